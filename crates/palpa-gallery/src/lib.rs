//! What the studio's gallery shows: scenes, the models and the strokes for them, and their scores.
//!
//! All of it is made by this code, and none of it is anatomy to learn from. It serves the studio alone, and its
//! interface changes without notice.

#![doc(hidden)]
#![allow(missing_docs, reason = "it has no users but the studio")]

mod catalogue;
mod files;
mod heart;
mod models;
mod strokes;
mod trial;

pub use catalogue::{EXHIBITS, Exhibit, Special};
pub use files::write_assets;
pub use heart::beat;
pub use models::flesh;
pub use trial::{Goal, Score, Trial};
