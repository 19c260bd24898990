//! The walk and its clearance: how much they carry, and that they change nothing.

use crate::{RADII, Rig, assert_near, mm};
use palpa::{Material, ProbeState, ServoOptions, shapes};

/// Rubs a ball of 82k triangles at about 50 mm/s.
fn rub(radius: f64, walks: bool) -> (Vec<ProbeState>, f64) {
    let mut options = ServoOptions::default();
    options.radius = radius;
    options.walks = walks;
    options.passivity = false;
    let mut rig = Rig::with(&options);
    rig.add(&shapes::sphere(0.05, 6), Material::default());
    rig.start(mm(0.3, 60.0, 0.1));
    let mut states = rig.trace(mm(0.3, 49.0, 0.1), 200);
    states.extend(rig.trace(mm(12.0, 47.0, 5.0), 250));
    states.extend(rig.trace(mm(3.0, 46.0, 16.0), 250));
    (states, rig.servo.summary().walk_share)
}

#[test]
fn nine_contact_ticks_in_ten_ask_no_tree_and_with_the_walk_off_all_do() {
    for radius in RADII {
        let (walked, share) = rub(radius, true);
        let (searched, share_without) = rub(radius, false);
        assert!((0.9..1.0).contains(&share), "{share} with radius {radius}");
        assert_eq!(share_without, 0.0);
        for (walked, searched) in walked.iter().zip(&searched) {
            // The two may rest on different facets, whose normals differ by 0.02 rad.
            assert_near(walked.force, searched.force, 0.03 * searched.force.norm() + 1e-4);
        }
    }
}

#[test]
fn a_leap_off_a_ledge_holds_no_later_tick() {
    let mut rig = Rig::new(0.0);
    rig.add(&shapes::plane(0.04, 400), Material::default());
    rig.add(&shapes::plane(0.01, 1).mapped(|p| p + mm(-5.0, 10.0, 0.0)), Material::default());
    rig.start(mm(-2.0, 12.0, 0.1));
    rig.go(mm(-2.0, -0.5, 0.1));
    let states = rig.trace(mm(5.0, -0.5, 0.1), 140);
    assert!(states[0].proxy.y > 0.009 && states[139].proxy.y < 1e-6);
    assert!(states.iter().all(|state| !state.held));
}
