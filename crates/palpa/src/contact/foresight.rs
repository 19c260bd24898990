//! Finds by walking what a move would sink into, before it is swept.
//!
//! For a shaped tool that is cheaper than learning it from a sweep. A ball's sweeps are cheap but in a close fit,
//! where they are too coarse to tell.

use super::closest::{Features, Points};
use super::kit::{Frames, Kit};
use super::tracking::{Contact, Site};
use super::walk::When;
use super::{Proxy, Surroundings};
use crate::Vector;
use crate::budget::cost;
use palpa_mesh::internal::Slot;

/// In grains: how far a ball in a close fit may sink in before that is worth another solve.
const FORESEEN_SINKING: f64 = 0.05;
/// Radians round a ball, from the bump that it rests on: where the next bump is looked for.
const BUMPS_AHEAD: [f64; 3] = [0.06, 0.12, 0.18];

impl Proxy {
    /// Follows the loaded contacts of rounded pieces to the end of a move.
    pub(super) fn foresee(&mut self, kit: &Kit, frames: [&Frames; 2], around: &mut Surroundings) {
        if kit.is_ball && !self.is_in_close_fit() {
            return;
        }
        for number in 0..self.contacts.len() {
            let Contact { site, load, .. } = self.contacts[number];
            let is_rounded = kit.limb(site.limb)[site.node].radius > around.tolerances.skin;
            if load > 0.0 && is_rounded && self.foresee_from(site, kit, frames, around) && kit.is_ball {
                return;
            }
        }
    }

    /// A ball that rolls over a bump of a rough hollow meets another next, which no walk downhill leads to.
    pub(super) fn foresee_bump(
        &mut self,
        kit: &Kit,
        frames: [&Frames; 2],
        travel: &Vector,
        around: &mut Surroundings,
    ) {
        let is_on_bump = |contact: &&Contact| contact.closest.features.corners != Features::TRIANGLE;
        let Some(&Contact { mut site, normal, .. }) = self.main_contact().filter(is_on_bump) else { return };
        let Some(ahead) = (travel - normal * normal.dot(travel)).try_normalize(0.0) else { return };
        for angle in BUMPS_AHEAD {
            let target = (ahead * angle.sin() - normal * angle.cos()) * kit.reach();
            let Some(slot) = slot_nearest(&target, site, kit, frames[1], around) else { return };
            site.slot = slot;
            if self.foresee_from(site, kit, frames, around) {
                return;
            }
        }
    }

    /// Walks from a site to where its piece would end deepest. Returns whether that is a new contact.
    fn foresee_from(
        &mut self,
        site: Site,
        kit: &Kit,
        [now, next]: [&Frames; 2],
        around: &mut Surroundings,
    ) -> bool {
        if self.contacts.is_full() {
            return false;
        }
        around.budget.charge(cost::CONTACT);
        let skin = around.tolerances.skin;
        let meeting = site.meeting(kit, next, &around.bodies, When::Next, skin);
        let Some(mut face) = meeting.face(site.slot) else { return false };
        if kit.is_ball {
            face = meeting.face_at_nearest_vertex(face, &Vector::zeros(), &mut around.budget);
        }
        let deepest = meeting.walk(face, Points::ALL, around.walks, &mut around.budget);
        let closest = meeting.plane_of(&deepest).unwrap_or(deepest.closest);
        let margins = around.tolerances.margins(kit.limb(site.limb)[site.node].radius);
        let sinking = if kit.is_ball { FORESEEN_SINKING * around.tolerances.grain } else { 0.0 };
        if closest.gap >= margins.end - sinking || !closest.cores_are_apart() {
            return false;
        }
        // A plane that the tool is behind already is that of a bump's far side.
        let least_gap = if kit.is_ball { margins.passing } else { 0.0 };
        let site = Site { slot: deepest.face.slot(), ..site };
        let contact = Self::contact_at(site, &closest, kit, now, around);
        contact.is_some_and(|contact| contact.gap() > least_gap && self.add_contact(contact, skin))
    }
}

/// A triangle near a point of a ball's surface, by a walk from a site.
fn slot_nearest(
    target: &Vector,
    site: Site,
    kit: &Kit,
    frames: &Frames,
    around: &mut Surroundings,
) -> Option<Slot> {
    around.budget.spend(cost::CONTACT).ok()?;
    let meeting = site.meeting(kit, frames, &around.bodies, When::Next, around.tolerances.skin);
    Some(meeting.face_at_nearest_vertex(meeting.face(site.slot)?, target, &mut around.budget).slot())
}
