//! Boxes that lie flat on what they hold. On a smooth surface a slab's thickness falls with the square of its
//! width, so a search for contact can stop at one that is thin enough, however many triangles are in it.
//!
//! Like the upright boxes, they are in single precision, relative to the mesh's origin and rounded to nearest.

use super::boxes::FAR;
use super::{FAN, LEAF, Patch};
use crate::Vector;
use crate::lanes::{Lanes, Row, Vectors, shorter, with_best_lanes};

/// How far the surface may stick out of a slab, and a test of it may err, relative to the coordinates: 32 units
/// of `f32`.
pub(crate) const SLAB_ROUNDING: f32 = 1.0 / (1 << 19) as f32;
/// What is this many times as long as wide has its slab along it. Anything else has it along the mesh's axes,
/// as the cuts between patches are.
const ELONGATED: f32 = 3.0;
/// A sliver's short side counts as square to its long one if that goes no further along it than both of these.
const SKEW_IN_LENGTHS: f32 = 0.2;
const SKEW_IN_WIDTHS: f32 = 4.0;
/// The sine below which a direction is too near a normal to give an axis across it.
const LEAST_SINE: f32 = 0.1;

/// Eight slabs, one a lane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slabs<L = Row> {
    pub center: Vectors<L>,
    /// Two of its unit axes. The third is their product.
    pub normal: Vectors<L>,
    pub along: Vectors<L>,
    /// Half its sides: its thickness, its length and its width.
    pub half: Vectors<L>,
}

/// One lane of [`Slabs`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slab([[f32; 3]; 4]);

impl Slabs {
    pub const EMPTY: Self =
        Self { center: Vectors::ZERO, normal: Vectors::ZERO, along: Vectors::ZERO, half: Vectors::ZERO };

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Slab {
        Slab([self.center.get(lane), self.normal.get(lane), self.along.get(lane), self.half.get(lane)])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, Slab([center, normal, along, half]): Slab) {
        self.center.set(lane, center);
        self.normal.set(lane, normal);
        self.along.set(lane, along);
        self.half.set(lane, half);
    }

    #[inline(always)]
    pub fn load<L: Lanes>(&self) -> Slabs<L> {
        Slabs {
            center: Vectors::load(&self.center),
            normal: Vectors::load(&self.normal),
            along: Vectors::load(&self.along),
            half: Vectors::load(&self.half),
        }
    }

    /// One that lies along the first `count`, and holds all of some sets of slabs: these same ones, or those
    /// within them, whose corners stick out less.
    pub fn around(&self, count: usize, held: &[(&Self, usize)]) -> Slab {
        with_best_lanes!(self.around_in(count, held))
    }

    #[inline(always)]
    fn around_in<L: Lanes>(&self, count: usize, held: &[(&Self, usize)]) -> Slab {
        let mut fit = self.begin_fit::<L>(count);
        for (slabs, count) in held.iter().filter(|(_, count)| *count > 0) {
            let parts = slabs.filled::<L>(*count);
            let across = parts.across();
            let [normal, along, other] = fit.axes;
            let reach = Vectors {
                x: parts.half_along(normal, across),
                y: parts.half_along(along, across),
                z: parts.half_along(other, across),
            };
            let place = fit.place_of(parts.center);
            fit.low = fit.low.min(place - reach);
            fit.high = fit.high.max(place + reach);
        }
        fit.finish()
    }

    /// With the first again in the lanes beyond `count`.
    #[inline(always)]
    fn filled<L: Lanes>(&self, count: usize) -> Slabs<L> {
        if count == FAN {
            return self.load();
        }
        let mut filled = *self;
        for lane in count..FAN {
            filled.set(lane, self.get(0));
        }
        filled.load()
    }

    #[inline(always)]
    fn begin_fit<L: Lanes>(&self, count: usize) -> Fit<L> {
        let parts = self.filled::<L>(count);
        let Vectors { y: length, z: width, .. } = parts.half;
        // Either side of a surface may be its front, so each direction is turned to agree with the first.
        let facing = parts.normal.dot(Vectors::all(&self.normal.get(0))).sign();
        let normal = (parts.normal * (facing * length * width)).sum();
        let heading = parts.along.dot(Vectors::all(&self.along.get(0))).sign();
        let excess = (length - width * L::all(ELONGATED)).max(L::zero());
        let along = (parts.along * (heading * excess)).sum();
        Fit {
            axes: axes_from(Vectors::all(&normal), Vectors::all(&along)),
            origin: Vectors::all(&self.center.get(0)),
            low: Vectors::all(&[FAR; 3]),
            high: Vectors::all(&[-FAR; 3]),
        }
    }
}

/// One slab, while it is grown round what it is to hold. Each lane has a share of that.
struct Fit<L> {
    axes: [Vectors<L>; 3],
    origin: Vectors<L>,
    low: Vectors<L>,
    high: Vectors<L>,
}

impl<L: Lanes> Fit<L> {
    #[inline(always)]
    fn place_of(&self, points: Vectors<L>) -> Vectors<L> {
        let offset = points - self.origin;
        Vectors { x: self.axes[0].dot(offset), y: self.axes[1].dot(offset), z: self.axes[2].dot(offset) }
    }

    #[inline(always)]
    fn finish(&self) -> Slab {
        let sides = [(self.low.x, self.high.x), (self.low.y, self.high.y), (self.low.z, self.high.z)];
        let mut offset = Vectors::all(&[0.0; 3]);
        let mut half = [0.0; 3];
        for (axis, (low, high)) in sides.into_iter().enumerate() {
            let (low, high) = (-(L::zero() - low).greatest(), high.greatest());
            offset = offset + self.axes[axis] * L::all(0.5 * (high + low));
            half[axis] = (0.5 * (high - low)).max(0.0);
        }
        let center = self.origin + offset;
        Slab([center.store().get(0), self.axes[0].store().get(0), self.axes[1].store().get(0), half])
    }
}

impl<L: Lanes> Slabs<L> {
    /// The third axis.
    #[inline(always)]
    pub fn across(&self) -> Vectors<L> {
        self.normal.cross(self.along)
    }

    /// How far each reaches from its centre along a direction.
    #[inline(always)]
    pub fn half_along(&self, direction: Vectors<L>, across: Vectors<L>) -> L {
        let parts =
            Vectors { x: direction.dot(self.normal), y: direction.dot(self.along), z: direction.dot(across) };
        parts.abs().dot(self.half)
    }
}

impl Patch {
    /// Fits a slab to each leaf, and returns one that holds them all.
    pub(super) fn fit_slabs(&mut self, origin: &Vector) -> Slab {
        with_best_lanes!(self.fit_slabs_in(origin))
    }

    #[inline(always)]
    pub(super) fn fit_slabs_in<L: Lanes>(&mut self, origin: &Vector) -> Slab {
        // Room for any index of a corner, so that none need be checked.
        let mut points = [[0.0; 4]; 1 << u8::BITS];
        for (point, position) in points.iter_mut().zip(&self.positions) {
            let offset = position - origin;
            *point = [offset.x as f32, offset.y as f32, offset.z as f32, 0.0];
        }
        let first = self.corner_of_each_leaf::<L>(&points, 0, 0);
        let mut offsets = [[first; 3]; LEAF];
        let mut normal = Vectors::all(&[0.0; 3]);
        for (triangle, corners) in offsets.iter_mut().enumerate() {
            for (corner, offset) in corners.iter_mut().enumerate() {
                *offset = self.corner_of_each_leaf::<L>(&points, triangle, corner) - first;
            }
            normal = normal + (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        }

        let [_, b, c] = offsets[0];
        let edge = Vectors::if_below(b.dot(b), c.dot(c), c, b);
        let strip = normal.magnitude() * L::all(0.5 * ELONGATED);
        // The slivers of a strip end in a line with their short sides, and a slab along their diagonal would overhang it.
        let short = shorter(shorter(b, c), c - b);
        let square = normal.cross(short);
        let width = short.dot(short).sqrt();
        let most_skew = (edge.dot(edge).sqrt() * L::all(SKEW_IN_LENGTHS)).min(width * L::all(SKEW_IN_WIDTHS));
        let length = Vectors::if_below(edge.dot(short).abs(), most_skew * width, square, edge);
        let along = Vectors::if_below(strip, edge.dot(edge), length, Vectors::all(&[0.0; 3]));
        let axes = axes_from(normal, along);

        let mut low = Vectors::all(&[0.0; 3]);
        let mut high = low;
        for offset in offsets.as_flattened() {
            let place = Vectors { x: axes[0].dot(*offset), y: axes[1].dot(*offset), z: axes[2].dot(*offset) };
            low = low.min(place);
            high = high.max(place);
        }
        let middle = (high + low) * L::all(0.5);
        self.slabs = Slabs {
            center: (first + (axes[0] * middle.x + axes[1] * middle.y + axes[2] * middle.z)).store(),
            normal: axes[0].store(),
            along: axes[1].store(),
            half: ((high - low) * L::all(0.5)).store(),
        };

        let mut fit = self.slabs.begin_fit::<L>(self.len().div_ceil(LEAF));
        let count = self.positions.len();
        let filler = points[0];
        points[count..count.next_multiple_of(FAN)].fill(filler);
        for eight in points[..count.next_multiple_of(FAN)].as_chunks::<FAN>().0 {
            let place = fit.place_of(L::transposed(eight.each_ref()));
            fit.low = fit.low.min(place);
            fit.high = fit.high.max(place);
        }
        fit.finish()
    }

    #[inline(always)]
    fn corner_of_each_leaf<L: Lanes>(
        &self,
        points: &[[f32; 4]; 1 << u8::BITS],
        triangle: usize,
        corner: usize,
    ) -> Vectors<L> {
        let mut chosen = [&points[0]; FAN];
        for (leaf, point) in chosen.iter_mut().enumerate() {
            *point = &points[usize::from(self.topology.corners[leaf * LEAF + triangle][corner])];
        }
        L::transposed(chosen)
    }
}

/// Three unit axes at right angles: near `normal`, near `along`, and their product. Either may be zero.
#[inline(always)]
fn axes_from<L: Lanes>(normal: Vectors<L>, along: Vectors<L>) -> [Vectors<L>; 3] {
    let [x, y, z] = [Vectors::all(&[1., 0., 0.]), Vectors::all(&[0., 1., 0.]), Vectors::all(&[0., 0., 1.])];
    let normal = scaled_to_one(normal, y).unit();
    let size = normal.abs();
    let flattest = Vectors::if_below(size.z, size.x.min(size.y), z, Vectors::if_below(size.y, size.x, y, x));

    let wanted = normal.cross(scaled_to_one(along, flattest));
    let least = L::all(LEAST_SINE * LEAST_SINE);
    let rough = Vectors::if_below(least, wanted.dot(wanted), wanted, normal.cross(flattest));
    // The second product takes out what the rounding of the first left along the normal.
    let along = rough.cross(normal).unit();
    [normal, along, normal.cross(along)]
}

/// Divided by its greatest size, so that its square is in range. `fallback` stands in for zero.
#[inline(always)]
fn scaled_to_one<L: Lanes>(vectors: Vectors<L>, fallback: Vectors<L>) -> Vectors<L> {
    const NEGLIGIBLE: f32 = 1e-36;
    let size = vectors.magnitude();
    Vectors::if_below(L::all(NEGLIGIBLE), size, vectors * (L::all(1.0) / size), fallback)
}

impl Slab {
    /// How far a point, relative to the mesh's origin, is outside it along any of its axes.
    pub fn excess(&self, point: &Vector) -> f64 {
        let [center, normal, along, half] = self.0.map(|part| Vector::from(part.map(f64::from)));
        let place = [normal, along, normal.cross(&along)].map(|axis| axis.dot(&(point - center)).abs());
        (Vector::from(place) - half).max()
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use crate::lanes::{Row, avx2::Wide};
    use crate::patch::Avx2;
    use crate::{Mesh, Vector, shapes};

    #[test]
    fn avx2_and_portable_lanes_agree() {
        let Some(avx2) = Avx2::detect() else { return };
        let mut data = shapes::pebble(2);
        data.triangles.truncate(301);
        Mesh::new(&data).unwrap().snapshot().tree().root.for_each_patch(&mut |patch| {
            let (mut wide, mut portable, origin) = (patch.clone(), patch.clone(), Vector::repeat(0.01));
            assert_eq!(
                avx2.run(|| wide.fit_slabs_in::<Wide>(&origin)),
                portable.fit_slabs_in::<Row>(&origin)
            );
            assert_eq!(wide.slabs, portable.slabs);
        });
    }
}
