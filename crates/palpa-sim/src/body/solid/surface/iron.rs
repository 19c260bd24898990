//! Smooths out the pleats that pushes from several sides leave in the drawn surface.

use super::Surface;
use palpa_mesh::Vector;

/// A vertex is in a pleat if its triangles' normals add up to less than this share of what they do at rest.
const FLATNESS: f64 = 0.5;
/// A pleat is many vertices long, so it is found if one in so many is looked at.
const SPOT_CHECK: usize = 3;
const ROUNDS: usize = 12;

impl Surface {
    /// Puts each vertex that is in one in the middle of its neighbours, and then looks at those, for some rounds.
    pub fn iron(&mut self) {
        // The same ones in every step, or a pleat would come and go.
        let moved = self.drawn.offsets().map(|(vertex, _)| vertex);
        let mut doubtful: Vec<_> = moved.filter(|vertex| vertex % SPOT_CHECK == 0).collect();
        doubtful.sort_unstable();
        for _ in 0..ROUNDS {
            doubtful.retain(|vertex| self.is_pleated(*vertex));
            doubtful.iter().for_each(|vertex| self.smooth(*vertex));
            doubtful = self.with_neighbours(doubtful.into_iter());
        }
    }

    /// Draws a vertex in the middle of its neighbours.
    pub(super) fn smooth(&mut self, vertex: usize) {
        let here = self.drawn_at(vertex);
        let ways = self.neighbours(vertex).map(|next| self.drawn_at(next) - here);
        let middle = ways.sum::<Vector>() / self.neighbours(vertex).count() as f64;
        self.drawn.shift(vertex, middle);
    }

    fn is_pleated(&self, vertex: usize) -> bool {
        let drawn = self.agreement(vertex, |at| self.drawn_at(at));
        drawn < FLATNESS && drawn < FLATNESS * self.agreement(vertex, |at| self.rest.positions[at])
    }

    /// Of the normals round a vertex: 1 where the surface is flat, and 0 where it is folded back on itself.
    fn agreement(&self, vertex: usize, position: impl Fn(usize) -> Vector + Copy) -> f64 {
        let add = |(sum, area): (Vector, f64), normal: Vector| (sum + normal, area + normal.norm());
        let (sum, area) = self.fan_normals(vertex, position).fold((Vector::zeros(), 0.0), add);
        sum.norm() / area
    }
}
