//! How loading's time and memory grow with the file.

use crate::common::{header, seconds, time};
use crate::memory;
use anyhow::Result;
use palpa::{Mesh, MeshData, Vector, shapes};

/// A fan round one vertex, or a book round one edge.
fn crowd(count: u32, is_book: bool) -> MeshData {
    let rim = (0..count)
        .map(|at| f64::from(at) * std::f64::consts::TAU / f64::from(count))
        .map(|angle| Vector::new(angle.cos(), 0.0, -angle.sin()));
    let triangles =
        (0..count).map(|at| if is_book { [0, 1, at + 2] } else { [0, at + 2, (at + 1) % count + 2] });
    MeshData::new([Vector::y(), -Vector::y()].into_iter().chain(rim).collect(), triangles.collect())
}

pub fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let load = |data: &MeshData, extension: &str| -> Result<String> {
        let path = folder.path().join(format!("mesh.{extension}"));
        palpa::io::save(data, &path)?;
        let (before, mut outcome) = (memory::live(), Ok(()));
        let elapsed = seconds(|| {
            outcome = palpa::io::load(&path)
                .map_err(anyhow::Error::from)
                .and_then(|data| Ok(Mesh::new(&data).map(drop)?))
        });
        outcome.map(|()| format!("{}, {:.0} MB", time(elapsed), (memory::peak() - before) as f64 / 1e6))
    };
    let wavy = |cells| shapes::plane(1.0, cells).mapped(|p| p + Vector::y() * 0.1 * (9.0 * p.x * p.z).sin());
    let sheets = [wavy(707), wavy(2236)];
    header("From a file to touchable: time, and peak memory", "Format | 1M triangles | 10M triangles");
    for extension in ["ply", "glb", "stl", "off", "obj", "vtp"] {
        println!(
            "| {} | {} | {} |",
            extension.to_uppercase(),
            load(&sheets[0], extension)?,
            load(&sheets[1], extension)?
        );
    }
    header("Crowded meshes, as PLY", "All triangles share | 100,000 triangles | 1M triangles");
    for (name, is_book) in [("one vertex", false), ("one edge", true)] {
        println!(
            "| {name} | {} | {} |",
            load(&crowd(100_000, is_book), "ply")?,
            load(&crowd(1_000_000, is_book), "ply")?
        );
    }
    Ok(())
}
