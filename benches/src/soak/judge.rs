//! Judges a proxy from the triangles alone. It shares no code with the proxy: only `Vector` arithmetic.
//!
//! The inside test is the winding number, a sum of solid angles over all triangles. It jumps by one
//! where a surface is crossed, and is smooth elsewhere, even on open and self-intersecting meshes. As it
//! is slow, it is asked only when counting crossings along the axes suggests that something happened.

use super::passage::Place;
use palpa::{MeshData, Vector};
use std::collections::HashMap;

const CELLS: usize = 96;
/// Half the side of the grid, which holds every model with room to deform.
const HALF: f64 = 0.06;
/// A crossing changes the count along all six rays, unless a border sweeps over one in the same tick.
const LEAST_CHANGED_RAYS: usize = 5;

#[derive(Clone, Copy)]
pub struct Sight<'a> {
    judge: &'a Judge<'a>,
    point: Vector,
    weight: f64,
    /// For each axis, exits less entries behind the point and ahead of it.
    windings: [[i32; 2]; 3],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Fine,
    Crossed,
    /// It changed sides right beside a border, which it may have gone round.
    AtBorder,
}

pub struct Judge<'a> {
    rest: &'a MeshData,
    target: &'a [Vector],
    /// For each axis, the triangles over each cell of the other two, at any weight.
    columns: [Vec<Vec<u32>>; 3],
    borders: Vec<[u32; 2]>,
    /// The triangles at each vertex.
    fans: Vec<Vec<u32>>,
    travel: f64,
}

fn cell(coordinate: f64) -> usize {
    (((coordinate + HALF) / (2.0 * HALF) * CELLS as f64) as usize).min(CELLS - 1)
}

pub fn nearest_on_segment(a: &Vector, b: &Vector) -> Vector {
    a + (b - a) * (-a.dot(&(b - a)) / (b - a).norm_squared().max(1e-300)).clamp(0.0, 1.0)
}

/// The triangle's point nearest to the origin.
pub fn nearest([a, b, c]: &[Vector; 3]) -> Vector {
    let normal = (b - a).cross(&(c - a));
    if [(a, b), (b, c), (c, a)].iter().all(|(p, q)| p.cross(&(*q - *p)).dot(&normal) > 0.0) {
        return normal * (normal.dot(a) / normal.norm_squared());
    }
    let on_edges = [nearest_on_segment(a, b), nearest_on_segment(b, c), nearest_on_segment(c, a)];
    on_edges.into_iter().min_by(|p, q| p.norm().total_cmp(&q.norm())).unwrap_or_default()
}

impl<'a> Judge<'a> {
    pub fn new(rest: &'a MeshData, target: &'a [Vector]) -> Self {
        let mut columns = [(); 3].map(|()| vec![Vec::new(); CELLS * CELLS]);
        let mut balance = HashMap::<[u32; 2], i32>::new();
        let mut fans = vec![Vec::new(); rest.positions.len()];
        for (&[a, b, c], number) in rest.triangles.iter().zip(0..) {
            let ends = [a, b, c].map(|vertex| [rest.positions[vertex as usize], target[vertex as usize]]);
            let (min, max) = ends
                .as_flattened()
                .iter()
                .fold((ends[0][0], ends[0][0]), |(min, max), p| (min.inf(p), max.sup(p)));
            for (axis, column) in columns.iter_mut().enumerate() {
                let [us, vs] = [1, 2].map(|turn| cell(min[(axis + turn) % 3])..=cell(max[(axis + turn) % 3]));
                us.for_each(|u| vs.clone().for_each(|v| column[u * CELLS + v].push(number)));
            }
            for (from, to) in [(a, b), (b, c), (c, a)] {
                fans[from as usize].push(number);
                *balance.entry([from.min(to), from.max(to)]).or_default() += if from < to { 1 } else { -1 };
            }
        }
        let borders = balance.into_iter().filter(|(_, net)| *net != 0).map(|(edge, _)| edge).collect();
        let travel = rest.positions.iter().zip(target).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
        Self { rest, target, columns, borders, fans, travel }
    }

    pub fn corners(&self, triangle: u32) -> [u32; 3] {
        self.rest.triangles[triangle as usize]
    }

    pub fn triangles_at(&self, [from, to]: [u32; 2]) -> impl Iterator<Item = u32> {
        self.fans[from as usize].iter().copied().filter(move |triangle| self.corners(*triangle).contains(&to))
    }

    /// At least the triangles that meet a box, at any weight.
    pub fn triangles_near(&self, min: &Vector, max: &Vector) -> Vec<u32> {
        let [us, vs] = [1, 2].map(|axis| cell(min[axis])..=cell(max[axis]));
        let mut near: Vec<_> =
            us.flat_map(|u| vs.clone().flat_map(move |v| &self.columns[0][u * CELLS + v])).copied().collect();
        near.sort_unstable();
        near.dedup();
        near
    }

    /// The most that a vertex moves between the weights of two places.
    pub fn travel(&self, from: Place, to: Place) -> f64 {
        self.travel * (to.weight - from.weight).abs()
    }

    /// From a point to a vertex.
    pub fn vertex(&self, vertex: u32, point: &Vector, weight: f64) -> Vector {
        let rest = self.rest.positions[vertex as usize];
        rest + (self.target[vertex as usize] - rest) * weight - point
    }

    fn triangle(&self, number: u32, point: &Vector, weight: f64) -> [Vector; 3] {
        let [a, b, c] = self.rest.triangles[number as usize];
        [self.vertex(a, point, weight), self.vertex(b, point, weight), self.vertex(c, point, weight)]
    }

    pub fn look(&self, point: Vector, weight: f64) -> Sight<'_> {
        let mut windings = [[0; 2]; 3];
        for (axis, winding) in windings.iter_mut().enumerate() {
            let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
            for &number in &self.columns[axis][cell(point[u]) * CELLS + cell(point[v])] {
                let [a, b, c] = self.triangle(number, &point, weight);
                let area = |p: &Vector, q: &Vector| p[u] * q[v] - p[v] * q[u];
                let areas = [area(&b, &c), area(&c, &a), area(&a, &b)];
                if areas[0] * areas[1] > 0.0 && areas[1] * areas[2] > 0.0 {
                    let is_ahead =
                        (areas[0] * a[axis] + areas[1] * b[axis] + areas[2] * c[axis]) * areas[0] > 0.0;
                    winding[usize::from(is_ahead)] += if is_ahead == (areas[0] > 0.0) { 1 } else { -1 };
                }
            }
        }
        Sight { judge: self, point, weight, windings }
    }

    /// Van Oosterom and Strackee's formula, over every triangle.
    fn winding_number(&self, sight: &Sight) -> f64 {
        let angle = |number| {
            let [a, b, c] = self.triangle(number, &sight.point, sight.weight);
            let [la, lb, lc] = [a.norm(), b.norm(), c.norm()];
            a.dot(&(b - a).cross(&(c - a)))
                .atan2(la * lb * lc + a.dot(&b) * lc + b.dot(&c) * la + c.dot(&a) * lb)
        };
        (0..self.rest.triangles.len() as u32).map(angle).sum::<f64>() / std::f64::consts::TAU
    }

    pub fn is_inside(&self, sight: &Sight) -> bool {
        sight.windings.as_flattened().iter().all(|winding| *winding > 0)
    }

    /// `before` may be of another judge, whose surface is at most `jump` away.
    pub fn between(&self, before: &Sight, after: &Sight, jump: f64) -> Verdict {
        let rays = before.windings.as_flattened().iter().zip(after.windings.as_flattened());
        let changed_rays = rays.filter(|(before, after)| before != after).count();
        if changed_rays < LEAST_CHANGED_RAYS {
            return Verdict::Fine;
        }
        if (self.winding_number(after) - before.judge.winding_number(before)).abs() < 0.5 {
            return Verdict::Fine;
        }
        let moved = (after.point - before.point).norm() + self.travel(before.place(), after.place());
        let moved = if std::ptr::eq(self, before.judge) { moved } else { moved + jump };
        let distance = |edge: &[u32; 2]| {
            let [a, b] = edge.map(|vertex| self.vertex(vertex, &after.point, after.weight));
            nearest_on_segment(&a, &b).norm()
        };
        if self.borders.iter().any(|edge| distance(edge) < 2.0 * moved) {
            Verdict::AtBorder
        } else {
            Verdict::Crossed
        }
    }

    /// The directions away from the triangles within `reach`.
    pub fn supports(&self, sight: &Sight, reach: f64) -> Vec<Vector> {
        let near = self.triangles_near(&sight.point.add_scalar(-reach), &sight.point.add_scalar(reach));
        let points =
            near.into_iter().map(|number| nearest(&self.triangle(number, &sight.point, sight.weight)));
        points.filter(|point| point.norm() <= reach).map(|point| -point.normalize()).collect()
    }
}

impl<'a> Sight<'a> {
    pub fn place(&self) -> Place {
        Place { point: self.point, weight: self.weight }
    }

    pub fn judge(&self) -> &'a Judge<'a> {
        self.judge
    }
}
