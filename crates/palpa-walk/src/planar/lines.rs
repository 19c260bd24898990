//! Line walks: they follow a line, or two, from the start to the point.

use super::{Plane, side_of};
use crate::predicates::orient2d;
use crate::triangulation::centroid;
use crate::walker::{Progress, Stopped, after, before};
use crate::{TriangleId, Triangulation, Vector2};

/// Follows a line until the point is no longer beyond the exit edge. Fails with the edge that stopped it.
fn until_within<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    mut exit: usize,
    is_left: impl Fn(&Vector2) -> bool,
    side: impl Fn(&Vector2, &Vector2) -> f64,
) -> Result<(), usize> {
    while walker.test(exit, &side) < 0.0 {
        (exit, _) = walker.advance(exit, &is_left).map_err(|Stopped| exit)?;
    }
    Ok(())
}

/// Follows a line until a corner lies past the point, which is cheaper to test and ends only near it.
fn until_past<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    mut exit: usize,
    is_left: impl Fn(&Vector2) -> bool,
    is_past: impl Fn(&Vector2) -> bool,
) -> Progress {
    let mut has_passed = walker.corners.iter().any(&is_past);
    while !has_passed {
        let apex;
        (exit, apex) = walker.advance(exit, &is_left)?;
        walker.work.tests += 1;
        has_passed = is_past(&apex);
    }
    Ok(())
}

/// The straight walk of Devillers, Pion and Teillaud, from a corner of the start. Every sign is exact.
pub(super) fn straight<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
) -> Progress {
    let from = Some(walker.corners[0]).filter(|from| *from != point).ok_or(Stopped)?;
    let is_left = |corner: &Vector2| orient2d(&from, &point, corner) > 0.0;
    let exit = walker.turn_to_line(is_left)?;
    until_within(walker, exit, is_left, side_of(point)).map_err(|_| Stopped)
}

/// The line and its normal through the point, as two implicit equations.
pub(super) fn normal_line<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
) -> Progress {
    let along = point - centroid(&walker.corners);
    let is_left = |corner: &Vector2| along.perp(&(corner - point)) > 0.0;
    until_past(walker, walker.exit_edge(is_left)?, is_left, |corner| along.dot(&(corner - point)) >= 0.0)
}

/// Turns the plane so that the line runs along x; then each test only compares a coordinate.
pub(super) fn hybrid<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
) -> Progress {
    let along = Some(point - walker.corners[0]).filter(|along| *along != Vector2::zeros()).ok_or(Stopped)?;
    let (x, y) = (|p: &Vector2| along.dot(p), |p: &Vector2| along.perp(p));
    let (point_x, point_y) = (x(&point), y(&point));
    let exit = walker.turn_to_line(|corner| y(corner) > point_y)?;
    until_past(walker, exit, |corner| y(corner) > point_y, |corner| x(corner) >= point_x)
}

/// A line along one axis, toward a point on it.
#[derive(Clone, Copy)]
struct Leg {
    axis: usize,
    sign: f64,
    end: Vector2,
}

impl Leg {
    /// First along x and then along y.
    fn both(from: Vector2, to: Vector2) -> [Self; 2] {
        let leg = |axis: usize, end| Self { axis, sign: (to[axis] - from[axis]).signum(), end };
        [leg(0, Vector2::new(to.x, from.y)), leg(1, to)]
    }

    #[inline(always)]
    fn is_left(&self, corner: &Vector2) -> bool {
        let sign = if self.axis == 0 { self.sign } else { -self.sign };
        sign * corner[1 - self.axis] > sign * self.end[1 - self.axis]
    }

    #[inline(always)]
    fn is_past(&self, corner: &Vector2) -> bool {
        self.sign * corner[self.axis] >= self.sign * self.end[self.axis]
    }
}

/// The orthogonal walk: comparisons all the way, and an orientation test only where they leave doubt.
pub(super) fn orthogonal<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
) -> Progress {
    for leg in Leg::both(walker.corners[0], point) {
        let is_left = |corner: &Vector2| leg.is_left(corner);
        let exit = if leg.axis == 0 { walker.turn_to_line(is_left)? } else { walker.exit_edge(is_left)? };
        let side = |a: &Vector2, b: &Vector2| {
            if leg.is_past(a) || leg.is_past(b) { orient2d(a, b, &leg.end) } else { -1.0 }
        };
        let before_leg = walker.work.visited;
        let outcome = until_within(walker, exit, is_left, side);
        // `side` compares both ends of the edge.
        walker.work.tests += walker.work.visited - before_leg + 1;
        outcome.map_err(|_| Stopped)?;
    }
    Ok(())
}

/// Two comparisons a triangle and no orientation test. A leg that meets a border is given up.
pub(crate) fn improved_orthogonal<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
) {
    for mut leg in Leg::both(centroid(&walker.corners), point) {
        if walker.exit_edge(|corner| leg.is_left(corner)).is_err() {
            leg.end[1 - leg.axis] = centroid(&walker.corners)[1 - leg.axis];
        }
        let is_left = |corner: &Vector2| leg.is_left(corner);
        let _ = walker
            .exit_edge(is_left)
            .and_then(|exit| until_past(walker, exit, is_left, |corner| leg.is_past(corner)));
    }
}

/// A straight walk that, at a border, goes along it to where the line comes back in.
pub(super) fn border<M: Triangulation<2>>(
    walker: &mut Plane<M, impl FnMut(TriangleId)>,
    point: Vector2,
) -> Progress {
    let from = centroid(&walker.corners);
    let is_left = |corner: &Vector2| orient2d(&from, &point, corner) > 0.0;
    // How far along the line an edge crosses it. Rounding here costs at most a detour.
    let progress = |corners: &[Vector2; 3], edge: usize| {
        let (a, b) = (corners[edge], corners[after(edge)]);
        (a - from).perp(&(b - a)) / (point - from).perp(&(b - a))
    };
    let mut exit = walker.exit_edge(is_left)?;
    while let Err(mut edge) = until_within(walker, exit, is_left, side_of(point)) {
        let (left_at, reached) = ((walker.here, edge), progress(&walker.corners, edge));
        loop {
            edge = after(edge);
            while !walker.is_border(edge) {
                edge = after(walker.cross(edge)?);
            }
            walker.work.tests += 1;
            let comes_in = is_left(&walker.corners[edge]) && !is_left(&walker.corners[after(edge)]);
            if (walker.here, edge) == left_at || !walker.spend_step() {
                return Err(Stopped);
            } else if comes_in
                && progress(&walker.corners, edge) >= reached
                && walker.test(edge, side_of(point)) >= 0.0
            {
                break;
            }
        }
        exit = if is_left(&walker.corners[before(edge)]) { after(edge) } else { before(edge) };
    }
    Ok(())
}
