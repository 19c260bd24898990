//! One triangle against a point, still or moving.

use crate::Vector;
use palpa_mesh::internal::area_normal;

/// Steps of a sweep against one triangle. One that has not settled by then stops there, which is safe.
const SWEEP_STEPS: usize = 24;

/// A plane with the whole triangle behind it and the point `gap` in front.
///
/// The gap is measured from the corners, so it holds however poorly a sliver's normal is rounded.
#[derive(Clone, Copy)]
pub(crate) struct Separation {
    pub normal: Vector,
    pub gap: f64,
}

#[inline(always)]
pub(super) fn gap_along(normal: &Vector, [a, b, c]: &[Vector; 3], point: &Vector) -> f64 {
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    lesser(lesser(normal.dot(&(point - a)), normal.dot(&(point - b))), normal.dot(&(point - c)))
}

/// From the nearest point of an edge to the point, whose offset from the edge's start is given.
#[inline(always)]
fn from_edge(edge: &Vector, offset: &Vector) -> Vector {
    let (along, length) = (offset.dot(edge), edge.norm_squared());
    if along <= 0.0 {
        *offset
    } else if along >= length {
        offset - edge
    } else {
        // Twice: near a long edge, the first result is mostly rounding error along it.
        let across = offset - edge * (along / length);
        across - edge * (across.dot(edge) / length)
    }
}

/// The widest separation, whose gap is the distance.
#[inline]
pub(crate) fn separation(triangle: &[Vector; 3], point: &Vector) -> Separation {
    let [a, b, c] = triangle;
    let (edges, offsets) = ([b - a, c - b, a - c], [point - a, point - b, point - c]);
    let face = edges[0].cross(&edges[1]);
    let is_sliver = face.norm_squared() <= 1e-20 * edges[0].norm_squared() * edges[1].norm_squared();
    let mut away = if face.dot(&offsets[0]) < 0.0 { -face } else { face };
    let mut nearest = f64::INFINITY;
    for (edge, offset) in edges.iter().zip(&offsets) {
        if is_sliver || edge.cross(offset).dot(&face) < 0.0 {
            let candidate = from_edge(edge, offset);
            if candidate.norm_squared() < nearest {
                (away, nearest) = (candidate, candidate.norm_squared());
            }
        }
    }
    let normal = away.try_normalize(0.0).or_else(|| face.try_normalize(0.0)).unwrap_or(Vector::y());
    Separation { normal, gap: gap_along(&normal, triangle, point) }
}

/// The weights of a point in or near a triangle, clamped into it.
pub(crate) fn barycentric(triangle: &[Vector; 3], point: &Vector) -> Vector {
    let (face, [a, b, c]) = (area_normal(triangle), triangle.map(|corner| corner - point));
    let weights = Vector::new(b.cross(&c).dot(&face), c.cross(&a).dot(&face), a.cross(&b).dot(&face))
        .map(|w| w.max(0.0));
    if weights.sum() > 0.0 { weights / weights.sum() } else { Vector::repeat(1.0 / 3.0) }
}

/// Where a moving ball must stop.
#[derive(Clone, Copy)]
pub(super) struct Impact {
    /// The share of the motion that is free.
    pub share: f64,
    /// How far short of its radius it would end, which ranks impacts at the very start.
    pub depth: f64,
}

/// Moves a ball from the origin by `motion`, and stops it within `tolerance` of the triangle. Impacts
/// after `limit` are ignored. A ball that overlaps may only move in a way that ends the overlap.
///
/// Distance is convex along a line, so Newton's method approaches the impact from the safe side.
#[inline(always)]
pub(super) fn sweep(
    triangle: &[Vector; 3],
    motion: &Vector,
    radius: f64,
    tolerance: f64,
    limit: f64,
) -> Option<Impact> {
    let face = area_normal(triangle);
    let start = -face.dot(&triangle[0]);
    let (end, clear) = (start + face.dot(motion) * limit, radius * radius * face.norm_squared());
    if start * end > 0.0 && start * start > clear && end * end > clear {
        return None;
    }
    let mut share = 0.0;
    for _ in 0..SWEEP_STEPS {
        let Separation { normal, gap } = separation(triangle, &(motion * share));
        let closing = -normal.dot(motion);
        let depth = radius - gap + closing * (1.0 - share);
        if depth <= 0.0 {
            return None;
        } else if gap <= radius + tolerance {
            return Some(Impact { share, depth });
        }
        share += (gap - radius) / closing;
        if share > limit {
            return None;
        }
    }
    Some(Impact { share, depth: 0.0 })
}
