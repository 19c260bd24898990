//! Opens scenes and meshes off the frame.

use crate::Arguments;
use crate::devices::Devices;
use crate::document::{Document, Object, hidden_side, place};
use crate::tools::Tools;
use bevy::prelude::*;
use bevy_palpa::{Clay, HapticScene, LiveMesh, SoftTissue, TouchObject, Touchable, to_vec3};
use palpa::deform::Sculptor;
use palpa::setup::{BuiltObject, LoadedScene, SceneFile};
use palpa::{Bounds, EffectId, Error};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread::JoinHandle;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Replace,
    Add,
    /// From an autosave, which is soon gone: all in it counts as unsaved.
    Recover,
}

struct Job {
    path: PathBuf,
    mode: Mode,
    percent: Arc<AtomicU32>,
    thread: JoinHandle<Result<(SceneFile, LoadedScene), Error>>,
}

#[derive(Default, Resource)]
pub struct Loader {
    job: Option<Job>,
    effects: Vec<EffectId>,
    /// How many scenes have been opened.
    pub generation: u32,
}

impl Loader {
    /// A load that is under way is abandoned.
    pub fn start(&mut self, path: PathBuf, mode: Mode) {
        let percent = Arc::new(AtomicU32::new(0));
        let (source, progress) = (path.clone(), percent.clone());
        let thread = std::thread::spawn(move || {
            let file = SceneFile::load(&source)?;
            let loaded = file.load_objects(|share| progress.store((100.0 * share) as u32, Relaxed))?;
            Ok((file, loaded))
        });
        self.job = Some(Job { path, mode, percent, thread });
    }

    pub fn progress(&self) -> Option<(&Path, f32)> {
        self.job.as_ref().map(|job| (job.path.as_path(), job.percent.load(Relaxed) as f32 / 100.0))
    }
}

pub fn plugin(app: &mut App) {
    let first = |arguments: Res<Arguments>, mut loader: ResMut<Loader>| {
        loader.start(arguments.mesh.clone(), Mode::Replace)
    };
    app.init_resource::<Loader>().add_systems(Startup, first).add_systems(Update, finish);
}

pub fn is_scene(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// A scene saves over itself. A mesh never does, since saving drops its UVs and materials.
fn default_save_path(path: &Path, mode: Mode) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let stem = stem.trim_start_matches("builtin:").trim_end_matches("-sculpt");
    let numbered = |number: u32| match (mode, number) {
        (Mode::Recover, _) => PathBuf::from(format!("recovered-{number}.toml")),
        (_, 1) => path.with_file_name(format!("{stem}-sculpt.ply")),
        _ => path.with_file_name(format!("{stem}-sculpt-{number}.ply")),
    };
    if mode == Mode::Replace && is_scene(path) {
        path.into()
    } else {
        (1..).map(numbered).find(|path| !path.exists()).unwrap_or_default()
    }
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
) {
    let Some(Job { path, mode, thread, .. }) = loader.job.take_if(|job| job.thread.is_finished()) else {
        return;
    };
    let outcome =
        thread.join().unwrap_or_else(|_| Err(Error::Thread(format!("loading {} panicked", path.display()))));
    let Some((mut file, loaded)) = document.report(outcome) else { return };
    let Some(built) = document.report(loaded.build(&scene)) else { return };
    let objects = std::mem::take(&mut file.objects);
    if mode != Mode::Add || loader.generation == 0 {
        document.objects.drain(..).for_each(|object| commands.entity(object.entity).despawn());
        loader.effects.drain(..).for_each(|effect| _ = scene.remove_effect(effect));
        if !is_scene(&path) {
            (file.device, file.brush) = (document.file.device.clone(), document.file.brush);
        }
        file.device.kind = arguments.device.unwrap_or(file.device.kind);
        tools.brush = file.brush.unwrap_or(tools.brush);
        let save_path = arguments
            .save
            .clone()
            .filter(|_| loader.generation == 0)
            .unwrap_or_else(|| default_save_path(&path, mode));
        (document.file, document.save_path) = (file, save_path.display().to_string());
        loader.generation += 1;
        devices.restart();
    } else {
        document.file.effects.extend(file.effects);
    }
    loader.effects.extend(built.effects);

    document.notice = None;
    for (settings, body) in objects.into_iter().zip(built.objects) {
        let is_soft = matches!(body, BuiltObject::Soft(_));
        let base_color = if is_soft { Color::srgb(0.62, 0.3, 0.27) } else { Color::srgb(0.78, 0.62, 0.5) };
        let look = StandardMaterial {
            base_color,
            perceptual_roughness: 0.55,
            cull_mode: hidden_side(&settings),
            double_sided: true,
            ..default()
        };
        let mut touchable = Touchable::new(settings.material.clone());
        touchable.inside = settings.inside;
        let mut entity = commands.spawn((touchable, MeshMaterial3d(looks.add(look))));
        let bounds = match body {
            BuiltObject::Rigid(id, mesh) => {
                let bounds = mesh.snapshot().bounds();
                document.inform(format!(
                    "Opened with {} triangles. Repairs: {}.",
                    mesh.snapshot().triangle_count(),
                    mesh.repairs()
                ));
                entity.insert((LiveMesh::new(mesh.feed()).about(bounds.center()), place(&settings, &bounds)));
                entity.insert((Clay::new(Sculptor::new(mesh)), TouchObject::adopt(id)));
                bounds
            }
            BuiltObject::Soft(body) => {
                let bounds = body.tissue().mesh().snapshot().bounds();
                entity.insert(SoftTissue::adopt(*body));
                bounds
            }
            _ => continue,
        };
        let on_disk =
            (mode != Mode::Recover || !settings.mesh.starts_with(path.with_file_name(""))).then_some(0);
        document.selected = document.objects.len();
        document.objects.push(Object {
            entity: entity.id(),
            bounds,
            revision: 0,
            saved_revision: on_disk,
            file_revision: on_disk,
            is_soft,
        });
        document.file.objects.push(settings);
    }
    if mode != Mode::Add {
        document.recovered_from = (mode == Mode::Recover).then(|| path.clone());
        document.saved_file =
            is_scene(&path).then(|| if mode == Mode::Recover { default() } else { document.file.clone() });
    }
    document.extent = extent(&document);
}

fn extent(document: &Document) -> (Vec3, f32) {
    let corners = document.objects.iter().zip(&document.file.objects).flat_map(|(object, settings)| {
        let pose = if object.is_soft { default() } else { settings.pose(&object.bounds) };
        [object.bounds.min, object.bounds.max].map(|corner| pose.to_scene(corner))
    });
    let bounds = Bounds::around(corners);
    if document.objects.is_empty() {
        (Vec3::ZERO, 0.07)
    } else {
        (to_vec3(bounds.center()), 0.5 * bounds.size().norm() as f32)
    }
}
