//! A made-up heart, seen from the front. Lengths are in millimetres.

use crate::models::{Color, fade, noise, painted};
use palpa::mesh::{Scan, contour};
use palpa::nalgebra::Matrix3;
use palpa::{Error, Looks, MeshData, Vector};
use std::f64::consts::PI;

const SPACING: f64 = 1.1;
const LEAST: Vector = Vector::new(-48.0, -56.0, -36.0);
const SIZE: [usize; 3] = [92, 122, 66];

/// Points along a rounded tube, each with its radius there.
type Tube = &'static [([f64; 3], f64)];

const VENTRICLES: [Tube; 2] = [
    &[([8.0, -2.0, -4.0], 26.0), ([17.0, -22.0, 2.0], 20.0), ([24.0, -39.0, 7.0], 9.5)],
    &[([-13.0, -6.0, 6.0], 21.0), ([0.0, -22.0, 10.0], 15.0), ([13.0, -34.0, 11.0], 8.0)],
];
const ATRIA: [Tube; 2] = [
    &[([-29.0, 6.0, -2.0], 13.0), ([-25.0, 20.0, -1.0], 11.5), ([-15.0, 24.0, 11.0], 5.0)],
    &[([8.0, 20.0, -15.0], 13.0), ([24.0, 22.0, -2.0], 7.5), ([26.0, 17.0, 8.0], 4.0)],
];
/// The aorta, and its three branches.
const AORTA: [Tube; 4] = [
    &[
        ([-3.0, 12.0, 0.0], 9.0),
        ([-10.0, 32.0, 2.0], 9.0),
        ([-9.0, 44.0, 0.0], 8.8),
        ([-1.0, 53.0, -5.0], 8.6),
        ([10.0, 53.0, -13.0], 8.2),
        ([16.0, 44.0, -21.0], 7.8),
        ([16.0, 20.0, -25.0], 7.5),
    ],
    &[([-6.0, 52.0, -2.0], 4.0), ([-11.0, 69.0, -2.0], 3.5)],
    &[([2.0, 56.0, -7.0], 3.0), ([2.0, 72.0, -7.0], 2.6)],
    &[([10.0, 55.0, -12.0], 3.2), ([14.0, 70.0, -12.0], 2.8)],
];
/// The pulmonary trunk and the vena cava, which carry blue.
const VEINS: [Tube; 2] = [
    &[
        ([-1.0, 10.0, 15.0], 9.5),
        ([6.0, 27.0, 12.0], 8.0),
        ([11.0, 37.0, 1.0], 7.5),
        ([31.0, 38.0, -8.0], 5.5),
    ],
    &[([-26.0, 24.0, -5.0], 7.0), ([-25.0, 56.0, -7.0], 6.0)],
];
/// The coronary arteries as lines in x and y, which are laid on the front.
const CORONARIES: [&[[f64; 2]]; 7] = [
    &[[15.0, 16.0], [14.0, 6.0], [12.0, -4.0], [15.0, -14.0], [16.0, -26.0], [21.0, -36.0], [23.0, -44.0]],
    &[[14.0, 6.0], [23.0, 0.0], [27.0, -9.0], [33.0, -16.0]],
    &[[14.0, -11.0], [22.0, -17.0], [25.0, -25.0], [30.0, -31.0]],
    &[[13.0, -7.0], [5.0, -12.0], [2.0, -20.0]],
    &[[-10.0, 15.0], [-18.0, 8.0], [-24.0, -2.0], [-27.0, -14.0]],
    &[[-18.0, 8.0], [-13.0, -1.0], [-11.0, -10.0], [-5.0, -17.0]],
    &[[-25.0, -6.0], [-18.0, -16.0], [-10.0, -25.0], [-1.0, -31.0]],
];

/// Blends two signed distances into that of their union, rounded over `width`.
fn blend(a: f64, b: f64, width: f64) -> f64 {
    a.min(b) - (width - (a - b).abs()).max(0.0).powi(2) / (4.0 * width)
}

/// How far a point is from a segment, and what share along that it is.
fn from_segment(point: Vector, from: Vector, to: Vector) -> (f64, f64) {
    let share = ((point - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0);
    ((point - from.lerp(&to, share)).norm(), share)
}

fn from_tubes(point: Vector, tubes: &[Tube], rounding: f64) -> f64 {
    let from_piece = |ends: &[([f64; 3], f64)]| {
        let (distance, share) = from_segment(point, ends[0].0.into(), ends[1].0.into());
        distance - (ends[0].1 + (ends[1].1 - ends[0].1) * share)
    };
    let pieces = tubes.iter().flat_map(|tube| tube.windows(2)).map(from_piece);
    pieces.reduce(|a, b| blend(a, b, rounding)).unwrap_or(f64::MAX)
}

/// Behind the heart, it is far.
fn from_coronaries(point: Vector) -> f64 {
    let flat = |[x, y]: [f64; 2]| Vector::new(x, y, 0.0);
    let pieces = CORONARIES.iter().flat_map(|line| line.windows(2));
    let distances = pieces.map(|ends| from_segment(flat([point.x, point.y]), flat(ends[0]), flat(ends[1])).0);
    distances.fold(f64::MAX, f64::min) + (2.0 - point.z).max(0.0)
}

/// From the ventricles, the atria, the aorta and the veins.
fn from_parts(point: Vector) -> [f64; 4] {
    [
        from_tubes(point, &VENTRICLES, 5.0),
        from_tubes(point, &ATRIA, 2.0),
        from_tubes(point, &AORTA, 1.0),
        from_tubes(point, &VEINS, 1.0),
    ]
}

pub fn surface() -> Result<MeshData, Error> {
    let depth = |at: usize| {
        let [x, y, _] = SIZE;
        let point =
            LEAST + Vector::from([at % x, at / x % y, at / x / y].map(|along| along as f64)) * SPACING;
        let [ventricles, others @ ..] = from_parts(point);
        let ridge = if ventricles.abs() < 4.0 { 0.7 * fade(from_coronaries(point), 2.4) } else { 0.0 };
        -others.into_iter().fold(ventricles - ridge, |a, b| blend(a, b, 2.5)) as f32
    };
    let values: Vec<_> = (0..SIZE.iter().product()).map(depth).collect();
    Ok(contour(&Scan::new(SIZE, &values, Matrix3::identity() * SPACING, LEAST)?, 0.0, |_| {})?)
}

fn color_at(point: Vector) -> Color {
    let distances = from_parts(point);
    let fat =
        fade(from_coronaries(point) - 1.5 + 1.5 * noise(point / 5.0), 4.0).max(fade(distances[1] - 1.0, 5.0));
    let muscle = Color::new(158.0, 52.0, 54.0).lerp(&Color::new(226.0, 184.0, 124.0), 0.75 * fat);
    let ventricles = muscle.lerp(&Color::new(176.0, 24.0, 34.0), fade(from_coronaries(point) - 0.5, 1.2));
    let colors = [
        ventricles,
        Color::new(138.0, 56.0, 70.0),
        Color::new(204.0, 96.0, 88.0),
        Color::new(104.0, 104.0, 164.0),
    ];
    // The nearest part counts most.
    let weights = distances.map(|distance| (-1.2 * distance).exp());
    let blended = colors.iter().zip(weights).map(|(color, weight)| color * weight).sum::<Color>()
        / weights.iter().sum::<f64>();
    blended * (1.0 + 0.06 * noise(point / 4.0))
}

pub fn model() -> Result<(MeshData, Looks), Error> {
    let data = surface()?;
    let looks = painted(&data, color_at);
    Ok((data, looks))
}

/// Where a point of it is at a time: the atria squeeze, and then the ventricles squeeze and wring.
pub fn beat(position: Vector, time: f64) -> Vector {
    /// 66 beats a minute.
    const PERIOD: f64 = 0.9;
    const VENTRICLES_MIDDLE: Vector = Vector::new(8.0, -10.0, 2.0);
    const ATRIA_MIDDLE: Vector = Vector::new(-5.0, 18.0, -4.0);
    let pulse = |from: f64, length: f64| {
        (PI * (((time / PERIOD).fract() - from) / length).clamp(0.0, 1.0)).sin().powi(2)
    };
    let ventricles = pulse(0.15, 0.5) * fade(position.y + 5.0, 35.0);
    let atria = pulse(0.0, 0.2) * fade((position.y - ATRIA_MIDDLE.y).abs(), 22.0);
    let offset = position - VENTRICLES_MIDDLE;
    position + (Vector::y().cross(&offset) * 0.08 - offset * 0.09) * ventricles
        - (position - ATRIA_MIDDLE) * (0.04 * atria)
}
