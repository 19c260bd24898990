//! From a file's materials and corners to the looks of its triangles.

use palpa_core::FaceLook;

/// In sRGB, from 0 to 1.
pub(super) type Color = [f32; 3];
/// From the image's top left corner.
pub(super) type Uv = [f32; 2];

pub(super) const WHITE: Color = [1.0; 3];

/// What is drawn of a material.
#[derive(Clone, Copy)]
pub(super) struct Coat {
    pub color: Color,
    pub texture: Option<u16>,
}

impl Default for Coat {
    fn default() -> Self {
        Self { color: WHITE, texture: None }
    }
}

impl Coat {
    /// For the formats in which a texture takes the colour's place.
    #[cfg(feature = "exchange")]
    pub fn texture_or(texture: Option<u16>, color: Color) -> Self {
        Self { color: if texture.is_some() { WHITE } else { color }, texture }
    }

    /// A triangle that lacks texture coordinates has no texture.
    pub fn face(&self, colors: [Option<Color>; 3], uvs: [Option<Uv>; 3]) -> FaceLook {
        let shade = |own: Option<Color>| {
            let own = own.unwrap_or(WHITE);
            [0, 1, 2].map(|channel| (255.0 * own[channel] * self.color[channel]).round() as u8)
        };
        let uvs = uvs.map(|uv| uv.filter(|uv| uv.iter().all(|along| along.is_finite())));
        let mut face = FaceLook::default();
        face.colors = colors.map(shade);
        if let [Some(a), Some(b), Some(c)] = uvs {
            face.uvs = [a, b, c];
            face.texture = self.texture;
        }
        face
    }
}

/// Between counting from the image's bottom, as most formats do, and from its top.
pub(super) fn flipped([u, v]: Uv) -> Uv {
    [u, 1.0 - v]
}

pub(super) fn to_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

pub(super) fn to_linear(srgb: f32) -> f32 {
    if srgb <= 0.040_45 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) }
}

/// `None` if it is no image that can be drawn.
pub(super) fn image_extension(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some("png"),
        [0xFF, 0xD8, ..] => Some("jpg"),
        [b'B', b'M', ..] => Some("bmp"),
        // It has no mark, but few values are valid for its palette and its type.
        [_, 0 | 1, 1..=3 | 9..=11, ..] => Some("tga"),
        _ => None,
    }
}
