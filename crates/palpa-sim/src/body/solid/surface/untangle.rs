//! Finds where the drawn surface has been pushed through itself, and smooths it until it is not.

use super::{ASKEW, Surface};
use palpa_mesh::{MeshError, Snapshot, Vector, VertexId};

/// In edges: a vertex is buried if the points so far out of it both are. A slighter tangle is not seen, and smoothing that
/// would make it twinkle.
const OUTSIDE: [f64; 2] = [0.02, 0.25];
/// Only a vertex whose normal has turned further than this cosine from the base's is looked at.
const TURNED: f64 = 0.5;
/// How often the surface is looked at, and smoothed after each look. The smoothing spreads by a ring each time.
const LOOKS: usize = 6;
const SWEEPS: usize = 4;

fn is_buried(surface: &Snapshot, point: Vector, normal: Vector, edge: f64) -> bool {
    OUTSIDE.iter().all(|out| surface.winding_along(point + normal * (out * edge), ASKEW) > 0)
}

impl Surface {
    /// For a closed surface.
    pub fn untangle(&mut self) -> Result<(), MeshError> {
        if !self.drawn.is_pushed_across {
            return Ok(());
        }
        let mut moved: Vec<_> = self.drawn.offsets().map(|(vertex, _)| vertex).collect();
        let has_turned = |vertex: &usize| {
            let normals = self.drawn_normal(*vertex).zip(self.base_normal(*vertex));
            normals.is_some_and(|(drawn, base)| drawn.dot(&base) < TURNED)
        };
        let mut doubtful: Vec<_> = moved.iter().copied().filter(has_turned).collect();
        if doubtful.is_empty() {
            return Ok(());
        }
        // A servo would glide through each version of the one that is published.
        let mut draft = self.base_mesh.clone();
        for look in 1..=LOOKS {
            let place = |vertex: &usize| (VertexId(*vertex as u32), self.drawn_at(*vertex));
            draft.move_vertices(&moved.iter().map(place).collect::<Vec<_>>())?;
            doubtful.retain(|vertex| self.is_tangled(*vertex, draft.snapshot()));
            if doubtful.is_empty() {
                break;
            }
            moved = (0..look).fold(doubtful, |inner, _| self.with_neighbours(inner.into_iter()));
            (0..SWEEPS).for_each(|_| moved.iter().for_each(|vertex| self.smooth(*vertex)));
            doubtful = moved.clone();
        }
        Ok(())
    }

    /// The walls of a cut touch, and what overlaps at rest is left so.
    fn is_tangled(&self, vertex: usize, drawn: &Snapshot) -> bool {
        let rest = &self.rest;
        let Some(normal) = self.drawn_normal(vertex).filter(|_| !rest.is_cut[vertex]) else { return false };
        is_buried(drawn, self.drawn_at(vertex), normal, self.edge)
            && !is_buried(&rest.snapshot, rest.positions[vertex], rest.normals[vertex], self.edge)
    }

    fn drawn_normal(&self, vertex: usize) -> Option<Vector> {
        self.fan_normals(vertex, |at| self.drawn_at(at)).sum::<Vector>().try_normalize(0.0)
    }
}
