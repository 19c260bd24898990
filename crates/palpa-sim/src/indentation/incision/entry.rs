//! When a blade that presses begins to cut, or slips into an older cut.

use super::{Incision, LEAST_DRAG, LET_GO};
use crate::body::solid::surface::Spot;
use crate::indentation::hand::{Blade, Hand};
use crate::indentation::press::Press;
use crate::indentation::{Inside, Matter};
use crate::topology::Frame;
use palpa_core::Rotation;
use palpa_mesh::{Locator, Vector};

/// A press cuts only if its normal has less than the first across the blade, and more than the second toward its
/// back; or for a point, more than the third up its shaft.
const MOST_FLAT: f64 = 0.7;
const LEAST_LEAD: f64 = 0.25;
const LEAST_STAB: f64 = 0.6;
/// The most points of an edge that look ahead.
const MOST_LOOKS: f64 = 128.0;

/// Where a blade meets the base, or is about to.
struct Meeting {
    spot: Spot,
    on_tool: Vector,
    /// Out of the tissue, in the blade's frame.
    normal: Vector,
}

impl Meeting {
    /// `None` if the blade itself does not press.
    fn of_press(hand: &Hand, press: &Press) -> Option<Self> {
        let is_on_blade = hand.contacts.iter().any(|contact| contact.is_on_blade && contact.load > 0.0);
        let normal = hand.orientation.inverse() * press.normal();
        is_on_blade.then_some(Self { spot: press.spot, on_tool: press.on_tool, normal })
    }

    /// The first that the edge will come to, if it goes on from a place along a `heading`.
    fn ahead(hand: &Hand, from: Vector, heading: Vector, spacing: f64, matter: &Matter) -> Option<Self> {
        let blade = hand.blade?;
        let looks = (blade.length / spacing).ceil().min(MOST_LOOKS);
        let mut locator = Locator::default();
        let look = |number: u32| {
            let on_tool = Vector::z() * (blade.length * f64::from(number) / looks);
            let start = from + hand.orientation * on_tool;
            let (spot, distance) = matter.surface.cast(&mut locator, start, heading, f64::INFINITY)?;
            Some((distance, spot, on_tool))
        };
        let (_, spot, on_tool) = (0..=looks as u32).filter_map(look).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Self { spot, on_tool, normal: hand.orientation.inverse() * spot.normal(&matter.surface.base) })
    }

    /// The share of a push that does the cutting. `None` if neither the edge nor a point leads.
    fn sharpness(&self, blade: &Blade) -> Option<f64> {
        let stabs = blade.point > 0.0 && self.normal.z > LEAST_STAB;
        let leads = self.normal.x.abs() <= MOST_FLAT && self.normal.y >= LEAST_LEAD;
        if stabs { Some(1.0) } else { leads.then_some(self.normal.y) }
    }
}

impl Incision {
    /// Begins one, if a press is with the edge and hard enough, or is into an older cut.
    pub fn new(hand: &Hand, press: &Press, matter: &Matter, inside: &mut Inside) -> Option<Self> {
        let meeting = Meeting::of_press(hand, press).filter(|_| press.depth > 0.0)?;
        let (mut incision, needed) = Self::poised(hand, &meeting, matter, inside)?;
        if press.force() < needed {
            return None;
        }
        // The springs take over with the force that the hand has.
        incision.engage(hand, matter, inside);
        let force = meeting.normal * needed;
        incision.along = (press.force() / press.depth).min(hand.stiffness);
        incision.limits = [force.y, force.z].map(|along| [along.min(-LEAST_DRAG), along.max(LEAST_DRAG)]);
        incision.settle(hand, matter, inside);
        Some(incision)
    }

    /// The push at which a blade will go in, where it presses or else where it is heading from a place. A quick one is
    /// well in before a step has seen it touch, so the servo must know this beforehand.
    pub fn entering_force(
        hand: &Hand,
        press: Option<&Press>,
        (from, heading): (Vector, Vector),
        matter: &Matter,
        inside: &mut Inside,
    ) -> Option<f64> {
        let spacing = inside.kerfs.as_ref()?.spacing_for(&hand.blade?);
        if hand.contacts.iter().any(|contact| !contact.is_on_blade && contact.load > 0.0) {
            return None;
        }
        let meeting = match press.and_then(|press| Meeting::of_press(hand, press)) {
            Some(meeting) => meeting,
            None => Meeting::ahead(hand, from, heading.try_normalize(0.0)?, spacing, matter)?,
        };
        Self::poised(hand, &meeting, matter, inside).map(|(_, needed)| needed)
    }

    /// One that has not gone in yet, and the push that it needs. `None` if no push would do.
    fn poised(hand: &Hand, meeting: &Meeting, matter: &Matter, inside: &mut Inside) -> Option<(Self, f64)> {
        let blade = hand.blade?;
        let sharpness = meeting.sharpness(&blade);
        if sharpness.is_none() && meeting.normal.x.abs() > MOST_FLAT {
            return None;
        }
        let surface = matter.surface;
        let node = surface.embedded[meeting.spot.vertices[0]].nearest_node();
        let turn = Rotation::from_rotation_matrix(&matter.solver.rotation(node));
        let rotation = turn.inverse() * hand.orientation;
        let spacing = inside.kerfs.as_ref()?.spacing_for(&blade);
        let entry = meeting.spot.of(&surface.rest.positions);
        let ground = matter.grounds.under(&meeting.spot, surface);
        let mut incision = Self {
            blade,
            frame: Frame::from_parts((entry - rotation * meeting.on_tool).into(), rotation),
            chart: None,
            spacing,
            modulus: ground.modulus,
            most_pressure: ground.most_load(1.0),
            points: vec![entry],
            ahead: Vec::new(),
            has_matter_ahead: true,
            bearings: Default::default(),
            turn,
            present_turn: turn,
            wetted: 0.0,
            borne: 0.0,
            limits: [[0.0; 2]; 2],
            along: 0.0,
            across: 0.0,
            force: Vector::zeros(),
            hand_position: hand.position,
            lean: 0.0,
        };
        // The load is borne where the edge is deepest: all along one that lies level, and by the point of another.
        let ahead = if sharpness.is_some() { incision.gauge(matter).ahead() } else { Vec::new() };
        incision.ahead = ahead.iter().map(|piece| piece.point).collect();
        incision.chart = incision.older_cut(inside.kerfs.as_deref()?);
        let of_entry = matter.options.material_of(inside.interior.region_at(entry)?).toughness * spacing;
        let (least, share) = match incision.chart {
            Some(_) => (LET_GO, sharpness.unwrap_or(1.0)),
            None => (of_entry, sharpness?),
        };
        let needed = incision.resistance(&ahead, matter, inside).max(least) / share;
        Some((incision, needed))
    }
}
