//! The two encodings of a legacy file. Both have keywords in text; the arrays are text too, or big-endian.

use crate::error::{Fault, quoted};
use crate::formats::binary::{Binary, Scalar};
use crate::formats::text::Text;
use palpa_core::Vector;

/// Longer than any keyword or name.
const LONGEST_WORD: usize = 1024;

pub(super) trait Source {
    /// The type of COLOR_SCALARS and of a lookup table.
    const COLOR: &str;

    /// The next word on this line.
    fn word_here(&mut self) -> Option<String>;
    /// The next word, on this line or a later one.
    fn next_word(&mut self) -> Option<String>;
    /// Reads past the next word if it is this one, in any case.
    fn eat(&mut self, keyword: &str) -> bool;
    /// Skips the rest of this line and of its paragraph.
    fn skip_paragraph(&mut self);
    fn positions(&mut self, count: usize, scalar: Scalar) -> Result<Vec<Vector>, Fault>;
    fn values(
        &mut self,
        count: usize,
        scalar: Scalar,
        take: impl FnMut(f64) -> Result<(), Fault>,
    ) -> Result<(), Fault>;
    /// Lists that each begin with their length. `take` gets each item, and `None` at the end of each list.
    fn counted_lists(
        &mut self,
        count: usize,
        take: impl FnMut(Option<f64>) -> Result<(), Fault>,
    ) -> Result<(), Fault>;
    fn skip_values(&mut self, count: usize, kind: &str) -> Result<(), Fault>;
}

pub(super) fn scalar(kind: &str) -> Result<Scalar, Fault> {
    Ok(match kind.to_ascii_lowercase().trim_start_matches("vtktype") {
        "char" | "signed_char" | "int8" => Scalar::I8,
        "unsigned_char" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "unsigned_short" | "uint16" => Scalar::U16,
        "int" | "int32" | "vtkidtype" => Scalar::I32,
        "unsigned_int" | "uint32" => Scalar::U32,
        "long" | "unsigned_long" | "int64" | "uint64" => Scalar::I64,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => Err(format!("the type {} is not known", quoted(kind)))?,
    })
}

fn is_string(kind: &str) -> bool {
    kind.to_ascii_lowercase().ends_with("string")
}

impl Source for Text<'_> {
    const COLOR: &'static str = "float";

    fn word_here(&mut self) -> Option<String> {
        self.word().map(String::from)
    }

    fn next_word(&mut self) -> Option<String> {
        self.token().map(String::from)
    }

    fn eat(&mut self, keyword: &str) -> bool {
        self.peek().is_some_and(|word| word.eq_ignore_ascii_case(keyword)) && self.token().is_some()
    }

    fn skip_paragraph(&mut self) {
        while self.next_line().is_some_and(|line| !line.trim().is_empty()) {}
    }

    fn positions(&mut self, count: usize, _: Scalar) -> Result<Vec<Vector>, Fault> {
        (0..count).map(|_| self.position()).collect()
    }

    fn values(
        &mut self,
        count: usize,
        _: Scalar,
        mut take: impl FnMut(f64) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        (0..count).try_for_each(|_| {
            let word = self.expect("a value")?;
            take(self.as_number(word)?)
        })
    }

    fn counted_lists(
        &mut self,
        count: usize,
        mut take: impl FnMut(Option<f64>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        (0..count).try_for_each(|_| {
            let length = self.count("a cell's size")?;
            self.values(length, Scalar::I32, |item| take(Some(item)))?;
            take(None)
        })
    }

    fn skip_values(&mut self, count: usize, kind: &str) -> Result<(), Fault> {
        if !is_string(kind) {
            return self.skip(count, "a value");
        }
        (0..count)
            .try_for_each(|_| self.next_line().map(drop).ok_or("the file is cut off: a string is missing"))?;
        while self.word().is_some() {}
        Ok(())
    }
}

/// An array begins after the line of its keyword.
impl Source for Binary<'_> {
    const COLOR: &'static str = "unsigned_char";

    fn word_here(&mut self) -> Option<String> {
        let start = self.rest.iter().position(|byte| !b" \t\r".contains(byte))?;
        let length = self.rest[start..]
            .iter()
            .take(LONGEST_WORD)
            .take_while(|byte| !byte.is_ascii_whitespace())
            .count();
        let (word, rest) = self.rest[start..].split_at(length);
        self.rest = rest;
        (length > 0).then(|| String::from_utf8_lossy(word).into())
    }

    fn next_word(&mut self) -> Option<String> {
        self.rest = self.rest.trim_ascii_start();
        self.word_here()
    }

    fn eat(&mut self, keyword: &str) -> bool {
        let before = self.rest;
        let is_next = self.next_word().is_some_and(|word| word.eq_ignore_ascii_case(keyword));
        if !is_next {
            self.rest = before;
        }
        is_next
    }

    fn skip_paragraph(&mut self) {
        self.line();
        while self.line().is_some_and(|line| !line.is_empty()) {}
    }

    fn positions(&mut self, count: usize, scalar: Scalar) -> Result<Vec<Vector>, Fault> {
        self.line();
        self.list(count, |file| file.position(scalar))
    }

    fn values(
        &mut self,
        count: usize,
        scalar: Scalar,
        mut take: impl FnMut(f64) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.line();
        self.repeat(count, |file| take(file.number(scalar)?))
    }

    fn counted_lists(
        &mut self,
        count: usize,
        mut take: impl FnMut(Option<f64>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.line();
        self.repeat(count, |file| {
            let length = file.integer(Scalar::I32, "a cell's size")?;
            file.repeat(length, |file| take(Some(file.number(Scalar::I32)?)))?;
            take(None)
        })
    }

    fn skip_values(&mut self, count: usize, kind: &str) -> Result<(), Fault> {
        self.line();
        if kind.eq_ignore_ascii_case("bit") {
            return self.skip(count.div_ceil(8), Scalar::U8);
        } else if !is_string(kind) {
            return self.skip(count, scalar(kind)?);
        }
        // A string's length takes 8, 4, 2 or 1 bytes, as its first two bits say.
        self.repeat(count, |file| {
            let mut byte = || file.integer::<usize>(Scalar::U8, "a length");
            let first = byte()?;
            let length = (1..8 >> (first >> 6))
                .try_fold(first & 0x3F, |length, _| byte().map(|low| length << 8 | low))?;
            file.skip(length, Scalar::U8)
        })
    }
}
