//! Makes free bodies of the pieces that a burr parts from an object, and takes them back on an undo.

use crate::deform::Sculptor;
use crate::scene::{Density, Parentage};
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

/// Works on one object that is drilled.
pub(crate) struct Splitter<'a> {
    pub sculptor: &'a mut Sculptor,
    pub scene: &'a Scene,
    pub object: ObjectId,
    /// Gets each piece as it enters the scene.
    pub pieces: &'a mut Vec<Piece>,
}

impl Splitter<'_> {
    /// After a bite of a burr with this radius. A chip, with less volume than a cube of that radius, goes with the dust.
    pub fn free_loose(&mut self, radius: f64) -> Result<(), Error> {
        let Self { scene, object, .. } = *self;
        if scene.material(object)?.piece_density == Some(0.0) || scene.inside(object)? {
            return Ok(());
        }
        let least_volume = (radius / scene.pose(object)?.mean_scale()).powi(3);
        for loose in self.sculptor.find_loose().iter().filter(|loose| encloses_matter(&loose.surface)) {
            let mesh = Mesh::new(&loose.surface)?;
            if mesh.snapshot().statistics().volume < least_volume {
                self.sculptor.take_out(loose, false)?;
            } else if !scene.is_full() {
                // It is felt as a part of the object for as long as it takes to prepare.
                let body = self.body_of(&mesh)?;
                self.sculptor.take_out(loose, true)?;
                self.enter(mesh, body, &loose.surface)?;
            }
        }
        Ok(())
    }

    /// Removes the bodies of the pieces that an undo has put back, and adds those that a redo has parted again.
    pub fn follow_history(&mut self) -> Result<(), Error> {
        let (parent, parted) = (self.sculptor.mesh().feed().clone(), self.sculptor.parted());
        let scene = self.scene;
        scene.recall_pieces(&parent, &parted);
        for surface in parted.iter().filter(|surface| !scene.has_piece(&parent, surface)) {
            let mesh = Mesh::new(surface)?;
            let body = self.body_of(&mesh)?;
            self.enter(mesh, body, surface)?;
        }
        Ok(())
    }

    fn body_of(&self, piece: &Mesh) -> Result<RigidBody, Error> {
        let stated = self.scene.material(self.object)?.piece_density.filter(|density| *density > 0.0);
        let of_fixed = Density { mass: stated.unwrap_or(USUAL_DENSITY), volume: 1.0 };
        let density = self.scene.free_body(self.object).map_or(of_fixed, |body| body.density);
        RigidBody::with_density(piece.feed(), self.scene.pose(self.object)?, |_| density)
    }

    fn enter(&mut self, mesh: Mesh, mut body: RigidBody, surface: &Arc<MeshData>) -> Result<(), Error> {
        // A free body's old shape would throw the piece out.
        self.scene.reshape(self.object)?;
        body.pose = self.scene.pose(self.object)?;
        let object = self.scene.add_body(body, self.scene.material(self.object)?)?;
        let parent = self.sculptor.mesh().feed().clone();
        self.scene.note_piece(Parentage {
            parent,
            surface: surface.clone(),
            piece: Some(mesh.feed().clone()),
        });
        self.pieces.push(Piece { object, mesh });
        Ok(())
    }
}
