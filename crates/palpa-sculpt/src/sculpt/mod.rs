//! Sculpting: brushes, remeshing under them, and undo by stroke.

mod brush;
mod carving;
mod folds;
mod guard;
mod marks;
mod parting;
mod region;
mod remesh;

pub use brush::{Axis, Brush, BrushKind, Dab, Falloff};
pub use carving::Bore;
pub use parting::Loose;

use crate::DeformError;
use crate::error::{positive, require};
use crate::history::History;
use crate::solid::Nudges;
use guard::Guard;
use marks::Marks;
use palpa_core::triangle::{area_normal, separation};
use palpa_mesh::internal::Editor;
use palpa_mesh::{Locator, Mesh, MeshData, Query, Vector, VertexId};
use parting::Partings;
use remesh::Remesher;
use std::collections::BTreeMap;
use std::sync::Arc;

/// In details: how far beyond a brush the triangles that it remeshes can reach.
const REMESHED_RIM: f64 = 3.0;

/// A dab, and the vertices from which its brush spreads.
#[derive(Clone, Copy)]
struct Spot {
    dab: Dab,
    seeds: [VertexId; 3],
}

/// Owns a mesh and sculpts it, in the mesh's own units. Each dab is published at once, at a cost that
/// follows the brush and not the mesh. A manifold mesh stays manifold, and a closed one closed.
#[derive(Clone)]
pub struct Sculptor {
    editor: Editor,
    /// The point that mirror planes pass through.
    middle: Vector,
    /// What each hand's pull has hold of.
    held: BTreeMap<u64, Vec<Spot>>,
    history: History,
    partings: Partings,
    /// Those of the last bore's outcome.
    ties: Vec<[VertexId; 2]>,
    nudges: Nudges,
    paths: Marks<f64>,
    seen: Marks<()>,
    revision: u64,
}

impl Sculptor {
    /// Prepares the mesh, in time that follows its size.
    pub fn new(mesh: Mesh) -> Self {
        let (middle, count) = (mesh.snapshot().bounds().center(), mesh.vertex_count());
        let (paths, seen) = (Marks::new(count), Marks::new(count));
        Self {
            editor: Editor::new(mesh),
            middle,
            held: BTreeMap::new(),
            history: History::default(),
            partings: Partings::default(),
            ties: Vec::new(),
            nudges: Nudges::default(),
            paths,
            seen,
            revision: 0,
        }
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        self.editor.mesh()
    }

    /// See [`Mesh::succeed`].
    #[doc(hidden)]
    pub fn succeed(&mut self, older: &Mesh) {
        self.editor.succeed(older);
    }

    /// Gives the mesh back, and forgets the strokes.
    pub fn into_mesh(self) -> Mesh {
        self.editor.into_mesh()
    }

    /// Applies a brush once, as part of the current stroke. A pull keeps hold of what its first dab
    /// touched, and takes only the motion from later ones. A dab on a triangle that is gone does nothing.
    pub fn dab(&mut self, brush: &Brush, dab: &Dab) -> Result<(), DeformError> {
        self.dab_by(0, brush, dab)
    }

    /// Ends one hand's pull, while the others' stroke goes on.
    #[doc(hidden)]
    pub fn let_go(&mut self, hand: u64) {
        self.held.remove(&hand);
    }

    /// [`Sculptor::dab`] for one of several hands, each of which has a hold of its own.
    #[doc(hidden)]
    pub fn dab_by(&mut self, hand: u64, brush: &Brush, dab: &Dab) -> Result<(), DeformError> {
        brush.check()?;
        let sum = dab.point.sum() + dab.normal.sum() + dab.motion.sum() + dab.depth + dab.force;
        require(sum.is_finite(), "a dab", "made of finite numbers")?;
        let version = self.mesh().snapshot().version();
        let mut spots = self.held.remove(&hand).unwrap_or_default();
        if brush.kind != BrushKind::Pull || spots.is_empty() {
            spots = self.find_spots(brush, dab);
        }
        if matches!(brush.kind, BrushKind::Carve | BrushKind::Add) {
            for spot in &spots {
                carving::dab(&mut self.editor, brush, &spot.dab, &mut self.nudges);
                self.editor.commit()?;
            }
        } else {
            self.remesh(brush, &mut spots)?;
            self.displace(brush, dab, &mut spots)?;
        }
        if brush.kind == BrushKind::Pull {
            self.held.insert(hand, spots);
        }
        self.revision += u64::from(self.mesh().snapshot().version() != version);
        Ok(())
    }

    /// Removes what a burr sweeps, as part of the current stroke, and returns its volume. `None` where the mesh is
    /// not closed.
    #[doc(hidden)]
    pub fn drill(&mut self, bore: &Bore) -> Result<Option<f64>, DeformError> {
        positive(bore.radius, "a burr's radius")?;
        require((bore.to - bore.from).norm() < 100.0 * bore.radius, "a burr's move", "less than 100 radii")?;
        let version = self.mesh().snapshot().version();
        let outcome = carving::drill(&mut self.editor, bore, &mut self.nudges);
        self.editor.commit()?;
        self.revision += u64::from(self.mesh().snapshot().version() != version);
        let removed = outcome.as_ref().map(|outcome| outcome.removed);
        self.ties = outcome.unwrap_or_default().ties;
        Ok(removed)
    }

    /// The pieces that have come loose, if [`Sculptor::drill`] was the last edit. It tells of them once.
    #[doc(hidden)]
    pub fn find_loose(&mut self) -> Vec<Loose> {
        parting::find_loose(&self.editor, &std::mem::take(&mut self.ties))
    }

    /// Removes one of those from the mesh, as part of the current stroke. One that `lives_on` elsewhere is kept track of.
    #[doc(hidden)]
    pub fn take_out(&mut self, piece: &Loose, lives_on: bool) -> Result<(), DeformError> {
        piece.triangles.iter().for_each(|triangle| self.editor.remove_triangle(*triangle));
        if lives_on {
            self.partings.add(&piece.surface);
        }
        self.revision += 1;
        Ok(self.editor.commit()?)
    }

    /// The pieces that were taken out and live on, as they came out, less those that an undo has put back.
    #[doc(hidden)]
    pub fn parted(&self) -> Vec<Arc<MeshData>> {
        self.partings.parted()
    }

    fn remesh(&mut self, brush: &Brush, spots: &mut [Spot]) -> Result<(), DeformError> {
        let Some(detail) = brush.detail else { return Ok(()) };
        for Spot { dab, seeds } in spots {
            // Remeshing one side can take the other side's seeds away where they overlap.
            if seeds.iter().all(|&seed| self.editor.valence(seed) > 0) {
                let guard = Guard::new(&self.editor, dab.point, brush.radius + REMESHED_RIM * detail, detail);
                let mut remesher = Remesher {
                    editor: &mut self.editor,
                    guard,
                    center: dab.point,
                    radius: brush.radius,
                    detail,
                };
                *seeds = remesher.run(&mut self.seen, *seeds);
                self.editor.commit()?;
            }
        }
        Ok(())
    }

    fn displace(&mut self, brush: &Brush, dab: &Dab, spots: &mut [Spot]) -> Result<(), DeformError> {
        // Both sides are worked out from the same surface, so that they stay symmetric where they overlap.
        let mut sides = Vec::new();
        for (spot, is_mirrored) in spots.iter_mut().zip([false, true]) {
            spot.dab.motion =
                brush.mirror.filter(|_| is_mirrored).map_or(dab.motion, |axis| reflect(dab.motion, axis));
            let reached = region::reach(&self.editor, &mut self.paths, brush, spot.dab.point, &spot.seeds);
            let mut moves = Vec::new();
            region::displace(&self.editor, brush, &spot.dab, &reached, &mut moves);
            // A pull stretches the surface far more than any other brush.
            if brush.kind == BrushKind::Pull && brush.detail.is_some() && !moves.is_empty() {
                region::relax(&self.editor, &reached, &mut moves);
            }
            let nearest = reached.iter().max_by(|a, b| a.1.total_cmp(&b.1));
            sides.push((moves, nearest.map(|(vertex, _)| (*vertex, self.editor.position(*vertex)))));
        }
        let mut uncommitted = 0.0;
        for (spot, (moves, nearest)) in spots.iter_mut().zip(sides) {
            if brush.detail.is_some() {
                guard::move_without_crossing(&mut self.editor, &moves, uncommitted);
                uncommitted = moves.iter().map(|(_, step)| step.norm()).fold(0.0, f64::max);
            } else {
                for (vertex, step) in moves {
                    self.editor.set_position(vertex, self.editor.position(vertex) + step);
                }
            }
            if brush.kind == BrushKind::Pull {
                // The hold goes as far as the surface under it does, which may be less than the hand.
                let pull = region::pull(brush, &spot.dab);
                let went = nearest
                    .map_or(0.0, |(vertex, before)| (self.editor.position(vertex) - before).dot(&pull));
                spot.dab.point += pull * (went / pull.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            }
        }
        Ok(self.editor.commit()?)
    }

    fn find_spots(&self, brush: &Brush, dab: &Dab) -> Vec<Spot> {
        let corners = |seeds: [VertexId; 3]| seeds.map(|seed| self.editor.position(seed));
        let is_near = |seeds: &[VertexId; 3]| separation(&corners(*seeds), &dab.point).gap < brush.radius;
        let Some(seeds) = self.editor.triangle(dab.triangle).filter(is_near) else { return Vec::new() };
        let mirrored = brush.mirror.and_then(|axis| {
            let (point, normal) =
                (self.middle + reflect(dab.point - self.middle, axis), reflect(dab.normal, axis));
            let inward = -normal * area_normal(&corners(seeds)).dot(&dab.normal).signum();
            let hit = Locator::default()
                .locate(self.mesh().snapshot(), &Query::new(point, inward, brush.radius))
                .hit?;
            Some(Spot { dab: Dab { point, normal, ..*dab }, seeds: self.editor.triangle(hit.triangle)? })
        });
        [Spot { dab: *dab, seeds }].into_iter().chain(mirrored).collect()
    }

    /// Ends the current stroke, which becomes one step to undo.
    pub fn end_stroke(&mut self) {
        self.held.clear();
        if self.history.end_stroke(&mut self.editor) {
            self.partings.end_stroke();
        }
    }

    /// Sets the bytes that undo may hold: 256 MB at first. The oldest strokes go, but never the last one.
    pub fn set_history_limit(&mut self, bytes: usize) {
        self.history.set_limit(bytes);
    }

    /// Takes the last stroke back, exactly. Returns false if there is none.
    pub fn undo(&mut self) -> bool {
        self.end_stroke();
        let is_undone = self.history.undo(&mut self.editor).is_some();
        if is_undone {
            self.revision += 1;
            self.partings.undo();
        }
        is_undone && self.editor.commit().is_ok()
    }

    /// Makes the last undone stroke again. Returns false if there is none.
    pub fn redo(&mut self) -> bool {
        self.end_stroke();
        let is_redone = self.history.redo(&mut self.editor).is_some();
        if is_redone {
            self.revision += 1;
            self.partings.redo();
        }
        is_redone && self.editor.commit().is_ok()
    }

    /// Publishes the whole mesh as `warp` moves it, without that becoming part of the sculpt.
    #[doc(hidden)]
    pub fn show_warped(&mut self, warp: impl Fn(Vector) -> Vector) -> Result<(), DeformError> {
        Ok(self.editor.show_warped(warp)?)
    }

    /// Counts the dabs, undos and redos that changed something: if it is the same, so is the sculpt.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// How many strokes can be undone.
    pub fn undo_depth(&self) -> usize {
        self.history.depth()
    }

    /// The memory that undo and redo hold.
    pub fn history_bytes(&self) -> usize {
        self.history.bytes()
    }
}

fn reflect(mut vector: Vector, axis: Axis) -> Vector {
    vector[axis as usize] *= -1.0;
    vector
}

impl std::fmt::Debug for Sculptor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sculptor")
            .field("mesh", self.mesh())
            .field("strokes", &self.undo_depth())
            .finish_non_exhaustive()
    }
}
