//! Where a proxy with Coulomb friction slides to, in steps of micrometres, and what that says of a jump.

use crate::clearance::{Obstacle, nearest_clear};
use crate::soak::judge::nearest;
use palpa::Vector;

/// m: a point is taken as a ball this large, so that a step toward the hand never crosses the surface.
const LEAST_RADIUS: f64 = 5e-6;
const STEP: f64 = 2e-6;
/// m: how far the ball moves before the triangles near it are gathered again.
const MARGIN: f64 = 2e-5;
const MOST_STEPS: usize = 20_000;
/// m: places this near count as the same. It is 0.05 N at the default stiffness.
const SAME_PLACE: f64 = 1e-4;
/// Each coefficient is taken as this much larger or smaller, in the proxy's favour.
const FRICTION_SLACK: f64 = 0.03;

type Triangle = [Vector; 3];

impl Obstacle for Triangle {
    fn nearest_to(&self, point: &Vector) -> Vector {
        point + nearest(&self.map(|corner| corner - point))
    }
}

/// Why a proxy jumped. The first two are what a real ball on a spring would do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// It rested where even dynamic friction held it, that rest ceased to exist, and it slid downhill.
    Snag,
    /// The same from a rest that only static friction held.
    Breakaway,
    /// It slid downhill, but should have done so in an earlier tick.
    Late,
    /// It had stuck, and static friction should still have held it.
    Early,
    /// Friction or a slope should have stopped it well short of where it went.
    TooFar,
    /// It should have slid as far, but another way.
    Astray,
}

/// A tick in which the proxy moved far. Each pair is before the tick and after it.
pub struct Jump {
    pub proxy: [Vector; 2],
    pub hand: [Vector; 2],
    /// Whether the proxy stood still in the tick before.
    pub had_stuck: bool,
}

pub struct Surface {
    pub triangles: Vec<Triangle>,
    /// The proxy's.
    pub radius: f64,
    pub static_friction: f64,
    pub dynamic_friction: f64,
}

fn within(triangles: &[Triangle], center: &Vector, reach: f64) -> Vec<Triangle> {
    let is_near = |triangle: &&Triangle| (triangle.nearest_to(center) - center).norm() < reach;
    triangles.iter().filter(is_near).copied().collect()
}

fn passes_near(path: &[Vector], place: &Vector) -> bool {
    path.iter().any(|other| (other - place).norm() < SAME_PLACE)
}

fn extent(path: &[Vector]) -> f64 {
    path.iter().map(|place| (place - path[0]).norm()).fold(0.0, f64::max)
}

impl Surface {
    /// The cause, and how far the descent goes. `None` if brute force found no room for the ball.
    pub fn explain(&self, jump: &Jump) -> Option<(Cause, f64)> {
        let [from, to] = jump.proxy;
        let [last_hand, hand] = jump.hand;
        // No descent leaves the ball about its hand that it starts on.
        let reach = (from - hand).norm() + 2.0 * (hand - last_hand).norm() + self.radius + SAME_PLACE;
        let triangles = within(&self.triangles, &hand, reach);
        let descend = |hand, friction: f64| self.descend(&triangles, from, hand, friction.max(0.0));
        let holds = |hand, friction: f64| Some(extent(&descend(hand, friction)?) < SAME_PLACE);

        // Less friction can take it another way, so it may have followed any of these.
        let slacks = [0.0, -FRICTION_SLACK, FRICTION_SLACK];
        let paths = slacks.map(|slack| descend(hand, self.dynamic_friction + slack));
        let paths = paths.into_iter().collect::<Option<Vec<_>>>()?;
        let furthest = paths.iter().map(|path| extent(path)).fold(0.0, f64::max);

        let cause = if !paths.iter().any(|path| passes_near(path, &to)) {
            if furthest < (to - from).norm() - SAME_PLACE { Cause::TooFar } else { Cause::Astray }
        } else if jump.had_stuck && extent(&descend(hand, self.static_friction - FRICTION_SLACK)?) < STEP {
            Cause::Early
        } else if holds(last_hand, self.dynamic_friction + FRICTION_SLACK)? {
            Cause::Snag
        } else if jump.had_stuck && holds(last_hand, self.static_friction + FRICTION_SLACK)? {
            Cause::Breakaway
        } else {
            Cause::Late
        };
        Some((cause, extent(&paths[0])))
    }

    /// Each step goes toward the hand and is pushed back out of the surface. It is taken if what is left of it
    /// is more than the coefficient times that push, which is Coulomb's law for the spring's force.
    fn descend(
        &self,
        triangles: &[Triangle],
        from: Vector,
        hand: Vector,
        friction: f64,
    ) -> Option<Vec<Vector>> {
        let radius = self.radius.max(LEAST_RADIUS);
        let mut gathered_at = from;
        let mut near = within(triangles, &from, radius + MARGIN);
        let mut place = nearest_clear(from, radius, &near)?;
        let mut path = vec![place];
        while path.len() < MOST_STEPS && (hand - place).norm() > STEP {
            if (place - gathered_at).norm() > MARGIN - 2.0 * STEP {
                gathered_at = place;
                near = within(triangles, &place, radius + MARGIN);
            }
            let wanted = place + (hand - place).normalize() * STEP;
            let next = nearest_clear(wanted, radius, &near)?;
            if (next - place).norm() <= friction * (next - wanted).norm() {
                break;
            }
            place = next;
            path.push(place);
        }
        Some(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use palpa::shapes;

    /// A point on top of a block whose edge is at x = 10. All are x and y in mm.
    fn cause(proxy: [[f64; 2]; 2], hand: [[f64; 2]; 2], had_stuck: bool) -> Cause {
        let block = shapes::cuboid(Vector::repeat(0.02)).mapped(|p| p - Vector::y() * 0.01);
        let triangles = block.corners().collect();
        let surface = Surface { triangles, radius: 0.0, static_friction: 0.8, dynamic_friction: 0.4 };
        let place = |[x, y]: [f64; 2]| Vector::new(x, y + 1e-4, 1.0) * 1e-3;
        surface.explain(&Jump { proxy: proxy.map(place), hand: hand.map(place), had_stuck }).unwrap().0
    }

    // At a depth of 2 mm, it breaks away 1.6 mm behind the hand, and then trails it by 0.8 mm.
    #[test]
    fn jumps_on_a_plane_are_told_apart_by_the_friction_cone() {
        let at = |x: f64| [x, 0.0];
        let below = |x: f64| [x, -2.0];
        assert_eq!(cause([0.0, 0.85].map(at), [1.59, 1.65].map(below), true), Cause::Breakaway);
        assert_eq!(cause([0.0, 0.85].map(at), [1.59, 1.65].map(below), false), Cause::Late);
        assert_eq!(cause([0.0, 1.65].map(at), [2.4, 2.45].map(below), true), Cause::Late);
        assert_eq!(cause([0.0, 0.65].map(at), [1.4, 1.45].map(below), true), Cause::Early);
        assert_eq!(cause([0.0, 1.65].map(at), [1.59, 1.65].map(below), true), Cause::TooFar);
        assert_eq!(cause([0.0, -0.7].map(at), [1.59, 1.65].map(below), true), Cause::Astray);
    }

    #[test]
    fn a_fall_off_an_edge_is_a_true_release() {
        assert_eq!(cause([[9.98, 0.0], [10.83, -2.0]], [[10.77, -2.0], [10.83, -2.0]], false), Cause::Snag);
    }
}
