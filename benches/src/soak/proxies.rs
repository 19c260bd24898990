//! The proxy under test, and two broken ones that show that the judge can say no.

use anyhow::Result;
use palpa::mesh::Locator;
use palpa::{
    Material, Mesh, MeshData, Morph, Pose, Profile, Query, Reading, Scene, Servo, ServoOptions, Vector,
    Writer,
};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Kind {
    /// The real one.
    Palpa,
    /// A point that stops at the newest snapshot, but is not carried by it.
    Uncarried,
    /// The real one with so much friction that it never slides.
    Sticky,
}

pub struct Outcome {
    pub proxy: Vector,
    pub weight: f64,
    pub triangles: u32,
}

pub struct Subject {
    kind: Kind,
    servo: Servo,
    morph: Morph,
    is_deforming: bool,
    broken: Vector,
}

impl Subject {
    pub fn new(
        kind: Kind,
        data: &MeshData,
        target: &[Vector],
        radius: f64,
        period: Option<f64>,
    ) -> Result<Self> {
        let (mesh, scene, mut options) = (Mesh::new(data)?, Scene::new(), ServoOptions::default());
        let friction = if kind == Kind::Sticky { 1e3 } else { 0.0 };
        scene.add(mesh.feed(), Pose::default(), Material::default().with_friction(friction, friction))?;
        options.radius = radius;
        let servo = Servo::new(&scene, &Profile::omni(), &options)?;
        let morph = Morph::new(mesh, target.to_vec(), period.unwrap_or(1.0), 60.0)?;
        Ok(Self { kind, servo, morph, is_deforming: period.is_some(), broken: Vector::zeros() })
    }

    pub fn tick(&mut self, reading: Reading) -> Result<Outcome> {
        let tick = self.servo.state().tick;
        if self.is_deforming && tick * 60 % 1000 < 60 {
            self.morph.step(tick as f64 * 1e-3, self.servo.probe())?;
        }
        self.servo.tick(tick as f64 * 1e-3, Ok(reading));
        let state = self.servo.state();
        if self.kind != Kind::Uncarried {
            return Ok(Outcome {
                proxy: state.proxy,
                weight: state.morph,
                triangles: state.triangles_tested,
            });
        }
        let (motion, snapshot) = (reading.position - self.broken, self.morph.mesh().snapshot());
        let hit =
            Locator::default().locate(snapshot, &Query::new(self.broken, motion, motion.norm()).ahead()).hit;
        self.broken = hit
            .filter(|_| !reading.lifted)
            .map_or(reading.position, |hit| hit.point - motion.normalize() * 1e-6);
        Ok(Outcome { proxy: self.broken, weight: snapshot.morph(), triangles: 0 })
    }
}
