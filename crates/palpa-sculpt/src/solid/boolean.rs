//! Works out which triangles a Boolean operation removes and adds, and checks them.

use super::boxes::BoxTree;
use super::face::{Split, split};
use super::seams::{Face, Seams};
use super::{Finish, Triangle, Vicinity};
use palpa_mesh::internal::Editor;
use palpa_mesh::{MeshData, TriangleId, Vector, VertexId};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Remove,
    Add,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trouble {
    /// A sign was zero, or rounding made something cross. Moving the shape a little cures it.
    Degenerate,
    /// The surface has a border here, or crosses itself.
    Tangled,
}

struct Added {
    triangle: Triangle,
    /// What it is a part of, and whether it is all of that.
    parent: Face,
    is_whole: bool,
}

pub(super) struct Plan {
    gone: FxHashSet<TriangleId>,
    added: Vec<Added>,
    /// The volume that the solid loses.
    pub removed: f64,
}

/// Whether each vertex that has been met stays.
#[derive(Default)]
struct Fates(FxHashMap<VertexId, bool>);

impl Fates {
    /// Returns whether that is news.
    fn set(&mut self, vertex: VertexId, stays: bool) -> Result<bool, Trouble> {
        match self.0.insert(vertex, stays) {
            Some(known) if known != stays => Err(Trouble::Tangled),
            known => Ok(known.is_none()),
        }
    }

    fn those(&self, stays: bool) -> Vec<VertexId> {
        self.0.iter().filter(|(_, fate)| **fate == stays).map(|(vertex, _)| *vertex).collect()
    }
}

fn reversed([a, b, c]: [VertexId; 3]) -> [VertexId; 3] {
    [a, c, b]
}

impl Plan {
    /// Triangles that do not take part are ignored.
    pub fn new(
        editor: &Editor,
        vicinity: &Vicinity,
        shape: &MeshData,
        (operation, finish): (Operation, &Finish),
        takes_part: impl Fn(TriangleId) -> bool,
    ) -> Result<Self, Trouble> {
        let seams = Seams::find(editor, vicinity, shape, &takes_part)?;
        let mut plan = Self { gone: FxHashSet::default(), added: Vec::new(), removed: 0.0 };
        let mut of_solid = Fates::default();
        let mut of_shape = Fates::default();
        for (&parent, segments) in &seams.segments {
            let (vertices, fates) = match parent {
                Face::Solid(id) => {
                    plan.gone.insert(id);
                    (editor.triangle(id).ok_or(Trouble::Tangled)?, &mut of_solid)
                }
                // Seen from within, what is on a seam's left is outside the solid.
                Face::Shape(at) if operation == Operation::Add => (reversed(seams.shape[at]), &mut of_shape),
                Face::Shape(at) => (seams.shape[at], &mut of_shape),
            };
            let Split { kept, keeps_corner } = split(&seams.triangle(vertices), segments, &seams)?;
            for (corner, stays) in vertices.into_iter().zip(keeps_corner) {
                fates.set(corner, stays)?;
            }
            for part in kept {
                let part = if matches!(parent, Face::Solid(_)) { part } else { reversed(part) };
                plan.added.push(Added { triangle: seams.triangle(part), parent, is_whole: false });
            }
        }
        let taking_part = vicinity.triangles().iter().filter(|id| takes_part(**id));
        for [corner, ..] in taking_part.filter_map(|id| editor.triangle(*id)) {
            if (finish.swallows)(&editor.position(corner)) {
                of_solid.set(corner, false)?;
            }
        }
        plan.drop_what_is_within(editor, vicinity, of_solid)?;
        plan.add_rest_of_shape(&seams, operation, of_shape)?;
        // A mesh cannot be empty.
        if plan.added.is_empty() && plan.gone.len() == editor.triangle_count() {
            plan.gone.clear();
        }
        plan.check_closure(editor)?;
        plan.check_crossings(editor, vicinity, &takes_part)?;

        let origin = shape.positions[0];
        let cone = |triangle: &Triangle| triangle.normal().dot(&(triangle.corners[0] - origin)) / 6.0;
        let before: f64 = plan.old_triangles(editor).map(|triangle| cone(&triangle)).sum();
        plan.removed = before - plan.added.iter().map(|added| cone(&added.triangle)).sum::<f64>();
        Ok(plan)
    }

    fn old_triangles(&self, editor: &Editor) -> impl Iterator<Item = Triangle> {
        self.gone.iter().filter_map(|id| Some(Triangle::new(editor, editor.triangle(*id)?)))
    }

    fn drop_what_is_within(
        &mut self,
        editor: &Editor,
        vicinity: &Vicinity,
        mut fates: Fates,
    ) -> Result<(), Trouble> {
        let mut pending = fates.those(false);
        while let Some(vertex) = pending.pop() {
            for (triangle, others) in editor.triangles_at(vertex).zip(editor.fan(vertex)) {
                if !self.gone.insert(triangle) {
                    continue;
                }
                if !vicinity.holds(triangle) {
                    return Err(Trouble::Tangled);
                }
                for other in others {
                    if fates.set(other, false)? {
                        pending.push(other);
                    }
                }
            }
        }
        Ok(())
    }

    fn add_rest_of_shape(
        &mut self,
        seams: &Seams,
        operation: Operation,
        mut fates: Fates,
    ) -> Result<(), Trouble> {
        let is_whole = |at: &usize| !seams.segments.contains_key(&Face::Shape(*at));
        let whole: Vec<_> = (0..seams.shape.len()).filter(is_whole).collect();
        let mut edges: Vec<_> =
            whole.iter().flat_map(|at| seams.triangle(seams.shape[*at]).edges()).collect();
        edges.sort_unstable();
        let mut pending = fates.those(true);
        while let Some(vertex) = pending.pop() {
            let first = edges.partition_point(|[from, _]| *from < vertex);
            for &[_, next] in edges[first..].iter().take_while(|[from, _]| *from == vertex) {
                if fates.set(next, true)? {
                    pending.push(next);
                }
            }
        }
        for at in whole.into_iter().filter(|at| fates.0.get(&seams.shape[*at][0]) == Some(&true)) {
            let vertices =
                if operation == Operation::Add { seams.shape[at] } else { reversed(seams.shape[at]) };
            self.added.push(Added {
                triangle: seams.triangle(vertices),
                parent: Face::Shape(at),
                is_whole: true,
            });
        }
        Ok(())
    }

    /// The new triangles must have no edge twice, and the same rim as the old.
    fn check_closure(&self, editor: &Editor) -> Result<(), Trouble> {
        let mut edges = FxHashSet::with_capacity_and_hasher(3 * self.added.len(), Default::default());
        if !self.added.iter().flat_map(|added| added.triangle.edges()).all(|edge| edges.insert(edge)) {
            return Err(Trouble::Degenerate);
        }
        let mut balance = FxHashMap::<_, i32>::with_capacity_and_hasher(edges.len(), Default::default());
        let old = self.old_triangles(editor).flat_map(|triangle| triangle.edges());
        for [from, to] in old.chain(edges.iter().map(|&[from, to]| [to, from])) {
            *balance.entry([from.min(to), from.max(to)]).or_default() += if from < to { 1 } else { -1 };
        }
        balance.values().all(|count| *count == 0).then_some(()).ok_or(Trouble::Tangled)
    }

    /// Only what has a rounded corner can have come to cross anything. What crossed before may go on doing so.
    fn check_crossings(
        &self,
        editor: &Editor,
        vicinity: &Vicinity,
        takes_part: &impl Fn(TriangleId) -> bool,
    ) -> Result<(), Trouble> {
        let Some(first) = self.added.first() else { return Ok(()) };
        let mut boxes = BoxTree::new(first.triangle.corners[0]);
        self.added.iter().enumerate().for_each(|(at, added)| boxes.include(at, &added.triangle.bounds()));
        let old = |face: Face| match face {
            Face::Solid(id) => Some(Triangle::new(editor, editor.triangle(id)?)),
            Face::Shape(_) => None,
        };
        let crossed_before =
            |a: Face, b: Face| a != b && old(a).zip(old(b)).is_some_and(|(a, b)| a.crosses(&b));
        let mut scratch = Vec::new();
        for (at, own) in self.added.iter().enumerate().filter(|(_, added)| !added.is_whole) {
            let is_fault =
                |other: &Triangle, parent| own.triangle.crosses(other) && !crossed_before(own.parent, parent);
            boxes.find(&own.triangle.bounds(), &mut scratch);
            let is_due = |other: &&usize| **other < at || self.added[**other].is_whole;
            let mut new = scratch.iter().filter(is_due).map(|other| &self.added[*other]);
            if new.any(|other| other.parent != own.parent && is_fault(&other.triangle, other.parent)) {
                return Err(Trouble::Degenerate);
            }
            let mut near = vicinity.near(editor, own.triangle.bounds(), &mut scratch);
            if near.any(|(id, other)| {
                !self.gone.contains(&id) && takes_part(id) && is_fault(&other, Face::Solid(id))
            }) {
                return Err(Trouble::Degenerate);
            }
        }
        Ok(())
    }

    /// Returns the new triangles, and the outcome's ties.
    pub fn carry_out(
        &self,
        editor: &mut Editor,
        vicinity: &mut Vicinity,
    ) -> (Vec<TriangleId>, Vec<[VertexId; 2]>) {
        let gone = self.gone.iter().filter_map(|id| editor.triangle(*id));
        let mut ties: Vec<_> = gone.flat_map(|[a, b, c]| [[a, b], [a, c]]).collect();
        let known = editor.vertex_limit();
        let mut numbers = FxHashMap::default();
        let mut number =
            |editor: &mut Editor, vertex: VertexId, position: Vector| match vertex.index() < known {
                true => vertex,
                false => *numbers.entry(vertex).or_insert_with(|| editor.add_vertex(position)),
            };
        let mut fresh = Vec::with_capacity(self.added.len());
        for Added { triangle: Triangle { vertices, corners }, parent, .. } in &self.added {
            let vertices = std::array::from_fn(|at| number(editor, vertices[at], corners[at]));
            fresh.push(editor.add_triangle(vertices));
            if let Face::Solid(id) = parent {
                ties.extend(
                    editor.triangle(*id).into_iter().flat_map(|[old, ..]| vertices.map(|new| [old, new])),
                );
            }
        }
        self.gone.iter().for_each(|triangle| editor.remove_triangle(*triangle));
        fresh.iter().for_each(|triangle| vicinity.note(editor, *triangle));
        (fresh, ties)
    }
}
