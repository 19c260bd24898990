//! Shapes that are hard on a search: very many triangles are near the probe, or seem to be. Lengths are in m.

use palpa::{MeshData, Vector, shapes};
use std::f64::consts::{FRAC_PI_2, TAU};

/// The radius of the ball that the socket and the bore are made for, and their own.
pub const BALL: f64 = 0.005;
pub const HOLLOW: f64 = 0.00505;

/// Quadrilaterals over `columns` that wrap round and `rows` that do not. Corners that coincide are welded
/// when a mesh is built.
fn tube(columns: u32, rows: u32, point: impl Fn(f64, u32) -> Vector) -> MeshData {
    let ring = |row| (0..columns).map(move |column| (TAU * f64::from(column) / f64::from(columns), row));
    let positions = (0..=rows).flat_map(ring).map(|(angle, row)| point(angle, row)).collect();
    let mut triangles = Vec::new();
    for row in 0..rows {
        for column in 0..columns {
            let a = row * columns + column;
            let b = row * columns + (column + 1) % columns;
            triangles.extend([[a, b, a + columns], [b, b + columns, a + columns]]);
        }
    }
    MeshData::new(positions, triangles)
}

/// Turns an outline of radii and heights about the y axis.
fn revolved(columns: u32, outline: &[[f64; 2]]) -> MeshData {
    tube(columns, outline.len() as u32 - 1, |angle, row| {
        let [radius, height] = outline[row as usize];
        Vector::new(radius * angle.cos(), height, radius * angle.sin())
    })
}

/// A disc with a hemispherical hollow about the origin, of about this many triangles.
pub fn socket(triangles: u32) -> MeshData {
    let rows = (f64::from(triangles) / 8.0).sqrt() as u32;
    let arc = (0..=rows).map(|row| (FRAC_PI_2 * f64::from(row) / f64::from(rows)).sin_cos());
    let mut outline: Vec<_> = arc.map(|(sin, cos)| [HOLLOW * sin, -HOLLOW * cos]).collect();
    outline.extend([[0.02, 0.0], [0.02, -0.01], [0.0, -0.01]]);
    revolved(4 * rows, &outline)
}

/// The socket as a scan gives it, with a ripple over its hollow.
pub fn rough_socket(triangles: u32) -> MeshData {
    const AMPLITUDE: f64 = 1e-5;
    const WAVELENGTH: f64 = 3e-4;
    socket(triangles).mapped(|position| {
        let is_in_hollow = position.norm() < 1.01 * HOLLOW;
        if !is_in_hollow {
            return position;
        }
        // A wave along each axis, so that the ripple does not follow the rows and columns.
        let waves = position.map(|coordinate| (TAU * coordinate / WAVELENGTH).cos());
        position + position.normalize() * (AMPLITUDE * waves.mean())
    })
}

/// A ring with a hole 40 mm long down the y axis, whose wall has this many columns and rows.
pub fn bore(columns: u32, rows: u32) -> MeshData {
    let wall = (0..=rows).map(|row| [HOLLOW, 0.04 * (f64::from(row) / f64::from(rows) - 1.0)]);
    let mut outline: Vec<_> = wall.collect();
    outline.extend([[0.02, 0.0], [0.02, -0.04], [HOLLOW, -0.04]]);
    revolved(columns, &outline)
}

/// A cylinder whose top, at y = 0, is a fan of slivers round the origin.
pub fn fan(slivers: u32) -> MeshData {
    revolved(slivers, &[[0.0, 0.0], [0.03, 0.0], [0.03, -0.02], [0.0, -0.02]])
}

/// One of a stack of sheets, a micrometre apart from y = 0 down.
pub fn sheet(number: u32, cells: u32) -> MeshData {
    shapes::plane(0.06, cells).mapped(|p| p - Vector::y() * (1e-6 * f64::from(number)))
}

/// The whole stack as one mesh.
pub fn sheets(count: u32, cells: u32) -> MeshData {
    let mut stack = MeshData::default();
    (0..count).for_each(|number| stack.append(&sheet(number, cells)));
    stack
}

/// A twisted, cambered turbine blade as a scan gives it: a thin wall with the ripple of the voxels, and ribs.
pub fn blade(triangles: u32) -> MeshData {
    let side = (f64::from(triangles) / 2.0).sqrt() as u32;
    tube(side, side, |angle, row| {
        let span = f64::from(row) / f64::from(side);
        let taper = (4.0 * span * (1.0 - span)).powf(0.125);
        let chord = 0.025 * angle.cos() * taper;
        let ribs = 1.0 + 0.5 * (60.0 * span).sin().powi(8);
        let ripple = 3e-5 * ((9000.0 * chord).sin() + (800.0 * span + 2000.0 * chord).sin());
        let thickness = (0.002 * (1.0 - 0.7 * angle.cos()) * ribs + ripple) * angle.sin() * taper;
        let across = thickness - 15.0 * chord * chord;
        let (sin, cos) = (0.9 * span).sin_cos();
        Vector::new(chord * cos - across * sin, 0.1 * (0.5 - span), chord * sin + across * cos)
    })
}

/// A ring of 2,000 triangles, 19 mm across, that stands on the origin with its diameter along z.
pub fn curette() -> MeshData {
    let corner = |step: u32| {
        let (sin, cos) = (std::f64::consts::TAU * f64::from(step) / 20.0).sin_cos();
        [0.008 + 0.0015 * cos, 0.0015 * sin]
    };
    let ring = palpa::shapes::revolved(&(0..20).map(corner).collect::<Vec<_>>(), 50);
    ring.mapped(|position| position + Vector::z() * 0.0095)
}

type Maker = fn() -> MeshData;

/// Of about 2,000 triangles each.
pub const CONCAVE_TOOLS: [(&str, Maker); 6] = [
    ("the ring", curette),
    ("a bowl", bowl),
    ("a cup", cup),
    ("a screw", screw),
    ("an open saddle", saddle),
    ("a pebble", pebble),
];

/// Half a sphere with a thin wall. Its inside is concave in both directions.
fn bowl() -> MeshData {
    let arc = |radius: f64| {
        let angles = (0..=12).map(|step| (FRAC_PI_2 * f64::from(step) / 12.0).sin_cos());
        angles.map(move |(sin, cos)| [radius * sin, -radius * cos])
    };
    shapes::revolved(&arc(0.01).chain(arc(0.009).rev()).collect::<Vec<_>>(), 42)
}

/// Its faces are long slivers.
fn cup() -> MeshData {
    let outline = [[0.0, 0.0], [0.01, 0.0], [0.01, 0.022], [0.008, 0.022], [0.008, 0.002], [0.0, 0.002]];
    shapes::revolved(&outline, 250)
}

/// A rod with a round thread of five turns.
fn screw() -> MeshData {
    let mut outline = vec![[0.0, 0.0]];
    outline.extend((0..50).map(|row| [0.002, 0.012 * f64::from(row) / 49.0]));
    outline.push([0.0, 0.012]);
    shapes::revolved(&outline, 20).mapped(|p| {
        let swell = 1.0 + 0.15 * (p.z.atan2(p.x) + TAU * p.y / 0.0024).sin();
        Vector::new(p.x * swell, p.y, p.z * swell)
    })
}

fn saddle() -> MeshData {
    shapes::plane(0.02, 32).mapped(|p| p + Vector::y() * (30.0 * (p.x * p.x - p.z * p.z)))
}

fn pebble() -> MeshData {
    shapes::pebble(3)
}
