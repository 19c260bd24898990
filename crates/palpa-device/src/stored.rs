//! Reading Palpa's own versioned TOML files.

use palpa_io::FileError;
use palpa_io::read_text;
use std::path::Path;

/// What to do about a Windows path in double quotes, where a backslash begins an escape.
pub const BACKSLASH_CURE: &str =
    r#"write a path with forward slashes, as "models/skull.obj", or in single quotes, as 'models\skull.obj'"#;

/// The line, from 1, of a byte offset.
fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

/// The first line, from `first` on, that sets a key.
pub(crate) fn line_of_key(text: &str, key: &str, first: usize) -> Option<usize> {
    let sets_key =
        |line: &str| line.split([',', '{']).any(|part| part.split('=').next().map(str::trim) == Some(key));
    let mut table = text
        .lines()
        .zip(1..)
        .skip(first - 1)
        .take_while(|(line, number)| *number == first || !line.starts_with('['));
    table.find(|(line, _)| sets_key(line)).map(|(_, number)| number)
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
        let line = error.span().map(|span| line_at(&text, span.start));
        // In a table that is told apart by its `kind`, an unknown key is placed at the table's head.
        let key = error.message().strip_prefix("unknown field `").and_then(|rest| rest.split('`').next());
        let key_line = key.and_then(|key| line_of_key(&text, key, line.unwrap_or(1)));
        let has_backslash =
            line.and_then(|line| text.lines().nth(line - 1)).is_some_and(|line| line.contains('\\'));
        if has_backslash && ["escape", "unicode"].iter().any(|word| error.message().contains(word)) {
            return FileError::new(
                path,
                line,
                format!("a backslash in double quotes is an escape: {BACKSLASH_CURE}"),
            );
        }
        FileError::new(path, key_line.or(line), error.message())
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
