//! Binary PLY, with looks as MeshLab stores them.

use super::Job;
use crate::atomic::AtomicFile;
use crate::formats::looks::flipped;
use std::io::{self, Write};

pub(super) fn write(job: &Job, out: &mut AtomicFile) -> io::Result<()> {
    let Job { data, looks, .. } = job;
    let colors = if job.has_looks() { job.vertex_colors() } else { Vec::new() };
    let has_uvs = job.has_uvs();
    let has_textures = !looks.textures.is_empty() && has_uvs;
    let mut faces = data.triangles.iter().zip(&looks.faces);
    let has_corner_colors =
        faces.any(|(triangle, face)| triangle.map(|vertex| colors[vertex as usize]) != face.colors);

    writeln!(out, "ply\nformat binary_little_endian 1.0")?;
    if has_textures {
        job.write_textures()?.iter().try_for_each(|name| writeln!(out, "comment TextureFile {name}"))?;
    }
    writeln!(out, "element vertex {}", data.positions.len())?;
    let lines = [
        (true, "property double x\nproperty double y\nproperty double z"),
        (job.has_looks(), "property uchar red\nproperty uchar green\nproperty uchar blue"),
        (true, &format!("element face {}\nproperty list uchar int vertex_indices", data.triangles.len())),
        (has_uvs, "property list uchar float texcoord"),
        (has_textures, "property int texnumber"),
        (has_corner_colors, "property list uchar float color"),
        (true, "end_header"),
    ];
    lines.iter().filter(|(is_there, _)| *is_there).try_for_each(|(_, line)| writeln!(out, "{line}"))?;

    for (vertex, position) in data.positions.iter().enumerate() {
        position.iter().try_for_each(|coordinate| out.write_all(&coordinate.to_le_bytes()))?;
        colors.get(vertex).map_or(Ok(()), |color| out.write_all(color))?;
    }
    for (number, triangle) in data.triangles.iter().enumerate() {
        list(out, &triangle.map(u32::to_le_bytes))?;
        let Some(face) = looks.faces.get(number) else { continue };
        if has_uvs {
            list(out, face.uvs.map(|uv| flipped(uv).map(f32::to_le_bytes)).as_flattened())?;
        }
        if has_textures {
            out.write_all(&face.texture.map_or(-1, i32::from).to_le_bytes())?;
        }
        if has_corner_colors {
            let fractions =
                face.colors.map(|color| color.map(|channel| (f32::from(channel) / 255.0).to_le_bytes()));
            list(out, fractions.as_flattened())?;
        }
    }
    Ok(())
}

fn list(out: &mut AtomicFile, items: &[[u8; 4]]) -> io::Result<()> {
    out.write_all(&[items.len() as u8])?;
    out.write_all(items.as_flattened())
}
