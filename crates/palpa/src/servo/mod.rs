//! One tick, as a plain function of its inputs: a timer, a vendor's scheduler and a replay all call it.

mod bearing;
mod cycle;
mod drilling;
mod force;
mod grasp;
mod handover;
mod lane;
mod loads;
mod mapping;
mod options;
mod passivity;
mod probe;
mod reports;
mod spring;
mod summary;
mod touch;
mod trocar;
mod yielding;

pub(crate) use bearing::Bearing;
pub use options::{OnSignal, ServoOptions};
pub use probe::{Probe, Samples};
pub use summary::{Percentiles, Summary};

use crate::budget::Budget;
use crate::contact::{Body, FLYING, Relation};
use crate::error::{finite, not_negative, require};
use crate::feel::total_force;
use crate::motion::{RigidPose, Twist, travel_of, turn_of, twist};
use crate::scene::{Layer, View};
use crate::{Contact, Error, Fault, ObjectId, ProbeState, Profile, Reading, Scene, Vector};
use force::Limits;
use handover::Handover;
use lane::{Hand, Lane, Moment};
use mapping::Mapping;
use palpa_core::channel::Reader;
use palpa_core::gate::Gate;
use palpa_core::limits::is_usable;
use palpa_device::internal::{Safety, Wrench};
use probe::{Settings, check_workspace};
use reports::Reports;
use std::sync::Arc;
use std::time::{Duration, Instant};
use touch::{CatchUp, FeltObject, Touch};

/// m: after a fault, a stylus that is further than this from where it was did not get there by touch.
const JUMP: f64 = 0.01;
/// A surface that leapt after a stall would be felt as a blow, so a tick makes up no more periods than this.
const LONGEST_TICK: f64 = 4.0;
/// The share of a tick's budget that the proxy on the tissues' base surfaces may take. It gives the force,
/// so it comes first, but it may not starve the proxy that is shown.
const BASE_SHARE: f32 = 0.7;
/// A grip above this takes hold with a tool that has no jaws, as the first button does.
const GRASPING_GRIP: f64 = 0.5;
/// Seconds over which the load on a grasp is averaged, so that a knock does not end it.
const SLIPPING_TIME: f64 = 0.02;
/// Seconds in which the force fades away once a writer has failed.
const FADE_TIME: f64 = 0.25;

/// The real-time half: turns readings of a stylus into forces. [`Runtime`](crate::Runtime) runs one on a
/// thread; call [`Servo::tick`] yourself for a simulated clock or a loop of your own.
pub struct Servo {
    drawn: Box<Lane>,
    base: Box<Lane>,
    budget: Budget,
    view: Arc<View>,
    settings: Arc<Settings>,
    gate: Arc<Gate>,
    views: Reader<View>,
    new_settings: Reader<Settings>,
    mapping: Mapping,
    /// Of both lanes together, so that a load can pass from one to the other.
    catch_up: CatchUp,
    handover: Handover,
    safety: Safety,
    reports: Reports,
    state: ProbeState,
    torque: Vector,
    rate_hz: f64,
    period: f64,
    /// The last good reading, if there was one.
    last_position: Option<Vector>,
    /// The version of the effects of which one panicked.
    broken_effects: Option<u64>,
    /// The share of the force that is given. It is below 1 only after a writer has failed.
    strength: f64,
    /// N that the grasp on a body has lately borne.
    load_on_held: f64,
}

impl Servo {
    /// A servo for one stylus with the given limits.
    pub fn new(scene: &Scene, profile: &Profile, options: &ServoOptions) -> Result<Self, Error> {
        require((500.0..=10_000.0).contains(&options.rate_hz), "the rate", "from 500 to 10000 Hz")?;
        not_negative(options.radius, "the radius")?;
        check_workspace(&options.workspace)?;
        options.pivot.map_or(Ok(()), |pivot| finite(&pivot, "the pivot"))?;
        if let Some(name) = options.limits.iter().chain([profile]).find_map(Profile::bad_key) {
            return Err(Error::Invalid { name, requirement: "in range, in the device's profile" });
        }
        let profile = options.limits.iter().fold(profile.clone(), Profile::within);
        let reports = Reports::new(&profile, scene, options)?;
        let shared = &reports.probe.0;
        let safety = Safety::new(&profile, options.rate_hz);
        let period = 1.0 / options.rate_hz;
        let budget = Budget::new(period, options.budget_share);
        let lane = |layer| Box::new(Lane::new(&reports.probe, layer, options));
        Ok(Self {
            drawn: lane(Layer::Drawn),
            base: lane(Layer::Base),
            budget,
            gate: scene.gate(),
            views: shared.views.subscribe(),
            new_settings: shared.settings.subscribe(),
            view: shared.views.latest(),
            settings: shared.settings.latest(),
            mapping: Mapping::new(options.workspace, &profile),
            safety: if options.passivity { safety } else { safety.without_passivity() },
            catch_up: CatchUp::default(),
            reports,
            state: ProbeState::default(),
            torque: Vector::zeros(),
            rate_hz: options.rate_hz,
            period,
            last_position: None,
            broken_effects: None,
            strength: 1.0,
            load_on_held: 0.0,
            handover: Handover::default(),
        })
    }

    /// The application's handle on this servo. Clone it to keep it.
    pub fn probe(&self) -> &Probe {
        &self.reports.probe
    }

    /// The last tick's result.
    pub fn state(&self) -> &ProbeState {
        &self.state
    }

    /// For a judge of the last tick's result.
    #[doc(hidden)]
    pub fn first_object(&self) -> FeltObject {
        self.drawn.first_object()
    }

    /// The objects that the probe is inside of, and so does not feel.
    pub(crate) fn objects_around(&self) -> impl Iterator<Item = ObjectId> {
        let bodies = &self.drawn.around.bodies;
        bodies
            .indices()
            .map(|index| &bodies[index])
            .filter(|body| body.relation == Relation::Inside)
            .map(Body::id)
    }

    /// Ticks a second.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Totals and timings of all ticks so far.
    pub fn summary(&self) -> Summary {
        self.reports.meter.summary(self.period)
    }

    /// Runs one period and returns the force to send, in the device's frame; zero on any fault.
    /// Takes no lock, allocates nothing, and does no more work than its budget.
    pub fn tick(&mut self, time: f64, reading: Result<Reading, Fault>) -> Vector {
        let started = Instant::now();
        let before = self.state;
        let dt = self.advance_clock(time);

        let reading = self.take_input(reading, dt);
        self.move_proxies(reading.is_ok(), dt);
        self.show_proxy();
        let wrench = reading.and_then(|reading| self.safe_wrench(&reading, dt));
        self.report(wrench, &before, started);
        wrench.unwrap_or_default().force
    }

    /// The torque to send with the last tick's force: about the tip, in N m and the device's frame. It is zero
    /// unless the profile has a wrist.
    pub fn torque(&self) -> Vector {
        self.torque
    }

    /// Notes how long after its deadline a tick began, and whether it ended after the next one.
    pub(crate) fn note_lateness(&mut self, lateness: Duration, is_late: bool) {
        self.reports.meter.note_lateness(lateness, is_late);
    }

    /// Returns the seconds that this tick stands for.
    fn advance_clock(&mut self, time: f64) -> f64 {
        let elapsed = if self.state.tick == 0 { self.period } else { time - self.state.time };
        let dt = elapsed.max(0.0).min(LONGEST_TICK * self.period);
        self.state.time = time;
        self.state.tick += 1;
        self.reports.probe.0.begin_tick(time);
        dt
    }

    fn lanes(&mut self) -> [&mut Lane; 2] {
        [&mut self.drawn, &mut self.base]
    }

    /// Takes the newest settings and scene, and puts the reading into the state.
    fn take_input(&mut self, reading: Result<Reading, Fault>, dt: f64) -> Result<Reading, Fault> {
        if let Some(settings) = self.new_settings.take() {
            self.mapping.retarget(settings.workspace, self.state.time);
            self.settings = settings;
        }
        if let Some(view) = self.views.take() {
            self.view = view;
        }
        let reading = reading?;
        let has_tool = self.settings.tool.is_some() || self.state.holding.is_some();
        let grip = reading.squeeze();
        if !is_usable(&reading.position)
            || !grip.is_finite()
            || (has_tool && !reading.orientation.coords.sum().is_finite())
        {
            return Err(Fault::NotFinite);
        }
        let last = self.last_position.replace(reading.position);
        let was_blind =
            self.state.fault.is_some_and(|fault| !matches!(fault, Fault::Stalled | Fault::Panicked));
        let has_jumped = last.is_none_or(|last| was_blind && (reading.position - last).norm() > JUMP);
        self.mapping.apply(&reading, has_jumped || was_blind, dt, &mut self.state);
        if has_tool {
            self.mapping.clutch_orientation(&reading, &mut self.state);
        }
        let stylus = self.hand_pose();
        if let Some(trocar) = self.drawn.trocar.as_mut().filter(|_| self.settings.tool.is_some()) {
            self.state.orientation = trocar.aim(&stylus);
        }
        self.state.grip = grip.clamp(0.0, 1.0);
        self.state.radius = self.settings.shape().tip_radius();
        if has_jumped || reading.lifted {
            let pose = self.hand_pose();
            self.handover = Handover::default();
            self.lanes().into_iter().for_each(|lane| lane.set_down(pose, last.is_none()));
        }
        Ok(reading)
    }

    fn move_proxies(&mut self, has_reading: bool, dt: f64) {
        let pass = self.gate.read();
        let mut moment = Moment {
            takes_news: pass.is_some(),
            time: self.state.time,
            dt,
            hand_reach: self.mapping.reach(),
            view: &self.view,
            settings: &self.settings,
            hand: (has_reading && !self.state.lifted).then(|| self.hand()),
            held: None,
            snag: None,
            pinched: None,
        };
        self.budget.renew(self.view.effects.len());
        let mut run = |lane: &mut Lane, share: f32, moment: &Moment| {
            lane.around.budget = self.budget;
            lane.around.budget.allow(share);
            lane.tick(moment);
            self.budget = lane.around.budget;
        };
        if self.view.has_tissue() || self.base.has_chores(&moment) {
            let flight = FLYING * self.drawn.around.tolerances.grain * dt;
            if let Some(pose) = self.handover.way_out_of_deadlock(self.base.proxy.pose, &self.drawn) {
                self.base.set_down(pose, false);
            }
            let was_on_tissue = self.drawn.held.as_ref().is_some_and(|held| held.lay_on_tissue());
            let stretch = travel_of(&self.base.touch.blocked).norm();
            moment.hand = self.handover.slacken(moment.hand, was_on_tissue, stretch, dt);
            let hand = self.handover.hand_on_bases(moment.hand, &self.drawn.touch, flight);
            let most_closure = self.drawn.most_closure_on_bases();
            let hand = hand.map(|hand| Hand { most_closure, must_wait: self.drawn.is_trailing(), ..hand });
            let held = self.drawn.held.as_ref();
            let Touch { proxy, contact, .. } = &self.drawn.touch;
            let snag =
                contact.map(|own| (own.object, proxy.orientation.inverse() * (own.point - proxy.position)));
            let needs_room = self.drawn.proxy.needs_room() || self.base.proxy.needs_room();
            let pinched = needs_room.then_some(self.drawn.proxy.pose);
            run(&mut self.base, BASE_SHARE, &Moment { hand, held, snag, pinched, ..moment });
            let to_pass = self.base.touch.popped.or_else(|| self.drawn.trap(&self.base));
            self.drawn.backlog.popped = to_pass.or(self.drawn.backlog.popped);
            let shown = self.handover.shown_hand(moment.hand, self.base.touch.lift, flight);
            moment.hand = shown.map(|hand| Hand { most_closure: self.base.proxy.closure, ..hand });
        } else {
            self.base.let_go();
            self.base.touch = Default::default();
            self.handover = Handover::default();
            self.base.proxy.is_short = false;
            self.base.backlog.set_down =
                Some(RigidPose { position: self.state.proxy, orientation: self.state.proxy_orientation });
        }
        run(&mut self.drawn, 1.0, &moment);

        let load = || (self.drawn.load_on_held() + self.base.load_on_held()).norm();
        let share = (dt / SLIPPING_TIME).min(1.0);
        self.load_on_held =
            if self.drawn.carries() { self.load_on_held * (1.0 - share) + load() * share } else { 0.0 };
    }

    fn is_drilling(&self) -> bool {
        self.state.buttons.is_down(0) && self.settings.shape().drills()
    }

    fn show_proxy(&mut self) {
        let (drawn, base) = (&self.drawn, &self.base);
        let proxy = drawn.touch.proxy;
        self.state.proxy = proxy.position;
        self.state.proxy_orientation = if drawn.is_ball { self.state.orientation } else { proxy.orientation };
        self.state.closure = drawn.proxy.closure;
        self.state.holding = drawn.held.as_ref().map(|held| held.object).or(base.touch.grasped);
        let gripper = if base.touch.grasped.is_some() { base } else { drawn };
        self.state.grip_force = if self.state.grip > 0.0 { gripper.squeeze(self.state.grip) } else { 0.0 };
        self.state.contact = drawn.touch.contact;
        self.state.morph = drawn.first_object().morph;
        self.state.held = drawn.is_held() || base.is_held();
        // A dent fits the tool, so the proxy in it presses on nothing.
        let is_only_on_tissue = drawn.touch.blocked == Twist::zeros() || drawn.touch.contact.is_none();
        if let Some(contact) = base.touch.contact.filter(|_| is_only_on_tissue) {
            let point = contact.point + proxy.position - base.touch.proxy.position;
            self.state.contact = Some(Contact { point, ..contact });
        }
    }

    fn hand_pose(&self) -> RigidPose {
        RigidPose { position: self.state.position, orientation: self.state.orientation }
    }

    fn hand(&self) -> Hand {
        let profile = self.safety.profile();
        let limits = Limits {
            stiffness: profile.max_stiffness,
            damping: profile.max_damping,
            angular_stiffness: profile.wrist.map_or(f64::INFINITY, |wrist| wrist.max_angular_stiffness),
            scale: self.mapping.scale(),
        };
        let has_force = !self.mapping.is_clutched() && !self.has_broken_effects();
        let is_pressed = self.state.buttons.is_down(0) || self.state.grip > GRASPING_GRIP;
        Hand {
            grip: self.state.grip,
            load_on_held: self.load_on_held,
            pose: self.hand_pose(),
            velocity: self.state.velocity,
            grasps: is_pressed && !self.settings.shape().drills(),
            most_closure: 1.0,
            must_wait: false,
            lift: Vector::zeros(),
            limits: has_force.then_some(limits),
        }
    }

    fn has_broken_effects(&self) -> bool {
        self.broken_effects == Some(self.view.effects_version)
    }

    /// The objects' force and the effects', in the device's frame and through the safety stage.
    fn safe_wrench(&mut self, reading: &Reading, dt: f64) -> Result<Wrench, Fault> {
        let fade = if self.view.has_failed_writer { -dt } else { dt } / FADE_TIME;
        self.strength = (self.strength + fade).clamp(0.0, 1.0);
        if self.has_broken_effects() || self.strength == 0.0 {
            return Err(Fault::Panicked);
        }
        let mut wanted = Wrench::default();
        if self.mapping.is_clutched() {
            // So that letting go of the clutch in a wall brings the force back with a ramp.
            self.safety.interrupt();
        } else if self.state.lifted {
            self.catch_up = CatchUp::default();
        } else {
            let of_objects = self.wrench_of_objects(dt);
            let (force, torque) = (travel_of(&of_objects), turn_of(&of_objects));
            let of_effects = self.force_of_effects()?;
            wanted.force = self.mapping.force_to_device((force + of_effects) * self.strength);
            if torque != Vector::zeros() {
                wanted.torque = self.mapping.torque_to_device(torque * self.strength);
            }
        }
        self.safety.report_heat(reading.heat);
        self.safety.limit_wrench(self.state.time, wanted, reading)
    }

    fn wrench_of_objects(&mut self, dt: f64) -> Twist {
        let stiffness = self.safety.profile().max_stiffness / self.mapping.scale();
        let lanes = [&self.drawn, &self.base];
        let whole = self.drawn.touch.wrench + self.base.touch.wrench;
        let touch = Touch {
            wrench: self
                .drawn
                .trocar()
                .map_or(whole, |trocar| trocar.at_tip(&whole, &self.drawn.touch.proxy)),
            is_abrupt: lanes.iter().any(|lane| lane.touch.is_abrupt),
            is_yielding: self.drawn.is_on_yielding
                || [self.drawn.spring.pushed_by, self.base.touch.wrench] != [Twist::zeros(); 2],
            hand: self.state.position,
            ..Touch::default()
        };
        let mut wrench = self.catch_up.smooth(&touch, lanes.iter().any(|lane| lane.is_held()), stiffness, dt);
        if self.is_drilling() && self.drawn.touch.is_drillable {
            wrench += twist(drilling::vibration(&travel_of(&wrench), self.state.time), Vector::zeros());
        }
        wrench
    }

    fn force_of_effects(&mut self) -> Result<Vector, Fault> {
        let effects = self.view.effects.iter().map(|(_, effect)| effect);
        let force = total_force(effects, &self.state, self.safety.profile(), self.mapping.scale());
        force.inspect_err(|_| self.broken_effects = Some(self.view.effects_version))
    }

    fn report(&mut self, wrench: Result<Wrench, Fault>, before: &ProbeState, started: Instant) {
        if wrench.is_err() {
            self.safety.interrupt();
        }
        let Wrench { force, torque } = wrench.unwrap_or_default();
        self.torque = if self.safety.profile().wrist.is_some() { torque } else { Vector::zeros() };
        self.state.force = self.mapping.force_to_scene(force);
        self.state.torque =
            if torque == Vector::zeros() { torque } else { self.mapping.force_to_scene(torque) };
        self.state.fault = wrench.err();
        self.state.triangles_tested = self.budget.triangles();
        self.state.budget_used = self.budget.share_spent();
        self.reports.announce(before, &self.state, self.safety.is_warm());
        self.state.compute_time = started.elapsed();
        self.reports.publish(&self.state, &self.settings, !self.budget.has_searched_tree());
    }
}

impl Drop for Servo {
    /// Its tool and its loads leave the scene with it.
    fn drop(&mut self) {
        let shared = &self.reports.probe.0;
        shared.board.post(&[]);
        shared.base_board.post(&[]);
        shared.bearing.lock().take();
        shared.has_ended.store(true, std::sync::atomic::Ordering::Relaxed);
        let _ = shared.scene.show_tool(shared.id, None);
    }
}
