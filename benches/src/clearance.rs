//! The nearest place for a ball that is clear of some obstacles, by brute force. It shares no code with the proxy.

use palpa::Vector;
use palpa::nalgebra::{DVector, Matrix3xX};

/// m: how far an obstacle may stay within the ball.
const OVERLAP: f64 = 1e-9;
/// Each linearisation shrinks the error by about the depth over the radius.
const MOST_LINEARISATIONS: usize = 16;
const MOST_EXCHANGES: usize = 1000;

/// A convex set.
pub trait Obstacle: Copy {
    fn nearest_to(&self, point: &Vector) -> Vector;
}

impl Obstacle for Vector {
    fn nearest_to(&self, _: &Vector) -> Vector {
        *self
    }
}

/// The centre nearest to `goal`, which is less than half a radius from it. `None` if none was found.
///
/// This is the exchange method: the deepest obstacle joins those that bear the ball, until none is within it.
pub fn nearest_clear<T: Obstacle>(goal: Vector, radius: f64, obstacles: &[T]) -> Option<Vector> {
    let mut bearing = Vec::new();
    let mut center = goal;
    for _ in 0..MOST_EXCHANGES {
        let distances = obstacles.iter().map(|one| ((one.nearest_to(&center) - center).norm_squared(), one));
        match distances.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((squared, deepest)) if squared.sqrt() < radius - OVERLAP => bearing.push(*deepest),
            _ => return Some(center),
        }
        let candidates = bearing.clone();
        for _ in 0..MOST_LINEARISATIONS {
            let last = center;
            (center, bearing) = project(goal, radius, &candidates, &last);
            if (center - last).norm() < OVERLAP {
                break;
            }
        }
    }
    None
}

/// The centre nearest to the goal, with each obstacle as the plane that faces `viewpoint`, and the obstacles that
/// bear there. By duality, it is the furthest of the projections in which no plane pulls.
fn project<T: Obstacle>(goal: Vector, radius: f64, obstacles: &[T], viewpoint: &Vector) -> (Vector, Vec<T>) {
    let mut best = (goal, Vec::new());
    for mask in (1u32..1 << obstacles.len()).filter(|mask| mask.count_ones() <= 3) {
        let chosen: Vec<_> =
            (0..obstacles.len()).filter(|at| mask >> at & 1 == 1).map(|at| obstacles[at]).collect();
        let plane = |obstacle: &T| {
            let point = obstacle.nearest_to(viewpoint);
            let normal = (viewpoint - point).normalize();
            (normal, radius - normal.dot(&(goal - point)))
        };
        let (normals, depths): (Vec<_>, Vec<_>) = chosen.iter().map(plane).unzip();
        let basis = Matrix3xX::from_columns(&normals);
        let Some(pushes) = basis.tr_mul(&basis).lu().solve(&DVector::from_vec(depths)) else { continue };
        let offset = basis * &pushes;
        if pushes.min() >= 0.0 && offset.norm() > (best.0 - goal).norm() {
            best = (goal + offset, chosen);
        }
    }
    best
}
