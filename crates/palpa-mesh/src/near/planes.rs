//! A plane for each leaf of a patch, with the whole leaf behind it at every weight of the blend.
//!
//! A ball that is in front of such a plane at both ends of a move has not met the leaf, and nothing of the
//! mesh need be read to know it. A plane that fails is replaced by one that suits the ball's new place.
//! Unlike a box, a plane fits a surface at any slope, so it also clears a ball in its socket.

#[cfg(target_arch = "x86_64")]
use super::lanes::avx2::Wide;
use super::lanes::{Lanes, Row};
use super::leaf::{Triangles, separated};
use super::vectors::Vectors;
use super::{Candidates, FoundPatch, SweptBall, take_lowest};
use crate::Vector;
use crate::blend::Blend;
#[cfg(target_arch = "x86_64")]
use crate::patch::Avx2;
use crate::patch::{BoxTest, Boxes, FAN, LEAF, Patch, Route, box_rounding, rounding};

const ALL_LANES: u64 = 0xFF;

/// What is known of one patch. It holds until the blend gets a new end.
#[derive(Clone, Copy, Default)]
pub struct LeafPlanes {
    /// Unit vectors, or zero where a leaf has no plane.
    normals: Vectors<Row>,
    /// How far along its normal each leaf reaches, at the two ends of the blend.
    supports: [Row; 2],
    route: Route,
    has_been_read: bool,
}

impl LeafPlanes {
    /// Begins with one plane for all leaves, between the patch's box and a point.
    pub fn new(blend: &Blend, found: &FoundPatch, point: &Vector) -> Self {
        let tree = blend.trees()[1];
        let [from, to] = found.extents.map(|extent| extent.to_bounds(&tree.origin));
        let min = from.min.lerp(&to.min, blend.weight());
        let max = from.max.lerp(&to.max, blend.weight());
        let normal = (point - point.sup(&min).inf(&max)).try_normalize(0.0).unwrap_or_default();
        let slack = box_rounding(blend.trees());
        let support = |bounds: crate::Bounds| {
            normal.component_mul(&bounds.min).sup(&normal.component_mul(&bounds.max)).sum() + slack
        };
        Self {
            normals: Vectors::all(&normal),
            supports: [Row::all(support(from)), Row::all(support(to))],
            route: found.route,
            has_been_read: false,
        }
    }

    /// Whether [`LeafPlanes::candidates`] has read the patch before, so that it is likely to be in a cache.
    pub fn has_been_read(&self) -> bool {
        self.has_been_read
    }

    /// Starts loading all that searches and walks in some patches will read.
    pub fn prefetch(patches: &[Self], blend: &Blend) {
        // In two rounds, since a patch holds the addresses of the rest.
        for planes in patches {
            blend.patches_at(planes.route).into_iter().for_each(Patch::prefetch_bounds);
        }
        for planes in patches {
            let [from, to] = blend.patches_at(planes.route);
            to.prefetch_all();
            if !std::ptr::eq(from, to) {
                from.prefetch();
            }
        }
    }

    /// The place of the first patch that has a plane that the ball does not stay in front of.
    pub fn first_crossed(patches: &[Self], blend: &Blend, ball: &SweptBall) -> Option<usize> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Avx2::detect() {
            return avx2.run(
                #[inline(always)]
                || Self::first_crossed_in::<Wide>(patches, blend, ball),
            );
        }
        Self::first_crossed_in::<Row>(patches, blend, ball)
    }

    /// Renews the planes that the ball crosses. Returns the triangles that no plane keeps from it.
    pub fn candidates<'a>(&mut self, blend: &Blend<'a>, ball: &SweptBall) -> Candidates<'a> {
        self.has_been_read = true;
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Avx2::detect() {
            return avx2.run(
                #[inline(always)]
                || self.candidates_in::<Wide>(blend, ball),
            );
        }
        self.candidates_in::<Row>(blend, ball)
    }

    #[inline(always)]
    fn first_crossed_in<L: Lanes>(patches: &[Self], blend: &Blend, ball: &SweptBall) -> Option<usize> {
        let radius = ball.radius + rounding(blend.trees()[1], &ball.start);
        // A closure would not be compiled for the caller's instructions.
        for (place, planes) in patches.iter().enumerate() {
            if planes.crossed::<L>(ball, radius) != 0 {
                return Some(place);
            }
        }
        None
    }

    #[inline(always)]
    fn candidates_in<'a, L: Lanes>(&mut self, blend: &Blend<'a>, ball: &SweptBall) -> Candidates<'a> {
        let radius = ball.radius + rounding(blend.trees()[1], &ball.start);
        let patches = blend.patches_at(self.route);
        let boxes = [&patches[0].leaves, &patches[1].leaves];
        let crossed = self.crossed::<L>(ball, radius);
        let mut met = BoxTest::new(&ball.capsule(), blend.trees(), ball.weights).meets(boxes);
        if crossed & !met != 0 {
            self.fit_to_boxes::<L>(crossed & !met, blend, boxes, ball);
        }
        met &= crossed;
        let read = met.count_ones() * LEAF as u32;
        let mut chosen = 0;
        while let Some(leaf) = take_lowest(&mut met) {
            chosen |= self.fit_to_triangles::<L>(leaf % FAN, patches, ball, radius) << (leaf * LEAF);
        }
        Candidates::new(patches, chosen, read)
    }

    /// A bit for each plane that the ball is not in front of, at its start or its end.
    #[inline(always)]
    fn crossed<L: Lanes>(&self, ball: &SweptBall, radius: f64) -> u64 {
        let start = self.heights::<L>(&ball.start, ball.weights[0]);
        let end = self.heights::<L>(&ball.end(), ball.weights[1]);
        (start.min(end) - L::all(radius)).positive() ^ ALL_LANES
    }

    // The blend of two supports bounds the support of the blend.
    #[inline(always)]
    fn heights<L: Lanes>(&self, point: &Vector, weight: f64) -> L {
        let from = L::load(&self.supports[0]);
        let to = L::load(&self.supports[1]);
        Vectors::<L>::load(&self.normals).dot(Vectors::all(point)) - (to + (from - to) * L::all(1.0 - weight))
    }

    /// Gives the `chosen` leaves planes that touch their boxes.
    #[inline(always)]
    fn fit_to_boxes<L: Lanes>(
        &mut self,
        mut chosen: u64,
        blend: &Blend,
        boxes: [&Boxes; 2],
        ball: &SweptBall,
    ) {
        let origin = blend.trees()[1].origin;
        let [from_min, from_max] = corners_of::<L>(boxes[0]);
        let [to_min, to_max] = corners_of::<L>(boxes[1]);
        let weight = L::all(ball.weights[1]);
        let min = from_min + (to_min - from_min) * weight;
        let max = from_max + (to_max - from_max) * weight;
        let point = Vectors::all(&(ball.end() - origin));
        let away = point - point.zip(min, L::max).zip(max, L::min);
        let length = away.dot(away).sqrt().max(L::all(f64::MIN_POSITIVE));
        let normals = away * (L::all(1.0) / length);
        let shift = normals.dot(Vectors::all(&origin)) + L::all(box_rounding(blend.trees()));
        let from = (box_support(normals, from_min, from_max) + shift).store();
        let to = (box_support(normals, to_min, to_max) + shift).store();
        let normals = normals.store();
        while let Some(leaf) = take_lowest(&mut chosen) {
            let leaf = leaf % FAN;
            self.normals.set(leaf, &normals.get(leaf));
            self.supports[0].0[leaf] = from.0[leaf];
            self.supports[1].0[leaf] = to.0[leaf];
        }
    }

    /// Gives a leaf a plane that touches its triangles. Returns a bit for each that the ball may meet.
    #[inline(always)]
    fn fit_to_triangles<L: Lanes>(
        &mut self,
        leaf: usize,
        patches: [&Patch; 2],
        ball: &SweptBall,
        radius: f64,
    ) -> u64 {
        let to = Triangles::<L>::of(patches[1], leaf, &ball.start);
        if std::ptr::eq(patches[0], patches[1]) {
            return self.fit(leaf, [&to, &to], [&to, &to.seen_from(&ball.motion)], ball, radius);
        }
        let from = Triangles::<L>::of(patches[0], leaf, &ball.start);
        let before = to.toward(&from, 1.0 - ball.weights[0]);
        let after = to.toward(&from, 1.0 - ball.weights[1]).seen_from(&ball.motion);
        self.fit(leaf, [&from, &to], [&before, &after], ball, radius)
    }

    /// Tries the cheap directions for the whole leaf first, and then the best ones for each triangle.
    #[inline(always)]
    fn fit<L: Lanes>(
        &mut self,
        leaf: usize,
        ends: [&Triangles<L>; 2],
        [before, after]: [&Triangles<L>; 2],
        ball: &SweptBall,
        radius: f64,
    ) -> u64 {
        let radial = after.away_from_middle();
        for direction in [Some(radial), ball.hint].into_iter().flatten() {
            if separated(Vectors::all(&direction), before, after, radius) == ALL_LANES {
                self.set_plane(leaf, &direction, ends, &ball.start);
                return 0;
            }
        }
        let halfway = before.toward(after, 0.5);
        let from_edges = halfway.away_from_edges();
        let distances = from_edges.dot(from_edges).store().0;
        let nearest =
            (1..LEAF).fold(0, |best, lane| if distances[lane] < distances[best] { lane } else { best });
        self.set_plane(leaf, &from_edges.store().get(nearest), ends, &ball.start);
        let cleared = separated(from_edges, before, after, radius)
            | separated(halfway.away_from_faces(), before, after, radius);
        cleared ^ ALL_LANES
    }

    #[inline(always)]
    fn set_plane<L: Lanes>(
        &mut self,
        leaf: usize,
        direction: &Vector,
        ends: [&Triangles<L>; 2],
        origin: &Vector,
    ) {
        let length = direction.norm();
        let normal = if length > 0.0 { direction * (1.0 / length) } else { Vector::zeros() };
        self.normals.set(leaf, &normal);
        let [from, to] = ends;
        let reach = to.support(Vectors::all(&normal)).greatest() + normal.dot(origin);
        self.supports[1].0[leaf] = reach;
        self.supports[0].0[leaf] = match std::ptr::eq(from, to) {
            true => reach,
            false => from.support(Vectors::all(&normal)).greatest() + normal.dot(origin),
        };
    }
}

#[inline(always)]
fn corners_of<L: Lanes>(boxes: &Boxes) -> [Vectors<L>; 2] {
    #[inline(always)]
    fn corner<L: Lanes>([x, y, z]: &[[f32; FAN]; 3]) -> Vectors<L> {
        Vectors { x: L::widen(x), y: L::widen(y), z: L::widen(z) }
    }
    [corner(&boxes.planes[0]), corner(&boxes.planes[1])]
}

/// An empty box has its least corner above its greatest, and so reaches nowhere.
#[inline(always)]
fn box_support<L: Lanes>(normals: Vectors<L>, min: Vectors<L>, max: Vectors<L>) -> L {
    let zero = L::all(0.0);
    let furthest = Vectors {
        x: normals.x.if_below(zero, min.x, max.x),
        y: normals.y.if_below(zero, min.y, max.y),
        z: normals.z.if_below(zero, min.z, max.z),
    };
    normals.dot(furthest)
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::super::{Descent, Progress};
    use super::*;
    use crate::{Mesh, shapes};
    use rand::{RngExt, SeedableRng, rngs::SmallRng};

    #[test]
    fn avx2_and_portable_lanes_agree() {
        let Some(avx2) = Avx2::detect() else { return };
        let mut rng = SmallRng::seed_from_u64(1);
        let mut random = |scale: f64| Vector::from_fn(|_, _| rng.random_range(-scale..scale));
        let data = shapes::sphere(1.0, 1);
        let mut mesh = Mesh::new(&data).unwrap();
        let first = mesh.snapshot().clone();
        mesh.set_positions(&data.positions.iter().map(|p| p + random(0.1)).collect::<Vec<_>>()).unwrap();
        let mut kept = 0;
        for round in 0..400 {
            let blend =
                Blend::new(if round % 2 == 0 { &first } else { mesh.snapshot() }, mesh.snapshot(), 0.3);
            let ball = SweptBall {
                start: random(1.0),
                motion: random(0.2),
                radius: 0.3,
                weights: [0.3, 0.5],
                hint: None,
            };
            let mut descent = Descent::new(blend, &ball.capsule(), ball.weights);
            let Progress::Patch(found) = descent.step() else { continue };
            let mut wide = LeafPlanes::new(&blend, &found, &ball.start);
            let mut portable = wide;
            let candidates = avx2.run(|| wide.candidates_in::<Wide>(&blend, &ball));
            assert_eq!(candidates.remaining, portable.candidates_in::<Row>(&blend, &ball).remaining);
            assert_eq!(wide.supports.map(|row| row.0), portable.supports.map(|row| row.0));
            assert_eq!(avx2.run(|| wide.crossed::<Wide>(&ball, 0.1)), portable.crossed::<Row>(&ball, 0.1));
            kept += candidates.count();
        }
        assert!(kept > 200, "{kept}");
    }
}
