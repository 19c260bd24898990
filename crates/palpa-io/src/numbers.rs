//! Decimal numbers, with a point or, where the file leaves no doubt, a comma.

use crate::error::{Fault, quoted};

/// Watches all the numbers of one file, since one number alone may not tell what its comma means.
#[derive(Default)]
pub(crate) struct Numbers {
    has_point: bool,
    /// A comma that cannot separate thousands.
    has_decimal_comma: bool,
    first_comma: Option<(usize, String)>,
}

impl Numbers {
    /// `place` is only kept for [`Numbers::finish`] to report. Infinities and NaN are returned as such.
    #[inline]
    pub fn parse(&mut self, word: &str, place: usize) -> Option<f64> {
        match word.parse() {
            Ok(value) => {
                self.has_point = self.has_point || word.contains('.');
                Some(value)
            }
            Err(_) => self.parse_unusual(word, place),
        }
    }

    #[cold]
    fn parse_unusual(&mut self, word: &str, place: usize) -> Option<f64> {
        if word.contains('\u{2212}') {
            return self.parse(&word.replace('\u{2212}', "-"), place);
        }
        let (whole, fraction) = word.split_once(',').filter(|(_, fraction)| !fraction.is_empty())?;
        let value = format!("{whole}.{fraction}").parse().ok()?;
        let digits = whole.trim_start_matches(['-', '+']);
        let could_be_thousands = (1..=3).contains(&digits.len())
            && !digits.starts_with('0')
            && fraction.len() == 3
            && fraction.bytes().all(|byte| byte.is_ascii_digit());
        self.has_decimal_comma |= !could_be_thousands;
        self.first_comma.get_or_insert_with(|| (place, word.into()));
        Some(value)
    }

    /// Refuses commas that might not be decimal. `line_of` turns a place into a line.
    pub fn finish(self, line_of: impl Fn(usize) -> usize) -> Result<(), Fault> {
        let Some((place, word)) = self.first_comma.filter(|_| self.has_point || !self.has_decimal_comma)
        else {
            return Ok(());
        };
        let doubt =
            if self.has_point { "other numbers have decimal points" } else { "it may separate thousands" };
        let cause =
            format!("the comma in {} is ambiguous: {doubt}; save with decimal points only", quoted(&word));
        Err(Fault { line: Some(line_of(place)), cause })
    }
}
