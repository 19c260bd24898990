//! The proxy: a point or a sphere that follows the probe as far as the surfaces allow.
//!
//! Everything rests on one fact. A triangle is convex, so a plane that separates it from the proxy at
//! both ends of a straight move separates them all the way. Each move is proved by such planes before it
//! is made, so the proxy is at a safe place wherever the budget runs out.
//!
//! | Step | Moves | Proved by |
//! |---|---|---|
//! | [`carry`] | the surfaces, and the proxy out of their way | [`step`] |
//! | [`slide`] | the proxy toward the probe, as [`solve`] finds best under its [`constraints`] | [`sweep`] |

mod carry;
mod constraints;
mod foresee;
mod impact;
mod lift;
mod paper;
mod planes;
mod relations;
mod slide;
mod solve;
mod step;
mod sweep;
mod wedge;

pub(crate) use constraints::{Constraint, MOST_CONSTRAINTS};
pub(crate) use planes::{Plane, project};

use crate::body::{Body, BodyIndex, Relation};
use crate::{LocatorKind, ObjectId, Vector};
use arrayvec::ArrayVec;

pub(crate) struct Proxy {
    pub position: Vector,
    pub constraints: ArrayVec<Constraint, MOST_CONSTRAINTS>,
    /// The direction in which the surfaces push, friction apart. `None` when the proxy is free.
    pub pressure: Option<Vector>,
    /// How far moving surfaces took it in this cycle.
    pub carried: Vector,
    /// The move that the last slide had still to prove when it gave up for want of budget.
    pub unproved_move: Option<Vector>,
    /// The first few objects that passed over it in this cycle.
    pub squeezed_by: ArrayVec<ObjectId, MOST_CONSTRAINTS>,
    /// Less than the probe's while it is squeezed.
    radius: f64,
    /// Whether a solve has found no room for that.
    is_cramped: bool,
    /// Whether the constraints are as the last slide left them, and neither it nor a surface has moved since.
    pub is_measured: bool,
    /// The budget's count of pauses when the last slide began.
    pauses_at_last_slide: u32,
    locator: LocatorKind,
    /// Whether constraints walk from triangle to triangle.
    walks: bool,
    /// The last constraint that was measured, even if the proxy has left it: the likeliest next obstacle.
    last_constraint: Option<Constraint>,
    friction: solve::Friction,
    carrying: carry::Carrying,
    /// Counts the published walk's queries, so that each has a seed of its own.
    seed: u64,
}

impl Proxy {
    pub fn new(locator: LocatorKind, radius: f64, walks: bool) -> Self {
        Self {
            position: Vector::zeros(),
            constraints: ArrayVec::new(),
            pressure: None,
            carried: Vector::zeros(),
            unproved_move: None,
            squeezed_by: ArrayVec::new(),
            radius,
            is_cramped: false,
            is_measured: false,
            pauses_at_last_slide: 0,
            locator,
            walks,
            last_constraint: None,
            friction: solve::Friction::default(),
            carrying: carry::Carrying::default(),
            seed: 0,
        }
    }

    /// Follows the servo's bodies when one is removed, and the one at `moved` takes its index.
    pub fn forget_body(&mut self, removed: BodyIndex, moved: BodyIndex) {
        self.constraints.retain(|constraint| constraint.body != removed);
        for constraint in self.constraints.iter_mut().filter(|constraint| constraint.body == moved) {
            constraint.body = removed;
        }
        self.last_constraint = None;
    }

    /// The constraint that bears the most.
    pub fn main_constraint(&self) -> Option<&Constraint> {
        let pressure = self.pressure?;
        self.constraints.iter().max_by(|a, b| a.normal.dot(&pressure).total_cmp(&b.normal.dot(&pressure)))
    }

    /// Notes that a body has passed over the proxy.
    fn bury_in(&mut self, body: &mut Body) {
        body.relation = Relation::Buried;
        if !self.squeezed_by.is_full() && !self.squeezed_by.contains(&body.id()) {
            self.squeezed_by.push(body.id());
        }
    }
}
