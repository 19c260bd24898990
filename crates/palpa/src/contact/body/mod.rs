//! An object as one servo feels it: a surface that glides from one publication to the next.

mod bodies;
mod geometry;
mod placement;
mod shape;
mod soft;

pub(crate) use bodies::{Bodies, BodyIndex};
pub(crate) use placement::Placement;
pub(crate) use soft::Soft;

use crate::scene::{FreeBody, Layer, PoseOrder, Source, bounds_of_both};
use crate::{Bounds, Material, ObjectId, Pose, Snapshot, Vector};
use palpa_core::channel::{Pace, Reader};
use palpa_sim::internal::Entered;
use shape::Shape;
use std::sync::Arc;

/// A glide that has less than this left is over: the rest is the rounding of its sum.
const GLIDE_ROUNDING: f64 = 1e-9;

/// Whether the proxy collides with a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// Not yet tested, so not felt.
    Unknown,
    /// The proxy is out of the solid, and feels both sides of every triangle.
    Outside,
    /// The proxy began in the solid, and feels nothing until it is out.
    Inside,
    /// It went through on purpose, and feels nothing until it is out and clear.
    Pierced,
    /// A closing surface passed over it. Only fronts are felt, so that it can get out again.
    Buried,
    /// It is in this probe's hand, or it is a tool whose probe is lifted.
    Away,
}

/// Holds a ball smaller for one body, which has closed on it or which it has come out of.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub radius: f64,
    /// Whether the ball pushes itself off the body to regain its size. Otherwise it waits for the hand to give
    /// it room, so that no force comes of it.
    pub pushes: bool,
}

impl Room {
    pub const AMPLE: Self = Self { radius: f64::INFINITY, pushes: false };
}

/// While a body passes over a point that has no room left, only its triangles that push within some angle of
/// the surface that holds are felt.
#[derive(Clone, Copy)]
pub(crate) struct Passing {
    pub holding: Vector,
    pub least_cosine: f64,
}

impl Passing {
    pub const WHOLLY: Self = Self { holding: Vector::new(0.0, 0.0, 0.0), least_cosine: 1.0 };
}

/// Shares of the cycle's motion: what is made, and where the step that is being tried ends.
pub(crate) type Span = [f64; 2];

/// How far a body has come along its two glides, each from 0 to 1.
#[derive(Clone, Copy, PartialEq)]
struct Phase {
    shape: f64,
    pose: f64,
}

pub(crate) struct Body {
    pub source: Arc<Source>,
    pub relation: Relation,
    /// Whether it is touched from within, so that its solid is all that it does not enclose.
    pub is_hollow: bool,
    pub room: Room,
    /// For a tissue: the normal of its last contact with the tool, which leads back out if it passes over that.
    pub way_back: Option<Vector>,
    /// It lasts until the cycle ends.
    pub passing: Option<Passing>,
    /// A point of its mesh's frame that rays found to be in its solid, since its shape last changed.
    pub inner_point: Option<Vector>,
    /// For how many cycles it has been out of reach.
    pub idle_cycles: u32,
    pub material: Arc<Material>,
    /// Around both ends of its glide, in the mesh's frame.
    pub bounds: Bounds,
    /// Half their diagonal.
    extent: f64,
    /// Where it is, and where the step that is being tried takes it.
    now: Phase,
    next: Phase,
    pub placement: Placement,
    next_placement: Placement,
    /// Where this cycle's motion begins and ends.
    plan: [Phase; 2],
    shape: Shape,
    poses: [Pose; 2],
    pose_pace: Pace,
    is_just_woken: bool,
    /// How long the glide to the pose takes, if that was said.
    pose_seconds: Option<f64>,
    /// For another probe's tool: how often that had been set down, when it was last seen.
    outing: Option<u64>,
    pub soft: Soft,
    /// The part of the tool that does not meet it, such as a blade that is in a tissue.
    pub lets_in: Option<Entered>,
}

/// What [`Body::plan`] found.
pub(crate) struct News {
    pub has_changed: bool,
    /// The surface that was left, if the topology changed.
    pub jumped_from: Option<Snapshot>,
}

impl Body {
    /// `None` if the scene has not told of the object.
    pub fn new(source: &Arc<Source>) -> Option<Self> {
        let state = source.tracker.state()?;
        let appearance = state.appearance(source.tracker.watch());
        let pose = appearance.pose;
        let done = Phase { shape: 1.0, pose: 1.0 };
        let placement = Placement::new(&pose);
        let mut body = Self {
            source: source.clone(),
            relation: if source.whereabouts.is_some() { Relation::Away } else { Relation::Unknown },
            is_hollow: source.is_hollow(),
            room: Room::AMPLE,
            way_back: None,
            passing: None,
            inner_point: None,
            idle_cycles: 0,
            material: state.material.clone(),
            bounds: Bounds::around([]),
            extent: 0.0,
            now: done,
            next: done,
            placement,
            next_placement: placement,
            plan: [done; 2],
            shape: Shape::new(&appearance.snapshot),
            poses: [pose; 2],
            pose_pace: Pace::default(),
            is_just_woken: true,
            pose_seconds: None,
            outing: None,
            lets_in: None,
            soft: Soft::default(),
        };
        body.measure();
        Some(body)
    }

    pub fn id(&self) -> ObjectId {
        self.source.id
    }

    /// The writer's morph weight for the surface as it is felt.
    pub fn morph(&self) -> f64 {
        self.shape.to.morph() + (self.shape.from.morph() - self.shape.to.morph()) * (1.0 - self.now.shape)
    }

    /// The version of the snapshot that it is gliding to.
    pub fn version(&self) -> u64 {
        self.shape.to.version()
    }

    #[inline]
    pub fn is_felt(&self) -> bool {
        matches!(self.relation, Relation::Outside | Relation::Buried)
    }

    #[inline]
    pub fn is_free(&self) -> bool {
        self.source.free.is_some()
    }

    /// What a servo needs to hold it, if it is a free body.
    pub fn free(&self) -> Option<Arc<FreeBody>> {
        self.source.free.as_ref()?.peek()
    }

    /// Whether it is either of a tissue's surfaces.
    #[inline]
    pub fn is_soft(&self) -> bool {
        self.source.softness.is_some()
    }

    /// Whether it is a tissue's drawn surface, which stops the proxy but leaves the force to the base.
    #[inline]
    pub fn is_dented(&self) -> bool {
        self.is_soft() && self.source.layer == Layer::Drawn
    }

    /// Whether it is a tissue's base surface, which gives the force.
    #[inline]
    pub fn is_base(&self) -> bool {
        self.is_soft() && self.source.layer == Layer::Base
    }

    /// Whether it is a part of another probe's tool.
    #[inline]
    pub fn is_tool(&self) -> bool {
        self.source.whereabouts.is_some()
    }

    /// Whether it is a free body or a tool, which a load pushes away.
    pub fn yields(&self) -> bool {
        self.is_free() || self.is_tool()
    }

    /// Whether it is one of those, or a dent.
    #[inline]
    pub fn gives_way(&self) -> bool {
        self.yields() || self.is_dented()
    }

    /// Takes what is new, if it may, and plans the motion of the next `dt` seconds.
    pub fn plan(&mut self, time: f64, dt: f64, takes_news: bool) -> News {
        // Another probe's tool is in no writer's frame.
        let takes_news = takes_news || self.is_tool();
        let mut news = News { has_changed: takes_news && self.take_news(time, dt), jumped_from: None };
        if self.is_soft() {
            self.soft.fade(dt);
        }
        if self.now.shape >= 1.0 && self.shape.has_more() {
            news.jumped_from = self.advance_shape();
            news.has_changed = true;
        }
        let finish = |phase: f64| if phase > 1.0 - GLIDE_ROUNDING { 1.0 } else { phase };
        let mut end = self.now;
        if end.shape < 1.0 {
            self.inner_point = None;
            end.shape = finish(end.shape + self.shape.share(dt));
        }
        if end.pose < 1.0 {
            end.pose =
                finish(end.pose + self.pose_seconds.map_or(self.pose_pace.share(dt), |seconds| dt / seconds));
        }
        self.plan = [self.now, end];
        self.next = self.now;
        news
    }

    /// Returns whether there was a new pose.
    fn take_news(&mut self, time: f64, dt: f64) -> bool {
        if let Some(material) = self.source.materials.take() {
            self.material = material;
        }
        if self.source.is_hollow() != self.is_hollow {
            self.is_hollow = !self.is_hollow;
            self.relation = Relation::Unknown;
            self.inner_point = None;
        }
        if let Some(softness) = self.source.softness.as_ref().and_then(Reader::take) {
            self.soft.receive(softness.response_to(self.source.probe), softness.period, time);
        }
        self.shape.receive(self.source.updates.take(), time);
        if self.is_tool() {
            return self.follow_tool(time, dt);
        }
        // The order that it was woken with may still be waiting, and says nothing of the pace.
        let was_just_woken = std::mem::take(&mut self.is_just_woken);
        let is_news = |order: &Arc<PoseOrder>| !was_just_woken || order.pose != self.poses[1];
        let Some(order) = self.source.poses.take().filter(is_news) else { return false };
        self.pose_seconds = order.seconds;
        self.retarget(order.pose, time);
        true
    }

    /// Another probe's tool is at its new pose within one cycle.
    fn follow_tool(&mut self, time: f64, dt: f64) -> bool {
        let Some(news) = self.source.whereabouts.as_ref().and_then(|whereabouts| whereabouts.read()) else {
            return false;
        };
        let Some((outing, pose)) = news else {
            self.relation = Relation::Away;
            self.outing = None;
            return false;
        };
        let pose = Pose::new(pose.position, pose.orientation, 1.0);
        if self.outing.replace(outing) != Some(outing) {
            self.start_afresh(pose);
        } else if pose == self.poses[1] {
            return false;
        }
        self.pose_seconds = Some(dt.max(f64::MIN_POSITIVE));
        self.retarget(pose, time);
        true
    }

    /// For another probe's tool: its next pose is taken as though it had been set down there.
    pub fn snap_to_next_pose(&mut self) {
        self.outing = None;
    }

    /// Puts it at a pose, without asking what lies between.
    fn start_afresh(&mut self, pose: Pose) {
        self.poses = [pose; 2];
        self.relation = Relation::Unknown;
        self.placement = Placement::new(&pose);
        self.next_placement = self.placement;
    }

    fn advance_shape(&mut self) -> Option<Snapshot> {
        let jumped_from = self.shape.advance();
        self.inner_point = None;
        self.now.shape = if self.shape.is_moving() { 0.0 } else { 1.0 };
        self.measure();
        jumped_from
    }

    fn retarget(&mut self, pose: Pose, time: f64) {
        self.pose_pace.arrive(time);
        let current = placement::between(&self.poses, self.now.pose, self.center());
        // There is no way to a mirror image but through a flat object, so that is a fresh start.
        let is_mirrored =
            (0..3).any(|axis| current.stretch[(axis, axis)] * pose.stretch[(axis, axis)] <= 0.0);
        if is_mirrored {
            self.start_afresh(pose);
        } else {
            self.poses = [current, pose];
        }
        self.now.pose = if self.poses[0] == pose { 1.0 } else { 0.0 };
    }

    fn measure(&mut self) {
        self.bounds = bounds_of_both(&self.shape.from, &self.shape.to);
        self.extent = 0.5 * self.bounds.size().norm();
    }

    #[inline]
    fn center(&self) -> Vector {
        self.bounds.center()
    }

    /// Whether the jump that it has just made from a surface left its shape as it was.
    pub fn has_only_split(&self, left: &Snapshot) -> bool {
        self.shape.from.is_split_of(left)
    }

    /// How far its middle is from where its newest pose has that.
    pub fn shortfall(&self) -> f64 {
        let felt = placement::between(&self.poses, self.now.pose, self.center());
        (self.poses[1].to_scene(self.center()) - felt.to_scene(self.center())).norm()
    }

    /// For another probe's tool: how far it has taken a point since this cycle heard of it.
    pub fn unheard_travel(&self, point: &Vector) -> Vector {
        let news = self.source.whereabouts.as_ref().and_then(|whereabouts| whereabouts.read()?);
        news.map_or(Vector::zeros(), |(_, pose)| {
            pose.position + pose.orientation * self.poses[1].to_mesh(*point) - point
        })
    }

    /// Whether some of this cycle's motion is still to come.
    #[inline]
    pub fn is_moving(&self) -> bool {
        self.now != self.plan[1]
    }

    /// Whether it is trying a step.
    #[inline]
    pub fn is_stepping(&self) -> bool {
        self.next != self.now
    }

    /// Brings it to the start of a span, and has it try the step to its end. That is done only when it is looked
    /// at, so the work is paid for there. Returns whether it had to be placed anew.
    #[inline]
    pub fn step(&mut self, [done, until]: Span) -> bool {
        if self.plan[0] == self.plan[1] {
            return false;
        }
        let [now, next] = [self.phase_at(done), self.phase_at(until)];
        let is_placed = [now, next].iter().all(|phase| [self.now.pose, self.next.pose].contains(&phase.pose));
        if now.pose != self.now.pose {
            self.placement = self.placement_at(now.pose);
        }
        self.now = now;
        if next.pose != self.next.pose {
            self.next_placement = self.placement_at(next.pose);
        }
        self.next = next;
        !is_placed
    }

    /// Ends the cycle, in which it made this share of its motion.
    #[inline]
    pub fn end_cycle(&mut self, done: f64) -> bool {
        let has_moved = self.step([done; 2]);
        self.plan = [self.now; 2];
        self.passing = None;
        has_moved
    }

    #[inline]
    fn phase_at(&self, share: f64) -> Phase {
        debug_assert!((0.0..=1.0).contains(&share));
        let [from, to] = self.plan;
        // Written from the end, so that the whole step ends exactly there.
        let between = |start: f64, end: f64| end + (start - end) * (1.0 - share);
        if share == 0.0 {
            from
        } else {
            Phase { shape: between(from.shape, to.shape), pose: between(from.pose, to.pose) }
        }
    }

    fn placement_at(&self, phase: f64) -> Placement {
        if phase == self.now.pose {
            return self.placement;
        } else if phase == self.next.pose {
            return self.next_placement;
        }
        let pose = placement::between(&self.poses, phase, self.center());
        let is_rigid = self.poses[0].stretch == self.poses[1].stretch;
        if is_rigid { self.placement.moved_to(&pose) } else { Placement::new(&pose) }
    }
}
