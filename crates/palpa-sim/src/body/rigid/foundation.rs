//! What a tissue is to a free body between two of its steps: an elastic foundation on the base surface.
//!
//! The pressure at a point of the body is its depth times `1.09 E' / sqrt(A)`, where `A` is the area that overlaps.
//! That is within 4% of the force of a ball (Hertz), of a flat punch and of a cone on a half-space. As for a tool, the
//! cells show the blurred part of that give, so the foundation is made stiffer by as much.

use super::shell::Shell;
use crate::body::solid::ground::Ground;
use crate::body::solid::surface::Spot;
use palpa_core::Rotation;
use palpa_mesh::Vector;
use std::f64::consts::TAU;
use std::sync::Arc;

/// Between 1.06 for a ball and 1.13 for a flat punch.
const SHAPE_FACTOR: f64 = 1.09;
/// A point counts toward the area in full from this share of the greatest depth, so that the force is continuous.
const FULL_DEPTH: f64 = 0.05;
/// The square of the blur that a disc adds to its own load, as a share of the square of its radius.
const DISC_BLUR: f64 = 0.64;
/// The cells show at most this share of the give, and the rounds in which that share is found.
const MOST_SHOWN: f64 = 0.85;
const ROUNDS: usize = 4;
/// A half-space resists the tilt of a flat punch this many times as hard as a foundation that bears its push alike.
const ROCKING: f64 = 8.0 / 3.0;

/// One point of the body's shell, over a point of the base.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    pub point: usize,
    pub spot: Spot,
    /// Out of the tissue.
    pub normal: Vector,
    /// Where the base is at the start and the end of the step.
    pub glide: [Vector; 2],
    /// Its depth as the material remembers it, and the part of its depth that has relaxed away.
    pub remembered: f64,
    pub relaxed: f64,
}

/// A spring that holds a needle in its track.
#[derive(Clone, Copy, Debug)]
pub struct Tie {
    /// In the body's frame.
    pub place: Vector,
    /// Where it is held, at the start and the end of the step.
    pub glide: [Vector; 2],
    /// N/m.
    pub stiffness: f64,
}

/// One tissue, as one body feels it during one step.
#[derive(Clone)]
pub struct Foundation {
    pub(super) shell: Arc<Shell>,
    /// In the order of their points.
    pub(super) seats: Vec<Seat>,
    pub(super) ground: Ground,
    /// Out of the tissue, where the body last pressed on that.
    pub(super) outward: Option<Vector>,
    /// For a needle that is in the tissue. It then has no seats.
    pub ties: Vec<Tie>,
    /// Seconds.
    pub period: f64,
}

/// The seats of one cluster, as one spring.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spring {
    /// Which it is, from step to step.
    pub cluster: usize,
    /// From the body's centre.
    pub lever: Vector,
    /// Out of the tissue.
    pub normal: Vector,
    /// Its force is its stiffness times its depth, which is negative while it is apart.
    pub depth: f64,
    /// N/m.
    pub stiffness: f64,
    /// That of the base.
    pub velocity: Vector,
    /// The lever of its deepest point, and how much deeper that can go before the tissue has bottomed out.
    pub lowest: (Vector, f64),
}

/// Where a body's centre of mass is, and how it moves.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs, reason = "the fields are as they are named")]
pub struct Kinematics {
    pub position: Vector,
    pub orientation: Rotation,
    pub velocity: Vector,
    pub spin: Vector,
}

impl Kinematics {
    /// That of the point at a lever.
    pub fn velocity_at(&self, lever: &Vector) -> Vector {
        self.velocity + self.spin.cross(lever)
    }
}

/// Pa/m under an overlap of some greatest depth, area and volume.
fn modulus_of_foundation(ground: &Ground, depth: f64, area: f64, volume: f64) -> f64 {
    let of_half_space = SHAPE_FACTOR * ground.modulus / area.sqrt();
    // The force goes as this power of the depth: 1 for a punch, 1.5 for a ball and 2 for a cone.
    let power = (0.5 + 0.5 * depth * area / volume).clamp(1.0, 2.0);
    // The half-space's whole give, for each metre of this dent.
    let mut whole = 1.0_f64;
    for _ in 0..ROUNDS {
        let secant = of_half_space * volume / depth * whole.powf(power - 1.0);
        let radius = 0.5 * power * secant / ground.modulus;
        let blur = (ground.blur().powi(2) + DISC_BLUR * radius * radius).sqrt();
        let shown = secant / (ground.modulus * TAU.sqrt() * blur);
        whole = 1.0 / (1.0 - shown.min(MOST_SHOWN));
    }
    of_half_space * whole.powf(power)
}

/// Makes a flat face resist a small tilt `most` times as hard, and keeps the sum of the forces. That fades to nothing
/// as one side lifts off, so a round body is left as it is.
fn brace(springs: &mut [Spring], most: f64) {
    let stiffness: f64 = springs.iter().map(|spring| spring.stiffness).sum();
    let mean = springs.iter().map(|spring| spring.stiffness * spring.depth).sum::<f64>() / stiffness;
    if springs.is_empty() || mean <= 0.0 {
        return;
    }
    let variance = springs.iter().map(|spring| spring.stiffness * (spring.depth - mean).powi(2)).sum::<f64>();
    // The rim of a tilted disc is twice the standard deviation from the mean.
    let spread = 2.0 * (variance / stiffness).sqrt();
    let factor = (mean / spread).clamp(1.0, most);
    for spring in springs {
        spring.stiffness *= factor;
        spring.depth += mean / factor - mean;
    }
}

impl Foundation {
    /// The springs that bear, or that will within `ahead` seconds, once `elapsed` seconds of the step are gone.
    pub fn springs(&self, body: &Kinematics, elapsed: f64, ahead: f64) -> Vec<Spring> {
        let (mut springs, stiffening) = self.unbraced_springs(body, elapsed, ahead);
        // The cells hardly tilt under a blurred load, so a tilt needs no allowance for them.
        brace(&mut springs, (ROCKING / stiffening).max(1.0));
        springs
    }

    /// The same as a plain foundation has them, and the factor by which they allow for the give of the cells.
    pub(super) fn unbraced_springs(&self, body: &Kinematics, elapsed: f64, ahead: f64) -> (Vec<Spring>, f64) {
        let turn = body.orientation.to_rotation_matrix();
        let share = (elapsed / self.period).min(1.0);
        let rate = if share < 1.0 { self.period.recip() } else { 0.0 };
        // Until the last loop, `stiffness` is an area, and the others are sums that are weighted by it.
        let mut springs: Vec<Spring> = Vec::new();
        let mut overlaps = Vec::new();
        for seat in &self.seats {
            let point = &self.shell.points[seat.point];
            let lever = turn * point.place;
            let [from, to] = seat.glide;
            let velocity = (to - from) * rate;
            let depth = (from.lerp(&to, share) - body.position - lever).dot(&seat.normal);
            let coming = depth + ahead * (velocity - body.velocity_at(&lever)).dot(&seat.normal);
            let area = -point.area * (turn * point.normal).dot(&seat.normal);
            if depth.max(coming) <= seat.relaxed || area <= 0.0 {
                continue;
            }
            overlaps.push((area, depth.max(coming).min(self.ground.deepest_dent())));
            if springs.last().is_none_or(|last| last.cluster != point.cluster) {
                springs.push(Spring {
                    cluster: point.cluster,
                    lowest: (lever, f64::MAX),
                    ..Spring::default()
                });
            }
            let Some(sum) = springs.last_mut() else { continue };
            let force = area * (depth.max(coming) - seat.relaxed);
            sum.stiffness += area;
            sum.depth += area * (depth - seat.relaxed);
            sum.velocity += velocity * area;
            sum.normal += seat.normal * force;
            sum.lever += lever * force;
            let room = self.ground.deepest_sinking() - depth;
            sum.lowest = if room < sum.lowest.1 { (lever, room) } else { sum.lowest };
        }

        let deepest = overlaps.iter().map(|(_, depth)| *depth).fold(0.0, f64::max);
        let area: f64 =
            overlaps.iter().map(|(area, depth)| area * (depth / (FULL_DEPTH * deepest)).min(1.0)).sum();
        let volume = overlaps.iter().map(|(area, depth)| area * depth).sum();
        let modulus = modulus_of_foundation(&self.ground, deepest, area, volume);
        for spring in &mut springs {
            spring.lever /= spring.normal.norm();
            spring.normal.normalize_mut();
            spring.depth /= spring.stiffness;
            spring.velocity /= spring.stiffness;
            spring.stiffness *= modulus;
        }
        springs.retain(|spring| (spring.stiffness + spring.lever.sum()).is_finite());
        (springs, modulus * area.sqrt() / (SHAPE_FACTOR * self.ground.modulus))
    }

    /// m/s of the fastest point of the base that it has.
    pub fn speed(&self) -> f64 {
        let glides = self.seats.iter().map(|seat| seat.glide).chain(self.ties.iter().map(|tie| tie.glide));
        glides.map(|[from, to]| (to - from).norm()).fold(0.0, f64::max) / self.period
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    #[test]
    fn with_nothing_shown_by_the_cells_a_ball_a_punch_and_a_cone_give_their_formulas() {
        let [modulus, radius, depth] = [1e4, 0.005, 0.001];
        let ground = Ground::half_space(modulus);
        let force = |area: f64, volume: f64| modulus_of_foundation(&ground, depth, area, volume) * volume;
        let ball = force(TAU * radius * depth, PI * radius * depth * depth);
        let punch = force(PI * radius * radius, PI * radius * radius * depth);
        let cone = force(PI * depth * depth, PI * depth.powi(3) / 3.0);
        let formulas =
            [4.0 / 3.0 * radius.sqrt() * depth.powf(1.5), 2.0 * radius * depth, 2.0 / PI * depth * depth];
        for (force, formula) in [ball, punch, cone].into_iter().zip(formulas) {
            assert!(
                (force / (modulus * formula) - 1.0).abs() < 0.04,
                "{force} N against {} N",
                modulus * formula
            );
        }
    }
}
