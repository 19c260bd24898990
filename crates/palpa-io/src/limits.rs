//! What is refused as too large. A count in a header is never trusted further than the file's size.

pub use palpa_core::limits::{COORDINATE, ELEMENTS, VERTICES};

/// The size of a file.
pub const FILE_BYTES: u64 = 8 << 30;
/// Corners of a convex polygon.
pub const POLYGON_CORNERS: usize = 1_000_000;
/// Corners of a concave polygon, which takes longer than linear time to triangulate.
pub const CONCAVE_POLYGON_CORNERS: usize = 20_000;
/// Levels of nodes in a scene, or of elements in XML.
pub const NODE_DEPTH: usize = 1024;
/// Nodes placed in a scene.
pub const NODES: usize = 4_000_000;
/// Voxels in a scan: 1024 cubed.
pub const VOXELS: usize = 1 << 30;
/// The memory of those, as they are stored.
pub const VOXEL_BYTES: u64 = 4 << 30;
/// Voxels along one side of a scan.
pub const SCAN_SIDE: usize = 8192;
