//! Judges a tool from its drawn triangles and the mesh's alone.
//!
//! It is through if the two cross. It is stuck if, at rest, the gaps near it cannot bear the spring.

use super::gaps::{Gap, Segment, Tree, between_triangles, edges_of, pierces};
use crate::soak::passage::{Leash, Place};
use crate::soak::subject::Outcome;
use palpa::nalgebra::Vector6;
use palpa::{ProbeState, Tool, Vector};
use std::f64::consts::SQRT_2;

/// In every tick, this many of the longest edges of each surface are tested, and as many of the rest.
const WATCHED_EDGES: usize = 24;
/// m: a gap that counts as a contact. It covers how far the drawn surface is within a round part.
const TOUCHING: f64 = 1.5e-4;
/// Of the spring's stretch, the share and the metres that may be left unborne.
const UNBORNE_SHARE: f64 = 0.15;
const UNBORNE: f64 = 1e-4;
/// m: the least lever of the angular spring, as the manual gives it.
const LEAST_LEVER: f64 = 0.05;

pub struct Judge<'a> {
    tool: &'a Tool,
    /// By surface.
    watched: Vec<Vec<Segment>>,
    /// The vertex of the first surface that is nearest to the tip. Its way between ticks is followed.
    marker: Vector,
}

fn length([from, to]: &Segment) -> f64 {
    (to - from).norm()
}

impl<'a> Judge<'a> {
    pub fn new(tool: &'a Tool) -> Self {
        let choose = |surface: &palpa::MeshData| {
            let mut edges: Vec<_> = surface.corners().flat_map(|corners| edges_of(&corners)).collect();
            edges.sort_by(|a, b| length(b).total_cmp(&length(a)));
            let spread = edges.iter().step_by(edges.len().div_ceil(WATCHED_EDGES));
            edges.iter().step_by(4).take(WATCHED_EDGES).chain(spread).copied().collect()
        };
        let nearest = tool.surfaces()[0].positions.iter().min_by(|a, b| a.norm().total_cmp(&b.norm()));
        let marker = nearest.copied().unwrap_or_default();
        Self { tool, watched: tool.surfaces().iter().map(choose).collect(), marker }
    }

    fn lever(&self) -> f64 {
        self.tool.reach().max(LEAST_LEVER)
    }

    /// Where the marker is, and how far it can stray on the way from the pose of `last`. The spring's length,
    /// hypot(travel, lever × angle), does not grow on that way, and no point strays by more than √2 times it.
    pub fn marker(&self, last: &ProbeState, outcome: &'a Outcome, is_scene_still: bool) -> (Place, Leash) {
        let state = &outcome.state;
        let angle = last.proxy_orientation.angle_to(&state.orientation);
        let leash = Leash {
            hand: outcome.in_mesh(state.position + state.orientation * self.marker),
            length: SQRT_2 * (last.proxy - state.position).norm().hypot(self.lever() * angle),
            is_scene_still,
            is_held: state.held,
        };
        (Place { point: self.placing(0, outcome)(self.marker), weight: state.morph }, leash)
    }

    fn placing(&self, surface: usize, outcome: &'a Outcome) -> impl Fn(Vector) -> Vector + use<'a> {
        let state = &outcome.state;
        let pose = self.tool.surface_pose(surface, state.closure);
        move |point| {
            outcome
                .in_mesh(state.proxy + state.proxy_orientation * (pose.rotation * point + pose.translation))
        }
    }

    /// The quick test, of some of its edges.
    pub fn is_pierced(&self, tree: &Tree, outcome: &'a Outcome) -> bool {
        let mut is_pierced = false;
        for (surface, edges) in self.watched.iter().enumerate() {
            let place = self.placing(surface, outcome);
            for edge in edges.iter().map(|edge| edge.map(&place)) {
                tree.near(&edge, 0.0, outcome.state.morph, |triangle| {
                    is_pierced |= pierces(&edge, &triangle)
                });
            }
        }
        is_pierced
    }

    /// The full test: the gaps that count as contacts, or `None` if any two triangles cross.
    pub fn contacts(&self, tree: &Tree, outcome: &'a Outcome) -> Option<Vec<Gap>> {
        let mut contacts = Vec::new();
        let mut is_crossed = false;
        for (number, surface) in self.tool.surfaces().iter().enumerate() {
            let place = self.placing(number, outcome);
            for own in surface.corners().map(|corners| corners.map(&place)) {
                let base = edges_of(&own).into_iter().max_by(|a, b| length(a).total_cmp(&length(b)))?;
                let height = (own[1] - own[0]).cross(&(own[2] - own[0])).norm() / length(&base);
                tree.near(&base, height + TOUCHING, outcome.state.morph, |other| {
                    is_crossed |= edges_of(&own).iter().any(|edge| pierces(edge, &other));
                    is_crossed |= edges_of(&other).iter().any(|edge| pierces(edge, &own));
                    let least = between_triangles(&own, &other)
                        .into_iter()
                        .min_by(|a, b| a.offset.norm().total_cmp(&b.offset.norm()));
                    contacts.extend(least.filter(|gap| gap.offset.norm() < TOUCHING));
                });
            }
        }
        (!is_crossed).then_some(contacts)
    }

    /// Whether pushes at the contacts, each within its cone of friction, can balance the spring.
    pub fn is_borne(&self, contacts: &[Gap], friction: f64, outcome: &Outcome) -> bool {
        let state = &outcome.state;
        let lever = self.lever();
        let tip = outcome.in_mesh(state.proxy);
        let join = |a: Vector, b: Vector| Vector6::new(a.x, a.y, a.z, b.x, b.y, b.z);
        let turn = (state.proxy_orientation * state.orientation.inverse()).scaled_axis();
        let stretch = join(outcome.inverse * (state.proxy - state.position), outcome.inverse * turn * lever);

        let mut pushes = Vec::new();
        for Gap { point, offset } in contacts {
            let normal = offset.normalize();
            let first = normal.cross(&Vector::ith(normal.iamin(), 1.0)).normalize();
            let second = normal.cross(&first);
            // A pyramid round the cone.
            let leans = [first + second, first - second, second - first, -first - second];
            for lean in &leans[..if friction > 0.0 { 4 } else { 1 }] {
                let direction = normal + lean * friction;
                pushes.push(join(direction, (point - tip).cross(&direction) / lever).normalize());
            }
        }
        leaves_less_than(UNBORNE + UNBORNE_SHARE * stretch.norm(), stretch, &pushes)
    }
}

/// Least squares with no negative shares, one share at a time.
fn leaves_less_than(allowed: f64, mut rest: Vector6<f64>, pushes: &[Vector6<f64>]) -> bool {
    const MOST_ROUNDS: usize = 3000;
    let mut shares = vec![0.0; pushes.len()];
    for _ in 0..MOST_ROUNDS {
        if rest.norm() < allowed {
            return true;
        }
        for (push, share) in pushes.iter().zip(&mut shares) {
            let more = push.dot(&rest).max(-*share);
            *share += more;
            rest -= push * more;
        }
    }
    false
}
