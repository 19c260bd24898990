//! Saving a stage: all of it as a scene file, or its changed meshes.

use super::{Kind, Object, Shape, Stage};
use crate::deform::Brush;
use crate::error::Result;
use crate::error::refused;
use crate::io::Model;
use crate::setup::saving::{
    Content, Unsaved, can_rely_on, first_free, is_lasting, is_same_file, owner_of, scenes_near, user_of,
};
use crate::setup::{BodySettings, DeviceSettings, ObjectSettings, SceneFile};
use crate::{Effect, Pose, Scene, Vector};
use nalgebra::Matrix3;
use std::path::{Path, PathBuf};
use std::sync::Arc;

impl Object {
    /// Whether a brush, a burr, a blade or the program has changed its surface.
    fn is_changed(&self) -> bool {
        self.is_piece || self.shape.revision() != self.file_revision.unwrap_or(0)
    }

    /// Whether it is the file that this object's surface was read from.
    fn has_file(&self, path: &Path) -> bool {
        self.file_revision.is_some() && is_same_file(self.settings.surface_file(), path)
    }

    /// Whether it is this object's tetrahedra, its scan or its unedited mesh, which no surface can stand in for.
    fn is_made_from(&self, path: &Path) -> bool {
        let ObjectSettings { mesh, level, edited, .. } = &*self.settings;
        let needs_its_mesh = self.kind == Kind::Soft || level.is_some() || edited.is_some();
        needs_its_mesh && self.file_revision.is_some() && is_same_file(mesh, path)
    }

    /// For one that is saved over the mesh that a scene fits it by.
    fn warning_of_new_fit(&self, path: &Path) -> Option<String> {
        let is_fitted_by_it = self.settings.scale.is_none() && self.settings.edited.is_none();
        let scene = (is_fitted_by_it && self.is_changed()).then(|| user_of(path, &[]))??;
        Some(format!(
            "{} fits this mesh anew, which may move it: saving the scene keeps it in place",
            scene.display()
        ))
    }
}

impl Shape {
    /// Saves it as it is now, in its own frame. Returns what the user should know.
    pub fn save(&self, path: &Path) -> Result<Vec<String>> {
        self.save_as(path, false)
    }

    /// A scene reads a tissue's `edited` file as its surface at rest, so that is what such a file gets.
    fn save_as(&self, path: &Path, is_own_edited: bool) -> Result<Vec<String>> {
        let names_it =
            |object: &ObjectSettings| object.edited.as_ref().is_some_and(|edited| is_same_file(edited, path));
        let is_named = || scenes_near(path, &[]).any(|(_, scene)| scene.objects.iter().any(names_it));
        let is_tissue = self.file_pose.is_some();
        let is_at_rest = is_tissue && (is_own_edited || is_named());
        let (data, looks) = self.for_file(&if is_at_rest { self.at_rest() } else { self.feed.latest() });
        crate::io::save_with_looks(&data, &looks, path)?;
        let is_cut_and_deformed = is_tissue && !is_at_rest && self.revision() > 0;
        let warning = format!(
            "{} has the tissue as it is deformed now: to go on cutting it later, save the scene, as a .toml file",
            path.display()
        );
        Ok(is_cut_and_deformed.then_some(warning).into_iter().collect())
    }
}

/// What a [save](crate::Simulation::save) did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Saved {
    /// The files that it wrote: the one that was asked for, and then the meshes beside that.
    pub files: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

/// A tissue's model, if it is read from a scene's numbered file. The next save of that scene may delete the file.
pub(super) fn source_to_keep(settings: &ObjectSettings) -> Option<Arc<Model>> {
    owner_of(&settings.mesh)?;
    let contents = settings.contents(&Default::default(), |_| {}).ok()?;
    Some(Arc::new(contents.model))
}

impl Stage {
    /// A mesh file holds one object: the one that was read from it, or else the first that has changed, or else the
    /// first. Each other that has changed gets a file beside it.
    pub(crate) fn save_meshes(&self, path: &Path) -> Result<Saved> {
        self.with_all_pieces(|objects| self.save_meshes_of(&objects, path))
    }

    fn save_meshes_of(&self, objects: &[Object], path: &Path) -> Result<Saved> {
        if let Some(object) = objects.iter().find(|object| object.is_made_from(path)) {
            let (path, name) = (path.display(), &object.name);
            return Err(refused(format!(
                "{path} is what `{name}` is made from: save to another name, or the scene"
            )));
        }
        let owner = objects.iter().find(|object| object.has_file(path));
        let chosen = owner.or(objects.iter().find(|object| object.is_changed())).or(objects.first());
        let chosen = chosen.ok_or_else(|| refused("there is no object to save"))?;
        let mut warnings = chosen.shape.save_as(path, owner.is_some())?;
        if objects.len() > 1 {
            warnings.push(format!(
                "{} has only `{}`, of {} objects: a .toml file keeps the whole scene",
                path.display(),
                chosen.name,
                objects.len()
            ));
        }
        warnings.extend(owner.and_then(|owner| owner.warning_of_new_fit(path)));

        let mut files = vec![path.to_owned()];
        for other in objects.iter().filter(|object| object.id != chosen.id && object.is_changed()) {
            let sidecar = self.sidecar_for(other, path);
            warnings.extend(other.shape.save(&sidecar)?);
            warnings.push(format!("`{}` has changed too, and is in {}", other.name, sidecar.display()));
            self.sidecars.lock().push(sidecar.clone());
            files.push(sidecar);
        }
        Ok(Saved { files, warnings })
    }

    /// `NAME.OBJECT.EXT`; or with a number, if that is a file of someone else's.
    fn sidecar_for(&self, object: &Object, path: &Path) -> PathBuf {
        let extension = path.extension().unwrap_or_default().display();
        let numbered = |number: u32| match number {
            1 => path.with_extension(format!("{}.{extension}", object.name)),
            _ => path.with_extension(format!("{}-{number}.{extension}", object.name)),
        };
        let free = first_free(numbered);
        let own = self.sidecars.lock();
        (1..).map(numbered).find(|name| *name == free || own.contains(name)).unwrap_or(free)
    }

    /// With these hands and this brush. A free body is saved where it was last put.
    pub(crate) fn save_scene(
        &self,
        path: &Path,
        hands: Vec<DeviceSettings>,
        brush: Option<Brush>,
    ) -> Result<Saved> {
        let mut warnings = Vec::new();
        let mut file = self.file_with(hands, brush, &mut warnings);
        let meshes = self.with_all_pieces(|objects| {
            file.objects.clear();
            let mut meshes = Vec::new();
            for (object, number) in objects.iter().zip(0..) {
                let (settings, pose) = self.settings_of(object, number)?;
                meshes.extend(unsaved_of(object, number, pose, path));
                file.objects.push(settings);
            }
            Ok(meshes)
        })?;
        let foreign = self.scene.object_count().saturating_sub(file.objects.len());
        if foreign > 0 {
            warnings.push(format!("{foreign} objects were added to the scene itself and not to the simulation, and are not saved"));
        }
        let mut own_files = self.own_files.lock();
        let written = own_files.write_scene(&mut file, meshes.into_iter().map(Ok), path, &|| Ok(()))?;
        own_files.note(path, &written);
        Ok(Saved { files: [vec![path.to_owned()], written].concat(), warnings })
    }

    /// All but the objects.
    fn file_with(
        &self,
        mut hands: Vec<DeviceSettings>,
        brush: Option<Brush>,
        warnings: &mut Vec<String>,
    ) -> SceneFile {
        let mut file = SceneFile::default();
        file.gravity =
            Some(self.scene.gravity()).filter(|now| *now != Scene::GRAVITY || self.file.gravity.is_some());
        file.brush = brush;
        for (effect, hand) in self.scene.effects() {
            match hand {
                _ if matches!(effect, Effect::Custom(..)) => {
                    warnings.push("a custom effect cannot be saved".into())
                }
                None => file.effects.push(effect),
                Some(id) if hands.iter().any(|hand| hand.id() == id) => file.hand_effects.push((id, effect)),
                Some(id) => warnings.push(format!("an effect is not saved, since there is no hand `{id}`")),
            }
        }
        if let [only] = &mut hands[..] {
            // An older Palpa opens a scene whose hand has no id.
            only.id.take_if(|id| *id == DeviceSettings::default().id());
        }
        let mut hands = hands.into_iter();
        file.device = hands.next().unwrap_or_default();
        file.other_hands = hands.collect();
        file
    }

    /// An object's settings, less the mass that has been drilled away.
    pub(super) fn with_present_mass(&self, object: &Object) -> Result<ObjectSettings> {
        let mut settings = (*object.settings).clone();
        settings.body =
            settings.body.zip(self.scene.mass(object.id)?).map(|(body, mass)| BodySettings { mass, ..body });
        Ok(settings)
    }

    /// Its settings as it is now, and its pose. `place` is from 0.
    fn settings_of(&self, object: &Object, place: usize) -> Result<(ObjectSettings, Pose)> {
        let mut settings = self.with_present_mass(object)?;
        settings.material = self.scene.material(object.id)?;
        settings.inside = self.scene.inside(object.id)?;
        if settings.name_at(place + 1) != *object.name {
            settings.name = Some(object.name.to_string());
        }
        let pose =
            if object.kind == Kind::Fixed { self.scene.pose(object.id)? } else { *object.put_at.lock() };
        if pose != object.first_pose || object.file_revision.is_none() {
            let (x, y, z) = pose.rotation.euler_angles();
            let is_as_given = crate::setup::rotation(&settings.rotation) == pose.rotation;
            let degrees =
                if is_as_given { settings.rotation } else { Vector::new(x, y, z).map(f64::to_degrees) };
            settings.pin(&evenly_scaled(&pose), degrees);
        }
        Ok((settings, pose))
    }
}

/// A scene file has one scale for all axes. Any other stretch is left to the mesh.
fn evenly_scaled(pose: &Pose) -> Pose {
    let is_even = pose.stretch == Matrix3::identity() * pose.stretch.m11.abs();
    if is_even { *pose } else { Pose::new(pose.translation, pose.rotation, 1.0) }
}

/// What the scene at `path` cannot take from the files that an object was read from.
fn unsaved_of(object: &Object, place: usize, pose: Pose, path: &Path) -> Vec<Unsaved> {
    let even = evenly_scaled(&pose);
    let stretched = |position: Vector| if even == pose { position } else { pose.stretch * position };
    let mut contents = Vec::new();
    let has_source_file = object.file_revision.is_some() && is_lasting(&object.settings.mesh, path);
    if let Some(source) = object.source.as_ref().filter(|_| !has_source_file) {
        contents.push(Content::Source(match (**source).clone() {
            Model::Volume(mut volume) => {
                volume.positions.iter_mut().for_each(|position| *position = stretched(*position));
                Model::Volume(volume)
            }
            other => Model::Surface(other.into_surface().mapped(stretched)),
        }));
    }
    let is_in_files = match object.file_revision {
        // An uncut tissue has no file but the one that it is made from.
        _ if object.kind == Kind::Soft && object.settings.edited.is_none() => true,
        Some(_) => even == pose && can_rely_on(&object.settings, path),
        None => false,
    };
    if object.is_changed() || !is_in_files {
        let (data, looks) = object.shape.for_file(&object.shape.at_rest());
        contents.push(Content::Surface(data.mapped(stretched), looks));
    }
    contents.into_iter().map(|content| Unsaved { object: place, content, pose: even }).collect()
}
