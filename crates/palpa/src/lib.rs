//! Touch a triangle mesh through a force-feedback stylus, while the mesh deforms.
//!
//! - **Never through.** The proxy does not pass a surface, whether still, moving or being remeshed.
//! - **Never late.** A tick takes no lock, allocates nothing, and keeps to a budget of work.
//! - **Never a kick.** Whatever fails, the force stays finite, within limits, and ends at zero.
//!
//! A [`Simulation`] runs a scene with any number of hands, in real time or step by step. Its parts can be used by
//! themselves: put a [`Mesh`] in a [`Scene`] and start a [`Runtime`] with a [`Device`]. Edit the mesh from any one
//! thread, and watch the [`Probe`] from any. Units are metres, newtons and seconds; axes are
//! right-handed, +y up and +z toward the user.
//!
//! The drivers for real devices have only run against stand-ins, never on hardware.

#[doc(hidden)]
pub mod host;
pub mod setup;

mod budget;
mod contact;
mod error;
mod feel;
mod ids;
mod loads;
mod mailbox;
mod motion;
mod paint;
mod record;
mod rigid;
mod rigid_body;
mod runtime;
mod scene;
mod servo;
mod simulation;
mod stage;
mod state;
mod tool;
mod writers;

pub use error::Error;
pub use feel::{Anatomy, Effect, HeightMap, Label, Magnet, Material, Texture};
pub use ids::{EffectId, ObjectId};
pub use loads::Load;
pub use paint::Paint;
pub use record::{Record, Recorder};
pub use rigid::RigidBodies;
pub use rigid_body::RigidBody;
pub use runtime::Runtime;
pub use scene::Scene;
pub use servo::{OnSignal, Percentiles, Probe, Samples, Servo, ServoOptions, Summary};
pub use simulation::{Clock, Consent, Hand, HandEvent, HandId, Simulation, SimulationOptions};
pub use stage::Saved;
pub use state::{Contact, Event, ProbeState};
pub use tool::{Part, Tool};
pub use writers::{Morph, Piece, Replay, Sculpting, SoftBody, Writer, WriterHandle, WriterThread};

#[doc(no_inline)]
pub use palpa_core::{FaceLook, Looks, Pose};
#[doc(no_inline)]
pub use palpa_device::{Buttons, Device, Fault, Priority, Profile, Reading, Rotation, Workspace};
#[doc(no_inline)]
pub use palpa_mesh::{
    Bounds, LocatorKind, Mesh, MeshData, MeshError, MeshFeed, Query, Snapshot, TriangleId, Vector, VertexId,
    shapes,
};
pub use {
    nalgebra, palpa_deform as deform, palpa_device as device, palpa_io as io, palpa_mesh as mesh,
    palpa_walk as walk,
};

/// Runs the manual's examples as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../../README.md")]
    struct Readme;
    #[doc = include_str!("../../../docs/embedding.md")]
    struct Embedding;
    #[doc = include_str!("../../../docs/simulation.md")]
    struct Simulation;
    #[doc = include_str!("../../../docs/walks.md")]
    struct Walks;
    #[doc = include_str!("../../../docs/cutting.md")]
    struct Cutting;
    #[doc = include_str!("../../../docs/vr.md")]
    struct Vr;
    #[doc = include_str!("../../../docs/tools.md")]
    struct Tools;
}
