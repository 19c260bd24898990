//! The planar, star-shaped and volume walks beside their papers' tables, and beside spade.

use crate::common::{direction, header, per_item, time, verdict};
use anyhow::Result;
use palpa::walk::{Found, TriangleId, Triangles, Vector2, planar, star, volume};
use palpa::{Vector, shapes};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use spade::{DelaunayTriangulation, HierarchyHintGenerator, Point2, PositionInTriangulation, Triangulation};

type Spade = DelaunayTriangulation<Point2<f64>, (), (), (), HierarchyHintGenerator<f64>>;

/// Visited triangles and tests at 10^4, 10^5 and 10^6 points, both phases summed: Table 2.1 of Soukal's
/// "Walking Location Algorithms", and then Table I of the hybrid walk's paper.
const PLANAR: [(&str, &str, [[f64; 2]; 3]); 19] = [
    ("lawson", "", [[118.0, 208.2], [371.4, 647.5], [1172.3, 2033.4]]),
    ("remembering", "", [[118.0, 160.5], [369.0, 496.8], [1174.4, 1574.1]]),
    ("remembering-stochastic", "", [[115.3, 153.1], [367.8, 482.7], [1148.2, 1500.8]]),
    ("fast", "", [[120.8, 144.2], [377.8, 446.7], [1202.1, 1416.3]]),
    ("fast-stochastic", "", [[118.7, 139.4], [377.7, 439.7], [1198.9, 1391.2]]),
    ("distance-fast", "", [[117.6, 149.9], [373.2, 420.2], [1168.0, 1179.5]]),
    ("distance-fast-stochastic", "", [[116.2, 145.2], [372.8, 409.9], [1161.4, 1171.0]]),
    ("flag-fast", "", [[124.9, 126.9], [374.9, 377.4], [1179.0, 1183.2]]),
    ("flag-fast-stochastic", "", [[122.6, 124.8], [374.8, 378.1], [1157.1, 1163.8]]),
    ("barycentric", "", [[105.4, 316.2], [333.2, 999.7], [1027.7, 3083.1]]),
    ("progressive-areas", "", [[105.8, 106.8], [333.3, 334.3], [1037.3, 1038.3]]),
    ("straight", "", [[107.8, 214.9], [338.1, 675.6], [1072.0, 2143.3]]),
    ("normal-line", "", [[108.9, 219.0], [341.5, 684.3], [1074.5, 2150.3]]),
    ("orthogonal", "", [[133.8, 412.2], [433.9, 1312.8], [1381.5, 4155.4]]),
    ("improved-orthogonal", "", [[136.4, 273.1], [434.3, 869.0], [1370.7, 2741.7]]),
    ("remembering-stochastic", " (Table I)", [[115.2, 150.6], [362.8, 468.6], [1144.9, 1472.1]]),
    ("normal-line", " (Table I)", [[109.0, 217.2], [341.5, 682.3], [1075.4, 2149.9]]),
    ("improved-orthogonal", " (Table I)", [[137.1, 274.6], [433.8, 868.0], [1372.8, 2746.0]]),
    ("hybrid", " (Table I)", [[110.3, 220.2], [344.7, 689.1], [1067.0, 2133.7]]),
];

/// The icosahedron's rows of Tables 3.1 and 3.2: walk, start, cells, visited and tests.
const STAR: [(&str, &str, usize, [f64; 2]); 12] = [
    ("wu", "random", 0, [361.2, 1083.5]),
    ("remembering-stochastic", "random", 0, [392.3, 680.7]),
    ("orthogonal", "random", 0, [517.0, 1035.0]),
    ("wu", "octahedron", 128, [37.8, 113.6]),
    ("wu", "octahedron", 512, [24.4, 73.0]),
    ("wu", "octahedron", 2048, [18.4, 55.4]),
    ("orthogonal", "uniform-grid", 128, [41.7, 84.4]),
    ("orthogonal", "uniform-grid", 512, [21.0, 42.9]),
    ("orthogonal", "uniform-grid", 2048, [10.9, 22.7]),
    ("orthogonal", "non-uniform-grid", 128, [37.2, 75.4]),
    ("orthogonal", "non-uniform-grid", 512, [19.0, 38.9]),
    ("orthogonal", "non-uniform-grid", 2048, [9.9, 20.9]),
];

fn mean_work<P: Copy>(points: &[P], mut locate: impl FnMut(P) -> Found<TriangleId>) -> [f64; 2] {
    let work = points.iter().map(|point| locate(*point).work);
    work.fold([0.0; 2], |sum, work| [sum[0] + work.visited as f64, sum[1] + work.tests as f64])
        .map(|sum| sum / points.len() as f64)
}

/// Ours over the paper's, in bold where that is more than 10% off.
fn ratios(ours: [f64; 2], paper: [f64; 2]) -> String {
    let show = |ratio: f64| {
        if (ratio - 1.0).abs() <= 0.1 { format!("{ratio:.2}") } else { format!("**{ratio:.2}**") }
    };
    format!("{}, {}", show(ours[0] / paper[0]), show(ours[1] / paper[1]))
}

/// Both libraries walk the same triangulation, in spade's order.
fn delaunay(count: usize, rng: &mut SmallRng) -> Result<(Spade, Triangles<2>)> {
    let spade = Spade::bulk_load((0..count).map(|_| Point2::new(rng.random(), rng.random())).collect())?;
    let triangles: Vec<_> =
        spade.inner_faces().map(|face| face.vertices().map(|vertex| vertex.fix().index() as u32)).collect();
    let mesh = Triangles::planar(
        spade.vertices().map(|vertex| Vector2::new(vertex.position().x, vertex.position().y)).collect(),
        &triangles,
    )?;
    Ok((spade, mesh))
}

fn planar_locator<'a>(
    mesh: &'a Triangles<2>,
    walk: &str,
    start: &str,
) -> Result<planar::Locator<&'a Triangles<2>>> {
    let mut options = planar::Options::default();
    (options.walk, options.start) = (walk.parse()?, start.parse()?);
    Ok(planar::Locator::new(mesh, options)?)
}

fn planar_tables(rng: &mut SmallRng) -> Result<()> {
    let meshes = [delaunay(10_000, rng)?, delaunay(100_000, rng)?, delaunay(1_000_000, rng)?];
    let points: Vec<_> = (0..200_000).map(|_| Vector2::new(rng.random(), rng.random())).collect();
    header(
        "Planar walks from a random start: visited and tests, as ratios to the paper's",
        "Walk | 10^4 points | 10^5 | 10^6",
    );
    for (walk, source, published) in PLANAR {
        let cell = |((_, mesh), paper): (&(Spade, Triangles<2>), [f64; 2])| {
            planar_locator(mesh, walk, "random")
                .map(|mut locator| ratios(mean_work(&points[..3000], |point| locator.locate(point)), paper))
        };
        println!(
            "| {walk}{source} | {} |",
            meshes.iter().zip(published).map(cell).collect::<Result<Vec<_>>>()?.join(" | ")
        );
    }

    let (spade, mesh) = &meshes[2];
    // A path that moves about one edge's length each time.
    let path: Vec<_> = (0..200_000)
        .map(|step| f64::from(step) * 0.003)
        .map(|t| Vector2::new(t.sin(), (0.713 * t).cos()).map(|c| 0.5 + 0.4 * c))
        .collect();
    let timed = |points: &[Vector2], walk: &str, start: &str| {
        planar_locator(mesh, walk, start).map(|mut locator| per_item(points, |p| locator.locate(*p).element))
    };
    header(
        "Planar times, on 10^6 points",
        "Walk | Random queries, default start | Coherent queries | Random start",
    );
    for walk in planar::Walk::ALL.iter().map(|walk| walk.name()) {
        println!(
            "| {walk} | {} | {} | {} |",
            time(timed(&points, walk, "auto")?),
            time(timed(&path, walk, "auto")?),
            time(timed(&points[..500], walk, "random")?)
        );
    }
    header("Planar starts, with the default walk", "Start | Random queries");
    let default = planar::Walk::default().name();
    for start in ["auto", "grid", "hierarchy", "sample"] {
        println!(
            "| {start} | {} |",
            time(timed(&points[..if start == "sample" { 5000 } else { points.len() }], default, start)?)
        );
    }
    let mut hint = spade.fixed_vertices().next().expect("there are vertices");
    let hinted = per_item(&path, |p| match spade.locate_with_hint(Point2::new(p.x, p.y), hint) {
        PositionInTriangulation::OnFace(face) => hint = spade.face(face).vertices()[0].fix(),
        other => _ = std::hint::black_box(other),
    });
    header(
        "The default beside spade, on 10^6 points",
        "Queries | Palpa | spade | Times as fast | Target | Verdict",
    );
    let random = per_item(&points, |p| spade.locate(Point2::new(p.x, p.y)));
    for (name, ours, theirs, target) in [
        ("random, against `locate` with its hierarchy", timed(&points, default, "auto")?, random, 2.0),
        ("coherent, against `locate_with_hint`", timed(&path, default, "auto")?, hinted, 1.0),
    ] {
        println!(
            "| {name} | {} | {} | {:.1} | ≥ {target} | {} |",
            time(ours),
            time(theirs),
            theirs / ours,
            verdict(theirs >= target * ours)
        );
    }
    speed_ups(mesh, &points)
}

fn speed_ups(mesh: &Triangles<2>, points: &[Vector2]) -> Result<()> {
    // De Castro and Devillers measure guessing on one pair of points, half the square apart.
    let pair: Vec<_> =
        [Vector2::new(0.5, 0.25), Vector2::new(0.5, 0.75)].into_iter().cycle().take(4000).collect();
    let measure = |walk, points: &[Vector2]| {
        planar_locator(mesh, walk, "last").map(|mut locator| {
            (
                per_item(&points[..1000], |p| locator.locate(*p).element),
                mean_work(points, |p| locator.locate(p))[1],
            )
        })
    };
    let [random, fixed] =
        [measure("remembering-stochastic", &points[..4000])?, measure("remembering-stochastic", &pair)?];
    header("Speed-ups over the remembering stochastic walk, on 10^6 points", "Speed-up | Saves | Published");
    println!(
        "| relaxation, random queries | {:.0}% of the time | 26% |",
        100.0 * (1.0 - measure("relaxed", &points[..4000])?.0 / random.0)
    );
    println!(
        "| guessing, one pair of points | {:.0}% of the tests | about 25% |",
        100.0 * (1.0 - measure("guessing", &pair)?.1 / fixed.1)
    );
    println!(
        "| guessing, random queries | {:.0}% of the tests | |",
        100.0 * (1.0 - measure("guessing", &points[..4000])?.1 / random.1)
    );
    Ok(())
}

fn star_tables(rng: &mut SmallRng) -> Result<()> {
    let sphere = shapes::sphere(1.0, 7);
    let mesh = Triangles::around(Vector::zeros(), sphere.positions, &sphere.triangles)?;
    let points: Vec<_> = (0..50_000).map(|_| direction(rng)).collect();
    let locator = |walk: &str, start: &str, cells| -> Result<_> {
        let mut options = star::Options::default();
        (options.walk, options.start, options.cells) = (walk.parse()?, start.parse()?, cells);
        Ok(star::Locator::new(&mesh, Vector::zeros(), options)?)
    };
    header(
        "Star-shaped walks on an icosahedron of 327,680 triangles",
        "Walk | Start | Cells | Visited | Tests | Ratios to the paper's",
    );
    for (walk, start, cells, paper) in STAR {
        let mut locator = locator(walk, start, Some(cells))?;
        let ours = mean_work(&points[..10_000], |point| locator.locate(point));
        println!(
            "| {walk} | {start} | {cells} | {:.1} | {:.1} | {} |",
            ours[0],
            ours[1],
            ratios(ours, paper)
        );
    }
    header("Star-shaped times, random queries", "Walk | non-uniform-grid | uniform-grid | octahedron");
    for walk in star::Walk::ALL.iter().map(|walk| walk.name()) {
        let cell = |start| {
            locator(walk, start, None)
                .map(|mut locator| time(per_item(&points, |point| locator.locate(*point).element)))
        };
        println!(
            "| {walk} | {} | {} | {} |",
            cell("non-uniform-grid")?,
            cell("uniform-grid")?,
            cell("octahedron")?
        );
    }
    Ok(())
}

fn volume_table(rng: &mut SmallRng) -> Result<()> {
    let mesh = palpa::mesh::VolumeMesh::new(palpa::deform::cage(&shapes::pebble(4), 44)?)?;
    let points: Vec<_> = (0..20_000).map(|_| direction(rng) * 0.034 * rng.random::<f64>().cbrt()).collect();
    header(
        &format!("Volume times, random queries in {} tetrahedra", mesh.data().tetrahedra.len()),
        "Walk | octree | sample | last",
    );
    for &walk in volume::Walk::ALL {
        let cell = |&start: &volume::Start| {
            let mut options = volume::Options::default();
            (options.walk, options.start) = (walk, start);
            let mut locator = volume::Locator::new(&mesh, options);
            time(per_item(&points, |point| locator.locate(*point).element))
        };
        println!(
            "| {} | {} |",
            walk.name(),
            volume::Start::ALL.iter().map(cell).collect::<Vec<_>>().join(" | ")
        );
    }
    Ok(())
}

pub fn run() -> Result<()> {
    let mut rng = SmallRng::seed_from_u64(1);
    planar_tables(&mut rng).and_then(|()| star_tables(&mut rng)).and_then(|()| volume_table(&mut rng))
}
