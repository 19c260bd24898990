//! An entity that falls, and that probes push and lift.

use crate::convert::{to_quat, to_vec3};
use crate::engine::Engine;
use crate::worker::Worker;
use crate::{HapticError, HapticScene, LiveMesh, Stylus, TouchObject, Touchable};
use bevy::prelude::*;
use palpa::RigidBodies;

/// Makes this entity's own mesh a free rigid body, while a stylus runs. The plugin writes its `Transform`;
/// write that yourself to put it elsewhere. It is prepared within a frame, so keep a concave mesh small.
#[derive(Clone, Component, Debug)]
#[require(Touchable)]
pub struct Movable {
    /// kg.
    pub mass: f64,
    /// The transform as the plugin last wrote or saw it.
    known: Option<Transform>,
}

impl Movable {
    /// With a mass in kilograms.
    pub fn new(mass: f64) -> Self {
        Self { mass, known: None }
    }

    /// For a body that is in the scene already, and is not to be put back to where it was seen.
    pub(crate) fn at(mass: f64, transform: Transform) -> Self {
        Self { mass, known: Some(transform) }
    }

    pub(crate) fn was_moved_to(&self, transform: &Transform) -> bool {
        self.known != Some(*transform)
    }
}

#[derive(Default, Resource)]
pub(crate) struct Physics(Option<Worker<RigidBodies>>);

pub(crate) fn drive(
    (scene, engine): (Res<HapticScene>, Res<Engine>),
    mut physics: ResMut<Physics>,
    mut bodies: Query<(Entity, &mut Movable, &Transform)>,
    styluses: Query<(Entity, &Stylus)>,
    mut errors: MessageWriter<HapticError>,
) {
    for (_, mut movable, transform) in &mut bodies {
        movable.bypass_change_detection().known = Some(*transform);
    }
    let Some((entity, ..)) = bodies.iter().next() else {
        physics.0 = None;
        return;
    };
    let worker = physics.0.get_or_insert_with(|| {
        let mut worker = Worker::default();
        HapticError::report(&mut errors, entity, worker.supply(RigidBodies::new(&scene), &engine));
        worker
    });
    HapticError::report(&mut errors, entity, worker.run(None, &styluses));
}

type Body<'a> =
    (&'a mut Movable, &'a mut Transform, &'a TouchObject, Option<&'a LiveMesh>, Option<&'a ChildOf>);

pub(crate) fn follow(scene: Res<HapticScene>, mut bodies: Query<Body>, parents: Query<&GlobalTransform>) {
    for (mut movable, mut transform, object, live, parent) in &mut bodies {
        let Some(pose) = scene.pose(**object).ok().filter(|_| !movable.was_moved_to(&transform)) else {
            continue;
        };
        let origin = pose.to_scene(live.map(LiveMesh::pivot).unwrap_or_default());
        let parent = parent.and_then(|parent| parents.get(parent.parent()).ok()).copied().unwrap_or_default();
        let placed = Transform {
            translation: parent.affine().inverse().transform_point3(to_vec3(origin)),
            rotation: parent.rotation().inverse() * to_quat(pose.rotation),
            scale: transform.scale,
        };
        transform.set_if_neq(placed);
        movable.bypass_change_detection().known = Some(placed);
    }
}
