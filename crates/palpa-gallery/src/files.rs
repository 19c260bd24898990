//! An exhibit is opened from ordinary files, which are made when they are first needed.

use crate::{EXHIBITS, Exhibit, models, strokes};
use palpa::Error;
use palpa::io::{AtomicFile, FileError};
use palpa::setup::SceneFile;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Scenes that users have saved refer to the meshes in this folder, so none is ever changed. Raise the number when a
/// scene, a model or a stroke changes.
const EDITION: &str = "gallery-1";

fn make_folder_of(path: &Path) -> Result<(), FileError> {
    std::fs::create_dir_all(path.with_file_name("")).map_err(|error| FileError::new(path, None, error))
}

fn write_text(path: &Path, text: &str) -> Result<(), FileError> {
    make_folder_of(path)?;
    let mut file = AtomicFile::create(path)?;
    file.write_all(text.as_bytes()).map_err(|error| file.error(&error))?;
    file.commit()
}

fn write_stroke(folder: &Path, name: &str) -> Result<(), Error> {
    Ok(write_text(&folder.join(format!("strokes/{name}.csv")), &strokes::named(name)?)?)
}

/// Nothing, for a name that is no model of the gallery's.
fn write_model(folder: &Path, file: &str) -> Result<(), Error> {
    let Some((data, looks)) = models::named(file)? else { return Ok(()) };
    let path = folder.join("meshes").join(file);
    make_folder_of(&path)?;
    Ok(palpa::io::save_with_looks(&data, &looks, path)?)
}

impl Exhibit {
    /// Makes those of its files that are missing, within `home`. Returns its scene's and its stroke's.
    pub fn unpack(&self, home: &Path) -> Result<[PathBuf; 2], Error> {
        let folder = home.join(EDITION);
        let scene = folder.join(format!("scenes/{}.toml", self.name));
        let stroke = folder.join(format!("strokes/{}.csv", self.name));
        if !scene.exists() {
            write_text(&scene, self.scene)?;
        }
        if !stroke.exists() {
            write_stroke(&folder, self.name)?;
        }
        for mesh in SceneFile::load(&scene)?.files().iter().filter(|mesh| !mesh.exists()) {
            write_model(&folder, &mesh.file_name().unwrap_or_default().to_string_lossy())?;
        }
        Ok([scene, stroke])
    }
}

/// Makes the files in the repository's `assets` that are not written by hand.
pub fn write_assets(folder: &Path) -> Result<(), Error> {
    let shared = ["cut-lump", "drill-tooth", "peg-transfer"];
    for exhibit in EXHIBITS.iter().filter(|exhibit| shared.contains(&exhibit.name)) {
        write_text(&folder.join(format!("scenes/{}.toml", exhibit.name)), exhibit.scene)?;
    }
    shared.iter().chain(&["peg-in-hole"]).try_for_each(|name| write_stroke(folder, name))?;
    ["socket.obj", "peg.obj", "board.obj", "ring.obj"].iter().try_for_each(|file| write_model(folder, file))
}
