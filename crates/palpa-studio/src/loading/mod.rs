//! Opens scenes and meshes off the frame.

use crate::devices::Devices;
use crate::document::{Document, Object, State, place};
use crate::editing::{Editable, Editables};
use crate::saving::Saver;
use crate::saving::files::first_free;
use crate::tools::Tools;
use crate::{Arguments, gallery, staging};
use bevy::prelude::*;
use bevy_palpa::{
    Clay, HapticScene, LiveMesh, Movable, Painted, SoftTissue, TouchObject, Touchable, to_vec3,
};
use crossbeam::channel::{Receiver, TryRecvError};
use palpa::deform::Sculptor;
use palpa::setup::{BuiltObject, LoadedScene, ObjectSettings, SceneFile};
use palpa::{Bounds, EffectId, Error, Paint};
use palpa_gallery::Exhibit;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// m: the radius that the built-in organ is palpated with. A point would only prick it.
const FINGERTIP: f64 = 0.005;

const LOST_PLACE: &str =
    "It is centred and fitted by itself. To keep its place beside the selected object, use Add in place.";

/// A sculpting thread that takes longer to answer is taken to have died.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Replace,
    /// The same for an exhibit of the gallery, and then plays its stroke.
    Show,
    Add,
    /// Adds a mesh as one group with the selected object: where its file has it, beside that one's.
    AddInPlace,
    /// From an autosave, which is soon gone: all in it counts as unsaved.
    Recover,
}

impl Mode {
    fn adds(self) -> bool {
        matches!(self, Self::Add | Self::AddInPlace)
    }
}

struct Opened {
    file: SceneFile,
    loaded: LoadedScene,
    /// With its stroke's file.
    exhibit: Option<(&'static Exhibit, PathBuf)>,
}

struct Job {
    path: PathBuf,
    mode: Mode,
    percent: Arc<AtomicU32>,
    thread: JoinHandle<Result<Opened, Error>>,
    /// The work that the user agreed to leave.
    left: State,
    closing: Option<Closing>,
}

/// Once a scene has loaded, each sculpting thread of the old one puts its brush down and tells its revision.
struct Closing {
    since: Instant,
    replies: Vec<(usize, Receiver<u64>)>,
}

impl Closing {
    fn begin(document: &Document, editables: &Editables) -> Self {
        let close = |(number, object): (usize, &Object)| {
            Some((number, Editable::of(editables, object.entity)?.close()))
        };
        let replies = document.objects.iter().enumerate().filter_map(close).collect();
        Self { since: Instant::now(), replies }
    }

    /// Notes the replies that have come, and returns whether that was all.
    fn is_over(&mut self, document: &mut Document) -> bool {
        self.replies.retain(|(number, reply)| {
            let revision = reply.try_recv();
            let object = &mut document.objects[*number];
            object.revision = object.revision.max(revision.unwrap_or(0));
            revision == Err(TryRecvError::Empty)
        });
        self.replies.is_empty() || self.since.elapsed() > PATIENCE
    }
}

#[derive(Default, Resource)]
pub struct Loader {
    job: Option<Job>,
    effects: Vec<EffectId>,
    /// For the next scan that is opened.
    pub level: Option<f64>,
    /// How many scenes have been opened.
    pub generation: u32,
    /// Whether the last was opened to play its stroke.
    pub is_showing: bool,
    /// A load that was dropped since the user went on working meanwhile. They must be asked again.
    pub interrupted: Option<(PathBuf, Mode)>,
}

impl Loader {
    /// A load that is under way is abandoned.
    pub fn start(&mut self, path: PathBuf, mode: Mode, document: &Document) {
        let level = self.level.take();
        let percent = Arc::new(AtomicU32::new(0));
        let (source, progress) = (path.clone(), percent.clone());
        let place = document.selected_place().filter(|_| mode == Mode::AddInPlace && !is_scene(&path));
        let thread = std::thread::spawn(move || {
            let exhibit = gallery::exhibit_at(&source)?;
            let files = exhibit.map(gallery::unpack).transpose()?;
            let source = files.as_ref().map_or(source, |[scene, _]| scene.clone());
            let mut file = SceneFile::load(&source)?;
            if !is_scene(&source) && palpa::io::is_scan(&source) {
                file.objects[0].level = Some(level.map_or_else(|| usual_level(&source), Ok)?);
            }
            if let Some((pose, rotation)) = place {
                file.objects[0].pin(&pose, rotation);
            }
            let loaded =
                file.load_objects_with_looks(|share| progress.store((100.0 * share) as u32, Relaxed))?;
            file.objects = loaded.objects().cloned().collect();
            Ok(Opened { file, loaded, exhibit: exhibit.zip(files.map(|[_, stroke]| stroke)) })
        });
        self.job = Some(Job { path, mode, percent, thread, left: document.state(), closing: None });
    }

    /// Whether the document is about to be replaced, and must not be changed.
    pub fn is_closing(&self) -> bool {
        self.job.as_ref().is_some_and(|job| job.closing.is_some())
    }

    /// The job, once it has ended and nothing would be lost by it.
    fn take_finished(&mut self, document: &mut Document, editables: &Editables) -> Option<Job> {
        let job = self.job.as_mut().filter(|job| job.thread.is_finished())?;
        if job.mode.adds() || document.objects.is_empty() {
            return self.job.take();
        }
        let Some(closing) = &mut job.closing else {
            job.closing = Some(Closing::begin(document, editables));
            return None;
        };
        if !closing.is_over(document) {
            return None;
        }
        let job = self.job.take()?;
        if job.left != document.state() && !document.is_exercise() {
            self.interrupted = Some((job.path, job.mode));
            return None;
        }
        Some(job)
    }

    pub fn progress(&self) -> Option<(&Path, f32)> {
        self.job.as_ref().map(|job| (job.path.as_path(), job.percent.load(Relaxed) as f32 / 100.0))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, SystemSet)]
pub struct Finish;

pub fn plugin(app: &mut App) {
    let first = |arguments: Res<Arguments>, document: Res<Document>, mut loader: ResMut<Loader>| {
        loader.level = arguments.level;
        let first = arguments.mesh.clone().unwrap_or(gallery::path_of(&palpa_gallery::EXHIBITS[0]));
        loader.start(first, if arguments.show_me { Mode::Show } else { Mode::Replace }, &document)
    };
    app.init_resource::<Loader>().add_systems(Startup, first).add_systems(Update, finish.in_set(Finish));
}

pub fn is_scene(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// For a scan that is opened with no level: all the labels of a segmentation, and otherwise its brighter part.
fn usual_level(scan: &Path) -> Result<f64, Error> {
    /// No segmentation is taken to have more labels.
    const LABELS: f64 = 100.0;
    let [least, most] = palpa::io::load_scan(scan, |_| {})?.range();
    Ok(if least == 0.0 && (1.0..=LABELS).contains(&most) { 0.5 } else { least + 0.4 * (most - least) })
}

/// A scene saves over itself. A mesh never does, since saving drops its nodes, its normals and most of its materials.
fn default_save_path(path: &Path, mode: Mode) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let stem = stem.trim_start_matches("builtin:").trim_end_matches("-sculpt");
    let numbered = |number: u32| match (mode, number) {
        _ if let Ok(Some(exhibit)) = gallery::exhibit_at(path) => {
            format!("{}-{number}.toml", exhibit.name).into()
        }
        (Mode::Recover, _) => PathBuf::from(format!("recovered-{number}.toml")),
        (_, 1) => path.with_file_name(format!("{stem}-sculpt.ply")),
        _ => path.with_file_name(format!("{stem}-sculpt-{number}.ply")),
    };
    if mode == Mode::Replace && is_scene(path) { path.into() } else { first_free(numbered) }
}

/// A mesh file holds one object, so several are saved as a scene beside it.
fn scene_save_path(mesh: &Path) -> PathBuf {
    let stem = mesh.file_stem().unwrap_or_default().to_string_lossy();
    first_free(|number| match number {
        1 => mesh.with_extension("toml"),
        _ => mesh.with_file_name(format!("{stem}-{number}.toml")),
    })
}

/// The built-in organ has no file to give it looks.
fn paint_of_organ(object: &BuiltObject, settings: &ObjectSettings) -> Option<Paint> {
    let BuiltObject::Soft(body) = object else { return None };
    let surface =
        (settings.mesh.as_os_str() == "builtin:organ").then(|| body.tissue().surface_at_rest().to_data())?;
    let looks = palpa_gallery::flesh(&surface);
    Paint::on_tissue(surface, looks, body.tissue()).ok()
}

fn finish(
    mut commands: Commands,
    (mut loader, mut document, mut tools, mut devices): (
        ResMut<Loader>,
        ResMut<Document>,
        ResMut<Tools>,
        ResMut<Devices>,
    ),
    (arguments, scene): (Res<Arguments>, Res<HapticScene>),
    mut looks: ResMut<Assets<StandardMaterial>>,
    mut saver: ResMut<Saver>,
    editables: Editables,
) {
    if saver.is_busy() {
        return;
    }
    let Some(Job { path, mode, thread, .. }) = loader.take_finished(&mut document, &editables) else {
        return;
    };
    let outcome =
        thread.join().unwrap_or_else(|_| Err(Error::Thread(format!("loading {} panicked", path.display()))));
    let Some(Opened { mut file, loaded, exhibit }) = document.report(outcome) else { return };
    let mut warnings = loaded.warnings().to_vec();
    if mode == Mode::Add && !is_scene(&path) && !document.objects.is_empty() {
        warnings.push(LOST_PLACE.into());
    }
    let Some(built) = document.report(loaded.build(&scene)) else { return };
    let objects = std::mem::take(&mut file.objects);
    document.exhibit = exhibit.as_ref().map(|(exhibit, _)| *exhibit).filter(|_| !mode.adds());
    if !mode.adds() || loader.generation == 0 {
        document.objects.drain(..).for_each(|object| commands.entity(object.entity).despawn());
        loader.effects.drain(..).for_each(|effect| _ = scene.remove_effect(effect));
        if exhibit.is_some() {
            // It brings its tool, and the user keeps their device.
            let own = std::mem::replace(&mut file.device, document.file.device.clone());
            file.device.radius = own.radius;
            file.device.tool = own.tool;
            file.device.tool_scale = own.tool_scale;
        } else if !is_scene(&path) {
            (file.device, file.brush) = (document.file.device.clone(), document.file.brush);
        }
        if path.as_os_str() == "builtin:organ" && file.device.radius == 0.0 {
            file.device.radius = FINGERTIP;
        }
        let chosen = arguments.device.filter(|_| exhibit.is_none() || loader.generation == 0);
        file.device.kind = chosen.unwrap_or(file.device.kind);
        if arguments.tool.is_some() && loader.generation == 0 {
            file.device.tool.clone_from(&arguments.tool);
            file.device.tool_scale = arguments.tool_scale;
        }
        document.report(scene.set_gravity(file.gravity.unwrap_or(palpa::Scene::GRAVITY)));
        tools.brush = file.brush.unwrap_or(tools.brush);
        let save_path = arguments
            .save
            .clone()
            .filter(|_| loader.generation == 0)
            .unwrap_or_else(|| default_save_path(&path, mode));
        (document.file, document.save_path) = (file, save_path.display().to_string());
        loader.generation += 1;
        loader.is_showing = mode == Mode::Show;
        devices.restart();
    } else {
        document.file.effects.extend(file.effects);
        document.file.gravity = file.gravity.or(document.file.gravity);
        if !is_scene(Path::new(document.save_path.trim())) {
            document.save_path = scene_save_path(Path::new(document.save_path.trim())).display().to_string();
        }
    }
    if is_scene(&path) {
        saver.ledger.note_scene(&path);
    }
    loader.effects.extend(built.effects);

    document.notice = None;
    for ((settings, body), paint) in objects.into_iter().zip(built.objects).zip(built.paints) {
        let is_soft = matches!(body, BuiltObject::Soft(_));
        let file_pose =
            if let BuiltObject::Soft(body) = &body { Some(body.tissue().file_pose()) } else { None };
        let paint = paint.or_else(|| paint_of_organ(&body, &settings));
        let look = staging::look_of(
            &body,
            &settings,
            paint.is_some() || settings.material.anatomy.is_some(),
            &document,
        );
        let mut touchable = Touchable::new(settings.material.clone());
        touchable.inside = settings.inside;
        let mut entity = commands.spawn((touchable, MeshMaterial3d(looks.add(look))));
        if let Some(paint) = &paint {
            entity.insert(Painted::new(paint.clone()));
        }
        let bounds = match body {
            BuiltObject::Rigid(id, mesh) => {
                let bounds = mesh.snapshot().bounds();
                let level = settings.level.map_or(String::new(), |level| format!(" at the level {level}"));
                document.inform(format!(
                    "Opened{level} with {} triangles. Repairs: {}.",
                    mesh.snapshot().triangle_count(),
                    mesh.repairs()
                ));
                entity.insert((LiveMesh::new(mesh.feed()).about(bounds.center()), place(&settings, &bounds)));
                entity.insert((Clay::new(Sculptor::new(mesh)), TouchObject::adopt(id)));
                bounds
            }
            BuiltObject::Free(id, mesh) => {
                let bounds = mesh.snapshot().bounds();
                entity.insert((LiveMesh::new(mesh.feed()).about(bounds.center()), place(&settings, &bounds)));
                entity.insert((
                    Movable::new(settings.body.map_or(1.0, |body| body.mass)),
                    TouchObject::adopt(id),
                ));
                bounds
            }
            BuiltObject::Soft(body) => {
                let bounds = body.tissue().mesh().snapshot().bounds();
                entity.insert(SoftTissue::adopt(*body));
                bounds
            }
            _ => continue,
        };
        let source = settings.surface_file();
        let on_disk = (mode != Mode::Recover || !source.starts_with(path.with_file_name(""))).then_some(0);
        document.selected = document.objects.len();
        document.objects.push(Object {
            entity: entity.id(),
            bounds,
            revision: 0,
            saved_revision: on_disk,
            file_revision: on_disk,
            is_soft,
            file_pose,
            paint,
            placed: None,
        });
        document.file.objects.push(settings);
    }
    if !mode.adds() {
        document.recovered_from = (mode == Mode::Recover).then(|| path.clone());
        document.saved_file =
            is_scene(&path).then(|| if mode == Mode::Recover { default() } else { document.file.clone() });
    }
    if exhibit.is_some() {
        document.notice = None;
    }
    if !warnings.is_empty() {
        warnings.iter().for_each(|warning| warn!("{warning}"));
        document.inform(warnings.join("\n"));
    }
    (document.extent, document.floor) = extent(&document);
    if let Some((_, stroke)) = exhibit.filter(|_| mode == Mode::Show) {
        devices.play(&stroke, &mut document);
    }
    if let Some(stroke) = arguments.play.as_ref().filter(|_| loader.generation == 1 && mode == Mode::Replace)
    {
        devices.last_record = Some(stroke.clone());
        devices.play(stroke, &mut document);
    }
}

/// Returns the floor too.
fn extent(document: &Document) -> ((Vec3, f32), f32) {
    let corners = document.objects.iter().zip(&document.file.objects).flat_map(|(object, settings)| {
        let pose = if object.is_soft { default() } else { settings.pose(&object.bounds) };
        [object.bounds.min, object.bounds.max].map(|corner| pose.to_scene(corner))
    });
    let mut bounds = Bounds::around(corners);
    if document.file.device.tool.is_some() {
        // Room for the instrument above.
        bounds.max.y += 0.4 * bounds.size().max();
    }
    if document.objects.is_empty() {
        ((Vec3::ZERO, 0.07), 0.0)
    } else {
        ((to_vec3(bounds.center()), 0.5 * bounds.size().norm() as f32), bounds.min.y as f32)
    }
}
