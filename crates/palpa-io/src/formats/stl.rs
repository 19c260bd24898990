//! STL, as text and binary. Normals are ignored: the winding says the same, and is less often wrong.

use super::text::{Progress, Text};
use crate::error::{Fault, quoted};
use palpa_core::{MeshData, Vector};

const HEADER: usize = 84;
const FACET: usize = 50;

fn claimed_count(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?).into())
}

/// The surest sign of a binary file, whose header may well begin with `solid`.
pub(super) fn has_binary_size(bytes: &[u8]) -> bool {
    claimed_count(bytes).is_some_and(|count| HEADER as u64 + count * FACET as u64 == bytes.len() as u64)
}

fn soup(positions: Vec<Vector>) -> MeshData {
    let triangles = (0..positions.len() as u32 / 3).map(|facet| [0, 1, 2].map(|corner| 3 * facet + corner));
    let triangles = triangles.collect();
    MeshData::new(positions, triangles)
}

pub(super) fn read_binary(bytes: &[u8], progress: Progress) -> Result<MeshData, Fault> {
    let claimed = claimed_count(bytes).ok_or("the file is cut off within its header")?;
    let (facets, rest) = bytes[HEADER..].as_chunks::<FACET>();
    // Whole facets settle the count; otherwise the header must agree, and the rest is padding.
    if !rest.is_empty() && claimed != facets.len() as u64 {
        Err(format!("the file is cut off in facet {}: its header promises {claimed}", facets.len()))?;
    } else if facets.len() > crate::limits::ELEMENTS {
        Err(palpa_core::MeshError::TooMany {
            what: "facets",
            count: facets.len(),
            limit: crate::limits::ELEMENTS,
        })?;
    }
    let mut positions = Vec::with_capacity(3 * facets.len());
    for (number, facet) in facets.iter().enumerate() {
        if number % (1 << 16) == 0 {
            progress(number as f64 / facets.len() as f64);
        }
        for corner in facet[12..48].as_chunks::<4>().0.chunks_exact(3) {
            let position = Vector::from_fn(|axis, _| f32::from_le_bytes(corner[axis]).into());
            if !palpa_core::limits::is_usable(&position) {
                Err(format!("facet {number}: a position is NaN, infinite or too large"))?;
            }
            positions.push(position);
        }
    }
    Ok(soup(positions))
}

pub(super) fn read_text(text: &mut Text) -> Result<MeshData, Fault> {
    text.comment = b'\n';
    let (mut positions, mut complete, mut closed) = (Vec::new(), 0, false);
    while let Some(word) = text.token() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        if is("vertex") {
            positions.push(text.position()?);
            closed = false;
        } else if is("normal") {
            (0..3).for_each(|_| _ = text.word());
        } else if is("endloop") || is("endfacet") || is("end") || is("loop") || is("facet") || is("outer") {
            if !matches!(positions.len() - complete, 0 | 3) {
                return Err(text.fault(format!("a facet has {} vertices, not 3", positions.len() - complete)));
            }
            complete = positions.len();
            if is("end") && text.word().is_some_and(|what| what.eq_ignore_ascii_case("solid")) {
                closed = true;
                text.next_line();
            }
        } else if let Some(closes) = solid_keyword(word) {
            // The rest of the line is a name, which may look like a keyword.
            closed = closes;
            if text.remaining_bytes() > 0 && text.next_line().is_none() && !closes {
                return Err(text.fault("the file is cut off, or has no line breaks"));
            }
        } else if is("color") || word.starts_with('#') {
            text.next_line();
        } else if text.remaining_bytes() > 0 {
            return Err(text.fault(format!("{} is not an STL keyword", quoted(word))));
        }
    }
    match closed && complete == positions.len() {
        true => Ok(soup(positions)),
        false => Err(text.fault("the file is cut off: `endsolid` is missing")),
    }
}

/// Whether a word opens or closes a solid. The name may follow with no space.
fn solid_keyword(word: &str) -> Option<bool> {
    let word = word.trim_start_matches('\u{feff}').to_ascii_lowercase();
    (word.starts_with("solid") || word.starts_with("endsolid")).then(|| word.starts_with("end"))
}
