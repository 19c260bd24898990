//! Draws a file's colours and textures on a live mesh.

use bevy::asset::RenderAssetUsages;
use bevy::ecs::system::SystemParam;
use bevy::image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor};
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use palpa::mesh::Chunk;
use palpa::{FaceLook, Paint};
use std::collections::BTreeMap;

/// Pixels along a side that every GPU can take.
const LARGEST_TEXTURE: u32 = 8192;

/// Gives an entity's [`LiveMesh`](crate::LiveMesh) the looks of its file, however it is deformed, sculpted or cut.
/// They multiply the colour of its material, so make that white.
#[derive(Clone, Component, Debug, Deref)]
pub struct Painted(Paint);

impl Painted {
    /// See [`Built::paints`](palpa::setup::Built::paints).
    pub fn new(paint: Paint) -> Self {
        Self(paint)
    }
}

/// The number of a texture, or none.
pub(crate) type Layer = Option<u16>;

/// One mesh for each texture. Each corner is a vertex of its own, since seams may be anywhere.
pub(crate) fn split(chunk: &Chunk, faces: &[FaceLook], tints: Option<&[[f32; 4]]>) -> Vec<(Layer, Mesh)> {
    let linear: [f32; 256] = std::array::from_fn(|channel| Srgba::gamma_function(channel as f32 / 255.0));
    let mut layers = BTreeMap::<Layer, Vec<_>>::new();
    for (face, indices) in faces.iter().zip(chunk.indices.as_chunks::<3>().0) {
        let corners =
            (0..3).map(|corner| (usize::from(indices[corner]), face.colors[corner], face.uvs[corner]));
        layers.entry(face.texture).or_default().extend(corners);
    }
    let colour = |(index, [red, green, blue], _): &(usize, [u8; 3], [f32; 2])| {
        let own = Vec3::from([red, green, blue].map(|channel| linear[usize::from(*channel)])).extend(1.0);
        (own * tints.map_or(Vec4::ONE, |tints| tints[*index].into())).to_array()
    };
    let to_mesh = |corners: Vec<(usize, [u8; 3], [f32; 2])>| {
        let gather =
            |values: &[[f32; 3]]| corners.iter().map(|(index, ..)| values[*index]).collect::<Vec<_>>();
        Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, gather(&chunk.positions))
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, gather(&chunk.normals))
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, corners.iter().map(colour).collect::<Vec<_>>())
            .with_inserted_attribute(
                Mesh::ATTRIBUTE_UV_0,
                corners.iter().map(|(.., uv)| *uv).collect::<Vec<_>>(),
            )
    };
    layers.into_iter().map(|(layer, corners)| (layer, to_mesh(corners))).collect()
}

/// A texture that is damaged is logged, and drawn white.
pub(crate) fn decode(bytes: &[u8]) -> Image {
    // TGA has no mark to be known by.
    let decoded = image::load_from_memory_with_format(
        bytes,
        image::guess_format(bytes).unwrap_or(image::ImageFormat::Tga),
    );
    let Ok(mut decoded) = decoded.inspect_err(|error| warn!("a texture is not drawn: {error}")) else {
        return Image::default();
    };
    if decoded.width().max(decoded.height()) > LARGEST_TEXTURE {
        decoded = decoded.thumbnail(LARGEST_TEXTURE, LARGEST_TEXTURE);
    }
    let size = Extent3d { width: decoded.width(), height: decoded.height(), depth_or_array_layers: 1 };
    let pixels = decoded.into_rgba8().into_raw();
    let mut image = Image::new(
        size,
        TextureDimension::D2,
        pixels,
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::default(),
    );
    let mut sampler = ImageSamplerDescriptor::linear();
    sampler.set_address_mode(ImageAddressMode::Repeat);
    image.sampler = ImageSampler::Descriptor(sampler);
    image
}

/// An app that draws nothing may have none of these.
#[derive(SystemParam)]
pub(crate) struct Coats<'w, 's> {
    images: Option<ResMut<'w, Assets<Image>>>,
    materials: Option<ResMut<'w, Assets<StandardMaterial>>>,
    changes: Option<MessageReader<'w, 's, AssetEvent<StandardMaterial>>>,
}

/// A copy of an entity's material, with a texture.
pub(crate) struct Coat {
    pub material: Handle<StandardMaterial>,
    image: Handle<Image>,
}

impl Coats<'_, '_> {
    /// The materials that have been added or edited since the last call.
    pub fn changed(&mut self) -> Vec<AssetId<StandardMaterial>> {
        let id_of = |change: &AssetEvent<_>| match change {
            AssetEvent::Added { id } | AssetEvent::Modified { id } => Some(*id),
            _ => None,
        };
        self.changes.iter_mut().flat_map(|changes| changes.read().filter_map(id_of)).collect()
    }

    pub fn add(&mut self, image: Image) -> Option<Coat> {
        Some(Coat {
            material: self.materials.as_ref()?.reserve_handle(),
            image: self.images.as_mut()?.add(image),
        })
    }

    pub fn copy(&mut self, from: &Handle<StandardMaterial>, coats: &[Coat]) {
        let Some(materials) = &mut self.materials else { return };
        for coat in coats {
            let base = materials.get(from).cloned().unwrap_or_default();
            let _ = materials.insert(
                &coat.material,
                StandardMaterial { base_color_texture: Some(coat.image.clone()), ..base },
            );
        }
    }
}
