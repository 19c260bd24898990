//! Replays readings against a scene on a simulated clock, and times the ticks.

use crate::common::{quantile, warp};
use anyhow::{Result, ensure};
use palpa::{
    Material, Mesh, MeshData, Morph, Pose, ProbeState, Profile, Reading, Scene, Servo, ServoOptions, Vector,
    Writer,
};

pub const PERIOD: f64 = 1e-3;
/// The safety stage ramps the force up for 0.25 s. A path that is judged by its force waits this long.
pub const RAMP_TICKS: usize = 260;
/// How far the probe is past first contact.
const DEPTH: f64 = 1e-3;
/// It comes down afresh this often, as a hand would once its tool has caught in a fold.
const TICKS_OF_A_PRESS: usize = 500;
/// m: how far a deforming mesh moves.
const WARP: f64 = 2e-3;

/// Whether a writer at 60 Hz steps before this tick.
pub fn is_frame(tick: usize) -> bool {
    tick * 60 % 1000 < 60
}

#[derive(Clone, Copy)]
pub struct Probe {
    pub radius: f64,
    pub walks: bool,
}

impl Probe {
    pub const POINT: Self = Self { radius: 0.0, walks: true };
    pub const SPHERE: Self = Self { radius: 1e-3, walks: true };

    fn options(self) -> ServoOptions {
        let mut options = ServoOptions::default();
        options.radius = self.radius;
        options.walks = self.walks;
        options
    }

    pub fn servo(self, scene: &Scene) -> Result<Servo> {
        Ok(Servo::new(scene, &Profile::omni(), &self.options())?)
    }

    /// For a comparison of forces, to which the passivity controller would add its damping.
    pub fn servo_without_passivity(self, scene: &Scene) -> Result<Servo> {
        let mut options = self.options();
        options.passivity = false;
        Ok(Servo::new(scene, &Profile::omni(), &options)?)
    }

    pub fn servo_on(self, mesh: &Mesh) -> Result<Servo> {
        self.servo(&scene_of(mesh)?)
    }

    /// Where it is in one tick of a rub, at a point of the surface with its normal.
    pub fn reading(self, tick: usize, (point, normal): (Vector, Vector)) -> Reading {
        let ticks_down = tick % TICKS_OF_A_PRESS;
        let height = self.radius + (2e-3 - 1e-4 * ticks_down as f64).max(-DEPTH);
        let mut reading = Reading::at(point + normal * height);
        reading.lifted = ticks_down == 0;
        reading
    }
}

/// A scene with one object, of the default material.
pub fn scene_of(mesh: &Mesh) -> Result<Scene> {
    let scene = Scene::new();
    scene.add(mesh.feed(), Pose::default(), Material::default())?;
    Ok(scene)
}

/// What is kept of a tick. The whole state would crowd the mesh out of the cache.
#[derive(Clone, Copy, Debug)]
pub struct Tick {
    /// On the servo's clock.
    pub time: f64,
    /// How long it took.
    pub seconds: f64,
    pub force: Vector,
    pub morph: f64,
    pub touches: bool,
    pub held: bool,
    pub budget_used: f32,
    pub triangles_tested: u32,
}

/// One replay.
#[derive(Clone, Default)]
pub struct Pass {
    pub ticks: Vec<Tick>,
    walk_share: f64,
}

impl Pass {
    pub fn three(mut replay: impl FnMut() -> Result<Self>) -> Result<[Self; 3]> {
        Ok([replay()?, replay()?, replay()?])
    }

    /// Identical passes as one, with each tick at its least time. That leaves out what the system did to it.
    pub fn least(passes: &[Self]) -> Self {
        let mut least = passes[0].clone();
        for pass in &passes[1..] {
            for (tick, again) in least.ticks.iter_mut().zip(&pass.ticks) {
                tick.seconds = tick.seconds.min(again.seconds);
            }
        }
        least
    }

    pub fn note(&mut self, state: &ProbeState) {
        self.ticks.push(Tick {
            time: state.time,
            seconds: state.compute_time.as_secs_f64(),
            force: state.force,
            morph: state.morph,
            touches: state.contact.is_some(),
            held: state.held,
            budget_used: state.budget_used,
            triangles_tested: state.triangles_tested,
        });
    }

    pub fn finish(self, servo: &Servo) -> Self {
        Self { walk_share: servo.summary().walk_share, ..self }
    }

    pub fn forces(&self) -> Vec<Vector> {
        self.ticks.iter().map(|tick| tick.force).collect()
    }

    /// Of the ticks after the ramp, so that waiting for it does not dilute the share.
    pub fn held_share(&self) -> f64 {
        let counted = self.ticks.get(RAMP_TICKS..).unwrap_or_default();
        counted.iter().filter(|tick| tick.held).count() as f64 / counted.len().max(1) as f64
    }

    pub fn most_held_in_a_row(&self) -> usize {
        self.ticks.split(|tick| !tick.held).map(<[Tick]>::len).max().unwrap_or(0)
    }

    fn contact_quantile(&self, share: f64) -> f64 {
        let mut times: Vec<_> =
            self.ticks.iter().filter(|tick| tick.touches).map(|tick| tick.seconds).collect();
        if times.is_empty() { 0.0 } else { quantile(&mut times, share) }
    }
}

/// Seconds, over identical passes.
#[derive(Clone, Copy)]
pub struct Ticks {
    /// Of the ticks in contact, in the middle pass.
    pub median: f64,
    pub p999: f64,
    /// With each tick at its least over the passes, which leaves out what the system did to it. The worst is
    /// of all ticks, in contact or not.
    pub own_p999: f64,
    pub own_worst: f64,
    pub walk_share: f64,
    pub held_share: f64,
    pub most_held_in_a_row: usize,
}

impl Ticks {
    pub fn of(passes: &[Pass]) -> Self {
        let middle = |share| {
            quantile(&mut passes.iter().map(|pass| pass.contact_quantile(share)).collect::<Vec<_>>(), 0.5)
        };
        let own = Pass::least(passes);
        Self {
            median: middle(0.5),
            p999: middle(0.999),
            own_p999: own.contact_quantile(0.999),
            own_worst: own.ticks.iter().map(|tick| tick.seconds).fold(0.0, f64::max),
            walk_share: own.walk_share,
            held_share: own.held_share(),
            most_held_in_a_row: own.most_held_in_a_row(),
        }
    }
}

/// Rubs a mesh that stands still.
pub fn still(mesh: &Mesh, stroke: &[(Vector, Vector)], probe: Probe) -> Result<Ticks> {
    Ok(Ticks::of(&Pass::three(|| at_rate(mesh, stroke, probe, 1))?))
}

/// Rubs a mesh that stands still, once. The hand's path and speed are the same at every rate.
pub fn at_rate(mesh: &Mesh, stroke: &[(Vector, Vector)], probe: Probe, kilohertz: u32) -> Result<Pass> {
    let mut options = probe.options();
    options.rate_hz = 1000.0 * f64::from(kilohertz);
    let mut servo = Servo::new(&scene_of(mesh)?, &Profile::omni(), &options)?;
    let mut pass = Pass::default();
    let mut last = Vector::zeros();
    for (millisecond, place) in stroke.iter().enumerate() {
        let goal = probe.reading(millisecond, *place);
        for step in 1..=kilohertz {
            let mut reading = goal;
            reading.position = last.lerp(&goal.position, f64::from(step) / f64::from(kilohertz));
            servo.tick(pass.ticks.len() as f64 / options.rate_hz, Ok(reading));
            pass.note(servo.state());
        }
        last = goal.position;
    }
    ensure!(
        servo.summary().contact_ticks as usize > pass.ticks.len() / 5,
        "the stroke was hardly in contact"
    );
    Ok(pass.finish(&servo))
}

/// Rubs a mesh whose every vertex moves at 60 Hz, once.
pub fn deforming(data: &MeshData, stroke: &[(Vector, Vector)], probe: Probe) -> Result<Ticks> {
    let mesh = Mesh::new(data)?;
    let mut servo = probe.servo_on(&mesh)?;
    let mut morph = Morph::new(mesh, data.positions.iter().map(|p| warp(p, WARP)).collect(), 1.0, 60.0)?;
    let mut pass = Pass::default();
    for (tick, (point, normal)) in stroke.iter().enumerate() {
        let time = tick as f64 * PERIOD;
        if is_frame(tick) {
            morph.step(time, servo.probe())?;
        }
        let point = point.lerp(&warp(point, WARP), servo.state().morph);
        servo.tick(time, Ok(probe.reading(tick, (point, *normal))));
        pass.note(servo.state());
    }
    ensure!(servo.summary().contact_ticks as usize > stroke.len() / 5, "the stroke was hardly in contact");
    Ok(Ticks::of(&[pass.finish(&servo)]))
}
