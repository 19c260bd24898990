//! Viscoelasticity: each cell is a standard linear solid (Simo, 1987).
//!
//! A cell's stress is its elastic one, less the share `relaxation` of a fading memory of that:
//! `d memory / dt = (elastic - memory) / relaxation_time`. The memory is kept as the forces on the cell's nodes,
//! pulled back by its deformation gradient. So it turns with the cell, and covers the hourglass term too.
//!
//! That relief is found from the last step's shape. Where it is large, the next step would overshoot, and the cell flap.
//! So such a cell has a brake, which resists a change of shape as hard as the relief can answer one.

use super::Cell;
use nalgebra::Matrix3;
use palpa_mesh::Vector;
use rustc_hash::FxHashMap;

/// The share of its volume below which a cell is crushed, and learns nothing: pulling back would magnify its forces.
const CRUSHED: f64 = 0.2;
/// The share of its shear modulus up to which a cell's relief needs no brake.
const UNBRAKED: f64 = 0.05;

/// A spring to one cell's deformation at the start of a step.
#[derive(Clone)]
struct Brake {
    cell: usize,
    /// J: a modulus times the cell's volume.
    strength: f64,
    deformation: Matrix3<f64>,
}

#[derive(Clone)]
pub(crate) struct Relaxation {
    /// For each cell, one for each of its nodes; none if it is elastic.
    memories: Vec<Vec<Vector>>,
    /// What has relaxed away, as a force on each node for the coming step.
    pub relief: Vec<Vector>,
    brakes: Vec<Brake>,
}

impl Cell {
    /// J: about the greatest stress that gives its nodes these forces, times its volume.
    fn stress_of(&self, forces: &[Vector]) -> f64 {
        let squares = |all: &[Vector]| all.iter().map(Vector::norm_squared).sum::<f64>();
        (3.0 * squares(forces) / squares(&self.form.gradients)).sqrt()
    }
}

impl Relaxation {
    pub fn new(cells: &[Cell], node_count: usize) -> Self {
        let memory = |cell: &Cell| {
            vec![Vector::zeros(); if cell.material.relaxation_time > 0.0 { cell.nodes().len() } else { 0 }]
        };
        Self {
            memories: cells.iter().map(memory).collect(),
            relief: vec![Vector::zeros(); node_count],
            brakes: Vec::new(),
        }
    }

    /// After a step of `period` seconds.
    pub fn advance(&mut self, cells: &[Cell], positions: &[Vector], period: f64) {
        self.relief.fill(Vector::zeros());
        self.brakes.clear();
        for (number, (cell, memory)) in cells.iter().zip(&mut self.memories).enumerate() {
            if memory.is_empty() {
                continue;
            }
            let deformation = cell.deformation(positions);
            let learnt = -(-period / cell.material.relaxation_time).exp_m1();
            let inverse = deformation.try_inverse().filter(|_| deformation.determinant() > CRUSHED);
            let pull_back = inverse.unwrap_or_default();
            cell.energy(positions, |at, gradient| {
                memory[at] = memory[at].lerp(&(pull_back * gradient), learnt)
            });
            for (node, memory) in cell.nodes().iter().zip(&*memory) {
                self.relief[*node as usize] += deformation * memory * cell.material.relaxation;
            }
            let strength =
                cell.material.relaxation * cell.stress_of(memory) - UNBRAKED * cell.mu * cell.form.volume;
            if strength > 0.0 {
                self.brakes.push(Brake { cell: number, strength, deformation });
            }
        }
    }

    /// Returns the brakes' energy, and adds its gradient.
    pub fn add_gradient(&self, cells: &[Cell], positions: &[Vector], gradient: &mut [Vector]) -> f64 {
        let mut energy = 0.0;
        for brake in &self.brakes {
            let cell = &cells[brake.cell];
            let change = cell.deformation(positions) - brake.deformation;
            energy += 0.5 * brake.strength * change.norm_squared();
            for (node, own) in cell.nodes().iter().zip(&cell.form.gradients) {
                gradient[*node as usize] += change * own * brake.strength;
            }
        }
        energy
    }

    /// After a cut, each cell has the memory of the one that it was in, by its share of that. `source` gives each
    /// node's older number.
    pub fn take_over(
        &mut self,
        cells: &[Cell],
        (older, older_cells): (&Self, &[Cell]),
        source: impl Fn(u32) -> u32,
    ) {
        let relaxing = older_cells.iter().zip(&older.memories).filter(|(_, memory)| !memory.is_empty());
        let mut known = FxHashMap::default();
        for (cell, memory) in relaxing {
            // Two parts of an element can have the same nodes, and the larger stands for both.
            let larger = known.entry(cell.nodes()).or_insert((cell, memory));
            if cell.form.volume > larger.0.form.volume {
                *larger = (cell, memory);
            }
        }
        for (cell, memory) in cells.iter().zip(&mut self.memories).filter(|(_, memory)| !memory.is_empty()) {
            let nodes: Vec<_> = cell.nodes().iter().map(|node| source(*node)).collect();
            if let Some((old, kept)) = known.get(&nodes[..]) {
                let share = (cell.form.volume / old.form.volume).min(1.0);
                *memory = kept.iter().map(|force| force * share).collect();
            }
        }
    }

    /// Finds the relief anew, with no time passing.
    pub fn refresh(&mut self, cells: &[Cell], positions: &[Vector]) {
        self.advance(cells, positions, 0.0);
    }
}
