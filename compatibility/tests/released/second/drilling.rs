//! A burr in a mesh and in a scan.

use super::*;
use palpa::deform::Sculptor;
use palpa::mesh::{Scan, contour};
use palpa::nalgebra::Matrix3;
use palpa::{Anatomy, Label, Sculpting};

/// m^3 in a second, for each newton.
const RATE: f64 = 3e-8;
const RADIUS: f64 = 0.002;

/// Drills down from the origin, with the hand going to `depth`, and takes the burr out again.
fn drill(data: &MeshData, anatomy: Option<Anatomy>, depth: f64) -> Outcome<(Run, Sculpting)> {
    let (scene, mesh, mut material) = (Scene::new(), Mesh::new(data)?, Material::default());
    material.drill_rate = Some(RATE);
    material.anatomy = anatomy;
    let object = scene.add(mesh.feed(), Pose::default(), material)?;
    let mut drilling = Sculpting::new(Sculptor::new(mesh), &scene, object);
    let [above, deep] = [RADIUS + 0.001, -depth].map(|y| Vector::y() * y);
    let rows = [(0.0, above, false), (0.3, above, true), (3.0, deep, false), (3.3, above, false)];
    let path = path(upright(), &rows)?;
    Ok((Run::new(&scene, &with_tool(Tool::burr(RADIUS)?), &path, Some(&mut drilling))?, drilling))
}

fn volume(drilling: &Sculpting) -> f64 {
    drilling.sculptor().mesh().snapshot().statistics().volume
}

/// N s, while the button is down.
fn impulse(run: &Run) -> f64 {
    run.mean_force(0.3..3.0).y * 2.7
}

#[test]
fn a_burr_removes_the_rate_times_the_impulse_and_the_hole_is_undone() -> Outcome {
    let (run, mut drilling) = drill(&block(mm(20.0, 20.0, 20.0)), None, 0.006)?;
    let removed = 8e-6 - volume(&drilling);
    assert_within(removed, RATE * impulse(&run), 0.2);

    // The hole is a cylinder with a hemisphere at its end.
    let drilled = drilling.sculptor().mesh().snapshot();
    let depth = -drilled.pick(mm(0.0, 1.0, 0.0), -Vector::y()).ok_or("no floor")?.0.point.y;
    assert_within(removed, std::f64::consts::PI * RADIUS * RADIUS * (depth - RADIUS / 3.0), 0.15);
    assert_eq!(drilled.statistics().boundary_edges, 0);

    assert!(drilling.sculptor_mut().undo());
    assert_within(volume(&drilling), 8e-6, 1e-9);
    Ok(())
}

#[test]
fn a_scans_hardness_divides_the_rate_and_a_marked_label_is_reported() -> Outcome {
    // Voxels of 1 mm. The top 3 mm have the label 1, and the rest 2.
    let values: Vec<f32> = (0..12 * 12 * 12).map(|at| if at / 12 % 12 < 9 { 2.0 } else { 1.0 }).collect();
    let scan = Scan::new([12; 3], &values, Matrix3::identity() * 1e-3, mm(-5.5, -11.5, -5.5))?;
    let surface = contour(&scan, 0.5, |_| {})?;
    let mut bone = Label::default();
    bone.hardness = 2.0;
    let mut nerve = bone.clone();
    nerve.marked = true;
    let anatomy = Anatomy::from_labels(scan, 0.5, [(1, bone), (2, nerve)].into())?;
    let (run, drilling) = drill(&surface, Some(anatomy), 0.008)?;
    let removed = Mesh::new(&surface)?.snapshot().statistics().volume - volume(&drilling);
    assert_within(removed, RATE / 2.0 * impulse(&run), 0.2);
    assert!(run.events.iter().any(|event| matches!(event, Event::Marked(_, 2))));
    assert!(!run.events.iter().any(|event| matches!(event, Event::Marked(_, 1))));
    Ok(())
}
