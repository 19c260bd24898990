//! Errors that name the file, the place and the cause.

use std::path::{Path, PathBuf};

/// Why a file could not be read or written. It prints as one line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {}{cause}", path.display(), line.map(|line| format!("line {line}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct FileError {
    /// The file.
    pub path: PathBuf,
    /// The line, from 1, in a text file. For a binary file, the cause names the place.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl FileError {
    /// An error about a file, or about one of its lines.
    pub fn new(path: impl AsRef<Path>, line: Option<usize>, cause: impl ToString) -> Self {
        Self { path: path.as_ref().into(), line, cause: cause.to_string().replace(['\n', '\r'], " ") }
    }
}

/// A [`FileError`] that does not know its file yet.
#[derive(Debug)]
pub(crate) struct Fault {
    pub line: Option<usize>,
    pub cause: String,
}

impl Fault {
    pub fn in_file(self, path: &Path) -> FileError {
        FileError::new(path, self.line, self.cause)
    }

    /// Says where in a binary file it happened.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self { cause: format!("{place}: {}", self.cause), ..self }
    }
}

macro_rules! fault_from {
    ($($source:ty),*) => {$(
        impl From<$source> for Fault {
            fn from(cause: $source) -> Self {
                Self { line: None, cause: cause.to_string() }
            }
        }
    )*};
}
fault_from!(&str, String, std::io::Error, palpa_core::MeshError);

/// A word from a file, made safe and short enough for a message.
pub(crate) fn quoted(word: &str) -> String {
    format!("`{}`", word.chars().take(40).filter(|c| !c.is_control()).collect::<String>())
}
