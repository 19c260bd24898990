//! Finds the kerfs of cuts that were saved. A file has only their walls, and a blade needs a kerf to follow one.

use super::kerf::{Corner, Frame, Kerf, Site, beside, corners_of, squares_at, turn_to};
use super::slit::HALF_WIDTH;
use crate::body::solid::cage::seems_in_solid;
use crate::body::solid::surface::Rest;
use nalgebra::Translation3;
use palpa_core::Rotation;
use palpa_core::triangle::area_normal;
use palpa_mesh::{Locator, Query, Snapshot, Vector};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// In squares: how far from a corner's plane the next corner's wall is sought.
const MOST_STEP: f64 = 0.8;
/// In its own widths: how far apart the walls of a slit can be, once they have been tidied.
const WIDEST: f64 = 8.0;
/// The cosine above which two walls are of one kerf.
const SAME_PLANE: f64 = 0.8;
/// In squares: a vertex that is this near to a traced corner needs no kerf of its own.
const TRACED: f64 = 1.5;
/// A cut is many vertices wide, so it is found if one in so many is looked at.
const SPOT_CHECK: usize = 4;

/// The normals of the corners that have been traced, by their places.
struct Traced {
    side: f64,
    boxes: FxHashMap<[i64; 3], Vec<Vector>>,
}

impl Traced {
    fn box_of(&self, point: Vector) -> [i64; 3] {
        point.map(|along| (along / self.side).floor() as i64).into()
    }

    fn insert(&mut self, corner: &Corner) {
        self.boxes.entry(self.box_of(corner.position)).or_default().push(corner.frame.rotation * Vector::x());
    }

    fn has(&self, point: Vector, normal: Vector) -> bool {
        let [x, y, z] = self.box_of(point);
        let around = (0..27).map(|code| [x + code / 9 - 1, y + code / 3 % 3 - 1, z + code % 3 - 1]);
        around
            .filter_map(|own| self.boxes.get(&own))
            .flatten()
            .any(|other| other.dot(&normal).abs() > SAME_PLANE)
    }
}

/// The middle of the slit that a line along `normal` crosses near a point, and that one's own normal.
fn slit_near(point: Vector, normal: Vector, spacing: f64, surface: &Snapshot) -> Option<(Vector, Vector)> {
    let mut locator = Locator::default();
    let near = locator.locate(surface, &Query::new(point, -normal, MOST_STEP * spacing)).hit?.point;
    let own = area_normal(&locator.last_corners(surface)?).try_normalize(0.0)?;
    let own = own * own.dot(&normal).signum();
    let width = 2.0 * WIDEST * HALF_WIDTH * spacing;
    let mut wall = |side: f64| {
        let query = Query::new(near + own * side * width, -own * side, 2.0 * width).ahead();
        Some(locator.locate(surface, &query).hit?.point)
    };
    let middle = 0.5 * (wall(1.0)? + wall(-1.0)?);
    (own.dot(&normal) > SAME_PLANE).then_some((middle, own))
}

impl Kerf {
    /// Lays a grid along a slit, as far as that goes. `first` is a frame whose origin is in it.
    fn trace(first: Frame, spacing: f64, surface: &Snapshot, uncut: &Snapshot) -> Self {
        let mut kerf = Self { spacing, ..Self::default() };
        let mut on_slit = FxHashSet::<Site>::default();
        let mut pending = VecDeque::from([([0, 0], first)]);
        while let Some((site, guess)) = pending.pop_front() {
            if kerf.corners.contains_key(&site) {
                continue;
            }
            let foretold = (guess * kerf.point_at(site, 0.0)).coords;
            let normal = guess.rotation * Vector::x();
            let found = slit_near(foretold, normal, spacing, surface);
            let (position, own) = found.unwrap_or((foretold, normal));
            let turn = Rotation::rotation_between(&normal, &own).unwrap_or_default();
            let frame = Translation3::from(position - foretold)
                * Frame::rotation_wrt_point(turn, foretold.into())
                * guess;
            let corner =
                Corner { frame, position, is_in_solid: seems_in_solid(uncut, position, 0), travel: 0.0 };
            kerf.corners.insert(site, corner);
            // Round a closed cut, the grid would go on for ever.
            let is_met_again = kerf.point_at(site, 0.0).coords.norm() > 2.0 * uncut.bounds().size().norm();
            if found.is_some() && !is_met_again {
                on_slit.insert(site);
                let next = beside(site).into_iter().chain(squares_at(site).into_iter().flat_map(corners_of));
                pending.extend(next.map(|next| (next, frame)));
            }
        }
        let is_open = |site: &Site| on_slit.contains(site) || !kerf.corners[site].is_in_solid;
        let squares = on_slit.iter().flat_map(|site| squares_at(*site));
        kerf.cut = squares.filter(|square| corners_of(*square).iter().all(is_open)).collect();
        kerf
    }
}

/// Those of all the cuts in a surface.
pub(super) fn kerfs_of(rest: &Rest, uncut: &Snapshot, spacing: f64) -> Vec<Kerf> {
    let mut traced = Traced { side: TRACED * spacing, boxes: FxHashMap::default() };
    let mut kerfs = Vec::new();
    for vertex in (0..rest.is_cut.len()).filter(|vertex| rest.is_cut[*vertex]).step_by(SPOT_CHECK) {
        let (point, normal) = (rest.positions[vertex], rest.normals[vertex]);
        if traced.has(point, normal) {
            continue;
        }
        let Some((middle, normal)) = slit_near(point, normal, spacing, &rest.snapshot) else { continue };
        let kerf =
            Kerf::trace(Frame::from_parts(middle.into(), turn_to(normal)), spacing, &rest.snapshot, uncut);
        kerf.corners.values().for_each(|corner| traced.insert(corner));
        kerfs.push(kerf);
    }
    kerfs
}
