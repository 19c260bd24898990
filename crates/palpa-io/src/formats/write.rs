//! Saving surfaces. OBJ, OFF and PLY keep every bit of a position; STL and GLB hold single precision.

use crate::FileError;
use crate::atomic::AtomicFile;
use palpa_core::{Bounds, MeshData, MeshError, Vector};
use std::io::{self, Write};
use std::path::Path;

type Writer = fn(&MeshData, &mut AtomicFile) -> io::Result<()>;

fn writer(path: &Path) -> Result<Writer, FileError> {
    Ok(match super::sniff::extension(path).as_str() {
        "obj" => obj,
        "off" => off,
        "ply" => ply,
        "stl" => stl,
        "glb" => glb,
        _ => {
            return Err(FileError::new(
                path,
                None,
                "cannot save it: the name must end in .obj, .off, .ply, .stl or .glb",
            ));
        }
    })
}

/// Saves in the format that the extension names. On any failure, an old file stays whole.
pub fn save(data: &MeshData, path: impl AsRef<Path>) -> Result<(), FileError> {
    let path = path.as_ref();
    let checked = if data.triangles.is_empty() { Err(MeshError::Empty) } else { Ok(()) };
    let checked = checked.and_then(|()| palpa_core::limits::check_arrays(&data.positions, &data.triangles));
    checked.map_err(|error| FileError::new(path, None, format!("cannot save it: {error}")))?;
    let (write, mut file) = (writer(path)?, AtomicFile::create(path)?);
    write(data, &mut file).map_err(|error| file.error(&error))?;
    file.commit()
}

/// Tells, before long work, whether [`save`] knows the format and can write there.
pub fn check_savable(path: impl AsRef<Path>) -> Result<(), FileError> {
    writer(path.as_ref()).and_then(|_| AtomicFile::create(path)).map(drop)
}

fn obj(data: &MeshData, out: &mut AtomicFile) -> io::Result<()> {
    data.positions.iter().try_for_each(|p| writeln!(out, "v {:?} {:?} {:?}", p.x, p.y, p.z))?;
    data.triangles.iter().try_for_each(|[a, b, c]| writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1))
}

fn off(data: &MeshData, out: &mut AtomicFile) -> io::Result<()> {
    writeln!(out, "OFF\n{} {} 0", data.positions.len(), data.triangles.len())?;
    data.positions.iter().try_for_each(|p| writeln!(out, "{:?} {:?} {:?}", p.x, p.y, p.z))?;
    data.triangles.iter().try_for_each(|[a, b, c]| writeln!(out, "3 {a} {b} {c}"))
}

fn indices(triangle: &[u32; 3], out: &mut AtomicFile) -> io::Result<()> {
    out.write_all(triangle.map(u32::to_le_bytes).as_flattened())
}

fn single(vector: &Vector, out: &mut AtomicFile) -> io::Result<()> {
    out.write_all([0, 1, 2].map(|axis| (vector[axis] as f32).to_le_bytes()).as_flattened())
}

fn ply(data: &MeshData, out: &mut AtomicFile) -> io::Result<()> {
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", data.positions.len())?;
    writeln!(
        out,
        "property double x\nproperty double y\nproperty double z\nelement face {}",
        data.triangles.len()
    )?;
    writeln!(out, "property list uchar int vertex_indices\nend_header")?;
    data.positions.iter().flatten().try_for_each(|coordinate| out.write_all(&coordinate.to_le_bytes()))?;
    data.triangles.iter().try_for_each(|triangle| out.write_all(&[3]).and_then(|()| indices(triangle, out)))
}

fn stl(data: &MeshData, out: &mut AtomicFile) -> io::Result<()> {
    write!(out, "{:80}", "Binary STL from Palpa")?;
    out.write_all(&(data.triangles.len() as u32).to_le_bytes())?;
    for [a, b, c] in data.corners() {
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
        [normal, a, b, c].iter().try_for_each(|vector| single(vector, out))?;
        out.write_all(&[0; 2])?;
    }
    Ok(())
}

fn glb(data: &MeshData, out: &mut AtomicFile) -> io::Result<()> {
    const FLOAT: u32 = 5126;
    const UNSIGNED_INT: u32 = 5125;
    let (vertex_bytes, index_bytes) = (12 * data.positions.len(), 12 * data.triangles.len());
    let Bounds { min, max } = Bounds::around(data.positions.iter().map(|p| p.cast::<f32>().cast()));
    let mut json = serde_json::json!({
        "asset": { "version": "2.0", "generator": "Palpa" },
        "scene": 0,
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "indices": 1 }] }],
        "accessors": [
            { "bufferView": 0, "componentType": FLOAT, "count": data.positions.len(), "type": "VEC3",
              "min": min.as_slice(), "max": max.as_slice() },
            { "bufferView": 1, "componentType": UNSIGNED_INT, "count": 3 * data.triangles.len(), "type": "SCALAR" },
        ],
        "bufferViews": [
            { "buffer": 0, "byteLength": vertex_bytes },
            { "buffer": 0, "byteOffset": vertex_bytes, "byteLength": index_bytes },
        ],
        "buffers": [{ "byteLength": vertex_bytes + index_bytes }],
    })
    .to_string();
    json += &" ".repeat(json.len().next_multiple_of(4) - json.len());
    let size = |bytes: usize| {
        u32::try_from(bytes).map(u32::to_le_bytes).map_err(|_| io::Error::other("GLB ends at 4 GiB"))
    };
    let total = size(28 + json.len() + vertex_bytes + index_bytes)?;
    out.write_all([*b"glTF", 2u32.to_le_bytes(), total, size(json.len())?, *b"JSON"].as_flattened())?;
    out.write_all(json.as_bytes())?;
    out.write_all([size(vertex_bytes + index_bytes)?, *b"BIN\0"].as_flattened())?;
    data.positions.iter().try_for_each(|position| single(position, out))?;
    data.triangles.iter().try_for_each(|triangle| indices(triangle, out))
}
