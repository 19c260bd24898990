//! Vendors' libraries, loaded at run time, and their services. None of this has run on a real device.

mod dhd;
mod haply;
mod hd;
mod library;

pub use dhd::ForceDimension;
pub use haply::Haply;
pub use hd::OpenHaptics;

/// A rotation from a matrix that may be a little off, or nonsense.
fn rotation_from(x: crate::Vector, y: crate::Vector) -> crate::Rotation {
    let frame = || {
        let x = x.try_normalize(0.5)?;
        let z = x.cross(&y).try_normalize(0.5)?;
        Some(crate::Rotation::from_basis_unchecked(&[x, z.cross(&x), z]))
    };
    frame().filter(|rotation| rotation.w.is_finite()).unwrap_or_default()
}
