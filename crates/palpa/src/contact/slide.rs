//! Moves the surfaces and the jaws through one cycle, and the tool toward the hand.

use super::body::Relation;
use super::kit::{Frames, Kit};
use super::plan::{Move, Plan, Scope};
use super::search::next_coarsenings;
use super::squeeze::SLIP_MEMORY;
use super::sweep::{Sweep, Sweeping};
use super::{Contact, Proxy, Surroundings};
use crate::Vector;
use crate::budget::{Paused, cost};
use crate::motion::{self, RigidPose, Twist, length_of, travel_of, turn_of};
use crate::scene::Roster;

/// The moves that one slide tries. The next goes on from where they end.
const MOST_TRIES: u32 = 40;
/// A twist that is not worth a sweep: in skins before the first move, and in grains after it.
const AT_REST: f64 = 0.05;
const SETTLED: f64 = 2.0;
/// After so many moves, or half the budget, this many grains may be left: 0.025 N, even if the lead is all wrong.
const THOROUGH_MOVES: u32 = 3;
const ROUGHLY_SETTLED: f64 = 12.0;
/// While the hand moves, the next move will take this much along anyway.
const SETTLED_IN_HAND_TRAVELS: f64 = 0.5;
/// The first move may be this many times the hand's and the surface's, and this many grains. A long move that is
/// blocked costs much.
const FIRST_IN_HAND_TRAVELS: f64 = 2.0;
const FIRST_IN_GRAINS: f64 = 25.0;
/// The factors by which the scope grows after a move that it cut short, and shrinks after a failure.
const GROWTH: f64 = 4.0;
const SHRINKING: f64 = 0.5;
/// After so many blocked moves in a row, the scope shrinks even if each taught something.
const PATIENCE: u32 = 4;
/// The shares that a twist which turns back is cut to.
const TURNING_BACK: std::ops::Range<f64> = 0.05..0.9;
/// About what it costs to track a full list of contacts, and then to find that they have settled.
const TRACKING: u32 = 14_000;
const SETTLING: u32 = 6_000;
/// A sweep is expected to cost what the last did, and up to one part in this many more.
const SWEEP_MARGIN: u32 = 4;
/// Surfaces that cannot take this share of a cycle's motion wait for the next cycle.
const LEAST_STEP: f64 = 0.01;
/// In grains, 0.4 mm on an Omni: a slide that goes this much further than it was led is a leap.
const LEAP: f64 = 100.0;
/// In grains a second, 1 and 0.06 m/s on an Omni: the speeds of two [gaits](Gait).
pub(crate) const FLYING: f64 = 250_000.0;
const CREEPING: f64 = 15_000.0;
/// Seconds: after held ticks, a slide makes up no more than this of its flight, and of the hand's travel.
const LONGEST_FLIGHT: f64 = 0.0015;
const LONGEST_PURSUIT: f64 = 0.004;
/// Seconds that the felt surfaces may stay behind before the tool counts as squeezed.
const MOST_LAG: f64 = 0.25;
/// Seconds in which the loads stop a free body, or bring it back.
const BRIEF_LAG: f64 = 0.02;
/// In grains, 0.1 mm on an Omni: how far another tool may be from where a move was proved against it.
const STALE: f64 = 25.0;

/// What draws the tool in one cycle.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pull {
    /// Where it would be with nothing in its way.
    pub goal: RigidPose,
    /// The travel that a radian counts as.
    pub lever: f64,
    /// How the goal has moved since the last cycle.
    pub moved: Twist,
    /// What the jaws are to come to.
    pub closure: f64,
    pub dt: f64,
    pub gait: Gait,
}

impl Pull {
    /// A twist's length, with its turn weighed by the spring's lever if that is shorter than the reach, as in a trocar.
    #[inline]
    pub(super) fn weigh(&self, twist: &Twist, reach: f64) -> f64 {
        length_of(twist, reach.min(self.lever))
    }
}

/// How much faster than it is led a tool may go to its goal.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Gait {
    /// At once, however far that is.
    Leap,
    /// One that slips free from far behind the hand is seen to fly there, and strikes what is in its way at a finite speed.
    #[default]
    Flight,
    /// Two tools that press on each other each slide to where the other just was. If they were quick, they would rattle.
    Creep,
}

/// How far one slide has come.
#[derive(Clone, Default)]
pub(super) struct Slide {
    pub pull: Pull,
    pub scope: Scope,
    /// The share of the surfaces' motion that is made, and that the next move tries.
    done: f64,
    step: f64,
    tries: u32,
    moves: u32,
    blocked_in_a_row: u32,
    /// The last move, and what the scope cut off it.
    last_twist: Twist,
    last_rest: Twist,
    /// A twist that is not worth another sweep, once one move is made.
    settled: f64,
    /// How far the surface under the main contact has gone, and how much of that was of one that does not give way.
    carried: Vector,
    ridden: f64,
    /// How much further the tool may go of its own accord.
    allowance: f64,
    /// How far the surface under it is expected to carry it, besides.
    riding: f64,
    /// Where the tool began.
    start: RigidPose,
    /// Whether it has run out of budget. Then it stops after its next move, so that the next slide can aim at
    /// where the hand is now.
    is_overdue: bool,
}

impl Slide {
    /// The longest that the next move may be.
    #[inline]
    pub fn longest_move(&self) -> f64 {
        self.allowance + (self.riding - self.carried.norm()).max(0.0)
    }

    fn ridden_speed(&self) -> f64 {
        if self.pull.dt > 0.0 { self.ridden / self.pull.dt } else { 0.0 }
    }

    fn until(&self) -> f64 {
        if self.scope.has_moving_surfaces { (self.done + self.step).min(1.0) } else { self.done }
    }

    /// Under a hard push, a curved contact sends the tool past its place, and the next solve sends it back as far.
    /// This is the share of such a twist that leads to the place between, by the secant rule of Barzilai and Borwein.
    #[inline]
    pub fn share_to_turn_back(&self, twist: &Twist, reach: f64) -> Option<f64> {
        let weighed = |twist: &Twist| motion::twist(travel_of(twist), turn_of(twist) * reach);
        let step = weighed(&self.last_twist);
        if step.dot(&weighed(twist)) >= 0.0 {
            return None;
        }
        let change = step + weighed(&(self.last_rest - twist));
        let share = step.dot(&change) / change.norm_squared();
        (share < TURNING_BACK.end).then_some(share.max(TURNING_BACK.start))
    }

    fn shorten_step(&mut self) {
        self.step = SHRINKING * (self.until() - self.done);
        self.scope.has_moving_surfaces &= self.step >= LEAST_STEP;
    }

    fn note_block(&mut self, has_learnt: bool, length: f64, closure: f64) {
        self.blocked_in_a_row += 1;
        if has_learnt && self.blocked_in_a_row < PATIENCE {
            return;
        }
        self.scope.length = SHRINKING * length.min(self.scope.length);
        self.scope.closure = closure + SHRINKING * (self.scope.closure - closure);
        if self.scope.has_moving_surfaces {
            self.shorten_step();
        }
    }
}

impl Proxy {
    #[inline]
    pub fn begin_slide(&mut self, kit: &Kit, pull: Pull, has_moving_surfaces: bool, around: &Surroundings) {
        let super::Tolerances { skin, grain, .. } = around.tolerances;
        self.is_slipping = std::mem::take(&mut self.has_slipped);
        self.locked_slip *= (1.0 - pull.dt / SLIP_MEMORY).max(0.0);
        self.is_short = true;
        let first = FIRST_IN_GRAINS * grain;
        debug_assert!(self.trial.is_none(), "a slide ends between two moves");
        let travel = length_of(&pull.moved, kit.reach());
        let expected = travel + length_of(&self.lead, kit.reach()) + self.surface_velocity.norm() * pull.dt;
        let further = match pull.gait {
            Gait::Leap => f64::INFINITY,
            Gait::Flight => (FLYING * pull.dt.min(LONGEST_FLIGHT)).max(LEAP) * grain,
            Gait::Creep => (CREEPING * pull.dt).min(LEAP) * grain,
        };
        let pursued = pull.weigh(&pull.moved, kit.reach()) * (LONGEST_PURSUIT / pull.dt).min(1.0);
        let allowance = FIRST_IN_HAND_TRAVELS * pursued + further;
        let riding = if self.rides_freely(around) { self.slide.ridden_speed() * pull.dt } else { 0.0 };
        self.slide = Slide {
            pull,
            allowance,
            riding,
            scope: Scope {
                length: (FIRST_IN_HAND_TRAVELS * expected + first).min(allowance + riding),
                closure: pull.closure,
                has_moving_surfaces,
                negligible: AT_REST * skin,
            },
            done: if has_moving_surfaces { 0.0 } else { 1.0 },
            step: 1.0,
            tries: 0,
            moves: 0,
            blocked_in_a_row: 0,
            last_twist: Twist::zeros(),
            last_rest: Twist::zeros(),
            settled: (SETTLED_IN_HAND_TRAVELS * travel).clamp(SETTLED * grain, first),
            carried: Vector::zeros(),
            ridden: 0.0,
            start: self.pose,
            is_overdue: false,
        };
    }

    /// Whether the surface under it may carry it at any speed. What gives way can wait.
    #[inline]
    fn rides_freely(&self, around: &Surroundings) -> bool {
        self.main_contact().is_none_or(|main| !around.bodies[main.site.body].gives_way())
    }

    /// How far the planes of the contacts are believed, as far as that slide has found.
    pub fn trusted_length(&self) -> f64 {
        self.slide.scope.length
    }

    /// Where that slide was drawn to.
    pub fn goal(&self) -> RigidPose {
        self.slide.pull.goal
    }

    /// Whether that slide took the tool much further than the hand or a surface went, as off a ledge.
    pub fn has_leapt(&self, reach: f64, grain: f64) -> bool {
        let Slide { start, pull, carried, .. } = &self.slide;
        let followed = FIRST_IN_HAND_TRAVELS * (length_of(&pull.moved, reach) + carried.norm());
        length_of(&start.way_to(&self.pose), reach) > followed + LEAP * grain
    }

    pub fn slide(&mut self, kit: &Kit, around: &mut Surroundings, roster: &Roster) -> Result<(), Paused> {
        let mut frames = kit.frames(&self.pose, self.closure);
        while self.is_short && self.slide.tries < MOST_TRIES {
            let tried = self.try_move(kit, &mut frames, around, roster);
            let has_moved = tried.inspect_err(|_| self.slide.is_overdue = true)?;
            self.slide.tries += 1;
            let has_gone_far =
                self.slide.allowance < around.tolerances.grain && !self.slide.scope.has_moving_surfaces;
            if has_moved && (self.slide.is_overdue || has_gone_far) {
                break;
            }
        }
        let Slide { pull, scope, done, carried, .. } = &self.slide;
        around.span = [*done; 2];
        if self.is_short {
            self.lead *= (scope.length / length_of(&self.lead, kit.reach())).min(1.0);
        }
        self.surface_velocity = if pull.dt > 0.0 { carried / pull.dt } else { Vector::zeros() };
        self.lag = if *done == 1.0 { 0.0 } else { self.lag + pull.dt };
        self.mind_tissues(kit, around);
        if self.lag > BRIEF_LAG && !kit.is_ball {
            self.release_runaways(around);
        }
        if self.lag > MOST_LAG && self.give_way(kit, around) {
            self.lag = 0.0;
        }
        Ok(())
    }

    /// Returns whether it made one.
    #[inline]
    fn try_move(
        &mut self,
        kit: &Kit,
        frames: &mut Frames,
        around: &mut Surroundings,
        roster: &Roster,
    ) -> Result<bool, Paused> {
        if self.trial.is_none() {
            around.budget.spend(cost::MOVE)?;
            self.choose_move(kit, frames, around);
        }
        let Some((next, sweeping)) = &mut self.trial else { return Ok(false) };
        around.sweep(sweeping, kit, [frames, &next.frames], &self.contacts, roster)?;
        let Some((next, Sweeping { found, cost, .. })) = self.trial.take() else { return Ok(false) };

        match found {
            Sweep::Clear(_) if self.slide.is_overdue && self.touches_stale_tool(around) => {
                self.slide.tries = MOST_TRIES
            }
            Sweep::Clear(near) => {
                self.coarsenings = if kit.is_ball { next_coarsenings(self.coarsenings, cost) } else { 0 };
                self.sweep_cost = cost;
                self.make_move(&next, kit.reach(), around);
                *frames = next.frames;
                if let Some((site, closest)) = near {
                    around.step(site.body);
                    let contact = Self::contact_at(site, &closest, kit, frames, around);
                    contact.map(|contact| self.add_contact(contact, around.tolerances.skin));
                }
                let kept = around.budget.set_aside(SETTLING);
                self.track(kit, frames, around);
                around.budget.release(kept);
                if self.contacts.is_empty()
                    && self.pose == self.slide.pull.goal
                    && !self.slide.scope.has_moving_surfaces
                {
                    self.settle(Twist::zeros());
                }
            }
            Sweep::Blocked(share, site, closest) => {
                let contact = Self::contact_at(site, &closest, kit, frames, around);
                let has_learnt =
                    contact.is_some_and(|contact| self.add_contact(contact, around.tolerances.skin));
                self.lead = (next.twist + next.rest) * share;
                self.slide.note_block(has_learnt, length_of(&next.twist, kit.reach()), self.closure);
            }
            Sweep::Entangled(index) => around.bodies[index].relation = Relation::Unknown,
            Sweep::TooLong => self.slide.shorten_step(),
        }
        Ok(found.is_clear())
    }

    /// Whether another hand's tool has come nearer while this slide was paused. A move that was proved against where that
    /// was could end in it.
    fn touches_stale_tool(&self, around: &Surroundings) -> bool {
        let is_stale = |contact: &Contact| {
            let travel = around.bodies[contact.site.body].unheard_travel(&contact.point);
            travel.dot(&contact.normal) > STALE * around.tolerances.grain
        };
        self.contacts.iter().any(is_stale)
    }

    /// Leaves a move as the trial, if there is one to try.
    #[inline]
    fn choose_move(&mut self, kit: &Kit, frames: &Frames, around: &mut Surroundings) {
        self.contacts.retain(|contact| {
            let body = &around.bodies[contact.site.body];
            body.is_felt() && kit.limb_let_in(body) != Some(contact.site.limb)
        });
        around.span = [self.slide.done, self.slide.until()];
        self.step_touched_bodies(around);
        if !self.is_tracked {
            self.track(kit, frames, around);
        }
        // A plan can be bettered without end, but the tick is held unless it is proved too.
        let sweeping = self.sweep_cost + self.sweep_cost / SWEEP_MARGIN;
        let kept = around.budget.set_aside(sweeping + TRACKING + SETTLING);
        let plan = self.plan(kit, frames, around);
        around.budget.release(kept);
        match plan {
            Plan::Settled(twist) => self.settle(twist),
            Plan::Move(next) => {
                let mut sweeping = Sweeping::default();
                sweeping.coarsenings = self.coarsenings;
                self.trial = Some((next, sweeping));
            }
            Plan::NoRoom if self.slide.scope.closure != self.closure => {
                self.slide.scope.closure = self.closure
            }
            Plan::NoRoom if self.slide.scope.has_moving_surfaces => {
                if !(kit.is_ball && self.make_room(kit, around.span[1] - around.span[0], around)) {
                    self.slide.shorten_step();
                }
            }
            // Standing still is always allowed, so it is the contacts that are wrong.
            Plan::NoRoom => self.forget_contacts(),
        }
    }

    fn settle(&mut self, lead: Twist) {
        self.lead = lead;
        self.is_short = false;
    }

    #[inline]
    fn make_move(&mut self, next: &Move, reach: f64, around: &mut Surroundings) {
        let carried = self.ride(&around.bodies);
        let ridden = if self.rides_freely(around) { carried.norm() } else { 0.0 };
        self.last_move = length_of(&next.twist, reach) + carried.norm();
        self.locked_slip += next.locked_slip;
        self.pose = next.pose;
        self.closure = self.slide.scope.closure;
        self.lead = next.rest;

        let slide = &mut self.slide;
        slide.carried += carried;
        slide.ridden += ridden;
        if slide.scope.has_moving_surfaces {
            slide.done = slide.until();
            slide.step *= GROWTH;
            slide.scope.has_moving_surfaces = slide.done < 1.0;
        }
        around.span = [slide.done; 2];
        if next.rest != Twist::zeros() {
            slide.scope.length *= GROWTH;
        }
        let flown = slide.pull.weigh(&next.twist, reach) - ridden;
        slide.allowance = (slide.allowance - flown).max(0.5 * around.tolerances.grain);
        slide.scope.length = slide.scope.length.min(slide.longest_move());
        slide.moves += 1;
        let grain = around.tolerances.grain;
        slide.scope.negligible = if slide.moves > THOROUGH_MOVES || around.budget.share_spent() > 0.5 {
            slide.settled.max(ROUGHLY_SETTLED * grain)
        } else {
            slide.settled
        };
        slide.blocked_in_a_row = 0;
        slide.last_twist = next.twist;
        slide.last_rest = next.rest;
    }
}
