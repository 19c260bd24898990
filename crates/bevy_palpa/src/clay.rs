//! An entity that can be sculpted.

use crate::convert::{to_quat, to_vec3};
use crate::engine::Engine;
use crate::worker::Worker;
use crate::{HapticError, HapticScene, LiveMesh, Movable, Painted, Stylus, TouchObject, Touchable};
use bevy::prelude::*;
use palpa::deform::{Brush, Sculptor};
use palpa::{Error, ObjectId, Piece, Sculpting};
use parking_lot::Mutex;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A mesh that a stylus sculpts or drills while its first button is down, on a thread of its own. The entity
/// gets a [`LiveMesh`] unless it has one; give it a material to be seen.
#[derive(Component)]
#[require(Touchable)]
pub struct Clay {
    /// The brush, with lengths in world units. With none, the clay is only touched.
    pub brush: Option<Brush>,
    /// The stylus that sculpts. By default, the first.
    pub stylus: Option<Entity>,
    /// Whether every stylus sculpts. `stylus` is then not read.
    pub is_for_all: bool,
    /// Whether a piece that is drilled free falls, as a new entity with a [`PieceOf`]. By default it stays in the mesh.
    pub frees_pieces: bool,
    /// Those that have no entity yet.
    pieces: Arc<Mutex<Vec<Piece>>>,
    /// Until the entity is in the scene.
    sculptor: Mutex<Option<Sculptor>>,
    worker: Worker<Sculpting>,
    sent: Option<(Option<Brush>, ObjectId)>,
    revision: Arc<AtomicU64>,
}

/// Put by the plugin on a piece that was drilled out of another entity. The piece is [`Movable`] clay with that one's
/// looks, and is despawned when its stroke is undone.
#[derive(Clone, Component, Copy, Debug, Deref)]
pub struct PieceOf(Entity);

impl Clay {
    /// With the default brush. For a big mesh, make the sculptor off the frame.
    pub fn new(sculptor: Sculptor) -> Self {
        let (sculptor, worker) = (Mutex::new(Some(sculptor)), Worker::default());
        Self {
            brush: Some(Brush::default()),
            stylus: None,
            is_for_all: false,
            frees_pieces: false,
            pieces: Arc::default(),
            sculptor,
            worker,
            sent: None,
            revision: Arc::default(),
        }
    }

    /// Runs a job on the sculpting thread, between two dabs: to undo, say, or to take a snapshot to save.
    pub fn edit(&self, job: impl FnOnce(&mut Sculpting) + Send + 'static) {
        self.worker.edit(job);
    }

    /// [`Sculptor::revision`], as of about the last frame.
    pub fn revision(&self) -> u64 {
        self.revision.load(Relaxed)
    }
}

pub(crate) fn drive(
    mut commands: Commands,
    (scene, engine): (Res<HapticScene>, Res<Engine>),
    mut clays: Query<(Entity, &mut Clay, Option<&TouchObject>)>,
    styluses: Query<(Entity, &Stylus)>,
    mut errors: MessageWriter<HapticError>,
) {
    for (entity, mut clay, object) in &mut clays {
        let Some(&TouchObject(object)) = object else {
            if let Some(sculptor) = clay.sculptor.get_mut() {
                commands.entity(entity).try_insert_if_new(LiveMesh::new(sculptor.mesh().feed()));
            }
            continue;
        };
        if let Some(sculptor) = clay.sculptor.get_mut().take() {
            let supplied = clay.worker.supply(Sculpting::new(sculptor, &scene, object), &engine);
            HapticError::report(&mut errors, entity, supplied);
        }
        let (brush, revision) = (clay.brush, clay.revision.clone());
        let first = || styluses.iter().find(|(_, stylus)| stylus.probe().is_some()).map(|(entity, _)| entity);
        let stylus = clay.stylus.or_else(first).filter(|_| !clay.is_for_all);
        if clay.sent.replace((brush, object)) != Some((brush, object)) {
            HapticError::report(
                &mut errors,
                entity,
                brush.as_ref().map_or(Ok(()), Brush::check).map_err(Into::into),
            );
            clay.edit(move |sculpting| {
                sculpting.set_object(object);
                let _ = sculpting.set_brush(brush);
            });
        }
        let (frees_pieces, pieces) = (clay.frees_pieces, clay.pieces.clone());
        clay.edit(move |sculpting| {
            revision.store(sculpting.sculptor().revision(), Relaxed);
            sculpting.set_frees_pieces(frees_pieces);
            pieces.lock().extend(sculpting.take_pieces());
        });
        HapticError::report(&mut errors, entity, clay.worker.run(stylus, &styluses));
    }
}

type Parent<'a> =
    (Entity, &'a Clay, &'a Touchable, Option<&'a MeshMaterial3d<StandardMaterial>>, Option<&'a Painted>);

/// Gives each new piece an entity, and despawns those of pieces that have left the scene.
pub(crate) fn follow_pieces(
    mut commands: Commands,
    scene: Res<HapticScene>,
    parents: Query<Parent>,
    pieces: Query<(Entity, &TouchObject), With<PieceOf>>,
) {
    for (entity, _) in pieces.iter().filter(|(_, object)| scene.mesh(***object).is_err()) {
        commands.entity(entity).try_despawn();
    }
    for (parent, clay, touchable, look, paint) in &parents {
        let new = std::mem::take(&mut *clay.pieces.lock());
        // One may have been undone already.
        for bundle in new.into_iter().filter_map(|piece| bundle_of(piece, clay, &scene).ok()) {
            let mut entity = commands.spawn((bundle, touchable.clone(), PieceOf(parent)));
            look.map(|look| entity.insert(look.clone()));
            paint.map(|paint| entity.insert(paint.clone()));
        }
    }
}

fn bundle_of(piece: Piece, parent: &Clay, scene: &palpa::Scene) -> Result<impl Bundle + use<>, Error> {
    let Piece { object, mesh, .. } = piece;
    let (pose, pivot) = (scene.pose(object)?, mesh.snapshot().bounds().center());
    let transform = Transform {
        translation: to_vec3(pose.to_scene(pivot)),
        rotation: to_quat(pose.rotation),
        scale: to_vec3(pose.stretch.diagonal()),
    };
    let movable = Movable::at(scene.mass(object)?.unwrap_or_default(), transform);
    let live = LiveMesh::new(mesh.feed()).about(pivot);
    let Clay { stylus, is_for_all, frees_pieces, .. } = *parent;
    let clay = Clay { brush: None, stylus, is_for_all, frees_pieces, ..Clay::new(Sculptor::new(mesh)) };
    Ok((live, transform, movable, clay, TouchObject::adopt(object)))
}
