//! No lost work, whatever the user does and whenever the disk fails.

mod rig;

use crate::actions::{Action, Answer, Waiting};
use crate::autosave::Autosave;
use crate::document::Document;
use crate::loading::Mode;
use palpa::Vector;
use palpa::setup::SceneFile;
use palpa::setup::saving::is_scene;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rig::{Fate, Shapes, Studio, folder};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

const NEVER: Duration = Duration::MAX;

fn is_autosaved(studio: &Studio) -> bool {
    studio.get::<Autosave>().is_current(studio.get())
}

#[test]
fn a_second_object_is_never_saved_over_the_firsts_mesh() {
    let folder = folder();
    let mut studio = Studio::start(folder.path(), NEVER);
    studio.sculpt(Vector::x());
    studio.act(Action::Save);
    let first = studio.save_path();
    let bytes = std::fs::read(&first).unwrap();
    studio.add(folder.path().join("b.obj"));
    studio.sculpt(Vector::y());
    studio.settle();
    studio.act(Action::Save);
    assert_eq!(Shapes::in_file(&studio.save_path()), studio.shapes());

    studio.document().save_path = first.display().to_string();
    studio.act(Action::Save);
    assert!(studio.error().unwrap().contains("another object") && std::fs::read(&first).unwrap() == bytes);
}

#[test]
fn save_as_shares_no_sculpt_and_saving_again_leaves_no_old_one() {
    let folder = folder();
    let mut studio = Studio::start(folder.path(), NEVER);
    let [old, new] = ["old.toml", "new.toml"].map(|name| folder.path().join(name));
    for side in [Vector::x(), Vector::y(), Vector::z()] {
        studio.sculpt(side);
        studio.settle();
        studio.act(Action::SaveAs(old.clone()));
    }
    studio.act(Action::SaveAs(new.clone()));
    let [old, new] = [old, new].map(|scene| SceneFile::load(scene).unwrap().files());
    assert_ne!(old, new);
    let names = std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
    assert_eq!(names.filter(|name| name.extension().is_some_and(|extension| extension == "ply")).count(), 2);
}

#[test]
fn an_autosave_that_fails_or_panics_is_reported_and_not_counted() {
    for fate in [Fate::Dies(0), Fate::Dies(1), Fate::PanicsOnce(0)] {
        let folder = folder();
        let mut studio = Studio::start(folder.path(), Duration::ZERO);
        *studio.fate.lock() = fate;
        studio.sculpt(Vector::x());
        studio.until(|studio| studio.error().is_some_and(|cause| cause.contains("autosave")));
        assert!(!is_autosaved(&studio), "{fate:?}");
        *studio.fate.lock() = Fate::Fine;
        studio.until(is_autosaved);
    }
}

#[test]
fn sculpting_while_a_scene_opens_is_asked_about() {
    let folder = folder();
    let mut studio = Studio::start(folder.path(), NEVER);
    studio.begin(Action::Open(folder.path().join("b.obj"), Mode::Replace));
    studio.sculpt(Vector::x());
    let sculpted = studio.shapes();
    studio.settle();
    assert!(studio.get::<Waiting>().question.is_some() && studio.shapes() == sculpted);
    studio.act(Action::Answer(Answer::Save));
    assert!(folder.path().join("a-sculpt.ply").exists());
    assert_eq!(studio.shapes(), Shapes::in_file(&folder.path().join("b.obj")));
}

/// A user who does anything, and what each scene file must hold.
struct Monkey<'a> {
    folder: &'a Path,
    studio: Studio,
    rng: SmallRng,
    scenes: BTreeMap<PathBuf, Shapes>,
    saves: usize,
    recoveries: usize,
}

impl Monkey<'_> {
    fn any_file(&mut self) -> PathBuf {
        let entries =
            ["", "other"].into_iter().flat_map(|name| std::fs::read_dir(self.folder.join(name)).unwrap());
        let mut files: Vec<_> =
            entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect();
        files.sort();
        files.swap_remove(self.rng.random_range(0..files.len()))
    }

    fn step(&mut self) {
        let count = self.studio.get::<Document>().objects.len();
        match self.rng.random_range(0..16) {
            0..4 => self.studio.sculpt(Vector::from_fn(|_, _| self.rng.random_range(-1.0..1.0)).normalize()),
            4 => self.studio.act(Action::Undo),
            5 => self.studio.document().selected = self.rng.random_range(0..count),
            6 => self.studio.document().file.objects[self.rng.random_range(0..count)].position.x += 0.01,
            7 if count < 4 => {
                let file = self.any_file();
                self.studio.add(file);
            }
            7 | 8 => {
                let file = self.any_file();
                self.studio.act(Action::Open(file, Mode::Replace));
                let answer = [Answer::Discard, Answer::Cancel][self.rng.random_range(0..2)];
                self.studio.act(Action::Answer(answer));
            }
            9 | 10 => self.save(None),
            11..14 => {
                let names = ["one.toml", "two.toml", "other/one.toml", "mesh.ply", "b.obj"];
                let name = names[self.rng.random_range(0..names.len())];
                self.save(Some(self.folder.join(name)));
            }
            14 => {
                let file = self.any_file();
                self.save(Some(file));
            }
            _ => self.kill_and_recover(),
        }
        self.studio.settle();
    }

    fn save(&mut self, path: Option<PathBuf>) {
        let changes = self.rng.random_range(0..3);
        let fates = [Fate::FailsOnce(changes), Fate::PanicsOnce(changes), Fate::Dies(changes)];
        let fate = fates.get(self.rng.random_range(0..7)).copied().unwrap_or(Fate::Fine);
        self.await_autosave();
        *self.studio.fate.lock() = fate;
        let shapes = self.studio.shapes();
        self.studio.document().notice = None;
        self.studio.act(path.map_or(Action::Save, Action::SaveAs));
        let path = self.studio.save_path();
        // A save that was cut short may leave the old scene or the new, and nothing else.
        let has_saved = self.studio.error().is_none() || (path.exists() && Shapes::in_file(&path) == shapes);
        if is_scene(&path) && has_saved {
            self.scenes.insert(path, shapes);
            self.saves += 1;
        }
        if matches!(fate, Fate::Dies(_)) {
            self.restart();
        }
        *self.studio.fate.lock() = Fate::Fine;
    }

    fn await_autosave(&mut self) {
        self.studio.until(|studio| !studio.get::<Document>().is_dirty() || is_autosaved(studio));
    }

    fn restart(&mut self) {
        // The old one must let go of its autosave first.
        let elsewhere = folder();
        self.studio = Studio::start(elsewhere.path(), NEVER);
        self.studio = Studio::start(self.folder, Duration::ZERO);
    }

    fn kill_and_recover(&mut self) {
        self.await_autosave();
        let unsaved = self.studio.get::<Document>().is_dirty().then(|| self.studio.shapes());
        self.restart();
        let Some(unsaved) = unsaved else { return };
        let orphan = self.studio.get::<Autosave>().orphan().unwrap();
        self.studio.act(Action::Open(orphan, Mode::Recover));
        assert_eq!(self.studio.shapes(), unsaved);
        self.studio.document().save_path = self.folder.join("recovered.toml").display().to_string();
        self.recoveries += 1;
    }
}

#[test]
fn after_any_actions_failures_and_kills_every_saved_scene_opens_as_it_was() {
    let seeds = std::env::var("PALPA_FUZZ_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap());
    let mut saves = 0;
    let mut recoveries = 0;
    for seed in 0..seeds {
        let folder = folder();
        let mut monkey = Monkey {
            folder: folder.path(),
            studio: Studio::start(folder.path(), Duration::ZERO),
            rng: SmallRng::seed_from_u64(seed),
            scenes: BTreeMap::new(),
            saves: 0,
            recoveries: 0,
        };
        for step in 0..80 {
            monkey.step();
            for (path, shapes) in &monkey.scenes {
                assert!(
                    Shapes::in_file(path) == *shapes,
                    "{}, after step {step} of seed {seed}",
                    path.display()
                );
            }
        }
        saves += monkey.saves;
        recoveries += monkey.recoveries;
    }
    assert!(saves > 20 && recoveries > 2, "{saves} saves and {recoveries} recoveries");
}

#[test]
fn a_mesh_that_is_added_in_place_has_the_selected_ones_pose_and_is_saved_with_its_colours() {
    let folder = folder();
    let mut studio = Studio::start(folder.path(), NEVER);
    let data = palpa::shapes::pebble(3).mapped(|position| position + Vector::x() * 0.2);
    let mut red = palpa::FaceLook::default();
    red.colors = [[200, 0, 0]; 3];
    let looks = palpa::Looks::new(vec![red; data.triangles.len()], Vec::new());
    palpa::io::save_with_looks(&data, &looks, folder.path().join("red.glb")).unwrap();
    let place = studio.document().selected_place();
    studio.act(Action::Open(folder.path().join("red.glb"), Mode::AddInPlace));
    assert!(studio.document().selected == 1 && studio.document().selected_place() == place);

    studio.document().objects[1].file_revision = None;
    studio.act(Action::Save);
    let saved = SceneFile::load(studio.save_path()).unwrap();
    let mut options = palpa::io::ReadOptions::default();
    options.looks = true;
    assert!(saved.objects[1].mesh.extension().unwrap() == "ply");
    assert_eq!(saved.objects[1].contents(&options, |_| {}).unwrap().looks, Some(looks));
}

#[test]
fn a_piece_that_is_drilled_free_is_saved_and_undone_with_its_parent() {
    let folder = folder();
    let [bar, scene, path, saved] =
        ["bar.obj", "bar.toml", "path.csv", "saved.toml"].map(|name| folder.path().join(name));
    palpa::io::save(&palpa::shapes::cuboid(Vector::new(0.03, 0.002, 0.002)), bar).unwrap();
    let keys = "version = 4\ngravity = [0, 0, 0]\ndevice.tool = 'burr:0.002'\n\
                [[object]]\nmesh = 'bar.obj'\nscale = 1\nmaterial.drill_rate = 1e-7\n";
    std::fs::write(&scene, keys).unwrap();
    std::fs::write(&path, "t,x,y,z,button\n0,0.005,0.01,0,1\n1,0.005,-0.002,0,1\n600,0.005,-0.002,0,1\n")
        .unwrap();
    let mut studio = Studio::start(folder.path(), NEVER);
    studio.act(Action::Open(scene, Mode::Replace));
    studio.begin(Action::Replay(Some(path.clone())));
    let count = |studio: &Studio| studio.get::<Document>().objects.len();
    studio.until(|studio| count(studio) == 2);
    std::fs::write(&path, "t,x,y,z\n0,0,0.05,0\n600,0,0.05,0\n").unwrap();
    studio.act(Action::Replay(Some(path)));

    studio.act(Action::SaveAs(saved.clone()));
    let objects = SceneFile::load(&saved).unwrap().objects;
    // It is 8 mm long, and at most 0.6 mm more at a corner, where the burr curves away.
    let mass = objects[1].body.unwrap().mass;
    assert!(objects[0].body.is_none() && (7.9..8.6).contains(&(mass / (1900.0 * 4e-9))), "{mass}");
    assert_eq!(Shapes::in_file(&saved).only(0), studio.shapes().only(0));

    studio.begin(Action::Undo);
    studio.until(|studio| count(studio) == 1);
    studio.begin(Action::Redo);
    studio.until(|studio| count(studio) == 2);
    assert_eq!(studio.error(), None);
}
