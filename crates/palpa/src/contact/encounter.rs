//! One limb's move past one body.

use super::body::Body;
use super::closest::Piece;
use super::kit::{Frames, Kit, LimbId};
use crate::Vector;
use crate::tool::{Limb, NodeId};
use palpa_mesh::internal::{Affine, Face, Margins, MovingShape, Sighting};

/// A node of the tool is split once it is this many times the size of the mesh's slab.
const LARGEST_NODE: f64 = 0.7;

pub(super) struct Encounter<'a> {
    kit: Kit<'a>,
    pub limb: &'a Limb,
    pub body: &'a Body,
    /// From the mesh's frame to the limb's, at the start and at the end.
    maps: [Affine; 2],
    skin: f64,
}

impl<'a> Encounter<'a> {
    #[inline]
    pub fn new(kit: &Kit<'a>, limb: LimbId, [from, to]: [&Frames; 2], body: &'a Body, skin: f64) -> Self {
        let [now, next] = body.maps();
        let maps = [from[limb].rigid_inverse().after(&now), to[limb].rigid_inverse().after(&next)];
        Self { kit: *kit, limb: kit.limb(limb), body, maps, skin }
    }

    #[inline]
    pub fn piece(&self, node: NodeId) -> Piece<'a> {
        self.kit.piece(&self.limb[node], self.body, self.skin)
    }

    #[inline]
    pub fn halves(&self, node: NodeId, girth: f64) -> Option<[NodeId; 2]> {
        let node = &self.limb[node];
        node.children.filter(|_| LARGEST_NODE * girth * self.body.placement.scale <= node.girth())
    }

    #[inline]
    pub fn sighting(&self, id: NodeId, radius: f64, margins: Margins) -> Sighting<'a> {
        let node = &self.limb[id];
        let maps = [node.to_box.after(&self.maps[0]), node.to_box.after(&self.maps[1])];
        let shape = MovingShape {
            half: node.half,
            hull: node.hull(),
            radius,
            ..MovingShape::point(maps, self.body.weights())
        };
        Sighting::new(&self.body.blend(), &shape, margins)
    }

    /// In a piece's frame, at the start or at the end.
    #[inline]
    pub fn triangle(&self, node: NodeId, face: Face, end: usize) -> [Vector; 3] {
        let to_box = &self.limb[node].to_box;
        let [a, b, c] = face.corners_at(self.body.weights()[end]);
        let seen = |corner: &Vector| to_box.apply(&self.maps[end].apply(corner));
        [seen(&a), seen(&b), seen(&c)]
    }
}
