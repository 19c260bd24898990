//! Vertex normals, worked out on demand, so that an edit has none to keep up to date.

use crate::Vector;
use palpa_walk::surface::Surface;

/// The cosine of the angle between two faces, 50 degrees, from which their edge counts as sharp.
const CREASE: f64 = 0.64;
/// A vertex of more triangles than this gets its normal from a part of them.
const FAN_LIMIT: usize = 32;

/// The sum of `normal` over the triangles round a corner's vertex, up to sharp edges and borders.
/// `visit` hears of each such triangle and its corner at the vertex.
#[inline]
pub(crate) fn corner_normal<S: Surface>(
    surface: &S,
    start: S::Triangle,
    corner: usize,
    normal: impl Fn(S::Triangle) -> Vector,
    mut visit: impl FnMut(S::Triangle, usize),
) -> Vector {
    let first = normal(start);
    let mut sum = first;
    visit(start, corner);
    for (leave, arrive) in [(0, 1), (2, 0)] {
        let (mut face, mut at, mut last) = (start, corner, first);
        for _ in 0..FAN_LIMIT {
            let Some((next, entry)) = surface.across(face, (at + leave) % 3) else { break };
            if next == start {
                return sum;
            }
            let this = normal(next);
            let agreement = this.dot(&last);
            if agreement * agreement.abs() < CREASE * CREASE * this.norm_squared() * last.norm_squared() {
                break;
            }
            (face, at, last, sum) = (next, (entry + arrive) % 3, this, sum + this);
            visit(face, at);
        }
    }
    sum
}
