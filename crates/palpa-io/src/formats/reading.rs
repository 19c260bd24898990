//! What the readers share while they read one file.

use super::looks::image_extension;
use super::parts::Part;
use super::text::Progress;
use super::{Contents, Model, ReadOptions};
use crate::error::quoted;
use crate::read::read_bytes;
use palpa_core::{FaceLook, Looks};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// A file with more wrong than this is not helped by a longer list.
const MOST_WARNINGS: usize = 20;

pub(super) struct Reading<'a> {
    pub path: &'a Path,
    pub options: &'a ReadOptions,
    pub progress: Progress<'a>,
    pub unit: Option<f64>,
    pub looks: Looks,
    warnings: Vec<String>,
    texture_of_name: FxHashMap<String, Option<u16>>,
}

impl<'a> Reading<'a> {
    pub fn new(path: &'a Path, options: &'a ReadOptions, progress: Progress<'a>) -> Self {
        Self {
            path,
            options,
            progress,
            unit: None,
            looks: Looks::default(),
            warnings: Vec::new(),
            texture_of_name: FxHashMap::default(),
        }
    }

    pub fn warn(&mut self, warning: impl std::fmt::Display) {
        let warning = format!("{}: {warning}", self.path.display());
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Finds a file that this one names. The name may be from another machine, with its folders and its case.
    pub fn find_beside(&self, name: &str) -> Option<PathBuf> {
        let folder = self.path.with_file_name("");
        let name = name.trim().trim_matches('"').replace('\\', "/");
        let name = name.strip_prefix("file://").unwrap_or(&name);
        let decoded = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
        let in_any_case = || {
            let wanted = decoded.rsplit('/').next()?;
            let siblings = std::fs::read_dir(Path::new(".").join(&folder)).ok()?.flatten();
            let mut matches = siblings.filter(|entry| entry.file_name().eq_ignore_ascii_case(wanted));
            matches.next().map(|entry| entry.path()).filter(|file| file.is_file())
        };
        [folder.join(&*decoded), folder.join(name)]
            .into_iter()
            .find(|file| file.is_file())
            .or_else(in_any_case)
    }

    /// The number of the texture in a file of its own.
    pub fn texture_file(&mut self, name: &str) -> Option<u16> {
        self.texture(name, |reading| read_bytes(&reading.find_beside(name)?).ok())
    }

    /// The number of a texture, which is read when its name first comes up. One that cannot be is a warning.
    pub fn texture(&mut self, name: &str, read: impl FnOnce(&Self) -> Option<Vec<u8>>) -> Option<u16> {
        if let Some(known) = self.texture_of_name.get(name) {
            return *known;
        }
        let shown = quoted(name.rsplit(['/', '\\']).next().unwrap_or(name));
        let mut number = None;
        match read(self) {
            Some(bytes) if image_extension(&bytes).is_some() => {
                number = self.looks.textures.len().try_into().ok();
                self.looks.textures.push(bytes.into());
            }
            Some(_) => {
                self.warn(format!("the texture {shown} is no PNG, JPEG, BMP or TGA image, and is not drawn"))
            }
            None => self.warn(format!("the texture {shown} is missing: put it beside the file")),
        }
        self.texture_of_name.insert(name.into(), number);
        number
    }

    pub fn keep_looks(&mut self, part: Part) -> Model {
        debug_assert!(part.faces.is_empty() || part.faces.len() == part.data.triangles.len());
        self.looks.faces = part.faces;
        Model::Surface(part.data)
    }

    pub fn finish(self, model: Model) -> Contents {
        let has_looks = self.looks.faces.iter().any(|face| *face != FaceLook::default());
        let unit = self.unit.filter(|unit| unit.is_normal() && *unit > 0.0);
        Contents { model, looks: has_looks.then_some(self.looks), unit, warnings: self.warnings }
    }
}
