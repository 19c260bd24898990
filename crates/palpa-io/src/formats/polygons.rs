//! Cuts polygons into triangles that cover the same area.

use super::parts::Part;
use crate::error::Fault;
use crate::limits;
use palpa_core::{FaceLook, MeshData, Vector};

/// Modellers leave faces of a few corners out of plane; larger ones are drawn flat.
const MOST_WARPED_CORNERS: usize = 8;

/// Faces as a file lists them. They wait until all positions are known.
#[derive(Default)]
pub(super) struct Polygons {
    pub corners: Vec<u32>,
    pub sizes: Vec<u32>,
}

pub(super) fn check_size(size: usize) -> Result<u32, String> {
    match size {
        ..=limits::POLYGON_CORNERS => Ok(size as u32),
        _ => Err(format!("a polygon of {size} corners is beyond the limit of {}", limits::POLYGON_CORNERS)),
    }
}

/// A triangle of a polygon.
pub(super) struct Piece {
    /// The polygon's number.
    pub face: usize,
    /// Places in [`Polygons::corners`].
    pub corners: [usize; 3],
    pub vertices: [usize; 3],
}

/// The triangles of a strip, as places in it, all wound alike.
pub(super) fn strip(length: usize) -> impl Iterator<Item = [usize; 3]> {
    (2..length).map(|at| if at % 2 == 0 { [at - 2, at - 1, at] } else { [at - 1, at - 2, at] })
}

impl Polygons {
    pub fn push(&mut self, corners: &[u32]) -> Result<(), String> {
        self.sizes.push(check_size(corners.len())?);
        self.corners.extend(corners);
        Ok(())
    }

    pub fn push_strip(&mut self, vertices: &[u32]) {
        // Strips turn corners by repeating a vertex.
        let triangles = strip(vertices.len()).map(|places| places.map(|place| vertices[place]));
        for triangle in triangles.filter(|[a, b, c]| a != b && b != c && c != a) {
            self.sizes.push(3);
            self.corners.extend(triangle);
        }
    }

    /// The indices must be in range. Points and lines have no area, and are dropped.
    pub fn triangulate(&self, positions: Vec<Vector>) -> Result<MeshData, Fault> {
        self.paint(positions, None::<fn(Piece) -> FaceLook>).map(|part| part.data)
    }

    /// The same, with a look for each triangle if `look_of` is given.
    pub fn paint(
        &self,
        positions: Vec<Vector>,
        look_of: Option<impl Fn(Piece) -> FaceLook>,
    ) -> Result<Part, Fault> {
        let count = self.sizes.iter().map(|&size| (size as usize).saturating_sub(2)).sum();
        if count > limits::ELEMENTS {
            Err(palpa_core::MeshError::TooMany { what: "triangles", count, limit: limits::ELEMENTS })?;
        }
        let mut triangles = Vec::with_capacity(count);
        let mut faces = Vec::with_capacity(if look_of.is_some() { count } else { 0 });
        let mut pieces = Vec::new();
        let mut first = 0;
        for (face, &size) in self.sizes.iter().enumerate() {
            let polygon = &self.corners[first..first + size as usize];
            match size {
                0..3 => {}
                3 => pieces.push([0, 1, 2]),
                _ => cut(polygon, &positions, &mut pieces)
                    .map_err(|fault| fault.within(format!("face {face}")))?,
            }
            for piece in pieces.drain(..) {
                triangles.push(piece.map(|corner| polygon[corner]));
                if let Some(look_of) = &look_of {
                    let corners = piece.map(|corner| first + corner);
                    faces.push(look_of(Piece {
                        face,
                        corners,
                        vertices: piece.map(|corner| polygon[corner] as usize),
                    }));
                }
            }
            first += polygon.len();
        }
        Ok(Part { data: MeshData::new(positions, triangles), faces })
    }
}

/// Fills `triangles` with places in the polygon.
fn cut(polygon: &[u32], positions: &[Vector], triangles: &mut Vec<[usize; 3]>) -> Result<(), Fault> {
    debug_assert!(triangles.is_empty());
    let size = polygon.len();
    let at = |corner: usize| positions[polygon[corner % size] as usize] - positions[polygon[0] as usize];
    let normal: Vector = (1..size - 1).map(|corner| at(corner).cross(&at(corner + 1))).sum();
    let turns_left =
        |corner| (at(corner + 1) - at(corner)).cross(&(at(corner + 2) - at(corner + 1))).dot(&normal) >= 0.0;
    let fans_left = |corner| at(corner).cross(&at(corner + 1)).dot(&normal) >= 0.0;
    // Rounding dents a finely drawn circle, so a huge polygon only needs a fan that does not fold.
    let is_huge = size > limits::CONCAVE_POLYGON_CORNERS;
    if !((0..size).all(fans_left) && (is_huge || size == 4 || (0..size).all(turns_left))) {
        if is_huge {
            Err(format!(
                "a concave polygon of {size} corners is beyond the limit of {}",
                limits::CONCAVE_POLYGON_CORNERS
            ))?;
        }
        let axis = normal.iamax();
        let flat = |corner: usize| [at(corner)[(axis + 1) % 3], at(corner)[(axis + 2) % 3]];
        let mut ears: Vec<u32> = Vec::new();
        earcut::Earcut::new().earcut((0..size).map(flat), &[], &mut ears);
        // It skips corners that look straight from here. They may not be, and the next face needs them.
        let mut is_used = vec![ears.is_empty(); size];
        ears.iter().for_each(|&corner| is_used[corner as usize] = true);
        let mut anchor = is_used.iter().position(|used| *used).unwrap_or(0);
        for corner in (anchor..anchor + size).map(|corner| corner % size) {
            match is_used[corner] {
                true => anchor = corner,
                false => triangles.push([anchor, corner, (corner + 1) % size]),
            }
        }
        triangles.extend(ears.as_chunks::<3>().0.iter().map(|ear| {
            let [a, b, c] = ear.map(|corner| corner as usize);
            let agrees = (at(b) - at(a)).cross(&(at(c) - at(a)))[axis] * normal[axis] >= 0.0;
            if agrees { [a, b, c] } else { [a, c, b] }
        }));
    }
    // A warped face can cross itself when flattened, and then its ears leave a gap.
    let has_gap = size <= MOST_WARPED_CORNERS && triangles.len() < size - 2;
    if triangles.is_empty() || has_gap {
        let area = |hub: usize| -> f64 {
            (hub + 1..hub + size - 1)
                .map(|corner| (at(corner) - at(hub)).cross(&(at(corner + 1) - at(hub))).norm())
                .sum()
        };
        let hubs = if triangles.is_empty() { 0..0 } else { 0..size };
        let hub = hubs.min_by(|&a, &b| area(a).total_cmp(&area(b))).unwrap_or(0);
        triangles.clear();
        triangles.extend(
            (hub + 1..hub + size - 1).map(|corner| [hub, corner, corner + 1].map(|corner| corner % size)),
        );
    }
    Ok(())
}
