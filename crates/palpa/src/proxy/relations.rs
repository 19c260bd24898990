//! When a body starts and stops being felt, and how a sphere regains its size.

use super::Proxy;
use crate::Snapshot;
use crate::body::{Body, Relation};

/// Seconds for a squeezed sphere to grow back, and for one that is pressed on a body that it came out of.
const REGROWTH_TIME: f64 = 0.02;
const EMERGENCE_TIME: f64 = 0.5;

impl Proxy {
    /// Keeps the proxy on its side of a body whose topology has just changed from `left`.
    pub fn follow_jump(&mut self, index: usize, body: &Body, left: &Snapshot) {
        let touched = self.touches.iter().any(|touch| touch.body == index);
        self.touches.retain(|touch| touch.body != index);
        let outward = self.pressure.filter(|_| touched);
        if body.is_felt() && body.may_reach(&self.position, 0.0) {
            self.position = body.resurface(left, &self.position, outward).unwrap_or(self.position);
        }
    }

    /// `radius` is the probe's. With `at_once`, a sphere that overlaps a body is pushed out of it.
    pub fn update_relations(&mut self, bodies: &mut [Body], radius: f64, dt: f64, at_once: bool) {
        self.radius = (self.radius + radius * dt / REGROWTH_TIME).min(radius);
        for (index, body) in bodies.iter_mut().enumerate() {
            let clearance = |body: &Body| {
                body.nearest(&self.position, radius).map_or(f64::INFINITY, |near| near.distance)
            };
            let was = body.relation;
            body.relation = match was {
                Relation::Unknown if body.encloses(&self.position) => Relation::Inside,
                Relation::Buried if body.encloses(&self.position) => was,
                Relation::Inside | Relation::Pierced if body.still_encloses(&self.position) => was,
                Relation::Pierced if clearance(body) < radius => was,
                _ => Relation::Outside,
            };
            if body.relation != Relation::Outside {
                continue;
            }
            // The sphere takes up only the room that the user gives it, so coming out brings no force.
            if matches!(was, Relation::Unknown | Relation::Inside) && !at_once {
                body.radius_cap = clearance(body);
            } else if body.radius_cap < radius {
                let is_pressed = self.main_touch().is_some_and(|touch| touch.body == index);
                let growth = if is_pressed { radius * dt / EMERGENCE_TIME } else { 0.0 };
                body.radius_cap = (body.radius_cap + growth).max(clearance(body));
            }
        }
    }
}
