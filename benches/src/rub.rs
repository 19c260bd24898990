//! Replays readings against a scene on a simulated clock, and times the ticks.

use crate::common::{quantile, warp};
use anyhow::{Result, ensure};
use palpa::{
    Material, Mesh, MeshData, Morph, Pose, ProbeState, Profile, Reading, Scene, Servo, ServoOptions, Vector,
    Writer,
};

pub const PERIOD: f64 = 1e-3;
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

    pub fn servo(self, scene: &Scene) -> Result<Servo> {
        let mut options = ServoOptions::default();
        options.radius = self.radius;
        options.walks = self.walks;
        Ok(Servo::new(scene, &Profile::omni(), &options)?)
    }

    pub fn servo_on(self, mesh: &Mesh) -> Result<Servo> {
        let scene = Scene::new();
        scene.add(mesh.feed(), Pose::default(), Material::default())?;
        self.servo(&scene)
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

/// One replay.
#[derive(Default)]
pub struct Pass {
    /// Each tick's seconds, and whether it was in contact.
    ticks: Vec<(f64, bool)>,
    held: usize,
    walk_share: f64,
}

impl Pass {
    pub fn note(&mut self, state: &ProbeState) {
        self.ticks.push((state.compute_time.as_secs_f64(), state.contact.is_some()));
        self.held += usize::from(state.held);
    }

    pub fn finish(self, servo: &Servo) -> Self {
        Self { walk_share: servo.summary().walk_share, ..self }
    }

    fn contact_quantile(&self, share: f64) -> f64 {
        let mut times: Vec<_> =
            self.ticks.iter().filter(|(_, touches)| *touches).map(|(time, _)| *time).collect();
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
}

impl Ticks {
    pub fn of(passes: &[Pass]) -> Self {
        let middle = |share| {
            quantile(&mut passes.iter().map(|pass| pass.contact_quantile(share)).collect::<Vec<_>>(), 0.5)
        };
        let first = &passes[0];
        let least = |tick: usize| passes.iter().map(|pass| pass.ticks[tick].0).fold(f64::MAX, f64::min);
        let ticks =
            first.ticks.iter().enumerate().map(|(tick, (_, touches))| (least(tick), *touches)).collect();
        let own = Pass { ticks, ..Pass::default() };
        Self {
            median: middle(0.5),
            p999: middle(0.999),
            own_p999: own.contact_quantile(0.999),
            own_worst: own.ticks.iter().map(|(time, _)| *time).fold(0.0, f64::max),
            walk_share: first.walk_share,
            held_share: first.held as f64 / first.ticks.len() as f64,
        }
    }

    pub fn of_three(mut replay: impl FnMut() -> Result<Pass>) -> Result<Self> {
        Ok(Self::of(&[replay()?, replay()?, replay()?]))
    }
}

/// Rubs a mesh that stands still.
pub fn still(mesh: &Mesh, stroke: &[(Vector, Vector)], probe: Probe) -> Result<Ticks> {
    Ticks::of_three(|| rub(probe.servo_on(mesh)?, stroke, probe, None))
}

/// Rubs a mesh whose every vertex moves at 60 Hz, once.
pub fn deforming(data: &MeshData, stroke: &[(Vector, Vector)], probe: Probe) -> Result<Ticks> {
    let mesh = Mesh::new(data)?;
    let servo = probe.servo_on(&mesh)?;
    let morph = Morph::new(mesh, data.positions.iter().map(|p| warp(p, WARP)).collect(), 1.0, 60.0)?;
    Ok(Ticks::of(&[rub(servo, stroke, probe, Some(morph))?]))
}

fn rub(
    mut servo: Servo,
    stroke: &[(Vector, Vector)],
    probe: Probe,
    mut morph: Option<Morph>,
) -> Result<Pass> {
    let mut pass = Pass::default();
    for (tick, (point, normal)) in stroke.iter().enumerate() {
        let time = tick as f64 * PERIOD;
        if let Some(morph) = morph.as_mut().filter(|_| is_frame(tick)) {
            morph.step(time, servo.probe())?;
        }
        let point = point.lerp(&warp(point, WARP), servo.state().morph);
        servo.tick(time, Ok(probe.reading(tick, (point, *normal))));
        pass.note(servo.state());
    }
    ensure!(servo.summary().contact_ticks as usize > stroke.len() / 5, "the stroke was hardly in contact");
    Ok(pass.finish(&servo))
}
