//! An estimate of the step's inverse Hessian: the one at rest, factored, and turned node by node as the
//! tissue turns (Courtecuisse and others, 2010).
//!
//! A cut does not wait for a new factor. A node that is newer than that moves with the one that it was split from, and
//! both get a move of their own besides, by Jacobi's method: `P A⁻¹ Pᵀ + D⁻¹`.

use super::levels::{Blocks, Grid, Levels};
use super::ordering::dissect;
use crate::DeformError;
use crate::body::solid::cells::Cell;
use nalgebra::{DVector, Matrix3, Quaternion, Rotation3, UnitQuaternion};
use palpa_mesh::Vector;
use palpa_mesh::internal::accelerated;
use std::sync::Arc;

/// A new factor is given a step for each so many of its entries. It then takes about a tenth of a core.
const ENTRIES_A_STEP: usize = 70_000;
/// A node counts as at least this share of a full cell's mass. A sliver that hangs by an edge is a mechanism, which any
/// error of the frames would otherwise throw so far that no line search could move the rest.
const LEAST_FILL: f64 = 0.1;
/// Radians by which a node's frame may turn in each of two tries a step, and below which one try is enough.
const MOST_TURN: f64 = 1.0;
const LEAST_TURN: f64 = 0.03;

/// The stiffness of some cells at rest, inverted.
pub(crate) struct Factored {
    /// Each node's place in the matrix's order, if it can move; and how many can.
    rows: Vec<Option<u32>>,
    free_count: usize,
    inverse: Levels,
}

#[derive(Clone)]
pub(super) struct Preconditioner {
    factored: Arc<Factored>,
    /// For each node that can move, its row of the factor; and its own, after all of those.
    rows: Vec<[Option<u32>; 2]>,
    /// `D^(-1/2)`, for each row of the second kind.
    scales: Vec<f64>,
    pub rotations: Vec<Rotation3<f64>>,
}

/// N/m: the least that each node's inertia counts as.
fn least_inertia(cells: &[Cell], node_count: usize, period: f64) -> Vec<f64> {
    let mut least = vec![0.0_f64; node_count];
    for cell in cells {
        let own = LEAST_FILL * cell.material.density * cell.width().powi(3) / (period * period);
        cell.nodes().iter().for_each(|node| least[*node as usize] = least[*node as usize].max(own));
    }
    least
}

impl Factored {
    /// `inertia` is each node's own stiffness over one step; `None` for a node that cannot move. `layered` is
    /// where the nodes are, along axes by which they divide well.
    pub fn new(
        cells: &[Cell],
        inertia: &[Option<f64>],
        layered: &[Vector],
        neighbours: &[Vec<usize>],
        period: f64,
    ) -> Result<Self, DeformError> {
        let mut free = Vec::new();
        let widest = dissect(
            (0..inertia.len()).filter(|node| inertia[*node].is_some()).collect(),
            layered,
            neighbours,
            &mut free,
        );
        if free.is_empty() {
            return Err(DeformError::Unsolvable("every node is fixed".into()));
        }
        let mut rows = vec![None; inertia.len()];
        let least = least_inertia(cells, inertia.len(), period);
        let mut blocks = Blocks::default();
        for (&node, row) in free.iter().zip(0..) {
            rows[node] = Some(row);
            blocks
                .insert((row, row), Matrix3::identity() * inertia[node].unwrap_or_default().max(least[node]));
        }
        for cell in cells {
            let own =
                || cell.nodes().iter().enumerate().filter_map(|(at, node)| Some((at, rows[*node as usize]?)));
            for (a, row) in own() {
                for (b, column) in own().filter(|(_, column)| row <= *column) {
                    *blocks.entry((row, column)).or_default() += cell.rest_stiffness(a, b);
                }
            }
        }
        let places = free.iter().map(|node| layered[*node]).collect();
        Ok(Self { inverse: Levels::new(blocks, Grid { places, widest })?, free_count: free.len(), rows })
    }
}

impl Preconditioner {
    pub fn new(factored: Arc<Factored>) -> Self {
        Self {
            rows: factored.rows.iter().map(|row| [*row, None]).collect(),
            scales: Vec::new(),
            rotations: vec![Rotation3::identity(); factored.rows.len()],
            factored,
        }
    }

    /// [`Preconditioner::patch`] must follow.
    pub fn replace(&mut self, factored: Arc<Factored>) {
        self.factored = factored;
    }

    /// Makes it fit cells that were divided after it was factored. `sources` has the node that each was split from.
    pub fn patch(&mut self, cells: &[Cell], inertia: &[Option<f64>], sources: &[usize], period: f64) {
        let Factored { rows, free_count, .. } = &*self.factored;
        let mut ancestors: Vec<_> = (0..inertia.len()).collect();
        let mut is_patched: Vec<_> =
            (0..inertia.len()).map(|node| rows.get(node).is_none_or(Option::is_none)).collect();
        for node in rows.len()..inertia.len() {
            ancestors[node] = ancestors[sources[node]];
            is_patched[ancestors[node]] = true;
        }
        let mut diagonal = least_inertia(cells, inertia.len(), period);
        diagonal.iter_mut().zip(inertia).for_each(|(sum, own)| *sum = sum.max(own.unwrap_or_default()));
        for cell in cells {
            for (at, node) in cell.nodes().iter().enumerate().filter(|(_, node)| is_patched[**node as usize])
            {
                diagonal[*node as usize] += cell.rest_stiffness(at, at).trace() / 3.0;
            }
        }
        self.scales.clear();
        self.rows = vec![[None; 2]; inertia.len()];
        for node in (0..inertia.len()).filter(|node| inertia[*node].is_some()) {
            let own_row = is_patched[node].then_some((free_count + self.scales.len()) as u32);
            self.rows[node] = [rows[ancestors[node]], own_row];
            self.scales.extend(own_row.map(|_| diagonal[node].sqrt().recip()));
        }
    }

    /// How many numbers a solve reads.
    pub fn size(&self) -> usize {
        self.factored.inverse.size()
    }

    pub fn steps_to_factor(&self) -> usize {
        self.size() / ENTRIES_A_STEP
    }

    /// Turns each node toward the mean deformation around it, from where it was (Müller and others, 2016).
    pub fn follow(&mut self, cells: &[Cell], positions: &[Vector]) {
        let mut means = vec![Matrix3::zeros(); positions.len()];
        accelerated(
            #[inline(always)]
            || {
                for cell in cells {
                    // By stiffness, so that all of a hard core turns as one.
                    let weighted = cell.deformation(positions) * cell.material.young;
                    for (node, volume) in cell.node_volumes() {
                        means[node] += weighted * volume;
                    }
                }
            },
        );
        for node in (0..self.rows.len()).filter(|node| self.rows[*node] != [None; 2]) {
            let rotation = &mut self.rotations[node];
            let mean = &means[node];
            for _ in 0..2 {
                let torque: Vector =
                    (0..3).map(|axis| rotation.matrix().column(axis).cross(&mean.column(axis))).sum();
                let turn =
                    torque / (rotation.matrix().dot(mean).abs() + 1e-9 * mean.norm() + f64::MIN_POSITIVE);
                // For a small turn this is the same, with no sine to take.
                let step = Quaternion::from_parts(1.0, 0.5 * turn.cap_magnitude(MOST_TURN));
                *rotation = UnitQuaternion::new_normalize(step).to_rotation_matrix() * *rotation;
                if turn.norm_squared() < LEAST_TURN * LEAST_TURN {
                    break;
                }
            }
        }
    }

    /// Forces on some nodes, in the matrix's order and each node's own frame.
    pub fn load(&self, forces: impl Iterator<Item = (usize, Vector)>) -> DVector<f64> {
        let mut load = DVector::zeros(3 * (self.factored.free_count + self.scales.len()));
        for (node, force) in forces {
            for row in self.rows[node].into_iter().flatten() {
                let mut own = load.fixed_rows_mut::<3>(3 * row as usize);
                own += self.rotations[node].inverse_transform_vector(&force);
            }
        }
        load
    }

    /// Takes loads half of the way to their displacements: see [`Levels::forward`].
    pub fn halve(&self, loads: Vec<DVector<f64>>) -> Vec<DVector<f64>> {
        if self.scales.is_empty() {
            return self.factored.inverse.forward(loads);
        }
        let halves =
            self.factored.inverse.forward(loads.iter().map(|load| self.without_patch(load)).collect());
        halves.into_iter().zip(&loads).map(|(half, load)| self.with_patch(half, load)).collect()
    }

    /// The rest of the way.
    pub fn finish(&self, half: &DVector<f64>) -> DVector<f64> {
        if self.scales.is_empty() {
            return self.factored.inverse.backward(half);
        }
        self.with_patch(self.factored.inverse.backward(&self.without_patch(half)), half)
    }

    fn without_patch(&self, whole: &DVector<f64>) -> DVector<f64> {
        whole.rows(0, whole.len() - 3 * self.scales.len()).into()
    }

    /// The factor's result, followed by the patch's for the `whole` that both were given.
    fn with_patch(&self, of_factor: DVector<f64>, whole: &DVector<f64>) -> DVector<f64> {
        let patch = &whole.as_slice()[whole.len() - 3 * self.scales.len()..];
        let scaled = patch.iter().enumerate().map(|(at, value)| value * self.scales[at / 3]);
        of_factor.iter().copied().chain(scaled).collect::<Vec<_>>().into()
    }

    /// Such displacements for every node, in the scene's frame.
    pub fn moves(&self, displacements: &DVector<f64>) -> Vec<Vector> {
        let of_row = |row: &u32| displacements.fixed_rows::<3>(3 * *row as usize).into_owned();
        let moved = |(rows, rotation): (&[Option<u32>; 2], &Rotation3<f64>)| {
            rows.iter()
                .flatten()
                .map(of_row)
                .reduce(|a, b| a + b)
                .map_or(Vector::zeros(), |own| rotation * own)
        };
        self.rows.iter().zip(&self.rotations).map(moved).collect()
    }
}
