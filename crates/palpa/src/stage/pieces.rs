//! The pieces that are drilled out of a stage's objects are its objects too.

use super::shape::Matter;
use super::{Kind, Object, Shape, Stage};
use crate::error::Result;
use crate::setup::{BodySettings, ObjectSettings};
use crate::writers::Quarry;
use crate::{Error, Piece};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

impl Stage {
    /// After any of its objects may have been undone, redone or reset.
    pub(crate) fn settle(&self) -> Result<()> {
        self.objects().iter().try_for_each(|object| self.settle_object(object))
    }

    /// Takes in an object's new pieces, and forgets those that have left the scene.
    pub(super) fn settle_object(&self, object: &Object) -> Result<()> {
        let scene = &self.scene;
        let pieces = match &mut *object.shape.matter.lock() {
            Matter::Working(sculpting) if sculpting.is_for(scene, object.id) => {
                sculpting.settle().map(|()| sculpting.take_pieces())
            }
            Matter::Clay(sculptor) => Quarry { sculptor, scene, object: object.id }.settle(),
            // It may have been reset.
            Matter::Plain(_) => {
                scene.recall_pieces(object.id, |_| true);
                scene.reshape(object.id).map(|()| Vec::new())
            }
            _ => return Ok(()),
        };
        let entered =
            pieces.and_then(|all| all.into_iter().try_for_each(|piece| self.enter_piece(piece, object)));
        self.forget_recalled();
        // It may be a piece that has just been recalled itself.
        entered.or_else(|error| if matches!(error, Error::NoSuchObject(_)) { Ok(()) } else { Err(error) })
    }

    fn forget_recalled(&self) {
        let is_recalled = |object: &mut Object| object.is_piece && self.scene.mesh(object.id).is_err();
        let count = self.objects.lock().extract_if(.., is_recalled).count();
        self.changes.fetch_add(count as u64, SeqCst);
    }

    fn enter_piece(&self, Piece { object: id, mesh }: Piece, parent: &Object) -> Result<()> {
        let mut names = (1..).map(|number| format!("{}-piece{number}", parent.name));
        let settings = ObjectSettings {
            name: names.find(|name| self.named(name).is_none()),
            body: self.scene.mass(id)?.map(BodySettings::new),
            ..(*parent.settings).clone()
        };
        let shape = Arc::new(Shape::of_mesh(mesh, parent.shape.paint.clone()));
        self.enter(Object { is_piece: true, ..self.describe(id, shape, Kind::Free, settings)? });
        Ok(())
    }
}
