//! The writers: sculpting with live remeshing, and soft tissue.

mod tissue;

/// Shared between Palpa's own crates. Not part of the public interface: it changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::tissue::model::{ForceModel, Limit};
}
