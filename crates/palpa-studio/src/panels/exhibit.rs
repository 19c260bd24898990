//! An exhibit's task and its score, above the scene.

use super::{MARGIN, SIDE, buttons, panel};
use crate::actions::Action;
use crate::document::Document;
use crate::gallery::{Gallery, path_of};
use crate::loading::Mode;
use bevy::prelude::*;
use bevy_egui::EguiContexts;
use bevy_egui::egui::{self, Align2, Color32, ProgressBar, RichText, Ui};
use bevy_palpa::to_vec3;
use palpa_gallery::{Special, Trial};

const WIDEST: f32 = 560.0;
const DONE: Color32 = Color32::from_rgb(130, 220, 150);

pub fn show(
    mut contexts: EguiContexts,
    (mut document, mut gallery): (ResMut<Document>, ResMut<Gallery>),
    mut actions: MessageWriter<Action>,
) -> Result {
    let Some(exhibit) = document.exhibit else { return Ok(()) };
    panel(contexts.ctx_mut()?, "exhibit", Align2::CENTER_TOP, |ui| {
        ui.set_width((ui.ctx().content_rect().width() - 2.0 * (SIDE + 6.0 * MARGIN)).clamp(160.0, WIDEST));
        let open = |mode| Action::Open(path_of(exhibit), mode);
        ui.horizontal_wrapped(|ui| {
            buttons(
                ui,
                &mut actions,
                [("Show me (M)", open(Mode::Show)), ("Start again", open(Mode::Replace))],
            );
            ui.add(egui::Label::new(RichText::new(exhibit.title).size(17.0).strong()).extend());
        });
        let is_shown = gallery.is_shown;
        match &mut gallery.trial {
            Some(trial) if trial.is_over() => {
                score(ui, trial, is_shown);
                if ui.button("Save the score as CSV").clicked() {
                    gallery.save_score(&mut document);
                }
            }
            Some(trial) if trial.has_begun() => {
                ui.label(exhibit.task);
                ui.horizontal(|ui| {
                    if ui.small_button("Finish").clicked() {
                        trial.finish();
                    }
                    ui.label(format!("{:.0} s", trial.score().seconds));
                    ui.add(ProgressBar::new(trial.score().progress as f32).desired_height(6.0));
                });
            }
            _ => _ = ui.label(exhibit.task),
        }
    });
    Ok(())
}

fn score(ui: &mut Ui, trial: &Trial, is_shown: bool) {
    let score = trial.score();
    let by = if is_shown { " by the recorded stroke" } else { "" };
    if score.is_complete() {
        ui.label(RichText::new(format!("Done{by}.")).color(DONE).size(15.0));
    } else {
        ui.label(RichText::new("Ended before the goal.").size(15.0));
    }
    ui.label(format!(
        "Time {:.1} s  ·  path {:.0} mm  ·  peak force {:.2} N  ·  harm: {:.0} {}",
        score.seconds,
        score.path_length * 1e3,
        score.peak_force,
        score.harm,
        trial.goal().harm()
    ));
}

/// Writes each object's name at its near edge.
pub fn name_objects(
    mut contexts: EguiContexts,
    document: Res<Document>,
    camera: Single<(&Camera, &GlobalTransform), With<Camera3d>>,
) -> Result {
    if document.exhibit.is_none_or(|exhibit| exhibit.special != Some(Special::NamedObjects)) {
        return Ok(());
    }
    let painter = contexts.ctx_mut()?.layer_painter(egui::LayerId::background());
    for (object, settings) in document.objects.iter().zip(&document.file.objects) {
        let edge =
            palpa::Vector::new(object.bounds.center().x, object.bounds.max.y, 0.75 * object.bounds.max.z);
        let Ok(at) =
            camera.0.world_to_viewport(camera.1, to_vec3(settings.pose(&object.bounds).to_scene(edge)))
        else {
            continue;
        };
        let name = settings.mesh.file_stem().unwrap_or_default().to_string_lossy();
        let text = painter.layout_no_wrap(name.into(), egui::FontId::proportional(15.0), Color32::WHITE);
        let area = Align2::CENTER_CENTER.anchor_size(egui::pos2(at.x, at.y), text.size());
        painter.rect_filled(area.expand2(egui::vec2(6.0, 1.0)), 4.0, Color32::from_black_alpha(150));
        painter.galley(area.min, text, Color32::WHITE);
    }
    Ok(())
}
