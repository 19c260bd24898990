//! Remeshes a star-shaped model onto a sphere's triangles: `remesh_star [MESH] [OUT]`.
use palpa::walk::star::{Locator, Options};
use palpa::walk::{Triangles, Triangulation};
use palpa::{Mesh, io, shapes};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let model = arguments.next().map_or_else(|| Ok(shapes::pebble(6)), io::load)?;
    let center = model.bounds().center();
    let surface = Triangles::around(center, model.positions, &model.triangles)?;
    let mut locator = Locator::new(&surface, center, Options::default())?;

    let mut remeshed = shapes::sphere(1.0, 4);
    for ray in &mut remeshed.positions {
        let triangle = locator.locate(center + *ray).element.ok_or("a ray has no direction")?;
        let [a, b, c] = surface.corners(triangle);
        let normal = (b - a).cross(&(c - a));
        *ray = center + *ray * ((a - center).dot(&normal) / ray.dot(&normal));
    }
    let volume = Mesh::new(&remeshed)?.snapshot().statistics().volume;
    println!(
        "{} triangles became {}, enclosing {volume:.3e}",
        model.triangles.len(),
        remeshed.triangles.len()
    );
    arguments.next().map(|out| io::save(&remeshed, out)).transpose()?;
    Ok(())
}
