//! Reads glTF accessors with every offset checked. The gltf crate's own readers panic on a bad one.

use super::item;
use crate::error::{Fault, quoted};
use base64::Engine;
use gltf::json::accessor::{ComponentType, GenericComponentType, IndexComponentType};
use gltf::json::buffer::{Buffer, View};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Accessor, Index, Root};
use std::borrow::Cow;
use std::path::Path;

/// Buffers are loaded when geometry first needs them.
pub(super) struct Buffers<'a> {
    root: &'a Root,
    embedded: Option<&'a [u8]>,
    path: &'a Path,
    loaded: Vec<Option<Cow<'a, [u8]>>>,
}

impl<'a> Buffers<'a> {
    pub fn new(root: &'a Root, embedded: Option<&'a [u8]>, path: &'a Path) -> Self {
        Self { root, embedded, path, loaded: vec![None; root.buffers.len()] }
    }

    fn load(&self, buffer: &Buffer) -> Result<Cow<'a, [u8]>, Fault> {
        let Some(uri) = &buffer.uri else {
            return Ok(self.embedded.ok_or("its binary buffer is missing")?.into());
        };
        if let Some((_, encoded)) = uri.strip_prefix("data:").and_then(|data| data.split_once(";base64,")) {
            let decoded = base64::prelude::BASE64_STANDARD_NO_PAD.decode(encoded.trim_end_matches('='));
            return Ok(decoded.map_err(|error| format!("an embedded buffer is damaged: {error}"))?.into());
        }
        let beside = |name: &str| self.path.with_file_name("").join(name.replace('\\', "/"));
        let names = [beside(&percent_encoding::percent_decode_str(uri).decode_utf8_lossy()), beside(uri)];
        let file = names.iter().find(|file| file.is_file());
        let file =
            file.ok_or_else(|| format!("the buffer {} is missing: put it beside the file", quoted(uri)))?;
        Ok(crate::read::read_bytes(file).map_err(|error| error.to_string())?.into())
    }

    fn rows<const N: usize>(
        &mut self,
        (view, offset): (Index<View>, u64),
        count: u64,
        component: ComponentType,
    ) -> Result<Vec<[f64; N]>, Fault> {
        let view = item(&self.root.buffer_views, view, "buffer view")?;
        let buffer = item(&self.root.buffers, view.buffer, "buffer")?;
        if self.loaded[view.buffer.value()].is_none() {
            self.loaded[view.buffer.value()] = Some(self.load(buffer)?);
        }
        let bytes = self.loaded[view.buffer.value()].as_deref().unwrap_or_default();
        let size = component.size();
        let stride = view.byte_stride.map_or(0, |stride| stride.0).max(N * size);
        let needed = u128::from(count.saturating_sub(1)) * stride as u128 + (N * size) as u128;
        let bytes = (bytes.get(view.byte_offset.unwrap_or_default().0 as usize..))
            .and_then(|bytes| bytes.get(offset as usize..view.byte_length.0 as usize))
            .filter(|bytes| count == 0 || needed <= bytes.len() as u128)
            .ok_or_else(|| {
                format!("buffer {} is cut off: it is too short for {count} values", view.buffer)
            })?;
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
        let (Valid(GenericComponentType(component)), Valid(shape)) =
            (accessor.component_type, accessor.type_)
        else {
            Err(format!("accessor {index} has an unknown type"))?
        };
        let view = accessor.buffer_view.filter(|_| shape.multiplicity() == N);
        let view = view
            .ok_or_else(|| format!("accessor {index} has no data of the right shape: is it compressed?"))?;
        let mut rows =
            self.rows((view, accessor.byte_offset.unwrap_or_default().0), accessor.count.0, component)?;
        if let Some(sparse) = &accessor.sparse {
            let Valid(IndexComponentType(place_type)) = sparse.indices.component_type else {
                Err(format!("accessor {index} has an unknown type"))?
            };
            let (places, values) = (&sparse.indices, &sparse.values);
            let places =
                self.rows::<1>((places.buffer_view, places.byte_offset.0), sparse.count.0, place_type)?;
            let values = self.rows((values.buffer_view, values.byte_offset.0), sparse.count.0, component)?;
            for ([place], value) in places.into_iter().zip(values) {
                *rows.get_mut(place as usize).ok_or("a sparse index is out of range")? = value;
            }
        }
        if accessor.normalized && component != ComponentType::F32 {
            let sign_bits = i32::from(matches!(component, ComponentType::I8 | ComponentType::I16));
            let full_scale = 2f64.powi(8 * component.size() as i32 - sign_bits) - 1.0;
            rows.as_flattened_mut().iter_mut().for_each(|value| *value = (*value / full_scale).max(-1.0));
        }
        Ok(rows)
    }
}
