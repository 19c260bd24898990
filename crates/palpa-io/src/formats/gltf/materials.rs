//! A primitive's base colour and its texture. Whatever is missing or odd counts as not given.

use super::accessors::{Buffers, embedded_in};
use super::index_in;
use crate::formats::looks::{Coat, Uv, to_srgb};
use crate::formats::reading::Reading;
use gltf::json::mesh::Primitive;
use serde_json::Value;

/// All of the file but its geometry.
pub(super) struct Materials(pub Value);

/// With the way that the texture is laid on.
pub(super) struct MappedCoat {
    pub coat: Coat,
    pub uv_set: u32,
    offset: [f64; 2],
    rotation: f64,
    scale: [f64; 2],
}

impl MappedCoat {
    pub fn map(&self, [u, v]: [f64; 2]) -> Uv {
        let [u, v] = [u * self.scale[0], v * self.scale[1]];
        let (sin, cos) = self.rotation.sin_cos();
        [self.offset[0] + cos * u + sin * v, self.offset[1] - sin * u + cos * v].map(|along| along as f32)
    }
}

fn numbers<const N: usize>(list: &Value, default: f64) -> [f64; N] {
    std::array::from_fn(|at| list[at].as_f64().unwrap_or(default))
}

impl Materials {
    pub fn coat_of(&self, primitive: &Primitive, buffers: &mut Buffers, reading: &mut Reading) -> MappedCoat {
        let material = primitive.material.map_or(&Value::Null, |index| &self.0["materials"][index.value()]);
        let older = &material["extensions"]["KHR_materials_pbrSpecularGlossiness"];
        let (color, texture) = match &material["pbrMetallicRoughness"] {
            Value::Null => (&older["diffuseFactor"], &older["diffuseTexture"]),
            own => (&own["baseColorFactor"], &own["baseColorTexture"]),
        };
        let transform = &texture["extensions"]["KHR_texture_transform"];
        MappedCoat {
            coat: Coat {
                color: numbers(color, 1.0).map(|channel| to_srgb(channel as f32)),
                texture: texture["index"]
                    .as_u64()
                    .and_then(|index| self.texture(index as usize, buffers, reading)),
            },
            uv_set: transform["texCoord"].as_u64().or(texture["texCoord"].as_u64()).unwrap_or(0) as u32,
            offset: numbers(&transform["offset"], 0.0),
            rotation: transform["rotation"].as_f64().unwrap_or(0.0),
            scale: numbers(&transform["scale"], 1.0),
        }
    }

    fn texture(&self, index: usize, buffers: &mut Buffers, reading: &mut Reading) -> Option<u16> {
        let Some(source) = self.0["textures"][index]["source"].as_u64() else {
            reading.warn(format!("texture {index} has no PNG or JPEG image, and is not drawn"));
            return None;
        };
        let image = &self.0["images"][source as usize];
        let name = format!("image {source}");
        match image["uri"].as_str() {
            Some(uri) if uri.starts_with("data:") => reading.texture(&name, |_| embedded_in(uri)?.ok()),
            Some(uri) => reading.texture_file(uri),
            None => {
                reading.texture(&name, |_| Some(buffers.view(index_in(&image["bufferView"])?).ok()?.into()))
            }
        }
    }
}
