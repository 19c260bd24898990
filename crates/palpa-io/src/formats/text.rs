//! Cuts text into lines and words.

use crate::error::{Fault, quoted};
use crate::limits;
use crate::numbers::Numbers;
use palpa_core::Vector;

pub(super) type Progress<'a> = &'a dyn Fn(f64);

/// Runs a reader over a text, then checks its use of commas.
pub(super) fn read<T>(
    source: &str,
    progress: Progress,
    reader: impl FnOnce(&mut Text) -> Result<T, Fault>,
) -> Result<T, Fault> {
    // DOS tools end a file with Ctrl-Z, and some writers pad it with zeros.
    let source = source.trim_end_matches(['\x1a', '\0']);
    let numbers = Numbers::default();
    let mut text =
        Text { rest: source, words: "", line: 0, size: source.len(), comment: b'#', numbers, progress };
    let value = reader(&mut text)?;
    text.numbers.finish(|line| line).map(|()| value)
}

/// A cursor over lines and words, which knows its line number.
pub(super) struct Text<'a> {
    rest: &'a str,
    /// What is left of the current line.
    words: &'a str,
    line: usize,
    size: usize,
    /// The character that starts a comment, or a line feed for none.
    pub comment: u8,
    numbers: Numbers,
    progress: Progress<'a>,
}

impl<'a> Text<'a> {
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault { line: Some(self.line), cause: cause.into() }
    }

    pub fn remaining_bytes(&self) -> usize {
        self.rest.len() + self.words.len()
    }

    /// Moves to the next line, dropping what is left of this one. Returns it, without its comment.
    pub fn next_line(&mut self) -> Option<&'a str> {
        self.words = "";
        if self.rest.is_empty() {
            return None;
        }
        let bytes = self.rest.as_bytes();
        let find = |from: usize, extra: u8| {
            let is_end = |&byte: &u8| byte == b'\n' || byte == b'\r' || byte == extra;
            bytes[from..].iter().position(is_end).map_or(bytes.len(), |at| from + at)
        };
        let content = find(0, self.comment);
        let end = find(content, b'\n');
        let next = if bytes[end..].starts_with(b"\r\n") { end + 2 } else { bytes.len().min(end + 1) };
        (self.words, self.rest) = (&self.rest[..content], &self.rest[next..]);
        self.line += 1;
        if self.line.is_multiple_of(1 << 15) {
            (self.progress)(1.0 - self.rest.len() as f64 / self.size as f64);
        }
        Some(self.words)
    }

    /// What is left of this line.
    pub fn rest_of_line(&mut self) -> &'a str {
        std::mem::take(&mut self.words).trim_ascii()
    }

    /// The next word on this line.
    #[inline]
    pub fn word(&mut self) -> Option<&'a str> {
        let rest = self.words.trim_ascii_start();
        let (word, rest) =
            rest.split_at(rest.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(rest.len()));
        self.words = rest;
        (!word.is_empty()).then_some(word)
    }

    /// The next word, on this line or a later one.
    #[inline]
    pub fn token(&mut self) -> Option<&'a str> {
        loop {
            match self.word() {
                Some(word) => return Some(word),
                None => self.next_line()?,
            };
        }
    }

    /// The same, but left to be read.
    pub fn peek(&mut self) -> Option<&'a str> {
        while self.words.trim_ascii_start().is_empty() {
            self.next_line()?;
        }
        self.words.split_ascii_whitespace().next()
    }

    /// The next word, which must exist.
    #[inline]
    pub fn expect(&mut self, what: &str) -> Result<&'a str, Fault> {
        self.token().ok_or_else(|| self.fault(format!("the file is cut off: {what} is missing")))
    }

    /// The next word on this line, which must exist.
    #[inline]
    pub fn expect_here(&mut self, what: &str) -> Result<&'a str, Fault> {
        match self.word() {
            Some(word) => Ok(word),
            None if self.rest.is_empty() => self.expect(what),
            None => Err(self.fault(format!("{what} is missing"))),
        }
    }

    /// Skips words, up to and including one that equals `word` in any case.
    pub fn skip_past(&mut self, word: &str) -> Result<(), Fault> {
        while !self.expect(word)?.eq_ignore_ascii_case(word) {}
        Ok(())
    }

    pub fn skip(&mut self, count: usize, what: &str) -> Result<(), Fault> {
        (0..count).try_for_each(|_| self.expect(what).map(drop))
    }

    #[inline]
    pub fn as_number(&mut self, word: &str) -> Result<f64, Fault> {
        self.numbers
            .parse(word, self.line)
            .ok_or_else(|| self.fault(format!("{} is not a number", quoted(word))))
    }

    #[inline]
    pub fn as_coordinate(&mut self, word: &str) -> Result<f64, Fault> {
        match self.as_number(word)? {
            value if value.abs() <= limits::COORDINATE => Ok(value),
            _ => Err(self.fault(format!("the coordinate {} is not finite or too large", quoted(word)))),
        }
    }

    #[inline]
    pub fn as_integer<T: std::str::FromStr>(&self, word: &str, what: &str) -> Result<T, Fault> {
        word.parse().map_err(|_| self.fault(format!("{} is not valid as {what}", quoted(word))))
    }

    #[inline]
    pub fn integer<T: std::str::FromStr>(&mut self, what: &str) -> Result<T, Fault> {
        let word = self.expect(what)?;
        self.as_integer(word, what)
    }

    /// A count of things that must still fit in the file.
    pub fn count(&mut self, what: &str) -> Result<usize, Fault> {
        let count: usize = self.integer(what)?;
        match count <= self.remaining_bytes() {
            true => Ok(count),
            false => Err(self.fault(format!("the file is cut off: it is too short for {what} {count}"))),
        }
    }

    /// A vertex number that counts from `first`, checked against the number of vertices.
    #[inline]
    pub fn as_vertex(&self, word: &str, first: i64, count: usize) -> Result<u32, Fault> {
        let number: i64 = self.as_integer(word, "a vertex index")?;
        let index = number.checked_sub(first).and_then(|index| u32::try_from(index).ok());
        index.filter(|&index| (index as usize) < count).ok_or_else(|| self.fault(out_of_range(number, count)))
    }

    /// Three coordinates, taking each word from `next`.
    #[inline]
    pub fn position_by(
        &mut self,
        next: impl Fn(&mut Self, &str) -> Result<&'a str, Fault>,
    ) -> Result<Vector, Fault> {
        let mut coordinate = || next(self, "a coordinate").and_then(|word| self.as_coordinate(word));
        Ok(Vector::new(coordinate()?, coordinate()?, coordinate()?))
    }

    pub fn position(&mut self) -> Result<Vector, Fault> {
        self.position_by(Self::expect)
    }
}

pub(super) fn out_of_range(index: impl std::fmt::Display, count: usize) -> String {
    format!("vertex index {index} is out of range: there are {count} vertices")
}
