//! glTF and GLB: the default scene as it is first drawn, with its nodes, morph weights and skins applied.

mod accessors;
mod compressed;
mod materials;
mod primitives;
mod scene;

use super::parts::{Part, Transform, check_total};
use super::reading::Reading;
use crate::error::Fault;
use accessors::Buffers;
use gltf::json::{Index, Root};
use materials::Materials;
use scene::Instance;
use serde_json::Value;

pub(super) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Part, Fault> {
    let (json, embedded) = if bytes.starts_with(b"glTF") {
        let length =
            bytes.get(8..).and_then(|rest| rest.first_chunk()).map(|length| u32::from_le_bytes(*length));
        if length.is_none_or(|length| !(20..=bytes.len()).contains(&(length as usize))) {
            Err("the file is cut off: it is not as long as its header says")?;
        }
        let glb = gltf::Glb::from_slice(bytes).map_err(|error| format!("it is not valid GLB: {error}"))?;
        (glb.json, glb.bin)
    } else {
        (bytes.into(), None)
    };
    let (root, rest) = parse(crate::read::decode(&json).trim_end_matches('\0'))?;
    let mut buffers = Buffers::new(&root, embedded.as_deref(), reading.path);
    let instances = scene::instances(&root, &mut buffers, reading)?;
    let sizes: Vec<_> = root.meshes.iter().map(|mesh| primitives::size(&root, mesh)).collect();
    check_total(
        instances
            .iter()
            .map(|instance| sizes[instance.mesh].map(|count| count.saturating_mul(instance.places.len()))),
    )?;

    let materials = Materials(rest);
    let mut whole = Part::default();
    for (number, instance) in instances.iter().enumerate() {
        (reading.progress)(number as f64 / instances.len() as f64);
        for primitive in &root.meshes[instance.mesh].primitives {
            let coat = reading.options.looks.then(|| materials.coat_of(primitive, &mut buffers, reading));
            let part = primitives::read(&mut buffers, primitive, instance, coat, reading);
            let part = part.map_err(|fault| fault.within(format!("mesh {}", instance.mesh)))?;
            place(&mut whole, part, instance);
        }
    }
    Ok(whole)
}

/// A file of one mesh in its own place, which a huge one mostly is, is not copied.
fn place(whole: &mut Part, part: Part, instance: &Instance) {
    if whole.data.positions.is_empty() && instance.places == [Transform::identity()] {
        *whole = part;
    } else {
        instance.places.iter().for_each(|transform| whole.add(&part, transform));
    }
}

/// Returns the geometry, and apart from it all else. An extension may leave out what the gltf crate requires of a
/// texture or an animation, so only the geometry is held to the standard.
fn parse(json: &str) -> Result<(Root, Value), Fault> {
    let invalid = |error: serde_json::Error| {
        let verdict = if error.is_eof() { "the file is cut off" } else { "it is not valid glTF 2.0" };
        format!("{verdict}: {error}")
    };
    let mut rest: serde_json::Map<_, _> = serde_json::from_str(json).map_err(invalid)?;
    let keys =
        ["asset", "accessors", "buffers", "bufferViews", "meshes", "nodes", "scene", "scenes", "skins"];
    let mut geometry: serde_json::Map<_, _> = keys.iter().filter_map(|key| rest.remove_entry(*key)).collect();
    let scenes = geometry.get_mut("scenes").and_then(Value::as_array_mut).into_iter().flatten();
    for scene in scenes.filter_map(Value::as_object_mut) {
        scene.entry("nodes").or_insert(Value::Array(Vec::new()));
    }
    Ok((serde_json::from_value(geometry.into()).map_err(invalid)?, rest.into()))
}

fn item<'a, T>(items: &'a [T], index: Index<T>, what: &str) -> Result<&'a T, Fault> {
    items.get(index.value()).ok_or_else(|| format!("{what} index {} is out of range", index.value()).into())
}

/// An index in JSON that the gltf crate has not typed.
fn index_in<T>(value: &Value) -> Option<Index<T>> {
    Some(Index::new(value.as_u64()?.try_into().ok()?))
}
