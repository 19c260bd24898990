//! Proves one step of the surfaces, and finds the least motion of the proxy that lets them take it.
//!
//! Each body is judged in its own frame, where its pose stands still and the proxy takes the opposite
//! motion. A triangle is clear if some plane separates it from the proxy before and after. The plane may
//! turn with the triangle, or else the far corners of one that merely tilts would seem to push.

use super::planes::{Plane, project};
use super::sweep::LEEWAY;
use super::{Proxy, wedge};
use crate::Vector;
use crate::body::{Body, BodyIndex, ProxyMap};
use crate::budget::cost;
use crate::search::{Face, Surroundings, SweptBall, Visitor};
use arrayvec::ArrayVec;
use palpa_core::triangle::{area_normal, barycentric, gap_along, separation};

/// Each round searches once, and adds the plane of the triangle that overlaps most.
const MOST_ROUNDS: usize = 10;
/// Radians that a nearby body may turn in a step, so that a straight path in its frame is near the true one.
const MOST_TURN: f64 = 0.2;
/// In skins: the least gap that a step may leave, and the least that a push restores.
const LEAST_GAP: f64 = 0.25;
const RESTORED_GAP: f64 = 0.5;
/// The share of its gap that a triangle must keep, which the slide makes up for. While another object is
/// touched too, a sphere's pressed one yields only to rounding, or the other would work the sphere into it.
const KEPT_SHARE: f64 = 0.999;
const FIRMLY_KEPT_SHARE: f64 = 1.0 - 1e-7;
/// How far the gap to a turning plane may sag in the middle of a step: in skins, or as a share of the gap.
const SAG_IN_SKINS: f64 = 0.1;
const SAG_IN_GAPS: f64 = 5e-4;
/// In skins: how far behind a plane the proxy's motion may end.
const PLANE_TOLERANCE: f64 = 1e-4;
/// In skins: how far the proxy may slip in wedges that lock. A point in a crease needs some, to keep its
/// skin while the crease narrows.
const MOST_LOCKED_SLIP: f64 = 256.0;

/// The surface that holds in a squeeze.
#[derive(Clone, Copy)]
pub(super) struct Pressed {
    pub body: BodyIndex,
    pub normal: Vector,
}

/// Which triangles may pass over a proxy that has no room left, from the fewest to the most. The pressed
/// surface itself never does, and its object only if it closes on itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Passing {
    /// Those of other objects that push against the pressed surface.
    OpposingObjects,
    /// All of other objects.
    OtherObjects,
    /// Also those of its own object that push against it.
    OwnOpposing,
    /// Also those that push across it. The rest cannot form a wedge.
    OwnCrossing,
}

#[derive(Clone, Copy)]
pub(super) struct Squeeze {
    pub pressed: Pressed,
    pub passing: Passing,
}

impl Squeeze {
    /// Whether a triangle that pushes along `normal` may pass over the proxy.
    fn lets_pass(&self, body: BodyIndex, normal: &Vector) -> bool {
        /// The cosine of 60 degrees.
        const ACROSS: f64 = 0.5;
        let is_other = body != self.pressed.body;
        let agreement = normal.dot(&self.pressed.normal);
        match self.passing {
            Passing::OpposingObjects => is_other && agreement < 0.0,
            Passing::OtherObjects => is_other,
            Passing::OwnOpposing => is_other || agreement < 0.0,
            Passing::OwnCrossing => is_other || agreement < ACROSS,
        }
    }
}

pub(super) enum Step {
    /// The surfaces may take it, if the proxy moves by this much.
    Proved(Vector),
    /// A body turns too far in it.
    TooLong,
    /// No motion of the proxy was found that keeps it clear.
    Wedged(Wedged),
}

#[derive(Clone, Copy)]
pub(super) struct Wedged {
    /// How far the triangles in the way move past the proxy, and the skin that is least beside that.
    pub travel: f64,
    pub skin: f64,
    /// The first of them.
    pub first: Pressed,
    /// Of the objects in the way that the user does not press, the one that the sphere keeps furthest off.
    pub intruder: Option<BodyIndex>,
}

/// A triangle that the proxy's motion does not keep clear of.
#[derive(Clone, Copy)]
struct Overlap {
    /// The motions that would.
    plane: Plane,
    depth: f64,
    body: BodyIndex,
}

/// A plane that separates a triangle from the proxy at the start, as it is at the end.
#[derive(Clone, Copy)]
struct EndPlane {
    normal: Vector,
    gap: f64,
}

/// Keeps the worst overlap of one body's triangles. Positions are relative to the proxy.
struct Prover {
    index: BodyIndex,
    origin: Vector,
    reach: f64,
    kept_share: f64,
    map: Option<ProxyMap>,
    /// Where the proxy ends, and where it would if it only rode along, both with the body's pose held.
    end: Vector,
    ride_end: Vector,
    motion: Vector,
    /// The normal of the main constraint, which clears most of a smooth surface.
    hint: Option<Vector>,
    squeeze: Option<Squeeze>,
    worst: Option<Overlap>,
    travel: f64,
    is_passing_over: bool,
}

impl Visitor for Prover {
    fn visit(&mut self, body: &Body, face: Face, _: &mut SweptBall) {
        let before = body.triangle(face, &self.origin);
        if body.lets_through(&before) {
            return;
        }
        let after = body.deformed_triangle(face, &self.origin);
        let widest = separation(&before, &Vector::zeros());
        let least =
            (self.kept_share * widest.gap).clamp(LEAST_GAP * body.skin, self.reach - LEEWAY * body.skin);
        let best = self.best_plane(&before, &after, widest.normal, least, body.skin);
        if best.gap >= least {
            return;
        }
        if self.squeeze.is_some_and(|squeeze| squeeze.lets_pass(self.index, &best.normal)) {
            self.is_passing_over = true;
            return;
        }
        for corner in 0..3 {
            self.travel = self.travel.max((after[corner] - before[corner] - self.ride_end).norm());
        }
        let depth = widest.gap.clamp(RESTORED_GAP * body.skin, self.reach) - best.gap;
        if self.worst.is_none_or(|worst| depth > worst.depth) {
            let gradient = self.map.map_or(best.normal, |map| map.linear.tr_mul(&best.normal));
            let normal = gradient.normalize();
            let plane = Plane { normal, offset: normal.dot(&self.motion) + depth / gradient.norm() };
            self.worst = Some(Overlap { plane, depth, body: self.index });
        }
    }
}

impl Prover {
    /// The first plane that keeps the `least` gap to the end, or else the one that comes nearest.
    fn best_plane(
        &self,
        before: &[Vector; 3],
        after: &[Vector; 3],
        widest: Vector,
        least: f64,
        skin: f64,
    ) -> EndPlane {
        let at_end = |normal: Vector| EndPlane { normal, gap: gap_along(&normal, after, &self.end) };
        let mut best = at_end(widest);
        if best.gap >= least {
            return best;
        }
        // Beside a triangle, the widest plane stands upright and would shove the proxy sideways.
        let face = area_normal(before).try_normalize(0.0).map(|face| face * face.dot(&widest).signum());
        let separates = |normal: &Vector| gap_along(normal, before, &Vector::zeros()) >= least;
        let most_sag = (SAG_IN_SKINS * skin).max(SAG_IN_GAPS * least);
        for normal in
            [Some(widest), face.filter(separates), self.hint.filter(separates)].into_iter().flatten()
        {
            let turned = turned_with(&normal, before, after);
            let turned = turned.filter(|turned| self.sag(&(turned - normal), before, after) <= most_sag);
            for plane in [Some(normal), turned].into_iter().flatten().map(at_end) {
                if plane.gap > best.gap {
                    best = plane;
                }
            }
            if best.gap >= least {
                break;
            }
        }
        best
    }

    /// While a normal changes by `turn`, each corner's gap is a parabola in time. This is how far the worst
    /// of them falls below the straight line between its ends.
    fn sag(&self, turn: &Vector, before: &[Vector; 3], after: &[Vector; 3]) -> f64 {
        let of_corner = |corner: usize| 0.25 * turn.dot(&(self.end - after[corner] + before[corner]));
        of_corner(0).max(of_corner(1)).max(of_corner(2))
    }
}

/// A plane's unit normal, after the plane has been deformed along with a triangle.
fn turned_with(normal: &Vector, before: &[Vector; 3], after: &[Vector; 3]) -> Option<Vector> {
    if before == after {
        return None;
    }
    let old_face = area_normal(before).try_normalize(0.0)?;
    let new_face = area_normal(after);
    let area = new_face.norm();
    // It keeps its slope along each of two edges, and its part along the face's normal.
    let rise = |corner: usize| normal.dot(&(before[corner] - before[0]));
    let edge = |corner: usize| after[corner] - after[0];
    let slope = (edge(2) * rise(1) - edge(1) * rise(2)).cross(&new_face) / (area * area);
    let turned = slope + new_face * (normal.dot(&old_face) / area);
    turned.try_normalize(0.0).filter(|turned| turned.sum().is_finite())
}

impl Proxy {
    /// Proves the step that the bodies are trying. Sets `is_passing_over` on those that a squeeze lets pass.
    pub(super) async fn prove_step(&mut self, around: &mut Surroundings, squeeze: Option<Squeeze>) -> Step {
        let ride = self.ride(around).unwrap_or_default();
        let hint = self.main_constraint().map(|main| main.normal);
        let is_intruded =
            self.radius > 0.0 && self.constraints.iter().any(|constraint| self.is_intruder(constraint.body));
        let mut motion = ride;
        let mut planes = ArrayVec::<Plane, MOST_ROUNDS>::new();
        let mut friction_angles = ArrayVec::<f64, MOST_ROUNDS>::new();
        let mut wedged: Option<Wedged> = None;
        loop {
            let mut worst = None;
            let mut travel = 0.0;
            for index in around.bodies.indices() {
                around.budget.spend(cost::PASS_BODY).await;
                let body = &mut around.bodies[index];
                body.is_passing_over = false;
                if !body.is_felt() {
                    continue;
                }
                let map = body.proxy_map(&self.position);
                if map.is_some_and(|map| map.turn() > MOST_TURN) {
                    return Step::TooLong;
                }
                let reach = body.reach(self.radius);
                let mut ball = body.swept_ball(&self.position, &motion, reach - LEEWAY * body.skin, hint);
                if !body.may_meet(&ball) {
                    continue;
                }
                let held = |motion: Vector| map.map_or(motion, |map| map.apply(&motion));
                let mut prover = Prover {
                    index,
                    origin: self.position,
                    reach,
                    kept_share: if is_intruded && !self.is_intruder(index) {
                        FIRMLY_KEPT_SHARE
                    } else {
                        KEPT_SHARE
                    },
                    map,
                    end: held(motion),
                    ride_end: held(ride),
                    motion,
                    hint,
                    squeeze,
                    worst,
                    travel,
                    is_passing_over: false,
                };
                around.search(index, &mut ball, &mut prover).await;
                around.bodies[index].is_passing_over = prover.is_passing_over;
                worst = prover.worst;
                travel = prover.travel;
            }

            let Some(Overlap { plane, body, .. }) = worst else { break };
            let skin = around.bodies[body].skin;
            let wedged = wedged.get_or_insert(Wedged {
                travel,
                skin,
                first: Pressed { body, normal: plane.normal },
                intruder: None,
            });
            wedged.travel = wedged.travel.max(travel);
            wedged.skin = wedged.skin.min(skin);
            if self.is_intruder(body) {
                let reach = |body: &BodyIndex| around.bodies[*body].reach(self.radius);
                wedged.intruder = wedged.intruder.filter(|known| reach(known) >= reach(&body)).or(Some(body));
            }
            if planes.is_full() {
                return Step::Wedged(*wedged);
            }
            planes.push(plane);
            friction_angles.push(wedge::friction_angle(&around.bodies[body].material));
            around.budget.spend(planes.len() as u32 * cost::SOLVE_PLANE).await;
            let tolerance = PLANE_TOLERANCE * skin;
            let Some(pushed) = project(&ride, &planes, tolerance) else { return Step::Wedged(*wedged) };
            motion = pushed;
        }

        let Some(wedged) = wedged else { return Step::Proved(motion) };
        let tolerance = PLANE_TOLERANCE * wedged.skin;
        if wedge::is_locked(&planes, |place| friction_angles[place], &ride, &motion, tolerance) {
            let slip = self.carrying.locked_slip + (motion - ride).norm();
            if slip > MOST_LOCKED_SLIP * wedged.skin {
                return Step::Wedged(wedged);
            }
            self.carrying.locked_slip = slip;
        }
        Step::Proved(motion)
    }

    /// How far the point under the proxy moves. Going with it is what lets friction hold.
    fn ride(&self, around: &Surroundings) -> Option<Vector> {
        let main = self.main_constraint()?;
        let body = &around.bodies[main.body];
        let face = body.blend().face(main.slot)?;
        let before = body.triangle(face, &self.position);
        let after = body.next_triangle(face, &self.position);
        let weights = barycentric(&before, &(-main.normal * main.gap));
        Some((0..3).map(|corner| (after[corner] - before[corner]) * weights[corner]).sum())
    }
}
