//! The pieces that are drilled out of a stage's objects are its objects too.

use super::shape::Matter;
use super::{Kind, Object, Shape, Stage};
use crate::error::Result;
use crate::scene::Parentage;
use crate::setup::{BodySettings, ObjectSettings};
use crate::writers::Splitter;
use crate::{Error, ObjectId, Piece};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

impl Stage {
    /// The object, if it is a piece.
    pub fn piece(&self, id: ObjectId) -> Option<Object> {
        self.object(id).ok().filter(|object| object.is_piece)
    }

    /// Brings all pieces and all free bodies' masses up to date, after any object may have been drilled, undone or reset.
    pub(crate) fn sync_pieces(&self) -> Result<()> {
        self.objects().iter().try_for_each(|object| self.sync_pieces_of(object))
    }

    pub(super) fn sync_pieces_of(&self, object: &Object) -> Result<()> {
        let scene = &self.scene;
        let mut matter = object.shape.matter.lock();
        let mut pieces = Vec::new();
        let followed = match &mut *matter {
            Matter::Working(sculpting) if sculpting.is_for(scene, object.id) => {
                let followed = sculpting.splitter().follow_history();
                pieces = sculpting.take_pieces();
                followed
            }
            Matter::Clay(sculptor) => {
                Splitter { sculptor, scene, object: object.id, pieces: &mut pieces }.follow_history()
            }
            // It may have been reset.
            Matter::Plain(mesh) => {
                scene.recall_pieces(mesh.feed(), &[]);
                Ok(())
            }
            _ => return Ok(()),
        };
        let outcome = self.enter_pieces(pieces, object).and(followed).and(scene.reshape(object.id));
        // It may be a piece that has just been recalled itself.
        outcome.or_else(|error| if matches!(error, Error::NoSuchObject(_)) { Ok(()) } else { Err(error) })
    }

    /// A mesh that was drilled in another scene brings none of its pieces along.
    pub(super) fn leave_pieces_behind(&self, shape: &Shape) {
        let parted = match &*shape.matter.lock() {
            Matter::Clay(sculptor) => sculptor.parted(),
            Matter::Working(sculpting) => sculpting.sculptor().parted(),
            _ => return,
        };
        for surface in parted.into_iter().filter(|surface| !self.scene.has_piece(&shape.feed, surface)) {
            self.scene.note_piece(Parentage { parent: shape.feed.clone(), surface, piece: None });
        }
    }

    /// Takes in new pieces, and forgets those that have left the scene. The caller has the parent's matter locked, so
    /// that no save finds a piece in neither place.
    pub(super) fn enter_pieces(&self, pieces: Vec<Piece>, parent: &Object) -> Result<()> {
        let is_recalled = |object: &mut Object| object.is_piece && self.scene.mesh(object.id).is_err();
        let recalled = self.objects.lock().extract_if(.., is_recalled).count();
        self.changes.fetch_add(recalled as u64, SeqCst);
        pieces.into_iter().try_for_each(|piece| self.enter_piece(piece, parent))
    }

    fn enter_piece(&self, Piece { object: id, mesh }: Piece, parent: &Object) -> Result<()> {
        let mut names = (1..).map(|number| format!("{}-piece{number}", parent.name));
        let settings = ObjectSettings {
            name: names.find(|name| self.named(name).is_none()),
            body: self.scene.mass(id)?.map(BodySettings::new),
            ..(*parent.settings).clone()
        };
        let shape = Arc::new(Shape::of_mesh(mesh, parent.shape.paint.clone()));
        let piece = Object { is_piece: true, ..self.describe(id, shape, Kind::Free, settings)? };
        if parent.kind == Kind::Free {
            // Both are saved where the parent was put.
            *piece.put_at.lock() = *parent.put_at.lock();
        }
        self.enter(piece);
        Ok(())
    }

    /// Reads the objects, and does so again if a piece came or went meanwhile.
    pub(super) fn with_all_pieces<T>(&self, mut read: impl FnMut(Vec<Object>) -> Result<T>) -> Result<T> {
        loop {
            self.sync_pieces()?;
            let changes = self.changes.load(SeqCst);
            let outcome = read(self.objects());
            self.sync_pieces()?;
            if self.changes.load(SeqCst) == changes {
                return outcome;
            }
        }
    }
}
