//! The header of a PLY file.

use crate::error::{Fault, quoted};
use crate::formats::binary::Scalar;
use crate::formats::text::Text;

pub(super) enum Encoding {
    Text,
    Binary { big_endian: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Ignored,
    Coordinate(usize),
    Polygon,
    Strips,
    /// A channel of a vertex's colour, or of a face's.
    Channel(usize),
    /// One of a vertex's texture coordinates.
    Uv(usize),
    /// A face's texture coordinates, its corners' colours and the number of its texture, as MeshLab writes them.
    CornerUvs,
    CornerColors,
    Texture,
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// The names of the images.
    pub textures: Vec<String>,
}

pub(super) struct Property {
    /// The type of the length, for a list.
    pub length: Option<Scalar>,
    pub scalar: Scalar,
    pub role: Role,
}

pub(super) struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

/// Where the body begins, if the header is in a one-byte encoding.
pub(super) fn body_start(bytes: &[u8]) -> Option<usize> {
    const END: &[u8] = b"end_header";
    let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
    let mut at = 0;
    for line in bytes.split_inclusive(is_break) {
        at += line.len();
        if line.trim_ascii().eq_ignore_ascii_case(END) {
            // A binary body may begin with a line feed of its own, so the first line tells the style.
            let first_break = bytes.iter().position(is_break)?;
            let is_cr_only = bytes[first_break] == b'\r' && bytes.get(first_break + 1) != Some(&b'\n');
            return Some(at + usize::from(!is_cr_only && bytes[at - 1..].starts_with(b"\r\n")));
        }
    }
    None
}

fn scalar(text: &Text, name: &str) -> Result<Scalar, Fault> {
    Ok(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "int64" | "uint64" => Scalar::I64,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return Err(text.fault(format!("{} is not a PLY type", quoted(name)))),
    })
}

pub(super) fn read(text: &mut Text, has_looks: bool) -> Result<Header, Fault> {
    let mut textures = Vec::new();
    let (mut encoding, mut elements) = (None, Vec::<Element>::new());
    loop {
        let line =
            text.next_line().ok_or_else(|| text.fault("the file is cut off: `end_header` is missing"))?;
        let original = line;
        let line = line.to_ascii_lowercase();
        let (length, type_name, name) = match line.split_ascii_whitespace().take(6).collect::<Vec<_>>()[..] {
            ["end_header"] => break,
            ["comment", "texturefile", _, ..] => {
                let start = line.find("texturefile").unwrap_or_default() + "texturefile".len();
                textures.push(original[start..].trim().into());
                continue;
            }
            ["format", name, ..] => {
                encoding = match name {
                    "ascii" => Some(Encoding::Text),
                    "binary_little_endian" => Some(Encoding::Binary { big_endian: false }),
                    "binary_big_endian" => Some(Encoding::Binary { big_endian: true }),
                    _ => None,
                };
                continue;
            }
            ["element", name, count] => {
                if name == "vertex" && elements.iter().any(|element| element.name == name) {
                    return Err(text.fault("there are two `vertex` elements"));
                }
                let count = text.as_integer(count, "an element count")?;
                elements.push(Element { name: name.into(), count, properties: Vec::new() });
                continue;
            }
            ["property", "list", length, type_name, name] => (Some(scalar(text, length)?), type_name, name),
            ["property", type_name, name] => (None, type_name, name),
            ["element" | "property", ..] => return Err(text.fault(format!("{} is malformed", quoted(&line)))),
            _ => continue,
        };
        let element = elements.last_mut().ok_or_else(|| text.fault("a property comes before any element"))?;
        let role = match (element.name.as_str(), length.is_some(), name) {
            ("vertex", false, "x") => Role::Coordinate(0),
            ("vertex", false, "y") => Role::Coordinate(1),
            ("vertex", false, "z") => Role::Coordinate(2),
            ("face", true, "vertex_indices" | "vertex_index") => Role::Polygon,
            ("tristrips", true, "vertex_indices" | "vertex_index") => Role::Strips,
            _ if !has_looks => Role::Ignored,
            ("vertex" | "face", false, "red" | "diffuse_red" | "r") => Role::Channel(0),
            ("vertex" | "face", false, "green" | "diffuse_green" | "g") => Role::Channel(1),
            ("vertex" | "face", false, "blue" | "diffuse_blue" | "b") => Role::Channel(2),
            ("vertex", false, "s" | "u" | "texture_u" | "texture_s") => Role::Uv(0),
            ("vertex", false, "t" | "v" | "texture_v" | "texture_t") => Role::Uv(1),
            ("face", true, "texcoord") => Role::CornerUvs,
            ("face", true, "color") => Role::CornerColors,
            ("face", false, "texnumber") => Role::Texture,
            _ => Role::Ignored,
        };
        element.properties.push(Property { length, scalar: scalar(text, type_name)?, role });
    }
    text.word();
    for element in elements.iter().filter(|element| element.count > 0) {
        let has = |role| element.properties.iter().any(|property| property.role == role);
        if element.name == "vertex" && !(0..3).all(|axis| has(Role::Coordinate(axis))) {
            return Err(text.fault("the vertices lack one of the properties x, y and z"));
        } else if element.name == "face" && !has(Role::Polygon) {
            return Err(text.fault("the faces lack a `vertex_indices` list"));
        }
    }
    let encoding = encoding.ok_or_else(|| text.fault("the header names no known format"))?;
    Ok(Header { encoding, elements, textures })
}
