//! A simulation's own objects, and saving them.

use super::Simulation;
use crate::deform::Brush;
use crate::io::Model;
use crate::setup::ObjectSettings;
use crate::setup::saving::is_scene;
use crate::stage::{Saved, Shape};
use crate::{Error, MeshData, ObjectId, Pose, Vector};
use std::path::Path;

impl Simulation {
    /// Adds a surface or tetrahedra as a solid, a free body or a tissue, as the settings say. It is in place and in
    /// metres unless they say otherwise. Their `mesh` is not read.
    pub fn add(&mut self, model: Model, settings: &ObjectSettings) -> Result<ObjectId, Error> {
        let (object, warnings) = self.stage.add(&Shape::new(model)?, settings.clone(), None, || true)?;
        self.warnings.extend(warnings);
        Ok(object.id)
    }

    /// Takes one of its objects out.
    pub fn remove(&mut self, object: ObjectId) -> Result<(), Error> {
        self.stage.remove(&self.stage.object(object)?)
    }

    /// Its objects, in the order in which they were added. A piece that is drilled free is one too.
    pub fn objects(&self) -> Vec<ObjectId> {
        self.stage.objects().iter().map(|object| object.id).collect()
    }

    /// The object that has a name.
    pub fn object_named(&self, name: &str) -> Option<ObjectId> {
        self.stage.named(name)
    }

    /// An object's name.
    pub fn object_name(&self, object: ObjectId) -> Result<String, Error> {
        Ok(self.stage.object(object)?.name.to_string())
    }

    /// An object's surface as it is now, in its own frame. Its vertices keep their numbers until it is sculpted.
    pub fn surface(&self, object: ObjectId) -> Result<MeshData, Error> {
        Ok(self.stage.object(object)?.shape.data())
    }

    /// The same with no load on it: a tissue with its cuts, and none of its dents.
    pub fn surface_at_rest(&self, object: ObjectId) -> Result<MeshData, Error> {
        let shape = self.stage.object(object)?.shape;
        Ok(shape.in_own_frame(shape.at_rest().to_data()))
    }

    /// From an object's own frame to the scene.
    pub fn pose(&self, object: ObjectId) -> Result<Pose, Error> {
        self.stage.pose(&self.stage.object(object)?)
    }

    /// Moves an object that is no tissue. It glides there, and pushes the hands.
    pub fn set_pose(&mut self, object: ObjectId, pose: Pose) -> Result<(), Error> {
        self.stage.set_pose(&self.stage.object(object)?, pose)
    }

    /// Moves every vertex of a solid that is not sculpted or drilled.
    pub fn set_positions(&mut self, object: ObjectId, positions: &[Vector]) -> Result<(), Error> {
        self.stage.object(object)?.shape.set_positions(positions)
    }

    /// Takes back an object's last stroke or cut. Returns false if there is none.
    pub fn undo(&mut self, object: ObjectId) -> Result<bool, Error> {
        let was_done = self.stage.object(object)?.shape.undo(false)?;
        self.stage.sync_pieces().map(|()| was_done)
    }

    /// Makes the last one that was undone again. Returns false if there is none.
    pub fn redo(&mut self, object: ObjectId) -> Result<bool, Error> {
        let was_done = self.stage.object(object)?.shape.undo(true)?;
        self.stage.sync_pieces().map(|()| was_done)
    }

    /// The brush that each hand's first button sculpts with.
    pub fn brush(&self) -> Option<Brush> {
        *self.brush.lock()
    }

    /// Picks a brush, or puts it down.
    pub fn set_brush(&mut self, brush: Option<Brush>) -> Result<(), Error> {
        brush.as_ref().map_or(Ok(()), Brush::check)?;
        *self.brush.lock() = brush;
        Ok(())
    }

    /// Saves its work, at any time. A file that cannot be written stays as it was.
    ///
    /// A name that ends in `.toml` gets the whole scene, with a file beside it for each mesh that has changed. Any other
    /// is a mesh file, and gets the object that has changed; if several have, each other gets a file beside it, with a
    /// [warning](Simulation::take_warnings).
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<Saved, Error> {
        let saved = self.saver()(path.as_ref())?;
        Ok(self.take_warnings_of(saved))
    }

    /// For a caller that must not keep the simulation locked while the disk works.
    pub(crate) fn saver(&self) -> impl FnOnce(&Path) -> Result<Saved, Error> + use<> {
        let stage = self.stage.clone();
        let brush = self.brush();
        let hands: Vec<_> = self.members.iter().filter_map(|member| member.settings.clone()).collect();
        let has_other_hands = hands.len() < self.members.len();
        move |path| {
            if !is_scene(path) {
                return stage.save_meshes(path);
            }
            let mut saved = stage.save_scene(path, hands, brush)?;
            if has_other_hands {
                saved.warnings.push("a hand that was added with `add_hand` is not saved".into());
            }
            Ok(saved)
        }
    }

    pub(crate) fn take_warnings_of(&mut self, mut saved: Saved) -> Saved {
        self.warnings.append(&mut saved.warnings);
        saved
    }
}
