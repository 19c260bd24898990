//! Reading and writing mesh files. A file is read whole or refused, never in part.

pub mod limits;

pub(crate) mod atomic;
mod binary;
mod error;
mod gltf;
mod gmsh;
mod medit;
mod numbers;
mod obj;
mod off;
mod ply;
mod polygons;
mod sniff;
mod stl;
pub(crate) mod table;
pub(crate) mod text;
mod vtk;
pub(crate) mod write;

pub use error::FileError;
pub use write::save;

use crate::{MeshData, VolumeData};
use error::Fault;
use sniff::Format;
use std::io::Read;
use std::path::Path;
use text::{Progress, Text};

/// What a mesh file holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// Triangles.
    Surface(MeshData),
    /// Tetrahedra.
    Volume(VolumeData),
}

impl Model {
    /// The triangles, or the boundary of the tetrahedra.
    pub fn into_surface(self) -> MeshData {
        match self {
            Self::Surface(data) => data,
            Self::Volume(volume) => volume.boundary(),
        }
    }
}

/// Reads the surface in an OBJ, STL, PLY, OFF, glTF, GLB, Gmsh, Medit or VTK file.
pub fn load(path: impl AsRef<Path>) -> Result<MeshData, FileError> {
    load_model(path, |_| {}).map(Model::into_surface)
}

/// Reads a mesh file, telling `progress` now and then what share of it is done.
///
/// The content tells the format; the extension only settles what the content leaves open.
pub fn load_model(path: impl AsRef<Path>, progress: impl Fn(f64)) -> Result<Model, FileError> {
    let path = path.as_ref();
    parse_with(&read_bytes(path)?, path, &progress).map_err(|fault| fault.in_file(path))
}

/// Reads a mesh from memory. `path` names it in errors, and locates a glTF file's buffers.
pub fn parse(bytes: &[u8], path: impl AsRef<Path>) -> Result<Model, FileError> {
    parse_with(bytes, path.as_ref(), &|_| {}).map_err(|fault| fault.in_file(path.as_ref()))
}

fn parse_with(bytes: &[u8], path: &Path, progress: Progress) -> Result<Model, Fault> {
    let from_text =
        |read: fn(&mut Text) -> Result<Model, Fault>| text::read(&text::decode(bytes), progress, read);
    let model = match sniff::format(bytes, path)? {
        Format::Obj => Model::Surface(obj::read(&text::decode(bytes), progress)?),
        Format::BinaryStl => Model::Surface(stl::read_binary(bytes, progress)?),
        Format::TextStl => from_text(|text| stl::read_text(text).map(Model::Surface))?,
        Format::Ply => Model::Surface(ply::read(bytes, progress)?),
        Format::Off => from_text(|text| off::read(text).map(Model::Surface))?,
        Format::Gltf => Model::Surface(gltf::read(bytes, path)?),
        Format::Gmsh => from_text(|text| gmsh::read(text).map(Model::Volume))?,
        Format::BinaryGmsh => Model::Volume(binary::read(bytes, progress, gmsh::binary::read)?),
        Format::BinaryVtk => Model::Volume(binary::read(bytes, progress, vtk::binary::read)?),
        Format::Medit => from_text(|text| medit::read(text).map(Model::Volume))?,
        Format::Vtk => from_text(|text| vtk::read(text).map(Model::Volume))?,
    };
    match &model {
        Model::Surface(data) if data.triangles.is_empty() && data.positions.is_empty() => {
            Err("there is no mesh in it")?
        }
        Model::Surface(data) if data.triangles.is_empty() => {
            Err(format!("it is a point cloud: {} points and no faces", data.positions.len()))?
        }
        Model::Volume(volume) if volume.tetrahedra.is_empty() => Err("there are no tetrahedra in it")?,
        Model::Surface(data) => crate::error::check_arrays(&data.positions, &data.triangles)?,
        Model::Volume(volume) => crate::error::check_arrays(&volume.positions, &volume.tetrahedra)?,
    }
    Ok(model)
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, FileError> {
    let read = || -> Result<Vec<u8>, Fault> {
        let metadata = std::fs::metadata(path)?;
        if metadata.is_dir() {
            Err("it is a folder, not a file")?;
        }
        // A pipe has no size to check first, so it gets less room.
        let limit = if metadata.is_file() { limits::FILE_BYTES } else { limits::FILE_BYTES / 32 };
        let mut bytes = Vec::new();
        if metadata.len() <= limit {
            bytes
                .try_reserve_exact(metadata.len() as usize)
                .map_err(|_| "there is not enough memory to read it")?;
            std::fs::File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
        }
        if metadata.len().max(bytes.len() as u64) > limit {
            Err(format!("it is larger than the limit of {} MiB", limit >> 20))?;
        }
        Ok(bytes)
    };
    read().map_err(|fault| fault.in_file(path))
}
