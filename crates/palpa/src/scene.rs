//! The application's side of what can be touched.

use crate::error::{finite, require};
use crate::{Effect, Error, Material, MeshFeed, Pose};
use palpa_core::channel::{Channel, Reader};
use palpa_deform::internal::ForceModel;
use palpa_mesh::internal::Update;
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};

/// Names an object of a [`Scene`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(u64);

/// Names an effect of a [`Scene`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EffectId(u64);

/// The objects and effects that probes feel. Clones share one scene, and any thread may change it
/// while servos run: they pick changes up without waiting.
#[derive(Clone, Default)]
pub struct Scene(Arc<Mutex<Contents>>);

#[derive(Default)]
struct Contents {
    /// In the order of their ids.
    objects: Vec<Object>,
    effects: Vec<(EffectId, Effect)>,
    effects_version: u64,
    last_id: u64,
    audience: Vec<Weak<Channel<View>>>,
}

struct Object {
    id: ObjectId,
    feed: MeshFeed,
    pose: Channel<Pose>,
    material: Channel<Material>,
    softness: Channel<Option<Softness>>,
    is_hollow: Arc<AtomicBool>,
}

/// What a soft body tells the servos.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Softness {
    /// For a contact that the solver has not yet seen.
    pub stiffness: f64,
    /// Which probe the model is for.
    pub probe: u64,
    pub model: Option<ForceModel>,
}

/// One servo's own line to one object.
pub(crate) struct Source {
    pub id: ObjectId,
    pub updates: Reader<Update>,
    pub poses: Reader<Pose>,
    pub materials: Reader<Material>,
    pub softness: Reader<Option<Softness>>,
    is_hollow: Arc<AtomicBool>,
    _keeps_snapshots_alive: MeshFeed,
}

impl Source {
    pub fn is_hollow(&self) -> bool {
        self.is_hollow.load(Relaxed)
    }
}

/// The scene as one servo sees it.
#[derive(Default)]
pub(crate) struct View {
    pub sources: Vec<Arc<Source>>,
    pub effects: Vec<(EffectId, Effect)>,
    pub effects_version: u64,
}

impl View {
    pub fn holds(&self, id: ObjectId) -> bool {
        self.sources.binary_search_by_key(&id, |source| source.id).is_ok()
    }
}

impl Scene {
    /// How many objects a scene holds. A servo sets room aside for them all when it starts.
    pub const MAX_OBJECTS: usize = 4096;

    /// An empty scene.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a mesh touchable, with all its later edits. A probe that is inside it feels nothing of it
    /// until it has come out.
    pub fn add(&self, mesh: &MeshFeed, pose: Pose, material: Material) -> Result<ObjectId, Error> {
        check_pose(&pose).and(material.check())?;
        let mut contents = self.0.lock();
        if contents.objects.len() == Self::MAX_OBJECTS {
            return Err(Error::TooManyObjects);
        }
        contents.last_id += 1;
        let id = ObjectId(contents.last_id);
        contents.objects.push(Object {
            id,
            feed: mesh.clone(),
            pose: Channel::new(pose),
            material: Channel::new(material),
            softness: Channel::new(None),
            is_hollow: Arc::default(),
        });
        contents.publish();
        Ok(id)
    }

    /// Takes an object out.
    pub fn remove(&self, object: ObjectId) -> Result<(), Error> {
        let mut contents = self.0.lock();
        let at = contents.find(object)?;
        contents.objects.remove(at);
        contents.publish();
        Ok(())
    }

    /// Moves an object. Servos glide it there over about the time since the last call, carrying proxies.
    pub fn set_pose(&self, object: ObjectId, pose: Pose) -> Result<(), Error> {
        check_pose(&pose).and_then(|()| self.with(object, |object| object.pose.publish(pose)))
    }

    /// An object's pose, as last set.
    pub fn pose(&self, object: ObjectId) -> Result<Pose, Error> {
        self.with(object, |object| *object.pose.latest())
    }

    /// Changes how an object feels.
    pub fn set_material(&self, object: ObjectId, material: Material) -> Result<(), Error> {
        material.check().and_then(|()| self.with(object, |object| object.material.publish(material)))
    }

    /// An object's material.
    pub fn material(&self, object: ObjectId) -> Result<Material, Error> {
        self.with(object, |object| (*object.material.latest()).clone())
    }

    /// Has a closed object touched from within, as a vessel or a colon is: all that it does not enclose is
    /// then its solid. A probe that is outside it feels nothing of it until it has come in.
    pub fn set_inside(&self, object: ObjectId, inside: bool) -> Result<(), Error> {
        self.with(object, |object| object.is_hollow.store(inside, Relaxed))
    }

    /// Whether an object is touched from within.
    pub fn inside(&self, object: ObjectId) -> Result<bool, Error> {
        self.with(object, |object| object.is_hollow.load(Relaxed))
    }

    /// An object's mesh.
    pub fn mesh(&self, object: ObjectId) -> Result<MeshFeed, Error> {
        self.with(object, |object| object.feed.clone())
    }

    /// Starts an effect.
    pub fn add_effect(&self, effect: Effect) -> Result<EffectId, Error> {
        effect.check()?;
        let mut contents = self.0.lock();
        contents.last_id += 1;
        let id = EffectId(contents.last_id);
        contents.effects.push((id, effect));
        contents.effects_version += 1;
        contents.publish();
        Ok(id)
    }

    /// Ends an effect.
    pub fn remove_effect(&self, effect: EffectId) -> Result<(), Error> {
        let mut contents = self.0.lock();
        let at =
            contents.effects.iter().position(|(id, _)| *id == effect).ok_or(Error::NoSuchEffect(effect))?;
        contents.effects.remove(at);
        contents.effects_version += 1;
        contents.publish();
        Ok(())
    }

    pub(crate) fn set_softness(&self, object: ObjectId, softness: Softness) -> Result<(), Error> {
        self.with(object, |object| object.softness.publish(Some(softness)))
    }

    /// A channel of views for one servo, kept up to date for as long as it is held.
    pub(crate) fn watch(&self) -> Arc<Channel<View>> {
        let (mut contents, channel) = (self.0.lock(), Arc::new(Channel::new(View::default())));
        contents.audience.push(Arc::downgrade(&channel));
        contents.publish();
        channel
    }

    fn with<R>(&self, object: ObjectId, act: impl FnOnce(&Object) -> R) -> Result<R, Error> {
        let contents = self.0.lock();
        contents.find(object).map(|at| act(&contents.objects[at]))
    }
}

fn check_pose(pose: &Pose) -> Result<(), Error> {
    /// Beyond this condition number, a point in the mesh's frame keeps too few digits.
    const WORST_CONDITION: f64 = 1e9;
    finite(&pose.translation, "a pose's translation")?;
    let inverse = pose.linear().try_inverse();
    let is_invertible = inverse.is_some_and(|inverse| inverse.norm() * pose.stretch.norm() < WORST_CONDITION);
    require(is_invertible, "a pose's rotation and scale", "finite, with no axis scaled to nothing")
}

impl Contents {
    fn find(&self, id: ObjectId) -> Result<usize, Error> {
        self.objects.binary_search_by_key(&id, |object| object.id).map_err(|_| Error::NoSuchObject(id))
    }

    fn publish(&mut self) {
        self.audience.retain(|channel| channel.strong_count() > 0);
        for channel in self.audience.iter().filter_map(Weak::upgrade) {
            let old = channel.latest();
            let mut known = old.sources.iter().peekable();
            let source = |object: &Object| {
                while known.next_if(|source| source.id < object.id).is_some() {}
                known.next_if(|source| source.id == object.id).cloned().unwrap_or_else(|| object.subscribe())
            };
            let sources = self.objects.iter().map(source).collect();
            drop(old);
            channel.publish(View {
                sources,
                effects: self.effects.clone(),
                effects_version: self.effects_version,
            });
        }
    }
}

impl Object {
    fn subscribe(&self) -> Arc<Source> {
        Arc::new(Source {
            id: self.id,
            updates: self.feed.subscribe(),
            poses: self.pose.subscribe(),
            materials: self.material.subscribe(),
            softness: self.softness.subscribe(),
            is_hollow: self.is_hollow.clone(),
            _keeps_snapshots_alive: self.feed.clone(),
        })
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scene").field("objects", &self.0.lock().objects.len()).finish_non_exhaustive()
    }
}
