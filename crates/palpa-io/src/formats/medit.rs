//! Medit text files. A tetrahedron's region is its reference number.

use super::text::Text;
use crate::error::Fault;
use palpa_core::VolumeData;

pub(super) fn read(text: &mut Text) -> Result<VolumeData, Fault> {
    let mut volume = VolumeData::default();
    let mut after_list = false;
    // Other sections hold only numbers, so they are skipped by looking for the next keyword.
    while let Some(word) = text.token() {
        if after_list && word.parse::<f64>().is_ok() {
            return Err(text.fault("there is more in the section than its count says"));
        }
        let keyword = word.to_ascii_lowercase();
        after_list = matches!(keyword.as_str(), "vertices" | "tetrahedra");
        match keyword.as_str() {
            "dimension" if text.expect("the dimension")? != "3" => {
                return Err(text.fault("the mesh is not in 3D"));
            }
            "vertices" => {
                for _ in 0..text.count("the vertex count")? {
                    volume.positions.push(text.position()?);
                    text.skip(1, "a vertex's reference")?;
                }
            }
            "tetrahedra" => {
                for _ in 0..text.count("the tetrahedron count")? {
                    let mut corners = [0; 4];
                    for corner in &mut corners {
                        let word = text.expect("a vertex index")?;
                        *corner = text.as_vertex(word, 1, volume.positions.len())?;
                    }
                    super::push_tetrahedron(&mut volume, corners, text.integer("a reference")?);
                }
            }
            "hexahedra" | "prisms" | "pyramids" if text.count("the element count")? > 0 => {
                return Err(text.fault(crate::formats::NOT_TETRAHEDRAL));
            }
            "end" => break,
            _ => {}
        }
    }
    Ok(volume)
}
