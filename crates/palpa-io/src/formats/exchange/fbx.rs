//! FBX, through ufbx, with its skins and blend shapes as they are at rest.

use crate::error::Fault;
use crate::formats::looks::{Coat, WHITE, flipped};
use crate::formats::parts::{Part, Transform, check_total};
use crate::formats::polygons::{Piece, Polygons};
use crate::formats::reading::Reading;
use crate::limits;
use palpa_core::Vector;

/// What ufbx may allocate: so many times the file's size, and so much more. Its arrays are compressed.
const MEMORY_RATIO: usize = 1024;
const SPARE_MEMORY: usize = 64 << 20;

pub(super) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Part, Fault> {
    let memory_limit = bytes.len().saturating_mul(MEMORY_RATIO).saturating_add(SPARE_MEMORY);
    let allocator = || ufbx::AllocatorOpts { memory_limit, ..Default::default() };
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        file_format: ufbx::FileFormat::Fbx,
        index_error_handling: ufbx::IndexErrorHandling::Clamp,
        node_depth_limit: limits::NODE_DEPTH as u32,
        evaluate_skinning: true,
        ignore_animation: true,
        ignore_embedded: !reading.options.looks,
        ..Default::default()
    };
    let scene = ufbx::load_memory(bytes, options).map_err(|error| {
        format!("it is cut off, or not valid FBX: {} {}", &*error.description, error.info())
    })?;
    if scene.metadata.has_warning[ufbx::WarningType::IndexClamped as usize] {
        reading.warn("an index in it is out of range, so a face or its look may be wrong");
    }
    reading.unit = Some(scene.settings.unit_meters);
    let shown = || scene.nodes.iter().filter_map(|node| Some((node, node.mesh.as_deref()?)));
    check_total(shown().map(|(_, mesh)| [mesh.num_vertices, mesh.num_triangles]))?;
    let mut whole = Part::default();
    for (node, mesh) in shown() {
        let m = &node.geometry_to_world;
        let transform = Transform::new(
            m.m00, m.m01, m.m02, m.m03, m.m10, m.m11, m.m12, m.m13, m.m20, m.m21, m.m22, m.m23, 0.0, 0.0,
            0.0, 1.0,
        );
        let transform = if mesh.skinned_is_local { transform } else { Transform::identity() };
        whole.add(&part_of(node, mesh, reading)?, &transform);
    }
    Ok(whole)
}

fn part_of(node: &ufbx::Node, mesh: &ufbx::Mesh, reading: &mut Reading) -> Result<Part, Fault> {
    let points = &mesh.skinned_position;
    let positions: Vec<_> =
        points.values.iter().map(|point| Vector::new(point.x, point.y, point.z)).collect();
    palpa_core::limits::check_positions(&positions)?;
    let mut polygons = Polygons::default();
    for face in &mesh.faces {
        let corners = points
            .indices
            .as_ref()
            .get(face.index_begin as usize..)
            .and_then(|rest| rest.get(..face.num_indices as usize));
        let corners =
            corners.filter(|corners| corners.iter().all(|vertex| (*vertex as usize) < positions.len()));
        polygons.push(corners.ok_or("a vertex index is out of range")?)?;
    }
    let materials = node.materials.iter().filter(|_| reading.options.looks).collect::<Vec<_>>();
    let coats: Vec<_> = materials.into_iter().map(|material| coat_of(material, reading)).collect();
    let look_of = |piece: Piece| {
        let coat = mesh.face_material.get(piece.face).and_then(|material| coats.get(*material as usize));
        let color = |corner: usize| {
            let color = mesh.vertex_color.values.get(*mesh.vertex_color.indices.get(corner)? as usize)?;
            Some([color.x, color.y, color.z].map(|channel| channel as f32))
        };
        let uv = |corner: usize| {
            let uv = mesh.vertex_uv.values.get(*mesh.vertex_uv.indices.get(corner)? as usize)?;
            Some(flipped([uv.x as f32, uv.y as f32]))
        };
        coat.copied().unwrap_or_default().face(piece.corners.map(color), piece.corners.map(uv))
    };
    polygons.paint(positions, reading.options.looks.then_some(look_of))
}

fn coat_of(material: &ufbx::Material, reading: &mut Reading) -> Coat {
    let base = &material.pbr.base_color;
    let color = [base.value_vec4.x, base.value_vec4.y, base.value_vec4.z].map(|channel| channel as f32);
    let texture =
        base.texture.as_ref().and_then(|texture| texture.file_textures.iter().next()).and_then(|file| {
            let name = if file.relative_filename.is_empty() {
                &file.absolute_filename
            } else {
                &file.relative_filename
            };
            if file.content.is_empty() {
                reading.texture_file(name)
            } else {
                reading.texture(name, |_| Some(file.content.to_vec()))
            }
        });
    Coat::texture_or(texture, if base.has_value { color } else { WHITE })
}
