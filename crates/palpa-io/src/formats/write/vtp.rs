//! VTK's XML polygons, with the arrays appended raw.

use super::Job;
use crate::atomic::AtomicFile;
use crate::formats::looks::flipped;
use std::io::{self, Write};

/// The arrays, each after its size.
#[derive(Default)]
struct Appended(Vec<u8>);

impl Appended {
    /// Returns the element that describes it.
    fn add(&mut self, name: &str, kind: &str, columns: usize, bytes: impl Iterator<Item = u8>) -> String {
        let offset = self.0.len();
        self.0.extend([0; 8].into_iter().chain(bytes));
        let size = (self.0.len() - offset - 8) as u64;
        self.0[offset..][..8].copy_from_slice(&size.to_le_bytes());
        format!(
            r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{columns}" format="appended" offset="{offset}"/>"#
        )
    }
}

pub(super) fn write(job: &Job, out: &mut AtomicFile) -> io::Result<()> {
    let mut appended = Appended::default();
    let (corners, split) = job.split_vertices();
    let mut looks = String::new();
    let mut positions = std::borrow::Cow::from(&job.data.positions);
    let mut triangles = &job.data.triangles;
    if job.has_looks() {
        positions = corners.iter().map(|corner| job.data.positions[corner.vertex as usize]).collect();
        triangles = &split;
        let colors = appended.add("RGB", "UInt8", 3, corners.iter().flat_map(|corner| corner.color));
        let uvs = corners.iter().flat_map(|corner| flipped(corner.uv)).flat_map(f32::to_le_bytes);
        looks = match job.has_uvs().then(|| appended.add("TCoords", "Float32", 2, uvs)) {
            Some(uvs) => format!(r#"<PointData Scalars="RGB" TCoords="TCoords">{colors}{uvs}</PointData>"#),
            None => format!(r#"<PointData Scalars="RGB">{colors}</PointData>"#),
        };
    }
    let points = appended.add(
        "Points",
        "Float64",
        3,
        positions.iter().flatten().flat_map(|along| along.to_le_bytes()),
    );
    let vertices = triangles.as_flattened().iter().flat_map(|vertex| vertex.to_le_bytes());
    let connectivity = appended.add("connectivity", "Int32", 1, vertices);
    let offsets = appended.add(
        "offsets",
        "Int32",
        1,
        (1..=triangles.len() as u32).flat_map(|end| (3 * end).to_le_bytes()),
    );
    write!(
        out,
        r#"<?xml version="1.0"?>
<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<PolyData>
<Piece NumberOfPoints="{}" NumberOfVerts="0" NumberOfLines="0" NumberOfStrips="0" NumberOfPolys="{}">
{looks}
<Points>{points}</Points>
<Polys>{connectivity}{offsets}</Polys>
</Piece>
</PolyData>
<AppendedData encoding="raw">
_"#,
        positions.len(),
        triangles.len()
    )?;
    out.write_all(&appended.0)?;
    out.write_all(b"\n</AppendedData>\n</VTKFile>\n")
}
