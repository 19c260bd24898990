//! Live plots.

use crate::history::{History, Point, SPAN};
use bevy_egui::egui::{Align2, Color32, FontId, Sense, Shape, Stroke, Ui, pos2, vec2};

pub const FORCE: Color32 = Color32::from_rgb(255, 170, 90);
const TIME: Color32 = Color32::from_rgb(130, 180, 255);

/// Lines over the ranges `x` and `y`, with a caption in the corner.
fn plot(ui: &mut Ui, height: f32, [x, y]: [[f64; 2]; 2], caption: String, lines: &[(&[[f64; 2]], Color32)]) {
    let (response, painter) = ui.allocate_painter(vec2(ui.available_width(), height), Sense::hover());
    let area = response.rect.shrink(2.0);
    painter.rect_filled(response.rect, 2.0, Color32::from_gray(12));
    let share = |value: f64, [low, high]: [f64; 2]| ((value - low) / (high - low)) as f32;
    let place = |[u, v]: &[f64; 2]| {
        pos2(area.left() + area.width() * share(*u, x), area.bottom() - area.height() * share(*v, y))
    };
    painter
        .line_segment([place(&[x[0], 0.0]), place(&[x[1], 0.0])], Stroke::new(1.0, Color32::from_gray(60)));
    for (points, colour) in lines {
        painter.add(Shape::line(points.iter().map(place).collect(), Stroke::new(1.3, *colour)));
    }
    painter.text(area.left_top(), Align2::LEFT_TOP, caption, FontId::proportional(11.0), Color32::LIGHT_GRAY);
}

/// The least of 1, 2, 5, 10, 20... that is at least `least` and holds all the values.
fn round_top(values: impl Iterator<Item = f64>, least: f64) -> f64 {
    let most = values.fold(least, f64::max);
    let power = 10f64.powf(most.log10().floor());
    [1.0, 2.0, 5.0, 10.0].into_iter().map(|step| step * power).find(|top| *top >= most).unwrap_or(most)
}

/// `least` is the lowest that the top of its scale may be.
fn over_time(
    ui: &mut Ui,
    history: &History,
    [name, unit]: [&str; 2],
    least: f64,
    colour: Color32,
    value: fn(&Point) -> f64,
) {
    let now = history.points.back().map_or(0.0, |point| point.time);
    let points: Vec<_> = history.points.iter().map(|point| [point.time, value(point)]).collect();
    let top = round_top(points.iter().map(|point| point[1]), least);
    plot(
        ui,
        54.0,
        [[now - SPAN, now], [0.0, top]],
        format!("{name}, 0 to {top} {unit}"),
        &[(&points, colour)],
    );
}

pub fn force(ui: &mut Ui, history: &History) {
    over_time(ui, history, ["last 5 s", "N"], 0.5, FORCE, |point| point.force);
}

pub fn tick_time(ui: &mut Ui, history: &History) {
    over_time(ui, history, ["longest tick", "µs"], 20.0, TIME, |point| point.tick_time * 1e6);
}

pub fn force_by_depth(ui: &mut Ui, history: &History) {
    let all = || history.presses.iter().flatten();
    let (depth, force) =
        (round_top(all().map(|[depth, _]| depth * 1e3), 5.0), round_top(all().map(|[_, force]| *force), 0.5));
    let least = all().map(|[_, force]| *force).fold(0.0, f64::min);
    let lines = [(&history.presses[1][..], Color32::from_gray(110)), (&history.presses[0][..], FORCE)];
    plot(
        ui,
        120.0,
        [[0.0, depth * 1e-3], [least, force]],
        format!("force to {force} N by depth to {depth} mm"),
        &lines,
    );
}
