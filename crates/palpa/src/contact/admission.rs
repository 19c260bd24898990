//! When a body starts and stops being felt.
//!
//! A body is felt only while the tool is clear of it. A shaped tool that overlaps it a little is lifted out, and
//! a ball shrinks to the room that it has. One that is in deeper feels nothing of the body until the hand has
//! brought it out.

use super::body::{BodyIndex, Relation, Room};
use super::kit::{Kit, LimbId};
use super::lift::Way;
use super::{Proxy, Surroundings};
use crate::budget::Paused;
use crate::motion::RigidPose;
use crate::scene::Roster;

/// In skins: the gap at which a tool has left a body that it was in. That is wider than a contact's, or a
/// surface that has just given way would be felt again at once.
const LEFT_GAP: f64 = 2.0;
/// Seconds for a squeezed ball to grow back, and for one that is pressed on a body that it came out of.
const REGROWTH_TIME: f64 = 0.02;
const EMERGENCE_TIME: f64 = 0.5;
/// In grains, 6 mm on an Omni: a ball that is deeper in a tissue than this did not get there in a crease.
const MOST_BURIED: f64 = 1500.0;

/// How the tool came to be where it is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Entry {
    /// How to get a shaped tool out of what it overlaps.
    pub way_out: Way,
    /// Whether it has been here since the servo's first reading. Then a ball is pushed out of what it overlaps.
    pub is_first: bool,
}

impl Proxy {
    /// Puts the tool somewhere, without asking what lies between.
    pub fn set_down(&mut self, pose: RigidPose, around: &mut Surroundings) {
        self.pose = pose;
        self.closure = 0.0;
        self.forget_contacts();
        around.forget_relations();
    }

    /// A ball has another radius. If that is greater, it pushes itself off what it would overlap.
    pub fn resize(&mut self, old: f64, new: f64, around: &mut Surroundings) {
        for index in around.bodies.indices().filter(|_| new > old) {
            let room = &mut around.bodies[index].room;
            if room.radius >= old {
                *room = Room { radius: old, pushes: true };
            }
        }
        self.is_tracked = false;
    }

    /// Brings a body's relation up to date, `dt` seconds after the last time. Returns whether the tool was lifted.
    #[inline]
    pub fn admit(
        &mut self,
        index: BodyIndex,
        kit: &Kit,
        (entry, dt): (&Entry, f64),
        around: &mut Surroundings,
        roster: &Roster,
    ) -> Result<bool, Paused> {
        let body = &around.bodies[index];
        let is_shrunk = kit.is_ball && body.room.radius < kit.reach();
        if body.is_dented() && body.relation == Relation::Pierced && self.pinch.rest > 0.0 {
            Ok(false)
        } else if body.relation == Relation::Away || (body.relation == Relation::Outside && !is_shrunk) {
            self.relocate(index, kit, around).map(|()| false)
        } else if kit.is_ball {
            around.run_job(|around| self.admit_ball(index, kit, entry, dt, around)).map(|()| false)
        } else {
            around.run_job(|around| self.admit_tool(index, kit, entry.way_out, around, roster))
        }
    }

    fn admit_tool(
        &mut self,
        index: BodyIndex,
        kit: &Kit,
        way_out: Way,
        around: &mut Surroundings,
        roster: &Roster,
    ) -> Result<bool, Paused> {
        let mut is_lifted = false;
        let is_clear = if around.bodies[index].relation == Relation::Unknown {
            let is_clear = self.is_clear_at(&self.pose, index, kit, around)?;
            is_lifted = !is_clear && self.lift(index, kit, way_out, around, roster)?;
            is_clear || is_lifted
        } else {
            let frames = kit.frames(&self.pose, self.closure);
            let point = kit.any_point(&frames, &around.bodies[index]);
            around.nearest(index, kit, &frames, [LEFT_GAP * around.tolerances.skin; 2])?.is_none()
                && !around.is_still_in_solid(index, &point)?
        };
        around.bodies[index].relation = if is_clear { Relation::Outside } else { Relation::Inside };
        // It may have been put elsewhere since its contacts were measured.
        self.is_tracked &= !is_clear;
        Ok(is_lifted)
    }

    /// Bases overlap where they press on each other, so one of them buries a ball that is between them. Once the hand
    /// leaves the other, the ball is put back on the face that passed over it, or it would go on through that tissue.
    /// Returns whether it was.
    fn emerge(&mut self, index: BodyIndex, around: &mut Surroundings) -> Result<bool, Paused> {
        let body = &around.bodies[index];
        let Some(way) = body.way_back.filter(|_| body.is_base() && self.loaded().next().is_none()) else {
            return Ok(false);
        };
        let Some(exit) = around.exit(index, &self.pose.position, Some(way), 1)? else { return Ok(false) };
        if (exit - self.pose.position).norm() > MOST_BURIED * around.tolerances.grain {
            around.bodies[index].way_back = None;
            return Ok(false);
        }
        self.pose.position = exit;
        self.forget_contacts();
        self.is_tracked = false;
        // It may be behind the face that it left now.
        for other in around.bodies.indices() {
            let body = &mut around.bodies[other];
            if body.is_felt() {
                body.relation = Relation::Buried;
                body.room = Room { radius: 0.0, pushes: other == index };
            }
        }
        around.bodies[index].way_back = Some(-way);
        Ok(true)
    }

    fn admit_ball(
        &mut self,
        index: BodyIndex,
        kit: &Kit,
        entry: &Entry,
        dt: f64,
        around: &mut Surroundings,
    ) -> Result<(), Paused> {
        let was = around.bodies[index].relation;
        let is_in_solid = match was {
            Relation::Unknown | Relation::Buried => around.is_in_solid(index, &self.pose.position)?,
            Relation::Inside | Relation::Pierced => around.is_still_in_solid(index, &self.pose.position)?,
            Relation::Outside | Relation::Away => false,
        };
        if is_in_solid && was == Relation::Buried && self.emerge(index, around)? {
            return Ok(());
        }
        if is_in_solid {
            around.bodies[index].relation = if was == Relation::Unknown { Relation::Inside } else { was };
            if was != Relation::Buried {
                return Ok(());
            }
        }

        let radius = kit.reach();
        let skin = around.tolerances.skin;
        let limb = kit.limb(LimbId(0));
        let felt_radius = kit.piece(&limb[limb.root()], &around.bodies[index], skin).radius;
        let nearest = around.nearest_contact(
            index,
            kit,
            &kit.frames(&self.pose, 0.0),
            radius + LEFT_GAP * skin - felt_radius,
        )?;
        let distance = nearest.map_or(f64::INFINITY, |nearest| nearest.gap() + felt_radius);
        // A long search may have overlooked something that is a little nearer.
        let sure_distance = (distance - around.search.overlooked * around.tolerances.grain).max(0.0);
        if was == Relation::Pierced && nearest.is_some() {
            return Ok(());
        }

        let is_pressed = self.main_contact().is_some_and(|main| main.site.body == index);
        let body = &mut around.bodies[index];
        body.relation = if is_in_solid { Relation::Buried } else { Relation::Outside };
        body.room = match was {
            Relation::Unknown if entry.is_first => Room::AMPLE,
            // A free body that it has let go of, or that has come at it, is pushed off.
            Relation::Unknown if body.is_free() => Room { radius: sure_distance, pushes: true },
            // It takes up only the room that the user gives it, so coming out brings no force.
            Relation::Unknown | Relation::Inside | Relation::Pierced => {
                Room { radius: sure_distance, pushes: false }
            }
            _ => {
                let Room { radius: old, pushes } = body.room;
                let time = if pushes {
                    REGROWTH_TIME
                } else if is_pressed {
                    EMERGENCE_TIME
                } else {
                    f64::INFINITY
                };
                Room { radius: (old + radius * dt / time).max(sure_distance), pushes }
            }
        };
        let was_lost = self.contacts.iter().any(|contact| contact.is_lost && contact.site.body == index);
        self.contacts.retain(|contact| !contact.is_lost || contact.site.body != index);
        if let Some(nearest) = nearest.filter(|_| was_lost || body.room.radius > distance) {
            self.add_contact(nearest, skin);
        }
        if body.room.radius >= radius {
            body.room = Room::AMPLE;
        }
        self.is_tracked = false;
        Ok(())
    }
}
