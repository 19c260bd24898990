//! How deep two solids are in each other, by rays alone.
//!
//! Random lines go through the box that both are in. Where one is inside both, the depth is the shortest chord through
//! that point which stays inside both. A solid overlaps itself where a line has entered it twice.

use crate::common::direction;
use palpa::{Bounds, Pose, Snapshot, Vector};
use rand::RngExt;
use rand::rngs::SmallRng;

/// The lines through one pair, in one look. An overlap lasts for many looks.
const LINES: usize = 40;
/// m: how far past a crossing the next is sought, and how far away a line begins.
const PAST: f64 = 1e-8;
const FAR: f64 = 0.5;
/// m: a span that is shorter is between faces that touch. Its depth is no more than that, and slow to measure.
const TOUCHING: f64 = 1e-6;
const MOST_CROSSINGS: usize = 32;

/// A surface and its place, which is a turn and a shift. An open one has all that is behind it.
#[derive(Clone)]
pub struct Solid {
    pub surface: Snapshot,
    pub pose: Pose,
}

impl Solid {
    pub fn bounds(&self) -> Bounds {
        let Bounds { min, max } = self.surface.bounds();
        let corner = |bits: usize| Vector::from_fn(|axis, _| [min, max][bits >> axis & 1][axis]);
        Bounds::around((0..8).map(|bits| self.pose.to_scene(corner(bits))))
    }

    /// The distances along a ray at which it enters, with +1, or leaves, with -1.
    fn crossings(&self, from: Vector, along: Vector) -> Vec<(f64, i32)> {
        let (from, along) = (self.pose.to_mesh(from), self.pose.rotation.inverse() * along);
        let mut crossings = Vec::new();
        let mut gone = 0.0;
        while let Some((hit, _)) = self.surface.pick(from + along * gone, along) {
            let back = self.surface.pick_inside(from + along * gone, along);
            let leaves = back.is_some_and(|(back, _)| back.distance == hit.distance);
            crossings.push((gone + hit.distance, if leaves { -1 } else { 1 }));
            gone += hit.distance + PAST;
            if crossings.len() == MOST_CROSSINGS {
                break;
            }
        }
        crossings
    }

    /// The spans of a line that are in it at least so many times.
    fn spans(&self, from: Vector, along: Vector, times: i32) -> Vec<[f64; 2]> {
        let crossings = self.crossings(from, along);
        let mut count = i32::from(crossings.first().is_some_and(|(_, change)| *change < 0));
        let mut entered = (count >= times).then_some(0.0);
        let mut spans = Vec::new();
        for (distance, change) in crossings {
            count += change;
            if count >= times {
                entered.get_or_insert(distance);
            } else {
                spans.extend(entered.take().map(|entered| [entered, distance]));
            }
        }
        spans.extend(entered.map(|entered| [entered, 2.0 * FAR]));
        spans
    }

    /// How many times a point is in it. Faces that coincide can deceive the count along one line, and not this.
    pub fn winding(&self, point: Vector) -> i32 {
        const UPWARD: Vector = Vector::new(0.013, 1.0, 0.017);
        self.surface.winding_along(self.pose.to_mesh(point), self.pose.rotation.inverse() * UPWARD)
    }

    /// From a point in it, to where a ray leaves it.
    fn way_out(&self, from: Vector, along: Vector) -> f64 {
        let met = self.surface.pick_inside(self.pose.to_mesh(from), self.pose.rotation.inverse() * along);
        met.map_or(f64::INFINITY, |(hit, _)| hit.distance)
    }
}

/// Along the axes, and the diagonals of faces and of the cube.
fn shortest_chord(solids: &[&Solid], point: Vector) -> f64 {
    let ways = (14..27).map(|code: i32| {
        Vector::new((code / 9 - 1).into(), (code / 3 % 3 - 1).into(), (code % 3 - 1).into())
    });
    let way_out =
        |along: Vector| solids.iter().map(|solid| solid.way_out(point, along)).fold(f64::INFINITY, f64::min);
    ways.map(|way: Vector| way.normalize())
        .map(|way| way_out(way) + way_out(-way))
        .fold(f64::INFINITY, f64::min)
}

/// The greatest depth that is found, of two solids in each other or of one in itself.
pub fn overlap(solids: &[&Solid], rng: &mut SmallRng) -> f64 {
    /// m: a sheet has no thickness, but things sink into it.
    const MARGIN: f64 = 1e-4;
    let boxes = solids.iter().map(|solid| solid.bounds());
    let common = boxes.reduce(|a, b| Bounds { min: a.min.sup(&b.min), max: a.max.inf(&b.max) });
    let Some(common) = common.filter(|common| common.size().min() > -MARGIN) else { return 0.0 };
    let mut deepest = 0.0_f64;
    for _ in 0..LINES {
        let through = common.min + common.size().component_mul(&Vector::from_fn(|_, _| rng.random()));
        let along = direction(rng);
        let from = through - along * FAR;
        let spans = match solids {
            [one, other] => {
                let [own, others] = [one, other].map(|solid| solid.spans(from, along, 1));
                own.iter().flat_map(|a| others.iter().map(|b| [a[0].max(b[0]), a[1].min(b[1])])).collect()
            }
            _ => solids[0].spans(from, along, 2),
        };
        for [enters, leaves] in spans {
            let middle = from + along * (0.5 * (enters + leaves));
            let times = if solids.len() == 1 { 2 } else { 1 };
            if leaves - enters > deepest.max(TOUCHING)
                && solids.iter().all(|solid| solid.winding(middle) >= times)
            {
                let depth = shortest_chord(solids, middle);
                deepest = deepest.max(depth.min(leaves - enters));
            }
        }
    }
    deepest
}

#[cfg(test)]
mod tests {
    use super::*;
    use palpa::{Mesh, MeshData, shapes};
    use rand::SeedableRng;

    #[test]
    fn an_overlap_is_measured_where_only_edges_cross_in_a_sheet_and_within_one_solid() {
        let rng = &mut SmallRng::seed_from_u64(0);
        let bar =
            |size: Vector, height: f64| shapes::cuboid(size).mapped(|point| point + Vector::y() * height);
        let solid = |data: &MeshData| Solid {
            surface: Mesh::new(data).unwrap().snapshot().clone(),
            pose: Pose::default(),
        };
        let along_x = bar(Vector::new(0.02, 0.004, 0.004), 0.0);
        for (height, expected) in [(0.0041, 0.0), (0.0035, 5e-4)] {
            let along_z = bar(Vector::new(0.004, 0.004, 0.02), height);
            let sheet = shapes::plane(1.0, 2).mapped(|point| point + Vector::y() * 0.002);
            let mut both = along_x.clone();
            both.append(&along_z);
            for solids in [vec![&along_x, &along_z], vec![&sheet, &along_z], vec![&both]] {
                let solids: Vec<_> = solids.into_iter().map(solid).collect();
                let found =
                    (0..10).map(|_| overlap(&solids.iter().collect::<Vec<_>>(), rng)).fold(0.0, f64::max);
                assert!((found - expected).abs() < 1e-9, "{found}");
            }
        }
    }
}
