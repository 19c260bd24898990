//! Turns a mesh asset into a touchable mesh, and later edits of the asset into edits of that.

use crate::posture::Posture;
use bevy::mesh::{Indices, PrimitiveTopology, VertexAttributeValues};
use bevy::prelude::*;
use palpa::{Error, MeshData, Vector, VertexId};

/// A copy of an asset's arrays, to take off the frame.
pub(crate) struct Arrays {
    positions: Vec<[f32; 3]>,
    indices: Option<Indices>,
    is_strip: bool,
}

pub(crate) struct Prepared {
    pub mesh: palpa::Mesh,
    data: MeshData,
}

impl Arrays {
    pub fn of(mesh: &Mesh, posture: &Posture) -> Result<Self, Error> {
        let refused = |requirement| Error::Invalid { name: "a touchable mesh", requirement };
        let is_strip = match mesh.primitive_topology() {
            PrimitiveTopology::TriangleList => false,
            PrimitiveTopology::TriangleStrip => true,
            _ => return Err(refused("made of triangles")),
        };
        match (mesh.try_attribute(Mesh::ATTRIBUTE_POSITION), mesh.try_indices_option()) {
            (Ok(VertexAttributeValues::Float32x3(positions)), Ok(indices)) => {
                let mut positions = positions.clone();
                posture.apply(mesh, &mut positions);
                Ok(Self { positions, indices: indices.cloned(), is_strip })
            }
            _ => Err(refused("given positions, and kept in the main world (RenderAssetUsages::MAIN_WORLD)")),
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.positions.len()
    }

    fn into_data(self) -> MeshData {
        let indices: Vec<_> = match &self.indices {
            Some(indices) => indices.iter().map(|index| index as u32).collect(),
            None => (0..self.positions.len() as u32).collect(),
        };
        let triangles = match self.is_strip {
            true => {
                // The greatest index begins a new strip.
                let restart =
                    if let Some(Indices::U16(_)) = self.indices { u16::MAX.into() } else { u32::MAX };
                let runs =
                    indices.split(|index| *index == restart).flat_map(|strip| strip.windows(3).enumerate());
                runs.map(|(i, run)| [run[0], run[1 + i % 2], run[2 - i % 2]]).collect()
            }
            false => indices.as_chunks().0.to_vec(),
        };
        MeshData::new(self.positions.iter().map(|p| Vector::from(p.map(f64::from))).collect(), triangles)
    }
}

/// Brings `prepared` up to date. On an error it stays as it was.
pub(crate) fn update(prepared: &mut Option<Prepared>, arrays: Arrays) -> Result<(), Error> {
    let data = arrays.into_data();
    let Some(old) = prepared else {
        *prepared = Some(Prepared { mesh: palpa::Mesh::new(&data)?, data });
        return Ok(());
    };
    let is_same_shape =
        old.data.triangles == data.triangles && old.data.positions.len() == data.positions.len();
    if !(is_same_shape && old.try_moving(&data.positions)?) {
        old.mesh.replace(palpa::Mesh::new(&data)?);
    }
    old.data = data;
    Ok(())
}

impl Prepared {
    /// Returns false if the edit tore welded vertices apart, which takes a new topology.
    fn try_moving(&mut self, positions: &[Vector]) -> Result<bool, Error> {
        let numbered = || (0..).map(VertexId).zip(positions.iter().copied());
        let moves: Vec<_> =
            numbered().filter(|(vertex, new)| self.data.positions[vertex.index()] != *new).collect();
        match moves.len() < positions.len() / 16 {
            true => self.mesh.move_vertices(&moves)?,
            false => self.mesh.set_positions(positions)?,
        }
        // Seams that were worked out apart, as in a wave over a UV sphere, differ by rounding.
        let tolerance = 1e-5 * self.mesh.snapshot().bounds().size().norm();
        let is_in_place = |(vertex, wanted): (VertexId, Vector)| {
            self.mesh.position(vertex).is_none_or(|at| (at - wanted).norm() <= tolerance)
        };
        Ok(self.mesh.repairs().welded_vertices == 0 || numbered().all(is_in_place))
    }
}
