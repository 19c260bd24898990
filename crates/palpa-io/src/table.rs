//! Numeric CSV, as programs and spreadsheets save it.

use crate::error::{Fault, FileError, quoted};
use crate::numbers::Numbers;
use std::path::{Path, PathBuf};

/// How many lines may stand above the header.
const TITLE_LINES: usize = 100;

/// Named columns of finite numbers.
///
/// Fields may be separated by commas, semicolons, tabs or bars, and numbers may have decimal commas.
/// Headers match in any case and order. Titles, empty rows and other columns are passed over.
#[derive(Clone, Debug)]
pub struct Table {
    path: PathBuf,
    columns: Vec<(String, Vec<f64>)>,
    lines: Vec<usize>,
}

impl Table {
    /// Reads the `required` columns, and those of the `optional` ones that exist. Give names in lower case.
    pub fn read(path: impl AsRef<Path>, required: &[&str], optional: &[&str]) -> Result<Self, FileError> {
        let path = path.as_ref();
        let mut table = Self { path: path.into(), columns: Vec::new(), lines: Vec::new() };
        table.parse(&crate::read_text(path)?, required, optional).map_err(|fault| fault.in_file(path))?;
        Ok(table)
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// Whether there is only a header.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// A column's values; none if it was optional and is absent.
    pub fn column(&self, name: &str) -> &[f64] {
        self.columns.iter().find(|(own, _)| own == name).map_or(&[], |(_, values)| values)
    }

    /// Three columns as one of vectors.
    pub fn vectors(&self, names: [&str; 3]) -> Vec<palpa_core::Vector> {
        let [x, y, z] = names.map(|name| self.column(name));
        x.iter().zip(y).zip(z).map(|((x, y), z)| palpa_core::Vector::new(*x, *y, *z)).collect()
    }

    /// An error that names the line of a row.
    pub fn error(&self, row: usize, cause: impl ToString) -> FileError {
        FileError::new(&self.path, self.lines.get(row).copied(), cause)
    }

    fn parse(&mut self, text: &str, required: &[&str], optional: &[&str]) -> Result<(), Fault> {
        let Header { line: header_line, body, delimiter, names } = find_header(text, required)?;
        let mut places = Vec::new();
        for name in required.iter().chain(optional) {
            let mut matches = (0..names.len()).filter(|&place| names[place] == *name);
            if let Some(place) = matches.next() {
                if matches.next().is_some() {
                    return Err(Fault {
                        line: Some(header_line),
                        cause: format!("two columns are named `{name}`"),
                    });
                }
                places.push(place);
                self.columns.push((name.to_string(), Vec::new()));
            }
        }
        let (mut numbers, mut record) = (Numbers::default(), csv::StringRecord::new());
        let mut reader = reader(body, delimiter);
        while reader.read_record(&mut record).map_err(|error| error.to_string())? {
            // The reader's position is before any empty lines that it skipped.
            let (at, start) = record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
            let line =
                header_line + at + body.as_bytes()[start..].iter().take_while(|byte| **byte == b'\n').count();
            let fault = |cause: String| Fault { line: Some(line), cause };
            let filled = || record.iter().map(|field| !field.trim().is_empty());
            if !filled().any(|filled| filled) || is_comment(&record) {
                continue;
            } else if filled().skip(names.len()).any(|filled| filled) {
                let cause =
                    "there are more fields than headers; decimal commas need semicolons between fields";
                return Err(fault(cause.into()));
            }
            for (number, (&place, (name, values))) in places.iter().zip(&mut self.columns).enumerate() {
                let field = record.get(place).unwrap_or_default().trim().trim_matches('"');
                let value = match numbers.parse(field, line) {
                    Some(value) if value.is_finite() => value,
                    None if number >= required.len()
                        && (field.is_empty() || field.eq_ignore_ascii_case("false")) =>
                    {
                        0.0
                    }
                    None if number >= required.len() && field.eq_ignore_ascii_case("true") => 1.0,
                    _ if field.is_empty() => return Err(fault(format!("column `{name}` has no value"))),
                    _ => {
                        return Err(fault(format!(
                            "{} in column `{name}` is not a finite number",
                            quoted(field)
                        )));
                    }
                };
                values.push(value);
            }
            self.lines.push(line);
        }
        numbers.finish(|line| line)
    }
}

/// A spreadsheet's error in the first column, such as `#N/A` or `###`, starts as a comment does.
fn is_comment(record: &csv::StringRecord) -> bool {
    let Some(text) = record[0].trim().strip_prefix('#') else { return false };
    let is_error = text.starts_with(|first: char| first.is_uppercase() || first == '#')
        && !text.contains(|letter: char| letter.is_lowercase() || letter.is_whitespace());
    !(is_error && record.len() > 1)
}

struct Header<'a> {
    line: usize,
    body: &'a str,
    delimiter: u8,
    names: Vec<String>,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// The first line that, with some delimiter, holds all the required names.
fn find_header<'a>(text: &'a str, required: &[&str]) -> Result<Header<'a>, Fault> {
    let (mut offset, mut fewest_missing) = (0, required.to_vec());
    for (line, content) in (1..=TITLE_LINES).zip(text.split_inclusive('\n')) {
        offset += content.len();
        for delimiter in *b",;\t|" {
            let Some(Ok(record)) = reader(content, delimiter).into_records().next() else { continue };
            let tidy = |name: &str| {
                name.trim_matches(|c: char| c.is_whitespace() || "\"#\u{feff}".contains(c)).to_lowercase()
            };
            let names: Vec<_> = record.iter().map(tidy).collect();
            let missing: Vec<_> =
                required.iter().copied().filter(|name| !names.iter().any(|n| n == name)).collect();
            if missing.is_empty() {
                return Ok(Header { line, body: &text[offset..], delimiter, names });
            } else if missing.len() < fewest_missing.len() {
                fewest_missing = missing;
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
