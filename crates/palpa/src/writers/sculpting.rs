use super::Writer;
use crate::deform::{Brush, BrushKind, Dab, Sculptor};
use crate::{Error, ObjectId, Probe, Scene, Vector};

/// Sculpts an object while the probe's first button is down. Each press is one stroke.
#[derive(Debug)]
pub struct Sculpting {
    sculptor: Sculptor,
    scene: Scene,
    object: ObjectId,
    brush: Option<Brush>,
    /// The stroke's last dab, and where the probe was then, in the mesh's frame.
    last: Option<(Dab, Vector)>,
}

impl Sculpting {
    /// For an object that was added with the sculptor's mesh. It has no brush yet.
    pub fn new(sculptor: Sculptor, scene: &Scene, object: ObjectId) -> Self {
        Self { sculptor, scene: scene.clone(), object, brush: None, last: None }
    }

    /// Picks a brush, with lengths in the scene's metres, or puts it down.
    pub fn set_brush(&mut self, brush: Option<Brush>) -> Result<(), Error> {
        brush.as_ref().map_or(Ok(()), Brush::check)?;
        self.brush = brush;
        Ok(())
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

    fn end_stroke(&mut self) {
        if self.last.take().is_some() {
            self.sculptor.end_stroke();
        }
    }
}

impl Writer for Sculpting {
    fn step(&mut self, _: f64, probe: &Probe) -> Result<(), Error> {
        let state = probe.state();
        let Some(mut brush) =
            self.brush.filter(|_| state.buttons.is_down(0) && !state.lifted && state.fault.is_none())
        else {
            self.end_stroke();
            return Ok(());
        };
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
        brush.detail = brush.detail.map(|detail| detail / pose.mean_scale());
        Ok(self.sculptor.dab(&brush, &dab)?)
    }
}
