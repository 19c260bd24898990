//! A cursor over binary numbers, and over the lines of text that some formats put between them.

use super::text::Progress;
use crate::error::{Fault, quoted};
use crate::limits;
use palpa_core::Vector;

/// Longer than any line of keywords.
const LONGEST_LINE: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    F32,
    F64,
}

impl Scalar {
    pub fn is_integer(self) -> bool {
        !matches!(self, Self::F32 | Self::F64)
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::F64 => 8,
        }
    }
}

pub(super) struct Binary<'a> {
    pub rest: &'a [u8],
    pub big_endian: bool,
    size: usize,
    progress: Progress<'a>,
}

/// Runs a reader over a whole file, and adds the place to its fault.
pub(super) fn read<T>(
    bytes: &[u8],
    progress: Progress,
    reader: impl FnOnce(&mut Binary) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let mut binary = Binary::new(bytes, true, progress);
    reader(&mut binary).map_err(|fault| fault.within(format!("byte {}", bytes.len() - binary.rest.len())))
}

impl<'a> Binary<'a> {
    pub fn new(bytes: &'a [u8], big_endian: bool, progress: Progress<'a>) -> Self {
        Self { rest: bytes, big_endian, size: bytes.len(), progress }
    }

    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk::<N>().ok_or("the file is cut off")?;
        self.rest = rest;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    #[inline]
    pub fn number(&mut self, scalar: Scalar) -> Result<f64, Fault> {
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.take()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.take()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.take()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.take()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.take()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.take()?).into(),
            Scalar::I64 => i64::from_le_bytes(self.take()?) as f64,
            Scalar::F32 => f32::from_le_bytes(self.take()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.take()?),
        })
    }

    #[inline]
    pub fn integer<T: TryFrom<i64>>(&mut self, scalar: Scalar, what: &str) -> Result<T, Fault> {
        let value = self.number(scalar)?;
        let whole = Some(value as i64).filter(|whole| *whole as f64 == value);
        Ok(whole
            .and_then(|whole| whole.try_into().ok())
            .ok_or_else(|| format!("{value} is not valid as {what}"))?)
    }

    pub fn position(&mut self, scalar: Scalar) -> Result<Vector, Fault> {
        let mut coordinate = || match self.number(scalar)? {
            value if value.abs() <= limits::COORDINATE => Ok(value),
            value => Err(Fault::from(format!("the coordinate `{value:e}` is not finite or too large"))),
        };
        Ok(Vector::new(coordinate()?, coordinate()?, coordinate()?))
    }

    /// Reads `count` things of a byte or more each.
    pub fn repeat(
        &mut self,
        count: usize,
        mut read: impl FnMut(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        if count > self.rest.len() {
            Err(format!("the file is cut off: it is too short for a count of {count}"))?;
        }
        for number in 1..=count {
            if number.is_multiple_of(1 << 16) {
                (self.progress)(1.0 - self.rest.len() as f64 / self.size as f64);
            }
            read(self)?;
        }
        Ok(())
    }

    pub fn list<T>(
        &mut self,
        count: usize,
        mut read: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut list = Vec::new();
        self.repeat(count, |binary| read(binary).map(|item| list.push(item))).map(|()| list)
    }

    pub fn skip(&mut self, count: usize, scalar: Scalar) -> Result<(), Fault> {
        self.rest = self.rest.get(count.saturating_mul(scalar.size())..).ok_or("the file is cut off")?;
        Ok(())
    }

    /// The rest of this line, in lower case and trimmed.
    pub fn line(&mut self) -> Option<String> {
        let line = self.rest.split_inclusive(|byte| *byte == b'\n').next()?;
        self.rest = &self.rest[line.len()..];
        Some(String::from_utf8_lossy(&line[..line.len().min(LONGEST_LINE)]).trim().to_ascii_lowercase())
    }

    /// The same for the next line that is not blank.
    pub fn next_line(&mut self) -> Option<String> {
        self.rest = self.rest.trim_ascii_start();
        self.line()
    }

    pub fn expect_line(&mut self, what: &str) -> Result<String, Fault> {
        Ok(self.next_line().ok_or_else(|| format!("the file is cut off: {what} is missing"))?)
    }
}

/// A count in a line of text.
pub(super) fn count(word: &str) -> Result<usize, Fault> {
    Ok(word.parse().map_err(|_| format!("{} is not valid as a count", quoted(word)))?)
}
