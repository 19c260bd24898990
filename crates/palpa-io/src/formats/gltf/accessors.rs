//! Reads glTF accessors with every offset checked. The gltf crate's own readers panic on a bad one.

use super::compressed::decode_meshopt;
use super::{index_in, item};
use crate::error::{Fault, quoted};
use base64::Engine;
use gltf::json::accessor::{ComponentType, GenericComponentType, IndexComponentType};
use gltf::json::buffer::{Buffer, View};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Accessor, Index, Root};
use std::borrow::Cow;
use std::path::Path;

/// An accessor with no view is all zeros, which take no room in the file. So only this bounds their memory.
const MOST_ZEROS: u64 = 1 << 24;
const UNKNOWN_TYPE: &str = "an accessor has an unknown type";

/// Buffers are loaded when geometry first needs them.
pub(super) struct Buffers<'a> {
    root: &'a Root,
    embedded: Option<&'a [u8]>,
    path: &'a Path,
    loaded: Vec<Option<Cow<'a, [u8]>>>,
    /// The views that were compressed.
    decoded: Vec<Option<Vec<u8>>>,
}

/// The bytes in a `data:` address; `None` for any other.
pub(super) fn embedded_in(uri: &str) -> Option<Result<Vec<u8>, Fault>> {
    let (_, encoded) = uri.strip_prefix("data:")?.split_once(";base64,")?;
    let decoded = base64::prelude::BASE64_STANDARD_NO_PAD.decode(encoded.trim_end_matches('='));
    Some(decoded.map_err(|error| format!("an embedded buffer is damaged: {error}").into()))
}

fn component_of(accessor: &Accessor) -> Result<ComponentType, Fault> {
    let Valid(GenericComponentType(component)) = accessor.component_type else { Err(UNKNOWN_TYPE)? };
    Ok(component)
}

impl<'a> Buffers<'a> {
    pub fn new(root: &'a Root, embedded: Option<&'a [u8]>, path: &'a Path) -> Self {
        Self {
            root,
            embedded,
            path,
            loaded: vec![None; root.buffers.len()],
            decoded: vec![None; root.buffer_views.len()],
        }
    }

    fn load(&self, buffer: &Buffer) -> Result<Cow<'a, [u8]>, Fault> {
        let Some(uri) = &buffer.uri else {
            return Ok(self.embedded.ok_or("its binary buffer is missing")?.into());
        };
        if let Some(bytes) = embedded_in(uri) {
            return Ok(bytes?.into());
        }
        let beside = |name: &str| self.path.with_file_name("").join(name.replace('\\', "/"));
        let names = [beside(&percent_encoding::percent_decode_str(uri).decode_utf8_lossy()), beside(uri)];
        let file = names.iter().find(|file| file.is_file());
        let file =
            file.ok_or_else(|| format!("the buffer {} is missing: put it beside the file", quoted(uri)))?;
        Ok(crate::read::read_bytes(file).map_err(|error| error.to_string())?.into())
    }

    fn range(&mut self, index: Index<Buffer>, offset: u64, length: u64) -> Result<&[u8], Fault> {
        let buffer = item(&self.root.buffers, index, "buffer")?;
        if self.loaded[index.value()].is_none() {
            self.loaded[index.value()] = Some(self.load(buffer)?);
        }
        let bytes = self.loaded[index.value()].as_deref().unwrap_or_default();
        let bytes = bytes.get(offset as usize..).and_then(|bytes| bytes.get(..length as usize));
        Ok(bytes.ok_or_else(|| format!("buffer {index} is cut off: it is too short for a view of it"))?)
    }

    pub fn view(&mut self, index: Index<View>) -> Result<&[u8], Fault> {
        let view = item(&self.root.buffer_views, index, "buffer view")?;
        let extension = |name: &str| view.extensions.as_ref()?.others.get(name);
        let Some(meshopt) = extension("EXT_meshopt_compression").or(extension("KHR_meshopt_compression"))
        else {
            return self.range(view.buffer, view.byte_offset.unwrap_or_default().0, view.byte_length.0);
        };
        if self.decoded[index.value()].is_none() {
            let buffer = index_in(&meshopt["buffer"]).ok_or("its meshopt data have no buffer")?;
            let [offset, length] = ["byteOffset", "byteLength"].map(|key| meshopt[key].as_u64().unwrap_or(0));
            self.decoded[index.value()] = Some(decode_meshopt(self.range(buffer, offset, length)?, meshopt)?);
        }
        Ok(self.decoded[index.value()].as_deref().unwrap_or_default())
    }

    /// The first `N` numbers of rows that have `width`.
    fn rows<const N: usize>(
        &mut self,
        (view, offset): (Index<View>, u64),
        count: u64,
        (component, width): (ComponentType, usize),
    ) -> Result<Vec<[f64; N]>, Fault> {
        let size = component.size();
        let stated = item(&self.root.buffer_views, view, "buffer view")?.byte_stride;
        let stride = stated.map_or(0, |stride| stride.0).max(width * size);
        let needed = u128::from(count.saturating_sub(1)) * stride as u128 + (N * size) as u128;
        let bytes = self
            .view(view)?
            .get(offset as usize..)
            .filter(|bytes| count == 0 || needed <= bytes.len() as u128);
        let bytes = bytes
            .ok_or_else(|| format!("buffer view {view} is cut off: it is too short for {count} values"))?;
        let value = |at: &[u8]| match component {
            ComponentType::I8 => f64::from(at[0] as i8),
            ComponentType::U8 => f64::from(at[0]),
            ComponentType::I16 => i16::from_le_bytes([at[0], at[1]]).into(),
            ComponentType::U16 => u16::from_le_bytes([at[0], at[1]]).into(),
            ComponentType::U32 => u32::from_le_bytes([at[0], at[1], at[2], at[3]]).into(),
            ComponentType::F32 => f32::from_le_bytes([at[0], at[1], at[2], at[3]]).into(),
        };
        Ok((0..count as usize)
            .map(|row| std::array::from_fn(|i| value(&bytes[row * stride + i * size..])))
            .collect())
    }

    pub fn read<const N: usize>(&mut self, index: Index<Accessor>) -> Result<Vec<[f64; N]>, Fault> {
        let accessor = item(&self.root.accessors, index, "accessor")?;
        let Valid(shape) = accessor.type_ else { Err(UNKNOWN_TYPE)? };
        let layout = (component_of(accessor)?, shape.multiplicity());
        let count = accessor.count.0;
        let mut rows = match accessor.buffer_view {
            _ if shape.multiplicity() < N => Err(format!("accessor {index} has the wrong shape"))?,
            Some(view) => self.rows((view, accessor.byte_offset.unwrap_or_default().0), count, layout)?,
            None if count <= MOST_ZEROS => vec![[0.0; N]; count as usize],
            None => {
                Err(format!("accessor {index} has no data: is it compressed in a way that is not known?"))?
            }
        };
        if let Some(sparse) = &accessor.sparse {
            let Valid(IndexComponentType(place_type)) = sparse.indices.component_type else {
                Err(UNKNOWN_TYPE)?
            };
            let (places, values) = (&sparse.indices, &sparse.values);
            let places =
                self.rows::<1>((places.buffer_view, places.byte_offset.0), sparse.count.0, (place_type, 1))?;
            let values = self.rows((values.buffer_view, values.byte_offset.0), sparse.count.0, layout)?;
            for ([place], value) in places.into_iter().zip(values) {
                *rows.get_mut(place as usize).ok_or("a sparse index is out of range")? = value;
            }
        }
        self.normalized(index, rows)
    }

    /// Integers that stand for fractions become those.
    pub fn normalized<const N: usize>(
        &self,
        index: Index<Accessor>,
        mut rows: Vec<[f64; N]>,
    ) -> Result<Vec<[f64; N]>, Fault> {
        let accessor = item(&self.root.accessors, index, "accessor")?;
        let component = component_of(accessor)?;
        if accessor.normalized && component != ComponentType::F32 {
            let sign_bits = i32::from(matches!(component, ComponentType::I8 | ComponentType::I16));
            let full_scale = 2f64.powi(8 * component.size() as i32 - sign_bits) - 1.0;
            rows.as_flattened_mut().iter_mut().for_each(|value| *value = (*value / full_scale).max(-1.0));
        }
        Ok(rows)
    }
}
