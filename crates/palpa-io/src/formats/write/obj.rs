//! OBJ. Where each triangle has one colour, that is its material's; otherwise the vertices have colours.

use super::Job;
use crate::atomic::AtomicFile;
use crate::formats::looks::flipped;
use palpa_core::FaceLook;
use std::collections::BTreeSet;
use std::io::{self, Write};

/// With more colours than this, the vertices get them.
const MOST_MATERIALS: usize = 256;

type Material = ([u8; 3], Option<u16>);

fn name_of(([red, green, blue], texture): Material) -> String {
    format!(
        "color_{red:02x}{green:02x}{blue:02x}{}",
        texture.map_or(String::new(), |number| format!("_texture_{number}"))
    )
}

fn fractions(color: [u8; 3]) -> String {
    color.map(|channel| format!("{:.4}", f32::from(channel) / 255.0)).join(" ")
}

pub(super) fn write(job: &Job, out: &mut AtomicFile) -> io::Result<()> {
    if job.has_looks() {
        return write_with_looks(job, out);
    }
    job.data.positions.iter().try_for_each(|p| writeln!(out, "v {:?} {:?} {:?}", p.x, p.y, p.z))?;
    job.data.triangles.iter().try_for_each(|[a, b, c]| writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1))
}

fn write_library(job: &Job, materials: &BTreeSet<Material>) -> io::Result<String> {
    let textures = job.write_textures()?;
    let mut library = Vec::new();
    for &(color, texture) in materials {
        writeln!(library, "newmtl {}\nKd {}", name_of((color, texture)), fractions(color))?;
        texture.map_or(Ok(()), |number| writeln!(library, "map_Kd {}", textures[usize::from(number)]))?;
    }
    job.write_beside(&library, "mtl")
}

fn write_with_looks(job: &Job, out: &mut AtomicFile) -> io::Result<()> {
    let faces = &job.looks.faces;
    let has_materials = faces.iter().all(|face| face.colors == [face.colors[0]; 3])
        && faces.iter().map(|face| face.colors[0]).collect::<BTreeSet<_>>().len() <= MOST_MATERIALS;
    let material_of =
        |face: &FaceLook| (if has_materials { face.colors[0] } else { [u8::MAX; 3] }, face.texture);
    writeln!(out, "mtllib {}", write_library(job, &faces.iter().map(material_of).collect())?)?;
    for (p, color) in job.data.positions.iter().zip(job.vertex_colors()) {
        write!(out, "v {:?} {:?} {:?}", p.x, p.y, p.z)?;
        if has_materials { writeln!(out) } else { writeln!(out, " {}", fractions(color)) }?;
    }
    let (corners, split) = if job.has_uvs() { job.split_vertices() } else { Default::default() };
    corners.iter().map(|corner| flipped(corner.uv)).try_for_each(|[u, v]| writeln!(out, "vt {u} {v}"))?;
    let mut current = None;
    for (number, (triangle, face)) in job.data.triangles.iter().zip(faces).enumerate() {
        if current.replace(material_of(face)) != current {
            writeln!(out, "usemtl {}", name_of(material_of(face)))?;
        }
        let [a, b, c] = triangle.map(|vertex| vertex + 1);
        match split.get(number).map(|uvs: &[u32; 3]| uvs.map(|uv| uv + 1)) {
            Some([p, q, r]) => writeln!(out, "f {a}/{p} {b}/{q} {c}/{r}")?,
            None => writeln!(out, "f {a} {b} {c}")?,
        }
    }
    Ok(())
}
