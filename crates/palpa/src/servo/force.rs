//! The force that the scene asks for, before the safety stage.

use super::Servo;
use crate::body::{Body, Relation};
use crate::feel::total_force;
use crate::proxy::{Touch, barycentric};
use crate::{Contact, Event, Fault, Magnet, Rotation, Vector};

/// Cosines between the contact's normal and the shaded one, over which shading fades out. Further
/// apart, the proxy is on a sharp edge or in a corner, which should feel like one.
const SHADING_FADE: std::ops::Range<f64> = 0.8..0.9;

impl Servo {
    pub(super) fn wanted_force(&mut self, dt: f64) -> Result<Vector, Fault> {
        let touch = self.proxy.main_touch().copied();
        self.state.contact = touch.and_then(|touch| self.describe(&touch));
        if self.broken_effects == Some(self.view.effects_version) {
            return Err(Fault::Panicked);
        } else if self.mapping.is_clutched() {
            // So that letting go of the clutch in a wall brings the force back with a ramp.
            self.safety.interrupt();
            return Ok(Vector::zeros());
        } else if self.state.lifted {
            return Ok(Vector::zeros());
        }
        let mut force = Vector::zeros();
        if let (Some(touch), Some(contact)) = (touch, self.state.contact) {
            force = self.contact_force(&touch, &contact, dt);
        }
        let (probe, scale) = (self.reports.probe.0.id, self.mapping.scale());
        for (index, body) in self.bodies.iter().enumerate() {
            let (soft, share) = body.soft.force(probe, self.state.position);
            force *= if touch.is_some_and(|touch| touch.body == index) { 1.0 - share } else { 1.0 };
            force += soft / scale.max(1.0);
        }
        if touch.is_none() {
            force += self.bodies.iter().filter_map(|body| self.magnetic_force(body)).sum::<Vector>();
        }
        self.state.proxy = self.proxy.position;
        let effects = self.view.effects.iter().map(|(_, effect)| effect);
        let effects = total_force(effects, &self.state, self.safety.profile(), scale);
        effects
            .map(|effects| force + effects)
            .inspect_err(|_| self.broken_effects = Some(self.view.effects_version))
    }

    fn describe(&self, touch: &Touch) -> Option<Contact> {
        let body = &self.bodies[touch.body];
        let face = body.blend().face(touch.slot)?;
        let point = self.proxy.position - touch.normal * touch.gap;
        Some(Contact {
            object: body.id(),
            triangle: face.id(),
            vertices: face.vertices(),
            weights: barycentric(&body.triangle(face, &point), &Vector::zeros()).into(),
            point,
            normal: self.proxy.pressure?,
        })
    }

    /// N for each scene unit.
    fn stiffness(&self, body: &Body) -> f64 {
        let stiffness = body.material.stiffness.min(body.soft.stiffness().unwrap_or(f64::INFINITY));
        stiffness.min(self.safety.profile().max_stiffness) / self.mapping.scale()
    }

    fn contact_force(&mut self, touch: &Touch, contact: &Contact, dt: f64) -> Vector {
        let (body, normal) = (&self.bodies[touch.body], contact.normal);
        // Between two objects the stiffness goes over from one to the other as the load does.
        let loads = self
            .proxy
            .touches
            .iter()
            .map(|t| (t.normal.dot(&normal).max(1e-9), self.stiffness(&self.bodies[t.body])));
        let (total, weighted) =
            loads.fold((0.0, 0.0), |sum, (load, stiffness)| (sum.0 + load, sum.1 + load * stiffness));
        // A point floats a skin above the surface, which is not part of the depth.
        let stretch = self.proxy.position - self.state.position;
        let float = (body.skin - self.state.radius).max(0.0).min(stretch.dot(&normal).max(0.0));
        let mut force = (stretch - normal * float) * (weighted / total);

        let damping = body.material.damping.min(self.safety.profile().max_damping) / self.mapping.scale();
        let approach = (self.proxy.carried / dt.max(self.period) - self.state.velocity).dot(&normal);
        force += normal * (damping * approach).max(-force.dot(&normal));
        let push = force.dot(&normal);

        let mut felt_normal = normal;
        if body.material.force_shading {
            felt_normal = shaded_normal(body, touch, contact).unwrap_or(normal);
            force = Rotation::rotation_between(&normal, &felt_normal).unwrap_or_default() * force;
        }
        if let Some(texture) = &body.material.texture {
            let (turn, origin) = (body.placement.rotation, body.placement.translation);
            force -= turn
                * texture.slope(turn.inverse() * (contact.point - origin), turn.inverse() * felt_normal)
                * push;
        }
        if body.material.pop_through.is_some_and(|limit| push > limit) {
            self.reports.probe.0.offer(Event::PoppedThrough(body.id()));
            self.bodies[touch.body].relation = Relation::Pierced;
            self.proxy.slide(&self.state.position, &self.bodies);
        }
        force
    }

    fn magnetic_force(&self, body: &Body) -> Option<Vector> {
        let Magnet { force, range } = body.material.magnet.filter(|_| body.is_felt())?;
        let reach = body.reach(self.state.radius);
        let nearest = body.nearest(&self.proxy.position, reach + range)?;
        let gap = (nearest.distance - reach).max(0.0);
        Some(-nearest.normal * (self.stiffness(body) * gap).min(force * (1.0 - gap / range)))
    }
}

fn shaded_normal(body: &Body, touch: &Touch, contact: &Contact) -> Option<Vector> {
    let blend = body.blend();
    let normals = blend.corner_normals(blend.face(touch.slot)?);
    let blended: Vector = normals.iter().zip(contact.weights).map(|(normal, weight)| normal * weight).sum();
    let shaded = body.placement.inverse.tr_mul(&blended).try_normalize(0.0)?;
    let agreement = shaded.dot(&contact.normal);
    let share = (agreement.abs() - SHADING_FADE.start) / (SHADING_FADE.end - SHADING_FADE.start);
    contact.normal.lerp(&(shaded * agreement.signum()), share.clamp(0.0, 1.0)).try_normalize(0.0)
}
