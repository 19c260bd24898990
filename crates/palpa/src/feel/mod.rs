//! What things feel like.

mod effect;
mod material;
mod texture;

pub use effect::Effect;
pub(crate) use effect::total_force;
pub use material::{Magnet, Material};
pub use texture::{HeightMap, Texture};
