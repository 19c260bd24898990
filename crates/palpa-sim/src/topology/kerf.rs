//! A kerf is the path of a blade through the tissue at rest, as a grid of squares that bends as the blade did.
//!
//! A square is cut once the blade has covered its middle, so the triangles follow the cut's area, however the
//! blade went to and fro.

use nalgebra::{Isometry3, Point3, Translation3};
use palpa_core::Rotation;
use palpa_core::triangle::frame_about;
use palpa_mesh::Vector;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// A blade's place in the tissue at rest; or that of a grid, whose plane is x = 0 too.
pub(crate) type Frame = Isometry3<f64>;
/// A corner of the grid, or the square that has it as its least.
pub(super) type Site = [i32; 2];

/// In squares: how far a new corner may be from where its neighbour's plane has it. Less than 1 cannot fold.
const MOST_BEND: f64 = 0.5;
/// And how far one corner of a square may be from where another's has it: within the kerf, and out of it. The
/// second makes a step and not a fold, and a square that is left out there would be a strand across the cut.
const MOST_MISMATCH: f64 = 1.2;
const HIGHEST_STEP: f64 = 4.0;
/// A square that the Boolean has failed on so often is left as a strand.
const MOST_FAILURES: u8 = 3;

#[derive(Clone, Copy)]
pub(super) struct Corner {
    /// The grid's frame near it.
    pub frame: Frame,
    pub position: Vector,
    pub is_in_solid: bool,
    /// The kerf's travel when it was made.
    pub(super) travel: f64,
}

#[derive(Clone, Default)]
pub(crate) struct Kerf {
    pub(super) spacing: f64,
    pub(super) corners: FxHashMap<Site, Corner>,
    /// The squares that are out of the surface, and those that the blade has covered and that are not yet.
    pub(super) cut: FxHashSet<Site>,
    pub(super) covered: BTreeSet<Site>,
    /// Whether any of those may be ready to be.
    pub(super) has_work: bool,
    /// How often the Boolean has failed on some.
    pub(super) failures: FxHashMap<Site, u8>,
    /// How far blades have gone in it.
    pub(super) travel: f64,
}

pub(super) fn corners_of([y, z]: Site) -> [Site; 4] {
    [[y, z], [y + 1, z], [y + 1, z + 1], [y, z + 1]]
}

/// In turn, as [`corners_of`] has them.
pub(super) fn squares_at([y, z]: Site) -> [Site; 4] {
    corners_of([y - 1, z - 1])
}

pub(super) fn beside([y, z]: Site) -> [Site; 4] {
    [[y, z - 1], [y + 1, z], [y, z + 1], [y - 1, z]]
}

/// Takes x to a normal.
pub(super) fn turn_to(normal: Vector) -> Rotation {
    let [first, second, normal] = frame_about(normal, Vector::y());
    Rotation::from_basis_unchecked(&[normal, first, second])
}

impl Kerf {
    pub(super) fn point_at(&self, [y, z]: Site, offset: f64) -> Point3<f64> {
        Point3::new(0.0, f64::from(y) + offset, f64::from(z) + offset) * self.spacing
    }

    pub(super) fn square_at(&self, point: &Point3<f64>) -> Site {
        [point.y, point.z].map(|along| (along / self.spacing).floor() as i32)
    }

    pub(super) fn has(&self, square: Site) -> bool {
        self.cut.contains(&square) || self.covered.contains(&square)
    }

    pub(super) fn is_given_up(&self, square: Site) -> bool {
        self.failures.get(&square).is_some_and(|count| *count >= MOST_FAILURES)
    }

    /// Whether the corners that a square has so far were made in places that do not go together.
    pub(super) fn is_mismatched(&self, square: Site) -> bool {
        let corners =
            corners_of(square).map(|site| Some((self.point_at(site, 0.0), self.corners.get(&site)?)));
        let known = || corners.iter().flatten();
        known().any(|(_, own)| {
            known().any(|(on_grid, other)| {
                let offset = own.frame.inverse_transform_point(&other.position.into()) - on_grid;
                offset.yz().norm() > MOST_MISMATCH * self.spacing
                    || offset.x.abs() > HIGHEST_STEP * self.spacing
            })
        })
    }

    pub(super) fn cover(&mut self, square: Site, frame: &Frame, is_in_solid: impl Fn(Vector) -> bool) {
        self.covered.insert(square);
        self.has_work = true;
        for site in corners_of(square) {
            if self.corners.contains_key(&site) {
                continue;
            }
            let on_grid = self.point_at(site, 0.0);
            let wanted = (frame * on_grid).coords;
            let neighbours = beside(site).into_iter().filter_map(|other| self.corners.get(&other));
            let newest = neighbours.max_by(|a, b| a.travel.total_cmp(&b.travel));
            let foretold = newest.map_or(wanted, |corner| (corner.frame * on_grid).coords);
            let position = foretold + (wanted - foretold).cap_magnitude(MOST_BEND * self.spacing);
            let frame = Translation3::from(position - wanted) * frame;
            self.corners.insert(
                site,
                Corner { frame, position, is_in_solid: is_in_solid(position), travel: self.travel },
            );
        }
    }
}
