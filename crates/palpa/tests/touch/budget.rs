//! Work that does not fit its tick, with a budget that is cut on purpose.

use crate::{Rig, STIFFNESS, assert_near, largest_jump, mm};
use palpa::{Effect, Magnet, Material, Mesh, Pose, ProbeState, Rotation, Tool, Vector, shapes};

/// A point, a sphere and a capsule that stands on its tip, each with the height of its tip over what it rests on.
fn probes() -> impl Iterator<Item = (Rig, f64)> {
    let capsule = Tool::capsule(0.001, 0.05).unwrap();
    [(0.0, None, 0.0), (0.002, None, 0.002), (0.0, Some(capsule), 0.001)].into_iter().map(
        |(radius, tool, height)| {
            let mut rig = Rig::short_of_budget(radius, tool);
            rig.reading.orientation = Rotation::new(Vector::x() * -90f64.to_radians());
            (rig, height)
        },
    )
}

fn held(states: &[ProbeState]) -> usize {
    states.iter().filter(|state| state.held).count()
}

#[test]
fn a_held_proxy_stays_on_its_side_and_the_known_contact_gives_the_force() {
    for (mut rig, height) in probes() {
        rig.add(&shapes::plane(0.1, 200), Material::default());
        rig.start(mm(-20.0, 5.0, 0.1));
        let mut states = rig.trace(mm(-20.0, -1.0, 0.1), 300);
        states.extend(rig.trace(rig.reading.position, 100));
        let rubbing = rig.trace(mm(0.0, -1.0, 3.0), 400);
        for state in &rubbing {
            assert_near(state.force, Vector::y() * STIFFNESS * (0.001 + height), 0.01);
        }
        assert!(held(&rubbing) > 100, "{}", held(&rubbing));
        states.extend(rubbing);
        states.extend(rig.trace(mm(0.0, 5.0, 3.0), 300));
        assert!(states.iter().all(|state| state.proxy.y > 0.99 * height));
        assert!(largest_jump(&states) < 0.05, "{}", largest_jump(&states));
        assert_eq!((rig.hold(200).force, rig.hold(1).proxy), (Vector::zeros(), rig.reading.position));
    }
}

#[test]
fn rays_lifts_and_moving_surfaces_come_to_the_same_end_over_many_ticks() {
    let ball = |radius: f64, subdivisions: u32| shapes::sphere(radius, subdivisions);
    for (mut rig, height) in probes() {
        let (mut mesh, object) = rig.add(&ball(0.03, 4), Material::default());
        // It begins inside, and feels nothing on its way out.
        rig.start(mm(0.0, 25.0, 0.0));
        let leaving = rig.trace(mm(0.0, 40.0, 0.0), 2000);
        assert!(held(&leaving) > 100 && leaving.iter().all(|state| state.contact.is_none()));
        rig.hold(500);
        rig.go(mm(0.0, 29.5, 0.0));

        mesh.replace(Mesh::new(&ball(0.033, 5)).unwrap());
        let lifted = rig.trace(rig.reading.position, 2000);
        assert!(held(&lifted) > 10 && lifted.iter().all(|state| state.force.y > 0.0));
        assert!((lifted[1999].proxy.norm() - 0.033 - height).abs() < 5e-5, "{:?}", lifted[1999]);

        rig.scene.set_pose(object, Pose::at(mm(0.0, 1.0, 0.0))).unwrap();
        let carried = rig.hold(2000).proxy - mm(0.0, 1.0, 0.0);
        assert!((carried.norm() - 0.033 - height).abs() < 5e-5, "{carried:?}");
    }
}

#[test]
fn a_magnet_is_found_over_many_ticks() {
    for (mut rig, height) in probes() {
        let mut material = Material::default();
        material.magnet = Some(Magnet::new(0.6, 0.005));
        rig.add(&shapes::plane(0.1, 200), material);
        rig.start(mm(0.1, 2.0, 0.2) + Vector::y() * height);
        assert_near(rig.hold(100).force, -Vector::y() * 0.6 * (1.0 - 2.0 / 5.0), 2e-3);
    }
}

#[test]
fn effects_are_paid_for_and_never_take_the_whole_budget() {
    let [none, many, too_many] = [0, 500, 5000].map(|count| {
        let scene = palpa::Scene::new();
        for _ in 0..count {
            scene.add_effect(Effect::Constant { force: Vector::zeros() }).unwrap();
        }
        let mut rig = Rig::in_scene(scene, &palpa::Profile::omni(), &Default::default());
        rig.add(&shapes::plane(0.1, 20), Material::default());
        rig.start(mm(0.0, 2.0, 0.0));
        let state = rig.go(mm(0.0, -1.0, 0.0));
        assert!(state.contact.is_some() && !state.held);
        state.budget_used
    });
    assert!(none + 0.05 < many && many < too_many && too_many < 0.6, "{none}, {many}, {too_many}");
}
