//! Triangle meshes that one thread edits while others touch and draw them.
//!
//! A [`Mesh`] is the writer's side. Each edit publishes an immutable [`Snapshot`] that shares every
//! untouched patch with the one before, so an edit costs what it touches and no reader ever waits.
//! Triangle and vertex numbers are always the caller's own, whatever the storage order.

pub mod io;
pub mod shapes;

mod batch;
mod blend;
mod channel;
mod data;
mod draw;
mod edit;
mod error;
mod feed;
mod locate;
mod mesh;
mod normals;
mod patch;
mod pick;
mod repair;
mod separation;
mod snapshot;
mod statistics;
mod volume;

pub use data::{Bounds, MeshData};
pub use draw::{Chunk, ChunkChanges, ChunkId, Chunks};
pub use error::MeshError;
pub use feed::MeshFeed;
pub use locate::{Hit, Location, Locator, LocatorKind, LocatorOptions};
pub use mesh::Mesh;
pub use palpa_walk::surface::Query;
pub use palpa_walk::{TetrahedronId, TriangleId, Vector, VertexId};
pub use repair::Repairs;
pub use snapshot::Snapshot;
pub use statistics::Statistics;
pub use volume::{VolumeData, VolumeMesh};

/// Shared between Palpa's own crates. Not part of the public interface: it changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::blend::{Blend, Face};
    pub use crate::channel::{Channel, Reader};
    pub use crate::edit::{Change, Editor, Wing};
    pub use crate::feed::Update;
    pub use crate::io::{atomic::AtomicFile, table::Table, text::read_text, write::check_savable};
    pub use crate::normals::area_normal;
    pub use crate::patch::{Capsule, Slot};
    pub use crate::separation::{Separation, barycentric, gap_along, separation};
}
