//! Moves the surfaces through one tick, and the proxy out of their way.
//!
//! A step is taken only when every nearby triangle has a plane that separates it from the proxy before
//! and after. Otherwise the step is cut, and the felt surface waits. When no step is left, two surfaces
//! have closed: a sphere shrinks first, and then the one that the user is not pressing passes over it.

use super::planes::{Plane, project};
use super::slide::MOST_TRIANGLES;
use super::sweep::is_ignored;
use super::{Proxy, Separation, barycentric, separation};
use crate::Vector;
use crate::body::{Body, Relation};
use arrayvec::ArrayVec;
use palpa_core::triangle::{area_normal, gap_along};

/// The work of one tick: steps tried, and rounds of finding planes within a step.
const MOST_STEPS: usize = 24;
const MOST_ROUNDS: usize = 10;
const MOST_PLANES: usize = 16;
/// How many times faster than the surfaces a closing wedge may squirt the proxy out.
const LEVERAGE: f64 = 64.0;
/// Seconds that the felt surface may stay behind before it goes on regardless.
const MOST_LAG: f64 = 0.25;

/// A step could not be proved. The triangles in the way moved this far, in units of their skin.
struct Blocked {
    travel: f64,
    skins: f64,
}

/// The triangle that most needs a plane of its own.
struct Violation {
    plane: Plane,
    depth: f64,
    body: usize,
}

struct Step {
    /// Relative to the proxy, as all here is.
    motion: Vector,
    /// The normal of the main contact, which clears most of a smooth surface in one cheap test.
    hint: Option<Vector>,
    /// When squeezed: only triangles that push this way count.
    favoured: Option<Vector>,
    worst: Option<Violation>,
    passed_over: Option<usize>,
    blocked: Blocked,
}

impl Step {
    #[inline(always)]
    fn test(&mut self, index: usize, body: &Body, reach: f64, before: &[Vector; 3], after: &[Vector; 3]) {
        let (origin, skin) = (Vector::zeros(), body.skin);
        let clears =
            |normal: &Vector| gap_along(normal, before, &origin).min(gap_along(normal, after, &self.motion));
        if self.hint.is_some_and(|hint| clears(&hint) >= reach - 0.5 * skin) || is_ignored(body, before) {
            return;
        }
        let Separation { normal: widest, gap, .. } = separation(before, &origin);
        let (least, wanted) =
            ((0.999 * gap).clamp(0.25 * skin, reach - 0.5 * skin), gap.clamp(0.5 * skin, reach));
        let mut best = (widest, gap_along(&widest, after, &self.motion));
        if best.1 >= least {
            return;
        }
        // Beside a triangle, the widest plane stands upright and would shove the proxy sideways.
        let face = area_normal(before).try_normalize(0.0).map(|face| face * face.dot(&widest).signum());
        for normal in [face, self.hint]
            .into_iter()
            .flatten()
            .filter(|normal| gap_along(normal, before, &origin) >= least)
        {
            let end = gap_along(&normal, after, &self.motion);
            best = if end > best.1 { (normal, end) } else { best };
        }
        let (normal, end) = best;
        if end >= least {
            return;
        } else if self.favoured.is_some_and(|favoured| normal.dot(&favoured) < 0.0) {
            self.passed_over = Some(index);
            return;
        }
        let travel = (0..3).map(|corner| (after[corner] - before[corner]).norm()).fold(0.0, f64::max);
        self.blocked =
            Blocked { travel: self.blocked.travel.max(travel), skins: self.blocked.skins.max(travel / skin) };
        if self.worst.as_ref().is_none_or(|worst| wanted - end > worst.depth) {
            let plane = Plane { normal, offset: normal.dot(&self.motion) - end + wanted };
            self.worst = Some(Violation { plane, depth: wanted - end, body: index });
        }
    }
}

impl Proxy {
    pub fn carry(&mut self, bodies: &mut [Body], dt: f64) {
        let start = self.position;
        for body in bodies.iter_mut().filter(|body| body.is_moving()) {
            body.try_step(1.0);
            if !body.is_felt() || !body.may_reach(&start, body.reach(self.radius)) {
                body.accept_step();
            }
            body.cancel_step();
        }
        let mut done = 0.0;
        for _ in 0..MOST_STEPS {
            if !bodies.iter().any(Body::is_moving) || self.tally.triangles > MOST_TRIANGLES {
                break;
            }
            let share = self.carry_stride.min(1.0 - done);
            let until = if share < 1.0 - done { done + share } else { 1.0 };
            match self.step(bodies, until, share, None) {
                Ok(()) => (done, self.carry_stride) = (until, (4.0 * self.carry_stride).min(1.0)),
                Err(Blocked { travel, .. }) if share < 0.1 && travel > 0.0 && self.radius > 0.0 => {
                    self.radius = (self.radius - 2.0 * travel / share).max(0.0).min(0.99 * self.radius);
                }
                Err(Blocked { skins, .. }) if skins < 0.05 => self.squeeze(bodies),
                Err(_) => self.carry_stride = 0.25 * share,
            }
        }
        self.lag = if bodies.iter().any(Body::is_moving) { self.lag + dt } else { 0.0 };
        if self.lag > MOST_LAG {
            self.squeeze(bodies);
        }
        self.carried = self.position - start;
    }

    /// Finishes the tick's motion, keeping the proxy only on the side that it is pressed against.
    fn squeeze(&mut self, bodies: &mut [Body]) {
        let favoured = self.pressure.or(self.last_touch.map(|touch| touch.normal)).unwrap_or(Vector::y());
        (self.carry_stride, self.lag) = (1.0, 0.0);
        if self.step(bodies, 1.0, 1.0, Some(favoured)).is_err() {
            for (index, body) in bodies.iter_mut().enumerate().filter(|(_, body)| body.is_moving()) {
                body.try_step(1.0);
                body.accept_step();
                (body.relation, self.tally.squeezed_by) = (Relation::Buried, Some(index));
            }
        }
    }

    /// Takes all bodies on to `until` of the tick, which is `share` of it further, or changes nothing.
    fn step(
        &mut self,
        bodies: &mut [Body],
        until: f64,
        share: f64,
        favoured: Option<Vector>,
    ) -> Result<(), Blocked> {
        bodies.iter_mut().for_each(|body| body.try_step(until));
        let proved = self.prove(bodies, share, favoured);
        bodies.iter_mut().for_each(if proved.is_ok() { Body::accept_step } else { Body::cancel_step });
        let step = proved?;
        self.position += step.motion;
        if let Some(index) = step.passed_over {
            (bodies[index].relation, self.tally.squeezed_by) = (Relation::Buried, Some(index));
        }
        Ok(())
    }

    /// How far the point under the proxy moves. Going with it is what lets friction hold.
    fn ride(&self, bodies: &[Body]) -> Option<Vector> {
        let touch = self.main_touch()?;
        let body = &bodies[touch.body];
        let face = body.blend().face(touch.slot)?;
        let (before, after) = (body.triangle(face, &self.position), body.next_triangle(face, &self.position));
        let weights = barycentric(&before, &(-touch.normal * touch.gap));
        Some((0..3).map(|corner| (after[corner] - before[corner]) * weights[corner]).sum())
    }

    fn prove(&mut self, bodies: &[Body], share: f64, favoured: Option<Vector>) -> Result<Step, Blocked> {
        let (origin, ride) = (self.position, self.ride(bodies).unwrap_or_default());
        let (hint, blocked) =
            (self.main_touch().map(|touch| touch.normal), Blocked { travel: 0.0, skins: 0.0 });
        let mut step = Step { motion: ride, hint, favoured, worst: None, passed_over: None, blocked };
        let mut planes = ArrayVec::<Plane, MOST_PLANES>::new();
        let budget =
            self.tally.triangles + MOST_TRIANGLES * if share < 1e-2 || favoured.is_some() { 64 } else { 1 };
        for _ in 0..MOST_ROUNDS {
            let motion = step.motion;
            for (index, body) in bodies.iter().enumerate().filter(|(_, body)| body.is_felt()) {
                let reach = body.reach(self.radius);
                let is_bounded = !body.may_reach(&origin, reach + motion.norm())
                    || body.search_step(&origin, &motion, reach, |face| {
                        self.tally.triangles += 1;
                        step.test(
                            index,
                            body,
                            reach,
                            &body.triangle(face, &origin),
                            &body.next_triangle(face, &origin),
                        );
                        if self.tally.triangles > budget { -1.0 } else { f64::INFINITY }
                    });
                if !is_bounded || self.tally.triangles > budget {
                    return Err(Blocked { travel: 0.0, skins: f64::INFINITY });
                }
            }
            let Some(Violation { plane, body, .. }) = step.worst.take() else { return Ok(step) };
            planes.push(plane);
            let skin = bodies[body].skin;
            let furthest = LEVERAGE * (step.blocked.travel / share + skin);
            match project(&ride, &planes, 1e-4 * skin).filter(|motion| (motion - ride).norm() <= furthest) {
                Some(motion) => step.motion = motion,
                None => break,
            }
        }
        Err(step.blocked)
    }
}
