//! A driver from outside Palpa: a one-axis knob, with a model of the knob where its I/O would be.
use palpa::{
    Device, Fault, Material, Mesh, Pose, Profile, Reading, Runtime, Scene, ServoOptions, Vector, shapes,
};

struct Knob {
    force: f64,
}

impl Device for Knob {
    fn profile(&self) -> Profile {
        let mut profile = Profile::omni();
        (profile.peak_force, profile.continuous_force, profile.max_stiffness) = (1.0, 0.5, 300.0);
        profile
    }

    fn read(&mut self, time: f64) -> Result<Reading, Fault> {
        // A finger that pushes down, and gives by a millimetre a newton.
        let height = (0.005 - 0.02 * time).max(-0.002) + 0.001 * self.force;
        Ok(Reading::at(Vector::y() * height))
    }

    fn write(&mut self, force: Vector) -> Result<(), Fault> {
        self.force = force.y;
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (floor, scene) = (Mesh::new(&shapes::plane(0.1, 1))?, Scene::new());
    scene.add(floor.feed(), Pose::default(), Material::default())?;
    let runtime = Runtime::start(&scene, Knob { force: 0.0 }, &ServoOptions::default())?;
    std::thread::sleep(std::time::Duration::from_secs(1));
    println!("the knob pushes back with {:.2} N", runtime.probe().state().force.y);
    Ok(())
}
