//! The best move that the constraints and friction allow.

use super::planes::{Plane, project};
use super::{MOST_CONSTRAINTS, Proxy, wedge};
use crate::body::Bodies;
use crate::{Material, Vector};
use arrayvec::ArrayVec;

/// In skins: how far behind a constraint's plane a move may end.
const PLANE_TOLERANCE: f64 = 1e-3;

/// In skins: how near a plane the proxy must be to rub on it.
const TOUCHING: f64 = 1.0;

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

/// How far a point can go against the pressure before it meets a plane.
fn room_to_fall(planes: &[Plane], point: &Vector, pressure: &Vector) -> f64 {
    let below = planes.iter().filter(|plane| plane.normal.dot(pressure) > 0.0);
    below.map(|plane| plane.height(point).max(0.0) / plane.normal.dot(pressure)).fold(f64::INFINITY, f64::min)
}

impl Proxy {
    /// The least skin of the bodies that constrain the proxy.
    pub(super) fn skin(&self, bodies: &Bodies) -> f64 {
        self.constraints.iter().map(|constraint| bodies[constraint.body].skin).fold(f64::INFINITY, f64::min)
    }

    /// The moves that keep a proxy of some radius off the constraints' triangles.
    fn planes(&self, bodies: &Bodies, radius: f64) -> Planes {
        let plane = |constraint: &super::Constraint| Plane {
            normal: constraint.normal,
            offset: bodies[constraint.body].reach(radius) - constraint.gap,
        };
        self.constraints.iter().map(plane).collect()
    }

    /// The moves that bring the proxy no nearer to its constraints than it is, or than it may be.
    pub fn allowed_moves(&self, bodies: &Bodies) -> Planes {
        let mut planes = self.planes(bodies, self.radius);
        for plane in &mut planes {
            plane.offset = plane.offset.min(0.0);
        }
        planes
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
        let (planes, rest) = self.fit_radius(bodies, skin);
        let free = project(&wanted, &planes, tolerance).unwrap_or(rest);
        self.pressure = (free - wanted).try_normalize(0.0);
        let (Some(main), Some(pressure)) = (self.main_constraint(), self.pressure) else { return free };
        let material = &*bodies[main.body].material;
        if material.static_friction == 0.0 && material.dynamic_friction == 0.0 {
            return free;
        }

        // Friction comes only from what is touched, so a gap is closed first, and a wall nearby bears nothing.
        let landed = rest - pressure * room_to_fall(&planes, &rest, &pressure).min((wanted - rest).norm());
        let touched: Planes =
            planes.iter().filter(|plane| plane.height(&landed) <= TOUCHING * skin).copied().collect();
        let unrestrained = project(&wanted, &touched, tolerance).unwrap_or(free);
        let depth = (unrestrained - wanted).norm();
        self.pressure = (unrestrained - wanted).try_normalize(0.0).or(self.pressure);
        let restrained = self.friction.restrain(material, unrestrained, landed, depth, tolerance);
        project(&restrained, &planes, tolerance).unwrap_or(landed)
    }

    /// Makes the proxy as large as its constraints let it be. Returns their planes for that size, and the
    /// least move that satisfies them.
    fn fit_radius(&mut self, bodies: &Bodies, skin: f64) -> (Planes, Vector) {
        if let Some(fit) = self.make_room(bodies, self.radius, skin) {
            return fit;
        }
        let room =
            self.constraints.iter().fold(self.radius, |room, constraint| room.min(constraint.gap.max(0.0)));
        // Close to a surface, the planes of its triangles hem a large sphere in, so it grows by doubling.
        let doubled = 2.0 * room;
        if doubled < self.radius
            && let Some(fit) = self.make_room(bodies, doubled, skin)
        {
            self.radius = doubled;
            return fit;
        }
        // A sweep stops half a skin short of the radius, so with this one it gives up no more room.
        self.radius = self.radius.min(room + 0.5 * skin);
        (self.allowed_moves(bodies), Vector::zeros())
    }

    /// `None` if the constraints leave no room for this radius, or only by slipping in a locked wedge.
    fn make_room(&self, bodies: &Bodies, radius: f64, skin: f64) -> Option<(Planes, Vector)> {
        let tolerance = PLANE_TOLERANCE * skin;
        let planes = self.planes(bodies, radius);
        let here = Vector::zeros();
        let rest = project(&here, &planes, tolerance)?;
        let friction_angle =
            |place: usize| wedge::friction_angle(&bodies[self.constraints[place].body].material);
        let is_locked = rest != here && wedge::is_locked(&planes, friction_angle, &here, &rest, tolerance);
        (!is_locked).then_some((planes, rest))
    }
}
