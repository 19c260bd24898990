//! All that one proxy can meet, and the means to search it.

use super::Tolerances;
use super::body::{Bodies, BodyIndex, Relation, Span};
use super::broad_phase::BroadPhase;
use super::journal::Journal;
use super::paper::Paper;
use super::search::Search;
use super::sweep::{KeptClearance, Separators};
use super::tracking::Site;
use crate::budget::{Budget, cost};
use crate::scene::Layer;
use crate::{LocatorKind, Tool};

pub(crate) struct Surroundings {
    /// Those that are awake.
    pub bodies: Bodies,
    /// The servo lends it for each tick.
    pub budget: Budget,
    pub tolerances: Tolerances,
    /// How much of this cycle's motion the bodies have made, and are trying.
    pub(super) span: Span,
    pub(super) broad_phase: BroadPhase,
    pub(super) search: Search,
    pub(super) journal: Journal,
    /// What the last search for the nearest pair found.
    pub(super) witness: Option<Site>,
    pub(super) separators: Separators,
    pub(super) clearance: KeptClearance,
    pub(super) locator: LocatorKind,
    pub(super) paper: Paper,
    /// Without it, contacts do not walk and every search goes to the trees.
    pub(super) walks: bool,
    /// For questions about one point of a tool.
    pub(super) point: Tool,
}

impl Surroundings {
    pub fn new(layer: Layer, locator: LocatorKind, walks: bool) -> Self {
        Self {
            bodies: Bodies::new(layer.capacity()),
            budget: Budget::default(),
            tolerances: Tolerances::default(),
            span: [0.0; 2],
            broad_phase: BroadPhase::new(layer.capacity()),
            search: Search::default(),
            journal: Journal::default(),
            witness: None,
            separators: Separators::default(),
            clearance: KeptClearance::default(),
            locator,
            paper: Paper::default(),
            walks,
            point: Tool::ball(0.0),
        }
    }

    /// Brings a body to where the cycle has come.
    #[inline]
    pub fn step(&mut self, index: BodyIndex) {
        if self.bodies[index].step(self.span) {
            self.budget.charge(cost::MOVE_BODY);
        }
    }

    /// Leaves a body there.
    #[inline]
    pub fn end_cycle_of(&mut self, index: BodyIndex) {
        if self.bodies[index].end_cycle(self.span[0]) {
            self.budget.charge(cost::MOVE_BODY);
        }
    }

    /// Once all bodies have ended the last.
    pub fn begin_cycle(&mut self) {
        self.span = [0.0; 2];
    }

    /// Has every body tested anew, since the tool has another place or shape.
    pub fn forget_relations(&mut self) {
        for index in self.bodies.indices() {
            let relation = &mut self.bodies[index].relation;
            if *relation != Relation::Away {
                *relation = Relation::Unknown;
            }
            self.budget.charge(cost::SCAN_ENVELOPE);
        }
    }
}
