//! The cells of a finite-element mesh: solids become tetrahedra, and a mesh without any is a surface.

use super::Model;
use super::polygons::Polygons;
use crate::error::Fault;
use palpa_core::{Vector, VolumeData};
use rustc_hash::FxHashMap;

/// Cells of every order list their corners first, and all the formats go round them alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Pyramid,
    Wedge,
    Hexahedron,
}

impl Shape {
    pub fn corner_count(self) -> usize {
        match self {
            Self::Triangle => 3,
            Self::Quadrilateral | Self::Tetrahedron => 4,
            Self::Pyramid => 5,
            Self::Wedge => 6,
            Self::Hexahedron => 8,
        }
    }

    /// The faces of a solid that must be split, counter-clockwise seen from outside.
    fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Wedge => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Hexahedron => {
                &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]]
            }
            _ => &[],
        }
    }
}

#[derive(Default)]
pub(super) struct Grid {
    pub volume: VolumeData,
    pub polygons: Polygons,
}

impl Grid {
    /// The nodes must be in range.
    pub fn add(&mut self, shape: Shape, nodes: &[u32], region: i32) -> Result<(), String> {
        let count = shape.corner_count();
        let too_few = || format!("a {} has under {count} nodes", format!("{shape:?}").to_lowercase());
        let corners = nodes.get(..count).ok_or_else(too_few)?;
        match (shape, corners) {
            (Shape::Triangle | Shape::Quadrilateral, _) => self.polygons.push(corners)?,
            (_, &[a, b, c, d]) => self.push_tetrahedron([a, b, c, d], region),
            _ => self.split(shape, corners, region),
        }
        Ok(())
    }

    fn push_tetrahedron(&mut self, corners: [u32; 4], region: i32) {
        self.volume.tetrahedra.push(corners);
        self.volume.regions.push(region);
    }

    /// After Dompierre and others (1999): each face is cut at its least node, so two cells cut the face between them
    /// alike. The cell's least node is joined to all the triangles that it is not on.
    fn split(&mut self, shape: Shape, corners: &[u32], region: i32) {
        let apex = corners.iter().copied().min().unwrap_or_default();
        for face in shape.faces() {
            let node = |place: usize| corners[face[place % face.len()]];
            let hub = (0..face.len()).min_by_key(|place| node(*place)).unwrap_or_default();
            for next in hub + 1..hub + face.len() - 1 {
                let [a, b, c] = [hub, next, next + 1].map(node);
                // A wedge is often stored as a hexahedron that repeats nodes.
                if a != apex && a != b && b != c && c != a {
                    self.push_tetrahedron([apex, a, b, c], region);
                }
            }
        }
    }

    pub fn into_model(self) -> Result<Model, Fault> {
        if self.volume.tetrahedra.is_empty() {
            self.polygons.triangulate(self.volume.positions).map(Model::Surface)
        } else {
            Ok(Model::Volume(self.volume))
        }
    }

    pub fn push_position(&mut self, position: Vector) {
        self.volume.positions.push(position);
    }
}

/// For the formats whose nodes have any numbers: each one's place in the order of the file.
#[derive(Default)]
pub(super) struct NodeTags(FxHashMap<u64, u32>);

impl NodeTags {
    pub fn push(&mut self, tag: u64) -> Result<(), String> {
        match self.0.insert(tag, self.0.len() as u32) {
            None => Ok(()),
            Some(_) => Err(format!("node {tag} is listed twice")),
        }
    }

    pub fn vertex(&self, tag: u64) -> Result<u32, String> {
        self.0.get(&tag).copied().ok_or_else(|| format!("node index {tag} is out of range"))
    }
}
