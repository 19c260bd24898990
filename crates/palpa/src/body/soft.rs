//! Fades from one of a soft body's force models to the next, so that its steps are not felt.

use crate::Vector;
use crate::scene::Softness;
use palpa_core::channel::Pace;
use palpa_deform::internal::Limit;

#[derive(Default)]
pub(crate) struct Soft {
    /// The older and the newer; `None` for a rigid body.
    steps: Option<[Softness; 2]>,
    waiting: Option<Softness>,
    weight: f64,
    pace: Pace,
}

impl Soft {
    pub fn follow(&mut self, news: Option<Softness>, time: f64, dt: f64) {
        if news.is_some() {
            self.pace.arrive(time);
            self.waiting = news;
        }
        if (self.weight >= 1.0 || self.steps.is_none())
            && let Some(next) = self.waiting.take()
        {
            (self.steps, self.weight) = (Some([self.steps.map_or(next, |[_, newer]| newer), next]), 0.0);
        }
        self.weight =
            (self.weight + self.pace.share(dt) * if self.waiting.is_some() { 1.5 } else { 1.0 }).min(1.0);
    }

    /// The stiffness of a contact that no model covers.
    pub fn stiffness(&self) -> Option<f64> {
        self.steps.map(|[older, newer]| older.stiffness + (newer.stiffness - older.stiffness) * self.weight)
    }

    /// Whether this probe's needle is in the body.
    pub fn is_pierced_by(&self, probe: u64) -> bool {
        let model = self.steps.and_then(|[_, newer]| newer.model.filter(|_| newer.probe == probe));
        model.is_some_and(|model| matches!(model.limit, Limit::Needle { .. }))
    }

    /// The models' force on a probe, and how much of the body's force they account for.
    pub fn force(&self, probe: u64, position: Vector) -> (Vector, f64) {
        let shares = self.steps.iter().flatten().zip([1.0 - self.weight, self.weight]);
        let parts = shares
            .filter(|(step, _)| step.probe == probe)
            .filter_map(|(step, share)| Some((step.model?, share)));
        parts.fold((Vector::zeros(), 0.0), |(sum, total), (model, share)| {
            (sum + model.force(position) * share, total + share)
        })
    }
}
