//! One tick, as a plain function of its inputs: a timer, a vendor's scheduler and a replay all call it.

mod force;
mod mapping;
mod reports;
mod summary;

pub use summary::{Percentiles, Summary};

use crate::body::{Body, Relation};
use crate::error::{not_negative, require};
use crate::probe::{Settings, check_workspace};
use crate::proxy::{Proxy, Tally};
use crate::scene::View;
use crate::{
    Error, Event, Fault, LocatorKind, Probe, ProbeState, Profile, Reading, Scene, Vector, Workspace,
};
use mapping::Mapping;
use palpa_core::channel::Reader;
use palpa_device::internal::Safety;
use reports::Reports;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// m: after a fault, a stylus that is further than this from where it was did not get there by touch.
const JUMP: f64 = 0.01;

/// The settings of a [`Servo`] or a [`Runtime`](crate::Runtime).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServoOptions {
    /// Ticks a second, from 500 to 10,000.
    pub rate_hz: f64,
    /// The probe's radius; 0 is a point.
    pub radius: f64,
    /// How a point finds what is in its way. Spheres and moving surfaces always use the bounds.
    pub locator: LocatorKind,
    /// Where the device's reach lies in the scene.
    pub workspace: Workspace,
    /// Limits that apply as well as the device's own.
    pub limits: Option<Profile>,
    /// Whether the passivity controller is on.
    pub passivity: bool,
    /// What a runtime does about Ctrl-C and SIGTERM.
    pub on_signal: crate::OnSignal,
}

impl Default for ServoOptions {
    fn default() -> Self {
        Self {
            rate_hz: 1000.0,
            radius: 0.0,
            locator: LocatorKind::Exact,
            workspace: Workspace::default(),
            limits: None,
            passivity: true,
            on_signal: crate::OnSignal::default(),
        }
    }
}

/// The real-time half: turns readings of a stylus into forces. [`Runtime`](crate::Runtime) runs one on a
/// thread; call [`Servo::tick`] yourself for a simulated clock or a loop of your own.
pub struct Servo {
    // Dropped before the views and the settings, which keep what the bodies hold alive.
    bodies: Vec<Body>,
    view: Arc<View>,
    settings: Arc<Settings>,
    views: Reader<View>,
    new_settings: Reader<Settings>,
    mapping: Mapping,
    proxy: Proxy,
    safety: Safety,
    reports: Reports,
    state: ProbeState,
    rate_hz: f64,
    period: f64,
    /// The last good reading, if there was one.
    last_position: Option<Vector>,
    /// The version of the effects of which one panicked.
    broken_effects: Option<u64>,
}

impl Servo {
    /// A servo for one stylus with the given limits.
    pub fn new(scene: &Scene, profile: &Profile, options: &ServoOptions) -> Result<Self, Error> {
        require((500.0..=10_000.0).contains(&options.rate_hz), "the rate", "from 500 to 10000 Hz")?;
        not_negative(options.radius, "the radius").and(check_workspace(&options.workspace))?;
        if let Some(name) = options.limits.iter().chain([profile]).find_map(Profile::bad_key) {
            return Err(Error::Invalid { name, requirement: "in range, in the device's profile" });
        }
        let profile = options.limits.iter().fold(profile.clone(), Profile::within);
        let settings = Settings { workspace: options.workspace, radius: options.radius, taps: Vec::new() };
        let reports = Reports::new(&profile, settings, scene.watch());
        let (shared, safety) = (&reports.probe.0, Safety::new(&profile, options.rate_hz));
        let (views, new_settings) = (shared.views.subscribe(), shared.settings.subscribe());
        Ok(Self {
            bodies: Vec::with_capacity(Scene::MAX_OBJECTS),
            view: shared.views.latest(),
            settings: shared.settings.latest(),
            views,
            new_settings,
            mapping: Mapping::new(options.workspace, &profile),
            proxy: Proxy::new(options.locator, options.radius),
            safety: if options.passivity { safety } else { safety.without_passivity() },
            reports,
            state: ProbeState::default(),
            rate_hz: options.rate_hz,
            period: 1.0 / options.rate_hz,
            last_position: None,
            broken_effects: None,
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

    /// Ticks a second.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Totals and timings of all ticks so far.
    pub fn summary(&self) -> Summary {
        self.reports.meter.summary(self.period)
    }

    /// Runs one period and returns the force to send, in the device's frame; zero on any fault.
    /// Takes no lock and allocates nothing.
    pub fn tick(&mut self, time: f64, reading: Result<Reading, Fault>) -> Vector {
        let (started, before) = (Instant::now(), self.state);
        // A surface that leapt after a stall would be felt as a blow, so lost time is not made up.
        let dt =
            if before.tick == 0 { self.period } else { (time - before.time).max(0.0).min(4.0 * self.period) };
        (self.state.time, self.state.tick, self.proxy.tally) = (time, before.tick + 1, Tally::default());

        self.adopt_latest(time, dt);
        self.proxy.carry(&mut self.bodies, dt);
        let outcome = reading.and_then(|reading| {
            self.move_proxy(&reading, dt)?;
            let wanted = self.wanted_force(dt).map(|force| self.mapping.force_to_device(force))?;
            self.safety.report_heat(reading.heat);
            self.safety.limit(time, wanted, reading.position)
        });
        let force = outcome.inspect_err(|_| self.safety.interrupt()).unwrap_or_default();

        self.state.force = self.mapping.force_to_scene(force);
        self.state.fault = outcome.err();
        self.state.proxy = self.proxy.position;
        self.state.morph = self.bodies.first().map_or(0.0, Body::morph);
        self.state.triangles_tested = self.proxy.tally.triangles;
        if let Some(body) = self.proxy.tally.squeezed_by {
            self.reports.probe.0.offer(Event::Squeezed(self.bodies[body].id()));
        }
        self.reports.announce(&before, &self.state, self.safety.is_warm());
        self.state.compute_time = started.elapsed();
        self.reports.publish(&self.state, &self.settings, !self.proxy.tally.needed_bounds);
        force
    }

    /// Notes how long after its deadline a tick began, and whether it ended after the next one.
    pub(crate) fn note_lateness(&mut self, lateness: Duration, is_late: bool) {
        self.reports.meter.note_lateness(lateness, is_late);
    }

    fn adopt_latest(&mut self, time: f64, dt: f64) {
        if let Some(settings) = self.new_settings.take() {
            self.mapping.retarget(settings.workspace, time);
            self.settings = settings;
        }
        if let Some(view) = self.views.take() {
            for index in (0..self.bodies.len()).rev() {
                if view.sources.binary_search_by_key(&self.bodies[index].id(), |source| source.id).is_err() {
                    self.bodies.remove(index);
                    self.proxy.forget_body(index);
                }
            }
            // Ids only grow, so new objects come last.
            self.bodies.extend(view.sources[self.bodies.len()..].iter().filter_map(Body::new));
            self.view = view;
        }
        let hand_reach = self.mapping.reach();
        for (index, body) in self.bodies.iter_mut().enumerate() {
            if let Some(left) = body.plan(time, dt, hand_reach) {
                self.proxy.follow_jump(index, body, &left);
            }
        }
    }

    fn move_proxy(&mut self, reading: &Reading, dt: f64) -> Result<(), Fault> {
        if !reading.position.iter().all(|coordinate| coordinate.abs() <= palpa_io::limits::COORDINATE) {
            return Err(Fault::NotFinite);
        }
        let last = self.last_position.replace(reading.position);
        let was_blind =
            self.state.fault.is_some_and(|fault| !matches!(fault, Fault::Stalled | Fault::Panicked));
        let has_jumped = last.is_none_or(|last| was_blind && (reading.position - last).norm() > JUMP);
        self.mapping.apply(reading, has_jumped || was_blind, dt, &mut self.state);
        self.state.radius = self.settings.radius;
        if has_jumped || reading.lifted {
            self.proxy.place(self.state.position, &mut self.bodies);
        }
        if !reading.lifted {
            self.proxy.update_relations(&mut self.bodies, self.settings.radius, dt, last.is_none());
            for body in self.bodies.iter_mut().filter(|body| body.soft.is_pierced_by(self.reports.probe.0.id))
            {
                body.relation = Relation::Pierced;
            }
            self.proxy.slide(&self.state.position, &self.bodies);
        }
        Ok(())
    }
}
