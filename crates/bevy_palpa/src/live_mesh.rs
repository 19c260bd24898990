//! Draws a mesh that a writer is changing, uploading only the chunks that changed.

use crate::Touchable;
use crate::convert::to_vec3;
use crate::painted::{self, Coat, Coats, Layer, Painted};
use bevy::asset::RenderAssetUsages;
use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::NoAutoAabb;
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::prelude::*;
use bevy::tasks::{AsyncComputeTaskPool, Task, futures::check_ready};
use palpa::mesh::{Chunk, ChunkChanges, ChunkId, Chunks};
use palpa::{Anatomy, MeshFeed, Paint, Vector};
use std::collections::HashMap;
use std::sync::Arc;

/// Draws a [`palpa::Mesh`] with this entity's `MeshMaterial3d<StandardMaterial>`, as child entities that
/// are built off the frame. With [`Touchable`], it can be felt too, and is tinted by
/// the [`Anatomy`] that its material may have. With [`Painted`], it has its file's looks.
#[derive(Component)]
#[require(Transform, Visibility)]
pub struct LiveMesh {
    feed: MeshFeed,
    pivot: Vector,
    colours: Option<Arc<[LinearRgba]>>,
    anatomy: Option<Anatomy>,
    paint: Option<Paint>,
    /// For each of the paint's textures; `None` until they are decoded.
    coats: Option<Vec<Coat>>,
    is_recoloured: bool,
    /// Away in `task` while that runs.
    chunks: Option<Chunks>,
    task: Option<Task<Built>>,
    version: Option<u64>,
    children: HashMap<ChunkId, HashMap<Layer, (Entity, Handle<Mesh>)>>,
    uploaded_bytes: u64,
}

struct Built {
    chunks: Chunks,
    changes: ChunkChanges,
    meshes: Vec<BuiltChunk>,
    /// The textures of a paint that is new.
    images: Option<(Paint, Vec<Image>)>,
}

#[derive(Default)]
struct BuiltChunk {
    layers: Vec<(Layer, Mesh)>,
    /// Bevy would find them within the frame, from every vertex.
    bounds: Aabb,
}

#[derive(Component)]
pub(crate) struct ChunkMarker;

impl LiveMesh {
    /// Follows a mesh.
    pub fn new(feed: &MeshFeed) -> Self {
        Self {
            feed: feed.clone(),
            pivot: Vector::zeros(),
            colours: None,
            anatomy: None,
            paint: None,
            coats: None,
            is_recoloured: false,
            chunks: Some(Chunks::default()),
            task: None,
            version: None,
            children: HashMap::new(),
            uploaded_bytes: 0,
        }
    }

    /// Puts this point of the mesh at the entity's origin. A `Transform` is too coarse to bring back a
    /// model that lies far from its own origin.
    #[must_use]
    pub fn about(self, pivot: Vector) -> Self {
        Self { pivot, ..self }
    }

    /// The mesh.
    pub fn feed(&self) -> &MeshFeed {
        &self.feed
    }

    /// The point of the mesh that is at the entity's origin.
    pub fn pivot(&self) -> Vector {
        self.pivot
    }

    /// Gives each vertex a colour, or takes the colours away. Either redraws it all.
    pub fn set_colors(&mut self, colours: Option<Arc<[LinearRgba]>>) {
        self.is_recoloured |= colours.is_some() || self.colours.is_some();
        self.colours = colours;
    }

    /// The size of all the vertex and index buffers that it has handed to the renderer.
    pub fn uploaded_bytes(&self) -> u64 {
        self.uploaded_bytes
    }

    fn start_building(&mut self) {
        let snapshot = self.feed.latest();
        let is_due = self.is_recoloured || self.version != Some(snapshot.version());
        let Some(mut chunks) = self.chunks.take_if(|_| is_due) else { return };
        if std::mem::take(&mut self.is_recoloured) {
            chunks.redraw();
        }
        self.version = Some(snapshot.version());
        let colours = self.colours.clone();
        let anatomy = self.anatomy.clone();
        let paint = self.paint.clone();
        let undecoded = paint.clone().filter(|_| self.coats.is_none());
        self.task = Some(AsyncComputeTaskPool::get().spawn(async move {
            let changes = chunks.update(&snapshot);
            let build = |id: &ChunkId| {
                let chunk = chunks.build(&snapshot, *id);
                let tints = match &colours {
                    Some(colours) => Some(by_vertex(&chunk, colours)),
                    None => anatomy.as_ref().map(|anatomy| by_place(&chunk, changes.origin, anatomy)),
                };
                let bounds = Aabb::enclosing(chunk.positions.iter().copied().map(Vec3::from));
                let layers = match &paint {
                    Some(paint) => {
                        painted::split(&chunk, &paint.faces_of(&chunk, changes.origin), tints.as_deref())
                    }
                    None => vec![(None, to_mesh(chunk, tints))],
                };
                BuiltChunk { layers, bounds: bounds.unwrap_or_default() }
            };
            let meshes = changes.changed.iter().map(build).collect();
            let decode =
                |paint: &Paint| paint.textures().iter().map(|bytes| painted::decode(bytes)).collect();
            let images = undecoded.map(|paint| (paint.clone(), decode(&paint)));
            Built { chunks, changes, meshes, images }
        }));
    }

    fn material_of(&self, layer: Layer, own: &Material) -> Material {
        let coat = layer.and_then(|layer| self.coats.as_ref()?.get(usize::from(layer)));
        coat.map_or(own.clone(), |coat| MeshMaterial3d(coat.material.clone()))
    }

    /// Gives each changed chunk's meshes to children of `entity`.
    fn show(
        &mut self,
        built: Built,
        (entity, material): (Entity, &Material),
        commands: &mut Commands,
        assets: &mut Assets<Mesh>,
    ) {
        self.chunks = Some(built.chunks);
        self.task = None;
        let place = Transform::from_translation(to_vec3(built.changes.origin - self.pivot));
        let removed = built.changes.removed.into_iter().map(|id| (id, BuiltChunk::default()));
        for (id, BuiltChunk { layers, bounds }) in
            removed.chain(built.changes.changed.into_iter().zip(built.meshes))
        {
            let mut old = self.children.remove(&id).unwrap_or_default();
            for (layer, mesh) in layers {
                let bytes =
                    mesh.get_vertex_buffer_size() + mesh.get_index_buffer_bytes().map_or(0, <[u8]>::len);
                self.uploaded_bytes += bytes as u64;
                let (child, handle) = old.remove(&layer).unwrap_or_else(|| {
                    let handle = assets.reserve_handle();
                    let parts = (
                        ChunkMarker,
                        NoAutoAabb,
                        Mesh3d(handle.clone()),
                        self.material_of(layer, material),
                        ChildOf(entity),
                    );
                    (commands.spawn(parts).id(), handle)
                });
                let _ = assets.insert(handle.id(), mesh);
                commands.entity(child).try_insert((place, bounds));
                self.children.entry(id).or_default().insert(layer, (child, handle));
            }
            old.into_values().for_each(|(child, _)| commands.entity(child).try_despawn());
        }
    }
}

type Tints = Vec<[f32; 4]>;

fn by_vertex(chunk: &Chunk, colours: &[LinearRgba]) -> Tints {
    chunk
        .vertices
        .iter()
        .map(|vertex| colours.get(vertex.index()).unwrap_or(&LinearRgba::WHITE).to_f32_array())
        .collect()
}

fn by_place(chunk: &Chunk, origin: Vector, anatomy: &Anatomy) -> Tints {
    let tint = |position: &[f32; 3]| {
        let [red, green, blue] = anatomy.color_at(&(origin + Vector::from(position.map(f64::from))));
        LinearRgba::from(Srgba::rgb(red, green, blue)).to_f32_array()
    };
    chunk.positions.iter().map(tint).collect()
}

fn to_mesh(chunk: Chunk, tints: Option<Tints>) -> Mesh {
    let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, chunk.positions)
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, chunk.normals)
        .with_inserted_indices(Indices::U16(chunk.indices));
    if let Some(tints) = tints {
        mesh.insert_attribute(Mesh::ATTRIBUTE_COLOR, tints);
    }
    mesh
}

type Material = MeshMaterial3d<StandardMaterial>;
type Drawn<'a> = (
    Entity,
    &'a mut LiveMesh,
    Option<Ref<'a, Material>>,
    Option<&'a Children>,
    Option<&'a Touchable>,
    Option<&'a Painted>,
);

pub(crate) fn draw(
    mut commands: Commands,
    mut live: Query<Drawn>,
    old: Query<(), With<ChunkMarker>>,
    mut assets: ResMut<Assets<Mesh>>,
    mut coats: Coats,
) {
    let edited = coats.changed();
    for (entity, mut live, material, children, touchable, painted) in &mut live {
        if live.paint.as_ref() != painted.map(|painted| &**painted) {
            live.paint = painted.map(|painted| (**painted).clone());
            live.coats = None;
            live.is_recoloured = true;
        }
        let anatomy = touchable.and_then(|touchable| touchable.material.anatomy.as_ref());
        if live.anatomy.as_ref() != anatomy {
            live.anatomy = anatomy.cloned();
            live.is_recoloured = true;
        }
        if live.is_added() || live.version.is_none() {
            // What another live mesh left on this entity.
            children
                .into_iter()
                .flatten()
                .filter(|child| old.contains(**child))
                .for_each(|child| commands.entity(*child).despawn());
        }
        let mut is_recoated = material.as_ref().is_some_and(|material| material.is_changed());
        let material = material.as_deref().cloned().unwrap_or_default();
        if let Some(mut built) = live.task.as_mut().and_then(check_ready) {
            if let Some((_, images)) =
                built.images.take().filter(|(paint, _)| live.paint.as_ref() == Some(paint))
            {
                live.coats = Some(images.into_iter().filter_map(|image| coats.add(image)).collect());
                is_recoated = true;
            }
            live.show(built, (entity, &material), &mut commands, &mut assets);
        }
        if is_recoated || edited.contains(&material.id()) {
            coats.copy(&material, live.coats.as_deref().unwrap_or_default());
        }
        for (layer, (child, _)) in live.children.values().filter(|_| is_recoated).flatten() {
            commands.entity(*child).try_insert(live.material_of(*layer, &material));
        }
        live.start_building();
    }
}
