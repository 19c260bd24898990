//! GLB, with a primitive for each texture, and the images within.

use super::{Job, single};
use crate::atomic::AtomicFile;
use crate::formats::looks::{image_extension, to_linear};
use palpa_core::{Bounds, Vector};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::{self, Write};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    /// Returns the view's number.
    fn view(&mut self, bytes: impl IntoIterator<Item = u8>) -> usize {
        let offset = self.bytes.len();
        self.bytes.extend(bytes);
        self.views
            .push(json!({ "buffer": 0, "byteOffset": offset, "byteLength": self.bytes.len() - offset }));
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.len() - 1
    }

    /// Returns the accessor's number.
    fn accessor(
        &mut self,
        component: u32,
        shape: &str,
        count: usize,
        bytes: impl IntoIterator<Item = u8>,
    ) -> usize {
        let view = self.view(bytes);
        self.accessors
            .push(json!({ "bufferView": view, "componentType": component, "count": count, "type": shape }));
        self.accessors.len() - 1
    }

    fn positions(&mut self, positions: impl ExactSizeIterator<Item = Vector> + Clone) -> io::Result<usize> {
        let mut bytes = Vec::new();
        positions.clone().try_for_each(|position| single(&position, &mut bytes))?;
        let accessor = self.accessor(FLOAT, "VEC3", positions.len(), bytes);
        let Bounds { min, max } = Bounds::around(positions.map(|position| position.cast::<f32>().cast()));
        self.accessors[accessor]["min"] = min.as_slice().into();
        self.accessors[accessor]["max"] = max.as_slice().into();
        Ok(accessor)
    }

    fn indices(&mut self, triangles: &[[u32; 3]]) -> usize {
        let indices = triangles.as_flattened();
        self.accessor(
            UNSIGNED_INT,
            "SCALAR",
            indices.len(),
            indices.iter().flat_map(|index| index.to_le_bytes()),
        )
    }
}

pub(super) fn write(job: &Job, out: &mut AtomicFile) -> io::Result<()> {
    let mut buffer = Buffer::default();
    let mut root = json!({
        "asset": { "version": "2.0", "generator": "Palpa" },
        "scene": 0,
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0 }],
    });
    if job.has_looks() {
        add_with_looks(job, &mut buffer, &mut root)?;
    } else {
        let attributes = json!({ "POSITION": buffer.positions(job.data.positions.iter().copied())? });
        root["meshes"] = json!([{ "primitives": [{ "attributes": attributes, "indices": buffer.indices(&job.data.triangles) }] }]);
    }
    root["accessors"] = buffer.accessors.into();
    root["bufferViews"] = buffer.views.into();
    root["buffers"] = json!([{ "byteLength": buffer.bytes.len() }]);
    let mut json = root.to_string();
    json += &" ".repeat(json.len().next_multiple_of(4) - json.len());
    let size = |bytes: usize| {
        u32::try_from(bytes).map(u32::to_le_bytes).map_err(|_| io::Error::other("GLB ends at 4 GiB"))
    };
    let total = size(28 + json.len() + buffer.bytes.len())?;
    out.write_all([*b"glTF", 2u32.to_le_bytes(), total, size(json.len())?, *b"JSON"].as_flattened())?;
    out.write_all(json.as_bytes())?;
    out.write_all([size(buffer.bytes.len())?, *b"BIN\0"].as_flattened())?;
    out.write_all(&buffer.bytes)
}

fn add_with_looks(job: &Job, buffer: &mut Buffer, root: &mut Value) -> io::Result<()> {
    let (corners, triangles) = job.split_vertices();
    let colors =
        corners.iter().flat_map(|corner| corner.color).map(|channel| to_linear(f32::from(channel) / 255.0));
    let mut attributes = json!({
        "POSITION": buffer.positions(corners.iter().map(|corner| job.data.positions[corner.vertex as usize]))?,
        "COLOR_0": buffer.accessor(FLOAT, "VEC3", corners.len(), colors.flat_map(f32::to_le_bytes)),
    });
    if job.has_uvs() {
        let uvs = corners.iter().flat_map(|corner| corner.uv).flat_map(f32::to_le_bytes);
        attributes["TEXCOORD_0"] = buffer.accessor(FLOAT, "VEC2", corners.len(), uvs).into();
    }
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    triangles
        .into_iter()
        .zip(&job.looks.faces)
        .for_each(|(triangle, face)| groups.entry(face.texture).or_default().push(triangle));
    let [mut primitives, mut materials, mut images] = [const { Vec::<Value>::new() }; 3];
    for (texture, triangles) in groups {
        let mut material = json!({ "metallicFactor": 0 });
        if let Some(image) = texture.map(|number| &job.looks.textures[usize::from(number)]) {
            let kind = image_extension(image).unwrap_or_default().replace("jpg", "jpeg");
            material["baseColorTexture"] = json!({ "index": images.len() });
            images.push(json!({ "bufferView": buffer.view(image.iter().copied()), "mimeType": format!("image/{kind}") }));
        }
        primitives.push(json!({ "attributes": attributes, "indices": buffer.indices(&triangles), "material": materials.len() }));
        materials.push(json!({ "pbrMetallicRoughness": material }));
    }
    root["meshes"] = json!([{ "primitives": primitives }]);
    root["materials"] = materials.into();
    if !images.is_empty() {
        root["textures"] = (0..images.len()).map(|source| json!({ "source": source })).collect();
        root["images"] = images.into();
    }
    Ok(())
}
