//! The colours and the texture coordinates of a PLY file.

use super::header::{Property, Role};
use crate::formats::binary::Scalar;
use crate::formats::looks::{Coat, Color, Uv, WHITE, flipped};
use crate::formats::polygons::Piece;
use palpa_core::FaceLook;

/// What one vertex or one face says of its look.
#[derive(Default)]
pub(super) struct Row {
    color: [Option<f32>; 3],
    uv: [Option<f32>; 2],
    corner_uvs: Vec<f32>,
    corner_colors: Vec<f32>,
    texture: Option<usize>,
}

impl Row {
    pub fn note(&mut self, property: &Property, value: f64) {
        let full = match property.scalar {
            Scalar::F32 | Scalar::F64 if value <= 1.0 => 1.0,
            Scalar::U16 => 65535.0,
            _ => 255.0,
        };
        match property.role {
            Role::Channel(channel) => self.color[channel] = Some((value / full) as f32),
            Role::Uv(axis) => self.uv[axis] = Some(value as f32),
            Role::CornerUvs => self.corner_uvs.push(value as f32),
            Role::CornerColors => self.corner_colors.push((value / full) as f32),
            Role::Texture => self.texture = Some(if value < 0.0 { usize::MAX } else { value as usize }),
            _ => {}
        }
    }

    fn take_color(&mut self) -> Option<Color> {
        let [red, green, blue] = std::mem::take(&mut self.color);
        Some([red?, green?, blue?])
    }
}

/// Each array goes as far as the last row that had something for it.
#[derive(Default)]
pub(super) struct Marks {
    vertex_colors: Vec<Color>,
    vertex_uvs: Vec<Uv>,
    face_colors: Vec<Color>,
    face_textures: Vec<usize>,
    corner_colors: Vec<Color>,
    corner_uvs: Vec<Uv>,
}

fn put<T: Clone>(array: &mut Vec<T>, place: usize, filler: T, values: impl IntoIterator<Item = T>) {
    for (value, place) in values.into_iter().zip(place..) {
        array.resize(place, filler.clone());
        array.push(value);
    }
}

impl Marks {
    /// Empties the row.
    pub fn add_vertex(&mut self, vertex: usize, row: &mut Row) {
        let [u, v] = std::mem::take(&mut row.uv);
        put(&mut self.vertex_colors, vertex, WHITE, row.take_color());
        put(&mut self.vertex_uvs, vertex, [f32::NAN; 2], u.zip(v).map(|(u, v)| flipped([u, v])));
    }

    /// The same for a face, whose corners have these places.
    pub fn add_face(&mut self, face: usize, corners: std::ops::Range<usize>, row: &mut Row) {
        put(&mut self.face_colors, face, WHITE, row.take_color());
        put(&mut self.face_textures, face, 0, row.texture.take());
        let uvs = row.corner_uvs.as_chunks().0.iter().take(corners.len()).map(|uv| flipped(*uv));
        put(&mut self.corner_uvs, corners.start, [f32::NAN; 2], uvs);
        let colors = row.corner_colors.as_chunks().0.iter().take(corners.len()).copied();
        put(&mut self.corner_colors, corners.start, WHITE, colors);
        row.corner_uvs.clear();
        row.corner_colors.clear();
    }

    pub fn is_empty(&self) -> bool {
        let colors = self.vertex_colors.len() + self.face_colors.len() + self.corner_colors.len();
        colors + self.vertex_uvs.len() + self.corner_uvs.len() == 0
    }

    /// `textures` has the number that each of the header's images got.
    pub fn look_of(&self, piece: &Piece, textures: &[Option<u16>]) -> FaceLook {
        let texture =
            textures.get(self.face_textures.get(piece.face).copied().unwrap_or(0)).copied().flatten();
        let color = |at: usize| {
            let own =
                self.corner_colors.get(piece.corners[at]).or(self.vertex_colors.get(piece.vertices[at]));
            own.or(self.face_colors.get(piece.face)).copied()
        };
        let uv = |at: usize| {
            self.corner_uvs.get(piece.corners[at]).or(self.vertex_uvs.get(piece.vertices[at])).copied()
        };
        Coat { color: WHITE, texture }.face([0, 1, 2].map(color), [0, 1, 2].map(uv))
    }
}
