//! Clears away the slivers and the crumbs that a Boolean operation leaves, so that the number of triangles follows
//! the area and not the number of operations. Only the operation's own triangles are changed.

use super::{Outcome, Triangle, Vicinity};
use palpa_mesh::internal::{Editor, Wing};
use palpa_mesh::{TriangleId, Vector, VertexId};
use rustc_hash::FxHashSet;

/// An edge below this share of the usual length is collapsed, if that can be done.
const SHORT: f64 = 0.62;
const ROUNDS: usize = 3;
/// A piece with less volume than this many cubes of an edge is a crumb, and has no more triangles than the second.
const CRUMB: f64 = 1.0;
const CRUMB_TRIANGLES: usize = 200;
/// Radians by which two opposite angles must exceed a half turn, so that no edge flips back and forth.
const FLIP_MARGIN: f64 = 0.3;
/// A triangle that is lower than this share of the tolerance is a line but for rounding, and could not be split.
const HAIR: f64 = 1e-4;

/// What the new surface should be like.
pub struct Finish<'a> {
    /// The usual length of an edge.
    pub edge: f64,
    /// How far tidying may move it.
    pub tolerance: f64,
    /// Whether a triangle may be somewhere.
    pub allows: &'a dyn Fn(&Triangle) -> bool,
    /// Whether a point is well within the shape. A piece that is wholly there meets no seam, and goes by this.
    pub swallows: &'a dyn Fn(&Vector) -> bool,
}

impl Finish<'_> {
    fn is_hair(&self, triangle: &Triangle) -> bool {
        triangle.height() < HAIR * self.tolerance
    }

    fn admits(&self, triangle: &Triangle) -> bool {
        !self.is_hair(triangle) && (self.allows)(triangle)
    }
}

/// Flips away the triangles with no area that are near. The surface keeps its shape. Returns their vertices.
pub(super) fn remove_hairs(editor: &mut Editor, vicinity: &mut Vicinity, finish: &Finish) -> Vec<VertexId> {
    let mut vertices = Vec::new();
    for id in vicinity.triangles().to_vec() {
        let triangle = editor.triangle(id).map(|vertices| Triangle::new(editor, vertices));
        let Some(hair) = triangle.filter(|triangle| finish.is_hair(triangle)) else { continue };
        let length = |[from, to]: &[VertexId; 2]| (editor.position(*from) - editor.position(*to)).norm();
        let longest = hair.edges().into_iter().max_by(|a, b| length(a).total_cmp(&length(b)));
        let Some(wing) = longest.and_then(|[from, to]| editor.wing(from, to)) else { continue };
        let Wing { from, to, left, right: Some(right), .. } = wing else { continue };
        let new = [[from, right, left], [to, left, right]].map(|vertices| Triangle::new(editor, vertices));
        // The walls of a slit come so close that even this small a move must be checked.
        if vicinity.admits(editor, &new, &wing.triangles(), 0.0) && editor.flip(&wing) {
            wing.triangles().iter().for_each(|id| vicinity.note(editor, *id));
            vertices.extend(hair.vertices.into_iter().chain([right]));
        }
    }
    vertices
}

struct Tidier<'a> {
    editor: &'a mut Editor,
    vicinity: &'a mut Vicinity,
    finish: &'a Finish<'a>,
    fresh: FxHashSet<TriangleId>,
    /// The volume that the solid has lost by it.
    removed: f64,
}

pub(super) fn tidy(
    editor: &mut Editor,
    vicinity: &mut Vicinity,
    fresh: Vec<TriangleId>,
    finish: &Finish,
) -> Outcome {
    let mut tidier =
        Tidier { editor, vicinity, finish, fresh: fresh.iter().copied().collect(), removed: 0.0 };
    let mut active = fresh.clone();
    for _ in 0..ROUNDS {
        let mut changed = Vec::new();
        tidier.collapse_short_edges(&active, &mut changed);
        tidier.flip_long_edges(&active, &mut changed);
        changed.sort_unstable();
        changed.dedup();
        active = changed;
    }
    tidier.sweep_up_crumbs(&fresh);
    let mut vertices: Vec<_> = fresh.iter().filter_map(|id| tidier.editor.triangle(*id)).flatten().collect();
    vertices.sort_unstable();
    vertices.dedup();
    Outcome { removed: tidier.removed, vertices, ties: Vec::new() }
}

impl Tidier<'_> {
    fn triangle(&self, vertices: [VertexId; 3]) -> Triangle {
        Triangle::new(self.editor, vertices)
    }

    fn edges_of(&self, triangles: &[TriangleId]) -> impl Iterator<Item = [VertexId; 2]> {
        let vertices = triangles.iter().filter_map(|id| self.editor.triangle(*id));
        vertices.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).filter(|[from, to]| from < to)
    }

    fn collapse_short_edges(&mut self, triangles: &[TriangleId], changed: &mut Vec<TriangleId>) {
        let measured = |[from, to]: [VertexId; 2]| {
            let length = (self.editor.position(from) - self.editor.position(to)).norm_squared();
            (length < (SHORT * self.finish.edge).powi(2)).then_some((length.to_bits(), from, to))
        };
        let mut short: Vec<_> = self.edges_of(triangles).filter_map(measured).collect();
        short.sort_unstable();
        for (_, a, b) in short {
            let ways = [(a, b), (b, a)].map(|(from, to)| Some((self.cost_of_collapse(from, to)?, from, to)));
            let [first, second] = ways;
            let is_in_order = first.zip(second).is_none_or(|(first, second)| first.0 <= second.0);
            let mut ways = if is_in_order { [first, second] } else { [second, first] }.into_iter().flatten();
            ways.any(|(_, from, to)| self.collapse(from, to, changed));
        }
    }

    /// How far the surface moves, as a share of the tolerance; `None` if that is too far. A large triangle may
    /// move less, or a flat face would sag toward a hole in it.
    fn cost_of_collapse(&self, from: VertexId, to: VertexId) -> Option<f64> {
        let way = self.editor.position(to) - self.editor.position(from);
        let mut cost = None;
        for (id, [a, b]) in self.editor.triangles_at(from).zip(self.editor.fan(from)) {
            let own = self.departure(&self.triangle([from, a, b]).normal(), &way);
            if own > 1.0 || !self.fresh.contains(&id) {
                return None;
            }
            cost = Some(own.max(cost.unwrap_or_default()));
        }
        cost
    }

    /// How far a move takes a corner out of the plane of a triangle with this area normal.
    fn departure(&self, normal: &Vector, way: &Vector) -> f64 {
        let area = normal.norm().min(2.0 * self.finish.edge.powi(2)).max(f64::MIN_POSITIVE);
        normal.dot(way).abs() / area / self.finish.tolerance
    }

    fn collapse(&mut self, from: VertexId, to: VertexId, changed: &mut Vec<TriangleId>) -> bool {
        let Some(wing) = self.editor.wing(from, to) else { return false };
        let mut new = Vec::with_capacity(8);
        for [a, b] in self.editor.fan(from).filter(|others| !others.contains(&to)) {
            let after = self.triangle([to, a, b]);
            if after.normal().dot(&self.triangle([from, a, b]).normal()) <= 0.0 || !self.finish.admits(&after)
            {
                return false;
            }
            new.push(after);
        }
        let old: Vec<_> = self.editor.triangles_at(from).collect();
        if !self.vicinity.admits(self.editor, &new, &old, HAIR * self.finish.tolerance)
            || !self.editor.collapse(&wing)
        {
            return false;
        }
        let apex = self.editor.position(from);
        self.note(&new, apex, &old, changed);
        true
    }

    /// `apex` is a point that all the old triangles had.
    fn note(&mut self, new: &[Triangle], apex: Vector, ids: &[TriangleId], changed: &mut Vec<TriangleId>) {
        self.removed += new
            .iter()
            .map(|triangle| triangle.normal().dot(&(apex - triangle.corners[0])) / 6.0)
            .sum::<f64>();
        ids.iter().for_each(|id| self.vicinity.note(self.editor, *id));
        changed.extend(ids);
    }

    fn flip_long_edges(&mut self, triangles: &[TriangleId], changed: &mut Vec<TriangleId>) {
        for id in triangles {
            let Some(corners) = self.editor.triangle(*id) else { continue };
            let triangle = self.triangle(corners);
            // Only an edge across from an obtuse angle can be far from Delaunay's.
            let is_obtuse = |at: &usize| {
                let [from, to, tip] = [0, 1, 2].map(|step| triangle.corners[(at + step) % 3]);
                (from - tip).dot(&(to - tip)) < 0.0
            };
            let Some([from, to]) = (0..3).find(is_obtuse).map(|at| triangle.edges()[at]) else { continue };
            let Some(wing) = self.editor.wing(from, to).or_else(|| self.editor.wing(to, from)) else {
                continue;
            };
            let Some(new) = self.flipped(&wing) else { continue };
            if self.vicinity.admits(self.editor, &new, &wing.triangles(), HAIR * self.finish.tolerance)
                && self.editor.flip(&wing)
            {
                self.note(&new, self.editor.position(from), &wing.triangles(), changed);
            }
        }
    }

    /// The triangles after a flip, if that is worth making and moves the surface little.
    fn flipped(&self, wing: &Wing) -> Option<[Triangle; 2]> {
        let Wing { from, to, left, .. } = *wing;
        let right = wing.right.filter(|_| wing.triangles().iter().all(|id| self.fresh.contains(id)))?;
        let place = |vertex| self.editor.position(vertex);
        let angle = |tip| (place(from) - place(tip)).angle(&(place(to) - place(tip)));
        if angle(left) + angle(right) < std::f64::consts::PI + FLIP_MARGIN {
            return None;
        }
        let old = [[from, to, left], [to, from, right]].map(|vertices| self.triangle(vertices).normal());
        let larger = if old[0].norm_squared() > old[1].norm_squared() { old[0] } else { old[1] };
        let new = [[from, right, left], [to, left, right]].map(|vertices| self.triangle(vertices));
        let is_sound =
            |triangle: &Triangle| triangle.normal().dot(&larger) > 0.0 && self.finish.admits(triangle);
        (self.departure(&larger, &(place(right) - place(left))) <= 1.0 && new.iter().all(is_sound))
            .then_some(new)
    }

    /// Removes the pieces and the cavities that are too small to matter.
    fn sweep_up_crumbs(&mut self, fresh: &[TriangleId]) {
        let mut seen = FxHashSet::default();
        for &start in fresh {
            let Some(piece) = self.small_piece(start, &mut seen) else { continue };
            let triangles = || piece.iter().filter_map(|id| Some(self.triangle(self.editor.triangle(*id)?)));
            let Some(apex) = triangles().next().map(|triangle| triangle.corners[0]) else { continue };
            let volume: f64 = triangles().map(|own| own.normal().dot(&(own.corners[0] - apex)) / 6.0).sum();
            // The last piece of all stays, since a mesh cannot be empty.
            let is_last = piece.len() + CRUMB_TRIANGLES > self.editor.triangle_count();
            if volume.abs() < CRUMB * self.finish.edge.powi(3) && !is_last {
                piece.iter().for_each(|id| self.editor.remove_triangle(*id));
                self.removed += volume;
            }
        }
    }

    /// All that is joined to a triangle, if that is little, and was not `seen` before.
    fn small_piece(&self, start: TriangleId, seen: &mut FxHashSet<VertexId>) -> Option<Vec<TriangleId>> {
        let [first, ..] = self.editor.triangle(start)?;
        if seen.contains(&first) {
            return None;
        }
        let mut vertices = vec![first];
        let mut is_small = true;
        let mut at = 0;
        let mut own = FxHashSet::from_iter([first]);
        while let Some(&vertex) = vertices.get(at).filter(|_| is_small) {
            at += 1;
            for [next, _] in self.editor.fan(vertex) {
                is_small &= !seen.contains(&next) && 2 * vertices.len() < CRUMB_TRIANGLES;
                if own.insert(next) {
                    vertices.push(next);
                }
            }
        }
        seen.extend(&vertices);
        let mut piece: Vec<_> = vertices
            .iter()
            .filter(|_| is_small)
            .flat_map(|vertex| self.editor.triangles_at(*vertex))
            .collect();
        piece.sort_unstable();
        piece.dedup();
        is_small.then_some(piece)
    }
}
