//! The document as it is at one moment, and writing that down on another thread.

use crate::document::Document;
use crate::editing::{Editable, Editables, Still};
use anyhow::{Context, Result, bail};
use bevy::prelude::*;
use crossbeam::channel::Receiver;
use palpa::setup::SceneFile;
use palpa::setup::saving::{Content, OwnFiles, Unsaved, can_rely_on, user_of};
use palpa::{Looks, MeshData, Paint, Pose};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// A sculpting thread that takes longer to hand its mesh over is taken to have died.
const PATIENCE: Duration = Duration::from_secs(60);

/// Is asked before each change to the disk, so that a test can fail it.
#[derive(Clone, Resource)]
pub struct Disk(pub Arc<dyn Fn() -> Result<()> + Send + Sync>);

impl Default for Disk {
    fn default() -> Self {
        Self(Arc::new(|| Ok(())))
    }
}

impl Disk {
    pub fn allow_change(&self) -> Result<()> {
        self.0()
    }
}

pub struct Capture {
    file: SceneFile,
    meshes: Vec<Request>,
}

struct Request {
    number: usize,
    pose: Pose,
    paint: Option<Paint>,
    /// How many of its pieces the document has.
    pieces: usize,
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
            pieces: document.objects.iter().filter(|other| other.parent == Some(object.entity)).count(),
            reply,
        })
    }

    fn answer(&self) -> Result<(u64, MeshData, Looks)> {
        let Still { revision, surface, file_pose, pieces } =
            self.reply.recv_timeout(PATIENCE).context("the object's thread has stopped")?;
        if pieces != self.pieces {
            bail!("a piece has just come free or gone back: save again");
        }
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
    /// The files that a scene has them in.
    pub sculpts: Vec<PathBuf>,
}

impl Capture {
    /// For the scene at `path`, with every mesh that it cannot take from the file that the document names.
    pub fn of_scene(document: &Document, editables: &Editables, path: &Path) -> Self {
        let must_be_written = |number: &usize| {
            let object = &document.objects[*number];
            object.file_revision != Some(object.revision)
                || !can_rely_on(&document.file.objects[*number], path)
        };
        let numbers = (0..document.objects.len()).filter(must_be_written);
        let meshes = numbers.filter_map(|number| Request::new(document, editables, number)).collect();
        Self { file: document.file.clone(), meshes }
    }

    /// `None` if there is no such object.
    pub fn of_mesh(document: &Document, editables: &Editables, number: usize) -> Option<Self> {
        Some(Self { file: document.file.clone(), meshes: vec![Request::new(document, editables, number)?] })
    }

    pub fn write_mesh(self, path: &Path, own_files: &OwnFiles, disk: &Disk) -> Result<Saved> {
        if let Some(scene) = path.exists().then(|| user_of(path, &own_files.scenes)).flatten() {
            bail!("{} is part of the scene {}: choose another name", path.display(), scene.display());
        }
        let (revision, data, looks) = self.meshes[0].answer()?;
        disk.allow_change()?;
        palpa::io::save_with_looks(&data, &looks, path)?;
        Ok(Saved { file: self.file, meshes: vec![(self.meshes[0].number, revision)], sculpts: Vec::new() })
    }

    pub fn write_scene(mut self, path: &Path, own_files: &OwnFiles, disk: &Disk) -> Result<Saved> {
        let failure = |error: anyhow::Error| palpa::Error::Refused(format!("{error:#}"));
        let mut meshes = Vec::new();
        let unsaved = self.meshes.iter().map(|request| {
            let (revision, data, looks) = request.answer().map_err(failure)?;
            meshes.push((request.number, revision));
            Ok(Unsaved { object: request.number, content: Content::Surface(data, looks), pose: request.pose })
        });
        let sculpts =
            own_files.write_scene(&mut self.file, unsaved, path, &|| disk.allow_change().map_err(failure))?;
        Ok(Saved { file: self.file, meshes, sculpts })
    }
}
