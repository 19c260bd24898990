//! The objects that free bodies rest on and strike.

use super::units::Units;
use crate::motion::RigidPose;
use crate::scene::Census;
use crate::{Pose, Vector};
use nalgebra::Matrix3;
use rapier3d::prelude::{
    ColliderBuilder, PhysicsWorld, RigidBodyBuilder, RigidBodyHandle, RigidBodyType, TriMeshFlags,
};

/// Seconds for which a mesh must have been still before it is prepared again, which costs all of it.
const STILL_TIME: f64 = 0.25;
/// Seconds by which it trails its pose. Poses come by frames, and each jump would be a blow to a body on it.
const TRAILING_TIME: f64 = 0.02;
/// In rapier's units: what is left of a move when it ends.
const ARRIVED: f32 = 1e-5;

/// What a collider is made from.
#[derive(Clone, Copy, PartialEq)]
struct Form {
    version: u64,
    stretch: Matrix3<f64>,
}

pub(super) struct Fixture {
    pub handle: RigidBodyHandle,
    /// The point of the pose's frame at which rapier's body is.
    center: Vector,
    built: Form,
    /// The newest form, and when it was first seen.
    seen: (Form, f64),
    pose: Pose,
    is_moving: bool,
}

impl Fixture {
    pub fn new(object: &Census, time: f64, units: &Units, world: &mut PhysicsWorld) -> Self {
        let snapshot = object.mesh.latest();
        let pose = object.pose;
        let center = pose.stretch * snapshot.bounds().center();
        let data = snapshot.to_data();
        let points = data.positions.iter().map(|point| units.vector(&(pose.stretch * point - center)));
        // Without it, a body that slides trips on the edges within a flat region.
        let flags = TriMeshFlags::FIX_INTERNAL_EDGES_TWO_SIDED | TriMeshFlags::DELETE_DEGENERATE_TRIANGLES;
        let handle =
            world.insert_body(RigidBodyBuilder::fixed().pose(units.pose(&RigidPose::of(&pose, &center))));
        if let Ok(collider) = ColliderBuilder::trimesh_with_flags(points.collect(), data.triangles, flags) {
            world.insert_collider(collider.density(0.0), Some(handle));
        }
        world.wake_up_all(true);
        let built = Form { version: snapshot.version(), stretch: pose.stretch };
        Self { handle, center, built, seen: (built, time), pose, is_moving: false }
    }

    /// Takes its new pose, and its new form once that has settled.
    pub fn follow(&mut self, object: &Census, time: f64, units: &Units, world: &mut PhysicsWorld) {
        let form = Form { version: object.mesh.latest().version(), stretch: object.pose.stretch };
        if form != self.seen.0 {
            self.seen = (form, time);
        }
        if form != self.built && time - self.seen.1 >= STILL_TIME {
            world.remove_body(self.handle);
            *self = Self::new(object, time, units, world);
        } else if form.stretch == self.built.stretch && object.pose != self.pose {
            self.pose = object.pose;
            self.is_moving = true;
            world.bodies[self.handle].set_body_type(RigidBodyType::KinematicPositionBased, true);
        }
    }

    pub fn prepare_step(&mut self, dt: f64, units: &Units, world: &mut PhysicsWorld) {
        if !self.is_moving {
            return;
        }
        let body = &mut world.bodies[self.handle];
        let goal = RigidPose::of(&self.pose, &self.center);
        let now = units.rigid_pose(body.position());
        let next = units.pose(&now.moved(&(now.way_to(&goal) * (dt / TRAILING_TIME))));
        self.is_moving = !next.translation.abs_diff_eq(body.translation(), ARRIVED)
            || !next.rotation.abs_diff_eq(*body.rotation(), ARRIVED);
        body.set_next_kinematic_position(next);
    }
}
