//! The broad phase, as far as writers take part in it.
//!
//! Whoever moves or deforms an object also works out its envelope: a box of the scene that holds it on its way
//! from its last state to the new one. A servo posts a region round its tool that no sleeping object's envelope
//! enters, and looks at the envelopes only when it leaves that region or a writer rings its bell. So an object
//! that is out of reach costs the servo nothing, however it moves.
//!
//! A writer stores the envelope and then reads the region. The servo stores the region and then reads the
//! envelopes. All of these are sequentially consistent, so at least one of the two sees what the other did.

use super::PoseOrder;
use crate::{Bounds, Material, Pose, Snapshot, Vector};
use palpa_core::channel::{Channel, Listener, Reader};
use palpa_mesh::internal::Update;
use parking_lot::Mutex;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

/// Meets no box.
const NOWHERE: Bounds = Bounds { min: Vector::new(f64::INFINITY, 0., 0.), max: Vector::new(0., 0., 0.) };
const EVERYWHERE: Bounds =
    Bounds { min: Vector::new(f64::MIN, f64::MIN, f64::MIN), max: Vector::new(f64::MAX, f64::MAX, f64::MAX) };
/// Covers the single precision of a snapshot's bounds, as a share of their diagonal.
const BOUNDS_MARGIN: f64 = 1e-6;

/// An object's place among those that one servo watches. It is given to another once the object is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Post(pub usize);

#[inline]
pub(crate) fn boxes_meet(one: &Bounds, other: &Bounds) -> bool {
    (0..3).all(|axis| one.min[axis] <= other.max[axis] && other.min[axis] <= one.max[axis])
}

#[inline]
pub(crate) fn padded(bounds: &Bounds, by: f64) -> Bounds {
    Bounds { min: bounds.min.add_scalar(-by), max: bounds.max.add_scalar(by) }
}

/// In the mesh's frame: a box that holds two snapshots, and all that lies between them.
pub(crate) fn bounds_of_both(one: &Snapshot, other: &Snapshot) -> Bounds {
    let (one, other) = (one.bounds(), other.bounds());
    let both = Bounds { min: one.min.inf(&other.min), max: one.max.sup(&other.max) };
    padded(&both, BOUNDS_MARGIN * both.size().norm())
}

/// A read during a store may mix sides of the old box and the new. The mix still holds all that is in both.
struct SharedBox([AtomicU64; 6]);

impl SharedBox {
    fn new(bounds: &Bounds) -> Self {
        Self(Self::sides(bounds).map(|side| AtomicU64::new(side.to_bits())))
    }

    fn sides(Bounds { min, max }: &Bounds) -> [f64; 6] {
        [min.x, min.y, min.z, max.x, max.y, max.z]
    }

    fn store(&self, bounds: &Bounds) {
        for (word, side) in self.0.iter().zip(Self::sides(bounds)) {
            word.store(side.to_bits(), SeqCst);
        }
    }

    #[inline]
    fn load(&self) -> Bounds {
        let side = |number: usize| f64::from_bits(self.0[number].load(SeqCst));
        Bounds { min: Vector::new(side(0), side(1), side(2)), max: Vector::new(side(3), side(4), side(5)) }
    }
}

/// What writers tell one servo of one object.
pub(crate) struct Watch {
    envelope: SharedBox,
    /// How often the bell was rung for it, and how many of those rings the servo has dealt with.
    rings: AtomicU64,
    answered: AtomicU64,
}

impl Watch {
    /// The count of rings so far, and an envelope that is at least as new.
    #[inline]
    pub fn read(&self) -> (u64, Bounds) {
        (self.rings.load(SeqCst), self.envelope.load())
    }

    /// The servo has no more need of the state that the object had before these rings.
    #[inline]
    pub fn answer(&self, rings: u64) {
        if self.answered.load(SeqCst) != rings {
            self.answered.store(rings, SeqCst);
        }
    }

    fn has_answered(&self, ring: u64) -> bool {
        self.answered.load(SeqCst) >= ring
    }
}

/// All that one servo and the writers share for the broad phase.
pub(crate) struct Lookout {
    pub watches: Box<[Watch]>,
    region: SharedBox,
    bell: AtomicBool,
}

impl Lookout {
    pub fn new(posts: usize) -> Self {
        let watch = |_| Watch { envelope: SharedBox::new(&NOWHERE), rings: 0.into(), answered: 0.into() };
        Self {
            watches: (0..posts).map(watch).collect(),
            region: SharedBox::new(&NOWHERE),
            bell: false.into(),
        }
    }

    #[inline]
    pub fn has_rung(&self) -> bool {
        self.bell.load(SeqCst)
    }

    /// The servo is about to look at all envelopes.
    pub fn silence(&self) {
        self.bell.store(false, SeqCst);
    }

    pub fn post_region(&self, region: &Bounds) {
        self.region.store(region);
    }
}

/// Where an object is, and its shape.
#[derive(Clone)]
pub(crate) struct Appearance {
    pub pose: Pose,
    pub snapshot: Snapshot,
}

/// What a servo wakes an object with.
#[derive(Clone)]
pub(crate) struct ObjectState {
    latest: Appearance,
    /// What it was before it came into the servo's region. It glides from there, and so passes through nothing.
    before: Option<Appearance>,
    /// The last ring for it. Once that is answered, `before` is out of date.
    ring: u64,
    pub material: Arc<Material>,
}

impl ObjectState {
    /// The one to begin with.
    pub fn appearance(&self, watch: &Watch) -> &Appearance {
        self.before.as_ref().filter(|_| !watch.has_answered(self.ring)).unwrap_or(&self.latest)
    }
}

/// Hears each change of one object on its writer's thread, and keeps one servo's watch on it up to date.
pub(crate) struct Tracker {
    lookout: Arc<Lookout>,
    pub post: Post,
    /// Whether it is felt wherever it is, as a tissue with a needle in it is.
    is_everywhere: bool,
    /// While it is awake, the servo takes its news and needs no bell.
    is_awake: AtomicBool,
    /// `None` once the object is removed.
    state: Mutex<Option<ObjectState>>,
    states: Channel<ObjectState>,
    reader: Reader<ObjectState>,
}

impl Tracker {
    /// It has no envelope until it first hears something.
    pub fn new(
        lookout: &Arc<Lookout>,
        post: Post,
        latest: Appearance,
        material: Arc<Material>,
        is_everywhere: bool,
    ) -> Arc<Self> {
        let state = ObjectState { latest, before: None, ring: 0, material };
        let states = Channel::new(state.clone());
        Arc::new(Self {
            lookout: lookout.clone(),
            post,
            is_everywhere,
            is_awake: false.into(),
            state: Mutex::new(Some(state)),
            reader: states.subscribe(),
            states,
        })
    }

    #[inline]
    pub fn watch(&self) -> &Watch {
        &self.lookout.watches[self.post.0]
    }

    /// For the servo.
    pub fn state(&self) -> Option<Arc<ObjectState>> {
        self.reader.peek()
    }

    /// For the servo.
    pub fn set_awake(&self, is_awake: bool) {
        self.is_awake.store(is_awake, SeqCst);
    }

    /// Gives up its post.
    pub fn retire(&self) {
        let mut state = self.state.lock();
        *state = None;
        self.watch().envelope.store(&NOWHERE);
        self.watch().answer(self.watch().rings.load(SeqCst));
    }

    fn change(&self, change: impl FnOnce(&mut ObjectState)) {
        let mut state = self.state.lock();
        let Some(state) = state.as_mut() else { return };
        let watch = self.watch();
        let last = state.latest.clone();
        change(state);

        let range = state.material.magnet.map_or(0.0, |magnet| magnet.range);
        let own = bounds_of_both(&last.snapshot, &state.latest.snapshot);
        let glide = padded(&envelope_of(&own, [&last.pose, &state.latest.pose]), range);
        let mut envelope = if self.is_everywhere { EVERYWHERE } else { glide };
        let is_waiting = !watch.has_answered(state.ring) && !self.is_awake.load(SeqCst);
        let earlier = state.before.take().filter(|_| is_waiting);
        if earlier.is_some() {
            let old = watch.envelope.load();
            envelope = Bounds { min: envelope.min.inf(&old.min), max: envelope.max.sup(&old.max) };
        }
        watch.envelope.store(&envelope);

        let rings = !self.is_awake.load(SeqCst) && boxes_meet(&envelope, &self.lookout.region.load());
        state.before = earlier.or(rings.then_some(last));
        if rings {
            state.ring = watch.rings.fetch_add(1, SeqCst) + 1;
        }
        self.states.publish(state.clone());
        if rings {
            self.lookout.bell.store(true, SeqCst);
        }
    }
}

impl Listener<PoseOrder> for Tracker {
    fn hear(&self, order: &Arc<PoseOrder>) {
        self.change(|state| state.latest.pose = order.pose);
    }
}

impl Listener<Update> for Tracker {
    fn hear(&self, update: &Arc<Update>) {
        self.change(|state| state.latest.snapshot = update.snapshot.clone());
    }
}

impl Listener<Material> for Tracker {
    fn hear(&self, material: &Arc<Material>) {
        self.change(|state| state.material = material.clone());
    }
}

/// Holds a box of an object's own frame while it glides from one pose to another.
pub(crate) fn envelope_of(own: &Bounds, [from, to]: [&Pose; 2]) -> Bounds {
    let half = 0.5 * own.size();
    let corners = |pose: &Pose| {
        let center = pose.to_scene(own.center());
        let reach = pose.linear().abs() * half;
        [center - reach, center + reach]
    };
    // It turns about its centre, so each point's arc bulges out of its chord by no more than this.
    let angle = from.rotation.angle_to(&to.rotation);
    let radius = (from.stretch.abs() * half).norm().max((to.stretch.abs() * half).norm());
    let growth = ((to.stretch - from.stretch).abs() * half).norm();
    let bulge = angle * (angle * radius + 2.0 * growth) / 8.0;
    padded(&Bounds::around([from, to].into_iter().flat_map(corners)), bulge)
}
