//! What is refused as too large. A count in a header is never trusted further than the file's size.

/// The size of a file.
pub const FILE_BYTES: u64 = 8 << 30;
/// Triangles or tetrahedra in a mesh.
pub const ELEMENTS: usize = 100_000_000;
/// Vertices in a mesh, before welding.
pub const VERTICES: usize = 300_000_000;
/// Corners of a convex polygon.
pub const POLYGON_CORNERS: usize = 1_000_000;
/// Corners of a concave polygon, which takes longer than linear time to triangulate.
pub const CONCAVE_POLYGON_CORNERS: usize = 20_000;
/// Levels of nodes in a glTF scene.
pub const NODE_DEPTH: usize = 1024;
/// Nodes placed in a glTF scene.
pub const NODES: usize = 4_000_000;
/// The magnitude of a coordinate: squared distances must fit single precision.
pub const COORDINATE: f64 = 1e15;
