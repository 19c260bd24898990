//! The pieces of a `.vtp` or a `.vtu` file.

use super::arrays::{Array, Arrays, Role, role_of};
use super::encoded::{Storage, Stream};
use super::sources::scalar;
use super::{Cells, DataSet, LINE, OTHER_DATA_SET, POLYGON, STRIP, as_vertex, as_whole};
use crate::error::{Fault, quoted};
use crate::formats::Model;
use crate::formats::parts::check_total;
use crate::formats::reading::Reading;
use crate::formats::xml::{Element, numbers};
use crate::limits;
use crate::read::decode;
use palpa_core::Vector;
use std::borrow::Cow;

/// In the order in which the cells are numbered, each with its type unless it lists those.
const LISTS: [(&str, Option<u8>); 5] = [
    ("Verts", Some(LINE)),
    ("Lines", Some(LINE)),
    ("Polys", Some(POLYGON)),
    ("Strips", Some(STRIP)),
    ("Cells", None),
];

struct File<'a> {
    storage: Storage,
    appended: &'a [u8],
    is_base64: bool,
}

/// Raw data are not valid XML, so they are cut off first. Returns the document and them.
fn split_appended(bytes: &[u8]) -> Result<(Cow<'_, str>, &[u8]), Fault> {
    const TAG: &[u8] = b"<AppendedData";
    let Some(start) = bytes.windows(TAG.len()).position(|window| window == TAG) else {
        return Ok((decode(bytes), &[]));
    };
    let mark = bytes[start..].iter().position(|byte| *byte == b'_');
    let mark = start + mark.ok_or("the file is cut off: its appended data are missing")?;
    Ok((format!("{}</AppendedData></VTKFile>", decode(&bytes[..mark])).into(), &bytes[mark + 1..]))
}

pub(in crate::formats) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Model, Fault> {
    let (source, appended) = split_appended(bytes)?;
    let root = Element::parse(&source)?;
    let is_base64 = root.child("AppendedData").is_some_and(|data| !data.has("encoding", "raw"));
    let file = File { storage: Storage::of(&root.tag)?, appended, is_base64 };
    let pieces = root.child("PolyData").or(root.child("UnstructuredGrid")).ok_or(OTHER_DATA_SET)?;
    let mut data = DataSet::default();
    for piece in pieces.all("Piece") {
        let count = |name: &str| piece.tag.number(&format!("NumberOf{name}")).unwrap_or(0_usize);
        let cells = data.lists.iter().map(Cells::len).chain(LISTS.map(|(name, _)| count(name)));
        check_total(cells.map(|count| [0, count]).chain([[data.positions.len(), 0], [count("Points"), 0]]))?;
        if piece.tag.number::<usize>("NumberOfPoints")? > 0 {
            data.append(file.read_piece(piece, count, reading)?);
        }
    }
    data.into_model(reading)
}

fn name_of(array: &Element) -> String {
    array.tag.attribute("Name").unwrap_or_default().into()
}

impl File<'_> {
    fn values(&self, array: &Element, count: usize) -> Result<Vec<f64>, Fault> {
        let read = || {
            let scalar = scalar(&array.tag.attribute("type").unwrap_or_default())?;
            if array.has("format", "appended") {
                let data = self.appended.get(array.tag.number::<usize>("offset")?..).unwrap_or_default();
                return self.storage.values(Stream::new(data, self.is_base64), count, scalar);
            } else if array.has("format", "binary") {
                let text: String = array.text.split_ascii_whitespace().collect();
                return self.storage.values(Stream::new(text.as_bytes(), true), count, scalar);
            }
            match numbers(&array.text)? {
                values if values.len() == count => Ok(values),
                values => Err(format!("it has {} values, and should have {count}", values.len()))?,
            }
        };
        read().map_err(|fault| fault.within(format!("the array {}", quoted(&name_of(array)))))
    }

    fn read_piece(
        &self,
        piece: &Element,
        count: impl Fn(&str) -> usize,
        reading: &Reading,
    ) -> Result<DataSet, Fault> {
        let mut data = DataSet::default();
        let points = piece.child("Points").and_then(|points| points.child("DataArray"));
        let coordinates = self.values(points.ok_or("a piece has no <Points>")?, 3 * count("Points"))?;
        data.positions = coordinates.as_chunks().0.iter().map(|point| Vector::from(*point)).collect();
        drop(coordinates);
        palpa_core::limits::check_positions(&data.positions)?;
        (reading.progress)(0.4);
        for (name, kind) in LISTS.into_iter().filter(|(name, _)| count(name) > 0) {
            let list = piece.child(name).ok_or_else(|| format!("a piece has no <{name}>"))?;
            data.lists.push(self.read_cells(list, count(name), kind, data.positions.len())?);
        }
        (reading.progress)(0.8);
        let cell_count = data.lists.iter().map(Cells::len).sum();
        data.point_arrays = self.read_arrays(piece.child("PointData"), data.positions.len(), reading)?;
        data.cell_arrays = self.read_arrays(piece.child("CellData"), cell_count, reading)?;
        Ok(data)
    }

    fn read_cells(
        &self,
        list: &Element,
        count: usize,
        kind: Option<u8>,
        point_count: usize,
    ) -> Result<Cells, Fault> {
        let values = |name: &str, count: usize| {
            let array = list.all("DataArray").find(|array| name_of(array).eq_ignore_ascii_case(name));
            self.values(array.ok_or_else(|| format!("the array `{name}` is missing"))?, count)
        };
        let ends = values("offsets", count)?.into_iter().map(|end| as_whole(end, "an offset"));
        let offsets: Vec<usize> = std::iter::once(Ok(0)).chain(ends).collect::<Result<_, _>>()?;
        if offsets[count] > 8 * limits::ELEMENTS {
            Err(format!("cells of {} nodes in all are beyond the limit", offsets[count]))?;
        }
        let vertices =
            values("connectivity", offsets[count])?.into_iter().map(|vertex| as_vertex(vertex, point_count));
        let types = match kind {
            Some(kind) => vec![kind; count],
            None => values("types", count)?
                .into_iter()
                .map(|kind| as_whole(kind, "a cell type"))
                .collect::<Result<_, _>>()?,
        };
        Ok(Cells { vertices: vertices.collect::<Result<_, _>>()?, offsets, types })
    }

    fn read_arrays(&self, group: Option<&Element>, rows: usize, reading: &Reading) -> Result<Arrays, Fault> {
        let mut arrays = Arrays::default();
        let Some(group) = group else { return Ok(arrays) };
        for array in group.all("DataArray") {
            let Ok(scalar) = scalar(&array.tag.attribute("type").unwrap_or_default()) else { continue };
            let name = name_of(array);
            let columns = array.tag.number("NumberOfComponents").unwrap_or(1);
            let stated = (group.has("TCoords", &name) && columns <= 3).then_some(Role::Uvs);
            let role = stated.or(role_of(&name, scalar, columns, group.tag.name() == "CellData"));
            if let Some(role) = role.filter(|role| role.is_wanted(reading)) {
                arrays.0.push(Array {
                    name,
                    role,
                    scalar,
                    columns,
                    values: self.values(array, rows * columns)?,
                });
            }
        }
        Ok(arrays)
    }
}
