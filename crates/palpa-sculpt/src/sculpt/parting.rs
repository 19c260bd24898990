//! Finds the pieces that an edit has parted from a solid, and keeps track of those that were taken out of it.

#![allow(missing_docs, reason = "only the other crates of Palpa see it")]

use palpa_mesh::internal::{DisjointSets, Editor};
use palpa_mesh::{Bounds, MeshData, TriangleId, Vector, VertexId};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

/// The way that a point is tested along. It is askew, so that it meets no edge of a grid.
const ASKEW: Vector = Vector::new(0.11, 0.97, 0.23);

/// A closed part of a mesh that is joined to nothing else.
pub struct Loose {
    pub(super) triangles: BTreeSet<TriangleId>,
    pub surface: Arc<MeshData>,
}

/// The vertices that are known to be joined to some seeds.
#[derive(Default)]
struct Flood {
    vertices: Vec<VertexId>,
    /// Those whose neighbours have yet to be visited. With none left, it is a whole part.
    front: VecDeque<VertexId>,
    bounds: Option<Bounds>,
}

impl Flood {
    fn include(&mut self, points: impl IntoIterator<Item = Vector>) {
        let known = self.bounds.iter().flat_map(|bounds| [bounds.min, bounds.max]);
        self.bounds = Some(Bounds::around(known.chain(points)));
    }

    fn add(&mut self, vertex: VertexId, editor: &Editor) {
        self.vertices.push(vertex);
        self.front.push_back(vertex);
        self.include([editor.position(vertex)]);
    }

    fn absorb(&mut self, mut other: Self) {
        if other.vertices.len() > self.vertices.len() {
            std::mem::swap(self, &mut other);
        }
        self.vertices.append(&mut other.vertices);
        self.front.append(&mut other.front);
        self.include(other.bounds.iter().flat_map(|bounds| [bounds.min, bounds.max]));
    }

    fn size(&self) -> f64 {
        self.bounds.map_or(0.0, |bounds| bounds.size().norm())
    }
}

/// Floods from all seeds by turns, so that the work follows the smaller parts and not the largest.
struct Search<'a> {
    editor: &'a Editor,
    /// One for each seed. A flood that has met an earlier one is empty.
    floods: Vec<Flood>,
    met: DisjointSets,
    first_reached_by: FxHashMap<VertexId, u32>,
}

impl<'a> Search<'a> {
    fn new(editor: &'a Editor, seeds: &[VertexId]) -> Self {
        let mut search = Self {
            editor,
            floods: seeds.iter().map(|_| Flood::default()).collect(),
            met: DisjointSets::new(seeds.len()),
            first_reached_by: FxHashMap::default(),
        };
        (0..).zip(seeds).for_each(|(number, seed)| search.reach(number, *seed));
        search
    }

    fn reach(&mut self, flood: u32, vertex: VertexId) {
        let own = self.met.find(flood);
        let Some(&other) = self.first_reached_by.get(&vertex) else {
            self.first_reached_by.insert(vertex, own);
            return self.floods[own as usize].add(vertex, self.editor);
        };
        let other = self.met.find(other);
        if self.met.join(own, other) > 0 {
            let later = std::mem::take(&mut self.floods[own.max(other) as usize]);
            self.floods[own.min(other) as usize].absorb(later);
        }
    }

    fn spread(&mut self, flood: u32) {
        let Some(vertex) = self.floods[flood as usize].front.pop_front() else { return };
        let editor = self.editor;
        editor.fan(vertex).flatten().for_each(|next| self.reach(flood, next));
    }

    /// All parts but the one with the longest box.
    fn smaller_parts(mut self) -> Vec<Flood> {
        let mut live: Vec<_> = (0..self.floods.len() as u32).collect();
        loop {
            live.retain(|number| !self.floods[*number as usize].vertices.is_empty());
            let size_of = |number: &u32| self.floods[*number as usize].size();
            let largest = live.iter().copied().max_by(|a, b| size_of(a).total_cmp(&size_of(b)));
            let mut others = live.iter().filter(|number| Some(**number) != largest);
            if others.clone().all(|number| self.floods[*number as usize].front.is_empty()) {
                let take = |number: &u32| std::mem::take(&mut self.floods[*number as usize]);
                return others.by_ref().map(take).collect();
            }
            live.iter().for_each(|number| self.spread(*number));
        }
    }
}

fn triangles_at(editor: &Editor, vertices: &[VertexId]) -> BTreeSet<TriangleId> {
    vertices.iter().flat_map(|vertex| editor.triangles_at(*vertex)).collect()
}

fn surface_of(editor: &Editor, triangles: &BTreeSet<TriangleId>) -> MeshData {
    let mut surface = MeshData::default();
    let mut numbers = FxHashMap::default();
    for corners in triangles.iter().filter_map(|triangle| editor.triangle(*triangle)) {
        let number = |vertex: VertexId| {
            *numbers.entry(vertex).or_insert_with(|| {
                surface.positions.push(editor.position(vertex));
                surface.positions.len() as u32 - 1
            })
        };
        let corners = corners.map(number);
        surface.triangles.push(corners);
    }
    surface
}

/// The other shells that are wholly within a part, such as the pores of a bone.
fn enclosed(editor: &Editor, part: &Flood, triangles: &BTreeSet<TriangleId>) -> Option<Vec<VertexId>> {
    let bounds = part.bounds?;
    let outer = palpa_mesh::Mesh::new(&surface_of(editor, triangles)).ok()?;
    let is_within = |vertex: &VertexId| {
        let point = editor.position(*vertex);
        bounds.contains(&point) && outer.snapshot().winding_along(point, ASKEW) != 0
    };
    let near = editor.mesh().snapshot().triangles_near(bounds.center(), bounds.center(), 0.5 * part.size());
    let others = near.iter().filter(|triangle| !triangles.contains(triangle));
    let mut within = Vec::new();
    let mut seen = BTreeSet::new();
    for [start, ..] in others.filter_map(|triangle| editor.triangle(*triangle)) {
        let mut shell = Vec::new();
        let mut pending = vec![start];
        let mut stays_within = true;
        while let Some(vertex) = pending.pop() {
            if !is_within(&vertex) {
                stays_within = false;
            } else if seen.insert(vertex) {
                shell.push(vertex);
                pending.extend(editor.fan(vertex).flatten());
            }
        }
        within.extend(shell.into_iter().filter(|_| stays_within));
    }
    Some(within)
}

/// The vertices that are left of each patch of surface that an edit replaced.
fn replaced_patches(editor: &Editor, ties: &[[VertexId; 2]]) -> Vec<Vec<VertexId>> {
    let mut vertices = ties.concat();
    vertices.sort_unstable();
    vertices.dedup();
    let number = |vertex: &VertexId| vertices.partition_point(|other| other < vertex) as u32;
    let mut sets = DisjointSets::new(vertices.len());
    ties.iter().for_each(|[a, b]| _ = sets.join(number(a), number(b)));
    let mut patches = BTreeMap::<u32, Vec<VertexId>>::new();
    for vertex in vertices.iter().filter(|vertex| editor.valence(**vertex) > 0) {
        patches.entry(sets.find(number(vertex))).or_default().push(*vertex);
    }
    patches.into_values().collect()
}

/// What has come loose in a committed edit with these [ties](crate::solid::Outcome::ties). Of the parts that one patch
/// had joined, the largest stays. Shells that were apart before are left alone.
pub(super) fn find_loose(editor: &Editor, ties: &[[VertexId; 2]]) -> Vec<Loose> {
    let patches = replaced_patches(editor, ties);
    let mut all = Vec::<Loose>::new();
    for part in patches.iter().flat_map(|seeds| Search::new(editor, seeds).smaller_parts()) {
        let mut triangles = triangles_at(editor, &part.vertices);
        let Some(inner) = enclosed(editor, &part, &triangles) else { continue };
        triangles.extend(triangles_at(editor, &inner));
        // Two patches can find the same part.
        if all.iter().all(|known| known.triangles.is_disjoint(&triangles)) {
            all.push(Loose { surface: Arc::new(surface_of(editor, &triangles)), triangles });
        }
    }
    all
}

/// The pieces that strokes have taken out.
#[derive(Clone, Default)]
pub(super) struct Partings {
    /// The strokes that have ended, less those that are undone.
    strokes: usize,
    /// Each with the number of its stroke, from 1.
    parted: Vec<(usize, Arc<MeshData>)>,
    undone: Vec<(usize, Arc<MeshData>)>,
}

impl Partings {
    pub fn add(&mut self, piece: &Arc<MeshData>) {
        self.parted.push((self.strokes + 1, piece.clone()));
    }

    pub fn end_stroke(&mut self) {
        self.strokes += 1;
        self.undone.clear();
    }

    pub fn undo(&mut self) {
        self.undone.extend(self.parted.extract_if(.., |(stroke, _)| *stroke == self.strokes));
        self.strokes -= 1;
    }

    pub fn redo(&mut self) {
        self.strokes += 1;
        self.parted.extend(self.undone.extract_if(.., |(stroke, _)| *stroke == self.strokes));
    }

    pub fn parted(&self) -> Vec<Arc<MeshData>> {
        self.parted.iter().map(|(_, piece)| piece.clone()).collect()
    }
}
