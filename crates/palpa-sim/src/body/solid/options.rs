//! What a tissue is made of, and how it is held.

use crate::DeformError;
use palpa_mesh::{Vector, VertexId};
use palpa_sculpt::internal::{not_negative, positive, require};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// An isotropic elastic material.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TissueMaterial {
    /// Young's modulus, in Pa.
    pub young: f64,
    /// Poisson's ratio, from 0 to 0.49.
    pub poisson: f64,
    /// kg/m^3.
    pub density: f64,
    /// 1/s: the rate at which free motion dies away.
    pub damping: f64,
    /// N that a needle's tip needs to cut it.
    pub cutting_force: f64,
    /// Seconds: the time constant with which stress relaxes under a held strain. With 0, the default, it is elastic.
    #[serde(skip_serializing_if = "is_zero")]
    pub relaxation_time: f64,
    /// The share of the stress that it loses so, from 0 to 0.9. `young` is the modulus before that.
    #[serde(skip_serializing_if = "is_usual_relaxation")]
    pub relaxation: f64,
    /// J/m^2: the newtons that a metre of a blade's edge needs to cut it.
    #[serde(skip_serializing_if = "is_usual_toughness")]
    pub toughness: f64,
    /// N at which its surface gives way to a point. By default, that of [`TissueOptions::needle`]; or else 0.6, and
    /// less in tissue that is so soft that its dent comes taut first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub puncture_force: Option<f64>,
    /// N for each metre of a needle's shaft in it. By default, that of [`TissueOptions::needle`], or 12.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shaft_friction: Option<f64>,
    /// Pa of tension at which it tears, as the force over the area at rest. By default it never does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strength: Option<f64>,
}

const USUAL_RELAXATION: f64 = 0.5;
const USUAL_TOUGHNESS: f64 = 50.0;

// What is left at its default is not saved, so that an older Palpa can open the scene.
fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

fn is_usual_relaxation(value: &f64) -> bool {
    *value == USUAL_RELAXATION
}

fn is_usual_toughness(value: &f64) -> bool {
    *value == USUAL_TOUGHNESS
}

impl Default for TissueMaterial {
    /// Of the order of liver; not a measurement.
    fn default() -> Self {
        Self {
            young: 10_000.0,
            poisson: 0.45,
            density: 1060.0,
            damping: 10.0,
            cutting_force: 0.2,
            relaxation_time: 0.0,
            relaxation: USUAL_RELAXATION,
            toughness: USUAL_TOUGHNESS,
            puncture_force: None,
            shaft_friction: None,
            strength: None,
        }
    }
}

impl TissueMaterial {
    /// The names that [`TissueMaterial::preset`] knows.
    pub const PRESETS: &[&str] = &["liver", "fat", "muscle", "skin"];

    /// The default material with a Young's modulus that was measured on living people. The manual has the sources.
    pub fn preset(name: &str) -> Option<Self> {
        let young = match name {
            "liver" => 5490.0,
            "fat" => 3040.0,
            "muscle" => 62_200.0,
            "skin" => 56_300.0,
            _ => return None,
        };
        Some(Self { young, ..Self::default() })
    }

    /// The default material with other elastic constants.
    pub fn new(young: f64, poisson: f64) -> Self {
        Self { young, poisson, ..Self::default() }
    }

    /// Lamé's mu and lambda.
    pub(crate) fn lame(&self) -> (f64, f64) {
        let mu = self.young / (2.0 * (1.0 + self.poisson));
        (mu, 2.0 * mu * self.poisson / (1.0 - 2.0 * self.poisson))
    }

    fn needle_or(&self, usual: Needle) -> Needle {
        Needle {
            puncture_force: self.puncture_force.unwrap_or(usual.puncture_force),
            shaft_friction: self.shaft_friction.unwrap_or(usual.shaft_friction),
        }
    }

    fn check(&self) -> Result<(), DeformError> {
        positive(self.young, "Young's modulus").and(positive(self.density, "the density"))?;
        not_negative(self.damping, "the damping")
            .and(not_negative(self.cutting_force, "the cutting force"))?;
        not_negative(self.relaxation_time, "the relaxation time")?;
        positive(self.toughness, "the toughness")?;
        self.strength.map_or(Ok(()), |strength| positive(strength, "the strength"))?;
        self.needle_or(Needle::default()).check()?;
        require((0.0..=0.9).contains(&self.relaxation), "the relaxation", "from 0 to 0.9")?;
        require((0.0..=0.49).contains(&self.poisson), "Poisson's ratio", "from 0 to 0.49")
    }
}

/// The nodes that do not move.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fixed {
    /// Those within this share of the height, in y, from the bottom. A part that this leaves unheld falls
    /// if there is gravity, and is otherwise held by the same share of its own height.
    Lowest(f64),
    /// These.
    Nodes(Vec<VertexId>),
}

/// A part of a tissue that does not move. Places are the scene's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are as they are named")]
pub enum Pin {
    /// The nodes between two corners.
    Box { min: Vector, max: Vector },
    /// The nodes in a ball.
    Ball { center: Vector, radius: f64 },
    /// The tetrahedra that have a region tag.
    Region { tag: i32 },
}

/// Makes every probe a needle, even one with no point. The cutting force is the material's, at the tip.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Needle {
    /// N at which the surface stops tenting and gives way.
    pub puncture_force: f64,
    /// N for each metre of shaft in the tissue.
    pub shaft_friction: f64,
}

impl Default for Needle {
    fn default() -> Self {
        Self { puncture_force: 0.6, shaft_friction: 12.0 }
    }
}

impl Needle {
    pub(crate) fn check(&self) -> Result<(), DeformError> {
        positive(self.puncture_force, "the puncture force")
            .and(not_negative(self.shaft_friction, "the shaft friction"))
    }
}

/// The settings of a [`Tissue`](crate::Tissue).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TissueOptions {
    /// The material wherever `regions` names no other.
    pub material: TissueMaterial,
    /// Materials by the tetrahedra's region tags.
    pub regions: BTreeMap<i32, TissueMaterial>,
    /// What holds it.
    pub fixed: Fixed,
    /// What holds it besides.
    pub pins: Vec<Pin>,
    /// Whether its underside is held too, if [`Fixed::Lowest`] gives it too small a foot to stand on: less than
    /// 0.3 of its shadow. So by default an organ lies as on a table, and does not rock.
    pub bed: bool,
    /// N at which a grasp slips.
    pub grip_force: f64,
    /// m/s^2. None by default, since an organ is usually modelled as it already lies.
    pub gravity: Vector,
    /// Steps a second.
    pub rate_hz: f64,
    /// Whether every probe is a needle.
    pub needle: Option<Needle>,
    /// Whether all of its surface is made fine at the start, so that it gains no vertex until it is cut. Otherwise it is refined
    /// where something comes near, which makes a step quicker.
    pub refined: bool,
    /// The stretch that its surface is under at rest, from 0 to 0.25, so that a wound gapes.
    pub prestrain: f64,
}

impl Default for TissueOptions {
    fn default() -> Self {
        let (material, fixed) = (TissueMaterial::default(), Fixed::Lowest(0.1));
        Self {
            material,
            regions: BTreeMap::new(),
            fixed,
            pins: Vec::new(),
            bed: true,
            grip_force: 1.5,
            gravity: Vector::zeros(),
            rate_hz: 60.0,
            needle: None,
            refined: true,
            prestrain: 0.0,
        }
    }
}

impl TissueOptions {
    pub(crate) fn material_of(&self, region: i32) -> &TissueMaterial {
        self.regions.get(&region).unwrap_or(&self.material)
    }

    /// Whether any of its materials has a strength.
    pub(crate) fn can_tear(&self) -> bool {
        self.regions.values().chain([&self.material]).any(|material| material.strength.is_some())
    }

    /// What a needle meets in a region.
    pub(crate) fn needle_in(&self, region: i32) -> Needle {
        self.material_of(region).needle_or(self.needle.unwrap_or_default())
    }

    #[doc(hidden)]
    pub fn check(&self, node_count: usize) -> Result<(), DeformError> {
        self.regions.values().chain([&self.material]).try_for_each(TissueMaterial::check)?;
        positive(self.rate_hz, "the tissue's rate")
            .and(not_negative(self.gravity.norm(), "the strength of gravity"))?;
        positive(self.grip_force, "the grip force")?;
        require((0.0..=0.25).contains(&self.prestrain), "the prestrain", "from 0 to 0.25")?;
        self.needle.as_ref().map_or(Ok(()), Needle::check)?;
        match &self.fixed {
            Fixed::Lowest(share) => require((0.0..=1.0).contains(share), "the fixed share", "from 0 to 1"),
            Fixed::Nodes(nodes) => {
                require(nodes.iter().all(|node| node.index() < node_count), "a fixed node", "in the mesh")
            }
        }
    }
}
