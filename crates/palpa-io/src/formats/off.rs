//! The Object File Format. Colours and normals after a line's own numbers are ignored.

use super::polygons::{Polygons, check_size};
use super::text::Text;
use crate::error::Fault;
use palpa_core::MeshData;

/// For `OFF`, `COFF`, `STCNOFF` and the like: what follows the keyword without a space.
pub(super) fn split_keyword(word: &str) -> Option<&str> {
    let rest = word.trim_start_matches(['S', 'T', 'C', 'N', 's', 't', 'c', 'n']);
    let (keyword, rest) = rest.split_at_checked(3)?;
    (keyword.eq_ignore_ascii_case("off") && rest.bytes().all(|byte| byte.is_ascii_digit())).then_some(rest)
}

pub(super) fn read(text: &mut Text) -> Result<MeshData, Fault> {
    let first = text.expect("the header")?;
    let vertex_count: usize = match split_keyword(first).unwrap_or(first) {
        "" => text.count("the vertex count")?,
        count => text.as_integer(count, "the vertex count")?,
    };
    let face_count = text.count("the face count")?;
    let mut positions = Vec::new();
    for _ in 0..vertex_count {
        while text.next_line().is_some_and(|line| line.trim_ascii().is_empty()) {}
        positions.push(text.position_by(Text::expect_here)?);
    }
    let mut polygons = Polygons::default();
    for _ in 0..face_count {
        text.next_line();
        let size = text.integer("a face's corner count")?;
        polygons.sizes.push(check_size(size).map_err(|cause| text.fault(cause))?);
        for _ in 0..size {
            let word = text.expect_here("a vertex index")?;
            polygons.corners.push(text.as_vertex(word, 0, vertex_count)?);
        }
    }
    text.next_line();
    if text.token().is_some() {
        return Err(text.fault(format!("there is more in the file than the header's {face_count} faces")));
    }
    polygons.triangulate(positions)
}
