//! Plain arrays, as files and other libraries hold a mesh.

use crate::Vector;
use rustc_hash::FxHashMap;

/// Positions and triangles, with no checks and no structure.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MeshData {
    /// One position a vertex.
    pub positions: Vec<Vector>,
    /// Indices into `positions`, counter-clockwise seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

impl MeshData {
    /// Wraps the two arrays.
    pub fn new(positions: Vec<Vector>, triangles: Vec<[u32; 3]>) -> Self {
        Self { positions, triangles }
    }

    /// The corners of every triangle.
    ///
    /// # Panics
    /// If an index is out of range.
    pub fn corners(&self) -> impl ExactSizeIterator<Item = [Vector; 3]> + Clone + '_ {
        self.triangles.iter().map(|triangle| triangle.map(|vertex| self.positions[vertex as usize]))
    }

    /// The box around the vertices that triangles use.
    pub fn bounds(&self) -> Bounds {
        let used = self.triangles.as_flattened().iter();
        Bounds::around(used.filter_map(|&vertex| self.positions.get(vertex as usize).copied()))
    }

    /// The same triangles, with every position passed through `map`.
    #[must_use]
    pub fn mapped(mut self, map: impl Fn(Vector) -> Vector) -> Self {
        self.positions.iter_mut().for_each(|position| *position = map(*position));
        self
    }

    /// Adds another mesh's vertices and triangles after this one's.
    pub fn append(&mut self, other: &MeshData) {
        let first = self.positions.len() as u32;
        self.positions.extend_from_slice(&other.positions);
        self.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + first)));
    }

    /// The same surface with each triangle split in four at its edges' midpoints.
    ///
    /// # Panics
    /// If an index is out of range.
    #[must_use]
    pub fn subdivided(&self) -> Self {
        let mut positions = self.positions.clone();
        let mut midpoints = FxHashMap::default();
        let mut midpoint = |a: u32, b: u32| {
            *midpoints.entry((a.min(b), a.max(b))).or_insert_with(|| {
                positions.push((positions[a as usize] + positions[b as usize]) * 0.5);
                positions.len() as u32 - 1
            })
        };
        let mut triangles = Vec::with_capacity(4 * self.triangles.len());
        for &[a, b, c] in &self.triangles {
            let (ab, bc, ca) = (midpoint(a, b), midpoint(b, c), midpoint(c, a));
            triangles.extend([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]);
        }
        Self { positions, triangles }
    }
}

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The corner with the least coordinates.
    pub min: Vector,
    /// The corner with the greatest coordinates.
    pub max: Vector,
}

impl Bounds {
    /// The least box around some points. Around none, `min` is above `max`.
    pub fn around(points: impl IntoIterator<Item = Vector>) -> Self {
        let empty = Self { min: Vector::repeat(f64::INFINITY), max: Vector::repeat(f64::NEG_INFINITY) };
        points.into_iter().fold(empty, |bounds, p| Self { min: bounds.min.inf(&p), max: bounds.max.sup(&p) })
    }

    /// The middle.
    pub fn center(&self) -> Vector {
        (self.min + self.max) * 0.5
    }

    /// The three side lengths.
    pub fn size(&self) -> Vector {
        self.max - self.min
    }

    /// Whether a point is inside or on the box.
    pub fn contains(&self, point: &Vector) -> bool {
        self.min <= *point && *point <= self.max
    }
}
