//! parry3d and Embree, each with its own defaults and its native single precision.

use palpa::{MeshData, Query, Vector};
use parry3d::query::{Ray, RayCast};
use parry3d::shape::TriMesh;

pub type Single = parry3d::math::Vector;

pub fn single(vector: &Vector) -> Single {
    Single::new(vector.x as f32, vector.y as f32, vector.z as f32)
}

pub fn singles(positions: &[Vector]) -> Vec<Single> {
    positions.iter().map(single).collect()
}

pub fn parry_mesh(data: &MeshData) -> TriMesh {
    TriMesh::new(singles(&data.positions), data.triangles.clone()).expect("the mesh has triangles")
}

/// The stretch that a query searches, as a ray and a length.
pub fn ray(query: &Query) -> (Ray, f32) {
    let (from, to) = query.reach().into_inner();
    (
        Ray::new(single(&(query.position() + query.direction() * from)), single(&query.direction())),
        (to - from) as f32,
    )
}

/// parry3d's cheapest cast: the distance only, with no normal or feature.
pub fn parry_cast(mesh: &TriMesh, (ray, length): &(Ray, f32)) -> Option<f32> {
    mesh.cast_local_ray(ray, *length, false)
}

#[cfg(feature = "embree")]
pub mod embree;
