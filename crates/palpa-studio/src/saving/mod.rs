//! Saves the scene or a mesh off the frame.

mod capture;
#[cfg(test)]
mod tests;

pub use capture::{Capture, Disk, Saved};

use crate::document::Document;
use crate::editing::Editables;
use anyhow::{Result, anyhow, bail};
use bevy::prelude::*;
use palpa::setup::SceneFile;
use palpa::setup::saving::{OwnFiles, is_same_file, is_scene};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

struct Job {
    path: PathBuf,
    /// The settings when it began. No scene is opened or added until it ends.
    before: SceneFile,
    thread: JoinHandle<Result<Saved>>,
}

#[derive(Default, Resource)]
pub struct Saver {
    job: Option<Job>,
    pub own_files: OwnFiles,
    /// The mesh files that were saved, and the object in each.
    mesh_files: Vec<(PathBuf, Entity)>,
}

impl Saver {
    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    /// The user has chosen this name anew, and been asked whether to replace the file.
    pub fn allow_replacing(&mut self, path: &Path) {
        self.mesh_files.retain(|(file, _)| !is_same_file(file, path));
    }

    pub fn start(&mut self, document: &Document, editables: &Editables, disk: &Disk) -> Result<()> {
        debug_assert!(!self.is_busy());
        let path = PathBuf::from(document.save_path.trim());
        let target = path.clone();
        let own_files = self.own_files.clone();
        let disk = disk.clone();
        let thread = if is_scene(&path) {
            let capture = Capture::of_scene(document, editables, &path);
            std::thread::spawn(move || capture.write_scene(&target, &own_files, &disk))
        } else {
            let Some(capture) = Capture::of_mesh(document, editables, document.selected) else {
                bail!("There is no object to save as a mesh.");
            };
            let selected = document.objects[document.selected].entity;
            if self.mesh_files.iter().any(|(file, object)| *object != selected && is_same_file(file, &path)) {
                bail!("{} holds another object. Choose another name, or end it in .toml.", path.display());
            }
            std::thread::spawn(move || capture.write_mesh(&target, &own_files, &disk))
        };
        self.job = Some(Job { path, before: document.file.clone(), thread });
        Ok(())
    }

    fn note_mesh(&mut self, path: PathBuf, saved: &Saved, document: &mut Document) {
        for (object, settings) in document.objects.iter_mut().zip(&document.file.objects) {
            // What was loaded from that file is no longer in it.
            if is_same_file(settings.surface_file(), &path) {
                object.file_revision = None;
            }
        }
        let (number, revision) = saved.meshes[0];
        let object = &mut document.objects[number];
        object.revision = object.revision.max(revision);
        object.saved_revision = Some(revision);
        self.mesh_files.push((path, object.entity));
    }

    fn note_scene(&mut self, path: &Path, before: &SceneFile, saved: Saved, document: &mut Document) {
        self.own_files.note(path, &saved.sculpts);
        if document.file != *before {
            // The settings changed meanwhile, so all is still to be saved, and an old sculpt may be gone.
            saved.meshes.iter().for_each(|(number, _)| document.objects[*number].file_revision = None);
            document.saved_file = Some(saved.file);
            return;
        }
        for (number, revision) in saved.meshes {
            let object = &mut document.objects[number];
            object.revision = object.revision.max(revision);
            object.saved_revision = Some(revision);
            object.file_revision = Some(revision);
        }
        document.saved_file = Some(saved.file.clone());
        document.file = saved.file;
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        self.job.take().map(|job| job.thread.join());
    }
}

/// A panic is a failure like any other.
pub fn outcome_of<T>(thread: JoinHandle<Result<T>>) -> Result<T> {
    thread.join().unwrap_or_else(|_| Err(anyhow!("saving panicked")))
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Saver>().init_resource::<Disk>().add_systems(Update, finish);
}

fn finish(mut saver: ResMut<Saver>, mut document: ResMut<Document>) {
    let Some(Job { path, before, thread }) = saver.job.take_if(|job| job.thread.is_finished()) else {
        return;
    };
    let Some(saved) = document.report(outcome_of(thread).map_err(|error| format!("{error:#}"))) else {
        return;
    };
    document.inform(format!("Saved {}.", path.display()));
    if is_scene(&path) {
        saver.note_scene(&path, &before, saved, &mut document);
    } else {
        saver.note_mesh(path, &saved, &mut document);
    }
}
