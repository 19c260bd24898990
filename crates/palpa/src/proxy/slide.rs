//! Moves the proxy toward the probe over surfaces that stand still.

use super::sweep::Sweep;
use super::{Constraint, Proxy};
use crate::Vector;
use crate::body::{Bodies, Relation};
use crate::budget::cost;
use crate::search::Surroundings;

/// The straight moves of one slide. The next slide goes on from where they end.
const MOST_MOVES: usize = 48;
/// A slide that has run out of budget this often stops, so that the next can aim at where the hand is now.
const MOST_PAUSES: u32 = 2;
/// It makes this many moves first, or in a fine hollow it would never get round to the hand.
const LEAST_MOVES: usize = 4;
/// A further move is not worth making if it is shorter than this share of the radius and this many skins.
const SETTLED_IN_RADII: f64 = 2e-5;
const SETTLED_IN_SKINS: f64 = 0.05;
/// On a rough surface, ever better facets can be found for dozens of moves. After this many, a move is
/// left for the next slide if it is short beside the depth: by this share more for each further move.
const THOROUGH_MOVES: usize = 3;
const IMPATIENCE: f64 = 0.03;

impl Proxy {
    /// Each move goes to the best point that the constraints allow, or until another triangle is met, which
    /// becomes a constraint too. The distance to the goal never grows, so the proxy cannot buzz.
    pub async fn slide(&mut self, goal: &Vector, around: &mut Surroundings) {
        self.friction.begin_slide(goal, &self.carried);
        self.unproved_move = None;
        let pauses_before = around.budget.pauses();
        let was_held = std::mem::replace(&mut self.pauses_at_last_slide, pauses_before) != pauses_before;
        let mut last_sweep = None;
        self.is_measured &= self
            .constraints
            .iter()
            .all(|constraint| around.bodies[constraint.body].relation == Relation::Outside);
        for moves_made in 0..=MOST_MOVES {
            // A triangle that has just blocked a move must stay a constraint, or it would block the next.
            let is_blocked = matches!(last_sweep, Some(Sweep::Blocked(_)));
            if !std::mem::take(&mut self.is_measured) {
                let tested = self.measure_constraints(&around.bodies, !is_blocked);
                around.budget.spend_on_triangles(tested, cost::TEST_TRIANGLE).await;
            }
            let mut motion = self.next_move(goal, &around.bodies);
            self.give_way_to_intruders(&mut around.bodies);
            around.budget.spend(self.constraints.len() as u32 * cost::SOLVE_PLANE).await;

            let has_arrived = matches!(last_sweep, Some(Sweep::Clear));
            if has_arrived && self.is_settled(&motion, &around.bodies) {
                self.is_measured = true;
                return;
            }
            if moves_made == MOST_MOVES || self.can_wait(&motion, goal, moves_made) {
                return;
            }
            // A sweep that goes far into a fine hollow meets most of its triangles, which is dearer than this.
            let may_be_in_hollow = self.radius > 0.0 && (is_blocked || was_held);
            if let Some(start) = self.constraints.last().copied().filter(|_| may_be_in_hollow) {
                motion = self.foresee(motion, goal, start, around).await;
            }
            if moves_made >= LEAST_MOVES && around.budget.pauses().wrapping_sub(pauses_before) >= MOST_PAUSES
            {
                self.unproved_move = Some(motion);
                return;
            }

            let sweep = self.sweep(&motion, around).await;
            match sweep {
                Sweep::Clear if self.pressure.is_none() => self.position = *goal,
                Sweep::Clear => self.position += motion,
                Sweep::Blocked(obstacle) => {
                    self.position += motion * obstacle.impact.share;
                    self.add_constraint(
                        Constraint::unmeasured(obstacle.body, obstacle.slot),
                        &motion,
                        &around.bodies,
                    );
                }
            }
            last_sweep = Some(sweep);
        }
    }

    fn is_settled(&self, motion: &Vector, bodies: &Bodies) -> bool {
        let negligible = match self.pressure {
            Some(_) => SETTLED_IN_RADII * self.radius + SETTLED_IN_SKINS * self.skin(bodies),
            None => 0.0,
        };
        motion.norm_squared() <= negligible * negligible
    }

    fn can_wait(&self, motion: &Vector, goal: &Vector, moves_made: usize) -> bool {
        let share_of_depth = moves_made.saturating_sub(THOROUGH_MOVES) as f64 * IMPATIENCE;
        self.pressure.is_some() && motion.norm() < share_of_depth * (goal - self.position).norm()
    }
}
