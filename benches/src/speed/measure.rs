//! The measurements on one model.

use crate::common::{median, per_item, quantile, seconds, warp};
use crate::peers::{self, parry_cast, parry_mesh, single, singles};
use crate::queries::{self, Kind};
use anyhow::{Result, ensure};
use palpa::mesh::Locator;
use palpa::{
    Material, Mesh, MeshData, Morph, Pose, Profile, Query, Reading, Scene, Servo, ServoOptions, Vector,
    VertexId, Writer,
};
use parry3d::query::{ShapeCastOptions, cast_shapes};
use parry3d::shape::{Ball, TriMesh};

const QUERIES: usize = 100_000;
const TICKS: usize = 50_000;
const RADIUS: f64 = 1e-3;
/// How far the probe is past first contact.
const DEPTH: f64 = 1e-3;

/// Seconds for the same work.
pub struct Race {
    pub palpa: f64,
    pub parry: f64,
    pub embree: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Ticks {
    pub median: f64,
    pub p999: f64,
    /// The same with each tick at its best of three identical passes, which leaves out what the system did to it.
    pub own_p999: f64,
    pub walk_share: f64,
}

pub struct Figures {
    pub triangles: usize,
    pub build: Race,
    pub coherent: Race,
    pub cold_hit: Race,
    pub cold_miss: Race,
    pub every_vertex: Race,
    pub nearby: Race,
    pub scattered: f64,
    /// Point and sphere, still and then deforming.
    pub ticks: [Ticks; 4],
    pub sphere_cast: f64,
    pub bytes: f64,
}

/// Runs a measurement on Embree, if it is built in.
macro_rules! with_embree {
    ($measure:expr) => {{
        #[cfg(feature = "embree")]
        let time = Some($measure);
        #[cfg(not(feature = "embree"))]
        let time = None;
        time
    }};
}

pub fn all(data: &MeshData) -> Result<Figures> {
    let rounds = if data.triangles.len() > 2_000_000 { 3 } else { 7 };
    let positions = singles(&data.positions);
    let build = Race {
        palpa: median(rounds, || seconds(|| Mesh::new(data))),
        parry: median(rounds, || {
            let (positions, triangles) = (positions.clone(), data.triangles.clone());
            seconds(|| TriMesh::new(positions, triangles))
        }),
        embree: with_embree!(median(rounds, || seconds(|| peers::embree::Embree::new(
            &positions,
            &data.triangles,
            false
        )))),
    };
    let (mut mesh, mut parry) = (Mesh::new(data)?, parry_mesh(data));
    #[cfg(feature = "embree")]
    let embree = peers::embree::Embree::new(&positions, &data.triangles, false);
    let race = |queries: Vec<Query>| {
        let (rays, mut locator) = (queries.iter().map(peers::ray).collect::<Vec<_>>(), Locator::default());
        // The peers also hit back faces, so they can only find more.
        let lost = queries.iter().zip(&rays).filter(|(q, ray)| {
            locator.locate(mesh.snapshot(), q).hit.is_some() && parry_cast(&parry, ray).is_none()
        });
        ensure!(lost.count() < queries.len() / 100, "parry3d is not being asked the same question");
        Ok(Race {
            palpa: per_item(&queries, |query| locator.locate(mesh.snapshot(), query).hit),
            parry: per_item(&rays, |ray| parry_cast(&parry, ray)),
            embree: with_embree!(per_item(&rays, |ray| embree.cast(ray))),
        })
    };
    let coherent = race(queries::coherent(data, mesh.snapshot(), QUERIES))?;
    let cold_hit = race(queries::random(data, Kind::Near, QUERIES))?;
    let cold_miss = race(queries::random(data, Kind::Far, QUERIES))?;

    let stroke = queries::stroke(data, mesh.snapshot(), TICKS);
    let (point, _) = ticks(data, &stroke, 0.0, false)?;
    let (sphere, motions) = ticks(data, &stroke, RADIUS, false)?;
    // Each frame moves every vertex, so the largest mesh gets fewer.
    let deforming = TICKS.min(2_000_000 * 5000 / data.triangles.len());
    let moving =
        [ticks(data, &stroke[..deforming], 0.0, true)?.0, ticks(data, &stroke[..deforming], RADIUS, true)?.0];
    let sphere_cast = sphere_cast(&parry, &motions);

    let shapes =
        [1e-3, 2e-3].map(|amount| data.positions.iter().map(|p| warp(p, amount)).collect::<Vec<_>>());
    let (single_shapes, mut turn) = (shapes.each_ref().map(|shape| singles(shape)), (0..2).cycle());
    let mut next = || turn.next().unwrap_or(0);
    // By turns, so that a busy spell of the machine falls on both.
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..rounds {
        ours.push(with_servo(&mut mesh, 5, |mesh| mesh.set_positions(&shapes[next()]))?);
        theirs.push(median(5, || seconds(|| parry.set_vertices(&single_shapes[next()]))));
    }
    let every_vertex = Race {
        palpa: quantile(&mut ours, 0.5),
        parry: quantile(&mut theirs, 0.5),
        embree: with_embree!({
            let mut embree = peers::embree::Embree::new(&positions, &data.triangles, true);
            median(3 * rounds, || seconds(|| embree.set_vertices(&single_shapes[next()])))
        }),
    };
    let (nearby, scattered) = local_edits(data, &stroke)?;
    let (ticks, bytes) = ([point, sphere, moving[0], moving[1]], bytes(data, &shapes)?);
    Ok(Figures {
        triangles: data.triangles.len(),
        build,
        coherent,
        cold_hit,
        cold_miss,
        every_vertex,
        nearby,
        scattered,
        ticks,
        sphere_cast,
        bytes,
    })
}

fn servo_on(mesh: &Mesh, radius: f64) -> Result<Servo> {
    let (scene, mut options) = (Scene::new(), ServoOptions::default());
    scene.add(mesh.feed(), Pose::default(), Material::default())?;
    options.radius = radius;
    Ok(Servo::new(&scene, &Profile::omni(), &options)?)
}

/// The median time of an edit, while a servo takes each result and holds it for a frame.
fn with_servo(
    mesh: &mut Mesh,
    rounds: usize,
    mut edit: impl FnMut(&mut Mesh) -> Result<(), palpa::MeshError>,
) -> Result<f64> {
    let mut servo = servo_on(mesh, 0.0)?;
    let mut round = || {
        let time = seconds(|| edit(mesh).expect("the positions are finite"));
        for _ in 0..16 {
            servo.tick(servo.state().time + 1e-3, Ok(Reading::at(Vector::repeat(1.0))));
        }
        time
    };
    (0..4).for_each(|_| _ = round());
    Ok(median(rounds, round))
}

/// Also returns each contact tick's motion, from the last proxy to the probe.
fn ticks(
    data: &MeshData,
    stroke: &[(Vector, Vector)],
    radius: f64,
    deforming: bool,
) -> Result<(Ticks, Vec<[Vector; 2]>)> {
    let rounds = if deforming { 1 } else { 5 };
    let mut passes = (0..rounds).map(|_| rub(data, stroke, radius, deforming)).collect::<Result<Vec<_>>>()?;
    let best_of_three =
        |tick| passes.iter().take(3).map(|pass: &Pass| pass.times[tick]).fold(f64::MAX, f64::min);
    let own_p999 = quantile(&mut (0..passes[0].times.len()).map(best_of_three).collect::<Vec<_>>(), 0.999);
    let [median, p999] = [0.5, 0.999].map(|share| {
        quantile(&mut passes.iter_mut().map(|pass| quantile(&mut pass.times, share)).collect::<Vec<_>>(), 0.5)
    });
    let Pass { motions, walk_share, .. } = passes.swap_remove(0);
    Ok((Ticks { median, p999, own_p999, walk_share }, motions))
}

/// The contact ticks of one rub along a stroke.
struct Pass {
    times: Vec<f64>,
    motions: Vec<[Vector; 2]>,
    walk_share: f64,
}

fn rub(data: &MeshData, stroke: &[(Vector, Vector)], radius: f64, deforming: bool) -> Result<Pass> {
    let mesh = Mesh::new(data)?;
    let mut servo = servo_on(&mesh, radius)?;
    let mut morph = Morph::new(mesh, data.positions.iter().map(|p| warp(p, 2e-3)).collect(), 1.0, 60.0)?;
    let (mut times, mut motions) = (Vec::new(), Vec::new());
    for (tick, (point, normal)) in stroke.iter().enumerate() {
        let (time, before) = (tick as f64 * 1e-3, *servo.state());
        if deforming && tick * 60 % 1000 < 60 {
            morph.step(time, servo.probe())?;
        }
        // Every 500 ticks it comes down afresh, as a hand would once its tool has caught in a fold.
        let height = radius + (2e-3 - 1e-4 * (tick % 500) as f64).max(-DEPTH);
        let mut reading = Reading::at(point.lerp(&warp(point, 2e-3), before.morph) + normal * height);
        reading.lifted = tick % 500 == 0;
        servo.tick(time, Ok(reading));
        if servo.state().contact.is_some() {
            times.push(servo.state().compute_time.as_secs_f64());
            motions.push([before.proxy, reading.position]);
        }
    }
    ensure!(times.len() > stroke.len() / 5, "the stroke was hardly in contact");
    Ok(Pass { times, motions, walk_share: servo.summary().walk_share })
}

/// The ball is 1% smaller than the proxy, so that the cast does not begin in contact.
fn sphere_cast(mesh: &TriMesh, motions: &[[Vector; 2]]) -> f64 {
    let (ball, rest) = (Ball::new(0.99 * RADIUS as f32), parry3d::math::Pose::IDENTITY);
    let cast = |[from, to]: &[Vector; 2]| {
        let (start, options) = (
            parry3d::math::Pose::from_translation(single(from)),
            ShapeCastOptions::with_max_time_of_impact(1.0),
        );
        seconds(|| {
            cast_shapes(&rest, peers::Single::ZERO, mesh, &start, single(&(to - from)), &ball, options)
        })
    };
    quantile(&mut motions.iter().take(10_000).map(cast).collect::<Vec<_>>(), 0.5)
}

/// Moves the 1,000 vertices nearest to each of some points, and then 1,000 from all over.
fn local_edits(data: &MeshData, stroke: &[(Vector, Vector)]) -> Result<(Race, f64)> {
    let moved = |vertex: usize| (VertexId(vertex as u32), warp(&data.positions[vertex], 1e-5));
    let around = |(center, _): &(Vector, Vector)| {
        let mut order: Vec<_> = data.positions.iter().map(|p| (p - center).norm_squared()).zip(0..).collect();
        order.select_nth_unstable_by(1000, |a, b| a.0.total_cmp(&b.0));
        order[..1000].iter().map(|(_, vertex)| moved(*vertex)).collect::<Vec<_>>()
    };
    // A frame apart along the stroke, as a brush would be.
    let dabs: Vec<_> = stroke.iter().step_by(17).take(36).map(around).collect();
    let (mut mesh, mut turns) = (Mesh::new(data)?, dabs.iter().cycle());
    let palpa = with_servo(&mut mesh, 31, |mesh| mesh.move_vertices(turns.next().map_or(&[], |dab| dab)))?;
    let scattered: Vec<_> = (0..1000).map(|i| moved(i * (data.positions.len() / 1000))).collect();
    let scattered = with_servo(&mut mesh, 31, |mesh| mesh.move_vertices(&scattered))?;

    // parry3d is given the touched triangles for free, and only its tree is updated.
    let (mut tree, mut positions) = (parry_mesh(data).bvh().clone(), singles(&data.positions));
    let touched = |dab: &Vec<(VertexId, Vector)>| {
        let mut is_moved = vec![false; data.positions.len()];
        dab.iter().for_each(|(vertex, _)| is_moved[vertex.index()] = true);
        (0..data.triangles.len() as u32)
            .filter(|&t| data.triangles[t as usize].iter().any(|&v| is_moved[v as usize]))
            .collect()
    };
    let touched: Vec<Vec<u32>> = dabs.iter().map(touched).collect();
    let refit = |(dab, triangles): (&Vec<(VertexId, Vector)>, &Vec<u32>)| {
        seconds(|| {
            dab.iter().for_each(|(vertex, position)| positions[vertex.index()] = single(position));
            for &triangle in triangles {
                let [a, b, c] = data.triangles[triangle as usize].map(|vertex| positions[vertex as usize]);
                tree.insert_or_update_partially(
                    parry3d::shape::Triangle::new(a, b, c).local_aabb(),
                    triangle,
                    0.0,
                );
            }
            tree.refit_partial(&[], triangles);
        })
    };
    let parry = quantile(&mut dabs.iter().zip(&touched).map(refit).collect::<Vec<_>>(), 0.5);
    Ok((Race { palpa, parry, embree: None }, scattered))
}

/// The peak while every vertex moves each frame and a servo blends between snapshots, less the servo's own.
fn bytes(data: &MeshData, shapes: &[Vec<Vector>; 2]) -> Result<f64> {
    let before = crate::memory::live();
    let mut mesh = Mesh::new(data)?;
    let with_mesh = crate::memory::live();
    let mut servo = servo_on(&mesh, 0.0)?;
    let servo_bytes = crate::memory::live() - with_mesh;
    for tick in 0..400 {
        // Uneven frames, so that at times one snapshot is waiting while two are being blended.
        if [0, 20, 28].contains(&(tick % 50)) {
            mesh.set_positions(&shapes[tick % 2])?;
        }
        servo.tick(tick as f64 * 1e-3, Ok(Reading::at(Vector::repeat(1.0))));
    }
    Ok((crate::memory::peak() - before - servo_bytes) as f64 / data.triangles.len() as f64)
}
