//! Soft tissue: finite elements on tetrahedra that carry a surface.

mod cage;
mod element;
mod embedding;
pub(crate) mod model;
mod options;
mod organ;
mod preconditioner;
mod solver;
pub(crate) mod tool;

pub use cage::cage;
pub use options::{Fixed, Needle, TissueMaterial, TissueOptions};
pub use organ::Organ;

use crate::DeformError;
use crate::error::require;
use embedding::{Attachment, Embedded};
use nalgebra::Matrix3;
use palpa_mesh::{Mesh, MeshData, MeshError, Vector, VolumeData, VolumeMesh};
use palpa_walk::volume::Locator;
use solver::Solver;

/// Beyond this, factoring takes minutes and gigabytes, and a step is far from real time.
const MOST_TETRAHEDRA: usize = 500_000;

/// A soft body, in metres. It is stable at any step size, and recovers from inverted elements.
///
/// The elements are linear, so a coarse mesh bends too stiffly, the more so as Poisson's ratio nears 0.5.
pub struct Tissue {
    /// Over the tetrahedra at rest.
    locator: Locator<VolumeMesh>,
    options: TissueOptions,
    solver: Solver,
    mesh: Mesh,
    /// One for each vertex of the surface.
    embedding: Vec<Embedded>,
    surface: Vec<Vector>,
    hold: tool::Hold,
    /// Where the hand was, and where it has lately been heading.
    hand: (Vector, Vector),
    contact_stiffness: f64,
}

impl Tissue {
    /// A tissue whose surface is `surface`, following the tetrahedra that it lies in; or else their boundary.
    pub fn new(
        volume: VolumeData,
        surface: Option<&MeshData>,
        options: &TissueOptions,
    ) -> Result<Self, DeformError> {
        options.check(volume.positions.len())?;
        if volume.tetrahedra.len() > MOST_TETRAHEDRA {
            let count = volume.tetrahedra.len();
            return Err(
                MeshError::TooMany { what: "tetrahedra of tissue", count, limit: MOST_TETRAHEDRA }.into()
            );
        }
        let mut locator = Locator::new(VolumeMesh::new(volume)?, Default::default());
        let (mesh, embedding) = match surface {
            None => {
                let boundary = locator.mesh().boundary();
                (Mesh::new(&boundary)?, (0..boundary.positions.len() as u32).map(Embedded::node).collect())
            }
            Some(surface) => {
                let mesh = Mesh::new(surface)?;
                let embedding: Option<Vec<_>> =
                    surface.positions.iter().map(|p| Embedded::locate(&mut locator, *p)).collect();
                (mesh, embedding.ok_or(MeshError::NoVolume)?)
            }
        };
        let solver = Solver::new(locator.mesh().data(), options)?;
        // Until something is touched, the top stands for the whole.
        let height = |point: &&Embedded| point.of(&solver.positions).y;
        let top = embedding.iter().max_by(|a, b| height(a).total_cmp(&height(b)));
        let contact_stiffness = top.map_or(0.0, |top| 1.0 / solver.compliance(&Attachment::at(*top))[(1, 1)]);
        let (options, hold) = (options.clone(), tool::Hold::Nothing);
        Ok(Self {
            locator,
            options,
            solver,
            mesh,
            embedding,
            surface: Vec::new(),
            hold,
            hand: Default::default(),
            contact_stiffness,
        })
    }

    /// The surface, to touch and to draw.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// Its settings.
    pub fn options(&self) -> &TissueOptions {
        &self.options
    }

    /// Makes the probe a needle, or blunt again.
    pub fn set_needle(&mut self, needle: Option<Needle>) -> Result<(), DeformError> {
        needle.as_ref().map_or(Ok(()), Needle::check).map(|()| self.options.needle = needle)
    }

    /// Where the nodes are now.
    pub fn nodes(&self) -> &[Vector] {
        &self.solver.positions
    }

    /// Puts the nodes somewhere, at rest. Fixed nodes stay where they are put.
    pub fn set_nodes(&mut self, positions: &[Vector]) -> Result<(), DeformError> {
        self.check_per_node(positions)?;
        self.solver.positions.copy_from_slice(positions);
        self.solver.velocities.fill(Vector::zeros());
        self.publish()
    }

    /// Sets a steady force on each node.
    pub fn set_loads(&mut self, forces: &[Vector]) -> Result<(), DeformError> {
        self.check_per_node(forces).map(|()| self.solver.loads.copy_from_slice(forces))
    }

    fn check_per_node(&self, values: &[Vector]) -> Result<(), DeformError> {
        let holds = values.len() == self.nodes().len() && values.iter().all(|value| value.norm().is_finite());
        require(holds, "the values", "finite, and one for each node")
    }

    /// Takes one step with nothing touching it, and publishes the surface.
    pub fn step(&mut self) -> Result<(), DeformError> {
        self.step_with(None).map(drop)
    }

    /// The size of the Green strain at each vertex of the surface: 0.1 is a stretch of about 10%.
    pub fn strain(&self) -> Vec<f32> {
        let mut sums = vec![(0.0, 0.0); self.nodes().len()];
        for element in &self.solver.elements {
            let deformation = element.deformation(self.nodes());
            let strain = 0.5 * (deformation.tr_mul(&deformation) - Matrix3::identity()).norm();
            for node in element.nodes {
                sums[node as usize].0 += strain * element.volume;
                sums[node as usize].1 += element.volume;
            }
        }
        let at_node = |node: u32| sums[node as usize].0 / sums[node as usize].1.max(f64::MIN_POSITIVE);
        let at_vertex = |point: &Embedded| {
            point.nodes.iter().zip(point.weights).map(|(&n, w)| at_node(n) * w).sum::<f64>()
        };
        self.embedding.iter().map(|point| at_vertex(point).max(0.0) as f32).collect()
    }

    /// N/m at the last contact.
    #[doc(hidden)]
    pub fn contact_stiffness(&self) -> f64 {
        self.contact_stiffness
    }

    fn publish(&mut self) -> Result<(), DeformError> {
        self.surface.clear();
        self.surface.extend(self.embedding.iter().map(|point| point.of(&self.solver.positions)));
        Ok(self.mesh.set_positions(&self.surface)?)
    }
}

impl std::fmt::Debug for Tissue {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tissue")
            .field("tetrahedra", &self.solver.elements.len())
            .field("mesh", &self.mesh)
            .finish_non_exhaustive()
    }
}
