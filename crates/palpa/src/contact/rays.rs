//! Which side of a body a point is on, by counting crossings along rays.

use super::Surroundings;
use super::body::{Body, BodyIndex};
use super::examiner::Examiner;
use crate::budget::{Budget, Paused, cost};
use crate::tool::NodeId;
use crate::{Query, Snapshot, Vector};
use arrayvec::ArrayVec;
use nalgebra::Matrix3;
use palpa_core::triangle::area_normal;
use palpa_mesh::internal::{Affine, Blend, Face, Margins, MovingShape, Sighting};
use std::ops::Range;

/// The crossings that one cast of a ray keeps in order, and how often it is cast on from the last of those.
const MOST_LAYERS: usize = 16;
const MOST_CASTS: usize = 16;
/// How far beyond a crossing a lifted ball is put, in skins.
const LIFT_CLEARANCE: f64 = 0.5;
/// As a share of a body's diameter: how far a point that has crossed nothing is taken to be on the same side.
/// It may have gone through a hole.
const SAME_SIDE: f64 = 0.01;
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
#[derive(Clone, Default)]
pub(super) struct Crossings {
    /// Exits less entries, or `None` if there are none of either.
    winding: Option<i32>,
    /// The nearest few, in order.
    first: ArrayVec<Crossing, MOST_LAYERS>,
}

/// A stretch of a ray, in a mesh's frame.
struct Caster<'a> {
    blend: Blend<'a>,
    query: Query,
    stretch: Range<f64>,
    /// Whether any one crossing will do.
    wants_any: bool,
    crossings: &'a mut Crossings,
}

impl<'a> Examiner<'a> for Caster<'a> {
    fn root(&self) -> NodeId {
        NodeId::ONLY
    }

    fn halves(&self, _: NodeId, _: f64) -> Option<[NodeId; 2]> {
        None
    }

    fn sighting(&self, _: NodeId, _: f64) -> Sighting<'a> {
        let along = self.query.direction();
        let across = along.cross(&Vector::ith(along.iamin(), 1.0)).normalize();
        let linear = Matrix3::from_columns(&[along, across, along.cross(&across)]).transpose();
        let Range { start, end } = self.stretch;
        let middle = self.query.position() + along * (0.5 * (start + end));
        let map = Affine { linear, shift: -linear * middle };
        let line = MovingShape {
            half: Vector::x() * (0.5 * (end - start)),
            is_ray: true,
            ..MovingShape::point([map; 2], [self.blend.weight(); 2])
        };
        Sighting::new(&self.blend, &line, Margins::default())
    }

    fn is_satisfied(&self) -> bool {
        self.wants_any && self.crossings.winding.is_some()
    }

    fn examine(&mut self, _: NodeId, face: Face, budget: &mut Budget) -> Option<Vector> {
        budget.charge_for_triangles(1, cost::CROSS_TRIANGLE);
        let [a, b, c] = face.corners_at(self.blend.weight());
        let normal = area_normal(&[a, b, c]);
        let leaves = normal.dot(&self.query.direction()) > 0.0;
        let facing = if leaves { [a, c, b] } else { [a, b, c] };
        let distance = self.query.intersect(&facing)?.distance;
        if distance > self.stretch.start && distance <= self.stretch.end {
            let sign = if leaves { 1 } else { -1 };
            self.crossings.add(Crossing { distance, onward: normal * f64::from(sign), sign });
        }
        None
    }
}

impl Crossings {
    fn add(&mut self, crossing: Crossing) {
        *self.winding.get_or_insert(0) += crossing.sign;
        let place = self.first.partition_point(|other| other.distance <= crossing.distance);
        if place < MOST_LAYERS {
            self.first.truncate(MOST_LAYERS - 1);
            self.first.insert(place, crossing);
        }
    }
}

/// A body's surface as it is, or one that it has just jumped from.
#[derive(Clone, Copy)]
struct Target<'a> {
    index: BodyIndex,
    left: Option<&'a Snapshot>,
    /// Whether any one crossing will do.
    wants_any: bool,
}

impl Target<'_> {
    fn now(index: BodyIndex) -> Self {
        Self { index, left: None, wants_any: false }
    }
}

/// All of these are questions for a job.
impl Surroundings {
    /// The ray is in the mesh's frame.
    fn cast(
        &mut self,
        target: Target,
        point: Vector,
        direction: Vector,
        stretch: Range<f64>,
    ) -> Result<Crossings, Paused> {
        self.ask(Crossings::default(), |around, crossings| {
            let body = &around.bodies[target.index];
            let blend = target.left.map_or(body.blend(), |left| Blend::new(left, left, 1.0));
            let bounds = target.left.map_or(body.bounds, Snapshot::bounds);
            let furthest = (bounds.center() - point).norm() + bounds.size().norm();
            let query = Query::new(point, direction, f64::INFINITY).ahead();
            let mut caster = Caster {
                blend,
                query,
                stretch: stretch.start..stretch.end.min(furthest),
                wants_any: target.wants_any,
                crossings,
            };
            around.search.run(&blend, None, &mut caster, &mut around.budget)
        })
    }

    fn winding(&mut self, target: Target, point: Vector, direction: Vector) -> Result<Option<i32>, Paused> {
        Ok(self.cast(target, point, direction, 0.0..f64::INFINITY)?.winding)
    }

    /// Whether a point is in a body's solid, even one with small holes. Between sheets, or in a tube, it is not.
    pub(super) fn is_in_solid(&mut self, index: BodyIndex, point: &Vector) -> Result<bool, Paused> {
        let body = &self.bodies[index];
        if body.is_hollow || !body.may_enclose(point) {
            return self.is_still_in_solid(index, point);
        }
        let point = body.placement.to_mesh(point);
        self.ask_whether(|around| {
            let mut against = 0;
            for (cast, line) in (0..LINES.len()).rev().enumerate() {
                // Once most are in favour, the rest need only meet something.
                let wants_any = cast - against > LINES.len() / 2;
                let target = Target { wants_any, ..Target::now(index) };
                // A line votes as one. Between sheets, half of all rays leave through the back of one.
                let mut is_enclosed = true;
                for direction in [ray(2 * line + 1), ray(2 * line)] {
                    let Some(winding) = around.winding(target, point, direction)? else { return Ok(false) };
                    is_enclosed &= winding > 0;
                }
                against += usize::from(!is_enclosed && !wants_any);
                if against > LINES.len() / 2 {
                    return Ok(false);
                }
            }
            around.bodies[index].inner_point = Some(point);
            Ok(true)
        })
    }

    /// Whether a point that was in a body's solid still is. This is cheaper, and a hole in sight, such as
    /// the end of a vessel, does not fool it.
    pub(super) fn is_still_in_solid(&mut self, index: BodyIndex, point: &Vector) -> Result<bool, Paused> {
        let body = &self.bodies[index];
        if !body.may_enclose(point) {
            return Ok(body.is_hollow);
        }
        let point = body.placement.to_mesh(point);
        self.ask_whether(|around| {
            if around.is_beside_inner_point(index, point)? {
                return Ok(true);
            }
            let mut enclosing = 0;
            let mut cast = 0;
            // The diagonals come first, since they are the least likely to run along a tube.
            while enclosing < QUORUM && cast - enclosing < QUORUM {
                let winding = around.winding(Target::now(index), point, ray(RAYS - 1 - cast))?;
                enclosing += usize::from(winding.is_some_and(|winding| winding > 0));
                cast += 1;
            }
            let body = &mut around.bodies[index];
            let is_in = (enclosing == QUORUM) != body.is_hollow;
            body.inner_point = is_in.then_some(point);
            Ok(is_in)
        })
    }

    /// Whether nothing lies between a point of the mesh's frame and one nearby that is known to be in the solid.
    fn is_beside_inner_point(&mut self, index: BodyIndex, point: Vector) -> Result<bool, Paused> {
        let Body { inner_point: Some(inner), bounds, .. } = self.bodies[index] else { return Ok(false) };
        let length = (point - inner).norm();
        if length == 0.0 || length > SAME_SIDE * bounds.size().norm() {
            return Ok(length == 0.0);
        }
        Ok(self.cast(Target::now(index), inner, point - inner, 0.0..length)?.winding.is_none())
    }

    /// How many layers a body's jump from the surface `left` took over a point, with a sign for their side.
    /// `outward` is the normal of its contact, if it has one.
    ///
    /// The old and the new triangles together are closed, even on an open mesh, so any ray tells.
    pub(super) fn layers_passed(
        &mut self,
        index: BodyIndex,
        left: &Snapshot,
        point: &Vector,
        outward: Option<Vector>,
    ) -> Result<i32, Paused> {
        let point = self.bodies[index].placement.to_mesh(point);
        let first = self.ray_along(index, outward);
        let mut votes = ArrayVec::<i32, RAYS>::new();
        let mut leader = 0;
        for number in 0..RAYS {
            // The first two are the contact's normal and its opposite. The rest begin with the diagonals.
            let direction = [first, -first].get(number).copied().unwrap_or_else(|| ray(RAYS + 1 - number));
            let new = self.winding(Target::now(index), point, direction)?;
            let old = self.winding(Target { left: Some(left), ..Target::now(index) }, point, direction)?;
            votes.push(new.unwrap_or(0) - old.unwrap_or(0));
            let count = |answer: i32| votes.iter().filter(|vote| **vote == answer).count();
            leader = votes.iter().copied().max_by_key(|answer| count(*answer)).unwrap_or(0);
            if 2 * count(leader) >= votes.len() + JUMP_LEAD {
                break;
            }
        }
        Ok(leader)
    }

    /// The place just beyond so many layers of a body, from a point and along a direction of the scene.
    pub(super) fn exit(
        &mut self,
        index: BodyIndex,
        point: &Vector,
        direction: Option<Vector>,
        mut layers: i32,
    ) -> Result<Option<Vector>, Paused> {
        let placement = self.bodies[index].placement;
        let point = placement.to_mesh(point);
        let direction = self.ray_along(index, direction).normalize();
        let mut passed = 0.0;
        for _ in 0..MOST_CASTS {
            let crossings = self.cast(Target::now(index), point, direction, passed..f64::INFINITY)?;
            for crossing in &crossings.first {
                layers -= crossing.sign;
                passed = crossing.distance;
                if layers == 0 {
                    let on_surface = placement.to_scene(&(point + direction * passed));
                    let onward = placement.inverse.tr_mul(&crossing.onward).try_normalize(0.0);
                    return Ok(
                        onward.map(|onward| on_surface + onward * (LIFT_CLEARANCE * self.tolerances.skin))
                    );
                }
            }
            if !crossings.first.is_full() {
                break;
            }
        }
        Ok(None)
    }

    /// In the mesh's frame, and a little askew.
    fn ray_along(&self, index: BodyIndex, direction: Option<Vector>) -> Vector {
        let inverse = &self.bodies[index].placement.inverse;
        direction.map_or(ray(0), |direction| (inverse * direction).normalize() + SKEW)
    }
}
