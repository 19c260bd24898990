//! The exhibits, in the gallery's order.

use crate::Goal;

/// What the studio does for an exhibit that a scene file cannot say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Special {
    /// A ring is drawn over the lump.
    MarkedLump,
    /// The first object is a trainer's board, and no clay.
    Board,
    /// See [`beat`](crate::beat).
    Beat,
    /// Each object has the name of its file written on it.
    NamedObjects,
    Walk,
    /// It is seen from above, since the work is in a hollow of its top.
    FromAbove,
}

#[derive(Debug, PartialEq)]
pub struct Exhibit {
    pub name: &'static str,
    pub title: &'static str,
    /// What to do, with a mouse.
    pub task: &'static str,
    /// `None` if it has no score.
    pub goal: Option<Goal>,
    /// m: how far the mouse presses at first.
    pub depth: f64,
    pub special: Option<Special>,
    /// A JPEG file.
    pub picture: &'static [u8],
    pub(crate) scene: &'static str,
}

macro_rules! exhibit {
    ($name:literal, $title:literal, $task:literal, $goal:expr, $depth:literal, $special:expr) => {
        Exhibit {
            name: $name,
            title: $title,
            task: $task,
            goal: $goal,
            depth: $depth,
            special: $special,
            picture: include_bytes!(concat!("../pictures/", $name, ".jpg")),
            scene: include_str!(concat!("../scenes/", $name, ".toml")),
        }
    };
}

pub static EXHIBITS: [Exhibit; 9] = [
    exhibit!(
        "palpate",
        "Palpate an organ",
        "Hold the left button, and drag. The force rises over a lump: hold still on it.",
        Some(Goal::FindLump),
        0.005,
        None
    ),
    exhibit!(
        "needle",
        "Insert a needle",
        "Press in the violet ring, and turn the wheel to go deeper until the tip is in the lump.",
        Some(Goal::ReachLump),
        0.004,
        Some(Special::MarkedLump)
    ),
    exhibit!(
        "cut-lump",
        "Cut the lump out",
        "Cut round the violet ring with the blade tilted under it. Then grasp the piece, and lift it with the wheel.",
        Some(Goal::LiftPiece),
        0.014,
        Some(Special::MarkedLump)
    ),
    exhibit!(
        "drill-tooth",
        "Drill a tooth",
        "Hold the button to drill the brown decay away; the wheel goes deeper. Stay out of the red pulp.",
        Some(Goal::ClearDecay),
        0.002,
        Some(Special::FromAbove)
    ),
    exhibit!(
        "peg-transfer",
        "Peg transfer",
        "Press on a ring's wall and grasp it. Lift it with the wheel, and set it on a post on the right. Move three.",
        Some(Goal::MoveRings),
        0.004,
        Some(Special::Board)
    ),
    exhibit!(
        "sculpt",
        "Sculpt",
        "Hold the left button and drag to push the clay. The bar below has other brushes.",
        None,
        0.003,
        None
    ),
    exhibit!(
        "heart",
        "A beating heart",
        "Hold the left button on the heart, and watch each beat in the force.",
        None,
        0.004,
        Some(Special::Beat)
    ),
    exhibit!(
        "materials",
        "A board of materials",
        "Hold the left button and drag across the tiles. Each pushes back in its own way.",
        None,
        0.002,
        Some(Special::NamedObjects)
    ),
    exhibit!(
        "walk",
        "The walk",
        "Point at the stone. The search walks from a far triangle to the next, along the plane, to find the one under you.",
        None,
        0.002,
        Some(Special::Walk)
    ),
];
