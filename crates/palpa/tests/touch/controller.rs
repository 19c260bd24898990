//! A tracked controller as the probe, at a headset's frame rate.

use crate::{Rig, STIFFNESS, mm};
use palpa::device::{Controller, ControllerHandle};
use palpa::{Device, Fault, Material, ProbeState, Profile, Reading, Vector, shapes};

/// At 90 frames a second, about.
const TICKS_IN_FRAME: u32 = 11;

struct Headset {
    rig: Rig,
    controller: Controller,
    handle: ControllerHandle,
}

impl Headset {
    /// The controller has rested 5 mm above a floor.
    fn new() -> Self {
        let (controller, handle) = Controller::new(Profile::omni());
        let mut options = palpa::ServoOptions::default();
        options.passivity = false;
        let rig = Rig::in_scene(Default::default(), &controller.profile(), &options);
        rig.add(&shapes::plane(0.4, 8), Material::default());
        let mut headset = Self { rig, controller, handle };
        assert_eq!(headset.frame(None), 0.0);
        assert_eq!(headset.state().fault, Some(Fault::Silent));
        assert_eq!(headset.rest(Some(mm(1.0, 5.0, 2.0)), 40), 0.0);
        headset
    }

    fn state(&self) -> &ProbeState {
        self.rig.servo.state()
    }

    /// Returns the vibration. `None` is a controller that is not tracked.
    fn frame(&mut self, position: Option<Vector>) -> f64 {
        self.frame_of(TICKS_IN_FRAME, position)
    }

    fn frame_of(&mut self, ticks: u32, position: Option<Vector>) -> f64 {
        self.handle.set(position.map(Reading::at));
        for _ in 0..ticks {
            let time = self.state().tick as f64 / 1000.0;
            let force = self.rig.servo.tick(time, self.controller.read(time));
            self.controller.write(force).unwrap();
        }
        self.handle.take_vibration().into()
    }

    /// Returns the last frame's vibration.
    fn rest(&mut self, position: Option<Vector>, frames: u32) -> f64 {
        (0..frames).fold(0.0, |_, _| self.frame(position))
    }

    /// Returns the strongest vibration on the way. The speed is in m/s.
    fn go(&mut self, to: Vector, speed: f64) -> f64 {
        let mut position = self.state().position;
        let mut strongest: f64 = 0.0;
        for _ in 0..((to - position).norm() / speed * 90.0) as u32 + 20 {
            position += (to - position).cap_magnitude(speed * f64::from(TICKS_IN_FRAME) / 1000.0);
            strongest = strongest.max(self.frame(Some(position)));
        }
        strongest
    }
}

fn hum(depth: f64) -> f64 {
    0.6 * (STIFFNESS * depth / Profile::omni().peak_force).min(1.0).sqrt()
}

#[test]
fn a_press_hums_with_its_force_and_the_proxy_stays_out_however_deep_the_hand_goes() {
    let mut headset = Headset::new();
    for depth in [0.5, 2.0, 6.0, 300.0] {
        let place = mm(1.0, -depth, 2.0);
        headset.go(place, 1.0);
        // Long enough to warm a real motor.
        let vibration = headset.rest(Some(place), if depth > 100.0 { 3000 } else { 10 });
        assert!((vibration - hum(depth * 1e-3)).abs() < 0.01, "{vibration} at {depth} mm");
        assert!(headset.state().proxy.y >= 0.0);
    }
    headset.go(mm(1.0, 5.0, 2.0), 1.0);
    assert_eq!(headset.rest(Some(mm(1.0, 5.0, 2.0)), 2), 0.0);
}

#[test]
fn a_tap_is_as_strong_as_it_is_fast() {
    for speed in [0.08, 0.16, 1.0] {
        let strongest = Headset::new().go(mm(1.0, -2.0, 2.0), speed);
        let expected = (STIFFNESS * speed / 100.0).min(1.0);
        assert!((strongest - expected).abs() < 0.1 * expected, "{strongest} at {speed} m/s");
    }
}

#[test]
fn a_controller_that_is_hidden_briefly_does_not_come_back_behind_the_surface() {
    let mut headset = Headset::new();
    headset.rest(None, 30);
    headset.rest(Some(mm(30.0, -40.0, 2.0)), 30);
    assert_eq!(headset.state().fault, None);
    assert!((headset.state().proxy - mm(30.0, 0.0, 2.0)).norm() < 1e-4);
}

#[test]
fn a_frame_that_takes_seconds_does_not_let_it_through() {
    let mut headset = Headset::new();
    for height in [5.0, -40.0, -40.0] {
        headset.frame_of(2000, Some(mm(1.0, height, 2.0)));
    }
    assert_eq!(headset.state().fault, None);
    assert!((headset.state().proxy - mm(1.0, 0.0, 2.0)).norm() < 1e-4);
}

#[test]
fn a_controller_that_is_lost_stops_vibrating_and_is_set_down_where_it_is_found() {
    let mut headset = Headset::new();
    assert!(headset.go(mm(1.0, -2.0, 2.0), 0.1) > 0.0);
    assert_eq!(headset.rest(None, 50), 0.0);
    assert_eq!(headset.state().fault, Some(Fault::Silent));

    let under_the_floor = mm(50.0, -80.0, 2.0);
    assert!((0..30).all(|_| headset.frame(Some(under_the_floor)) == 0.0));
    assert_eq!(headset.state().fault, None);
    assert_eq!(headset.state().proxy, under_the_floor);
}
