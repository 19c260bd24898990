//! Palpa's benchmarks and its soak test. Each prints Markdown tables. Those on real meshes read them from
//! the folder in `PALPA_MESHES`.

mod awkward;
mod bindings;
mod clearance;
mod common;
mod cutting;
mod drilling;
mod hand;
mod live;
mod loading;
mod memory;
mod paper;
mod peers;
mod plot;
mod queries;
mod release;
mod rub;
mod score;
mod snags;
mod soak;
mod speed;
mod stability;
mod tissue;
mod tools;
mod walks;
mod worst;

use clap::Parser;
use std::path::PathBuf;

#[derive(Parser)]
enum Command {
    /// The surface walk beside its paper's tables, and beside parry3d.
    Paper {
        #[arg(long, default_value_t = 100_000)]
        queries: usize,
    },
    /// Queries, edits and ticks from 6k to 10M triangles, beside parry3d and Embree.
    Speed {
        /// Only this model, from 0.
        #[arg(long)]
        only: Option<usize>,
        /// How often to measure everything. The median is printed, and for the targets the range.
        #[arg(long, default_value_t = 3)]
        runs: usize,
        /// Where to save the plot of tick time against mesh size.
        #[arg(long)]
        plot: Option<PathBuf>,
    },
    /// The worst tick and the force's error on sockets, bores, fans, stacks and crowds, and rubs of the real meshes.
    Worst(score::Options),
    /// Ticks and the force's error with shaped tools, beside parry3d's contact query.
    Tools(score::Options),
    /// Steps of force as a trembling hand rubs with friction, and whether each is a true release from a snag.
    Snags(snags::Options),
    /// The tick of two builds of the `palpa` command, on the same rub of a million triangles.
    Release { released: PathBuf, current: PathBuf },
    /// Dabs on 100k and 1M triangles, and sculpting in real time.
    Sculpt,
    /// Tissue under two tools, the built-in organ on one core, and memory.
    Tissue {
        /// The sizes to try.
        #[arg(long, value_delimiter = ',', default_value = "10000,20000,30000,40000")]
        tetrahedra: Vec<usize>,
        /// Only this table.
        #[arg(long, value_parser = ["organ", "steps", "memory"])]
        only: Option<String>,
        /// Instead, plot its force beside Hertz and felupe, and save that here.
        #[arg(long)]
        plot: Option<PathBuf>,
    },
    /// Drilling beside Manifold, drilling and cutting in real time, and a long session.
    Drilling {
        /// The sizes to try.
        #[arg(long, value_delimiter = ',', default_value = "100000,1000000,10000000")]
        triangles: Vec<usize>,
        /// Only this table.
        #[arg(long, value_parser = ["steps", "live", "session"])]
        only: Option<String>,
    },
    /// The hundredth cut beside the first, and the gallery's organ as it is cut on one core.
    Cutting,
    /// The planar, star-shaped and volume walks beside their papers, and beside spade.
    Walks,
    /// The stiffest stable wall in the simulator, with and without the passivity controller.
    Stability {
        /// Where to save the plot.
        #[arg(long)]
        plot: Option<PathBuf>,
    },
    /// Time and memory of loading large and crowded meshes.
    Loading,
    /// For `benches/python/bindings.py`: the seconds that moving every vertex takes.
    SetPositions(bindings::Options),
    /// For the same: the seconds that a batch of a million cold hits takes, in Rust and then in Embree.
    Batch(bindings::Options),
    /// Stabs and rubs the real meshes and the hard shapes, and fails on any pop-through or stuck proxy.
    Soak(soak::Options),
    /// The same with shaped tools, which it stabs, twists and levers.
    SoakTools(soak::tools::Options),
    /// Cuts, drills and carves the closed real meshes at random, and judges the tool and what is left.
    SoakCutting(soak::cutting::Options),
    /// Two trembling hands in random scenes of free bodies and tissue. It judges leaps, kicks, overlaps and energy.
    SoakWorld(soak::world::Options),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Paper { queries } => paper::run(queries.max(10)),
        Command::Speed { only, runs, plot } => speed::run(only, runs.max(1), plot.as_deref()),
        Command::Worst(options) => worst::run(&options),
        Command::Release { released, current } => release::run([&released, &current]),
        Command::Tools(options) => tools::run(&options),
        Command::Snags(options) => snags::run(&options),
        Command::SoakTools(options) => soak::tools::run(&options),
        Command::SoakCutting(options) => soak::cutting::run(&options),
        Command::SoakWorld(options) => soak::world::run(&options),
        Command::Drilling { triangles, only } => drilling::run(&triangles, only.as_deref()),
        Command::Cutting => cutting::run(),
        Command::Sculpt => live::sculpt(),
        Command::Tissue { tetrahedra, only, plot } => {
            tissue::run(&tetrahedra, only.as_deref(), plot.as_deref())
        }
        Command::Walks => walks::run(),
        Command::Stability { plot } => stability::run(plot.as_deref()),
        Command::Loading => loading::run(),
        Command::SetPositions(options) => bindings::run(&options),
        Command::Batch(options) => bindings::batch(&options),
        Command::Soak(options) => soak::run(&options),
    }
}
