//! A blade in the tissue. It has a place in the tissue at rest, to which springs tie the hand's. They slip in the
//! blade's own plane at the force that cutting takes, and hold it across that.

mod bearings;
mod bite;
mod entry;
mod steering;

use super::hand::{Blade, Hand};
use super::{Inside, Matter};
use crate::topology::{Chart, Frame};
use bearings::Bearing;
use bite::{Gauge, Span};
use nalgebra::Vector2;
use palpa_core::Rotation;
use palpa_mesh::Vector;

/// What is not sharp needs this many times the toughness to tear its way.
const BLUNT: f64 = 8.0;
/// The pressure of the walls on a blade, as a share of the modulus.
const SQUEEZE: f64 = 0.03;
/// N: what it takes to slide with no friction at all; and the force below which a blade that is out is let go.
const LEAST_DRAG: f64 = 0.002;
const LET_GO: f64 = 0.02;
/// In seconds: the time constant with which a resistance falls, so that the last fibre parts with no kick.
const EASING_TIME: f64 = 0.06;
/// N/s by which a wall's push may grow while the hand is still.
const WALL_RISE: f64 = 2.0;
/// The time constant with which the springs stiffen, as the dent rises up the blade.
const CLOSING_TIME: f64 = 0.15;
/// In cells: how far beyond the springs' stretch matter may be from the blade, and still be cut.
const ASTRAY: f64 = 2.5;

#[derive(Clone)]
pub(super) struct Incision {
    blade: Blade,
    frame: Frame,
    /// `None` until it is in.
    chart: Option<Chart>,
    spacing: f64,
    modulus: f64,
    most_pressure: f64,
    /// In the tissue at rest: the points that bear it, and those ahead of its edge.
    points: Vec<Vector>,
    ahead: Vec<Vector>,
    has_matter_ahead: bool,
    bearings: [Bearing; 2],
    /// How the tissue round it has turned: as the cut has followed that, and now.
    turn: Rotation,
    present_turn: Rotation,
    /// Its area in the tissue, over its width; and the length of all that bears it.
    wetted: f64,
    borne: f64,
    /// The least and the most force on it, along its y and its z.
    limits: [[f64; 2]; 2],
    /// N/m in its plane, and across.
    along: f64,
    across: f64,
    /// The force on it after the last step, in its own frame.
    force: Vector,
    hand_position: Vector,
    /// Radians by which the cut is turned from the blade's plane.
    lean: f64,
}

fn length_of(spans: &[Span]) -> f64 {
    spans.iter().map(|span| span.length).sum()
}

impl Incision {
    fn gauge<'a>(&'a self, matter: &'a Matter) -> Gauge<'a> {
        Gauge { blade: &self.blade, frame: &self.frame, solid: &matter.surface.uncut, spacing: self.spacing }
    }

    /// The force that cuts whatever of some spans is not cut yet.
    fn resistance(&self, spans: &[Span], matter: &Matter, inside: &mut Inside) -> f64 {
        let cuts = inside.kerfs.as_deref().zip(self.chart.as_ref());
        let whole =
            spans.iter().filter(|span| !cuts.is_some_and(|(kerfs, chart)| kerfs.is_cut(chart, span.point)));
        let toughness = |span: &Span| {
            Some(span.length * matter.options.material_of(inside.interior.region_at(span.point)?).toughness)
        };
        whole.filter_map(toughness).sum()
    }

    pub fn is_over(&self, hand: &Hand) -> bool {
        let is_clear = self.wetted == 0.0 && self.ahead.is_empty();
        hand.blade != Some(self.blade) || (is_clear && self.force.norm() < LET_GO)
    }

    /// Whether the matter of a point at rest is near the blade now. That of a piece which was taken away is not.
    fn is_there(&self, point: Vector, hand: &Hand, matter: &Matter, inside: &mut Inside) -> bool {
        let on_blade = hand.to_scene(&self.frame.inverse_transform_point(&point.into()).coords);
        let stretch = self
            .bearings
            .iter()
            .filter(|bearing| !bearing.firm.0.is_empty())
            .map(|bearing| self.stretch(bearing, hand, &matter.solver.positions));
        let reach = ASTRAY * matter.margin + stretch.map(|stretch| stretch.norm()).fold(0.0, f64::max);
        let side = self.frame.rotation * Vector::x() * self.spacing;
        let mut is_near = |point: Vector| {
            inside
                .interior
                .embed_anywhere(point)
                .is_some_and(|own| (own.of(&matter.solver.positions) - on_blade).norm() < reach)
        };
        is_near(point + side) || is_near(point - side)
    }

    /// Finds what holds it in the coming step.
    pub fn engage(&mut self, hand: &Hand, matter: &Matter, inside: &mut Inside) {
        // The nodes may have been numbered anew.
        self.find_bearings(matter, inside);
        if let Some(kerfs) = inside.kerfs.as_deref_mut().filter(|_| self.chart.is_none()) {
            self.chart = self.older_cut(kerfs).inspect(|chart| kerfs.resume(chart));
        }
        let gauge = self.gauge(matter);
        let [mut face, mut ahead] = [gauge.face(), gauge.ahead()];
        for spans in [&mut face, &mut ahead] {
            let mut is_there = false;
            let mut last = None::<Vector>;
            spans.retain(|span| {
                if last.is_none_or(|last| (last - span.point).norm() > matter.margin) {
                    last = Some(span.point);
                    is_there = self.is_there(span.point, hand, matter, inside);
                }
                is_there
            });
        }
        let [back, tip, heel] = gauge.round_the_rest().map(|spans| self.resistance(&spans, matter, inside));
        let edge = self.resistance(&ahead, matter, inside);
        self.has_matter_ahead = edge + tip > 0.0;
        self.wetted = length_of(&face);
        self.borne = self.wetted.max(length_of(&ahead));
        self.ahead = ahead.iter().map(|span| span.point).collect();
        self.choose_points([face, ahead].concat());
        self.find_bearings(matter, inside);

        let squeeze = 2.0 * SQUEEZE * self.modulus * self.wetted * self.blade.width;
        let friction = hand.friction * (squeeze + self.force.x.abs()) + LEAST_DRAG;
        // Its ends go where its edge leads.
        let of_end = if edge > 0.0 && self.force.y > 0.5 * edge { 1.0 } else { BLUNT };
        let of_tip = if self.blade.point > 0.0 { 1.0 } else { of_end };
        let wanted = [
            [-BLUNT * back - friction, edge + friction],
            [-of_end * heel - friction, of_tip * tip + friction],
        ];
        let kept = (-1.0 / (matter.options.rate_hz * EASING_TIME)).exp();
        for (axis, [least, most]) in wanted.into_iter().enumerate() {
            let now = kept * self.force[axis + 1];
            self.limits[axis] = [least.min(now), most.max(now)];
        }
        let growth = (matter.options.rate_hz * CLOSING_TIME).recip().exp();
        let along = (self.modulus * (self.borne + matter.margin)).min(hand.stiffness);
        self.along =
            if self.along > 0.0 { along.clamp(kept * self.along, growth * self.along) } else { along };
        self.across = (2.0 * self.modulus * self.wetted).max(kept * self.across).min(hand.stiffness);
        if self.wetted == 0.0 && self.force.x.abs() < LEAST_DRAG {
            self.across = 0.0;
        }
    }

    /// Slips by as much as takes the force back to its limits, once the tissue has moved, and cuts what it passes.
    pub fn settle(&mut self, hand: &Hand, matter: &Matter, inside: &mut Inside) {
        let nodes = &matter.solver.positions;
        let stretch = self.mean_stretch(hand, nodes);
        let pressed = |bearing: &Bearing| {
            let [low, high] = self.walls_of(bearing, hand, nodes);
            0.5 * (low.max(0.0) + high.min(0.0))
        };
        let sideways: f64 = self.bearings.iter().map(pressed).sum();
        let [y, z] =
            [0, 1].map(|at| (self.along * stretch[at + 1]).clamp(self.limits[at][0], self.limits[at][1]));
        // A wall that springs back when the last fibre parts is felt only gradually.
        let hand_travel = hand.orientation.inverse()
            * (hand.position - std::mem::replace(&mut self.hand_position, hand.position));
        let most =
            self.force.x.abs() + self.across * hand_travel.x.abs() + WALL_RISE / matter.options.rate_hz;
        self.across = self.across.min(most / sideways.abs());
        self.force = Vector::new(self.across * sideways, y, z);
        let slip = Vector2::new(y / self.along - stretch.y, z / self.along - stretch.z);
        if let Some(kerfs) = inside.kerfs.take() {
            self.advance(Vector::new(-stretch.x, slip.x, slip.y), sideways, kerfs, (hand, matter), inside);
            inside.kerfs = Some(kerfs);
        }
    }
}
