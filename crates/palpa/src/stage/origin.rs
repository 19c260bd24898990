//! Copies of a stage's objects: to go back to, or to run beside it.

use super::shape::Kept;
use super::{Kind, Object, Stage};
use crate::error::Result;
use crate::scene::Parentage;
use crate::{MeshFeed, ObjectId, Pose, SoftBody};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

/// Each object as it was when it was first seen.
#[derive(Default)]
pub(crate) struct Origins(BTreeMap<ObjectId, Origin>);

struct Origin {
    matter: Kept,
    /// The version of the object's mesh that is like `matter`.
    version: u64,
    revision: u64,
    pose: Pose,
    put_at: Pose,
}

impl Origins {
    /// Keeps those that are new, and forgets those that have gone.
    pub fn follow(&mut self, stage: &Stage) {
        let mut known = std::mem::take(&mut self.0);
        for Object { id, shape, put_at, .. } in stage.objects() {
            let keep = || {
                let pose = stage.scene.pose(id).ok()?;
                Some(Origin {
                    version: shape.version(),
                    revision: shape.revision(),
                    matter: shape.keep()?,
                    pose,
                    put_at: *put_at.lock(),
                })
            };
            self.0.extend(known.remove(&id).or_else(keep).map(|origin| (id, origin)));
        }
    }

    pub fn restore(&mut self, stage: &Stage) -> Result<()> {
        for object in stage.objects() {
            let Some(origin) = self.0.get_mut(&object.id) else { continue };
            // A tissue's step may have panicked before it published anything.
            if object.kind == Kind::Soft || object.shape.version() != origin.version {
                object.shape.restore(&origin.matter)?;
                origin.version = object.shape.version();
                *object.shape.restored.lock() = Some([origin.version, origin.revision]);
            }
            stage.scene.set_pose(object.id, origin.pose)?;
            *object.put_at.lock() = origin.put_at;
        }
        stage.sync_pieces()
    }
}

impl Stage {
    /// Another that is as this one is now, and shares nothing that can change.
    pub fn copy(&self) -> Result<Self> {
        let added = AtomicUsize::new(self.added.load(SeqCst));
        let copy = Self { file: self.file.clone(), added, ..Self::default() };
        self.sync_pieces()?;
        let objects = self.objects();
        for object in &objects {
            copy.enter(self.copy_object(object.clone(), &copy)?);
        }
        let copies = copy.objects();
        let copy_of = |feed: &MeshFeed| {
            Some(copies[objects.iter().position(|object| object.shape.feed == *feed)?].shape.feed.clone())
        };
        for Parentage { parent, surface, piece } in self.scene.parentages() {
            let Some(parent) = copy_of(&parent) else { continue };
            copy.scene.note_piece(Parentage { parent, surface, piece: piece.as_ref().and_then(copy_of) });
        }
        for (effect, hand) in self.scene.effects() {
            copy.scene.add_effect_of(hand, effect)?;
        }
        copy.scene.set_gravity(self.scene.gravity())?;
        Ok(copy)
    }

    fn copy_object(&self, object: Object, Self { scene, .. }: &Self) -> Result<Object> {
        let material = self.scene.material(object.id)?;
        let pose = self.scene.pose(object.id)?;
        let mut tissue = None;
        let shape = object.shape.copy(|own| {
            let body = SoftBody::new(own, scene, material.clone())?;
            tissue = Some(body.object());
            Ok(body)
        })?;
        let id = match (tissue, self.with_present_mass(&object)?.free_body(&shape.feed, pose)?) {
            (Some(id), _) => id,
            (None, Some(body)) => scene.add_body(body, material)?,
            (None, None) => scene.add(&shape.feed, pose, material)?,
        };
        scene.set_inside(id, self.scene.inside(object.id)?)?;
        let put_at = Arc::new(Mutex::new(*object.put_at.lock()));
        Ok(Object { id, shape: Arc::new(shape), is_claimed: Arc::default(), put_at, ..object })
    }
}
