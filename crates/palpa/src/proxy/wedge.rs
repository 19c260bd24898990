//! When surfaces that close on the proxy push it out, and when they lock.
//!
//! A wedge of angle `a` that closes by `d` squirts the proxy out by `d / sin a`. By Coulomb's law that
//! happens only if `a` is wider than the two friction angles together. Otherwise the proxy stays put.

use super::planes::Plane;
use crate::{Material, Vector};

/// Radians. Even with no friction, a sharper wedge locks: its leverage would be felt as a kick.
const SHARPEST_THAT_SLIPS: f64 = 0.03;
/// Radians. Whatever the friction, a wider wedge slips: it pushes no faster than twice its own speed, and
/// that is better than passing over the proxy.
const WIDEST_THAT_LOCKS: f64 = 0.5;

/// The angle of a material's friction cone.
pub(super) fn friction_angle(material: &Material) -> f64 {
    material.static_friction.max(material.dynamic_friction).atan()
}

/// Whether the planes that push a point `from` one place `to` another form a wedge that locks.
/// `friction_angle` tells that of each plane, by its place.
pub(super) fn is_locked(
    planes: &[Plane],
    friction_angle: impl Fn(usize) -> f64,
    from: &Vector,
    to: &Vector,
    tolerance: f64,
) -> bool {
    let pushing = || planes.iter().enumerate().filter(|(_, plane)| plane.height(to) <= 2.0 * tolerance);
    let count = pushing().count();
    if count < 2 {
        return false;
    }
    let closing: f64 = pushing().map(|(_, plane)| (-plane.height(from)).max(0.0)).sum();
    let mean_angle = pushing().map(|(place, _)| friction_angle(place)).sum::<f64>() / count as f64;
    let lock_angle = (2.0 * mean_angle).clamp(SHARPEST_THAT_SLIPS, WIDEST_THAT_LOCKS);
    (to - from).norm() * lock_angle.sin() > closing
}
