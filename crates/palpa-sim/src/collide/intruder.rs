//! A free body or a part of a tool, as the drawn surface must make way for it.

use super::{Obstacle, Target};
use crate::body::solid::surface::{ASKEW, Surface};
use nalgebra::Matrix3;
use palpa_core::Pose;
use palpa_mesh::{Bounds, Mesh, Snapshot, Vector, shapes};
use std::sync::LazyLock;

/// With so many subdivisions, a sphere's faces are within half a per cent of it.
const BALL_LEVEL: u32 = 3;
/// In edges: how far the surface may have moved into the place that was clear.
const OVERRUN: f64 = 2.0;
/// m that a plough clears ahead. No dent may be there to stop a pinched tool until the next step.
const ROOM_AHEAD: f64 = 6e-4;
/// In cells: how deep a vertex may be in one, and still be brought out.
const MOST_SUNK: f64 = 1.0;
/// How often the surface is pushed, at most. Each push stretches some triangles over another part of it.
const ROUNDS: usize = 4;
/// In the longest of the fine edges: how long one may be in the wall of a dent.
const STRETCHED: f64 = 3.0;
/// In edges: how far clear it is pushed.
const MARGIN: f64 = 0.15;
/// In edges: a point that a dent has put on a face may be found this far outside it.
const ON_FACE: f64 = 0.01;
/// In edges: a way out that is shorter than this needs no search for a better.
const SHALLOW: f64 = 0.3;
/// The cosine between two ways into the tissue above which they are of one face.
const ALIKE: f64 = -0.2;

static UNIT_BALL: LazyLock<Option<Snapshot>> =
    LazyLock::new(|| Some(Mesh::new(&shapes::sphere(1.0, BALL_LEVEL)).ok()?.snapshot().clone()));

/// Its pose is a turn, a shift and one scale.
pub(crate) struct Intruder {
    obstacle: Obstacle,
    /// Its box, scaled; and what turns the scene's axes to that one's.
    bounds: Bounds,
    unturn: Matrix3<f64>,
    scale: f64,
}

impl Intruder {
    pub fn new(surface: &Snapshot, pose: Pose) -> Self {
        // Nothing is kept of it from step to step, so it needs no id.
        let obstacle = Obstacle { id: 0, surface: surface.clone(), pose, friction: 0.0, firmness: None };
        let scale = pose.stretch[(0, 0)];
        let Bounds { min, max } = surface.bounds();
        let unturn = pose.rotation.inverse().to_rotation_matrix().into_inner();
        Self { obstacle, bounds: Bounds { min: min * scale, max: max * scale }, unturn, scale }
    }

    pub fn ball(center: Vector, radius: f64) -> Option<Self> {
        Some(Self::new(UNIT_BALL.as_ref()?, Pose::new(center, Default::default(), radius)))
    }

    #[inline]
    fn to_box(&self, point: Vector) -> Vector {
        self.unturn * (point - self.obstacle.pose.translation)
    }

    /// From its box, and 0 within that.
    #[inline]
    pub fn distance_to(&self, point: Vector) -> f64 {
        let local = self.to_box(point);
        let beyond = (self.bounds.min - local).sup(&(local - self.bounds.max));
        beyond.sup(&Vector::zeros()).norm()
    }

    /// Takes along all that it has swept over, if it has come here from a place that was clear. `carry` is that motion.
    pub fn plough(&self, carry: impl Fn(Vector) -> Vector, surface: &mut Surface) {
        let mut target = Target::new(&self.obstacle, None);
        let wish = |vertex: usize| {
            let here = surface.drawn_at(vertex);
            let way = carry(here) - here;
            let reach = way.norm() + OVERRUN * surface.edge;
            if self.distance_to(here) > reach {
                return None;
            }
            let along = way.try_normalize(0.0)?;
            let meeting = target.meet(here + along * reach, here - along * ROOM_AHEAD)?;
            Some((vertex, meeting.point + along * ROOM_AHEAD - here))
        };
        let wishes = (0..surface.base.len()).filter_map(wish).collect();
        surface.push_with_rim(wishes);
    }

    /// Pushes the drawn surface back into the tissue wherever a vertex or an edge is in it. `width` is the cells'.
    pub fn expel(&self, surface: &mut Surface, width: f64) {
        let all = surface.base_mesh.snapshot().bounds();
        if self.distance_to(all.center()) > 0.5 * all.size().norm() + surface.drawn.tallest_tent + width {
            return;
        }
        let is_near =
            |vertex: &usize| self.distance_to(surface.drawn_at(*vertex)) < STRETCHED * surface.longest_edge;
        let mut near: Vec<_> = (0..surface.base.len()).filter(is_near).collect();
        let mut target = Target::new(&self.obstacle, None);
        for _ in 0..ROUNDS {
            let mut found = Vec::new();
            near.iter().for_each(|vertex| self.find_intrusions(*vertex, &mut target, surface, &mut found));
            let Some(inward) = inward_of_most(&found) else { return };
            // All in one direction, since a push that is so cannot tangle the surface.
            let reach = Reach { edge: surface.edge, most: MOST_SUNK * width };
            let inward = shortest_way(inward, &found, &mut target, reach);
            let mut wishes = Vec::new();
            for Intrusion { point, ends, .. } in found.iter().filter(|own| own.inward.dot(&inward) > ALIKE) {
                let Some(depth) = reach.depth(*point, inward, &mut target) else { continue };
                let way = inward * (depth + MARGIN * surface.edge);
                wishes.extend(ends.map(|vertex| (vertex, way)));
            }
            surface.push(&wishes);
            let left = found.iter().filter(|own| own.inward.dot(&inward) <= ALIKE).map(|own| own.ends[0]);
            near = surface.with_neighbours(surface.last_pushed().chain(left));
        }
    }

    /// Adds a vertex if that is in it, or else each of its edges that goes into it.
    fn find_intrusions(
        &self,
        vertex: usize,
        target: &mut Target,
        surface: &Surface,
        found: &mut Vec<Intrusion>,
    ) {
        let here = surface.drawn_at(vertex);
        let mut add = |point: Vector, next: usize| {
            found.extend(surface.base_normal(vertex).map(|normal| Intrusion {
                point,
                ends: [vertex, next],
                inward: -normal,
            }));
        };
        if self.holds(here) {
            return add(here, vertex);
        }
        for next in surface.neighbours(vertex) {
            let there = surface.drawn_at(next);
            let Some(enters) = target.meet(here, there) else { continue };
            let leaves = target.meet(there, here).map_or(there, |leaves| leaves.point);
            add(0.5 * (enters.point + leaves), next);
        }
    }

    fn holds(&self, point: Vector) -> bool {
        self.distance_to(point) == 0.0
            && self.obstacle.surface.winding_along(self.to_box(point) / self.scale, ASKEW) > 0
    }
}

/// A point of the drawn surface that is in an intruder.
struct Intrusion {
    point: Vector,
    /// The edge that it is on.
    ends: [usize; 2],
    /// Into the base.
    inward: Vector,
}

/// The surface's edge, and the longest way out that is sought.
#[derive(Clone, Copy)]
struct Reach {
    edge: f64,
    most: f64,
}

impl Reach {
    /// How far a point must go along a direction to leave an intruder.
    fn depth(&self, point: Vector, way: Vector, intruder: &mut Target) -> Option<f64> {
        let exit = intruder.meet(point + way * self.most, point - way * (ON_FACE * self.edge))?;
        Some((exit.point - point).dot(&way).max(0.0))
    }
}

/// The mean way in of those that face as most do. In a crease, the others wait for the next round.
fn inward_of_most(found: &[Intrusion]) -> Option<Vector> {
    let of_all: Vector = found.iter().map(|own| own.inward).sum();
    let nearest =
        found.iter().map(|own| own.inward).max_by(|a, b| a.dot(&of_all).total_cmp(&b.dot(&of_all)))?;
    let alike = found.iter().map(|own| own.inward).filter(|inward| inward.dot(&nearest) > ALIKE);
    alike.sum::<Vector>().try_normalize(0.0)
}

/// The direction that gets some intrusions out soonest. The `usual` one can run along the intruder, as up a shaft.
fn shortest_way(usual: Vector, found: &[Intrusion], target: &mut Target, reach: Reach) -> Vector {
    const SAMPLES: usize = 12;
    let samples = found.iter().step_by(found.len() / SAMPLES + 1);
    let mut cost = |way: &Vector| {
        let of = |own: &Intrusion| {
            let alikeness = own.inward.dot(way);
            let depth = (alikeness > ALIKE).then(|| reach.depth(own.point, *way, target)).flatten();
            depth.unwrap_or(2.0 * reach.most) * (2.0 - alikeness)
        };
        samples.clone().map(of).sum::<f64>() / samples.clone().count() as f64
    };
    let of_usual = cost(&usual);
    if of_usual < SHALLOW * reach.edge {
        return usual;
    }
    let on_cube =
        |code: i32| nalgebra::Vector3::new(code / 9 - 1, code / 3 % 3 - 1, code % 3 - 1).cast::<f64>();
    let others = (0..27).filter_map(|code| on_cube(code).try_normalize(0.0)).map(|way| (cost(&way), way));
    others.chain([(of_usual, usual)]).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(usual, |(_, way)| way)
}
