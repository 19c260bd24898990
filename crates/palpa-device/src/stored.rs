//! Reading Palpa's own versioned TOML files.

use palpa_mesh::io::{FileError, read_text};
use std::path::Path;

/// The line, from 1, of a byte offset.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

/// Parses a file whose `version` is at most `newest`. Returns its text too, for later errors' lines.
pub fn read_versioned<T: serde::de::DeserializeOwned>(
    path: &Path,
    newest: u32,
) -> Result<(T, String), FileError> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        version: u32,
    }
    let text = read_text(path)?;
    let located = |error: toml::de::Error| {
        FileError::new(path, error.span().map(|span| line_at(&text, span.start)), error.message())
    };
    // The version comes first: a newer file's keys would only be reported as unknown.
    let Versioned { version } = toml::from_str(&text).map_err(located)?;
    if !(1..=newest).contains(&version) {
        let cause =
            format!("it has format version {version}, and this Palpa reads 1 to {newest}: update Palpa");
        return Err(FileError::new(path, None, cause));
    }
    Ok((toml::from_str(&text).map_err(located)?, text))
}
