//! Scenes that are hard on a tick, each with a path of the probe.

use crate::awkward::{self, BALL};
use crate::rub::{PERIOD, Probe, is_frame};
use anyhow::Result;
use palpa::{Material, Mesh, MeshData, ObjectId, Pose, Reading, Rotation, Scene, Servo, Vector, shapes};

pub struct Case {
    pub name: String,
    pub probe: Probe,
    meshes: Vec<Mesh>,
    /// The objects: a mesh, by its place, and where it goes.
    objects: Vec<(usize, Vector)>,
    /// Whether all of them rock to and fro about the y axis.
    rocks: bool,
    /// The probe's position, by the time.
    path: fn(f64) -> Vector,
}

const SECONDS: f64 = 1.5;

/// Down to 1 mm below the origin, round a circle, and at last up again.
fn circle(time: f64, radius: f64) -> Vector {
    let height = (0.01 - 0.04 * time).max(-0.001) + 0.1 * (time - 1.3).max(0.0);
    let (sin, cos) = (6.0 * time).sin_cos();
    Vector::new(radius * sin, height, radius * cos)
}

fn in_socket(time: f64) -> Vector {
    circle(time, 0.001)
}

/// Into a hole and along its wall.
fn in_bore(time: f64) -> Vector {
    let mut position = circle(time, 0.001);
    position.y = 0.01 - 0.035 * (2.0 * time).sin();
    position
}

/// Down onto the origin, and then to and fro through it.
fn through_origin(time: f64) -> Vector {
    let swing = (8.0 * (time - 0.4).max(0.0)).sin();
    circle(time, 0.0) + Vector::new(0.008, 0.0, 0.003) * swing
}

/// Up from within a solid, out of its top, and back down.
fn from_within(time: f64) -> Vector {
    Vector::new(1e-4, -0.005 + 0.012 * (2.0 * time).sin(), 0.0)
}

impl Case {
    fn new(name: &str, data: &MeshData, radius: f64, path: fn(f64) -> Vector) -> Result<Self> {
        let mesh = Mesh::new(data)?;
        let name = format!("{name}, {}k", (mesh.snapshot().triangle_count() + 500) / 1000);
        let probe = Probe { radius, walks: true };
        Ok(Self { name, probe, meshes: vec![mesh], objects: vec![(0, Vector::zeros())], rocks: false, path })
    }

    fn rocking(self) -> Self {
        Self { name: self.name + ", rocking", rocks: true, ..self }
    }

    pub fn socket(triangles: u32) -> Result<Self> {
        Self::new("socket", &awkward::socket(triangles), BALL, in_socket)
    }

    pub fn fan(slivers: u32, radius: f64) -> Result<Self> {
        Self::new("fan", &awkward::fan(slivers), radius, through_origin)
    }

    pub fn sheets(count: u32, cells: u32) -> Result<Self> {
        Self::new("stacked sheets", &awkward::sheets(count, cells), 0.001, through_origin)
    }

    /// Cubes with their tops at y = 0, in ten layers of ten by ten.
    pub fn cubes() -> Result<Self> {
        let cube = shapes::cuboid(Vector::repeat(0.004));
        let place = |number: u32| {
            let [x, z, layer] = [number % 10, number / 10 % 10, number / 100].map(f64::from);
            (0, Vector::new(x - 4.3, -0.5 - layer, z - 4.3) * 0.004)
        };
        let case = Self::new("", &cube, 0.001, through_origin)?;
        Ok(Self { name: "1,000 cubes".into(), objects: (0..1000).map(place).collect(), ..case })
    }

    pub fn sheet_objects() -> Result<Self> {
        let place = |number: u32| (0, Vector::y() * (-1e-6 * f64::from(number)));
        let case = Self::new("", &awkward::sheet(0, 8), 0.001, through_origin)?;
        Ok(Self {
            name: "1,000 sheets, each an object".into(),
            objects: (0..1000).map(place).collect(),
            ..case
        })
    }

    /// Each is made when it is wanted, since the largest take gigabytes.
    pub fn all(with_largest: bool) -> impl Iterator<Item = Result<Self>> {
        let usual: [fn() -> Result<Self>; 14] = [
            || Self::socket(41_000),
            || Self::socket(164_000),
            || Self::socket(164_000).map(Self::rocking),
            || Self::new("bore", &awkward::bore(400, 200), BALL, in_bore),
            || Self::new("bore of slivers", &awkward::bore(10_000, 1), BALL, in_bore),
            || Self::fan(20_000, 0.0),
            || Self::fan(20_000, 0.001),
            || Self::new("fan, from within", &awkward::fan(20_000), 0.001, from_within),
            || Self::sheets(1000, 8),
            || Self::sheets(1000, 8).map(Self::rocking),
            Self::cubes,
            || Self::cubes().map(Self::rocking),
            Self::sheet_objects,
            || Self::sheet_objects().map(Self::rocking),
        ];
        let largest: [fn() -> Result<Self>; 5] = [
            || Self::socket(1_000_000),
            || Self::socket(10_000_000),
            || Self::new("bore", &awkward::bore(2500, 2000), BALL, in_bore),
            || Self::fan(250_000, 0.0),
            || Self::sheets(1000, 71),
        ];
        usual.into_iter().chain(largest.into_iter().filter(move |_| with_largest)).map(|make| make())
    }

    /// Tells `watch` of the servo after every tick, and returns it.
    pub fn replay(&self, mut watch: impl FnMut(&Servo)) -> Result<Servo> {
        let scene = Scene::new();
        let add = |(mesh, place): &(usize, Vector)| {
            scene.add(self.meshes[*mesh].feed(), Pose::at(*place), Material::default())
        };
        let objects = self.objects.iter().map(add).collect::<Result<Vec<ObjectId>, _>>()?;
        let mut servo = self.probe.servo(&scene)?;
        for tick in 0..(SECONDS / PERIOD) as usize {
            let time = tick as f64 * PERIOD;
            if self.rocks && is_frame(tick) {
                let turn = Rotation::from_scaled_axis(Vector::y() * (0.2 * (5.0 * time).sin()));
                for (object, (_, place)) in objects.iter().zip(&self.objects) {
                    scene.set_pose(*object, Pose::new(turn * place, turn, 1.0))?;
                }
            }
            servo.tick(time, Ok(Reading::at((self.path)(time))));
            watch(&servo);
        }
        Ok(servo)
    }
}
