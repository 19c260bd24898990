//! Ties points to the tetrahedra that they lie in.

use nalgebra::Matrix3;
use palpa_mesh::{TetrahedronId, Vector, VolumeMesh};
use palpa_walk::volume::{Locator, Tetrahedra};

/// A point of the material, as weights on a tetrahedron's nodes.
#[derive(Clone, Copy)]
pub(super) struct Embedded {
    pub nodes: [u32; 4],
    pub weights: [f64; 4],
}

impl Embedded {
    pub fn node(node: u32) -> Self {
        Self { nodes: [node; 4], weights: [1.0, 0.0, 0.0, 0.0] }
    }

    /// `None` if the tetrahedron is flat.
    pub fn within(volume: &VolumeMesh, tetrahedron: TetrahedronId, point: Vector) -> Option<Self> {
        let [a, b, c, d] = volume.corners(tetrahedron);
        let weights = Matrix3::from_columns(&[b - a, c - a, d - a]).try_inverse()? * (point - a);
        let nodes = volume.data().tetrahedra[tetrahedron.index()];
        Some(Self { nodes, weights: [1.0 - weights.sum(), weights.x, weights.y, weights.z] })
    }

    /// A point outside follows the tetrahedron that it is least outside of, among those nearby.
    pub fn locate(locator: &mut Locator<VolumeMesh>, point: Vector) -> Option<Self> {
        let mut here = locator.locate(point).element.or_else(|| locator.near(point))?;
        let volume = locator.mesh();
        let fit = |id| {
            Self::within(volume, id, point).map_or(f64::MIN, |e| e.weights.into_iter().fold(0.0, f64::min))
        };
        while fit(here) < -1e-9 {
            let around = |id| (0..4).filter_map(move |face| volume.neighbor(id, face));
            let best =
                around(here).chain(around(here).flat_map(around)).max_by(|a, b| fit(*a).total_cmp(&fit(*b)));
            match best.filter(|best| fit(*best) > fit(here)) {
                Some(better) => here = better,
                None => break,
            }
        }
        Self::within(volume, here, point)
    }

    #[inline]
    pub fn of(&self, nodes: &[Vector]) -> Vector {
        self.nodes.iter().zip(self.weights).map(|(&node, weight)| nodes[node as usize] * weight).sum()
    }
}

/// A weighted mean of three material points: where a tool acts.
#[derive(Clone, Copy)]
pub(super) struct Attachment(pub [(Embedded, f64); 3]);

impl Attachment {
    pub fn at(point: Embedded) -> Self {
        Self([(point, 1.0 / 3.0); 3])
    }

    pub fn of(&self, nodes: &[Vector]) -> Vector {
        self.0.iter().map(|(point, share)| point.of(nodes) * *share).sum()
    }

    /// Adds a force on the point to the nodes' forces.
    pub fn spread(&self, force: Vector, forces: &mut [Vector]) {
        for (point, share) in &self.0 {
            point
                .nodes
                .iter()
                .zip(point.weights)
                .for_each(|(&node, weight)| forces[node as usize] += force * (weight * share));
        }
    }
}
