//! Tells a point that went through a wall within one tick from one that slid round a corner.
//!
//! The straight segment between two ticks crosses the surface twice in both cases. But a proxy never moves away
//! from the hand, so its true path lies in the ball about the hand that holds both ends. Within that ball, each
//! connected sheet of the surface has two sides, and a path changes sides only by crossing it. So the point has
//! gone through if the segment crosses some sheet an odd number of times.
//!
//! ```text
//!   round a corner: one sheet, twice        through a wall: two sheets, once each
//!              /\                                    |   |
//!        a ---/--\--> b                        a ----|---|--> b
//!            /    \                                  |   |
//! ```

use super::judge::{Judge, nearest_on_segment};
use super::tools::gaps::pierces;
use palpa::Vector;
use std::collections::{HashSet, VecDeque};

/// m: what the ball grows by, for a proxy's skin and for the way that moving objects carry it in a tick.
const STILL_SLACK: f64 = 5e-5;
const MOVING_SLACK: f64 = 1e-3;

/// A point in a mesh's frame, and the weight of the mesh's morph.
#[derive(Clone, Copy)]
pub struct Place {
    pub point: Vector,
    pub weight: f64,
}

/// Follows one point of a proxy beside one object.
#[derive(Default)]
pub struct Passage<'a> {
    last: Option<(&'a Judge<'a>, Place, Vector)>,
    /// How far the hand has gone since the last tick that was not held. The proxy may still aim at where it was.
    lag: f64,
}

/// Where the hand would have the point, and how far from there the proxy's spring lets it stray.
pub struct Leash {
    pub hand: Vector,
    /// At least the distance of either end of the segment is taken.
    pub length: f64,
    pub is_scene_still: bool,
    pub is_held: bool,
}

impl<'a> Passage<'a> {
    /// Whether the point has gone through since the last call. A tick that replaces the mesh is not judged,
    /// since nothing says which of the old sheets is which of the new.
    pub fn goes_through(&mut self, judge: &'a Judge<'a>, to: Place, leash: &Leash) -> bool {
        let Some((last_judge, from, last_hand)) = self.last.replace((judge, to, leash.hand)) else {
            return false;
        };
        let lag = self.lag + (leash.hand - last_hand).norm();
        let aim_error = if self.lag > 0.0 { lag } else { 0.0 };
        self.lag = if leash.is_held { lag.max(f64::MIN_POSITIVE) } else { 0.0 };

        let ends = [from, to].map(|end| (end.point - leash.hand).norm());
        let slack = if leash.is_scene_still { STILL_SLACK } else { MOVING_SLACK };
        let radius =
            leash.length.max(ends[0]).max(ends[1]) + slack + 2.0 * (aim_error + judge.travel(from, to));
        std::ptr::eq(judge, last_judge) && is_separated(judge, from, to, &leash.hand, radius)
    }
}

/// Whether a sheet of the surface that has no border within a ball lies between two places in it.
fn is_separated(judge: &Judge, from: Place, to: Place, center: &Vector, radius: f64) -> bool {
    let mut unpaired = crossings(judge, from, to);
    while let Some(first) = unpaired.pop() {
        let mut seen = HashSet::from([first]);
        let mut waiting = VecDeque::from([first]);
        // Breadth first over the sheet, to another crossing or to a border that the point may have gone round.
        'sheet: loop {
            let Some(triangle) = waiting.pop_front() else { return true };
            if let Some(at) = unpaired.iter().position(|other| *other == triangle) {
                unpaired.swap_remove(at);
                break;
            }
            let [a, b, c] = judge.corners(triangle);
            for edge in [[a, b], [b, c], [c, a]] {
                let [start, end] = edge.map(|vertex| judge.vertex(vertex, center, to.weight));
                if nearest_on_segment(&start, &end).norm() > radius {
                    continue;
                } else if judge.triangles_at(edge).count() % 2 == 1 {
                    break 'sheet;
                }
                waiting.extend(judge.triangles_at(edge).filter(|other| seen.insert(*other)));
            }
        }
    }
    false
}

/// A triangle for each crossing, as the surface first moves over the resting point, and the point then moves.
fn crossings(judge: &Judge, from: Place, to: Place) -> Vec<u32> {
    let segment = [Vector::zeros(), to.point - from.point];
    let mut crossings = Vec::new();
    for triangle in judge.triangles_near(&from.point.inf(&to.point), &from.point.sup(&to.point)) {
        let mut corners = judge.corners(triangle);
        corners.sort_unstable();
        let at = |weight: f64| corners.map(|vertex| judge.vertex(vertex, &from.point, weight));
        if pierces(&segment, &at(to.weight)) {
            crossings.push(triangle);
        }
        if from.weight != to.weight {
            // The prism that it sweeps is three tetrahedra. With sorted corners, they match its neighbours'.
            let prism = [at(from.weight), at(to.weight)];
            let holding = prism.as_flattened().windows(4).filter(|tetrahedron| holds_origin(tetrahedron));
            crossings.extend(holding.map(|_| triangle));
        }
    }
    crossings
}

fn holds_origin(tetrahedron: &[Vector]) -> bool {
    let volumes = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]].map(|face| {
        let [a, b, c] = face.map(|corner| tetrahedron[corner]);
        a.dot(&(b - a).cross(&(c - a)))
    });
    volumes.iter().all(|volume| volume * volumes[0] > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use palpa::{MeshData, shapes};

    /// A plate 0.2 mm thick and 40 mm wide, about the plane y = 0.
    fn plate() -> MeshData {
        shapes::cuboid(Vector::new(0.04, 2e-4, 0.04)).subdivided().subdivided()
    }

    /// Each end is x and y in mm, and a weight at which the plate has risen by as many mm. The hand is at the last.
    fn goes_through(data: &MeshData, ends: [[f64; 3]; 2]) -> bool {
        let risen: Vec<_> = data.positions.iter().map(|position| position + Vector::y() * 1e-3).collect();
        let judge = Judge::new(data, &risen);
        let [from, to] = ends.map(|[x, y, weight]| Place { point: Vector::new(x, y, 1.23) * 1e-3, weight });
        let leash = Leash { hand: to.point, length: 0.0, is_scene_still: true, is_held: false };
        let mut passage = Passage::default();
        passage.goes_through(&judge, from, &leash) || passage.goes_through(&judge, to, &leash)
    }

    #[test]
    fn a_step_across_a_plate_goes_through_unless_its_edge_is_in_reach() {
        assert!(goes_through(&plate(), [[3.0, 0.2, 0.0], [3.0, -0.8, 0.0]]));
        assert!(goes_through(&plate(), [[19.0, 0.2, 0.0], [19.0, -0.4, 0.0]]));
        assert!(!goes_through(&plate(), [[19.0, 0.2, 0.0], [19.9, -0.4, 0.0]]));
    }

    #[test]
    fn a_step_across_a_sheet_goes_through_unless_its_border_is_in_reach() {
        let sheet = shapes::plane(0.04, 4);
        assert!(goes_through(&sheet, [[3.0, 0.2, 0.0], [3.0, -0.8, 0.0]]));
        assert!(!goes_through(&sheet, [[19.0, 0.2, 0.0], [19.9, -0.4, 0.0]]));
    }

    #[test]
    fn a_rising_plate_must_carry_the_point() {
        assert!(goes_through(&plate(), [[3.0, 0.2, 0.0], [3.0, 0.2, 0.5]]));
        assert!(!goes_through(&plate(), [[3.0, 0.2, 0.0], [3.0, 0.7, 0.5]]));
    }
}
