//! Whether a proxy at rest is where it belongs. It shares no code with the proxy's solver.

use palpa::Vector;
use palpa::nalgebra::Matrix3xX;

/// The share of the load, and the length in m, that may be left over.
const RELATIVE_SLACK: f64 = 0.05;
const SLACK: f64 = 1e-6;
const MOST_ROUNDS: usize = 40;

/// Whether pushes along the supports, with friction, can add up to `load`, so that no small move brings
/// the proxy nearer to the probe.
pub fn is_balanced(supports: &[Vector], load: &Vector, friction: f64) -> bool {
    let allowed = (RELATIVE_SLACK + friction.atan().sin()) * load.norm() + SLACK;
    let mut bearing = Vec::new();
    let mut left_over = *load;
    for _ in 0..MOST_ROUNDS {
        let most_useful = supports.iter().max_by(|a, b| a.dot(&left_over).total_cmp(&b.dot(&left_over)));
        let Some(support) = most_useful.filter(|_| left_over.norm() >= allowed) else { break };
        bearing.push(*support);
        (bearing, left_over) = best_subset(&bearing, load);
    }
    left_over.norm() < allowed
}

/// The supports that leave least of the load, and what they leave. In space, three are always enough.
fn best_subset(supports: &[Vector], load: &Vector) -> (Vec<Vector>, Vector) {
    let mut best = (Vec::new(), *load);
    for mask in (1u32..1 << supports.len()).filter(|mask| mask.count_ones() <= 3) {
        let chosen: Vec<_> =
            (0..supports.len()).filter(|at| mask >> at & 1 == 1).map(|at| supports[at]).collect();
        let basis = Matrix3xX::from_columns(&chosen);
        let Some(inverse) = basis.tr_mul(&basis).try_inverse() else { continue };
        let pushes = (inverse * basis.tr_mul(load)).map(|push| push.max(0.0));
        let left_over = load - basis * pushes;
        if left_over.norm() < best.1.norm() {
            best = (chosen, left_over);
        }
    }
    best
}
