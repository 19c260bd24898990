//! The walks, on meshes of a user's own types.

use palpa_walk::surface::{Query, Surface, SurfaceWalk, Walked, follow};
use palpa_walk::volume::Tetrahedra;
use palpa_walk::{
    Found, ShapeError, TetrahedronId, TriangleId, Triangles, Triangulation, Vector, Vector2, planar, star,
    volume,
};

/// One element: the unit simplex of the plane, or of space.
struct Simplex;

impl Triangulation<2> for Simplex {
    fn triangle_count(&self) -> usize {
        1
    }

    fn corners(&self, _: TriangleId) -> [Vector2; 3] {
        [Vector2::zeros(), Vector2::x(), Vector2::y()]
    }

    fn neighbor(&self, _: TriangleId, _: usize) -> Option<TriangleId> {
        None
    }
}

impl Tetrahedra for Simplex {
    fn tetrahedron_count(&self) -> usize {
        1
    }

    fn corners(&self, _: TetrahedronId) -> [Vector; 4] {
        [Vector::zeros(), Vector::x(), Vector::y(), Vector::z()]
    }

    fn neighbor(&self, _: TetrahedronId, _: usize) -> Option<TetrahedronId> {
        None
    }
}

struct Floor;

impl Surface for Floor {
    type Triangle = ();

    fn capacity(&self) -> usize {
        1
    }

    fn nth(&self, _: usize) -> Option<()> {
        Some(())
    }

    fn positions(&self, (): ()) -> [Vector; 3] {
        [Vector::zeros(), Vector::z(), Vector::x()]
    }

    fn across(&self, (): (), _: usize) -> Option<((), usize)> {
        None
    }
}

#[test]
fn points_are_located_in_the_plane_on_a_star_and_in_a_volume() -> Result<(), ShapeError> {
    let mut plane = planar::Locator::new(Simplex, planar::Options::default())?;
    let Found { element, .. } = plane.locate(Vector2::repeat(0.2));
    assert_eq!(element, Some(TriangleId(0)));
    assert_eq!(plane.trace(Vector2::repeat(0.7), None, |_| {}).element, None);

    let mut solid = volume::Locator::new(Simplex, volume::Options::default());
    assert_eq!(solid.locate(Vector::repeat(0.2)).element, Some(TetrahedronId(0)));

    let cube = palpa::shapes::cuboid(Vector::repeat(1.0));
    let cube = Triangles::around(Vector::zeros(), cube.positions, &cube.triangles)?;
    let mut star = star::Locator::new(cube, Vector::zeros(), star::Options::default())?;
    let top = star.locate(Vector::new(0.1, 1.0, 0.2)).element.map(|triangle| star.mesh().corners(triangle));
    assert!(top.is_some_and(|corners| corners.iter().all(|corner| corner.y == 0.5)));
    Ok(())
}

#[test]
fn the_surface_walk_finds_the_floor() {
    let query = Query::new(Vector::new(0.25, 0.5, 0.25), -Vector::y(), 1.0);
    let walk = SurfaceWalk::new(3);
    let walks = [
        walk.locate(&Floor, &query, walk.start(&Floor, &query, 0, 0), 0),
        walk.trace(&Floor, &query, None, 0, |(), _| {}),
        follow(&Floor, &query, (), 10, |(), _| {}),
    ];
    for Walked { hit, .. } in walks {
        assert_eq!(hit.map(|((), crossing)| crossing.distance), Some(0.5));
    }
}
