//! The triangles that the proxy rests on. They persist from tick to tick, and walk along with it.

use super::Proxy;
use crate::Vector;
use crate::body::{Bodies, Body, BodyIndex};
use crate::search::{Face, Slot};
use palpa_core::triangle::{Separation, area_normal, gap_along, separation};
use palpa_walk::surface::Surface;

/// Triangles that can constrain the proxy at once. Three are ever active; the rest save sweeps.
pub(crate) const MOST_CONSTRAINTS: usize = 12;
/// Triangles that a constraint may walk on by in one go.
const MOST_STEPS: usize = 4;
/// A triangle stays a constraint while it is within this share of a sphere's radius, and this many skins.
const NEARBY_IN_RADII: f64 = 0.02;
const NEARBY_IN_SKINS: f64 = 2.0;
/// In skins: by how much a neighbour must be nearer, so that rounding does not decide.
const LEAST_GAIN: f64 = 1e-10;
/// In skins: how far a triangle that the walk leaves may stick out of the next one's plane.
const MOST_PROTRUSION: f64 = 0.1;

/// A triangle that the proxy rests on, or nearly.
#[derive(Clone, Copy)]
pub(crate) struct Constraint {
    pub body: BodyIndex,
    pub slot: Slot,
    /// From the triangle toward the proxy.
    pub normal: Vector,
    /// From the triangle to the proxy's centre.
    pub gap: f64,
}

impl Constraint {
    /// It must be measured before it is used.
    pub(super) fn unmeasured(body: BodyIndex, slot: Slot) -> Self {
        Self { body, slot, normal: Vector::zeros(), gap: 0.0 }
    }

    pub(super) fn is_on(&self, body: BodyIndex, slot: Slot) -> bool {
        self.slot == slot && self.body == body
    }
}

/// A triangle on the walk, relative to the proxy.
#[derive(Clone, Copy)]
struct Station<'a> {
    face: Face<'a>,
    triangle: [Vector; 3],
    separation: Separation,
}

/// Goes from a triangle to ever nearer neighbours, so that a constraint follows the proxy over inner edges.
struct Walk<'a> {
    body: &'a Body,
    proxy: Vector,
    tested: u32,
}

impl<'a> Walk<'a> {
    fn from(&mut self, slot: Slot, steps: usize) -> Option<Station<'a>> {
        let first = self.measure(self.body.blend().face(slot)?)?;
        let mut here = first;
        for _ in 0..steps {
            let Some(nearer) = self.nearer_neighbour(&here, &first.triangle) else { break };
            here = nearer;
        }
        Some(here)
    }

    /// `None` for a triangle that is not felt.
    #[inline(always)]
    fn measure(&mut self, face: Face<'a>) -> Option<Station<'a>> {
        self.tested += 1;
        let triangle = self.body.triangle(face, &self.proxy);
        let separation = separation(&triangle, &Vector::zeros());
        (!self.body.lets_through(&triangle)).then_some(Station { face, triangle, separation })
    }

    #[inline(always)]
    fn nearer_neighbour(&mut self, here: &Station<'a>, first: &[Vector; 3]) -> Option<Station<'a>> {
        let skin = self.body.skin;
        let normal = area_normal(&here.triangle);
        for edge in 0..3 {
            let is_beyond = here.triangle[edge].cross(&here.triangle[(edge + 1) % 3]).dot(&normal) < 0.0;
            if !is_beyond {
                continue;
            }
            let Some((face, _)) = self.body.blend().across(here.face, edge) else { continue };
            let Some(next) = self.measure(face) else { continue };
            let is_nearer = next.separation.gap < here.separation.gap - LEAST_GAIN * skin;
            // In a crease, the triangle that is left would be hit again at once.
            let gap_to_first = gap_along(&next.separation.normal, first, &Vector::zeros());
            if is_nearer && gap_to_first >= next.separation.gap - MOST_PROTRUSION * skin {
                return Some(next);
            }
        }
        None
    }
}

impl Proxy {
    /// Brings the constraints up to date, and drops those that the proxy has left. Unless `may_walk`, each
    /// stays on its triangle. Returns how many triangles that took.
    pub(super) fn measure_constraints(&mut self, bodies: &Bodies, may_walk: bool) -> u32 {
        let steps = if may_walk && self.walks { MOST_STEPS } else { 0 };
        let mut tested = 0;
        let mut kept = 0;
        for place in 0..self.constraints.len() {
            let Constraint { body: index, slot, .. } = self.constraints[place];
            let body = &bodies[index];
            if !body.is_felt() {
                continue;
            }
            let mut walk = Walk { body, proxy: self.position, tested: 0 };
            let end = walk.from(slot, steps);
            tested += walk.tested;
            let Some(Station { face, separation: Separation { normal, gap, .. }, .. }) = end else {
                continue;
            };
            let constraint = Constraint { body: index, slot: face.slot(), normal, gap };
            self.last_constraint = Some(constraint);
            let nearby = body.reach(self.radius) * (1.0 + NEARBY_IN_RADII) + NEARBY_IN_SKINS * body.skin;
            let is_repeated =
                self.constraints[..kept].iter().any(|other| other.is_on(index, constraint.slot));
            if gap <= nearby && !is_repeated {
                self.constraints[kept] = constraint;
                kept += 1;
            }
        }
        self.constraints.truncate(kept);
        self.last_constraint = self.constraints.last().copied().or(self.last_constraint);
        tested
    }

    /// Adds a triangle that blocked `motion`. If there is no room, the constraint that minds it least goes.
    pub(super) fn add_constraint(&mut self, new: Constraint, motion: &Vector, bodies: &Bodies) {
        if self.constraints.is_full() {
            let slack = |place: &usize| {
                let constraint = &self.constraints[*place];
                constraint.gap + constraint.normal.dot(motion) - bodies[constraint.body].reach(self.radius)
            };
            let loosest = (0..MOST_CONSTRAINTS).max_by(|a, b| slack(a).total_cmp(&slack(b)));
            self.constraints.remove(loosest.unwrap_or(0));
        }
        self.constraints.push(new);
    }
}
