//! Saves the scene or a mesh off the frame.

use crate::document::Document;
use crate::loading::is_scene;
use anyhow::{Context, Result};
use bevy::prelude::*;
use bevy_palpa::Clay;
use crossbeam::channel::{Receiver, bounded};
use palpa::setup::SceneFile;
use palpa::{Error, Pose, Snapshot};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

/// The document as it is now. The sculpting threads hand their meshes over between two dabs.
pub struct Capture {
    file: SceneFile,
    meshes: Vec<(usize, Pose, Reply)>,
}

/// A revision and its mesh.
type Reply = Receiver<(u64, Result<Snapshot, Error>)>;

/// For each object that was written: its number and its revision.
type Written = Vec<(usize, u64)>;

impl Capture {
    /// With the meshes of the objects that are `wanted`.
    fn new(document: &Document, clays: &Query<&Clay>, wanted: impl Fn(usize) -> bool) -> Self {
        let request = |number: usize| {
            let (object, (reply, mesh)) = (&document.objects[number], bounded(1));
            clays.get(object.entity).ok()?.edit(move |sculpting| {
                _ = reply.send((sculpting.sculptor().revision(), sculpting.still_snapshot()))
            });
            Some((number, document.file.objects[number].pose(&object.bounds), mesh))
        };
        Self {
            file: document.file.clone(),
            meshes: (0..document.objects.len()).filter(|&n| wanted(n)).filter_map(request).collect(),
        }
    }

    /// With every mesh that differs from the file that the scene names for it.
    pub fn of_scene(document: &Document, clays: &Query<&Clay>) -> Self {
        Self::new(document, clays, |number| {
            document.objects[number].file_revision != Some(document.objects[number].revision)
        })
    }

    /// A scene's sculpted meshes go beside it, as PLY, which keeps every bit.
    pub fn write(mut self, path: &Path) -> Result<(SceneFile, Written)> {
        let mut written = Vec::new();
        for (number, pose, mesh) in self.meshes {
            let (revision, snapshot) = mesh.recv().context("the sculpting thread has stopped")?;
            let file =
                if is_scene(path) { path.with_extension(format!("{}.ply", number + 1)) } else { path.into() };
            palpa::io::save(&snapshot?.to_data(), &file)?;
            // A sculpt has other bounds, so fitting it again would move it.
            let settings = &mut self.file.objects[number];
            (settings.fit, settings.scale, settings.position) =
                (None, Some(pose.stretch.m11), pose.translation);
            settings.mesh = file;
            written.push((number, revision));
        }
        if is_scene(path) {
            self.file.save(path)?;
        }
        Ok((self.file, written))
    }
}

struct Job {
    path: PathBuf,
    /// The settings when it began.
    before: SceneFile,
    thread: JoinHandle<Result<(SceneFile, Written)>>,
}

#[derive(Default, Resource)]
pub struct Saver(Option<Job>);

impl Saver {
    pub fn is_busy(&self) -> bool {
        self.0.is_some()
    }

    pub fn start(&mut self, document: &mut Document, clays: &Query<&Clay>) {
        let path = PathBuf::from(document.save_path.trim());
        let capture = if is_scene(&path) {
            Capture::of_scene(document, clays)
        } else {
            Capture::new(document, clays, |n| n == document.selected)
        };
        if !is_scene(&path) && capture.meshes.is_empty() {
            document.report::<()>(Err(
                "Only a rigid object saves as a mesh. End the name in .toml to save the scene.",
            ));
        } else if !self.is_busy() {
            let target = path.clone();
            self.0 = Some(Job {
                path,
                before: document.file.clone(),
                thread: std::thread::spawn(move || capture.write(&target)),
            });
        }
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        self.0.take().map(|job| job.thread.join());
    }
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Saver>().add_systems(Update, finish);
}

fn finish(mut saver: ResMut<Saver>, mut document: ResMut<Document>) {
    let Some(Job { path, before, thread }) = saver.0.take_if(|job| job.thread.is_finished()) else { return };
    let outcome = thread.join().unwrap_or_else(|_| Err(anyhow::anyhow!("saving panicked")));
    let Some((file, written)) = document.report(outcome.map_err(|error| format!("{error:#}"))) else {
        return;
    };
    document.inform(format!("Saved {}.", path.display()));
    // If the settings changed meanwhile, or another scene was opened, that is still to be saved.
    if document.file != before {
        return;
    }
    for (number, revision) in written {
        let object = &mut document.objects[number];
        (object.revision, object.saved_revision) = (object.revision.max(revision), Some(revision));
        if is_scene(&path) {
            object.file_revision = Some(revision);
        }
    }
    if is_scene(&path) {
        (document.saved_file, document.file) = (Some(file.clone()), file);
    }
}
