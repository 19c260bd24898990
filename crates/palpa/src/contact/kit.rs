//! All that moves with the hand: the tool's limbs, and a body that it holds.

use super::body::Body;
use super::closest::Piece;
use super::hold::Held;
use super::solve::{Metric, Stiffness};
use crate::motion::RigidPose;
use crate::scene::padded;
use crate::tool::{Limb, Node};
use crate::{Bounds, Tool, Vector};
use arrayvec::ArrayVec;
use palpa_mesh::internal::Affine;
use palpa_sim::internal::Entered;

/// A shaft, two jaws and a held body.
const MOST_LIMBS: usize = 4;

/// The tool's own limbs come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LimbId(pub usize);

impl LimbId {
    pub const BLADE: Self = Self(0);
    pub const JAWS: [Self; 2] = [Self(1), Self(2)];
}

#[derive(Clone, Copy)]
pub(crate) struct Kit<'a> {
    pub tool: &'a Tool,
    pub held: Option<&'a Held>,
    /// The spring's stiffness with a trocar's, if there is one.
    pub guided: Option<&'a Stiffness>,
    /// Whether it is a bare point or sphere, which does not turn, and can shrink.
    pub is_ball: bool,
    /// For a search that is about one limb alone.
    pub only: Option<LimbId>,
}

/// From each limb's frame to the scene's.
#[derive(Clone)]
pub(super) struct Frames(ArrayVec<Affine, MOST_LIMBS>);

impl std::ops::Index<LimbId> for Frames {
    type Output = Affine;

    #[inline]
    fn index(&self, limb: LimbId) -> &Affine {
        &self.0[limb.0]
    }
}

impl<'a> Kit<'a> {
    #[inline]
    pub(super) fn limb_ids(&self) -> impl Iterator<Item = LimbId> + use<> {
        (0..self.tool.limbs().len() + usize::from(self.held.is_some())).map(LimbId)
    }

    /// Those that a body stops: all but a blade or a held needle that is in it.
    #[inline]
    pub(super) fn limbs_against(&self, body: &Body) -> impl Iterator<Item = LimbId> + use<> {
        let (let_in, only) = (self.limb_let_in(body), self.only);
        self.limb_ids().filter(move |limb| Some(*limb) != let_in && only.is_none_or(|only| only == *limb))
    }

    #[inline]
    pub(super) fn limb_let_in(&self, body: &Body) -> Option<LimbId> {
        match body.lets_in? {
            Entered::Blade => Some(LimbId::BLADE),
            Entered::Held => Some(LimbId(self.tool.limbs().len())),
            Entered::Tool => None,
        }
    }

    #[inline]
    pub(super) fn limb(&self, id: LimbId) -> &'a Limb {
        match self.held.filter(|_| id.0 == self.tool.limbs().len()) {
            Some(held) => &held.body.limb,
            None => &self.tool.limbs()[id.0],
        }
    }

    /// One of its nodes, as a body feels it. A ball is a skin less than its radius, so that it rests right on
    /// the surface.
    #[inline]
    pub(super) fn piece(&self, node: &'a Node, body: &Body, skin: f64) -> Piece<'a> {
        let radius =
            if self.is_ball { (node.radius.min(body.room.radius) - skin).max(0.0) } else { node.radius };
        Piece { core: &node.core, radius }
    }

    /// For a spring with this lever, and a held body's inertia.
    #[inline]
    pub(super) fn metric(&self, lever: f64) -> Metric<'a> {
        self.held
            .and_then(|held| held.stiffness.as_ref())
            .or(self.guided)
            .map_or(Metric::Spring { lever }, Metric::Full)
    }

    /// A box of the scene that holds all within `margin` of it.
    #[inline]
    pub(super) fn bounds(&self, frames: &Frames, margin: f64) -> Bounds {
        if self.is_ball {
            let center = frames[LimbId(0)].shift;
            return padded(&Bounds { min: center, max: center }, self.reach() + margin);
        }
        let corners = |id: LimbId| {
            let root = &self.limb(id)[self.limb(id).root()];
            let frame = frames[id].after(&root.to_limb);
            let half = (frame.linear.abs() * root.half).add_scalar(root.radius);
            [frame.shift - half, frame.shift + half]
        };
        padded(&Bounds::around(self.limb_ids().flat_map(corners)), margin)
    }

    #[inline]
    pub(super) fn frames(&self, pose: &RigidPose, closure: f64) -> Frames {
        let mut frames = ArrayVec::new();
        frames.push(pose.map());
        for jaw in 1..self.tool.limbs().len() {
            frames.push(limb_pose(self.tool, jaw, pose, closure).map());
        }
        if let Some(held) = self.held {
            frames.push(pose.carrying(&held.grip).map());
        }
        Frames(frames)
    }

    /// Some point of the tool that a body stops, in the scene.
    pub(super) fn any_point(&self, frames: &Frames, body: &Body) -> Vector {
        let limb = self.limbs_against(body).next().unwrap_or(LimbId(0));
        frames[limb].apply(&self.limb(limb).any_point())
    }

    /// No point of it is further from the tip.
    #[inline]
    pub fn reach(&self) -> f64 {
        let of_held = self.held.map_or(0.0, Held::reach);
        self.tool.reach().max(of_held)
    }
}

/// Where one of a tool's own limbs is.
pub(crate) fn limb_pose(tool: &Tool, limb: usize, pose: &RigidPose, closure: f64) -> RigidPose {
    let within = tool.surface_pose(limb, closure);
    pose.carrying(&RigidPose { position: within.translation, orientation: within.rotation })
}
