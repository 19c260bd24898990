//! A scene with its meshes, and with the settings that it is saved by.

#![allow(missing_docs, reason = "only the bindings see it, and they document what their users do")]

mod claim;
mod origin;
mod pieces;
mod saving;
mod shape;

pub(crate) use claim::{Claim, Need, SharedBrush};
pub(crate) use origin::Origins;
pub use saving::Saved;
pub use shape::Shape;

use crate::deform::Brush;
use crate::error::Result;
use crate::error::refused;
use crate::io::Model;
use crate::setup::saving::OwnFiles;
use crate::setup::{BuiltObject, DeviceSettings, LoadedScene, ObjectSettings, SceneFile};
use crate::{Morph, ObjectId, Pose, Scene, SoftBody, Vector};
use parking_lot::Mutex;
use shape::Matter;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::SeqCst};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Fixed,
    Morphing,
    Free,
    Soft,
}

#[derive(Clone)]
pub struct Object {
    pub id: ObjectId,
    pub name: Arc<str>,
    pub shape: Arc<Shape>,
    kind: Kind,
    /// Whether it was drilled out of another.
    is_piece: bool,
    /// Whether a run is stepping it.
    is_claimed: Arc<AtomicBool>,
    settings: Arc<ObjectSettings>,
    /// Its shape's revision in the files that those name. `None` if it is in no file.
    file_revision: Option<u64>,
    /// What a tissue was made from, unless that is in a file that no save deletes.
    source: Option<Arc<Model>>,
    /// Where it was put when it was added, and since then. A free body moves on from there.
    first_pose: Pose,
    put_at: Arc<Mutex<Pose>>,
}

#[derive(Default)]
pub struct Stage {
    pub scene: Scene,
    objects: Mutex<Vec<Object>>,
    /// How many objects there have been, and how often the list has changed.
    added: AtomicUsize,
    changes: AtomicU64,
    /// What its file says besides the objects. A run may have other hands, and another brush.
    file: SceneFile,
    own_files: Mutex<OwnFiles>,
    /// The files that it has put beside a mesh file, which the next save may replace.
    sidecars: Mutex<Vec<PathBuf>>,
    /// Whether a run is stepping the free bodies.
    are_bodies_claimed: Arc<AtomicBool>,
}

impl Stage {
    /// With none of the scene's objects as its own.
    pub(crate) fn on(scene: &Scene) -> Self {
        Self { scene: scene.clone(), ..Self::default() }
    }

    /// Returns the files' warnings too.
    pub fn load(path: &Path) -> Result<(Self, Vec<String>)> {
        Self::build(SceneFile::load(crate::setup::absolute(path))?.load_objects_with_looks(|_| {})?)
    }

    pub fn build(loaded: LoadedScene) -> Result<(Self, Vec<String>)> {
        let warnings = loaded.warnings().to_vec();
        let mut file = loaded.file();
        let settings = std::mem::take(&mut file.objects);
        let stage = Self { file, ..Self::default() };
        let built = loaded.build(&stage.scene)?;
        for ((object, paint), settings) in built.objects.into_iter().zip(built.paints).zip(settings) {
            let id = object.id();
            let (shape, kind) = match object {
                BuiltObject::Rigid(_, mesh) => (Shape::of_mesh(mesh, paint), Kind::Fixed),
                BuiltObject::Free(_, mesh) => (Shape::of_mesh(mesh, paint), Kind::Free),
                BuiltObject::Soft(body) => (Shape::of_tissue(*body, paint), Kind::Soft),
            };
            let file_revision = Some(shape.revision());
            let source = (kind == Kind::Soft).then(|| saving::source_to_keep(&settings)).flatten();
            stage.enter(Object {
                file_revision,
                source,
                ..stage.describe(id, Arc::new(shape), kind, settings)?
            });
        }
        Ok((stage, warnings))
    }

    fn describe(
        &self,
        id: ObjectId,
        shape: Arc<Shape>,
        kind: Kind,
        settings: ObjectSettings,
    ) -> Result<Object> {
        let pose = shape.file_pose.unwrap_or(self.scene.pose(id)?);
        Ok(Object {
            id,
            name: self.free_name(&settings).into(),
            shape,
            kind,
            is_piece: false,
            is_claimed: Arc::default(),
            settings: Arc::new(settings),
            file_revision: None,
            source: None,
            first_pose: pose,
            put_at: Arc::new(Mutex::new(pose)),
        })
    }

    /// Its own, or else the next numbered one that no object has.
    fn free_name(&self, settings: &ObjectSettings) -> String {
        loop {
            let number = self.added.fetch_add(1, SeqCst) + 1;
            let name = settings.name_at(number);
            if settings.name.is_some() || self.named(&name).is_none() {
                return name;
            }
        }
    }

    fn enter(&self, object: Object) -> Object {
        self.objects.lock().push(object.clone());
        self.changes.fetch_add(1, SeqCst);
        object
    }

    /// Changes whenever the writers that it needs may have.
    pub(crate) fn revision(&self) -> u64 {
        self.scene.revision() + self.changes.load(SeqCst)
    }

    pub fn hands(&self) -> Vec<DeviceSettings> {
        self.file.hands().cloned().collect()
    }

    pub fn brush(&self) -> Option<Brush> {
        self.file.brush
    }

    pub fn objects(&self) -> Vec<Object> {
        self.objects.lock().clone()
    }

    pub(crate) fn object(&self, id: ObjectId) -> Result<Object> {
        self.objects
            .lock()
            .iter()
            .find(|object| object.id == id)
            .cloned()
            .ok_or(crate::Error::NoSuchObject(id))
    }

    pub(crate) fn named(&self, name: &str) -> Option<ObjectId> {
        self.objects.lock().iter().find(|object| *object.name == *name).map(|object| object.id)
    }

    /// Adds a mesh in place, in metres, unless `pose` or the settings say otherwise. Tissue is made of a copy, which
    /// can take seconds; `is_wanted` is asked after that. Returns any warnings too.
    pub fn add(
        &self,
        shape: &Arc<Shape>,
        mut settings: ObjectSettings,
        pose: Option<Pose>,
        is_wanted: impl Fn() -> bool,
    ) -> Result<(Object, Vec<String>)> {
        let ObjectSettings { edited, level, hardness, labels, group, .. } = &settings;
        if edited.is_some() || level.is_some() || !hardness.is_empty() || labels.is_some() || group.is_some()
        {
            return Err(refused(
                "`edited`, `level`, `hardness`, `labels` and `group` are only for a scene file",
            ));
        } else if let Some(name) = settings.name.as_ref().filter(|name| self.named(name).is_some()) {
            return Err(refused(format!("another object has the name `{name}`")));
        }
        settings.mesh = "the mesh".into();
        settings.scale = settings.scale.or(settings.fit.is_none().then_some(1.0));
        settings.check()?;
        // A snapshot's bounds are quick, and a little too large.
        let bounds =
            if settings.fit.is_some() { shape.data().bounds() } else { shape.feed.latest().bounds() };
        let pose = pose.unwrap_or_else(|| settings.pose(&bounds));
        let material = settings.material.clone();
        let mut warnings = Vec::new();
        let mut source = None;
        let (id, shape, kind) = if settings.is_soft() {
            let model = source.insert(Arc::new(shape.model()));
            let tissue = settings.tissue_of((**model).clone(), pose, &mut warnings)?;
            if !is_wanted() {
                return Err(refused("it was interrupted"));
            }
            let body = SoftBody::new(tissue, &self.scene, material)?;
            (body.object(), Arc::new(Shape::of_tissue(body, None)), Kind::Soft)
        } else if let Some(body) = settings.free_body(&shape.feed, pose)? {
            (self.scene.add_body(body, material)?, shape.clone(), Kind::Free)
        } else {
            (self.scene.add(&shape.feed, pose, material)?, shape.clone(), Kind::Fixed)
        };
        self.scene.set_inside(id, settings.inside)?;
        self.leave_pieces_behind(&shape);
        Ok((self.enter(Object { source, ..self.describe(id, shape, kind, settings)? }), warnings))
    }

    pub fn remove(&self, object: &Object) -> Result<()> {
        self.objects.lock().retain(|other| other.id != object.id);
        self.scene.remove(object.id)
    }

    /// Has an object blend to other positions and back, as [`Morph`] does, before any run begins.
    pub fn morph(&self, id: ObjectId, target: Vec<Vector>, period: f64, rate_hz: f64) -> Result<()> {
        let object = self.object(id)?;
        let mut matter = object.shape.matter.lock();
        let (Matter::Plain(mesh), Kind::Fixed) = (&mut *matter, object.kind) else {
            return Err(refused(format!(
                "{}: a soft or a free body cannot be morphed",
                object.settings.mesh.display()
            )));
        };
        let mut morph = Morph::new(mesh.clone(), target, period, rate_hz)?;
        // It must have the mesh that the scene feels, and not its clone.
        std::mem::swap(morph.mesh_mut(), mesh);
        *matter = Matter::Morphing(morph);
        self.objects.lock().iter_mut().filter(|own| own.id == id).for_each(|own| own.kind = Kind::Morphing);
        Ok(())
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
        self.scene.set_pose(object.id, pose)?;
        *object.put_at.lock() = pose;
        Ok(())
    }
}
