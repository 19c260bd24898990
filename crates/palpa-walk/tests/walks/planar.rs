use crate::{determinant, seeded};
use palpa_walk::planar::{Locator, Options, Start, Walk};
use palpa_walk::{ShapeError, TriangleId, Triangles, Triangulation, Vector, Vector2};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use spade::Triangulation as _;

fn holds([a, b, c]: [Vector2; 3], point: Vector2) -> bool {
    let sides = [(a, b), (b, c), (c, a)]
        .map(|(from, to)| determinant([(to - from).push(0.0), (point - from).push(0.0), Vector::z()]));
    sides.iter().all(|side| *side >= 0) && sides.iter().any(|side| *side > 0)
}

/// Delaunay, of random points or a regular grid, in a square of side 120.
fn delaunay(rng: &mut SmallRng, is_grid: bool) -> (Vec<Vector2>, Vec<[u32; 3]>) {
    let mut coordinate =
        |on_grid: u32| f64::from(if is_grid { 8 * on_grid } else { rng.random_range(0..=120) });
    let points = (0..256).map(|at| spade::Point2::new(coordinate(at % 16), coordinate(at / 16))).collect();
    let mesh = spade::DelaunayTriangulation::<spade::Point2<f64>>::bulk_load(points).unwrap();
    let triangles =
        mesh.inner_faces().map(|face| face.vertices().map(|vertex| vertex.fix().index() as u32)).collect();
    (
        mesh.vertices().map(|vertex| Vector2::new(vertex.position().x, vertex.position().y)).collect(),
        triangles,
    )
}

fn options(walk: Walk, start: Start) -> Options {
    let mut options = Options::default();
    (options.walk, options.start) = (walk, start);
    options
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn every_walk_from_every_start_agrees_with_brute_force(
        seed: u64, is_grid: bool, is_sheared: bool, has_holes: bool, is_split: bool, is_far: bool,
    ) {
        let mut rng = SmallRng::seed_from_u64(seed);
        let (positions, mut triangles) = delaunay(&mut rng, is_grid);
        triangles.retain(|t| !(has_holes && rng.random_bool(0.15) || is_split && (50.0..75.0).contains(&positions[t[0] as usize].x)));
        triangles.iter_mut().filter(|_| rng.random_bool(0.3)).for_each(|triangle| triangle.swap(0, 1));
        // Shearing takes it far from Delaunay; the offset is that of survey coordinates.
        let place = |p: Vector2| Vector2::new(p.x + if is_sheared { 9.0 * p.y } else { 0.0 }, p.y) + Vector2::new(4_512_345.0, 5_498_761.0) * f64::from(is_far);
        let mesh = Triangles::planar(positions.into_iter().map(place).collect(), &triangles).unwrap();
        let spacing = if is_grid { 4.0 } else { 1.0 };
        let mut point = || place(Vector2::from_fn(|_, _| (rng.random_range(-8.0..128.0f64) / spacing).round() * spacing));
        let is_inside = |point| (0..triangles.len() as u32).any(|t| holds(mesh.corners(TriangleId(t)), point));
        let points: Vec<_> = (0..80).map(|_| point()).map(|point| (point, is_inside(point))).collect();
        for (&walk, &start) in Walk::ALL.iter().flat_map(|walk| Start::ALL.iter().map(move |start| (walk, start))) {
            let mut locator = Locator::new(&mesh, options(walk, start)).unwrap();
            for &(point, is_inside) in &points {
                let found = locator.locate(point).element.map(|triangle| holds(mesh.corners(triangle), point));
                prop_assert_eq!(found, is_inside.then_some(true), "{:?} from {:?} at {:?}", walk, start, point);
            }
            prop_assert_eq!(locator.locate(Vector2::new(f64::NAN, 0.0)).element, None);
        }
    }
}

fn points(coordinates: &[[f64; 2]]) -> Vec<Vector2> {
    coordinates.iter().map(|&point| point.into()).collect()
}

#[test]
fn a_pinwheel_on_which_a_fixed_order_circles_is_still_walked() {
    // Three nested triangles, each twisted against the next.
    let ring = |radius: f64, twist: f64| {
        (0..3)
            .map(move |i| f64::from(i) * 2.094 + twist)
            .map(move |a| (Vector2::new(a.cos(), a.sin()) * radius).map(f64::round))
    };
    let positions: Vec<_> = ring(100.0, 0.0).chain(ring(1000.0, 0.9)).chain(ring(10_000.0, 1.8)).collect();
    let band = |inner: u32| {
        (0..3).flat_map(move |i| {
            [
                [inner + i, inner + 3 + i, inner + (i + 1) % 3],
                [inner + (i + 1) % 3, inner + 3 + i, inner + 3 + (i + 1) % 3],
            ]
        })
    };
    let triangles: Vec<_> = [[0, 1, 2]].into_iter().chain(band(0)).chain(band(3)).collect();
    let mesh = Triangles::planar(positions, &triangles).unwrap();
    for (&walk, start) in Walk::ALL.iter().flat_map(|walk| (0..13).map(move |start| (walk, start))) {
        let found = Locator::new(&mesh, options(walk, Start::Last)).unwrap().trace(
            Vector2::zeros(),
            Some(TriangleId(start)),
            |_| {},
        );
        assert_eq!(found.element, Some(TriangleId(0)), "{walk:?} from {start}");
    }
}

#[test]
fn the_border_walk_goes_round_a_hole_by_itself() {
    let (positions, mut triangles) = delaunay(&mut SmallRng::seed_from_u64(0), true);
    triangles.retain(|t| {
        (t.iter().map(|&v| positions[v as usize]).sum::<Vector2>() / 3.0).add_scalar(-60.0).amax() > 28.0
    });
    let mut locator =
        Locator::new(Triangles::planar(positions, &triangles).unwrap(), options(Walk::Border, Start::Last))
            .unwrap();
    locator.locate(Vector2::new(3.0, 50.0));
    let mut path = Vec::new();
    let found = locator.trace(Vector2::new(117.0, 71.0), None, |triangle| path.push(triangle));
    assert_eq!((found.element, found.work.visited as usize), (path.last().copied(), path.len()));
}

#[test]
fn overlaps_are_refused_and_flat_triangles_are_not() {
    let check = |positions: &[[f64; 2]], triangles: &[[u32; 3]]| {
        Locator::new(Triangles::planar(points(positions), triangles)?, Options::default())
    };
    let folded = check(&[[0.0, 0.0], [4.0, 0.0], [0.0, 4.0], [1.0, 1.0]], &[[0, 1, 2], [2, 1, 3]]);
    let island = check(
        &[[0.0, 0.0], [9.0, 0.0], [0.0, 9.0], [1.0, 1.0], [2.0, 1.0], [1.0, 2.0]],
        &[[0, 1, 2], [3, 4, 5]],
    );
    assert!(matches!((folded, island), (Err(ShapeError::Overlap(..)), Err(ShapeError::Overlap(..)))));
    assert!(matches!(check(&[[0.0, 0.0]], &[[0, 0, 7]]), Err(ShapeError::BadTriangle(_))));
    let mut sliver = check(
        &[[0.0, 0.0], [4.0, 0.0], [2.0, 0.0], [2.0, 3.0], [9.0, -1.0]],
        &[[0, 1, 2], [0, 2, 3], [2, 1, 3], [1, 0, 4]],
    )
    .unwrap();
    assert_eq!(sliver.trace(Vector2::new(7.0, 0.0), Some(TriangleId(0)), |_| {}).element, None);
}
