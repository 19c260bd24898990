//! A simulated hand strokes a ball while the ball swells.
use palpa::device::{Grip, SimulatedDevice, StrokingHand};
use palpa::{Material, Mesh, Pose, Profile, Runtime, Scene, ServoOptions, Vector, shapes};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ball = shapes::sphere(0.03, 5); // or palpa::io::load("model.obj")?
    let (mut mesh, scene) = (Mesh::new(&ball)?, Scene::new());
    scene.add(mesh.feed(), Pose::at(Vector::y() * -0.03), Material::default())?; // its top at the origin

    // With hardware: palpa::device::OpenHaptics::open(None)?
    let device = SimulatedDevice::new(Profile::omni(), Grip::NORMAL, StrokingHand::new(Vector::y(), 0.01));
    let runtime = Runtime::start(&scene, device, &ServoOptions::default())?;

    for frame in 0..120 {
        let swell = 1.0 + 0.001 * f64::from(frame);
        mesh.set_positions(&ball.positions.iter().map(|position| position * swell).collect::<Vec<_>>())?;
        std::thread::sleep(std::time::Duration::from_millis(16));
    }
    let summary = runtime.stop()?;
    println!("{} ticks in contact, at up to {:.2} N", summary.contact_ticks, summary.max_force);
    assert!(summary.contact_ticks > 0);
    Ok(())
}
