//! Tissue that is pressed, grasped and cut.

use super::*;
use palpa::SoftBody;
use palpa::deform::{Tissue, TissueMaterial, TissueOptions, cage};

pub const YOUNG: f64 = 20_000.0;
pub const POISSON: f64 = 0.45;

/// A block that is large enough to be a half-space for a small sphere.
pub fn soft_block(change: impl FnOnce(&mut TissueOptions)) -> Outcome<(Scene, SoftBody)> {
    let mut options = TissueOptions::default();
    options.material = TissueMaterial::new(YOUNG, POISSON);
    change(&mut options);
    let (scene, surface) = (Scene::new(), block(mm(100.0, 60.0, 100.0)));
    let tissue = Tissue::new(cage(&surface, 8)?, Some(&surface), &options)?;
    let body = SoftBody::new(tissue, &scene, Material::default())?;
    Ok((scene, body))
}

#[test]
fn a_sphere_presses_as_hertz_has_it_and_the_force_relaxes() -> Outcome {
    let path = path(
        Rotation::identity(),
        &[(0.0, mm(0.0, 7.0, 0.0), false), (0.4, mm(0.0, 3.0, 0.0), false), (1.5, mm(0.0, 3.0, 0.0), false)],
    )?;
    // 0 is off. Otherwise the press lasts for more than five time constants.
    for (relaxation_time, share_left) in [(0.0, 1.0), (0.2, 0.6)] {
        let (scene, mut body) = soft_block(|options| {
            options.material.relaxation_time = relaxation_time;
            options.material.relaxation = 0.4;
        })?;
        let run = Run::new(&scene, &with_sphere(0.005), &path, Some(&mut body))?;
        assert_within(run.last().force.y, share_left * hertz(YOUNG, POISSON, 0.005, 0.002), 0.2);
    }
    Ok(())
}

#[test]
fn a_grasp_pulls_until_it_slips_at_the_grip_force() -> Outcome {
    let grip_force = 0.5;
    let (scene, mut body) = soft_block(|options| options.grip_force = grip_force)?;
    let rows = [
        (0.0, mm(0.0, 4.0, 0.0), false),
        (0.4, mm(0.0, 1.0, 0.0), true),
        (0.6, mm(0.0, 1.0, 0.0), true),
        (2.0, mm(0.0, 20.0, 0.0), true),
    ];
    let run = Run::new(&scene, &with_sphere(0.002), &path(upright(), &rows)?, Some(&mut body))?;
    assert_eq!((run.states[700].holding, run.last().holding), (Some(body.object()), None));
    assert_within(run.states.iter().map(|state| -state.force.y).fold(0.0, f64::max), grip_force, 0.25);
    Ok(())
}

#[test]
fn a_blade_cuts_at_the_toughness_times_its_edge_and_the_cut_is_undone() -> Outcome {
    let (toughness, length, depth) = (30.0, 0.016, 0.02);
    let (scene, mut body) = soft_block(|options| options.material.toughness = toughness)?;
    let at_rest = |body: &SoftBody| body.tissue().surface_at_rest().statistics();
    let whole = at_rest(&body);
    let [above, deep] = [0.002, -depth].map(|y| Vector::new(0.001, y, -0.5 * length));
    let rows = [(0.0, above, false), (1.5, deep, false), (2.2, above, false), (2.8, above, false)];
    let options = with_tool(Tool::blade(length, 0.008)?);
    let run = Run::new(&scene, &options, &path(Rotation::identity(), &rows)?, Some(&mut body))?;
    assert_within(run.mean_force(1.1..1.5).y, toughness * length, 0.2);

    // The cut has two walls. It is less deep than the blade went, by the dent ahead of the edge.
    let cut = at_rest(&body);
    let share = (cut.area - whole.area) / (2.0 * length * depth);
    assert!((0.5..1.2).contains(&share), "{share}");
    assert_within(cut.volume, whole.volume, 0.01);
    assert!(cut.boundary_edges == 0 && body.tissue().cut_vertices().contains(&true));

    assert!(body.tissue_mut().undo()?);
    assert_within(at_rest(&body).area, whole.area, 1e-9);
    assert!(body.tissue_mut().redo()?);
    assert_within(at_rest(&body).area, cut.area, 1e-9);
    Ok(())
}
