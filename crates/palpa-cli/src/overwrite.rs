//! Keeps a command from writing over what it reads.

use crate::WrongCall;
use std::path::{Path, PathBuf};

/// Refuses an output, named by `flag`, that is one of `others` under any name.
pub fn refuse(flag: &str, output: &Path, others: &[impl AsRef<Path>]) -> Result<(), WrongCall> {
    match others.iter().map(AsRef::as_ref).find(|other| is_same_file(output, other)) {
        Some(other) => Err(WrongCall(format!(
            "{flag} {} would write over {}, which this command uses: give it another name",
            output.display(),
            other.display()
        ))),
        None => Ok(()),
    }
}

/// A pipe or a device is never the same: writing to it loses nothing.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    if one.exists() || other.exists() {
        return one.is_file() && other.is_file() && same_file::is_same_file(one, other).unwrap_or(false);
    }
    place_of(one).is_some_and(|place| Some(place) == place_of(other))
}

/// Where a file that does not exist yet would be.
fn place_of(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}
