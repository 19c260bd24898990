//! Point location by walking from one element of a mesh to its neighbour.
//!
//! The walks run over small traits, so they work on your own mesh type. Every topological decision
//! takes an exact sign, every walk ends on every input, and nothing here starts a thread or does I/O.

pub mod planar;
pub mod predicates;
pub mod star;
pub mod surface;
pub mod volume;

mod cells;
mod names;
mod triangles;
mod triangulation;
mod walker;
mod work;

pub use names::UnknownName;
pub use palpa_core::{TetrahedronId, TriangleId, Vector, VertexId};
pub use triangles::{ShapeError, Triangles};
pub use triangulation::Triangulation;
pub use work::{Found, Work};

/// A position or a direction in the plane.
pub type Vector2 = nalgebra::Vector2<f64>;
