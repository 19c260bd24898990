//! A scene with its meshes.

use super::shape::Shape;
use super::{Result, Settings, amended, refused, typed};
use crate::deform::Brush;
use crate::setup::{BuiltObject, DeviceSettings, ObjectSettings, SceneFile};
use crate::{EffectId, ObjectId, Pose, RigidBody, Scene, SoftBody};
use parking_lot::Mutex;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The keys of an object that are about its file, which a mesh in memory has not.
const FILE_KEYS: [&str; 6] = ["mesh", "edited", "level", "hardness", "labels", "group"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Fixed,
    Free,
    Soft,
}

#[derive(Clone)]
pub struct Object {
    pub id: ObjectId,
    pub shape: Arc<Shape>,
    pub(super) kind: Kind,
    /// Whether a run is stepping it.
    pub(super) is_claimed: Arc<AtomicBool>,
}

impl Object {
    fn new(id: ObjectId, shape: Arc<Shape>, kind: Kind) -> Self {
        Self { id, shape, kind, is_claimed: Arc::default() }
    }
}

#[derive(Default)]
pub struct Stage {
    pub scene: Scene,
    objects: Mutex<Vec<Object>>,
    /// What its file says, which a run may amend.
    pub(super) device: DeviceSettings,
    pub(super) brush: Option<Brush>,
    /// Whether a run is stepping the free bodies.
    #[cfg_attr(not(feature = "rigid"), allow(dead_code, reason = "nothing moves free bodies then"))]
    pub(super) are_bodies_claimed: Arc<AtomicBool>,
}

impl Stage {
    /// Returns the files' warnings too.
    pub fn load(path: &Path) -> Result<(Self, Vec<String>)> {
        let file = SceneFile::load(path)?;
        let loaded = file.load_objects_with_looks(|_| {})?;
        let warnings = loaded.warnings().to_vec();
        let mut stage = Self { device: file.device, brush: file.brush, ..Self::default() };
        let built = loaded.build(&stage.scene)?;
        for (object, paint) in built.objects.into_iter().zip(built.paints) {
            let id = object.id();
            let (shape, kind) = match object {
                BuiltObject::Rigid(_, mesh) => (Shape::of_mesh(mesh, paint), Kind::Fixed),
                BuiltObject::Free(_, mesh) => (Shape::of_mesh(mesh, paint), Kind::Free),
                BuiltObject::Soft(body) => (Shape::of_tissue(*body, paint), Kind::Soft),
            };
            stage.objects.get_mut().push(Object::new(id, Arc::new(shape), kind));
        }
        Ok((stage, warnings))
    }

    pub fn objects(&self) -> Vec<Object> {
        self.objects.lock().clone()
    }

    /// Adds a mesh in place, in metres, unless `pose` or the settings say otherwise. Tissue is made of a copy, which
    /// can take seconds; `is_wanted` is asked after that. Returns any warnings too.
    pub fn add(
        &self,
        shape: &Arc<Shape>,
        mut settings: Settings,
        pose: Option<Pose>,
        is_wanted: impl Fn() -> bool,
    ) -> Result<(Object, Vec<String>)> {
        if let Some(key) = FILE_KEYS.iter().find(|key| settings.contains_key(**key)) {
            return Err(refused(format!("`{key}` is only for a scene file")));
        } else if pose.is_some()
            && ["fit", "scale", "position", "rotation"].iter().any(|key| settings.contains_key(*key))
        {
            return Err(refused("an object is given a pose, so its settings must not place it"));
        }
        settings.insert("mesh".into(), "the mesh".into());
        let mut settings: ObjectSettings = typed(settings)?;
        settings.scale = settings.scale.or(settings.fit.is_none().then_some(1.0));
        settings.material.load_image()?;
        settings.check()?;
        // A snapshot's bounds are quick, and a little too large.
        let bounds =
            if settings.fit.is_some() { shape.data().bounds() } else { shape.feed.latest().bounds() };
        let pose = pose.unwrap_or_else(|| settings.pose(&bounds));
        let material = settings.material.clone();
        let mut warnings = Vec::new();
        let object = if settings.is_soft() {
            let tissue = settings.tissue_of(shape.data(), shape.volume.clone(), pose, &mut warnings)?;
            if !is_wanted() {
                return Err(refused("it was interrupted"));
            }
            let body = SoftBody::new(tissue, &self.scene, material)?;
            Object::new(body.object(), Arc::new(Shape::of_tissue(body, None)), Kind::Soft)
        } else if let Some(body) = settings.body {
            let body = RigidBody::new(&shape.feed, pose, body.mass)?;
            Object::new(self.scene.add_body(body, material)?, shape.clone(), Kind::Free)
        } else {
            Object::new(self.scene.add(&shape.feed, pose, material)?, shape.clone(), Kind::Fixed)
        };
        if let Err(error) = self.scene.set_inside(object.id, settings.inside) {
            self.scene.remove(object.id)?;
            return Err(error.into());
        }
        self.objects.lock().push(object.clone());
        Ok((object, warnings))
    }

    pub fn remove(&self, object: &Object) -> Result<()> {
        self.objects.lock().retain(|other| other.id != object.id);
        Ok(self.scene.remove(object.id)?)
    }

    /// From the mesh's own frame to the scene.
    pub fn pose(&self, object: &Object) -> Result<Pose> {
        let pose = self.scene.pose(object.id)?;
        Ok(object.shape.file_pose.unwrap_or(pose))
    }

    pub fn set_pose(&self, object: &Object, pose: Pose) -> Result<()> {
        if object.kind == Kind::Soft {
            return Err(refused("a tissue is placed when it is added, and cannot be moved"));
        }
        Ok(self.scene.set_pose(object.id, pose)?)
    }

    /// Changes the keys that are given.
    pub fn set_material(&self, object: &Object, changes: Settings) -> Result<()> {
        let old = self.scene.material(object.id)?;
        let has_new_texture = changes.contains_key("texture");
        let mut material = amended(&old, changes)?;
        material.anatomy = old.anatomy;
        if has_new_texture {
            material.load_image()?;
        } else {
            material.texture = old.texture;
        }
        Ok(self.scene.set_material(object.id, material)?)
    }

    pub fn add_effect(&self, settings: Settings) -> Result<EffectId> {
        Ok(self.scene.add_effect(typed(settings)?)?)
    }
}
