//! One free body as it moves.

use super::collide::{Facet, Party, Region, Shape};
use super::solver::Motion;
use crate::motion::{RigidPose, Twist, length_of, travel_of, turn_of, twist};
use crate::scene::{FreeBody, PoseOrder, padded};
use crate::{Bounds, ObjectId, Pose, Scene, Vector};
use nalgebra::Matrix3;
use palpa_sim::internal::Kinematics;
use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;

/// As a share of its size: the gap that a body keeps. It gives flat parts a thickness, and leaves a body clear
/// of the table when a probe takes it over.
const SKIN: f64 = 5e-4;
/// In its own sizes: a body that has fallen this far from where it was put stops.
const ABYSS: f64 = 1e4;
/// 1/s: the drag on its turning, without which a ring would wobble on a table for ever.
const ROLLING_DRAG: f64 = 0.5;
/// Radians a second; and in a substep near something, beyond which other points than its contacts come round.
const FASTEST_SPIN: f64 = 1000.0;
const MOST_TURN: f64 = 0.3;
/// The share of its thinnest part by which its turning may take it into something, if that is more than its skin.
const STRAYING: f64 = 0.01;
/// In its own sizes a second: a body that rests on something and is slower than this does not move.
const AT_REST: f64 = 1e-4;
/// One that has been slower than this for so many seconds sleeps, if all that touch it do.
const CALM: f64 = 0.02;
const TIME_TO_SLEEP: f64 = 0.25;
/// An error of velocity is not worth another sweep below so many of its sizes a second, or this share of its speed.
const SETTLED: f64 = 1e-5;
const SETTLED_SHARE: f64 = 1e-3;

#[derive(Clone)]
pub(super) struct Member {
    pub id: ObjectId,
    pub body: Arc<FreeBody>,
    pub shape: Arc<Shape>,
    pub friction: f64,
    /// Of its centre of mass.
    pub pose: RigidPose,
    pub velocity: Twist,
    /// False while a probe holds it, and once it has fallen for good.
    pub is_simulated: bool,
    /// The speed of its fastest point in the last substep, and for how long it has been calm.
    speed: f64,
    calm_time: f64,
    /// Counts the times that it was put somewhere, and so has other contacts.
    epoch: u64,
    put_at: Vector,
    /// What the scene has, as far as is known, and whether it has moved since.
    published: Pose,
    has_moved: bool,
    /// The number of the last carriage that was followed.
    carriage: u64,
}

impl Member {
    pub fn new(id: ObjectId, body: &Arc<FreeBody>, pose: Pose) -> Self {
        Self {
            id,
            body: body.clone(),
            shape: Arc::new(Shape::new(body)),
            friction: 0.0,
            pose: RigidPose::of(&pose, &body.center),
            velocity: Twist::zeros(),
            is_simulated: true,
            speed: 0.0,
            calm_time: 0.0,
            epoch: 0,
            put_at: pose.translation,
            published: pose,
            has_moved: false,
            // Where a hand of an earlier run let go of it is no news.
            carriage: body.carriage().map_or(0, |(_, number)| number),
        }
    }

    /// Takes another shape and mass, and goes on as it was moving.
    pub fn reshape(&mut self, body: &Arc<FreeBody>) {
        let shift = self.pose.orientation * (body.center - self.body.center);
        let spin = turn_of(&self.velocity);
        let velocity = twist(travel_of(&self.velocity) + spin.cross(&shift), spin);
        self.put(RigidPose { position: self.pose.position + shift, ..self.pose }, velocity);
        self.body = body.clone();
        self.shape = Arc::new(Shape::new(body));
    }

    fn put(&mut self, pose: RigidPose, velocity: Twist) {
        self.pose = pose;
        self.velocity = velocity;
        self.put_at = pose.position;
        self.epoch += 1;
        self.wake();
    }

    pub fn wake(&mut self) {
        self.calm_time = 0.0;
    }

    pub fn may_sleep(&self) -> bool {
        self.calm_time >= TIME_TO_SLEEP
    }

    /// m/s, for the solver.
    pub fn tolerance(&self) -> f64 {
        SETTLED * self.body.size + SETTLED_SHARE * self.speed
    }

    /// While a probe holds it, the servo moves it and finds what it strikes. It leaves the hand at that speed.
    pub fn follow_hand(&mut self) {
        let is_held = self.body.hold.is_held.load(Acquire);
        if let Some((carriage, number)) = self.body.carriage().filter(|(_, number)| *number != self.carriage)
        {
            self.carriage = number;
            let center = RigidPose { position: self.body.center, ..RigidPose::default() };
            self.put(carriage.pose.carrying(&center), twist(carriage.velocity, carriage.spin));
            self.has_moved = true;
        }
        let has_fallen = (self.pose.position - self.put_at).norm() > ABYSS * self.body.size;
        self.is_simulated = !is_held && !has_fallen;
    }

    pub fn kinematics(&self) -> Kinematics {
        let RigidPose { position, orientation } = self.pose;
        Kinematics {
            position,
            orientation,
            velocity: travel_of(&self.velocity),
            spin: turn_of(&self.velocity),
        }
    }

    /// About its centre, along the scene's axes.
    fn inertia(&self) -> Matrix3<f64> {
        let turn = self.pose.map().linear;
        turn * self.body.inertia * turn.transpose()
    }

    /// By Euler's equations, with one Newton step of backward Euler. A forward step would wind a wire up about its length.
    fn free_spin(&self, dt: f64) -> Vector {
        let spin = turn_of(&self.velocity).cap_magnitude(FASTEST_SPIN);
        let inertia = self.inertia();
        let momentum = inertia * spin;
        let jacobian = inertia + (spin.cross_matrix() * inertia - momentum.cross_matrix()) * dt;
        let next = spin - jacobian.try_inverse().unwrap_or_default() * spin.cross(&momentum) * dt;
        // One step is not exact, and may give it no energy.
        let energy_ratio = spin.dot(&momentum) / next.dot(&(inertia * next));
        next * energy_ratio.min(1.0).sqrt()
    }

    /// How it would move in the coming substep if it met nothing.
    ///
    /// Hands press it with `push` newtons, whose levers change as it turns. A wire would flip over many times within
    /// one substep, so that geometric stiffness is taken implicitly, for the longest lever (Andrews, Teichmann and Kry, 2017).
    pub fn free_motion(&self, gravity: &Vector, push: f64, dt: f64) -> Motion {
        let inertia = self.inertia();
        let stiffening = Matrix3::identity() * (push * self.shape.reach * dt * dt);
        let inverse_inertia = (inertia + stiffening).try_inverse().unwrap_or_default();
        let spin = self.free_spin(dt) / (1.0 + ROLLING_DRAG * dt);
        Motion {
            velocity: travel_of(&self.velocity) + gravity * dt,
            spin: spin - inverse_inertia * stiffening * spin,
            inverse_mass: self.body.mass.recip(),
            inverse_inertia,
        }
    }

    /// Whether its points stray too far, within a substep, from the straight ways that contacts take them to go.
    pub fn turns_too_fast(&self, is_bearing: bool, dt: f64) -> bool {
        let spin = turn_of(&self.velocity);
        // As for a rod, whose ends are at the root of 3 times its radius of gyration.
        let speed = (3.0 * spin.dot(&(self.inertia() * spin)) / self.body.mass).sqrt();
        let straying = 0.5 * spin.norm() * speed * dt * dt;
        spin.norm() * dt > MOST_TURN
            || (is_bearing && straying > self.skin().max(STRAYING * self.shape.thinnest))
    }

    /// Moves it at its velocity.
    pub fn advance(&mut self, is_supported: bool, dt: f64) {
        self.speed = length_of(&self.velocity, self.shape.reach);
        let is_calm = is_supported && self.speed < CALM * self.body.size;
        self.calm_time = if is_calm { self.calm_time + dt } else { 0.0 };
        if self.speed == 0.0 || (is_supported && self.speed < AT_REST * self.body.size) {
            self.velocity = Twist::zeros();
            return;
        }
        self.pose = self.pose.moved(&(self.velocity * dt));
        self.has_moved = true;
    }

    /// Has the servos glide it to where it is now. If the application has put it elsewhere, it goes there.
    pub fn publish(&mut self, seconds: f64, scene: &Scene) {
        let mut pose = self.published;
        if std::mem::take(&mut self.has_moved) {
            pose.rotation = self.pose.orientation;
            pose.translation = self.pose.position - self.pose.orientation * self.body.center;
        }
        let order = PoseOrder { pose, seconds: Some(seconds) };
        self.published = scene.exchange_pose(self.id, &self.published, order).unwrap_or(pose);
        if self.published != pose {
            self.put(RigidPose::of(&self.published, &self.body.center), Twist::zeros());
        }
    }
}

impl Party for Member {
    fn id(&self) -> ObjectId {
        self.id
    }

    fn pose(&self) -> RigidPose {
        self.pose
    }

    fn velocity(&self) -> Twist {
        self.velocity
    }

    fn friction(&self) -> f64 {
        self.friction
    }

    fn skin(&self) -> f64 {
        SKIN * self.body.size
    }

    fn epoch(&self) -> u64 {
        self.epoch
    }

    fn sweep(&self, dt: f64) -> Bounds {
        let reach = self.shape.reach + self.skin() + length_of(&self.velocity, self.shape.reach) * dt;
        padded(&Bounds::around([self.pose.position]), reach)
    }

    fn facets_in(&self, region: &Region, visit: &mut dyn FnMut(Facet)) {
        self.shape.facets_in(region, visit);
    }
}
