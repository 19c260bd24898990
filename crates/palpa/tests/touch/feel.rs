//! Each material and effect against its formula, and the workspace.

use crate::{RADII, Rig, STIFFNESS, assert_near, mm};
use palpa::{
    Buttons, Effect, Event, Fault, HeightMap, Magnet, Material, Rotation, ServoOptions, Texture, Vector,
    Workspace, shapes,
};
use std::f64::consts::TAU;

/// Pressed 2 mm into a floor, with 1 N.
fn pressed(radius: f64, change: impl Fn(&mut Material)) -> Rig {
    let mut material = Material::default();
    change(&mut material);
    let mut rig = Rig::on(
        &shapes::plane(0.1, 50).mapped(|p| p - Vector::y() * radius),
        material,
        radius,
        mm(0.0, 9.0, 0.0),
    );
    rig.go(mm(0.0, -2.0, 0.0));
    rig
}

#[test]
fn friction_breaks_away_at_the_coulomb_angle_and_then_slides_at_the_dynamic_one() {
    for radius in RADII {
        let mut rig =
            pressed(radius, |material| (material.static_friction, material.dynamic_friction) = (0.6, 0.3));
        let ratios: Vec<_> = rig
            .trace(mm(8.0, -2.0, 6.0), 5000)
            .iter()
            .map(|state| state.force.xz().norm() / state.force.y)
            .collect();
        assert!((ratios.iter().fold(0.0, |most, ratio| ratio.max(most)) - 0.6).abs() < 2e-3);
        assert!(
            (ratios[300] - 0.301).abs() < 1e-3
                && ratios[700..].iter().all(|ratio| (ratio - 0.3).abs() < 2e-3)
        );
    }
}

#[test]
fn stiffness_and_damping_follow_their_formulas_and_are_held_to_the_profile() {
    assert_near(pressed(0.0, |material| material.stiffness = 1e5).hold(1).force, Vector::y() * 1.4, 1e-4);
    for (damping, felt) in [(2.0, 2.0), (50.0, 5.0)] {
        let mut rig = pressed(0.0, |material| material.damping = damping);
        assert_near(rig.trace(mm(0.0, -4.0, 0.0), 100)[99].force, Vector::y() * (2.0 + felt * 0.02), 1e-4);
        assert!(rig.trace(mm(0.0, 4.0, 0.0), 20).iter().all(|state| state.force.y >= 0.0), "it never pulls");
    }
}

#[test]
fn force_shading_makes_a_faceted_ball_feel_round_and_leaves_a_cubes_edges_sharp() {
    let [faceted, shaded] = [false, true].map(|force_shading| {
        let mut material = Material::default();
        material.force_shading = force_shading;
        let mut cube =
            Rig::on(&shapes::cuboid(Vector::repeat(0.04)), material.clone(), 0.0, mm(15.0, 30.0, 15.0));
        assert_near(cube.go(mm(15.0, 18.0, 15.0)).force, Vector::y(), 1e-4);
        let mut rig = Rig::on(&shapes::sphere(0.03, 2), material, 0.0, mm(0.0, 40.0, 0.0));
        rig.go(mm(0.0, 29.0, 0.0));
        let angles = (0..500)
            .map(|step| f64::from(step) * 0.003)
            .map(|angle| rig.trace(Vector::new(angle.sin(), angle.cos(), 0.0) * 0.029, 1)[0]);
        angles.map(|state| state.force.angle(&state.proxy)).fold(0.0, f64::max)
    });
    assert!(faceted > 0.1 && shaded < 0.03, "{faceted} and {shaded} radians off the ball's normal");
}

#[test]
fn textures_tilt_the_force_by_their_slope() {
    let slopes = |texture: Texture| {
        let states =
            pressed(0.0, |material| material.texture = Some(texture.clone())).trace(mm(19.9, -2.0, 0.0), 997);
        states.iter().map(|state| (state.proxy.x, -state.force.x / state.force.y)).collect::<Vec<_>>()
    };
    for (x, slope) in
        slopes(Texture::Ridges { amplitude: 1e-4, wavelength: 0.004, direction: Vector::x() * 3.0 })
    {
        assert!((slope - 1e-4 * TAU / 0.004 * (TAU * x / 0.004).cos()).abs() < 1e-4);
    }
    // Black and white stripes 2 mm apart make a zigzag.
    for (x, slope) in slopes(Texture::Image {
        amplitude: 2e-4,
        width: 0.004,
        map: HeightMap::new(2, vec![0.0, 1.0]).unwrap(),
    }) {
        assert!(
            (slope - if x % 0.004 < 0.002 { 0.1 } else { -0.1 }).abs() < 1e-4 || (x + 1e-6) % 0.002 < 2e-6
        );
    }
    // Noise is the slope of a height, so it adds up to no more than twice the amplitude.
    let heights: Vec<_> = slopes(Texture::Noise { amplitude: 1e-4, wavelength: 0.001 })
        .iter()
        .scan(0.0, |height, (_, slope)| Some(std::mem::replace(height, *height + slope * 2e-5)))
        .collect();
    assert!((5e-5..2e-4).contains(&heights.iter().fold(0.0, |most: f64, height| most.max(height.abs()))));
}

#[test]
fn a_magnet_pulls_by_its_formula() {
    for radius in RADII {
        let mut rig = pressed(radius, |material| material.magnet = Some(Magnet::new(0.6, 0.005)));
        rig.go(mm(0.0, 0.01, 0.0));
        for state in rig.trace(mm(3.0, 8.0, 0.0), 400) {
            let gap = state.position.y;
            assert_near(
                state.force,
                -Vector::y() * (STIFFNESS * gap).min(0.6 * (1.0 - gap / 0.005)).max(0.0),
                2e-4,
            );
        }
    }
}

#[test]
fn a_surface_pops_above_its_force_and_is_felt_again_from_the_other_side() {
    for radius in RADII {
        let mut rig = pressed(radius, |material| material.pop_through = Some(1.5));
        let states = rig.trace(mm(0.0, -12.0, 0.0), 1000);
        assert!(
            (states.iter().map(|state| state.force.y).fold(0.0, f64::max) - 1.5).abs() < 0.011
                && states[110].force == Vector::zeros()
        );
        assert_eq!(rig.events().iter().filter(|event| matches!(event, Event::PoppedThrough(_))).count(), 1);
        assert_near(rig.go(mm(0.0, 1.0 - 2e3 * radius, 0.0)).force, -Vector::y() * 0.5, 1e-4);
    }
}

#[test]
fn each_effect_follows_its_formula() {
    let (point, line) = (mm(3.0, 1.0, 0.0), Vector::new(0.0, 0.0, 2.0));
    let snap =
        |toward: Vector| toward.normalize() * 300.0 * toward.norm().min(0.006 - toward.norm()).max(0.0);
    type Formula<'a> = &'a dyn Fn(Vector, f64) -> Vector;
    let cases: [(Effect, Formula); 9] = [
        (Effect::Viscosity { damping: 3.0 }, &|_, _| mm(-75.0, 0.0, -15.0)),
        (Effect::Viscosity { damping: 90.0 }, &|_, _| mm(-125.0, 0.0, -25.0)),
        (Effect::Spring { anchor: point, stiffness: 100.0 }, &|at, _| (point - at) * 100.0),
        (Effect::Constant { force: Vector::z() }, &|_, _| Vector::z()),
        (Effect::Vibration { amplitude: Vector::y() * 0.2, frequency: 80.0 }, &|_, time| {
            Vector::y() * 0.2 * (TAU * 80.0 * time).sin()
        }),
        (Effect::SnapToPoint { point, range: 0.006, stiffness: 300.0 }, &|at, _| snap(point - at)),
        (Effect::SnapToLine { point, direction: line, range: 0.006, stiffness: 300.0 }, &|at, _| {
            snap((point - at).xy().push(0.0))
        }),
        (Effect::SnapToPoint { point, range: 0.006, stiffness: 9e3 }, &|at, _| {
            snap(point - at) * 700.0 / 300.0
        }),
        (Effect::custom(|probe| probe.position.yzx() * 50.0), &|at, _| at.yzx() * 50.0),
    ];
    for (effect, formula) in cases {
        let mut rig = Rig::new(0.0);
        let id = rig.scene.add_effect(effect).unwrap();
        rig.start(Vector::zeros());
        rig.trace(mm(10.0, 0.0, 2.0), 400)[30..]
            .iter()
            .for_each(|state| assert_near(state.force, formula(state.position, state.time), 1e-9));
        rig.scene.remove_effect(id).unwrap();
        assert_eq!(
            (rig.hold(5).force, rig.scene.remove_effect(id)),
            (Vector::zeros(), Err(palpa::Error::NoSuchEffect(id)))
        );
    }
}

#[test]
fn a_panic_or_a_nan_in_an_effect_takes_all_force_to_zero_and_is_reported() {
    for (effect, fault) in [
        (Effect::custom(|_| panic!("on purpose")), Fault::Panicked),
        (Effect::custom(|_| Vector::repeat(f64::NAN)), Fault::NotFinite),
    ] {
        let mut rig = pressed(0.0, |_| {});
        let id = rig.scene.add_effect(effect).unwrap();
        assert!(rig.trace(rig.reading.position, 50).iter().all(|state| state.force == Vector::zeros()));
        rig.scene.remove_effect(id).unwrap();
        assert!(rig.hold(10).force.y < 0.15 && (rig.hold(300).force.y - 1.0).abs() < 1e-4);
        assert_eq!(rig.events()[1..], [Event::Fault(fault), Event::Recovered]);
    }
}

#[test]
fn the_workspace_scales_turns_moves_and_clutches() {
    let mut options = ServoOptions::default();
    options.workspace = Workspace::at(Vector::new(5.0, 0.0, 0.0));
    options.workspace.rotation = Rotation::from_euler_angles(0.0, 0.0, TAU / 4.0);
    (options.workspace.scale, options.workspace.clutch_button, options.passivity) = (100.0, Some(1), false);
    let mut rig = Rig::with(&options);
    rig.add(&shapes::plane(20.0, 4), Material::default());
    rig.start(mm(3.0, 0.0, 0.0));
    // The device's +x is the scene's +y, and stiffness is by the hand's millimetres.
    assert_near(rig.go(mm(-2.0, 0.0, 0.0)).position, Vector::new(5.0, -0.2, 0.0), 1e-12);
    assert_near(rig.servo.tick(rig.servo.state().time + 0.001, Ok(rig.reading)), Vector::x(), 1e-4);
    rig.reading.buttons = Buttons(0b10);
    let clutched = rig.go(mm(30.0, 0.0, 0.0));
    assert!(clutched.force == Vector::zeros() && (clutched.position.y + 0.2).abs() < 1e-12);
    rig.reading.buttons = Buttons(0);
    assert!(rig.hold(5).force.norm() < 0.1);
    assert_near(rig.go(mm(29.0, 0.0, 0.0)).force, Vector::y() * 1.5, 1e-4);
    assert_eq!(rig.events()[1..], [Event::ButtonPressed(1), Event::ButtonReleased(1)]);
}
