//! What the tissue is like under each place on its surface.

use super::cells::{Cell, Embedded};
use super::surface::{Spot, Surface};
use crate::solve::Solver;
use palpa_mesh::Vector;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A region that is this many times as stiff as the softest ends a dent in that, as a held one does.
const HARD: f64 = 5.0;
/// It gives a little itself, as so many cells of the soft one would over the ratio of the two. Less than the
/// second is nothing.
const GIVE: f64 = 10.0;
const LEAST_GIVE: f64 = 0.05;
/// The least room, as a share of a cell's width.
const LEAST_ROOM: f64 = 0.1;

/// The pressure that the cells are given at most, as a share of the modulus.
const MOST_STRAIN: f64 = 0.22;
/// The deepest dent, as a share of the room.
const DEEPEST: f64 = 0.6;
/// The deepest that anything is let sink, as a share of what the crushed cells have left.
const DEEPEST_IN_CRUSHED: f64 = 0.7;
/// The share of the way to a new thickness that is gone in a step.
const STEADYING: f64 = 0.25;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ground {
    /// Young's modulus over one less the square of Poisson's ratio.
    pub modulus: f64,
    /// The cells'.
    pub width: f64,
    /// How far it is to anything that is held or hard, and to the other side.
    to_hard: f64,
    pub thickness: f64,
    /// The same as the cells have it now.
    present_thickness: f64,
    /// How deep the dent is. A deep one is wide too.
    pub dent: f64,
    /// The share of the force that relaxes, and how fast, in 1/s.
    pub relaxation: f64,
    pub relaxation_rate: f64,
}

impl Ground {
    fn add(&mut self, weight: f64, other: &Self) {
        self.modulus += weight * other.modulus;
        self.width += weight * other.width;
        self.to_hard += weight * other.to_hard;
        self.relaxation += weight * other.relaxation;
        self.relaxation_rate += weight * other.relaxation_rate;
    }

    /// Weights below zero, which a point outside its cell has, count as zero.
    fn mean<'a>(terms: impl Iterator<Item = (&'a Self, f64)> + Clone) -> Self {
        let total: f64 = terms.clone().map(|(_, weight)| weight.max(0.0)).sum();
        let mut mean = Self::default();
        terms.for_each(|(ground, weight)| mean.add(weight.max(0.0) / total, ground));
        mean
    }

    /// Takes its thickness only part of the way from that of the last step, since one ray can find any cranny.
    pub fn steady(&mut self, last: &Self) {
        let steadied = |now: f64, last: f64| last * (now / last).powf(STEADYING);
        self.thickness = steadied(self.thickness, last.thickness);
        self.present_thickness = steadied(self.present_thickness, last.present_thickness);
    }

    /// How far a dent could go.
    pub fn room(&self) -> f64 {
        self.to_hard.min(self.thickness)
    }

    /// Beyond this the tissue has bottomed out.
    pub fn deepest_dent(&self) -> f64 {
        DEEPEST * self.room()
    }

    /// The same, or less if the cells are crushed so thin that such a dent would come out of the other side.
    pub fn deepest_sinking(&self) -> f64 {
        self.deepest_dent().min(DEEPEST_IN_CRUSHED * self.present_thickness)
    }

    /// The share of the way to its present load that the material's memory goes in so many seconds.
    pub fn relaxing_in(&self, seconds: f64) -> f64 {
        -(-seconds * self.relaxation_rate).exp_m1()
    }

    /// With cells so wide that they show nothing.
    #[cfg(test)]
    pub fn half_space(modulus: f64) -> Self {
        Self { modulus, width: 1e3, to_hard: 1e6, thickness: 1e6, present_thickness: 1e6, ..Self::default() }
    }

    /// The standard deviation of the bell curve that parts the dent from the cells. They resolve what is coarser
    /// well. On a layer over something hard, 0.7 of its thickness leaves them nothing; a free wall also bends.
    pub fn blur(&self) -> f64 {
        let resolved = (1.5 * self.width).max(0.2 * self.room()).hypot(self.dent);
        let of_layer = if self.is_backed() { 0.7 } else { 0.5 };
        resolved.min(of_layer * self.room())
    }

    /// Whether what ends the room is held or hard, and not the air.
    fn is_backed(&self) -> bool {
        self.to_hard < 1.5 * self.thickness
    }

    /// The width of the bell curve over which the cells are given a push. A narrower one would crush them.
    pub fn spread(&self, force: f64) -> f64 {
        if self.is_backed() { self.blur().max(self.width) } else { self.free_spread(force) }
    }

    /// The same for a pull, or for a free wall, which wraps itself round a tool that goes far in.
    pub fn free_spread(&self, force: f64) -> f64 {
        let needed = (2.0 * force.max(0.0) / (MOST_STRAIN * self.modulus * std::f64::consts::TAU)).sqrt();
        self.blur().max(needed.clamp(0.55 * self.width, 3.0 * self.width))
    }

    /// The most that the cells are given over an area. More would turn them inside out, so there the tissue has
    /// bottomed out.
    pub fn most_load(&self, area: f64) -> f64 {
        MOST_STRAIN * self.modulus * area.max(self.width * self.width)
    }
}

/// One for each node.
#[derive(Clone)]
pub(crate) struct Grounds(Vec<Ground>);

impl Grounds {
    pub fn new(cells: &[Cell], positions: &[Vector], neighbours: &[Vec<usize>], is_held: &[bool]) -> Self {
        let softest = cells.iter().map(|cell| cell.material.young).fold(f64::MAX, f64::min);
        let of_held: Vec<_> = is_held.iter().map(|is_held| is_held.then_some(0.0)).collect();
        let mut of_hard = of_held.clone();
        let mut is_soft = vec![false; positions.len()];
        let mut terms = vec![Vec::new(); positions.len()];
        for cell in cells {
            let material = &cell.material;
            let relaxes = material.relaxation_time > 0.0;
            let ground = Ground {
                modulus: material.young / (1.0 - material.poisson.powi(2)),
                width: cell.width(),
                relaxation: if relaxes { material.relaxation } else { 0.0 },
                relaxation_rate: if relaxes { material.relaxation_time.recip() } else { 0.0 },
                ..Ground::default()
            };
            let give = cell.width() * (GIVE * softest / material.young - LEAST_GIVE).max(0.0);
            for (node, volume) in cell.node_volumes() {
                // By compliance, since the softer gives way.
                terms[node].push((ground, volume / ground.modulus));
                if material.young > HARD * softest {
                    of_hard[node] = Some(give.min(of_hard[node].unwrap_or(give)));
                } else {
                    is_soft[node] = true;
                }
            }
        }
        let to_held = distances(positions, neighbours, &of_held);
        let to_hard = distances(positions, neighbours, &of_hard);
        let ground = |node: usize| Ground {
            to_hard: if is_soft[node] { to_hard[node].0 } else { to_held[node].0 },
            ..Ground::mean(terms[node].iter().map(|(ground, weight)| (ground, *weight)))
        };
        Self((0..positions.len()).map(ground).collect())
    }

    /// Gives each node that a cut has added the ground of its source.
    pub fn follow(&mut self, solver: &Solver) {
        self.0.truncate(solver.positions.len());
        (self.0.len()..solver.positions.len()).for_each(|node| self.0.push(self.0[solver.source_of(node)]));
    }

    /// It has no thickness.
    pub fn at(&self, point: &Embedded) -> Ground {
        Ground::mean((0..point.nodes.len()).map(|at| (&self.0[point.nodes[at] as usize], point.weights[at])))
    }

    /// One of the softer places, since to be met too hard at first would be a kick.
    pub fn usual(&self, surface: &Surface) -> Option<Ground> {
        const SAMPLES: usize = 100;
        let triangles = surface.rest.snapshot.repaired_triangles();
        let middle =
            |corners: &[u32; 3]| Spot { vertices: corners.map(|at| at as usize), weights: [1.0 / 3.0; 3] };
        let spots = triangles.iter().step_by(triangles.len() / SAMPLES + 1).map(middle);
        let mut grounds: Vec<_> = spots.map(|spot| self.under(&spot, surface)).collect();
        grounds.sort_by(|a, b| (a.room() / a.modulus).total_cmp(&(b.room() / b.modulus)));
        grounds.get(3 * grounds.len() / 4).copied()
    }

    /// Has a ground be as far from anything hard as some spots are, by their weights, if those have any.
    pub fn level(&self, ground: &mut Ground, spots: impl Iterator<Item = (Spot, f64)>, surface: &Surface) {
        let add = |[sum, total]: [f64; 2], (spot, weight): (Spot, f64)| {
            [sum + weight * self.at(&surface.embedded[spot.vertices[0]]).to_hard, total + weight]
        };
        let [sum, total] = spots.fold([0.0; 2], add);
        if total > 0.0 {
            ground.to_hard = (sum / total).max(LEAST_ROOM * ground.width);
        }
    }

    pub fn under(&self, spot: &Spot, surface: &Surface) -> Ground {
        let corners = spot.vertices.map(|vertex| self.at(&surface.embedded[vertex]));
        let mut ground = Ground::mean(corners.iter().zip(spot.weights));
        let rest = &surface.rest.positions;
        let least = LEAST_ROOM * ground.width;
        ground.thickness =
            surface.rest.thickness(spot.of(rest), spot.normal(rest)).unwrap_or(ground.width).max(least);
        let inward = -spot.normal(&surface.base);
        let far_side =
            surface.base_mesh.snapshot().pick_inside(spot.of(&surface.base) + inward * least, inward);
        ground.present_thickness =
            far_side.map_or(ground.thickness, |(hit, _)| (least + hit.distance).min(ground.thickness));
        ground.to_hard = ground.to_hard.max(least);
        ground
    }
}

/// From each node to the nearest source that it is joined to, plus that one's own distance; and that source. With none, it is
/// the size of the whole.
pub(super) fn distances(
    positions: &[Vector],
    neighbours: &[Vec<usize>],
    sources: &[Option<f64>],
) -> Vec<(f64, Option<usize>)> {
    let size = palpa_mesh::Bounds::around(positions.iter().copied()).size().norm();
    let mut distances = vec![(size, None); positions.len()];
    // The bits of numbers that are not negative are in the numbers' order.
    let start = |node: usize| Some(Reverse((sources[node]?.to_bits(), node, node)));
    let mut pending: BinaryHeap<_> = (0..positions.len()).filter_map(start).collect();
    while let Some(Reverse((bits, node, source))) = pending.pop() {
        if f64::from_bits(bits) < distances[node].0 {
            distances[node] = (f64::from_bits(bits), Some(source));
            let own = sources[source].unwrap_or_default();
            let offer = |next: &usize| (own + (positions[*next] - positions[source]).norm(), *next);
            let nearer =
                neighbours[node].iter().map(offer).filter(|(distance, next)| *distance < distances[*next].0);
            pending.extend(nearer.map(|(distance, next)| Reverse((distance.to_bits(), next, source))));
        }
    }
    distances
}
