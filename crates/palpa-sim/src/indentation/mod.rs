//! What probes do to the tissue: pressing, grasping, piercing it with a needle, and cutting it.
//!
//! A cell is far wider than most contacts, so the tissue's give is split in two. The cells bear the load
//! blurred, and move the base surface. The dent under the tool is the rest, and comes from the half-space.
//! The servo feels the base through the law of that dent, so its force is right between the steps too.

mod dent;
mod grasp;
mod half_space;
pub(crate) mod hand;
mod hollow;
mod imprint;
mod incision;
pub(crate) mod model;
mod needle;
mod pads;
pub(crate) mod point;
mod press;
mod sounding;

pub(crate) use needle::Track;

use crate::body::rigid::FreeBody;
use crate::body::solid::TissueOptions;
use crate::body::solid::cells::{Interior, Stencil};
use crate::body::solid::ground::{Ground, Grounds};
use crate::body::solid::surface::{Spot, Surface};
use crate::collide::Intruder;
use crate::constraint::Constraint;
use crate::solve::Solver;
use crate::topology::Kerfs;
use grasp::Grasp;
use hand::{Hand, Piercer};
use incision::Incision;
use model::{Entered, Pressing, Response};
use palpa_core::{Pose, Rotation};
use palpa_mesh::Vector;
use press::{Press, law_of_ball};

/// The servo glides to a step's surface over the next period, so the step is made for where the hand will be
/// then. It looks a little less far ahead than that, so that what is left of the lag only ever damps.
const FORESIGHT: f64 = 0.85;
/// m of recent travel over which the hand's heading is taken.
const HEADING_LENGTH: f64 = 0.002;
/// The share of a change in other tissues' lift that a press takes in a step. Two that each took all would hunt.
const YIELDING: f64 = 0.5;
/// The cosine between a tool's way and the normal of its press above which it leaves the tissue.
const GRAZING: f64 = 0.3;
/// Jaws take hold once they are closed this far, or once something has stopped them.
const CLOSED: f64 = 0.9;
/// From half way, they also do if they close by less than this in a second, as in a hand that trembles.
const HALF_CLOSED: f64 = 0.5;
const SLOW_JAWS: f64 = 4.0;

/// The tissue, as a touch needs it.
pub(crate) struct Matter<'a> {
    pub options: &'a TissueOptions,
    pub surface: &'a Surface,
    pub grounds: &'a Grounds,
    pub solver: &'a Solver,
    /// How far the base may be from where a servo last felt it.
    pub margin: f64,
}

/// What lies under the surface, for a needle or a blade.
pub(crate) struct Inside<'a> {
    pub interior: &'a mut Interior,
    /// `None` if it cannot be cut.
    pub kerfs: Option<&'a mut Kerfs>,
}

impl Matter<'_> {
    fn stencil(&self, spot: &Spot, width: f64) -> (Stencil, f64) {
        self.surface.stencil(spot, width)
    }
}

/// All that the tissue keeps of one probe.
#[derive(Clone)]
pub(crate) struct Touch {
    /// As it will be when this step is felt, and as it was told.
    hand: Hand,
    /// A ball has no orientation, and would seem to spin as it takes hold of a body.
    told: (f64, Vector, Option<Rotation>),
    heading: Vector,
    /// How far other tissues hold the tool off the hand.
    lifted: Vector,
    press: Option<Press>,
    /// Where the deepest point of the press was before the step.
    pressed_at: Vector,
    grasp: Option<Grasp>,
    track: Option<Track>,
    incision: Option<Incision>,
    /// Whether it may take hold: the button has been up since the last grasp, and jaws have closed on the tissue.
    is_ready: bool,
    /// The force of the press as the material remembers it, which is what relaxes.
    remembered: f64,
    /// The last press's, and where the hand was then. It holds for as long as the hand stays near.
    last_pressing: Option<(Pressing, Vector)>,
}

/// The law for a probe that has not touched the tissue lately.
pub(crate) fn first_response(radius: f64, ground: &Ground, stiffness: f64) -> Response {
    let law = law_of_ball(radius.max(hand::LEAST_RADIUS), ground, stiffness);
    Response { press: Some(Pressing::plain(law)), tethers: [None; 2], entered: None }
}

impl Touch {
    pub fn new(hand: &Hand) -> Self {
        Self {
            hand: hand.clone(),
            told: (hand.time, hand.position, hand.turned()),
            heading: Vector::zeros(),
            lifted: Vector::zeros(),
            press: None,
            pressed_at: Vector::zeros(),
            grasp: None,
            track: None,
            incision: None,
            is_ready: hand.closure.is_none(),
            remembered: 0.0,
            last_pressing: None,
        }
    }

    pub fn id(&self) -> u64 {
        self.hand.id
    }

    pub fn is_cutting(&self) -> bool {
        self.incision.is_some()
    }

    /// What the device's spring takes up of the press.
    pub fn lift(&self) -> Vector {
        let of = |press: &Press| press.normal() * press.pressing.law.lift(press.depth);
        self.press.as_ref().map(of).unwrap_or_default()
    }

    /// Takes the sum of the other tissues' lifts. In a crease, each pushes the tool into the other.
    pub fn yield_to(&mut self, lift: Vector) {
        self.lifted += (lift - self.lifted) * YIELDING;
    }

    /// After a cut has changed the triangles or the nodes.
    pub fn refit(&mut self, matter: &Matter) {
        self.grasp.iter_mut().for_each(|grasp| grasp.refit(matter));
    }

    /// Whether a free body is the needle that it has in the tissue.
    pub fn has_in_track(&self, body: &FreeBody) -> bool {
        self.track.as_ref().is_some_and(|track| track.is_of(body))
    }

    /// Gives up the track of a held needle, if the hand has let go of that or is gone.
    pub fn leave_needle(&mut self, hand: Option<&Hand>) -> Option<Track> {
        let held = hand.and_then(|hand| hand.piercer?.body);
        self.track.take_if(|track| track.body().is_some() && track.body() != held)
    }

    /// Takes the track of the needle that the hand holds, if that is among the `lodged`.
    pub fn take_needle(&mut self, hand: &Hand, lodged: &mut Vec<Track>) {
        let Some(piercer) = hand.piercer.filter(|piercer| piercer.body.is_some()) else { return };
        if let Some(at) = lodged.iter().position(|track| track.body() == piercer.body) {
            self.track = Some(lodged.remove(at));
        }
        self.track
            .iter_mut()
            .filter(|track| track.body() == piercer.body)
            .for_each(|track| track.regrip(piercer));
    }

    /// Takes the hand's news, and adds the constraints of the coming step.
    pub fn begin(
        &mut self,
        hand: &Hand,
        matter: &Matter,
        inside: &mut Inside,
        constraints: &mut Vec<Constraint>,
    ) {
        let options = matter.options;
        let period = options.rate_hz.recip();
        let have_stopped = |(now, before): (f64, f64)| {
            let have_slowed = before > HALF_CLOSED && (now - before).abs() < SLOW_JAWS * period;
            now > CLOSED || now == before || have_slowed
        };
        let are_jaws_stopped = hand.closure.zip(self.hand.closure).is_none_or(have_stopped);
        self.track.iter_mut().for_each(|track| track.confirm_slip(&self.hand, hand));
        self.foresee(hand, period);
        self.incision.take_if(|incision| incision.is_over(&self.hand));
        if let Some(incision) = &mut self.incision {
            incision.engage(&self.hand, matter, inside);
            incision.add_constraints(&self.hand, matter, constraints);
            self.hand.surfaces.drain(..1);
            self.hand.contacts.retain(|contact| !contact.is_on_blade);
        }
        let is_sharp = hand.piercer.is_some() || options.needle.is_some();
        self.track.take_if(|track| track.is_out() || !is_sharp);
        if let Some(track) = &mut self.track {
            track.engage(&self.hand, matter, inside);
            track.add_constraints(&self.hand, &matter.solver.positions, constraints);
            if track.body().is_none() {
                return;
            }
            self.hand.surfaces.pop();
            self.hand.contacts.retain(|contact| !contact.is_on_held);
            self.hand.piercer = None;
        }

        let hand = &self.hand;
        let lifted = Hand { position: hand.position + self.lifted, ..hand.clone() };
        self.press = Press::new(&lifted, self.press.as_ref(), is_sharp && self.track.is_none(), matter);
        if let Some(press) = &self.press {
            press.add_constraints(matter, constraints);
            self.pressed_at = press.spot.of(&matter.surface.base);
        }

        self.grasp.take_if(|grasp| !grasp.goes_on(hand, period));
        self.is_ready |= !hand.grasps;
        let is_closing = hand.grasps && are_jaws_stopped && hand.closure != Some(0.0);
        let is_free = self.grasp.is_none() && options.needle.is_none() && self.incision.is_none();
        if self.is_ready && is_closing && is_free {
            self.grasp = Grasp::new(hand, options.grip_force, matter);
            // Jaws that have closed on nothing cannot take hold, as a bare button can.
            self.is_ready = self.grasp.is_none() && hand.closure.is_none_or(|closure| closure < 1.0);
        }
        constraints.extend(self.grasp.as_ref().map(|grasp| grasp.constraint(hand)));
    }

    fn foresee(&mut self, hand: &Hand, period: f64) {
        let (time, position, orientation) =
            std::mem::replace(&mut self.told, (hand.time, hand.position, hand.turned()));
        let travel = hand.position - position;
        // Each millimetre of travel makes the earlier ones count for less.
        self.heading =
            self.heading * (-travel.norm() / HEADING_LENGTH).exp() + travel.cap_magnitude(HEADING_LENGTH);
        let ahead = FORESIGHT * period / (hand.time - time).max(0.5 * period);
        self.hand = hand.clone();
        self.hand.position += travel * ahead;
        if let Some((now, before)) = hand.turned().zip(orientation) {
            self.hand.orientation = Rotation::new((now * before.inverse()).scaled_axis() * ahead) * now;
        }
    }

    /// Follows the step's outcome. `usual` is the ground that stands for the whole.
    pub fn end(&mut self, matter: &Matter, inside: &mut Inside, usual: &Ground) -> Response {
        let options = matter.options;
        let period = options.rate_hz.recip();
        let nodes = &matter.solver.positions;
        self.track.iter_mut().for_each(|track| track.settle(&self.hand, nodes));
        self.grasp.iter_mut().for_each(|grasp| grasp.settle(&self.hand, matter, period));
        self.press.iter_mut().for_each(|press| press.settle(self.pressed_at, matter));
        self.relax(period);
        let has_punctured = self.track.is_none() && self.puncture(matter, inside);
        if let Some(track) = &self.track {
            let entered = if track.body().is_some() { Entered::Held } else { Entered::Tool };
            // The press fades out as the tethers fade in.
            let press = (entered == Entered::Held && !has_punctured).then(|| self.pressing(matter, usual));
            let tethers = self.track.as_ref().map_or([None; 2], |track| track.tethers(&self.hand, nodes));
            return Response { press, tethers, entered: Some(entered) };
        }
        if let Some(incision) = &mut self.incision {
            incision.settle(&self.hand, matter, inside);
        } else if let Some(incision) = self
            .press
            .as_ref()
            .filter(|_| self.grasp.is_none())
            .and_then(|press| Incision::new(&self.hand, press, matter, inside))
        {
            // The press fades out as the tethers fade in.
            let tethers = incision.tethers(&self.hand, nodes);
            self.incision = Some(incision);
            self.press = None;
            self.last_pressing = None;
            return Response { press: None, tethers, entered: Some(Entered::Blade) };
        }

        let way = (self.told.1, self.heading);
        let entering = || Incision::entering_force(&self.hand, self.press.as_ref(), way, matter, inside);
        let can_enter = self.incision.is_none() && self.grasp.is_none();
        let most = can_enter.then(entering).flatten().unwrap_or(f64::INFINITY);
        Response {
            press: Some(Pressing { most, ..self.pressing(matter, usual) }),
            tethers: match &self.incision {
                Some(incision) => incision.tethers(&self.hand, nodes),
                None => [self.grasp.as_ref().map(|grasp| grasp.tether), None],
            },
            entered: self.is_cutting().then_some(Entered::Blade),
        }
    }

    /// Begins a track, if a point presses hard enough. Returns whether it did.
    fn puncture(&mut self, matter: &Matter, inside: &mut Inside) -> bool {
        let Some(press) = &self.press else { return false };
        let of_any = || matter.options.needle.map(|_| Piercer::of_any_probe(&self.hand, press, self.heading));
        let Some(piercer) = self.hand.piercer.or_else(of_any) else { return false };
        let region = inside.interior.region_at(matter.surface.rest.just_inside(press.spot.vertices[0]));
        let region = region.unwrap_or_default();
        // The usual force is that of firm tissue. Soft tissue would flee before it for centimetres.
        let is_stated =
            matter.options.needle.is_some() || matter.options.material_of(region).puncture_force.is_some();
        let is_taut = !is_stated && press.depth > piercer.point.most_tent(matter.options);
        let usual = matter.options.needle_in(region).puncture_force;
        if !is_taut && press.force() <= usual {
            return false;
        }
        let Some(mut track) = Track::new(&self.hand, piercer, press, matter) else { return false };
        track.resistance = (press.force() / usual).min(1.0);
        track.engage(&self.hand, matter, inside);
        self.track = Some(track);
        self.press = None;
        self.grasp = None;
        self.last_pressing = None;
        true
    }

    /// The law of the press that it has, or has lately had here, or will have if it goes on.
    fn pressing(&mut self, matter: &Matter, usual: &Ground) -> Pressing {
        let position = self.hand.position;
        let is_near = |(_, at): &(Pressing, Vector)| (at - position).norm() < matter.margin;
        let pressed = self.press.as_ref().map(|press| (press.pressing, position));
        self.last_pressing = pressed.or(self.last_pressing.filter(is_near));
        let first = || {
            let ground = self.ground_ahead(matter).unwrap_or(*usual);
            Pressing::plain(law_of_ball(self.hand.tip_radius(), &ground, self.hand.stiffness))
        };
        self.last_pressing.map_or_else(first, |(pressing, _)| pressing)
    }

    /// That which the hand is heading for. A quick one is well into it before a step has seen it touch.
    fn ground_ahead(&self, matter: &Matter) -> Option<Ground> {
        let heading = self.heading.try_normalize(0.0)?;
        let (spot, _) = matter.surface.cast(&mut Default::default(), self.told.1, heading, f64::INFINITY)?;
        Some(matter.grounds.under(&spot, matter.surface))
    }

    /// The dent is a standard linear solid, as the cells are: its force is the elastic one, less a share of a memory of that.
    fn relax(&mut self, period: f64) {
        let Some(press) = &mut self.press else {
            self.remembered = 0.0;
            return self.last_pressing.iter_mut().for_each(|(pressing, _)| pressing.relaxed = 0.0);
        };
        // Sliding brings material that has not been pressed.
        let slide = (self.hand.position - self.told.1).cross(&press.normal()).norm() / FORESIGHT;
        self.remembered *= (-slide / (press.imprint.window.max - press.imprint.window.min).max()).exp();
        self.remembered += (press.force() - self.remembered) * press.ground.relaxing_in(period);
        press.pressing.relaxed = press.ground.relaxation * self.remembered;
    }

    pub fn draw(&mut self, surface: &mut Surface) {
        self.grasp.iter().for_each(|grasp| grasp.draw(surface));
        self.press.iter_mut().for_each(|press| press.draw(surface));
    }

    /// For a tool that cannot be pushed into its dent: makes room both where it is to go, and where it is shown.
    pub fn make_room(&self, surface: &mut Surface) {
        let Some((shown, press)) = self.pinched().zip(self.press.as_ref()) else { return };
        let lift = press.pressing.lift_at(press.depth);
        let goal = Pose::new(self.hand.position + self.lifted + lift, self.hand.orientation, 1.0);
        // A way out of the tissue would draw the surface after it.
        let goes_in = |pose: &Pose| {
            let way = pose.translation - self.hand.on_base.translation;
            way.dot(&press.normal()) <= GRAZING * way.norm()
        };
        for pose in [goal, shown].into_iter().filter(goes_in) {
            let turn = (pose.rotation * self.hand.on_base.rotation.inverse()).to_rotation_matrix();
            for part in self.hand.parts_at(&pose) {
                part.plough(
                    |point| pose.translation + turn * (point - self.hand.on_base.translation),
                    surface,
                );
            }
        }
    }

    /// Its tool where that is shown, if it is pinched.
    pub fn pinched_parts(&self) -> Vec<Intruder> {
        self.pinched().map_or(Vec::new(), |shown| self.hand.parts_at(&shown))
    }

    fn pinched(&self) -> Option<Pose> {
        self.hand.pinched.filter(|_| self.track.is_none() && self.incision.is_none())
    }

    /// How far its hand has gone since the last step.
    pub fn travel_to(&self, hand: &Hand) -> f64 {
        (hand.position - self.told.1).norm()
    }
}
