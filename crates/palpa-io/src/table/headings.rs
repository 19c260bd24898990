//! What a column's heading says: `x`, `pos_x [mm]`, `Time (ms)`, or `field.pose.position.x` from ROS.

const UNITS: [&str; 22] = [
    "m", "cm", "mm", "um", "µm", "μm", "in", "inch", "s", "sec", "secs", "seconds", "ms", "msec", "us", "µs",
    "μs", "usec", "ns", "nsec", "nsecs", "nanosec",
];
/// What comes before or after a position's axis, the surest first.
const POSITIONS: [&str; 8] = ["position", "pos", "translation", "tip", "point", "p", "stylus", "cursor"];
const ORIENTATIONS: [&str; 6] = ["orientation", "quaternion", "quat", "q", "rotation", "rot"];
/// The last word of a time's heading, the surest first. ROS has a time of arrival and the sender's stamp, which may be
/// left at zero.
const TIMES: [&str; 6] = ["t", "time", "timestamp", "rosbagtimestamp", "stamp", "elapsed"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Naming {
    Exact,
    Loose,
}

pub(super) struct Heading {
    /// In lower case.
    pub text: String,
    pub unit: Option<String>,
    /// Without the unit.
    words: Vec<String>,
}

/// The unit in a row of those.
pub(super) fn unit_in(field: &str) -> Option<String> {
    let unit = field
        .trim_matches(|letter: char| letter.is_whitespace() || "\"#%()[]".contains(letter))
        .to_lowercase();
    UNITS.contains(&unit.as_str()).then_some(unit)
}

/// It splits `posX` as well as `pos_x`.
fn words_of(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, letter) in std::iter::once(' ').chain(name.chars()).zip(name.chars()) {
        if before.is_lowercase() && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
    }
    spaced
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

impl Heading {
    pub fn new(field: &str) -> Self {
        let text =
            field.trim_matches(|letter: char| letter.is_whitespace() || "\"#\u{feff}".contains(letter));
        let (name, bracketed) = text.split_once(['(', '[']).unwrap_or((text, ""));
        let mut words = words_of(name);
        let mut unit = Some(bracketed.trim_end_matches([')', ']']).trim().to_lowercase())
            .filter(|unit| !unit.is_empty());
        if unit.is_none() && words.len() > 1 {
            unit = words.pop_if(|word| UNITS.contains(&word.as_str()));
            words.pop_if(|word| word == "in");
        }
        Self { text: text.to_lowercase(), unit, words }
    }

    /// How surely it is the column of this name: 0 is surest, and `None` not at all.
    pub fn rank_as(&self, name: &str, naming: Naming) -> Option<usize> {
        if self.text == name {
            return Some(0);
        } else if naming == Naming::Exact {
            return None;
        } else if self.words == [name] {
            return Some(1);
        }
        let last = self.words.last()?;
        let is_fraction = last == "stamp"
            && self.unit.as_ref().is_some_and(|unit| unit.starts_with("nsec") || unit == "nanosec");
        let rank = match name {
            "t" if !is_fraction => TIMES
                .iter()
                .position(|time| last == time)
                .map(|rank| 2 * rank + usize::from(self.words.len() > 1)),
            "stamp" => (last == "stamp" && !is_fraction).then_some(0),
            "nanoseconds" => is_fraction.then_some(0),
            "x" | "y" | "z" => self.rank_as_axis(name, &POSITIONS),
            "qw" | "qx" | "qy" | "qz" => self.rank_as_axis(&name[1..], &ORIENTATIONS),
            _ => None,
        };
        Some(2 + rank?)
    }

    fn rank_as_axis(&self, axis: &str, quantities: &[&str]) -> Option<usize> {
        quantities.iter().position(|quantity| match &self.words[..] {
            [.., one, other] if (one == quantity && other == axis) || (one == axis && other == quantity) => {
                true
            }
            [.., last] => {
                last.strip_prefix(quantity) == Some(axis) || last.strip_prefix(axis) == Some(quantity)
            }
            [] => false,
        })
    }
}
