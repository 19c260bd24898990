use crate::determinant;
use palpa_walk::volume::{Locator, Options, Start, Tetrahedra, Walk};
use palpa_walk::{TetrahedronId, Vector};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

/// Cubes of side 4 along a square spiral that climbs, each cut into six tetrahedra.
struct Spiral {
    corners: Vec<[Vector; 4]>,
    neighbours: Vec<[Option<TetrahedronId>; 4]>,
}

fn volume([a, b, c, d]: [Vector; 4]) -> i128 {
    determinant([b - a, c - a, d - a])
}

impl Spiral {
    fn new() -> Self {
        let (x, y, z) = (Vector::x() * 4.0, Vector::y() * 4.0, Vector::z() * 4.0);
        let steps = [x, x, x, z, z, z, y, -x, -x, -x, -z, -z, -z, y].into_iter().cycle().take(56);
        let cubes = steps.scan(Vector::zeros(), |at, step| Some(std::mem::replace(at, *at + step)));
        let cut = |at: Vector| {
            [(x, y), (x, z), (y, x), (y, z), (z, x), (z, y)]
                .map(|(u, v)| [at, at + u, at + u + v, at + x + y + z])
        };
        let corners: Vec<_> = cubes
            .flat_map(cut)
            .map(|[a, b, c, d]| if volume([a, b, c, d]) > 0 { [a, b, c, d] } else { [b, a, c, d] })
            .collect();
        let beyond = |own: &[Vector; 4], face: usize| {
            let shares =
                |other: &[Vector; 4]| (0..4).all(|corner| other.contains(&own[corner]) == (corner != face));
            corners.iter().position(shares).map(|at| TetrahedronId(at as u32))
        };
        Self {
            neighbours: corners.iter().map(|own| [0, 1, 2, 3].map(|face| beyond(own, face))).collect(),
            corners,
        }
    }
}

impl Tetrahedra for Spiral {
    fn tetrahedron_count(&self) -> usize {
        self.corners.len()
    }

    fn corners(&self, tetrahedron: TetrahedronId) -> [Vector; 4] {
        self.corners[tetrahedron.index()]
    }

    fn neighbor(&self, tetrahedron: TetrahedronId, face: usize) -> Option<TetrahedronId> {
        self.neighbours[tetrahedron.index()][face]
    }
}

#[test]
fn every_walk_agrees_with_brute_force_on_a_spiral() {
    let (spiral, mut rng) = (Spiral::new(), SmallRng::seed_from_u64(1));
    let holds = |corners: [Vector; 4], point| {
        (0..4).all(|at| volume(std::array::from_fn(|i| if i == at { point } else { corners[i] })) >= 0)
    };
    // Whole numbers fall on faces, edges and nodes as often as inside and outside.
    let points =
        (0..1500).map(|_| Vector::from([17, 37, 17].map(|most| f64::from(rng.random_range(-1..=most)))));
    let points: Vec<_> =
        points.map(|point| (point, spiral.corners.iter().any(|corners| holds(*corners, point)))).collect();
    assert!((300..1200).contains(&points.iter().filter(|(_, is_inside)| *is_inside).count()));
    for (&walk, &start) in Walk::ALL.iter().flat_map(|walk| Start::ALL.iter().map(move |start| (walk, start)))
    {
        let mut options = Options::default();
        (options.walk, options.start) = (walk, start);
        let mut locator = Locator::new(&spiral, options);
        for &(point, is_inside) in &points {
            let found = locator.locate(point).element.map(|id| holds(spiral.corners(id), point));
            assert_eq!(found, is_inside.then_some(true), "{walk:?} from {start:?} at {point:?}");
        }
    }
}
