//! Cuts an input file into cards: a line with a keyword, and the lines of data after it.

use crate::error::{Fault, quoted};
use crate::formats::reading::Reading;
use crate::read_text;

/// More included files than this must include each other.
const MOST_INCLUDES: usize = 256;

pub(super) struct Card<'a> {
    /// In lower case, with no spaces.
    pub keyword: String,
    parameters: String,
    line: usize,
    body: &'a str,
}

pub(super) struct Row<'a> {
    line: usize,
    text: &'a str,
}

fn is_keyword(line: &str) -> bool {
    line.trim_start().starts_with('*') && !line.trim_start().starts_with("**")
}

/// The file that a keyword takes its lines from.
fn input_of(line: &str) -> Option<&str> {
    let keyword = line.split(',').next().filter(|_| is_keyword(line))?.trim();
    ["*include", "*node", "*element"].iter().find(|known| keyword.eq_ignore_ascii_case(known))?;
    let mut parameters = line.split(',').filter_map(|parameter| parameter.split_once('='));
    parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("input")).map(|(_, file)| file)
}

/// The text with the files that it includes, and with plain line ends.
pub(super) fn expand(source: &str, reading: &Reading, includes: &mut usize) -> Result<String, Fault> {
    let mut whole = String::with_capacity(source.len());
    for line in source.trim_end_matches(['\x1a', '\0']).lines().flat_map(|line| line.split('\r')) {
        let input = input_of(line);
        if input.is_none() || !line.trim_start().to_ascii_lowercase().starts_with("*include") {
            whole.extend([line, "\n"]);
        }
        let Some(name) = input else { continue };
        *includes += 1;
        if *includes > MOST_INCLUDES || whole.len() as u64 > crate::limits::FILE_BYTES {
            Err(format!("it includes itself, or more than the limit of {MOST_INCLUDES} files"))?;
        }
        let missing =
            || format!("the included file {} is missing: put it beside this one", quoted(name.trim()));
        let text =
            read_text(reading.find_beside(name).ok_or_else(missing)?).map_err(|error| error.to_string())?;
        whole += &expand(&text, reading, includes)?;
    }
    Ok(whole)
}

pub(super) fn cards(source: &str) -> Vec<Card<'_>> {
    let mut cards = Vec::<Card>::new();
    let mut start = 0;
    let mut end = 0;
    for (text, line) in source.split_inclusive('\n').zip(1..) {
        end += text.len();
        let tidied = || text.to_ascii_lowercase().replace(|c: char| c.is_whitespace() || c == '"', "");
        match cards.last_mut() {
            _ if is_keyword(text) => {
                let tidied = tidied();
                let (keyword, parameters) = tidied[1..].split_once(',').unwrap_or((&tidied[1..], ""));
                cards.push(Card {
                    keyword: keyword.into(),
                    parameters: format!("{parameters},"),
                    line,
                    body: "",
                });
                start = end;
            }
            // Parameters may go on in the next line.
            Some(card)
                if card.body.is_empty() && text.contains('=') && !text.trim_start().starts_with("**") =>
            {
                card.parameters += &(tidied() + ",");
                card.line = line;
                start = end;
            }
            Some(card) => card.body = &source[start..end],
            None => {}
        }
    }
    cards
}

impl<'a> Card<'a> {
    /// In lower case. It is empty for one that has no value.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        let mut pairs = self.parameters.split(',').map(|pair| pair.split_once('=').unwrap_or((pair, "")));
        pairs.find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> {
        let rows = self.body.lines().zip(self.line + 1..).map(|(text, line)| Row { line, text: text.trim() });
        rows.filter(|row| !row.text.is_empty() && !row.text.starts_with("**"))
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault { line: Some(self.line), cause: cause.into() }
    }
}

impl<'a> Row<'a> {
    pub fn fields(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.text.trim_end_matches(',').split(',').map(str::trim)
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault { line: Some(self.line), cause: cause.into() }
    }

    pub fn tag(&self, field: &str) -> Result<u64, Fault> {
        field.parse().map_err(|_| {
            self.fault(format!("{} is not valid as a number of a node or an element", quoted(field)))
        })
    }

    /// Those from the field `first` on. One that is left out is 0.
    pub fn numbers<const N: usize>(&self, first: usize) -> Result<[f64; N], Fault> {
        let mut numbers = [0.0; N];
        for (number, field) in
            numbers.iter_mut().zip(self.fields().skip(first)).filter(|(_, field)| !field.is_empty())
        {
            // Fortran writes an exponent with a D.
            let value = field.parse().or_else(|_| field.replace(['d', 'D'], "e").parse());
            let value = value.ok().filter(|value: &f64| value.is_finite());
            *number = value.ok_or_else(|| self.fault(format!("{} is not a finite number", quoted(field))))?;
        }
        Ok(numbers)
    }
}
