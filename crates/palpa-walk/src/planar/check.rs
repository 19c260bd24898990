//! Refuses a mesh that overlaps itself.

use crate::cells::{Cells, Span};
use crate::predicates::orient2d;
use crate::triangulation::all;
use crate::walker::after;
use crate::{ShapeError, TriangleId, Triangulation, Vector2};

pub(super) fn doubled_area([a, b, c]: &[Vector2; 3]) -> f64 {
    orient2d(a, b, c)
}

/// Two triangles overlap unless an edge of one has all of the other beyond it.
fn overlap(one: &[Vector2; 3], other: &[Vector2; 3]) -> bool {
    let separates = |own: &[Vector2; 3], foreign: &[Vector2; 3]| {
        (0..3).any(|edge| foreign.iter().all(|corner| orient2d(&own[edge], &own[after(edge)], corner) <= 0.0))
    };
    !separates(one, other) && !separates(other, one) && doubled_area(one) > 0.0 && doubled_area(other) > 0.0
}

/// With every triangle counter-clockwise, ground that is covered twice is bounded by border edges. So
/// only triangles on a border need to be compared with others.
pub(super) fn check(mesh: &impl Triangulation<2>) -> Result<Cells<2>, ShapeError> {
    if mesh.triangle_count() == 0 {
        return Err(ShapeError::Size);
    }
    for triangle in all(mesh) {
        match doubled_area(&mesh.corners(triangle)) {
            area if !area.is_finite() => return Err(ShapeError::BadTriangle(triangle)),
            area if area < 0.0 => return Err(ShapeError::Folded(triangle)),
            _ => {}
        }
    }
    let cells = Cells::new(all(mesh).map(|triangle| Span::around(mesh.corners(triangle))));
    let is_rim = |triangle, edge| {
        mesh.neighbor(triangle, edge).is_none_or(|next| doubled_area(&mesh.corners(next)) == 0.0)
    };
    for (triangle, edge) in all(mesh).flat_map(|triangle| [(triangle, 0), (triangle, 1), (triangle, 2)]) {
        if is_rim(triangle, edge) {
            let corners = mesh.corners(triangle);
            let span = Span::around([corners[edge], corners[after(edge)]]);
            let mut overlaps =
                |other| other != triangle.0 && overlap(&corners, &mesh.corners(TriangleId(other)));
            if let Some(other) = cells.find(&|cell| cell.meets(&span), &mut overlaps) {
                return Err(ShapeError::Overlap(triangle, TriangleId(other)));
            }
        }
    }
    Ok(cells)
}
