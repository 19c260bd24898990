//! An estimate of the step's inverse Hessian: the one at rest, factored once, and turned node by node
//! as the tissue turns (Courtecuisse and others, 2010).

use super::element::Element;
use crate::DeformError;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};
use nalgebra::{Matrix3, Rotation3};
use palpa_mesh::Vector;
use rustc_hash::FxHashMap;

pub(super) struct Preconditioner {
    /// The nodes that can move, in the matrix's order.
    free: Vec<usize>,
    factor: Llt<u32, f64>,
    pub rotations: Vec<Rotation3<f64>>,
}

impl Preconditioner {
    /// `inertia` is each node's own stiffness over one step; `None` for a node that cannot move.
    pub fn new(elements: &[Element], inertia: &[Option<f64>]) -> Result<Self, DeformError> {
        let free: Vec<_> = (0..inertia.len()).filter(|&node| inertia[node].is_some()).collect();
        if free.is_empty() {
            return Err(DeformError::Unsolvable("every node is fixed".into()));
        }
        let mut rows = vec![None; inertia.len()];
        free.iter().zip(0u32..).for_each(|(&node, row)| rows[node] = Some(row));
        let mut blocks: FxHashMap<_, _> = inertia
            .iter()
            .flatten()
            .zip(0u32..)
            .map(|(own, row)| ((row, row), Matrix3::identity() * *own))
            .collect();
        for element in elements {
            for (a, b) in (0..16).map(|pair| (pair / 4, pair % 4)) {
                if let (Some(row), Some(column)) =
                    (rows[element.nodes[a] as usize], rows[element.nodes[b] as usize])
                    && row >= column
                {
                    *blocks.entry((row, column)).or_default() += element.rest_stiffness(a, b);
                }
            }
        }
        let entries = blocks.iter().flat_map(|(&(row, column), block)| {
            (0..9).map(move |at| Triplet::new(3 * row + at % 3, 3 * column + at / 3, block[at as usize]))
        });
        let lower: Vec<_> = entries.filter(|entry| entry.row >= entry.col).collect();
        let failed = |error: &dyn std::fmt::Display| DeformError::Unsolvable(error.to_string());
        let matrix = SparseColMat::try_new_from_triplets(3 * free.len(), 3 * free.len(), &lower)
            .map_err(|e| failed(&e))?;
        let factor = matrix.sp_cholesky(faer::Side::Lower).map_err(|error| failed(&error))?;
        Ok(Self { free, factor, rotations: vec![Rotation3::identity(); inertia.len()] })
    }

    /// Turns each node toward the mean deformation around it, from where it was (Müller and others, 2016).
    pub fn follow(&mut self, elements: &[Element], positions: &[Vector]) {
        let mut means = vec![Matrix3::zeros(); positions.len()];
        for element in elements {
            let weighted = element.deformation(positions) * element.volume;
            element.nodes.iter().for_each(|&node| means[node as usize] += weighted);
        }
        for &node in &self.free {
            let (rotation, mean) = (&mut self.rotations[node], &means[node]);
            for _ in 0..2 {
                let torque: Vector =
                    (0..3).map(|axis| rotation.matrix().column(axis).cross(&mean.column(axis))).sum();
                let turn =
                    torque / (rotation.matrix().dot(mean).abs() + 1e-9 * mean.norm() + f64::MIN_POSITIVE);
                *rotation = Rotation3::new(turn.cap_magnitude(1.0)) * *rotation;
            }
        }
    }

    /// Turns forces on the nodes into the displacements that they would cause, several sets at a time.
    pub fn solve(&self, sets: &mut [&mut Vec<Vector>]) {
        let mut columns = faer::Mat::zeros(3 * self.free.len(), sets.len());
        for (column, set) in sets.iter().enumerate() {
            for (values, &node) in
                columns.col_as_slice_mut(column).as_chunks_mut().0.iter_mut().zip(&self.free)
            {
                *values = <[f64; 3]>::from(self.rotations[node].inverse_transform_vector(&set[node]));
            }
        }
        self.factor.solve_in_place(&mut columns);
        for (column, set) in sets.iter_mut().enumerate() {
            set.fill(Vector::zeros());
            for (values, &node) in columns.col_as_slice(column).as_chunks::<3>().0.iter().zip(&self.free) {
                set[node] = self.rotations[node] * Vector::from(*values);
            }
        }
    }
}
