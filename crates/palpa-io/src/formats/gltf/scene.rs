//! Which meshes a glTF file shows, and where.

use super::accessors::Buffers;
use super::{index_in, item};
use crate::error::Fault;
use crate::formats::parts::{Transform, place_nodes};
use crate::formats::reading::Reading;
use crate::limits;
use gltf::json::{Index, Node, Root, Skin};
use nalgebra::{Quaternion, UnitQuaternion};
use palpa_core::Vector;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

pub(super) struct Instance<'a> {
    pub mesh: usize,
    /// More than one with GPU instancing.
    pub places: Vec<Transform>,
    /// Of its morph targets.
    pub weights: &'a [f32],
    /// The node's own, for a part with no joints.
    pub transform: Transform,
    /// If it is skinned: from the mesh to the scene, for each joint.
    pub joints: Option<Rc<[Transform]>>,
}

fn compose(translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3]) -> Transform {
    Transform::new_translation(&Vector::from(translation))
        * UnitQuaternion::try_new(Quaternion::from(rotation), 0.0).unwrap_or_default().to_homogeneous()
        * Transform::new_nonuniform_scaling(&Vector::from(scale))
}

fn local_transform(node: &Node) -> Transform {
    if let Some(matrix) = node.matrix {
        return Transform::from_column_slice(&matrix.map(f64::from));
    }
    compose(
        node.translation.unwrap_or_default().map(f64::from),
        node.rotation.unwrap_or_default().0.map(f64::from),
        node.scale.unwrap_or([1.0; 3]).map(f64::from),
    )
}

fn place(root: &Root, tops: Vec<Index<Node>>) -> Result<Vec<(Index<Node>, Transform)>, Fault> {
    place_nodes(tops, |index| {
        let node = item(&root.nodes, index, "node")?;
        Ok((local_transform(node), node.children.clone().unwrap_or_default()))
    })
}

/// The nodes that are no other's child.
fn all_tops(root: &Root) -> Vec<Index<Node>> {
    let children: FxHashSet<_> = root.nodes.iter().flat_map(|node| node.children.iter().flatten()).collect();
    (0..root.nodes.len() as u32).map(Index::new).filter(|node| !children.contains(node)).collect()
}

/// The default scene's; or if that shows nothing, the first other's that does, or else all.
fn shown_nodes(root: &Root, reading: &mut Reading) -> Result<Vec<(Index<Node>, Transform)>, Fault> {
    let default = root.scene.unwrap_or(Index::new(0));
    let default = (!root.scenes.is_empty()).then(|| item(&root.scenes, default, "scene")).transpose()?;
    let scenes = default.into_iter().chain(&root.scenes).map(|scene| scene.nodes.clone());
    for (attempt, tops) in scenes.chain([all_tops(root)]).enumerate() {
        let nodes = place(root, tops)?;
        if nodes.iter().any(|(node, _)| root.nodes[node.value()].mesh.is_some()) {
            if attempt > 0 {
                reading.warn("its default scene is empty, so the meshes outside that are read");
            }
            return Ok(nodes);
        }
    }
    Ok(Vec::new())
}

/// Depth first.
pub(super) fn instances<'a>(
    root: &'a Root,
    buffers: &mut Buffers,
    reading: &mut Reading,
) -> Result<Vec<Instance<'a>>, Fault> {
    let instance = |mesh: usize, transform: Transform| {
        let weights = root.meshes[mesh].weights.as_deref().unwrap_or_default();
        Instance { mesh, places: vec![transform], weights, transform, joints: None }
    };
    let nodes = shown_nodes(root, reading)?;
    if nodes.is_empty() {
        return Ok((0..root.meshes.len()).map(|mesh| instance(mesh, Transform::identity())).collect());
    }
    // A skeleton may be outside the scene.
    let mut transform_of = FxHashMap::default();
    if !root.skins.is_empty() {
        transform_of.extend(place(root, all_tops(root))?.into_iter().chain(nodes.iter().copied()));
    }
    let mut skins = FxHashMap::default();
    let mut instances = Vec::new();
    let mut copies = 0;
    for (index, transform) in nodes {
        let node = &root.nodes[index.value()];
        let Some(mesh) = node.mesh else { continue };
        item(&root.meshes, mesh, "mesh")?;
        let mut own = instance(mesh.value(), transform);
        own.weights = node.weights.as_deref().unwrap_or(own.weights);
        if let Some(skin) = node.skin {
            if let std::collections::hash_map::Entry::Vacant(entry) = skins.entry(skin) {
                entry.insert(joints_of(item(&root.skins, skin, "skin")?, &transform_of, buffers)?);
            }
            own.joints = skins.get(&skin).cloned();
            own.places = vec![Transform::identity()];
        } else if let Some(places) = gpu_instances(node, buffers)? {
            own.places = places.into_iter().map(|place| transform * place).collect();
        }
        copies += own.places.len();
        if copies > limits::NODES {
            Err(format!("the scene places more than the limit of {} meshes", limits::NODES))?;
        }
        instances.push(own);
    }
    Ok(instances)
}

fn joints_of(
    skin: &Skin,
    transform_of: &FxHashMap<Index<Node>, Transform>,
    buffers: &mut Buffers,
) -> Result<Rc<[Transform]>, Fault> {
    let unbinds = skin
        .inverse_bind_matrices
        .map(|accessor| buffers.read::<16>(accessor))
        .transpose()?
        .unwrap_or_default();
    let joint = |(number, node): (usize, &Index<Node>)| {
        let transform =
            transform_of.get(node).ok_or_else(|| format!("joint index {node} is out of range"))?;
        Ok(transform
            * unbinds
                .get(number)
                .map_or(Transform::identity(), |unbind| Transform::from_column_slice(unbind)))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}

fn gpu_instances(node: &Node, buffers: &mut Buffers) -> Result<Option<Vec<Transform>>, Fault> {
    let extension = node.extensions.as_ref().and_then(|all| all.others.get("EXT_mesh_gpu_instancing"));
    let Some(extension) = extension else { return Ok(None) };
    let accessor = |name: &str| index_in(&extension["attributes"][name]);
    let translations = accessor("TRANSLATION").map_or(Ok(Vec::new()), |index| buffers.read(index))?;
    let rotations = accessor("ROTATION").map_or(Ok(Vec::new()), |index| buffers.read(index))?;
    let scales = accessor("SCALE").map_or(Ok(Vec::new()), |index| buffers.read(index))?;
    let place = |copy: usize| {
        compose(
            translations.get(copy).copied().unwrap_or_default(),
            rotations.get(copy).copied().unwrap_or_default(),
            scales.get(copy).copied().unwrap_or([1.0; 3]),
        )
    };
    let count = translations.len().max(rotations.len()).max(scales.len());
    Ok(Some((0..count.min(limits::NODES + 1)).map(place).collect()))
}
