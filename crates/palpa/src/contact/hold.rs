//! A free body in the hand. It becomes one more limb of the tool, and the servo integrates it, so that its
//! weight, its inertia and what it strikes are felt at the servo's rate, whatever the physics' is.

use super::body::Body;
use super::solve::Stiffness;
use crate::motion::{RigidPose, Twist, travel_of, turn_of, twist};
use crate::scene::{Carriage, FreeBody, Post, Roster};
use crate::{ObjectId, Vector};
use nalgebra::Matrix6;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// Of a held body's swing on the spring. The damper acts on the body alone, so it asks nothing of the device.
const DAMPING_RATIO: f64 = 0.5;
/// Seconds: a cycle that stands for less time is integrated as this.
const SHORTEST_STEP: f64 = 1e-5;

pub(crate) struct Held {
    pub object: ObjectId,
    pub body: Arc<FreeBody>,
    /// Its place in the roster of all that is drawn.
    post: Post,
    /// False for the copy that goes with the proxy on the tissues' bases, which is only a shape.
    pub is_owner: bool,
    pub friction: f64,
    /// If so, its convex parts know nothing of a new hole. So it meets no tool by those: the other servo feels its mesh,
    /// and this one takes that one's loads.
    pub is_drillable: bool,
    /// The tissue that it was stuck in when it was taken, until that has learnt of the hand.
    pub lodged_in: Option<ObjectId>,
    /// Whether it was just taken by a tool that was clear of everything, and has yet to be got clear too.
    pub is_on_trial: bool,
    /// Where the body is in the tool's frame.
    pub grip: RigidPose,
    /// Where the tool was after the last cycle, and its twist in a second.
    last: RigidPose,
    velocity: Twist,
    /// From the proxy to that. A dent stops the proxy, but the base gives the force, so the body moves as if through it.
    pub overreach: Twist,
    /// What the spring, the damper and the inertia together oppose the last step with.
    pub(super) stiffness: Option<Stiffness>,
}

impl Held {
    /// `None` if another probe holds the body.
    pub fn claim(body: &Body, tool: &RigidPose) -> Option<Self> {
        let free = body.free()?;
        free.hold.is_held.compare_exchange(false, true, Ordering::AcqRel, Ordering::Relaxed).ok()?;
        let place = RigidPose { position: body.placement.translation, orientation: body.placement.rotation };
        free.post_carriage(&Carriage { pose: place, velocity: Vector::zeros(), spin: Vector::zeros() });
        Some(Self {
            object: body.id(),
            post: body.source.tracker.post,
            is_owner: true,
            friction: body.material.static_friction,
            is_drillable: body.material.drill_rate.is_some(),
            lodged_in: Some(ObjectId(free.hold.lodged_in.load(Ordering::Relaxed))),
            is_on_trial: false,
            grip: tool.seeing(&place),
            last: *tool,
            velocity: Twist::zeros(),
            overreach: Twist::zeros(),
            stiffness: None,
            body: free,
        })
    }

    /// Takes the body's new shape and mass, if another hand has drilled it. Returns whether it had to.
    pub fn follow_reshape(&mut self, roster: &Roster) -> bool {
        let source = roster.sources.get(self.post.0).and_then(Option::as_ref);
        let newest =
            source.filter(|source| source.id == self.object).and_then(|own| own.free.as_ref()?.peek());
        let Some(newest) = newest.filter(|newest| !Arc::ptr_eq(newest, &self.body)) else { return false };
        self.body = newest;
        true
    }

    pub fn copy(&self) -> Self {
        let body = self.body.clone();
        Self {
            body,
            is_owner: false,
            is_on_trial: false,
            overreach: Twist::zeros(),
            stiffness: None,
            ..*self
        }
    }

    /// Whether a tissue bore it when it was grasped.
    pub fn lay_on_tissue(&self) -> bool {
        self.body.hold.is_on_tissue.load(Ordering::Relaxed)
    }

    pub fn is_in(&self, roster: &Roster) -> bool {
        roster
            .sources
            .get(self.post.0)
            .and_then(Option::as_ref)
            .is_some_and(|source| source.id == self.object)
    }

    pub fn reach(&self) -> f64 {
        self.grip.position.norm() + self.body.limb.reach()
    }

    /// That of the tool's tip.
    pub fn speed(&self) -> f64 {
        travel_of(&self.velocity).norm()
    }

    /// With no hand to draw it, only the spring counts.
    pub fn go_slack(&mut self) {
        self.stiffness = None;
    }

    /// The tool was lifted, which is no motion of the body's own.
    pub fn rest_at(&mut self, tool: &RigidPose) {
        self.last = *tool;
    }

    /// One implicit Euler step as a goal and a stiffness: with no contact, the step ends at that goal.
    /// `spring` is the diagonal of the spring's stiffness, and `hand_move` what the hand did in this step. `guide` is
    /// a trocar's stiffness, in units of the spring's.
    pub fn pull(
        &mut self,
        hand: &RigidPose,
        hand_move: &Twist,
        (spring, guide): (&Twist, &Matrix6<f64>),
        gravity: Vector,
        dt: f64,
    ) -> Option<RigidPose> {
        let dt = dt.max(SHORTEST_STEP);
        let mass = self.body.mass;
        let lever = self.lever(&self.last);
        let inertia = self.mass_matrix(&lever) / (dt * dt);
        let stiffness = Matrix6::from_diagonal(spring);
        // Rayleigh's damping, fitted to the body's bounce.
        let radians_a_step = (spring[0] / mass).sqrt() * dt;
        let damping = (stiffness / radians_a_step + inertia * radians_a_step) * DAMPING_RATIO;

        let stiffness = stiffness + guide * spring[0];
        let weight = twist(gravity * mass, lever.cross(&gravity) * mass);
        let wrench =
            stiffness * self.last.way_to(hand) + damping * hand_move + inertia * self.velocity * dt + weight;
        self.stiffness = Stiffness::of((stiffness + damping + inertia) / spring[0]);
        let step = self.stiffness?.yield_to(&(wrench / spring[0]));
        step.sum().is_finite().then(|| self.last.moved(&step))
    }

    /// Notes where the step ended, and tells the physics.
    pub fn follow(&mut self, tool: &RigidPose, stopped: &RigidPose, overreach: Twist, dt: f64) {
        let felt = &stopped.moved(&overreach);
        self.overreach = overreach;
        self.velocity = self.last.way_to(felt) / dt.max(SHORTEST_STEP);
        self.last = *felt;
        let spin = turn_of(&self.velocity);
        let velocity = travel_of(&self.velocity) + spin.cross(&self.lever(tool));
        self.body.post_carriage(&Carriage { pose: tool.carrying(&self.grip), velocity, spin });
    }

    /// From the tip to the body's centre.
    fn lever(&self, tool: &RigidPose) -> Vector {
        tool.orientation * (self.grip.position + self.grip.orientation * self.body.center)
    }

    /// About the tip, in the scene's frame.
    fn mass_matrix(&self, lever: &Vector) -> Matrix6<f64> {
        let turn = self.last.carrying(&self.grip).map().linear;
        let moment = lever.cross_matrix() * self.body.mass;
        let about_tip = turn * self.body.inertia * turn.transpose() - moment * lever.cross_matrix();
        let mut matrix = Matrix6::identity() * self.body.mass;
        matrix.fixed_view_mut::<3, 3>(0, 3).copy_from(&-moment);
        matrix.fixed_view_mut::<3, 3>(3, 0).copy_from(&moment);
        matrix.fixed_view_mut::<3, 3>(3, 3).copy_from(&about_tip);
        matrix
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        if self.is_owner {
            self.body.hold.is_held.store(false, Ordering::Release);
        }
    }
}
