use crate::io::limits;

/// Why a mesh or an edit was refused. After a refused edit, the last good surface stays.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum MeshError {
    #[error("the mesh has no triangle with three distinct corners")]
    Empty,
    #[error("vertex {vertex} is not a finite position within ±{:e}", limits::COORDINATE)]
    BadPosition { vertex: usize },
    #[error("element {element} names vertex {vertex}, but there are only {count} vertices")]
    BadIndex { element: usize, vertex: usize, count: usize },
    #[error("there is no vertex {vertex}: the mesh has {count}")]
    NoSuchVertex { vertex: usize, count: usize },
    #[error("got {given} positions for a mesh of {expected} vertices")]
    WrongCount { given: usize, expected: usize },
    #[error("{count} {what} are more than the limit of {limit}")]
    TooMany { what: &'static str, count: usize, limit: usize },
    #[error("the mesh has no tetrahedron with a volume")]
    NoVolume,
}

/// Whether a position can be stored. NaN fails the comparison.
#[inline]
pub(crate) fn is_usable(position: &crate::Vector) -> bool {
    position.iter().all(|coordinate| coordinate.abs() <= limits::COORDINATE)
}

pub(crate) fn check_positions(positions: &[crate::Vector]) -> Result<(), MeshError> {
    positions
        .iter()
        .position(|p| !is_usable(p))
        .map_or(Ok(()), |vertex| Err(MeshError::BadPosition { vertex }))
}

/// Checks counts, positions and indices once, at the door.
pub(crate) fn check_arrays<const N: usize>(
    positions: &[crate::Vector],
    elements: &[[u32; N]],
) -> Result<(), MeshError> {
    for (what, count, limit) in
        [("vertices", positions.len(), limits::VERTICES), ("elements", elements.len(), limits::ELEMENTS)]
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
