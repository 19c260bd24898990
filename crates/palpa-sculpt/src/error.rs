use palpa_mesh::MeshError;

/// Why a brush or a tissue was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum DeformError {
    #[error(transparent)]
    Mesh(#[from] MeshError),
    #[error("{name} must be {requirement}")]
    Invalid { name: &'static str, requirement: &'static str },
    #[error(
        "the tissue's equations cannot be solved ({0}): check its size, its materials and its tetrahedra"
    )]
    Unsolvable(String),
    #[error(
        "the tissue's prestrain would tear it untouched: its strength must be over {factor:.2} times as great, or the prestrain that much less"
    )]
    TooWeak { factor: f64 },
}

/// Refuses a value by its name, unless it meets a requirement.
pub fn require(holds: bool, name: &'static str, requirement: &'static str) -> Result<(), DeformError> {
    if holds { Ok(()) } else { Err(DeformError::Invalid { name, requirement }) }
}

/// The same for a finite number above 0.
pub fn positive(value: f64, name: &'static str) -> Result<(), DeformError> {
    require(value > 0.0 && value.is_finite(), name, "a finite number above 0")
}

/// The same for a finite number that may be 0.
pub fn not_negative(value: f64, name: &'static str) -> Result<(), DeformError> {
    require(value >= 0.0 && value.is_finite(), name, "a finite number, 0 or more")
}
