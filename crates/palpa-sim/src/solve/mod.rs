//! Backward Euler as a minimisation (Liu, Bouaziz and Kavan, 2017), for all tissues and their constraints together.

mod basis;
mod coupling;
mod dividing;
mod factor;
mod island;
mod kernels;
mod levels;
mod ordering;
mod panel;
mod preconditioner;
mod subspace;

pub(crate) use island::Task;
pub(crate) use preconditioner::Factored;

use crate::DeformError;
use crate::body::solid::TissueOptions;
use crate::body::solid::cells::{Cell, Relaxation, Stencil};
use crate::constraint::SolidId;
use basis::Basis;
use nalgebra::{Matrix3, Rotation3};
use palpa_core::Rotation;
use palpa_mesh::internal::{DisjointSets, accelerated};
use palpa_mesh::{Bounds, Vector};
use preconditioner::Preconditioner;
use std::sync::Arc;

/// Once the nodes have moved by this share of the tissue's size, the preconditioner is turned with them.
const FOLLOWED: f64 = 1e-3;
/// A piece that is held counts as this many times as heavy as the whole.
const HELD_HEFT: f64 = 1000.0;

/// One tissue's nodes, and what moves them.
#[derive(Clone)]
pub(crate) struct Solver {
    pub cells: Arc<[Cell]>,
    pub positions: Vec<Vector>,
    /// How far each node went in the last step.
    pub moves: Vec<Vector>,
    pub loads: Vec<Vector>,
    /// For each node, the mass of the piece that it is in.
    pub hefts: Vec<f64>,
    /// Where each is at rest.
    pub rest: Vec<Vector>,
    /// The node that a cut split each from, or itself.
    sources: Vec<usize>,
    /// It has axes along which the nodes lie in layers.
    frame: Matrix3<f64>,
    masses: Vec<f64>,
    /// Mass and damping as a stiffness over one step; `None` for a node that cannot move.
    inertia: Vec<Option<f64>>,
    preconditioner: Preconditioner,
    basis: Basis,
    relaxation: Relaxation,
    /// The most that a node can have moved since the preconditioner was last turned.
    unfollowed: f64,
    gravity: Vector,
    period: f64,
    size: f64,
}

/// Steps all tissues. Those that no constraint joins are solved apart.
pub(crate) fn step(mut tasks: Vec<Task>) {
    let mut islands = DisjointSets::new(tasks.len());
    for task in &tasks {
        let others = task.contacts.iter().filter_map(|constraint| constraint.other.as_ref());
        others.for_each(|(other, _)| _ = islands.join(task.id.0 as u32, other.0 as u32));
    }
    let island_of: Vec<_> = (0..tasks.len() as u32).map(|id| islands.find(id)).collect();
    tasks.sort_by_key(|task| island_of[task.id.0]);
    tasks.chunk_by_mut(|a, b| island_of[a.id.0] == island_of[b.id.0]).for_each(island::step);
}

fn masses_and_inertia(cells: &[Cell], is_held: &[bool], period: f64) -> (Vec<f64>, Vec<Option<f64>>) {
    let mut masses = vec![0.0; is_held.len()];
    let mut inertia = vec![None; is_held.len()];
    for cell in cells {
        for (node, volume) in cell.node_volumes().filter(|(node, _)| !is_held[*node]) {
            let mass = cell.material.density * volume;
            masses[node] += mass;
            *inertia[node].get_or_insert(0.0) += mass * (1.0 / period + cell.material.damping) / period;
        }
    }
    (masses, inertia)
}

fn hefts(cells: &[Cell], masses: &[f64], is_held: &[bool]) -> Vec<f64> {
    let mut pieces = DisjointSets::new(masses.len());
    for pair in cells.iter().flat_map(|cell| cell.nodes().windows(2)) {
        pieces.join(pair[0], pair[1]);
    }
    let of_held = HELD_HEFT * masses.iter().sum::<f64>();
    let mut sums = vec![f64::MIN_POSITIVE; masses.len()];
    for (node, is_held) in is_held.iter().enumerate() {
        let sum = &mut sums[pieces.find(node as u32) as usize];
        *sum = if *is_held { of_held } else { of_held.min(*sum + masses[node]) };
    }
    (0..masses.len() as u32).map(|node| sums[pieces.find(node) as usize]).collect()
}

impl Solver {
    /// `frame` has axes along which the nodes lie in layers.
    pub fn new(
        (positions, frame): (Vec<Vector>, Matrix3<f64>),
        cells: Vec<Cell>,
        neighbours: &[Vec<usize>],
        is_held: &[bool],
        options: &TissueOptions,
    ) -> Result<Self, DeformError> {
        let period = 1.0 / options.rate_hz;
        let (masses, inertia) = masses_and_inertia(&cells, is_held, period);
        let layered: Vec<_> = positions.iter().map(|position| frame * position).collect();
        let factored = Factored::new(&cells, &inertia, &layered, neighbours, period)?;
        let used = cells.iter().flat_map(Cell::nodes).map(|node| positions[*node as usize]);
        Ok(Self {
            size: Bounds::around(used).size().norm(),
            preconditioner: Preconditioner::new(Arc::new(factored)),
            sources: (0..positions.len()).collect(),
            frame,
            hefts: hefts(&cells, &masses, is_held),
            rest: positions.clone(),
            basis: Basis::default(),
            relaxation: Relaxation::new(&cells, positions.len()),
            cells: cells.into(),
            moves: vec![Vector::zeros(); positions.len()],
            loads: vec![Vector::zeros(); positions.len()],
            positions,
            masses,
            inertia,
            unfollowed: 0.0,
            gravity: options.gravity,
            period,
        })
    }

    /// Puts the nodes somewhere, at rest.
    pub fn place(&mut self, positions: &[Vector]) {
        self.positions.copy_from_slice(positions);
        self.moves.fill(Vector::zeros());
        self.relaxation = Relaxation::new(&self.cells, positions.len());
        self.unfollowed = f64::INFINITY;
    }

    /// Where its nodes would come to rest with other cells of the same stiffness, and with no weight.
    pub fn balance(&self, cells: &[Cell]) -> Vec<Vector> {
        const MOST_STEPS: usize = 200;
        /// The share of the tissue's size below which a step's move is the last.
        const STILL: f64 = 1e-6;
        let relaxation = Relaxation::new(&[], self.positions.len());
        let mut trial = Self { cells: cells.into(), gravity: Vector::zeros(), relaxation, ..self.clone() };
        for _ in 0..MOST_STEPS {
            step(vec![Task {
                id: SolidId(0),
                solver: &mut trial,
                tools: Vec::new(),
                contacts: Vec::new(),
                is_hurried: false,
            }]);
            if trial.furthest_move() < STILL * self.size {
                break;
            }
        }
        trial.positions
    }

    /// How the tissue has turned at a node.
    pub fn rotation(&self, node: usize) -> Rotation3<f64> {
        self.preconditioner.rotations[node]
    }

    /// The same over some nodes. One alone may be on the slope of a dent.
    pub fn mean_rotation(&self, stencil: &Stencil) -> Rotation {
        let sum: Matrix3<f64> =
            stencil.0.iter().map(|&(node, weight)| self.rotation(node).matrix() * weight).sum();
        let guess = stencil.0.first().map(|(node, _)| self.rotation(*node).into()).unwrap_or_default();
        Rotation::from_matrix_eps(&sum, 1e-9, 30, guess)
    }

    /// Whether a node is fixed.
    pub fn is_held(&self, node: usize) -> bool {
        self.inertia[node].is_none()
    }

    /// Whether a node's piece has no fixed node.
    pub fn is_loose(&self, node: usize) -> bool {
        self.hefts[node] < 0.5 * HELD_HEFT * self.masses.iter().sum::<f64>()
    }

    /// How far gravity alone would take a node from rest in one step.
    pub fn fall(&self) -> Vector {
        self.gravity * (self.period * self.period)
    }

    /// The longest move of the last step.
    pub fn furthest_move(&self) -> f64 {
        self.moves.iter().map(Vector::norm_squared).fold(0.0, f64::max).sqrt()
    }

    fn begin_step(&mut self) {
        self.unfollowed += self.furthest_move();
        if self.unfollowed > FOLLOWED * self.size {
            self.preconditioner.follow(&self.cells, &self.positions);
            self.unfollowed = 0.0;
        }
    }

    fn end_step(&mut self, moves: Vec<Vector>) {
        debug_assert!(moves.iter().all(|moved| moved.sum().is_finite()));
        self.positions.iter_mut().zip(&moves).for_each(|(position, moved)| *position += moved);
        self.moves = moves;
        self.relaxation.advance(&self.cells, &self.positions, self.period);
    }

    /// A lower bound on what taking back the last step's moves adds to the energy, given its gradient after them.
    fn least_cost_of_stopping(&self, gradient: &[Vector]) -> f64 {
        let nodes = self.moves.iter().zip(gradient).zip(&self.inertia);
        nodes
            .map(|((moved, gradient), inertia)| {
                moved.dot(&(moved * (0.5 * inertia.unwrap_or(0.0)) - gradient))
            })
            .sum()
    }

    /// The step's energy without its constraints, once the nodes have made some moves; and its gradient.
    fn evaluate(&self, moves: &[Vector]) -> (f64, Vec<Vector>) {
        let positions: Vec<_> = self.positions.iter().zip(moves).map(|(from, moved)| from + moved).collect();
        let mut gradient = vec![Vector::zeros(); positions.len()];
        let mut energy = 0.0;
        accelerated(
            #[inline(always)]
            || {
                for cell in self.cells.iter() {
                    energy += cell.add_gradient(&positions, &mut gradient);
                }
            },
        );
        energy += self.relaxation.add_gradient(&self.cells, &positions, &mut gradient);
        for (node, inertia) in self.inertia.iter().enumerate() {
            let Some(inertia) = *inertia else { continue };
            let momentum = self.moves[node] / (self.period * self.period);
            let load = self.loads[node] + self.relaxation.relief[node];
            let drive = (momentum + self.gravity) * self.masses[node] + load;
            energy += moves[node].dot(&(moves[node] * (0.5 * inertia) - drive));
            gradient[node] += moves[node] * inertia - drive;
        }
        (energy, gradient)
    }
}
