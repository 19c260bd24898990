//! The gallery's models and their colours. Lengths here are in millimetres.

use palpa::{Error, FaceLook, Looks, MeshData, Vector, shapes};

/// Where the posts stand, as in `peg-transfer.toml`.
pub const COLUMNS: [f64; 4] = [-48.0, -22.0, 22.0, 48.0];
pub const ROWS: [f64; 3] = [-30.0, 0.0, 30.0];

/// In sRGB, from 0 to 255.
pub type Color = Vector;

/// From -1 to 1, smooth, and with features about one unit across. It is a sum of waves that never line up.
pub fn noise(point: Vector) -> f64 {
    const WAVES: u32 = 9;
    let wave = |number: f64| {
        let direction =
            Vector::new((2.4 * number).cos(), 2.0 * (0.618 * number).fract() - 1.0, (2.4 * number).sin());
        ((2.0 + 0.35 * number) * direction.normalize().dot(&point) + number * number).sin()
    };
    ((0..WAVES).map(f64::from).map(wave).sum::<f64>() / 4.0).clamp(-1.0, 1.0)
}

/// 1 where `value` is below 0, falling smoothly to 0 at `width`.
pub fn fade(value: f64, width: f64) -> f64 {
    let share = (1.0 - value / width).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

fn look_of(colors: [Color; 3]) -> FaceLook {
    let mut look = FaceLook::default();
    look.colors = colors.map(|color| color.map(|channel| channel as u8).into());
    look
}

pub fn painted(data: &MeshData, color_at: impl Fn(Vector) -> Color) -> Looks {
    let colors: Vec<_> = data.positions.iter().map(|position| color_at(*position)).collect();
    let faces = data.triangles.iter().map(|triangle| look_of(triangle.map(|vertex| colors[vertex as usize])));
    Looks::new(faces.collect(), Vec::new())
}

/// The looks of a liver, for a surface of any size: mottled, with pale streaks of its capsule.
pub fn flesh(surface: &MeshData) -> Looks {
    let bounds = surface.bounds();
    painted(surface, |position| {
        let point = (position - bounds.center()) / bounds.size().max();
        let mottled =
            Color::new(142.0, 62.0, 56.0) * (1.0 + 0.09 * noise(5.0 * point) + 0.05 * noise(26.0 * point));
        let streak = fade(noise(3.5 * point + Vector::repeat(7.0)).abs(), 0.09);
        mottled.lerp(&Color::new(186.0, 122.0, 112.0), 0.22 * streak)
    })
}

/// A stone whose triangles each have a shade of their own. It is in metres.
pub fn facets() -> (MeshData, Looks) {
    let data = shapes::pebble(4);
    let shade = |corners: [Vector; 3]| {
        Color::new(150.0, 160.0, 178.0) * (1.0 + 0.2 * noise(9000.0 * (corners[0] + 2.0 * corners[1])))
    };
    let looks = Looks::new(data.corners().map(|corners| look_of([shade(corners); 3])).collect(), Vec::new());
    (data, looks)
}

/// Its top is at 0.
fn tile(color_at: impl Fn(Vector) -> Color) -> (MeshData, Looks) {
    let block = shapes::cuboid(Vector::new(35.0, 6.0, 35.0)).mapped(|corner| corner - Vector::y() * 3.0);
    let data = (0..6).fold(block, |data, _| data.subdivided());
    let looks = painted(&data, color_at);
    (data, looks)
}

fn speckled(color: [f64; 3], depth: f64, grain: f64) -> (MeshData, Looks) {
    tile(|point| Color::from(color) * (1.0 + depth * noise(point / grain)))
}

fn board() -> MeshData {
    let mut board = shapes::cuboid(Vector::new(130.0, 6.0, 94.0)).mapped(|corner| corner - Vector::y() * 3.0);
    let post = shapes::revolved(&[[0.0, -1.0], [1.6, -1.0], [1.6, 15.0], [1.0, 16.0], [0.0, 16.2]], 16);
    for (x, z) in COLUMNS.into_iter().flat_map(|x| ROWS.map(|z| (x, z))) {
        board.append(&post.clone().mapped(|corner| corner + Vector::new(x, 0.0, z)));
    }
    board
}

/// To a tenth of a micrometre, which keeps a text file short.
fn plain(data: MeshData) -> (MeshData, Looks) {
    (data.mapped(|corner| corner.map(|length| (length * 1e4).round() / 1e4)), Looks::default())
}

/// By its file's name.
pub fn named(file: &str) -> Result<Option<(MeshData, Looks)>, Error> {
    let socket = [[0., -26.], [28., -26.], [28., 0.], [6.1, 0.], [5.1, -1.], [5.1, -20.], [0., -20.]];
    let peg = [[0.0, 0.0], [4.5, 0.0], [5.0, 0.5], [5.0, 45.0], [0.0, 45.0]];
    Ok(Some(match file {
        "socket.obj" => plain(shapes::revolved(&socket, 64)),
        "peg.obj" => {
            plain(shapes::revolved(&peg, 64).mapped(|corner| Vector::new(corner.x, -corner.z, corner.y)))
        }
        "board.obj" => plain(board()),
        "ring.obj" => plain(shapes::revolved(&[[8.0, 0.0], [10.5, 0.0], [10.5, 7.0], [8.0, 7.0]], 24)),
        "facets.ply" => facets(),
        "heart.ply" => crate::heart::model()?,
        "ice.ply" => speckled([178.0, 214.0, 232.0], 0.07, 9.0),
        "rubber.ply" => speckled([52.0, 52.0, 58.0], 0.05, 2.0),
        "foam.ply" => speckled([226.0, 198.0, 88.0], 0.12, 1.2),
        "sandpaper.ply" => speckled([142.0, 84.0, 62.0], 0.3, 0.3),
        "wood.ply" => tile(|point| {
            Color::new(176.0, 126.0, 76.0) * (1.0 + 0.13 * (2.1 * point.x + 2.0 * noise(point / 16.0)).sin())
        }),
        "magnet.ply" => tile(|point| {
            Color::new(58.0, 92.0, 178.0).lerp(&Color::new(190.0, 52.0, 52.0), fade(point.x, 0.1))
        }),
        _ => return Ok(None),
    }))
}
