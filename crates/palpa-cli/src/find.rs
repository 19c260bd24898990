use crate::output::{Style, write_rows};
use crate::{WrongCall, info, overwrite, svg};
use anyhow::{Context, Result, bail};
use palpa::Vector;
use palpa::io::Model;
use palpa::io::{AtomicFile, Table};
use palpa::mesh::VolumeMesh;
use palpa::walk::{Triangles, UnknownName, Work, planar, star, volume};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Domain {
    /// Triangles in x and y; z is ignored
    Planar,
    /// A closed surface that is all in view from its centre
    Star,
    /// Tetrahedra
    Volume,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The mesh; points are in its own units
    mesh: PathBuf,
    #[arg(long)]
    domain: Domain,
    /// CSV with the columns x,y and, unless planar, z
    #[arg(long)]
    points: PathBuf,
    /// CSV to write: element (from 0 in the file's order; -1 outside),visited,tests
    #[arg(long)]
    out: PathBuf,
    /// One of `palpa walks` [default: one of the fastest]
    #[arg(long, value_name = "NAME")]
    walk: Option<String>,
    /// One of the starts of `palpa walks` [default: one of the fastest]
    #[arg(long, value_name = "NAME")]
    start: Option<String>,
    /// The centre of a star-shaped mesh [default: the mean of its vertices]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    center: Option<Vector>,
    /// Draw the first planar walks' paths to this file
    #[arg(long)]
    svg: Option<PathBuf>,
    /// Seeds the random choices
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

fn point(text: &str) -> Result<Vector, String> {
    let parts: Option<Vec<f64>> =
        text.split(',').map(|part| part.trim().parse().ok().filter(|v: &f64| v.is_finite())).collect();
    parts
        .filter(|parts| parts.len() == 3)
        .map(Vector::from_vec)
        .ok_or("it must be three numbers, as in 0,1.5,-2".into())
}

fn choice<T: std::str::FromStr<Err = UnknownName> + Default>(
    flag: &str,
    name: &Option<String>,
) -> Result<T, WrongCall> {
    name.as_deref()
        .map_or(Ok(T::default()), str::parse)
        .map_err(|error| WrongCall(format!("{flag}: {error}")))
}

/// A domain's options, from the arguments.
macro_rules! options {
    ($domain:ident, $arguments:expr) => {{
        let mut options = $domain::Options::default();
        (options.walk, options.start) =
            (choice("--walk", &$arguments.walk)?, choice("--start", &$arguments.start)?);
        options.seed = $arguments.seed;
        options
    }};
}

type Row = (Option<u32>, Work);

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.svg.is_some() && arguments.domain != Domain::Planar {
        bail!(WrongCall("--svg needs --domain planar".into()));
    }
    overwrite::refuse("--out", &arguments.out, &[&arguments.mesh, &arguments.points])?;
    if let Some(svg) = &arguments.svg {
        overwrite::refuse("--svg", svg, &[&arguments.mesh, &arguments.points, &arguments.out])?;
    }
    let out = AtomicFile::create(&arguments.out)?;
    let rows = match arguments.domain {
        Domain::Planar => in_plane(arguments, options!(planar, arguments)),
        Domain::Star => on_star(arguments, options!(star, arguments)),
        Domain::Volume => in_volume(arguments, options!(volume, arguments)),
    };
    let row =
        |(element, work): Row| format!("{},{},{}", element.map_or(-1, i64::from), work.visited, work.tests);
    write_rows(out, "element,visited,tests", rows?.into_iter().map(row))
}

impl Arguments {
    fn name(&self) -> String {
        self.mesh.display().to_string()
    }

    fn points_in_space(&self) -> Result<Vec<Vector>> {
        Ok(Table::read(&self.points, &["x", "y", "z"], &[])?.vectors(["x", "y", "z"]))
    }
}

fn in_plane(arguments: &Arguments, options: planar::Options) -> Result<Vec<Row>> {
    let data = info::read(&arguments.mesh)?.into_surface();
    let mesh = Triangles::planar(data.positions.iter().map(Vector::xy).collect(), &data.triangles)?;
    let mut locator = planar::Locator::new(&mesh, options).with_context(|| arguments.name())?;
    let (table, mut paths) = (Table::read(&arguments.points, &["x", "y"], &[])?, Vec::new());
    let locate = |point: Vector| {
        let (is_drawn, mut path) = (arguments.svg.is_some() && paths.len() < svg::MOST_PATHS, Vec::new());
        let found = locator.trace(point.xy(), None, |triangle| path.extend(is_drawn.then_some(triangle)));
        paths.extend(is_drawn.then_some(svg::Path {
            triangles: path,
            point: point.xy(),
            found: found.element,
        }));
        (found.element.map(|id| id.0), found.work)
    };
    let rows = table.vectors(["x", "y", "y"]).into_iter().map(locate).collect();
    arguments.svg.as_ref().map_or(Ok(()), |file| svg::draw(file, &mesh, &paths)).map(|()| rows)
}

fn on_star(arguments: &Arguments, options: star::Options) -> Result<Vec<Row>> {
    let data = info::read(&arguments.mesh)?.into_surface();
    let center = match arguments.center {
        Some(center) => center,
        None => {
            let welded = info::repair(&arguments.mesh, &data)?.snapshot().to_data().positions;
            welded.iter().sum::<Vector>() / welded.len() as f64
        }
    };
    let mesh = Triangles::around(center, data.positions, &data.triangles)?;
    let place = || format!("{}, about {},{},{}", arguments.name(), center.x, center.y, center.z);
    let mut locator = star::Locator::new(mesh, center, options).with_context(place)?;
    let found = arguments.points_in_space()?.into_iter().map(|point| locator.locate(point));
    Ok(found.map(|found| (found.element.map(|id| id.0), found.work)).collect())
}

fn in_volume(arguments: &Arguments, options: volume::Options) -> Result<Vec<Row>> {
    let Model::Volume(data) = info::read(&arguments.mesh)? else {
        bail!(
            "{}: it has no tetrahedra; --domain volume needs a Gmsh, Medit, VTK, TetGen or Abaqus file",
            arguments.name()
        );
    };
    let mut locator = volume::Locator::new(VolumeMesh::new(data).with_context(|| arguments.name())?, options);
    let found = arguments.points_in_space()?.into_iter().map(|point| locator.locate(point));
    Ok(found.map(|found| (found.element.map(|id| id.0), found.work)).collect())
}

pub fn list_walks(style: Style) -> Result<()> {
    macro_rules! names {
        ($choice:ident) => {
            [names!(planar::$choice), names!(star::$choice), names!(volume::$choice)]
        };
        ($domain:ident::$choice:ident) => {
            (
                $domain::$choice::ALL.iter().map(|choice| choice.name()).collect::<Vec<_>>(),
                $domain::$choice::default().name(),
            )
        };
    }
    let (walks, starts) = (names!(Walk), names!(Start));
    let json = serde_json::json!({
        "planar": walks[0].0, "star": walks[1].0, "volume": walks[2].0,
        "starts": { "planar": starts[0].0, "star": starts[1].0, "volume": starts[2].0 },
    });
    let titles = ["planar", "star", "volume", "planar starts", "star starts", "volume starts"];
    let line = |(names, default): &(Vec<&str>, &str)| format!("{} (default: {default})", names.join(", "));
    style.report(&json, &titles.into_iter().zip(walks.iter().chain(&starts).map(line)).collect::<Vec<_>>())
}
