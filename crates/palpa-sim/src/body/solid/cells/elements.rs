//! What a cut divides: the boxes of a cage, or else the tetrahedra.

use super::cubes::{self, Cube, Filling};
use super::{Cell, Embedded, Layout, clusters};
use crate::body::solid::TissueOptions;
use nalgebra::Matrix3;
use palpa_mesh::{Bounds, Snapshot, TetrahedronId, Vector, VolumeData, VolumeMesh};
use palpa_sculpt::internal::scattered;
use std::collections::{BTreeMap, BTreeSet};

/// How many points stand for the matter in a box.
const BOX_SAMPLES: u32 = 40;
/// A tetrahedron's are its middle, and these shares of the way from that to each corner.
const TOWARD_CORNER: f64 = 0.55;

/// The elements that are one cell until they are cut: a box, or a cluster of tetrahedra.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct GroupId(pub usize);

enum Kind {
    Cubes(Vec<Cube>),
    /// The tetrahedra of each group, and the group of each that is not flat.
    Clusters(Vec<Vec<usize>>, Vec<Option<GroupId>>),
}

pub(crate) struct Elements {
    pub data: VolumeData,
    kind: Kind,
    /// The tags that it has.
    regions: BTreeSet<i32>,
    /// The elements at each node.
    pub(super) at_node: Vec<Vec<usize>>,
}

impl Elements {
    pub fn new(mesh: &VolumeMesh) -> Self {
        let clustered = || {
            let clusters = clusters::find(mesh);
            let mut groups = vec![None; mesh.data().tetrahedra.len()];
            for (group, members) in clusters.iter().enumerate() {
                members.iter().for_each(|member| groups[*member] = Some(GroupId(group)));
            }
            Kind::Clusters(clusters, groups)
        };
        let kind = cubes::recognise(mesh.data()).map_or_else(clustered, Kind::Cubes);
        let regions = mesh.data().regions.iter().copied().collect();
        let mut elements = Self { data: mesh.data().clone(), kind, regions, at_node: Vec::new() };
        let mut at_node = vec![Vec::new(); elements.data.positions.len()];
        for element in 0..elements.count() {
            elements.nodes(element).iter().for_each(|node| at_node[*node as usize].push(element));
        }
        elements.at_node = at_node;
        elements
    }

    pub fn count(&self) -> usize {
        match &self.kind {
            Kind::Cubes(cubes) => cubes.len(),
            Kind::Clusters(..) => self.data.tetrahedra.len(),
        }
    }

    /// The element that a tetrahedron is, or is a part of.
    pub fn holding(&self, tetrahedron: TetrahedronId) -> usize {
        tetrahedron.index() / if matches!(self.kind, Kind::Cubes(_)) { 5 } else { 1 }
    }

    pub fn nodes(&self, element: usize) -> &[u32] {
        match &self.kind {
            Kind::Cubes(cubes) => &cubes[element].nodes,
            Kind::Clusters(..) => &self.data.tetrahedra[element],
        }
    }

    /// Those that share a node with one, and itself. Each comes once for each node that it shares.
    pub(super) fn around(&self, element: usize) -> impl Iterator<Item = usize> {
        self.nodes(element).iter().flat_map(|node| &self.at_node[*node as usize]).copied()
    }

    /// Those whose boxes come within `margin` of some points, each of which comes with its tetrahedron.
    pub(super) fn near(
        &self,
        points: impl Iterator<Item = (TetrahedronId, Vector)>,
        margin: f64,
    ) -> BTreeSet<usize> {
        let mut by_holder = BTreeMap::<_, Vec<_>>::new();
        points.for_each(|(home, point)| by_holder.entry(self.holding(home)).or_default().push(point));
        let mut near: BTreeSet<_> = by_holder.keys().copied().collect();
        for (holder, points) in by_holder {
            for other in self.around(holder).collect::<BTreeSet<_>>() {
                let corners = self.nodes(other).iter().map(|node| self.data.positions[*node as usize]);
                let Bounds { min, max } = Bounds::around(corners);
                let is_near = |point: &Vector| (min - point).sup(&(point - max)).max() < margin;
                near.extend(points.iter().any(is_near).then_some(other));
            }
        }
        near
    }

    pub fn groups(&self) -> impl Iterator<Item = GroupId> + use<> {
        let count = match &self.kind {
            Kind::Cubes(cubes) => cubes.len(),
            Kind::Clusters(clusters, _) => clusters.len(),
        };
        (0..count).map(GroupId)
    }

    /// `None` for an element that is flat.
    pub fn group_of(&self, element: usize) -> Option<GroupId> {
        match &self.kind {
            Kind::Cubes(_) => Some(GroupId(element)),
            Kind::Clusters(_, groups) => groups[element],
        }
    }

    /// Axes along which the nodes lie in layers, if they do.
    pub fn frame(&self) -> Matrix3<f64> {
        match &self.kind {
            Kind::Cubes(cubes) => cubes.first().map_or(Matrix3::identity(), Cube::frame),
            Kind::Clusters(..) => Matrix3::identity(),
        }
    }

    /// Points that are spread through an element.
    pub(super) fn samples(&self, element: usize) -> Vec<Vector> {
        if let Kind::Cubes(cubes) = &self.kind {
            return (1..=BOX_SAMPLES).map(|number| cubes[element].point_at(&scattered(number))).collect();
        }
        let corners = self.data.tetrahedra[element].map(|node| self.data.positions[node as usize]);
        let middle = corners.iter().sum::<Vector>() / 4.0;
        corners.iter().map(|corner| middle.lerp(corner, TOWARD_CORNER)).chain([middle]).collect()
    }

    /// By the nodes that it had before any cut. `None` if the element is flat.
    pub fn embed(&self, element: usize, point: &Vector) -> Option<Embedded> {
        if let Kind::Cubes(cubes) = &self.kind {
            return Some(cubes[element].embed(point));
        }
        let [a, b, c, d] = self.barycentric(TetrahedronId(element as u32), point)?;
        Some(Embedded { weights: [a, b, c, d, 0., 0., 0., 0.], ..self.middle(element) })
    }

    pub fn middle(&self, element: usize) -> Embedded {
        let nodes = self.nodes(element);
        Embedded { nodes: std::array::from_fn(|at| nodes[at % nodes.len()]), weights: [0.125; 8] }
    }

    pub(super) fn barycentric(&self, tetrahedron: TetrahedronId, point: &Vector) -> Option<[f64; 4]> {
        let [a, b, c, d] =
            self.data.tetrahedra[tetrahedron.index()].map(|node| self.data.positions[node as usize]);
        let weights = Matrix3::from_columns(&[b - a, c - a, d - a]).try_inverse()? * (point - a);
        Some([1.0 - weights.sum(), weights.x, weights.y, weights.z])
    }

    /// One for each box of a cage. `solid` is a closed surface with the tetrahedra that its vertices are in.
    pub fn fillings(&self, solid: Option<(&Snapshot, &[TetrahedronId])>) -> Vec<Filling> {
        let Kind::Cubes(cubes) = &self.kind else { return Vec::new() };
        let mut is_crossed = vec![false; cubes.len()];
        solid.iter().flat_map(|(_, homes)| *homes).for_each(|home| is_crossed[self.holding(*home)] = true);
        let filling =
            |(cube, is_crossed): (&Cube, bool)| cube.filling(solid.map(|(surface, _)| (surface, is_crossed)));
        cubes.iter().zip(is_crossed).map(filling).collect()
    }

    /// The cells that some groups are, as a layout has divided them.
    pub fn cells(
        &self,
        groups: impl Iterator<Item = GroupId>,
        fillings: &[Filling],
        layout: &Layout,
        options: &TissueOptions,
    ) -> Vec<Cell> {
        let softest =
            self.regions.iter().map(|region| options.material_of(*region).young).fold(f64::MAX, f64::min);
        let forms = |group: GroupId| match &self.kind {
            Kind::Cubes(cubes) => cubes::forms(group, (cubes, self), fillings, layout),
            Kind::Clusters(clusters, _) => clusters::forms(group, &clusters[group.0], &self.data, layout),
        };
        groups.flat_map(forms).map(|form| Cell::new(form, softest, options)).collect()
    }
}
