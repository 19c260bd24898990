//! What the scene keeps of a free body.

use crate::deform::NeedlePoint;
use crate::mailbox::Mailbox;
use crate::motion::RigidPose;
use crate::tool::{Limb, encloses_matter};
use crate::{ObjectId, Rotation, Snapshot, Vector};
use nalgebra::Matrix3;
use palpa_sim::internal::{self as sim, Foundation, Kinematics, Shell};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};

/// What a servo needs to hold a body, and the physics to move it. Its frame is that of the object's pose, without the stretch.
/// A body that has been drilled gets a new one.
pub(crate) struct FreeBody {
    pub limb: Limb,
    /// Its box's diagonal, and the stretch that it was made with.
    pub size: f64,
    pub stretch: Matrix3<f64>,
    /// The version of the object's mesh that it was made from.
    pub version: u64,
    pub mass: f64,
    pub density: Density,
    pub center: Vector,
    /// About the centre.
    pub inertia: Matrix3<f64>,
    /// Its mesh, in that frame; and its point, if it is a needle.
    pub surface: Snapshot,
    pub point: Option<NeedlePoint>,
    /// Made when a tissue first needs it.
    pub shell: OnceLock<Arc<Shell>>,
    pub exchange: Mutex<Exchange>,
    pub hold: Arc<HoldState>,
}

/// A mass, and the volume that has it. They are kept apart, so that a body whose drilling is undone has exactly its first mass.
#[derive(Clone, Copy)]
pub(crate) struct Density {
    pub mass: f64,
    pub volume: f64,
}

impl Density {
    /// Of another volume of the same matter.
    pub fn mass_of(&self, volume: f64) -> f64 {
        self.mass * (volume / self.volume)
    }
}

/// What has hold of a body, whatever its shape.
#[derive(Default)]
pub(crate) struct HoldState {
    /// The number of the tissue that it is stuck in as a needle, or 0.
    pub lodged_in: AtomicU64,
    pub is_held: AtomicBool,
    /// Whether a tissue bore it when it was last free.
    pub is_on_tissue: AtomicBool,
    /// A [`Carriage`], from the servo that holds it or held it last.
    pub carriage: Mailbox<{ Carriage::WORDS }>,
}

/// What the physics and the tissues tell each other of a body. No servo locks it.
#[derive(Default)]
pub(crate) struct Exchange {
    /// `None` while no physics moves it.
    pub report: Option<Report>,
    /// The newest of each tissue.
    pub foundations: BTreeMap<ObjectId, Arc<Foundation>>,
}

/// The fields are those of [`sim::FreeBody`].
#[derive(Clone)]
pub(crate) struct Report {
    pub kinematics: Kinematics,
    pub mass: f64,
    pub support: f64,
    pub is_held: bool,
    pub forces: Vec<(u64, Vec<Vector>)>,
}

/// Where a held body is, and the velocities of its centre and about it.
#[derive(Clone, Copy)]
pub(crate) struct Carriage {
    pub pose: RigidPose,
    pub velocity: Vector,
    pub spin: Vector,
}

impl Carriage {
    const WORDS: usize = RigidPose::WORDS + 6;
}

impl FreeBody {
    /// Whether a pose gives it the size that it was made with, but for the rounding of single precision.
    pub fn fits(&self, pose: &crate::Pose) -> bool {
        const ROUNDING: f64 = 1e-5;
        (pose.stretch - self.stretch).norm() <= ROUNDING * self.stretch.norm()
    }

    pub fn shell(&self) -> &Arc<Shell> {
        self.shell.get_or_init(|| {
            let surface = self.surface.to_data().mapped(|position| position - self.center);
            Arc::new(Shell::new(&surface, encloses_matter(&surface)))
        })
    }

    /// As a tissue sees it, with its object's pose and friction. One that no physics moves has no weight.
    pub fn for_tissue(&self, id: ObjectId, pose: &crate::Pose, friction: f64) -> sim::FreeBody {
        let RigidPose { position, orientation } = RigidPose::of(pose, &self.center);
        let kinematics = Kinematics { position, orientation, ..Kinematics::default() };
        let still =
            Report { kinematics, mass: self.mass, support: f64::INFINITY, is_held: true, forces: Vec::new() };
        let Report { kinematics, mass, support, is_held, forces } =
            self.exchange.lock().report.clone().unwrap_or(still);
        let point = self.point.map(|point| point.placed(1.0, &Rotation::identity(), -self.center));
        sim::FreeBody {
            id: id.0,
            surface: self.surface.clone(),
            center: self.center,
            shell: self.shell().clone(),
            kinematics,
            point,
            friction,
            mass,
            support,
            is_held,
            forces,
        }
    }

    /// Takes the outcome of a tissue's step.
    pub fn rest_on(&self, tissue: ObjectId, foundation: Arc<Foundation>) {
        if foundation.ties.is_empty() {
            let _ = self.hold.lodged_in.compare_exchange(tissue.0, 0, Relaxed, Relaxed);
        } else {
            self.hold.lodged_in.store(tissue.0, Relaxed);
        }
        self.exchange.lock().foundations.insert(tissue, foundation);
    }

    /// While it is held: where its servo has it. The physics publishes that some ticks later, and it would be seen to
    /// trail the tool.
    pub fn pose_in_hand(&self, published: &crate::Pose) -> Option<crate::Pose> {
        let (carriage, _) = self.hold.is_held.load(Acquire).then(|| self.carriage())??;
        let mut pose = *published;
        pose.translation = carriage.pose.position;
        pose.rotation = carriage.pose.orientation;
        Some(pose)
    }

    pub fn post_carriage(&self, carriage: &Carriage) {
        self.hold.carriage.write(|letter| {
            letter.put_pose(&carriage.pose);
            letter.put_vector(&carriage.velocity);
            letter.put_vector(&carriage.spin);
        });
    }

    /// The newest carriage and its number, if there was one.
    pub fn carriage(&self) -> Option<(Carriage, u64)> {
        self.hold.carriage.read(|letter| Carriage {
            pose: letter.pose(),
            velocity: letter.vector(),
            spin: letter.vector(),
        })
    }
}
