//! What `worst` and `tools` share. Each case is scored on its time, its force and its held ticks together, so
//! that none of them can be bought with another.

use crate::common::{time, verdict};
use crate::rub::{Pass, Ticks};
use anyhow::Result;
use palpa::Vector;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

/// Seconds, with each tick at its least of three replays.
pub const WORST_TICK: f64 = 150e-6;
/// N: about twice the Coulomb friction of an Omni, and 0.1 mm at the default stiffness.
pub const MOST_FORCE_ERROR: f64 = 0.05;
pub const MOST_HELD_SHARE: f64 = 0.01;
pub const MOST_HELD_IN_A_ROW: usize = 4;

/// The heads of the columns that [`Score::cells`] fills.
pub const COLUMNS: &str = "Worst | Force error | Ticks held | In a row";

#[derive(clap::Args)]
pub struct Options {
    /// Only cases with this in their names.
    #[arg(long)]
    only: Option<String>,
    /// Leave out the largest cases.
    #[arg(long)]
    pub quick: bool,
    /// A folder in which to save each case's ticks as CSV.
    #[arg(long, value_name = "DIR")]
    trace: Option<PathBuf>,
}

impl Options {
    pub fn wants(&self, name: &str) -> bool {
        self.only.as_ref().is_none_or(|only| name.contains(only))
    }
}

/// The forces that a case's are compared with.
pub struct Reference {
    /// One for each tick.
    pub forces: Vec<Vector>,
    /// Whether they are the only right ones. A tool that rubs a scan has many places to rest, and two right
    /// replays may leave one of them in different ticks.
    pub is_unique: bool,
}

impl Reference {
    pub fn unique(forces: Vec<Vector>) -> Self {
        Self { forces, is_unique: true }
    }
}

#[derive(Clone, Copy)]
pub struct Score {
    pub ticks: Ticks,
    /// N: the greatest of any tick. `None` for a case with no reference.
    force_error: Option<f64>,
    /// Whether that counts toward the verdict. If not, it is printed in brackets.
    is_force_judged: bool,
}

impl Score {
    pub fn cells(&self) -> String {
        let worst = time(self.ticks.own_worst);
        let error = match self.force_error {
            Some(error) if self.is_force_judged => format!("{error:.4} N"),
            Some(error) => format!("({error:.4} N)"),
            None => "–".into(),
        };
        let held = 100.0 * self.ticks.held_share;
        format!("{worst} | {error} | {held:.1}% | {}", self.ticks.most_held_in_a_row)
    }
}

/// The scores of one run.
pub struct Scores<'a> {
    options: &'a Options,
    all: Vec<Score>,
}

impl<'a> Scores<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, all: Vec::new() }
    }

    /// Scores identical passes of a case.
    pub fn add(&mut self, name: &str, passes: &[Pass], reference: Option<Reference>) -> Result<Score> {
        let is_force_judged = reference.as_ref().is_some_and(|reference| reference.is_unique);
        let reference = reference.as_ref().map(|reference| &reference.forces[..]);
        if let Some(folder) = &self.options.trace {
            save_trace(folder, name, &Pass::least(passes), reference)?;
        }
        let force_error = reference.map(|reference| greatest_error(&passes[0].forces(), reference));
        let score = Score { ticks: Ticks::of(passes), force_error, is_force_judged };
        self.all.push(score);
        Ok(score)
    }

    pub fn print_verdicts(&self) {
        let greatest =
            |figure: fn(&Score) -> Option<f64>| self.all.iter().filter_map(figure).reduce(f64::max);
        println!();
        if let Some(worst) = greatest(|score| Some(score.ticks.own_worst)) {
            println!("The worst tick: {}.", judged(worst, Some(WORST_TICK)));
        }
        if let Some(error) = greatest(|score| score.force_error.filter(|_| score.is_force_judged)) {
            let verdict = verdict(error <= MOST_FORCE_ERROR);
            println!("The greatest error of the force: {error:.4} N (≤ {MOST_FORCE_ERROR} N: {verdict}).");
        }
        if let Some(share) = greatest(|score| Some(score.ticks.held_share)) {
            let verdict = verdict(share <= MOST_HELD_SHARE);
            println!(
                "The most ticks held: {:.1}% (≤ {}%: {verdict}).",
                100.0 * share,
                100.0 * MOST_HELD_SHARE
            );
        }
        if let Some(run) = self.all.iter().map(|score| score.ticks.most_held_in_a_row).max() {
            let verdict = verdict(run <= MOST_HELD_IN_A_ROW);
            println!("The most held in a row: {run} (≤ {MOST_HELD_IN_A_ROW}: {verdict}).");
        }
    }
}

/// A time, with its target and verdict if it has a target.
pub fn judged(seconds: f64, target: Option<f64>) -> String {
    match target {
        Some(most) => format!("{} (≤ {}: {})", time(seconds), time(most), verdict(seconds <= most)),
        None => time(seconds),
    }
}

fn greatest_error(forces: &[Vector], reference: &[Vector]) -> f64 {
    assert_eq!(forces.len(), reference.len(), "a reference has a force for every tick");
    let errors = forces.iter().zip(reference).map(|(force, right)| (force - right).norm());
    // `f64::max` would pass over a NaN.
    errors.map(|error| if error.is_nan() { f64::INFINITY } else { error }).fold(0.0, f64::max)
}

/// The file of the case "socket, 10k" is `socket-10k.csv`. Without a reference, its columns are empty.
fn save_trace(folder: &Path, name: &str, pass: &Pass, reference: Option<&[Vector]>) -> Result<()> {
    let words: Vec<_> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let path = folder.join(words.join("-").to_lowercase() + ".csv");
    std::fs::create_dir_all(folder)?;
    let mut file = BufWriter::new(File::create(path)?);

    let cells = |force: &Vector| format!("{},{},{}", force.x, force.y, force.z);
    writeln!(file, "t,fx,fy,fz,ref_fx,ref_fy,ref_fz,held,tick_ns,budget_used,triangles_tested")?;
    for (number, tick) in pass.ticks.iter().enumerate() {
        writeln!(
            file,
            "{:.4},{},{},{},{:.0},{},{}",
            tick.time,
            cells(&tick.force),
            reference.map_or(",,".into(), |reference| cells(&reference[number])),
            u8::from(tick.held),
            tick.seconds * 1e9,
            tick.budget_used,
            tick.triangles_tested
        )?;
    }
    Ok(file.flush()?)
}
