//! glTF and GLB: the default scene, with every instance placed by its nodes' transforms.

mod accessors;

use super::text;
use crate::error::Fault;
use crate::limits;
use accessors::Buffers;
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Index, Node, Root};
use nalgebra::{Matrix4, Quaternion, UnitQuaternion};
use palpa_core::{MeshData, MeshError, Vector};
use std::path::Path;

/// Extensions without which the geometry would be missing or wrong, if a file requires them.
const UNSUPPORTED: [(&str, &str); 4] = [
    ("KHR_draco_mesh_compression", "Draco compression"),
    ("EXT_meshopt_compression", "meshopt compression"),
    ("KHR_meshopt_compression", "meshopt compression"),
    (GPU_INSTANCING, "GPU instancing"),
];
const GPU_INSTANCING: &str = "EXT_mesh_gpu_instancing";

pub(super) fn read(bytes: &[u8], path: &Path) -> Result<MeshData, Fault> {
    let (json, embedded) = if bytes.starts_with(b"glTF") {
        let length =
            bytes.get(8..).and_then(|rest| rest.first_chunk()).map(|length| u32::from_le_bytes(*length));
        if length.is_none_or(|length| !(20..=bytes.len()).contains(&(length as usize))) {
            Err("the file is cut off: it is not as long as its header says")?;
        }
        let glb = gltf::Glb::from_slice(bytes).map_err(|error| format!("it is not valid GLB: {error}"))?;
        (glb.json, glb.bin)
    } else {
        (bytes.into(), None)
    };
    let root: Root =
        serde_json::from_str(crate::read::decode(&json).trim_end_matches('\0')).map_err(|error| {
            let verdict = if error.is_eof() { "the file is cut off" } else { "it is not valid glTF 2.0" };
            format!("{verdict}: {error}")
        })?;
    for (extension, what) in UNSUPPORTED {
        let listed =
            if extension == GPU_INSTANCING { &root.extensions_used } else { &root.extensions_required };
        if listed.iter().any(|name| name == extension) {
            Err(format!("{what} is not supported: export the model without it"))?;
        }
    }

    let instances = instances(&root)?;
    check_size(&root, &instances)?;
    let mut buffers = Buffers::new(&root, embedded.as_deref(), path);
    let mut data = MeshData::default();
    for (mesh, transform) in instances {
        for primitive in &root.meshes[mesh].primitives {
            let part = read_primitive(&mut buffers, primitive)
                .map_err(|fault| fault.within(format!("mesh {mesh}")))?;
            let mut part = part.mapped(|position| transform.transform_point(&position.into()).coords);
            if transform.fixed_view::<3, 3>(0, 0).determinant() < 0.0 {
                part.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
            }
            data.append(&part);
        }
    }
    Ok(data)
}

fn item<'a, T>(items: &'a [T], index: Index<T>, what: &str) -> Result<&'a T, Fault> {
    items.get(index.value()).ok_or_else(|| format!("{what} index {} is out of range", index.value()).into())
}

fn local_transform(node: &Node) -> Matrix4<f64> {
    if let Some(matrix) = node.matrix {
        return Matrix4::from_column_slice(&matrix).cast();
    }
    let vector =
        |value: Option<[f32; 3]>, default| Vector::from(value.unwrap_or([default; 3]).map(f64::from));
    let rotation = Quaternion::from(node.rotation.unwrap_or_default().0.map(f64::from));
    Matrix4::new_translation(&vector(node.translation, 0.0))
        * UnitQuaternion::try_new(rotation, 0.0).unwrap_or_default().to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&vector(node.scale, 1.0))
}

/// Each placed mesh and its transform, depth first.
fn instances(root: &Root) -> Result<Vec<(usize, Matrix4<f64>)>, Fault> {
    if root.nodes.is_empty() {
        return Ok((0..root.meshes.len()).map(|mesh| (mesh, Matrix4::identity())).collect());
    }
    let tops = if root.scenes.is_empty() {
        let children: rustc_hash::FxHashSet<_> =
            root.nodes.iter().flat_map(|n| n.children.iter().flatten()).collect();
        (0..root.nodes.len() as u32).map(Index::new).filter(|node| !children.contains(node)).collect()
    } else {
        item(&root.scenes, root.scene.unwrap_or(Index::new(0)), "scene")?.nodes.clone()
    };
    let mut pending: Vec<_> = tops.into_iter().rev().map(|node| (node, Matrix4::identity(), 1)).collect();
    let (mut instances, mut placed) = (Vec::new(), 0);
    while let Some((index, parent, depth)) = pending.pop() {
        let node = item(&root.nodes, index, "node")?;
        let children = node.children.as_deref().unwrap_or_default();
        placed += children.len();
        if depth > limits::NODE_DEPTH {
            Err(format!(
                "node {}: nodes form a cycle, or nest beyond the limit of {}",
                index,
                limits::NODE_DEPTH
            ))?;
        } else if placed > limits::NODES {
            Err(format!("the scene places more than the limit of {} nodes", limits::NODES))?;
        }
        let transform = parent * local_transform(node);
        if let Some(mesh) = node.mesh {
            item(&root.meshes, mesh, "mesh")?;
            instances.push((mesh.value(), transform));
        }
        pending.extend(children.iter().rev().map(|&child| (child, transform, depth + 1)));
    }
    Ok(instances)
}

/// Instances multiply, so a small file can describe a huge mesh: count before building.
fn check_size(root: &Root, instances: &[(usize, Matrix4<f64>)]) -> Result<(), MeshError> {
    let count = |accessor: Option<&Index<_>>| {
        accessor
            .and_then(|index| root.accessors.get(index.value()))
            .map_or(0, |a| a.count.0.min(1 << 32) as u128)
    };
    let size = |primitive: &Primitive| {
        let vertices = count(primitive.attributes.get(&Valid(Semantic::Positions)));
        let corners = if primitive.indices.is_some() { count(primitive.indices.as_ref()) } else { vertices };
        [vertices.max(3), if primitive.mode == Valid(Mode::Triangles) { corners / 3 } else { corners }]
    };
    for (which, what, limit) in [(0, "vertices", limits::VERTICES), (1, "triangles", limits::ELEMENTS)] {
        let of_mesh =
            |mesh: &gltf::json::Mesh| mesh.primitives.iter().map(|primitive| size(primitive)[which]).sum();
        let sizes: Vec<u128> = root.meshes.iter().map(of_mesh).collect();
        let total: u128 = instances.iter().map(|(mesh, _)| sizes[*mesh]).sum();
        if total > limit as u128 {
            return Err(MeshError::TooMany { what, count: total.try_into().unwrap_or(usize::MAX), limit });
        }
    }
    Ok(())
}

fn read_primitive(buffers: &mut Buffers, primitive: &Primitive) -> Result<MeshData, Fault> {
    let Some(&accessor) = primitive.attributes.get(&Valid(Semantic::Positions)) else {
        return Ok(MeshData::default());
    };
    let positions: Vec<_> = buffers.read::<3>(accessor)?.into_iter().map(Vector::from).collect();
    palpa_core::limits::check_positions(&positions)?;
    let indices: Vec<u32> = match primitive.indices {
        Some(accessor) => buffers.read::<1>(accessor)?.into_iter().map(|[index]| index as u32).collect(),
        None => (0..positions.len() as u32).collect(),
    };
    if let Some(index) = indices.iter().find(|&&index| index as usize >= positions.len()) {
        Err(text::out_of_range(index, positions.len()))?;
    }
    let runs = indices.windows(3).enumerate();
    let triangles = match primitive.mode {
        Valid(Mode::Triangles) if indices.len().is_multiple_of(3) => indices.as_chunks().0.to_vec(),
        Valid(Mode::Triangles) => Err(format!("{} indices do not make whole triangles", indices.len()))?,
        Valid(Mode::TriangleStrip) => runs.map(|(i, run)| [run[0], run[1 + i % 2], run[2 - i % 2]]).collect(),
        Valid(Mode::TriangleFan) => indices.windows(3).map(|run| [indices[0], run[1], run[2]]).collect(),
        Valid(_) => Vec::new(),
        _ => Err("a primitive has an unknown mode")?,
    };
    Ok(MeshData::new(positions, triangles))
}
