//! Tetrahedral meshes.

use crate::{MeshData, MeshError, TetrahedronId, Vector};

/// The corners of the face opposite each corner, counter-clockwise seen from outside.
pub const FACES: [[usize; 3]; 4] = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];

/// Positions and tetrahedra, with no checks and no structure.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct VolumeData {
    /// One position a node.
    pub positions: Vec<Vector>,
    /// Indices into `positions`.
    pub tetrahedra: Vec<[u32; 4]>,
    /// A tag for each tetrahedron. Missing ones count as 0.
    pub regions: Vec<i32>,
}

impl VolumeData {
    /// Wraps the two arrays, all in region 0.
    pub fn new(positions: Vec<Vector>, tetrahedra: Vec<[u32; 4]>) -> Self {
        Self { regions: vec![0; tetrahedra.len()], positions, tetrahedra }
    }

    /// The faces of exactly one tetrahedron, facing outward. Nodes keep their numbers. Empty if the
    /// arrays are not valid.
    pub fn boundary(&self) -> MeshData {
        VolumeMesh::new(self.clone()).map(|volume| volume.boundary()).unwrap_or_default()
    }
}

/// Checked tetrahedra, all the right way out, that know their neighbours.
#[derive(Clone, Debug)]
pub struct VolumeMesh {
    data: VolumeData,
    neighbours: Vec<[Option<TetrahedronId>; 4]>,
    inverted: usize,
}

impl VolumeMesh {
    /// Checks the arrays and mends inverted tetrahedra. All keep their numbers.
    pub fn new(mut data: VolumeData) -> Result<Self, MeshError> {
        crate::limits::check_arrays(&data.positions, &data.tetrahedra)?;
        data.regions.resize(data.tetrahedra.len(), 0);
        let (mut inverted, mut solid) = (0, 0);
        for corners in &mut data.tetrahedra {
            let volume = orientation(corners.map(|node| &data.positions[node as usize]));
            solid += usize::from(volume != 0.0);
            if volume < 0.0 {
                corners.swap(2, 3);
                inverted += 1;
            }
        }
        if solid == 0 {
            return Err(MeshError::NoVolume);
        }
        let mut faces = Vec::with_capacity(4 * data.tetrahedra.len());
        for (corners, id) in data.tetrahedra.iter().zip(0u32..) {
            faces.extend(FACES.iter().zip(0u8..).map(|(face, side)| {
                let mut key = face.map(|corner| corners[corner]);
                key.sort_unstable();
                (key, id, side)
            }));
        }
        faces.sort_unstable();
        let mut neighbours = vec![[None; 4]; data.tetrahedra.len()];
        for sharing in faces.chunk_by(|a, b| a.0 == b.0).filter(|sharing| sharing.len() > 1) {
            for (&(_, id, side), &(_, next, _)) in sharing.iter().zip(sharing.iter().cycle().skip(1)) {
                neighbours[id as usize][usize::from(side)] = Some(TetrahedronId(next));
            }
        }
        Ok(Self { data, neighbours, inverted })
    }

    /// The mended arrays.
    #[inline]
    pub fn data(&self) -> &VolumeData {
        &self.data
    }

    /// How many tetrahedra were inside out.
    pub fn inverted_tetrahedra(&self) -> usize {
        self.inverted
    }

    /// The faces of exactly one tetrahedron, facing outward. Nodes keep their numbers.
    pub fn boundary(&self) -> MeshData {
        let open_faces =
            self.data.tetrahedra.iter().zip(&self.neighbours).flat_map(|(corners, neighbours)| {
                let open = FACES.iter().zip(neighbours).filter(|(_, neighbour)| neighbour.is_none());
                open.map(|(face, _)| face.map(|corner| corners[corner]))
            });
        MeshData::new(self.data.positions.clone(), open_faces.collect())
    }

    /// The tetrahedron across the face that is opposite a corner.
    #[doc(hidden)]
    #[inline]
    pub fn across(&self, tetrahedron: TetrahedronId, face: usize) -> Option<TetrahedronId> {
        self.neighbours[tetrahedron.index()][face]
    }
}

/// Positive if the last corner is on the side from which the others run counter-clockwise. The sign is exact.
fn orientation(corners: [&Vector; 4]) -> f64 {
    let [a, b, c, d] = corners.map(|corner| robust::Coord3D { x: corner.x, y: corner.y, z: corner.z });
    -robust::orient3d(a, b, c, d)
}
