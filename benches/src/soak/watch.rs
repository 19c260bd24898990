//! Follows one episode with a judge for each object, and counts what happens and what is excused.

use super::balance::is_balanced;
use super::judge::{Judge, Sight, Verdict};
use super::passage::{Leash, Passage};
use super::settings::{Motion, REST, Setting};
use super::subject::{Outcome, REMESH, Surfaces};
use palpa::Vector;

/// The last ticks of the rest, in one of which the proxy must be in balance.
const SETTLED_TICKS: usize = 10;
/// A triangle supports the proxy if it is within this share of the radius beyond it, and this many m.
const SUPPORT_IN_RADII: f64 = 0.002;
const SUPPORT: f64 = 1e-6;

#[derive(Debug, Default)]
pub struct Count {
    pub ticks: usize,
    pub contact_ticks: usize,
    pub held_ticks: usize,
    pub episodes: usize,
    /// Episodes, as all below are.
    pub pop_throughs: usize,
    /// Those that ended on the same side of the surface as they began, as through both faces of a wall.
    pub through_walls: usize,
    pub stuck: usize,
    /// Those in which the proxy changed sides and was excused, by the reason.
    pub began_inside: usize,
    pub squeezed: usize,
    pub at_borders: usize,
}

pub struct Judges<'a> {
    rest: Judge<'a>,
    morphing: Judge<'a>,
    remeshed: Judge<'a>,
    others: [Judge<'a>; 2],
}

impl<'a> Judges<'a> {
    pub fn new(surfaces: &'a Surfaces) -> Self {
        let still = |data: &'a palpa::MeshData| Judge::new(data, &data.positions);
        Self {
            rest: still(&surfaces.rest),
            morphing: Judge::new(&surfaces.rest, &surfaces.morphed),
            remeshed: still(&surfaces.remeshed),
            others: surfaces.others.each_ref().map(still),
        }
    }

    /// That of the first object.
    pub fn first(&self, setting: &Setting, outcome: &Outcome) -> &Judge<'a> {
        match setting.motion {
            Motion::Morphing(_) => &self.morphing,
            _ if outcome.is_remeshed => &self.remeshed,
            _ => &self.rest,
        }
    }

    /// The proxy beside each object.
    fn look(&self, setting: &Setting, outcome: &Outcome) -> Vec<Sight<'_>> {
        let proxy = outcome.state.proxy;
        let mut sights = vec![self.first(setting, outcome).look(outcome.in_mesh(proxy), outcome.state.morph)];
        sights.extend(self.others.iter().filter(|_| setting.is_crowded).map(|other| other.look(proxy, 0.0)));
        sights
    }
}

/// Why the proxy may change sides of one object, for the rest of an episode.
#[derive(Clone, Copy, PartialEq)]
enum Excuse {
    BeganInside,
    Squeezed,
    AtBorder,
}

pub struct Watch<'a> {
    judges: &'a Judges<'a>,
    setting: Setting,
    /// For each object.
    last: Vec<Sight<'a>>,
    passages: [Passage<'a>; 3],
    excuses: [Option<Excuse>; 3],
    used_excuses: Vec<Excuse>,
    has_popped: bool,
    has_passed_a_wall: bool,
    was_balanced: bool,
}

impl<'a> Watch<'a> {
    pub fn new(judges: &'a Judges<'a>, setting: Setting) -> Self {
        Self {
            judges,
            setting,
            last: Vec::new(),
            passages: Default::default(),
            excuses: [None; 3],
            used_excuses: Vec::new(),
            has_popped: false,
            has_passed_a_wall: false,
            was_balanced: false,
        }
    }

    /// `tick` counts from the start of the episode.
    pub fn note(&mut self, tick: usize, outcome: &Outcome, count: &mut Count) {
        let state = &outcome.state;
        count.ticks += 1;
        count.contact_ticks += usize::from(state.contact.is_some());
        count.held_ticks += usize::from(state.held);
        // Until its first cycle has ended, a probe that was set down is not yet in the scene.
        if state.lifted || (state.held && self.last.is_empty()) {
            return;
        }
        let sights = self.judges.look(&self.setting, outcome);
        for &object in &outcome.squeezed_by {
            self.excuses[object].get_or_insert(Excuse::Squeezed);
        }
        for (object, sight) in sights.iter().enumerate() {
            let leash = Leash {
                hand: if object == 0 { outcome.in_mesh(state.position) } else { state.position },
                length: 0.0,
                is_scene_still: self.setting.motion == Motion::Still,
                is_held: state.held,
            };
            let goes_through = self.passages[object].goes_through(sight.judge(), sight.place(), &leash);
            let Some(before) = self.last.get(object) else {
                if sight.judge().is_inside(sight) {
                    self.excuses[object] = Some(Excuse::BeganInside);
                }
                continue;
            };
            match (sight.judge().between(before, sight, REMESH), self.excuses[object]) {
                (Verdict::Fine, _) if !goes_through => {}
                (_, Some(excuse)) => self.used_excuses.push(excuse),
                (Verdict::Fine, None) => self.has_passed_a_wall = true,
                (Verdict::AtBorder, None) => self.used_excuses.push(Excuse::AtBorder),
                (Verdict::Crossed, None) => self.has_popped = true,
            }
        }
        if (REST.end - SETTLED_TICKS..REST.end).contains(&tick) && !self.was_balanced {
            self.was_balanced = self.is_in_balance(&sights, outcome);
        }
        self.last = sights;
    }

    fn is_in_balance(&self, sights: &[Sight], outcome: &Outcome) -> bool {
        let reach = self.setting.radius * (1.0 + SUPPORT_IN_RADII) + SUPPORT;
        let mut supports = Vec::<Vector>::new();
        for (object, sight) in sights.iter().enumerate() {
            let to_scene =
                |support: Vector| if object == 0 { outcome.inverse.tr_mul(&support) } else { support };
            supports.extend(sight.judge().supports(sight, reach).into_iter().map(to_scene));
        }
        is_balanced(&supports, &(outcome.state.proxy - outcome.state.position), self.setting.friction)
    }

    /// Returns what went wrong, if anything did.
    pub fn finish(self, count: &mut Count) -> Option<&'static str> {
        let used = |excuse| usize::from(self.used_excuses.contains(&excuse));
        count.episodes += 1;
        count.began_inside += used(Excuse::BeganInside);
        count.squeezed += used(Excuse::Squeezed);
        count.at_borders += used(Excuse::AtBorder);
        count.pop_throughs += usize::from(self.has_popped);
        count.through_walls += usize::from(self.has_passed_a_wall);
        count.stuck += usize::from(!self.was_balanced);
        let failures = [
            (self.has_popped, "pop-through"),
            (self.has_passed_a_wall, "through a wall"),
            (!self.was_balanced, "stuck"),
        ];
        failures.into_iter().find(|(has_failed, _)| *has_failed).map(|(_, failure)| failure)
    }
}
