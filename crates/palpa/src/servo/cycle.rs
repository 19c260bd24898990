//! The cycle that brings the scene and the tool up to date. It nearly always fits in one tick.
//!
//! ```text
//!   prune -> wake -> take news -> admit -> slide: track, solve, prove -> finish
//! ```
//!
//! Each stage works through the bodies that are awake, and notes how far it has come. So a cycle that runs out of
//! budget is plain data, and goes on in the next tick.

use super::lane::{Lane, Moment, kit};
use super::probe::Settings;
use crate::budget::{Paused, cost};
use crate::contact::{BodyIndex, Contact, Entry, Gait, Jump, Relation, Tolerances, Way};
use crate::motion::{RigidPose, Twist};
use crate::scene::Layer;
use palpa_sim::internal::Entered;
use std::sync::Arc;

/// The last stage handles this many bodies for free. Otherwise a tick whose slide ended on the last of the budget
/// would be held for a chore.
const FEW_BODIES: usize = 16;
/// In grains, 0.4 mm on an Omni: how far behind another hand's tool may be felt.
const STALE_TOOL: f64 = 100.0;

pub(super) enum Stage {
    Idle,
    /// Lets go of the objects that have left the scene.
    Prune(BodyIndex),
    /// Wakes those that are near the tool.
    Wake,
    /// Takes each body's news, and plans its motion.
    News {
        next: BodyIndex,
        any_moves: bool,
        jump: Option<Jump>,
    },
    /// Finds which of them are felt.
    Admit {
        next: BodyIndex,
        any_moves: bool,
    },
    /// Moves the tool and the bodies together.
    Slide,
    /// Sums the pull of magnets, and lets the bodies sleep that are not needed.
    Finish {
        next: BodyIndex,
        attraction: Twist,
    },
}

impl Stage {
    /// The jump that the tool has still to follow.
    #[inline]
    pub fn jump(&self) -> Option<&Jump> {
        if let Self::News { jump, .. } = self { jump.as_ref() } else { None }
    }
}

impl Lane {
    /// Takes the newest settings and scene.
    #[inline]
    pub fn begin_cycle(&mut self, moment: &Moment) {
        self.around.begin_cycle();
        self.entry.is_first = self.input.is_first;
        if !Arc::ptr_eq(&self.settings, moment.settings) {
            self.take_settings(moment.settings);
        }
        if let Some(pose) = self.input.set_down {
            self.put_down(pose);
        }
        self.stage = Stage::Wake;
        if !Arc::ptr_eq(&self.view, moment.view) {
            self.old_view = Some(std::mem::replace(&mut self.view, moment.view.clone()));
            self.around.note_new_roster();
            self.stage = Stage::Prune(BodyIndex::FIRST);
        }
        if self.layer == Layer::Base {
            self.copy_hold(moment.held);
        }
    }

    /// Goes on until the cycle has ended.
    #[inline]
    pub fn run_cycle(&mut self) -> Result<(), Paused> {
        loop {
            self.stage = match self.stage {
                Stage::Idle => return Ok(()),
                Stage::Prune(next) => self.prune(next)?,
                Stage::Wake => self.wake()?,
                Stage::News { next, any_moves, .. } => self.take_news(next, any_moves)?,
                Stage::Admit { next, any_moves } => self.admit(next, any_moves)?,
                Stage::Slide => self.slide()?,
                Stage::Finish { next, attraction } => self.finish(next, attraction)?,
            };
        }
    }

    fn take_settings(&mut self, settings: &Arc<Settings>) {
        let old = std::mem::replace(&mut self.settings, settings.clone());
        if self.is_ball && settings.tool.is_none() {
            self.proxy.resize(old.radius, settings.radius, &mut self.around);
        } else if settings.shape() != old.shape() {
            self.let_go();
            self.proxy.closure = 0.0;
            // The tip of open jaws is between them, and so may be below the surface that they rest on.
            if let Some(contact) =
                self.proxy.main_contact().filter(|_| old.shape().has_jaws() && settings.tool.is_none())
            {
                self.proxy.pose.position +=
                    contact.normal * (contact.point - self.proxy.pose.position).dot(&contact.normal).max(0.0);
            }
            self.outing += 1;
            let outward = self.touch.contact.map(|contact| contact.normal);
            self.refit(Way { outward, extra: settings.shape().reach() });
        }
    }

    /// The tool has another shape, or has taken hold of a body, so every body is tested anew.
    pub fn refit(&mut self, way_out: Way) {
        let was_ball =
            std::mem::replace(&mut self.is_ball, self.settings.tool.is_none() && self.held.is_none());
        if was_ball != self.is_ball {
            let orientation = self.input.hand.filter(|_| was_ball).map(|hand| hand.pose.orientation);
            self.proxy.pose.orientation = orientation.unwrap_or_default();
            self.spring.hand.orientation = self.proxy.pose.orientation;
        }
        self.entry.way_out = way_out;
        self.proxy.forget_contacts();
        self.around.forget_relations();
        self.touch.is_abrupt = true;
    }

    fn put_down(&mut self, mut pose: RigidPose) {
        self.let_go();
        if self.is_ball {
            pose.orientation = Default::default();
        }
        let extra = match self.input.hand {
            // Whoever lifted it, a mouse say, knows where the tip is clear, but not the shaft.
            None => self.settings.shape().reach(),
            Some(_) if self.input.is_first => self.settings.shape().tip_radius(),
            Some(_) => 0.0,
        };
        self.entry.way_out = Way { outward: None, extra };
        self.outing += 1;
        self.is_placed = self.input.hand.is_some();
        self.spring.start_at(pose);
        self.attraction = Twist::zeros();
        self.proxy.set_down(pose, &mut self.around);
    }

    fn prune(&mut self, next: BodyIndex) -> Result<Stage, Paused> {
        if !self.around.bodies.has(next) {
            // Another object may be the first now.
            self.first = None;
            self.old_view = None;
            return Ok(Stage::Wake);
        }
        self.around.budget.spend(cost::PASS_BODY)?;
        let body = &self.around.bodies[next];
        if self.view.roster(self.layer).holds(&body.source) {
            return Ok(Stage::Prune(next.next()));
        }
        if self.held.as_ref().is_some_and(|held| held.object == body.id()) {
            self.let_go();
        }
        let moved = self.proxy.remove_body(next, &mut self.around);
        self.note_removal(next, moved);
        Ok(Stage::Prune(next))
    }

    /// A body is gone, and the one that was at `moved` has its index.
    fn note_removal(&mut self, removed: BodyIndex, moved: BodyIndex) {
        let first = self.first.filter(|first| *first != removed);
        self.first = first.map(|first| if first == moved { removed } else { first });
    }

    #[inline]
    fn wake(&mut self) -> Result<Stage, Paused> {
        self.choose_tolerances();
        let roster = self.view.roster(self.layer);
        if let Some(post) = roster.first.filter(|_| self.first.is_none()) {
            self.first = self.around.wake_at(post, roster);
        }
        self.proxy.wake_vicinity(&kit!(self), &mut self.around, roster)?;
        self.magnitude = self.proxy.pose.position.amax();
        Ok(Stage::News { next: BodyIndex::FIRST, any_moves: false, jump: None })
    }

    #[inline]
    fn choose_tolerances(&mut self) {
        self.around.tolerances = match self.is_ball {
            true => Tolerances::of_ball(self.input.hand_reach, self.magnitude),
            false => Tolerances::of_tool(
                self.input.hand_reach,
                kit!(self).reach(),
                self.proxy.pose.position.amax(),
            ),
        };
    }

    #[inline]
    fn take_news(&mut self, next: BodyIndex, any_moves: bool) -> Result<Stage, Paused> {
        if let Some(jump) = self.stage.jump() {
            self.proxy.follow_jump(jump, &kit!(self), &mut self.around, self.view.roster(self.layer))?;
            return Ok(Stage::News { next, any_moves, jump: None });
        }
        if !self.around.bodies.has(next) {
            self.take_hand();
            return Ok(Stage::Admit { next: BodyIndex::FIRST, any_moves });
        }
        self.around.budget.spend(cost::PASS_BODY)?;

        let body = &mut self.around.bodies[next];
        // The other servo has proved that tool's way, so it may as well be put where it is.
        if body.is_tool() && body.shortfall() > STALE_TOOL * self.around.tolerances.grain {
            body.snap_to_next_pose();
        }
        let news = body.plan(self.input.time, self.input.dt, self.takes_news);
        let any_moves = any_moves || body.is_moving();
        if body.may_reach(&self.proxy.pose.position, self.input.hand_reach) {
            self.magnitude = self.magnitude.max(body.magnitude());
        }
        if news.has_changed {
            self.around.budget.charge(cost::MOVE_BODY);
        }
        let jump =
            news.jumped_from.and_then(|left| self.proxy.note_jump(next, left, &kit!(self), &mut self.around));
        Ok(Stage::News { next: next.next(), any_moves, jump })
    }

    /// What the hand does besides moving.
    #[inline]
    fn take_hand(&mut self) {
        if let Some(hand) = self.input.hand {
            self.is_placed = true;
            if self.layer == Layer::Drawn {
                self.update_hold(&hand);
            }
            self.spring.choose(hand.limits.as_ref(), (!self.is_ball).then(|| self.settings.shape().reach()));
            if self.trocar().is_some() {
                self.spring.leave_tilt_to_trocar(hand.limits.as_ref());
            }
            if self.layer == Layer::Drawn {
                self.take_loads_of_peers(self.input.dt);
            }
        }
        self.choose_tolerances();
    }

    #[inline]
    fn admit(&mut self, next: BodyIndex, any_moves: bool) -> Result<Stage, Paused> {
        // A tool whose device has failed is still in the scene. One that is lifted, or was never set down, is not.
        let is_in_scene = self.input.hand.is_some() || (self.input.set_down.is_none() && self.is_placed);
        if !self.around.bodies.has(next) || !is_in_scene {
            if is_in_scene {
                self.entry = Entry::default();
                self.held.iter_mut().for_each(|held| held.is_on_trial = false);
            }
            let pull = self.pull();
            self.proxy.begin_slide(&kit!(self), pull, any_moves, &self.around);
            return Ok(Stage::Slide);
        }
        self.around.budget.spend(cost::PASS_BODY)?;
        let has_lost_blade = self.around.bodies[next].is_soft() && self.let_in(next);
        if self.around.bodies[next].is_tool() {
            let is_passed = self.held.as_ref().is_some_and(|held| held.is_drillable);
            self.around.bodies[next].lets_in = is_passed.then_some(Entered::Held);
        }
        let roster = self.view.roster(self.layer);
        // What the tool has just grasped may touch objects that are asleep.
        if next == BodyIndex::FIRST && self.held.is_some() {
            self.proxy.wake_vicinity(&kit!(self), &mut self.around, roster)?;
        }
        if self.proxy.admit(next, &kit!(self), (&self.entry, self.input.dt), &mut self.around, roster)? {
            self.touch.is_abrupt = true;
            self.held.iter_mut().for_each(|held| held.rest_at(&self.proxy.pose));
        }
        let body = &mut self.around.bodies[next];
        let is_all_blade = body.lets_in == Some(Entered::Blade) && self.settings.shape().limbs().len() == 1;
        let is_all_in = body.lets_in == Some(Entered::Tool) || is_all_blade;
        // A blade that is let go may not be quite clear yet.
        if is_all_in || has_lost_blade || self.input.popped == Some(body.id()) {
            body.relation = Relation::Pierced;
        }
        if body.relation == Relation::Inside && self.held.as_ref().is_some_and(|held| held.is_on_trial) {
            self.refuse_hold();
            return Ok(Stage::Admit { next: BodyIndex::FIRST, any_moves });
        }
        Ok(Stage::Admit { next: next.next(), any_moves })
    }

    /// The part of the tool that is in a tissue does not feel that as a surface. It does feel the base, until the force of
    /// that has faded. Returns whether a blade has just left.
    fn let_in(&mut self, index: BodyIndex) -> bool {
        let body = &mut self.around.bodies[index];
        let mut entered = if body.is_dented() { body.soft.meets() } else { body.soft.holds() };
        if let Some(held) = self.held.as_mut().filter(|held| held.lodged_in == Some(body.id())) {
            held.lodged_in.take_if(|_| body.soft.holds().is_some());
            entered = Some(Entered::Held);
        }
        let before = std::mem::replace(&mut body.lets_in, entered);
        if before == Some(Entered::Held) && entered.is_none() && self.held.is_some() {
            body.relation = Relation::Unknown;
        }
        before == Some(Entered::Blade) && entered.is_none()
    }

    /// A shaft that slips off an edge frees its whole lever at once, which would be felt as a blow. A ball has no
    /// lever, so it leaps off what stays in place; and a pop is meant to be sudden, where it is felt.
    #[inline]
    pub fn gait(&self) -> Gait {
        let is_on_tool = |contact: &Contact| self.around.bodies[contact.site.body].is_tool();
        let is_dent =
            |object| self.around.bodies.tissues().any(|body| body.is_dented() && body.id() == object);
        // Among tissues, the proxy that is shown may be far from the hand and still have no load. The other meets no
        // table, and would get under a tissue before this one had found that.
        let is_among_tissues = self.around.bodies.tissues().len() > 0;
        let may_leap = self.is_ball && !self.is_on_yielding && !is_among_tissues;
        let must_wait = self.is_pressing && self.input.hand.is_some_and(|hand| hand.must_wait);
        // Nothing would keep it within the room that the next step draws.
        let is_in_dent = self.proxy.is_in_dent() && self.input.popped.is_none();
        if may_leap || self.input.popped.is_some_and(|object| !is_dent(object)) {
            Gait::Leap
        } else if must_wait || is_in_dent || (self.is_on_yielding && self.proxy.loaded().any(is_on_tool)) {
            Gait::Creep
        } else {
            Gait::Flight
        }
    }

    #[inline]
    fn slide(&mut self) -> Result<Stage, Paused> {
        self.proxy.slide(&kit!(self), &mut self.around, self.view.roster(self.layer))?;
        if self.carries() {
            let stopped = self.proxy.pose.moved(&self.proxy.lead);
            let past = self.proxy.without_dents(
                &kit!(self),
                &self.proxy.goal(),
                self.spring.lever,
                &mut self.around,
            );
            let overreach = past.map(|past| stopped.way_to(&past.end)).unwrap_or_default();
            self.held
                .iter_mut()
                .for_each(|held| held.follow(&self.proxy.pose, &stopped, overreach, self.input.dt));
        }
        let (reach, grain) = (kit!(self).reach(), self.around.tolerances.grain);
        self.touch.is_abrupt |= self.gait() != Gait::Leap && self.proxy.has_leapt(reach, grain);
        let is_on_yielding =
            self.proxy.loaded().any(|contact| self.around.bodies[contact.site.body].gives_way());
        self.is_on_yielding = is_on_yielding || (self.is_on_yielding && self.proxy.is_short);
        self.is_pressing = self.proxy.main_contact().is_some();
        Ok(Stage::Finish { next: BodyIndex::FIRST, attraction: Twist::zeros() })
    }

    #[inline]
    fn finish(&mut self, next: BodyIndex, mut attraction: Twist) -> Result<Stage, Paused> {
        if !self.around.bodies.has(next) {
            self.attraction = attraction;
            return Ok(Stage::Idle);
        }
        if !next.is_among_first(FEW_BODIES) {
            self.around.budget.spend(cost::PASS_BODY)?;
        }
        self.around.end_cycle_of(next);
        attraction += self.attraction_of(next)?;
        if Some(next) != self.first
            && let Some(moved) = self.proxy.let_sleep(next, &kit!(self), &mut self.around)
        {
            self.note_removal(next, moved);
            return Ok(Stage::Finish { next, attraction });
        }
        Ok(Stage::Finish { next: next.next(), attraction })
    }
}
