//! Eight slabs against a moving shape.

use super::{Nearby, Sighting};
use crate::lanes::{Lanes, Vectors, with_best_lanes};
use crate::patch::Slabs;

/// A slab's corners stick out, so it counts as pierced only beyond its thickness and this share of its sides.
const PIERCED_IN_SIDES: f32 = 0.05;

/// The slabs in the shape's frame, where they come nearest to it. This only chooses the planes to try.
struct Seen<L> {
    center: Vectors<L>,
    /// Along their normals, their lengths and their widths, as long as the map makes a unit vector.
    axes: [Vectors<L>; 3],
    half: Vectors<L>,
    per_square: L,
    /// The direction in which each goes past the shape, or zero if it goes less than its own length.
    passing: Vectors<L>,
}

impl<L: Lanes> Seen<L> {
    /// From each slab toward a box round the origin, by projecting from one onto the other by turns.
    #[inline(always)]
    fn toward(&self, half: &[f32; 3]) -> Vectors<L> {
        let half = Vectors::all(half);
        let offset = self.center.within(half) - self.center;
        let [normal, along, across] = self.axes;
        let place = (offset.in_frame(&self.axes) * self.per_square).within(self.half);
        let nearest = self.center + normal * place.x + along * place.y + across * place.z;
        let toward = nearest.within(half) - nearest;
        (toward - self.passing * self.passing.dot(toward)).unit()
    }
}

/// The search for a plane that clears each slab.
struct Test<'a, L> {
    sighting: &'a Sighting<'a>,
    /// The older snapshot's, if it differs, and the newer's; each with its third axis.
    from: Option<(Slabs<L>, Vectors<L>)>,
    to: (Slabs<L>, Vectors<L>),
    /// From the core, at the start and at the end: the gaps that clear a slab, and the widest that were found.
    least_gaps: [L; 2],
    widest: [L; 2],
    in_doubt: u8,
}

#[inline(always)]
fn reach<L: Lanes>((slabs, across): &(Slabs<L>, Vectors<L>), direction: Vectors<L>) -> L {
    direction.dot(slabs.center) + slabs.half_along(direction, *across)
}

impl<L: Lanes> Test<'_, L> {
    /// Tries the planes with these normals that touch the core. Returns whether all slabs are cleared.
    #[inline(always)]
    fn clears_along(&mut self, normals: Vectors<L>) -> bool {
        self.clears_behind(normals, self.sighting.least_along(normals, self.in_doubt))
    }

    #[inline(always)]
    fn clears_behind(&mut self, normals: Vectors<L>, of_core: L) -> bool {
        let Sighting { linear, shifts, behind, turns, .. } = self.sighting;
        let mut newer = L::zero();
        let mut excess_of_older = L::zero();
        let mut clear = u8::MAX;
        for end in 0..2 {
            if end == 0 || *turns {
                let in_mesh = linear[end].transposed(normals);
                newer = reach(&self.to, in_mesh);
                if let Some(from) = &self.from {
                    excess_of_older = reach(from, in_mesh) - newer;
                }
            }
            // The blend of two reaches bounds the reach of the blend.
            let of_slab =
                newer + excess_of_older * L::all(behind[end]) + normals.dot(Vectors::all(&shifts[end]));
            let gap = of_core - of_slab;
            clear &= gap.above(self.least_gaps[end]);
            self.widest[end] = gap.max(self.widest[end]);
        }
        self.in_doubt &= !clear;
        self.in_doubt == 0
    }

    /// The planes that need no search of a hull come first, since that is paid for by the lane.
    #[inline(always)]
    fn try_all(&mut self, seen: &Seen<L>) {
        let sighting = self.sighting;
        let Sighting { half, hull, is_ray, .. } = sighting;
        let toward = seen.toward(half);
        if self.clears_behind(toward, sighting.least_of_box(toward)) {
            return;
        }
        if let Some((normals, of_core)) = sighting.best_hints(seen.center)
            && self.clears_behind(normals, of_core)
        {
            return;
        }
        let normal = seen.axes[1].cross(seen.axes[2]).unit();
        if let Some(across) = sighting.across_axis(normal)
            && self.clears_along(across * (L::zero() - across.dot(seen.center).sign()))
        {
            return;
        }
        if hull.is_some() && self.clears_along(sighting.off_spine(seen.toward(&sighting.spine()))) {
            return;
        }
        if self.clears_along(normal * (L::zero() - normal.dot(seen.center).sign())) {
            return;
        }
        if *is_ray {
            for axis in seen.axes {
                let side = Vectors::all(&[1.0, 0.0, 0.0]).cross(axis);
                self.clears_along(side.unit() * (L::zero() - side.dot(seen.center).sign()));
            }
        }
    }
}

impl Sighting<'_> {
    /// Those of some lanes that no plane is found for.
    #[inline]
    pub(super) fn near_slabs(&self, slabs: [&Slabs; 2], lanes: u8) -> Nearby {
        with_best_lanes!(self.near_slabs_in(slabs, lanes))
    }

    #[inline(always)]
    pub(super) fn near_slabs_in<L: Lanes>(&self, [from, to]: [&Slabs; 2], lanes: u8) -> Nearby {
        let newer = to.load::<L>();
        let older = from.load::<L>();
        let is_moving = !std::ptr::eq(from, to);
        let mut test = Test {
            sighting: self,
            from: if is_moving { Some((older, older.across())) } else { None },
            to: (newer, newer.across()),
            least_gaps: self.least_gaps(L::all(self.slack)),
            widest: [L::all(f32::MIN); 2],
            in_doubt: lanes,
        };
        test.try_all(&self.see(&older, &newer, is_moving));
        let depth = test.least_gaps[1] - test.widest[1];
        let of_slab = (newer.half.x + (newer.half.y + newer.half.z) * L::all(PIERCED_IN_SIDES))
            * L::all(2.0 * self.scale);
        let nearby = Nearby::new(test.in_doubt, &(test.widest[0] + test.widest[1]).store());
        Nearby { pierced: depth.above(of_slab), ..nearby }
    }

    #[inline(always)]
    fn see<L: Lanes>(&self, older: &Slabs<L>, newer: &Slabs<L>, is_moving: bool) -> Seen<L> {
        let mut centers = [newer.center; 2];
        let mut slabs = *newer;
        if is_moving {
            let back = older.center - newer.center;
            centers =
                [newer.center + back * L::all(self.behind[0]), newer.center + back * L::all(self.behind[1])];
            let facing = older.normal.dot(newer.normal).sign();
            slabs.normal = newer.normal + (older.normal * facing - newer.normal) * L::all(self.behind[1]);
            slabs.along = newer.along - slabs.normal * slabs.normal.dot(newer.along);
        }
        let start = self.linear[0].apply(centers[0]) + Vectors::all(&self.shifts[0]);
        let travel = self.linear[1].apply(centers[1]) + Vectors::all(&self.shifts[1]) - start;
        let offset = start.within(Vectors::all(&self.half)) - start;
        // No travel gives NaN, which `max` turns into 0.
        let share = (offset.dot(travel) / travel.dot(travel)).max(L::zero()).min(L::all(1.0));
        let linear = &self.linear[1];
        // Only a plane that lies along a long path can keep all of it off.
        let length = slabs.half.y * L::all(2.0 * self.scale);
        let is_midway = share * (L::all(1.0) - share);
        let excess = (travel.dot(travel) - length * length).min(is_midway);
        let none = Vectors::all(&[0.0; 3]);
        Seen {
            center: start + travel * share,
            axes: [linear.apply(slabs.normal), linear.apply(slabs.along), linear.apply(slabs.across())],
            half: slabs.half,
            passing: if excess.above(L::zero()) == 0 {
                none
            } else {
                Vectors::if_below(L::zero(), excess, travel.unit(), none)
            },
            per_square: L::all(1.0 / (self.scale * self.scale)),
        }
    }
}
