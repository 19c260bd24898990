use super::drilling::{Drilling, Workpiece};
use super::{Piece, Splitter, Writer};
use crate::deform::{Brush, BrushKind, Dab, Sculptor};
use crate::{Error, ObjectId, Probe, ProbeState, Scene, Snapshot, Tool, Vector};
use std::collections::BTreeMap;

/// Seconds that one step makes up for at most, after a stall.
const LONGEST_STEP: f64 = 0.1;

/// Sculpts an object while a probe's first button is down, or drills it if that probe holds a burr and the object
/// has a [`drill_rate`](crate::Material::drill_rate). Each press is one stroke.
pub struct Sculpting {
    sculptor: Sculptor,
    scene: Scene,
    object: ObjectId,
    brush: Option<Brush>,
    /// Of the probes that are at work, by their ids.
    strokes: BTreeMap<u64, Stroke>,
    last_time: f64,
    frees_pieces: bool,
    /// Those that have become bodies, and were not asked for yet.
    pieces: Vec<Piece>,
    animation: Option<Box<dyn Fn(Vector, f64) -> Vector + Send>>,
}

#[derive(Default)]
struct Stroke {
    /// The last dab, and where the probe was then, in the mesh's frame.
    last: Option<(Dab, Vector)>,
    /// For as long as a burr runs.
    drilling: Option<Drilling>,
}

impl Sculpting {
    /// For an object that was added with the sculptor's mesh. It has no brush yet.
    pub fn new(sculptor: Sculptor, scene: &Scene, object: ObjectId) -> Self {
        Self {
            sculptor,
            scene: scene.clone(),
            object,
            brush: None,
            strokes: BTreeMap::new(),
            last_time: 0.0,
            frees_pieces: false,
            pieces: Vec::new(),
            animation: None,
        }
    }

    /// Follows the mesh to another object, after it was removed from the scene and added again.
    pub fn set_object(&mut self, object: ObjectId) {
        self.object = object;
    }

    /// Picks a brush, with lengths in the scene's metres, or puts it down.
    pub fn set_brush(&mut self, brush: Option<Brush>) -> Result<(), Error> {
        brush.as_ref().map_or(Ok(()), Brush::check)?;
        self.brush = brush;
        Ok(())
    }

    /// Has each piece that is drilled free leave the mesh, and become a free body in the scene. An undo removes that
    /// body again. By default a piece stays in the mesh.
    pub fn set_frees_pieces(&mut self, frees_pieces: bool) {
        self.frees_pieces = frees_pieces;
    }

    /// The pieces that have become bodies since the last call, for the caller to draw, to drill and to save.
    pub fn take_pieces(&mut self) -> Vec<Piece> {
        std::mem::take(&mut self.pieces)
    }

    /// A mesh can be in several scenes, and several times in one.
    pub(crate) fn is_for(&self, scene: &Scene, object: ObjectId) -> bool {
        self.object == object && self.scene.is(scene)
    }

    pub(crate) fn splitter(&mut self) -> Splitter<'_> {
        let Self { sculptor, scene, object, pieces, .. } = self;
        Splitter { sculptor, scene, object: *object, pieces }
    }

    /// Brings the pieces up to date with the mesh; and between strokes, a free body's shape and mass too.
    fn follow_mesh(&mut self) -> Result<(), Error> {
        if self.scene.mesh(self.object).is_err() {
            return Ok(());
        }
        self.splitter().follow_history()?;
        let is_changing = !self.strokes.is_empty() || self.animation.is_some();
        if is_changing { Ok(()) } else { self.scene.reshape(self.object) }
    }

    /// Keeps the whole mesh moving: each step shows every vertex at `animation(position, time)`, in the
    /// mesh's frame. That is no part of the sculpt. Meanwhile, nothing changes its topology.
    pub fn animate(&mut self, animation: impl Fn(Vector, f64) -> Vector + Send + 'static) {
        self.animation = Some(Box::new(animation));
    }

    /// Ends the animation.
    pub fn stop_animating(&mut self) -> Result<(), Error> {
        self.still_snapshot().map(|_| self.animation = None)
    }

    /// The sculpt as it is without the animation: the one to save.
    pub fn still_snapshot(&mut self) -> Result<Snapshot, Error> {
        if self.animation.is_some() {
            self.sculptor.show_warped(|position| position)?;
        }
        Ok(self.sculptor.mesh().snapshot().clone())
    }

    /// The sculptor, for its mesh.
    pub fn sculptor(&self) -> &Sculptor {
        &self.sculptor
    }

    /// The sculptor, to undo and redo. This ends the stroke.
    pub fn sculptor_mut(&mut self) -> &mut Sculptor {
        self.end_stroke();
        &mut self.sculptor
    }

    pub(crate) fn into_sculptor(mut self) -> Sculptor {
        self.end_stroke();
        self.sculptor
    }

    fn end_stroke(&mut self) {
        if !std::mem::take(&mut self.strokes).is_empty() {
            self.sculptor.end_stroke();
        }
    }

    /// Hands that work at the same time make one stroke together, which is undone as one.
    fn work(&mut self, probes: &[Probe], seconds: f64) -> Result<(), Error> {
        let mut earlier = std::mem::take(&mut self.strokes);
        let was_working = !earlier.is_empty();
        let mut outcome = Ok(());
        for probe in probes {
            let stroke = earlier.remove(&probe.0.id).unwrap_or_default();
            outcome = outcome.and(self.work_with(probe, stroke, seconds));
            if !self.strokes.contains_key(&probe.0.id) {
                self.sculptor.let_go(probe.0.id);
            }
        }
        if was_working && self.strokes.is_empty() {
            self.sculptor.end_stroke();
        }
        outcome
    }

    /// Keeps the hand's stroke if it goes on.
    fn work_with(&mut self, probe: &Probe, mut stroke: Stroke, seconds: f64) -> Result<(), Error> {
        let state = probe.state();
        if !state.buttons.is_down(0) || state.lifted || state.fault.is_some() {
            return Ok(());
        }
        let material = self.scene.material(self.object).ok();
        let drillable = material.filter(|own| self.animation.is_none() && own.drill_rate.is_some());
        let outcome = match (probe.tool().filter(Tool::drills).zip(drillable), self.brush) {
            (Some((tool, material)), _) => {
                let pose = self.scene.pose(self.object)?;
                let work = Workpiece {
                    sculptor: &mut self.sculptor,
                    object: self.object,
                    pose,
                    is_free: self.scene.free_body(self.object).is_some(),
                    material: &material,
                };
                let bitten =
                    stroke.drilling.get_or_insert_default().step(work, probe, tool.tip_radius(), seconds);
                bitten.and_then(|()| self.free_loose(tool.tip_radius()))
            }
            (None, Some(brush)) => self.sculpt(probe.0.id, brush, &state, &mut stroke.last),
            (None, None) => return Ok(()),
        };
        if stroke.last.is_some() || stroke.drilling.is_some() {
            self.strokes.insert(probe.0.id, stroke);
        }
        outcome
    }

    fn free_loose(&mut self, burr_radius: f64) -> Result<(), Error> {
        if self.frees_pieces { self.splitter().free_loose(burr_radius) } else { Ok(()) }
    }

    fn sculpt(
        &mut self,
        hand: u64,
        mut brush: Brush,
        state: &ProbeState,
        last: &mut Option<(Dab, Vector)>,
    ) -> Result<(), Error> {
        if self.animation.is_some() && matches!(brush.kind, BrushKind::Carve | BrushKind::Add) {
            return Ok(());
        }
        let pose = self.scene.pose(self.object)?;
        let position = pose.to_mesh(state.position);
        let touched = state.contact.filter(|contact| contact.object == self.object).map(|contact| {
            let (point, toward) =
                (pose.to_mesh(contact.point), pose.to_mesh(contact.point + contact.normal * brush.radius));
            let mut dab = Dab::new(contact.triangle, point, (toward - point).normalize());
            dab.depth = (state.proxy - state.position).dot(&contact.normal).max(0.0) / pose.mean_scale();
            dab.force = state.force.dot(&contact.normal);
            dab
        });
        let held = last.map(|(dab, _)| dab).filter(|_| brush.kind == BrushKind::Pull);
        let Some(mut dab) = touched.or(held) else { return Ok(()) };
        dab.motion = last.map_or(Vector::zeros(), |(_, before)| position - before);
        *last = Some((dab, position));
        brush.radius /= pose.mean_scale();
        brush.detail =
            brush.detail.filter(|_| self.animation.is_none()).map(|detail| detail / pose.mean_scale());
        Ok(self.sculptor.dab_by(hand, &brush, &dab)?)
    }
}

impl Writer for Sculpting {
    fn step(&mut self, time: f64, probe: &Probe) -> Result<(), Error> {
        self.step_for_all(time, std::slice::from_ref(probe))
    }

    fn step_for_all(&mut self, time: f64, probes: &[Probe]) -> Result<(), Error> {
        let seconds = (time - std::mem::replace(&mut self.last_time, time)).clamp(0.0, LONGEST_STEP);
        self.follow_mesh()?;
        self.work(probes, seconds)?;
        let Some(animation) = &self.animation else { return Ok(()) };
        Ok(self.sculptor.show_warped(|position| animation(position, time))?)
    }
}
