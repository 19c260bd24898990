//! Handles are numbers that are never used twice, dressed as pointers. So a stale one is found out, and not followed.

use crate::status::{Failure, PalpaStatus, Result};
use palpa::host::{Object, Shape, Stage};
use palpa::{EffectId, Simulation};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A surface of triangles, which may be changed while it is touched.
pub struct PalpaMesh;
/// Objects and effects.
pub struct PalpaScene;
/// A mesh in a scene. Its handle ends when it is removed, or with the scene's.
pub struct PalpaObject;
/// A force that needs no surface. Its handle ends likewise.
pub struct PalpaEffect;
/// A servo on a thread of its own, with a device.
pub struct PalpaRuntime;
/// A scene with any number of hands, stepped by the program or running in real time.
pub struct PalpaSimulation;

type Table<T> = Mutex<BTreeMap<usize, T>>;

/// One count for all kinds, so that a handle of one is none of another.
fn next_number() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    NEXT.fetch_add(1, Relaxed)
}

/// What a kind of handle stands for.
pub trait Kind: Sized {
    type Value: Clone + 'static;
    const NAME: &str;

    fn table() -> &'static Table<Self::Value>;

    fn insert(value: Self::Value) -> *mut Self {
        let number = next_number();
        Self::table().lock().insert(number, value);
        std::ptr::without_provenance_mut(number)
    }

    /// A call that has its value goes on with that, even if another thread destroys the handle.
    fn get(handle: *const Self) -> Result<Self::Value> {
        let value = Self::table().lock().get(&handle.addr()).cloned();
        value.ok_or_else(|| Self::failure(handle))
    }

    fn take(handle: *const Self) -> Result<Self::Value> {
        let value = Self::table().lock().remove(&handle.addr());
        value.ok_or_else(|| Self::failure(handle))
    }

    fn failure(handle: *const Self) -> Failure {
        let fault = if handle.is_null() { "null" } else { "destroyed, or of another kind" };
        Failure(PalpaStatus::BadHandle, format!("the handle of the {} is {fault}", Self::NAME))
    }
}

macro_rules! kinds {
    ($($kind:ident $name:literal $value:ty;)*) => {$(
        impl Kind for $kind {
            type Value = $value;
            const NAME: &str = $name;

            fn table() -> &'static Table<$value> {
                static TABLE: Table<$value> = Mutex::new(BTreeMap::new());
                &TABLE
            }
        }
    )*};
}

kinds! {
    PalpaMesh "mesh" Arc<Shape>;
    PalpaScene "scene" Arc<Stage>;
    PalpaObject "object" (Arc<Stage>, Object);
    PalpaEffect "effect" (Arc<Stage>, EffectId);
    PalpaRuntime "runtime" Arc<Mutex<Simulation>>;
    PalpaSimulation "simulation" Arc<Mutex<Simulation>>;
}

/// Null for none, or for one that has been removed. A piece that was drilled free gets its handle here.
pub fn handle_of(stage: &Arc<Stage>, object: Option<palpa::ObjectId>) -> *mut PalpaObject {
    let Some(wanted) = object else { return std::ptr::null_mut() };
    let mut objects = PalpaObject::table().lock();
    let found = objects.iter().find(|(_, (own, object))| Arc::ptr_eq(own, stage) && object.id == wanted);
    let number = found.map(|(number, _)| *number).or_else(|| {
        let (piece, number) = (stage.piece(wanted)?, next_number());
        objects.insert(number, (stage.clone(), piece));
        Some(number)
    });
    std::ptr::without_provenance_mut(number.unwrap_or(0))
}
