//! A quicker form of [`Query::intersect`], with one error bound for many triangles. It gives the same bits, or doubt.

use super::{Axis, NEAR_THE_PLANE, Query, TURN_ERROR};

/// The view down a query's line, for corners within some distance of its position.
#[doc(hidden)]
pub struct View<'a> {
    query: &'a Query,
    axes: [Axis; 3],
    /// The position's coordinates along those, and the weights of the third in the view's two.
    position: [f64; 3],
    shear: [f64; 2],
    /// A turn or a distance that is larger than these has the right sign.
    least_turn: f64,
    least_distance: f64,
}

/// What a [`View`] makes of a triangle.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Filtered {
    Miss,
    /// With the signed distance.
    Hit(f64),
    Doubt,
}

impl Query {
    /// For corners whose offsets from the position, summed over the axes, are at most about `furthest`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn view(&self, furthest: f64) -> View<'_> {
        let [right, up, ahead] = self.axes.map(|axis| axis as usize);
        // Twice, since `furthest` is rounded. So what is sure here is sure by each corner's own bound too.
        let beyond_all = 2.0 * furthest;
        View {
            query: self,
            axes: self.axes,
            position: [self.position[right], self.position[up], self.position[ahead]],
            shear: [self.across[0][ahead], self.across[1][ahead]],
            least_turn: TURN_ERROR * beyond_all * beyond_all,
            least_distance: NEAR_THE_PLANE * beyond_all,
        }
    }
}

impl View<'_> {
    /// The axes that its two coordinates go by, and the one along which the motion is largest.
    #[inline(always)]
    pub fn axes(&self) -> [usize; 3] {
        self.axes.map(|axis| axis as usize)
    }

    /// How much of the third is in each of the two.
    #[inline(always)]
    pub fn shear(&self) -> [f64; 2] {
        self.shear
    }

    /// Where a point is seen, with the line at the origin. `coordinate` takes an axis.
    #[inline(always)]
    pub fn see(&self, coordinate: impl Fn(usize) -> f64) -> [f64; 2] {
        let offset = |at: usize| coordinate(self.axes[at] as usize) - self.position[at];
        [offset(0) + self.shear[0] * offset(2), offset(1) + self.shear[1] * offset(2)]
    }

    /// `coordinate` takes a corner and an axis.
    #[inline(always)]
    pub fn filter(&self, coordinate: impl Fn(usize, usize) -> f64) -> Filtered {
        let see = |corner: usize| self.see(|axis| coordinate(corner, axis));
        let turn = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
        let lesser = |a: f64, b: f64| if a < b { a } else { b };
        let [a, b, c] = [see(0), see(1), see(2)];
        let turns = [turn(b, c), turn(c, a), turn(a, b)];
        let least = lesser(lesser(turns[0], turns[1]), turns[2]);
        if least < -self.least_turn {
            return Filtered::Miss;
        }

        let Query { position, direction, .. } = self.query;
        let depth = |corner: usize| {
            let part = |axis: usize| direction[axis] * (coordinate(corner, axis) - position[axis]);
            part(0) + part(1) + part(2)
        };
        let scale = 1.0 / (turns[0] + turns[1] + turns[2]);
        let distance =
            turns[0] * scale * depth(0) + turns[1] * scale * depth(1) + turns[2] * scale * depth(2);
        match (least > self.least_turn) & (distance.abs() > self.least_distance) {
            true if self.query.reach().contains(&distance) => Filtered::Hit(distance),
            true => Filtered::Miss,
            false => Filtered::Doubt,
        }
    }
}
