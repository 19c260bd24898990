//! The measurements on one model.

use super::{Race, surface, with_embree};
use crate::common::{median, quantile, seconds, warp};
#[cfg(feature = "embree")]
use crate::peers::embree::{Embree, Settings};
use crate::peers::{parry_mesh, single, singles};
use crate::queries;
use crate::rub::{self, Probe, Ticks};
use anyhow::Result;
use palpa::{Mesh, MeshData, Reading, Vector, VertexId};
use parry3d::shape::TriMesh;

const TICKS: usize = 50_000;

pub struct Figures {
    pub triangles: usize,
    pub build: Race,
    pub queries: surface::Figures,
    /// From single precision, as the peers take it.
    pub every_vertex: Race,
    pub every_vertex_from_f64: f64,
    pub nearby: Race,
    pub scattered: f64,
    /// Each for a point and for a sphere.
    pub ticks: [Ticks; 2],
    pub ticks_without_walk: [Ticks; 2],
    pub deforming_ticks: [Ticks; 2],
    pub bytes: f64,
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
        embree: with_embree!(median(rounds, || seconds(|| Embree::new(
            &positions,
            &data.triangles,
            Settings::Default
        )))),
    };
    let queries = surface::measure(data)?;
    let (mut mesh, mut parry) = (Mesh::new(data)?, parry_mesh(data));

    let stroke = queries::stroke(data, mesh.snapshot(), TICKS);
    let still = |probe| rub::still(&mesh, &stroke, probe);
    let ticks = [still(Probe::POINT)?, still(Probe::SPHERE)?];
    let ticks_without_walk =
        [still(Probe { walks: false, ..Probe::POINT })?, still(Probe { walks: false, ..Probe::SPHERE })?];
    // Each frame moves every vertex, so the largest mesh gets fewer.
    let frames = &stroke[..TICKS.min(2_000_000 * 5000 / data.triangles.len())];
    let deforming_ticks =
        [rub::deforming(data, frames, Probe::POINT)?, rub::deforming(data, frames, Probe::SPHERE)?];

    let shapes =
        [1e-3, 2e-3].map(|amount| data.positions.iter().map(|p| warp(p, amount)).collect::<Vec<_>>());
    let single_shapes = shapes.each_ref().map(|shape| singles(shape));
    let arrays = single_shapes.each_ref().map(|shape| shape.iter().map(|p| p.to_array()).collect::<Vec<_>>());
    let mut turn = (0..2).cycle();
    let mut next = || turn.next().unwrap_or(0);
    #[cfg(feature = "embree")]
    let mut embree = Embree::new(&positions, &data.triangles, Settings::Refitting);
    // By turns, so that a busy spell of the machine falls on all.
    let mut times = [const { Vec::new() }; 4];
    for _ in 0..rounds {
        times[0].push(with_servo(&mut mesh, 5, |mesh| mesh.set_positions(&shapes[next()]))?);
        times[1].push(with_servo(&mut mesh, 5, |mesh| mesh.set_positions_f32(&arrays[next()]))?);
        times[2].push(median(5, || seconds(|| parry.set_vertices(&single_shapes[next()]))));
        #[cfg(feature = "embree")]
        times[3].push(median(5, || seconds(|| embree.set_vertices(&single_shapes[next()]))));
    }
    let every_vertex_from_f64 = quantile(&mut times[0], 0.5);
    let every_vertex = Race {
        palpa: quantile(&mut times[1], 0.5),
        parry: quantile(&mut times[2], 0.5),
        embree: with_embree!(quantile(&mut times[3], 0.5)),
    };
    let (nearby, scattered) = local_edits(data, &stroke)?;
    let bytes = bytes(data, &shapes)?;
    Ok(Figures {
        triangles: data.triangles.len(),
        build,
        queries,
        every_vertex,
        nearby,
        scattered,
        ticks,
        ticks_without_walk,
        deforming_ticks,
        every_vertex_from_f64,
        bytes,
    })
}

/// The median time of an edit, while a servo takes each result and holds it for a frame.
fn with_servo(
    mesh: &mut Mesh,
    rounds: usize,
    mut edit: impl FnMut(&mut Mesh) -> Result<(), palpa::MeshError>,
) -> Result<f64> {
    let mut servo = Probe::POINT.servo_on(mesh)?;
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
    let mut servo = Probe::POINT.servo_on(&mesh)?;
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
