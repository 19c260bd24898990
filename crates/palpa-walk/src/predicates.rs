//! Orientation tests with exact signs: a floating-point filter, then `robust`.

use crate::{Vector, Vector2};

/// Positive if `c` is left of the line from `a` to `b`, and zero only if it is exactly on it.
/// The magnitude approximates twice the triangle's area.
#[inline]
pub fn orient2d(a: &Vector2, b: &Vector2, c: &Vector2) -> f64 {
    let left = (a.x - c.x) * (b.y - c.y);
    let right = (a.y - c.y) * (b.x - c.x);
    let estimate = left - right;
    if estimate.abs() > 2.0 * f64::EPSILON * (left.abs() + right.abs()) { estimate } else { exact2d(a, b, c) }
}

#[cold]
fn exact2d(a: &Vector2, b: &Vector2, c: &Vector2) -> f64 {
    let coord = |p: &Vector2| robust::Coord { x: p.x, y: p.y };
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// Positive if `d` is on the side from which `a`, `b`, `c` run counter-clockwise, and zero only if it
/// is exactly in their plane. The magnitude approximates six times the tetrahedron's volume.
#[inline]
pub fn orient3d(a: &Vector, b: &Vector, c: &Vector, d: &Vector) -> f64 {
    let (u, v, w) = (b - a, c - a, d - a);
    let estimate = u.cross(&v).dot(&w);
    if estimate.abs() > 8.0 * f64::EPSILON * sum_norm(&u) * sum_norm(&v) * sum_norm(&w) {
        estimate
    } else {
        exact3d(a, b, c, d)
    }
}

#[cold]
pub(crate) fn exact3d(a: &Vector, b: &Vector, c: &Vector, d: &Vector) -> f64 {
    let coord = |p: &Vector| robust::Coord3D { x: p.x, y: p.y, z: p.z };
    -robust::orient3d(coord(a), coord(b), coord(c), coord(d))
}

#[inline]
pub(crate) fn sum_norm(v: &Vector) -> f64 {
    v.x.abs() + v.y.abs() + v.z.abs()
}
