//! Free bodies on tissue.
//!
//! A body takes many substeps in each of the tissue's steps, so the two are coupled as a hand and a tissue are. The body
//! feels the base surface through a [`Foundation`]. The tissue bears the forces that this last gave, by rows that
//! foresee how the body will yield.

mod drawing;
mod foundation;
mod loading;
mod seating;
mod shell;

pub use foundation::{Foundation, Kinematics, Spring, Tie};
pub use shell::Shell;

use crate::NeedlePoint;
use crate::collide::Intruder;
use palpa_core::Pose;
use palpa_mesh::{Snapshot, Vector};
use std::sync::Arc;

/// A free body, as of its newest substep.
#[derive(Clone, Debug)]
pub struct FreeBody {
    /// Tells it from all else in the scene.
    pub id: u64,
    /// Its surface, and its centre of mass in that one's frame.
    pub surface: Snapshot,
    /// See `surface`.
    pub center: Vector,
    /// Points of that surface.
    pub shell: Arc<Shell>,
    /// Where it is.
    pub kinematics: Kinematics,
    /// In its own frame, if it is a needle.
    pub point: Option<NeedlePoint>,
    /// Its Coulomb coefficient.
    pub friction: f64,
    /// kg, with those of the bodies that it touches.
    pub mass: f64,
    /// N/m of all else that holds it: hands, and infinite for scenery.
    pub support: f64,
    /// While a hand holds it, it presses as a part of that one's tool.
    pub is_held: bool,
    /// By each tissue's id: the force that it gets from that at each cluster.
    pub forces: Vec<(u64, Vec<Vector>)>,
}

impl FreeBody {
    pub(crate) fn intruder(&self) -> Intruder {
        let Kinematics { position, orientation, .. } = self.kinematics;
        Intruder::new(&self.surface, Pose::new(position - orientation * self.center, orientation, 1.0))
    }
}
