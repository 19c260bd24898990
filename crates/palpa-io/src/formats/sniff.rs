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
    XmlVtk,
    TetGen,
    Abaqus,
    #[cfg_attr(not(feature = "exchange"), allow(dead_code, reason = "it is only refused then"))]
    Exchange(Exchange),
}

/// The formats of the feature `exchange`.
#[derive(Clone, Copy)]
pub(super) enum Exchange {
    ThreeDs,
    ThreeMf,
    Fbx,
    Collada,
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
    } else if let Some(format) = binary_exchange(bytes, path) {
        return Ok(Format::Exchange(format));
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
        _ if head.starts_with('<') && head.contains("<vtkfile") => Format::XmlVtk,
        _ if head.starts_with('<') && head.contains("<collada") => Format::Exchange(Exchange::Collada),
        _ if head.starts_with("; fbx") => Format::Exchange(Exchange::Fbx),
        ("ply", _) => Format::Ply,
        ("$meshformat" | "$nod" | "$comments", _) => Format::Gmsh,
        ("meshversionformatted", _) => Format::Medit,
        (word, _) if is_text && word.starts_with("solid") => Format::TextStl,
        (word, _) if is_text && word.starts_with('{') => Format::Gltf,
        (word, _) if is_text && off::split_keyword(word).is_some() => Format::Off,
        _ if is_text && lines.clone().any(|word| word == "v") => Format::Obj,
        (word, _) if is_text && word.starts_with('*') => Format::Abaqus,
        (_, "node" | "ele" | "face") if is_text => Format::TetGen,
        (_, "fbx") => Format::Exchange(Exchange::Fbx),
        (_, "stl") if is_text => Format::TextStl,
        (_, "stl") => Format::BinaryStl,
        (_, "obj") if is_text => Format::Obj,
        (_, "off") if is_text => Format::Off,
        (word, _) if word.starts_with("solid") => Format::BinaryStl,
        _ => Err(
            "the format is not one of OBJ, STL, PLY, OFF, glTF, VTK, Gmsh, Medit, TetGen, Abaqus, 3DS, 3MF, FBX or COLLADA",
        )?,
    })
}

fn binary_exchange(bytes: &[u8], path: &Path) -> Option<Exchange> {
    // Two letters are a weak sign, so the first chunk's length or the name must agree.
    let is_3ds = |length: &[u8]| length == (bytes.len() as u32).to_le_bytes() || extension(path) == "3ds";
    match bytes {
        [b'P', b'K', 3, 4, ..] => Some(Exchange::ThreeMf),
        [b'M', b'M', rest @ ..] if rest.get(..4).is_some_and(is_3ds) => Some(Exchange::ThreeDs),
        _ => bytes.starts_with(b"Kaydara FBX Binary").then_some(Exchange::Fbx),
    }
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
