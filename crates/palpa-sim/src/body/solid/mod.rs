//! Soft tissue: finite elements that carry a surface.

pub(crate) mod cage;
pub(crate) mod cells;
pub(crate) mod ground;
mod holding;
mod options;
mod organ;
mod prestress;
mod stepping;
pub(crate) mod surface;

pub use cage::cage;
pub use options::{Fixed, Needle, Pin, TissueMaterial, TissueOptions};
pub use organ::Organ;

use crate::body::rigid::Foundation;
use crate::collide::Contacts;
use crate::indentation::model::Response;
use crate::indentation::{Touch, Track};
use crate::solve::Solver;
use crate::topology::{Cuts, Kerfs, Stock};
use crate::world::{self, Member};
use crate::{DeformError, Threads};
use cells::{Cell, Interior};
use ground::{Ground, Grounds};
use nalgebra::Matrix3;
use palpa_core::Pose;
use palpa_mesh::{Mesh, MeshData, MeshError, MeshFeed, Vector, VolumeData};
use palpa_sculpt::internal::require;
use std::sync::Arc;
use surface::Surface;

/// Beyond this, factoring takes minutes and gigabytes, and a step is far from real time.
const MOST_TETRAHEDRA: usize = 500_000;
/// A cut's squares are no wider than these shares of the surface's edges and of the cells.
const CUT_SPACING: [f64; 2] = [0.6, 0.3];

/// A soft body, in metres. It is stable at any step size, and recovers from inverted elements. A clone goes on
/// exactly as it would, with meshes of its own.
#[derive(Clone)]
pub struct Tissue {
    pub(crate) options: TissueOptions,
    pub(crate) interior: Interior,
    pub(crate) solver: Solver,
    pub(crate) surface: Surface,
    pub(crate) grounds: Grounds,
    /// The ground that is assumed under a probe or a body that has not touched the tissue yet.
    pub(crate) usual: Ground,
    pub(crate) contacts: Contacts,
    pub(crate) touches: Vec<Touch>,
    /// Under each free body, by its id; and the tracks of the needles that were let go in it.
    foundations: Vec<(u64, Arc<Foundation>)>,
    pub(crate) lodged: Vec<Track>,
    pub(crate) cuts: Cuts,
    /// Whether its surface encloses it, so that it can be cut.
    pub(crate) is_closed: bool,
    pub(crate) file_pose: Pose,
    pub(crate) threads: Threads,
}

/// For each node, in order, those that share a cell with it.
pub(crate) fn neighbours(cells: &[Cell], node_count: usize) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new(); node_count];
    for nodes in cells.iter().map(Cell::nodes) {
        nodes.iter().for_each(|node| lists[*node as usize].extend(nodes.iter().map(|other| *other as usize)));
    }
    for list in &mut lists {
        list.sort_unstable();
        list.dedup();
    }
    lists
}

impl Tissue {
    /// A tissue whose surface is `surface`, following the tetrahedra that it lies in; or else their boundary.
    /// Of a [`cage`], only what a closed `surface` encloses is matter.
    pub fn new(
        volume: VolumeData,
        surface: Option<&MeshData>,
        options: &TissueOptions,
    ) -> Result<Self, DeformError> {
        options.check(volume.positions.len())?;
        let count = volume.tetrahedra.len();
        if count > MOST_TETRAHEDRA {
            return Err(
                MeshError::TooMany { what: "tetrahedra of tissue", count, limit: MOST_TETRAHEDRA }.into()
            );
        }
        let mut interior = Interior::new(volume)?;
        let has_own_surface = surface.is_some();
        let mut surface = match surface {
            Some(surface) => Surface::new(surface, &mut interior, options.refined)?,
            None => Surface::new(&interior.mesh().boundary(), &mut interior, options.refined)?,
        };
        let is_closed = cage::encloses_matter(&surface.uncut);
        let elements = interior.elements.clone();
        let solid = (has_own_surface && is_closed).then_some((&surface.uncut, &surface.rest.homes[..]));
        let fillings = elements.fillings(solid);
        let cells = elements.cells(elements.groups(), &fillings, &interior.layout, options);
        let is_held = holding::held_nodes(&interior, &cells, &surface, options)?;
        let positions = elements.data.positions.clone();
        let neighbours = neighbours(&cells, positions.len());
        let grounds = Grounds::new(&cells, &positions, &neighbours, &is_held);
        let mut solver = Solver::new((positions, elements.frame()), cells, &neighbours, &is_held, options)?;
        let mut stock = Stock { fillings, is_held, prestress: Vec::new() };
        if options.prestrain > 0.0 {
            stock.prestress = prestress::prestress(options.prestrain, &surface, &solver, &neighbours);
            solver.cells = solver.cells.iter().map(|cell| stock.stressed(cell.clone())).collect();
        }
        surface.retile(|_| true, &surface.used_vertices(), &grounds);
        let usual = grounds.usual(&surface).ok_or(MeshError::NoVolume)?;
        let kerfs = Kerfs::new((CUT_SPACING[0] * surface.edge).min(CUT_SPACING[1] * usual.width));
        let tissue = Self {
            options: options.clone(),
            solver,
            usual,
            contacts: Contacts::new(&surface, &grounds),
            cuts: Cuts::new(stock, kerfs),
            is_closed,
            interior,
            surface,
            grounds,
            touches: Vec::new(),
            foundations: Vec::new(),
            lodged: Vec::new(),
            file_pose: Pose::default(),
            threads: Threads::new(0),
        };
        tissue.check_strength().map(|()| tissue)
    }

    /// The surface, to touch and to draw. Long edges are split so that it can show a dent: the vertices that
    /// were given keep their numbers, and the new ones come after them. [`TissueOptions::refined`] says when.
    pub fn mesh(&self) -> &Mesh {
        &self.surface.drawn_mesh
    }

    /// What took its file's units to the scene's, if a scene file loaded it. [`Pose::to_mesh`] takes them back.
    pub fn file_pose(&self) -> Pose {
        self.file_pose
    }

    #[doc(hidden)]
    pub fn set_file_pose(&mut self, pose: Pose) {
        self.file_pose = pose;
    }

    /// Gives it threads to spread the work of cuts over. It has none at first. In a scene, it has the scene's.
    pub fn set_threads(&mut self, threads: Threads) {
        self.threads = threads;
    }

    /// Becomes what a clone of it is, for all who touch or draw this one.
    #[doc(hidden)]
    pub fn restore(&mut self, saved: &Self) {
        let mut restored = saved.clone();
        restored.surface.succeed(&self.surface);
        *self = restored;
    }

    /// Its settings.
    pub fn options(&self) -> &TissueOptions {
        &self.options
    }

    /// Makes every probe a needle in it, or leaves piercing to the tools that have a point.
    pub fn set_needle(&mut self, needle: Option<Needle>) -> Result<(), DeformError> {
        needle.as_ref().map_or(Ok(()), Needle::check).map(|()| self.options.needle = needle)
    }

    /// Where the nodes are now. A cut adds copies of some, after those that were given.
    pub fn nodes(&self) -> &[Vector] {
        &self.solver.positions
    }

    /// Puts the nodes somewhere, at rest. Fixed nodes stay where they are put.
    pub fn set_nodes(&mut self, positions: &[Vector]) -> Result<(), DeformError> {
        self.check_per_node(positions)?;
        self.solver.place(positions);
        self.surface.follow(positions)?;
        Ok(self.surface.publish_drawn()?)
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
        world::step(&mut [Member { id: 0, tissue: self, friction: 0.0, hands: Vec::new() }], &[], &[])
            .map(drop)
    }

    /// The size of the Green strain at each vertex of the surface: 0.1 is a stretch of about 10%. That of a dent
    /// is an estimate.
    pub fn strain(&self) -> Vec<f32> {
        let mut sums = vec![(0.0, f64::MIN_POSITIVE); self.nodes().len()];
        for cell in self.solver.cells.iter() {
            let deformation = cell.deformation(self.nodes());
            let strain = 0.5 * (deformation.tr_mul(&deformation) - Matrix3::identity()).norm();
            for (node, volume) in cell.node_volumes() {
                sums[node].0 += strain * volume;
                sums[node].1 += volume;
            }
        }
        let Surface { embedded, drawn, .. } = &self.surface;
        let at_vertex = |vertex: usize| {
            let of_cells: f64 =
                embedded[vertex].terms().map(|(node, weight)| weight * sums[node].0 / sums[node].1).sum();
            of_cells.max(0.0) + drawn.offset(vertex).norm() / self.usual.blur().max(self.usual.width)
        };
        (0..embedded.len()).map(|vertex| at_vertex(vertex) as f32).collect()
    }

    /// The surface without its dents, which gives the force.
    #[doc(hidden)]
    pub fn base(&self) -> &MeshFeed {
        self.surface.base_mesh.feed()
    }

    /// Pa for each metre by which something sinks into its outermost cells.
    #[doc(hidden)]
    pub fn firmness(&self) -> f64 {
        self.contacts.firmness
    }

    /// For a probe that no step has seen.
    #[doc(hidden)]
    pub fn first_response(&self, radius: f64, stiffness: f64) -> Response {
        crate::indentation::first_response(radius, &self.usual, stiffness)
    }
}

impl std::fmt::Debug for Tissue {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tissue")
            .field("tetrahedra", &self.interior.mesh().data().tetrahedra.len())
            .field("mesh", self.mesh())
            .finish_non_exhaustive()
    }
}
