//! The interface: settings on the left, readings on the right, and questions in the middle.

mod plots;
mod settings;

use crate::actions::{Action, Answer, Dialog, Waiting};
use crate::autosave::Autosave;
use crate::devices::Devices;
use crate::document::{Document, Notice};
use crate::history::History;
use crate::loading::{Loader, Mode};
use crate::tools::Tools;
use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Color32, Ui};
use bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass};
use bevy_palpa::{MouseProbe, Stylus};

const ERROR: Color32 = Color32::from_rgb(255, 130, 120);

pub fn plugin(app: &mut App) {
    app.add_plugins(EguiPlugin::default()).add_systems(EguiPrimaryContextPass, (left, right, middle).chain());
}

/// A panel in a corner, which the model shows beside.
fn panel(contexts: &mut EguiContexts, title: &str, corner: Align2, contents: impl FnOnce(&mut Ui)) -> Result {
    let context = contexts.ctx_mut()?;
    let (offset, height) = (-corner.to_sign() * 6.0, context.content_rect().height() - 70.0);
    let window = egui::Window::new(title)
        .anchor(corner, offset)
        .resizable(false)
        .default_width(236.0)
        .max_width(236.0);
    window.show(context, |ui| {
        ui.spacing_mut().slider_width = 80.0;
        egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, contents);
    });
    Ok(())
}

fn section(ui: &mut Ui, title: &str, is_open: bool, contents: impl FnOnce(&mut Ui)) {
    egui::CollapsingHeader::new(title).default_open(is_open).show_unindented(ui, contents);
}

fn buttons(
    ui: &mut Ui,
    actions: &mut MessageWriter<Action>,
    choices: impl IntoIterator<Item = (&'static str, Action)>,
) {
    ui.horizontal_wrapped(|ui| {
        actions.write_batch(
            choices.into_iter().filter(|(label, _)| ui.button(*label).clicked()).map(|(_, action)| action),
        );
    });
}

fn left(
    mut contexts: EguiContexts,
    (mut document, mut tools, devices): (ResMut<Document>, ResMut<Tools>, Res<Devices>),
    mut mice: Query<&mut MouseProbe>,
    mut actions: MessageWriter<Action>,
) -> Result {
    let document = &mut *document;
    panel(&mut contexts, "Scene", Align2::LEFT_TOP, |ui| {
        let browse = |label, dialog| (label, Action::Browse(dialog));
        let files = [
            browse("Open…", Dialog::Open(Mode::Replace)),
            browse("Add…", Dialog::Open(Mode::Add)),
            browse("Add in place…", Dialog::Open(Mode::AddInPlace)),
            browse("Save as…", Dialog::Save),
        ];
        buttons(ui, &mut actions, files);
        ui.add(egui::TextEdit::singleline(&mut document.save_path).hint_text("a .toml scene, or a mesh"));
        let (save, typed) = (
            if document.is_dirty() { "Save *" } else { "Save" },
            Action::Open(document.save_path.trim().into(), Mode::Replace),
        );
        buttons(
            ui,
            &mut actions,
            [(save, Action::Save), ("Open this", typed), ("Undo", Action::Undo), ("Redo", Action::Redo)],
        );
        section(ui, "Brush", true, |ui| settings::brush(ui, &mut tools, document));
        section(ui, "Object", document.objects.len() > 1, |ui| {
            settings::object(ui, document, &mut tools, &mut actions)
        });
        section(ui, "Material", true, |ui| settings::material(ui, document));
        section(ui, "Device", true, |ui| {
            settings::device(ui, &mut document.file.device, mice.iter_mut().next().as_deref_mut());
            let record =
                (if devices.is_recording() { "Stop recording" } else { "Record" }, Action::ToggleRecording);
            buttons(
                ui,
                &mut actions,
                [record, ("Replay", Action::Replay(None)), browse("Replay…", Dialog::Replay)],
            );
        });
    })
}

fn right(
    mut contexts: EguiContexts,
    (history, document, devices): (Res<History>, Res<Document>, Res<Devices>),
    styluses: Query<&Stylus>,
) -> Result {
    panel(&mut contexts, "Servo", Align2::RIGHT_TOP, |ui| {
        if let Some(stylus) = styluses.iter().next() {
            let (force, tick) = (stylus.state().force.norm(), history.median_tick_time * 1e6);
            ui.monospace(format!("{:.0} Hz  {tick:.1} µs  {force:.2} N", history.rate_hz));
            stylus.priority().map(|priority| ui.small(format!("Runs at {priority}.")));
            stylus.state().fault.map(|fault| ui.colored_label(ERROR, format!("Force off: {fault}.")));
            devices.is_playing().then(|| ui.label("Replaying."));
        }
        plots::over_time(ui, &history);
        if document.objects.iter().any(|object| object.is_soft) {
            plots::force_by_depth(ui, &history);
        }
        section(ui, "Keys", true, |ui| {
            egui::Grid::new("keys").min_row_height(0.0).spacing([12.0, 1.0]).show(ui, |ui| {
                for (key, meaning) in crate::keys::HELP {
                    ui.strong(key);
                    ui.label(meaning);
                    ui.end_row();
                }
            });
        });
    })
}

fn middle(
    mut contexts: EguiContexts,
    (document, loader, waiting, mut autosave): (Res<Document>, Res<Loader>, Res<Waiting>, ResMut<Autosave>),
    devices: Res<Devices>,
    styluses: Query<&Stylus>,
    mut actions: MessageWriter<Action>,
) -> Result {
    let context = contexts.ctx_mut()?;
    let is_uncalibrated =
        styluses.iter().any(|stylus| stylus.state().fault == Some(palpa::Fault::NeedsCalibration));
    let calibration = devices.calibration.filter(|_| is_uncalibrated);
    let strip = egui::Area::new("notices".into()).anchor(Align2::CENTER_BOTTOM, [0.0, -8.0]);
    strip.interactable(autosave.orphan().is_some() || calibration.is_some()).show(context, |ui| {
        ui.set_width((context.content_rect().width() - 530.0).max(240.0));
        if let Some((path, share)) = loader.progress() {
            ui.add(egui::ProgressBar::new(share).text(format!("Loading {}", path.display())));
        }
        if let Some(calibration) = calibration {
            egui::Frame::popup(ui.style()).show(ui, |ui| {
                ui.label(format!("The device needs calibration: {}.", calibration.advice));
                if calibration.awaits_consent {
                    buttons(ui, &mut actions, [("It is there: calibrate", Action::Calibrate)]);
                }
            });
        }
        if let Some(orphan) = autosave.orphan() {
            egui::Frame::popup(ui.style()).show(ui, |ui| {
                ui.label("An earlier sitting ended with unsaved work.");
                ui.horizontal(|ui| {
                    buttons(ui, &mut actions, [("Recover (Enter)", Action::Open(orphan, Mode::Recover))]);
                    ui.button("Delete it").clicked().then(|| autosave.discard_orphan());
                });
            });
        }
        ui.vertical_centered(|ui| match &document.notice {
            Some(Notice::Info(text)) => _ = ui.label(text),
            Some(Notice::Error(cause)) => {
                _ = egui::Frame::popup(ui.style()).show(ui, |ui| ui.colored_label(ERROR, cause))
            }
            None => {}
        });
    });
    if waiting.question.is_some() {
        egui::Modal::new("unsaved".into()).show(context, |ui| {
            ui.label(format!("There is unsaved work. Save it to {}?", document.save_path));
            let answers = [
                ("Save (Enter)", Answer::Save),
                ("Discard", Answer::Discard),
                ("Cancel (Esc)", Answer::Cancel),
            ];
            buttons(ui, &mut actions, answers.map(|(label, answer)| (label, Action::Answer(answer))));
        });
    }
    Ok(())
}
