//! Moves the drawn surface out of the scenery and the tissue that it has sunk into.
//!
//! A few vertices say where that is, and which way is out. A search from them visits each connected vertex that is sunk, so
//! it goes round edges and corners. Such a vertex is followed from step to step, however deep it goes.

use super::{Contacts, Meeting, Target, can_press};
use crate::body::solid::surface::{ASKEW, Surface};
use palpa_mesh::Vector;
use std::collections::VecDeque;

/// In edges: the walls of a cut match, so where a sample is less deep than this, its vertices need no look.
pub(super) const CLOSED_WOUND: f64 = 0.05;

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
                let Some((way, depth)) = self.way_out(&guess, target, surface) else { continue };
                found.push(Sunk { depth, ..guess });
                wishes.push((guess.vertex, way * self.share));
                let unseen = surface.neighbours(guess.vertex).filter(|next| is_new(*next));
                pending.extend(unseen.map(|vertex| Sunk { vertex, depth: 0.0, ..guess }));
            }
        }
        surface.push_with_rim(wishes);
        found
    }

    /// If a vertex is sunk: the way out for it as it is drawn, and how deep the base is.
    fn way_out(&self, guess: &Sunk, target: &mut Target, surface: &Surface) -> Option<(Vector, f64)> {
        let Sunk { vertex, normal, .. } = *guess;
        let here = surface.drawn_at(vertex);
        let dent = (-surface.drawn.offset(vertex).dot(&normal)).max(0.0);
        let lately = self.before.find(guess.target, vertex).map_or(0.0, |before| before.depth);
        let behind = guess.depth.max(lately) + dent + guess.backing;
        let meeting = target.meet(here + normal * behind, here)?;
        if self.is_itself && !can_press(surface, vertex, guess.width, &meeting) {
            return None;
        }
        let way = meeting.point - here;
        Some((way, (way.dot(&normal) - dent).max(0.0)))
    }
}
