//! Every walk against brute force. Coordinates are whole numbers, so that the oracle is exact in `i128`.

mod planar;
mod star;
mod surface;
mod volume;

use palpa_walk::Vector;
use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn determinant(rows: [Vector; 3]) -> i128 {
    let [a, b, c] = rows.map(|row| [row.x, row.y, row.z].map(|value| value as i128));
    a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
}

/// The surface of the cube from `-half` to `half`, in squares of side 2, facing outward.
fn cube(half: i32) -> (Vec<Vector>, Vec<[u32; 3]>) {
    let (mut positions, mut triangles) = (Vec::new(), Vec::new());
    for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1), (axis, -1)]) {
        for (u, v) in (-half..half).step_by(2).flat_map(|u| (-half..half).step_by(2).map(move |v| (u, v))) {
            let first = positions.len() as u32;
            for (du, dv) in [(0, 0), (2, 0), (2, 2), (0, 2)] {
                let place = [sign * half, sign * (u + du), v + dv];
                positions.push(Vector::from_fn(|at, _| f64::from(place[(at + 3 - axis) % 3])));
            }
            triangles.extend([[first, first + 1, first + 2], [first, first + 2, first + 3]]);
        }
    }
    (positions, triangles)
}
