//! Finds the constraints at the far end of a move, before it is swept.
//!
//! In a hollow that fits a sphere closely, each move along one facet is blocked by the next, so the proxy
//! would cross one facet a sweep. With the planes of the place where it will end, it goes there by one chord.
//! This only chooses the move. The sweep still proves it.

use super::sweep::LEEWAY;
use super::{Constraint, Proxy};
use crate::Vector;
use crate::body::Body;
use crate::budget::{Budget, cost};
use crate::search::{Face, Surroundings};
use palpa_core::triangle::{Separation, separation};
use palpa_walk::surface::Surface;

/// Each round adds one plane, and about halves the angle that is left to search.
const MOST_ROUNDS: usize = 24;
/// Triangles that one round may walk over.
const MOST_STEPS: usize = 4096;

impl Proxy {
    /// Returns the move to try in place of `motion`, walking from the triangle of `start`.
    pub(super) async fn foresee(
        &mut self,
        mut motion: Vector,
        goal: &Vector,
        start: Constraint,
        around: &Surroundings,
    ) -> Vector {
        let body = &around.bodies[start.body];
        let Some(mut face) = body.blend().face(start.slot) else { return motion };
        for _ in 0..MOST_ROUNDS {
            let end = self.position + motion;
            face = walk_toward(&end, face, body, &around.budget).await;
            let triangle = body.triangle(face, &self.position);
            let is_in_the_way =
                separation(&triangle, &motion).gap < body.reach(self.radius) - LEEWAY * body.skin;
            let is_known =
                self.constraints.iter().any(|constraint| constraint.is_on(start.body, face.slot()));
            if is_known || !is_in_the_way || body.lets_through(&triangle) {
                break;
            }
            // However far it is, its plane holds. The next measuring drops it unless the proxy has come near.
            let Separation { normal, gap, .. } = separation(&triangle, &Vector::zeros());
            self.add_constraint(
                Constraint { body: start.body, slot: face.slot(), normal, gap },
                &motion,
                &around.bodies,
            );
            around.budget.spend_on_triangles(2, cost::TEST_TRIANGLE).await;
            motion = self.next_move(goal, &around.bodies);
            around.budget.spend(self.constraints.len() as u32 * cost::SOLVE_PLANE).await;
        }
        motion
    }
}

/// Goes to ever nearer neighbours. Nearness is that of their middles, which has no ties on a flat quad.
async fn walk_toward<'a>(point: &Vector, mut face: Face<'a>, body: &'a Body, budget: &Budget) -> Face<'a> {
    let blend = body.blend();
    let point = body.placement.to_mesh(point);
    let distance = |face| (blend.positions(face).iter().sum::<Vector>() / 3.0 - point).norm_squared();
    let mut least = distance(face);
    for _ in 0..MOST_STEPS {
        let here = face;
        for (neighbour, _) in (0..3).filter_map(|edge| blend.across(here, edge)) {
            let away = distance(neighbour);
            if away < least {
                least = away;
                face = neighbour;
            }
        }
        budget.spend_on_triangles(3, cost::TEST_TRIANGLE).await;
        if face == here {
            break;
        }
    }
    face
}
