//! Keeps a copy of unsaved work, and finds those that a crash left behind.
//!
//! Each studio has a folder of its own, and holds a lock on a file in it for as long as it lives.

use crate::actions::Waiting;
use crate::document::Document;
use crate::saving::Capture;
use anyhow::Result;
use bevy::prelude::*;
use bevy_palpa::Clay;
use palpa::setup::SceneFile;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

const PERIOD: Duration = Duration::from_secs(3);
const SCENE: &str = "scene.toml";

/// A folder that no other studio is using.
struct Claim {
    folder: PathBuf,
    lock: File,
}

impl Claim {
    fn new(folder: PathBuf) -> Result<Self> {
        std::fs::create_dir_all(&folder)?;
        let lock = File::create(folder.join("lock"))?;
        lock.try_lock()?;
        Ok(Self { folder, lock })
    }

    fn delete(self) {
        drop(self.lock);
        let _ = std::fs::remove_dir_all(self.folder);
    }
}

#[derive(Resource)]
pub struct Autosave {
    root: PathBuf,
    own: Option<Claim>,
    /// What crashes left, newest last, and what was recovered from that.
    orphans: Vec<Claim>,
    recovered: Option<Claim>,
    /// The state that was saved last, and when.
    saved: Option<(SceneFile, Vec<(Entity, u64)>)>,
    saved_at: Instant,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Default for Autosave {
    fn default() -> Self {
        let usual = || {
            dirs::state_dir()
                .or_else(dirs::data_local_dir)
                .unwrap_or_else(std::env::temp_dir)
                .join("palpa/autosave")
        };
        let root = std::env::var_os("PALPA_AUTOSAVE").map_or_else(usual, PathBuf::from);
        let mut folders: Vec<_> =
            std::fs::read_dir(&root).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        folders.sort();
        let is_ours = |folder: &PathBuf| folder.join(SCENE).exists() && folder.join("lock").exists();
        let orphans =
            folders.into_iter().filter(is_ours).filter_map(|folder| Claim::new(folder).ok()).collect();
        Self {
            root,
            own: None,
            orphans,
            recovered: None,
            saved: None,
            saved_at: Instant::now(),
            thread: None,
        }
    }
}

impl Autosave {
    /// The scene that a crash left, if there is one.
    pub fn orphan(&self) -> Option<PathBuf> {
        self.orphans.last().map(|claim| claim.folder.join(SCENE))
    }

    pub fn discard_orphan(&mut self) {
        self.orphans.pop().into_iter().for_each(Claim::delete);
    }

    /// Whether all unsaved work is in the autosave.
    pub fn is_current(&self, document: &Document) -> bool {
        self.thread.is_none() && self.saved == Some(state_of(document))
    }

    fn begin(&mut self, document: &Document, clays: &Query<&Clay>) -> Result<()> {
        (self.saved, self.saved_at) = (Some(state_of(document)), Instant::now());
        let folder = match &self.own {
            Some(claim) => &claim.folder,
            None => {
                let seconds =
                    SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs();
                &self
                    .own
                    .insert(Claim::new(self.root.join(format!("{seconds}-{}", std::process::id())))?)
                    .folder
            }
        };
        let (capture, path) = (Capture::of_scene(document, clays), folder.join(SCENE));
        self.thread = Some(std::thread::spawn(move || capture.write(&path).map(drop)));
        Ok(())
    }

    fn join(&mut self) -> Result<()> {
        self.thread.take().and_then(|thread| thread.join().ok()).unwrap_or(Ok(()))?;
        // The recovered work is safe in our own folder now.
        self.recovered.take().into_iter().for_each(Claim::delete);
        Ok(())
    }

    fn clear(&mut self) {
        self.saved = None;
        [self.own.take(), self.recovered.take()].into_iter().flatten().for_each(Claim::delete);
    }
}

fn state_of(document: &Document) -> (SceneFile, Vec<(Entity, u64)>) {
    (document.file.clone(), document.objects.iter().map(|object| (object.entity, object.revision)).collect())
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Autosave>().add_systems(Last, keep);
}

fn keep(
    mut autosave: ResMut<Autosave>,
    mut document: ResMut<Document>,
    waiting: Res<Waiting>,
    clays: Query<&Clay>,
    exits: MessageReader<AppExit>,
) {
    let is_exiting = !exits.is_empty();
    let failed = |error| format!("The autosave failed: {error:#}");
    if autosave.thread.as_ref().is_some_and(|thread| is_exiting || thread.is_finished()) {
        document.report(autosave.join().map_err(failed));
    }
    if autosave.thread.is_some() {
        return;
    }
    let is_open =
        |claim: &mut Claim| document.recovered_from.as_deref().and_then(Path::parent) == Some(&claim.folder);
    autosave.recovered = autosave.orphans.pop_if(is_open).or(autosave.recovered.take());
    if !document.is_dirty() || waiting.has_discarded {
        autosave.clear();
    } else if (is_exiting || autosave.saved_at.elapsed() >= PERIOD) && !autosave.is_current(&document) {
        let begun = autosave.begin(&document, &clays);
        document
            .report(begun.and_then(|()| if is_exiting { autosave.join() } else { Ok(()) }).map_err(failed));
    }
}
