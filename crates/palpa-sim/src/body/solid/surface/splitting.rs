//! Makes a surface finer while it is touched, by bisecting longest edges (Rivara, 1984).

use super::{Surface, refine::MOST_TRIANGLES, wounds::place_of};
use crate::body::solid::cells::Interior;
use palpa_mesh::internal::Wing;
use palpa_mesh::{MeshError, VertexId};
use rustc_hash::FxHashSet;

/// An edge must be this many times as long as another to be split before it. Equal ones would wait for each other.
const LONGER: f64 = 1.0 + 1e-9;

type Edge = [VertexId; 2];

/// A disc of the surface at rest.
#[derive(Clone, Copy)]
pub(crate) struct Plot {
    pub middle: usize,
    pub radius: f64,
}

impl Surface {
    /// Makes the plots fine enough for a dent. Both surfaces are published with the shapes that they have, so a servo
    /// changes triangles between two glides, and feels nothing of it.
    pub fn split_in(&mut self, plots: &[Plot], interior: &mut Interior) -> Result<(), MeshError> {
        let mut born = Vec::new();
        plots.iter().for_each(|plot| self.split_edges(plot, &mut born));
        if born.is_empty() {
            return Ok(());
        }
        self.commit_edits(true)?;
        self.drawn.grow(self.base.len());
        for &(vertex, ends) in &born {
            let [own, from, to] = [vertex, ends[0], ends[1]].map(VertexId::index);
            self.rest.positions[own] = self.editor.position(vertex);
            self.rest.homes[own] = self.rest.homes[from];
            self.rest.is_cut[own] = self.rest.is_cut[from] && self.rest.is_cut[to];
            if !self.rest.is_cut[own] {
                self.uncut_places.insert(place_of(&self.rest.positions[own], self.rest.nudge));
            }
            self.base[own] = 0.5 * (self.base[from] + self.base[to]);
            let offset = 0.5 * (self.drawn.offset(from) + self.drawn.offset(to));
            self.drawn.shift(own, offset - self.drawn.offset(own));
            self.measure(vertex);
            self.embed(own, interior);
        }
        let around: FxHashSet<_> =
            born.iter().flat_map(|(vertex, _)| self.neighbours(vertex.index())).collect();
        around.into_iter().for_each(|vertex| self.measure(VertexId(vertex as u32)));
        let Self { editor, base, drawn, base_mesh, drawn_mesh, .. } = self;
        base_mesh.split_like(editor.mesh(), base)?;
        drawn.with_positions(base, |positions| drawn_mesh.split_like(base_mesh, positions))
    }

    /// Adds each new vertex to `born`, with the edge that it was the middle of.
    fn split_edges(&mut self, plot: &Plot, born: &mut Vec<(VertexId, Edge)>) {
        let center = self.rest.positions[plot.middle];
        let mut pending = self.edges_round(plot);
        while let Some(edge) = pending.pop() {
            let middle = 0.5 * (self.editor.position(edge[0]) + self.editor.position(edge[1]));
            let is_wanted = self.length(edge) > self.longest_edge && (middle - center).norm() < plot.radius;
            if !is_wanted || self.editor.triangle_count() >= MOST_TRIANGLES {
                continue;
            }
            let Some(wing) = self.wing(edge).map(|wing| self.longest_from(wing)) else { continue };
            let place = 0.5 * (self.editor.position(wing.from) + self.editor.position(wing.to));
            let vertex = self.editor.split(&wing, place);
            born.push((vertex, [wing.from, wing.to]));
            pending.extend(
                [wing.from, wing.to, wing.left].into_iter().chain(wing.right).map(|end| [vertex, end]),
            );
            pending.push(edge);
        }
    }

    /// The long edges at all vertices in a plot.
    fn edges_round(&self, plot: &Plot) -> Vec<Edge> {
        let id = |vertex: usize| VertexId(vertex as u32);
        let center = self.rest.positions[plot.middle];
        let mut seen = FxHashSet::from_iter([plot.middle]);
        let mut pending = vec![plot.middle];
        let mut edges = Vec::new();
        while let Some(vertex) = pending.pop() {
            for next in self.neighbours(vertex) {
                edges.extend(
                    Some([id(vertex), id(next)]).filter(|edge| self.length(*edge) > self.longest_edge),
                );
                if (self.editor.position(id(next)) - center).norm() < plot.radius && seen.insert(next) {
                    pending.push(next);
                }
            }
        }
        edges
    }

    /// Goes on to longer edges, until one is the longest of both its triangles. Splitting only those keeps the angles wide.
    fn longest_from(&self, wing: Wing) -> Wing {
        let longer = |wing: &Wing| {
            let tips = [wing.left].into_iter().chain(wing.right);
            let sides = tips.flat_map(|tip| [[wing.from, tip], [tip, wing.to]]);
            let longest = sides.max_by(|a, b| self.length(*a).total_cmp(&self.length(*b)))?;
            (self.length(longest) > LONGER * self.length([wing.from, wing.to])).then(|| self.wing(longest))?
        };
        std::iter::successors(Some(wing), longer).last().unwrap_or(wing)
    }

    fn wing(&self, [from, to]: Edge) -> Option<Wing> {
        self.editor.wing(from, to).or_else(|| self.editor.wing(to, from))
    }

    fn length(&self, [from, to]: Edge) -> f64 {
        (self.editor.position(from) - self.editor.position(to)).norm()
    }
}
