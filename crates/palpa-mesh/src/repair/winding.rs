//! Decides which triangles to turn over.
//!
//! A piece (triangles joined by edges of two) first takes the winding of its majority. A closed piece
//! then faces outward, unless it lies inside another and is wound as that one's cavity.

use super::twins::{Edges, NO_TWIN};
use super::{REMOVED, corners};
use crate::{Bounds, Query, Vector};
use std::ops::Range;

/// Only this many of the largest closed pieces are tried as hosts of cavities, to keep the cost linear.
const HOSTS: usize = 64;
/// Likewise, after this many passes over the mesh, boxes alone decide what lies inside what.
const PASSES: usize = 32;

pub(super) struct Flips {
    pub triangles: Vec<u32>,
    pub zero_area: Vec<u32>,
}

struct Piece {
    /// Its part of the flood order.
    members: Range<usize>,
    /// Signed, under the majority's winding; `None` if the piece is open.
    volume: Option<f64>,
    inverted: bool,
}

struct Flood<'a> {
    positions: &'a [Vector],
    triangles: &'a [[u32; 3]],
    order: Vec<u32>,
    /// Whether a triangle disagrees with its piece's majority; `None` until the flood reaches it.
    disagrees: Vec<Option<bool>>,
    zero_area: Vec<u32>,
}

pub(super) fn flips(positions: &[Vector], triangles: &[[u32; 3]], edges: &Edges) -> Flips {
    let (order, disagrees) = (Vec::with_capacity(triangles.len()), vec![None; triangles.len()]);
    let mut flood = Flood { positions, triangles, order, disagrees, zero_area: Vec::new() };
    let mut on_border = vec![false; triangles.len()];
    edges.borders.iter().for_each(|&half_edge| on_border[half_edge as usize / 3] = true);
    let mut pieces = Vec::new();
    for (seed, triangle) in triangles.iter().enumerate() {
        if flood.disagrees[seed].is_none() && *triangle != REMOVED {
            let members = flood.spread(seed, edges);
            let open = flood.order[members.clone()].iter().any(|&t| on_border[t as usize]);
            let volume = flood.volume(members.clone()).filter(|_| !open);
            pieces.push(Piece { members, volume, inverted: false });
        }
    }
    if pieces.iter().any(|piece| piece.volume.is_some_and(|volume| volume < 0.0)) {
        flood.face_outward(&mut pieces);
    }
    let flipped = |piece: &Piece| {
        let (flood, inverted) = (&flood, piece.inverted);
        flood.order[piece.members.clone()]
            .iter()
            .filter(move |&&t| flood.disagrees[t as usize] != Some(inverted))
    };
    Flips { triangles: pieces.iter().flat_map(flipped).copied().collect(), zero_area: flood.zero_area }
}

impl Flood<'_> {
    fn spread(&mut self, seed: usize, edges: &Edges) -> Range<usize> {
        let first = self.order.len();
        let starts = self.triangles.as_flattened();
        let mut stack = vec![(seed, false)];
        self.disagrees[seed] = Some(false);
        let mut against = 0;
        while let Some((triangle, turned)) = stack.pop() {
            self.order.push(triangle as u32);
            against += usize::from(turned);
            for half_edge in 3 * triangle..3 * triangle + 3 {
                let twin = edges.twins[half_edge];
                if twin != NO_TWIN && self.disagrees[twin as usize / 3].is_none() {
                    let misaligned =
                        !edges.misaligned.is_empty() && starts[half_edge] == starts[twin as usize];
                    self.disagrees[twin as usize / 3] = Some(turned != misaligned);
                    stack.push((twin as usize / 3, turned != misaligned));
                }
            }
        }
        if 2 * against > self.order.len() - first {
            for &triangle in &self.order[first..] {
                self.disagrees[triangle as usize] = self.disagrees[triangle as usize].map(|turned| !turned);
            }
        }
        first..self.order.len()
    }

    fn wound(&self, triangle: u32) -> [Vector; 3] {
        let [a, b, c] = corners(self.positions, &self.triangles[triangle as usize]);
        if self.disagrees[triangle as usize] == Some(true) { [a, c, b] } else { [a, b, c] }
    }

    /// `None` if the normals do not cancel, as for a sheet that ends on non-manifold edges.
    fn volume(&mut self, members: Range<usize>) -> Option<f64> {
        let origin = self.wound(self.order[members.start])[0];
        let (mut volume, mut net, mut gross) = (0.0, Vector::zeros(), 0.0);
        for at in members {
            let [a, b, c] = self.wound(self.order[at]);
            let normal = (b - a).cross(&(c - a));
            if normal == Vector::zeros() {
                self.zero_area.push(self.order[at]);
            }
            volume += normal.dot(&(a - origin));
            net += normal;
            gross += normal.abs().sum();
        }
        (net.norm() <= 1e-9 * gross).then_some(volume)
    }

    fn face_outward(&self, pieces: &mut [Piece]) {
        let size = |piece: &Piece| piece.volume.map_or(-1.0, f64::abs);
        pieces.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let mut hosts: Vec<(Bounds, Range<usize>, bool)> = Vec::new();
        let mut budget = PASSES * self.order.len();
        for piece in pieces {
            let Some(volume) = piece.volume else { break };
            let all = || self.order[piece.members.clone()].iter().flat_map(|&t| self.wound(t));
            let bounds = Bounds::around(all());
            let host = hosts.iter().find(|(outer, members, _)| {
                outer.contains(&bounds.min) && outer.contains(&bounds.max) && {
                    budget = budget.saturating_sub(members.len());
                    budget == 0 || all().next().is_some_and(|point| self.encloses(members.clone(), point))
                }
            });
            piece.inverted = host.map_or(volume < 0.0, |(_, _, inverted)| *inverted);
            if host.is_none() && hosts.len() < HOSTS {
                hosts.push((bounds, piece.members.clone(), piece.inverted));
            }
        }
    }

    fn encloses(&self, members: Range<usize>, point: Vector) -> bool {
        // A direction that no modeller aligns an edge with.
        let ray = Query::new(point, Vector::new(0.530_177, 0.709_331, 0.464_513), f64::INFINITY).ahead();
        let crosses =
            |[a, b, c]: [Vector; 3]| ray.intersect(&[a, b, c]).or(ray.intersect(&[a, c, b])).is_some();
        self.order[members].iter().filter(|&&t| crosses(self.wound(t))).count() % 2 == 1
    }
}
