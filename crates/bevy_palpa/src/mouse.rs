//! The mouse as a stylus: it aims the probe, the left button presses it in, and the wheel sets how far.

use crate::convert::to_vector;
use crate::{HapticScene, Stylus, TouchObject};
use bevy::camera::{NormalizedRenderTarget, RenderTarget};
use bevy::ecs::system::SystemParam;
use bevy::input::mouse::{AccumulatedMouseScroll, MouseScrollUnit};
use bevy::prelude::*;
use bevy::window::PrimaryWindow;
use palpa::{Buttons, Pose, Reading, Snapshot, TriangleId, Vector};

/// m of hand motion: how far above the surface the probe waits, and the range of the wheel.
const HOVER: f64 = 0.003;
const DEPTHS: std::ops::RangeInclusive<f64> = 0.0002..=0.08;
/// The factor by which one notch of the wheel changes the depth.
const NOTCH: f64 = 1.2;

/// Steers a [`Stylus::mouse`]. While the button is down, the probe stays `depth` below the surface as it
/// was at the press, so a surface that gives way is not chased.
#[derive(Clone, Component, Debug)]
#[non_exhaustive]
pub struct MouseProbe {
    /// The camera to aim through. By default, the topmost 3D one under the cursor.
    pub camera: Option<Entity>,
    /// m of hand motion past the surface, along the line of sight.
    pub depth: f64,
    /// Set this while the cursor is over your own interface: presses and the wheel are then ignored.
    pub is_blocked: bool,
    /// Whether a drag follows the surface, or stays as far from the camera as the press was.
    pub follows_surface: bool,
    /// Whether a press also holds the stylus's first button, which sculpts and grasps.
    pub holds_button: bool,
    aim: Option<Aim>,
    /// The scene at the press, while the button is down.
    frozen: Option<Vec<Target>>,
    distance: Option<f64>,
}

/// The surface under the cursor, in world coordinates.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Aim {
    /// The entity whose mesh it is.
    pub object: Entity,
    /// The triangle.
    pub triangle: TriangleId,
    /// The point.
    pub point: Vector,
    /// The unit normal on the camera's side.
    pub normal: Vector,
    /// The unit direction of the line of sight.
    pub sight: Vector,
}

#[derive(Clone, Debug)]
struct Target {
    object: Entity,
    snapshot: Snapshot,
    pose: Pose,
    is_hollow: bool,
}

impl Default for MouseProbe {
    fn default() -> Self {
        Self {
            camera: None,
            depth: 0.002,
            is_blocked: false,
            follows_surface: true,
            holds_button: true,
            aim: None,
            frozen: None,
            distance: None,
        }
    }
}

impl MouseProbe {
    /// The surface under the cursor as of the last frame, if there is one.
    pub fn aim(&self) -> Option<Aim> {
        self.aim
    }
}

fn pick(targets: &[Target], origin: Vector, sight: Vector) -> Option<Aim> {
    let aim = |Target { object, snapshot, pose, is_hollow }: &Target| {
        let from = pose.to_mesh(origin);
        let along = pose.to_mesh(origin + sight) - from;
        let (hit, normal) =
            if *is_hollow { snapshot.pick_inside(from, along) } else { snapshot.pick(from, along) }?;
        let normal = pose.rotation * pose.stretch.try_inverse()?.tr_mul(&normal).normalize();
        Some(Aim { object: *object, triangle: hit.triangle, point: pose.to_scene(hit.point), normal, sight })
    };
    targets.iter().filter_map(aim).min_by(|a, b| a.point.dot(&sight).total_cmp(&b.point.dot(&sight)))
}

#[derive(SystemParam)]
pub(crate) struct Input<'w, 's> {
    buttons: Option<Res<'w, ButtonInput<MouseButton>>>,
    wheel: Option<Res<'w, AccumulatedMouseScroll>>,
    windows: Query<'w, 's, &'static Window>,
    primary: Query<'w, 's, Entity, With<PrimaryWindow>>,
    cameras: Query<
        'w,
        's,
        (Entity, &'static Camera, &'static RenderTarget, &'static GlobalTransform),
        With<Camera3d>,
    >,
}

impl Input<'_, '_> {
    fn line_of_sight(&self, only: Option<Entity>) -> Option<(Vector, Vector)> {
        let through = |(_, camera, target, transform): (Entity, &Camera, &RenderTarget, &GlobalTransform)| {
            let NormalizedRenderTarget::Window(window) = target.normalize(self.primary.iter().next())? else {
                return None;
            };
            let cursor = self.windows.get(window.entity()).ok()?.cursor_position()?;
            camera
                .logical_viewport_rect()
                .filter(|viewport| camera.is_active && viewport.contains(cursor))?;
            Some((camera.order, camera.viewport_to_world(transform, cursor).ok()?))
        };
        let cameras = self.cameras.iter().filter(|(entity, ..)| only.is_none_or(|only| only == *entity));
        let (_, ray) = cameras.filter_map(through).max_by_key(|(order, _)| *order)?;
        Some((to_vector(ray.origin), to_vector(*ray.direction).normalize()))
    }

    fn notches(&self) -> f64 {
        let notches = |wheel: &AccumulatedMouseScroll| {
            wheel.delta.y / if wheel.unit == MouseScrollUnit::Pixel { 40.0 } else { 1.0 }
        };
        self.wheel.as_deref().map_or(0.0, notches).into()
    }
}

pub(crate) fn steer(
    input: Input,
    scene: Res<HapticScene>,
    objects: Query<(Entity, &TouchObject)>,
    mut mice: Query<(&Stylus, &mut MouseProbe)>,
) {
    for (stylus, mut mouse) in &mut mice {
        let (Some(pointer), Some(probe)) = (&stylus.pointer, stylus.probe()) else { continue };
        let workspace = probe.workspace();
        if !mouse.is_blocked || mouse.frozen.is_some() {
            mouse.depth = (mouse.depth * NOTCH.powf(input.notches())).clamp(*DEPTHS.start(), *DEPTHS.end());
        }
        let is_down = input.buttons.as_ref().is_some_and(|buttons| buttons.pressed(MouseButton::Left));
        let Some((origin, sight)) = input.line_of_sight(mouse.camera) else {
            // A drag that leaves the window keeps its place until it is let go.
            mouse.aim = None;
            if !is_down && mouse.frozen.take().is_some() {
                let mut resting = Reading::at(workspace.to_device(stylus.state().proxy));
                resting.lifted = true;
                pointer.set(resting);
            }
            continue;
        };
        let target = |(entity, object): (Entity, &TouchObject)| {
            Some(Target {
                object: entity,
                snapshot: scene.mesh(object.0).ok()?.latest(),
                pose: scene.pose(object.0).ok()?,
                is_hollow: scene.inside(object.0).ok()?,
            })
        };
        let targets: Vec<_> = objects.iter().filter_map(target).collect();
        mouse.aim = pick(&targets, origin, sight);

        // The frame of the press still hovers, so that the way in starts from right above the surface.
        let pressed = mouse.frozen.as_ref().filter(|_| is_down);
        let (is_pressed, aim) =
            (pressed.is_some(), pressed.map_or(mouse.aim, |frozen| pick(frozen, origin, sight)));
        if let Some(aim) = aim.filter(|_| !is_pressed || mouse.follows_surface) {
            // A sphere touches sooner than its centre does, the more so on a slope.
            let slope = (-aim.normal.dot(&sight)).max(0.5);
            mouse.distance = Some((aim.point - origin).dot(&sight) - stylus.state().radius / slope);
        }
        let distance = mouse.distance.unwrap_or((workspace.translation - origin).norm());
        let past = if is_pressed { mouse.depth } else { -HOVER };
        let mut reading =
            Reading::at(workspace.to_device(origin + sight * (distance + past * workspace.scale)));
        (reading.lifted, reading.buttons) = (!is_pressed, Buttons((is_pressed && mouse.holds_button).into()));
        pointer.set(reading);

        let is_new_press =
            input.buttons.as_ref().is_some_and(|buttons| buttons.just_pressed(MouseButton::Left));
        if !is_down {
            mouse.frozen = None;
        } else if is_new_press && !mouse.is_blocked {
            mouse.frozen = Some(targets);
        }
    }
}
