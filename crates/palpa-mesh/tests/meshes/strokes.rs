//! One locator through strokes, jumps and every kind of edit, against brute force with exact signs. What it keeps
//! from one query to the next must never outlive its surface.

use crate::random;
use palpa_core::Rotation;
use palpa_mesh::internal::Editor;
use palpa_mesh::{Locator, Mesh, MeshData, Query, Snapshot, Vector, VertexId, shapes};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

/// A snapshot, and its triangles as brute force reads them.
struct Judged {
    snapshot: Snapshot,
    triangles: Vec<(usize, [Vector; 3])>,
}

impl Judged {
    fn new(snapshot: &Snapshot) -> Self {
        snapshot.validate().unwrap();
        let data = snapshot.to_numbered_data();
        let live = data.triangles.iter().enumerate().filter(|(_, corners)| corners[0] != u32::MAX);
        let triangles = live.map(|(id, corners)| (id, corners.map(|vertex| data.positions[vertex as usize])));
        Self { snapshot: snapshot.clone(), triangles: triangles.collect() }
    }

    /// The nearest, then the one ahead, then the lowest number.
    fn answer(&self, query: &Query) -> Option<(usize, f64)> {
        let hits =
            self.triangles.iter().filter_map(|(id, corners)| Some((*id, query.intersect(corners)?.distance)));
        let rank = |&(id, distance): &(usize, f64)| (distance.abs(), -distance, id);
        hits.min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap())
    }
}

/// All about 1 wide.
fn model(kind: u32) -> MeshData {
    match kind {
        0 => shapes::pebble(3).mapped(|p| p * (10.0 + 3.0 * (300.0 * p.x).sin())),
        1 => shapes::revolved(&[[0.0, -0.3], [0.5, -0.3], [0.5, 0.3], [0.0, 0.3]], 300),
        2 => {
            let mut sheets = shapes::plane(1.0, 8);
            (1..8).for_each(|sheet| {
                sheets.append(&shapes::plane(1.0, 8).mapped(|p| p + Vector::y() * 1e-6 * f64::from(sheet)))
            });
            sheets
        }
        3 => shapes::plane(1.0, 24),
        _ => shapes::cuboid(Vector::repeat(1.0)),
    }
}

/// Moves some or all vertices by about a triangle, or changes the triangles.
fn edit(mut mesh: Mesh, rng: &mut SmallRng, scale: f64, probe: Vector) -> Mesh {
    let positions = mesh.snapshot().to_numbered_data().positions;
    let shift = random(rng, 0.03) * scale;
    let nearest = (0..positions.len()).filter(|vertex| mesh.position(VertexId(*vertex as u32)).is_some());
    let nearest = nearest
        .min_by(|a, b| (positions[*a] - probe).norm().total_cmp(&(positions[*b] - probe).norm()))
        .unwrap();
    let vertex = VertexId(nearest as u32);
    let moved = positions.iter().map(|p| p + shift * ((p - probe).x / scale * 5.0).cos());
    match rng.random_range(0..5) {
        0 => mesh.move_vertices(&[(vertex, positions[nearest] + shift)]).unwrap(),
        1 => mesh.set_positions(&moved.collect::<Vec<_>>()).unwrap(),
        2 => mesh.set_positions_f32(&moved.map(|p| p.cast().into()).collect::<Vec<_>>()).unwrap(),
        3 => mesh.replace(Mesh::new(&mesh.snapshot().to_data().mapped(|p| p + shift)).unwrap()),
        _ => {
            let mut editor = Editor::new(mesh);
            let wing = editor.fan(vertex).find_map(|[to, _]| editor.wing(vertex, to));
            if let Some(wing) = wing {
                editor.split(&wing, positions[nearest].lerp(&editor.position(wing.to), 0.5) + shift);
            }
            editor.commit().unwrap();
            return editor.into_mesh();
        }
    }
    mesh
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

    #[test]
    fn strokes_jumps_and_edits_give_what_brute_force_does(seed: u64, kind in 0..5u32, exponent in -9..9, is_far: bool, is_turned: bool) {
        let mut rng = SmallRng::seed_from_u64(seed);
        let scale = 10f64.powi(exponent);
        let offset = Vector::new(3e3, -7e3, 1e3) * scale * f64::from(is_far);
        let turn = Rotation::new(random(&mut rng, 3.0) * f64::from(is_turned));
        let mut mesh = Mesh::new(&model(kind).mapped(|p| turn * p * scale + offset)).unwrap();
        let mut versions = vec![Judged::new(mesh.snapshot())];
        let mut locator = Locator::default();
        let (mut hits, mut walks) = (0, 0);

        for _stroke in 0..12 {
            // Each begins at a vertex, and some go along an edge.
            let triangles = &versions.last().unwrap().triangles;
            let [a, b, c] = triangles[rng.random_range(0..triangles.len())].1;
            let heading = if rng.random() { b - a } else { b.lerp(&c, rng.random()) - a };
            let mut step = heading.try_normalize(0.0).unwrap_or_default() * scale * 10f64.powf(rng.random_range(-4.0..-2.0));
            let inward = (c - a).cross(&(b - a)).try_normalize(0.0).unwrap_or(Vector::y());
            let mut motion = inward + random(&mut rng, 1.0) * [0.0, 0.5, 5.0][rng.random_range(0..3)];
            let mut probe = a - motion * scale * [0.0, 0.01, -0.01][rng.random_range(0..3)];
            let reach = [0.02, 0.3, 1e100, f64::INFINITY][rng.random_range(0..4)] * scale;
            let is_ahead = rng.random_bool(0.3);
            for _ in 0..60 {
                match rng.random_range(0..60) {
                    0 | 1 => {
                        mesh = edit(mesh, &mut rng, scale, probe);
                        versions.push(Judged::new(mesh.snapshot()));
                    }
                    2 => step = Rotation::new(random(&mut rng, 1.0)) * step,
                    3..8 => motion += random(&mut rng, 0.05),
                    _ => {}
                }
                let back = usize::from(rng.random_bool(0.03)).min(versions.len() - 1);
                let version = &versions[versions.len() - 1 - back];
                let query = Query::new(probe, motion, reach);
                let query = if is_ahead { query.ahead() } else { query };
                let location = locator.locate(&version.snapshot, &query);
                prop_assert_eq!(location.hit.map(|hit| (hit.triangle.index(), hit.distance)), version.answer(&query));
                hits += u32::from(location.hit.is_some());
                walks += u32::from(location.by_walk);
                probe += step;
            }
        }
        prop_assert!(hits > 50 && walks > 10, "{hits} hits, {walks} by a walk");
    }
}

#[test]
fn a_stroke_that_comes_onto_a_mesh_meets_it_with_any_reach() {
    let mesh = Mesh::new(&shapes::plane(1.0, 30)).unwrap();
    for reach in [1.0, 1e10, f32::MAX.into(), 1e100, f64::MAX, f64::INFINITY] {
        let mut locator = Locator::default();
        for step in 0..40 {
            let x = -0.5105 + 0.001 * f64::from(step);
            let query = Query::new(Vector::new(x, 0.5, 0.01), -Vector::y(), reach);
            assert_eq!(locator.locate(mesh.snapshot(), &query).hit.is_some(), x > -0.5, "{x} within {reach}");
        }
    }
}

#[test]
fn a_scattered_batch_is_answered_in_its_own_order() {
    let mut rng = SmallRng::seed_from_u64(6);
    let mesh = Mesh::new(&shapes::sphere(1.0, 5)).unwrap();
    let mut queries: Vec<_> =
        (0..9000).map(|_| Query::new(random(&mut rng, 1.3), random(&mut rng, 1.0), 0.5)).collect();
    queries[7] = Query::new(Vector::repeat(f64::NAN), Vector::x(), 1.0);
    queries[8] = Query::new(Vector::x() * 1e300, -Vector::x(), 1.0);
    let expected: Vec<_> =
        queries.iter().map(|query| Locator::default().locate(mesh.snapshot(), query).hit).collect();
    assert!(expected.iter().flatten().count() > 1000);
    let [one, three] =
        [1, 3].map(|threads| Locator::default().locate_all(mesh.snapshot(), &queries, threads));
    assert!(one == three && one.iter().map(|location| location.hit).eq(expected));
}

#[test]
fn every_triangle_near_a_segment_is_listed() {
    let mut rng = SmallRng::seed_from_u64(7);
    for kind in 0..5 {
        let judged = Judged::new(Mesh::new(&model(kind)).unwrap().snapshot());
        for round in 0..40 {
            let from = random(&mut rng, 0.5);
            let to = from + random(&mut rng, 0.3) * f64::from(round % 2);
            let radius = rng.random_range(0.0..0.2);
            let listed = judged.snapshot.triangles_near(from, to, radius);
            for (id, corners) in &judged.triangles {
                let gap = |share: f64| palpa_core::triangle::separation(corners, &from.lerp(&to, share)).gap;
                let is_near = [0.0, 0.3, 0.7, 1.0].into_iter().any(|share| gap(share) <= radius);
                assert!(!is_near || listed.iter().any(|listed| listed.index() == *id));
            }
        }
    }
}
