//! What a surface looks like. It is kept apart from the surface, so touch never pays for it.

use std::sync::Arc;

/// The look of one triangle, corner by corner.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FaceLook {
    /// In sRGB, with the material's colour multiplied in. They multiply the texture.
    pub colors: [[u8; 3]; 3],
    /// Texture coordinates, from the image's top left corner.
    pub uvs: [[f32; 2]; 3],
    /// An index into [`Looks::textures`].
    pub texture: Option<u16>,
}

impl Default for FaceLook {
    /// Plain white.
    fn default() -> Self {
        Self { colors: [[u8::MAX; 3]; 3], uvs: [[0.0; 2]; 3], texture: None }
    }
}

impl FaceLook {
    /// The look of the triangle that has these of its corners, in this order.
    #[must_use]
    pub fn reordered(&self, corners: [usize; 3]) -> Self {
        Self {
            colors: corners.map(|corner| self.colors[corner]),
            uvs: corners.map(|corner| self.uvs[corner]),
            texture: self.texture,
        }
    }
}

/// The colours and the textures of a surface.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Looks {
    /// One for each triangle.
    pub faces: Vec<FaceLook>,
    /// The bytes of PNG, JPEG, BMP or TGA files.
    pub textures: Vec<Arc<[u8]>>,
}

impl Looks {
    /// Wraps the two arrays.
    pub fn new(faces: Vec<FaceLook>, textures: Vec<Arc<[u8]>>) -> Self {
        Self { faces, textures }
    }
}
