//! The studio's own systems with no window, on a disk that can fail.

use crate::actions::{Action, Waiting};
use crate::autosave::Autosave;
use crate::document::{Document, Notice};
use crate::loading::{Loader, Mode};
use crate::saving::{Disk, Saver};
use bevy::prelude::*;
use bevy_palpa::{Clay, HapticScene, TouchObject};
use palpa::deform::{Brush, BrushKind, Dab};
use palpa::setup::{BuiltObject, SceneFile};
use palpa::{ObjectId, Scene, Vector};
use parking_lot::Mutex;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// What becomes of the changes to the disk, after so many more have been made.
#[derive(Clone, Copy, Debug)]
pub enum Fate {
    Fine,
    FailsOnce(u32),
    PanicsOnce(u32),
    /// No change is made any more, as after a kill.
    Dies(u32),
}

/// Each object's triangles, in the scene.
#[derive(Clone, Debug, Default)]
pub struct Shapes(Vec<Vec<Vector>>);

impl Shapes {
    fn of(scene: &Scene, objects: impl Iterator<Item = ObjectId>) -> Self {
        let corners = |object| {
            let data = scene.mesh(object).unwrap().latest().to_data();
            let pose = scene.pose(object).unwrap();
            data.triangles
                .as_flattened()
                .iter()
                .map(|vertex| pose.to_scene(data.positions[*vertex as usize]))
                .collect()
        };
        Self(objects.map(corners).collect())
    }

    pub fn only(mut self, number: usize) -> Self {
        Self(vec![self.0.swap_remove(number)])
    }

    pub fn in_file(path: &Path) -> Self {
        let scene = Scene::new();
        let loaded = SceneFile::load(path).and_then(|file| file.load_objects(|_| {}));
        let built =
            loaded.unwrap_or_else(|error| panic!("{}: {error}", path.display())).build(&scene).unwrap();
        Self::of(&scene, built.objects.iter().map(BuiltObject::id))
    }
}

/// The window holds poses in single precision.
impl PartialEq for Shapes {
    fn eq(&self, other: &Self) -> bool {
        let are_alike = |(a, b): (&Vec<Vector>, &Vec<Vector>)| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).norm() < 1e-6)
        };
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(are_alike)
    }
}

pub struct Studio {
    app: App,
    pub fate: Arc<Mutex<Fate>>,
}

/// With the meshes `a.obj` and `b.obj`, and an empty folder `other`.
pub fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("other")).unwrap();
    palpa::io::save(&palpa::shapes::sphere(1.0, 1), folder.path().join("a.obj")).unwrap();
    palpa::io::save(&palpa::shapes::sphere(3.0, 2), folder.path().join("b.obj")).unwrap();
    folder
}

fn disk(fate: Arc<Mutex<Fate>>) -> Disk {
    Disk(Arc::new(move || {
        let mut fate = fate.lock();
        match &mut *fate {
            Fate::Fine => {}
            Fate::Dies(0) => anyhow::bail!("the process is dead"),
            Fate::FailsOnce(0) => {
                *fate = Fate::Fine;
                anyhow::bail!("the disk is full");
            }
            Fate::PanicsOnce(0) => {
                *fate = Fate::Fine;
                std::panic::resume_unwind(Box::new(()));
            }
            Fate::FailsOnce(left) | Fate::PanicsOnce(left) | Fate::Dies(left) => *left -= 1,
        }
        Ok(())
    }))
}

impl Studio {
    /// Opens `a.obj`.
    pub fn start(folder: &Path, autosave_period: Duration) -> Self {
        let fate = Arc::new(Mutex::new(Fate::Fine));
        let mesh = folder.join("a.obj");
        let mut app = App::new();
        app.insert_resource(<crate::Arguments as clap::Parser>::parse_from([Path::new("studio"), &mesh]))
            .insert_resource(disk(fate.clone()))
            .insert_resource(Autosave::new(folder.join("autosave"), autosave_period))
            .add_plugins((MinimalPlugins, TransformPlugin, AssetPlugin::default()))
            .init_asset::<Mesh>()
            .init_asset::<StandardMaterial>()
            .add_message::<bevy::window::WindowCloseRequested>()
            .add_message::<FileDragAndDrop>()
            .add_plugins((crate::core, crate::actions::plugin, crate::autosave::plugin));
        let mut studio = Self { app, fate };
        studio.settle();
        studio
    }

    pub fn get<R: Resource>(&self) -> &R {
        self.app.world().resource()
    }

    pub fn document(&mut self) -> Mut<'_, Document> {
        self.app.world_mut().resource_mut()
    }

    pub fn save_path(&self) -> PathBuf {
        self.get::<Document>().save_path.clone().into()
    }

    pub fn error(&self) -> Option<&str> {
        match &self.get::<Document>().notice {
            Some(Notice::Error(cause)) => Some(cause),
            _ => None,
        }
    }

    #[track_caller]
    pub fn until(&mut self, holds: impl Fn(&Self) -> bool) {
        for _ in 0..60_000 {
            self.app.update();
            if holds(self) {
                return;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        panic!("it never came to pass");
    }

    /// Runs frames until nothing is being loaded or saved, and the document knows of every edit.
    pub fn settle(&mut self) {
        /// An action can lead to another, a frame later.
        const QUIET_FRAMES: u32 = 3;
        let quiet = std::cell::Cell::new(0);
        self.until(|studio| {
            let is_quiet = studio.get::<Loader>().progress().is_none()
                && !studio.get::<Saver>().is_busy()
                && studio.get::<Waiting>().is_idle();
            quiet.set(if is_quiet { quiet.get() + 1 } else { 0 });
            quiet.get() == QUIET_FRAMES
        });
        for number in 0..self.get::<Document>().objects.len() {
            let revision = self.edit(number, |sculpting| sculpting.sculptor().revision());
            self.until(|studio| studio.get::<Document>().objects[number].revision == revision);
        }
    }

    /// It takes one frame, and what it starts goes on.
    pub fn begin(&mut self, action: Action) {
        self.app.world_mut().write_message(action);
        self.app.update();
    }

    pub fn act(&mut self, action: Action) {
        self.begin(action);
        self.settle();
    }

    pub fn add(&mut self, path: PathBuf) {
        self.act(Action::Open(path, Mode::Add));
    }

    fn edit<R: Send + 'static>(
        &self,
        number: usize,
        job: impl FnOnce(&mut palpa::Sculpting) -> R + Send + 'static,
    ) -> R {
        let (send, reply) = std::sync::mpsc::channel();
        let clay = self.app.world().get::<Clay>(self.get::<Document>().objects[number].entity).unwrap();
        clay.edit(move |sculpting| _ = send.send(job(sculpting)));
        reply.recv().unwrap()
    }

    /// Pulls the selected object's surface out, on one side. No frame runs.
    pub fn sculpt(&self, side: Vector) {
        self.edit(self.get::<Document>().selected, move |sculpting| {
            let sculptor = sculpting.sculptor_mut();
            let bounds = sculptor.mesh().snapshot().bounds();
            let size = bounds.size().max();
            let (hit, normal) =
                sculptor.mesh().snapshot().pick(bounds.center() + side * 9.0 * size, -side).unwrap();
            let mut dab = Dab::new(hit.triangle, hit.point, normal);
            dab.motion = normal * (0.02 * size);
            sculptor.dab(&Brush::new(BrushKind::Pull, 0.4 * size), &dab).unwrap();
            sculptor.end_stroke();
        });
    }

    pub fn shapes(&self) -> Shapes {
        let id =
            |object: &crate::document::Object| **self.app.world().get::<TouchObject>(object.entity).unwrap();
        Shapes::of(self.get::<HapticScene>(), self.get::<Document>().objects.iter().map(id))
    }
}
