//! Which side of a body a point is on, by counting crossings along rays.

use super::{Blend, Surroundings};
use crate::body::{Body, BodyIndex};
use crate::budget::{Budget, cost};
use crate::{Query, Snapshot, Vector};
use arrayvec::ArrayVec;
use palpa_core::triangle::area_normal;
use palpa_mesh::internal::{Capsule, Descent, Progress};
use palpa_walk::surface::Surface;

/// The crossings that one cast of a ray keeps in order.
const MOST_LAYERS: usize = 16;
/// How far beyond a crossing a lifted proxy is put, in skins.
const LIFT_CLEARANCE: f64 = 0.25;
/// Keeps a ray off the edges and vertices that a modeller lined up, where it would count twice.
const SKEW: Vector = Vector::new(0.000_731, 0.000_419, -0.000_577);
/// The axes, so that the ends of a tube are seen, and the diagonals. Each is followed both ways.
const LINES: [[i8; 3]; 7] = [[0, 1, 0], [1, 0, 0], [0, 0, 1], [1, 1, 1], [1, -1, 1], [1, 1, -1], [1, -1, -1]];
const RAYS: usize = 2 * LINES.len();
/// How many rays must agree in a quick vote.
const QUORUM: usize = 3;
/// How far one answer must be ahead of the rest in a vote on a jump. Where a border has moved, the rays
/// that pass between its old place and its new one are wrong.
const JUMP_LEAD: usize = 2;

fn ray(number: usize) -> Vector {
    let line = Vector::from(LINES[number / 2].map(f64::from)) + SKEW;
    if number.is_multiple_of(2) { line } else { -line }
}

/// Where a ray passes through a triangle.
#[derive(Clone, Copy)]
struct Crossing {
    distance: f64,
    /// The triangle's normal on its far side, of any length.
    onward: Vector,
    /// 1 for leaving what the surface encloses, and -1 for entering it.
    sign: i32,
}

/// The crossings of one ray.
struct Crossings {
    /// Exits less entries, or `None` if there are none of either.
    winding: Option<i32>,
    /// The nearest few, in order.
    first: ArrayVec<Crossing, MOST_LAYERS>,
}

impl Crossings {
    /// Those that are further from the point than `beyond`.
    async fn along(blend: Blend<'_>, point: Vector, direction: Vector, beyond: f64, budget: &Budget) -> Self {
        let query = Query::new(point, direction, f64::INFINITY).ahead();
        let ray = Capsule {
            origin: point,
            direction: query.direction(),
            from: beyond,
            to: f64::INFINITY,
            radius: 0.0,
        };
        let mut crossings = Self { winding: None, first: ArrayVec::new() };
        let mut descent = Descent::new(blend, &ray, [blend.weight(); 2]);
        budget.spend_on_node().await;
        loop {
            match descent.step() {
                Progress::Node => budget.spend_on_node().await,
                Progress::Patch(found) => {
                    let mut count = 0;
                    for face in descent.triangles_in(&found) {
                        crossings.test(&query, beyond, blend.positions(face));
                        count += 1;
                    }
                    budget.spend(cost::READ_PATCH + cost::FETCH_PATCH).await;
                    budget.spend_on_triangles(count, cost::CROSS_TRIANGLE).await;
                }
                Progress::Done => return crossings,
            }
        }
    }

    fn test(&mut self, query: &Query, beyond: f64, [a, b, c]: [Vector; 3]) {
        let normal = area_normal(&[a, b, c]);
        let leaves = normal.dot(&query.direction()) > 0.0;
        let facing = if leaves { [a, c, b] } else { [a, b, c] };
        let Some(hit) = query.intersect(&facing).filter(|hit| hit.distance > beyond) else { return };
        let sign = if leaves { 1 } else { -1 };
        *self.winding.get_or_insert(0) += sign;
        let place = self.first.partition_point(|other| other.distance <= hit.distance);
        if place < MOST_LAYERS {
            self.first.truncate(MOST_LAYERS - 1);
            self.first
                .insert(place, Crossing { distance: hit.distance, onward: normal * f64::from(sign), sign });
        }
    }
}

impl Surroundings {
    async fn winding(&self, blend: Blend<'_>, point: Vector, direction: Vector) -> Option<i32> {
        Crossings::along(blend, point, direction, 0.0, &self.budget).await.winding
    }

    /// Whether a point is in a body's solid, even one with small holes. Between sheets, or in a tube, it is not.
    pub async fn is_in_solid(&self, index: BodyIndex, point: &Vector) -> bool {
        let body = &self.bodies[index];
        if body.is_hollow || !body.may_enclose(point) {
            return self.is_still_in_solid(index, point).await;
        }
        let point = body.placement.to_mesh(point);
        let mut against = 0;
        for number in 0..RAYS {
            let Some(winding) = self.winding(body.blend(), point, ray(number)).await else { return false };
            against += usize::from(winding <= 0);
            if against == RAYS / 2 {
                return false;
            }
        }
        true
    }

    /// Whether a point that was in a body's solid still is. This is cheaper, and a hole in sight, such as
    /// the end of a vessel, does not fool it.
    pub async fn is_still_in_solid(&self, index: BodyIndex, point: &Vector) -> bool {
        let body = &self.bodies[index];
        if !body.may_enclose(point) {
            return body.is_hollow;
        }
        let point = body.placement.to_mesh(point);
        let mut enclosing = 0;
        let mut cast = 0;
        while enclosing < QUORUM && cast - enclosing < QUORUM {
            let winding = self.winding(body.blend(), point, ray(cast)).await;
            enclosing += usize::from(winding.is_some_and(|winding| winding > 0));
            cast += 1;
        }
        (enclosing == QUORUM) != body.is_hollow
    }

    /// After a body's jump from the surface `left`: `None` if a point is on its old side, and otherwise the
    /// places where it would be, nearest first. `outward` is the normal of its contact, if it has one.
    ///
    /// The old and the new triangles together are closed, even on an open mesh, so any ray tells.
    pub async fn ways_back(
        &self,
        index: BodyIndex,
        left: &Snapshot,
        point: &Vector,
        outward: Option<Vector>,
    ) -> Option<ArrayVec<Vector, 2>> {
        let body = &self.bodies[index];
        let local = body.placement.to_mesh(point);
        let to_mesh = |direction: Vector| (body.placement.inverse * direction).normalize() + SKEW;
        let first = outward.map_or(ray(0), to_mesh);
        let excess = self.layers_passed(body, left, local, first).await;
        if excess == 0 {
            return None;
        }
        let nearest = self.nearest_of_all(index, point).await.map(|nearest| -nearest.normal);
        // The nearest way out of a thin wall may be on its far side.
        let nearest = nearest.filter(|way| outward.is_none_or(|outward| way.dot(&outward) > 0.0));

        let mut exits = ArrayVec::<Vector, 2>::new();
        for direction in [Some(first), nearest.map(to_mesh)] {
            let Some(direction) = direction else { continue };
            let Some(exit) = self.crossing_that_undoes(excess, body, local, direction).await else {
                continue;
            };
            let Some(onward) = body.placement.inverse.tr_mul(&exit.onward).try_normalize(0.0) else {
                continue;
            };
            let on_surface = body.placement.to_scene(&(local + direction.normalize() * exit.distance));
            exits.push(on_surface + onward * (LIFT_CLEARANCE * body.skin));
        }
        exits.sort_unstable_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()));
        Some(exits)
    }

    /// How many layers a jump took over a point, with a sign for their side.
    async fn layers_passed(&self, body: &Body, left: &Snapshot, point: Vector, first: Vector) -> i32 {
        let mut votes = ArrayVec::<i32, RAYS>::new();
        let mut leader = 0;
        for number in 0..RAYS {
            // The first two are the contact's normal and its opposite. The rest begin with the diagonals.
            let direction = [first, -first].get(number).copied().unwrap_or_else(|| ray(RAYS + 1 - number));
            votes.push(self.change_of_winding(body, left, point, direction).await);
            let count = |answer: i32| votes.iter().filter(|vote| **vote == answer).count();
            leader = votes.iter().copied().max_by_key(|answer| count(*answer)).unwrap_or(0);
            if 2 * count(leader) >= votes.len() + JUMP_LEAD {
                break;
            }
        }
        leader
    }

    /// The crossing of a ray after which the winding is `excess` less.
    async fn crossing_that_undoes(
        &self,
        mut excess: i32,
        body: &Body,
        point: Vector,
        direction: Vector,
    ) -> Option<Crossing> {
        let mut passed = 0.0;
        loop {
            let crossings = Crossings::along(body.blend(), point, direction, passed, &self.budget).await;
            for crossing in &crossings.first {
                excess -= crossing.sign;
                passed = crossing.distance;
                if excess == 0 {
                    return Some(*crossing);
                }
            }
            if !crossings.first.is_full() {
                return None;
            }
        }
    }

    async fn change_of_winding(&self, body: &Body, left: &Snapshot, point: Vector, direction: Vector) -> i32 {
        let new = self.winding(body.blend(), point, direction).await;
        let old = self.winding(Blend::new(left, left, 1.0), point, direction).await;
        new.unwrap_or(0) - old.unwrap_or(0)
    }
}
