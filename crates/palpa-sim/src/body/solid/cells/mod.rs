//! The elements. Each cell is several tetrahedra that share one deformation gradient.
//!
//! A mesh has about five tetrahedra for each node, so if each kept its own volume, nearly incompressible
//! tissue could hardly move. A cell keeps only its total, and a soft hourglass term holds the rest of its shape.
//! That term stiffens with the square of a large strain. Otherwise a crushed cell would fold a corner through the rest.
//!
//! The material is stable neo-Hookean (Smith, de Goes and Kim, 2018), without the barrier at the origin. Its
//! energy is a polynomial, so it pushes an inverted cell back. At small strain it is linear elasticity.

mod clusters;
mod cubes;
mod division;
mod elements;
mod embedding;
mod layout;
mod lumps;
mod relaxation;

pub(crate) use cubes::Filling;
pub(crate) use division::Division;
pub(crate) use elements::{Elements, GroupId};
pub(crate) use embedding::{Embedded, Interior, Stencil};
pub(crate) use layout::Layout;
pub(crate) use relaxation::Relaxation;

use super::{TissueMaterial, TissueOptions};
use nalgebra::Matrix3;
use palpa_mesh::Vector;

/// The most nodes that a cell has.
const MOST_NODES: usize = 16;
/// No region is more than this many times as stiff as the softest. Beside that it is rigid already, and a
/// stiffer one could turn only by tiny steps.
const MOST_CONTRAST: f64 = 3000.0;
/// The strain, as a root mean square, that a cell's own bending may have before the hourglass term stiffens.
const STIFFENING_STRAIN: f64 = 0.08;

/// A cell's geometry at rest.
#[derive(Clone)]
struct Form {
    nodes: Vec<u32>,
    /// Of each node's shape function.
    gradients: Vec<Vector>,
    /// Each node's share of the volume.
    shares: Vec<f64>,
    /// A row for each node: the stiffness, for a Young's modulus of 1, against what the gradient does not show.
    hourglass: Vec<f64>,
    /// Of the solid in it.
    volume: f64,
    /// How far apart its nodes are.
    width: f64,
    region: i32,
    group: GroupId,
}

#[derive(Clone)]
pub(crate) struct Cell {
    form: Form,
    pub material: TissueMaterial,
    mu: f64,
    lambda: f64,
    /// Pa: the second Piola-Kirchhoff stress that it has at rest. Few tissues have any, and a cell is best kept small.
    prestress: Option<Box<Matrix3<f64>>>,
}

impl Cell {
    /// `softest` is the least Young's modulus in its tissue.
    fn new(form: Form, softest: f64, options: &TissueOptions) -> Self {
        let mut material = *options.material_of(form.region);
        material.young = material.young.min(MOST_CONTRAST * softest);
        let (mu, lambda) = material.lame();
        debug_assert!(form.nodes.len() <= MOST_NODES);
        Self { form, material, mu, lambda, prestress: None }
    }

    pub fn with_prestress(self, stress: Matrix3<f64>) -> Self {
        Self { prestress: Some(Box::new(stress)), ..self }
    }

    /// Of the solid in it.
    pub fn volume(&self) -> f64 {
        self.form.volume
    }

    /// The middle of that.
    pub fn middle(&self, positions: &[Vector]) -> Vector {
        self.node_volumes().map(|(node, volume)| positions[node] * (volume / self.form.volume)).sum()
    }

    /// Pa: the first Piola-Kirchhoff stress at a deformation, before any of it has relaxed.
    #[inline(always)]
    pub fn stress(&self, deformation: &Matrix3<f64>) -> Matrix3<f64> {
        self.density_and_stress(deformation).1
    }

    /// Its energy in J/m^3, and the gradient of that.
    #[inline(always)]
    fn density_and_stress(&self, deformation: &Matrix3<f64>) -> (f64, Matrix3<f64>) {
        let [x, y, z] = [0, 1, 2].map(|column| deformation.column(column).into_owned());
        let cofactor = Matrix3::from_columns(&[y.cross(&z), z.cross(&x), x.cross(&y)]);
        let growth = x.dot(&cofactor.column(0)) - 1.0;
        let bulk = self.lambda + self.mu;
        let mut stress = deformation * self.mu + cofactor * (bulk * growth - self.mu);
        let mut of_shape = 0.5 * self.mu * (deformation.norm_squared() - 3.0) - self.mu * growth;
        if let Some(prestress) = &self.prestress {
            let carried = deformation * **prestress;
            stress += carried;
            of_shape += 0.5 * (carried.dot(deformation) - prestress.trace());
        }
        (of_shape + 0.5 * bulk * growth * growth, stress)
    }

    pub fn group(&self) -> GroupId {
        self.form.group
    }

    pub fn nodes(&self) -> &[u32] {
        &self.form.nodes
    }

    /// Each node, with its part of the volume.
    pub fn node_volumes(&self) -> impl Iterator<Item = (usize, f64)> {
        let Form { nodes, shares, volume, .. } = &self.form;
        nodes.iter().zip(shares).map(move |(node, share)| (*node as usize, share * volume))
    }

    pub fn width(&self) -> f64 {
        self.form.width
    }

    #[inline(always)]
    pub fn deformation(&self, positions: &[Vector]) -> Matrix3<f64> {
        let origin = positions[self.form.nodes[0] as usize];
        let mut deformation = Matrix3::zeros();
        for (node, gradient) in self.form.nodes.iter().zip(&self.form.gradients).skip(1) {
            let offset = positions[*node as usize] - origin;
            deformation +=
                Matrix3::from_columns(&[offset * gradient.x, offset * gradient.y, offset * gradient.z]);
        }
        deformation
    }

    /// Returns the energy, and adds its gradient.
    #[inline(always)]
    pub fn add_gradient(&self, positions: &[Vector], gradient: &mut [Vector]) -> f64 {
        self.energy(positions, |at, own| gradient[self.form.nodes[at] as usize] += own)
    }

    /// Tells `take` of the gradient at each of its nodes, by that one's place in it.
    #[inline(always)]
    fn energy(&self, positions: &[Vector], mut take: impl FnMut(usize, Vector)) -> f64 {
        let Form { nodes, gradients, hourglass, volume, .. } = &self.form;
        let (density, stress) = self.density_and_stress(&self.deformation(positions));
        let stress = stress * *volume;

        let mut offsets = [Vector::zeros(); MOST_NODES];
        for (offset, node) in offsets.iter_mut().zip(nodes) {
            *offset = positions[*node as usize] - positions[nodes[0] as usize];
        }
        let mut warps = [Vector::zeros(); MOST_NODES];
        let mut bending = 0.0;
        for ((warp, row), own) in warps.iter_mut().zip(hourglass.chunks_exact(nodes.len())).zip(&offsets) {
            for (entry, offset) in row.iter().zip(&offsets) {
                *warp += offset * *entry;
            }
            bending += warp.dot(own);
        }
        let onset = STIFFENING_STRAIN * STIFFENING_STRAIN * volume;
        let excess = (bending - onset).max(0.0);
        let of_hourglass = 0.5 * self.material.young * (bending + 0.5 * excess * excess / onset);
        let stiffness = self.material.young * (1.0 + excess / onset);
        for (at, (gradient, warp)) in gradients.iter().zip(&warps).enumerate() {
            take(at, stress * gradient + warp * stiffness);
        }
        volume * density + of_hourglass
    }

    /// The block of the stiffness matrix at rest between two of its nodes, by their places in it.
    pub fn rest_stiffness(&self, row: usize, column: usize) -> Matrix3<f64> {
        let Form { nodes, gradients, hourglass, volume, .. } = &self.form;
        let [a, b] = [gradients[row], gradients[column]];
        let alike =
            self.mu * a.dot(&b) * volume + self.material.young * hourglass[row * nodes.len() + column];
        Matrix3::identity() * alike
            + (b * a.transpose() * self.mu + a * b.transpose() * self.lambda) * *volume
    }
}
