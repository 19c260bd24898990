//! The contacts of a tissue with any surface: scenery, other tissue, and itself.
//!
//! Each [sample](samples) casts a short ray, and takes the deepest surface that it meets. That gives one constraint: a
//! row that pushes, and two of friction. The rows are springs, a few times as stiff as a layer of cells. What they give
//! is the dent that is finer than the cells, so the drawn surface is [moved out](conform) by it.

mod conform;
mod intruder;
mod plots;
mod samples;
mod target;

pub(crate) use conform::stop_dents;
pub(crate) use intruder::Intruder;
pub use target::Obstacle;
pub(crate) use target::Target;

use crate::body::solid::Tissue;
use crate::body::solid::cells::{Embedded, Stencil};
use crate::body::solid::ground::Grounds;
use crate::body::solid::surface::Surface;
use crate::constraint::{Constraint, Row, SolidId};
use conform::SunkVertices;
use palpa_core::Pose;
use palpa_core::triangle::frame_about;
use palpa_mesh::{Locator, Query, TetrahedronId, Vector};
use rustc_hash::FxHashMap;
use samples::Sample;
use std::sync::Arc;
use target::Meeting;

/// A contact is this many times as stiff as a layer of cells on each side of it.
const LAYERS: f64 = 4.0;
/// In cells: the depth at which it has hardened to bear twice as much. Otherwise an edge would cut through a thin part.
const HARDENING_DEPTH: f64 = 0.25;
/// In cells: how far a sample looks ahead, besides the motion that is expected.
const LOOK_AHEAD: f64 = 0.3;
/// In cells: how much further it looks for its own tissue. Until that can have moved so far, it does not look again.
const LOOK_ROUND: f64 = 1.0;
/// The coming move may be this many times the last.
const ACCELERATION: f64 = 1.5;
/// The cosine by which a tissue must face a sample. The side of one that has sunk in a little would catch on the sample,
/// and where an edge truly presses, that one's own samples bear it.
const LEAST_FACING: f64 = 0.4;
/// The cosine above which two walls of a cut are opposite; and the sine of the angle by which a point of one may be behind
/// the other's plane.
const OPPOSITE: f64 = 0.8;
const STEEPEST_BEND: f64 = 0.3;
/// The most walls of cuts that a sample's ray passes.
const MOST_FLAPS: usize = 3;
/// The stiffness of sticking, as a share of that of pressing.
const STICKING: f64 = 0.5;

/// A sample that is on or near a target.
#[derive(Clone, Copy)]
struct Contact {
    target: u64,
    point: Vector,
    normal: Vector,
    depth: f64,
    /// How far sticking has been stretched, from the sample to where it stuck.
    shear: Vector,
}

#[derive(Clone, Copy, Default)]
struct State {
    contact: Option<Contact>,
    /// How far the tissue must move before this sample can meet it.
    clearance: f64,
    /// Whether its [plot](plots) of the surface has been made fine.
    is_refined: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Contacts {
    samples: Arc<[Sample]>,
    states: Vec<State>,
    sunk: SunkVertices,
    /// Pa/m: the mean stiffness of a layer of cells at the surface.
    pub firmness: f64,
    /// Each target's pose in the last step.
    poses: FxHashMap<u64, Pose>,
}

/// One sample, in one step.
struct Search<'a> {
    id: SolidId,
    tissue: &'a Tissue,
    sample: &'a Sample,
    embedded: &'a Embedded,
    here: Vector,
    outward: Vector,
    /// Its last move.
    moved: Vector,
}

impl Contacts {
    pub fn new(surface: &Surface, grounds: &Grounds) -> Self {
        let samples = samples::of_whole(surface, grounds);
        let area: f64 = samples.iter().map(|sample| sample.group.area).sum();
        let firmness = area / samples.iter().map(|sample| sample.group.area / sample.firmness).sum::<f64>();
        Self {
            states: vec![State::default(); samples.len()],
            samples: samples.into(),
            firmness,
            ..Self::default()
        }
    }

    /// After a cut, replaces the samples whose homes are stale with those of some vertices. One that comes again keeps
    /// its contact.
    pub fn resample(
        &mut self,
        is_stale: impl Fn(TetrahedronId) -> bool,
        vertices: &[usize],
        surface: &Surface,
        grounds: &Grounds,
    ) {
        let is_kept = |Sample { group, home, .. }: &&Sample| {
            !is_stale(*home) && surface.rest.homes[group.vertex] == *home && surface.is_used(group.vertex)
        };
        let mut all: Vec<_> = self.samples.iter().filter(is_kept).cloned().collect();
        all.extend(samples::of_wound(vertices, surface, grounds));
        all.sort_by_key(|sample| sample.group.vertex);
        let state_of = |sample: &Sample| {
            let same = self.samples.binary_search_by_key(&sample.group.vertex, |other| other.group.vertex);
            let state = same.map_or(State::default(), |at| self.states[at]);
            if is_stale(sample.home) { State { clearance: 0.0, ..state } } else { state }
        };
        self.states = all.iter().map(state_of).collect();
        self.samples = all.into();
    }

    /// The constraints of the coming step. The tissue itself is among the targets.
    pub fn find(
        &mut self,
        id: SolidId,
        tissue: &Tissue,
        friction: f64,
        targets: &mut [Target],
    ) -> Vec<Constraint> {
        let last_pose =
            |target: &Target| self.poses.get(&target.obstacle.id).copied().unwrap_or(target.obstacle.pose);
        let last_poses: Vec<_> = targets.iter().map(last_pose).collect();
        self.poses = targets.iter().map(|target| (target.obstacle.id, target.obstacle.pose)).collect();
        let mut constraints = Vec::new();
        let bounds = tissue.surface.base_mesh.snapshot().bounds();
        let speed = tissue.solver.furthest_move();
        let widest = self.samples.iter().map(|sample| sample.width).fold(0.0, f64::max);
        let reach =
            0.5 * bounds.size().norm() + widest + ACCELERATION * (speed + tissue.solver.fall().norm());
        let may_meet = |(target, last_pose): (&Target, &Pose)| {
            let is_near = target.is_near(bounds.center(), reach + ACCELERATION * target.speed);
            !target.is(id) && (is_near || target.obstacle.pose != *last_pose)
        };
        let is_alone = !targets.iter().zip(&last_poses).any(may_meet);
        for (sample, state) in self.samples.iter().zip(&mut self.states) {
            // Both sides of a gap move.
            state.clearance -= 2.0 * speed;
            if is_alone && state.clearance > 0.0 {
                state.contact = None;
                continue;
            }
            let search = Search::new(id, tissue, sample);
            let before = state.contact.take();
            let mut deepest: Option<(Contact, Meeting, usize)> = None;
            for (place, (target, last_pose)) in targets.iter_mut().zip(&last_poses).enumerate() {
                let before = before.filter(|contact| contact.target == target.obstacle.id);
                let Some((contact, meeting)) =
                    search.meet(target, last_pose, (before, &self.sunk), &mut state.clearance)
                else {
                    continue;
                };
                if deepest.is_none_or(|(known, ..)| contact.depth > known.depth) {
                    deepest = Some((contact, meeting, place));
                }
            }
            if let Some((mut contact, meeting, place)) = deepest {
                constraints.push(search.constraint(&mut contact, &meeting, &targets[place], friction));
                state.contact = Some(contact);
            }
        }
        constraints
    }
}

/// Whether a vertex can press on a point of its own tissue. Neighbours are kept apart by their cells. What overlaps at
/// rest is left so, and so is the far side of the wall that the vertex is on.
fn can_press(surface: &Surface, vertex: usize, width: f64, meeting: &Meeting) -> bool {
    let Some(spot) = meeting.spot_on(surface) else { return false };
    let rest = &surface.rest;
    let offset = rest.positions[vertex] - spot.of(&rest.positions);
    let normal = spot.normal(&rest.positions);
    let is_wound = rest.is_cut[vertex] && normal.dot(&rest.normals[vertex]) < -OPPOSITE;
    // The walls of a cut touch at rest, so one that has slid along a bend would seem to have been behind the other.
    let least_height = if is_wound { -STEEPEST_BEND * offset.norm() } else { rest.nudge };
    let was_behind = offset.dot(&normal) < least_height;
    let is_neighbour = offset.norm() < width + 2.0 * (meeting.point - surface.base[vertex]).norm();
    let shares_a_cell = surface.embedded[spot.vertices[0]].nodes == surface.embedded[vertex].nodes;
    if shares_a_cell || (is_neighbour && was_behind) {
        return false;
    }
    !(surface.is_wounded() && is_beyond(surface, vertex, meeting))
}

/// Whether a vertex is behind a face, but on the far side of the flap that has this face.
fn is_beyond(surface: &Surface, vertex: usize, meeting: &Meeting) -> bool {
    let way = surface.base[vertex] - meeting.point;
    let slack = conform::CLOSED_WOUND * surface.edge;
    if way.dot(&meeting.normal) > -slack {
        return false;
    }
    // Seen from the vertex, the flap's far side is a front.
    let from = surface.base[vertex] - way.cap_magnitude(slack) + surface.beside_vertex();
    let query = Query::new(from, -way, way.norm() - slack - surface.rest.nudge).ahead();
    Locator::default().locate(surface.base_mesh.snapshot(), &query).hit.is_some()
}

impl<'a> Search<'a> {
    fn new(id: SolidId, tissue: &'a Tissue, sample: &'a Sample) -> Self {
        let Tissue { surface, solver, .. } = tissue;
        let vertex = sample.group.vertex;
        let embedded = &surface.embedded[vertex];
        Self {
            id,
            tissue,
            sample,
            embedded,
            here: surface.base[vertex],
            outward: solver.rotation(embedded.nodes[0] as usize) * surface.rest.normals[vertex],
            moved: embedded.of(&solver.moves),
        }
    }

    fn meet(
        &self,
        target: &mut Target,
        last_pose: &Pose,
        (before, sunk): (Option<Contact>, &SunkVertices),
        clearance: &mut f64,
    ) -> Option<(Contact, Meeting)> {
        let Self { here, sample, .. } = *self;
        let pose = target.obstacle.pose;
        let carried =
            if pose == *last_pose { Vector::zeros() } else { pose.to_scene(last_pose.to_mesh(here)) - here };
        let travel = self.moved - carried + self.tissue.solver.fall();
        let ahead = LOOK_AHEAD * sample.width + ACCELERATION * target.speed;
        let is_tissue = target.obstacle.is_tissue();
        let is_itself = target.is(self.id);
        // A sample that went in sideways has had no contact, so it takes the way out that the lifting found.
        let sunk = sunk.find(target.obstacle.id, sample.group.vertex).map(|own| (own.normal, own.depth));
        let way_out = before.map(|contact| (contact.normal, contact.depth)).or(sunk);
        let is_out_of_reach = match is_itself {
            true => *clearance > 0.0,
            false => !target.is_near(here, ahead + sample.backing + ACCELERATION * travel.norm()),
        };
        if (is_out_of_reach && sunk.is_none()) || (target.solid.is_none() && self.is_held()) {
            return None;
        }

        let kept = way_out.and_then(|(normal, depth)| {
            let behind = depth.max(0.0) + self.moved.norm() + carried.norm() + target.speed + sample.backing;
            self.cast(target, here + normal * behind, here - normal * (ahead + travel.norm()))
        });
        let faces_it = |meeting: &Meeting| !is_tissue || meeting.normal.dot(&self.outward) < -LEAST_FACING;
        let is_apart = |meeting: &Meeting| {
            !is_itself || can_press(&self.tissue.surface, sample.group.vertex, sample.width, meeting)
        };
        let can_bear = |meeting: &Meeting| faces_it(meeting) && is_apart(meeting);
        let meeting = match kept.filter(can_bear) {
            None if is_itself => self.meet_itself(target, ahead + travel.norm(), clearance).filter(can_bear),
            None => self.meet_anew(target, ahead, travel).filter(can_bear),
            kept => kept,
        }?;
        let contact = Contact {
            target: target.obstacle.id,
            point: meeting.point,
            normal: meeting.normal,
            depth: (meeting.point - here).dot(&meeting.normal),
            shear: before.map_or(Vector::zeros(), |contact| contact.shear + carried - self.moved),
        };
        Some((contact, meeting))
    }

    /// Where a ray first meets a target. One that starts behind a thin flap passes the walls there, which cannot bear it.
    fn cast(&self, target: &mut Target, from: Vector, to: Vector) -> Option<Meeting> {
        let surface = &self.tissue.surface;
        let is_among_flaps = surface.is_wounded() && target.is(self.id);
        let [from, to] =
            [from, to].map(|end| if is_among_flaps { end + surface.beside_vertex() } else { end });
        let mut meeting = target.meet(from, to)?;
        for _ in (0..MOST_FLAPS).filter(|_| is_among_flaps) {
            let is_behind = (meeting.point - self.here).dot(&(to - from)) < 0.0;
            if !is_behind || can_press(surface, self.sample.group.vertex, self.sample.width, &meeting) {
                break;
            }
            meeting = target.meet(meeting.point + (to - from).cap_magnitude(surface.rest.nudge), to)?;
        }
        Some(meeting)
    }

    fn is_held(&self) -> bool {
        self.embedded
            .terms()
            .all(|(node, weight)| weight.abs() < Embedded::ROUNDING || self.tissue.solver.is_held(node))
    }

    /// Along its own normal; or if it is fast, along its way.
    fn meet_anew(&self, target: &mut Target, ahead: f64, travel: Vector) -> Option<Meeting> {
        let Self { here, outward, sample, .. } = *self;
        let is_fast = ACCELERATION * travel.norm() > ahead;
        target
            .meet(here - outward * sample.backing, here + outward * ahead)
            .or_else(|| is_fast.then(|| target.meet(here - travel, here + travel * ACCELERATION))?)
    }

    fn meet_itself(&self, target: &mut Target, ahead: f64, clearance: &mut f64) -> Option<Meeting> {
        let Self { here, outward, sample, .. } = *self;
        let reach = ahead + LOOK_ROUND * sample.width;
        let meeting = self.cast(target, here - outward * sample.backing, here + outward * reach);
        *clearance = meeting.map_or(reach, |meeting| (meeting.point - here).dot(&outward)) - ahead;
        meeting.filter(|_| *clearance <= 0.0)
    }

    fn constraint(
        &self,
        contact: &mut Contact,
        meeting: &Meeting,
        target: &Target,
        friction: f64,
    ) -> Constraint {
        let other = target.solid.and_then(|(id, tissue)| {
            let spot = meeting.spot_on(&tissue.surface)?;
            let corners = spot.vertices.iter().map(|vertex| &tissue.surface.embedded[*vertex]);
            let stencil = Stencil::blend(corners.zip(spot.weights));
            contact.shear += stencil.of(&tissue.solver.moves);
            Some((id, stencil))
        });
        // Between two tissues each side has samples, which bear half.
        let own = self.sample.firmness;
        let firmness = target.obstacle.firmness.map_or(own, |other| 0.5 * own * other / (own + other));
        let stiffness = LAYERS * firmness * self.sample.group.area;
        let normal = contact.normal;
        let crushing = (contact.depth.max(0.0) / (HARDENING_DEPTH * self.sample.width)).powi(2);
        let push = Row {
            direction: normal,
            force: stiffness * contact.depth * (1.0 + crushing),
            stiffness: stiffness * (1.0 + 3.0 * crushing),
            limits: Row::PUSHING,
        };

        // Friction is bounded by the push at the start of the step. Its first row lies along the slip.
        let most = 0.5 * (friction + target.obstacle.friction) * push.force.max(0.0);
        let sticking = if most > 0.0 { STICKING * stiffness } else { 0.0 };
        let shear = contact.shear - normal * contact.shear.dot(&normal);
        contact.shear = shear.cap_magnitude(most / (STICKING * stiffness));
        let [first, second, _] = frame_about(normal, shear.try_normalize(0.0).unwrap_or_default());
        let rub = |direction: Vector| Row {
            direction,
            force: sticking * contact.shear.dot(&direction),
            stiffness: sticking,
            limits: [-most, most],
        };
        Constraint { other, ..Constraint::new(Stencil::at(self.embedded), [push, rub(first), rub(second)]) }
    }
}
