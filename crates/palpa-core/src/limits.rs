//! How large a mesh may be, and the checks that hold arrays to that.

use crate::{MeshError, Vector};

/// Triangles or tetrahedra in a mesh.
pub const ELEMENTS: usize = 100_000_000;
/// Vertices in a mesh, before welding.
pub const VERTICES: usize = 300_000_000;
/// The magnitude of a coordinate: squared distances must fit single precision.
pub const COORDINATE: f64 = 1e15;

/// Whether a position can be stored. NaN fails the comparison.
#[inline]
pub fn is_usable(position: &Vector) -> bool {
    position.iter().all(|coordinate| coordinate.abs() <= COORDINATE)
}

/// Names the first position that cannot be stored.
pub fn check_positions(positions: &[Vector]) -> Result<(), MeshError> {
    positions
        .iter()
        .position(|p| !is_usable(p))
        .map_or(Ok(()), |vertex| Err(MeshError::BadPosition { vertex }))
}

/// Checks counts, positions and indices once, at the door.
pub fn check_arrays<const N: usize>(positions: &[Vector], elements: &[[u32; N]]) -> Result<(), MeshError> {
    for (what, count, limit) in
        [("vertices", positions.len(), VERTICES), ("elements", elements.len(), ELEMENTS)]
    {
        if count > limit {
            return Err(MeshError::TooMany { what, count, limit });
        }
    }
    check_positions(positions)?;
    let (indices, count) = (elements.as_flattened(), positions.len());
    match indices.iter().position(|&vertex| vertex as usize >= count) {
        Some(at) => Err(MeshError::BadIndex { element: at / N, vertex: indices[at] as usize, count }),
        None => Ok(()),
    }
}
