//! The point nearest to a goal that is in front of a few planes.

use crate::Vector;

/// Unit normals nearer to each other than this are one normal.
const PARALLEL: f64 = 1e-9;

/// Allows the points `x` with `normal . x >= offset`.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub normal: Vector,
    pub offset: f64,
}

impl Plane {
    /// How far in front a point is.
    #[inline]
    pub fn height(&self, point: &Vector) -> f64 {
        self.normal.dot(point) - self.offset
    }
}

/// Seidel's incremental method: when a plane is violated, the answer lies on it, and the search goes on
/// there with one dimension less. Coplanar and redundant planes need no special case. `None` if no
/// point is within `tolerance` of satisfying all.
pub(crate) fn project(goal: &Vector, planes: &[Plane], tolerance: f64) -> Option<Vector> {
    let mut point = *goal;
    for (i, first) in planes.iter().enumerate() {
        if first.height(&point) >= -tolerance {
            continue;
        }
        let on_plane = goal - first.normal * first.height(goal);
        point = on_plane;
        for (j, second) in planes[..i].iter().enumerate() {
            if second.height(&point) >= -tolerance {
                continue;
            }
            let along = first.normal.cross(&second.normal).try_normalize(PARALLEL)?;
            let across = along.cross(&first.normal);
            let on_line = on_plane - across * (second.height(&on_plane) / second.normal.dot(&across));
            point = on_line;
            for (k, third) in planes[..j].iter().enumerate() {
                if third.height(&point) >= -tolerance {
                    continue;
                }
                let slope = Some(third.normal.dot(&along)).filter(|slope| slope.abs() > PARALLEL)?;
                point = on_line - along * (third.height(&on_line) / slope);
                if planes[..k].iter().any(|fourth| fourth.height(&point) < -tolerance) {
                    return None;
                }
            }
        }
    }
    // The proof of a move rests on this, not on the algebra above.
    planes.iter().all(|plane| plane.height(&point) >= -2.0 * tolerance).then_some(point)
}
