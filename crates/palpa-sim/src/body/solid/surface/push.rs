//! Moves the drawn surface away from the base, without folding it.
//!
//! A vertex that is pushed takes a cone of its surroundings with it. The cone falls off by less than the distance in the
//! direction of the push, so nothing overtakes what is ahead of it, and no wall folds or grows a spike.

use super::{Drawn, Surface};
use palpa_mesh::{Vector, VertexId};
use std::collections::BinaryHeap;

/// How fast the cone falls off ahead of a push, and in any other direction.
const AHEAD: f64 = 0.7;
pub(crate) const BANK_SLOPE: f64 = 2.0;
/// In edges: a vertex that lacks less than this is left where it is. That spares most of the work.
const SLIGHT: f64 = 0.2;

/// The push on one vertex, as its surroundings feel it.
#[derive(Clone, Copy)]
struct Cone {
    apex: Vector,
    direction: Vector,
    height: f64,
}

impl Cone {
    /// Its height at a point, if that is above `least`.
    #[inline]
    fn height_above(&self, least: f64, point: impl FnOnce() -> Vector) -> Option<f64> {
        let spare = Some(self.height - least).filter(|spare| *spare > 0.0)?;
        let offset = point() - self.apex;
        let ahead = offset.dot(&self.direction).max(0.0);
        let square = BANK_SLOPE.powi(2) * (offset.norm_squared() - ahead * ahead) + (AHEAD * ahead).powi(2);
        (square < spare * spare).then(|| self.height - square.max(0.0).sqrt())
    }
}

impl Surface {
    /// Moves each of some drawn vertices at least so far that way.
    pub fn push(&mut self, wishes: &[(usize, Vector)]) {
        let mut moves = std::mem::take(&mut self.moves);
        moves.clear(self.base.len());
        let mut cones = Vec::new();
        for &(vertex, wish) in wishes.iter().filter(|(_, wish)| wish.norm() > 0.0) {
            let cone = Cone { apex: self.drawn_at(vertex), direction: wish.normalize(), height: wish.norm() };
            moves.raise(vertex, cone.direction, cone.height);
            self.drawn.note_push(cone.direction);
            cones.extend((cone.height > SLIGHT * self.edge).then_some((vertex, cone)));
        }

        // The highest first, so that few vertices are reached twice. The bits of a height are in its order.
        let mut pending = BinaryHeap::new();
        for (number, (vertex, cone)) in cones.iter().enumerate() {
            self.drag_neighbours(*vertex, cone, &mut moves, |height, next| {
                pending.push((height.to_bits(), next, number))
            });
        }
        while let Some((_, vertex, number)) = pending.pop() {
            self.drag_neighbours(vertex, &cones[number].1, &mut moves, |height, next| {
                pending.push((height.to_bits(), next, number));
            });
        }
        moves.offsets().for_each(|(vertex, by)| self.drawn.shift(vertex, by));
        self.moves = moves;
    }

    /// The vertices that the last push moved.
    pub fn last_pushed(&self) -> impl Iterator<Item = usize> {
        self.moves.offsets().map(|(vertex, _)| vertex)
    }

    /// As [`Surface::push`], for vertices that are in something. Those beside them go as far, or the triangles between would cut its edge.
    pub fn push_with_rim(&mut self, mut wishes: Vec<(usize, Vector)>) {
        if wishes.is_empty() {
            return;
        }
        let mut is_in = vec![false; self.base.len()];
        wishes.iter().for_each(|(vertex, _)| is_in[*vertex] = true);
        for at in 0..wishes.len() {
            let (vertex, way) = wishes[at];
            wishes.extend(self.neighbours(vertex).filter(|next| !is_in[*next]).map(|next| (next, way)));
        }
        self.push(&wishes);
    }

    /// Tells `reach` of each that the cone has moved further. It has no say over one that others push harder.
    fn drag_neighbours(
        &self,
        vertex: usize,
        cone: &Cone,
        moves: &mut Drawn,
        mut reach: impl FnMut(f64, usize),
    ) {
        for next in self.neighbours(vertex) {
            let least = moves.offset(next).norm() + SLIGHT * self.edge;
            if let Some(height) = cone.height_above(least, || self.drawn_at(next)) {
                moves.raise(next, cone.direction, height);
                reach(height, next);
            }
        }
    }

    /// Some vertices and their neighbours, each once.
    pub fn with_neighbours(&self, vertices: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut all: Vec<_> = vertices.flat_map(|vertex| self.neighbours(vertex).chain([vertex])).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The vertices that an edge joins one to.
    #[inline]
    pub fn neighbours(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.editor.fan(VertexId(vertex as u32)).map(|[next, _]| next.index())
    }
}
