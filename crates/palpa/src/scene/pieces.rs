//! Which meshes are pieces that were drilled out of which. It goes by meshes, since an object may be removed and added anew.

use super::Scene;
use crate::{MeshData, MeshFeed};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Parentage {
    pub parent: MeshFeed,
    /// The piece as it came out, which its parent's sculptor knows it by.
    pub surface: Arc<MeshData>,
    /// `None` for one that came out in another scene.
    pub piece: Option<MeshFeed>,
}

impl Scene {
    pub(crate) fn is_full(&self) -> bool {
        self.contents.lock().objects.len() == Self::MAX_OBJECTS
    }

    pub(crate) fn parentages(&self) -> Vec<Parentage> {
        self.contents.lock().parentages.clone()
    }

    pub(crate) fn has_piece(&self, parent: &MeshFeed, surface: &Arc<MeshData>) -> bool {
        let is_it = |own: &Parentage| own.parent == *parent && Arc::ptr_eq(&own.surface, surface);
        self.contents.lock().parentages.iter().any(is_it)
    }

    /// It forgets the families that have left the scene.
    pub(crate) fn note_piece(&self, parentage: Parentage) {
        let contents = &mut *self.contents.lock();
        let is_here = |feed: &MeshFeed| contents.objects.iter().any(|object| object.feed == *feed);
        contents.parentages.retain(|own| is_here(&own.parent) || own.piece.as_ref().is_some_and(is_here));
        contents.parentages.push(parentage);
    }

    /// Removes all of a mesh's pieces but those that are still `parted`, and all that came out of them.
    pub(crate) fn recall_pieces(&self, parent: &MeshFeed, parted: &[Arc<MeshData>]) {
        let mut contents = self.contents.lock();
        let mut recalled = Vec::new();
        // A piece is listed after what it came from.
        contents.parentages.retain(|own| {
            let is_back =
                own.parent == *parent && !parted.iter().any(|piece| Arc::ptr_eq(piece, &own.surface));
            let is_recalled = is_back || recalled.contains(&own.parent);
            recalled.extend(own.piece.clone().filter(|_| is_recalled));
            !is_recalled
        });
        if !recalled.is_empty() {
            contents.objects.retain(|object| !recalled.contains(&object.feed));
            contents.publish();
        }
    }
}
