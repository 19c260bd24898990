//! 3D Studio's chunks: meshes, materials, and the first key of the nodes that place them.

use crate::error::Fault;
use crate::formats::binary::Binary;
use crate::formats::binary::Scalar::{F32, U8, U16, U32};
use crate::formats::looks::{Coat, Color, WHITE, flipped};
use crate::formats::parts::{Part, Transform, assemble, place_nodes};
use crate::formats::reading::Reading;
use crate::formats::text::out_of_range;
use nalgebra::Rotation3;
use palpa_core::{MeshData, Vector};
use rustc_hash::FxHashMap;

const MAIN: u16 = 0x4D4D;
const EDITOR: u16 = 0x3D3D;
const OBJECT: u16 = 0x4000;
const MESH: u16 = 0x4100;
const VERTICES: u16 = 0x4110;
const FACES: u16 = 0x4120;
const FACE_MATERIAL: u16 = 0x4130;
const UVS: u16 = 0x4140;
const FRAME: u16 = 0x4160;
const MATERIAL: u16 = 0xAFFF;
const MATERIAL_NAME: u16 = 0xA000;
const DIFFUSE: u16 = 0xA020;
const FLOAT_COLOR: u16 = 0x0010;
const BYTE_COLOR: u16 = 0x0011;
const TEXTURE: u16 = 0xA200;
const TEXTURE_FILE: u16 = 0xA300;
const KEYFRAMER: u16 = 0xB000;
const NODES: std::ops::RangeInclusive<u16> = 0xB001..=0xB007;
const OBJECT_NODE: u16 = 0xB002;
const NODE_HEADER: u16 = 0xB010;
const PIVOT: u16 = 0xB013;
const POSITION_TRACK: u16 = 0xB020;
const ROTATION_TRACK: u16 = 0xB021;
const SCALE_TRACK: u16 = 0xB022;
const NODE_ID: u16 = 0xB030;

/// Each one's type and body.
struct Chunks<'a>(Vec<(u16, &'a [u8])>);

impl<'a> Chunks<'a> {
    fn of(mut bytes: &'a [u8]) -> Result<Self, Fault> {
        let mut chunks = Vec::new();
        while let Some(&[a, b, c, d, e, f]) = bytes.first_chunk() {
            let kind = u16::from_le_bytes([a, b]);
            let chunk =
                bytes.split_off(..u32::from_le_bytes([c, d, e, f]) as usize).and_then(|chunk| chunk.get(6..));
            chunks.push((
                kind,
                chunk.ok_or_else(|| format!("the file is cut off in a chunk of type {kind:04X}"))?,
            ));
            // What follows the main chunk is padding.
            if kind == MAIN {
                break;
            }
        }
        Ok(Self(chunks))
    }

    fn all(&self, kind: u16) -> impl Iterator<Item = &'a [u8]> {
        self.0.iter().filter(move |(own, _)| *own == kind).map(|(_, body)| *body)
    }

    fn numbers(&self, kind: u16) -> Option<Binary<'a>> {
        self.all(kind).next().map(numbers)
    }

    /// The chunks in the first of a type; none if it is missing.
    fn within(&self, kind: u16) -> Result<Self, Fault> {
        Self::of(self.all(kind).next().unwrap_or_default())
    }
}

fn numbers(bytes: &[u8]) -> Binary<'_> {
    Binary::new(bytes, false, &|_| {})
}

/// A name, and what follows its zero.
fn split_name(bytes: &[u8]) -> (&[u8], &[u8]) {
    let mut parts = bytes.splitn(2, |byte| *byte == 0);
    (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
}

/// Rows that follow their count.
fn list<T>(bytes: &mut Binary, read: impl FnMut(&mut Binary) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
    let count = bytes.integer(U16, "a count")?;
    bytes.list(count, read)
}

struct Object<'a> {
    name: &'a [u8],
    /// Its vertices are in the scene already.
    part: Part,
    /// From there to its own frame.
    unplace: Transform,
}

struct Node<'a> {
    id: u16,
    parent: u16,
    /// `None` for a light or a camera.
    object: Option<&'a [u8]>,
    transform: Transform,
    pivot: Vector,
}

pub(super) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Part, Fault> {
    let main = Chunks::of(bytes)?.within(MAIN)?;
    let editor = main.within(EDITOR)?;
    let mut coats = FxHashMap::default();
    for material in editor.all(MATERIAL).filter(|_| reading.options.looks).collect::<Vec<_>>() {
        coats.extend(read_material(material, reading));
    }
    let mut objects = Vec::new();
    for (name, body) in editor.all(OBJECT).map(split_name) {
        objects.push(read_mesh(
            name,
            &Chunks::of(body)?.within(MESH)?,
            reading.options.looks.then_some(&coats),
        )?);
    }
    let keyframer = main.within(KEYFRAMER)?.0.into_iter().filter(|(kind, _)| NODES.contains(kind));
    let nodes = keyframer.zip(0..=u16::MAX).map(|((kind, body), number)| read_node(kind, body, number));
    assemble(&instances(&objects, &nodes.collect::<Result<Vec<_>, _>>()?)?)
}

/// An object that no node names, or that shares its name, stays where it is.
fn instances<'a>(objects: &'a [Object], nodes: &[Node]) -> Result<Vec<(&'a Part, Transform)>, Fault> {
    let number_of: FxHashMap<_, _> = nodes.iter().map(|node| node.id).zip(0_usize..).collect();
    let mut children = FxHashMap::<_, Vec<_>>::default();
    for (number, node) in nodes.iter().enumerate() {
        children
            .entry(number_of.get(&node.parent).copied().filter(|_| node.parent != u16::MAX))
            .or_default()
            .push(number);
    }
    let children_of = |parent: Option<usize>| children.get(&parent).cloned().unwrap_or_default();
    let mut places = FxHashMap::<_, Vec<_>>::default();
    for (number, transform) in
        place_nodes(children_of(None), |number| Ok((nodes[number].transform, children_of(Some(number)))))?
    {
        places
            .entry(nodes[number].object)
            .or_default()
            .push(transform * Transform::new_translation(&-nodes[number].pivot));
    }
    let mut namesakes = FxHashMap::<_, usize>::default();
    objects.iter().for_each(|object| *namesakes.entry(object.name).or_default() += 1);
    let mut instances = Vec::new();
    for object in objects {
        match places.get(&Some(object.name)).filter(|_| namesakes[object.name] == 1) {
            Some(places) => {
                instances.extend(places.iter().map(|place| (&object.part, place * object.unplace)))
            }
            None => instances.push((&object.part, Transform::identity())),
        }
    }
    Ok(instances)
}

fn read_mesh<'a>(
    name: &'a [u8],
    mesh: &Chunks,
    coats: Option<&FxHashMap<&[u8], Coat>>,
) -> Result<Object<'a>, Fault> {
    let mut data = MeshData::default();
    if let Some(mut bytes) = mesh.numbers(VERTICES) {
        data.positions = list(&mut bytes, |bytes| bytes.position(F32))?;
    }
    let mut faces = Vec::new();
    if let Some(mut bytes) = mesh.numbers(FACES) {
        let count = data.positions.len();
        data.triangles = list(&mut bytes, |bytes| {
            let mut vertex = || match bytes.integer::<u32>(U16, "a vertex index")? {
                vertex if vertex as usize >= count => Err(Fault::from(out_of_range(vertex, count))),
                vertex => Ok(vertex),
            };
            let triangle = [vertex()?, vertex()?, vertex()?];
            bytes.skip(1, U16).map(|()| triangle)
        })?;
        faces = coats.and_then(|coats| looks_of(&data, mesh, bytes.rest, coats).ok()).unwrap_or_default();
    }
    let mut frame = Transform::identity();
    if let Some(mut bytes) = mesh.numbers(FRAME) {
        (0..4).try_for_each(|column| {
            bytes.position(F32).map(|axis| frame.set_column(column, &axis.push(f64::from(column == 3))))
        })?;
    }
    // A mirrored object's node has the mirror again, along x.
    let mirror = Transform::new_nonuniform_scaling(&Vector::new(frame.determinant().signum(), 1.0, 1.0));
    let unplace = frame.try_inverse().map_or(Transform::identity(), |inverse| mirror * inverse);
    Ok(Object { name, part: Part { data, faces }, unplace })
}

/// `groups` are the chunks that follow the faces.
fn looks_of(
    data: &MeshData,
    mesh: &Chunks,
    groups: &[u8],
    coats: &FxHashMap<&[u8], Coat>,
) -> Result<Vec<palpa_core::FaceLook>, Fault> {
    let read_uv = |bytes: &mut Binary| Ok(flipped([bytes.number(F32)? as f32, bytes.number(F32)? as f32]));
    let uvs = mesh.numbers(UVS).map_or(Ok(Vec::new()), |mut bytes| list(&mut bytes, read_uv))?;
    let mut coat_of_face = vec![Coat::default(); data.triangles.len()];
    for (name, members) in Chunks::of(groups)?.all(FACE_MATERIAL).map(split_name) {
        for face in list(&mut numbers(members), |bytes| bytes.integer::<usize>(U16, "a face"))? {
            *coat_of_face.get_mut(face).ok_or("a face is out of range")? =
                coats.get(name).copied().unwrap_or_default();
        }
    }
    let look = |(triangle, coat): (&[u32; 3], Coat)| {
        coat.face([None; 3], triangle.map(|vertex| uvs.get(vertex as usize).copied()))
    };
    Ok(data.triangles.iter().zip(coat_of_face).map(look).collect())
}

fn read_material<'a>(body: &'a [u8], reading: &mut Reading) -> Option<(&'a [u8], Coat)> {
    let material = Chunks::of(body).ok()?;
    let diffuse = material.within(DIFFUSE).ok()?;
    let color = |kind: u16, scalar, full: f64| -> Option<Color> {
        Some((diffuse.numbers(kind)?.position(scalar).ok()? / full).cast::<f32>().into())
    };
    let file = material.within(TEXTURE).ok()?.all(TEXTURE_FILE).next();
    let texture = file.and_then(|file| reading.texture_file(&String::from_utf8_lossy(split_name(file).0)));
    let coat = Coat::texture_or(
        texture,
        color(BYTE_COLOR, U8, 255.0).or(color(FLOAT_COLOR, F32, 1.0)).unwrap_or(WHITE),
    );
    Some((split_name(material.all(MATERIAL_NAME).next()?).0, coat))
}

/// The bytes from a track's first value on; `None` if it has none.
fn first_key(track: Option<Binary<'_>>) -> Result<Option<Binary<'_>>, Fault> {
    /// The flags of a key that each announce a number of its spline.
    const SPLINE: u16 = 0b1_1111;
    let Some(mut track) = track else { return Ok(None) };
    track.skip(10, U8)?;
    if track.number(U32)? == 0.0 {
        return Ok(None);
    }
    track.skip(1, U32)?;
    let flags: u16 = track.integer(U16, "a key's flags")?;
    track.skip((flags & SPLINE).count_ones() as usize, F32).map(|()| Some(track))
}

fn read_node(kind: u16, body: &[u8], number: u16) -> Result<Node<'_>, Fault> {
    let chunks = Chunks::of(body)?;
    let (name, header) = split_name(chunks.all(NODE_HEADER).next().ok_or("a node has no header")?);
    let mut header = numbers(header);
    header.skip(2, U16)?;
    let vector = |bytes: Option<Binary>, default: f64| {
        bytes.map_or(Ok(Vector::repeat(default)), |mut bytes| bytes.position(F32))
    };
    let mut rotation = Rotation3::identity();
    if let Some(mut key) = first_key(chunks.numbers(ROTATION_TRACK))? {
        // It turns clockwise.
        let angle = key.number(F32)?;
        rotation = Rotation3::new(key.position(F32)?.try_normalize(0.0).unwrap_or_default() * -angle);
    }
    Ok(Node {
        id: chunks.numbers(NODE_ID).map_or(Ok(number), |mut id| id.integer(U16, "a node's number"))?,
        parent: header.integer(U16, "a node's parent")?,
        object: (kind == OBJECT_NODE).then_some(name),
        transform: Transform::new_translation(&vector(first_key(chunks.numbers(POSITION_TRACK))?, 0.0)?)
            * rotation.to_homogeneous()
            * Transform::new_nonuniform_scaling(&vector(first_key(chunks.numbers(SCALE_TRACK))?, 1.0)?),
        pivot: vector(chunks.numbers(PIVOT), 0.0)?,
    })
}
