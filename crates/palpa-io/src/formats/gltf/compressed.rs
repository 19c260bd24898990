//! Draco and meshopt, through their crates.

use super::accessors::Buffers;
use crate::error::Fault;
use gltf::json::mesh::Primitive;
use serde_json::Value;

const DRACO: &str = "KHR_draco_mesh_compression";

fn draco_extension(primitive: &Primitive) -> Option<&Value> {
    primitive.extensions.as_ref()?.others.get(DRACO)
}

#[cfg(feature = "exchange")]
pub(super) use decoders::{Draco, decode_meshopt};
#[cfg(not(feature = "exchange"))]
pub(super) use refusals::{Draco, decode_meshopt};

#[cfg(feature = "exchange")]
mod decoders {
    use super::super::index_in;
    use super::{Buffers, Fault, Primitive, Value, draco_extension};
    use crate::limits;
    use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
    use meshopt::ffi;

    /// Values for each packed byte: far more than any real mesh has, so that a damaged count cannot fill the memory.
    const MOST_RATIO: usize = 4096;

    /// A decoded primitive.
    pub(in super::super) struct Draco {
        mesh: Mesh,
        /// Its number for each of glTF's attributes.
        attributes: Value,
    }

    impl Draco {
        pub fn of(primitive: &Primitive, buffers: &mut Buffers) -> Result<Option<Self>, Fault> {
            let Some(extension) = draco_extension(primitive) else { return Ok(None) };
            let bytes = buffers
                .view(index_in(&extension["bufferView"]).ok_or("its Draco data have no buffer view")?)?;
            let mut most = DecodeLimits::default();
            most.max_points = limits::VERTICES.min(MOST_RATIO * bytes.len()) as u64;
            most.max_faces = limits::ELEMENTS.min(MOST_RATIO * bytes.len()) as u64;
            let mut mesh = Mesh::new();
            let outcome =
                MeshDecoder::new().decode(&mut DecoderBuffer::new(bytes).with_limits(most), &mut mesh);
            outcome.map_err(|error| format!("its Draco data are damaged: {error}"))?;
            Ok(Some(Self { mesh, attributes: extension["attributes"].clone() }))
        }

        pub fn rows<const N: usize>(&self, name: &str) -> Option<Vec<[f64; N]>> {
            let attribute = self.mesh.attribute_by_unique_id(self.attributes[name].as_u64()? as u32)?;
            Some(
                attribute
                    .read_f32s(self.mesh.num_points(), N)
                    .as_chunks()
                    .0
                    .iter()
                    .map(|row| row.map(f64::from))
                    .collect(),
            )
        }

        pub fn indices(&self) -> Vec<u32> {
            self.mesh.faces().iter().flatten().map(|point| point.0).collect()
        }
    }

    /// The bytes of a buffer view, as its `extension` describes them.
    pub(in super::super) fn decode_meshopt(packed: &[u8], extension: &Value) -> Result<Vec<u8>, Fault> {
        let [count, stride] =
            ["count", "byteStride"].map(|key| extension[key].as_u64().unwrap_or(0) as usize);
        let decode = match (extension["mode"].as_str(), stride) {
            (Some("ATTRIBUTES"), 4..=256) if stride % 4 == 0 => ffi::meshopt_decodeVertexBuffer,
            (Some("TRIANGLES"), 2 | 4) if count % 3 == 0 => ffi::meshopt_decodeIndexBuffer,
            (Some("INDICES"), 2 | 4) => ffi::meshopt_decodeIndexSequence,
            _ => Err("its meshopt data have no valid mode and stride")?,
        };
        let filter: Option<unsafe extern "C" fn(_, _, _)> = match (extension["filter"].as_str(), stride) {
            (None | Some("NONE"), _) => None,
            (Some("OCTAHEDRAL"), 4 | 8) => Some(ffi::meshopt_decodeFilterOct),
            (Some("QUATERNION"), 8) => Some(ffi::meshopt_decodeFilterQuat),
            (Some("EXPONENTIAL"), _) if stride % 4 == 0 => Some(ffi::meshopt_decodeFilterExp),
            (Some("COLOR"), 4 | 8) => Some(ffi::meshopt_decodeFilterColor),
            _ => Err("its meshopt data have no valid filter")?,
        };
        let size = count.saturating_mul(stride);
        if size > MOST_RATIO * packed.len() || size as u64 > limits::FILE_BYTES {
            Err(format!("its meshopt data are cut off: they are too short for {count} values"))?;
        }
        // Words, since the decoders write aligned numbers.
        let mut words = vec![0_u32; size.div_ceil(4)];
        // SAFETY: the crate's safe calls need the stride at compile time. `words` holds `count` rows of `stride`
        // bytes, the stride is one that the call allows, and the decoders check every read against the length.
        let status =
            unsafe { decode(words.as_mut_ptr().cast(), count, stride, packed.as_ptr(), packed.len()) };
        if status != 0 {
            Err("its meshopt data are damaged")?;
        }
        if let Some(filter) = filter {
            // SAFETY: it works in place on the same rows, whose stride is one that it allows.
            unsafe { filter(words.as_mut_ptr().cast(), count, stride) };
        }
        Ok(words.into_iter().flat_map(u32::to_ne_bytes).take(size).collect())
    }
}

#[cfg(not(feature = "exchange"))]
mod refusals {
    use super::{Buffers, Fault, Primitive, Value, draco_extension};
    use crate::formats::NO_EXCHANGE;

    pub(in super::super) enum Draco {}

    impl Draco {
        pub fn of(primitive: &Primitive, _: &mut Buffers) -> Result<Option<Self>, Fault> {
            draco_extension(primitive).map_or(Ok(None), |_| Err(NO_EXCHANGE.into()))
        }

        pub fn rows<const N: usize>(&self, _: &str) -> Option<Vec<[f64; N]>> {
            match *self {}
        }

        pub fn indices(&self) -> Vec<u32> {
            match *self {}
        }
    }

    pub(in super::super) fn decode_meshopt(_: &[u8], _: &Value) -> Result<Vec<u8>, Fault> {
        Err(NO_EXCHANGE.into())
    }
}
