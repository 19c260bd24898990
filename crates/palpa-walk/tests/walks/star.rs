use crate::{cube, determinant, seeded};
use palpa_walk::star::{Locator, Options, Start, Walk};
use palpa_walk::{ShapeError, Triangles, Triangulation, Vector};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng, rngs::SmallRng};

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn every_walk_from_every_start_finds_the_triangle_on_the_ray(seed: u64, roughness in 1..40u64, is_far: bool) {
        let (mut rng, (positions, triangles)) = (SmallRng::seed_from_u64(seed), cube(6));
        let center = Vector::new(4e6, -5e6, 300.0) * f64::from(is_far);
        // Moving vertices along their rays keeps it star-shaped, however spiky.
        let spike = |p: Vector| center + p * (1 + ((p.dot(&Vector::new(131.0, 17.0, 1009.0)).abs() as u64) ^ seed) % roughness) as f64;
        let mesh = Triangles::around(center, positions.into_iter().map(spike).collect(), &triangles).unwrap();
        let rays: Vec<_> = (0..100).map(|_| Vector::from_fn(|_, _| f64::from(rng.random_range(-6..=6)))).collect();
        for (&walk, &start) in Walk::ALL.iter().flat_map(|walk| Start::ALL.iter().map(move |start| (walk, start))) {
            let mut options = Options::default();
            (options.walk, options.start) = (walk, start);
            let mut locator = Locator::new(&mesh, center, options).unwrap();
            for &ray in rays.iter().chain([&Vector::zeros(), &Vector::z(), &-Vector::z()]) {
                let is_met = locator.locate(center + ray).element.map(|triangle| {
                    let [a, b, c] = mesh.corners(triangle).map(|corner| corner - center);
                    [(a, b), (b, c), (c, a)].iter().all(|&(from, to)| determinant([from, to, ray]) >= 0)
                });
                prop_assert_eq!(is_met, (ray != Vector::zeros()).then_some(true), "{:?} from {:?} along {:?}", walk, start, ray);
            }
        }
    }
}

#[test]
fn a_mesh_that_is_not_star_shaped_about_the_centre_is_refused() {
    let (positions, triangles) = cube(2);
    let refusal = |center, positions: &[Vector], triangles: &[[u32; 3]]| {
        Locator::new(
            Triangles::around(center, positions.into(), triangles).unwrap(),
            center,
            Options::default(),
        )
        .unwrap_err()
    };
    assert!(matches!(refusal(Vector::repeat(5.0), &positions, &triangles), ShapeError::NotStarShaped(_)));
    assert!(matches!(refusal(Vector::zeros(), &positions, &triangles[1..]), ShapeError::NotStarShaped(_)));
    assert_eq!(refusal(Vector::new(2.0, 0.5, 0.3), &positions, &triangles), ShapeError::NotOnceAround(0));
    let nested: Vec<_> = positions.iter().copied().chain(positions.iter().map(|p| p * 2.0)).collect();
    let both: Vec<_> = triangles
        .iter()
        .copied()
        .chain(triangles.iter().map(|t| t.map(|v| v + positions.len() as u32)))
        .collect();
    assert_eq!(refusal(Vector::zeros(), &nested, &both), ShapeError::NotOnceAround(2));
}
