//! Tells formats apart.

use super::{off, stl};
use crate::error::Fault;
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
    BinaryGmsh,
    Medit,
    Vtk,
    BinaryVtk,
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(super) fn format(bytes: &[u8], path: &Path) -> Result<Format, Fault> {
    if bytes.starts_with(b"glTF") {
        return Ok(Format::Gltf);
    } else if let Some(format) = binary_volume(bytes) {
        return Ok(format);
    } else if stl::has_binary_size(bytes) {
        return Ok(Format::BinaryStl);
    }
    let head = crate::read::decode(&bytes[..bytes.len().min(1 << 16)]).to_ascii_lowercase();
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

/// Both formats begin with lines of text that say whether the rest is binary.
fn binary_volume(bytes: &[u8]) -> Option<Format> {
    let mut lines = bytes[..bytes.len().min(1 << 12)].split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii);
    let (first, second) = (lines.next()?, lines.next()?);
    if first.eq_ignore_ascii_case(b"$MeshFormat") {
        (second.split(u8::is_ascii_whitespace).nth(1)? == b"1").then_some(Format::BinaryGmsh)
    } else {
        let says_binary = lines.find(|line| !line.is_empty())?.eq_ignore_ascii_case(b"binary");
        (says_binary && first.get(..5)?.eq_ignore_ascii_case(b"# vtk")).then_some(Format::BinaryVtk)
    }
}
