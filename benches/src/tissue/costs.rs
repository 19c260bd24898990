//! What stepping the built-in organ takes on one core, and the memory of large tissues.

use crate::common::header;
use crate::memory;
use anyhow::Result;
use palpa::deform::{Threads, Tissue, TissueOptions, cage};
use palpa::{Reading, Simulation, SimulationOptions, Vector, shapes};
use std::time::Instant;

const ORGAN: &str =
    "version = 6\n[device]\nradius = 0.005\n[[object]]\nmesh = \"builtin:organ\"\nscale = 1\n";
/// The steps of 20 ticks that are timed, and how often.
const STEPS: u32 = 400;
const REPLAYS: usize = 3;

/// Seconds for a ball to wander over the organ, about 4 mm deep.
fn palpate() -> Result<f64> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("organ.toml"), ORGAN)?;
    let mut simulation = Simulation::open(folder.path().join("organ.toml"), &SimulationOptions::default())?;
    simulation.scene().set_threads(Threads::new(0));
    let at_rest = simulation.scene().mesh(simulation.objects()[0])?.latest();
    let place = |step: u32| {
        let [x, z] =
            [(0.02, 0.03), (0.008, 0.05)].map(|(reach, rate)| reach * (rate * f64::from(step)).sin());
        let top = at_rest.pick(Vector::new(x, 1.0, z), -Vector::y()).map_or(0.0, |(hit, _)| hit.point.y);
        Vector::new(x, top + 0.001, z)
    };
    for above in [0.01, 0.0] {
        simulation.step(&[Reading::at(place(0) + Vector::y() * above)], 300)?;
    }
    let started = Instant::now();
    for step in 0..STEPS {
        simulation.step(&[Reading::at(place(step))], 20)?;
        anyhow::ensure!(simulation.states().all(|state| state.force.y > 0.0), "the ball has lost the organ");
    }
    Ok(started.elapsed().as_secs_f64())
}

pub fn organ() -> Result<()> {
    let least =
        (0..REPLAYS).map(|_| palpate()).try_fold(f64::MAX, |least, own| own.map(|own| least.min(own)))?;
    println!("The organ, pressed, on one core: {:.1} times real time\n", 0.02 * f64::from(STEPS) / least);
    Ok(())
}

pub fn memory() -> Result<()> {
    header(
        "A cube of tissue, built and stepped once",
        "Cells | Tetrahedra | Building | Peak, MB | Kept, MB | Peak for each tetrahedron, kB",
    );
    let cube = shapes::cuboid(Vector::repeat(0.1));
    for cells in [20, 24, 30, 40, 46] {
        let before = memory::live();
        let started = Instant::now();
        let volume = cage(&cube, cells)?;
        let count = volume.tetrahedra.len();
        let mut tissue = Tissue::new(volume, Some(&cube), &TissueOptions::default())?;
        let seconds = started.elapsed().as_secs_f64();
        tissue.step()?;
        let [peak, kept] = [memory::peak(), memory::live()].map(|bytes| (bytes - before) as f64);
        println!(
            "| {cells} | {count} | {seconds:.1} s | {:.0} | {:.0} | {:.1} |",
            peak / 1e6,
            kept / 1e6,
            peak / 1e3 / count as f64
        );
    }
    Ok(())
}
