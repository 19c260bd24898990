//! Keeps the haptic scene in step with the entities that can be felt.

use crate::convert::to_pose;
use crate::posture::{Posture, Postures};
use crate::prepare::{self, Arrays, Prepared};
use crate::{HapticError, HapticScene, LiveMesh, Movable, SoftTissue};
use bevy::ecs::entity::EntityHashMap;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use bevy::tasks::{AsyncComputeTaskPool, Task, futures::check_ready};
use palpa::{Error, Material, MeshFeed, ObjectId, Pose, RigidBody, Vector};

/// A mesh with fewer vertices is prepared within the frame, which is quicker than waiting for the next.
const SMALL: usize = 2000;
/// A scale that changes by a smaller share is only rounded differently.
const SAME_SIZE: f64 = 2e-6;

/// Makes the meshes of this entity and of its descendants touchable. They follow their transforms, skins,
/// morph weights and edits of their assets, and go when they are despawned.
#[derive(Clone, Component, Debug, Default)]
#[require(Transform)]
#[non_exhaustive]
pub struct Touchable {
    /// How they feel, unless a descendant has a `Touchable` of its own.
    pub material: Material,
    /// Whether they are closed surfaces that are touched from within, as a vessel is.
    pub inside: bool,
    /// Whether those that are hidden cannot be felt. By default they stay, as invisible walls. A [`SoftTissue`]
    /// always stays.
    pub follows_visibility: bool,
}

impl Touchable {
    /// With a material.
    pub fn new(material: Material) -> Self {
        Self { material, ..Self::default() }
    }
}

/// Put on an entity by the plugin while its mesh is in the [`HapticScene`].
#[derive(Clone, Component, Copy, Debug, Deref, PartialEq, Eq)]
pub struct TouchObject(pub(crate) ObjectId);

impl TouchObject {
    /// Hands an object that is in the scene already to a [`Touchable`] entity whose [`LiveMesh`] shows it.
    pub fn adopt(object: ObjectId) -> Self {
        Self(object)
    }
}

/// An entity's object, and what the scene was last told of it.
struct Placed {
    object: ObjectId,
    pose: Pose,
    material: Material,
    inside: bool,
    /// A free body's.
    mass: Option<f64>,
}

/// Where an entity is, and what that means for its object.
struct Place {
    pose: Pose,
    mass: Option<f64>,
    /// False if the pose is only the plugin's own copy of a free body's.
    is_an_order: bool,
    is_felt: bool,
}

impl Placed {
    fn new(scene: &palpa::Scene, feed: &MeshFeed, place: &Place) -> Result<Self, Error> {
        let object = match place.mass {
            Some(mass) => scene.add_body(RigidBody::new(feed, place.pose, mass)?, Material::default())?,
            None => scene.add(feed, place.pose, Material::default())?,
        };
        Self::of(scene, object, place.mass)
    }

    /// A free body is made anew for another size, or for a mass that is neither its first nor what drilling has left.
    fn suits(&self, place: &Place, scene: &palpa::Scene) -> bool {
        let keeps_size =
            (place.pose.stretch - self.pose.stretch).norm() <= SAME_SIZE * self.pose.stretch.norm();
        let keeps_mass =
            self.mass == place.mass || scene.mass(self.object).is_ok_and(|own| own == place.mass);
        keeps_mass && (self.mass.is_none() || keeps_size)
    }

    fn of(scene: &palpa::Scene, object: ObjectId, mass: Option<f64>) -> Result<Self, Error> {
        Ok(Self {
            object,
            mass,
            pose: scene.pose(object)?,
            material: scene.material(object)?,
            inside: scene.inside(object)?,
        })
    }
}

#[derive(Default, Resource)]
pub(crate) struct Tracked(EntityHashMap<Entry>);

type Outcome = (Option<Prepared>, Result<(), Error>);

#[derive(Default)]
struct Entry {
    asset: Option<AssetId<Mesh>>,
    posture: Posture,
    is_stale: bool,
    /// Away in `task` while that runs.
    prepared: Option<Prepared>,
    task: Option<Task<Outcome>>,
    feed: Option<MeshFeed>,
    placed: Option<Placed>,
    is_seen: bool,
}

type Shown = (
    &'static GlobalTransform,
    Option<&'static Mesh3d>,
    Option<&'static LiveMesh>,
    Option<&'static TouchObject>,
);

#[derive(SystemParam)]
pub(crate) struct Sources<'w, 's> {
    roots: Query<'w, 's, (Entity, &'static Touchable), Without<SoftTissue>>,
    children: Query<'w, 's, &'static Children>,
    shown: Query<'w, 's, Shown, (Without<crate::live_mesh::ChunkMarker>, Without<crate::ProxyMarker>)>,
    bodies: Query<'w, 's, (&'static Movable, &'static Transform)>,
    meshes: Res<'w, Assets<Mesh>>,
    changes: MessageReader<'w, 's, AssetEvent<Mesh>>,
    postures: Postures<'w, 's>,
    parents: Query<'w, 's, &'static ChildOf>,
    visibilities: Query<'w, 's, &'static Visibility>,
}

impl Sources<'_, '_> {
    /// Worked out here, since an app that draws nothing never fills in `InheritedVisibility`.
    fn is_hidden(&self, entity: Entity) -> bool {
        let line = std::iter::once(entity).chain(self.parents.iter_ancestors(entity));
        let mut stated = line.map_while(|entity| self.visibilities.get(entity).ok());
        stated.find(|own| **own != Visibility::Inherited) == Some(&Visibility::Hidden)
    }
}

pub(crate) fn follow(
    mut commands: Commands,
    scene: Res<HapticScene>,
    mut tracked: ResMut<Tracked>,
    mut sources: Sources,
    mut errors: MessageWriter<HapticError>,
) {
    // One that was removed is read again once it is back.
    let edited = |change: &AssetEvent<Mesh>| match change {
        AssetEvent::Modified { id } | AssetEvent::Removed { id } => Some(*id),
        _ => None,
    };
    let edited: std::collections::HashSet<_> = sources.changes.read().filter_map(edited).collect();
    let mut pending: Vec<_> = sources.roots.iter().collect();
    while let Some((entity, touchable)) = pending.pop() {
        let children = sources.children.get(entity).into_iter().flatten();
        pending.extend(
            children.filter(|child| !sources.roots.contains(**child)).map(|child| (*child, touchable)),
        );
        let Ok((transform, asset, live, marked)) = sources.shown.get(entity) else { continue };
        let body = sources.bodies.get(entity).ok();
        let mass = body.map(|(movable, _)| movable.mass);
        let (entry, pivot) = match (live, asset) {
            (Some(live), _) => {
                let entry = tracked.0.entry(entity).or_default();
                // Another mesh needs another object, so the entry is left to be swept and made anew.
                if entry.feed.get_or_insert_with(|| live.feed().clone()) != live.feed() {
                    continue;
                }
                if let Some(&TouchObject(object)) = marked.filter(|_| entry.placed.is_none()) {
                    let is_its_own = scene.mesh(object).is_ok_and(|feed| feed == *live.feed());
                    entry.placed = Placed::of(&scene, object, mass).ok().filter(|_| is_its_own);
                }
                (entry, live.pivot())
            }
            (None, Some(asset)) => {
                let entry = tracked.0.entry(entity).or_default();
                entry.is_stale |=
                    entry.asset.replace(asset.id()) != Some(asset.id()) || edited.contains(&asset.id());
                let posture = sources.postures.of(entity);
                entry.is_stale |= entry.posture != posture;
                entry.posture = posture;
                HapticError::report(&mut errors, entity, entry.prepare(sources.meshes.get(asset)));
                (entry, Vector::zeros())
            }
            (None, None) => continue,
        };
        entry.is_seen = true;
        let is_an_order = body.is_none_or(|(movable, transform)| movable.was_moved_to(transform));
        let pose = if entry.posture.is_skinned() { Pose::default() } else { to_pose(transform, pivot) };
        // Scaling to nothing is a common way to hide a thing, and no error.
        let is_felt = pose.mean_scale() > 0.0 && !(touchable.follows_visibility && sources.is_hidden(entity));
        let place = Place { pose, mass, is_an_order, is_felt };
        HapticError::report(&mut errors, entity, entry.place(&scene, &place, touchable));
        match entry.placed.as_ref().map(|placed| TouchObject(placed.object)) {
            object if object.as_ref() == marked => {}
            Some(object) => _ = commands.entity(entity).try_insert(object),
            None => _ = commands.entity(entity).try_remove::<TouchObject>(),
        }
    }
    tracked.0.retain(|entity, entry| {
        if !entry.is_seen {
            entry.withdraw(&scene);
            if let Ok(mut entity) = commands.get_entity(*entity) {
                entity.try_remove::<TouchObject>();
            }
        }
        std::mem::take(&mut entry.is_seen)
    });
}

impl Entry {
    fn prepare(&mut self, asset: Option<&Mesh>) -> Result<(), Error> {
        let mut finished = Ok(());
        if let Some(outcome) = self.task.as_mut().and_then(check_ready) {
            ((self.prepared, finished), self.task) = (outcome, None);
        }
        self.note_feed();
        let Some(asset) = asset.filter(|_| self.is_stale && self.task.is_none()) else { return finished };
        self.is_stale = false;
        let arrays = Arrays::of(asset, &self.posture)?;
        if arrays.vertex_count() < SMALL {
            finished = finished.and(prepare::update(&mut self.prepared, arrays));
            self.note_feed();
        } else {
            let mut prepared = self.prepared.take();
            self.task = Some(AsyncComputeTaskPool::get().spawn(async move {
                let outcome = prepare::update(&mut prepared, arrays);
                (prepared, outcome)
            }));
        }
        finished
    }

    fn note_feed(&mut self) {
        self.feed = self.feed.take().or_else(|| Some(self.prepared.as_ref()?.mesh.feed().clone()));
    }

    fn place(&mut self, scene: &palpa::Scene, place: &Place, touchable: &Touchable) -> Result<(), Error> {
        let pose = place.pose;
        if self.placed.as_ref().is_some_and(|placed| !placed.suits(place, scene)) {
            self.withdraw(scene);
        }
        let Some(feed) = self.feed.as_ref().filter(|_| place.is_felt) else {
            self.withdraw(scene);
            return Ok(());
        };
        let placed = match &mut self.placed {
            Some(placed) => placed,
            None => self.placed.insert(Placed::new(scene, feed, place)?),
        };
        placed.mass = place.mass;
        if std::mem::replace(&mut placed.inside, touchable.inside) != touchable.inside {
            scene.set_inside(placed.object, touchable.inside)?;
        }
        if place.is_an_order && (placed.mass.is_some() || placed.pose != pose) {
            placed.pose = pose;
            scene.set_pose(placed.object, pose)?;
        }
        // A material that is refused is tried once, and the last good one stays.
        if placed.material != touchable.material {
            placed.material.clone_from(&touchable.material);
            scene.set_material(placed.object, touchable.material.clone())?;
        }
        Ok(())
    }

    fn withdraw(&mut self, scene: &palpa::Scene) {
        if let Some(placed) = self.placed.take() {
            let _ = scene.remove(placed.object);
        }
    }
}
