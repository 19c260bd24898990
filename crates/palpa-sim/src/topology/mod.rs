//! Cutting: a blade's path becomes a [`Kerf`](kerf::Kerf) in the tissue at rest, a slit as thin as a film is taken out of the
//! surface along that, and the cells that it goes through are doubled.

mod dividing;
mod kerf;
mod kerfs;
mod slit;
mod tearing;
mod tracing;

pub(crate) use dividing::Stock;
pub(crate) use kerf::Frame;
pub(crate) use kerfs::{Chart, Kerfs};

use crate::DeformError;
use crate::body::solid::Tissue;
use crate::indentation::Matter;
use crate::indentation::hand::Blade;
use dividing::Refactoring;
use palpa_core::Rotation;
use palpa_mesh::internal::Editor;
use palpa_mesh::{Mesh, MeshData, MeshError, Snapshot, Vector, VertexId};
use palpa_sculpt::internal::History;
use palpa_sculpt::internal::Nudges;
use palpa_sculpt::internal::require;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Cuts {
    pub kerfs: Kerfs,
    stock: Arc<Stock>,
    nudges: Nudges,
    refactoring: Refactoring,
    /// Steps for which a tear still counts as going on.
    quiet_steps: usize,
    /// How many of the worst overloads the last steps have found unable to tear.
    passed_over: usize,
    /// Whether the surface has cuts that no stroke has ended with. The editor's other changes only refine it.
    is_in_stroke: bool,
    history: History,
    /// The kerfs as they were before each stroke that can be undone, after each that can be redone, and after
    /// the last that ended.
    undone_to: Vec<Kerfs>,
    redone_to: Vec<Kerfs>,
    settled: Kerfs,
    revision: u64,
}

impl Cuts {
    /// Takes out of the surface what the blades have passed through, and returns the vertices there.
    pub fn slit(&mut self, editor: &mut Editor) -> Result<Vec<VertexId>, MeshError> {
        let mut vertices = Vec::new();
        for kerf in self.kerfs.with_work() {
            vertices.extend(kerf.slit(editor, &mut self.nudges)?);
        }
        Ok(vertices)
    }

    /// Whether a cut or a tear is still to be slit, or to run on.
    pub fn are_under_way(&self) -> bool {
        self.kerfs.has_work() || self.quiet_steps > 0
    }

    pub fn new(stock: Stock, kerfs: Kerfs) -> Self {
        Self {
            settled: kerfs.clone(),
            kerfs,
            stock: Arc::new(stock),
            nudges: Nudges::default(),
            refactoring: Refactoring::default(),
            quiet_steps: 0,
            passed_over: 0,
            is_in_stroke: false,
            history: History::default(),
            undone_to: Vec::new(),
            redone_to: Vec::new(),
            revision: 0,
        }
    }
}

/// Takes back what was refined since the last stroke, undo or redo. The history's changes fit only the triangles of then.
fn coarsen(editor: &mut Editor) {
    let refining = editor.take_change();
    editor.revert(&refining);
}

impl Tissue {
    /// The surface with its cuts, as it is at rest. Its vertices are those of [`Tissue::mesh`].
    pub fn surface_at_rest(&self) -> &Snapshot {
        &self.surface.rest.snapshot
    }

    /// The same, for other threads.
    #[doc(hidden)]
    pub fn feed_at_rest(&self) -> &palpa_mesh::MeshFeed {
        self.surface.editor.mesh().feed()
    }

    /// For each vertex, whether it is on a face that a cut made.
    pub fn cut_vertices(&self) -> &[bool] {
        &self.surface.rest.is_cut
    }

    /// Counts the cuts, undos and redos that changed [`Tissue::surface_at_rest`].
    pub fn revision(&self) -> u64 {
        self.cuts.revision
    }

    /// How many cuts can be undone. Each time that a blade goes in and comes out is one, and so is each tear.
    pub fn undo_depth(&self) -> usize {
        self.cuts.history.depth()
    }

    /// Takes the last cut back, exactly, and puts the tissue at rest. Returns false if there is none.
    pub fn undo(&mut self) -> Result<bool, DeformError> {
        self.end_stroke();
        let Cuts { history, kerfs, undone_to, redone_to, .. } = &mut self.cuts;
        if history.depth() == 0 {
            return Ok(false);
        }
        coarsen(&mut self.surface.editor);
        history.undo(&mut self.surface.editor);
        redone_to.extend(undone_to.pop().map(|older| std::mem::replace(kerfs, older)));
        self.start_again().map(|()| true)
    }

    /// Makes the last undone cut again. Returns false if there is none.
    pub fn redo(&mut self) -> Result<bool, DeformError> {
        self.end_stroke();
        let Cuts { history, kerfs, undone_to, redone_to, .. } = &mut self.cuts;
        if redone_to.is_empty() {
            return Ok(false);
        }
        coarsen(&mut self.surface.editor);
        history.redo(&mut self.surface.editor);
        undone_to.extend(redone_to.pop().map(|newer| std::mem::replace(kerfs, newer)));
        self.start_again().map(|()| true)
    }

    /// Gives it the cuts of a [`Tissue::surface_at_rest`] that was saved from a tissue like it, and forgets its own.
    pub fn restore_cuts(&mut self, surface: &MeshData) -> Result<(), DeformError> {
        let mesh = Mesh::new(surface)?;
        let [own, given] = [&self.surface.uncut, mesh.snapshot()].map(Snapshot::bounds);
        let error = (own.min - given.min).norm() + (own.max - given.max).norm();
        require(
            error < self.surface.edge,
            "a saved cut surface",
            "that of this tissue, in its place and size",
        )?;
        self.surface.start_from(mesh);
        self.cuts.history = History::default();
        self.cuts.undone_to.clear();
        self.cuts.redone_to.clear();
        self.cuts.is_in_stroke = false;
        // A tissue that has only been loaded has nothing to save.
        let is_new = self.cuts.revision == 0;
        self.start_again()?;
        self.cuts.revision -= u64::from(is_new);
        self.cuts.kerfs.trace(&self.surface.rest, &self.surface.uncut);
        self.cuts.settled = self.cuts.kerfs.clone();
        Ok(())
    }

    /// Cuts along a rectangle in the tissue at rest, as a blade from outside would. The sides are at right angles.
    #[doc(hidden)]
    pub fn cut_rectangle(&mut self, corner: Vector, [first, second]: [Vector; 2]) -> Result<(), DeformError> {
        let normal = first.cross(&second);
        require(normal.norm().is_normal() && corner.norm().is_finite(), "a cut", "finite, with an area")?;
        let blade = Blade { length: second.norm(), width: first.norm(), point: 0.0 };
        let axes = [normal, normal.cross(&second) * -1.0, second].map(|axis| axis.normalize());
        let frame = Frame::from_parts(corner.into(), Rotation::from_basis_unchecked(&axes));
        let mut chart = self.cuts.kerfs.open(&frame, &blade);
        self.cuts.kerfs.sweep(&mut chart, &frame, &blade, &self.surface.uncut, &mut |_| true);
        let mut vertices = Vec::new();
        while self.cuts.kerfs.has_work() {
            vertices.extend(self.cuts.slit(&mut self.surface.editor)?);
        }
        self.take_slits(&vertices)?;
        self.end_stroke();
        self.refactor_now()?;
        self.publish()
    }

    /// Takes in the edits to the surface at rest, which are at these vertices.
    pub(crate) fn take_slits(&mut self, vertices: &[VertexId]) -> Result<(), DeformError> {
        if self.surface.editor.mesh().snapshot().version() != self.surface.rest.snapshot.version() {
            let born = self.surface.take_edits(vertices, &mut self.interior)?;
            self.divide(&born);
            self.cuts.is_in_stroke = true;
            self.cuts.revision += 1;
            self.refit_touches();
        }
        Ok(())
    }

    pub(crate) fn end_stroke(&mut self) {
        let cuts = &mut self.cuts;
        if std::mem::take(&mut cuts.is_in_stroke) && cuts.history.end_stroke(&mut self.surface.editor) {
            cuts.undone_to.push(std::mem::replace(&mut cuts.settled, cuts.kerfs.clone()));
            cuts.redone_to.clear();
        }
    }

    fn publish(&mut self) -> Result<(), DeformError> {
        self.surface.follow(&self.solver.positions)?;
        Ok(self.surface.publish_drawn()?)
    }

    /// After the surface at rest has been changed in any way.
    fn start_again(&mut self) -> Result<(), DeformError> {
        self.touches.clear();
        self.lodged.clear();
        self.cuts.kerfs.abandon_work();
        self.cuts.quiet_steps = 0;
        self.cuts.settled = self.cuts.kerfs.clone();
        self.cuts.revision += 1;
        let all: Vec<_> = (0..self.surface.editor.vertex_limit() as u32).map(VertexId).collect();
        self.surface.take_edits(&all, &mut self.interior)?;
        self.divide_anew()?;
        self.publish()
    }

    fn refit_touches(&mut self) {
        let Self { options, surface, grounds, solver, usual, touches, .. } = self;
        let matter = Matter { options, surface, grounds, solver, margin: usual.width };
        touches.iter_mut().for_each(|touch| touch.refit(&matter));
    }
}
