//! Draws planar walks.

use anyhow::Result;
use palpa::io::AtomicFile;
use palpa::walk::{TriangleId, Triangulation, Vector2};

/// More would only hide each other.
pub const MOST_PATHS: usize = 16;
/// A larger mesh is left out, and only the paths are drawn.
const MOST_TRIANGLES: usize = 200_000;
const SIZE: f64 = 1000.0;

pub struct Path {
    pub triangles: Vec<TriangleId>,
    pub point: Vector2,
    pub found: Option<TriangleId>,
}

pub fn draw(file: &std::path::Path, mesh: &impl Triangulation<2>, paths: &[Path]) -> Result<()> {
    let all = || (0..mesh.triangle_count() as u32).map(TriangleId);
    let first = mesh.corners(TriangleId(0))[0];
    let (min, max) =
        all().flat_map(|t| mesh.corners(t)).fold((first, first), |(min, max), p| (min.inf(&p), max.sup(&p)));
    let scale = SIZE / (max - min).max();
    let place = |p: &Vector2| format!("{:.2} {:.2}", (p.x - min.x) * scale, (max.y - p.y) * scale);
    let shape = |triangles: &mut dyn Iterator<Item = TriangleId>, style: &str| {
        let outlines: String =
            triangles.map(|t| format!("M{}Z", mesh.corners(t).map(|p| place(&p)).join(" "))).collect();
        format!(r#"<path d="{outlines}" {style}/>"#)
    };
    let mut parts = vec![r#"<rect x="-10" y="-10" width="100%" height="100%" fill="white"/>"#.to_string()];
    parts.extend(paths.iter().map(|path| shape(&mut path.triangles.iter().copied(), r##"fill="#9cc7ee""##)));
    parts.push(shape(&mut paths.iter().filter_map(|path| path.found), r##"fill="#f0a060""##));
    if mesh.triangle_count() <= MOST_TRIANGLES {
        parts.push(shape(&mut all(), r##"fill="none" stroke="#888" stroke-width="0.4""##));
    }
    for Path { triangles, point, .. } in paths {
        let middles = triangles.iter().map(|&t| mesh.corners(t).iter().sum::<Vector2>() / 3.0);
        let line: Vec<_> = middles.chain([*point]).map(|p| place(&p)).collect();
        parts.push(format!(
            r##"<polyline points="{}" fill="none" stroke="#1f5f9f" stroke-width="1.5"/>"##,
            line.join(" ")
        ));
        parts.push(format!(r##"<circle transform="translate({})" r="3.5" fill="#c02020"/>"##, place(point)));
    }
    let size = (max - min).map(|side| side * scale + 20.0);
    let header =
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="-10 -10 {:.0} {:.0}">"#, size.x, size.y);
    crate::output::write_rows(AtomicFile::create(file)?, &header, parts.into_iter().chain(["</svg>".into()]))
}
