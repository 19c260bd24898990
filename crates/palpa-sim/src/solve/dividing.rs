//! A solver whose cells are divided while it runs.

use super::{Basis, Factored, Solver, hefts, masses_and_inertia};
use crate::DeformError;
use crate::body::solid::cells::{Cell, Relaxation};
use nalgebra::Rotation3;
use palpa_mesh::Vector;
use std::sync::Arc;

impl Solver {
    /// Takes new cells. Each node that they add starts as its source is, and shares that one's load.
    pub fn divide(&mut self, cells: Vec<Cell>, sources: &[usize], is_held: &[bool]) {
        let known = self.positions.len();
        debug_assert_eq!(known + sources.len(), is_held.len());
        for &source in sources {
            for values in [&mut self.positions, &mut self.moves, &mut self.rest, &mut self.loads] {
                values.push(values[source]);
            }
            self.preconditioner.rotations.push(self.preconditioner.rotations[source]);
            self.sources.push(source);
        }
        let older = |node: usize| if node < known { node } else { sources[node - known] };
        (self.masses, self.inertia) = masses_and_inertia(&cells, is_held, self.period);
        let weight = |node: usize| self.masses[node] + f64::MIN_POSITIVE;
        let mut heirs = vec![0.0; known];
        (0..is_held.len()).for_each(|node| heirs[older(node)] += weight(node));
        for node in 0..is_held.len() {
            self.loads[node] *= weight(node) / heirs[older(node)];
            self.moves[node] = self.inertia[node].map_or(Vector::zeros(), |_| self.moves[node]);
        }

        let mut relaxation = Relaxation::new(&cells, is_held.len());
        relaxation.take_over(&cells, (&self.relaxation, &self.cells), |node| older(node as usize) as u32);
        relaxation.refresh(&cells, &self.positions);
        self.relaxation = relaxation;
        self.hefts = hefts(&cells, &self.masses, is_held);
        self.cells = cells.into();
        self.patch();
    }

    /// Goes back to its first `count` nodes, and puts those that can move at rest. It needs cells and a factor then.
    pub fn reunite(&mut self, count: usize) {
        for node in (count..self.loads.len()).rev() {
            let load = self.loads[node];
            self.loads[self.sources[node]] += load;
        }
        for node in (0..count).filter(|node| self.inertia[*node].is_some()) {
            self.positions[node] = self.rest[node];
        }
        for values in [&mut self.positions, &mut self.rest, &mut self.loads] {
            values.truncate(count);
        }
        self.moves = vec![Vector::zeros(); count];
        self.sources.truncate(count);
        self.preconditioner.rotations = vec![Rotation3::identity(); count];
        self.cells = Arc::default();
        self.relaxation = Relaxation::new(&[], count);
        self.unfollowed = f64::INFINITY;
    }

    /// The work of factoring its cells as they are now, given each node's neighbours.
    pub fn factoring(&self) -> impl FnOnce(&[Vec<usize>]) -> Result<Factored, DeformError> + Send + use<> {
        let (cells, inertia, period) = (self.cells.clone(), self.inertia.clone(), self.period);
        let layered: Vec<_> = self.rest.iter().map(|position| self.frame * position).collect();
        move |neighbours| Factored::new(&cells, &inertia, &layered, neighbours, period)
    }

    /// How many steps that should be given.
    pub fn steps_to_factor(&self) -> usize {
        self.preconditioner.steps_to_factor()
    }

    /// Takes its result. The cells may have been divided further meanwhile.
    pub fn adopt(&mut self, factored: Arc<Factored>) {
        self.preconditioner.replace(factored);
        self.patch();
    }

    fn patch(&mut self) {
        self.preconditioner.patch(&self.cells, &self.inertia, &self.sources, self.period);
        self.basis = Basis::default();
    }

    /// The node that a cut split one from.
    pub fn source_of(&self, node: usize) -> usize {
        self.sources[node]
    }
}
