//! The convex hull of some points, and its extreme point in any direction.
//!
//! Directions are sorted into the cells of a cube, and each cell lists the few points that can be extreme in it.

use super::places;
use crate::Vector;
use crate::lanes::{Lanes, Row, Vectors};
use crate::patch::FAN;
use std::ops::Range;

/// With no more points than this, reading them all is quickest.
const FEW_POINTS: usize = 24;
/// The most cells along one side of a face of the cube.
const MOST_CELLS: usize = 24;
const MOST_ROUGH_CELLS: usize = 12;

/// At most 65,535 points.
pub struct Hull {
    points: Vec<Vector>,
    /// The cells along a side; 0 for one cell in all.
    side: usize,
    /// For each cell, the points that can be least along some direction in it, and their places in `points`.
    cells: Vec<Range<u32>>,
    doubles: Vec<Vector>,
    places: Vec<u16>,
    /// The same in single precision, by eights that are filled up with repeats.
    cells_of_eights: Vec<Range<u32>>,
    eights: Vec<Vectors<Row>>,
}

/// The direction through a point of one of the cube's six faces, with `u` and `v` from 0 to 1.
fn direction_at(face: usize, u: f64, v: f64) -> Vector {
    let axis = face / 2;
    let mut direction = Vector::ith(axis, if face.is_multiple_of(2) { 1.0 } else { -1.0 });
    direction[(axis + 1) % 3] = 2.0 * u - 1.0;
    direction[(axis + 2) % 3] = 2.0 * v - 1.0;
    direction
}

impl Hull {
    /// Sorts the points into cells, which takes time in proportion to both.
    pub fn new(points: Vec<Vector>) -> Self {
        Self::with_cells(points, MOST_CELLS)
    }

    /// The same with fewer cells, for when many are to be made.
    pub fn rough(points: Vec<Vector>) -> Self {
        Self::with_cells(points, MOST_ROUGH_CELLS)
    }

    fn with_cells(points: Vec<Vector>, most: usize) -> Self {
        debug_assert!(points.len() <= u16::MAX.into());
        let side = if points.len() <= FEW_POINTS { 0 } else { (points.len() / 8).min(most) };
        let mut hull = Self {
            points,
            side,
            cells: Vec::new(),
            doubles: Vec::new(),
            places: Vec::new(),
            cells_of_eights: Vec::new(),
            eights: Vec::new(),
        };
        if side == 0 {
            hull.add_cell((0..hull.points.len() as u16).collect());
        }
        for cell in 0..6 * side * side {
            let corner = |[du, dv]: [usize; 2]| {
                let [u, v] =
                    [cell / side % side + du, cell % side + dv].map(|line| line as f64 / side as f64);
                direction_at(cell / (side * side), u, v)
            };
            hull.add_cell(hull.candidates_among([[0, 0], [0, 1], [1, 0], [1, 1]].map(corner)));
        }
        hull
    }

    /// A point is no candidate if one other is lower along all four corners, and so along all between them.
    fn candidates_among(&self, corners: [Vector; 4]) -> Vec<u16> {
        let directions = [corners[0], corners[1], corners[2], corners[3], corners.iter().sum()];
        let rivals = directions
            .map(|direction| self.points[Self::least_of(self.points.iter().copied(), &direction).0]);
        let is_beaten = |point: Vector| {
            rivals.iter().any(|rival| corners.iter().all(|corner| (point - rival).dot(corner) > 0.0))
        };
        (0..self.points.len() as u16).filter(|place| !is_beaten(self.points[usize::from(*place)])).collect()
    }

    fn add_cell(&mut self, places: Vec<u16>) {
        let start = self.places.len() as u32;
        self.doubles.extend(places.iter().map(|place| self.points[usize::from(*place)]));
        self.places.extend(places);
        self.cells.push(start..self.places.len() as u32);

        let first_eight = self.eights.len() as u32;
        for points in self.doubles[start as usize..].chunks(FAN) {
            let mut eight = Vectors::ZERO;
            for (lane, point) in points.iter().cycle().take(FAN).enumerate() {
                eight.set(lane, point.cast().into());
            }
            self.eights.push(eight);
        }
        self.cells_of_eights.push(first_eight..self.eights.len() as u32);
    }

    /// As they were given.
    #[inline(always)]
    pub fn points(&self) -> &[Vector] {
        &self.points
    }

    /// About how many points a search for an extreme one reads.
    #[inline]
    pub fn effort(&self) -> u32 {
        if self.side == 0 {
            self.points.len() as u32
        } else {
            (8 + self.doubles.len() / self.cells.len()) as u32
        }
    }

    /// The place of the point that is least along a direction, and how far along it is, by reading them all.
    #[inline(always)]
    pub fn least_of(points: impl Iterator<Item = Vector>, direction: &Vector) -> (usize, f64) {
        let mut least = (0, f64::INFINITY);
        for (place, point) in points.enumerate() {
            let height = point.dot(direction);
            if height < least.1 {
                least = (place, height);
            }
        }
        least
    }

    /// The same for its own points.
    #[inline(always)]
    pub fn least_point(&self, direction: &Vector) -> (usize, f64) {
        let cell = self.cell(self.cell_of(direction));
        let (candidate, height) = Self::least_of(self.doubles[cell.clone()].iter().copied(), direction);
        (self.places[cell.start + candidate].into(), height)
    }

    /// Only how far along, which takes no branches.
    #[inline(always)]
    pub fn least_along(&self, direction: &Vector) -> f64 {
        let heights =
            self.doubles[self.cell(self.cell_of(direction))].iter().map(|point| point.dot(direction));
        heights.fold(f64::INFINITY, |least, height| if least < height { least } else { height })
    }

    #[inline(always)]
    fn cell(&self, number: usize) -> Range<usize> {
        let Range { start, end } = self.cells[number];
        start as usize..end as usize
    }

    #[inline(always)]
    fn cell_of(&self, direction: &Vector) -> usize {
        if self.side == 0 {
            return 0;
        }
        let axis = direction.iamax();
        let face = 2 * axis + usize::from(direction[axis] < 0.0);
        let half_side = 0.5 * self.side as f64;
        let scale = half_side / direction[axis].abs();
        let line =
            |turn: usize| ((direction[(axis + turn) % 3] * scale + half_side) as usize).min(self.side - 1);
        (face * self.side + line(1)) * self.side + line(2)
    }

    /// [`Hull::least_along`] in single precision.
    #[inline(always)]
    pub(super) fn least_along_single<L: Lanes>(&self, direction: &Vector) -> f32 {
        self.least_in_cell::<L>(self.cell_of(direction), &direction.cast().into())
    }

    /// The same for some lanes.
    #[inline(always)]
    pub(super) fn least_along_each<L: Lanes>(&self, directions: Vectors<L>, lanes: u8) -> L {
        let cells = self.cell_of_each(directions).store();
        let directions = directions.store();
        let mut least = Row([f32::MIN; FAN]);
        for lane in places(lanes) {
            least.0[lane] = self.least_in_cell::<L>(cells.0[lane] as usize, &directions.get(lane));
        }
        L::load(&least)
    }

    #[inline(always)]
    fn least_in_cell<L: Lanes>(&self, cell: usize, direction: &[f32; 3]) -> f32 {
        let Range { start, end } = self.cells_of_eights[cell];
        let against = Vectors::<L>::all(&direction.map(|part| -part));
        let mut furthest = L::all(f32::MIN);
        for eight in &self.eights[start as usize..end as usize] {
            furthest = against.dot(Vectors::load(eight)).max(furthest);
        }
        -furthest.greatest()
    }

    #[inline(always)]
    fn cell_of_each<L: Lanes>(&self, directions: Vectors<L>) -> L {
        if self.side == 0 {
            return L::zero();
        }
        // Each direction is turned so that its greatest part comes first.
        let Vectors { x, y, z } = directions;
        let size = directions.abs();
        let of_two = size.x.max(size.y);
        let turned = Vectors::if_below(size.x, size.y, Vectors { x: y, y: z, z: x }, directions);
        let turned = Vectors::if_below(of_two, size.z, Vectors { x: z, y: x, z: y }, turned);
        let first_face =
            of_two.if_below(size.z, L::all(4.0), size.x.if_below(size.y, L::all(2.0), L::zero()));
        let face = first_face + turned.x.if_below(L::zero(), L::all(1.0), L::zero());

        let side = L::all(self.side as f32);
        let half_side = L::all(0.5 * self.side as f32);
        let last = L::all(self.side as f32 - 1.0);
        let scale = half_side / turned.x.abs();
        let u = (turned.y * scale + half_side).max(L::zero()).min(last).floor();
        let v = (turned.z * scale + half_side).max(L::zero()).min(last).floor();
        (face * side + u) * side + v
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;
    use rand::{RngExt, SeedableRng, rngs::SmallRng};

    #[test]
    fn the_cells_give_what_reading_all_points_does() {
        let mut rng = SmallRng::seed_from_u64(5);
        let peg = shapes::revolved(&[[0.0, 0.0], [1.0, 0.0], [1.0, 9.0], [0.0, 9.0]], 100);
        for shape in [peg, shapes::pebble(2), shapes::plane(1.0, 5)] {
            let hull = Hull::new(shape.positions);
            for round in 0..3000 {
                // Every other one is on the borders of cells.
                let random = Vector::from_fn(|_, _| rng.random_range(-2.0..2.0));
                let direction = if round % 2 == 0 { random } else { random.map(f64::round) };
                let (_, expected) = Hull::least_of(hull.points.iter().copied(), &direction);
                assert!((hull.least_along(&direction) - expected).abs() < 1e-12);
                assert!(
                    (hull.points[hull.least_point(&direction).0].dot(&direction) - expected).abs() < 1e-12
                );
                let of_lanes = hull.least_along_each(Vectors::<Row>::all(&direction.cast().into()), u8::MAX);
                assert!((f64::from(of_lanes.0[7]) - expected).abs() < 1e-5);
            }
        }
    }
}
