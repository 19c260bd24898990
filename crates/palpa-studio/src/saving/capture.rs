//! The document as it is at one moment, and writing that down on another thread.

use super::files::{Disk, is_same_file, new_sculpt_of, owner_of, user_of};
use crate::document::Document;
use crate::editing::{Editable, Editables, Still};
use anyhow::{Context, Result, bail};
use bevy::prelude::*;
use crossbeam::channel::Receiver;
use palpa::setup::SceneFile;
use palpa::{Looks, MeshData, Paint, Pose};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A sculpting thread that takes longer to hand its mesh over is taken to have died.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Capture {
    file: SceneFile,
    meshes: Vec<Request>,
}

struct Request {
    number: usize,
    pose: Pose,
    paint: Option<Paint>,
    reply: Receiver<Still>,
}

impl Request {
    fn new(document: &Document, editables: &Editables, number: usize) -> Option<Self> {
        let object = document.objects.get(number)?;
        let reply = Editable::of(editables, object.entity)?.still();
        Some(Self {
            number,
            pose: document.file.objects[number].pose(&object.bounds),
            paint: object.paint.clone(),
            reply,
        })
    }

    fn answer(&self) -> Result<(u64, MeshData, Looks)> {
        let Still { revision, surface, file_pose } =
            self.reply.recv_timeout(PATIENCE).context("the object's thread has stopped")?;
        let surface = surface?;
        let data =
            surface.to_data().mapped(|position| file_pose.map_or(position, |pose| pose.to_mesh(position)));
        Ok((revision, data, self.paint.as_ref().map(|paint| paint.looks_of(&surface)).unwrap_or_default()))
    }
}

/// What a save wrote.
pub struct Saved {
    pub file: SceneFile,
    /// For each mesh: its object's number, and its revision.
    pub meshes: Vec<(usize, u64)>,
}

/// The files that this studio has written or opened. It deletes no sculpt but its own.
#[derive(Clone, Default)]
pub struct Ledger {
    pub scenes: Vec<PathBuf>,
    pub sculpts: Vec<PathBuf>,
}

impl Ledger {
    pub fn note(&mut self, scene: &Path, saved: &Saved) {
        self.sculpts.retain(|sculpt| sculpt.exists());
        self.sculpts
            .extend(saved.meshes.iter().map(|(number, _)| saved.file.objects[*number].surface_file().into()));
        self.note_scene(scene);
    }

    pub fn note_scene(&mut self, scene: &Path) {
        if !self.scenes.iter().any(|known| known == scene) {
            self.scenes.push(scene.into());
        }
    }
}

impl Capture {
    /// For the scene at `path`, with every mesh that it cannot take from the file that the document names.
    pub fn of_scene(document: &Document, editables: &Editables, path: &Path) -> Self {
        let must_be_written = |number: &usize| {
            let object = &document.objects[*number];
            let mesh = document.file.objects[*number].surface_file();
            let is_gone = !mesh.exists() && !mesh.to_string_lossy().starts_with("builtin:");
            let is_anothers = owner_of(mesh).is_some_and(|owner| !is_same_file(&owner, path));
            object.file_revision != Some(object.revision) || is_gone || is_anothers
        };
        let numbers = (0..document.objects.len()).filter(must_be_written);
        let meshes = numbers.filter_map(|number| Request::new(document, editables, number)).collect();
        Self { file: document.file.clone(), meshes }
    }

    /// `None` for a free body.
    pub fn of_mesh(document: &Document, editables: &Editables, number: usize) -> Option<Self> {
        Some(Self { file: document.file.clone(), meshes: vec![Request::new(document, editables, number)?] })
    }

    pub fn write_mesh(self, path: &Path, ledger: &Ledger, disk: &Disk) -> Result<Saved> {
        if let Some(scene) = path.exists().then(|| user_of(path, &ledger.scenes)).flatten() {
            bail!("{} is part of the scene {}: choose another name", path.display(), scene.display());
        }
        let (revision, data, looks) = self.meshes[0].answer()?;
        disk.allow_change()?;
        palpa::io::save_with_looks(&data, &looks, path)?;
        Ok(Saved { file: self.file, meshes: vec![(self.meshes[0].number, revision)] })
    }

    pub fn write_scene(self, path: &Path, ledger: &Ledger, disk: &Disk) -> Result<Saved> {
        let mut sculpts = Vec::new();
        let outcome = self.write_all(path, &mut sculpts, disk);
        // Those of a save that failed, or else the last save's. Another scene may be a copy of this one.
        if outcome.is_ok() {
            let is_its_own =
                |sculpt: &&PathBuf| owner_of(sculpt).is_some_and(|owner| is_same_file(&owner, path));
            sculpts = ledger.sculpts.iter().filter(is_its_own).cloned().collect();
        }
        let mut scenes = ledger.scenes.clone();
        scenes.push(path.into());
        for sculpt in sculpts.iter().filter(|sculpt| user_of(sculpt, &scenes).is_none()) {
            if disk.allow_change().is_ok() {
                let _ = std::fs::remove_file(sculpt);
            }
        }
        outcome
    }

    /// Sculpts are saved as PLY, which keeps every bit.
    fn write_all(mut self, path: &Path, sculpts: &mut Vec<PathBuf>, disk: &Disk) -> Result<Saved> {
        let mut meshes = Vec::new();
        for request in &self.meshes {
            let (revision, data, looks) = request.answer()?;
            let sculpt = new_sculpt_of(path);
            disk.allow_change()?;
            palpa::io::save_with_looks(&data, &looks, &sculpt)?;
            sculpts.push(sculpt.clone());
            let settings = &mut self.file.objects[request.number];
            let is_soft = settings.is_soft();
            if !is_soft {
                // A sculpt has other bounds, so fitting it again would move it.
                settings.pin(&request.pose, settings.rotation);
            }
            if is_soft || settings.material.anatomy.is_some() || settings.edited.is_some() {
                settings.edited = Some(sculpt);
            } else {
                settings.mesh = sculpt;
                settings.level = None;
            }
            meshes.push((request.number, revision));
        }
        disk.allow_change()?;
        self.file.save(path)?;
        Ok(Saved { file: self.file, meshes })
    }
}
