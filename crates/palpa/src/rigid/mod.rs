//! Free rigid bodies. The scene holds them, and servos push and carry them. Otherwise they move in steps:
//!
//! ```text
//!   gravity --> find the contacts --> solve them with the hands' springs --> move
//!                     ^                          |
//!                     '------ faster than foreseen
//! ```
//!
//! Contacts are rigid and speculative: each lets two points close their gap within the step, and no more.

mod collide;
mod footing;
mod member;
mod physics;
mod scenery;
mod solver;
mod world;

pub use physics::RigidBodies;
