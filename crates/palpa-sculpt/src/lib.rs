//! Brushes, live remeshing, the local Boolean that drills and carves, and undo.
//!
//! Nothing here knows of a device or starts a thread. The `palpa` crate ties these to a probe.

mod error;
mod history;
mod sculpt;
mod solid;

pub use error::DeformError;
pub use sculpt::{Axis, Brush, BrushKind, Dab, Falloff, Sculptor};

/// Shared between Palpa's own crates. Not part of the public interface: it changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::{not_negative, positive, require};
    pub use crate::history::History;
    pub use crate::sculpt::{Bore, Loose};
    pub use crate::solid::{
        Finish, Nudges, Operation, Outcome, apply as apply_boolean, crosses_itself, scattered,
    };
}
