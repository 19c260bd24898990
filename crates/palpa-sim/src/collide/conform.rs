//! Moves the drawn surface out of the scenery and the tissue that it has sunk into.
//!
//! A few vertices say where that is, and which way is out. A search from them visits each connected vertex that is sunk, so
//! it goes round edges and corners. Such a vertex is followed from step to step, however deep it goes.

use super::{Contacts, Meeting, Target, can_press};
use crate::body::solid::surface::{ASKEW, Surface};
use palpa_core::triangle::{area_normal, separation};
use palpa_mesh::{TriangleId, Vector};
use std::collections::VecDeque;

/// In edges: the walls of a cut match, so where a sample is less deep than this, its vertices need no look.
pub(super) const CLOSED_WOUND: f64 = 0.05;
/// In edges: how far beyond the triangle that a vertex was last behind, that one's plane stands for the wall.
const OVERHANG: f64 = 0.5;

/// A vertex that is sunk in a target, or may be.
#[derive(Clone, Copy)]
pub(super) struct Sunk {
    vertex: usize,
    target: u64,
    /// The way out, and how far that is from the base.
    pub normal: Vector,
    pub depth: f64,
    /// Where it was found from: the cells' width, and how much deeper it may have gone in a step.
    width: f64,
    backing: f64,
    /// For a vertex in a wound: the triangle of the other wall that it is behind.
    wall: Option<TriangleId>,
}

#[derive(Clone, Default)]
pub(super) struct SunkVertices {
    all: Vec<Sunk>,
    /// For each vertex, its place in `all`. It may be stale, so `find` checks it. Of two targets, the later has it.
    places: Vec<u32>,
}

impl SunkVertices {
    #[inline]
    pub fn find(&self, target: u64, vertex: usize) -> Option<&Sunk> {
        let place = *self.places.get(vertex)? as usize;
        self.all.get(place).filter(|own| (own.target, own.vertex) == (target, vertex))
    }

    fn of(&self, target: u64) -> impl Iterator<Item = Sunk> {
        self.all.iter().copied().filter(move |own| own.target == target)
    }

    fn replace(&mut self, all: Vec<Sunk>, vertex_count: usize) {
        self.places.resize(vertex_count, 0);
        (0..).zip(&all).for_each(|(place, own)| self.places[own.vertex] = place);
        self.all = all;
    }
}

impl Contacts {
    /// Once the step has moved all the targets. Each comes with the share of an overlap that this tissue, whose id is
    /// `own`, is to give.
    pub fn conform(&mut self, own: u64, surface: &mut Surface, targets: &mut [(Target, f64)]) {
        stop_dents(own, surface, targets);
        let mut sunk = Vec::new();
        for (target, share) in targets {
            let id = target.obstacle.id;
            let seeds = [self.under_samples(id, id == own, surface), self.sunk.of(id).collect()];
            let lifting = Lifting { is_itself: id == own, share: *share, before: &self.sunk };
            sunk.extend(lifting.lift(seeds, target, surface));
        }
        self.sunk.replace(sunk, surface.base.len());
    }

    /// The vertices of each sample that has a contact with a target.
    fn under_samples(&self, target: u64, is_itself: bool, surface: &Surface) -> Vec<Sunk> {
        let base = &surface.base;
        let mut all = Vec::new();
        for (sample, state) in self.samples.iter().zip(&self.states) {
            let Some(contact) = state.contact.filter(|contact| contact.target == target) else { continue };
            let depth = (contact.point - base[sample.group.vertex]).dot(&contact.normal).max(contact.depth);
            if is_itself && surface.rest.is_cut[sample.group.vertex] && depth < CLOSED_WOUND * surface.edge {
                continue;
            }
            all.extend(sample.group.members.iter().map(|vertex| Sunk {
                vertex: *vertex as usize,
                target,
                normal: contact.normal,
                depth: depth.max(0.0),
                width: sample.width,
                backing: sample.backing,
                wall: None,
            }));
        }
        all
    }
}

/// A dent near an edge could go on into what the tissue lies on, and a tent into what lies on it.
pub(crate) fn stop_dents(own: u64, surface: &mut Surface, targets: &mut [(Target, f64)]) {
    for (target, _) in targets.iter_mut().filter(|(target, _)| target.obstacle.id != own) {
        stop_dents_at(target, surface);
    }
}

fn stop_dents_at(target: &mut Target, surface: &mut Surface) {
    let Surface { base, drawn, rest, base_mesh, edge, .. } = &*surface;
    let mut stopped = Vec::new();
    for (vertex, offset) in drawn.offsets() {
        // A face that is fixed to a table is exactly in its plane.
        let from = base[vertex] - offset.cap_magnitude(rest.nudge);
        stopped.extend(target.meet(from, base[vertex] + offset).map(|meeting| (vertex, meeting)));
    }
    // A dent goes on into a bone that is within the tissue, so that the tool meets that.
    let is_within = |meeting: &Meeting| {
        base_mesh.snapshot().winding_along(meeting.point - meeting.normal * *edge, ASKEW) > 0
    };
    stopped.retain(|(_, meeting)| target.obstacle.is_tissue() || !is_within(meeting));
    // Each slides along the target, or its neighbours would overtake it. Those go up too, or the triangles to them would
    // cut the target's edge.
    for (vertex, Meeting { point, normal, .. }) in stopped {
        surface.drawn.note_push(normal);
        for next in surface.neighbours(vertex).chain([vertex]).collect::<Vec<_>>() {
            let beyond = (point - surface.drawn_at(next)).dot(&normal);
            let dent = -surface.drawn.offset(next).dot(&normal);
            surface.drawn.shift(next, normal * beyond.min(dent).max(0.0));
        }
    }
}

/// The work on one target.
struct Lifting<'a> {
    is_itself: bool,
    share: f64,
    before: &'a SunkVertices,
}

impl Lifting<'_> {
    /// Returns the vertices that were sunk. The search is breadth first, so that each takes its way out from the
    /// nearest of the first seeds, or else of the second.
    fn lift(&self, seeds: [Vec<Sunk>; 2], target: &mut Target, surface: &mut Surface) -> Vec<Sunk> {
        if seeds.iter().all(Vec::is_empty) {
            return Vec::new();
        }
        let mut is_seen = vec![false; surface.base.len()];
        let mut is_new =
            |vertex: usize| is_seen.get_mut(vertex).is_some_and(|is_seen| !std::mem::replace(is_seen, true));
        let mut found = Vec::new();
        let mut wishes = Vec::new();
        for seeds in seeds {
            let mut pending: VecDeque<_> = seeds.into_iter().filter(|seed| is_new(seed.vertex)).collect();
            while let Some(guess) = pending.pop_front() {
                let Some((way, sunk)) = self.way_out(&guess, target, surface) else { continue };
                found.push(sunk);
                wishes.push((guess.vertex, way * self.share));
                let unseen = surface.neighbours(guess.vertex).filter(|next| is_new(*next));
                pending.extend(unseen.map(|vertex| Sunk { vertex, depth: 0.0, ..guess }));
            }
        }
        surface.push_with_rim(wishes);
        found
    }

    /// If a vertex is sunk: the way out for it as it is drawn, and how the base is sunk.
    fn way_out(&self, guess: &Sunk, target: &mut Target, surface: &Surface) -> Option<(Vector, Sunk)> {
        let Sunk { vertex, normal, .. } = *guess;
        let here = surface.drawn_at(vertex);
        let dent = (-surface.drawn.offset(vertex).dot(&normal)).max(0.0);
        let before = self.before.find(guess.target, vertex);
        let behind = guess.depth.max(before.map_or(0.0, |before| before.depth)) + dent + guess.backing;
        let outcome =
            |way: Vector, wall| (way, Sunk { depth: (way.dot(&normal) - dent).max(0.0), wall, ..*guess });
        if !self.is_itself || !surface.rest.is_cut[vertex] {
            let meeting = target.meet(here + normal * behind, here)?;
            let is_apart = !self.is_itself || can_press(surface, vertex, guess.width, &meeting);
            return is_apart.then(|| outcome(meeting.point - here, None));
        }

        // Walls that bear on each other have thousands of sunk vertices, and most stay behind the same triangle.
        let least = CLOSED_WOUND * surface.edge;
        let last_wall = before.and_then(|before| before.wall);
        if let Some(height) =
            last_wall.and_then(|wall| height_of(wall, here, normal, surface)).filter(|own| *own < behind)
        {
            return (height > least).then(|| outcome(normal * height, last_wall));
        }
        let here = here + surface.beside_vertex();
        let meeting = target.meet(here + normal * behind.max(least), here + normal * least)?;
        can_press(surface, vertex, guess.width, &meeting)
            .then(|| outcome(meeting.point - here, Some(meeting.triangle)))
    }
}

/// How far along a direction a triangle of the base is from a point, if it faces that way and is about over it.
fn height_of(triangle: TriangleId, point: Vector, direction: Vector, surface: &Surface) -> Option<f64> {
    let corners = surface.editor.triangle(triangle)?.map(|vertex| surface.base[vertex.index()]);
    let normal = area_normal(&corners);
    let facing = Some(normal.dot(&direction)).filter(|facing| *facing > 0.0)?;
    let height = (corners[0] - point).dot(&normal) / facing;
    (separation(&corners, &(point + direction * height)).gap < OVERHANG * surface.edge).then_some(height)
}
