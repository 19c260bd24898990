//! A tool that presses on the tissue: the law of its dent, and its load on the cells.

use super::Matter;
use super::hand::{Hand, Stretch, Underside};
use super::imprint::{Imprint, Survey, Window};
use super::model::{DentLaw, Pressing};
use super::pads::{Pad, pads};
use super::sounding::{Deepest, deepest};
use crate::body::solid::ground::Ground;
use crate::body::solid::surface::Spot;
use crate::constraint::{Constraint, Row};
use nalgebra::Vector2;
use palpa_mesh::{Locator, Vector};

/// In tip radii: the least depth at which the tool's shape is looked at, and at which a spring is fitted.
const LEAST_IMPRINT: f64 = 0.15;
const LEAST_DEPTH: f64 = 0.01;
/// In cells: how far a tool must be drawn clear for its press to end. Until then the tissue may spring back on it.
const CLEAR: f64 = 0.5;
/// The powers of the depth that a flat punch and a cone give, and Hertz's.
const POWERS: [f64; 2] = [1.0, 2.0];
const HERTZ: f64 = 1.5;
/// The tangent of the angle from the normal below which a force has no friction in it.
const LEAST_RUB: f64 = 0.01;
/// Friction and the normal are known only a step late, so the tissue is let yield sideways this many times slower than
/// to the push.
const RUB_CAUTION: f64 = 3.0;
/// The most by which the spring's length and its size may differ from the depth and the push.
const MOST_LEVERAGE: f64 = 3.0;
/// The least and the most of the way to the proxy's normal that a still press turns in a step. The hollow that it
/// makes tilts that normal back, the more the shallower the dent is, so with all of the way it would hunt.
const TURNING: [f64; 2] = [0.03, 0.3];
/// The cosine between the two below which it has come to another face.
const SAME_FACE: f64 = 0.5;
/// How much wider than its overlap with a plane a ball's window is, since the base may be hollow.
const HOLLOW: f64 = 1.25;

#[derive(Clone)]
pub(super) struct Press {
    pub underside: Underside,
    pub imprint: Imprint,
    pub ground: Ground,
    pub pressing: Pressing,
    /// The deepest point: on the base, on the tool in its own frame, and how far apart the two are.
    pub spot: Spot,
    pub on_tool: Vector,
    pub depth: f64,
    /// The depth that the imprint was taken at.
    pub imprint_depth: f64,
    /// Places where the dent that was drawn met the tool.
    pub reached: Vec<Vector2<f64>>,
    /// How far the tool has gone across the surface since the last step.
    pub slide: f64,
    /// Friction, for each newton of push on the tool.
    rub: Vector,
    /// The depth that it is expected to end the step at, about which its law is made straight.
    likely_depth: f64,
    pads: Vec<Pad>,
    /// The force that it has lately had.
    borne: f64,
}

/// Hertz's law for a ball on this ground, less what the cells show of it.
pub(super) fn law_of_ball(radius: f64, ground: &Ground, stiffness: f64) -> DentLaw {
    let depth = least_imprint(radius, ground);
    let force = 4.0 / 3.0 * ground.modulus * radius.sqrt() * depth.powf(HERTZ);
    let shown = force / (ground.modulus * ground.blur() * std::f64::consts::TAU.sqrt());
    DentLaw::new([force, (depth - shown).max(0.25 * depth)], HERTZ, ground.deepest_dent(), stiffness)
}

fn least_imprint(radius: f64, ground: &Ground) -> f64 {
    (LEAST_IMPRINT * radius).min(0.25 * ground.deepest_dent())
}

/// The power law through an imprint that was taken at some depth. `None` if that bears nothing.
fn law_of_imprint(imprint: &Imprint, depth: f64, most_dent: f64, stiffness: f64) -> Option<DentLaw> {
    let force: f64 = imprint.marks.iter().map(|mark| mark.force).sum();
    let energy: f64 = imprint.marks.iter().map(|mark| 0.5 * mark.force * mark.overlap).sum();
    // The energy of a power law is its force times its depth, over one more than the power.
    let power = (energy > 0.0).then(|| (force * depth / energy - 1.0).clamp(POWERS[0], POWERS[1]))?;
    Some(DentLaw::new([force, depth], power, most_dent, stiffness))
}

/// From where a tool's spring acts to the middle of the pressure.
fn arm(hand: &Hand, underside: &Underside, imprint: &Imprint) -> Option<Vector> {
    let Stretch { force, torque, .. } = hand.stretch;
    let (_, middle) = imprint.blocks([1, 1]).pop().filter(|_| !hand.is_ball() && force != Vector::zeros())?;
    Some(underside.point_at(&middle) - hand.position - force.cross(&torque) / force.norm_squared())
}

impl Press {
    /// `None` if the tool is clear of the tissue.
    pub fn new(hand: &Hand, last: Option<&Self>, is_sharp: bool, matter: &Matter) -> Option<Self> {
        let pushing = hand.contacts.iter().map(|contact| contact.normal * contact.load).sum::<Vector>();
        let felt = pushing.try_normalize(0.0).or(last.map(Self::normal))?;
        let kept = last.filter(|last| last.normal().dot(&felt) > SAME_FACE);
        let turning = kept.map_or(1.0, |last| last.turning(hand, is_sharp));
        let normal = kept.map_or(felt, |last| last.normal().lerp(&felt, turning).normalize());
        let deepest = deepest(hand, normal, last, matter)?;
        let mut ground = matter.grounds.under(&deepest.spot, matter.surface);
        if deepest.depth < -CLEAR * ground.width {
            return None;
        }
        if let Some(last) = last {
            ground.steady(&last.ground);
            if !hand.is_ball() {
                // Its deepest point can leap from end to end in every step, and the force would with that.
                let loads = last.imprint.marks.iter().map(|mark| (mark.spot, mark.force));
                matter.grounds.level(&mut ground, loads, matter.surface);
            }
            ground.dent = last.pressing.law.dent(deepest.depth);
        }
        let first = || Pressing::plain(law_of_ball(hand.tip_radius(), &ground, hand.stiffness));
        let mut pressing = last.map_or_else(first, |last| last.pressing);

        // The shape is looked at where the dent will be. A tool that is drawing back may yet be met again.
        let least = least_imprint(hand.tip_radius(), &ground);
        let lately = last.map_or(0.0, |last| 0.5 * last.depth);
        let sought = pressing.law.dent(deepest.depth.max(lately)).max(least);
        let lift = deepest.depth - sought;
        let underside = Underside::new(hand, normal);
        let survey =
            Survey { underside: &underside, surface: matter.surface, lift, reach: 2.0 * sought + least };
        let mut imprint = take_imprint(hand, &survey, &deepest.on_tool, sought, last);
        let overlaps = imprint.marks.iter().map(|mark| mark.overlap - underside.excess(&mark.place));
        let imprint_depth = overlaps.fold(sought, f64::max);
        let depth = imprint_depth + lift;

        let rub = calibrate(&mut pressing, hand, &felt);
        let stiffness = hand.stiffness / (pressing.gain * pressing.depth_share).max(1.0);
        imprint.load(&ground);
        let most_tent =
            hand.piercer.map_or(f64::INFINITY, |piercer| piercer.most_tent(&deepest.on_tool, matter));
        pressing.law =
            law_of_imprint(&imprint, imprint_depth, ground.deepest_dent().min(most_tent), stiffness)
                .unwrap_or_else(|| law_of_ball(hand.tip_radius(), &ground, stiffness));
        pressing.arm = arm(hand, &underside, &imprint).unwrap_or(pressing.arm);
        pressing.normal = normal;
        pressing.deepest_shown = ground.deepest_sinking();
        let Deepest { spot, on_tool, .. } = deepest;
        let before = last.map_or(depth, |last| last.depth).max(LEAST_DEPTH * hand.tip_radius());
        let pads = pads(hand, &imprint, &ground, kept.map_or(&[], |last| &last.pads), turning);
        Some(Self {
            underside,
            imprint,
            ground,
            pressing,
            spot,
            on_tool,
            depth,
            imprint_depth,
            reached: Vec::new(),
            slide: last.map_or(0.0, |last| last.underside.place_of(&hand.position).xy().norm()),
            rub,
            likely_depth: (before * depth.max(0.25 * before)).sqrt(),
            pads,
            borne: last.map_or(0.0, |last| last.borne + TURNING[1] * (last.force() - last.borne)),
        })
    }

    fn turning(&self, hand: &Hand, is_sharp: bool) -> f64 {
        let slide = self.underside.place_of(&hand.position).xy().norm();
        // A needle's point bites, so the tissue does not slip away from under it.
        let when_still =
            if is_sharp { 0.0 } else { (self.depth / hand.tip_radius()).clamp(TURNING[0], TURNING[1]) };
        (when_still + slide / hand.tip_radius()).min(1.0)
    }

    /// Out of the tissue.
    pub fn normal(&self) -> Vector {
        self.underside.axes[2]
    }

    /// Before anything has relaxed.
    pub fn force(&self) -> f64 {
        self.pressing.law.force(self.depth)
    }

    pub fn add_constraints(&self, matter: &Matter, constraints: &mut Vec<Constraint>) {
        let law = &self.pressing.law;
        let stiffness = law.slope(self.likely_depth);
        let force = law.force(self.likely_depth) + stiffness * (self.depth - self.likely_depth)
            - self.pressing.relaxed;
        // Pads can shift the load among themselves, which the law does not tell of.
        let caution = if self.pads.len() > 1 { 2.0 } else { 1.0 };
        let width = self.ground.spread(self.borne / self.pads.len() as f64);
        for Pad { share, place } in &self.pads {
            let (stencil, area) = matter.stencil(&self.spot_under(place, matter), width);
            let row = Row {
                direction: -self.normal(),
                force: share * force,
                stiffness: share * stiffness * caution,
                // The pads' bells overlap.
                limits: [0.0, self.ground.most_load(area) * share.sqrt()],
            };
            constraints.push(Constraint::new(stencil, [row]));
        }
        // A loose piece would swing under a still hand, even with no friction. One that is held would only creep.
        let is_loose = matter.solver.is_loose(matter.surface.embedded[self.spot.vertices[0]].nearest_node());
        if force > 0.0 && (is_loose || self.rub.norm() > LEAST_RUB) {
            let (stencil, area) = matter.stencil(&self.spot, width);
            let most = 0.5 * self.ground.most_load(area);
            let rows = self.underside.axes[..2].iter().map(|&direction| Row {
                direction,
                force: -force * self.rub.dot(&direction),
                stiffness: RUB_CAUTION * stiffness,
                limits: [-most, most],
            });
            constraints.push(Constraint::new(stencil, rows));
        }
    }

    fn spot_under(&self, place: &Vector, matter: &Matter) -> Spot {
        let reach = self.depth.abs() + self.imprint_depth;
        let from = self.underside.point_at(&(place + Vector::z() * reach));
        let met = matter.surface.cast(&mut Locator::default(), from, -self.normal(), 3.0 * reach);
        met.map_or(self.spot, |(spot, _)| spot)
    }

    /// Finds the depth anew, once the base has moved.
    pub fn settle(&mut self, before: Vector, matter: &Matter) {
        self.depth += (self.spot.of(&matter.surface.base) - before).dot(&self.normal());
    }
}

fn take_imprint(hand: &Hand, survey: &Survey, on_tool: &Vector, depth: f64, last: Option<&Press>) -> Imprint {
    let place_of = |on_tool: &Vector| survey.underside.place_of(&hand.to_scene(on_tool)).xy();
    let reach = (2.0 * hand.tip_radius() * depth).sqrt();
    if hand.is_ball() {
        // This window changes smoothly, so the force does.
        return survey
            .through(Window::about(Vector2::zeros(), (HOLLOW * reach).min(survey.underside.bounds.max.x)));
    }
    let mut window = last.map_or(Window::about(place_of(on_tool), reach), |last| last.imprint.window);
    let loaded =
        hand.contacts.iter().filter(|contact| contact.load > 0.0).map(|contact| place_of(&contact.on_tool));
    let reached = last.iter().flat_map(|last| &last.reached).copied();
    loaded
        .chain(reached)
        .chain([on_tool].into_iter().chain(&hand.snag).map(place_of))
        .for_each(|place| window.include(place));
    survey.fit(window, place_of(on_tool))
}

/// Learns how the hand's spring stands to the depth and the push. Returns its friction for each newton of push.
fn calibrate(pressing: &mut Pressing, hand: &Hand, normal: &Vector) -> Vector {
    let Stretch { force, elsewhere, length, .. } = hand.stretch;
    if hand.contacts.iter().all(|contact| contact.load <= 0.0) {
        return Vector::zeros();
    }
    let push = force.dot(normal);
    if push > 0.0 {
        // The spring's energy is the work of the push, and of the friction.
        let depth = (length.powi(2) - (force - normal * push).norm_squared()) / push;
        pressing.depth_share = (depth / length).clamp(MOST_LEVERAGE.recip(), MOST_LEVERAGE);
        pressing.gain = (length / push).min(MOST_LEVERAGE);
    }
    let own = force - elsewhere;
    let push = own.dot(normal);
    if push > 0.0 { (own / push - normal).cap_magnitude(MOST_LEVERAGE) } else { Vector::zeros() }
}
