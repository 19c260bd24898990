//! Scenes that the second release saved after a stroke, which must open whole and feel as they did.

use super::*;
use palpa::Snapshot;
use palpa::deform::BrushKind;
use palpa::setup::{BuiltObject, SceneFile};
use std::f64::consts::PI;
use std::path::Path;

/// Each scene has one closed object, whose top has its middle at the origin.
fn open(name: &str) -> Outcome<(SceneFile, Scene, BuiltObject)> {
    let file = SceneFile::load(Path::new(env!("CARGO_MANIFEST_DIR")).join("stored/second").join(name))?;
    let (scene, loaded) = (Scene::new(), file.load_objects_with_looks(|_| {})?);
    assert!(loaded.warnings().is_empty(), "{:?}", loaded.warnings());
    let [object] = <[_; 1]>::try_from(loaded.build(&scene)?.objects).map_err(|_| "not one object")?;
    let statistics = scene.mesh(object.id())?.latest().statistics();
    assert_eq!((statistics.components, statistics.boundary_edges), (1, 0));
    Ok((file, scene, object))
}

/// In the scene's metres.
fn surface_of(scene: &Scene, object: ObjectId) -> Outcome<Snapshot> {
    let (data, pose) = (scene.mesh(object)?.latest().to_data(), scene.pose(object)?);
    Ok(Mesh::new(&data.mapped(|position| pose.to_scene(position)))?.snapshot().clone())
}

/// At an x in millimetres, where z is 0.
fn height(surface: &Snapshot, x: f64) -> Outcome<f64> {
    Ok(surface.pick(mm(x, 100.0, 0.0), -Vector::y()).ok_or("nothing is there")?.0.point.y)
}

/// A blade of 16 mm went 11 mm down into a cube of 80 mm, in the plane x = 1 mm.
///
/// The release refines a tissue's surface to 50,000 triangles, a file of 1.2 MB. To keep this one small, the cube was
/// opened with an `edited` surface of 768 triangles before it was cut.
#[test]
fn cut_tissue_opens_with_its_cut() -> Outcome {
    let (file, scene, BuiltObject::Soft(mut body)) = open("cut.toml")? else { panic!("it is not soft") };
    let material = body.tissue().options().material;
    assert_eq!((material.young, material.poisson, material.toughness), (30_000.0, 0.45, 20.0));
    let area = |body: &palpa::SoftBody| body.tissue().surface_at_rest().statistics().area - 6.0 * 0.08 * 0.08;
    let walls = area(&body);
    assert_within(walls, 2.0 * 0.016 * 0.011, 0.2);
    assert_within(body.tissue().surface_at_rest().statistics().volume, 0.08f64.powi(3), 1e-3);
    let wall =
        body.tissue().surface_at_rest().pick_inside(mm(-10.0, -5.0, 0.0), Vector::x()).ok_or("no wall")?;
    assert_near(wall.0.point, mm(1.0, -5.0, 0.0), 5e-4);
    assert!(body.tissue().cut_vertices().contains(&true));

    // Away from the cut, it is whole tissue.
    let path = press(Rotation::identity(), mm(-20.0, 7.0, 0.0), mm(-20.0, 3.0, 0.0))?;
    let run = Run::new(&scene, &with_sphere(0.005), &path, Some(&mut *body))?;
    assert_within(run.last().force.y, hertz(30_000.0, 0.45, 0.005, 0.002), 0.3);

    // A sphere that is wider than the cut is borne by its lips, which are no stiffer than whole tissue.
    let path = press(Rotation::identity(), mm(1.0, 7.0, 0.0), mm(1.0, 3.0, 0.0))?;
    let run = Run::new(&scene, &with_sphere(0.005), &path, Some(&mut *body))?;
    let share = run.last().force.y / hertz(30_000.0, 0.45, 0.005, 0.002);
    assert!((0.2..1.3).contains(&share), "{share}");
    assert_within(area(&body), walls, 1e-6);

    // The scene's own blade cuts it further, with its toughness.
    let path = press(Rotation::identity(), mm(20.0, 2.0, -8.0), mm(20.0, -12.0, -8.0))?;
    let run = Run::new(&scene, &file.device.servo_options()?, &path, Some(&mut *body))?;
    assert_within(run.mean_force(0.45..0.6).y, 20.0 * 0.016, 0.2);
    assert!(area(&body) > 1.3 * walls);
    Ok(())
}

/// A burr of 2 mm radius made a hole 4 mm deep in a labelled block of 12 mm: bone, over a nerve.
#[test]
fn a_drilled_scan_opens_with_its_hole_and_its_labels() -> Outcome {
    let (file, scene, object) = open("drilled.toml")?;
    let (surface, material) = (surface_of(&scene, object.id())?, scene.material(object.id())?);
    assert!((height(&surface, 0.0)? + 0.004).abs() < 3e-4 && height(&surface, 3.0)?.abs() < 1e-6);
    let whole = Mesh::new(&file.objects[0].model(|_| {})?.into_surface())?.snapshot().statistics().volume;
    let hole = PI * 0.002 * 0.002 * (0.004 - 0.002 / 3.0);
    assert_within(whole * 1e-9 - surface.statistics().volume, hole, 0.15);

    assert_eq!(material.drill_rate, Some(6e-8));
    let (anatomy, pose) = (material.anatomy.ok_or("no anatomy")?, scene.pose(object.id())?);
    for (y, name, color, hardness, marked) in
        [(-5.0, "bone", [0.875, 0.875, 0.75], 2.0, false), (-9.0, "nerve", [1.0, 1.0, 0.25], 0.5, true)]
    {
        let number = anatomy.label_at(&pose.to_mesh(mm(0.0, y, 0.0))).ok_or("no label")?;
        let label = anatomy.label(number).ok_or("no such label")?;
        assert_eq!((label.name.as_deref(), label.color), (Some(name), Some(color)));
        assert_eq!((label.hardness, label.marked), (hardness, marked));
    }

    // The scene's own burr goes down the hole, and rests on its floor.
    let path = press(upright(), mm(0.0, 4.0, 0.0), mm(0.0, -4.0, 0.0))?;
    let run = Run::new(&scene, &file.device.servo_options()?, &path, None)?;
    assert_near(run.last().proxy, mm(0.0, -2.0, 0.0), 3e-4);
    assert_within(run.last().force.y, STIFFNESS * 0.002, 0.15);
    Ok(())
}

/// A brush of 8 mm radius pushed a dent into a cube of 40 mm, which is turned by 30 degrees about y.
#[test]
fn a_sculpt_opens_with_its_dent_in_its_place() -> Outcome {
    let (file, scene, object) = open("sculpted.toml")?;
    let brush = file.brush.ok_or("no brush")?;
    assert_eq!((brush.kind, brush.radius, brush.detail), (BrushKind::Push, 0.008, Some(0.002)));
    let surface = surface_of(&scene, object.id())?;
    let (sin, cos) = 30f64.to_radians().sin_cos();
    assert_near(surface.bounds().size(), mm(40.0 * (sin + cos), 40.0, 40.0 * (sin + cos)), 1e-6);
    // The sphere's lowest point went to -4 mm, and clay gives way until the force is down to the yield force.
    let floor = -0.004 + brush.yield_force / 400.0;
    assert!((height(&surface, 0.0)? - floor).abs() < 3e-4 && height(&surface, 15.0)?.abs() < 1e-6);

    let path = press(upright(), mm(0.0, 4.0, 0.0), Vector::y() * floor)?;
    let run = Run::new(&scene, &file.device.servo_options()?, &path, None)?;
    assert_within(run.last().force.y, 400.0 * file.device.radius, 0.15);
    Ok(())
}
