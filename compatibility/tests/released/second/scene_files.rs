//! A scene that is written by hand, saved elsewhere, built and touched.

use super::*;
use palpa::RigidBodies;
use palpa::setup::{BuiltObject, SceneFile};

const SCENE: &str = r#"
version = 5
gravity = [0, -1.62, 0]
device = { tool = "capsule:0.002,0.03" }

[[object]]
mesh = "table.stl"
group = "furniture"
scale = 0.001

[[object]]
mesh = "step.obj"
group = "furniture"
material.stiffness = 300

[[object]]
mesh = "builtin:cube"
fit = 0.02
position = [-0.05, 0.015, 0]
body.mass = 0.05

[[effect]]
kind = "constant"
force = [0.25, 0, 0]
"#;

#[test]
fn a_scene_file_keeps_its_tool_group_body_and_effect_through_a_save() -> Outcome {
    let [first, second] = [tempfile::tempdir()?, tempfile::tempdir()?];
    // In millimetres. The step's top is 10 above the table's.
    let step = block(Vector::new(20.0, 10.0, 20.0)).mapped(|corner| corner + Vector::new(50.0, 10.0, 0.0));
    palpa::io::save(&step, first.path().join("step.obj"))?;
    palpa::io::save(&block(Vector::new(200.0, 20.0, 200.0)), first.path().join("table.stl"))?;
    std::fs::write(first.path().join("scene.toml"), SCENE)?;
    SceneFile::load(first.path().join("scene.toml"))?.save(second.path().join("copy.toml"))?;

    let (file, scene) = (SceneFile::load(second.path().join("copy.toml"))?, Scene::new());
    let loaded = file.load_objects(|_| {})?;
    assert!(loaded.warnings().is_empty(), "{:?}", loaded.warnings());
    let built = loaded.build(&scene)?;
    let [BuiltObject::Rigid(..), BuiltObject::Rigid(step, _), BuiltObject::Free(cube, _)] =
        &built.objects[..]
    else {
        panic!("{:?}", built.objects)
    };
    assert_eq!((scene.gravity(), built.effects.len()), (Vector::y() * -1.62, 1));

    let path = press(upright(), mm(50.0, 15.0, 0.0), mm(50.0, 10.0, 0.0))?;
    let run = Run::new(&scene, &file.device.servo_options()?, &path, Some(&mut RigidBodies::new(&scene)))?;
    assert_eq!(run.last().contact.map(|contact| contact.object), Some(*step));
    assert_near(run.last().force, Vector::new(0.25, 300.0 * 0.002, 0.0), 300.0 * GAP);
    assert_near(scene.pose(*cube)?.translation, mm(-50.0, 10.0, 0.0), 5e-4);
    Ok(())
}
