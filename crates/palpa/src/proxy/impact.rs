//! One triangle against a moving ball.

use crate::Vector;
use palpa_core::triangle::{Separation, area_normal, separation};

/// Steps of a sweep against one triangle. One that has not settled by then stops there, which is safe.
const SWEEP_STEPS: usize = 24;

/// Where a moving ball must stop.
#[derive(Clone, Copy)]
pub(super) struct Impact {
    /// The share of the motion that is free.
    pub share: f64,
    /// How far short of its radius it would end, which ranks impacts at the very start.
    pub depth: f64,
}

impl Impact {
    pub fn comes_before(&self, other: &Self) -> bool {
        self.share < other.share || (self.share == other.share && self.depth > other.depth)
    }
}

/// Moves a ball from the origin by `motion`, and stops it within `tolerance` of the triangle. Impacts
/// after `limit` are ignored. A ball that overlaps may only move in a way that ends the overlap.
///
/// Distance is convex along a line, so Newton's method approaches the impact from the safe side.
#[inline(always)]
pub(super) fn impact(
    triangle: &[Vector; 3],
    motion: &Vector,
    radius: f64,
    tolerance: f64,
    limit: f64,
) -> Option<Impact> {
    // Most balls stay on one side of the triangle's plane. These heights are times the normal's length.
    let face = area_normal(triangle);
    let start = -face.dot(&triangle[0]);
    let end = start + face.dot(motion) * limit;
    let clear = radius * radius * face.norm_squared();
    if start * end > 0.0 && start * start > clear && end * end > clear {
        return None;
    }
    let mut share = 0.0;
    for _ in 0..SWEEP_STEPS {
        let Separation { normal, gap, .. } = separation(triangle, &(motion * share));
        let closing = -normal.dot(motion);
        let depth = radius - gap + closing * (1.0 - share);
        if depth <= 0.0 {
            return None;
        } else if gap <= radius + tolerance {
            return Some(Impact { share, depth });
        }
        share += (gap - radius) / closing;
        if share > limit {
            return None;
        }
    }
    Some(Impact { share, depth: 0.0 })
}
