//! The soak of cutting, drilling and carving.

pub(super) mod judge;

use crate::common::{direction, header, load, real_meshes, surface_point};
use anyhow::{Context, Result, ensure};
use palpa::deform::{Brush, BrushKind, TissueMaterial};
use palpa::io::Model;
use palpa::setup::{DeviceSettings, ObjectSettings};
use palpa::{Buttons, Event, HandId, MeshData, MeshFeed, ObjectId, ProbeState, Reading, Rotation};
use palpa::{Simulation, SimulationOptions, Snapshot, Vector};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Work {
    Cut,
    Drill,
    Carve,
}

#[derive(Clone, clap::Args)]
pub struct Options {
    /// For each kind of work, over all meshes.
    #[arg(long, default_value_t = 1_000_000)]
    ticks: usize,
    #[arg(long, value_delimiter = ',', default_value = "drill,carve,cut")]
    work: Vec<Work>,
    /// Only meshes with this in their names.
    #[arg(long)]
    only: Option<String>,
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// The ticks of a stroke's parts: going in, wandering, and coming out.
const PARTS: [usize; 3] = [500, 1000, 500];
/// The most ticks for which a tool may then work its way free.
const LONGEST_REST: usize = 3000;
/// The ticks between two looks at the tool. It is through if two in a row say so, since the surface that is felt
/// lies between two of the writer's.
const LOOK_EVERY: usize = 50;
/// m: how far from the surface a stroke begins and ends, and how near the hand a tool is that is free.
const RUN_UP: f64 = 0.004;
const RUN_OUT: f64 = 0.05;
const FREE: f64 = 1e-4;

#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
struct Bench {
    work: Work,
    simulation: Simulation,
    hand: HandId,
    object: ObjectId,
    feed: MeshFeed,
    /// From the one that the servo feels to the newest.
    surfaces: VecDeque<Snapshot>,
}

#[derive(Debug, Default)]
struct Count {
    ticks: usize,
    strokes: usize,
    /// The steps that changed the surface.
    edits: u64,
    through: usize,
    stuck: usize,
    /// The strokes that ended behind some matter, and came free once the hand led the tool away from that.
    hooked: usize,
    /// Of the surface at the end.
    is_closed: bool,
    /// `None` if it overlapped itself before.
    crossings: Option<usize>,
    volume_change: f64,
    is_undone_exactly: bool,
}

impl Bench {
    fn new(data: &MeshData, work: Work) -> Result<Self> {
        let mut hand = DeviceSettings::default();
        let mut settings = ObjectSettings::new("");
        match work {
            Work::Cut => {
                hand.tool = Some("builtin:scalpel".into());
                let tissue = settings.tissue.get_or_insert_default();
                tissue.material = Some(TissueMaterial::new(30_000.0, 0.45));
                tissue.cells = 10;
            }
            Work::Drill => {
                hand.tool = Some("builtin:drill".into());
                settings.material.drill_rate = Some(1e-7);
            }
            Work::Carve => hand.radius = 0.0015,
        }
        let mut options = SimulationOptions::default();
        options.hands = Some(vec![hand]);
        options.can_reset = false;
        let mut simulation = Simulation::empty(&options)?;
        let object = simulation.add(Model::Surface(data.clone()), &settings)?;
        let feed = simulation.scene().mesh(object)?;
        Ok(Self {
            work,
            object,
            hand: simulation.hands()[0],
            simulation,
            surfaces: [feed.latest()].into(),
            feed,
        })
    }

    fn at_rest(&self) -> Result<MeshData> {
        Ok(self.simulation.surface_at_rest(self.object)?)
    }

    fn tick(&mut self, reading: Reading) -> Result<ProbeState> {
        self.simulation.step(&[reading], 1)?;
        let servo = self.simulation.servo(self.hand).context("the hand has stopped")?;
        let newest = self.feed.latest();
        if self.surfaces.back().is_some_and(|last| last.version() != newest.version()) {
            self.surfaces.push_back(newest);
        }
        while self.surfaces.get(1).is_some_and(|next| next.version() <= servo.first_object().version) {
            self.surfaces.pop_front();
        }
        ensure!(servo.state().force.norm().is_finite(), "the force is not a number");
        Ok(*servo.state())
    }

    /// Whether the middle of what must not go through does.
    fn is_through(&self, state: &ProbeState) -> bool {
        let data = self.surfaces[0].to_data();
        let axis = match self.work {
            Work::Carve => return judge::is_inside(&data, state.proxy),
            Work::Drill => [Vector::zeros(), Vector::z() * 0.096],
            Work::Cut => [0.03, 0.108].map(|z| Vector::new(0.0, 0.004, z)),
        };
        judge::is_pierced(&data, &axis.map(|end| state.proxy + state.proxy_orientation * end))
    }

    /// It goes in, wanders and tilts, and comes out the way that it went in. `None` if it would begin in the solid.
    fn plan(&self, rng: &mut SmallRng) -> Option<Vec<Reading>> {
        let surface = self.feed.latest();
        let inward = direction(rng);
        let (hit, _) = surface.pick(surface_point(&surface.to_data(), rng).0 - inward, inward)?;
        let upright = Rotation::face_towards(&-inward, &direction(rng));
        let reach = if self.work == Work::Cut { 0.02 } else { 0.008 };
        let depth = rng.random_range(0.4..1.0) * reach;
        let sideways = (upright * -Vector::y() + 0.4 * direction(rng)) * reach;
        let tilt = direction(rng) * 0.5;
        let start = hit.point - inward * RUN_UP;
        let is_clear = |side: &Vector| surface.pick(start + upright * side * 0.009, -inward).is_none();
        [Vector::x(), -Vector::x(), Vector::y(), -Vector::y()].iter().all(is_clear).then_some(())?;

        let [going_in, wandering, coming_out] = PARTS;
        let at = |tick: usize| {
            let share =
                |from: usize, length: usize| (tick.saturating_sub(from) as f64 / length as f64).min(1.0);
            let away = (std::f64::consts::PI * share(going_in, wandering)).sin();
            let down = (RUN_UP + depth) * share(0, going_in)
                - (depth + RUN_OUT) * share(going_in + wandering, coming_out);
            let mut reading = Reading::at(start + inward * down + sideways * away);
            reading.orientation = Rotation::new(tilt * away) * upright;
            reading.lifted = tick == 0;
            reading.buttons = Buttons((tick > 20 && self.work != Work::Cut).into());
            reading
        };
        Some((0..PARTS.iter().sum()).map(at).collect())
    }

    fn stroke(&mut self, readings: &[Reading], tamper: fn(&mut ProbeState), count: &mut Count) -> Result<()> {
        let (mut is_failed, mut is_free) = self.follow(readings, tamper, count)?;
        // A ball that has slid round a thin part can end in a pit on its far side, and rightly stays there.
        let state = self.simulation.state(self.hand)?;
        if let Some(contact) = state.contact.filter(|_| !is_free && self.work == Work::Carve) {
            let away = state.proxy + contact.normal * RUN_OUT;
            let lead = |tick: usize| Reading::at(state.position.lerp(&away, tick as f64 / PARTS[2] as f64));
            let (is_through, has_come_free) =
                self.follow(&(1..=PARTS[2]).map(lead).collect::<Vec<_>>(), tamper, count)?;
            is_failed |= is_through;
            is_free = has_come_free;
            count.hooked += usize::from(is_free);
        }
        let is_squeezed = self.simulation.events().any(|own| matches!(own.event, Event::Squeezed(_)));
        if is_failed || !is_free {
            eprintln!(
                "stroke {}: through {is_failed}, squeezed {is_squeezed}, stuck {}",
                count.strokes, !is_free
            );
        }
        count.through += usize::from(is_failed);
        count.stuck += usize::from(!is_free);
        count.strokes += 1;
        Ok(())
    }

    /// Returns whether the tool went through anything, and whether it is free at the end.
    fn follow(
        &mut self,
        readings: &[Reading],
        tamper: fn(&mut ProbeState),
        count: &mut Count,
    ) -> Result<(bool, bool)> {
        let mut was_through = false;
        let mut is_failed = false;
        let last = readings[readings.len() - 1];
        let mut is_free = false;
        for (tick, reading) in readings.iter().chain(std::iter::repeat_n(&last, LONGEST_REST)).enumerate() {
            let mut state = self.tick(*reading)?;
            tamper(&mut state);
            count.ticks += 1;
            if tick % LOOK_EVERY == 0 {
                let is_through = self.is_through(&state);
                is_failed |= std::mem::replace(&mut was_through, is_through) && is_through;
            }
            is_free = tick >= readings.len()
                && (state.proxy - state.position).norm() < FREE
                && state.force.norm() < 0.01;
            if is_free {
                break;
            }
        }
        Ok((is_failed, is_free))
    }

    fn undo_all(&mut self) -> Result<()> {
        while self.simulation.undo(self.object)? {}
        Ok(())
    }
}

fn soak(data: &MeshData, work: Work, ticks: usize, seed: u64, tamper: fn(&mut ProbeState)) -> Result<Count> {
    let mut bench = Bench::new(data, work)?;
    let before = bench.at_rest()?;
    let mut rng = SmallRng::seed_from_u64(seed);
    let mut count = Count::default();
    while count.ticks < ticks {
        let adds = work == Work::Carve && count.strokes % 4 == 3;
        if work == Work::Carve {
            let kind = if adds { BrushKind::Add } else { BrushKind::Carve };
            bench.simulation.set_brush(Some(Brush::new(kind, rng.random_range(0.003..0.007))))?;
        }
        let mut readings = (0..1000).find_map(|_| bench.plan(&mut rng)).context("no way in is clear")?;
        if adds {
            // For as long as its button is down, it builds on whatever is in the way out.
            readings[PARTS[0] + PARTS[1]..]
                .iter_mut()
                .for_each(|reading| reading.buttons = Buttons::default());
        }
        bench.stroke(&readings, tamper, &mut count)?;
    }
    count.edits = bench.simulation.stage().objects()[0].shape.revision();
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("left.ply");
    palpa::io::save(&bench.at_rest()?, &path)?;
    let left = palpa::io::load(&path)?;
    count.is_closed = judge::is_closed(&left);
    count.crossings = judge::is_proper_solid(data).then(|| judge::crossings(&left));
    count.volume_change = judge::volume(&left) / judge::volume(&before) - 1.0;
    bench.undo_all()?;
    count.is_undone_exactly = bench.at_rest()? == before;
    Ok(count)
}

impl Count {
    fn passes(&self, work: Work) -> bool {
        let keeps_matter = work != Work::Cut || self.volume_change.abs() < 0.01;
        let is_sound =
            self.is_closed && self.crossings.is_none_or(|count| count == 0) && self.is_undone_exactly;
        self.through + self.stuck == 0 && keeps_matter && is_sound
    }
}

pub fn run(options: &Options) -> Result<()> {
    let mut meshes = Vec::new();
    for name in real_meshes()? {
        let data = load(&format!("real/{name}"))?;
        meshes.extend(judge::is_closed(&data).then_some((name, data)));
    }
    let each = options.ticks.div_ceil(meshes.len());
    meshes.retain(|(name, _)| options.only.as_ref().is_none_or(|only| name.contains(only)));
    header(
        "Soak of cutting, drilling and carving. Failures are counted in strokes.",
        "Work | Mesh | Ticks | Strokes | Edits | Pop-throughs | Stuck | Hooked | Closed | Crossings | Volume | Undone exactly",
    );
    let mut failures = 0;
    let mut idle = options.work.clone();
    for (work, (name, data)) in
        options.work.iter().flat_map(|work| meshes.iter().map(move |mesh| (*work, mesh)))
    {
        let count =
            soak(data, work, each, options.seed, |_| {}).with_context(|| format!("{work:?} on {name}"))?;
        let Count {
            ticks,
            strokes,
            edits,
            through,
            stuck,
            hooked,
            is_closed,
            crossings,
            volume_change,
            is_undone_exactly,
        } = count;
        let crossings = crossings.map_or("-".into(), |count| count.to_string());
        println!(
            "| {work:?} | {name} | {ticks} | {strokes} | {edits} | {through} | {stuck} | {hooked} | {is_closed} | {crossings} | {:+.3}% | {is_undone_exactly} |",
            100.0 * volume_change
        );
        failures += usize::from(!count.passes(work));
        idle.retain(|other| *other != work || edits == 0);
    }
    ensure!(idle.is_empty(), "{idle:?} changed no mesh");
    ensure!(!meshes.is_empty() && failures == 0, "{failures} rows failed");
    println!("\nNo pop-through and no stuck tool, and every mesh is closed.");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use palpa::shapes;

    #[test]
    fn each_kind_of_work_passes_the_judge() {
        for work in [Work::Drill, Work::Carve, Work::Cut] {
            let count = soak(&shapes::pebble(4), work, 8000, 1, |_| {}).unwrap();
            assert!(count.passes(work) && count.edits > 50, "{work:?}: {count:?}");
        }
    }

    #[test]
    fn the_judge_fails_a_drill_that_is_where_the_hand_is() {
        let follow = |state: &mut ProbeState| {
            (state.proxy, state.proxy_orientation) = (state.position, state.orientation)
        };
        assert!(soak(&shapes::pebble(4), Work::Drill, 8000, 1, follow).unwrap().through >= 2);
    }

    #[test]
    fn the_judge_finds_a_hole_and_a_crossing() {
        let mut data = shapes::sphere(0.02, 2);
        assert!(judge::is_closed(&data) && judge::crossings(&data) == 0);
        data.append(&shapes::pebble(2).mapped(|point| 0.3 * point + Vector::x() * 0.02));
        data.triangles.pop();
        assert!(!judge::is_closed(&data) && judge::crossings(&data) > 10);
    }

    #[test]
    #[ignore = "needs PALPA_MESHES"]
    fn a_short_soak_of_the_real_meshes_passes() {
        run(&Options { ticks: 40_000, work: vec![Work::Drill, Work::Carve, Work::Cut], only: None, seed: 1 })
            .unwrap();
    }
}
