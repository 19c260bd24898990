//! Looks stay on a surface that is moved, remeshed and cut.

use palpa::deform::{Brush, BrushKind, Dab, Sculptor, Tissue, TissueOptions, cage};
use palpa::mesh::Chunks;
use palpa::{FaceLook, Looks, Mesh, MeshData, Paint, Snapshot, Vector, shapes};

const SIDE: f64 = 0.04;

/// A texture and a red that are laid on from above.
fn look_at(corners: [Vector; 3]) -> FaceLook {
    let mut look = FaceLook::default();
    look.uvs = corners.map(|corner| [corner.x, corner.z].map(|along| (along / SIDE + 0.5) as f32));
    look.colors = look.uvs.map(|[u, _]| [(255.0 * u).round() as u8, 0, 0]);
    look.texture = Some(0);
    look
}

fn block() -> (MeshData, Looks) {
    let data = shapes::cuboid(Vector::repeat(SIDE)).subdivided().subdivided().subdivided();
    let looks = Looks::new(data.corners().map(look_at).collect(), vec![[0].into()]);
    (data, looks)
}

/// Of the triangles in the middle of the top. Returns how many those are.
#[track_caller]
fn assert_laid_on_from_above(looks: &Looks, surface: &Snapshot) -> usize {
    let data = surface.to_data();
    let is_on_top =
        |corners: &[Vector; 3]| corners.iter().all(|at| at.y > 0.3 * SIDE && at.xz().amax() < 0.28 * SIDE);
    let checked = data.corners().zip(&looks.faces).filter(|(corners, _)| is_on_top(corners)).inspect(
        |(corners, look)| {
            let expected = look_at(*corners);
            assert!(
                look.uvs
                    .as_flattened()
                    .iter()
                    .zip(expected.uvs.as_flattened())
                    .all(|(a, b)| (a - b).abs() < 1e-5),
                "{look:?}"
            );
            assert!(
                (0..3).all(|at| look.colors[at][0].abs_diff(expected.colors[at][0]) <= 1)
                    && look.texture == Some(0),
                "{look:?}"
            );
        },
    );
    checked.count()
}

#[test]
fn a_mesh_that_is_repaired_and_moved_keeps_each_corners_look() {
    let (welded, _) = block();
    let mut triangles: Vec<_> =
        (0..welded.triangles.len() as u32).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
    triangles.iter_mut().step_by(3).for_each(|triangle| triangle.reverse());
    let data = MeshData::new(welded.corners().flatten().collect(), triangles);
    let mut mesh = Mesh::new(&data).unwrap();
    let expected: Vec<_> = mesh.snapshot().to_data().corners().map(look_at).collect();
    let paint =
        Paint::new(data.clone(), Looks::new(data.corners().map(look_at).collect(), Vec::new())).unwrap();
    mesh.set_positions(&data.mapped(|at| at.zxy() * 3.0).positions).unwrap();
    assert_eq!(paint.looks_of(mesh.snapshot()).faces, expected);

    let mut chunks = Chunks::default();
    let changes = chunks.update(mesh.snapshot());
    for chunk in changes.changed.iter().map(|id| chunks.build(mesh.snapshot(), *id)) {
        assert!(
            paint
                .faces_of(&chunk, changes.origin)
                .iter()
                .eq(chunk.triangles.iter().map(|id| &expected[id.index()]))
        );
    }
}

#[test]
fn a_carved_hollow_takes_the_look_of_the_surface_above_it() {
    let (data, looks) = block();
    let mut sculptor = Sculptor::new(Mesh::new(&data).unwrap());
    let paint = Paint::new(data, looks).unwrap();
    for _ in 0..4 {
        let (hit, normal) =
            sculptor.mesh().snapshot().pick(Vector::new(1e-4, 1.0, 2e-4), -Vector::y()).unwrap();
        let mut dab = Dab::new(hit.triangle, hit.point, normal);
        dab.depth = 0.01;
        dab.force = 3.0;
        sculptor.dab(&Brush::new(BrushKind::Carve, 0.005), &dab).unwrap();
    }
    let surface = sculptor.mesh().snapshot();
    assert!(assert_laid_on_from_above(&paint.looks_of(surface), surface) > 100);
}

#[test]
fn tissue_that_is_cut_and_moved_looks_as_it_does_at_rest() {
    let (data, looks) = block();
    let mut tissue = Tissue::new(cage(&data, 4).unwrap(), Some(&data), &TissueOptions::default()).unwrap();
    let paint = Paint::on_tissue(data, looks, &tissue).unwrap();
    let before =
        assert_laid_on_from_above(&paint.looks_of(tissue.mesh().snapshot()), tissue.surface_at_rest());
    tissue.cut_rectangle(crate::mm(0.3, 15.0, -8.0), [Vector::y() * 0.01, Vector::z() * 0.016]).unwrap();
    tissue
        .set_nodes(&tissue.nodes().iter().map(|node| node + Vector::x() * 0.01).collect::<Vec<_>>())
        .unwrap();
    tissue.step().unwrap();
    let after =
        assert_laid_on_from_above(&paint.looks_of(tissue.mesh().snapshot()), tissue.surface_at_rest());
    assert!(0 < before && before < after, "{before} {after}");
}
