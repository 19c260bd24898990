//! Samples the heights of a triangulated terrain along a trail.
use palpa_walk::planar::{Locator, Options};
use palpa_walk::{ShapeError, Triangles, Vector2};

const SIDE: u32 = 200;

fn hill(at: Vector2) -> f64 {
    80.0 * (at.x / 300.0).sin() * (at.y / 450.0).cos()
}

fn main() -> Result<(), ShapeError> {
    let grid = |side: u32| (0..side).flat_map(move |row| (0..side).map(move |column| (row, column)));
    let survey: Vec<_> =
        grid(SIDE).map(|(row, column)| Vector2::new(column.into(), row.into()) * 10.0).collect();
    let cells = grid(SIDE - 1).map(|(row, column)| row * SIDE + column);
    let faces: Vec<_> =
        cells.flat_map(|at| [[at, at + 1, at + SIDE], [at + 1, at + SIDE + 1, at + SIDE]]).collect();
    let heights: Vec<_> = survey.iter().copied().map(hill).collect();

    let terrain = Triangles::planar(survey.clone(), &faces)?;
    let mut locator = Locator::new(&terrain, Options::default())?;
    for step in 0..12 {
        let point = Vector2::new(183.0, 97.0) * f64::from(step);
        let Some(triangle) = locator.locate(point).element else {
            println!("{:6.0} {:6.0}  off the map", point.x, point.y);
            continue;
        };
        let corners = terrain.vertices(triangle).map(|vertex| vertex as usize);
        let weights = [1, 2, 0]
            .map(|next| (survey[corners[next]] - point).perp(&(survey[corners[(next + 1) % 3]] - point)));
        let height = (0..3).map(|corner| weights[corner] * heights[corners[corner]]).sum::<f64>()
            / weights.iter().sum::<f64>();
        println!("{:6.0} {:6.0}  {height:6.2} m, truly {:6.2} m", point.x, point.y, hill(point));
    }
    Ok(())
}
