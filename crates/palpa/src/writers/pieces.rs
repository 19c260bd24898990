//! Makes free bodies of the pieces that a burr parts from an object, and takes them back on an undo.

use crate::deform::Sculptor;
use crate::scene::{Bulk, Origin};
use crate::tool::encloses_matter;
use crate::{Error, Mesh, MeshData, ObjectId, RigidBody, Scene};
use std::sync::Arc;

/// kg/m^3, as of compact bone.
const USUAL_DENSITY: f64 = 1900.0;

/// A piece that was drilled free. It is in the scene, as a free body with the material of the object that it came from.
#[derive(Debug)]
#[non_exhaustive]
pub struct Piece {
    /// Its name in the scene.
    pub object: ObjectId,
    /// In the frame and the units of that object's mesh.
    pub mesh: Mesh,
}

/// An object that is drilled.
pub(crate) struct Quarry<'a> {
    pub sculptor: &'a mut Sculptor,
    pub scene: &'a Scene,
    pub object: ObjectId,
}

impl Quarry<'_> {
    /// After a bite of a burr with this radius. A chip, with less volume than a cube of that radius, goes with the dust.
    pub fn free_loose(&mut self, radius: f64) -> Result<Vec<Piece>, Error> {
        let Self { scene, object, .. } = *self;
        if scene.material(object)?.piece_density == Some(0.0) || scene.inside(object)? {
            return Ok(Vec::new());
        }
        let least_volume = (radius / scene.pose(object)?.mean_scale()).powi(3);
        let mut freed = Vec::new();
        for loose in self.sculptor.find_loose().iter().filter(|loose| encloses_matter(&loose.surface)) {
            let is_chip = Mesh::new(&loose.surface)?.snapshot().statistics().volume < least_volume;
            if is_chip {
                self.sculptor.take_out(loose, false)?;
                continue;
            }
            // It is felt as a part of the object for as long as it takes to prepare.
            let (mesh, body) = self.prepare(&loose.surface)?;
            if scene.is_full() {
                break;
            }
            self.sculptor.take_out(loose, true)?;
            freed.push(self.enter(mesh, body, &loose.surface)?);
        }
        Ok(freed)
    }

    /// Between strokes: brings the pieces, and a free body's own shape and mass, up to date with the mesh. Returns the
    /// pieces that a redo has parted again.
    pub fn settle(&mut self) -> Result<Vec<Piece>, Error> {
        self.scene.recall_pieces(self.object, |piece| !self.sculptor.lacks(piece));
        self.scene.reshape(self.object)?;
        let redone = self.sculptor.take_redone_pieces();
        let again = |surface: &Arc<MeshData>| {
            let (mesh, body) = self.prepare(surface)?;
            self.enter(mesh, body, surface)
        };
        redone.iter().map(again).collect()
    }

    fn prepare(&self, surface: &MeshData) -> Result<(Mesh, RigidBody), Error> {
        let density = self.scene.material(self.object)?.piece_density.unwrap_or(USUAL_DENSITY);
        let matter =
            self.scene.free_body(self.object).map_or(Bulk { mass: density, volume: 1.0 }, |own| own.whole);
        let mesh = Mesh::new(surface)?;
        let body = RigidBody::of_matter(mesh.feed(), self.scene.pose(self.object)?, |_| matter)?;
        Ok((mesh, body))
    }

    fn enter(&self, mesh: Mesh, mut body: RigidBody, surface: &Arc<MeshData>) -> Result<Piece, Error> {
        // A free body's old shape would throw the piece out.
        self.scene.reshape(self.object)?;
        body.pose = self.scene.pose(self.object)?;
        let origin = Origin { parent: self.object, surface: surface.clone() };
        let object = self.scene.add_piece(body, self.scene.material(self.object)?, origin)?;
        Ok(Piece { object, mesh })
    }
}
