//! The arrays of points and of cells that say something to us: regions, colours and texture coordinates.

use crate::error::{Fault, quoted};
use crate::formats::binary::Scalar;
use crate::formats::looks::{Color, Uv, flipped};
use crate::formats::reading::Reading;

/// Parts of the names that meshers give to regions, the surest first.
const REGION_NAMES: [&str; 9] =
    ["region", "material", "physical", "label", "mat_id", "tissue", "domain", "entity", "tag"];
/// What ParaView adds for its own use.
const OWN_PREFIX: &str = "vtk";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// One number for each cell.
    Labels,
    Colors,
    Uvs,
}

pub(super) struct Array {
    pub name: String,
    pub role: Role,
    pub scalar: Scalar,
    pub columns: usize,
    pub values: Vec<f64>,
}

/// What an array could be, by its name and its shape alone.
pub(super) fn role_of(name: &str, scalar: Scalar, columns: usize, is_of_cells: bool) -> Option<Role> {
    let name = name.to_ascii_lowercase();
    match columns {
        1 if is_of_cells => Some(Role::Labels),
        2 if ["tcoord", "texture", "uv"].iter().any(|part| name.contains(part)) => Some(Role::Uvs),
        3 | 4 if scalar == Scalar::U8 => Some(Role::Colors),
        _ => None,
    }
}

impl Role {
    pub fn is_wanted(self, reading: &Reading) -> bool {
        self == Self::Labels || reading.options.looks
    }
}

impl Array {
    fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }

    /// With under three columns, it is grey.
    pub fn color(&self, row: usize) -> Color {
        let full = if self.scalar == Scalar::U8 { 255.0 } else { 1.0 };
        let channels = if self.columns < 3 { [0; 3] } else { [0, 1, 2] };
        channels.map(|channel| (self.row(row)[channel] / full) as f32)
    }

    pub fn uv(&self, row: usize) -> Uv {
        flipped([0, 1].map(|axis| self.row(row).get(axis).map_or(0.0, |along| *along as f32)))
    }

    fn is_whole(&self) -> bool {
        self.values.iter().all(|value| f64::from(*value as i32) == *value)
    }
}

#[derive(Default)]
pub(super) struct Arrays(pub Vec<Array>);

impl Arrays {
    /// Adds another piece's rows.
    pub fn append(&mut self, other: Self) {
        for mut array in other.0 {
            if let Some(own) =
                self.0.iter_mut().find(|own| own.name == array.name && own.columns == array.columns)
            {
                own.values.append(&mut array.values);
            }
        }
    }

    pub fn keep_those_of(&mut self, rows: usize) {
        self.0.retain(|array| array.columns > 0 && array.values.len() == rows.saturating_mul(array.columns));
    }

    pub fn first(&self, role: Role) -> Option<&Array> {
        self.0.iter().find(|array| array.role == role)
    }

    /// Each cell's region, from the array that the user named. Otherwise it is one of whole numbers: the first with a
    /// telling name, or else the first of integers, or else the first.
    pub fn regions(&self, reading: &mut Reading) -> Result<Option<&[f64]>, Fault> {
        let labels = || self.0.iter().filter(|array| array.role == Role::Labels);
        let list =
            |arrays: &[&Array]| arrays.iter().map(|array| quoted(&array.name)).collect::<Vec<_>>().join(", ");
        if let Some(name) = &reading.options.region_array {
            let all: Vec<_> = labels().collect();
            return match all.iter().find(|array| array.name == *name) {
                Some(array) if array.is_whole() => Ok(Some(&array.values)),
                Some(_) => Err(format!(
                    "the array {} cannot be the regions: not all of it is whole numbers",
                    quoted(name)
                ))?,
                None if all.is_empty() => {
                    Err(format!("there is no cell array {}, nor any other", quoted(name)))?
                }
                None => Err(format!("there is no cell array {}: it has {}", quoted(name), list(&all)))?,
            };
        }
        let whole: Vec<_> = labels().filter(|array| array.is_whole()).collect();
        let rank = |array: &&&Array| {
            let name = array.name.to_ascii_lowercase();
            let telling = REGION_NAMES.iter().position(|part| name.contains(part)).unwrap_or(usize::MAX);
            (name.starts_with(OWN_PREFIX), telling, !array.scalar.is_integer())
        };
        let Some(chosen) = whole.iter().min_by_key(rank) else { return Ok(None) };
        if whole.len() > 1 {
            reading.warn(format!(
                "the regions are taken from the array {}, of {}: to choose another, give `region_array` or --region-array",
                quoted(&chosen.name),
                list(&whole)
            ));
        }
        Ok(Some(&chosen.values))
    }
}
