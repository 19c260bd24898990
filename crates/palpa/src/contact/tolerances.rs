//! The two lengths that every tolerance of contact is counted in.

use palpa_mesh::internal::Margins;

/// As shares of the hand's reach. On an Omni the grain is 4 µm, or 0.002 N, and a ball's skin is 0.17 µm.
const GRAIN: f64 = 2e-5;
const BALL_SKIN: f64 = 8e-7;
/// The grain is at most this share of a tool's own reach.
const COARSEST_GRAIN: f64 = 2e-3;
/// The least skins, as shares of the coordinates: some thousands of roundings, and more where turns add theirs.
const BALL_ROUNDING: f64 = 1.0 / (1u64 << 40) as f64;
const TOOL_ROUNDING: f64 = 1e-11;

/// In skins: a triangle that a move ends nearer to than this becomes a contact. The tool rests a whole skin
/// away, so it slides over a flat region without meeting the next triangle.
const NOTICED_GAP: f64 = 0.5;
/// In skins: one that it would end nearer to than this blocks the move.
const BLOCKING_GAP: f64 = 0.25;
/// In skins: the gap that holds all the way.
const PASSING_GAP: f64 = 0.1;
/// The share of its radius that a ball may sink in by, and that a move may shave off any round piece on its way.
pub(super) const GIVE: f64 = 0.01;

#[derive(Clone, Copy, Default)]
pub(crate) struct Tolerances {
    /// The gap that the tool rests at. A shaped tool's is a whole grain, since a turn bends each point's path
    /// by about that much in a tick.
    pub skin: f64,
    /// The size below which the shape of a surface does not matter to the force.
    pub grain: f64,
    is_for_ball: bool,
}

impl Tolerances {
    /// `hand_reach` is the workspace's size, and `magnitude` that of the coordinates near the ball.
    pub fn of_ball(hand_reach: f64, magnitude: f64) -> Self {
        let skin = (BALL_SKIN * hand_reach).max(BALL_ROUNDING * magnitude);
        Self { skin, grain: (GRAIN * hand_reach).max(skin), is_for_ball: true }
    }

    pub fn of_tool(hand_reach: f64, reach: f64, magnitude: f64) -> Self {
        let of_tool = if reach > 0.0 { COARSEST_GRAIN * reach } else { f64::INFINITY };
        let skin = (GRAIN * hand_reach).min(of_tool).max(TOOL_ROUNDING * (magnitude + reach));
        Self { skin, grain: skin, is_for_ball: false }
    }

    /// The gaps that a move must keep between a piece of some radius and a surface. A triangle nearer than `end`
    /// becomes a contact, and one nearer than `end - tolerance` blocks the move. For a shaped tool both are
    /// within its skin. A ball has almost no skin, so it may sink in by a grain before it is blocked.
    #[inline]
    pub(super) fn margins(&self, radius: f64) -> Margins {
        Margins {
            passing: PASSING_GAP * self.skin - self.sinking(radius, 1.0) - GIVE * radius,
            end: NOTICED_GAP * self.skin,
            tolerance: (NOTICED_GAP - BLOCKING_GAP) * self.skin + self.sinking(radius, 1.0),
        }
    }

    /// The same for a search that may overlook so many grains, as far as the piece has room for them.
    #[inline]
    pub(super) fn coarse_margins(&self, radius: f64, grains: f64) -> Margins {
        let exact = self.margins(radius);
        let least = if self.is_for_ball { PASSING_GAP } else { BLOCKING_GAP };
        Margins { end: least * self.skin - self.sinking(radius, grains), tolerance: 0.0, ..exact }
    }

    #[inline]
    fn sinking(&self, radius: f64, grains: f64) -> f64 {
        if self.is_for_ball { (grains * self.grain).min(GIVE * radius) } else { 0.0 }
    }
}
