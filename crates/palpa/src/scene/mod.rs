//! The application's side of what can be touched.

mod bodies;
mod frames;
mod free_body;
mod lookout;
mod pieces;
mod tissues;
mod tools;
mod view;

pub(crate) use bodies::Census;
pub(crate) use frames::Failure;
pub(crate) use free_body::{Carriage, Density, FreeBody, Report};
pub(crate) use lookout::{Post, bounds_of_both, boxes_meet, envelope_of, padded};
pub(crate) use pieces::Parentage;
pub(crate) use tissues::{MOST_TISSUES, Softness};
pub(crate) use tools::{ShownLimb, Whereabouts};
pub(crate) use view::{Layer, Roster, Source, View};

use crate::deform::Threads;
use crate::error::{finite, require};
use crate::{Effect, EffectId, Error, Material, MeshFeed, ObjectId, Pose, Vector};
use palpa_core::channel::Channel;
use palpa_core::gate::Gate;
use parking_lot::Mutex;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The objects and effects that probes feel. Clones share one scene, and any thread may change it
/// while servos run: they pick changes up without waiting.
#[derive(Clone, Default)]
pub struct Scene {
    contents: Arc<Mutex<Contents>>,
    gate: Arc<Gate>,
}

#[derive(Default)]
struct Contents {
    /// In the order of their ids.
    objects: Vec<Object>,
    /// Each with the id of the only hand that feels it.
    effects: Vec<(EffectId, Effect, Option<String>)>,
    effects_version: u64,
    /// `None` for the Earth's.
    gravity: Option<Vector>,
    parentages: Vec<Parentage>,
    last_id: u64,
    audience: Vec<view::Watcher>,
    revision: u64,
    /// The writers that have panicked.
    failures: usize,
    /// `None` until they are first asked for.
    threads: Option<Threads>,
}

struct Object {
    id: ObjectId,
    feed: MeshFeed,
    pose: Channel<PoseOrder>,
    material: Channel<Material>,
    is_hollow: Arc<AtomicBool>,
    role: Role,
}

enum Role {
    Scenery,
    Free(Channel<FreeBody>),
    Soft(tissues::SoftParts),
    /// One limb of a probe's tool, which only the other probes feel.
    Tool {
        probe: u64,
        whereabouts: Arc<Whereabouts>,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct PoseOrder {
    pub pose: Pose,
    /// How long the glide takes. By default, as long as the last orders were apart.
    pub seconds: Option<f64>,
}

impl Scene {
    /// How many objects a scene holds. A servo sets room aside for them all when it starts.
    pub const MAX_OBJECTS: usize = crate::ids::MOST_OBJECTS;

    /// An empty scene.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a mesh touchable, with all its later edits. A probe that is inside it feels nothing of it
    /// until it has come out.
    pub fn add(&self, mesh: &MeshFeed, pose: Pose, material: Material) -> Result<ObjectId, Error> {
        self.add_as(Role::Scenery, mesh, pose, material)
    }

    fn add_as(&self, role: Role, mesh: &MeshFeed, pose: Pose, material: Material) -> Result<ObjectId, Error> {
        check_pose(&pose).and(material.check())?;
        let mut contents = self.contents.lock();
        let id = contents.add(mesh, pose, material, role)?;
        contents.publish();
        Ok(id)
    }

    /// Takes an object out.
    pub fn remove(&self, object: ObjectId) -> Result<(), Error> {
        let mut contents = self.contents.lock();
        let at = contents.find(object)?;
        contents.objects.remove(at);
        contents.publish();
        Ok(())
    }

    /// Moves an object. Servos glide it there over about the time since the last call, carrying proxies.
    pub fn set_pose(&self, object: ObjectId, pose: Pose) -> Result<(), Error> {
        check_pose(&pose)?;
        self.with(object, |object| {
            let keeps_size = object.free().is_none_or(|body| body.fits(&pose));
            require(keeps_size, "a free body's scale", "the one that it was made with")?;
            object.pose.publish(PoseOrder { pose, seconds: None });
            Ok(())
        })?
    }

    /// An object's pose, as last set. That of a body in a hand is as of that hand's newest tick.
    pub fn pose(&self, object: ObjectId) -> Result<Pose, Error> {
        self.with(object, |object| {
            let published = object.pose.latest().pose;
            object.free().and_then(|body| body.pose_in_hand(&published)).unwrap_or(published)
        })
    }

    /// Changes how an object feels.
    pub fn set_material(&self, object: ObjectId, material: Material) -> Result<(), Error> {
        material.check()?;
        self.with(object, |object| object.material.publish(material))?;
        self.contents.lock().revision += 1;
        Ok(())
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

    /// Starts an effect, which all probes feel.
    pub fn add_effect(&self, effect: Effect) -> Result<EffectId, Error> {
        self.add_effect_of(None, effect)
    }

    /// Starts one that is felt only by the probes whose [`hand`](crate::ServoOptions::hand) is this id.
    pub fn add_effect_for(&self, hand: &str, effect: Effect) -> Result<EffectId, Error> {
        self.add_effect_of(Some(hand.into()), effect)
    }

    pub(crate) fn effects(&self) -> Vec<(Effect, Option<String>)> {
        self.contents.lock().effects.iter().map(|(_, effect, hand)| (effect.clone(), hand.clone())).collect()
    }

    pub(crate) fn add_effect_of(&self, hand: Option<String>, effect: Effect) -> Result<EffectId, Error> {
        effect.check()?;
        let mut contents = self.contents.lock();
        contents.last_id += 1;
        let id = EffectId(contents.last_id);
        contents.effects.push((id, effect, hand));
        contents.effects_version += 1;
        contents.publish();
        Ok(id)
    }

    /// Ends an effect.
    pub fn remove_effect(&self, effect: EffectId) -> Result<(), Error> {
        let mut contents = self.contents.lock();
        let at =
            contents.effects.iter().position(|(id, ..)| *id == effect).ok_or(Error::NoSuchEffect(effect))?;
        contents.effects.remove(at);
        contents.effects_version += 1;
        contents.publish();
        Ok(())
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.contents, &other.contents)
    }

    /// All objects but the tools.
    pub(crate) fn object_count(&self) -> usize {
        self.contents.lock().objects.iter().filter(|object| !matches!(object.role, Role::Tool { .. })).count()
    }

    fn with<R>(&self, object: ObjectId, act: impl FnOnce(&Object) -> R) -> Result<R, Error> {
        let contents = self.contents.lock();
        contents.find(object).map(|at| act(&contents.objects[at]))
    }
}

pub(crate) fn check_pose(pose: &Pose) -> Result<(), Error> {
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

    /// The caller publishes.
    fn add(
        &mut self,
        mesh: &MeshFeed,
        pose: Pose,
        material: Material,
        role: Role,
    ) -> Result<ObjectId, Error> {
        if self.objects.len() == Scene::MAX_OBJECTS {
            return Err(Error::TooManyObjects);
        }
        self.last_id += 1;
        let id = ObjectId(self.last_id);
        self.objects.push(Object {
            id,
            feed: mesh.clone(),
            pose: Channel::new(PoseOrder { pose, seconds: None }),
            material: Channel::new(material),
            is_hollow: Arc::default(),
            role,
        });
        Ok(id)
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scene").field("objects", &self.contents.lock().objects.len()).finish_non_exhaustive()
    }
}
