//! One proxy, from tick to tick. A servo has one for all that is drawn, and one for the tissues' base surfaces.

use super::cycle::Stage;
use super::drilling::Mark;
use super::force::Limits;
use super::probe::Settings;
use super::spring::Spring;
use super::touch::{FeltObject, Touch};
use super::trocar::Trocar;
use super::yielding::Yielding;
use crate::contact::{Body, BodyIndex, Entry, Held, Proxy, Stiffness, Surroundings, WithoutDents, limb_pose};
use crate::loads::LoadBoard;
use crate::motion::{RigidPose, Twist};
use crate::scene::{Layer, View};
use crate::{Event, ObjectId, Probe, ServoOptions, Snapshot, Vector};
use std::sync::Arc;

/// A surface that leapt after a stall would be felt as a blow, so a cycle makes up no more seconds than this.
const LONGEST_CYCLE: f64 = 0.016;

#[derive(Clone, Copy)]
pub(super) struct Hand {
    pub pose: RigidPose,
    pub velocity: Vector,
    /// The part of that pose which is not the hand's own, but where a dent has the tool.
    pub lift: Vector,
    /// How far the jaws are to close, from 0 to 1; and whether a tool with none takes hold.
    pub grip: f64,
    pub grasps: bool,
    /// N that the grasp on a body has lately borne.
    pub load_on_held: f64,
    /// How far tissue lets the jaws close.
    pub most_closure: f64,
    /// Whether the proxy on the bases is to wait for the one that is shown.
    pub must_wait: bool,
    /// `None` while the hand gets no force.
    pub limits: Option<Limits>,
}

/// What a tick knows.
#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    pub time: f64,
    /// Seconds that it stands for.
    pub dt: f64,
    /// The size of the device's reach, in the scene.
    pub hand_reach: f64,
    /// False while a writer is delivering a frame.
    pub takes_news: bool,
    pub view: &'a Arc<View>,
    pub settings: &'a Arc<Settings>,
    /// `None` while the probe is lifted, or the device gives no position.
    pub hand: Option<Hand>,
    /// For the proxy on the tissues' bases: what the other holds; and what it presses on hardest, with the place in the
    /// tool's frame.
    pub held: Option<&'a Held>,
    pub snag: Option<(ObjectId, Vector)>,
    /// Where the other is, if it is pinched.
    pub pinched: Option<RigidPose>,
}

/// What a cycle begins with. The ticks since the last one began add it up.
#[derive(Clone, Copy, Default)]
pub(super) struct Input {
    pub time: f64,
    pub dt: f64,
    pub hand_reach: f64,
    pub hand: Option<Hand>,
    /// Where the tool must be put first, since the probe did not get there by touch.
    pub set_down: Option<RigidPose>,
    /// Whether that is by the servo's first reading.
    pub is_first: bool,
    /// An object that either proxy has popped through.
    pub popped: Option<ObjectId>,
}

pub(super) struct Lane {
    // These are dropped before the views, which keep what they hold alive.
    pub around: Surroundings,
    pub held: Option<Held>,
    pub stage: Stage,
    /// The one before, while the bodies that it alone has are let go.
    pub old_view: Option<Arc<View>>,
    pub view: Arc<View>,
    pub settings: Arc<Settings>,
    pub probe: Probe,
    pub layer: Layer,

    /// For the cycle that is running, and for the next.
    pub input: Input,
    pub backlog: Input,
    /// This tick's [`Moment::takes_news`].
    pub takes_news: bool,
    pub proxy: Proxy,
    /// Whether the tool is a bare point or sphere, with nothing in its grasp.
    pub is_ball: bool,
    /// Whether a hand has brought it to where it is, and how to get it clear of what it overlaps there.
    pub is_placed: bool,
    pub entry: Entry,
    /// Seconds until it may take hold of a body.
    pub grasp_delay: f64,
    /// Counts how often the tool was set down.
    pub outing: u64,
    /// The scene's first object, which is always awake.
    pub first: Option<BodyIndex>,
    /// The size of the coordinates near the tool.
    pub magnitude: f64,

    pub spring: Spring,
    /// The trocar, and the stiffness that the spring has with it in this cycle.
    pub trocar: Option<Trocar>,
    pub guided: Option<Stiffness>,
    /// What magnets gave in the last cycle to end: a force, and a torque about the tip.
    pub attraction: Twist,
    /// Whether the tool pressed on anything at the end of the last slide.
    pub is_pressing: bool,
    /// Whether it presses on a free body, a dent or another hand's tool; or is still flying off one.
    pub is_on_yielding: bool,
    pub yielding: Yielding,
    /// For this tick alone, if a dent holds the proxy off its place.
    pub without_dents: Option<WithoutDents>,
    pub mark: Option<Mark>,
    /// The result of the last tick.
    pub touch: Touch,
}

/// All that moves with the hand. It borrows only the fields that it needs.
macro_rules! kit {
    ($lane:expr) => {
        crate::contact::Kit {
            tool: $lane.settings.shape(),
            held: $lane.held.as_ref(),
            guided: $lane.guided.as_ref(),
            is_ball: $lane.is_ball,
            only: None,
        }
    };
}
pub(super) use kit;

impl Lane {
    pub fn new(probe: &Probe, layer: Layer, options: &ServoOptions) -> Self {
        let settings = probe.0.settings.latest();
        Self {
            around: Surroundings::new(layer, options.locator, options.walks),
            held: None,
            stage: Stage::Idle,
            old_view: None,
            view: probe.0.views.latest(),
            is_ball: settings.tool.is_none(),
            settings,
            probe: probe.clone(),
            layer,
            input: Input::default(),
            backlog: Input::default(),
            takes_news: true,
            proxy: Proxy::default(),
            is_placed: false,
            entry: Entry::default(),
            grasp_delay: 0.0,
            outing: 1,
            first: None,
            magnitude: 0.0,
            spring: Spring::default(),
            trocar: options.pivot.map(Trocar::new),
            guided: None,
            attraction: Twist::zeros(),
            yielding: Yielding::new(probe, layer),
            without_dents: None,
            is_pressing: false,
            is_on_yielding: false,
            mark: None,
            touch: Touch::default(),
        }
    }

    pub fn board(&self) -> &LoadBoard {
        if self.layer == Layer::Base { &self.probe.0.base_board } else { &self.probe.0.board }
    }

    /// The probe did not get here by touch.
    pub fn set_down(&mut self, pose: RigidPose, is_first: bool) {
        self.backlog.set_down = Some(pose);
        self.backlog.is_first = is_first;
    }

    /// Whether it must run even with nothing to touch, to let go of what is old.
    pub fn has_chores(&self, moment: &Moment) -> bool {
        self.is_paused()
            || !Arc::ptr_eq(&self.view, moment.view)
            || !Arc::ptr_eq(&self.settings, moment.settings)
    }

    #[inline]
    pub fn is_paused(&self) -> bool {
        !matches!(self.stage, Stage::Idle)
    }

    /// A ball has no shaft to go through one.
    #[inline]
    pub fn trocar(&self) -> Option<Trocar> {
        self.trocar.filter(|_| self.settings.tool.is_some())
    }

    /// Whether it moves a body, and feels its weight.
    #[inline]
    pub fn carries(&self) -> bool {
        self.held.as_ref().is_some_and(|held| held.is_owner)
    }

    pub fn is_held(&self) -> bool {
        self.is_paused() || self.proxy.is_short
    }

    /// Ends the cycle that is paused, if there is one, and runs the next, for as long as the budget lasts. Then
    /// the spring pulls from wherever the tool has come to.
    #[inline]
    pub fn tick(&mut self, moment: &Moment) {
        self.touch.is_abrupt = false;
        self.touch.popped = None;
        self.without_dents = None;
        self.takes_news = moment.takes_news;
        self.backlog.dt += moment.dt;
        if self.run_cycle().is_ok() {
            let backlog = std::mem::take(&mut self.backlog);
            let Moment { time, hand_reach, hand, .. } = *moment;
            self.input = Input { time, dt: backlog.dt.min(LONGEST_CYCLE), hand_reach, hand, ..backlog };
            self.begin_cycle(moment);
            _ = self.run_cycle();
        }
        // Once the probe is set down anew, what it touched before is of no use.
        let is_lifted = moment.hand.is_none() && self.input.set_down.is_some();
        let hand = moment.hand.filter(|_| self.backlog.set_down.is_none()).map(|hand| self.as_it_acts(hand));
        match &hand {
            Some(hand) => self.feel(hand, moment.dt),
            None if is_lifted || self.backlog.set_down.is_some() => self.touch = Touch::default(),
            None => {}
        }
        self.tell(hand.as_ref(), is_lifted, moment);
    }

    /// A ball takes no turn from the hand.
    #[inline]
    pub fn as_it_acts(&self, hand: Hand) -> Hand {
        let pose = if self.is_ball {
            RigidPose { position: hand.pose.position, ..RigidPose::default() }
        } else {
            hand.pose
        };
        Hand { pose, ..hand }
    }

    /// Tells the application, the other servos and the writers where the tool is and what it does.
    #[inline]
    fn tell(&mut self, hand: Option<&Hand>, is_lifted: bool, moment: &Moment) {
        self.touch.proxy = self.backlog.set_down.unwrap_or(self.proxy.pose);
        for object in self.proxy.squeezed_by.drain(..).filter(|_| self.layer == Layer::Drawn) {
            self.probe.0.offer(Event::Squeezed(object));
            self.touch.is_abrupt = true;
        }
        for limb in self.settings.shown.iter().filter(|_| self.layer == Layer::Drawn) {
            let pose = limb_pose(self.settings.shape(), limb.number, &self.proxy.pose, self.proxy.closure);
            limb.whereabouts.write((!is_lifted).then_some((self.outing, pose)));
        }
        self.post_loads(hand);
        self.post_bearing(hand, moment);
        self.watch_matter(moment.time);
        self.first.inspect(|first| self.around.step(*first));
    }

    /// The first object, as the tool feels it now.
    #[inline]
    pub fn first_object(&self) -> FeltObject {
        let left = self.stage.jump().filter(|jump| Some(jump.index) == self.first).map(|jump| &jump.left);
        let felt = |body: &Body| FeltObject {
            morph: left.map_or(body.morph(), Snapshot::morph),
            version: left.map_or(body.version(), Snapshot::version),
            inverse: body.placement.inverse,
            translation: body.placement.translation,
        };
        self.first.map(|first| felt(&self.around.bodies[first])).unwrap_or_default()
    }
}
