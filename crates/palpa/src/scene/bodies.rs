//! Free bodies, gravity, and what a physics engine asks of a scene.

use super::{Contents, FreeBody, Object, ObjectId, Role, Scene};
use crate::error::finite;
use crate::{Error, Material, MeshFeed, Pose, Vector};
use palpa_core::channel::Channel;
use std::sync::Arc;

impl Scene {
    /// m/s^2: the gravity of a new scene.
    pub const GRAVITY: Vector = Vector::new(0.0, -9.81, 0.0);

    pub(crate) fn add_free(
        &self,
        body: FreeBody,
        mesh: &MeshFeed,
        pose: Pose,
        material: Material,
    ) -> Result<ObjectId, Error> {
        self.add_as(Role::Free(Channel::new(body)), mesh, pose, material)
    }

    pub(crate) fn replace_free(&self, object: ObjectId, body: FreeBody) -> Result<(), Error> {
        self.with(object, |object| _ = object.shapes().map(|shapes| shapes.publish(body)))
    }

    /// A free body's mass in kilograms, which drilling lessens. Any other object has none.
    pub fn mass(&self, object: ObjectId) -> Result<Option<f64>, Error> {
        self.with(object, |object| object.free().map(|body| body.mass))
    }

    /// What free bodies fall with, in m/s^2.
    pub fn gravity(&self) -> Vector {
        self.contents.lock().gravity()
    }

    /// Changes it. A tissue has a gravity of its own.
    pub fn set_gravity(&self, gravity: Vector) -> Result<(), Error> {
        finite(&gravity, "gravity")?;
        let mut contents = self.contents.lock();
        contents.gravity = Some(gravity);
        contents.publish();
        Ok(())
    }
}

impl Contents {
    pub(super) fn gravity(&self) -> Vector {
        self.gravity.unwrap_or(Scene::GRAVITY)
    }
}

impl Object {
    pub(super) fn shapes(&self) -> Option<&Channel<FreeBody>> {
        if let Role::Free(shapes) = &self.role { Some(shapes) } else { None }
    }

    pub(super) fn free(&self) -> Option<Arc<FreeBody>> {
        self.shapes().map(Channel::latest)
    }
}

/// One object, as the physics needs it.
pub(crate) struct Census {
    pub id: ObjectId,
    pub mesh: MeshFeed,
    pub pose: Pose,
    pub friction: f64,
    pub free: Option<Arc<FreeBody>>,
}

impl Scene {
    /// All objects but the tools, in the order of their ids.
    pub(crate) fn census(&self) -> Vec<Census> {
        let describe = |object: &Object| Census {
            id: object.id,
            mesh: object.feed.clone(),
            pose: object.pose.latest().pose,
            friction: object.material.latest().dynamic_friction,
            free: object.free(),
        };
        let contents = self.contents.lock();
        contents
            .objects
            .iter()
            .filter(|object| !matches!(object.role, Role::Tool { .. }))
            .map(describe)
            .collect()
    }

    pub(crate) fn free_body(&self, object: ObjectId) -> Option<Arc<FreeBody>> {
        self.with(object, Object::free).ok()?
    }

    /// Each free body, and what a tissue sees of it.
    pub(crate) fn bodies_for_tissue(&self) -> Vec<(Arc<FreeBody>, palpa_sim::internal::FreeBody)> {
        let describe = |Census { id, pose, friction, free, .. }| {
            free.map(|body: Arc<FreeBody>| (body.clone(), body.for_tissue(id, &pose, friction)))
        };
        self.census().into_iter().filter_map(describe).collect()
    }

    /// Moves an object unless someone else has moved it from the `known` pose. Returns the pose that it has then.
    pub(crate) fn exchange_pose(
        &self,
        object: ObjectId,
        known: &Pose,
        order: super::PoseOrder,
    ) -> Result<Pose, Error> {
        super::check_pose(&order.pose)?;
        self.with(object, |object| {
            if object.pose.latest().pose == *known && order.pose != *known {
                object.pose.publish(order);
            }
            object.pose.latest().pose
        })
    }
}
