//! New levels above the same patches. Those that many insertions leave are half empty and overlap, which slows a search.

use super::Tree;
use crate::Vector;
use crate::patch::{Centroid, Patch, arrange};
use palpa_core::triangle::area_normal;
use std::collections::BTreeMap;

/// The axis that a patch faces along most, and whether it faces forward on that.
fn facing(patch: &Patch) -> (usize, bool) {
    let normal: Vector = (0..patch.len()).map(|local| area_normal(&patch.corners(local))).sum();
    (normal.iamax(), normal[normal.iamax()] > 0.0)
}

impl Tree {
    /// Its work follows the size of the mesh. Patches are grouped by the way that they face, so the slabs stay thin.
    /// Its nodes are numbered anew.
    pub fn regrouped(&self) -> Self {
        let mut groups = BTreeMap::<_, Vec<&Patch>>::new();
        self.root.for_each_patch(&mut |patch| groups.entry(facing(patch)).or_default().push(patch));
        if groups.is_empty() {
            return self.clone();
        }
        let in_order = |group: Vec<&Patch>| {
            let middle =
                |patch: &Patch| patch.points.iter().sum::<Vector>() / patch.points.iter().count() as f64;
            let item = |(patch, number): (&&Patch, u32)| Centroid::at(middle(patch) - self.origin, number);
            let mut order: Vec<_> = group.iter().zip(0..).map(item).collect();
            arrange(&mut order);
            order.iter().map(|item| group[item.triangle as usize].clone()).collect()
        };
        let mut tree = Self::new(groups.into_values().map(in_order).collect(), self.origin);
        tree.id_limit = self.id_limit;
        tree.refit();
        tree
    }
}

#[cfg(test)]
mod tests {
    use crate::internal::Editor;
    use crate::patch::Node;
    use crate::{Mesh, Vector, VertexId, shapes};

    fn node_count(node: &Node) -> usize {
        match &node.children {
            crate::patch::Children::Nodes(nodes) => {
                1 + nodes.iter().map(|node| node_count(node)).sum::<usize>()
            }
            crate::patch::Children::Patches(_) => 1,
        }
    }

    #[test]
    fn a_box_that_was_split_often_keeps_its_faces_apart_and_gets_fewer_nodes() {
        let mut editor = Editor::new(Mesh::new(&shapes::cuboid(Vector::new(4.0, 1.0, 4.0))).unwrap());
        while editor.triangle_count() < 20_000 {
            let vertices = (0..editor.vertex_limit() as u32).map(VertexId);
            let on_top = |vertex: VertexId| editor.position(vertex).y > 0.0;
            let edges = vertices.flat_map(|from| editor.fan(from).map(move |[to, _]| (from, to)));
            let edges: Vec<_> =
                edges.filter(|(from, to)| from < to && on_top(*from) && on_top(*to)).collect();
            for (from, to) in edges {
                let middle = 0.5 * (editor.position(from) + editor.position(to));
                editor.wing(from, to).map(|wing| editor.split(&wing, middle));
            }
            editor.commit().unwrap();
        }
        let before = editor.mesh().snapshot().clone();
        editor.regroup();
        let after = editor.mesh().snapshot();
        after.validate().unwrap();
        assert_eq!(after.to_data().triangles, before.to_data().triangles);
        assert!(node_count(&after.tree().root) < node_count(&before.tree().root));
        after.tree().root.for_each_patch(&mut |patch| {
            let is_on_top = |local: usize| patch.corners(local).iter().all(|corner| corner.y > 0.0);
            assert!((0..patch.len()).all(|local| is_on_top(local) == is_on_top(0)));
        });
    }
}
