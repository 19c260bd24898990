//! The force and the torque that the objects give the hand, before the effects and the safety stage.

use super::lane::{Hand, Lane, kit};
use super::yielding::{Pressure, product};
use crate::budget::Paused;
use crate::contact::{self, Body, BodyIndex, MOST_CONTACTS};
use crate::motion::{Twist, travel_of, twist};
use crate::scene::Layer;
use crate::{Contact, Event, Magnet, ObjectId, Rotation, Vector};
use arrayvec::ArrayVec;
use nalgebra::Matrix3;
use palpa_mesh::internal::Slot;

/// Cosines between the contact's normal and the shaded one, over which shading fades out. Further
/// apart, the proxy is on a sharp edge or in a corner, which should feel like one.
const SHADING_FADE: std::ops::Range<f64> = 0.8..0.9;
/// The share of the spring's force that the damper between two tools may add, so that it begins with no step.
const MOST_OF_TOOLS_DAMPER: f64 = 0.5;
/// N: with less than this from another tool, the two have parted.
const LEAST_PUSH: f64 = 0.05;

/// What the device can give, and how it is mapped.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// N/m and N s/m.
    pub stiffness: f64,
    pub damping: f64,
    /// N m/rad. It is infinite for a device that gives no torque.
    pub angular_stiffness: f64,
    /// Scene units to a metre of hand motion.
    pub scale: f64,
}

impl Limits {
    /// N for each scene unit.
    pub fn stiffness_of(&self, body: &Body) -> f64 {
        body.material.stiffness.min(self.stiffness) / self.scale
    }

    /// For a surface that comes at the hand with the velocity `closing`. It may undo the spring, but never
    /// pulls the stylus in.
    fn damper(&self, body: &Body, normal: &Vector, closing: &Vector, spring: &Vector) -> Vector {
        let damping =
            if body.is_dented() { 0.0 } else { body.material.damping.min(self.damping) / self.scale };
        let push = spring.dot(normal);
        let most = if body.is_tool() { MOST_OF_TOOLS_DAMPER * push } else { f64::INFINITY };
        normal * (damping * closing.dot(normal)).min(most).max(-push)
    }

    /// The pull of a magnetic body across a gap, which is within its range.
    fn magnetic_pull(&self, body: &Body, Magnet { force, range }: Magnet, gap: f64) -> f64 {
        (self.stiffness_of(body) * gap).min(force * (1.0 - gap / range))
    }
}

impl Lane {
    /// Fills in the touch.
    #[inline]
    pub fn feel(&mut self, hand: &Hand, dt: f64) {
        if self.is_paused() {
            self.anticipate(&hand.pose);
        }
        let goal = hand.pose.moved(&self.spring.bias);
        self.without_dents =
            self.proxy.without_dents(&kit!(self), &goal, self.spring.lever, &mut self.around);
        let main = self.main_pressure();
        self.touch.hand = hand.pose.position;
        self.touch.contact = match (main, self.stage.jump()) {
            (Some(main), None) => self.describe(&main),
            (Some(_), Some(_)) => self.touch.contact,
            // A tool that another pushes runs ahead of that, and so presses on it only now and then.
            (None, _) => self.touch.contact.filter(|contact| self.is_pushed_by(contact.object)),
        };
        self.touch.wrench = Twist::zeros();
        self.touch.blocked = Twist::zeros();
        self.touch.stopping = Matrix3::zeros();
        let Some(limits) = &hand.limits else { return };

        let (stretch, depth_share) = self.stretch(hand);
        self.take_stiffness(limits);
        self.soften(stretch, hand, dt);
        // It is the gradient of an energy, so it gives back no more than it took.
        let mut wrench = self.spring.diagonal().component_mul(&self.touch.blocked);
        match (main, self.touch.contact) {
            (Some(main), _) if self.around.bodies[main.site.body].is_dented() => {}
            (Some(main), Some(contact)) => {
                wrench += self.surface_wrench(&main, &contact, hand, limits, depth_share);
                if self.layer == Layer::Base && self.trocar().is_none() {
                    let arm = self.around.bodies[main.site.body].soft.arm();
                    wrench += twist(Vector::zeros(), arm.cross(&travel_of(&wrench)));
                }
                self.pop_through(main.site.body);
            }
            _ => wrench += self.attraction,
        }
        if self.layer == Layer::Base {
            wrench += self.feel_tethers(hand.pose, dt);
        }
        self.touch.wrench = if self.is_ball { twist(travel_of(&wrench), Vector::zeros()) } else { wrench };
    }

    /// The contacts whose loads the hand feels: all but those with dents.
    #[inline]
    pub fn felt_contacts(&self) -> &[contact::Contact] {
        self.without_dents.as_ref().map_or(self.proxy.contacts(), |past| &past.contacts)
    }

    /// Those of them that bear anything.
    #[inline]
    pub fn felt_loads(&self) -> impl Iterator<Item = &contact::Contact> + Clone {
        self.felt_contacts().iter().filter(|contact| contact.load > 0.0)
    }

    fn is_pushed_by(&self, object: ObjectId) -> bool {
        let bodies = &self.around.bodies;
        travel_of(&self.spring.pushed_by).norm() > LEAST_PUSH
            && bodies.indices().any(|index| bodies[index].is_tool() && bodies[index].id() == object)
    }

    /// The contact that bears the most. All of a ball's act through its centre, so they are summed into that one.
    #[inline]
    fn main_pressure(&self) -> Option<contact::Contact> {
        let Some(&main) = self.felt_loads().max_by(|a, b| a.load.total_cmp(&b.load)) else {
            return self.proxy.main_contact().copied();
        };
        Some(if self.is_ball { summed(main, self.felt_loads()) } else { main })
    }

    /// The same of a ball, for each object that it presses.
    pub fn pressures(&self) -> impl Iterator<Item = contact::Contact> {
        let on = |body| self.proxy.loaded().filter(move |contact| contact.site.body == body);
        let pressure = move |body| {
            let main = on(body).max_by(|a, b| a.load.total_cmp(&b.load))?;
            Some(summed(*main, on(body)))
        };
        self.around.bodies.indices().filter_map(pressure)
    }

    #[inline]
    fn describe(&self, main: &contact::Contact) -> Option<Contact> {
        let body = &self.around.bodies[main.site.body];
        let face = body.blend().face(main.site.slot)?;
        Some(Contact {
            object: body.id(),
            triangle: face.id(),
            vertices: face.vertices(),
            weights: main.weights().into(),
            point: main.point - main.normal * main.gap(),
            normal: main.normal,
        })
    }

    /// From the hand's pose to the tool's, and the share that this is of the whole way.
    #[inline]
    fn stretch(&self, hand: &Hand) -> (Twist, f64) {
        let end = self.proxy.pose.moved(&self.proxy.lead);
        let end = match (self.held.as_ref().filter(|held| held.is_owner), &self.without_dents) {
            (Some(held), _) => end.moved(&held.overreach),
            (None, Some(past)) => past.end,
            (None, None) => end,
        };
        let whole = hand.pose.way_to(&end);
        // The tool floats a skin above the surface, which is not part of the depth. A sphere's is in its radius.
        let float = self.around.tolerances.skin - if self.is_ball { self.settings.radius } else { 0.0 };
        let share = match self.felt_loads().next() {
            Some(_) if float > 0.0 => {
                (1.0 - float / product(&whole, &whole, self.spring.lever).sqrt()).max(0.0)
            }
            None if self.is_ball && self.spring.pushed_by == Twist::zeros() => 0.0,
            _ => 1.0,
        };
        (whole * share, share)
    }

    /// Between two objects the stiffness goes over from one to the other as the load does.
    #[inline]
    fn take_stiffness(&mut self, limits: &Limits) {
        let total: f64 = self.felt_loads().map(|contact| contact.load).sum();
        let weighted = |contact: &contact::Contact| {
            contact.load * limits.stiffness_of(&self.around.bodies[contact.site.body])
        };
        if total > 0.0 && !self.carries() {
            self.spring.stiffness = Some(self.felt_loads().map(weighted).sum::<f64>() / total);
        }
    }

    #[inline]
    fn soften(&mut self, stretch: Twist, hand: &Hand, dt: f64) {
        if self.around.bodies.tissues().len() == 0 || self.carries() {
            self.spring.softening = 1.0;
            self.touch.blocked = stretch;
            return;
        }
        let loads: ArrayVec<_, MOST_CONTACTS> =
            self.proxy.loaded().map(|contact| (contact.site.body, contact.load)).collect();
        // A tool that is short of its place may be so for a tissue that it has just touched.
        if !loads.is_empty() || !self.is_held() {
            let stiffness = self.spring.stiffness.unwrap_or_default();
            let pressure = Pressure { loads: &loads, stretch, lever: self.spring.lever, stiffness };
            self.spring.softening = self.softening(&pressure, hand.pose, dt);
        }
        // Another hand's push goes on into the tissue, whatever stops the tool.
        let pushed = if self.spring.pushed_by == Twist::zeros() { Twist::zeros() } else { self.spring.bias };
        self.touch.blocked = pushed.lerp(&stretch, self.spring.softening);
        if self.layer == Layer::Drawn && self.felt_loads().next().is_some() {
            let directions = self.felt_loads().map(|contact| contact.normal);
            let pressed = travel_of(&(stretch - pushed)).try_normalize(0.0);
            self.touch.stopping =
                projection_onto(pressed.into_iter().chain(directions)) * self.spring.softening;
        }
    }

    /// What the damper, the shading and the texture add where the tool is pressed hardest.
    #[inline]
    fn surface_wrench(
        &self,
        main: &contact::Contact,
        contact: &Contact,
        hand: &Hand,
        limits: &Limits,
        depth_share: f64,
    ) -> Twist {
        let body = &self.around.bodies[main.site.body];
        let spring = (main.normal * main.load + main.friction) * (self.spring.felt_stiffness() * depth_share);
        let hand_velocity = hand.velocity + self.spring.spin.cross(&(main.point - self.proxy.pose.position));
        let damped = spring
            + limits.damper(body, &main.normal, &(self.proxy.surface_velocity - hand_velocity), &spring);
        self.about_tip(with_surface_detail(damped, body, main.site.slot, contact) - spring, &main.point)
    }

    #[inline]
    fn about_tip(&self, force: Vector, point: &Vector) -> Twist {
        twist(force, (point - self.proxy.pose.position).cross(&force))
    }

    #[inline]
    fn pop_through(&mut self, index: BodyIndex) {
        let body = &self.around.bodies[index];
        let has_popped = [self.input.popped, self.backlog.popped].contains(&Some(body.id()));
        let Some(limit) = body.material.pop_through.filter(|_| !has_popped) else { return };
        let on_it = self.felt_loads().filter(|contact| contact.site.body == index);
        let load = match self.is_ball {
            true => on_it.map(|contact| contact.normal * contact.load).sum::<Vector>().norm(),
            false => on_it.map(|contact| contact.load).sum(),
        };
        if load * self.spring.felt_stiffness() > limit {
            self.probe.0.offer(Event::PoppedThrough(body.id()));
            self.touch.popped = Some(body.id());
            // The next cycle lets it through, since a sweep that is paused must find the body as it left it.
            self.backlog.popped = Some(body.id());
        }
    }

    /// The pull of a magnetic body on a tool that presses nothing.
    #[inline]
    pub fn attraction_of(&mut self, index: BodyIndex) -> Result<Twist, Paused> {
        let body = &self.around.bodies[index];
        let magnet = body.material.magnet.filter(|_| body.is_felt() && !body.is_dented());
        let limits = self.input.hand.and_then(|hand| hand.limits);
        let (Some(magnet), Some(limits)) = (magnet, limits) else { return Ok(Twist::zeros()) };
        if self.is_pressing {
            return Ok(Twist::zeros());
        }
        let skin = self.around.tolerances.skin;
        let nearest = self.proxy.nearest(index, &kit!(self), magnet.range + skin, &mut self.around)?;
        let wrench = |nearest: contact::Contact| {
            let pull =
                limits.magnetic_pull(&self.around.bodies[index], magnet, (nearest.gap() - skin).max(0.0));
            self.about_tip(-nearest.normal * pull, &nearest.point)
        };
        Ok(nearest.map(wrench).unwrap_or_default())
    }
}

/// Onto the span of some unit vectors. One that is nearly in the span of those before it is left out.
fn projection_onto(directions: impl Iterator<Item = Vector>) -> Matrix3<f64> {
    const LEAST_SINE: f64 = 0.3;
    directions.fold(Matrix3::zeros(), |projection, direction| {
        let new = (direction - projection * direction).try_normalize(LEAST_SINE).unwrap_or_default();
        projection + new * new.transpose()
    })
}

/// One contact of a ball that stands for all of some, of which it is one.
#[inline]
fn summed<'a>(
    mut main: contact::Contact,
    all: impl Iterator<Item = &'a contact::Contact> + Clone,
) -> contact::Contact {
    if all.clone().nth(1).is_some() {
        let push: Vector = all.clone().map(|contact| contact.normal * contact.load).sum();
        let on_surface = main.point - main.normal * main.gap();
        main.friction = all.map(|contact| contact.friction).sum();
        main.load = push.norm();
        main.normal = push.try_normalize(0.0).unwrap_or(main.normal);
        main.point = on_surface + main.normal * main.gap();
    }
    main
}

/// Turns a contact's force to the shaded normal, and tilts it by the texture.
fn with_surface_detail(mut force: Vector, body: &Body, slot: Slot, contact: &Contact) -> Vector {
    let push = force.dot(&contact.normal);
    let mut normal = contact.normal;
    if body.material.force_shading {
        normal = shaded_normal(body, slot, contact).unwrap_or(normal);
        force = Rotation::rotation_between(&contact.normal, &normal).unwrap_or_default() * force;
    }
    if let Some(texture) = &body.material.texture {
        let turn = body.placement.rotation;
        let point = turn.inverse() * (contact.point - body.placement.translation);
        force -= turn * texture.slope(point, turn.inverse() * normal) * push;
    }
    force
}

fn shaded_normal(body: &Body, slot: Slot, contact: &Contact) -> Option<Vector> {
    let blend = body.blend();
    let normals = blend.corner_normals(blend.face(slot)?);
    let blended: Vector = normals.iter().zip(contact.weights).map(|(normal, weight)| normal * weight).sum();
    let shaded = body.placement.inverse.tr_mul(&blended).try_normalize(0.0)?;
    let agreement = shaded.dot(&contact.normal);
    let share = (agreement.abs() - SHADING_FADE.start) / (SHADING_FADE.end - SHADING_FADE.start);
    contact.normal.lerp(&(shaded * agreement.signum()), share.clamp(0.0, 1.0)).try_normalize(0.0)
}
