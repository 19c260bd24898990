use crate::output::{Style, progress};
use crate::session;
use crate::units::PathUnits;
use anyhow::Result;
use palpa::{Record, Replay, Servo};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A mesh, or a .toml scene
    mesh: PathBuf,
    /// CSV with the columns t,x,y,z and optionally button and qw,qx,qy,qz, in s and m; a record will do
    #[arg(long)]
    path: PathBuf,
    /// CSV to write, a row a tick: t,x,y,z,proxy_x,proxy_y,proxy_z,fx,fy,fz,contact,morph,tick_ns, and then the
    /// orientations, the torque and held (1 if the tick ran out of budget)
    #[arg(long)]
    out: PathBuf,
    #[command(flatten)]
    units: PathUnits,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    options: session::Options,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let files = session::Files { path: Some(&arguments.path), output: Some(("--out", &arguments.out)) };
    let mut session = arguments.options.open(&arguments.mesh, &files, |_| {})?;
    let trajectory = arguments.units.load(&arguments.path, &session.bounds)?;
    let mut record = Record::create(&arguments.out)?;
    let profile = session.file.device.load_profile()?;
    let (mut servo, trajectory) = Servo::for_path(&session.scene, &profile, &session.options, trajectory)?;
    let replay = session
        .writers
        .iter_mut()
        .fold(Replay::new(&mut servo, &trajectory)?, |replay, writer| replay.with(writer));
    let bar = progress("replaying".into(), replay.len() as u64);
    let outcome = bar.wrap_iter(replay).try_for_each(|state| anyhow::Ok(record.push(&state?)?));
    // What was sculpted is kept even if the record cannot be.
    session.save().and(outcome)?;
    record.finish()?;
    drop(bar);
    arguments.style.summary(&servo.summary())
}
