//! Ties points to the cells that they lie in.

use super::{Elements, Layout};
use palpa_mesh::{MeshError, TetrahedronId, Vector, VolumeData, VolumeMesh};
use palpa_walk::volume::{Locator, Tetrahedra};
use std::sync::Arc;

/// A point whose weights are all above this is in its tetrahedron.
const ON_FACE: f64 = -1e-9;

/// A point of the material, as weights on the nodes round it.
#[derive(Clone, Copy)]
pub(crate) struct Embedded {
    pub nodes: [u32; 8],
    pub weights: [f64; 8],
}

impl Embedded {
    /// A weight below this comes only of the slack round a cage.
    pub const ROUNDING: f64 = 1e-4;

    pub fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        self.nodes.iter().zip(self.weights).map(|(node, weight)| (*node as usize, weight))
    }

    #[inline(always)]
    pub fn of(&self, nodes: &[Vector]) -> Vector {
        let mut sum = Vector::zeros();
        for (node, weight) in self.terms() {
            sum += nodes[node] * weight;
        }
        sum
    }

    /// The node that it follows most.
    pub fn nearest_node(&self) -> usize {
        self.terms().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(node, _)| node)
    }
}

/// A weighted mean of nodes: where a constraint acts. With a direction, it is a row of the Jacobian.
#[derive(Clone, Default)]
pub(crate) struct Stencil(pub Vec<(usize, f64)>);

impl Stencil {
    /// Of some points, whose shares add up to 1.
    pub fn blend<'a>(points: impl IntoIterator<Item = (&'a Embedded, f64)>) -> Self {
        // Neighbouring points mostly share their nodes.
        let mut terms: Vec<(usize, f64)> = Vec::new();
        let mut last_nodes = None;
        for (point, share) in points {
            if last_nodes.replace(point.nodes) != Some(point.nodes) {
                terms.extend(point.nodes.map(|node| (node as usize, 0.0)));
            }
            let sums = terms.iter_mut().rev().zip(point.weights.iter().rev());
            sums.for_each(|((_, sum), weight)| *sum += weight * share);
        }
        terms.sort_by_key(|(node, _)| *node);
        let sum = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|(_, weight)| weight).sum());
        Self(terms.chunk_by(|a, b| a.0 == b.0).map(sum).filter(|(_, weight)| *weight != 0.0).collect())
    }

    pub fn at(point: &Embedded) -> Self {
        Self(point.terms().filter(|(_, weight)| *weight != 0.0).collect())
    }

    #[inline(always)]
    pub fn of(&self, nodes: &[Vector]) -> Vector {
        self.0.iter().map(|&(node, weight)| nodes[node] * weight).sum()
    }

    /// Adds a force on it to the nodes' forces.
    #[inline(always)]
    pub fn spread(&self, force: Vector, forces: &mut [Vector]) {
        self.0.iter().for_each(|&(node, weight)| forces[node] += force * weight);
    }
}

/// The tetrahedra at rest.
#[derive(Clone)]
pub(crate) struct Interior {
    locator: Locator<VolumeMesh>,
    pub elements: Arc<Elements>,
    /// How cuts have divided them.
    pub layout: Arc<Layout>,
}

impl Interior {
    pub fn new(volume: VolumeData) -> Result<Self, MeshError> {
        let mesh = VolumeMesh::new(volume)?;
        let elements = Arc::new(Elements::new(&mesh));
        Ok(Self { elements, layout: Arc::default(), locator: Locator::new(mesh, Default::default()) })
    }

    pub fn mesh(&self) -> &VolumeMesh {
        self.locator.mesh()
    }

    /// The side of a cube that is as large as five tetrahedra of the mean size, as in a cage.
    pub fn mean_width(&self) -> f64 {
        let VolumeData { positions, tetrahedra, .. } = self.mesh().data();
        let volume = |nodes: &[u32; 4]| {
            let [a, b, c, d] = nodes.map(|node| positions[node as usize]);
            (b - a).cross(&(c - a)).dot(&(d - a)).abs() / 6.0
        };
        (5.0 * tetrahedra.iter().map(volume).sum::<f64>() / tetrahedra.len() as f64).cbrt()
    }

    /// For a point outside, the tetrahedron that it is least outside of, among those nearby.
    pub fn home_of(&mut self, point: Vector) -> Option<TetrahedronId> {
        let mut here = self.locator.locate(point).element.or_else(|| self.locator.near(point))?;
        let mesh = self.mesh();
        let fit = |id| {
            self.elements.barycentric(id, &point).map_or(f64::MIN, |all| all.into_iter().fold(0.0, f64::min))
        };
        while fit(here) < ON_FACE {
            let around = |id| (0..4).filter_map(move |face| mesh.neighbor(id, face));
            let nearby = around(here).chain(around(here).flat_map(around));
            match nearby.max_by(|a, b| fit(*a).total_cmp(&fit(*b))).filter(|best| fit(*best) > fit(here)) {
                Some(better) => here = better,
                None => break,
            }
        }
        Some(here)
    }

    /// `None` if the tetrahedron is flat.
    pub fn embed(&self, home: TetrahedronId, point: &Vector) -> Option<Embedded> {
        self.layout.embed(&self.elements, self.elements.holding(home), point, *point)
    }

    /// For a point that may be on a cut: it goes with the matter at `within`.
    pub fn embed_beside(&self, home: TetrahedronId, point: &Vector, within: Vector) -> Embedded {
        let element = self.elements.holding(home);
        self.layout
            .embed(&self.elements, element, point, within)
            .unwrap_or_else(|| self.elements.middle(element))
    }

    pub fn embed_anywhere(&mut self, point: Vector) -> Option<Embedded> {
        self.home_of(point).and_then(|home| self.embed(home, &point))
    }

    /// The region tag at a point.
    pub fn region_at(&mut self, point: Vector) -> Option<i32> {
        self.home_of(point).map(|home| self.mesh().data().regions[home.index()])
    }
}
