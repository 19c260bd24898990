//! What the bindings for Python and C share: a scene that owns its meshes and steps its own writers.
//!
//! It is not part of the public interface, and changes without notice. All of it may be used from any thread. Settings
//! have the keys of a scene file.

#![allow(missing_docs, reason = "the bindings document what their users see")]

mod claim;
mod session;
mod shape;
mod stage;

pub use session::{Rows, Session, replay};
pub use shape::Shape;
pub use stage::{Object, Stage};
pub use toml::Table as Settings;

pub use crate::record::{COLUMNS, row_of};

#[derive(Clone, Debug, thiserror::Error)]
pub enum HostError {
    #[error(transparent)]
    Palpa(#[from] crate::Error),
    /// A call that is wrong, or wrong just now.
    #[error("{0}")]
    Refused(String),
}

macro_rules! from_error {
    ($($source:ty),*) => {$(
        impl From<$source> for HostError {
            fn from(error: $source) -> Self {
                Self::Palpa(error.into())
            }
        }
    )*};
}
from_error!(crate::MeshError, crate::io::FileError, crate::deform::DeformError, crate::device::DeviceError);

pub type Result<T> = std::result::Result<T, HostError>;

pub fn refused(cause: impl ToString) -> HostError {
    HostError::Refused(cause.to_string().trim().replace('\n', " "))
}

/// Settings in TOML.
pub fn parse(text: &str) -> Result<Settings> {
    text.parse().map_err(|error: toml::de::Error| {
        refused(format!("the settings are not valid TOML: {}", error.message()))
    })
}

fn typed<T: serde::de::DeserializeOwned>(settings: Settings) -> Result<T> {
    // Through text, since only that turns a key such as `2` into a number.
    toml::from_str(&settings.to_string()).map_err(|error| refused(error.message()))
}

/// A value with some of its keys changed.
fn amended<T: serde::Serialize + serde::de::DeserializeOwned>(value: &T, changes: Settings) -> Result<T> {
    let mut settings = Settings::try_from(value).map_err(refused)?;
    settings.extend(changes);
    typed(settings)
}

/// The name of an event, as the bindings give it, and what it is about.
pub fn describe(event: &crate::Event) -> (&'static str, Option<crate::ObjectId>, i64) {
    use crate::Event::*;
    match *event {
        Touched(contact) => ("touched", Some(contact.object), 0),
        Released(object) => ("released", Some(object), 0),
        ButtonPressed(button) => ("button_pressed", None, button.into()),
        ButtonReleased(button) => ("button_released", None, button.into()),
        PoppedThrough(object) => ("popped_through", Some(object), 0),
        Squeezed(object) => ("squeezed", Some(object), 0),
        Fault(_) => ("fault", None, 0),
        Recovered => ("recovered", None, 0),
        Warm => ("warm", None, 0),
        Cooled => ("cooled", None, 0),
        Grasped(object) => ("grasped", Some(object), 0),
        Dropped(object) => ("dropped", Some(object), 0),
        Marked(object, label) => ("marked", Some(object), label.into()),
    }
}

/// From w, x, y and z, of any length.
pub fn rotation_of([w, x, y, z]: [f64; 4]) -> Result<crate::Rotation> {
    let quaternion = nalgebra::Quaternion::new(w, x, y, z);
    match quaternion.norm() {
        // A record's own digits, so that it replays exactly.
        length if (length - 1.0).abs() <= 4.0 * f64::EPSILON => {
            Ok(crate::Rotation::new_unchecked(quaternion))
        }
        length if length.is_normal() => Ok(crate::Rotation::new_normalize(quaternion)),
        _ => Err(refused("an orientation must be a finite quaternion that is not zero")),
    }
}

/// Rows of three numbers from another language as vectors, with no copy.
pub fn as_vectors(rows: &[[f64; 3]]) -> &[crate::Vector] {
    const _: () = assert!(size_of::<crate::Vector>() == size_of::<[f64; 3]>());
    // SAFETY: this is for FFI. nalgebra's vector is `repr(C)` round a transparent array of its three numbers.
    unsafe { std::slice::from_raw_parts(rows.as_ptr().cast(), rows.len()) }
}

/// No other object of its scene ever has the same.
pub fn number_of(object: crate::ObjectId) -> u64 {
    object.0
}

/// As w, x, y and z.
pub fn numbers_of(rotation: &crate::Rotation) -> [f64; 4] {
    [rotation.w, rotation.i, rotation.j, rotation.k]
}
