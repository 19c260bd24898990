//! The `[object.tissue]` table of a scene file.

use crate::deform::{Fixed, Needle, Pin, TissueMaterial, TissueOptions};
use crate::{Error, Vector};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// A soft body's settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TissueSettings {
    /// The share of its height, from the bottom, that is held fixed.
    pub fixed: f64,
    /// m/s^2.
    pub gravity: Vector,
    /// For a mesh that is only a surface: how many cubes long the cage around it is.
    pub cells: usize,
    /// For a mesh of tetrahedra: a finer surface, in the same units, to embed in them.
    pub surface: Option<PathBuf>,
    /// The material wherever `regions` names no other. By default, the built-in organ's own or a soft one.
    pub material: Option<TissueMaterial>,
    /// Materials by region tag.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub regions: BTreeMap<i32, TissueMaterial>,
    /// For a VTK file: the cell array that has those tags. By default, the likeliest.
    pub region_array: Option<String>,
    /// Makes every probe a needle, even one with no point.
    pub needle: Option<Needle>,
    /// A [preset](TissueMaterial::preset), whose Young's modulus replaces that of `material`.
    pub preset: Option<String>,
    /// What holds it besides `fixed`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pins: Vec<Pin>,
    /// Whether `fixed` is ignored, so that only its pins hold it, and what it rests on.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub loose: bool,
    /// See [`TissueOptions::bed`].
    pub bed: Option<bool>,
    /// N at which a grasp slips.
    pub grip_force: Option<f64>,
    /// See [`TissueOptions::refined`]. In a file of version 6 or later, it is false unless it is given.
    pub refined: Option<bool>,
    /// See [`TissueOptions::prestrain`].
    pub prestrain: Option<f64>,
}

impl TissueSettings {
    /// Whether it says anything that version 2 of the format cannot.
    pub(super) fn needs_version_3(&self) -> bool {
        let usual = TissueMaterial::default();
        let relaxes = |material: &TissueMaterial| {
            material.relaxation_time != usual.relaxation_time || material.relaxation != usual.relaxation
        };
        let is_held_otherwise = !self.pins.is_empty() || self.loose || self.bed.is_some();
        let has_new_material =
            self.preset.is_some() || self.material.iter().chain(self.regions.values()).any(relaxes);
        is_held_otherwise || has_new_material || self.grip_force.is_some()
    }

    pub(super) fn needs_version_4(&self) -> bool {
        let mut materials = self.material.iter().chain(self.regions.values());
        materials.any(|material| material.toughness != TissueMaterial::default().toughness)
    }

    pub(super) fn needs_version_6(&self) -> bool {
        let mut materials = self.material.iter().chain(self.regions.values());
        self.refined == Some(false)
            || self.prestrain.is_some()
            || materials.any(|material| {
                material.puncture_force.or(material.shaft_friction).or(material.strength).is_some()
            })
    }

    /// All that can be checked without its mesh.
    pub(super) fn check(&self) -> Result<(), Error> {
        let mut options = TissueOptions::default();
        self.apply_to(&mut options)?;
        Ok(options.check(0)?)
    }

    pub(super) fn apply_to(&self, options: &mut TissueOptions) -> Result<(), Error> {
        options.material = self.material.unwrap_or(options.material);
        if let Some(name) = &self.preset {
            let unknown =
                Error::Invalid { name: "a tissue's preset", requirement: "liver, fat, muscle or skin" };
            options.material.young = TissueMaterial::preset(name).ok_or(unknown)?.young;
        }
        options.regions.extend(&self.regions);
        options.fixed = if self.loose { Fixed::Nodes(Vec::new()) } else { Fixed::Lowest(self.fixed) };
        options.pins.clone_from(&self.pins);
        options.bed = self.bed.unwrap_or(options.bed);
        options.grip_force = self.grip_force.unwrap_or(options.grip_force);
        options.refined = self.refined.unwrap_or(options.refined);
        options.prestrain = self.prestrain.unwrap_or(options.prestrain);
        options.gravity = self.gravity;
        options.needle = self.needle;
        Ok(())
    }
}

impl Default for TissueSettings {
    fn default() -> Self {
        Self {
            fixed: 0.1,
            gravity: Vector::zeros(),
            cells: 14,
            surface: None,
            material: None,
            regions: BTreeMap::new(),
            region_array: None,
            needle: None,
            preset: None,
            pins: Vec::new(),
            loose: false,
            bed: None,
            grip_force: None,
            refined: None,
            prestrain: None,
        }
    }
}
