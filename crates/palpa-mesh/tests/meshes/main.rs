//! Meshes: queries, repairs, edits and files.

mod binary_volumes;
mod edits;
mod exchange;
mod formats;
mod fuzz;
mod grids;
mod locate;
mod looks;
mod near;
mod real;
mod repair;
mod scans;
mod strokes;
mod tables;

use palpa_mesh::{Mesh, MeshData, Statistics, Vector};
use rand::{RngExt, rngs::SmallRng};

fn random(rng: &mut SmallRng, size: f64) -> Vector {
    Vector::from_fn(|_, _| rng.random_range(-size..size))
}

fn statistics(data: &MeshData) -> Statistics {
    Mesh::new(data).unwrap().snapshot().statistics()
}

#[track_caller]
fn assert_close(value: f64, expected: f64, share: f64) {
    assert!((value - expected).abs() <= share * expected.abs(), "{value} is not {expected}");
}
