//! Where a blade goes in the tissue at rest: freely in its own plane, and out of that only as it cuts.

use super::Incision;
use crate::indentation::hand::Hand;
use crate::indentation::{Inside, Matter};
use crate::topology::{Chart, Frame, Kerfs};
use nalgebra::Translation3;
use palpa_core::Rotation;
use palpa_mesh::Vector;

/// For each metre that it cuts: how far it may drift to the side, and how far its ends may swing. The third is the
/// least radius of a curve, in squares.
const DRIFT: f64 = 0.3;
const SWING: f64 = 0.15;
const TIGHTEST: f64 = 2.5;
/// Radians by which a cut may turn from the blade's plane toward the force.
const LEAN: f64 = 0.5;
/// In squares: the length of cut over which that is averaged.
const LEAN_LENGTH: f64 = 2.0;
/// In squares: how far behind its edge it must lie along an older cut to fall into it.
const JOINING: f64 = 2.5;
/// In cells: the length of cut over which it follows a turn of the tissue.
const FOLLOWING: f64 = 4.0;
/// The most places at which a step's path is covered.
const MOST_STRIDES: f64 = 200.0;

impl Incision {
    /// Moves it through the tissue at rest. `way` is where it would go, in its own frame, and `sideways` is how
    /// far it is pressed into a wall.
    pub(super) fn advance(
        &mut self,
        way: Vector,
        sideways: f64,
        kerfs: &mut Kerfs,
        (hand, matter): (&Hand, &Matter),
        inside: &mut Inside,
    ) {
        let slip = Vector::new(0.0, way.y, way.z);
        // A thin rim curls up under the edge before it is cut. To follow that would lay the blade along the rim, and cut that for nothing.
        let followed = (way.y.abs() / (FOLLOWING * matter.margin)).min(1.0);
        self.turn = self.turn.nlerp(&self.present_turn, followed);
        let wanted = (self.frame.rotation.inverse() * self.turn.inverse() * hand.orientation).scaled_axis();

        if self.across == 0.0 && (self.chart.is_none() || self.ahead.is_empty()) {
            // On its way in, or once it is out, nothing guides it. Between the two it keeps to its kerf, since a
            // second one beside that would leave a bridge.
            self.chart = None;
            self.steer(Vector::x() * way.x, Vector::new(0.0, wanted.y, wanted.z));
        }
        let half = 0.5 * self.borne.max(self.spacing);
        let travel = slip.norm() + wanted.x.abs() * self.blade.length;
        let strides = (2.0 * travel / self.spacing.min(self.blade.width)).ceil().clamp(1.0, MOST_STRIDES);
        // It can be steered only into what is not cut yet.
        let advance = if self.has_matter_ahead { (-slip.y).max(-slip.z).max(0.0) } else { 0.0 };
        let limited = |value: f64, most: f64| value.clamp(-most, most) / strides;
        // It drifts as the force that it bears points.
        let drift = limited(
            -sideways,
            advance * DRIFT.min(self.force.x.abs() / self.force.norm().max(super::LET_GO)),
        );
        // Its own lean presses its face against a wall, which must not make it lean more.
        let middle = self
            .frame
            .inverse_transform_point(&(0.5 * (self.bearings[0].middle + self.bearings[1].middle)).into());
        let at_edge = self.across * (sideways - wanted.z * middle.y);
        // The matter at the edge trails the hand, so round a bend it must be cut toward that.
        // The lean moves the blade's face, and so changes that force. The step allows for this, or it would swing from
        // side to side wherever cutting is easy.
        let in_plane = self.force.yz().norm();
        let lacking = if slip.y < 0.0 { at_edge } else { 0.0 } - self.lean * in_plane;
        let change = lacking / (in_plane + self.across * middle.y.abs()).max(super::LEAST_DRAG);
        self.lean =
            (self.lean + change * (advance / (LEAN_LENGTH * self.spacing)).min(0.5)).clamp(-LEAN, LEAN);
        let swing = Vector::new(
            0.0,
            limited(wanted.y, SWING * advance / half),
            limited(wanted.z - self.lean, advance / (TIGHTEST * self.spacing)),
        );
        for _ in 0..strides as usize {
            let pivot = self.frame.inverse_transform_point(&self.pivot().into());
            self.frame = self.frame
                * Translation3::from(slip / strides)
                * Frame::rotation_wrt_point(Rotation::new(Vector::x() * (wanted.x / strides)), pivot);
            self.steer(Vector::x() * drift, swing);
            self.cover(slip.norm() / strides, kerfs, (hand, matter), inside);
        }
        let on_edge = self.line_at(0.0);
        let on_face = self.line_at(JOINING * self.spacing);
        if let Some(chart) =
            self.chart.as_mut().filter(|chart| advance > 0.0 && kerfs.guide(chart, &on_edge).is_none())
        {
            kerfs.join(
                chart,
                (&self.frame, &self.blade),
                &on_face,
                JOINING * self.spacing,
                &matter.surface.uncut,
            );
        }
    }

    /// The point of the edge's line that is nearest to the middle of what bears it, in the tissue at rest.
    fn pivot(&self) -> Vector {
        let middle = 0.5 * (self.bearings[0].middle + self.bearings[1].middle);
        let along = self.frame.inverse_transform_point(&middle.into()).z;
        self.frame.transform_point(&[0.0, 0.0, along].into()).coords
    }

    /// Moves it out of its plane, and the grid with it. Both moves are in its own frame.
    fn steer(&mut self, shift: Vector, turn: Vector) {
        let turn = Frame::rotation_wrt_point(Rotation::new(self.frame.rotation * turn), self.pivot().into());
        let motion = Translation3::from(self.frame.rotation * shift) * turn;
        self.frame = motion * self.frame;
        self.frame.rotation.renormalize_fast();
        self.chart.iter_mut().for_each(|chart| chart.frame = motion * chart.frame);
    }

    /// The points by which an older cut is found and followed. A blade that goes back has no edge in the tissue at first.
    fn feelers(&self) -> Vec<Vector> {
        if self.ahead.is_empty() { self.points.clone() } else { self.line_at(0.0) }
    }

    /// The older cut that it lies along.
    pub(super) fn older_cut(&self, kerfs: &Kerfs) -> Option<Chart> {
        kerfs.find(&self.frame, &self.feelers(), None)
    }

    /// Points along the part of its edge that is in the tissue, moved to some y.
    fn line_at(&self, y: f64) -> Vec<Vector> {
        let moved = |point: &Vector| {
            let along = self.frame.inverse_transform_point(&(*point).into()).z;
            self.frame.transform_point(&[0.0, y, along].into()).coords
        };
        self.ahead.iter().map(moved).collect()
    }

    fn cover(
        &mut self,
        travel: f64,
        kerfs: &mut Kerfs,
        (hand, matter): (&Hand, &Matter),
        inside: &mut Inside,
    ) {
        let mut chart = match self.chart.take() {
            Some(chart) => chart,
            None if self.gauge(matter).face().is_empty() => return,
            None => {
                let older = self.older_cut(kerfs).inspect(|chart| kerfs.resume(chart));
                older.unwrap_or_else(|| kerfs.open(&self.frame, &self.blade))
            }
        };
        kerfs.add_travel(&chart, travel);
        chart.frame = kerfs.guide(&chart, &self.feelers()).unwrap_or(chart.frame);
        self.frame = chart.flatten(&self.frame, self.pivot());
        let mut is_there = |point: Vector| self.is_there(point, hand, matter, inside);
        kerfs.sweep(&mut chart, &self.frame, &self.blade, &matter.surface.uncut, &mut is_there);
        self.chart = Some(chart);
        self.wetted = self.wetted.max(f64::MIN_POSITIVE);
    }
}
