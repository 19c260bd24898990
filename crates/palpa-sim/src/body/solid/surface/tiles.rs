//! Spreads a load over the nodes, by a bell curve on the surface.
//!
//! The bell is wider than a cell, so it is summed over tiles of about half a cell, and not over the fine vertices.

use super::{Rest, Spot, Surface};
use crate::body::solid::cells::{Embedded, Stencil};
use crate::body::solid::ground::Grounds;
use nalgebra::Matrix3;
use palpa_mesh::{TetrahedronId, Vector};
use rustc_hash::FxHashMap;

/// A tile's side, in cells.
const SIDE: f64 = 0.5;
/// A load is spread out to this many times its width.
const SPREAD: f64 = 3.0;
/// Keeps the weights of a load at an edge from growing wild, as a share of the square of its width.
const TILT_DAMPING: f64 = 0.02;

/// Vertices that follow the same nodes and face one way, as their mean by area. All is at rest.
#[derive(Clone, Copy)]
pub(crate) struct Tile {
    /// One of them.
    vertex: usize,
    /// The tetrahedron that held that one when the tile was made.
    pub home: TetrahedronId,
    middle: Vector,
    /// The sum of their normals, each times its area.
    facing: Vector,
    area: f64,
    embedded: Embedded,
}

/// Those of some vertices.
fn tiles(vertices: &[usize], rest: &Rest, embedded: &[Embedded], grounds: &Grounds) -> Vec<Tile> {
    let mut places = FxHashMap::default();
    let mut tiles: Vec<Tile> = Vec::new();
    let mut cells = FxHashMap::default();
    for &vertex in vertices.iter().filter(|vertex| rest.areas[**vertex] > 0.0) {
        let Embedded { nodes, weights } = embedded[vertex];
        let [position, normal] = [rest.positions[vertex], rest.normals[vertex]];
        let count = cells.len();
        let (cell, side) =
            *cells.entry(nodes).or_insert_with(|| (count, SIDE * grounds.at(&embedded[vertex]).width));
        let key = (
            cell,
            (position / side).map(|along| along.floor() as i32),
            normal.map(|along| along.round() as i8),
        );
        let place = *places.entry(key).or_insert(tiles.len());
        if place == tiles.len() {
            let embedded = Embedded { nodes, weights: [0.0; 8] };
            tiles.push(Tile {
                vertex,
                home: rest.homes[vertex],
                middle: Vector::zeros(),
                facing: Vector::zeros(),
                area: 0.0,
                embedded,
            });
        }
        let (tile, area) = (&mut tiles[place], rest.areas[vertex]);
        tile.middle += position * area;
        tile.facing += normal * area;
        tile.area += area;
        tile.embedded.weights.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight * area);
    }
    for tile in &mut tiles {
        tile.middle /= tile.area;
        tile.embedded.weights.iter_mut().for_each(|weight| *weight /= tile.area);
    }
    tiles
}

impl Surface {
    /// Replaces the tiles whose homes are stale with those of some vertices.
    pub fn retile(
        &mut self,
        is_stale: impl Fn(TetrahedronId) -> bool,
        vertices: &[usize],
        grounds: &Grounds,
    ) {
        let mut all: Vec<_> = self.tiles.iter().copied().filter(|tile| !is_stale(tile.home)).collect();
        all.extend(tiles(vertices, &self.rest, &self.embedded, grounds));
        all.sort_by_key(|tile| tile.embedded.nodes);
        self.tiles = all.into();
    }

    /// The nodes under a bell curve about a spot, whose standard deviation is `width`; and the area that it is
    /// worth. It does not reach across a cut.
    pub fn stencil(&self, spot: &Spot, width: f64) -> (Stencil, f64) {
        let center = spot.of(&self.rest.positions);
        let facing = spot.normal(&self.rest.positions);
        let is_joined = self.joined_to(spot, SPREAD * width);
        let mut bell = Vec::new();
        for tile in
            self.tiles.iter().filter(|tile| (tile.middle - center).norm_squared() < (SPREAD * width).powi(2))
        {
            let offset = (tile.middle - center) / width;
            let height = (-0.5 * offset.norm_squared()).exp() - (-0.5 * SPREAD * SPREAD).exp();
            let weight = height * tile.facing.dot(&facing);
            if weight > 0.0 && is_joined.as_ref().is_none_or(|is_joined| is_joined[tile.vertex]) {
                bell.push((&tile.embedded, offset - facing * offset.dot(&facing), weight));
            }
        }
        if bell.len() < spot.vertices.len() {
            let corners = spot.vertices.iter().map(|vertex| &self.embedded[*vertex]);
            return (Stencil::blend(corners.zip(spot.weights)), 0.0);
        }
        // An edge cuts the bell short. Tilting what is left keeps the load's moment.
        let total: f64 = bell.iter().map(|(_, _, weight)| weight).sum();
        let mean = bell.iter().map(|(_, offset, weight)| offset * *weight).sum::<Vector>() / total;
        let moments =
            bell.iter().map(|(_, offset, weight)| (offset - mean) * (offset - mean).transpose() * *weight);
        let spread = moments.sum::<Matrix3<f64>>() / total + Matrix3::identity() * TILT_DAMPING;
        let tilt = spread.try_inverse().unwrap_or_default() * -mean;
        let shares = bell
            .iter()
            .map(|(point, offset, weight)| (*point, weight / total * (1.0 + tilt.dot(&(offset - mean)))));
        (Stencil::blend(shares), total / (1.0 - tilt.dot(&mean)))
    }
}
