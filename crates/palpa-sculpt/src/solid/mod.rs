//! Local changes to a closed surface that keep it closed, and keep it from crossing itself.
//!
//! Drilling, carving and cutting are all one Boolean operation with a small closed shape. It is worked out in
//! full before anything is changed, with exact signs. Where a sign is zero, or rounding would leave a crossing,
//! the shape is moved by a hair and it is tried again. So the surface is either right afterwards, or as it was.

#![allow(missing_docs, reason = "only the other crates of Palpa see it")]

mod boolean;
mod boxes;
mod capsule;
mod crossing;
mod face;
mod seams;
mod tidy;
mod vicinity;

pub use boolean::Operation;
pub(crate) use capsule::capsule;
pub use crossing::Triangle;
pub use tidy::Finish;
pub(crate) use vicinity::Vicinity;

use boolean::{Plan, Trouble};
use palpa_mesh::internal::Editor;
use palpa_mesh::{MeshData, Vector, VertexId};

/// How often the shape is moved before the operation is given up.
const TRIES: u32 = 5;
/// How far it is moved, as a share of the tolerance.
const NUDGE: f64 = 0.02;

/// What an operation did.
#[derive(Default)]
pub struct Outcome {
    /// The volume that the solid lost; negative if it grew.
    pub removed: f64,
    /// The vertices of the new triangles.
    pub vertices: Vec<VertexId>,
    /// Pairs of vertices, old or new, that a triangle which is gone had joined.
    pub ties: Vec<[VertexId; 2]>,
}

/// Offsets that never repeat and never line up with a model.
#[derive(Clone, Default)]
pub struct Nudges(u32);

impl Nudges {
    fn next(&mut self) -> Vector {
        self.0 = self.0.wrapping_add(1);
        scattered(self.0)
    }
}

/// Places in a unit box about the origin that are spread evenly along every direction, as a grid's are not.
pub fn scattered(number: u32) -> Vector {
    /// The root of x^4 = x + 1, whose powers have no simple ratio.
    const ROOT: f64 = 1.220_744_084_605_759_5;
    Vector::from_fn(|axis, _| (0.5 + f64::from(number) / ROOT.powi(axis as i32 + 1)).fract() - 0.5)
}

/// A shape that does must not be applied.
pub fn crosses_itself(shape: &MeshData) -> bool {
    let triangle =
        |(vertices, corners): (&[u32; 3], _)| Triangle { vertices: vertices.map(VertexId), corners };
    let triangles: Vec<_> = shape.triangles.iter().zip(shape.corners()).map(triangle).collect();
    let mut boxes = boxes::BoxTree::new(shape.positions[0]);
    let mut near = Vec::new();
    triangles.iter().enumerate().any(|(at, own)| {
        boxes.find(&own.bounds(), &mut near);
        boxes.include(at, &own.bounds());
        near.iter().any(|other| own.crosses(&triangles[*other]))
    })
}

/// Removes a closed shape from the solid, or adds it. The caller commits. `None` if nothing could be done,
/// as where the surface has a border. A shape that meets no surface changes nothing.
pub fn apply(
    editor: &mut Editor,
    shape: &MeshData,
    operation: Operation,
    finish: &Finish,
    nudges: &mut Nudges,
) -> Option<Outcome> {
    let mut vicinity = Vicinity::round(editor, &shape.positions, finish.edge);
    let mut nudged = || {
        let offset = nudges.next() * (NUDGE * finish.tolerance);
        shape.clone().mapped(|position| position + offset)
    };
    let mut trouble = Trouble::Degenerate;
    let mut mended = Vec::new();
    for attempt in 0..TRIES {
        if attempt == TRIES / 2 {
            mended = tidy::remove_hairs(editor, &mut vicinity, finish);
        }
        match Plan::new(editor, &vicinity, &nudged(), (operation, finish), |_| true) {
            Ok(plan) => {
                let mut outcome = carry_out(&plan, editor, &mut vicinity, finish);
                outcome.vertices.append(&mut mended);
                return Some(outcome);
            }
            Err(found) => trouble = found,
        }
    }
    if trouble == Trouble::Degenerate {
        return None;
    }

    // Where shells overlap, or one passes through itself, sheets that do not go together are cut in turn.
    let mut outcome = None::<Outcome>;
    let mut sheets = vicinity.sheets(editor);
    while let Some(mut together) = sheets.pop() {
        let shape = nudged();
        let plan_for = |sheet: &rustc_hash::FxHashSet<_>| {
            Plan::new(editor, &vicinity, &shape, (operation, finish), |triangle| sheet.contains(&triangle))
                .ok()
        };
        let mut plan = plan_for(&together);
        sheets.retain(|sheet| {
            let both = together.union(sheet).copied().collect();
            let Some(joint) = plan_for(&both) else { return true };
            together = both;
            plan = Some(joint);
            false
        });
        let Some(plan) = plan else { continue };
        let own = carry_out(&plan, editor, &mut vicinity, finish);
        let all = outcome.get_or_insert_default();
        all.removed = if own.removed.abs() > all.removed.abs() { own.removed } else { all.removed };
        all.vertices.extend(own.vertices);
        all.ties.extend(own.ties);
    }
    outcome
}

fn carry_out(plan: &Plan, editor: &mut Editor, vicinity: &mut Vicinity, finish: &Finish) -> Outcome {
    let (fresh, ties) = plan.carry_out(editor, vicinity);
    let mut outcome = tidy::tidy(editor, vicinity, fresh, finish);
    outcome.removed += plan.removed;
    outcome.ties = ties;
    outcome
}
