//! The paper's three kinds of random query, and a coherent stroke.

use crate::common::{SIZE, direction, surface_point};
use palpa::mesh::Locator;
use palpa::{MeshData, Query, Snapshot, Vector};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

/// The paper gives none. 1% of the longest side reproduces its figures best.
pub const DIST_MAX: f64 = 0.01 * SIZE;
/// m a tick: rubbing at 0.1 m/s, at 1 kHz.
const STROKE_STEP: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// On a triangle, heading straight in.
    On,
    /// Within reach of a triangle, heading in at up to 90 degrees from its normal.
    Near,
    /// The same, a little out of reach.
    Far,
}

pub fn random(data: &MeshData, kind: Kind, count: usize) -> Vec<Query> {
    let mut rng = SmallRng::seed_from_u64(kind as u64);
    let query = |_| {
        let (point, normal) = surface_point(data, &mut rng);
        let sideways = normal.cross(&direction(&mut rng)).normalize();
        let (sin, cos) = rng.random_range(0.0..std::f64::consts::FRAC_PI_2).sin_cos();
        let (motion, gap) = match kind {
            Kind::On => (-normal, 0.0),
            Kind::Near => (sideways * sin - normal * cos, rng.random_range(0.0..1.0)),
            Kind::Far => (sideways * sin - normal * cos, rng.random_range(1.1..2.0)),
        };
        Query::new(point - motion * gap * DIST_MAX, motion, DIST_MAX)
    };
    (0..count).map(query).collect()
}

/// A stroke that wanders over the surface: its points, and the smoothed outward normal at each.
pub fn stroke(data: &MeshData, snapshot: &Snapshot, count: usize) -> Vec<(Vector, Vector)> {
    let (mut rng, mut locator) = (SmallRng::seed_from_u64(7), Locator::default());
    let (mut point, mut normal) = surface_point(data, &mut rng);
    let (mut heading, mut points) = (direction(&mut rng), Vec::new());
    while points.len() < count {
        heading += direction(&mut rng) * 0.05;
        heading = (heading - normal * heading.dot(&normal)).normalize();
        match locator
            .locate(snapshot, &Query::new(point + heading * STROKE_STEP, -normal, 0.3 * DIST_MAX))
            .hit
        {
            Some(hit) => {
                let [a, b, c] =
                    data.triangles[hit.triangle.index()].map(|vertex| data.positions[vertex as usize]);
                (point, normal) =
                    (hit.point, normal.lerp(&(b - a).cross(&(c - a)).normalize(), 0.1).normalize());
                points.push((point, normal));
            }
            None if rng.random_bool(0.99) => heading = direction(&mut rng),
            None => (point, normal) = surface_point(data, &mut rng),
        }
    }
    points
}

/// A probe that follows the stroke a little above the surface, heading in.
pub fn coherent(data: &MeshData, snapshot: &Snapshot, count: usize) -> Vec<Query> {
    let above =
        |(point, normal): (Vector, Vector)| Query::new(point + normal * 0.3 * DIST_MAX, -normal, DIST_MAX);
    stroke(data, snapshot, count).into_iter().map(above).collect()
}
