use super::Writer;
use super::drilling::{Drilling, Workpiece};
use crate::deform::{Brush, BrushKind, Dab, Sculptor};
use crate::{Error, ObjectId, Probe, ProbeState, Scene, Snapshot, Vector};

/// Seconds that one step makes up for at most, after a stall.
const LONGEST_STEP: f64 = 0.1;

/// Sculpts an object while the probe's first button is down, or drills it if the probe holds a burr and the object
/// has a [`drill_rate`](crate::Material::drill_rate). Each press is one stroke.
pub struct Sculpting {
    sculptor: Sculptor,
    scene: Scene,
    object: ObjectId,
    brush: Option<Brush>,
    /// The stroke's last dab, and where the probe was then, in the mesh's frame.
    last: Option<(Dab, Vector)>,
    /// For as long as a burr runs.
    drilling: Option<Drilling>,
    last_time: f64,
    animation: Option<Box<dyn Fn(Vector, f64) -> Vector + Send>>,
}

impl Sculpting {
    /// For an object that was added with the sculptor's mesh. It has no brush yet.
    pub fn new(sculptor: Sculptor, scene: &Scene, object: ObjectId) -> Self {
        Self {
            sculptor,
            scene: scene.clone(),
            object,
            brush: None,
            last: None,
            drilling: None,
            last_time: 0.0,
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
        if self.last.take().is_some() | self.drilling.take().is_some() {
            self.sculptor.end_stroke();
        }
    }

    fn work(&mut self, probe: &Probe, seconds: f64) -> Result<(), Error> {
        let state = probe.state();
        let is_working = state.buttons.is_down(0) && !state.lifted && state.fault.is_none();
        let material = self.scene.material(self.object);
        let can_drill =
            self.animation.is_none() && material.as_ref().is_ok_and(|own| own.drill_rate.is_some());
        match (probe.tool().filter(|tool| can_drill && tool.drills()), self.brush) {
            (Some(tool), _) if is_working => {
                let pose = self.scene.pose(self.object)?;
                let work = Workpiece {
                    sculptor: &mut self.sculptor,
                    object: self.object,
                    pose,
                    material: &material?,
                };
                self.drilling.get_or_insert_default().step(work, probe, tool.tip_radius(), seconds)
            }
            (_, Some(brush)) if is_working => self.sculpt(brush, &state),
            _ => {
                self.end_stroke();
                Ok(())
            }
        }
    }

    fn sculpt(&mut self, mut brush: Brush, state: &ProbeState) -> Result<(), Error> {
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
        let held = self.last.map(|(dab, _)| dab).filter(|_| brush.kind == BrushKind::Pull);
        let Some(mut dab) = touched.or(held) else { return Ok(()) };
        dab.motion = self.last.map_or(Vector::zeros(), |(_, before)| position - before);
        self.last = Some((dab, position));
        brush.radius /= pose.mean_scale();
        brush.detail =
            brush.detail.filter(|_| self.animation.is_none()).map(|detail| detail / pose.mean_scale());
        Ok(self.sculptor.dab(&brush, &dab)?)
    }
}

impl Writer for Sculpting {
    fn step(&mut self, time: f64, probe: &Probe) -> Result<(), Error> {
        let seconds = (time - std::mem::replace(&mut self.last_time, time)).clamp(0.0, LONGEST_STEP);
        self.work(probe, seconds)?;
        let Some(animation) = &self.animation else { return Ok(()) };
        Ok(self.sculptor.show_warped(|position| animation(position, time))?)
    }
}
