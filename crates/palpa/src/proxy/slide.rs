//! Moves the proxy toward the probe over surfaces that stand still.

use super::planes::{Plane, project};
use super::sweep::{OverBudget, is_ignored};
use super::{MOST_TOUCHES, Proxy, Separation, Touch, separation};
use crate::Vector;
use crate::body::Body;
use arrayvec::ArrayVec;
use palpa_core::triangle::{area_normal, gap_along};
use palpa_mesh::internal::Slot;
use palpa_walk::surface::Surface;

/// The work of one tick: straight moves, and triangles tested.
const MOST_MOVES: usize = 48;
pub(super) const MOST_TRIANGLES: u32 = 6000;
/// A further move shorter than this share of a sphere's radius is left for the next tick.
const SETTLED: f64 = 2e-5;
/// On a rough surface, ever better facets can be found for dozens of moves. After this many, a move is
/// left for the next tick if it is short beside the depth: by this share more for each further move.
const THOROUGH_MOVES: usize = 3;
const IMPATIENCE: f64 = 0.03;
/// A triangle within this share of a sphere's radius stays a constraint.
const NEARBY: f64 = 0.02;

/// Triangles that a touch may walk on by in one go.
const MOST_STEPS: usize = 4;

/// Walks from a triangle to ever nearer neighbours, so that a touch follows the proxy over inner edges.
fn descend(body: &Body, slot: Slot, position: &Vector, steps: usize) -> Option<(Slot, Separation)> {
    let blend = body.blend();
    let mut face = blend.face(slot)?;
    let mut triangle = Some(body.triangle(face, position)).filter(|triangle| !is_ignored(body, triangle))?;
    let (first, mut nearest) = (triangle, separation(&triangle, &Vector::zeros()));
    for _ in 0..steps {
        let normal = area_normal(&triangle);
        let is_beyond = |edge: &usize| triangle[*edge].cross(&triangle[(edge + 1) % 3]).dot(&normal) < 0.0;
        let nearer =
            (0..3).filter(is_beyond).filter_map(|edge| blend.across(face, edge)).find_map(|(next, _)| {
                let beyond = body.triangle(next, position);
                let separation = separation(&beyond, &Vector::zeros());
                // In a crease, the triangle that is left would be hit again at once.
                let is_covered = gap_along(&separation.normal, &first, &Vector::zeros())
                    >= separation.gap - 0.1 * body.skin;
                (separation.gap < nearest.gap - 1e-10 * body.skin && is_covered && !is_ignored(body, &beyond))
                    .then_some((next, beyond, separation))
            });
        let Some(step) = nearer else { break };
        (face, triangle, nearest) = step;
    }
    Some((face.slot(), nearest))
}

impl Proxy {
    /// Each move goes to the best point that the touched triangles' planes allow, or until another
    /// triangle is met. The distance to the goal never grows, so the proxy cannot buzz.
    pub fn slide(&mut self, goal: &Vector, bodies: &[Body]) {
        self.hand_motion = goal - std::mem::replace(&mut self.last_goal, *goal) - self.carried;
        let (mut has_arrived, start) = (false, self.tally.triangles);
        let mut is_blocked = false;
        for attempt in 0..MOST_MOVES {
            // A triangle that has just blocked a move must stay a touch, or it would block the next.
            self.measure_touches(bodies, if is_blocked { 0 } else { MOST_STEPS });
            let skin = self.touches.iter().map(|touch| bodies[touch.body].skin).fold(f64::INFINITY, f64::min);
            let whole = self.next_move(goal, bodies, skin, attempt == 0);
            let length = whole.norm();
            if has_arrived
                && length <= if self.pressure.is_some() { SETTLED * self.radius + 0.05 * skin } else { 0.0 }
            {
                return;
            }
            let patience = attempt.saturating_sub(THOROUGH_MOVES) as f64 * IMPATIENCE;
            if self.pressure.is_some() && length < patience * (goal - self.position).norm() {
                return;
            }
            let motion = whole.cap_magnitude(self.stride);
            // Where even a tiny move needs more than the budget, being late beats being stuck.
            let Ok(obstacle) = self
                .first_obstacle(motion, bodies, MOST_TRIANGLES << self.setbacks.saturating_sub(4))
                .map_err(|OverBudget| {
                    (self.stride, self.setbacks) = (0.25 * motion.norm(), (self.setbacks + 1).min(18))
                })
            else {
                break;
            };
            (self.stride, self.setbacks) =
                (if length > self.stride { 1.5 * self.stride } else { f64::INFINITY }, 0);
            (is_blocked, has_arrived) = (obstacle.is_some(), obstacle.is_none() && motion == whole);
            if has_arrived && self.pressure.is_none() {
                self.position = *goal;
            } else {
                self.position += motion * obstacle.as_ref().map_or(1.0, |obstacle| obstacle.impact.share);
            }
            if let Some(obstacle) = obstacle {
                self.add_touch(obstacle.body, obstacle.slot, &whole, bodies);
            }
            if self.tally.triangles - start > MOST_TRIANGLES {
                break;
            }
        }
        self.measure_touches(bodies, 0);
        self.pressure = (self.position - goal).try_normalize(0.0).filter(|_| !self.touches.is_empty());
    }

    fn add_touch(&mut self, body: usize, slot: Slot, motion: &Vector, bodies: &[Body]) {
        if self.touches.is_full() {
            let slack =
                |touch: &Touch| touch.gap + touch.normal.dot(motion) - bodies[touch.body].reach(self.radius);
            let loosest = (0..MOST_TOUCHES)
                .max_by(|&a, &b| slack(&self.touches[a]).total_cmp(&slack(&self.touches[b])));
            self.touches.remove(loosest.unwrap_or(0));
        }
        self.touches.push(Touch { body, slot, normal: Vector::zeros(), gap: 0.0 });
    }

    /// Brings the touches up to date, and drops those that the proxy has left.
    fn measure_touches(&mut self, bodies: &[Body], steps: usize) {
        let mut kept = ArrayVec::<Touch, MOST_TOUCHES>::new();
        for touch in self.touches.iter().filter(|touch| bodies[touch.body].is_felt()) {
            let body = &bodies[touch.body];
            let Some((slot, Separation { normal, gap, .. })) =
                descend(body, touch.slot, &self.position, steps)
            else {
                continue;
            };
            self.last_touch = Some(Touch { body: touch.body, slot, normal, gap });
            if gap <= body.reach(self.radius) * (1.0 + NEARBY) + 2.0 * body.skin
                && !kept.iter().any(|other| other.slot == slot && other.body == touch.body)
            {
                kept.extend(self.last_touch);
            }
        }
        self.touches = kept;
        self.tally.triangles += self.touches.len() as u32;
        self.last_touch = self.touches.last().copied().or(self.last_touch);
    }

    /// The move that the touched triangles and friction allow. Sets the pressure.
    fn next_move(&mut self, goal: &Vector, bodies: &[Body], skin: f64, is_first: bool) -> Vector {
        let wanted = goal - self.position;
        if self.touches.is_empty() {
            self.pressure = None;
            return wanted;
        }
        let tolerance = 1e-3 * skin;
        let planes_for = |radius: f64| -> ArrayVec<Plane, MOST_TOUCHES> {
            let shortfall = |touch: &Touch| bodies[touch.body].reach(radius) - touch.gap;
            self.touches
                .iter()
                .map(|touch| Plane { normal: touch.normal, offset: shortfall(touch) })
                .collect()
        };
        let furthest = wanted.norm() + 4.0 * self.radius + 1e3 * skin;
        let room = self.touches.iter().fold(self.radius, |radius, touch| radius.min(touch.gap.max(0.0)));
        // Close to a surface, the planes of its triangles hem a large sphere in, so it grows by doubling.
        let doubled = Some(2.0 * room).filter(|radius| *radius < self.radius);
        let fitting = [Some(self.radius), doubled].into_iter().flatten().find_map(|radius| {
            let planes = planes_for(radius);
            project(&wanted, &planes, tolerance)
                .filter(|free| free.norm() <= furthest)
                .map(|free| (radius, planes, free))
        });
        let (radius, planes, free) = fitting.unwrap_or_else(|| {
            // There is no room to grow, so it keeps what room it has.
            let mut planes = planes_for(self.radius);
            planes.iter_mut().for_each(|plane| plane.offset = plane.offset.min(0.0));
            let free = project(&wanted, &planes, tolerance).unwrap_or_default();
            (room, planes, free)
        });
        self.radius = radius;
        let depth = (free - wanted).norm();
        self.pressure = (free - wanted).try_normalize(0.0);
        let Some(material) = self.main_touch().map(|touch| &bodies[touch.body].material) else { return free };
        if material.static_friction == 0.0 && material.dynamic_friction == 0.0 {
            return free;
        }

        // The friction cone: the proxy trails the frictionless answer by the coefficient times the depth.
        let rest = project(&Vector::zeros(), &planes, tolerance).unwrap_or(free);
        let (slip, trail) = (free - rest, material.dynamic_friction * depth);
        if self.is_sticking {
            self.is_sticking = slip.norm() <= material.static_friction.max(material.dynamic_friction) * depth;
        } else if is_first {
            // It takes hold again only when the hand stops pulling it on.
            self.is_sticking = slip.norm() <= trail + tolerance && self.hand_motion.dot(&slip) <= 0.0;
        }
        if self.is_sticking { rest } else { free - slip.cap_magnitude(trail) }
    }
}
