//! A cell whose tension is above its strength is cut across that, as a blade would do it.
//!
//! A cell that is near a cut or a tear of about the right direction goes on with that one's kerf. So a crack stays one
//! surface, and parts the tissue once it is through.

use super::Frame;
use super::kerf::{corners_of, turn_to};
use crate::DeformError;
use crate::body::solid::Tissue;
use crate::body::solid::cells::{Cell, Elements, GroupId};
use crate::body::solid::surface::Surface;
use crate::indentation::hand::Blade;
use crate::solve::Solver;
use nalgebra::{Matrix3, Point3, Translation3};
use palpa_mesh::{Bounds, Snapshot, Vector};
use rustc_hash::FxHashMap;
use std::f64::consts::FRAC_PI_2;

/// The most overloaded cells that are looked at in a step, and the most that tear in it.
const MOST_LOOKED_AT: usize = 32;
const MOST_TORN: usize = 4;
/// Steps after a tear in which no other begins. The first has relieved its surroundings by then.
const QUIET_STEPS: usize = 6;
/// In cells: how near a kerf must be to go on with it, and how far from a cell matter may have moved and still be torn with that.
const JOINING: f64 = 1.6;
const ASTRAY: f64 = 2.0;
/// In cells: how far a tear reaches beyond its cell, so that this is cut right through.
const OVERRUN: f64 = 0.25;
/// In cells: how far a vent is from its cell's middle, which must stay in the solid.
const VENT_OFFSET: f64 = 0.15;
/// A cell with less than this share of the mean volume is a sliver. Its strain is in doubt, as is that of a cell with a fixed node,
/// where the stress has no bound. Those bear so many times as much.
const SLIVER: f64 = 0.2;
const DOUBT: f64 = 2.0;
/// The least share of its section that a notched cell counts as having.
const LEAST_LIGAMENT: f64 = 0.1;

struct Overload<'a> {
    cell: &'a Cell,
    /// Its greatest tension over its strength, and the direction of that at rest.
    ratio: f64,
    direction: Vector,
}

/// For each cell that a cut ends in: the sum over its walls of `area n n'`.
fn notches(surface: &Surface, elements: &Elements, cells: &[Cell]) -> FxHashMap<GroupId, Matrix3<f64>> {
    let rest = &surface.rest;
    let mut notches = FxHashMap::<_, Matrix3<f64>>::default();
    for vertex in (0..rest.is_cut.len()).filter(|vertex| rest.is_cut[*vertex] && surface.is_used(*vertex)) {
        let Some(group) = elements.group_of(elements.holding(rest.homes[vertex])) else { continue };
        *notches.entry(group).or_default() +=
            rest.normals[vertex] * rest.normals[vertex].transpose() * rest.areas[vertex];
    }
    // One that is cut through is several cells, which are next to each other.
    for pair in cells.windows(2).filter(|pair| pair[0].group() == pair[1].group()) {
        notches.remove(&pair[0].group());
    }
    notches
}

fn overload<'a>(
    cell: &'a Cell,
    notch: Option<&Matrix3<f64>>,
    solver: &Solver,
    mean_volume: f64,
) -> Option<Overload<'a>> {
    let is_in_doubt = cell.volume() < SLIVER * mean_volume
        || cell.nodes().iter().any(|node| solver.is_held(*node as usize));
    let strength = cell.material.strength? * if is_in_doubt { DOUBT } else { 1.0 };
    let least = strength * notch.map_or(1.0, |_| LEAST_LIGAMENT);
    let deformation = cell.deformation(&solver.positions);
    let stress = Some(cell.stress(&deformation)).filter(|stress| stress.norm() > least)?;
    // The eigenvalues of `F' P` are the principal stresses, each times its stretch.
    let principal = deformation.tr_mul(&stress).symmetric_part().symmetric_eigen();
    let (axis, greatest) = principal.eigenvalues.argmax();
    let direction = principal.eigenvectors.column(axis).into_owned();
    // A cell is as stiff as ever until it is cut through, but only what is left of its section bears the load.
    let cut_area = notch.map_or(0.0, |notch| 0.5 * direction.dot(&(notch * direction)));
    let ligament = (1.0 - cut_area * cell.width() / cell.volume()).max(LEAST_LIGAMENT);
    let ratio = greatest / (deformation * direction).norm() / (strength * ligament);
    (ratio > 1.0).then_some(Overload { cell, ratio, direction })
}

/// A rectangle in a plane that covers a cell's shadow on that, as a blade and its place.
fn across(cell: &Cell, plane: &Frame, rest: &[Vector]) -> (Frame, Blade) {
    let corners =
        cell.nodes().iter().map(|node| plane.inverse_transform_point(&rest[*node as usize].into()).coords);
    let Bounds { min, max } = Bounds::around(corners);
    let margin = OVERRUN * cell.width();
    let size = (max - min).add_scalar(2.0 * margin);
    (
        plane * Translation3::new(0.0, min.y - margin, min.z - margin),
        Blade { length: size.z, width: size.y, point: 0.0 },
    )
}

/// Whether a rectangle about a point of a solid comes out of that, if only into a cut.
fn reaches_surface(middle: Vector, (frame, blade): &(Frame, Blade), solid: &Snapshot) -> bool {
    corners_of([0, 0]).into_iter().any(|[y, z]| {
        let way = (frame * Point3::new(0.0, f64::from(y) * blade.width, f64::from(z) * blade.length)).coords
            - middle;
        solid.pick_inside(middle, way).is_some_and(|(hit, _)| (hit.point - middle).norm() < way.norm())
    })
}

/// Where a new tear in a cell lies, if it can begin there. The Boolean makes no cavity, so a tear that would lie under the surface
/// needs a vent first: a slit at right angles to it, which joins it to the surface.
fn first_plane(
    cell: &Cell,
    direction: Vector,
    is_vent: bool,
    solver: &Solver,
    surface: &Surface,
) -> Option<Frame> {
    let middle = cell.middle(&solver.rest);
    let own = Frame::from_parts(middle.into(), turn_to(direction));
    let vent = own * Frame::new(Vector::y() * (VENT_OFFSET * cell.width()), Vector::z() * FRAC_PI_2);
    let plane = if is_vent { vent } else { own };
    reaches_surface(middle, &across(cell, &plane, &solver.rest), &surface.rest.snapshot).then_some(plane)
}

/// The worst first.
fn overloads<'a>(solver: &'a Solver, surface: &Surface, elements: &Elements) -> Vec<Overload<'a>> {
    let mean_volume = solver.cells.iter().map(Cell::volume).sum::<f64>() / solver.cells.len() as f64;
    let notches = notches(surface, elements, &solver.cells);
    let overload = |cell| overload(cell, notches.get(&Cell::group(cell)), solver, mean_volume);
    let mut overloads: Vec<_> = solver.cells.iter().filter_map(overload).collect();
    overloads.sort_by(|a, b| b.ratio.total_cmp(&a.ratio));
    overloads
}

impl Tissue {
    /// Refuses a new tissue that its own prestrain would tear.
    pub(crate) fn check_strength(&self) -> Result<(), DeformError> {
        match overloads(&self.solver, &self.surface, &self.interior.elements).first() {
            Some(worst) if self.is_closed => Err(DeformError::TooWeak { factor: worst.ratio }),
            _ => Ok(()),
        }
    }

    /// Covers what the next step is to slit.
    pub(crate) fn tear(&mut self) {
        let Self { options, solver, surface, interior, cuts, is_closed, .. } = self;
        cuts.quiet_steps = cuts.quiet_steps.saturating_sub(1);
        if !*is_closed || !options.can_tear() {
            return;
        }
        let overloads = overloads(solver, surface, &interior.elements);
        let mut torn = 0;
        let looked_at = overloads.iter().skip(cuts.passed_over).take(MOST_LOOKED_AT);
        // A vent is the last resort.
        let tries =
            [false, true].into_iter().flat_map(|is_vent| looked_at.clone().map(move |own| (own, is_vent)));
        for (&Overload { cell, direction, .. }, is_vent) in tries {
            let middle = cell.middle(&solver.rest);
            let older = cuts.kerfs.nearest(middle, direction, JOINING * cell.width());
            if is_vent && older.is_some() {
                continue;
            }
            let is_new = older.is_none();
            let begin = || {
                let plane = (cuts.quiet_steps == 0)
                    .then(|| first_plane(cell, direction, is_vent, solver, surface))??;
                Some(cuts.kerfs.open(&plane, &across(cell, &plane, &solver.rest).1))
            };
            let Some(mut chart) = older.or_else(begin) else { continue };
            let (frame, blade) = across(cell, &chart.frame, &solver.rest);
            let here = cell.middle(&solver.positions);
            let reach = ASTRAY * cell.width() * cell.deformation(&solver.positions).norm();
            let mut is_there = |point: Vector| {
                interior
                    .embed_anywhere(point)
                    .is_some_and(|own| (own.of(&solver.positions) - here).norm() < reach)
            };
            if cuts.kerfs.sweep(&mut chart, &frame, &blade, &surface.uncut, &mut is_there) {
                cuts.quiet_steps = QUIET_STEPS;
                torn += 1;
            }
            if is_new {
                cuts.kerfs.begin_anywhere();
            }
            if torn == MOST_TORN {
                break;
            }
        }
        // The worst may be cells that cannot tear yet, and they must not hide the rest for ever.
        let next = cuts.passed_over + MOST_LOOKED_AT;
        cuts.passed_over = if torn == 0 && next < overloads.len() { next } else { 0 };
    }
}
