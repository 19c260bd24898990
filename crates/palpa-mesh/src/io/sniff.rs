//! Tells formats apart.

use super::error::Fault;
use super::{off, stl, text};
use std::path::Path;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Obj,
    BinaryStl,
    TextStl,
    Ply,
    Off,
    Gltf,
    Gmsh,
    Medit,
    Vtk,
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(super) fn format(bytes: &[u8], path: &Path) -> Result<Format, Fault> {
    if bytes.starts_with(b"glTF") {
        return Ok(Format::Gltf);
    } else if stl::has_binary_size(bytes) {
        return Ok(Format::BinaryStl);
    }
    let head = text::decode(&bytes[..bytes.len().min(1 << 16)]).to_ascii_lowercase();
    let head = head.trim_start();
    let is_text = !head.trim_end_matches('\0').contains('\0');
    let lines =
        head.split(['\n', '\r']).filter_map(|line| line.split('#').next()?.split_ascii_whitespace().next());
    Ok(match (lines.clone().next().unwrap_or_default(), extension(path).as_str()) {
        _ if head.is_empty() => Err("the file is empty")?,
        _ if head.starts_with("# vtk") => Format::Vtk,
        _ if head.starts_with("version https://git-lfs") => {
            Err("it is a Git LFS pointer: run `git lfs pull`")?
        }
        ("ply", _) => Format::Ply,
        ("$meshformat" | "$nod" | "$comments", _) => Format::Gmsh,
        ("meshversionformatted", _) => Format::Medit,
        (word, _) if is_text && word.starts_with("solid") => Format::TextStl,
        (word, _) if is_text && word.starts_with('{') => Format::Gltf,
        (word, _) if is_text && off::split_keyword(word).is_some() => Format::Off,
        _ if is_text && lines.clone().any(|word| word == "v") => Format::Obj,
        (_, "stl") if is_text => Format::TextStl,
        (_, "stl") => Format::BinaryStl,
        (_, "obj") if is_text => Format::Obj,
        (_, "off") if is_text => Format::Off,
        (word, _) if word.starts_with("solid") => Format::BinaryStl,
        _ => Err("the format is not one of OBJ, STL, PLY, OFF, glTF, GLB, Gmsh, Medit or legacy VTK")?,
    })
}
