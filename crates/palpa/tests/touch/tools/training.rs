//! The bundled training scenes, played with their strokes.

use super::{most, options_with, six_dof};
use crate::{assert_near, largest_jump, mm};
use palpa::device::Trajectory;
use palpa::setup::SceneFile;
use palpa::{ProbeState, Replay, RigidBodies, Scene, Servo, Vector};

/// Every tick, and where each object ends.
fn play(name: &str) -> (Vec<ProbeState>, Vec<Vector>) {
    let assets = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../assets");
    let file = SceneFile::load(assets.join(format!("scenes/{name}.toml"))).unwrap();
    let stroke = Trajectory::load(assets.join(format!("strokes/{name}.csv"))).unwrap();
    let scene = Scene::new();
    let built = file.load_objects(|_| {}).unwrap().build(&scene).unwrap();
    let tool = file.device.load_tool().unwrap().unwrap();
    let mut servo = Servo::new(&scene, &six_dof(), &options_with(&tool)).unwrap();
    let mut physics = RigidBodies::new(&scene);
    let states = Replay::new(&mut servo, &stroke).unwrap().with(&mut physics).map(Result::unwrap).collect();
    (states, built.objects.iter().map(|object| scene.pose(object.id()).unwrap().translation).collect())
}

#[test]
fn the_peg_finds_its_hole_reaches_the_bottom_and_comes_out() {
    let (states, _) = play("peg-in-hole");
    assert!((most(&states, |state| -state.proxy.y) - 0.02).abs() < 1e-4);
    assert!(most(&states, |state| state.torque.norm()) > 0.01 && largest_jump(&states) < 0.3);
    assert_near(states[states.len() - 1].proxy, mm(0.0, 15.0, 0.0), 1e-3);
}

#[test]
fn three_rings_are_carried_across_and_the_others_stay() {
    let (states, places) = play("peg-transfer");
    assert!(largest_jump(&states) < 0.3);
    let held = states.iter().filter(|state| state.held).count();
    assert!(100 * held < states.len(), "a ring on its post held {held} ticks");
    let posts = [22.0, -48.0].into_iter().flat_map(|x| [-30.0, 0.0, 30.0].map(|z| mm(x, 0.0, z)));
    for (place, post) in places[1..].iter().zip(posts) {
        assert_near(*place, post, 0.003);
    }
}
