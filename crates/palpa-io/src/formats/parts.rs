//! Puts a scene's parts in their places.

use crate::error::Fault;
use crate::limits;
use nalgebra::Matrix4;
use palpa_core::{FaceLook, MeshData, MeshError};

pub(super) type Transform = Matrix4<f64>;

/// Triangles with their looks.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub data: MeshData,
    /// One for each triangle, or none at all.
    pub faces: Vec<FaceLook>,
}

impl From<MeshData> for Part {
    fn from(data: MeshData) -> Self {
        Self { data, faces: Vec::new() }
    }
}

impl Part {
    /// Adds another part. A mirrored one still faces out.
    pub fn add(&mut self, other: &Part, transform: &Transform) {
        let is_mirrored = transform.fixed_view::<3, 3>(0, 0).determinant() < 0.0;
        let order = if is_mirrored { [0, 2, 1] } else { [0, 1, 2] };
        if !other.faces.is_empty() {
            self.faces.resize(self.data.triangles.len(), FaceLook::default());
            self.faces.extend(other.faces.iter().map(|face| face.reordered(order)));
        }
        let first = self.data.positions.len() as u32;
        let placed =
            other.data.positions.iter().map(|point| transform.transform_point(&(*point).into()).coords);
        self.data.positions.extend(placed);
        let triangles =
            other.data.triangles.iter().map(|triangle| order.map(|corner| first + triangle[corner]));
        self.data.triangles.extend(triangles);
        if !self.faces.is_empty() {
            self.faces.resize(self.data.triangles.len(), FaceLook::default());
        }
    }
}

/// Instances multiply, so a small file can describe a huge mesh. This takes the vertices and the triangles of each,
/// before any is built.
pub(super) fn check_total(sizes: impl Iterator<Item = [usize; 2]>) -> Result<(), MeshError> {
    let [vertices, triangles] =
        sizes.fold([0_usize; 2], |total, size| [0, 1].map(|kind| total[kind].saturating_add(size[kind])));
    for (what, count, limit) in
        [("vertices", vertices, limits::VERTICES), ("triangles", triangles, limits::ELEMENTS)]
    {
        if count > limit {
            return Err(MeshError::TooMany { what, count, limit });
        }
    }
    Ok(())
}

/// One part from several.
#[cfg(feature = "exchange")]
pub(super) fn assemble(instances: &[(&Part, Transform)]) -> Result<Part, Fault> {
    check_total(instances.iter().map(|(part, _)| [part.data.positions.len(), part.data.triangles.len()]))?;
    let mut whole = Part::default();
    instances.iter().for_each(|(part, transform)| whole.add(part, transform));
    Ok(whole)
}

/// Every node of a scene with its transform in that, depth first. `describe` gives a node's own transform, and its
/// children.
pub(super) fn place_nodes<Node: Copy>(
    tops: Vec<Node>,
    mut describe: impl FnMut(Node) -> Result<(Transform, Vec<Node>), Fault>,
) -> Result<Vec<(Node, Transform)>, Fault> {
    let mut pending: Vec<_> = tops.into_iter().rev().map(|node| (node, Transform::identity(), 1)).collect();
    let mut placed = Vec::new();
    while let Some((node, parent, depth)) = pending.pop() {
        if depth > limits::NODE_DEPTH {
            Err(format!("nodes form a cycle, or nest beyond the limit of {}", limits::NODE_DEPTH))?;
        } else if placed.len() + pending.len() > limits::NODES {
            Err(format!("the scene places more than the limit of {} nodes", limits::NODES))?;
        }
        let (own, children) = describe(node)?;
        let transform = parent * own;
        placed.push((node, transform));
        pending.extend(children.into_iter().rev().map(|child| (child, transform, depth + 1)));
    }
    Ok(placed)
}
