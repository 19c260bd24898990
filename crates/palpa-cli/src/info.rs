use crate::output::{Style, loading};
use anyhow::{Context, Result};
use palpa::io::{Contents, Model, ReadOptions};
use palpa::mesh::{Repairs, Statistics, VolumeMesh};
use palpa::setup::ObjectSettings;
use palpa::{Bounds, Mesh, MeshData};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// An OBJ, STL, PLY, OFF, glTF, VTK, Gmsh, Medit, TetGen, Abaqus, 3DS, 3MF, FBX or COLLADA file; or a NRRD, NIfTI or
    /// MetaImage scan
    mesh: PathBuf,
    /// For a scan: the solid is where its value is above this
    #[arg(long, value_name = "L", value_parser = crate::number(crate::ANY), allow_negative_numbers = true)]
    level: Option<f64>,
    /// The cell array of a VTK file that has the regions [default: the likeliest]
    #[arg(long, value_name = "NAME")]
    region_array: Option<String>,
    #[command(flatten)]
    style: Style,
}

#[derive(serde::Serialize)]
struct Report {
    #[serde(flatten)]
    surface: Statistics,
    bounds: [[f64; 3]; 2],
    repairs: Repairs,
    /// The metres in one of the file's units, if it says.
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<f64>,
    /// How many there are, if it has looks at all.
    #[serde(skip_serializing_if = "Option::is_none")]
    textures: Option<usize>,
    #[serde(flatten)]
    solid: Option<Solid>,
}

#[derive(serde::Serialize)]
struct Solid {
    tetrahedra: usize,
    inverted_tetrahedra: usize,
    regions: std::collections::BTreeSet<i32>,
}

pub fn read(path: &Path) -> Result<Model> {
    Ok(loading(path, |progress| ObjectSettings::new(path).model(progress))?)
}

fn read_all(arguments: &Arguments) -> Result<Contents> {
    let mut settings = ObjectSettings::new(&arguments.mesh);
    settings.level = arguments.level;
    let mut options = ReadOptions::default();
    options.looks = true;
    options.region_array.clone_from(&arguments.region_array);
    Ok(loading(&arguments.mesh, |progress| settings.contents(&options, progress))?)
}

pub fn repair(path: &Path, data: &MeshData) -> Result<Mesh> {
    Mesh::new(data).with_context(|| path.display().to_string())
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let path = &arguments.mesh;
    let Contents { model, looks, unit, warnings, .. } = read_all(arguments)?;
    crate::output::warn(&warnings);
    let textures = looks.map(|looks| looks.textures.len());
    let (data, solid) = match model {
        Model::Volume(data) => {
            let volume = VolumeMesh::new(data).with_context(|| path.display().to_string())?;
            let (tetrahedra, regions) =
                (volume.data().tetrahedra.len(), volume.data().regions.iter().copied().collect());
            (
                volume.boundary(),
                Some(Solid { tetrahedra, inverted_tetrahedra: volume.inverted_tetrahedra(), regions }),
            )
        }
        other => (other.into_surface(), None),
    };
    let mesh = repair(path, &data)?;
    let (surface, mut repairs) = (mesh.snapshot().statistics(), mesh.repairs());
    if solid.is_some() {
        // Inner nodes are not on the boundary, and nothing is wrong with them.
        repairs.unused_vertices = 0;
    }
    let Bounds { min, max } = data.bounds();
    let bounds = [min, max];
    let [min, max] = bounds.map(|corner| <[f32; 3]>::from(corner.cast::<f32>()));
    let mut lines = vec![
        ("vertices", surface.vertices.to_string()),
        ("triangles", surface.triangles.to_string()),
        ("components", surface.components.to_string()),
        ("boundary edges", surface.boundary_edges.to_string()),
        ("diagonal", format!("{:?}", surface.diagonal as f32)),
        ("bounds", format!("{min:?} to {max:?}")),
        ("area", format!("{:?}", surface.area as f32)),
        ("volume", format!("{:?}", surface.volume as f32)),
        ("repairs", repairs.to_string()),
    ];
    lines.extend(unit.map(|unit| ("unit", format!("{unit} m; for its true size, give --scale {unit}"))));
    lines.extend(textures.map(|count| ("looks", format!("colours, and {count} textures"))));
    if let Some(Solid { tetrahedra, inverted_tetrahedra, regions }) = &solid {
        lines.push(("tetrahedra", format!("{tetrahedra}, of which {inverted_tetrahedra} were inside out")));
        lines.push(("regions", regions.iter().map(i32::to_string).collect::<Vec<_>>().join(", ")));
    }
    arguments
        .style
        .report(&Report { surface, bounds: bounds.map(Into::into), repairs, unit, textures, solid }, &lines)
}
