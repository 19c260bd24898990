//! All of a tissue's kerfs, and a blade's place on one. A later stroke in a wound goes on with that wound's.

use super::kerf::{Corner, Frame, Kerf, Site, corners_of};
use super::tracing::kerfs_of;
use crate::body::solid::cage::seems_in_solid;
use crate::body::solid::surface::Rest;
use crate::indentation::hand::Blade;
use nalgebra::{Point3, Translation3};
use palpa_core::Rotation;
use palpa_mesh::{Bounds, Snapshot, Vector};
use rustc_hash::FxHashMap;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

/// A blade has at least so many squares along its edge.
const LEAST_SQUARES: f64 = 4.0;
/// In squares: the travel after which a corner is one of an older cut, which guides the blade.
const FRESH_TRAVEL: f64 = 4.0;
/// The share of the edge that must be in such a cut to be guided.
const GUIDING_SHARE: f64 = 0.3;
/// A blade finds an older cut within so many squares, if the cosine between their planes is above the second.
const FINDING_REACH: f64 = 1.6;
const SAME_PLANE: f64 = 0.94;
/// A tear goes on with a kerf if the cosine between its normal and the tension is above this.
const ACROSS: f64 = 0.5;
/// In squares: a corner that is further than this from where a blade's chart has it is of an earlier turn.
const OWN_REACH: f64 = 4.0;
/// In squares: where a new grid has its origin, so that it lines up with nothing in the model.
const OFFSET: Vector = Vector::new(0.0, 0.371_93, 0.213_77);

/// A blade's hold on a kerf.
#[derive(Clone)]
pub(crate) struct Chart {
    kerf: usize,
    /// The grid's frame near the blade.
    pub frame: Frame,
    /// Squares that had no matter, and where they were then.
    empty: FxHashMap<Site, Vector>,
}

/// All of a tissue's. Clones are cheap.
#[derive(Clone)]
pub(crate) struct Kerfs {
    all: Vec<Arc<Kerf>>,
    spacing: f64,
}

impl Kerfs {
    pub fn new(spacing: f64) -> Self {
        Self { all: Vec::new(), spacing }
    }

    /// Replaces all with those that a surface's cuts were made along.
    pub fn trace(&mut self, rest: &Rest, uncut: &Snapshot) {
        self.all = kerfs_of(rest, uncut, self.spacing).into_iter().map(Arc::new).collect();
    }

    /// That of a new kerf.
    pub fn spacing_for(&self, blade: &Blade) -> f64 {
        self.spacing.min(blade.length / LEAST_SQUARES)
    }

    pub fn has_work(&self) -> bool {
        self.all.iter().any(|kerf| kerf.has_work)
    }

    pub(super) fn with_work(&mut self) -> impl Iterator<Item = &mut Kerf> {
        self.all.iter_mut().filter(|kerf| kerf.has_work).map(Arc::make_mut)
    }

    /// Begins a new one in a blade's plane.
    pub fn open(&mut self, blade_frame: &Frame, blade: &Blade) -> Chart {
        let spacing = self.spacing_for(blade);
        self.all.push(Arc::new(Kerf { spacing, ..Kerf::default() }));
        Chart {
            kerf: self.all.len() - 1,
            frame: blade_frame * Translation3::from(OFFSET * spacing),
            empty: FxHashMap::default(),
        }
    }

    /// The older cut that a blade lies along, given some points of its edge; but for the one that it is making.
    pub fn find(&self, blade_frame: &Frame, points: &[Vector], own: Option<&Chart>) -> Option<Chart> {
        let normal = blade_frame.rotation * Vector::x();
        let mut bounds = Bounds::around(points.iter().copied());
        bounds.min.add_scalar_mut(-FINDING_REACH * self.spacing);
        bounds.max.add_scalar_mut(FINDING_REACH * self.spacing);
        let is_likely = |corner: &&Corner| {
            (corner.position - bounds.min).inf(&(bounds.max - corner.position)).min() > 0.0
                && (corner.frame.rotation * Vector::x()).dot(&normal).abs() > SAME_PLANE
        };
        let mut best = None;
        for (number, kerf) in self.all.iter().enumerate() {
            let is_own = |site: &Site, corner: &Corner| {
                let chart = own.filter(|chart| chart.kerf == number);
                chart.is_some_and(|chart| {
                    ((chart.frame * kerf.point_at(*site, 0.0)).coords - corner.position).norm()
                        < OWN_REACH * kerf.spacing
                })
            };
            let likely: Vec<_> = kerf
                .corners
                .iter()
                .filter(|(site, corner)| is_likely(corner) && !is_own(site, corner))
                .map(|(_, corner)| corner)
                .collect();
            let nearest = |point: &Vector| {
                let distances = likely.iter().map(|corner| ((corner.position - point).norm(), corner.frame));
                distances
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .filter(|(distance, _)| *distance < FINDING_REACH * kerf.spacing)
            };
            let near: Vec<_> = points.iter().filter_map(nearest).collect();
            if near.len() as f64 > GUIDING_SHARE * points.len() as f64
                && best.is_none_or(|(count, _, _)| near.len() >= count)
            {
                best = Some((near.len(), number, near[near.len() / 2].1));
            }
        }
        best.map(|(_, kerf, frame)| Chart { kerf, frame, empty: FxHashMap::default() })
    }

    /// The kerf that has the nearest corner to a point, if that is within `reach` and lies about across a direction.
    pub(super) fn nearest(&self, point: Vector, direction: Vector, reach: f64) -> Option<Chart> {
        let corners = self
            .all
            .iter()
            .enumerate()
            .flat_map(|(number, kerf)| kerf.corners.values().map(move |corner| (number, corner)));
        let distance = |(_, corner): &(usize, &Corner)| (corner.position - point).norm_squared();
        let is_across = |(_, corner): &(usize, &Corner)| {
            (corner.frame.rotation * Vector::x()).dot(&direction).abs() > ACROSS
        };
        let near = corners.filter(|own| distance(own) < reach * reach).filter(is_across);
        let (kerf, corner) = near.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        Some(Chart { kerf, frame: corner.frame, empty: FxHashMap::default() })
    }

    /// A blade that has come alongside an older cut falls into it, and parts the strip between the two. `points`
    /// are on its face, along a line that is `behind` its edge.
    pub fn join(
        &mut self,
        chart: &mut Chart,
        (blade_frame, blade): (&Frame, &Blade),
        points: &[Vector],
        behind: f64,
        solid: &Snapshot,
    ) {
        let Some(older) = self.find(blade_frame, points, Some(chart)) else { return };
        let along = points.iter().map(|point| blade_frame.inverse_transform_point(&(*point).into()).z);
        let spacing = self.spacing_for(blade);
        let start = along.clone().fold(f64::MAX, f64::min) - spacing;
        let across = Blade {
            length: along.fold(f64::MIN, f64::max) + 4.0 * spacing - start,
            width: 2.0 * (FINDING_REACH + 1.0) * spacing,
            point: 0.0,
        };
        let frame =
            blade_frame * Frame::new(Vector::new(0.5 * across.width, behind, start), Vector::z() * FRAC_PI_2);
        let mut crosscut = self.open(&frame, &across);
        self.sweep(&mut crosscut, &frame, &across, solid, &mut |_| true);
        self.resume(&older);
        *chart = older;
    }

    /// Lets the newest kerf be slit though it is all within the uncut solid, since it crosses another cut. If it has
    /// covered nothing, it is dropped.
    pub(super) fn begin_anywhere(&mut self) {
        let Some(newest) = self.all.pop().filter(|newest| newest.has_work) else { return };
        let mut newest = Arc::unwrap_or_clone(newest);
        newest.corners.values_mut().for_each(|corner| corner.is_in_solid = false);
        self.all.push(Arc::new(newest));
    }

    /// Forgets what was about to be slit.
    pub(super) fn abandon_work(&mut self) {
        for kerf in self.with_work() {
            kerf.covered.clear();
            kerf.has_work = false;
        }
    }

    /// Makes all that a kerf has so far an older cut.
    pub fn resume(&mut self, chart: &Chart) {
        let kerf = Arc::make_mut(&mut self.all[chart.kerf]);
        kerf.travel += 2.0 * FRESH_TRAVEL * kerf.spacing;
    }

    /// Whether a point of the tissue at rest, in the blade's plane, is cut.
    pub fn is_cut(&self, chart: &Chart, point: Vector) -> bool {
        let kerf = &self.all[chart.kerf];
        kerf.has(kerf.square_at(&chart.frame.inverse_transform_point(&point.into())))
    }

    /// The plane of the older cut that these points of an edge are in, if enough are.
    pub fn guide(&self, chart: &Chart, points: &[Vector]) -> Option<Frame> {
        let kerf = &self.all[chart.kerf];
        let older_at = |point: &Vector| {
            let corner =
                kerf.corners.get(&kerf.square_at(&chart.frame.inverse_transform_point(&(*point).into())))?;
            // A blade that turns about its point has corners there that were made in any plane.
            let is_alike =
                (corner.frame.rotation * Vector::x()).dot(&(chart.frame.rotation * Vector::x())) > SAME_PLANE;
            (is_alike && kerf.travel - corner.travel > FRESH_TRAVEL * kerf.spacing).then_some(corner.frame)
        };
        let older: Vec<_> = points.iter().filter_map(older_at).collect();
        (older.len() as f64 > GUIDING_SHARE * points.len() as f64).then(|| older[older.len() / 2])
    }

    pub fn add_travel(&mut self, chart: &Chart, travel: f64) {
        Arc::make_mut(&mut self.all[chart.kerf]).travel += travel;
    }

    /// Covers the squares that are under a blade, and in or near the solid. `is_there` tells whether the matter
    /// of a point is where the blade is, and has not been taken away. Returns whether any was new.
    pub fn sweep(
        &mut self,
        chart: &mut Chart,
        blade_frame: &Frame,
        blade: &Blade,
        solid: &Snapshot,
        is_there: &mut impl FnMut(Vector) -> bool,
    ) -> bool {
        let kerf = Arc::make_mut(&mut self.all[chart.kerf]);
        let known = kerf.covered.len();
        let to_grid = chart.frame.inv_mul(blade_frame);
        let outline = corners_of([0, 0]).map(|[y, z]| {
            to_grid * Point3::new(0.0, f64::from(y) * blade.width, f64::from(z) * blade.length)
        });
        let Bounds { min, max } = Bounds::around(outline.map(|corner| corner.coords));
        // A blade may be far larger than the tissue.
        let whole = solid.bounds();
        let center = chart.frame.inverse_transform_point(&whole.center().into()).coords;
        let reach = 0.5 * whole.size().norm() + 2.0 * kerf.spacing;
        let [least, most] = [min.sup(&center.add_scalar(-reach)), max.inf(&center.add_scalar(reach))]
            .map(|corner| kerf.square_at(&corner.into()));
        let is_in_solid = |point: Vector| seems_in_solid(solid, point, 0);
        for square in (least[0]..=most[0]).flat_map(|y| (least[1]..=most[1]).map(move |z| [y, z])) {
            let middle = kerf.point_at(square, 0.5);
            if !blade.covers(&to_grid.inverse_transform_point(&middle).coords)
                || kerf.has(square)
                || kerf.is_mismatched(square)
                || kerf.is_given_up(square)
            {
                continue;
            }
            let point = (chart.frame * middle).coords;
            if chart.empty.get(&square).is_some_and(|before| (before - point).norm() < 0.5 * kerf.spacing) {
                continue;
            }
            let has_matter =
                !solid.triangles_near(point, point, 1.5 * kerf.spacing).is_empty() || is_in_solid(point);
            if has_matter && is_there(point) {
                kerf.cover(square, &chart.frame, is_in_solid);
            } else {
                chart.empty.insert(square, point);
            }
        }
        kerf.covered.len() > known
    }
}

impl Chart {
    /// Lays a blade into the grid's plane, moving its point `pivot` least.
    pub fn flatten(&self, blade_frame: &Frame, pivot: Vector) -> Frame {
        let own = blade_frame.rotation * Vector::x();
        let normal = self.frame.rotation * Vector::x();
        let turn =
            Rotation::rotation_between(&own, &(normal * own.dot(&normal).signum())).unwrap_or_default();
        let height = self.frame.inverse_transform_point(&pivot.into()).x;
        Translation3::from(-normal * height) * Frame::rotation_wrt_point(turn, pivot.into()) * blade_frame
    }
}
