//! The probes of a scene, as tissues see them.

use crate::motion::RigidPose;
use crate::scene::FreeBody;
use crate::servo::Bearing;
use crate::{Material, ObjectId, Pose, Probe, Scene, Snapshot, Tool};
use palpa_sim::internal::{Hand, Piercer, Stretch};
use std::sync::Arc;

/// The tools of the last step, each with its surfaces and their numbers. Making those searchable is slow.
#[derive(Debug, Default)]
pub(super) struct Tools(Vec<(Tool, Vec<(usize, Snapshot)>)>);

/// One probe, in one step.
pub(super) struct Sighting {
    probe: Probe,
    bearing: Bearing,
    pose: RigidPose,
    tool: Option<Tool>,
    surfaces: Vec<(Snapshot, Pose)>,
    piercer: Option<Piercer>,
}

fn surfaces_of(tool: &Tool) -> Vec<(usize, Snapshot)> {
    tool.feeds().into_iter().enumerate().filter_map(|(number, feed)| Some((number, feed?.latest()))).collect()
}

impl Tools {
    /// Those whose hands are in the scene.
    pub fn sight(&mut self, scene: &Scene) -> Vec<Sighting> {
        let known = std::mem::take(&mut self.0);
        let sight = |probe: Probe| {
            let bearing = probe.0.bearing.lock().as_mut()?.read().clone();
            let pose = bearing.hand?;
            let held = bearing.held.and_then(|(object, grip)| Some((object, scene.free_body(object)?, grip)));
            let settings = probe.0.settings.latest();
            let shape = settings.shape();
            let mut surfaces = Vec::new();
            if settings.tool.is_some() || held.is_some() {
                let at = known.iter().position(|(tool, _)| tool == shape);
                let (tool, own) =
                    at.map_or_else(|| (shape.clone(), surfaces_of(shape)), |at| known[at].clone());
                let place = |(number, surface): &(usize, Snapshot)| {
                    (surface.clone(), tool.surface_pose(*number, bearing.closure))
                };
                surfaces.extend(own.iter().map(place));
                self.0.push((tool, own));
            }
            let piercer = shape.point().map(|point| Piercer { point, body: None });
            let mut sighting =
                Sighting { tool: settings.tool.clone(), probe, bearing, pose, surfaces, piercer };
            held.inspect(|(object, body, grip)| sighting.hold(*object, body, grip));
            Some(sighting)
        };
        scene.probes().into_iter().filter_map(sight).collect()
    }
}

impl Sighting {
    fn hold(&mut self, object: ObjectId, body: &Arc<FreeBody>, grip: &RigidPose) {
        self.surfaces.push((body.surface.clone(), Pose::new(grip.position, grip.orientation, 1.0)));
        let point = body.point.map(|point| point.placed(1.0, &grip.orientation, grip.position));
        self.piercer = point.map(|point| Piercer { point, body: Some(object.0) }).or(self.piercer);
    }

    /// `None` if it feels nothing of that tissue.
    pub fn hand_on(&self, tissue: ObjectId, material: &Material) -> Option<Hand> {
        let Self { probe, bearing, pose, tool, .. } = self;
        let stiffness = material.stiffness.min(probe.profile().max_stiffness) / probe.workspace().scale;
        let on_this = bearing.contacts.iter().filter(|(object, _)| *object == tissue);
        let on_others = bearing.contacts.iter().filter(|(object, _)| *object != tissue);
        let elsewhere = on_others.map(|(_, contact)| contact.normal * contact.load + contact.friction).sum();
        (stiffness > 0.0).then(|| Hand {
            id: probe.0.id,
            time: bearing.time,
            position: pose.position,
            orientation: pose.orientation,
            radius: bearing.radius,
            surfaces: self.surfaces.clone(),
            stiffness,
            friction: material.dynamic_friction,
            blade: tool.as_ref().and_then(Tool::edge),
            piercer: self.piercer,
            grasps: bearing.hold > 0.0,
            hold: bearing.hold,
            closure: tool.as_ref().filter(|tool| tool.has_jaws()).map(|_| bearing.closure),
            contacts: on_this.map(|(_, contact)| *contact).collect(),
            snag: bearing.snag.filter(|(object, _)| *object == tissue).map(|(_, on_tool)| on_tool),
            on_base: Pose::new(bearing.on_base.position, bearing.on_base.orientation, 1.0),
            pinched: bearing.pinched.map(|shown| Pose::new(shown.position, shown.orientation, 1.0)),
            stretch: Stretch { elsewhere, ..bearing.stretch },
        })
    }
}
