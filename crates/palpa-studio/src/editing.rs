//! What can be undone and saved: clay, and tissue. Each is asked on its own thread, between two steps.

use bevy::prelude::*;
use bevy_palpa::{Clay, SoftTissue};
use crossbeam::channel::{Receiver, bounded};
use palpa::{Error, Pose, Snapshot};

pub type Editables<'w, 's> = Query<'w, 's, AnyOf<(&'static Clay, &'static SoftTissue)>>;

#[derive(Clone, Copy)]
pub enum Editable<'a> {
    Clay(&'a Clay),
    Tissue(&'a SoftTissue),
}

/// An object's surface at rest, and for a tissue what took that from its file's units.
pub struct Still {
    pub revision: u64,
    pub surface: Result<Snapshot, Error>,
    pub file_pose: Option<Pose>,
    /// How many pieces have been drilled out of it.
    pub pieces: usize,
}

impl<'a> Editable<'a> {
    pub fn of(editables: &'a Editables, entity: Entity) -> Option<Self> {
        let (clay, tissue) = editables.get(entity).ok()?;
        clay.map(Self::Clay).or(tissue.map(Self::Tissue))
    }

    pub fn undo(self) {
        match self {
            Self::Clay(clay) => clay.edit(|sculpting| _ = sculpting.sculptor_mut().undo()),
            Self::Tissue(soft) => soft.edit(|tissue| _ = tissue.undo()),
        }
    }

    pub fn redo(self) {
        match self {
            Self::Clay(clay) => clay.edit(|sculpting| _ = sculpting.sculptor_mut().redo()),
            Self::Tissue(soft) => soft.edit(|tissue| _ = tissue.redo()),
        }
    }

    /// Puts any brush down, and tells the revision.
    pub fn close(self) -> Receiver<u64> {
        let (send, reply) = bounded(1);
        match self {
            Self::Clay(clay) => clay.edit(move |sculpting| {
                let _ = sculpting.set_brush(None);
                let _ = send.send(sculpting.sculptor().revision());
            }),
            Self::Tissue(soft) => soft.edit(move |tissue| _ = send.send(tissue.revision())),
        }
        reply
    }

    pub fn still(self) -> Receiver<Still> {
        let (send, reply) = bounded(1);
        match self {
            Self::Clay(clay) => clay.edit(move |sculpting| {
                let revision = sculpting.sculptor().revision();
                let pieces = sculpting.sculptor().parted().len();
                let _ = send.send(Still {
                    revision,
                    surface: sculpting.still_snapshot(),
                    file_pose: None,
                    pieces,
                });
            }),
            Self::Tissue(soft) => soft.edit(move |tissue| {
                let surface = Ok(tissue.surface_at_rest().clone());
                let _ = send.send(Still {
                    revision: tissue.revision(),
                    surface,
                    file_pose: Some(tissue.file_pose()),
                    pieces: 0,
                });
            }),
        }
        reply
    }
}
