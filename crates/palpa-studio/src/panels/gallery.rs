//! The gallery: a picture of each exhibit, which opens it.

use crate::actions::Action;
use crate::gallery::{Gallery, path_of};
use crate::loading::Mode;
use bevy::prelude::*;
use bevy_egui::EguiContexts;
use bevy_egui::egui::{self, Color32, RichText, TextureHandle, Ui};
use palpa_gallery::{EXHIBITS, Exhibit};

const COLUMNS: usize = 3;
/// Points: a picture's greatest width, and the height of the words under it.
const WIDEST: f32 = 300.0;
const CAPTION: f32 = 74.0;
const ASPECT: f32 = 2.2;

fn load(context: &egui::Context, exhibit: &Exhibit) -> Result<TextureHandle> {
    let pixels = image::load_from_memory(exhibit.picture)?.into_rgb8();
    let picture = egui::ColorImage::from_rgb([pixels.width() as usize, pixels.height() as usize], &pixels);
    Ok(context.load_texture(exhibit.name, picture, egui::TextureOptions::LINEAR))
}

pub fn show(
    mut contexts: EguiContexts,
    mut gallery: ResMut<Gallery>,
    mut pictures: Local<Vec<TextureHandle>>,
    mut actions: MessageWriter<Action>,
) -> Result {
    if !gallery.is_open {
        return Ok(());
    }
    let context = contexts.ctx_mut()?;
    if pictures.is_empty() {
        *pictures = EXHIBITS.iter().map(|exhibit| load(context, exhibit)).collect::<Result<_>>()?;
    }
    let room = context.content_rect().size() - egui::vec2(70.0, 40.0);
    let width = (room.x / COLUMNS as f32).clamp(60.0, WIDEST);
    let mut chosen = None;
    let modal = egui::Modal::new("gallery".into()).show(context, |ui| {
        egui::ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y).show(ui, |ui| {
            for (row, pictures) in EXHIBITS.chunks(COLUMNS).zip(pictures.chunks(COLUMNS)) {
                ui.horizontal_top(|ui| {
                    for (exhibit, picture) in row.iter().zip(pictures) {
                        let mode = ui.vertical(|ui| card(ui, exhibit, picture, width)).inner;
                        chosen = chosen.take().or(mode.map(|mode| Action::Open(path_of(exhibit), mode)));
                    }
                });
            }
        });
    });
    gallery.is_open = chosen.is_none() && !modal.should_close();
    actions.write_batch(chosen);
    Ok(())
}

/// Returns how the user wants it opened, if they do.
fn card(ui: &mut Ui, exhibit: &Exhibit, picture: &TextureHandle, width: f32) -> Option<Mode> {
    ui.set_width(width);
    ui.set_min_height(width / ASPECT + CAPTION);
    let image = egui::Image::new((picture.id(), egui::vec2(width, width / ASPECT)))
        .corner_radius(5)
        .sense(egui::Sense::click());
    let is_picked = ui.add(image).on_hover_cursor(egui::CursorIcon::PointingHand).clicked();
    let title = |ui: &mut Ui| {
        let key = 1 + EXHIBITS.iter().take_while(|other| other.name != exhibit.name).count();
        ui.label(RichText::new(format!("{} ({key})", exhibit.title)).size(15.0).color(Color32::WHITE));
        ui.small_button("Show me").clicked()
    };
    let is_to_show = ui.horizontal(title).inner;
    ui.label(RichText::new(exhibit.task).size(11.5).color(Color32::from_gray(190)));
    is_picked.then_some(Mode::Replace).or(is_to_show.then_some(Mode::Show))
}
