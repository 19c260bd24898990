//! Sculpting: brushes, remeshing under them, and undo by stroke.

mod brush;
mod marks;
mod region;
mod remesh;

pub use brush::{Axis, Brush, BrushKind, Dab, Falloff};

use crate::DeformError;
use crate::error::require;
use marks::Marks;
use palpa_core::triangle::{area_normal, separation};
use palpa_mesh::internal::{Change, Editor};
use palpa_mesh::{Locator, Mesh, Query, Vector, VertexId};
use remesh::Remesher;

/// Bytes that undo may hold, unless it is told otherwise.
const HISTORY_LIMIT: usize = 256 << 20;

/// A dab, and the vertices from which its brush spreads.
#[derive(Clone, Copy)]
struct Spot {
    dab: Dab,
    seeds: [VertexId; 3],
}

/// Owns a mesh and sculpts it, in the mesh's own units. Each dab is published at once, at a cost that
/// follows the brush and not the mesh. A manifold mesh stays manifold, and a closed one closed.
pub struct Sculptor {
    editor: Editor,
    /// The point that mirror planes pass through.
    middle: Vector,
    /// What a pull has hold of.
    held: Vec<Spot>,
    undo: Vec<Change>,
    redo: Vec<Change>,
    history_limit: usize,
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
            held: Vec::new(),
            undo: Vec::new(),
            redo: Vec::new(),
            history_limit: HISTORY_LIMIT,
            paths,
            seen,
            revision: 0,
        }
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        self.editor.mesh()
    }

    /// Gives the mesh back, and forgets the strokes.
    pub fn into_mesh(self) -> Mesh {
        self.editor.into_mesh()
    }

    /// Applies a brush once, as part of the current stroke. A pull keeps hold of what its first dab
    /// touched, and takes only the motion from later ones. A dab on a triangle that is gone does nothing.
    pub fn dab(&mut self, brush: &Brush, dab: &Dab) -> Result<(), DeformError> {
        brush.check()?;
        let sum = dab.point.sum() + dab.normal.sum() + dab.motion.sum() + dab.depth + dab.force;
        require(sum.is_finite(), "a dab", "made of finite numbers")?;
        let version = self.mesh().snapshot().version();
        let mut spots = std::mem::take(&mut self.held);
        if brush.kind != BrushKind::Pull || spots.is_empty() {
            spots = self.find_spots(brush, dab);
        }
        if let Some(detail) = brush.detail {
            for Spot { dab, seeds } in &mut spots {
                // Remeshing one side can take the other side's seeds away where they overlap.
                if seeds.iter().all(|&seed| self.editor.valence(seed) > 0) {
                    let mut remesher = Remesher {
                        editor: &mut self.editor,
                        center: dab.point,
                        radius: brush.radius,
                        detail,
                    };
                    *seeds = remesher.run(&mut self.seen, *seeds);
                }
            }
            self.editor.commit()?;
        }

        // Both sides are worked out from the same surface, so that they stay symmetric where they overlap.
        let mut moves = Vec::new();
        for (spot, is_mirrored) in spots.iter_mut().zip([false, true]) {
            spot.dab.motion =
                brush.mirror.filter(|_| is_mirrored).map_or(dab.motion, |axis| reflect(dab.motion, axis));
            let reached = region::reach(&self.editor, &mut self.paths, brush, spot.dab.point, &spot.seeds);
            region::displace(&self.editor, brush, &spot.dab, &reached, &mut moves);
            if brush.kind == BrushKind::Pull {
                // The hold goes as far as the surface under it does, which on a coarse mesh is less than the hand.
                let weight = reached.iter().map(|(_, weight)| *weight).fold(0.0, f64::max);
                spot.dab.point += region::pull(brush, &spot.dab) * weight;
                self.held.push(*spot);
            }
        }
        moves
            .into_iter()
            .for_each(|(vertex, step)| self.editor.set_position(vertex, self.editor.position(vertex) + step));
        self.editor.commit()?;
        self.revision += u64::from(self.mesh().snapshot().version() != version);
        Ok(())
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
        let change = self.editor.take_change();
        if !change.is_empty() {
            self.undo.push(change);
            self.redo.clear();
            self.forget_oldest_strokes();
        }
    }

    /// Sets the bytes that undo may hold: 256 MB at first. The oldest strokes go, but never the last one.
    pub fn set_history_limit(&mut self, bytes: usize) {
        self.history_limit = bytes;
        self.forget_oldest_strokes();
    }

    fn forget_oldest_strokes(&mut self) {
        let mut bytes = self.history_bytes();
        let mut count = 0;
        while bytes > self.history_limit && count + 1 < self.undo.len() {
            bytes -= self.undo[count].bytes();
            count += 1;
        }
        self.undo.drain(..count);
    }

    /// Takes the last stroke back, exactly. Returns false if there is none.
    pub fn undo(&mut self) -> bool {
        self.end_stroke();
        self.revision += u64::from(!self.undo.is_empty());
        Self::revert(&mut self.editor, &mut self.undo, &mut self.redo)
    }

    /// Makes the last undone stroke again. Returns false if there is none.
    pub fn redo(&mut self) -> bool {
        self.end_stroke();
        self.revision += u64::from(!self.redo.is_empty());
        Self::revert(&mut self.editor, &mut self.redo, &mut self.undo)
    }

    fn revert(editor: &mut Editor, from: &mut Vec<Change>, to: &mut Vec<Change>) -> bool {
        let Some(change) = from.pop() else { return false };
        to.push(editor.revert(&change));
        editor.commit().is_ok()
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
        self.undo.len()
    }

    /// The memory that undo and redo hold.
    pub fn history_bytes(&self) -> usize {
        self.undo.iter().chain(&self.redo).map(Change::bytes).sum()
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
            .field("strokes", &self.undo.len())
            .finish_non_exhaustive()
    }
}
