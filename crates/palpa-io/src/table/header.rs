//! Finds the line that names the columns, and how its fields are separated.

use super::headings::{Heading, Naming};
use super::reader;
use crate::error::{Fault, quoted};
use std::borrow::Cow;

/// How many lines may stand above the header.
const TITLE_LINES: usize = 100;
const DELIMITERS: &[u8] = b",;\t|";
/// Stands for any run of blanks.
const SPACES: &[u8] = b" ";

pub(super) struct Header<'a> {
    pub line: usize,
    pub body: Cow<'a, str>,
    pub delimiter: u8,
    pub headings: Vec<Heading>,
    naming: Naming,
}

fn fields_of(line: &str, delimiter: u8) -> Vec<String> {
    if delimiter != SPACES[0] {
        let record = reader(line, delimiter).into_records().next().and_then(Result::ok);
        return record.iter().flatten().map(String::from).collect();
    }
    let mut fields = Vec::<String>::new();
    for word in line.trim_start().trim_start_matches(['#', '%']).split_whitespace() {
        match fields.last_mut() {
            Some(name) if word.starts_with(['(', '[']) => name.push_str(word),
            _ => fields.push(word.into()),
        }
    }
    fields
}

impl<'a> Header<'a> {
    /// The first line that has all the required names. A title can have them as words, so spaces and other names
    /// are tried only if no line has them plainly.
    pub fn find(text: &'a str, required: &[&str], naming: Naming) -> Result<Self, Fault> {
        let mut fewest_missing = required.to_vec();
        for (delimiters, naming) in [(DELIMITERS, Naming::Exact), (DELIMITERS, naming), (SPACES, naming)] {
            let mut offset = 0;
            for (line, content) in (1..=TITLE_LINES).zip(text.split_inclusive('\n')) {
                offset += content.len();
                for &delimiter in delimiters {
                    let headings: Vec<_> =
                        fields_of(content, delimiter).iter().map(|field| Heading::new(field)).collect();
                    let is_missing =
                        |name: &&str| headings.iter().all(|heading| heading.rank_as(name, naming).is_none());
                    let missing: Vec<_> = required.iter().copied().filter(is_missing).collect();
                    if missing.is_empty() {
                        return Ok(Self { line, body: text[offset..].into(), delimiter, headings, naming }
                            .with_single_spaces());
                    } else if missing.len() < fewest_missing.len() {
                        fewest_missing = missing;
                    }
                }
            }
        }
        Err(format!(
            "the header must name the columns {}; missing: {}",
            required.join(","),
            fewest_missing.join(",")
        )
        .into())
    }

    fn with_single_spaces(mut self) -> Self {
        if self.delimiter == SPACES[0] {
            let tidy = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n";
            self.body = self.body.lines().map(tidy).collect();
        }
        self
    }

    pub fn place_of(&self, name: &str) -> Result<Option<usize>, Fault> {
        // Without a w, such columns are angles.
        let has =
            |name: &str| self.headings.iter().any(|heading| heading.rank_as(name, self.naming).is_some());
        let naming = if name.starts_with('q') && !has("qw") { Naming::Exact } else { self.naming };
        let rank = |place: usize| self.headings[place].rank_as(name, naming);
        let Some(best) = (0..self.headings.len()).filter_map(rank).min() else { return Ok(None) };
        let places: Vec<_> = (0..self.headings.len()).filter(|place| rank(*place) == Some(best)).collect();
        let [first, second, ..] = places[..] else { return Ok(places.first().copied()) };
        let [first, second] = [first, second].map(|place| quoted(&self.headings[place].text));
        let cause = match first == second {
            true => format!("two columns are named {first}"),
            false => format!("both {first} and {second} could be `{name}`: name one of them so"),
        };
        Err(Fault { line: Some(self.line), cause })
    }
}
