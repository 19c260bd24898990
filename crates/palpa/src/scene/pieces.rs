//! Which objects are pieces that were drilled out of which.

use super::{Object, ObjectId, Scene};
use crate::{Error, Material, MeshData, RigidBody};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Origin {
    pub parent: ObjectId,
    /// The piece as it came out, which its parent's sculptor knows it by.
    pub surface: Arc<MeshData>,
}

impl Scene {
    pub(crate) fn is_full(&self) -> bool {
        self.contents.lock().objects.len() == Self::MAX_OBJECTS
    }

    pub(crate) fn add_piece(
        &self,
        body: RigidBody,
        material: Material,
        origin: Origin,
    ) -> Result<ObjectId, Error> {
        let id = self.add_body(body, material)?;
        self.set_origin(id, origin).map(|()| id)
    }

    pub(crate) fn origin(&self, piece: ObjectId) -> Option<Origin> {
        self.with(piece, |object| object.origin.clone()).ok()?
    }

    pub(crate) fn set_origin(&self, piece: ObjectId, origin: Origin) -> Result<(), Error> {
        let mut contents = self.contents.lock();
        let at = contents.find(piece)?;
        contents.objects[at].origin = Some(origin);
        Ok(())
    }

    /// Removes those of an object's pieces that are a part of it again, and all that came out of those.
    pub(crate) fn recall_pieces(&self, parent: ObjectId, is_back: impl Fn(&Arc<MeshData>) -> bool) {
        let mut contents = self.contents.lock();
        let mut recalled = Vec::new();
        // A piece has a later id than what it came from.
        for Object { id, origin, .. } in &contents.objects {
            let Some(origin) = origin else { continue };
            if recalled.contains(&origin.parent) || (origin.parent == parent && is_back(&origin.surface)) {
                recalled.push(*id);
            }
        }
        if !recalled.is_empty() {
            contents.objects.retain(|object| !recalled.contains(&object.id));
            contents.publish();
        }
    }
}
