//! The tension of a living skin or capsule, which makes a wound gape.
//!
//! The layer under the surface is given the stress of an even stretch along that, `E e / (1 - v)`. A trial solve then lets it
//! find its balance, in which it presses on the core and goes slack toward a free edge. What stress is left is kept, for the
//! shape as it was given. So an uncut tissue stays as it is, and no piece has a force to fly off with.

use super::cells::Cell;
use super::ground::distances;
use super::surface::Surface;
use crate::solve::Solver;
use nalgebra::Matrix3;
use palpa_mesh::Bounds;

/// How deep the layer is, as a share of the tissue's longest side.
const DEPTH: f64 = 0.1;
/// The stretch of the trial, which is small enough for all to be in proportion to it.
const TRIAL: f64 = 0.01;

/// For each node: the projection onto the nearest surface's plane, times the share of the stretch that it has.
fn stretches(surface: &Surface, solver: &Solver, neighbours: &[Vec<usize>]) -> Vec<Matrix3<f64>> {
    let rest = &surface.rest;
    let mut sums = vec![(Matrix3::zeros(), 0.0); solver.rest.len()];
    for vertex in surface.used_vertices() {
        let (projection, area) = &mut sums[surface.embedded[vertex].nearest_node()];
        *projection += (Matrix3::identity() - rest.normals[vertex] * rest.normals[vertex].transpose())
            * rest.areas[vertex];
        *area += rest.areas[vertex];
    }
    let sources: Vec<_> = sums.iter().map(|(_, area)| (*area > 0.0).then_some(0.0)).collect();
    let width = solver.cells.iter().map(Cell::width).sum::<f64>() / solver.cells.len() as f64;
    let layer = (DEPTH * Bounds::around(rest.positions.iter().copied()).size().max()).max(0.5 * width);
    let stretch = |(depth, source): (f64, Option<usize>)| {
        let share = (0.5 + (layer - depth) / width).clamp(0.0, 1.0);
        source.map_or(Matrix3::zeros(), |source| sums[source].0 * (share / sums[source].1))
    };
    distances(&solver.rest, neighbours, &sources).into_iter().map(stretch).collect()
}

/// Pa: the stress of each group of elements, for a tissue that is at rest and has not been cut.
pub(super) fn prestress(
    strain: f64,
    surface: &Surface,
    solver: &Solver,
    neighbours: &[Vec<usize>],
) -> Vec<Matrix3<f64>> {
    let stretches = stretches(surface, solver, neighbours);
    let stretched = |cell: &Cell| {
        let mean = cell.node_volumes().map(|(node, volume)| stretches[node] * volume).sum::<Matrix3<f64>>()
            / cell.volume();
        cell.clone().with_prestress(mean * (TRIAL * cell.material.young / (1.0 - cell.material.poisson)))
    };
    let cells: Vec<_> = solver.cells.iter().map(stretched).collect();
    let balanced = solver.balance(&cells);
    let mut stresses = vec![Matrix3::zeros(); cells.iter().map(|cell| cell.group().0 + 1).max().unwrap_or(0)];
    for cell in &cells {
        let deformation = cell.deformation(&balanced);
        let pulled_back = deformation.try_inverse().unwrap_or_default() * cell.stress(&deformation);
        stresses[cell.group().0] = pulled_back.symmetric_part() * (strain / TRIAL);
    }
    stresses
}
