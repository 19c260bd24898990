//! Which files a save may write and delete.
//!
//! A scene `NAME.toml` keeps its sculpts beside it, as `NAME.NUMBER.ply`. Such a file is never written over
//! and never shared: a save writes new ones, then replaces the scene in one step, and only then deletes those
//! that it no longer needs. So wherever a save is cut short, the scene is the old one or the new one, whole.

use anyhow::Result;
use bevy::prelude::Resource;
use palpa::setup::SceneFile;
use std::path::{Path, PathBuf};
use std::sync::Arc;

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

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.is_file() && other.is_file() && same_file::is_same_file(one, other).unwrap_or(false)
}

/// The first path of a numbered series that is free.
pub fn first_free(numbered: impl Fn(u32) -> PathBuf) -> PathBuf {
    (1..).map(numbered).find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

pub fn new_sculpt_of(scene: &Path) -> PathBuf {
    first_free(|number| scene.with_extension(format!("{number}.ply")))
}

/// The scene that a mesh is a sculpt of, by its name.
pub fn owner_of(mesh: &Path) -> Option<PathBuf> {
    let numbered = mesh.with_extension("");
    numbered.extension()?.to_str()?.parse::<u32>().ok()?;
    (mesh.extension()? == "ply").then(|| numbered.with_extension("toml")).filter(|scene| scene.exists())
}

/// A scene that needs a file: one in the file's own folder, or one of those that are `known`.
pub fn user_of(file: &Path, known: &[PathBuf]) -> Option<PathBuf> {
    let folder = std::path::absolute(file).ok()?.with_file_name("");
    let siblings = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let needs_it = |scene: &PathBuf| {
        SceneFile::load(scene).is_ok_and(|scene| scene.files().iter().any(|used| is_same_file(used, file)))
    };
    siblings.chain(known.iter().cloned()).filter(|path| crate::loading::is_scene(path)).find(needs_it)
}
