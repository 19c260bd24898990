//! Walks over a surface from a triangle to the nearest that a piece has beside it.

use super::body::{Bodies, Body};
use super::closest::{Closest, Features, Piece, Points, closest, furthest_corner};
use super::kit::{Frames, Kit};
use super::passage::GAP_TOLERANCE;
use super::tolerances::GIVE;
use super::tracking::Site;
use crate::Vector;
use crate::budget::{Budget, cost};
use arrayvec::ArrayVec;
use palpa_core::triangle::area_normal;
use palpa_mesh::internal::{Affine, Face, Slot, places};
use palpa_walk::surface::Surface;

/// Triangles that a contact may walk on by in one go: any piece's, and a round one's, whose steps are cheap.
const MOST_STEPS: usize = 12;
const MOST_ROUND_STEPS: usize = 32;
/// Triangles that it tries round one vertex.
const MOST_IN_FAN: usize = 8;
/// In skins: by how much a neighbour must be nearer, so that rounding does not decide. A round piece's gap is
/// exact, and its normal is off by the root of what is left.
const LEAST_GAIN: f64 = 3.0 * GAP_TOLERANCE;
const LEAST_ROUND_GAIN: f64 = 1e-10;
/// In skins: the precision of a contact's gap. A search that stops at a sliver's edge leaves the normal leaning by
/// that over the sliver's width, so it is far finer than a sweep's.
const CONTACT_TOLERANCE: f64 = 0.01 * GAP_TOLERANCE;
/// The squared sine below which two edges are parallel, and span no plane.
const PARALLEL: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) enum When {
    Now,
    Next,
}

/// A site at one end of the step that is being tried.
pub(super) struct Meeting<'a> {
    pub body: &'a Body,
    pub piece: Piece<'a>,
    /// From the piece's frame to the scene's, and from the mesh's to the piece's.
    pub to_scene: Affine,
    from_mesh: Affine,
    weight: f64,
    skin: f64,
}

/// Where a walk has come to.
#[derive(Clone, Copy)]
pub(super) struct Station<'a> {
    pub face: Face<'a>,
    /// In the piece's frame.
    pub triangle: [Vector; 3],
    pub closest: Closest,
    cut_short: CutShort,
}

/// Why a walk has ended where a nearer triangle may still lie beside it.
#[derive(Clone, Copy, PartialEq)]
enum CutShort {
    No,
    /// It has used up its steps, or the budget.
    OnItsWay,
    /// Too many triangles meet in the nearest vertex to try them all.
    AtHub,
}

impl Site {
    #[inline]
    pub(super) fn meeting<'a>(
        &self,
        kit: &Kit<'a>,
        frames: &Frames,
        bodies: &'a Bodies,
        when: When,
        skin: f64,
    ) -> Meeting<'a> {
        let body = &bodies[self.body];
        let node = &kit.limb(self.limb)[self.node];
        let to_scene = frames[self.limb].after(&node.to_limb);
        let from_mesh = to_scene.rigid_inverse().after(&body.maps()[when as usize]);
        let weight = body.weights()[when as usize];
        Meeting { body, piece: kit.piece(node, body, skin), to_scene, from_mesh, weight, skin }
    }
}

impl<'a> Meeting<'a> {
    #[inline]
    pub fn face(&self, slot: Slot) -> Option<Face<'a>> {
        self.body.blend().face(slot)
    }

    #[inline]
    fn triangle(&self, face: Face) -> [Vector; 3] {
        let [a, b, c] = face.corners_at(self.weight);
        [self.from_mesh.apply(&a), self.from_mesh.apply(&b), self.from_mesh.apply(&c)]
    }

    /// The same two points, with the gap between the planes of their features. Unlike a distance, this gap
    /// goes on smoothly below zero.
    pub fn extend(&self, slot: Slot, known: &Closest) -> Option<Closest> {
        let triangle = self.triangle(self.face(slot)?);
        let mut normal = known.normal;
        let mut edges = ArrayVec::<Vector, 2>::new();
        let corners: ArrayVec<_, 3> = places(known.features.corners).map(|place| triangle[place]).collect();
        let points =
            known.features.points.few().iter().map(|place| self.piece.core.points()[usize::from(*place)]);
        for vertices in [corners, points.collect()] {
            for other in vertices.iter().skip(1) {
                let edge = other - vertices[0];
                let across = edges.iter().fold(edge, |rest, known| rest - known * known.dot(&rest));
                // A sliver's edges are nearly parallel, but exact.
                let least = if self.piece.is_round() { 0.0 } else { PARALLEL * edge.norm_squared() };
                if !edges.is_full() && across.norm_squared() > least {
                    let across = across.normalize();
                    normal -= across * across.dot(&normal);
                    edges.push(across);
                }
            }
        }
        let normal = normal.try_normalize(0.0)?;
        let gap = normal.dot(&(known.on_core - known.on_triangle(&triangle))) - self.piece.radius;
        Some(Closest { normal, gap, ..*known })
    }

    /// From a triangle to the piece, along a normal of the piece's frame.
    pub fn gap_along(&self, slot: Slot, normal: &Vector) -> Option<f64> {
        let (_, reach) = furthest_corner(&self.triangle(self.face(slot)?), Features::TRIANGLE, normal);
        Some(self.piece.core.least_along(normal) - self.piece.radius - reach)
    }

    /// Where the features have slid to. They stay the same while they can, so that the contacts of a flat
    /// face stay apart.
    #[inline]
    pub fn follow(
        &self,
        face: Face<'a>,
        features: Features,
        walks: bool,
        budget: &mut Budget,
    ) -> Station<'a> {
        let mut points = Points::ALL;
        if !self.piece.is_round() {
            let same = self.measure(face, self.triangle(face), features, budget);
            if same.closest.features == features && features.span_a_plane() {
                return same;
            } else if same.closest.features.points == features.points {
                points = features.points;
            }
        }
        self.walk(face, points, walks, budget)
    }

    /// Goes from a triangle to ever nearer neighbours.
    #[inline]
    pub fn walk(&self, face: Face<'a>, points: Points, walks: bool, budget: &mut Budget) -> Station<'a> {
        let chosen = Features { points, corners: Features::TRIANGLE };
        let mut here = self.measure(face, self.triangle(face), chosen, budget);
        let steps = if self.piece.is_round() { MOST_ROUND_STEPS } else { MOST_STEPS };
        for _ in 0..if walks { steps } else { 0 } {
            if budget.is_spent() {
                break;
            } else if !self.step(&mut here, chosen, budget) {
                return here;
            }
        }
        if here.closest.features.corners != Features::TRIANGLE {
            here.cut_short = CutShort::OnItsWay;
        }
        here
    }

    /// Goes from vertex to vertex ever nearer to a point of the piece's frame, and returns a triangle at the last.
    /// In a hollow that fits a ball, every facet is nearer to it than those round it, so the other walk would stay
    /// where it is.
    pub fn face_at_nearest_vertex(&self, face: Face<'a>, target: &Vector, budget: &mut Budget) -> Face<'a> {
        let blend = self.body.blend();
        let distance = |face: Face, corner: usize| {
            (self.from_mesh.apply(&face.corners_at(self.weight)[corner]) - target).norm_squared()
        };
        let mut best = (face, 0, distance(face, 0));
        for corner in [1, 2] {
            let away = distance(face, corner);
            if away < best.2 {
                best = (face, corner, away);
            }
        }
        for _ in 0..MOST_ROUND_STEPS {
            let (first, mut corner, least) = best;
            let mut face = first;
            for _ in 0..MOST_IN_FAN {
                budget.charge_for_triangles(1, cost::CROSS_TRIANGLE);
                let away = distance(face, (corner + 1) % 3);
                if away < best.2 {
                    best = (face, (corner + 1) % 3, away);
                }
                let Some((next, entry)) = blend.across(face, corner).filter(|(next, _)| *next != first)
                else {
                    break;
                };
                (face, corner) = (next, (entry + 1) % 3);
            }
            if best.2 == least || budget.is_spent() {
                break;
            }
        }
        best.0
    }

    /// Tries the triangle across the nearest edge, or those round the nearest vertex. Returns whether one is nearer.
    #[inline]
    fn step(&self, here: &mut Station<'a>, chosen: Features, budget: &mut Budget) -> bool {
        let Closest { normal, gap, features, .. } = here.closest;
        let (mut edge, tries) = match features.corners {
            _ if !here.closest.cores_are_apart() => return false,
            0b011 => (0, 1),
            0b110 => (1, 1),
            0b101 => (2, 1),
            0b001 | 0b010 | 0b100 => (features.corners.trailing_zeros() as usize, MOST_IN_FAN),
            _ => return false,
        };
        let gain = self.skin * if self.piece.is_round() { LEAST_ROUND_GAIN } else { LEAST_GAIN };
        // A normal that swings as it slides is worth mending for any gain, even that across a needle's tip.
        let least_rise = if features.span_a_plane() { gain } else { LEAST_ROUND_GAIN * self.skin };
        let touched = here.closest.on_triangle(&here.triangle);
        // The first that is nearer may be so by a hair, and the next again, all along a row of slivers.
        let mut steepest = (0.0, None);
        let mut is_at_hub = tries == MOST_IN_FAN;
        let mut face = here.face;
        for _ in 0..tries {
            let across = self.body.blend().across(face, edge);
            let Some((next, entry)) = across.filter(|(next, _)| *next != here.face) else {
                is_at_hub = false;
                break;
            };
            budget.charge(cost::CROSS_TRIANGLE);
            let triangle = self.triangle(next);
            let way = triangle[(entry + 2) % 3] - touched;
            let rise = normal.dot(&way);
            if rise > least_rise && rise * rise > steepest.0 * way.norm_squared() {
                steepest = (rise * rise / way.norm_squared(), Some((next, triangle)));
            }
            face = next;
            edge = (entry + 1) % 3;
        }
        if let Some((next, triangle)) = steepest.1 {
            let there = self.measure(next, triangle, chosen, budget);
            // Just past an edge or a vertex of a flat face the gap is hardly wider, but its normal leans.
            let is_steadier = !features.span_a_plane() && there.closest.features.count() > features.count();
            let widest = if is_steadier { gap + gain } else { gap - least_rise };
            if there.closest.gap < widest {
                *here = there;
                return true;
            }
        }
        if is_at_hub {
            here.cut_short = CutShort::AtHub;
        }
        false
    }

    #[inline]
    fn measure(
        &self,
        face: Face<'a>,
        triangle: [Vector; 3],
        chosen: Features,
        budget: &mut Budget,
    ) -> Station<'a> {
        let count = if chosen.points == Points::ALL { self.piece.core.effort() } else { 3 };
        budget.charge_for_triangles(1, cost::of_measuring(count));
        let closest = closest(&self.piece, &triangle, chosen, CONTACT_TOLERANCE * self.skin);
        Station { face, triangle, closest, cut_short: CutShort::No }
    }

    /// Where a round piece has outrun its walk, the triangles are so small that the plane of the last one is
    /// nearer the truth than its edge is. That is not so if the piece is well behind the plane, as on a cone's tip.
    #[inline]
    pub fn plane_of(&self, station: &Station) -> Option<Closest> {
        let Station { triangle, closest, cut_short, .. } = station;
        if *cut_short == CutShort::No || !self.piece.is_round() {
            return None;
        }
        let normal = area_normal(triangle).try_normalize(0.0)?;
        let height = normal.dot(&(closest.on_core - triangle[0]));
        let gap = height.abs() - self.piece.radius;
        let features = Features { corners: Features::TRIANGLE, ..closest.features };
        // A ball that has begun to roll off the hub of a flat fan is a little way into it.
        let is_at_hub = *cut_short == CutShort::AtHub;
        let least_gap = if is_at_hub { -GIVE * self.piece.radius } else { 0.0 };
        (gap > least_gap).then_some(Closest { normal: normal * height.signum(), gap, features, ..*closest })
    }
}
