//! What `replay` and `run` share: the options, and the scene with its writers.

use crate::output::loading;
use crate::{ANY, NOT_NEGATIVE, POSITIVE, WrongCall, info, number, overwrite, units};
use anyhow::{Result, bail, ensure};
use palpa::deform::{Brush, BrushKind, Sculptor};
use palpa::setup::{BuiltObject, DeviceSettings, ObjectSettings, SceneFile};
use palpa::{
    Bounds, LocatorKind, Mesh, Morph, ObjectId, Paint, Pose, RigidBodies, Scene, Sculpting, ServoOptions,
    Vector, Writer,
};
use std::path::{Path, PathBuf};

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
    /// The probe's radius in m; 0 is a point [default: 0]
    #[arg(long, value_name = "R", value_parser = number(NOT_NEGATIVE))]
    radius: Option<f64>,
    /// In place of that: capsule:R,L, blade:L,W, burr:R, a mesh file, or builtin:probe, hook, forceps, needle,
    /// scalpel or drill
    #[arg(long, value_name = "TOOL", conflicts_with = "radius")]
    tool: Option<String>,
    /// Metres to a unit of the tool's mesh file [default: 1]
    #[arg(long, value_name = "S", value_parser = number(POSITIVE))]
    tool_scale: Option<f64>,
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
    /// Whose limits apply: omni, touch, touch-x, omega, sigma, falcon, inverse3, sim-6dof or a TOML file [default: omni]
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// Ticks a second [default: 1000]
    #[arg(long, value_name = "HZ", value_parser = number(500.0..=10_000.0))]
    rate: Option<f64>,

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
    /// Save the (first) mesh afterwards, in its file's units, as OBJ, OFF, PLY, STL, GLB or VTP
    #[arg(long, value_name = "OUT", help_heading = "Sculpting")]
    save: Option<PathBuf>,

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

pub struct Session {
    pub file: SceneFile,
    pub scene: Scene,
    /// Those of the file's device.
    pub options: ServoOptions,
    pub writers: Vec<Box<dyn Writer>>,
    /// The object that the simulated hand strokes, and that is morphed or saved.
    pub first: ObjectId,
    /// Around all objects.
    pub bounds: Bounds,
    save: Option<PathBuf>,
    /// From the first object's file to its mesh. A tissue's mesh is in the scene's frame.
    file_pose: Option<Pose>,
    /// Its looks, if it is saved.
    paint: Option<Paint>,
}

/// What a command reads and writes besides the scene.
pub struct Files<'a> {
    pub path: Option<&'a Path>,
    /// With its flag.
    pub output: Option<(&'static str, &'a Path)>,
}

fn bounds_of(scene: &Scene, objects: &[BuiltObject]) -> Result<Bounds> {
    let mut corners = Vec::new();
    for object in objects {
        let pose = scene.pose(object.id())?;
        let Bounds { min, max } = scene.mesh(object.id())?.latest().bounds();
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
            file.device.tool.clone_from(&self.tool);
            file.device.tool_scale = None;
        }
        set(&mut file.device.tool_scale, self.tool_scale.map(Some));
        set(&mut file.device.locator, self.locator);
        set(&mut file.device.rate_hz, self.rate);
        set(&mut file.device.profile, self.profile.clone().map(Some));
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

    fn morph(&self, mesh: Mesh, source: &Path, target: &Path) -> Result<Morph> {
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
        Ok(Morph::new(mesh, to.positions, self.morph_period, self.morph_rate)?)
    }

    fn check_outputs(&self, source: &Path, file: &SceneFile, files: &Files) -> Result<(), WrongCall> {
        let mut used = file.files();
        used.extend(
            [Some(source), files.path, self.morph.as_deref()].into_iter().flatten().map(PathBuf::from),
        );
        if let Some((flag, output)) = files.output {
            overwrite::refuse(flag, output, &used)?;
        }
        let (Some(save), Some(first)) = (&self.save, file.objects.first()) else { return Ok(()) };
        // Sculpting a mesh in place is what the user means by that.
        let is_replaceable = first.tissue.is_none() && first.level.is_none();
        let own = first.edited.as_ref().or(is_replaceable.then_some(&first.mesh));
        used.retain(|path| !own.is_some_and(|own| overwrite::is_same_file(path, own)));
        used.extend(files.output.map(|(_, output)| output.into()));
        overwrite::refuse("--save", save, &used)
    }

    /// `choose_device` has the last word on the scene's device.
    pub fn open(
        &self,
        path: &Path,
        files: &Files,
        choose_device: impl FnOnce(&mut DeviceSettings),
    ) -> Result<Session> {
        let mut file = SceneFile::load(path)?;
        choose_device(&mut file.device);
        self.apply(&mut file)?;
        self.check_outputs(path, &file, files)?;
        self.save.as_ref().map(palpa::io::check_savable).transpose()?;
        let most = file.device.load_profile()?.max_stiffness;
        if self.stiffness.is_some_and(|stiffness| stiffness > most) {
            eprintln!("palpa: the stiffness is held to the profile's {most} N/m");
        }
        let options = file.device.servo_options()?;
        let scene = Scene::new();
        let loaded = loading(path, |progress| match self.save {
            Some(_) => file.load_objects_with_looks(progress),
            None => file.load_objects(progress),
        })?;
        crate::output::warn(loaded.warnings());
        let mut built = loaded.build(&scene)?;
        let Some(first) = built.objects.first().map(BuiltObject::id) else {
            bail!("{}: the scene has no [[object]]", path.display())
        };
        let bounds = bounds_of(&scene, &built.objects)?;
        units::warn_of_sizes(&file, &bounds);
        options.tool.iter().for_each(|tool| units::warn_of_tool(tool, &bounds));
        let file_pose = match &built.objects[0] {
            BuiltObject::Soft(body) => Some(body.tissue().file_pose()),
            _ => None,
        };
        let paint = built.paints.swap_remove(0);
        let mut writers = Vec::<Box<dyn Writer>>::new();
        for (object, settings) in built.objects.into_iter().zip(&file.objects) {
            let morph = self.morph.as_ref().filter(|_| object.id() == first);
            match (object, morph) {
                (BuiltObject::Rigid(_, mesh), Some(target)) => {
                    writers.push(Box::new(self.morph(mesh, &settings.mesh, target)?));
                }
                (_, Some(_)) => bail!("{}: a soft or a free body cannot be morphed", settings.mesh.display()),
                (BuiltObject::Rigid(id, mesh), None)
                    if file.brush.is_some() || settings.material.drill_rate.is_some() =>
                {
                    let mut sculpting = Sculpting::new(Sculptor::new(mesh), &scene, id);
                    sculpting.set_brush(file.brush)?;
                    writers.push(Box::new(sculpting));
                }
                (BuiltObject::Soft(body), None) => writers.push(body),
                _ => {}
            }
        }
        if file.objects.iter().any(|object| object.body.is_some()) {
            writers.push(Box::new(RigidBodies::new(&scene)));
        }
        Ok(Session {
            file,
            scene,
            options,
            writers,
            first,
            bounds,
            save: self.save.clone(),
            file_pose,
            paint,
        })
    }
}

impl Session {
    pub fn save(&self) -> Result<()> {
        let Some(path) = &self.save else { return Ok(()) };
        let surface = self.scene.mesh(self.first)?.latest();
        let looks = self.paint.as_ref().map(|paint| paint.looks_of(&surface)).unwrap_or_default();
        let mut data = surface.to_data();
        if let Some(pose) = self.file_pose {
            data = data.mapped(|position| pose.to_mesh(position));
        }
        Ok(palpa::io::save_with_looks(&data, &looks, path)?)
    }
}
