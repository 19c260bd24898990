//! What a probe does to the tissue: pressing, grasping, and piercing it with a needle.

use super::Tissue;
use super::embedding::{Attachment, Embedded};
use super::model::{ForceModel, Limit};
use super::solver::Response;
use nalgebra::Matrix3;
use palpa_mesh::{Vector, VertexId};

/// The sideways hold of a contact within one step. The proxy's sliding releases it again, so it is felt
/// as a light drag; with none, the direction of the force would hunt in the dent.
const CONTACT_HOLD: f64 = 1.0;
/// m that a needle must be drawn clear before its hole closes: more than the felt surface lags by.
const CLEARANCE: f64 = 0.002;

/// m of recent travel over which the hand's heading is taken.
const HEADING_LENGTH: f64 = 0.002;

/// A probe as the tissue sees it.
#[derive(Clone, Copy, Debug)]
pub struct Tool {
    /// Where the hand is.
    pub position: Vector,
    /// The probe's radius.
    pub radius: f64,
    /// N/m of the spring between the hand and the tissue.
    pub stiffness: f64,
    /// Whether it grasps what it touches.
    pub grasps: bool,
    /// Where its proxy presses on this tissue.
    pub contact: Option<ToolContact>,
}

/// A point of the surface.
#[derive(Clone, Copy, Debug)]
pub struct ToolContact {
    /// The triangle's corners.
    pub vertices: [VertexId; 3],
    /// The point's weights on them.
    pub weights: [f64; 3],
    /// Out of the tissue.
    pub normal: Vector,
}

#[derive(Clone, Copy, Default)]
pub(super) enum Hold {
    #[default]
    Nothing,
    Pressing(Attachment, Vector),
    /// The vector leads from the held point to the probe's centre.
    Grasping(Attachment, Vector),
    Piercing(Track),
}

/// A needle's straight path through the material.
#[derive(Clone, Copy)]
pub(super) struct Track {
    /// Where it went in, and its direction, in the tissue at rest.
    entry: Vector,
    rest_axis: Vector,
    axis: Vector,
    /// The tip's depth now, the furthest that it has cut, and the last depth at which it was in tissue.
    depth: f64,
    cut: f64,
    inside: f64,
}

impl Tissue {
    /// Steps with a tool, and returns the force model that goes with the new surface.
    #[doc(hidden)]
    pub fn step_with(&mut self, tool: Option<&Tool>) -> Result<Option<ForceModel>, crate::DeformError> {
        self.hold =
            tool.filter(|tool| tool.stiffness > 0.0).map_or(Hold::Nothing, |tool| self.next_hold(tool));
        if let (Some(tool), (position, heading)) = (tool, &mut self.hand) {
            // Each millimetre of travel makes the earlier ones count for less.
            let step = tool.position - std::mem::replace(position, tool.position);
            *heading = *heading * (-step.norm() / HEADING_LENGTH).exp() + step.cap_magnitude(HEADING_LENGTH);
        }
        let engagement = match self.hold {
            Hold::Nothing => None,
            Hold::Pressing(attachment, normal) => tool.map(|tool| {
                (attachment, normal * tool.radius, Limit::Contact { normal, friction: CONTACT_HOLD })
            }),
            Hold::Grasping(attachment, offset) => Some((attachment, offset, Limit::None)),
            Hold::Piercing(track) => self.engage_needle(track),
        };
        let (Some(tool), Some((attachment, offset, limit))) = (tool, engagement) else {
            self.hold = Hold::Nothing;
            self.solver.step();
            return self.publish().map(|()| None);
        };
        let model_of = |response: &Response| {
            let stiffness = (response.compliance + Matrix3::identity() / tool.stiffness)
                .try_inverse()
                .unwrap_or_default();
            ForceModel { anchor: response.free + offset, stiffness, limit }
        };
        let model = model_of(
            &self
                .solver
                .step_with(&attachment, tool.stiffness, |response| -model_of(response).force(tool.position)),
        );
        let force = model.force(tool.position);
        match &mut self.hold {
            Hold::Pressing(_, normal) => {
                self.contact_stiffness = normal.dot(&(model.stiffness * *normal));
                if self.options.needle.is_some_and(|needle| force.dot(normal) > needle.puncture_force) {
                    self.hold = Hold::Piercing(self.puncture(&attachment, -force.normalize()));
                } else if force == Vector::zeros() && tool.contact.is_none() {
                    self.hold = Hold::Nothing;
                }
            }
            Hold::Piercing(track) => {
                // What the limits took off the spring's force is how far the needle slid.
                let excess = force - model.stiffness * (model.anchor - tool.position);
                track.depth += excess.dot(&track.axis) / track.axis.dot(&(model.stiffness * track.axis));
                track.cut = track.cut.max(track.depth);
            }
            _ => {}
        }
        self.publish().map(|()| Some(model))
    }

    fn next_hold(&self, tool: &Tool) -> Hold {
        let touched = tool.contact.and_then(|contact| {
            let corner =
                |at: usize| Some((*self.embedding.get(contact.vertices[at].index())?, contact.weights[at]));
            Some(Hold::Pressing(Attachment([corner(0)?, corner(1)?, corner(2)?]), contact.normal))
        });
        let held = match self.hold {
            Hold::Piercing(track) if track.depth > -CLEARANCE && self.options.needle.is_some() => {
                return self.hold;
            }
            Hold::Grasping(..) if tool.grasps => return self.hold,
            // A retreating probe leaves the felt surface before the tissue stops pushing it.
            Hold::Pressing(..) => touched.unwrap_or(self.hold),
            _ => touched.unwrap_or_default(),
        };
        match held {
            Hold::Pressing(attachment, normal) if tool.grasps && self.options.needle.is_none() => {
                Hold::Grasping(attachment, normal * tool.radius)
            }
            other => other,
        }
    }

    /// The needle goes the way that the hand was going, or if that was along the surface, the way it pushed.
    fn puncture(&self, attachment: &Attachment, push: Vector) -> Track {
        let axis = self.hand.1.try_normalize(0.0).filter(|heading| heading.dot(&push) > 0.4).unwrap_or(push);
        let turn = self.solver.preconditioner.rotations[attachment.0[0].0.nodes[0] as usize];
        let entry = attachment.of(&self.locator.mesh().data().positions);
        Track { entry, rest_axis: turn.inverse() * axis, axis, depth: 0.0, cut: 0.0, inside: 0.0 }
    }

    /// The shaft bears on the tissue at its entry, its middle and its tip.
    fn engage_needle(&mut self, mut track: Track) -> Option<(Attachment, Vector, Limit)> {
        let along = |depth: f64| track.entry + track.rest_axis * depth;
        let tip = self.locator.locate(along(track.depth.max(1e-6))).element;
        track.inside =
            if tip.is_some() { track.depth.max(0.0) } else { track.inside.min(track.depth.max(0.0)) };
        let mut bearing =
            |share: f64| Some((Embedded::locate(&mut self.locator, along(track.inside * share))?, 1.0 / 3.0));
        let attachment = Attachment([bearing(0.0)?, bearing(0.5)?, bearing(1.0)?]);
        let friction = self.options.needle?.shaft_friction * track.inside;
        let cutting = tip.filter(|_| track.depth >= track.cut).map_or(0.0, |tetrahedron| {
            self.options.material_of(self.locator.mesh().data().regions[tetrahedron.index()]).cutting_force
        });
        self.hold = Hold::Piercing(track);
        let limit = Limit::Needle { axis: track.axis, advance: friction + cutting, withdraw: friction };
        Some((attachment, track.axis * (track.depth - 0.5 * track.inside), limit))
    }
}
