//! Boxes that lie flat on what they hold. On a smooth surface a slab's thickness falls with the square of its
//! width, so a search for contact can stop at one that is thin enough, however many triangles are in it.
//!
//! Like the upright boxes, they are in single precision, relative to the mesh's origin and rounded to nearest.

use super::FAN;
use super::boxes::FAR;
use crate::Vector;
use crate::lanes::{Lanes, Row, Vectors};

/// How far the surface may stick out of a slab, and a test of it may err, relative to the coordinates: 32 units
/// of `f32`.
pub(crate) const SLAB_ROUNDING: f32 = 1.0 / (1 << 19) as f32;
/// What is this many times as long as wide has its slab along it. Anything else has it along the mesh's axes,
/// as the cuts between patches are.
pub(super) const ELONGATED: f32 = 3.0;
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

/// One lane of [`Slabs`], with its four parts in their order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slab(pub(super) [[f32; 3]; 4]);

impl Slabs {
    pub const EMPTY: Self =
        Self { center: Vectors::ZERO, normal: Vectors::ZERO, along: Vectors::ZERO, half: Vectors::ZERO };

    /// Those that reach from `low` to `high` along their axes, counted from `origins`.
    #[inline(always)]
    pub fn between<L: Lanes>(
        origins: Vectors<L>,
        axes: &[Vectors<L>; 3],
        low: Vectors<L>,
        high: Vectors<L>,
    ) -> Self {
        let middle = (high + low) * L::all(0.5);
        Self {
            center: (origins + middle.out_of_frame(axes)).store(),
            normal: axes[0].store(),
            along: axes[1].store(),
            half: ((high - low) * L::all(0.5)).max(Vectors::all(&[0.0; 3])).store(),
        }
    }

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
    #[inline(always)]
    pub fn around<L: Lanes>(&self, count: usize, held: &[(&Self, usize)]) -> Slab {
        let axes = self.axes::<L>(count);
        let origin = Vectors::all(&self.center.get(0));
        // Each lane has a share of what is to be held.
        let mut low = Vectors::all(&[FAR; 3]);
        let mut high = Vectors::all(&[-FAR; 3]);
        for (slabs, count) in held.iter().filter(|(_, count)| *count > 0) {
            let parts = slabs.filled::<L>(*count);
            let across = parts.across();
            let reach = Vectors {
                x: parts.half_along(axes[0], across),
                y: parts.half_along(axes[1], across),
                z: parts.half_along(axes[2], across),
            };
            let place = (parts.center - origin).in_frame(&axes);
            low = low.min(place - reach);
            high = high.max(place + reach);
        }
        let least = [
            -(L::zero() - low.x).greatest(),
            -(L::zero() - low.y).greatest(),
            -(L::zero() - low.z).greatest(),
        ];
        let greatest = [high.x.greatest(), high.y.greatest(), high.z.greatest()];
        Self::between(origin, &axes, Vectors::all(&least), Vectors::all(&greatest)).get(0)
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

    /// The axes of one that lies along the first `count`, in every lane.
    #[inline(always)]
    pub fn axes<L: Lanes>(&self, count: usize) -> [Vectors<L>; 3] {
        let parts = self.filled::<L>(count);
        let Vectors { y: length, z: width, .. } = parts.half;
        // Either side of a surface may be its front, so each direction is turned to agree with the first.
        let facing = parts.normal.dot(Vectors::all(&self.normal.get(0))).sign();
        let normal = (parts.normal * (facing * length * width)).sum();
        let heading = parts.along.dot(Vectors::all(&self.along.get(0))).sign();
        let excess = (length - width * L::all(ELONGATED)).max(L::zero());
        let along = (parts.along * (heading * excess)).sum();
        axes_from(Vectors::all(&normal), Vectors::all(&along))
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
        direction.in_frame(&[self.normal, self.along, across]).abs().dot(self.half)
    }
}

/// Three unit axes at right angles: near `normal`, near `along`, and their product. Either may be zero.
#[inline(always)]
pub(super) fn axes_from<L: Lanes>(normal: Vectors<L>, along: Vectors<L>) -> [Vectors<L>; 3] {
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
