//! What a servo adds to drilling: the burr's vibration, and the news that a marked label was touched.

use super::lane::Lane;
use crate::budget::cost;
use crate::contact::BodyIndex;
use crate::{Event, ObjectId, Vector};
use std::f64::consts::TAU;

/// Hz. A real burr is far faster; this is as much of it as a servo can give and a hand feels well.
const FREQUENCY: f64 = 140.0;
/// The vibration, as a share of the force on the burr; and the most, in N.
const SHARE: f64 = 0.06;
const MOST: f64 = 0.12;
/// Seconds for which a marked label must be left alone before it is told of again.
const FORGETTING_TIME: f64 = 0.3;

/// The marked label that was last touched, and when.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    object: ObjectId,
    label: i32,
    time: f64,
}

/// What a running burr adds to a force that it bears.
pub(super) fn vibration(force: &Vector, time: f64) -> Vector {
    (force * SHARE).cap_magnitude(MOST) * (TAU * FREQUENCY * time).sin()
}

impl Lane {
    #[inline]
    pub fn watch_matter(&mut self, time: f64) {
        self.touch.is_drillable = false;
        for at in 0..self.proxy.contacts().len() {
            let contact = &self.proxy.contacts()[at];
            if contact.load > 0.0 {
                self.watch_contact(contact.site.body, contact.point, time);
            }
        }
    }

    #[inline]
    fn watch_contact(&mut self, index: BodyIndex, point: Vector, time: f64) {
        let body = &self.around.bodies[index];
        self.touch.is_drillable |= body.material.drill_rate.is_some();
        let Some(anatomy) = &body.material.anatomy else { return };
        self.around.budget.charge(cost::READ_SCAN);
        let is_marked = |label: &i32| anatomy.label(*label).is_some_and(|label| label.marked);
        let Some(label) = anatomy.label_at(&body.placement.to_mesh(&point)).filter(is_marked) else { return };
        let last = self.mark.replace(Mark { object: body.id(), label, time });
        if !last.is_some_and(|last| {
            (last.object, last.label) == (body.id(), label) && time - last.time < FORGETTING_TIME
        }) {
            self.probe.0.offer(Event::Marked(body.id(), label));
        }
    }
}
