use palpa_device::internal::Safety;
use palpa_device::{Grip, Profile, Simulator, Vector};

/// Presses a light grip into the walls through the origin that `normals` picks, and returns how far the
/// stylus still swings, in encoder steps, after three seconds.
fn swing(stiffness: f64, normals: Vector, passivity: bool) -> f64 {
    let profile = Profile::omni();
    let hand = |time: f64| normals * (0.003 - 0.1 * time).max(-0.012);
    let mut simulator = Simulator::new(profile.clone(), Grip::LIGHT, hand(0.0));
    let mut safety = if passivity {
        Safety::new(&profile, 1000.0)
    } else {
        Safety::new(&profile, 1000.0).without_passivity()
    };
    let tick = |tick: u32| {
        let time = f64::from(tick) / 1000.0;
        simulator.advance(time, hand(time - 0.3));
        let position = simulator.measured_position();
        let wanted = position.zip_map(&normals, |at, is_wall| is_wall * stiffness * (-at).max(0.0));
        simulator.command(safety.limit(time, wanted, position).unwrap());
        simulator.position().dot(&normals.normalize())
    };
    let path: Vec<_> = (0..3500).map(tick).collect();
    let (low, high) =
        path[3000..].iter().fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(*at), high.max(*at)));
    (high - low) / profile.resolution
}

#[test]
fn a_light_grip_settles_on_a_wall_and_in_a_corner_at_the_profiles_stiffness() {
    for normals in [Vector::y(), Vector::repeat(1.0)] {
        assert!(swing(Profile::omni().max_stiffness, normals, true) < 1.0);
    }
}

#[test]
fn a_wall_that_oscillates_without_the_passivity_controller_settles_with_it() {
    for normals in [Vector::y(), Vector::repeat(1.0)] {
        let (without, with) = (swing(2000.0, normals, false), swing(2000.0, normals, true));
        assert!(without > 8.0 && with < 2.0, "{without} steps without, {with} with");
    }
}

#[test]
fn the_motors_are_late_held_and_saturated_and_friction_sticks() {
    let mut simulator = Simulator::new(Profile::omni(), Grip::FIRM, Vector::zeros());
    let run = |simulator: &mut Simulator, from: u32, to: u32, hand| {
        (from..to).for_each(|ms| simulator.advance(f64::from(ms + 1) / 1000.0, hand))
    };
    simulator.command(Vector::x() * 0.02);
    run(&mut simulator, 0, 100, Vector::zeros());
    assert_eq!(simulator.position(), Vector::zeros(), "0.02 N is below the Coulomb friction");
    simulator.command(Vector::x() * 50.0);
    simulator.advance(0.1009, Vector::zeros());
    assert_eq!(simulator.applied_force().x, 0.02);
    run(&mut simulator, 101, 1000, Vector::zeros());
    assert!((simulator.position().x - 3.3 / 400.0).abs() <= 0.022 / 400.0 + 1e-9);
    run(&mut simulator, 1000, 2000, Vector::y());
    assert_eq!(simulator.position().y, 0.06, "the workspace ends there");
}
