//! Bumps too fine to model, as a height over the surface.

use crate::error::{not_negative, positive};
use crate::{Error, Vector};
use palpa_io::FileError;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A height `h`, fixed to the object. A push `F` along the normal gains a sideways part `-F * slope`.
/// Lengths are in the scene's metres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Texture {
    /// `h = amplitude * sin(2 pi s / wavelength)`, where `s` runs along `direction`.
    Ridges { amplitude: f64, wavelength: f64, direction: Vector },
    /// Smooth random bumps, `wavelength` apart and within `amplitude` of the surface.
    Noise { amplitude: f64, wavelength: f64 },
    /// A tiled image, `width` wide, with white `amplitude` above black. It is projected along the
    /// object's axis that is nearest to the normal.
    Image { amplitude: f64, width: f64, map: HeightMap },
}

/// A grid of heights from 0 to 1. In a scene file, it is the path of a PNG image.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "PathBuf", into = "PathBuf")]
pub struct HeightMap {
    pub(crate) path: PathBuf,
    columns: usize,
    heights: Arc<[f32]>,
}

impl HeightMap {
    /// From rows of `columns` heights each.
    pub fn new(columns: usize, heights: Vec<f32>) -> Result<Self, Error> {
        let map = Self { path: PathBuf::new(), columns, heights: heights.into() };
        let is_grid = !map.heights.is_empty() && map.heights.len().is_multiple_of(columns);
        let holds = is_grid && map.heights.iter().all(|height| height.is_finite());
        crate::error::require(holds, "a height map", "whole rows of finite heights").map(|()| map)
    }

    /// From a PNG image's brightness.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let decode = || image::ImageReader::open(path)?.with_guessed_format()?.decode();
        let image = decode().map_err(|error| FileError::new(path, None, error))?.to_luma32f();
        Ok(Self { path: path.into(), ..Self::new(image.width() as usize, image.into_raw())? })
    }

    /// Bilinear, and periodic, with `u` and `v` in cells.
    fn sample(&self, u: f64, v: f64) -> f64 {
        let rows = self.heights.len() / self.columns;
        let wrap = |cell: f64, count: usize| (cell as i64).rem_euclid(count as i64) as usize;
        let at = |du: f64, dv: f64| {
            f64::from(
                self.heights[wrap(v.floor() + dv, rows) * self.columns + wrap(u.floor() + du, self.columns)],
            )
        };
        let row = |dv| mix(at(0.0, dv), at(1.0, dv), u - u.floor());
        mix(row(0.0), row(1.0), v - v.floor())
    }
}

impl From<PathBuf> for HeightMap {
    /// Not yet loaded, and refused by a scene until it is.
    fn from(path: PathBuf) -> Self {
        Self { path, columns: 0, heights: Arc::default() }
    }
}

impl From<HeightMap> for PathBuf {
    fn from(map: HeightMap) -> Self {
        map.path
    }
}

impl std::fmt::Debug for HeightMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("HeightMap").field("path", &self.path).field("columns", &self.columns).finish()
    }
}

fn mix(a: f64, b: f64, share: f64) -> f64 {
    a + (b - a) * share
}

/// Value noise from -1 to 1, on the integer lattice.
fn noise(point: Vector) -> f64 {
    let cell = point.map(f64::floor);
    let ease = (point - cell).map(|t| t * t * (3.0 - 2.0 * t));
    let corner = |offset: [f64; 3]| {
        let mixed = (0..3).fold(0x9E37_79B9_7F4A_7C15_u64, |hash, axis| {
            let hash = (hash ^ (cell[axis] + offset[axis]) as i64 as u64).wrapping_mul(0xBF58_476D_1CE4_E5B9);
            hash ^ (hash >> 29)
        });
        (mixed >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    };
    let edge = |y, z| mix(corner([0.0, y, z]), corner([1.0, y, z]), ease.x);
    let face = |z| mix(edge(0.0, z), edge(1.0, z), ease.y);
    mix(face(0.0), face(1.0), ease.z)
}

impl Texture {
    /// The amplitude, and the length over which the height changes.
    fn scales(&self) -> (f64, f64) {
        match self {
            Self::Ridges { amplitude, wavelength, .. } | Self::Noise { amplitude, wavelength } => {
                (*amplitude, *wavelength)
            }
            Self::Image { amplitude, width, map } => (*amplitude, width / map.columns as f64),
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let (amplitude, length) = self.scales();
        not_negative(amplitude, "a texture's amplitude")?;
        positive(length, "a texture's wavelength or width")?;
        match self {
            Self::Ridges { direction, .. } => {
                positive(direction.norm(), "the length of a texture's direction")
            }
            _ => Ok(()),
        }
    }

    /// The height's gradient along the surface. Both arguments are in the object's axes.
    pub(crate) fn slope(&self, point: Vector, normal: Vector) -> Vector {
        let (amplitude, length) = self.scales();
        let height = |cells: Vector| match self {
            Self::Ridges { direction, .. } => (TAU * cells.dot(&direction.normalize())).sin(),
            Self::Noise { .. } => noise(cells),
            Self::Image { map, .. } => {
                let (u, v) = [(2, 1), (0, 2), (0, 1)][normal.iamax()];
                map.sample(cells[u], cells[v])
            }
        };
        const STEP: f64 = 1e-4;
        let rise = |step: Vector| height(point / length + step) - height(point / length - step);
        let gradient =
            Vector::from_fn(|axis, _| rise(Vector::ith(axis, STEP))) * (amplitude / (2.0 * STEP * length));
        gradient - normal * gradient.dot(&normal)
    }
}
