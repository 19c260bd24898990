//! One object of a scene file.

use super::{TissueSettings, suture_needle};
use crate::deform::{NeedlePoint, Tissue};
use crate::error::{finite, positive, require};
use crate::feel::{check_hardness, check_labels};
use crate::{Bounds, Error, Label, Material, Mesh, MeshFeed, Pose, RigidBody, Vector};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// m: the longest side of a model that is given no size.
const DEFAULT_SIZE: f64 = 0.1;

/// An object's mesh, place and feel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ObjectSettings {
    /// What events call it. By default, `object1` and so on.
    pub name: Option<String>,
    /// A mesh file or a scan; or `builtin:` and `pebble`, `ball`, `cube`, `plane`, `organ`, `tooth` or `suture-needle`.
    pub mesh: PathBuf,
    /// The surface as it was drilled or cut, in the units of `mesh`. The labels, the hardness, the tissue's
    /// cells and the place that `fit` gives still come from that.
    pub edited: Option<PathBuf>,
    /// For a scan: the solid is where its value is above this.
    pub level: Option<f64>,
    /// For a scan: pairs of a value and the hardness there. See [`Anatomy::from_values`](crate::Anatomy::from_values).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hardness: Vec<[f64; 2]>,
    /// The objects that have the same name here keep their places to each other, as their files have them. The first
    /// one's `fit` or `scale`, `position` and `rotation` are for all of them together.
    pub group: Option<String>,
    /// Centres the model and makes its longest side this long. With no `scale` either, it is 0.1 m.
    pub fit: Option<f64>,
    /// Leaves the model's origin alone, and makes one of its units this many metres.
    pub scale: Option<f64>,
    /// Where its centre, or with `scale` its origin, goes.
    #[serde(default)]
    pub position: Vector,
    /// Degrees about x, then y, then z.
    #[serde(default)]
    pub rotation: Vector,
    /// Whether its closed surface is touched from within, as a vessel's is.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub inside: bool,
    /// How its surface feels.
    #[serde(default)]
    pub material: Material,
    /// Makes it a soft body. `builtin:organ` is one even without this.
    pub tissue: Option<TissueSettings>,
    /// Makes it a free rigid body.
    pub body: Option<BodySettings>,
    /// Makes a scan's values labels, and describes any of them.
    pub labels: Option<BTreeMap<i32, Label>>,
}

/// A free rigid body's settings.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct BodySettings {
    /// kg.
    pub mass: f64,
    /// Makes it a needle. It is in the mesh's own units. `builtin:suture-needle` has one without this.
    pub point: Option<NeedlePoint>,
}

impl BodySettings {
    /// With a mass in kilograms.
    pub fn new(mass: f64) -> Self {
        Self { mass, point: None }
    }
}

/// An object, ready to add to a scene.
#[derive(Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "it is unpacked as soon as it is made")]
pub enum Loaded {
    /// A mesh in its file's units, and where it goes.
    Rigid(Mesh, Pose),
    /// A tissue, already in the scene's frame.
    Soft(Box<Tissue>),
    /// A free body, and its mesh in its file's units.
    Free(Mesh, Box<RigidBody>),
}

pub(super) fn built_in_name(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix("builtin:")
}

/// A name stands in CSV files and in the names of files.
pub(super) fn check_name(name: &str, what: &'static str) -> Result<(), Error> {
    // Accents and vowel signs can be characters of their own, which count as no letters.
    let is_foreign = |letter: char| !letter.is_ascii() && !letter.is_control();
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_. ".contains(letter) || is_foreign(letter);
    require(
        !name.trim().is_empty() && name.chars().all(is_plain),
        what,
        "letters, digits, spaces, `-`, `_` and `.`",
    )
}

pub(super) fn check_names(objects: &[ObjectSettings]) -> Result<(), String> {
    let mut names = BTreeSet::new();
    let repeated = objects
        .iter()
        .zip(1..)
        .map(|(object, number)| object.name_at(number))
        .find(|name| !names.insert(name.clone()));
    repeated.map_or(Ok(()), |name| Err(format!("two objects have the name `{name}`")))
}

impl ObjectSettings {
    /// Its name, where it has this number among the objects, from 1.
    pub(crate) fn name_at(&self, number: usize) -> String {
        self.name.clone().unwrap_or_else(|| format!("object{number}"))
    }

    /// A mesh with every default.
    pub fn new(mesh: impl Into<PathBuf>) -> Self {
        Self {
            name: None,
            mesh: mesh.into(),
            edited: None,
            level: None,
            hardness: Vec::new(),
            labels: None,
            group: None,
            fit: None,
            scale: None,
            position: Vector::zeros(),
            rotation: Vector::zeros(),
            inside: false,
            material: Material::default(),
            tissue: None,
            body: None,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        self.name.as_deref().map_or(Ok(()), |name| check_name(name, "an object's name"))?;
        require(self.fit.is_none() || self.scale.is_none(), "only one of `fit` and `scale`", "given")?;
        require(
            !self.inside || !self.is_soft(),
            "an object with `inside`",
            "rigid: tissue fills its surface",
        )?;
        if let Some(body) = self.body {
            require(
                !self.is_soft() && !self.inside,
                "an object with `body`",
                "without `tissue` and `inside`",
            )?;
            positive(body.mass, "a body's mass")?;
            body.point.as_ref().map(NeedlePoint::checked).transpose()?;
        }
        self.tissue.as_ref().map_or(Ok(()), TissueSettings::check)?;
        require(self.level.is_none_or(f64::is_finite), "`level`", "finite")?;
        require(
            self.hardness.is_empty() || self.labels.is_none(),
            "only one of `hardness` and `labels`",
            "given",
        )?;
        let is_described = !self.hardness.is_empty() || (self.labels.is_some() && !self.is_tooth());
        require(
            self.level.is_some() || !is_described,
            "an object with `hardness` or `labels`",
            "a scan with a `level`",
        )?;
        check_hardness(&self.hardness).and(self.labels.as_ref().map_or(Ok(()), check_labels))?;
        positive(self.fit.or(self.scale).unwrap_or(1.0), "`fit` or `scale`")?;
        finite(&(self.position + self.rotation), "`position` and `rotation`").and(self.material.check())
    }

    /// Whether it is tissue.
    #[doc(hidden)]
    pub fn is_soft(&self) -> bool {
        self.tissue.is_some() || built_in_name(&self.mesh) == Some("organ")
    }

    fn is_suture_needle(&self) -> bool {
        built_in_name(&self.mesh) == Some("suture-needle")
    }

    /// The free body that it makes of a mesh, if it is one.
    pub(crate) fn free_body(&self, mesh: &MeshFeed, pose: Pose) -> Result<Option<RigidBody>, Error> {
        let Some(BodySettings { mass, point }) = self.body else { return Ok(None) };
        let body = RigidBody::new(mesh, pose, mass)?;
        match point.or(self.is_suture_needle().then(suture_needle::point)) {
            Some(point) => body.with_point(point).map(Some),
            None => Ok(Some(body)),
        }
    }

    pub(super) fn is_tooth(&self) -> bool {
        built_in_name(&self.mesh) == Some("tooth")
    }

    /// Whether it says anything that version 3 of the format cannot.
    pub(super) fn needs_version_4(&self) -> bool {
        let is_cut = self.tissue.as_ref().is_some_and(TissueSettings::needs_version_4);
        self.level.is_some()
            || self.edited.is_some()
            || self.is_tooth()
            || self.material.drill_rate.is_some()
            || is_cut
    }

    /// The same for version 4.
    pub(super) fn needs_version_5(&self) -> bool {
        self.group.is_some() || self.tissue.as_ref().is_some_and(|tissue| tissue.region_array.is_some())
    }

    /// The same for version 5.
    pub(super) fn needs_version_6(&self) -> bool {
        let is_needle = self.is_suture_needle() || self.body.is_some_and(|body| body.point.is_some());
        self.name.is_some()
            || is_needle
            || self.material.piece_density.is_some()
            || self.tissue.as_ref().is_some_and(TissueSettings::needs_version_6)
    }

    /// Puts it where a pose puts its file, whatever its bounds. The pose's rotation must be `rotation`.
    #[doc(hidden)]
    pub fn pin(&mut self, pose: &Pose, rotation: Vector) {
        self.group = None;
        self.fit = None;
        self.scale = Some(pose.stretch.m11);
        self.position = pose.translation;
        self.rotation = rotation;
    }

    /// The pose of a model with these bounds.
    pub fn pose(&self, bounds: &Bounds) -> Pose {
        let usual = if self.is_suture_needle() { bounds.size().max() } else { DEFAULT_SIZE };
        let fitted = Pose::fit(bounds, self.fit.unwrap_or(usual));
        let (scale, offset) =
            self.scale.map_or((fitted.stretch.m11, fitted.translation), |scale| (scale, Vector::zeros()));
        let rotation = super::rotation(&self.rotation);
        Pose::new(self.position + rotation * offset, rotation, scale)
    }

    /// The file that has its surface: `edited`, or else `mesh`.
    #[doc(hidden)]
    pub fn surface_file(&self) -> &Path {
        self.edited.as_ref().unwrap_or(&self.mesh)
    }
}
