//! The open scene, and keeping its entities in step with it.

use bevy::prelude::*;
use bevy::render::render_resource::Face;
use bevy_palpa::{
    Clay, HapticError, HapticScene, Movable, SoftTissue, StylusEvent, TouchObject, Touchable, to_vec3,
};
use palpa::setup::{DeviceSettings, SceneFile};
use palpa::{Bounds, Event, Paint, Pose};
use std::path::PathBuf;

/// The last thing that the user should hear of.
#[derive(Clone, Debug, PartialEq)]
pub enum Notice {
    Info(String),
    Error(String),
}

#[derive(Default, Resource)]
pub struct Document {
    pub file: SceneFile,
    /// The file as it is on disk, if it is a scene file. A lone mesh has no settings to lose.
    pub saved_file: Option<SceneFile>,
    /// One for each of the file's objects.
    pub objects: Vec<Object>,
    pub selected: usize,
    /// The place of the hand that the keys, the panels and the mouse are for.
    pub chosen_hand: usize,
    /// As the user typed it.
    pub save_path: String,
    pub notice: Option<Notice>,
    /// The autosave that it was opened from, if it was.
    pub recovered_from: Option<PathBuf>,
    /// A ball around all objects, as loaded.
    pub extent: (Vec3, f32),
    /// The height of their lowest point.
    pub floor: f32,
    /// The gallery's exhibit that it was opened as, until it is added to.
    pub exhibit: Option<&'static palpa_gallery::Exhibit>,
}

pub struct Object {
    pub entity: Entity,
    /// In its file's units, as loaded, so that sculpting does not move or resize it.
    pub bounds: Bounds,
    /// Its revision now, in the user's last save, and in the file that the settings name.
    pub revision: u64,
    pub saved_revision: Option<u64>,
    pub file_revision: Option<u64>,
    /// For tissue, whose bounds are in the scene: what took its file there.
    pub file_pose: Option<Pose>,
    pub paint: Option<Paint>,
    /// Where its settings last put it. A free body moves on from there, and goes back when this is cleared.
    pub placed: Option<Transform>,
    /// A free body's, as the scene last had it.
    pub mass: Option<f64>,
    /// What it was drilled out of. It goes when that is undone.
    pub parent: Option<Entity>,
}

impl Object {
    pub fn is_soft(&self) -> bool {
        self.file_pose.is_some()
    }
}

/// The settings, and each object's revision: if it is the same, so is the user's work.
#[derive(Clone, PartialEq)]
pub struct State(SceneFile, Vec<(Entity, u64)>);

impl Document {
    pub fn state(&self) -> State {
        State(self.file.clone(), self.objects.iter().map(|object| (object.entity, object.revision)).collect())
    }

    /// An attempt at a training scene is no work to keep, so leaving it asks nothing.
    pub fn is_exercise(&self) -> bool {
        self.exhibit.is_some_and(|exhibit| exhibit.goal.is_some()) && self.saved_file.is_none()
    }

    pub fn is_dirty(&self) -> bool {
        let is_edited = self.objects.iter().any(|object| Some(object.revision) != object.saved_revision);
        !self.is_exercise()
            && (is_edited || self.saved_file.as_ref().is_some_and(|saved| *saved != self.file))
    }

    /// From the selected object's file to the scene, and the same rotation in degrees.
    pub fn selected_place(&self) -> Option<(Pose, palpa::Vector)> {
        let (object, settings) = self.objects.get(self.selected).zip(self.file.objects.get(self.selected))?;
        Some((object.file_pose.unwrap_or_else(|| settings.pose(&object.bounds)), settings.rotation))
    }

    /// By its place; past the last, the first.
    pub fn hand(&self, place: usize) -> &DeviceSettings {
        self.file.hands().nth(place).unwrap_or(&self.file.device)
    }

    pub fn hand_mut(&mut self, place: usize) -> &mut DeviceSettings {
        let SceneFile { device, other_hands, .. } = &mut self.file;
        place.checked_sub(1).and_then(|other| other_hands.get_mut(other)).unwrap_or(device)
    }

    /// The chosen hand.
    pub fn device(&self) -> &DeviceSettings {
        self.hand(self.chosen_hand)
    }

    pub fn device_mut(&mut self) -> &mut DeviceSettings {
        self.hand_mut(self.chosen_hand)
    }

    pub fn hand_id(&self, place: usize) -> String {
        self.hand(place).id.clone().unwrap_or(format!("hand{}", place + 1))
    }

    pub fn hand_ids(&self) -> Vec<String> {
        (0..self.file.hands().count()).map(|place| self.hand_id(place)).collect()
    }

    pub fn choose_next_hand(&mut self) {
        self.chosen_hand = (self.chosen_hand + 1) % self.file.hands().count();
        if self.file.other_hands.is_empty() {
            self.inform("There is only one hand. Add another under Device.");
        } else {
            self.choose_hand(self.chosen_hand);
        }
    }

    fn choose_hand(&mut self, place: usize) {
        self.chosen_hand = place;
        self.inform(format!("You have the hand {}.", self.hand_id(place)));
    }

    /// One for the mouse, which gets it at once.
    pub fn add_hand(&mut self) {
        let taken = self.hand_ids();
        let mut hand = DeviceSettings::default();
        hand.id = (taken.len() + 1..).map(|number| format!("hand{number}")).find(|id| !taken.contains(id));
        self.file.other_hands.push(hand);
        self.choose_hand(taken.len());
    }

    /// The chosen one, with its effects. The first stays.
    pub fn remove_hand(&mut self) {
        let Some(other) = self.chosen_hand.checked_sub(1) else { return };
        let id = self.hand_id(self.chosen_hand);
        self.file.hand_effects.retain(|(hand, _)| *hand != id);
        self.file.other_hands.remove(other);
        self.choose_hand(0);
    }

    pub fn has_free_bodies(&self) -> bool {
        self.file.objects.iter().any(|object| object.body.is_some())
    }

    pub fn put_bodies_back(&mut self) {
        self.objects.iter_mut().for_each(|object| object.placed = None);
    }

    /// Shows an error in the window.
    pub fn report<T>(&mut self, outcome: Result<T, impl std::fmt::Display>) -> Option<T> {
        outcome.map_err(|error| self.notice = Some(Notice::Error(error.to_string()))).ok()
    }

    pub fn inform(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice::Info(text.into()));
    }

    /// A file beside the one that is saved to, such as a record.
    pub fn sibling(&self, extension: &str) -> PathBuf {
        PathBuf::from(&self.save_path).with_extension(extension)
    }
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Document>().add_systems(Update, (apply_settings, listen));
}

type Parts<'a> = (
    &'a mut Transform,
    &'a mut Touchable,
    Option<&'a Clay>,
    Option<&'a SoftTissue>,
    Option<(&'a mut Movable, &'a TouchObject)>,
    &'a MeshMaterial3d<StandardMaterial>,
);

pub fn to_quat(rotation: palpa::Rotation) -> Quat {
    Quat::from_array(rotation.coords.cast::<f32>().into())
}

pub fn place(settings: &palpa::setup::ObjectSettings, bounds: &Bounds) -> Transform {
    let pose = settings.pose(bounds);
    Transform {
        translation: to_vec3(pose.to_scene(bounds.center())),
        rotation: to_quat(pose.rotation),
        scale: Vec3::splat(pose.mean_scale() as f32),
    }
}

/// An object that is touched from within is drawn without its near wall.
pub fn hidden_side(settings: &palpa::setup::ObjectSettings) -> Option<Face> {
    settings.inside.then_some(Face::Front)
}

fn apply_settings(
    mut document: ResMut<Document>,
    mut entities: Query<Parts>,
    mut looks: ResMut<Assets<StandardMaterial>>,
    scene: Res<HapticScene>,
) {
    let Document { file, objects, .. } = &mut *document;
    for (settings, object) in file.objects.iter_mut().zip(objects) {
        let Ok((mut transform, mut touchable, clay, soft, movable, look)) = entities.get_mut(object.entity)
        else {
            continue;
        };
        if touchable.material != settings.material {
            touchable.material = settings.material.clone();
        }
        if touchable.inside != settings.inside {
            touchable.inside = settings.inside;
            if let Some(mut look) = looks.get_mut(look) {
                look.cull_mode = hidden_side(settings);
            }
        }
        if let (Some((mut movable, id)), Some(body)) = (movable, &mut settings.body) {
            let now = scene.mass(**id).ok().flatten();
            let was_drilled = std::mem::replace(&mut object.mass, now) != now && body.mass == movable.mass;
            body.mass = now.filter(|_| was_drilled).unwrap_or(body.mass);
            movable.mass = body.mass;
        }
        let wanted = place(settings, &object.bounds);
        if !object.is_soft() && object.placed.replace(wanted) != Some(wanted) {
            transform.set_if_neq(wanted);
        }
        let revision = clay.map(Clay::revision).or(soft.map(SoftTissue::revision));
        object.revision = object.revision.max(revision.unwrap_or(0));
    }
}

fn listen(
    mut document: ResMut<Document>,
    mut errors: MessageReader<HapticError>,
    mut events: MessageReader<StylusEvent>,
    scene: Res<HapticScene>,
) {
    for StylusEvent { event, .. } in events.read() {
        match event {
            Event::Warm => document.inform("The motors are warm, so the force is held down."),
            Event::Squeezed(_) => document.inform("Two surfaces closed on the proxy."),
            Event::Marked(object, label) => {
                let anatomy = scene.material(*object).ok().and_then(|material| material.anatomy);
                let name = anatomy.and_then(|anatomy| anatomy.label(*label)?.name.clone());
                document.report::<()>(Err(format!(
                    "You have touched the {}.",
                    name.unwrap_or(format!("label {label}"))
                )));
            }
            _ => {}
        }
    }
    errors.read().for_each(|HapticError { error, .. }| _ = document.report::<()>(Err(error)));
}
