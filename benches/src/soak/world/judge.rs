//! Judges hands and objects from states and surfaces alone.

use super::overlap::{Solid, overlap};
use crate::soak::cutting::judge::{is_closed, volume};
use palpa::{MeshData, ProbeState};
use rand::rngs::SmallRng;

/// m: by how much a proxy may outrun its hand in a tick, as when it slips off an edge with the device's whole force.
pub const MOST_LEAP: f64 = 0.005;
/// N: by how much the force may change in a tick beyond what the hand's own step explains, at so many N/m.
pub const MOST_KICK: f64 = 0.3;
const STIFFEST: f64 = 700.0;
/// m.
pub const MOST_OVERLAP: f64 = 2e-4;
/// J: what the hands may have been given, beyond what has fallen.
pub const MOST_GAIN: f64 = 1e-4;
/// m: how near its hand a tool that is withdrawn must be.
pub const FREE: f64 = 1e-4;
/// The share of the volume at rest that cuts may take or add, and holes beyond what the burr has swept.
pub const MOST_LOST: f64 = 0.005;

/// The worst that has been seen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Verdict {
    pub leap: f64,
    pub kick: f64,
    /// Of an object with any other or itself, and of a tool with anything.
    pub overlap: f64,
    pub through: f64,
    pub gain: f64,
    pub stuck: f64,
    /// All of it, if a surface is not closed.
    pub lost: f64,
}

#[derive(Default)]
pub struct Judge {
    pub verdict: Verdict,
    last: Vec<ProbeState>,
    /// J: the work done on the hands so far, and the objects' potential energy at the first look.
    work: f64,
    first_potential: Option<f64>,
    /// The objects at the last three looks.
    earlier: Vec<Vec<Solid>>,
}

/// An object, or a member of a tool.
#[derive(Clone)]
pub struct Thing {
    pub solid: Solid,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Rigid,
    Tissue,
    /// It is meant to go into tissue.
    Needle,
}

/// m: what has rolled so far may be falling past the table's edge.
const GONE: f64 = 0.4;

/// Of what has gone right through it, or has no finite place.
fn depth_under_table(thing: &Thing) -> f64 {
    let place = thing.solid.pose.translation;
    if !place.norm().is_finite() {
        return f64::INFINITY;
    }
    if place.xz().norm() < GONE { -thing.solid.bounds().max.y } else { 0.0 }
}

fn must_stay_apart(one: &Thing, other: &Thing) -> bool {
    let is_here = |thing: &Thing| thing.solid.pose.translation.norm() < GONE;
    is_here(one)
        && is_here(other)
        && !matches!((one.kind, other.kind), (Kind::Needle, Kind::Tissue) | (Kind::Tissue, Kind::Needle))
}

impl Verdict {
    pub fn failures(&self) -> Vec<&'static str> {
        let checks = [
            ("leap", self.leap, MOST_LEAP),
            ("kick", self.kick, MOST_KICK),
            ("overlap", self.overlap, MOST_OVERLAP),
            ("through", self.through, MOST_OVERLAP),
            ("energy", self.gain, MOST_GAIN),
            ("stuck", self.stuck, FREE),
            ("matter", self.lost, MOST_LOST),
        ];
        checks.into_iter().filter(|(_, worst, most)| worst > most).map(|(name, ..)| name).collect()
    }
}

impl Judge {
    /// In every tick.
    pub fn watch_hands(&mut self, states: &[ProbeState]) {
        for (now, last) in states.iter().zip(&self.last) {
            let step = now.position - last.position;
            let kick = (now.force - last.force).norm() - STIFFEST * step.norm();
            self.verdict.kick = self.verdict.kick.max(if kick.is_nan() { f64::INFINITY } else { kick });
            let leap = (now.proxy - last.proxy).norm() - step.norm();
            self.verdict.leap = self.verdict.leap.max(if leap.is_nan() { f64::INFINITY } else { leap });
            self.work += 0.5 * (now.force + last.force).dot(&step);
        }
        self.last = states.into();
    }

    /// In every tick, with the J that the grips have done by moving jaws. What they push aside may hand that on.
    pub fn allow_for_grips(&mut self, work: f64) {
        self.work -= work;
    }

    /// In every step, with the objects' potential energy in J.
    pub fn watch_objects(&mut self, objects: &[Thing], potential: f64, rng: &mut SmallRng) {
        let fallen = *self.first_potential.get_or_insert(potential) - potential;
        self.verdict.gain = self.verdict.gain.max(self.work - fallen.max(0.0));
        for (place, one) in objects.iter().enumerate() {
            self.verdict.overlap = self.verdict.overlap.max(depth_under_table(one));
            let pairs = objects[..place].iter().filter(|other| must_stay_apart(one, other));
            let pairs = pairs.map(|other| vec![&one.solid, &other.solid]);
            for solids in pairs.chain((one.kind == Kind::Tissue).then(|| vec![&one.solid])) {
                self.verdict.overlap = self.verdict.overlap.max(overlap(&solids, rng));
            }
        }
        self.earlier.insert(0, objects.iter().map(|object| object.solid.clone()).collect());
        self.earlier.truncate(3);
    }

    /// After that, with each hand's members. A servo glides between an object's last states, so a tool is in an object
    /// only if it is in all of those.
    pub fn watch_tools(&mut self, tools: &[Vec<Thing>], objects: &[Thing], rng: &mut SmallRng) {
        for (hand, members) in tools.iter().enumerate() {
            for member in members {
                for (place, _) in
                    objects.iter().enumerate().filter(|(_, object)| must_stay_apart(member, object))
                {
                    // A piece that has just been drilled free has fewer.
                    let states = self.earlier.iter().filter_map(|then| then.get(place));
                    let mut depths = states.map(|then| overlap(&[&member.solid, then], rng));
                    let least = depths.try_fold(f64::MAX, |least, own| {
                        (own > self.verdict.through).then_some(least.min(own))
                    });
                    self.verdict.through = least.unwrap_or(self.verdict.through);
                }
                for other in tools[..hand].iter().flatten() {
                    self.verdict.through =
                        self.verdict.through.max(overlap(&[&member.solid, &other.solid], rng));
                }
            }
        }
    }

    /// At the end of a stroke, with all that is cut or drilled at rest, as it was at first and as it is; and the volume
    /// that a burr has swept.
    pub fn watch_matter(&mut self, first: &[MeshData], left: &[MeshData], swept: f64) {
        let [before, after] = [first, left].map(|all| all.iter().map(volume).sum::<f64>());
        let lost = if left.iter().all(is_closed) { ((after + swept) / before - 1.0).abs() } else { 1.0 };
        // With no such matter, it is no number.
        self.verdict.lost = self.verdict.lost.max(lost);
    }

    /// At the end of a stroke, when both hands are clear of everything. What a hook has caught may hold it back, and
    /// the other tool too.
    pub fn watch_withdrawn(&mut self, has_hook: bool) {
        let is_hooked = |state: &&ProbeState| has_hook && state.contact.is_some();
        let stretches = self
            .last
            .iter()
            .filter(|state| !is_hooked(state))
            .map(|state| (state.proxy - state.position).norm());
        self.verdict.stuck = stretches.fold(self.verdict.stuck, f64::max);
    }
}
