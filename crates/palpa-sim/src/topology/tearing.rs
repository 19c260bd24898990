//! A cell whose tension is above its strength is cut across that, as a blade would do it.
//!
//! A cell that is near a cut or a tear of about the right direction goes on with that one's sheet. So a crack stays one
//! surface, and parts the tissue once it is through.

use super::Frame;
use crate::body::solid::Tissue;
use crate::body::solid::cells::{Cell, Elements, GroupId};
use crate::body::solid::surface::Surface;
use crate::indentation::hand::Blade;
use nalgebra::{Matrix3, Translation3};
use palpa_core::Rotation;
use palpa_core::triangle::frame_about;
use palpa_mesh::{Bounds, Vector};
use rustc_hash::FxHashMap;

/// The most overloaded cells that are looked at in a step, and the most that tear in it.
const MOST_LOOKED_AT: usize = 32;
const MOST_TORN: usize = 4;
/// Steps after a tear in which no other begins. The first has relieved its surroundings by then.
const QUIET_STEPS: usize = 6;
/// In cells: how near a sheet must be to go on with it, and how far from a cell matter may have moved and still be torn with that.
const JOINING: f64 = 1.6;
const ASTRAY: f64 = 2.0;
/// In cells: how far a tear reaches beyond its cell, so that this is cut right through.
const OVERRUN: f64 = 0.25;
/// A cell with less than this share of the mean volume is a sliver. Its strain is in doubt, so it bears so many times as much.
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
    positions: &[Vector],
    mean_volume: f64,
) -> Option<Overload<'a>> {
    let strength = cell.material.strength? * if cell.volume() < SLIVER * mean_volume { DOUBT } else { 1.0 };
    let least = strength * notch.map_or(1.0, |_| LEAST_LIGAMENT);
    let deformation = cell.deformation(positions);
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

impl Tissue {
    /// Covers what the next step is to slit.
    pub(crate) fn tear(&mut self) {
        let Self { options, solver, surface, interior, cuts, is_closed, .. } = self;
        cuts.quiet_steps = cuts.quiet_steps.saturating_sub(1);
        if !*is_closed || !options.can_tear() {
            return;
        }
        let mean_volume = solver.cells.iter().map(Cell::volume).sum::<f64>() / solver.cells.len() as f64;
        let notches = notches(surface, &interior.elements, &solver.cells);
        let overload = |cell| overload(cell, notches.get(&Cell::group(cell)), &solver.positions, mean_volume);
        let mut overloads: Vec<_> = solver.cells.iter().filter_map(overload).collect();
        overloads.sort_by(|a, b| b.ratio.total_cmp(&a.ratio));
        let mut torn = 0;
        for Overload { cell, direction, .. } in overloads.into_iter().take(MOST_LOOKED_AT) {
            let middle = cell.middle(&solver.rest);
            let plane = Frame::from_parts(middle.into(), turn_to(direction));
            // A slit begins only at the surface.
            let can_begin = || {
                cuts.quiet_steps == 0
                    && !surface.rest.snapshot.triangles_near(middle, middle, cell.width()).is_empty()
            };
            let mut chart = match cuts.sheets.nearest(middle, direction, JOINING * cell.width()) {
                Some(chart) => chart,
                None if can_begin() => cuts.sheets.open(&plane, &across(cell, &plane, &solver.rest).1),
                None => continue,
            };
            let (frame, blade) = across(cell, &chart.frame, &solver.rest);
            let here = cell.middle(&solver.positions);
            let mut is_there = |point: Vector| {
                let embedded = interior.embed_anywhere(point);
                embedded.is_some_and(|own| {
                    (own.of(&solver.positions) - here).norm()
                        < ASTRAY * cell.width() * cell.deformation(&solver.positions).norm()
                })
            };
            if cuts.sheets.sweep(&mut chart, &frame, &blade, &surface.uncut, &mut is_there) {
                cuts.quiet_steps = QUIET_STEPS;
                torn += 1;
            }
            if torn == MOST_TORN {
                break;
            }
        }
    }
}

/// Takes x to a normal.
pub(super) fn turn_to(normal: Vector) -> Rotation {
    let [first, second, normal] = frame_about(normal, Vector::y());
    Rotation::from_basis_unchecked(&[normal, first, second])
}
