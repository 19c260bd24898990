use super::*;
use palpa::nalgebra::Matrix3;
use palpa::{MeshData, MeshError, TriangleId, Vector};
use palpa_mesh::{Chunk, Scan};

fn functions<'a>() {
    let _: fn(&'a Scan, f64, fn(f64)) -> Result<MeshData, MeshError> = palpa_mesh::contour;
}

fn chunk() {
    field!(Chunk, triangles: Vec<TriangleId>);
}

fn scan<'a>() {
    let _: fn([usize; 3], &'a [f32], Matrix3<f64>, Vector) -> Result<Scan, MeshError> = Scan::new;
    let _: fn(&'a Scan) -> [usize; 3] = Scan::size;
    let _: fn(&'a Scan) -> Matrix3<f64> = Scan::axes;
    let _: fn(&'a Scan) -> Vector = Scan::origin;
    let _: fn(&'a Scan, [usize; 3]) -> Option<f64> = Scan::value;
    let _: fn(&'a Scan) -> [f64; 2] = Scan::range;
    implements!(Scan: Clone + Debug + PartialEq + Send + Sync);
}
