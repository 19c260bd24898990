//! A tool that holds the tissue at a point, and pulls it.

use super::Matter;
use super::hand::Hand;
use super::model::Tether;
use crate::body::solid::cells::Stencil;
use crate::body::solid::ground::Ground;
use crate::body::solid::surface::{Spot, Surface};
use crate::constraint::{Constraint, Row};
use palpa_core::triangle::frame_about;
use palpa_mesh::{Locator, Vector};
use std::f64::consts::{FRAC_2_PI, TAU};

/// m: the least radius of the disc that is held.
const BITE: f64 = 0.003;
/// A grasp is lost once it has been so many metres beyond its limit for so many seconds. After a jerk, that
/// gives the tissue time to follow.
const SLIP: f64 = 0.002;
const SLIP_TIME: f64 = 0.12;
/// The cells bear this many times as much of a pull as of a push.
const PULL: f64 = 3.0;
/// Seconds in which a grasp that is lost or let go fades away.
const FADING_TIME: f64 = 0.12;

#[derive(Clone)]
pub(super) struct Grasp {
    spot: Spot,
    /// That, and its normal, in the tissue at rest.
    at_rest: [Vector; 2],
    stencil: Stencil,
    spread: f64,
    ground: Ground,
    bite: f64,
    /// Its normal, in the frame of the node that it turns with.
    node: usize,
    rest_axis: Vector,
    pub tether: Tether,
    /// From the base to the tool, and that as the material remembers it.
    tent: Vector,
    remembered: Vector,
    /// N that the tissue bears. The jaws may hold less.
    strength: f64,
    /// Seconds for which it has been beyond its limit.
    slipping: f64,
    /// N/s at which its limit falls, once it is ending.
    fading: Option<f64>,
}

impl Grasp {
    /// At one of the hand's contacts, if it has any that can hold. It slips at `most` newtons.
    pub fn new(hand: &Hand, most: f64, matter: &Matter) -> Option<Self> {
        let able = hand.contacts.iter().filter(|contact| contact.is_on_jaw || hand.closure.is_none());
        let contact = able.max_by(|a, b| a.load.total_cmp(&b.load))?;
        let axis = contact.normal;
        let reach = (contact.point - hand.to_scene(&contact.on_tool)).dot(&axis).max(0.0) + matter.margin;
        let from = hand.to_scene(&contact.on_tool) + axis * reach;
        let (spot, _) = matter.surface.cast(&mut Locator::default(), from, -axis, reach + matter.margin)?;

        let ground = matter.grounds.under(&spot, matter.surface);
        let bite = hand.radius.max(BITE);
        // That of a bonded disc, less what the cells show.
        let compliance = (0.5 / bite - 1.0 / (TAU.sqrt() * ground.blur())) / ground.modulus;
        let stiffness = compliance.max(hand.stiffness.recip()).recip();
        let node = matter.surface.embedded[spot.vertices[0]].nearest_node();
        let spread = ground.free_spread(most / PULL);
        let (stencil, area) = matter.stencil(&spot, spread);
        let rest = &matter.surface.rest.positions;
        let strength = most.min(PULL * ground.most_load(area));
        Some(Self {
            tent: Vector::zeros(),
            remembered: Vector::zeros(),
            strength,
            spot,
            at_rest: [spot.of(rest), spot.normal(rest)],
            spread,
            stencil,
            ground,
            bite,
            node,
            rest_axis: matter.solver.rotation(node).inverse() * axis,
            tether: Tether {
                on_tool: contact.on_tool,
                anchor: spot.of(&matter.surface.base),
                axis,
                along: stiffness,
                across: stiffness,
                // A push is the press's to give.
                limits: [f64::NEG_INFINITY, 0.0],
                most: strength.min(hand.hold),
                guide: None,
            },
            slipping: 0.0,
            fading: None,
        })
    }

    /// Finds its hold again, after a cut has changed the triangles or the nodes.
    pub fn refit(&mut self, matter: &Matter) {
        self.spot = matter.surface.spot_at(self.at_rest[0], self.at_rest[1]).unwrap_or(self.spot);
        self.stencil = matter.stencil(&self.spot, self.spread).0;
        self.node = matter.surface.embedded[self.spot.vertices[0]].nearest_node();
    }

    /// The force on the tool, were there no slipping.
    fn pull(&self, hand: &Hand) -> Vector {
        Tether { most: f64::INFINITY, ..self.tether }.force(hand.to_scene(&self.tether.on_tool))
    }

    /// Returns whether there is any of it left.
    pub fn goes_on(&mut self, hand: &Hand, period: f64) -> bool {
        let pull = self.pull(hand).norm();
        let most = &mut self.tether.most;
        if self.fading.is_none() && hand.grasps {
            // A grip that eases lets go no faster than one that opens.
            *most = self.strength.min(hand.hold).max(*most - self.strength * period / FADING_TIME);
        }
        self.slipping = if pull > *most + SLIP * self.tether.along { self.slipping + period } else { 0.0 };
        if self.fading.is_none() && (!hand.grasps || self.slipping > SLIP_TIME) {
            *most = most.min(pull);
            self.fading = Some(*most / FADING_TIME);
        }
        *most -= self.fading.unwrap_or(0.0) * period;
        *most > 0.0
    }

    pub fn constraint(&self, hand: &Hand) -> Constraint {
        let Tether { on_tool, anchor, axis, along, most, .. } = self.tether;
        let stiffness = along * (most / self.pull(hand).norm()).min(1.0);
        let stretch = hand.to_scene(&on_tool) - anchor;
        let row = |(direction, least): (Vector, f64)| Row {
            direction,
            force: stiffness * stretch.dot(&direction),
            stiffness,
            limits: [least, most],
        };
        let rows = frame_about(axis, Vector::x()).into_iter().zip([-most, -most, 0.0]).map(row);
        Constraint::new(self.stencil.clone(), rows)
    }

    /// Follows the tissue, once that has moved. The tent creeps as the cells do.
    pub fn settle(&mut self, hand: &Hand, matter: &Matter, period: f64) {
        let on_base = self.spot.of(&matter.surface.base);
        let crept = self.remembered * self.ground.relaxation;
        self.tether.anchor = on_base + crept;
        self.tether.axis = matter.solver.rotation(self.node) * self.rest_axis;
        self.tent = crept - self.tether.force(hand.to_scene(&self.tether.on_tool)) / self.tether.along;
        self.remembered = self.remembered.lerp(&self.tent, self.ground.relaxing_in(period));
    }

    /// Raises a tent to the tool.
    pub fn draw(&self, surface: &mut Surface) {
        let center = self.spot.of(&surface.rest.positions);
        let facing = self.spot.normal(&surface.rest.positions);
        surface.drawn.tallest_tent += self.tent.norm();
        let rim = 2.0 * self.ground.blur().max(self.bite);
        let wish = |vertex: usize| {
            let offset = surface.rest.positions[vertex] - center;
            let of_disc = FRAC_2_PI * (self.bite / offset.norm()).min(1.0).asin();
            let nearness = (1.0 - offset.dot(&facing).abs() / self.ground.room().max(rim)).max(0.0);
            let share = of_disc * nearness * (1.0 - offset.norm_squared() / (rim * rim)).powi(2);
            (vertex, self.tent * share)
        };
        let wishes: Vec<_> = surface.vertices_round(&self.spot, rim).into_iter().map(wish).collect();
        surface.push(&wishes);
    }
}
