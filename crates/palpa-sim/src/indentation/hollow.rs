//! How far the surface sinks round a tool, beyond what the cells show.

use super::half_space::SIDE;
use super::imprint::{Imprint, Window};
use nalgebra::Vector2;
use std::array::from_fn;
use std::f64::consts::PI;

/// In blurs: the distance from a load at which the cells show all that it does.
pub(super) const RIM: f64 = 1.26;
/// A load is as wide as this share of a square of the imprint, so that its middle sinks by a finite depth.
const CORE: f64 = 0.7;
/// So many loads are summed side by side, which the compiler does in one register.
const LANES: usize = 4;

/// Places are in blurs, from the middle of the window.
#[derive(Default)]
struct Loads {
    x: [f32; LANES],
    y: [f32; LANES],
    force: [f32; LANES],
}

pub(super) struct Hollow {
    window: Window,
    blur: f64,
    core: f32,
    /// The imprint in ever more blocks, each with their width. From further away, fewer will do.
    levels: [(f64, Vec<Loads>); 4],
    /// Metres for a newton at a blur's distance.
    compliance: f64,
}

/// Boussinesq's 1 / r less [its blurred self](super::half_space::blurred_inverse), at the square of a distance in blurs.
#[inline(always)]
fn unshown(square: f32) -> f32 {
    // The series of exp(-z) I0(z), which is good to 0.1% out to the rim.
    let z = 0.25 * square;
    let blurred = (0.5 * PI).sqrt() as f32 * (1.0 - z * (1.0 - z * (0.75 - z * (5.0 / 12.0 - z * 0.16))));
    let rest = (square.sqrt().recip() - blurred).max(0.0);
    if square < (RIM * RIM) as f32 { rest } else { 0.0 }
}

impl Hollow {
    /// For the forces of an imprint times `scale`, on ground of some modulus.
    pub fn new(imprint: &Imprint, scale: f64, modulus: f64, blur: f64) -> Self {
        let window = imprint.window;
        let middle = 0.5 * (window.min + window.max);
        let level = |count: usize| {
            let blocks = imprint.blocks([count; 2]);
            let pack = |some: &[(f64, palpa_mesh::Vector)]| {
                let mut loads = Loads::default();
                for (lane, (force, place)) in some.iter().enumerate() {
                    [loads.x[lane], loads.y[lane]] = ((place.xy() - middle) / blur).cast::<f32>().into();
                    loads.force[lane] = *force as f32;
                }
                loads
            };
            ((window.max - window.min).max() / count as f64, blocks.chunks(LANES).map(pack).collect())
        };
        Self {
            window,
            blur,
            core: (CORE * window.square().max() / blur) as f32,
            levels: [1, 2, 4, SIDE / 2].map(level),
            compliance: scale / (PI * modulus * blur),
        }
    }

    pub fn depth_at(&self, place: Vector2<f64>) -> f64 {
        let Window { min, max } = self.window;
        let outside = (min - place).sup(&(place - max)).max();
        let (_, all) =
            self.levels.iter().find(|(block, _)| *block < 2.0 * outside).unwrap_or(&self.levels[3]);
        let here = ((place - 0.5 * (min + max)) / self.blur).cast::<f32>();
        let mut sums = [0.0; LANES];
        for Loads { x, y, force } in all {
            let square =
                |lane: usize| (x[lane] - here.x).powi(2) + (y[lane] - here.y).powi(2) + self.core.powi(2);
            sums = from_fn(|lane| sums[lane] + force[lane] * unshown(square(lane)));
        }
        self.compliance * f64::from(sums.iter().sum::<f32>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::indentation::half_space::blurred_inverse;

    #[test]
    fn the_series_is_the_blurred_kernel_and_ends_at_the_rim() {
        for distance in (1..40).map(|twentieths| f64::from(twentieths) / 20.0) {
            let exact = (distance.recip() - blurred_inverse(distance, 1.0)).max(0.0);
            assert!((f64::from(unshown(distance.powi(2) as f32)) - exact).abs() < 2e-3, "at {distance}");
        }
    }
}
