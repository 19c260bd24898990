//! The proxy: a point or a sphere that follows the probe as far as the surfaces allow.
//!
//! Everything rests on one fact. A triangle is convex, so a plane that separates it from the proxy at
//! both ends of a straight move separates them all the way. Each move is proved by such planes before it
//! is made. A move that cannot be proved is shortened, never guessed, so running out of work is safe.

mod carry;
mod planes;
mod relations;
mod slide;
mod sweep;
mod triangle;

pub(crate) use palpa_core::triangle::{Separation, barycentric, separation};

use crate::body::{Body, Relation};
use crate::{LocatorKind, Vector};
use arrayvec::ArrayVec;
use palpa_mesh::internal::Slot;

/// Triangles that can constrain the proxy at once. Three are ever active; the rest save searches.
const MOST_TOUCHES: usize = 12;

/// A triangle that the proxy rests on, or nearly.
#[derive(Clone, Copy)]
pub(crate) struct Touch {
    /// An index into the servo's bodies.
    pub body: usize,
    pub slot: Slot,
    /// From the triangle toward the proxy.
    pub normal: Vector,
    pub gap: f64,
}

/// What one tick did.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub triangles: u32,
    /// Whether the bounds found a contact that the walk had not.
    pub needed_bounds: bool,
    /// A body that passed over the proxy.
    pub squeezed_by: Option<usize>,
}

pub(crate) struct Proxy {
    pub position: Vector,
    pub touches: ArrayVec<Touch, MOST_TOUCHES>,
    /// The direction in which the surfaces push, friction apart. `None` when the proxy is free.
    pub pressure: Option<Vector>,
    /// How far a moving surface took it in this tick.
    pub carried: Vector,
    pub tally: Tally,
    /// Less than the probe's while it is squeezed.
    radius: f64,
    locator: LocatorKind,
    /// Where the next walk starts.
    last_touch: Option<Touch>,
    is_sticking: bool,
    /// Where the probe was, and how it has moved over the surface since.
    last_goal: Vector,
    hand_motion: Vector,
    /// The longest move to try, and how many have been given up in a row, for want of work.
    stride: f64,
    setbacks: u32,
    /// The share of a tick's surface motion to try next, and the seconds that surfaces have been behind.
    carry_stride: f64,
    lag: f64,
    seed: u64,
}

impl Proxy {
    pub fn new(locator: LocatorKind, radius: f64) -> Self {
        Self {
            position: Vector::zeros(),
            touches: ArrayVec::new(),
            pressure: None,
            carried: Vector::zeros(),
            tally: Tally::default(),
            radius,
            locator,
            last_touch: None,
            is_sticking: true,
            last_goal: Vector::zeros(),
            hand_motion: Vector::zeros(),
            stride: f64::INFINITY,
            setbacks: 0,
            carry_stride: 1.0,
            lag: 0.0,
            seed: 0,
        }
    }

    /// Puts the proxy somewhere, without asking what lies between.
    pub fn place(&mut self, position: Vector, bodies: &mut [Body]) {
        (self.position, self.pressure) = (position, None);
        self.touches.clear();
        bodies.iter_mut().for_each(|body| body.relation = Relation::Unknown);
    }

    /// Follows the servo's bodies when the one at `index` is removed.
    pub fn forget_body(&mut self, index: usize) {
        self.touches.retain(|touch| touch.body != index);
        self.touches.iter_mut().for_each(|touch| touch.body -= usize::from(touch.body > index));
        self.last_touch = None;
    }

    /// The touch that bears the most.
    pub fn main_touch(&self) -> Option<&Touch> {
        let pressure = self.pressure?;
        self.touches.iter().max_by(|a, b| a.normal.dot(&pressure).total_cmp(&b.normal.dot(&pressure)))
    }
}
