//! Finds where a device stands in the space that a headset tracks.

use crate::{Rotation, Vector, Workspace};
use nalgebra::{Matrix3, Matrix3x6, Matrix6, Rotation3, Vector6};

/// Three places give nine equations for nine unknowns. Two more show whether they agree.
const FEWEST_PLACES: usize = 5;
/// m, root mean square: how far the places must stray from a line. With less, 1 mm of noise tilts the result by degrees.
const LEAST_SPREAD: f64 = 0.01;
/// m, root mean square: a consumer's tracker is good to a millimetre or two, so more than this is a slip.
const LARGEST_ERROR: f64 = 0.005;
/// The weight of the guessed tip, beside a place's: the square of 1 mm of noise over 30 mm of doubt.
const GUESS_WEIGHT: f64 = 1e-3;
/// Gauss-Newton steps. A fit that can be trusted settles within ten.
const STEPS: usize = 30;

/// Lines a device's workspace up with a tracker's space, such as a headset's.
///
/// The user holds a tracked controller against the stylus's tip, always with the same point, and rests at five
/// places or more. If they turn the controller between places, that point is found too.
#[derive(Clone, Debug)]
pub struct Alignment {
    guessed_tip: Vector,
    places: Vec<Place>,
}

/// Where a device stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Aligned {
    /// From the device's frame to the tracker's, at life size.
    pub workspace: Workspace,
    /// The point that met the stylus, in the controller's frame.
    pub tip: Vector,
    /// m, root mean square: how far apart the two still are at the places.
    pub error: f64,
}

/// Why the places give no alignment. Each message names the remedy.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum AlignmentError {
    #[error("there are too few places: add {missing} more")]
    TooFew { missing: usize },
    #[error("the places lie almost in a line: add some to the side, or above")]
    InLine,
    #[error("the places disagree by {:.1} mm: start again, and hold the controller still on the stylus", error * 1e3)]
    Disagreeing { error: f64 },
    #[error("a position or an orientation was not a finite number: start again")]
    NotFinite,
}

/// Wanted: `rotation * stylus + translation == controller + axes * tip`.
#[derive(Clone, Copy, Debug)]
struct Place {
    stylus: Vector,
    controller: Vector,
    axes: Matrix3<f64>,
}

impl Place {
    fn tracked_tip(&self, tip: &Vector) -> Vector {
        self.controller + self.axes * tip
    }

    fn mean_of(places: &[Self]) -> Self {
        let count = places.len() as f64;
        Self {
            stylus: places.iter().map(|place| place.stylus).sum::<Vector>() / count,
            controller: places.iter().map(|place| place.controller).sum::<Vector>() / count,
            axes: places.iter().map(|place| place.axes).sum::<Matrix3<f64>>() / count,
        }
    }

    fn less(&self, other: &Self) -> Self {
        Self {
            stylus: self.stylus - other.stylus,
            controller: self.controller - other.controller,
            axes: self.axes - other.axes,
        }
    }
}

impl Alignment {
    /// `guessed_tip` is about where the stylus will meet the controller, in the controller's frame. It stands
    /// wherever the places cannot tell, as when the controller is never turned.
    pub fn new(guessed_tip: Vector) -> Self {
        Self { guessed_tip, places: Vec::new() }
    }

    /// Adds a place: the stylus's tip in the device's frame, and the controller's pose in the tracker's.
    pub fn add(&mut self, stylus: Vector, controller: Vector, orientation: Rotation) {
        self.places.push(Place { stylus, controller, axes: orientation.to_rotation_matrix().into_inner() });
    }

    /// The least-squares fit to all the places so far.
    pub fn solve(&self) -> Result<Aligned, AlignmentError> {
        if self.places.len() < FEWEST_PLACES {
            return Err(AlignmentError::TooFew { missing: FEWEST_PLACES - self.places.len() });
        }
        // About their mean, the translation drops out.
        let mean = Place::mean_of(&self.places);
        let centred: Vec<_> = self.places.iter().map(|place| place.less(&mean)).collect();
        let size =
            |place: &Place| place.stylus.norm_squared() + place.tracked_tip(&self.guessed_tip).norm_squared();
        if !centred.iter().map(size).sum::<f64>().is_finite() {
            return Err(AlignmentError::NotFinite);
        }
        if spread_from_line(&centred) < LEAST_SPREAD {
            return Err(AlignmentError::InLine);
        }

        let mut tip = self.guessed_tip;
        let mut rotation = best_rotation(&centred, &tip);
        for _ in 0..STEPS {
            let Some(step) = self.step(&centred, &rotation, &tip) else { break };
            rotation = Rotation::new(step.fixed_rows::<3>(0).into_owned()) * rotation;
            tip += step.fixed_rows::<3>(3);
        }

        let gap = |place: &Place| (rotation * place.stylus - place.tracked_tip(&tip)).norm_squared();
        let error = (centred.iter().map(gap).sum::<f64>() / centred.len() as f64).sqrt();
        if error > LARGEST_ERROR || error.is_nan() {
            return Err(AlignmentError::Disagreeing { error });
        }
        let translation = mean.tracked_tip(&tip) - rotation * mean.stylus;
        Ok(Aligned { workspace: Workspace { rotation, ..Workspace::at(translation) }, tip, error })
    }

    /// One Gauss-Newton step: a small turn, and then a move of the tip.
    fn step(&self, centred: &[Place], rotation: &Rotation, tip: &Vector) -> Option<Vector6<f64>> {
        let mut normal = Matrix6::zeros();
        let mut gradient = Vector6::zeros();
        normal.fixed_view_mut::<3, 3>(3, 3).fill_diagonal(GUESS_WEIGHT);
        gradient.fixed_rows_mut::<3>(3).copy_from(&((tip - self.guessed_tip) * GUESS_WEIGHT));
        for place in centred {
            let turned = rotation * place.stylus;
            let mut jacobian = Matrix3x6::zeros();
            jacobian.fixed_columns_mut::<3>(0).copy_from(&-turned.cross_matrix());
            jacobian.fixed_columns_mut::<3>(3).copy_from(&-place.axes);
            normal += jacobian.tr_mul(&jacobian);
            gradient += jacobian.tr_mul(&(turned - place.tracked_tip(tip)));
        }
        Some(-normal.cholesky()?.solve(&gradient))
    }
}

/// The root mean square distance of the stylus's places from the line that fits them best.
fn spread_from_line(centred: &[Place]) -> f64 {
    let scatter: Matrix3<f64> = centred.iter().map(|place| place.stylus * place.stylus.transpose()).sum();
    let across = scatter.trace() - scatter.symmetric_eigenvalues().max();
    (across.max(0.0) / centred.len() as f64).sqrt()
}

/// Kabsch's solution, for a tip that is known.
fn best_rotation(centred: &[Place], tip: &Vector) -> Rotation {
    let covariance: Matrix3<f64> =
        centred.iter().map(|place| place.tracked_tip(tip) * place.stylus.transpose()).sum();
    let svd = covariance.svd(true, true);
    let (Some(mut left), Some(right)) = (svd.u, svd.v_t) else { return Rotation::identity() };
    // The best fit may be a mirror image, as it can be for places in one plane.
    if (left * right).determinant() < 0.0 {
        left.column_mut(2).neg_mut();
    }
    Rotation::from_rotation_matrix(&Rotation3::from_matrix_unchecked(left * right))
}
