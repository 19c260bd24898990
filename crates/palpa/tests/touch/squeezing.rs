//! Surfaces that close on the proxy: wedges that lock or squirt, and lifts that meet other objects.

use crate::{RADII, Rig, assert_near, largest_jump, mm};
use palpa::{Event, Material, Mesh, MeshData, Pose, ProbeState, Rotation, Vector, shapes};

/// N: how hard the hand presses the floor.
const PRESS: f64 = 0.5;

fn slab(top: f64, thickness: f64) -> MeshData {
    shapes::cuboid(mm(200.0, thickness, 200.0)).mapped(|p| p + mm(0.0, top - 0.5 * thickness, 0.0))
}

/// A plate that is tilted by `angle` comes down at `speed` m/s on a proxy that presses the floor, until it
/// is `overlap` below the floor there.
fn close_plate(radius: f64, angle: f64, friction: f64, speed: f64, overlap: f64) -> Vec<ProbeState> {
    let material = Material::default().with_friction(friction, friction);
    let pose =
        |height: f64| Pose::new(Vector::y() * height, Rotation::from_euler_angles(0.0, 0.0, angle), 1.0);
    let mut rig = Rig::new(radius);
    rig.add(&slab(0.0, 30.0), material.clone());
    let plate = Mesh::new(&slab(30.0, 30.0)).unwrap();
    let mut height = 2.0 * radius + 0.002;
    let plate = rig.scene.add(plate.feed(), pose(height), material).unwrap();
    rig.start(Vector::y() * (radius + 0.001));
    assert_near(rig.go(Vector::y() * (radius - 0.001)).force, Vector::y() * PRESS, 1e-3);
    let mut states = Vec::new();
    while height > -overlap {
        height = (height - speed * 0.017).max(-overlap);
        rig.scene.set_pose(plate, pose(height)).unwrap();
        states.extend(rig.trace(rig.reading.position, 17));
    }
    states.extend(rig.trace(rig.reading.position, 100));
    states
}

#[test]
fn a_wedge_within_the_friction_cone_locks_and_throws_no_hand_sideways() {
    for radius in RADII {
        for (angle, friction) in [(0.02, 0.6), (0.002, 0.6), (0.2, 0.6), (0.4, 0.6), (0.1, 0.1), (0.02, 0.0)]
        {
            for speed in [0.003, 0.03, 0.3] {
                let most = PRESS * (friction + f64::tan(angle));
                for state in close_plate(radius, angle, friction, speed, 0.002) {
                    let case = format!("{angle} rad, friction {friction}, {speed} m/s: {state:?}");
                    assert!(state.force.xz().norm() <= most + 0.02, "{case}");
                    assert!(state.proxy.y > 0.0 && state.force.y < PRESS + 0.01, "{case}");
                }
            }
        }
    }
}

#[test]
fn a_wide_wedge_with_no_friction_pushes_the_proxy_out_to_where_it_fits() {
    let angle: f64 = 0.6;
    for radius in RADII {
        let states = close_plate(radius, angle, 0.0, 0.01, 0.001);
        // A ball that touches both planes has its centre on their bisector.
        let expected = Vector::new(0.001 / angle.tan() + radius / (0.5 * angle).tan(), radius, 0.0);
        assert_near(states[states.len() - 1].proxy, expected, 1e-5);
        assert!(largest_jump(&states) < 0.05);
    }
}

#[test]
fn no_squeeze_puts_the_proxy_in_the_object_that_it_presses() {
    // Three plates that close from the sides and from above, so that the pressed floor is the only way out.
    for radius in RADII {
        let mut rig = Rig::new(radius);
        let (_, floor) = rig.add(&slab(0.0, 30.0), Material::default());
        let plate = Mesh::new(&slab(30.0, 30.0)).unwrap();
        let pose = |number: usize, gap: f64| {
            let turn = Rotation::from_euler_angles(0.0, number as f64 * 2.1, 0.0)
                * Rotation::from_euler_angles(0.0, 0.0, 1.2);
            Pose::new(turn * Vector::y() * gap, turn, 1.0)
        };
        let plates = [0, 1, 2]
            .map(|number| rig.scene.add(plate.feed(), pose(number, 0.01), Material::default()).unwrap());
        rig.start(mm(0.0, 3.0, 0.0));
        rig.go(mm(0.0, -1.0, 0.0));
        for frame in 0..60 {
            for (number, plate) in plates.iter().enumerate() {
                rig.scene.set_pose(*plate, pose(number, 0.01 - 2.5e-4 * f64::from(frame))).unwrap();
            }
            for state in rig.trace(rig.reading.position, 17) {
                assert!(state.proxy.y > 0.0 && state.force.y >= PRESS - 1e-3, "{state:?}");
            }
        }
        let events = rig.events();
        assert!(events.contains(&Event::Squeezed(plates[0])) && !events.contains(&Event::Squeezed(floor)));
    }
}

#[test]
fn a_lift_out_of_a_remeshed_surface_does_not_go_through_another_object() {
    for radius in RADII {
        let mut rig = Rig::new(radius);
        let (mut floor, floor_id) = rig.add(&slab(0.0, 30.0), Material::default());
        rig.add(&slab(7.0, 1.0), Material::default());
        rig.start(mm(1.0, 3.0, 2.0));
        let pressed = rig.go(mm(1.0, 7.0, 2.0) - Vector::y() * radius);
        // The new floor's top is above the thin ceiling that the hand presses.
        floor.replace(Mesh::new(&slab(10.0, 40.0).subdivided()).unwrap());
        for state in rig.trace(rig.reading.position, 100) {
            assert_near(state.force, pressed.force, 1e-3);
        }
        assert!(rig.events().contains(&Event::Squeezed(floor_id)));
    }
}
