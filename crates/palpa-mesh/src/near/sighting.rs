//! A convex shape and its move, made ready for tests in single precision.

use super::{Affine, Hull};
use crate::Vector;
use crate::blend::Blend;
use crate::lanes::{Lanes, Row, Vectors};
use crate::patch::{SLAB_ROUNDING, single};
use arrayvec::ArrayVec;

/// The normals that every slab has a choice of.
const MOST_HINTS: usize = 12;
/// A box has a long axis if that is this many times each of the other two.
const ELONGATED: f64 = 1.5;

/// All points within `radius` of a box, or of a hull in that box, through one move.
#[derive(Clone, Copy)]
pub struct MovingShape<'a> {
    /// From the mesh's frame to the box's, at the start and at the end.
    pub maps: [Affine; 2],
    /// The blend's weight at those two times.
    pub weights: [f64; 2],
    /// Half the box's sides. Its centre is its origin.
    pub half: Vector,
    /// What is in the box, if that is much less than all of it.
    pub hull: Option<&'a Hull>,
    /// The radius.
    pub radius: f64,
    /// Whether it is a long line along x that passes through surfaces, which takes more planes to tell.
    pub is_ray: bool,
}

impl MovingShape<'_> {
    /// The origin alone.
    #[inline]
    pub fn point(maps: [Affine; 2], weights: [f64; 2]) -> Self {
        Self { maps, weights, half: Vector::zeros(), hull: None, radius: 0.0, is_ray: false }
    }
}

/// How far from a shape's surface a triangle must stay, to be of no interest. Less than zero allows an overlap.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Margins {
    /// All the way.
    pub passing: f64,
    /// At the end of the move.
    pub end: f64,
    /// What ends nearer than that by no more than this may be missed, if the tests' rounding hides it.
    pub tolerance: f64,
}

/// A [`MovingShape`] and its [`Margins`], ready to test eight slabs or triangles at once.
#[derive(Clone)]
pub struct Sighting<'a> {
    pub(super) maps: [Affine; 2],
    /// What the tree's bounds are relative to.
    pub(super) origin: Vector,
    /// At each end of the move: the linear map's rows, where the tree's origin is, and the older snapshot's share.
    pub(super) linear: [Linear; 2],
    pub(super) shifts: [[f32; 3]; 2],
    pub(super) behind: [f32; 2],
    /// Whether the two linear maps differ.
    pub(super) turns: bool,
    /// About how much they lengthen a vector.
    pub(super) scale: f32,
    pub(super) half: [f32; 3],
    pub(super) hull: Option<&'a Hull>,
    pub(super) is_ray: bool,
    /// The box's long axis, if it has one.
    axis: Option<[f32; 3]>,
    /// From the core, at the start and at the end.
    least_gaps: [f32; 2],
    tolerance: f32,
    /// Covers the rounding of the tree's slabs, and of their tests.
    pub(super) slack: f32,
    /// Unit normals that are likely to have much of the surface behind them, and how far along each the core begins.
    hints: ArrayVec<([f32; 3], f32), MOST_HINTS>,
}

#[derive(Clone, Copy)]
pub(super) struct Linear([[f32; 3]; 3]);

impl Linear {
    #[inline(always)]
    pub fn apply<L: Lanes>(&self, vectors: Vectors<L>) -> Vectors<L> {
        vectors.in_frame(&self.rows())
    }

    /// Takes a normal back to the mesh's frame.
    #[inline(always)]
    pub fn transposed<L: Lanes>(&self, normals: Vectors<L>) -> Vectors<L> {
        normals.out_of_frame(&self.rows())
    }

    #[inline(always)]
    fn rows<L: Lanes>(&self) -> [Vectors<L>; 3] {
        let [x, y, z] = &self.0;
        [Vectors::all(x), Vectors::all(y), Vectors::all(z)]
    }
}

impl<'a> Sighting<'a> {
    /// The margins must leave the core some room: they are above minus the radius, or zero.
    #[inline]
    pub fn new(blend: &Blend, shape: &MovingShape<'a>, margins: Margins) -> Self {
        let [from, to] = blend.trees();
        let [start, end] = &shape.maps;
        let rows = |map: &Affine| {
            let [a, b, c] = map.linear.data.0;
            let row = |row: usize| [a[row] as f32, b[row] as f32, c[row] as f32];
            Linear([row(0), row(1), row(2)])
        };
        let places = [start.apply(&to.origin), end.apply(&to.origin)];
        let squares = start.linear.norm_squared().max(end.linear.norm_squared());
        let scale = (squares as f32 / 3.0).sqrt();

        // Only what is near the shape is in doubt, so the shifts are no larger than these two together.
        let size = (shape.half.amax() + shape.radius + (places[1] - places[0]).amax()) as f32;
        let magnitude = from.magnitude.max(to.magnitude) * scale;
        let (axis, longest) = shape.half.argmax();
        let of_maps = to.rounding(&to.origin) * f64::from(scale);
        Self {
            maps: shape.maps,
            origin: to.origin,
            linear: [rows(start), rows(end)],
            shifts: [single(&places[0]), single(&places[1])],
            behind: shape.weights.map(|weight| (1.0 - weight) as f32),
            turns: start.linear != end.linear,
            scale,
            half: single(&shape.half),
            hull: shape.hull,
            is_ray: shape.is_ray,
            axis: (longest > ELONGATED * shape.half[(axis + 1) % 3].max(shape.half[(axis + 2) % 3]))
                .then(|| single(&Vector::ith(axis, 1.0))),
            least_gaps: [margins.passing, margins.end].map(|margin| (shape.radius + margin + of_maps) as f32),
            tolerance: margins.tolerance as f32,
            slack: SLAB_ROUNDING * (magnitude + size),
            hints: ArrayVec::new(),
        }
    }

    /// Whether its tests read two snapshots.
    #[inline]
    pub fn is_deforming(&self) -> bool {
        self.behind[0] != 0.0
    }

    /// Whether they are of a ray.
    #[inline]
    pub fn is_ray(&self) -> bool {
        self.is_ray
    }

    /// Whether they read a hull's points.
    #[inline]
    pub fn has_hull(&self) -> bool {
        self.hull.is_some()
    }

    /// Has a unit normal tried on everything, in place of the oldest if there is no room.
    #[inline]
    pub fn add_hint(&mut self, normal: &Vector) {
        if self.hints.is_full() {
            self.hints.remove(0);
        }
        self.hints.push(self.plane(normal));
    }

    /// The gaps from the core that clear something, at the start and at the end, where tests err by `slack`.
    #[inline(always)]
    pub(super) fn least_gaps<L: Lanes>(&self, slack: L) -> [L; 2] {
        let [start, end] = self.least_gaps;
        [L::all(start) + slack, L::all(end) + (slack - L::all(self.tolerance)).max(L::zero())]
    }

    /// The plane that touches the core from behind.
    #[inline(always)]
    pub(super) fn plane(&self, normal: &Vector) -> ([f32; 3], f32) {
        let [x, y, z] = single(normal);
        let of_core = match self.hull {
            Some(hull) => hull.least_along_single::<Row>(normal),
            None => -(x.abs() * self.half[0] + y.abs() * self.half[1] + z.abs() * self.half[2]),
        };
        ([x, y, z], of_core)
    }

    /// How far along each direction the core begins. Only the given lanes mean anything.
    #[inline(always)]
    pub(super) fn least_along<L: Lanes>(&self, directions: Vectors<L>, lanes: u8) -> L {
        match self.hull {
            Some(hull) => hull.least_along_each(directions, lanes),
            None => self.least_of_box(directions),
        }
    }

    /// The same for the box round it.
    #[inline(always)]
    pub(super) fn least_of_box<L: Lanes>(&self, directions: Vectors<L>) -> L {
        L::zero() - directions.abs().dot(Vectors::all(&self.half))
    }

    /// Normals with their parts along the long axis taken out. A wall's own plane may cut the far end of a shaft
    /// that leans over it, and these do not.
    #[inline(always)]
    pub(super) fn across_axis<L: Lanes>(&self, normals: Vectors<L>) -> Option<Vectors<L>> {
        let axis = Vectors::all(self.axis.as_ref()?);
        Some((normals - axis * axis.dot(normals)).unit())
    }

    /// Directions toward the [spine](Self::spine), made square to the long axis if there is one.
    #[inline(always)]
    pub(super) fn off_spine<L: Lanes>(&self, directions: Vectors<L>) -> Vectors<L> {
        self.across_axis(directions).unwrap_or(directions)
    }

    /// For each of some points, the hint whose plane it is furthest behind.
    #[inline(always)]
    pub(super) fn best_hints<L: Lanes>(&self, points: Vectors<L>) -> Option<(Vectors<L>, L)> {
        let ((first, of_core), rest) = self.hints.split_first()?;
        let mut best = (Vectors::all(first), L::all(*of_core));
        let mut widest = best.1 - best.0.dot(points);
        for (normal, of_core) in rest {
            let (normal, of_core) = (Vectors::all(normal), L::all(*of_core));
            let gap = of_core - normal.dot(points);
            best = (Vectors::if_below(widest, gap, normal, best.0), widest.if_below(gap, of_core, best.1));
            widest = widest.max(gap);
        }
        Some(best)
    }

    /// Half the sides of what is left of the box when its thinnest side is taken off all three. A round hull's
    /// faces point away from that.
    #[inline(always)]
    pub(super) fn spine(&self) -> [f32; 3] {
        let [x, y, z] = self.half;
        let thinnest = x.min(y).min(z);
        [x - thinnest, y - thinnest, z - thinnest]
    }
}
