//! Fades from one of a tissue's responses to the next, so that its steps are not felt.

use crate::Vector;
use crate::motion::{RigidPose, Twist, twist};
use palpa_core::channel::Pace;
use palpa_sim::internal::{Entered, Response};

/// A tissue whose steps come this many periods apart is late.
const LATE: f64 = 2.5;
/// A fade goes this much faster while the next response is waiting, as a surface's glide does.
const HURRY: f64 = 1.5;

#[derive(Default)]
pub(crate) struct Soft {
    /// The older and the newer; `None` for a rigid body.
    steps: Option<[Response; 2]>,
    waiting: Option<Response>,
    weight: f64,
    pace: Pace,
    /// Seconds that a step should take.
    period: f64,
}

impl Soft {
    pub fn receive(&mut self, response: Response, period: f64, time: f64) {
        self.pace.arrive(time);
        self.waiting = Some(response);
        self.period = period;
    }

    #[inline]
    pub fn fade(&mut self, dt: f64) {
        if self.waiting.is_some() && (self.weight >= 1.0 || self.steps.is_none()) {
            let older = self.steps.map(|[_, newer]| newer).or(self.waiting);
            self.steps = older.zip(self.waiting.take()).map(<[Response; 2]>::from);
            self.weight = 0.0;
        }
        if self.steps.is_some() {
            let speed = if self.waiting.is_some() { HURRY } else { 1.0 };
            self.weight = (self.weight + self.pace.share(dt) * speed).min(1.0);
        }
    }

    pub fn is_late(&self) -> bool {
        self.pace.share(self.period) * LATE < 1.0
    }

    fn blend(&self) -> impl Iterator<Item = (&Response, f64)> {
        self.steps.iter().flatten().zip([1.0 - self.weight, self.weight])
    }

    /// The part of this probe's tool that is in the tissue, or on its way in or out.
    pub fn meets(&self) -> Option<Entered> {
        self.steps.iter().flatten().chain(&self.waiting).find_map(|step| step.entered)
    }

    /// The part that is in it through all of the fade.
    pub fn holds(&self) -> Option<Entered> {
        self.steps.and_then(|[older, newer]| newer.entered.filter(|_| older.entered == newer.entered))
    }

    pub fn is_grasped(&self) -> bool {
        self.steps.is_some_and(|[_, newer]| newer.entered.is_none() && newer.tethers[0].is_some())
    }

    /// What a spring of some length gives, that ends on the base surface.
    pub fn press(&self, length: f64) -> f64 {
        self.blend().filter_map(|(step, share)| Some(share * step.press?.force(length))).sum()
    }

    /// From the hand to where the tool then sits in its dent.
    pub fn lift(&self, length: f64) -> Vector {
        self.blend().filter_map(|(step, share)| Some(share * step.press?.lift(length))).sum()
    }

    /// From where that spring acts to where the pressure does.
    pub fn arm(&self) -> Vector {
        self.blend().filter_map(|(step, share)| Some(share * step.press?.arm)).sum()
    }

    /// What a grasp or a needle gives a tool, about its tip; and its stiffness.
    pub fn tethers(&self, tool: &RigidPose) -> (Twist, f64) {
        let mut wrench = Twist::zeros();
        let mut stiffness = 0.0;
        let Some([older, newer]) = &self.steps else { return (wrench, stiffness) };
        let is_alike = older.entered == newer.entered;
        for pair in older.tethers.into_iter().zip(newer.tethers) {
            let parts = match pair {
                (Some(older), Some(newer)) if is_alike => {
                    [(Some(older.toward(&newer, self.weight)), 1.0), (None, 0.0)]
                }
                (older, newer) => [(older, 1.0 - self.weight), (newer, self.weight)],
            };
            for (tether, share) in parts.into_iter().filter_map(|(tether, share)| Some((tether?, share))) {
                let lever = tool.orientation * tether.on_tool;
                let force = tether.force(tool.position + lever) * share;
                wrench += twist(force, lever.cross(&force));
                stiffness += tether.stiffness() * share;
            }
        }
        (wrench, stiffness)
    }
}
