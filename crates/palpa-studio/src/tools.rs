//! The brush, the needle, instruments, breathing and denting.

use crate::devices::Chosen;
use crate::document::Document;
use crate::loading::Loader;
use bevy::prelude::*;
use bevy_palpa::{Clay, MouseProbe, SoftTissue, Stylus};
use palpa::deform::{Brush, BrushKind, Dab, Needle};
use palpa::setup::DeviceSettings;
use palpa::{Bounds, Pose, Tool, TriangleId, Vector};

/// Seconds of one breath, and its size as a share of the model's.
const BREATH_TIME: f64 = 2.5;
const BREATH_DEPTH: f64 = 0.06;
/// m: how far the mouse presses a blade in, so that it does more than dent.
const CUTTING_DEPTH: f64 = 0.014;
/// m^3 in a second for each newton, for an object that is given no rate of its own.
pub const DRILL_RATE: f64 = 4e-8;

/// What keeps a whole solid moving.
#[derive(Clone, Copy, PartialEq)]
pub enum Motion {
    Breath,
    Heartbeat,
}

#[derive(Resource)]
pub struct Tools {
    /// Kept while the probe only touches, which is when the document has no brush.
    pub brush: Brush,
    pub motion: Option<Motion>,
    pub shows_walk: bool,
    pub shows_strain: bool,
}

impl Default for Tools {
    fn default() -> Self {
        let mut brush = Brush::default();
        brush.detail = Some(0.001);
        Self { brush, motion: None, shows_walk: false, shows_strain: true }
    }
}

impl Tools {
    pub fn toggle_breathing(&mut self) {
        self.motion = self.motion.xor(Some(Motion::Breath));
    }

    pub fn pick(&mut self, kind: Option<BrushKind>, document: &mut Document) {
        self.brush.kind = kind.unwrap_or(self.brush.kind);
        document.file.brush = kind.map(|_| self.brush);
    }
}

/// What an entity's thread was last told.
#[derive(Component, PartialEq)]
struct Told(Option<Motion>, Option<Needle>);

pub fn plugin(app: &mut App) {
    app.init_resource::<Tools>().add_systems(Update, (apply, suit_instrument).after(crate::loading::Finish));
}

type Parts<'a> = (Option<&'a mut Clay>, Option<&'a mut SoftTissue>, Option<&'a Told>);

fn apply(
    mut commands: Commands,
    tools: Res<Tools>,
    document: Res<Document>,
    loader: Res<Loader>,
    mut entities: Query<Parts>,
) {
    for (object, settings) in document.objects.iter().zip(&document.file.objects) {
        let Ok((clay, soft, told)) = entities.get_mut(object.entity) else { continue };
        let (motion, needle, bounds) =
            (tools.motion, settings.tissue.as_ref().and_then(|t| t.needle), object.bounds);
        let is_news = told != Some(&Told(motion, needle));
        if is_news {
            commands.entity(object.entity).try_insert(Told(motion, needle));
        }
        if let Some(mut clay) = clay {
            clay.is_for_all = true;
            clay.frees_pieces = true;
            // The button grasps a free body.
            let is_fixed = settings.body.is_none();
            clay.brush = document.file.brush.filter(|_| is_fixed && !loader.is_closing());
            match motion {
                _ if !is_news || !is_fixed => {}
                Some(Motion::Breath) => clay.edit(move |sculpting| {
                    sculpting.animate(move |position, time| breathe(&bounds, position, time))
                }),
                Some(Motion::Heartbeat) => clay.edit(|sculpting| sculpting.animate(palpa_gallery::beat)),
                None => clay.edit(|sculpting| _ = sculpting.stop_animating()),
            }
        }
        if let Some(mut soft) = soft {
            soft.strain_color_at = tools.shows_strain.then_some(0.25);
            if is_news {
                soft.edit(move |tissue| _ = tissue.set_needle(needle));
            }
        }
    }
}

/// Makes an instrument that has just been taken up do its work at once.
pub fn suit_instrument(
    mut document: ResMut<Document>,
    mut mice: Query<(&Stylus, &mut MouseProbe), With<Chosen>>,
    mut known: Local<Option<Tool>>,
) {
    let Some((tool, mut mouse)) =
        mice.iter_mut().find_map(|(stylus, mouse)| Some((stylus.probe()?.tool(), mouse)))
    else {
        return;
    };
    if tool == *known {
        return;
    }
    if tool.as_ref().is_some_and(Tool::cuts) {
        mouse.depth = mouse.depth.max(CUTTING_DEPTH);
    } else if known.as_ref().is_some_and(Tool::cuts) {
        mouse.depth = MouseProbe::default().depth;
    }
    let Document { file, objects, .. } = &mut *document;
    if tool.as_ref().is_some_and(Tool::drills)
        && file.objects.iter().all(|object| object.material.drill_rate.is_none())
    {
        for (settings, _) in file.objects.iter_mut().zip(objects).filter(|(_, object)| !object.is_soft()) {
            settings.material.drill_rate = Some(DRILL_RATE);
        }
    }
    *known = tool;
}

/// A swell that travels along the model, so that every vertex moves and no two alike.
fn breathe(bounds: &Bounds, position: Vector, time: f64) -> Vector {
    let offset = position - bounds.center();
    let phase = std::f64::consts::TAU * time / BREATH_TIME - 4.0 * offset.x / bounds.size().max();
    position + offset * (BREATH_DEPTH * phase.sin())
}

/// One firm push of the brush's size, as a stroke of its own. The point and the normal are the scene's.
pub fn dent(clay: &Clay, pose: &Pose, radius: f64, (triangle, point, normal): (TriangleId, Vector, Vector)) {
    let mut brush = Brush::new(BrushKind::Push, radius / pose.mean_scale());
    let mut dab = Dab::new(triangle, pose.to_mesh(point), pose.rotation.inverse() * normal);
    (brush.strength, brush.yield_force, dab.force, dab.depth) = (1.0, 0.0, 1.0, 0.7 * brush.radius);
    clay.edit(move |sculpting| {
        let sculptor = sculpting.sculptor_mut();
        let _ = sculptor.dab(&brush, &dab);
        sculptor.end_stroke();
    });
}

/// No tool, and then each that is built in, as a scene file names them.
pub fn instruments() -> impl Iterator<Item = Option<String>> {
    std::iter::once(None).chain(Tool::NAMES.iter().map(|name| Some(format!("builtin:{name}"))))
}

pub fn take_next_instrument(device: &mut DeviceSettings) {
    device.set_tool(instruments().skip_while(|name| *name != device.tool).nth(1).flatten());
}

/// What the bar of tools offers besides brushes: its key, its label, and the built-in tool.
pub const INSTRUMENTS: [(&str, &str, Option<&str>); 7] = [
    ("0", "Finger", None),
    ("E", "Probe", Some("probe")),
    ("K", "Hook", Some("hook")),
    ("F", "Forceps", Some("forceps")),
    ("J", "Needle", Some("needle")),
    ("S", "Scalpel", Some("scalpel")),
    ("L", "Drill", Some("drill")),
];

/// Puts down any brush. A tool with no point stops being a needle, if the tissue made it one.
pub fn take_instrument(name: Option<&str>, document: &mut Document) {
    document.file.brush = None;
    document.device_mut().set_tool(name.map(|name| format!("builtin:{name}")));
    let tissues = document.file.objects.iter_mut().filter_map(|settings| settings.tissue.as_mut());
    tissues.filter(|_| name != Some("needle")).for_each(|tissue| tissue.needle = None);
}
