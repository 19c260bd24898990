//! Scenes as files: objects, materials, effects and the device, in hand-editable TOML.

mod build;
mod device;
mod group;
mod hand;
mod object;
#[doc(hidden)]
pub mod saving;
mod source;
mod stored;
mod suture_needle;
mod tissue;
mod tool;
mod tooth;

pub use build::{Built, BuiltObject, LoadedScene};
pub use device::{DeviceKind, DeviceSettings};
pub use hand::{stroking_hand, stroking_hand_for};
pub use object::{BodySettings, Loaded, ObjectSettings};
pub use tissue::TissueSettings;

pub(crate) use device::{check_hands, name_hands};
pub(crate) use stored::StoredEffect;

use crate::deform::{Brush, BrushKind};
use crate::{Effect, Error, Profile, Texture, Vector};
use palpa_io::AtomicFile;
use palpa_io::FileError;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Version 2 added tools, free bodies and gravity, version 3 more keys of tissue, version 4 scans, drilling,
/// cutting and two brushes, version 5 groups and `region_array`, and version 6 hands, names, `centered` and `refined`.
const VERSION: u32 = 6;

/// A scene's description. In the file, paths are relative to its folder; here they are ready to open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "stored::Stored", into = "stored::Stored")]
#[non_exhaustive]
pub struct SceneFile {
    version: Version,
    /// What free bodies fall with, in m/s^2. By default, [`Scene::GRAVITY`](crate::Scene::GRAVITY).
    pub gravity: Option<Vector>,
    /// The first hand: its device and its probe.
    pub device: DeviceSettings,
    /// The other hands.
    pub other_hands: Vec<DeviceSettings>,
    /// The brush that the first button sculpts with, if any.
    pub brush: Option<Brush>,
    /// What there is to touch.
    pub objects: Vec<ObjectSettings>,
    /// Forces that need no surface.
    pub effects: Vec<Effect>,
    /// Those that only one hand feels, each with that hand's id.
    #[doc(hidden)]
    pub hand_effects: Vec<(String, Effect)>,
}

/// It is how the scene was stored, and no part of what it says.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Version(u32);

impl PartialEq for Version {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Default for SceneFile {
    fn default() -> Self {
        Self {
            version: Version(VERSION),
            gravity: None,
            device: DeviceSettings::default(),
            other_hands: Vec::new(),
            brush: None,
            objects: Vec::new(),
            effects: Vec::new(),
            hand_effects: Vec::new(),
        }
    }
}

impl SceneFile {
    /// Reads a `.toml` scene. Any other path becomes a scene of that one mesh, 0.1 m wide.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if !saving::is_scene(path) {
            return Ok(Self { objects: vec![ObjectSettings::new(path)], ..Self::default() });
        }
        let (mut scene, _): (Self, _) = palpa_device::internal::read_versioned(path, VERSION)?;
        if let Some(file) =
            scene.files().iter().find(|file| file.to_string_lossy().contains(char::is_control))
        {
            let cure = palpa_device::internal::BACKSLASH_CURE;
            Err(FileError::new(
                path,
                None,
                format!("a backslash in {file:?} was taken for an escape: {cure}"),
            ))?;
        }
        // A scene that was written on Windows opens anywhere.
        let folder = path.parent().unwrap_or(Path::new(""));
        scene.map_paths(|stored| folder.join(stored.to_string_lossy().replace('\\', "/")));
        scene.objects.iter_mut().try_for_each(|object| object.material.load_image())?;
        scene.check().map_err(|error| FileError::new(path, None, error))?;
        Ok(scene)
    }

    /// All hands, in order.
    pub fn hands(&self) -> impl Iterator<Item = &DeviceSettings> {
        std::iter::once(&self.device).chain(&self.other_hands)
    }

    /// The same, to change.
    pub fn hands_mut(&mut self) -> impl Iterator<Item = &mut DeviceSettings> {
        std::iter::once(&mut self.device).chain(&mut self.other_hands)
    }

    fn check(&self) -> Result<(), String> {
        let within = |place: String| move |error: Error| format!("{place}: {error}");
        crate::error::finite(&self.gravity.unwrap_or_default(), "`gravity`")
            .map_err(|error| error.to_string())?;
        let mut hands: Vec<_> = self.hands().cloned().collect();
        let has_only_a_device = self.other_hands.is_empty() && self.device.id.is_none();
        name_hands(&mut hands);
        for hand in &hands {
            let place = if has_only_a_device { "device".into() } else { format!("hand `{}`", hand.id()) };
            hand.check_tool().map_err(within(place))?;
        }
        check_hands(&hands).map_err(|error| error.to_string())?;
        for (id, effect) in &self.hand_effects {
            effect.check().map_err(within(format!("an effect of the hand `{id}`")))?;
            if hands.iter().all(|hand| hand.id() != id) {
                let ids: Vec<_> = hands.iter().map(DeviceSettings::id).collect();
                return Err(format!(
                    "an effect is for the hand `{id}`, and the hands are {}",
                    ids.join(", ")
                ));
            }
        }
        object::check_names(&self.objects)?;
        for (object, number) in self.objects.iter().zip(1..) {
            object.check().map_err(within(format!("object {number}")))?;
        }
        group::check(&self.objects)?;
        for (effect, number) in self.effects.iter().zip(1..) {
            effect.check().map_err(within(format!("effect {number}")))?;
        }
        self.brush.as_ref().map_or(Ok(()), Brush::check).map_err(|error| error.to_string())
    }

    /// The oldest version that can say all of it, so that an older Palpa opens what it can.
    fn oldest_version(&self) -> Version {
        let has_tool = self.device.tool.is_some() || self.device.tool_scale.is_some();
        let has_bodies = self.gravity.is_some() || self.objects.iter().any(|object| object.body.is_some());
        let mut tissues = self.objects.iter().filter_map(|object| object.tissue.as_ref());
        let carves = self.brush.is_some_and(|brush| matches!(brush.kind, BrushKind::Carve | BrushKind::Add));
        let has_hands =
            !self.other_hands.is_empty() || !self.hand_effects.is_empty() || self.device.id.is_some();
        if has_hands
            || self.device.needs_version_6()
            || self.objects.iter().any(ObjectSettings::needs_version_6)
        {
            return Version(6);
        }
        if self.objects.iter().any(ObjectSettings::needs_version_5) {
            return Version(5);
        }
        if carves || self.objects.iter().any(ObjectSettings::needs_version_4) {
            return Version(4);
        }
        if tissues.any(TissueSettings::needs_version_3) {
            return Version(3);
        }
        Version(if has_tool || has_bodies { 2 } else { 1 })
    }

    /// Writes the scene, but not its meshes. On any failure, an old file stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, mut scene, mut has_unsaved_image) = (path.as_ref(), self.clone(), false);
        scene.version = self.oldest_version();
        let folder = absolute(path).parent().map(PathBuf::from).unwrap_or_default();
        scene.map_paths(|used| {
            has_unsaved_image |= used.as_os_str().is_empty();
            absolute(used).strip_prefix(&folder).map_or_else(|_| absolute(used), PathBuf::from)
        });
        let refused =
            |cause: &dyn std::fmt::Display| FileError::new(path, None, format!("cannot save it: {cause}"));
        if has_unsaved_image {
            return Err(refused(&"a mesh or a height map has no file").into());
        }
        let (text, mut file) =
            (toml::to_string(&scene).map_err(|error| refused(&error))?, AtomicFile::create(path)?);
        file.write_all(text.as_bytes()).map_err(|error| file.error(&error))?;
        Ok(file.commit()?)
    }

    /// The files that it names: meshes, images, tools and profiles.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        self.clone().map_paths(|path| {
            files.push(path.into());
            path.into()
        });
        files
    }

    fn map_paths(&mut self, mut map: impl FnMut(&Path) -> PathBuf) {
        for object in &mut self.objects {
            let image = match &mut object.material.texture {
                Some(Texture::Image { map, .. }) => Some(&mut map.path),
                _ => None,
            };
            let skin = object.tissue.as_mut().and_then(|tissue| tissue.surface.as_mut());
            let files = [Some(&mut object.mesh), object.edited.as_mut(), image, skin].into_iter().flatten();
            files.filter(|path| object::built_in_name(path).is_none()).for_each(|path| *path = map(path));
        }
        for hand in self.hands_mut() {
            hand.map_paths(&mut map);
        }
    }
}

impl DeviceSettings {
    pub(crate) fn map_paths(&mut self, mut map: impl FnMut(&Path) -> PathBuf) {
        let tool = self.tool.as_mut().filter(|name| tool::is_file(name));
        let profile = self.profile.as_mut().filter(|name| !Profile::NAMES.contains(&name.as_str()));
        for file in tool.into_iter().chain(profile) {
            *file = map(Path::new(file)).to_string_lossy().into();
        }
    }
}

/// A path that means the same whatever folder the program goes to. A built-in mesh's name stays.
pub(crate) fn absolute(path: &Path) -> PathBuf {
    let is_file = object::built_in_name(path).is_none();
    std::path::absolute(path).ok().filter(|_| is_file).unwrap_or_else(|| path.into())
}

/// Degrees about x, then y, then z.
pub(crate) fn rotation(degrees: &Vector) -> crate::Rotation {
    crate::Rotation::from_euler_angles(degrees.x.to_radians(), degrees.y.to_radians(), degrees.z.to_radians())
}
