//! The tissue's surface, twice over: the base, which follows the cells, and the drawn one, which has the dents too.

mod drawn;
mod iron;
mod push;
mod refine;
mod rest;
mod splitting;
mod tiles;
mod untangle;
mod wounds;

pub(crate) use drawn::Drawn;
pub(crate) use push::BANK_SLOPE;
pub(crate) use rest::{Rest, is_joined};
pub(crate) use splitting::Plot;
use tiles::Tile;

use super::cells::{Embedded, Interior};
use palpa_core::triangle::{area_normal, barycentric};
use palpa_mesh::internal::{Editor, accelerated};
use palpa_mesh::{Locator, Mesh, MeshData, MeshError, Query, Snapshot, TriangleId, Vector, VertexId};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Where the surface is fine, no edge is longer than the side of a square with this share of the area.
const FINENESS: f64 = 1.0 / 12_000.0;
/// The mean edge there, as a share of the longest.
const MEAN_EDGE: f64 = 0.8;
/// The longest edge anywhere else: in cells, so that it shows all that those do; and in the longest of the fine.
const COARSENESS: [f64; 2] = [0.5, 4.0];
/// A vertex's home is sought this share of the longest edge within the surface, and a ray starts there.
const JUST_INSIDE: f64 = 1e-4;
/// A ray this way meets no edge of a grid.
pub(crate) const ASKEW: Vector = Vector::new(0.11, 0.97, 0.23);

#[derive(Clone)]
pub(crate) struct Surface {
    pub rest: Rest,
    /// The surface at rest, which cuts and splits change; and what that was before any.
    pub editor: Editor,
    pub uncut: Snapshot,
    /// Where that had its vertices, and where splits have put more.
    uncut_places: FxHashSet<[i64; 3]>,
    /// For each vertex, the nodes that it follows.
    pub embedded: Vec<Embedded>,
    tiles: Arc<[Tile]>,
    pub base: Vec<Vector>,
    pub drawn: Drawn,
    /// Room for the work of [`Surface::push`].
    moves: Drawn,
    pub base_mesh: Mesh,
    pub drawn_mesh: Mesh,
    /// About how long its edges are where it is fine, and the longest there.
    pub edge: f64,
    pub longest_edge: f64,
    /// How often a cut was made, undone or restored, and whether its triangles have changed since the base was published.
    slits: u32,
    has_new_triangles: bool,
}

/// A point of the surface.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub vertices: [usize; 3],
    pub weights: [f64; 3],
}

impl Spot {
    pub fn of(&self, positions: &[Vector]) -> Vector {
        self.vertices.iter().zip(self.weights).map(|(vertex, weight)| positions[*vertex] * weight).sum()
    }

    /// Its triangle's unit normal.
    pub fn normal(&self, positions: &[Vector]) -> Vector {
        area_normal(&self.vertices.map(|vertex| positions[vertex])).try_normalize(0.0).unwrap_or(Vector::y())
    }
}

impl Surface {
    /// One that is not `refined` at once is fine only where it is [split](Surface::split_in) later.
    pub fn new(given: &MeshData, interior: &mut Interior, refined: bool) -> Result<Self, MeshError> {
        let mut data =
            MeshData::new(given.positions.clone(), Mesh::new(given)?.snapshot().repaired_triangles());
        let area: f64 = data.corners().map(|corners| 0.5 * area_normal(&corners).norm()).sum();
        let longest = (FINENESS * area).sqrt();
        let at_first = if refined {
            longest
        } else {
            (COARSENESS[0] * interior.mean_width()).clamp(longest, COARSENESS[1] * longest)
        };
        if longest > 0.0 {
            refine::refine(&mut data, at_first);
        }
        let edge = (4.0 * area / data.triangles.len() as f64).sqrt();
        let editor = Editor::new(Mesh::new(&data)?);
        let count = data.positions.len();
        let mut rest = Rest {
            snapshot: editor.mesh().snapshot().clone(),
            positions: data.positions.clone(),
            normals: Vec::new(),
            areas: Vec::new(),
            homes: Vec::new(),
            is_cut: vec![false; count],
            nudge: JUST_INSIDE * longest,
        };
        rest.measure(&data.triangles);
        let homes = (0..count).map(|vertex| interior.home_of(rest.just_inside(vertex)));
        rest.homes = homes.collect::<Option<_>>().ok_or(MeshError::NoVolume)?;
        let embedded =
            rest.homes.iter().zip(&rest.positions).map(|(home, position)| interior.embed(*home, position));
        Ok(Self {
            embedded: embedded.collect::<Option<_>>().ok_or(MeshError::NoVolume)?,
            uncut: rest.snapshot.clone(),
            uncut_places: data
                .positions
                .iter()
                .map(|position| wounds::place_of(position, rest.nudge))
                .collect(),
            base: data.positions.clone(),
            tiles: Arc::default(),
            drawn: Drawn::default(),
            moves: Drawn::default(),
            base_mesh: editor.mesh().clone(),
            drawn_mesh: editor.mesh().clone(),
            editor,
            longest_edge: longest,
            slits: 0,
            has_new_triangles: false,
            edge: if at_first > longest { edge.min(MEAN_EDGE * longest) } else { edge },
            rest,
        })
    }

    /// Takes over the feeds of a surface that is not used again.
    pub fn succeed(&mut self, older: &Self) {
        self.editor.succeed(older.editor.mesh());
        self.rest.snapshot = self.editor.mesh().snapshot().clone();
        self.base_mesh.succeed(&older.base_mesh);
        self.drawn_mesh.succeed(&older.drawn_mesh);
    }

    /// Moves both surfaces with the nodes, leaving no dent, and publishes the base.
    pub fn follow(&mut self, nodes: &[Vector]) -> Result<(), MeshError> {
        accelerated(
            #[inline(always)]
            || {
                for (position, point) in self.base.iter_mut().zip(&self.embedded) {
                    *position = point.of(nodes);
                }
            },
        );
        self.drawn.clear(self.base.len());
        match std::mem::take(&mut self.has_new_triangles) {
            true => self.base_mesh.copy_topology(self.editor.mesh(), &self.base),
            false => self.base_mesh.set_positions(&self.base),
        }
    }

    /// Once after each [`Surface::follow`].
    pub fn publish_drawn(&mut self) -> Result<(), MeshError> {
        let Self { base, drawn, base_mesh, drawn_mesh, .. } = self;
        drawn.with_positions(base, |positions| {
            match drawn_mesh.snapshot().has_topology_of(base_mesh.snapshot()) {
                true => drawn_mesh.set_positions(positions),
                false => drawn_mesh.copy_topology(base_mesh, positions),
            }
        })
    }

    /// Whether it was ever cut.
    pub fn is_wounded(&self) -> bool {
        self.slits > 0
    }

    /// A shift for a ray that is aimed through a vertex. Each triangle there would otherwise need exact signs, which are slow.
    pub fn beside_vertex(&self) -> Vector {
        /// In nudges.
        const SHIFT: f64 = 0.1;
        ASKEW * (SHIFT * self.rest.nudge)
    }

    /// Whether a triangle uses this vertex.
    pub fn is_used(&self, vertex: usize) -> bool {
        self.neighbours(vertex).next().is_some()
    }

    pub fn used_vertices(&self) -> Vec<usize> {
        (0..self.base.len())
            .filter(|vertex| self.rest.areas[*vertex] > 0.0 && self.is_used(*vertex))
            .collect()
    }

    /// Where a vertex is drawn.
    #[inline]
    pub fn drawn_at(&self, vertex: usize) -> Vector {
        self.base[vertex] + self.drawn.offset(vertex)
    }

    /// Out of the base. `None` for a vertex that is not used.
    pub fn base_normal(&self, vertex: usize) -> Option<Vector> {
        self.fan_normals(vertex, |at| self.base[at]).sum::<Vector>().try_normalize(0.0)
    }

    /// Of the triangles round a vertex, with their corners at `position`. Each is twice as long as its triangle's area.
    fn fan_normals(
        &self,
        vertex: usize,
        position: impl Fn(usize) -> Vector + Copy,
    ) -> impl Iterator<Item = Vector> + Clone {
        let corners = move |[a, b]: [VertexId; 2]| [vertex, a.index(), b.index()].map(position);
        self.editor.fan(VertexId(vertex as u32)).map(move |others| area_normal(&corners(others)))
    }

    /// Where a ray first meets the front of the base, and how far along.
    pub fn cast(
        &self,
        locator: &mut Locator,
        from: Vector,
        along: Vector,
        reach: f64,
    ) -> Option<(Spot, f64)> {
        let hit = locator.locate(self.base_mesh.snapshot(), &Query::new(from, along, reach).ahead()).hit?;
        Some((self.spot_on(hit.triangle, &hit.point, &self.base)?, hit.distance))
    }

    pub fn spot_on(&self, triangle: TriangleId, point: &Vector, positions: &[Vector]) -> Option<Spot> {
        let vertices = self.editor.triangle(triangle)?.map(|vertex| vertex.index());
        Some(Spot { vertices, weights: barycentric(&vertices.map(|vertex| positions[vertex]), point).into() })
    }

    /// The vertices of the base that `is_near` says yes to.
    pub fn vertices_where(&self, is_near: impl Fn(&Vector) -> bool) -> Vec<usize> {
        (0..self.base.len())
            .filter(|vertex| is_near(&self.base[*vertex]) && self.rest.areas[*vertex] > 0.0)
            .collect()
    }
}
