//! Which side of a body a point is on, by counting crossings along rays.

use super::Body;
use crate::{Query, Snapshot, Vector};
use palpa_core::triangle::area_normal;
use palpa_mesh::internal::{Blend, Capsule};
use palpa_walk::surface::Surface;

/// The most crossings that a proxy is lifted over, after a change of topology.
const MOST_LAYERS: usize = 8;

/// Keeps a ray off the edges and vertices that a modeller lined up, where it would count twice.
const SKEW: Vector = Vector::new(0.000_731, 0.000_419, -0.000_577);

/// The axes, so that the ends of a tube are seen, and the diagonals.
fn rays() -> impl Iterator<Item = Vector> {
    let ways = [[0, 1, 0], [1, 0, 0], [0, 0, 1], [1, 1, 1], [1, -1, 1], [1, 1, -1], [1, -1, -1]];
    ways.into_iter()
        .flat_map(move |way| [1.0, -1.0].map(|sign| (Vector::from(way.map(f64::from)) + SKEW) * sign))
}

/// Tells `visit` of each crossing: its distance, the triangle's normal, and +1 for leaving or -1 for entering.
fn crossings(blend: &Blend, point: Vector, direction: Vector, mut visit: impl FnMut(f64, Vector, i32)) {
    let query = Query::new(point, direction, f64::INFINITY).ahead();
    let ray =
        Capsule { origin: point, direction: query.direction(), from: 0.0, to: f64::INFINITY, radius: 0.0 };
    blend.search(&ray, blend.weight(), None, |face| {
        let [a, b, c] = blend.positions(face);
        let normal = area_normal(&[a, b, c]);
        let leaves = normal.dot(&direction) > 0.0;
        if let Some(crossing) = query.intersect(&if leaves { [a, c, b] } else { [a, b, c] })
            && crossing.distance > 0.0
        {
            visit(crossing.distance, normal, if leaves { 1 } else { -1 });
        }
        f64::INFINITY
    });
}

/// Exits less entries, or `None` if the ray meets nothing.
fn winding(blend: &Blend, point: Vector, direction: Vector) -> Option<i32> {
    let mut sum = None;
    crossings(blend, point, direction, |_, _, sign| *sum.get_or_insert(0) += sign);
    sum
}

impl Body {
    /// Whether a point is in a solid, even one with small holes. Between sheets, or in a tube, it is not.
    pub fn encloses(&self, point: &Vector) -> bool {
        if !self.may_reach(point, 0.0) {
            return false;
        }
        let (blend, point, mut against) = (self.blend(), self.placement.to_mesh(point), 0);
        rays().all(|ray| {
            winding(&blend, point, ray).is_some_and(|winding| {
                against += usize::from(winding <= 0);
                against < 7
            })
        })
    }

    /// Whether a point that was inside still is. This is cheaper, and a hole in sight does not fool it.
    pub fn still_encloses(&self, point: &Vector) -> bool {
        let (blend, point, mut votes) = (self.blend(), self.placement.to_mesh(point), [0; 2]);
        let decided = rays().find_map(|ray| {
            let inside = winding(&blend, point, ray).is_some_and(|winding| winding > 0);
            votes[usize::from(inside)] += 1;
            (votes[usize::from(inside)] == 3).then_some(inside)
        });
        decided == Some(true)
    }

    /// After a jump from the surface `left`: where a point must go to be on its old side, if it is not.
    /// `outward` is the normal of its contact, if it has one.
    ///
    /// The old and the new triangles together are closed, even on an open mesh, so any ray tells.
    pub fn resurface(&self, left: &Snapshot, point: &Vector, outward: Option<Vector>) -> Option<Vector> {
        let (old, new, local) = (Blend::new(left, left, 1.0), self.blend(), self.placement.to_mesh(point));
        let change = |ray| winding(&new, local, ray).unwrap_or(0) - winding(&old, local, ray).unwrap_or(0);
        let to_mesh = |direction: Vector| (self.placement.inverse * direction).normalize() + SKEW;
        let first = outward.map(to_mesh).or_else(|| rays().next())?;
        let excess = change(first);
        // Rays that disagree mean that a border moved, and nothing passed over the point.
        if excess == 0 || change(-first) != excess {
            return None;
        }
        let nearest =
            self.nearest(point, 2.0 * self.extent * self.placement.scale).map(|nearest| -nearest.normal);
        // The nearest way out of a thin wall may be on its far side.
        let nearest =
            nearest.filter(|way| outward.is_none_or(|outward| way.dot(&outward) > 0.0)).map(to_mesh);
        let exits = [Some(first), nearest]
            .into_iter()
            .flatten()
            .filter_map(|ray| self.exit(local, ray.normalize(), excess));
        exits.min_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()))
    }

    /// Just beyond the crossing along a ray that takes `excess` off the winding.
    fn exit(&self, point: Vector, ray: Vector, mut excess: i32) -> Option<Vector> {
        let mut passed = 0.0;
        for _ in 0..MOST_LAYERS {
            let mut next = (f64::INFINITY, Vector::zeros(), 0);
            crossings(&self.blend(), point, ray, |distance, normal, sign| {
                if passed < distance && distance < next.0 {
                    next = (distance, normal * f64::from(sign), sign);
                }
            });
            (passed, excess) = (next.0, excess - next.2);
            if excess == 0 {
                let beyond =
                    (self.placement.inverse.transpose() * next.1).try_normalize(0.0)? * (0.25 * self.skin);
                return Some(self.placement.to_scene(&(point + ray * passed)) + beyond);
            }
        }
        None
    }
}
