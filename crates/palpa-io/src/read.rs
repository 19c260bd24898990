//! The one place that reads a file's bytes and decodes text.

use crate::error::Fault;
use crate::{FileError, limits};
use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

/// UTF-16 by its mark or its zero bytes, and otherwise UTF-8. Bytes of other encodings only occur in
/// names and comments, where it does no harm to replace them.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let zeros =
        |offset: usize| bytes.iter().skip(offset).step_by(2).take(8).filter(|byte| **byte == 0).count();
    let encoding = match (zeros(0), zeros(1)) {
        (0, 6..) => encoding_rs::UTF_16LE,
        (6.., 0) => encoding_rs::UTF_16BE,
        _ => encoding_rs::UTF_8,
    };
    encoding.decode(bytes).0
}

/// Reads a text file in UTF-8 or UTF-16, with every kind of line end turned into `\n`.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, FileError> {
    let bytes = read_bytes(path.as_ref())?;
    Ok(decode(&bytes).replace("\r\n", "\n").replace('\r', "\n"))
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, FileError> {
    let read = || -> Result<Vec<u8>, Fault> {
        let metadata = std::fs::metadata(path)?;
        if metadata.is_dir() {
            Err("it is a folder, not a file")?;
        }
        // A pipe has no size to check first, so it gets less room.
        let limit = if metadata.is_file() { limits::FILE_BYTES } else { limits::FILE_BYTES / 32 };
        let mut bytes = Vec::new();
        if metadata.len() <= limit {
            bytes
                .try_reserve_exact(metadata.len() as usize)
                .map_err(|_| "there is not enough memory to read it")?;
            std::fs::File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
        }
        if metadata.len().max(bytes.len() as u64) > limit {
            Err(format!("it is larger than the limit of {} MiB", limit >> 20))?;
        }
        Ok(bytes)
    };
    read().map_err(|fault| fault.in_file(path))
}
