//! A feature of a piece that rests on a feature of a triangle. It persists from tick to tick, and walks.
//!
//! Contacts only guide the solve. Whatever move it finds is proved by a sweep, so a contact that is stale or
//! missing costs time and never lets the tool through.

use super::body::{Bodies, Body, BodyIndex};
use super::closest::{Closest, Features, Piece, Points, closest, furthest_corner};
use super::kit::{Frames, Kit, LimbId};
use super::passage::GAP_TOLERANCE;
use super::tolerances::GIVE;
use super::{Proxy, Surroundings, Tolerances};
use crate::Vector;
use crate::budget::{Budget, Paused, cost};
use crate::tool::NodeId;
use arrayvec::ArrayVec;
use palpa_core::triangle::area_normal;
use palpa_mesh::internal::{Affine, Face, Slot, places};
use palpa_walk::surface::Surface;

/// Triangles that a contact may walk on by in one go: any piece's, and a round one's, whose steps are cheap.
const MOST_STEPS: usize = 12;
const MOST_ROUND_STEPS: usize = 32;
/// The force comes from the loaded contacts, so each may measure so many triangles even if the budget is gone.
/// One that is idle may measure no more than so many.
const LEAST_MEASUREMENTS: u32 = 4;
const MOST_IDLE_MEASUREMENTS: u32 = 6;
/// Triangles that it tries round one vertex.
const MOST_IN_FAN: usize = 8;
/// In skins: by how much a neighbour must be nearer, so that rounding does not decide. A round piece's gap is
/// exact, and its normal is off by the root of what is left.
const LEAST_GAIN: f64 = 3.0 * GAP_TOLERANCE;
const LEAST_ROUND_GAIN: f64 = 1e-10;
/// The squared sine below which two edges are parallel, and span no plane.
const PARALLEL: f64 = 1e-6;
/// A contact that bears nothing stays while its gap is within this many grains if its normal is steady, and
/// otherwise within this many skins and this share of the radius. A sharp edge that is kept any longer would
/// catch the tool.
const NEARBY_IN_GRAINS: f64 = 64.0;
const NEARBY_IN_SKINS: f64 = 0.1;
const NEARBY_IN_RADII: f64 = 0.02;
/// An edge may be at a seam with a face if their normals' cosine is above this. It is flush if it stands less
/// than so many skins above that face.
const SEAM_COSINE: f64 = 0.97;
const FLUSH: f64 = 0.1;

/// A piece and a triangle.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Site {
    pub body: BodyIndex,
    pub slot: Slot,
    pub(super) limb: LimbId,
    pub(super) node: NodeId,
}

#[derive(Clone, Copy)]
pub(crate) struct Contact {
    pub site: Site,
    /// In the piece's frame.
    pub(super) closest: Closest,
    /// Whether its gap is a true distance, and not that of a plane that was found at a later moment.
    pub(super) is_measured: bool,
    /// Whether its walk has fallen so far behind that the tree must tell where it is. Until then its plane stands in.
    pub(super) is_lost: bool,
    /// In the scene: the normal, toward the tool, and the point of the tool's surface.
    pub normal: Vector,
    pub point: Vector,
    /// What it bore in the last solve, along the normal and across it, as stretches of the spring.
    pub load: f64,
    pub friction: Vector,
}

#[derive(Clone, Copy)]
pub(super) enum When {
    Now,
    Next,
}

/// A site at one end of the step that is being tried.
pub(super) struct Meeting<'a> {
    body: &'a Body,
    pub piece: Piece<'a>,
    /// From the piece's frame to the scene's, and from the mesh's to the piece's.
    to_scene: Affine,
    from_mesh: Affine,
    weight: f64,
    skin: f64,
}

/// Where a walk has come to.
#[derive(Clone, Copy)]
pub(super) struct Station<'a> {
    pub face: Face<'a>,
    /// In the piece's frame.
    triangle: [Vector; 3],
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
    /// For a tool that cuts.
    pub fn is_on_blade(&self) -> bool {
        self.limb == LimbId::BLADE
    }

    /// For a tool that has jaws.
    pub fn is_on_jaw(&self) -> bool {
        LimbId::JAWS.contains(&self.limb)
    }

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
    fn gap_along(&self, slot: Slot, normal: &Vector) -> Option<f64> {
        let (_, reach) = furthest_corner(&self.triangle(self.face(slot)?), Features::TRIANGLE, normal);
        Some(self.piece.core.least_along(normal) - self.piece.radius - reach)
    }

    /// Where the features have slid to. They stay the same while they can, so that the contacts of a flat
    /// face stay apart.
    #[inline]
    fn follow(&self, face: Face<'a>, features: Features, walks: bool, budget: &mut Budget) -> Station<'a> {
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
        let touched = normal.dot(&here.closest.on_triangle(&here.triangle));
        let mut face = here.face;
        for _ in 0..tries {
            let across = self.body.blend().across(face, edge);
            let Some((next, entry)) = across.filter(|(next, _)| *next != here.face) else { return false };
            budget.charge(cost::CROSS_TRIANGLE);
            let triangle = self.triangle(next);
            if triangle.iter().any(|corner| normal.dot(corner) > touched + gain) {
                let there = self.measure(next, triangle, chosen, budget);
                if there.closest.gap < gap - gain {
                    *here = there;
                    return true;
                }
            }
            face = next;
            edge = (entry + 1) % 3;
        }
        if tries == MOST_IN_FAN {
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
        let closest = closest(&self.piece, &triangle, chosen, GAP_TOLERANCE * self.skin);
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

impl Contact {
    /// `closest` is for the meeting, which is now.
    #[inline]
    pub(super) fn new(site: Site, closest: Closest, meeting: &Meeting) -> Self {
        let on_surface = closest.on_core - closest.normal * meeting.piece.radius;
        Self {
            site,
            closest,
            is_measured: false,
            is_lost: false,
            normal: meeting.to_scene.turn(&closest.normal),
            point: meeting.to_scene.apply(&on_surface),
            load: 0.0,
            friction: Vector::zeros(),
        }
    }

    /// From the tool's surface to the triangle.
    #[inline]
    pub fn gap(&self) -> f64 {
        self.closest.gap
    }

    /// Of the triangle's corners.
    pub fn weights(&self) -> Vector {
        self.closest.weights
    }

    fn is_same(&self, other: &Self) -> bool {
        self.site == other.site && self.closest.features == other.closest.features
    }

    /// How far the triangle's point goes in the step that its body is trying.
    #[inline]
    pub(super) fn surface_travel(&self, bodies: &Bodies) -> Vector {
        let body = &bodies[self.site.body];
        let Some(face) = body.is_stepping().then(|| body.blend().face(self.site.slot)).flatten() else {
            return Vector::zeros();
        };
        let (maps, weights) = (body.maps(), body.weights());
        let place = |end: usize| maps[end].apply(&self.closest.on_triangle(&face.corners_at(weights[end])));
        place(1) - place(0)
    }
}

/// How far off a contact that bears nothing is kept.
#[inline]
fn nearby(closest: &Closest, piece: &Piece, tolerances: &Tolerances) -> f64 {
    match closest.features.span_a_plane() {
        true => NEARBY_IN_GRAINS * tolerances.grain,
        false => NEARBY_IN_SKINS * tolerances.skin + NEARBY_IN_RADII * piece.radius,
    }
}

impl Proxy {
    /// Has the tree find the contacts with a body that have lost their way.
    #[inline]
    pub(super) fn relocate(
        &mut self,
        index: BodyIndex,
        kit: &Kit,
        around: &mut Surroundings,
    ) -> Result<(), Paused> {
        let is_lost = |contact: &Contact| contact.is_lost && contact.site.body == index;
        let Some(&Contact { load, friction, .. }) = self.contacts.iter().find(|contact| is_lost(contact))
        else {
            return Ok(());
        };
        let nearest = self.nearest(index, kit, NEARBY_IN_GRAINS * around.tolerances.grain, around)?;
        self.contacts.retain(|contact| !is_lost(contact));
        self.contacts.extend(nearest.map(|nearest| Contact { load, friction, ..nearest }));
        self.is_tracked = false;
        Ok(())
    }

    /// Walks each contact to where it is now, and drops those that the tool has left.
    pub(super) fn track(&mut self, kit: &Kit, frames: &Frames, around: &mut Surroundings) {
        self.step_touched_bodies(around);
        let Surroundings { bodies, budget, tolerances, walks, .. } = around;
        let mut kept = 0;
        for place in 0..self.contacts.len() {
            let Contact { site, load, friction, closest: Closest { features, .. }, .. } =
                self.contacts[place];
            budget.charge(cost::CONTACT);
            let meeting = site.meeting(kit, frames, bodies, When::Now, tolerances.skin);
            let Some(face) = meeting.face(site.slot) else { continue };
            let measuring = cost::of_measuring(meeting.piece.core.effort());
            let follow = |budget: &mut Budget| meeting.follow(face, features, *walks, budget);
            let station = match load > 0.0 {
                true => budget.within(LEAST_MEASUREMENTS * measuring..u32::MAX, follow),
                false => budget.within(0..MOST_IDLE_MEASUREMENTS * measuring, follow),
            };
            let Station { face, triangle, mut closest, .. } = station;

            let lifted_off = if load > 0.0 { self.last_move } else { 0.0 };
            let is_near = |closest: &Closest| {
                closest.gap - tolerances.skin <= nearby(closest, &meeting.piece, tolerances).max(lifted_off)
            };
            let plane = meeting.plane_of(&station);
            let is_lost = plane.is_some() && !is_near(&closest);
            closest = plane.unwrap_or(closest);
            if !is_near(&closest)
                || (is_lost && load == 0.0)
                || !closest.cores_are_apart()
                || meeting.body.lets_through(&triangle, &closest.normal)
            {
                continue;
            }
            let new = Contact::new(Site { slot: face.slot(), ..site }, closest, &meeting);
            match self.contacts[..kept].iter_mut().find(|other| other.is_same(&new)) {
                Some(twin) => {
                    twin.load += load;
                    twin.friction += friction;
                }
                None => {
                    self.contacts[kept] = Contact { load, friction, is_lost, is_measured: true, ..new };
                    kept += 1;
                }
            }
        }
        self.contacts.truncate(kept);
        self.is_tracked = true;
        if self.contacts.iter().any(|contact| contact.site.body != self.contacts[0].site.body) {
            self.level_seams(kit, frames, around);
        }
    }

    /// Where two objects are flush, the edge of the next would be felt as a ramp, since a contact is only a
    /// tangent plane. One that lies behind the face that its piece rests on takes that face's normal.
    fn level_seams(&mut self, kit: &Kit, frames: &Frames, around: &mut Surroundings) {
        let skin = around.tolerances.skin;
        let is_on_face = |contact: &Contact| contact.closest.features.corners == Features::TRIANGLE;
        for place in 0..self.contacts.len() {
            let edge = self.contacts[place];
            let is_beside = |face: &&Contact| {
                is_on_face(face)
                    && face.site.body != edge.site.body
                    && (face.site.limb, face.site.node) == (edge.site.limb, edge.site.node)
                    && face.normal.dot(&edge.normal) > SEAM_COSINE
            };
            let Some(face) = self.contacts.iter().find(is_beside).filter(|_| !is_on_face(&edge)) else {
                continue;
            };
            around.budget.charge(cost::CONTACT);
            let meeting = edge.site.meeting(kit, frames, &around.bodies, When::Now, skin);
            let Closest { normal, gap: least_gap, .. } = face.closest;
            let Some(gap) = meeting.gap_along(edge.site.slot, &normal) else { continue };
            if gap > least_gap - FLUSH * skin {
                let level = Contact::new(edge.site, Closest { normal, gap, ..edge.closest }, &meeting);
                self.contacts[place] = Contact { normal: level.normal, closest: level.closest, ..edge };
            }
        }
    }

    #[inline]
    pub(super) fn step_touched_bodies(&self, around: &mut Surroundings) {
        for contact in &self.contacts {
            around.step(contact.site.body);
        }
    }

    /// Returns whether it is news. If there is no room, the contact that matters least goes.
    pub(super) fn add_contact(&mut self, new: Contact, skin: f64) -> bool {
        let is_twin = |known: &Contact| {
            let turn = (known.normal - new.normal).norm();
            known.is_same(&new)
                && (turn < NEARBY_IN_RADII || new.closest.features.span_a_plane())
                && (known.point - new.point).norm() * turn <= skin
        };
        if self.contacts.iter().any(is_twin) {
            return false;
        }
        if self.contacts.is_full() {
            // The oldest of those that bear nothing, so that new ones do not push each other out by turns.
            let idle = self.contacts.iter().position(|contact| contact.load == 0.0);
            self.contacts.remove(idle.unwrap_or(0));
        }
        self.contacts.push(new);
        true
    }
}
