//! Makes Bevy entities touchable.
//!
//! Add [`PalpaPlugin`], spawn a [`Stylus`], and put [`Touchable`] on an entity with a `Mesh3d`, or on the
//! root of a loaded scene. Touch runs on a thread of its own, at 1 kHz whatever the frame rate.
//!
//! The drivers for real devices have only run against stand-ins, never on hardware.

mod clay;
mod convert;
mod engine;
mod live_mesh;
mod mouse;
mod movable;
mod painted;
mod posture;
mod prepare;
mod soft_tissue;
mod soft_world;
mod stylus;
mod tool_model;
mod touchable;
mod worker;

pub use clay::{Clay, PieceOf};
pub use convert::{to_vec3, to_vector};
pub use live_mesh::LiveMesh;
pub use mouse::{Aim, MouseProbe};
pub use movable::Movable;
pub use painted::Painted;
pub use palpa;
pub use soft_tissue::SoftTissue;
pub use stylus::{ProxyMarker, Stylus, StylusEvent};
pub use tool_model::ToolModel;
pub use touchable::{TouchObject, Touchable};

use bevy::prelude::*;

/// What most programs need.
pub mod prelude {
    pub use crate::{
        Clay, HapticError, HapticScene, Movable, PalpaPlugin, ProxyMarker, SoftTissue, Stylus, StylusEvent,
        ToolModel, Touchable,
    };
}

/// Keeps a haptic scene in step with the world, and runs a [`palpa::Simulation`] of it with a hand for each [`Stylus`].
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct PalpaPlugin;

/// When the plugin's systems run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, SystemSet)]
#[non_exhaustive]
pub enum PalpaSystems {
    /// In `PreUpdate`: probes' states and events come in, and live meshes are redrawn.
    Read,
    /// In `PostUpdate`, once transforms are propagated: changes go out to the servos.
    Write,
}

/// The scene that all styluses feel. Use it to add effects.
#[derive(Clone, Debug, Default, Deref, Resource)]
pub struct HapticScene(palpa::Scene);

/// An entity could not be made touchable, or its device or its writer failed. It is logged too.
#[derive(Clone, Debug, Message)]
#[non_exhaustive]
pub struct HapticError {
    /// The entity.
    pub entity: Entity,
    /// What is wrong.
    pub error: palpa::Error,
}

impl HapticError {
    fn report<T>(
        errors: &mut MessageWriter<Self>,
        entity: Entity,
        outcome: Result<T, palpa::Error>,
    ) -> Option<T> {
        let error = match outcome {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        warn!("{entity}: {error}");
        errors.write(Self { entity, error });
        None
    }
}

impl Plugin for PalpaPlugin {
    fn build(&self, app: &mut App) {
        let read = (
            stylus::read,
            stylus::move_markers,
            tool_model::draw,
            clay::follow_pieces,
            movable::follow,
            soft_tissue::colour,
            live_mesh::draw,
        );
        let write = (
            engine::follow_scene,
            touchable::follow,
            stylus::write,
            movable::drive,
            clay::drive,
            soft_tissue::drive,
            mouse::steer,
        );
        app.init_resource::<HapticScene>()
            .init_resource::<engine::Engine>()
            .init_resource::<touchable::Tracked>()
            .init_resource::<movable::Physics>()
            .init_resource::<soft_world::SoftWorlds>()
            .add_message::<StylusEvent>()
            .add_message::<HapticError>()
            .configure_sets(
                PostUpdate,
                PalpaSystems::Write.after(TransformSystems::Propagate).after(bevy::asset::AssetEventSystems),
            )
            .add_systems(PreUpdate, read.chain().in_set(PalpaSystems::Read))
            .add_systems(PostUpdate, write.chain().in_set(PalpaSystems::Write))
            .add_systems(Last, stylus::stop_on_exit);
    }
}

/// Compiles the manual's example as a test.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/bevy.md")]
struct Manual;
