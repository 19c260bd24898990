//! What the servo needs of the tissue between two of its steps.

use nalgebra::Matrix3;
use palpa_mesh::Vector;

/// The force that the tissue's next step would give, for any position of the probe.
///
/// It is a spring with limits, so it stays stable for as long as the solver is away.
#[derive(Clone, Copy, Debug)]
pub struct ForceModel {
    /// Where the probe would feel nothing.
    pub anchor: Vector,
    /// The tissue and the coupling spring in series.
    pub stiffness: Matrix3<f64>,
    /// What the spring cannot do.
    pub limit: Limit,
}

/// The limits of a [`ForceModel`].
#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// A grasp holds whatever the force.
    None,
    /// A contact can only push, and slips at `friction` times the push.
    Contact {
        /// Out of the tissue.
        normal: Vector,
        /// The Coulomb coefficient.
        friction: f64,
    },
    /// A needle slides along its axis.
    Needle {
        /// Toward the tip.
        axis: Vector,
        /// The most that resists going in.
        advance: f64,
        /// The most that resists coming out.
        withdraw: f64,
    },
}

impl ForceModel {
    /// The force on the probe.
    pub fn force(&self, probe: Vector) -> Vector {
        let force = self.stiffness * (self.anchor - probe);
        match self.limit {
            Limit::None => force,
            Limit::Contact { normal, friction } => {
                let push = force.dot(&normal);
                normal * push.max(0.0) + (force - normal * push).cap_magnitude(friction * push.max(0.0))
            }
            Limit::Needle { axis, advance, withdraw } => {
                // Sliding moves the anchor along the axis, which changes the sideways force too.
                let (along, per_slip) = (force.dot(&axis), self.stiffness * axis);
                force + per_slip * ((along.clamp(-advance, withdraw) - along) / per_slip.dot(&axis))
            }
        }
    }
}
