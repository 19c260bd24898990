//! What `replay` and `run` share: the options, and the simulation that they make.

use crate::output::{loading, say, warn};
use crate::{ANY, NOT_NEGATIVE, POSITIVE, WrongCall, info, number, overwrite, units};
use anyhow::{Result, bail, ensure};
use palpa::deform::{Brush, BrushKind, Threads};
use palpa::host::Stage;
use palpa::io::AtomicFile;
use palpa::setup::saving::{is_same_file, is_scene};
use palpa::setup::{ObjectSettings, SceneFile};
use palpa::{Bounds, LocatorKind, Simulation, SimulationOptions, Vector};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Lengths are in metres. Each of these overrides a scene file.
#[derive(clap::Args)]
#[command(next_help_heading = "Scene")]
pub struct Options {
    /// Centre the model and make its longest side this long [default: 0.1]
    #[arg(long, value_name = "M", value_parser = number(POSITIVE), conflicts_with = "scale")]
    fit: Option<f64>,
    /// Leave the model in place, with this many metres to a file unit
    #[arg(long, value_name = "S", value_parser = number(POSITIVE))]
    scale: Option<f64>,
    /// The model is a scan, and the solid is where its value is above this
    #[arg(long, value_name = "L", value_parser = number(ANY), allow_negative_numbers = true)]
    level: Option<f64>,
    /// The (first) probe's radius in m; 0 is a point [default: 0]
    #[arg(long, value_name = "R", value_parser = number(NOT_NEGATIVE))]
    radius: Option<f64>,
    /// In place of that: capsule:R,L, blade:L,W, burr:R, a mesh file, or builtin:probe, hook, forceps, needle,
    /// scalpel, drill or needle-holder
    #[arg(long, value_name = "TOOL", conflicts_with = "radius")]
    tool: Option<String>,
    /// Metres to a unit of the tool's mesh file [default: 1]
    #[arg(long, value_name = "S", value_parser = number(POSITIVE))]
    tool_scale: Option<f64>,
    /// Makes a built-in tool's shaft so many m long
    #[arg(long, value_name = "L", value_parser = number(POSITIVE))]
    tool_length: Option<f64>,
    /// N/m, held to the profile's [default: 500]
    #[arg(long, value_name = "K", value_parser = number(NOT_NEGATIVE))]
    stiffness: Option<f64>,
    /// The Coulomb coefficient [default: 0]
    #[arg(long, value_name = "MU", value_parser = number(NOT_NEGATIVE))]
    friction: Option<f64>,
    /// Touch a closed surface from within, as a vessel or a colon is
    #[arg(long, conflicts_with = "tissue")]
    inside: bool,
    /// exact or paper [default: exact]
    #[arg(long)]
    locator: Option<LocatorKind>,
    /// Whose limits apply: omni, touch, touch-x, omega, sigma, falcon, inverse3, minverse, sim-6dof or a TOML file [default: omni]
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// Ticks a second [default: 1000]
    #[arg(long, value_name = "HZ", value_parser = number(500.0..=10_000.0))]
    rate: Option<f64>,
    /// Threads that help while tissue is cut; 0 is none. The results are the same [default: 2, or 3 on four cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=Threads::MAX as i64))]
    threads: Option<u16>,

    /// Save afterwards: the whole scene as a .toml file, or the mesh that changed, in its file's units, as OBJ, OFF,
    /// PLY, STL, GLB or VTP
    #[arg(long, value_name = "OUT", help_heading = "Results")]
    save: Option<PathBuf>,
    /// CSV to write, a row an event: t,hand,kind,object,label
    #[arg(long, value_name = "CSV", help_heading = "Results")]
    pub events: Option<PathBuf>,

    /// Blend every vertex to this mesh, which has the same faces, and back
    #[arg(long, value_name = "TARGET", conflicts_with_all = ["brush", "tissue", "save"], help_heading = "Morphing")]
    morph: Option<PathBuf>,
    /// Seconds there and back
    #[arg(long, value_name = "S", default_value = "2", value_parser = number(POSITIVE), requires = "morph", help_heading = "Morphing")]
    morph_period: f64,
    /// Updates a second
    #[arg(long, value_name = "HZ", default_value = "60", value_parser = number(0.01..=10_000.0), requires = "morph", help_heading = "Morphing")]
    morph_rate: f64,

    /// Sculpt while the button is down: push, pull (or grab), smooth, flatten, inflate, carve or add
    #[arg(long, value_name = "NAME", conflicts_with = "tissue", help_heading = "Sculpting")]
    brush: Option<BrushKind>,
    /// In m [default: 0.008]
    #[arg(long, value_name = "R", value_parser = number(POSITIVE), help_heading = "Sculpting")]
    brush_radius: Option<f64>,
    /// From 0 to 1 [default: 0.5]
    #[arg(long, value_name = "S", value_parser = number(0.0..=1.0), help_heading = "Sculpting")]
    brush_strength: Option<f64>,
    /// Remesh under the brush to this edge length, in m
    #[arg(long, value_name = "EDGE", value_parser = number(POSITIVE), help_heading = "Sculpting")]
    detail: Option<f64>,
    /// m^3 that a burr removes in a second for each newton on it, while the button is down
    #[arg(long, value_name = "V", value_parser = number(NOT_NEGATIVE), conflicts_with_all = ["tissue", "morph"], help_heading = "Sculpting")]
    drill_rate: Option<f64>,

    /// Make the model a soft body, its lowest tenth (in y) held fixed
    #[arg(long, help_heading = "Tissue")]
    tissue: bool,
    /// Young's modulus [default: 10000]
    #[arg(long, value_name = "PA", value_parser = number(POSITIVE), help_heading = "Tissue")]
    young: Option<f64>,
    /// Poisson's ratio [default: 0.45]
    #[arg(long, value_name = "NU", value_parser = number(0.0..=0.49), help_heading = "Tissue")]
    poisson: Option<f64>,
    /// J/m^2: the newtons that a metre of a blade's edge needs to cut [default: 50]
    #[arg(long, value_name = "G", value_parser = number(POSITIVE), help_heading = "Tissue")]
    toughness: Option<f64>,
    /// The cell array of a VTK file that has the regions [default: the likeliest]
    #[arg(long, value_name = "NAME", help_heading = "Tissue")]
    region_array: Option<String>,
    /// Make the probe a needle
    #[arg(long, help_heading = "Tissue")]
    needle: bool,
}

/// What a command reads and writes besides the scene: none of each, or one for each hand.
pub struct Files<'a> {
    pub paths: &'a [PathBuf],
    /// With their flag.
    pub outputs: (&'static str, &'a [PathBuf]),
}

pub fn wrong_count(flag: &str, given: usize, hands: usize) -> WrongCall {
    WrongCall(format!(
        "the scene has {hands} of [[hand]] or [device], and {flag} is given {given} times: give it once for each"
    ))
}

fn bounds_of(stage: &Stage) -> Result<Bounds> {
    let mut corners = Vec::new();
    for object in stage.objects() {
        let pose = stage.scene.pose(object.id)?;
        let Bounds { min, max } = stage.scene.mesh(object.id)?.latest().bounds();
        let corner = |number: usize| {
            Vector::from_fn(|axis, _| if number >> axis & 1 == 0 { min[axis] } else { max[axis] })
        };
        corners.extend((0..8).map(|number| pose.to_scene(corner(number))));
    }
    Ok(Bounds::around(corners))
}

fn set<T>(value: &mut T, given: Option<T>) {
    given.into_iter().for_each(|given| *value = given);
}

impl Options {
    fn apply(&self, file: &mut SceneFile) -> Result<()> {
        set(&mut file.device.radius, self.radius);
        if self.tool.is_some() || self.radius.is_some() {
            file.device.set_tool(self.tool.clone());
        }
        set(&mut file.device.tool_scale, self.tool_scale.map(Some));
        set(&mut file.device.tool_length, self.tool_length.map(Some));
        for hand in file.hands_mut() {
            set(&mut hand.locator, self.locator);
            set(&mut hand.rate_hz, self.rate);
            set(&mut hand.profile, self.profile.clone().map(Some));
        }
        if let Some(kind) = self.brush {
            file.brush.get_or_insert_with(Brush::default).kind = kind;
        }
        if let Some(brush) = &mut file.brush {
            set(&mut brush.radius, self.brush_radius);
            set(&mut brush.strength, self.brush_strength);
            set(&mut brush.detail, self.detail.map(Some));
        } else if self.brush_radius.or(self.brush_strength).or(self.detail).is_some() {
            bail!(WrongCall("--brush-radius, --brush-strength and --detail need --brush".into()));
        }
        file.objects.iter_mut().for_each(|object| self.apply_to(object));
        let is_for_tissue = self.needle || self.sets_tissue_material() || self.region_array.is_some();
        if is_for_tissue && file.objects.iter().all(|o| o.tissue.is_none()) {
            bail!(WrongCall(
                "--young, --poisson, --toughness, --region-array and --needle need --tissue".into()
            ));
        }
        Ok(())
    }

    fn sets_tissue_material(&self) -> bool {
        self.young.or(self.poisson).or(self.toughness).is_some()
    }

    fn apply_to(&self, object: &mut ObjectSettings) {
        if self.fit.or(self.scale).is_some() {
            (object.fit, object.scale) = (self.fit, self.scale);
        }
        object.inside |= self.inside;
        set(&mut object.level, self.level.map(Some));
        set(&mut object.material.stiffness, self.stiffness);
        set(&mut object.material.static_friction, self.friction);
        set(&mut object.material.dynamic_friction, self.friction);
        set(&mut object.material.drill_rate, self.drill_rate.map(Some));
        if self.tissue {
            object.tissue.get_or_insert_default();
        }
        let Some(tissue) = &mut object.tissue else { return };
        if self.sets_tissue_material() {
            let material = tissue.material.get_or_insert_default();
            set(&mut material.young, self.young);
            set(&mut material.poisson, self.poisson);
            set(&mut material.toughness, self.toughness);
        }
        set(&mut tissue.region_array, self.region_array.clone().map(Some));
        if self.needle {
            tissue.needle.get_or_insert_default();
        }
    }

    fn check_files(&self, source: &Path, file: &SceneFile, files: &Files) -> Result<(), WrongCall> {
        let Files { paths, outputs: (flag, outputs) } = *files;
        let hands = file.hands().count();
        for (flag, given) in [("--path", paths.len()), (flag, outputs.len())] {
            if ![0, hands].contains(&given) {
                return Err(wrong_count(flag, given, hands));
            }
        }
        let mut others: Vec<_> = paths.iter().chain(&self.morph).cloned().collect();
        let mut read = file.files();
        read.push(source.into());
        let outputs = outputs.iter().map(|output| (flag, output));
        for (flag, output) in outputs.chain(self.events.iter().map(|events| ("--events", events))) {
            overwrite::refuse(flag, output, &read).and(overwrite::refuse(flag, output, &others))?;
            others.push(output.clone());
        }
        let Some(save) = &self.save else { return Ok(()) };
        // Saving a scene or a sculpt in place is what the user means by that.
        let own = file.objects.iter().filter_map(|object| {
            let is_replaceable = !object.is_soft() && object.level.is_none();
            object.edited.as_deref().or(is_replaceable.then_some(&*object.mesh))
        });
        let own: Vec<_> = own.chain(is_scene(source).then_some(source)).collect();
        read.retain(|path| !own.iter().any(|own| is_same_file(path, own)));
        overwrite::refuse("--save", save, &read).and(overwrite::refuse("--save", save, &others))
    }

    /// Returns the bounds of all objects too.
    pub fn open(
        &self,
        path: &Path,
        files: &Files,
        mut options: SimulationOptions,
    ) -> Result<(Simulation, Bounds)> {
        let mut file = SceneFile::load(path)?;
        self.apply(&mut file)?;
        self.check_files(path, &file, files)?;
        match &self.save {
            Some(save) if is_scene(save) => drop(AtomicFile::create(save)?),
            Some(save) => palpa::io::check_savable(save)?,
            None => {}
        }
        for hand in file.hands() {
            let most = hand.load_profile()?.max_stiffness;
            if self.stiffness.is_some_and(|stiffness| stiffness > most) {
                say!("the stiffness is held to the profile's {most} N/m");
            }
        }
        ensure!(!file.objects.is_empty(), "{}: the scene has no [[object]]", path.display());

        let stage = self.load(path, &file)?;
        let bounds = bounds_of(&stage)?;
        units::warn_of_sizes(&file, &bounds);
        options.can_reset = false;
        options.threads = self.threads.map(|count| Threads::new(count.into()));
        let simulation = Simulation::on_stage(Arc::new(stage), Vec::new(), &options)?;
        for hand in simulation.hands() {
            simulation.probe(hand)?.tool().inspect(|tool| units::warn_of_tool(tool, &bounds));
        }
        Ok((simulation, bounds))
    }

    fn load(&self, path: &Path, file: &SceneFile) -> Result<Stage> {
        let loaded = loading(path, |progress| match self.save {
            Some(_) => file.load_objects_with_looks(progress),
            None => file.load_objects(progress),
        })?;
        let (stage, warnings) = Stage::build(loaded)?;
        warn(&warnings);
        if let Some(target) = &self.morph {
            let positions = morph_target(&file.objects[0].mesh, target)?;
            stage.morph(stage.objects()[0].id, positions, self.morph_period, self.morph_rate)?;
        }
        Ok(stage)
    }

    pub fn saves(&self) -> bool {
        self.save.is_some()
    }

    pub fn save(&self, simulation: &mut Simulation) -> Result<()> {
        let saved = self.save.as_ref().map_or(Ok(()), |path| simulation.save(path).map(drop));
        warn(&simulation.take_warnings());
        Ok(saved?)
    }
}

fn morph_target(source: &Path, target: &Path) -> Result<Vec<Vector>> {
    let (from, to) = (info::read(source)?.into_surface(), info::read(target)?.into_surface());
    // A few may differ, where a polygon is cut another way in the other shape.
    let alike = from.triangles.iter().zip(&to.triangles).filter(|(a, b)| a == b).count();
    let counts = |data: &palpa::MeshData| (data.positions.len(), data.triangles.len());
    ensure!(
        counts(&from) == counts(&to) && 2 * alike >= from.triangles.len(),
        "{}: a morph target must have the same faces as the mesh; it has {:?} vertices and triangles, and the mesh {:?}",
        target.display(),
        counts(&to),
        counts(&from),
    );
    Ok(to.positions)
}
