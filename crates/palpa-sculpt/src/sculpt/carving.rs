//! What takes matter away or adds it: a burr, and the `carve` and `add` brushes.

use super::region::YIELD_RATE;
use super::{Brush, BrushKind, Dab};
use crate::solid::{self, Finish, Nudges, Operation, Outcome, Triangle, capsule};
use palpa_core::Pose;
use palpa_core::triangle::separation;
use palpa_mesh::internal::Editor;
use palpa_mesh::{MeshData, Vector};

/// In a burr's radii: the edges of its hole; how far out that one's vertices are, so that its faces clear the burr;
/// how near tidying may bring them; and how far that may move them.
const HOLE_EDGE: f64 = 0.26;
const HOLE_RADIUS: f64 = 1.022;
const HOLE_CLEARANCE: f64 = 1.003;
const HOLE_TOLERANCE: f64 = 0.03;
/// A point this many radii from a shape's axis is surely within its faces.
const WELL_WITHIN: f64 = 0.9;
/// In a brush's radii: the finest, the usual and the coarsest edge.
const BRUSH_EDGES: [f64; 3] = [0.1, 0.2, 0.3];
/// How far tidying may move a brush's surface, in edges.
const BRUSH_TOLERANCE: f64 = 0.12;
/// In radii: the least and the most that `carve` takes in a dab, and what `add` gives at full strength.
const BITES: [f64; 2] = [0.002, 0.25];
const ADD_RATE: f64 = 0.02;
/// What `add` puts on is this high for its radius, and goes at most this far through what it lands on.
const BLOB_HEIGHT: f64 = 0.6;
const BLOB_DEPTH: f64 = 0.45;

/// A ball's move through a solid, in the scene.
#[derive(Clone, Copy, Debug)]
pub struct Bore {
    /// Where its centre is, clear of the solid.
    pub from: Vector,
    /// Where its centre will be.
    pub to: Vector,
    /// Its radius.
    pub radius: f64,
    /// Where the solid is.
    pub pose: Pose,
}

fn nearest_on([from, to]: [Vector; 2], point: &Vector) -> Vector {
    let way = to - from;
    from + way * ((point - from).dot(&way) / way.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// [`Outcome::removed`] is in the scene's m^3.
pub(super) fn drill(editor: &mut Editor, bore: &Bore, nudges: &mut Nudges) -> Option<Outcome> {
    let Bore { from, to, radius, pose } = *bore;
    let edge = HOLE_EDGE * radius;
    // Starting a little ahead, its back does not graze the hole that is there.
    let start = from + (to - from).cap_magnitude(0.5 * edge);
    let is_long = (to - start).norm() > edge;
    let axis = [if is_long { start } else { to }, to];
    let linear = pose.linear();
    let inverse = linear.try_inverse()?;
    let mut shape =
        capsule(axis, HOLE_RADIUS * radius, edge).mapped(|point| inverse * (point - pose.translation));
    if linear.determinant() < 0.0 {
        shape.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    }

    let in_scene = |point: &Vector| linear * point + pose.translation;
    let allows = |triangle: &Triangle| {
        let corners = triangle.corners.each_ref().map(in_scene);
        let center = nearest_on([from, to], &(corners.iter().sum::<Vector>() / 3.0));
        let is_clear_of = |center: &Vector, share: f64| separation(&corners, center).gap > share * radius;
        // The burr may lie against what it has not cut yet.
        is_clear_of(&to, HOLE_CLEARANCE) && is_clear_of(&center, 1.0)
    };
    let swallows =
        |point: &Vector| (in_scene(point) - nearest_on(axis, &in_scene(point))).norm() < WELL_WITHIN * radius;
    let scale = pose.mean_scale();
    let finish = Finish {
        edge: edge / scale,
        tolerance: HOLE_TOLERANCE * radius / scale,
        allows: &allows,
        swallows: &swallows,
    };
    solid::apply(editor, &shape, Operation::Remove, &finish, nudges)
        .map(|outcome| Outcome { removed: outcome.removed * scale.powi(3), ..outcome })
}

/// One dab of `carve` or `add`.
pub(super) fn dab(editor: &mut Editor, brush: &Brush, dab: &Dab, nudges: &mut Nudges) {
    let [finest, usual, coarsest] = BRUSH_EDGES.map(|share| share * brush.radius);
    let edge = brush.detail.unwrap_or(usual).clamp(finest, coarsest);
    let tolerance = BRUSH_TOLERANCE * edge;
    let Some(normal) = dab.normal.try_normalize(0.0) else { return };
    if brush.kind == BrushKind::Add {
        let Some(shape) = blob(editor, brush, dab.point, normal, edge) else { return };
        let finish = Finish { edge, tolerance, allows: &|_| true, swallows: &|_| false };
        solid::apply(editor, &shape, Operation::Add, &finish, nudges);
        return;
    }
    let excess =
        if dab.force > brush.yield_force { dab.depth * (1.0 - brush.yield_force / dab.force) } else { 0.0 };
    let bite = (YIELD_RATE * brush.strength * excess).min(BITES[1] * brush.radius);
    if bite >= BITES[0] * brush.radius {
        let center = dab.point + normal * (brush.radius - bite - sag(brush.radius, edge));
        let swallows = |point: &Vector| (point - center).norm() < WELL_WITHIN * brush.radius;
        let finish = Finish { edge, tolerance, allows: &|_| true, swallows: &swallows };
        solid::apply(editor, &capsule([center; 2], brush.radius, edge), Operation::Remove, &finish, nudges);
    }
}

/// How far a ball's faces are within it at most.
fn sag(radius: f64, edge: f64) -> f64 {
    0.25 * edge * edge / radius
}

/// A flattened ball that sticks a little out of the surface.
fn blob(editor: &Editor, brush: &Brush, point: Vector, normal: Vector, edge: f64) -> Option<MeshData> {
    let rise = Some(ADD_RATE * brush.strength * brush.radius).filter(|rise| *rise > 0.0)?;
    let far_side = editor.mesh().snapshot().pick_inside(point - normal * (0.01 * rise), -normal);
    let room = far_side.map_or(f64::INFINITY, |(hit, _)| BLOB_DEPTH * hit.distance + 0.5 * rise);
    let flatness = (room / brush.radius).min(BLOB_HEIGHT);
    let center = point + normal * (rise - flatness * (brush.radius - sag(brush.radius, edge)));
    let flatten = |offset: Vector| center + offset - normal * (offset.dot(&normal) * (1.0 - flatness));
    Some(capsule([Vector::zeros(); 2], brush.radius, edge).mapped(flatten))
}
