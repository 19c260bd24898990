//! The strokes that "show me" plays. They are made by formulas, and no hand's. Lengths here are in millimetres.

use crate::models::{COLUMNS, ROWS, facets};
use palpa::deform::Organ;
use palpa::{Error, Mesh, MeshData, Rotation, Vector, shapes};
use std::f64::consts::{PI, TAU};

/// Rows of a stroke in a second.
const RATE: f64 = 40.0;
const HEADER: &str = "t,x,y,z,button,qw,qx,qy,qz\n";

/// Where the hand comes to rest after some seconds, its tilt toward -x in degrees, and whether it grasps then.
#[derive(Clone, Copy)]
struct Stop(f64, [f64; 3], f64, bool);

/// `place` is in metres.
fn write_row(text: &mut String, time: f64, place: Vector, turn: Rotation, button: bool) {
    *text += &format!("{time},{:.5},{:.5},{:.5},{}", place.x, place.y, place.z, u8::from(button));
    *text += &format!(",{:.5},{:.5},{:.5},{:.5}\n", turn.w, turn.i, turn.j, turn.k);
}

fn stroke(stops: &[Stop]) -> String {
    let mut text = String::from(HEADER);
    let mut row = 0.0;
    for pair in stops.windows(2) {
        let [Stop(_, from, from_tilt, _), Stop(seconds, to, to_tilt, grasps)] = [pair[0], pair[1]];
        let steps = (seconds * RATE).round();
        for step in 0..steps as u32 {
            let share = 0.5 - 0.5 * (PI * f64::from(step) / steps).cos();
            let place = Vector::from(from).lerp(&to.into(), share) * 1e-3;
            let tilt = from_tilt + (to_tilt - from_tilt) * share;
            let turn = Rotation::from_euler_angles(-90f64.to_radians(), 0.0, tilt.to_radians());
            write_row(&mut text, row / RATE, place, turn, grasps);
            row += 1.0;
        }
    }
    text
}

/// It lands beside the hole, slides there, goes in, is tilted against the wall, and comes out.
fn pegging() -> Vec<Stop> {
    vec![
        Stop(0.0, [16.0, 15.0, 0.0], -12.0, false),
        Stop(1.0, [14.0, 0.0, 0.0], -12.0, false),
        Stop(1.5, [0.3, -2.0, 0.0], -6.0, false),
        Stop(0.8, [0.0, -4.0, 0.0], 0.0, false),
        Stop(1.2, [0.0, -21.5, 0.0], 0.0, false),
        Stop(0.6, [0.0, -12.0, 0.0], 0.0, false),
        Stop(0.6, [0.0, -12.0, 0.0], 4.0, false),
        Stop(0.8, [0.0, -12.0, 0.0], -4.0, false),
        Stop(0.5, [0.0, -12.0, 0.0], 0.0, false),
        Stop(1.0, [0.0, 15.0, 0.0], 0.0, false),
    ]
}

/// Takes the inner three rings across, each by its near wall.
fn transfer() -> Vec<Stop> {
    const TO_WALL: f64 = 9.25;
    const TILT: f64 = -10.0;
    let mut stops = vec![Stop(0.0, [0.0, 40.0, 0.0], TILT, false)];
    for z in ROWS.map(|row| row + TO_WALL) {
        let [from, to] = [COLUMNS[1], COLUMNS[2]];
        stops.extend([
            Stop(0.8, [from, 24.0, z], TILT, false),
            Stop(0.5, [from, 3.5, z], TILT, false),
            Stop(0.3, [from, 3.5, z], TILT, true),
            Stop(0.6, [from, 26.0, z], TILT, true),
            Stop(0.8, [to, 26.0, z], TILT, true),
            Stop(0.6, [to, 5.0, z], TILT, true),
            Stop(0.3, [to, 5.0, z], TILT, false),
            Stop(0.4, [to, 26.0, z], TILT, false),
        ]);
    }
    stops
}

/// Clears the decay from the crown in three rounds, and stops above the pulp.
fn drilling() -> Vec<Stop> {
    let over_decay = |height: f64| [0.7, height, 0.5];
    let mut stops = vec![Stop(0.0, over_decay(26.0), 0.0, false), Stop(1.0, over_decay(18.0), 0.0, false)];
    for height in [15.0, 13.4, 11.8] {
        stops.push(Stop(1.0, over_decay(height), 0.0, true));
        stops.extend((0..=12).map(|step| {
            let (sin, cos) = (TAU * f64::from(step) / 12.0).sin_cos();
            Stop(0.25, [0.7 + 2.2 * cos, height, 0.5 + 2.2 * sin], 0.0, true)
        }));
    }
    stops.extend([Stop(0.5, over_decay(12.5), 0.0, true), Stop(1.5, over_decay(26.0), 0.0, true)]);
    stops
}

/// The scalpel makes two slanting arcs that cross at their ends and under the lump. Then the button takes hold of
/// the boat-shaped piece, lifts it, and holds it up to be seen.
fn excision() -> String {
    /// Under the middle of the lump; how far beyond that each arc has its axis; and the point's distance from that.
    const KEEL: Vector = Vector::new(-9.0, -3.5, 4.0);
    const BEYOND: f64 = 7.5;
    const RADIUS: f64 = 5.0;
    /// Radians: the shaft's slant, and half of an arc.
    const SLANT: f64 = 0.62;
    const SWING: f64 = 1.4;
    let mut text = String::from(HEADER);
    for row in 0..=(22.0 * RATE) as u32 {
        let time = f64::from(row) / RATE;
        let share =
            |from: f64, to: f64| 0.5 - 0.5 * (PI * ((time - from) / (to - from)).clamp(0.0, 1.0)).cos();
        let side = Rotation::new(Vector::y() * PI * (0.5 + share(7.0, 8.0)));
        let swing = SWING * (2.0 * (share(1.5, 6.0) - share(7.0, 8.0) + share(9.5, 14.0)) - 1.0);
        let heading = side * Rotation::new(Vector::y() * swing);
        let at_work = 1.0 - share(15.0, 16.0);
        let turn = heading * Rotation::from_euler_angles(-0.5 * PI, 0.0, SLANT * at_work);
        let point = KEEL + (side * Vector::x() * BEYOND - heading * Vector::x() * RADIUS) * at_work;
        let within = share(0.0, 1.5) - share(6.0, 7.0) + share(8.0, 9.5) - share(14.0, 15.0);
        // The piece may have drifted up by the time that it is grasped, so it is lifted well beyond the goal.
        let height = 30.0 * (1.0 - within) - 14.5 * share(16.0, 17.0) + 28.0 * share(17.5, 19.5);
        write_row(&mut text, time, (point + turn * Vector::z() * height) * 1e-3, turn, time > 16.0);
    }
    text
}

/// Finds places on a model that is in metres.
struct Sounder(Mesh);

impl Sounder {
    fn new(surface: &MeshData) -> Result<Self, Error> {
        Ok(Self(Mesh::new(surface)?))
    }

    /// So far above the surface, along its normal.
    fn above(&self, from: Vector, direction: Vector, height: f64) -> [f64; 3] {
        let found = self.0.snapshot().pick(from, direction);
        found.map_or(from, |(hit, normal)| hit.point * 1e3 + normal * height).into()
    }

    fn on_top(&self, [x, z]: [f64; 2], height: f64) -> [f64; 3] {
        self.above(Vector::new(x * 1e-3, 1.0, z * 1e-3), -Vector::y(), height)
    }

    /// As seen from the front and a little above.
    fn in_front(&self, [x, y]: [f64; 2], height: f64) -> [f64; 3] {
        let toward_viewer = Vector::new(0.0, 0.5, 0.87);
        self.above(Vector::new(x, 0.87 * y, -0.5 * y) * 1e-3 + toward_viewer, -toward_viewer, height)
    }
}

/// Presses at four places, and rests on the lump.
fn palpation() -> Result<Vec<Stop>, Error> {
    const FINGERTIP: f64 = 5.0;
    let organ = Organ::new(1)?;
    let top = Sounder::new(&organ.surface)?;
    let stop = |seconds, place, height| Stop(seconds, top.on_top(place, FINGERTIP + height), 0.0, false);
    let lump = [organ.lump.x * 1e3, organ.lump.z * 1e3];
    let mut stops = vec![stop(0.0, [38.0, 8.0], 12.0)];
    for place in [[34.0, 8.0], [12.0, 12.0], [-40.0, 12.0], lump] {
        stops.extend([stop(0.6, place, 6.0), stop(0.7, place, -6.0)]);
        stops.extend([stop(if place == lump { 2.5 } else { 0.3 }, place, -6.0), stop(0.5, place, 6.0)]);
    }
    Ok(stops)
}

/// Down its own shaft to the lump, and out.
fn insertion() -> Result<Vec<Stop>, Error> {
    const TILT: f64 = -20.0;
    let lump = Organ::new(1)?.lump * 1e3;
    let shaft = Rotation::new(Vector::z() * TILT.to_radians()) * Vector::y();
    let stop = |seconds, back: f64| Stop(seconds, (lump + shaft * back).into(), TILT, false);
    Ok(vec![stop(0.0, 35.0), stop(1.2, 16.0), stop(3.0, -2.0), stop(2.0, -2.0), stop(2.0, 35.0)])
}

/// Presses along a line in front of a model, with the button down if it `works`.
fn trace(
    surface: &MeshData,
    line: impl Fn(f64) -> [f64; 2],
    seconds: f64,
    height: f64,
    works: bool,
) -> Result<Vec<Stop>, Error> {
    let front = Sounder::new(surface)?;
    let stop = |seconds, share, height, works| Stop(seconds, front.in_front(line(share), height), 0.0, works);
    let steps = seconds * RATE;
    let mut stops = vec![stop(0.0, 0.0, 15.0, false), stop(1.0, 0.0, height, false)];
    stops.extend((1..=steps as u32).map(|step| stop(1.0 / RATE, f64::from(step) / steps, height, works)));
    stops.push(stop(0.8, 1.0, 15.0, false));
    Ok(stops)
}

fn spiral(share: f64) -> [f64; 2] {
    let (sin, cos) = (2.0 * TAU * share).sin_cos();
    [cos, sin].map(|along| along * (3.0 + 24.0 * share))
}

/// Across each tile in turn.
fn rubbing() -> Vec<Stop> {
    let mut stops = vec![Stop(0.0, [-50.0, 15.0, -19.0], 0.0, false)];
    for (x, z) in [-19.0, 19.0].into_iter().flat_map(|z| [-38.0, 0.0, 38.0].map(|x| (x, z))) {
        let stop = |seconds, across: f64, y| Stop(seconds, [x + across, y, z], 0.0, false);
        stops.extend([
            stop(0.4, -11.0, 10.0),
            stop(0.3, -11.0, 0.0),
            stop(0.9, 11.0, 0.0),
            stop(0.4, 11.0, 10.0),
        ]);
    }
    stops
}

/// As CSV.
pub fn named(name: &str) -> Result<String, Error> {
    let stops = match name {
        "cut-lump" => return Ok(excision()),
        "palpate" => palpation()?,
        "needle" => insertion()?,
        "drill-tooth" => drilling(),
        "peg-transfer" => transfer(),
        "peg-in-hole" => pegging(),
        "materials" => rubbing(),
        "sculpt" => trace(&shapes::sphere(0.04, 4), spiral, 8.0, -1.5, true)?,
        "heart" => {
            let heart = crate::heart::surface()?.mapped(|position| position * 1e-3);
            trace(&heart, |share| [20.0 * share - 8.0, -8.0 - 10.0 * share], 6.0, -2.0, false)?
        }
        "walk" => trace(&facets().0, |share| spiral(0.3 + 0.5 * share), 10.0, -1.5, false)?,
        _ => unreachable!("there is no stroke {name}"),
    };
    Ok(stroke(&stops))
}
