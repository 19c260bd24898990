//! An object as one servo feels it: a surface that glides from one publication to the next.

mod inside;
mod placement;
mod search;
mod shape;
mod soft;

pub(crate) use placement::Placement;
pub(crate) use soft::Soft;

use crate::scene::Source;
use crate::{Material, ObjectId, Pose, Snapshot, Vector};
use palpa_core::channel::Pace;
use palpa_mesh::internal::Blend;
use shape::Shape;
use std::sync::Arc;

/// The gap that a point proxy keeps, as a share of the object's size or of the hand's reach.
const SKIN: f64 = 1e-6;
/// The least gap, as a share of the coordinates: some thousands of roundings.
const ROUNDING: f64 = 1.0 / (1u64 << 40) as f64;

/// Whether the proxy collides with a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// Not yet tested, so not felt.
    Unknown,
    /// Felt from both sides.
    Outside,
    /// The proxy began inside, and feels nothing until it is out.
    Inside,
    /// It went through on purpose, and feels nothing until it is out and clear.
    Pierced,
    /// A closing surface passed over it. Only fronts are felt, so that it can get out again.
    Buried,
}

/// How far a body has come along its two glides.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Phase {
    pub shape: f64,
    pose: f64,
}

pub(crate) struct Body {
    source: Arc<Source>,
    pub material: Arc<Material>,
    pub soft: Soft,
    shape: Shape,
    poses: [Pose; 2],
    pose_pace: Pace,
    /// Where it is, where the tick began and should end, and the step toward that which is being tried.
    pub now: Phase,
    plan: [Phase; 2],
    pub next: Phase,
    pub placement: Placement,
    pub next_placement: Placement,
    /// A ball around both snapshots, in the mesh's frame.
    center: Vector,
    extent: f64,
    pub skin: f64,
    pub relation: Relation,
    /// Holds a sphere smaller for this body, after it came out of it or the body appeared on it.
    pub radius_cap: f64,
}

impl Body {
    /// `None` if the source's first values were taken before.
    pub fn new(source: &Arc<Source>) -> Option<Self> {
        let (pose, done) = (*source.poses.take()?, Phase { shape: 1.0, pose: 1.0 });
        let mut body = Self {
            material: source.materials.take()?,
            soft: Soft::default(),
            shape: Shape::new(&source.updates.take()?.snapshot),
            source: source.clone(),
            poses: [pose; 2],
            pose_pace: Pace::default(),
            now: done,
            plan: [done; 2],
            next: done,
            placement: Placement::new(&pose),
            next_placement: Placement::new(&pose),
            center: Vector::zeros(),
            extent: 0.0,
            skin: 0.0,
            relation: Relation::Unknown,
            radius_cap: f64::INFINITY,
        };
        body.measure();
        Some(body)
    }

    pub fn id(&self) -> ObjectId {
        self.source.id
    }

    #[inline]
    pub fn blend(&self) -> Blend<'_> {
        Blend::new(&self.shape.from, &self.shape.to, self.now.shape)
    }

    /// The writer's morph weight for the surface as it is felt.
    pub fn morph(&self) -> f64 {
        self.shape.to.morph() + (self.shape.from.morph() - self.shape.to.morph()) * (1.0 - self.now.shape)
    }

    pub fn is_felt(&self) -> bool {
        matches!(self.relation, Relation::Outside | Relation::Buried)
    }

    /// How near the proxy's centre may come.
    #[inline]
    pub fn reach(&self, radius: f64) -> f64 {
        radius.min(self.radius_cap).max(self.skin)
    }

    /// Takes what is new and plans this tick's motion. `hand_reach` is the workspace's size. Returns the
    /// surface that was left, if the topology changed.
    pub fn plan(&mut self, time: f64, dt: f64, hand_reach: f64) -> Option<Snapshot> {
        if let Some(material) = self.source.materials.take() {
            self.material = material;
        }
        self.soft.follow(self.source.softness.take().and_then(|softness| *softness), time, dt);
        if let Some(pose) = self.source.poses.take() {
            self.retarget(*pose, time);
        }
        self.shape.receive(self.source.updates.take(), time);
        let mut left = None;
        if self.now.shape >= 1.0 && self.shape.has_more() {
            left = self.shape.advance();
            self.now.shape = if self.shape.is_moving() { 0.0 } else { 1.0 };
            self.measure();
        }
        let finish = |phase: f64| if phase > 1.0 - 1e-9 { 1.0 } else { phase };
        let (shape, pose) = (self.now.shape + self.shape.share(dt), self.now.pose + self.pose_pace.share(dt));
        self.plan = [self.now, Phase { shape: finish(shape), pose: finish(pose) }];
        self.next = self.now;

        let Placement { translation, scale, .. } = self.placement;
        let magnitude = translation.amax() + scale * (self.center.amax() + self.extent);
        self.skin = (SKIN * (2.0 * scale * self.extent).min(hand_reach)).max(ROUNDING * magnitude);
        left
    }

    fn retarget(&mut self, pose: Pose, time: f64) {
        self.pose_pace.arrive(time);
        let current = placement::between(&self.poses, self.now.pose, self.center);
        // There is no way to a mirror image but through a flat object, so that is a fresh start.
        if (0..3).any(|axis| current.stretch[(axis, axis)] * pose.stretch[(axis, axis)] <= 0.0) {
            (self.poses, self.now.pose, self.relation) = ([pose; 2], 1.0, Relation::Unknown);
            self.placement = Placement::new(&pose);
            self.next_placement = self.placement;
        } else {
            (self.poses, self.now.pose) = ([current, pose], if current == pose { 1.0 } else { 0.0 });
        }
    }

    fn measure(&mut self) {
        let (from, to) = (self.shape.from.bounds(), self.shape.to.bounds());
        let (min, max) = (from.min.inf(&to.min), from.max.sup(&to.max));
        (self.center, self.extent) = ((min + max) * 0.5, (max - min).norm() * 0.5001);
    }

    /// Whether some of this tick's motion is still to come.
    pub fn is_moving(&self) -> bool {
        self.now != self.plan[1]
    }

    /// Sets `next` to a share of the way through this tick's motion.
    pub fn try_step(&mut self, share: f64) {
        if !self.is_moving() {
            return;
        }
        let [from, to] = self.plan;
        let between = |a: f64, b: f64| b + (a - b) * (1.0 - share);
        self.next = Phase { shape: between(from.shape, to.shape), pose: between(from.pose, to.pose) };
        if self.next.pose != self.now.pose {
            self.next_placement =
                Placement::new(&placement::between(&self.poses, self.next.pose, self.center));
        }
    }

    pub fn accept_step(&mut self) {
        (self.now, self.placement) = (self.next, self.next_placement);
    }

    pub fn cancel_step(&mut self) {
        (self.next, self.next_placement) = (self.now, self.placement);
    }

    /// Whether any of it may come within `distance` of a point during the step that is being tried.
    #[inline]
    pub fn may_reach(&self, point: &Vector, distance: f64) -> bool {
        let (center, later) =
            (self.placement.to_scene(&self.center), self.next_placement.to_scene(&self.center));
        let radius = self.extent * self.placement.scale.max(self.next_placement.scale);
        (center - point).norm() <= distance + radius + (later - center).norm()
    }
}
