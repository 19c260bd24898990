use crate::random;
use palpa_mesh::{Locator, LocatorKind, LocatorOptions, Mesh, MeshData, Query, Vector, shapes};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

/// Möller and Trumbore's test, which is exact for small whole numbers up to its last division.
pub fn distance_to([a, b, c]: [Vector; 3], position: Vector, motion: Vector) -> Option<f64> {
    let (across, up) = (motion.cross(&(c - a)), (position - a).cross(&(b - a)));
    let (facing, u, v) = ((b - a).dot(&across), (position - a).dot(&across), motion.dot(&up));
    (facing > 0.0 && u >= 0.0 && v >= 0.0 && u + v <= facing)
        .then(|| (c - a).dot(&up) / facing * motion.norm())
}

pub fn check_against_brute_force(
    data: &MeshData,
    mesh: &Mesh,
    probes: &[(Vector, Vector)],
    reach: f64,
    ahead: bool,
) -> usize {
    let (mut locator, mut hits) = (Locator::default(), 0);
    for &(position, motion) in probes {
        let query = if ahead {
            Query::new(position, motion, reach).ahead()
        } else {
            Query::new(position, motion, reach)
        };
        let within = |distance: &f64| distance.abs() <= reach && (!ahead || *distance >= 0.0);
        let nearest = data
            .corners()
            .filter_map(|corners| distance_to(corners, position, motion))
            .filter(within)
            .map(f64::abs)
            .reduce(f64::min);
        let hit = locator.locate(mesh.snapshot(), &query).hit;
        assert_eq!(hit.is_some(), nearest.is_some(), "{query:?}");
        if let (Some(hit), Some(nearest)) = (hit, nearest) {
            let named = distance_to(
                data.triangles[hit.triangle.index()].map(|v| data.positions[v as usize]),
                position,
                motion,
            );
            assert!(
                (hit.distance.abs() - nearest).abs() < 1e-7 * reach
                    && (named.unwrap() - hit.distance).abs() < 1e-7 * reach
            );
            hits += 1;
        }
    }
    hits
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_exact_locator_returns_the_nearest_hit_at_any_scale_and_place(seed: u64, exponent in -6..4, is_far: bool, ahead: bool) {
        let (mut rng, scale) = (SmallRng::seed_from_u64(seed), 10f64.powi(exponent));
        let offset = Vector::new(3e4, -7e4, 1e4) * scale * f64::from(is_far);
        // Folds, a second part close by, and a sheet through both.
        let mut data = shapes::pebble(3).mapped(|p| p * (10.0 + 3.0 * (300.0 * p.x).sin()));
        data.append(&shapes::sphere(0.3, 2).mapped(|p| p + Vector::x() * 0.6));
        data.append(&shapes::plane(2.0, 9));
        let data = data.mapped(|p| p * scale + offset);
        let (mut position, mut motion) = (random(&mut rng, 0.5), random(&mut rng, 1.0));
        let probes: Vec<_> = (0..300).map(|step| {
            (position, motion) = if step % 10 == 0 { (random(&mut rng, 0.6), random(&mut rng, 1.0)) } else { (position + random(&mut rng, 0.02), motion) };
            (position * scale + offset, motion)
        }).collect();
        prop_assert!(check_against_brute_force(&data, &Mesh::new(&data).unwrap(), &probes, 0.3 * scale, ahead) > 20);
    }

    #[test]
    fn lines_through_vertices_and_along_edges_are_exact(seed: u64, ahead: bool) {
        let mut rng = SmallRng::seed_from_u64(seed);
        let mut data = shapes::cuboid(Vector::repeat(16.0)).subdivided().subdivided().subdivided();
        data.append(&shapes::plane(12.0, 6).mapped(|p| p.map(f64::round)).mapped(|p| p + Vector::y() * (9.0 + p.x.abs() % 4.0)));
        let mut whole = |most: i32| Vector::from_fn(|_, _| f64::from(rng.random_range(-most..=most)));
        let probes: Vec<_> = (0..400).map(|_| (whole(11), whole(1))).collect();
        prop_assert!(check_against_brute_force(&data, &Mesh::new(&data).unwrap(), &probes, 6.5, ahead) > 20);
    }
}

fn stroke(count: usize) -> Vec<Query> {
    let at =
        |step: usize| Vector::new((step as f64 * 0.004).cos(), 0.3, (step as f64 * 0.004).sin()).normalize();
    (0..count)
        .map(|step| Query::new(at(step) * 1.01, -at(step), if step % 50 == 49 { 0.001 } else { 0.05 }))
        .collect()
}

#[test]
fn a_coherent_query_costs_the_same_on_a_mesh_sixty_times_the_size() {
    let [small, large] = [4, 7].map(|subdivisions| {
        let locations = Locator::default().locate_all(
            Mesh::new(&shapes::sphere(1.0, subdivisions)).unwrap().snapshot(),
            &stroke(2000),
            1,
        );
        assert!(locations.iter().filter(|location| location.by_walk).count() > 1800);
        locations.iter().map(|location| location.work.visited).sum::<u64>()
    });
    assert!(large < 2 * small, "{large} against {small}");
}

#[test]
fn a_batch_gives_the_same_on_any_number_of_threads() {
    let mesh = Mesh::new(&shapes::sphere(1.0, 3)).unwrap();
    for (kind, count) in [(LocatorKind::Exact, 9000), (LocatorKind::Paper, 9000), (LocatorKind::Paper, 300)] {
        let mut options = LocatorOptions::default();
        options.kind = kind;
        let [one, four] =
            [1, 4].map(|threads| Locator::new(options).locate_all(mesh.snapshot(), &stroke(count), threads));
        assert!(one.len() == count && one == four);
    }
}
