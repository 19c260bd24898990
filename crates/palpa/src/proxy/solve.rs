//! The best move that the constraints and friction allow.

use super::planes::{Plane, project};
use super::sweep::LEEWAY;
use super::{MOST_CONSTRAINTS, Proxy, wedge};
use crate::body::{Bodies, BodyIndex};
use crate::{Material, Vector};
use arrayvec::ArrayVec;

/// In skins: how far behind a constraint's plane a move may end.
const PLANE_TOLERANCE: f64 = 1e-3;

/// How near a plane the proxy must be to rub on it, in skins and radii: more than a slide finds negligible.
const TOUCHING_IN_SKINS: f64 = 1.0;
const TOUCHING_IN_RADII: f64 = 1e-4;

type Planes = ArrayVec<Plane, MOST_CONSTRAINTS>;

/// Whether the proxy sticks or slips.
#[derive(Default)]
pub(super) struct Friction {
    is_slipping: bool,
    last_goal: Vector,
    /// How the probe has moved over the surface since the last slide. Only a slide's first move has it.
    hand_motion: Option<Vector>,
}

impl Friction {
    pub fn begin_slide(&mut self, goal: &Vector, carried: &Vector) {
        self.hand_motion = Some(goal - self.last_goal - carried);
        self.last_goal = *goal;
    }

    /// The friction cone: the proxy trails `free`, the move without friction, by the coefficient times the
    /// depth. `rest` is the least move that puts it on the surface.
    fn restrain(
        &mut self,
        material: &Material,
        free: Vector,
        rest: Vector,
        depth: f64,
        tolerance: f64,
    ) -> Vector {
        let slip = free - rest;
        let trail = material.dynamic_friction * depth;
        if !self.is_slipping {
            self.is_slipping = slip.norm() > material.static_friction.max(material.dynamic_friction) * depth;
        } else if let Some(hand_motion) = self.hand_motion {
            // It takes hold again only when the hand stops pulling it on.
            self.is_slipping = slip.norm() > trail + tolerance || hand_motion.dot(&slip) > 0.0;
        }
        if self.is_slipping { free - slip.cap_magnitude(trail) } else { rest }
    }
}

/// The share of a move from a point that can be made before it meets one of some planes.
fn free_share<'a>(planes: impl Iterator<Item = &'a Plane>, point: &Vector, motion: &Vector) -> f64 {
    let ahead = planes.filter(|plane| plane.normal.dot(motion) < 0.0);
    ahead.map(|plane| plane.height(point).max(0.0) / -plane.normal.dot(motion)).fold(1.0, f64::min)
}

impl Proxy {
    /// The least skin of the bodies that constrain the proxy.
    pub(super) fn skin(&self, bodies: &Bodies) -> f64 {
        self.constraints.iter().map(|constraint| bodies[constraint.body].skin).fold(f64::INFINITY, f64::min)
    }

    /// The moves that keep a proxy of some radius off the constraints' triangles. The list is filled in place,
    /// since copying it would cost as much as the solve.
    fn write_planes(&self, bodies: &Bodies, radius: f64, planes: &mut Planes) {
        let plane = |constraint: &super::Constraint| Plane {
            normal: constraint.normal,
            offset: bodies[constraint.body].reach(radius) - constraint.gap,
        };
        planes.clear();
        planes.extend(self.constraints.iter().map(plane));
    }

    /// The moves that bring the proxy no nearer to its constraints than it is, or than it may be.
    pub fn write_allowed_moves(&self, bodies: &Bodies, planes: &mut Planes) {
        self.write_planes(bodies, self.radius, planes);
        for plane in planes {
            plane.offset = plane.offset.min(0.0);
        }
    }

    /// The move toward `goal` that the constraints and friction allow. Sets the pressure.
    pub(super) fn next_move(&mut self, goal: &Vector, bodies: &Bodies) -> Vector {
        let motion = self.solve(goal - self.position, bodies);
        self.friction.hand_motion = None;
        motion
    }

    fn solve(&mut self, wanted: Vector, bodies: &Bodies) -> Vector {
        if self.constraints.is_empty() {
            self.pressure = None;
            return wanted;
        }
        let skin = self.skin(bodies);
        let tolerance = PLANE_TOLERANCE * skin;
        let mut planes = Planes::new();
        let rest = self.fit_radius(bodies, skin, &mut planes);
        let free = project(&wanted, &planes, tolerance).unwrap_or(rest);
        self.pressure = (free - wanted).try_normalize(0.0);
        let (Some(main), Some(pressure)) = (self.main_constraint(), self.pressure) else { return free };
        let material = &*bodies[main.body].material;
        if material.static_friction == 0.0 && material.dynamic_friction == 0.0 {
            return free;
        }

        // Friction comes only from what is touched, so a gap is closed first, and a wall nearby bears nothing.
        let fall = -pressure * (wanted - rest).norm();
        let landed = rest + fall * free_share(planes.iter(), &rest, &fall);
        let touching = TOUCHING_IN_SKINS * skin + TOUCHING_IN_RADII * self.radius;
        let is_touched = |plane: &&Plane| plane.height(&landed) <= touching;
        let touched: Planes = planes.iter().filter(is_touched).copied().collect();
        let unrestrained = project(&wanted, &touched, tolerance).unwrap_or(free);
        let depth = (unrestrained - wanted).norm();
        self.pressure = (unrestrained - wanted).try_normalize(0.0).or(self.pressure);
        let restrained = self.friction.restrain(material, unrestrained, landed, depth, tolerance);
        // It stops at the next wall, and does not glance off it, or it would go to and fro across a crease.
        let slip = restrained - landed;
        landed + slip * free_share(planes.iter().filter(|plane| !is_touched(plane)), &landed, &slip)
    }

    /// Makes the proxy as large as its constraints let it be. Writes their planes for that size, and
    /// returns the least move that satisfies them.
    fn fit_radius(&mut self, bodies: &Bodies, skin: f64, planes: &mut Planes) -> Vector {
        if let Some(rest) = self.make_room(bodies, self.radius, skin, planes) {
            return rest;
        }
        // It gives way to other objects first, so that the force of the one that is pressed stays as it is.
        let can_give_way = |constraint: &super::Constraint| {
            self.is_intruder(constraint.body)
                && bodies[constraint.body].reach(self.radius) > bodies[constraint.body].skin
        };
        self.is_cramped = self.constraints.iter().any(can_give_way);
        if self.is_cramped {
            self.write_allowed_moves(bodies, planes);
            return Vector::zeros();
        }
        let gaps = self.constraints.iter().filter(|constraint| !self.is_intruder(constraint.body));
        let gaps = gaps.map(|constraint| constraint.gap.max(0.0));
        let room = gaps.fold(self.radius, f64::min);
        // Close to a surface, the planes of its triangles hem a large sphere in, so it grows by doubling.
        let doubled = 2.0 * room;
        if doubled < self.radius
            && let Some(rest) = self.make_room(bodies, doubled, skin, planes)
        {
            self.radius = doubled;
            return rest;
        }
        // A sweep stops half a skin short of the radius, so with this one it gives up no more room.
        self.radius = self.radius.min(room + LEEWAY * skin);
        self.write_allowed_moves(bodies, planes);
        Vector::zeros()
    }

    /// Whether the user presses on another object than this.
    pub(super) fn is_intruder(&self, body: BodyIndex) -> bool {
        self.main_constraint().is_some_and(|main| main.body != body)
    }

    /// If the last solve found no room for the sphere, makes it smaller for the objects that it does not press.
    pub(super) fn give_way_to_intruders(&mut self, bodies: &mut Bodies) {
        if !std::mem::take(&mut self.is_cramped) {
            return;
        }
        let pressed = self.constraints.iter().filter(|constraint| !self.is_intruder(constraint.body));
        let overlaps = pressed.map(|constraint| bodies[constraint.body].reach(self.radius) - constraint.gap);
        let overlap = overlaps.fold(0.0, f64::max);
        for constraint in self.constraints.iter().filter(|constraint| self.is_intruder(constraint.body)) {
            let body = &mut bodies[constraint.body];
            body.radius_cap = body.radius_cap.min((constraint.gap - overlap - body.skin).max(0.0));
        }
    }

    /// `None` if the constraints leave no room for this radius, or only by slipping in a locked wedge.
    fn make_room(&self, bodies: &Bodies, radius: f64, skin: f64, planes: &mut Planes) -> Option<Vector> {
        let tolerance = PLANE_TOLERANCE * skin;
        self.write_planes(bodies, radius, planes);
        let here = Vector::zeros();
        let rest = project(&here, planes, tolerance)?;
        let friction_angle =
            |place: usize| wedge::friction_angle(&bodies[self.constraints[place].body].material);
        let is_locked = rest != here && wedge::is_locked(planes, friction_angle, &here, &rest, tolerance);
        (!is_locked).then_some(rest)
    }
}
