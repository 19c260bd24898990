//! Linear tetrahedra of the stable neo-Hookean material (Smith, de Goes and Kim, 2018), in the form
//! without its barrier at the origin. The energy is a polynomial, so it is as smooth for a flat or
//! inverted element as for any other, and pushes such an element back. At small strain it is linear
//! elasticity with the given constants.

use super::TissueMaterial;
use nalgebra::Matrix3;
use palpa_mesh::Vector;

pub(super) struct Element {
    pub nodes: [u32; 4],
    /// Its rows are the gradients of the shape functions of nodes 1 to 3.
    inverse_rest: Matrix3<f64>,
    pub volume: f64,
    mu: f64,
    lambda: f64,
}

fn edges(nodes: &[u32; 4], positions: &[Vector]) -> Matrix3<f64> {
    let origin = positions[nodes[0] as usize];
    Matrix3::from_columns(&[1, 2, 3].map(|corner| positions[nodes[corner] as usize] - origin))
}

impl Element {
    /// `None` for one so flat that its stiffness would be mostly rounding.
    pub fn new(nodes: [u32; 4], positions: &[Vector], material: &TissueMaterial) -> Option<Self> {
        let (rest, (mu, lambda)) = (edges(&nodes, positions), material.lame());
        let volume = Some(rest.determinant() / 6.0).filter(|volume| *volume > 1e-9 * rest.norm().powi(3))?;
        Some(Self { nodes, inverse_rest: rest.try_inverse()?, volume, mu, lambda })
    }

    #[inline]
    pub fn deformation(&self, positions: &[Vector]) -> Matrix3<f64> {
        edges(&self.nodes, positions) * self.inverse_rest
    }

    /// Returns the energy, and adds its gradient.
    #[inline]
    pub fn add_gradient(&self, positions: &[Vector], gradient: &mut [Vector]) -> f64 {
        let f = self.deformation(positions);
        let [x, y, z] = [0, 1, 2].map(|column| f.column(column).into_owned());
        let cofactor = Matrix3::from_columns(&[y.cross(&z), z.cross(&x), x.cross(&y)]);
        let (growth, bulk) = (x.dot(&cofactor.column(0)) - 1.0, self.lambda + self.mu);
        let stress = (f * self.mu + cofactor * (bulk * growth - self.mu)) * self.volume;
        let forces = stress * self.inverse_rest.transpose();
        for corner in 0..3 {
            gradient[self.nodes[corner + 1] as usize] += forces.column(corner);
        }
        gradient[self.nodes[0] as usize] -= forces.column_sum();
        self.volume
            * (0.5 * self.mu * (f.norm_squared() - 3.0) - self.mu * growth + 0.5 * bulk * growth * growth)
    }

    /// The block of the stiffness matrix at rest between two corners.
    pub fn rest_stiffness(&self, a: usize, b: usize) -> Matrix3<f64> {
        let shape = |corner: usize| match corner {
            0 => -self.inverse_rest.row_sum().transpose(),
            _ => self.inverse_rest.row(corner - 1).transpose(),
        };
        let (a, b) = (shape(a), shape(b));
        (Matrix3::identity() * (self.mu * a.dot(&b))
            + b * a.transpose() * self.mu
            + a * b.transpose() * self.lambda)
            * self.volume
    }
}
