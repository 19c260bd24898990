//! Shaped tools, torque and free bodies.

use super::*;
use palpa::{Part, RigidBodies, RigidBody};

const FRICTION: f64 = 0.5;
/// kg.
const MASS: f64 = 0.1;

fn table() -> MeshData {
    block(mm(300.0, 20.0, 300.0))
}

#[test]
fn every_kind_of_tool_stops_on_a_table_with_the_stiffness_times_the_depth() -> Outcome {
    let mut tools = vec![
        Tool::capsule(0.002, 0.05)?,
        Tool::burr(0.002)?,
        Tool::from_parts(&[Part::sphere(Vector::zeros(), 0.003), Part::sphere(mm(0.0, 0.0, 20.0), 0.005)])?,
        Tool::from_mesh(&shapes::cuboid(mm(4.0, 4.0, 10.0)))?,
    ];
    for name in ["probe", "hook", "forceps", "needle", "scalpel", "drill"] {
        tools.push(Tool::builtin(name).ok_or(name)?);
    }
    let scene = Scene::new();
    add(&scene, &table(), Material::default())?;
    for tool in tools {
        let lowest_point = |orientation: Rotation| {
            let points = tool.surfaces().iter().enumerate().flat_map(|(number, surface)| {
                let pose = tool.surface_pose(number, 0.0);
                surface.positions.iter().map(move |point| (orientation * pose.to_scene(*point)).y)
            });
            points.fold(f64::INFINITY, f64::min)
        };
        let touching = -Vector::y() * lowest_point(upright());
        let path = press(upright(), touching + mm(0.0, 3.0, 0.0), touching - mm(0.0, 2.0, 0.0))?;
        let run = Run::new(&scene, &with_tool(tool.clone()), &path, None)?;
        assert_near(run.last().force, Vector::y() * STIFFNESS * 0.002, 0.1);
        assert!((run.last().proxy.y + lowest_point(run.last().proxy_orientation)).abs() < GAP, "{tool:?}");
    }
    Ok(())
}

#[test]
fn a_contact_up_the_shaft_gives_the_torque_of_its_lever() -> Outcome {
    let (scene, lever, depth) = (Scene::new(), mm(0.0, 0.0, 40.0), 0.002);
    add(&scene, &block(mm(40.0, 20.0, 0.5)).mapped(|corner| corner + lever), Material::default())?;
    let path = press(Rotation::identity(), mm(0.0, 4.0, 0.0), Vector::y() * (0.001 - depth))?;
    let state = *Run::new(&scene, &with_tool(Tool::capsule(0.001, 0.1)?), &path, None)?.last();
    // The shaft tilts, so the contact is softer than one at the tip, by at most a half.
    assert!((0.5..1.0).contains(&(state.force.y / (STIFFNESS * depth))), "{}", state.force.y);
    let torque = lever.cross(&state.force);
    assert_near(state.torque, torque, 0.05 * torque.norm());
    Ok(())
}

#[test]
fn a_vessel_holds_a_tool_in() -> Outcome {
    let scene = Scene::new();
    scene.set_inside(add(&scene, &shapes::cuboid(mm(40.0, 40.0, 40.0)), Material::default())?, true)?;
    let path = press(upright(), Vector::zeros(), mm(0.0, -20.0, 0.0))?;
    let run = Run::new(&scene, &with_tool(Tool::capsule(0.002, 0.01)?), &path, None)?;
    assert_near(run.last().proxy, mm(0.0, -18.0, 0.0), GAP);
    assert_near(run.last().force, Vector::y() * STIFFNESS * 0.002, STIFFNESS * GAP);
    Ok(())
}

/// A free box stands on a table. Its origin is the middle of its underside.
fn body_on_a_table(size: Vector, mass: f64) -> Outcome<(Scene, ObjectId)> {
    let (scene, rough) = (Scene::new(), Material::default().with_friction(FRICTION, FRICTION));
    add(&scene, &table(), rough.clone())?;
    let mesh = Mesh::new(&block(size).mapped(|corner| corner + Vector::y() * size.y))?;
    let body = scene.add_body(RigidBody::new(mesh.feed(), Pose::default(), mass)?, rough)?;
    Ok((scene, body))
}

#[test]
fn a_pushed_body_resists_with_coulombs_friction() -> Outcome {
    let (scene, body) = body_on_a_table(mm(50.0, 20.0, 50.0), MASS)?;
    let path = path(upright(), &[(0.0, mm(-30.0, 6.0, 0.0), false), (2.0, mm(10.0, 6.0, 0.0), false)])?;
    let options = with_tool(Tool::capsule(0.001, 0.005)?);
    let run = Run::new(&scene, &options, &path, Some(&mut RigidBodies::new(&scene)))?;
    let friction = FRICTION * MASS * Scene::GRAVITY.norm();
    assert_within(-run.mean_force(1.0..2.0).x, friction, 0.15);
    // Its face is a radius ahead of the proxy, which the friction keeps behind the hand.
    let expected = mm(10.0 + 1.0 + 25.0, 0.0, 0.0) - Vector::x() * friction / STIFFNESS;
    assert_near(scene.pose(body)?.translation, expected, 0.002);
    Ok(())
}

#[test]
fn forceps_lift_a_body_feel_its_weight_and_drop_it() -> Outcome {
    let mass = 0.02;
    let (scene, body) = body_on_a_table(mm(20.0, 8.0, 2.0), mass)?;
    let [above, around] = [mm(0.0, 15.0, 0.0), mm(0.0, 3.0, 0.0)];
    let rows = [
        (0.0, above, false),
        (0.5, around, true),
        (1.0, around, true),
        (1.5, above, true),
        (2.2, above, false),
        (3.0, above, false),
    ];
    let options = with_tool(Tool::builtin("forceps").ok_or("no forceps")?);
    let run = Run::new(&scene, &options, &path(upright(), &rows)?, Some(&mut RigidBodies::new(&scene)))?;
    assert_eq!((run.states[2100].holding, run.last().holding), (Some(body), None));
    assert_near(run.mean_force(1.9..2.1), Scene::GRAVITY * mass, 0.1 * mass * Scene::GRAVITY.norm());
    assert!(run.events.contains(&Event::Grasped(body)) && run.events.contains(&Event::Dropped(body)));
    // It may have toppled, but it is back on the table.
    assert!(scene.pose(body)?.translation.y < 0.002);
    Ok(())
}
