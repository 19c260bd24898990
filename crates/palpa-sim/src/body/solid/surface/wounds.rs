//! Keeps what is known of each vertex in step with the cuts.

use super::{Spot, Surface};
use crate::body::solid::cells::Interior;
use palpa_core::triangle::area_normal;
use palpa_mesh::internal::Editor;
use palpa_mesh::{Locator, Mesh, MeshData, MeshError, Query, Vector, VertexId};

/// In nudges: how far from where a spot was its new triangle is sought.
const RESPOT: f64 = 1000.0;
/// In nudges: a triangle that is this near the surface before any cut is a part of that.
const ON_SURFACE: f64 = 20.0;

/// A slit is small, so the tree is grouped anew only after so many.
const REGROUPING: u32 = 12;

/// Positions that differ only by rounding, as after saving and loading, have one place.
pub(super) fn place_of(position: &Vector, nudge: f64) -> [i64; 3] {
    (position / nudge).map(|along| along.round() as i64).into()
}

impl Surface {
    /// Takes in the editor's changes, which are at these vertices. Returns those that are new or have moved, which are
    /// still to be tied to nodes.
    pub fn take_edits(
        &mut self,
        vertices: &[VertexId],
        interior: &mut Interior,
    ) -> Result<Vec<usize>, MeshError> {
        let known = self.rest.positions.len();
        self.slits += 1;
        self.commit_edits(self.slits.is_multiple_of(REGROUPING))?;
        self.has_new_triangles = true;
        let mut born = Vec::new();
        for &id in vertices {
            let vertex = id.index();
            let position = self.editor.position(id);
            self.measure(id);
            if vertex >= known || self.rest.positions[vertex] != position {
                self.rest.positions[vertex] = position;
                self.rest.is_cut[vertex] = !self.uncut_places.contains(&place_of(&position, self.rest.nudge));
                self.find_home(vertex, interior);
                born.push(vertex);
            }
        }
        Ok(born)
    }

    /// Publishes the surface at rest, and makes room for its new vertices.
    pub(super) fn commit_edits(&mut self, regroups: bool) -> Result<(), MeshError> {
        self.editor.commit()?;
        if regroups {
            self.editor.regroup();
        }
        let count = self.editor.vertex_limit();
        let rest = &mut self.rest;
        rest.snapshot = self.editor.mesh().snapshot().clone();
        rest.normals.resize(count, Vector::zeros());
        rest.areas.resize(count, 0.0);
        rest.is_cut.resize(count, false);
        // A number that was made and freed at once must still follow something.
        rest.positions.resize(count, rest.positions[0]);
        rest.homes.resize(count, rest.homes[0]);
        self.embedded.resize(count, self.embedded[0]);
        self.base.resize(count, self.base[0]);
        Ok(())
    }

    /// Finds a vertex's normal and area at rest.
    pub(super) fn measure(&mut self, id: VertexId) {
        let normals = self.fan_normals(id.index(), |at| self.editor.position(VertexId(at as u32)));
        let area = normals.clone().map(|normal| normal.norm() / 6.0).sum();
        let normal = normals.sum::<Vector>().try_normalize(0.0).unwrap_or_default();
        self.rest.areas[id.index()] = area;
        self.rest.normals[id.index()] = normal;
    }

    /// Takes a saved surface for its own at rest. That may have been refined in other places.
    pub fn start_from(&mut self, saved: Mesh) {
        let MeshData { positions, triangles, .. } = saved.snapshot().to_data();
        let places: Vec<_> = positions.iter().map(|position| place_of(position, self.rest.nudge)).collect();
        let mut is_on_wall = vec![false; positions.len()];
        let mut locator = Locator::default();
        for triangle in triangles.iter().map(|triangle| triangle.map(|vertex| vertex as usize)) {
            let corners = triangle.map(|vertex| positions[vertex]);
            let middle = corners.iter().sum::<Vector>() / 3.0;
            let query = Query::new(middle, -area_normal(&corners), ON_SURFACE * self.rest.nudge);
            let is_known = triangle.iter().all(|vertex| self.uncut_places.contains(&places[*vertex]));
            if !is_known && locator.locate(&self.uncut, &query).hit.is_none() {
                triangle.iter().for_each(|vertex| is_on_wall[*vertex] = true);
            }
        }
        let uncut = places.into_iter().zip(is_on_wall).filter(|(_, is_on_wall)| !is_on_wall);
        self.uncut_places.extend(uncut.map(|(place, _)| place));
        self.editor = Editor::new(saved);
    }

    fn find_home(&mut self, vertex: usize, interior: &mut Interior) {
        let home = interior.home_of(self.rest.just_inside(vertex));
        self.rest.homes[vertex] = home.unwrap_or(self.rest.homes[vertex]);
    }

    pub fn embed(&mut self, vertex: usize, interior: &mut Interior) {
        self.find_home(vertex, interior);
        let rest = &self.rest;
        self.embedded[vertex] =
            interior.embed_beside(rest.homes[vertex], &rest.positions[vertex], rest.just_inside(vertex));
    }

    /// The vertices within `radius` of a spot at rest, but for those across a cut.
    pub fn vertices_round(&self, spot: &Spot, radius: f64) -> Vec<usize> {
        let positions = &self.rest.positions;
        let center = spot.of(positions);
        let is_joined = self.joined_to(spot, radius);
        let is_near = |vertex: &usize| {
            (positions[*vertex] - center).norm_squared() < radius * radius
                && is_joined.as_ref().is_none_or(|is_joined| is_joined[*vertex])
        };
        (0..positions.len()).filter(is_near).collect()
    }

    /// For each vertex, whether the surface leads to it from a spot without leaving a radius. `None` if it has no cut.
    pub(super) fn joined_to(&self, spot: &Spot, radius: f64) -> Option<Vec<bool>> {
        let positions = &self.rest.positions;
        let center = spot.of(positions);
        let mut is_seen = self.is_wounded().then(|| vec![false; positions.len()])?;
        let mut pending = spot.vertices.to_vec();
        while let Some(vertex) = pending.pop() {
            let is_near = (positions[vertex] - center).norm_squared() < radius * radius;
            if !std::mem::replace(&mut is_seen[vertex], true) && is_near {
                pending.extend(self.neighbours(vertex));
            }
        }
        Some(is_seen)
    }

    /// The spot that is at a point of the surface at rest, whose triangle a cut may have replaced.
    pub fn spot_at(&self, point: Vector, normal: Vector) -> Option<Spot> {
        let query = Query::new(point, -normal, RESPOT * self.rest.nudge);
        let hit = Locator::default().locate(&self.rest.snapshot, &query).hit?;
        self.spot_on(hit.triangle, &hit.point, &self.rest.positions)
    }
}
