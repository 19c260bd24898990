//! One triangle that moves past one piece, which stands still: is it clear all the way?
//!
//! The proof is a plane between the two that turns steadily. Each corner's height over it is then a parabola
//! in time, so three support values bound the gap. Where one plane will not do, the move is cut in stretches.

use super::closest::{Closest, Features, Piece, closest_or_beyond, furthest_corner};
use crate::Vector;
use palpa_mesh::internal::Margins;

/// In skins: a pair that begins nearer than a move may end may close by this much, up to the most.
const CREEP: f64 = 0.01;
const MOST_CREEP: f64 = 0.1;
/// Whatever the margins, the core keeps this share of its distance all the way.
const KEPT_DISTANCE: f64 = 0.25;
/// In skins: how far short of the end gap an impact is placed, at most.
const IMPACT_TOLERANCE: f64 = 0.15;
/// In skins: the precision of a gap.
pub(super) const GAP_TOLERANCE: f64 = 1e-3;
/// A passage that is not proved with this many measurements counts as blocked, which is safe.
const MOST_MEASUREMENTS: u32 = 32;
/// The share of a stretch that is tried next, when the whole was not proved.
const RETREAT: f64 = 0.35;

pub(super) enum Verdict {
    /// With the normal of a plane that is likely to clear the neighbours too.
    Clear(Vector),
    /// It is clear too, but ends near enough to be a contact, with these features.
    Near(Closest),
    /// At this share of the move, by these features.
    Blocked(f64, Closest),
    /// The core meets the triangle before the move.
    Entangled,
}

pub(super) struct Passage<'a> {
    pub piece: Piece<'a>,
    /// At the start and at the end, in the piece's frame.
    pub triangle: [[Vector; 3]; 2],
    pub margins: Margins,
    pub skin: f64,
    pub measurements: u32,
}

#[derive(Clone, Copy)]
struct Moment {
    share: f64,
    triangle: [Vector; 3],
    closest: Closest,
}

impl Passage<'_> {
    pub fn judge(&mut self) -> Verdict {
        let [start, end] = &self.triangle;
        let travel =
            (0..3).map(|corner| (end[corner] - start[corner]).norm_squared()).fold(0.0, f64::max).sqrt();
        let mut here = self.measure(0.0, travel + self.skin);
        if !here.closest.cores_are_apart() {
            return Verdict::Entangled;
        }
        let [middle_gap, end_gap] = self.least_gaps(here.closest.gap);
        if self.gap_at_end(&here) >= self.margins.end {
            return Verdict::Clear(here.closest.normal);
        }
        let end = self.measure(1.0, f64::INFINITY);
        let reaches_end = |passage: &Self, from: &Moment| {
            end.closest.gap >= end_gap
                && (passage.gap_at_end(from) >= middle_gap || passage.proves(from, &end, middle_gap))
        };

        let mut stride: f64 = 1.0;
        while self.measurements < MOST_MEASUREMENTS {
            if reaches_end(self, &here) {
                let is_near = end.closest.gap < self.margins.end;
                return if is_near { Verdict::Near(end.closest) } else { Verdict::Clear(end.closest.normal) };
            }
            // Newton's step to the impact, at the speed of the nearest point.
            let closing = self.closing_speed(&here);
            let room = here.closest.gap - end_gap;
            let is_heading_in = closing * (1.0 - here.share) > room;
            if is_heading_in && room <= IMPACT_TOLERANCE * self.skin {
                break;
            }
            let aim = room - 0.5 * IMPACT_TOLERANCE * self.skin;
            let step = stride.min(if is_heading_in { aim / closing } else { 0.5 * (1.0 - here.share) });
            let there = self.measure(here.share + step, f64::INFINITY);
            if self.proves(&here, &there, middle_gap) {
                here = there;
                stride = 2.0 * step.max(0.5 * stride);
            } else {
                stride = RETREAT * step;
            }
        }
        Verdict::Blocked(here.share, here.closest)
    }

    /// The gaps that must hold all the way, and at the end. A pair that is too near already may stay so.
    fn least_gaps(&self, start_gap: f64) -> [f64; 2] {
        let Margins { passing, end, tolerance } = self.margins;
        let blocking = end - tolerance;
        let end_gap =
            (start_gap - CREEP * self.skin).clamp(blocking - MOST_CREEP * self.skin, blocking).min(start_gap);
        let of_core = KEPT_DISTANCE * (end_gap + self.piece.radius) - self.piece.radius;
        [(end_gap - (blocking - passing)).max(of_core).min(end_gap), end_gap]
    }

    fn measure(&mut self, share: f64, enough: f64) -> Moment {
        self.measurements += 1;
        let triangle = part_way(&self.triangle, share);
        let closest =
            closest_or_beyond(&self.piece, &triangle, Features::ALL, GAP_TOLERANCE * self.skin, enough);
        Moment { share, triangle, closest }
    }

    /// The gap at the end, along a moment's normal.
    fn gap_at_end(&self, moment: &Moment) -> f64 {
        let reach = |triangle| furthest_corner(triangle, Features::TRIANGLE, &moment.closest.normal).1;
        moment.closest.gap + reach(&moment.triangle) - reach(&self.triangle[1])
    }

    /// How much of the gap the whole move would close.
    fn closing_speed(&self, moment: &Moment) -> f64 {
        let Moment { closest, .. } = moment;
        closest.normal.dot(&(closest.on_triangle(&self.triangle[1]) - closest.on_triangle(&self.triangle[0])))
    }

    /// Whether the gap stays at `least` or more from one moment to another.
    fn proves(&self, from: &Moment, to: &Moment, least: f64) -> bool {
        let early = from.closest;
        let late = to.closest;
        if !late.cores_are_apart() || early.gap.min(late.gap) < least {
            return false;
        }
        let of_piece = self.piece.core.least_along(&(early.normal + late.normal));
        let mixed =
            |corner: usize| early.normal.dot(&to.triangle[corner]) + late.normal.dot(&from.triangle[corner]);
        let middle = 0.5 * (of_piece - mixed(0).max(mixed(1)).max(mixed(2))) - self.piece.radius;
        // The parabola with these three Bernstein coefficients stays above `least` just if:
        middle >= least - ((early.gap - least) * (late.gap - least)).sqrt()
    }
}

/// A triangle, a share of the way through its move.
#[inline(always)]
fn part_way([from, to]: &[[Vector; 3]; 2], share: f64) -> [Vector; 3] {
    let corner = |corner: usize| from[corner] + (to[corner] - from[corner]) * share;
    [corner(0), corner(1), corner(2)]
}
