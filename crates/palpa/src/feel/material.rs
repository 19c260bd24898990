use super::{Anatomy, Texture};
use crate::error::{not_negative, positive, require};
use crate::{Error, Vector};
use serde::{Deserialize, Serialize};

/// How an object's surface feels. Stiffness and damping are held to the device's profile.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Material {
    /// N/m.
    pub stiffness: f64,
    /// N s/m, along the normal. It never pulls the stylus in.
    pub damping: f64,
    /// The Coulomb coefficient at which the proxy breaks away.
    pub static_friction: f64,
    /// The Coulomb coefficient while it slides.
    pub dynamic_friction: f64,
    /// Whether the force follows the vertex normals, which hides facets. Sharp edges stay sharp.
    pub force_shading: bool,
    /// N above which the probe passes through, to be felt again once it is outside.
    pub pop_through: Option<f64>,
    /// Draws a nearby probe onto the surface.
    pub magnet: Option<Magnet>,
    /// Bumps that tilt the force.
    pub texture: Option<Texture>,
    /// m^3 that a burr removes in a second, for each newton on it. With `None` it cannot be drilled.
    pub drill_rate: Option<f64>,
    /// kg/m^3 of a piece that is drilled free: by default 1,900, as of bone. A free body's pieces have its own density.
    /// With 0, a piece stays a part of the object.
    pub piece_density: Option<f64>,
    /// What it is like within. A scene file makes it from the object's scan.
    #[serde(skip)]
    pub anatomy: Option<Anatomy>,
}

/// At a gap `d`, the pull is the lesser of `stiffness * d` and `force * (1 - d / range)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Magnet {
    /// N.
    pub force: f64,
    /// m.
    pub range: f64,
}

impl Magnet {
    /// A pull of up to `force`, which fades to nothing at `range`.
    pub fn new(force: f64, range: f64) -> Self {
        Self { force, range }
    }
}

impl Default for Material {
    fn default() -> Self {
        Self {
            stiffness: 500.0,
            damping: 0.0,
            static_friction: 0.0,
            dynamic_friction: 0.0,
            force_shading: false,
            pop_through: None,
            magnet: None,
            texture: None,
            drill_rate: None,
            piece_density: None,
            anatomy: None,
        }
    }
}

impl Material {
    /// Reads the image of a texture that was only named.
    pub(crate) fn load_image(&mut self) -> Result<(), Error> {
        if let Some(Texture::Image { map, .. }) = &mut self.texture {
            *map = super::HeightMap::load(&map.path)?;
        }
        Ok(())
    }

    /// With another stiffness.
    #[must_use]
    pub fn with_stiffness(self, stiffness: f64) -> Self {
        Self { stiffness, ..self }
    }

    /// With other coefficients of friction.
    #[must_use]
    pub fn with_friction(self, static_friction: f64, dynamic_friction: f64) -> Self {
        Self { static_friction, dynamic_friction, ..self }
    }

    /// At a point of the object's mesh.
    pub(crate) fn drill_rate_at(&self, point: &Vector) -> f64 {
        self.drill_rate.unwrap_or(0.0)
            / self.anatomy.as_ref().map_or(1.0, |anatomy| anatomy.hardness_at(point))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        not_negative(self.stiffness, "stiffness")?;
        not_negative(self.damping, "damping")?;
        not_negative(self.static_friction, "static_friction")?;
        not_negative(self.dynamic_friction, "dynamic_friction")?;
        self.pop_through.map_or(Ok(()), |force| positive(force, "pop_through"))?;
        self.drill_rate.map_or(Ok(()), |rate| not_negative(rate, "drill_rate"))?;
        let is_plausible = |density: f64| density == 0.0 || (30.0..=30_000.0).contains(&density);
        require(
            self.piece_density.is_none_or(is_plausible),
            "piece_density",
            "0, or from 30 to 30000 kg/m^3",
        )?;
        self.magnet.map_or(Ok(()), |m| {
            not_negative(m.force, "a magnet's force").and(positive(m.range, "a magnet's range"))
        })?;
        self.texture.as_ref().map_or(Ok(()), Texture::check)
    }
}
