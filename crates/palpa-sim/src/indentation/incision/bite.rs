//! How much of a blade is in the tissue, and what it would have to cut to move each way.

use crate::body::solid::cage::seems_in_solid;
use crate::indentation::hand::Blade;
use crate::topology::Frame;
use palpa_mesh::{Snapshot, Vector};

/// The most walls that one line goes through.
const MOST_WALLS: usize = 32;
/// In squares: how far past a wall the next is sought.
const PAST: f64 = 1e-3;
/// The lines along the blade that are looked at, as shares of its width.
const LINES: [f64; 4] = [0.0, 0.33, 0.67, 1.0];

/// A short piece of a line that is in the tissue.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// Its middle, in the tissue at rest.
    pub point: Vector,
    pub length: f64,
}

/// A blade in the tissue at rest.
pub(super) struct Gauge<'a> {
    pub blade: &'a Blade,
    pub frame: &'a Frame,
    pub solid: &'a Snapshot,
    /// That of the cut's squares. What is so far ahead is surely not cut by the blade where it is.
    pub spacing: f64,
}

impl Gauge<'_> {
    /// Between two places, each a y and a z on the blade.
    fn spans(&self, ends: [[f64; 2]; 2]) -> Vec<Span> {
        let [from, to] = ends.map(|[y, z]| self.frame.transform_point(&[0.0, y, z].into()).coords);
        let length = (to - from).norm();
        let Some(direction) = (to - from).try_normalize(0.0) else { return Vec::new() };
        let mut spans = Vec::new();
        // A point that presses is exactly on the surface, so the side is taken from where the first ray starts.
        let past = PAST * self.spacing;
        let mut is_inside = seems_in_solid(self.solid, from + direction * past, 0);
        let mut reached = 0.0;
        for _ in 0..2 * MOST_WALLS {
            let start = from + direction * (reached + past);
            let wall = if is_inside {
                self.solid.pick_inside(start, direction)
            } else {
                self.solid.pick(start, direction)
            };
            let end = wall.map_or(length, |(hit, _)| (hit.point - from).dot(&direction).min(length));
            if is_inside {
                let count = ((end - reached) / self.spacing).ceil();
                let each = (end - reached) / count;
                let middle = |at: u32| from + direction * (reached + each * (f64::from(at) + 0.5));
                spans.extend((0..count as u32).map(|at| Span { point: middle(at), length: each }));
            }
            if end >= length {
                break;
            }
            reached = end;
            is_inside = !is_inside;
        }
        spans
    }

    fn along_edge(&self, y: f64) -> Vec<Span> {
        self.spans([[y, self.blade.start_at(y)], [y, self.blade.length]])
    }

    /// Lines over its face. Their lengths add up to its area in the tissue, over its width.
    pub fn face(&self) -> Vec<Span> {
        let all = LINES.iter().flat_map(|share| self.along_edge(share * self.blade.width));
        all.map(|span| Span { length: span.length / LINES.len() as f64, ..span }).collect()
    }

    /// What lies ahead of its edge.
    pub fn ahead(&self) -> Vec<Span> {
        self.along_edge(-self.spacing)
    }

    /// What lies behind its back, before its tip and behind its heel. The corners are left out, since the cut is
    /// only as fine as its squares.
    pub fn round_the_rest(&self) -> [Vec<Span>; 3] {
        let Blade { length, width, point } = *self.blade;
        let inset = self.spacing.min(0.25 * width);
        let [low, high] = [inset, width - inset];
        let slant = point.hypot(width) / width;
        let before = |y: f64| [y, self.blade.start_at(y) - self.spacing * slant];
        let mut at_tip = self.spans([before(low), before(high)]);
        // Only its width has to be cut for it to go in by its point.
        at_tip.iter_mut().for_each(|span| span.length /= slant);
        let behind = width + self.spacing;
        [
            self.spans([[behind, (point + inset).min(length - inset)], [behind, length - inset]]),
            at_tip,
            self.spans([[low, length + self.spacing], [high, length + self.spacing]]),
        ]
    }
}
