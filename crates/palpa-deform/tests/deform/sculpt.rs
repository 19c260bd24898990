use palpa_deform::{Axis, Brush, BrushKind, Dab, Falloff, Sculptor};
use palpa_mesh::{Mesh, MeshData, Vector, shapes};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

fn sculptor(data: &MeshData) -> Sculptor {
    Sculptor::new(Mesh::new(data).unwrap())
}

/// A dab where the ray toward the origin, or straight down, meets the surface.
fn dab_from(sculptor: &Sculptor, from: Vector, direction: Vector) -> Dab {
    let (hit, normal) = sculptor.mesh().snapshot().pick(from, direction).unwrap();
    let mut dab = Dab::new(hit.triangle, hit.point, normal);
    (dab.force, dab.depth) = (1.0, 0.04);
    dab
}

fn dab_at(sculptor: &Sculptor, x: f64) -> Dab {
    dab_from(sculptor, Vector::new(x, 9.0, 0.0), -Vector::y())
}

/// Each vertex before and after one dab.
fn moves(data: &MeshData, brush: &Brush, change: impl Fn(&mut Dab)) -> Vec<(Vector, Vector)> {
    let mut sculptor = sculptor(data);
    let mut dab = dab_at(&sculptor, 0.0);
    change(&mut dab);
    sculptor.dab(brush, &dab).unwrap();
    data.positions.iter().copied().zip(sculptor.mesh().snapshot().to_data().positions).collect()
}

#[test]
fn each_brush_and_falloff_moves_a_flat_sheet_by_its_formula() {
    let falloffs: [fn(f64) -> f64; 4] =
        [|s| (1.0 - s * s).powi(2), |s| 1.0 - s, |s| (1.0 - s).powi(2), |_| 1.0];
    let motion = Vector::new(0.01, 0.02, 0.0);
    // Half strength; a quarter of the force is borne.
    let kinds = [
        (BrushKind::Push, -Vector::y() * 0.35 * 0.5 * 0.04 * 0.75),
        (BrushKind::Pull, motion),
        (BrushKind::Inflate, Vector::y() * 0.02 * 0.5 * 0.33),
    ];
    for ((kind, at_centre), (&falloff, weight)) in
        kinds.into_iter().flat_map(|kind| Falloff::ALL.iter().zip(falloffs).map(move |f| (kind, f)))
    {
        let mut brush = Brush::new(kind, 0.33);
        brush.falloff = falloff;
        for (before, after) in moves(&shapes::plane(2.0, 40), &brush, |dab| dab.motion = motion) {
            // Across this grid's diagonals, the way along the edges is up to 9% further than the brush allows for.
            let (share, slack) = (before.norm() / 0.33, if before.x * before.z > 0.0 { 1.09 } else { 1.0 });
            let [most, least] =
                [share, share * slack].map(|share| if share < 1.0 { weight(share) } else { 0.0 });
            let got = (after - before).dot(&at_centre) / at_centre.norm_squared();
            assert!((least - 1e-9..=most + 1e-9).contains(&got), "{kind:?} {falloff:?} at {before}: {got}");
        }
    }
    let too_light = moves(&shapes::plane(2.0, 40), &Brush::new(BrushKind::Push, 0.3), |dab| dab.force = 0.2);
    assert!(too_light.iter().all(|(before, after)| before == after));
}

#[test]
fn smoothing_and_flattening_lower_a_spike() {
    let spiked =
        shapes::plane(2.0, 40).mapped(|p| p + Vector::y() * if p.norm() < 1e-9 { 0.01 } else { 0.0 });
    let tip = |kind| {
        moves(&spiked, &Brush::new(kind, 0.3), |_| {})
            .into_iter()
            .find(|(before, _)| before.y > 0.0)
            .unwrap()
            .1
            .y
    };
    assert!((tip(BrushKind::Smooth) - 0.01 * (1.0 - 0.45)).abs() < 1e-9);
    assert!((tip(BrushKind::Flatten) - 0.01 * (1.0 - 0.15)).abs() < 1e-4);
}

#[test]
fn a_brush_spares_the_far_side_of_a_thin_wall() {
    let slab = (0..5).fold(shapes::cuboid(Vector::new(2.0, 0.02, 2.0)), |data, _| data.subdivided());
    let moved: Vec<_> = moves(&slab, &Brush::new(BrushKind::Inflate, 0.5), |_| {})
        .into_iter()
        .filter(|(before, after)| before != after)
        .collect();
    assert!(moved.len() > 100 && moved.iter().all(|(before, _)| before.y > 0.0));
}

#[test]
fn mirroring_repeats_a_dab_on_the_other_side() {
    let (mut sculptor, mut brush) = (sculptor(&shapes::plane(2.0, 40)), Brush::new(BrushKind::Push, 0.3));
    brush.mirror = Some(Axis::X);
    sculptor.dab(&brush, &dab_at(&sculptor, 0.5)).unwrap();
    let [left, middle, right] = [-0.5, 0.0, 0.5].map(|x| dab_at(&sculptor, x).point.y);
    assert!(right < -0.005 && (left - right).abs() < 1e-9 && middle.abs() < 1e-12);
}

#[test]
fn remeshing_reaches_the_detail_from_either_side_even_within_one_huge_triangle() {
    for data in [shapes::cuboid(Vector::repeat(4.0)), shapes::sphere(2.0, 7)] {
        let (mut sculptor, mut brush) = (sculptor(&data), Brush::new(BrushKind::Smooth, 0.4));
        (brush.detail, brush.strength) = (Some(0.06), 0.0);
        (0..12).for_each(|_| sculptor.dab(&brush, &dab_at(&sculptor, 0.9)).unwrap());
        let (center, result) = (dab_at(&sculptor, 0.9).point, sculptor.mesh().snapshot().to_data());
        let edges: Vec<_> = result
            .corners()
            .filter(|[a, ..]| (a - center).norm() < 0.3)
            .map(|[a, b, _]| (a - b).norm() / 0.06)
            .collect();
        let mean = edges.iter().sum::<f64>() / edges.len() as f64;
        assert!(edges.iter().all(|edge| *edge <= 4.0 / 3.0 + 1e-9) && (0.65..1.25).contains(&mean), "{mean}");
    }
}

#[test]
fn a_long_sitting_stays_closed_and_compact_and_undoes_and_redoes_exactly() {
    let (data, mut rng) = (shapes::sphere(1.0, 4), SmallRng::seed_from_u64(1));
    let (mut sculptor, mut first_bytes) = (sculptor(&data), 0);
    for stroke in 0..300 {
        let mut brush = Brush::new(BrushKind::ALL[stroke % 5], rng.random_range(0.1..0.3));
        (brush.detail, brush.mirror) =
            (Some(brush.radius / rng.random_range(3.0..9.0)), (stroke % 4 == 0).then_some(Axis::X));
        let from = Vector::from_fn(|_, _| rng.random_range(-1.0..1.0)).normalize() * 5.0;
        for step in 0..5 {
            let mut dab = dab_from(
                &sculptor,
                from + Vector::x() * 0.1 * f64::from(step),
                -from - Vector::x() * 0.1 * f64::from(step),
            );
            dab.motion = dab.normal * 0.02;
            sculptor.dab(&brush, &dab).unwrap();
        }
        sculptor.end_stroke();
        first_bytes = if stroke == 99 { sculptor.history_bytes() } else { first_bytes };
    }
    let (result, (patches, girth)) =
        (sculptor.mesh().snapshot().to_data(), sculptor.mesh().snapshot().validate().unwrap());
    let fresh = Mesh::new(&result).unwrap();
    let (statistics, (fresh_patches, fresh_girth)) =
        (fresh.snapshot().statistics(), fresh.snapshot().validate().unwrap());
    assert_eq!(
        (
            statistics.boundary_edges,
            fresh.repairs().non_manifold_edges,
            2 * statistics.vertices - statistics.triangles
        ),
        (0, 0, 4)
    );
    assert!(
        2 * patches < 3 * fresh_patches && girth < 1.4 * fresh_girth,
        "{patches} of {girth} against {fresh_patches} of {fresh_girth}"
    );
    assert!(sculptor.history_bytes() < 4 * first_bytes);

    assert_eq!(std::iter::from_fn(|| sculptor.undo().then_some(())).count(), 300);
    assert!(sculptor.mesh().snapshot().to_data() == data);
    while sculptor.redo() {}
    assert!(sculptor.mesh().snapshot().to_data() == result);
}

#[test]
fn a_strokes_memory_does_not_depend_on_the_size_of_the_mesh() {
    let [small, large] = [(2.0, 40), (20.0, 400)].map(|(side, cells)| {
        let mut sculptor = sculptor(&shapes::plane(side, cells));
        sculptor.dab(&Brush::new(BrushKind::Push, 0.33), &dab_at(&sculptor, 0.0)).unwrap();
        sculptor.end_stroke();
        sculptor.history_bytes()
    });
    assert!(small > 0 && small == large);
}

#[test]
fn undo_forgets_its_oldest_strokes_to_stay_within_its_limit() {
    let mut sculptor = sculptor(&shapes::plane(2.0, 40));
    let stroke = |sculptor: &mut Sculptor| {
        sculptor.dab(&Brush::new(BrushKind::Push, 0.3), &dab_at(sculptor, 0.0)).unwrap();
        sculptor.end_stroke();
        sculptor.mesh().snapshot().to_data()
    };
    stroke(&mut sculptor);
    let limit = 7 * sculptor.history_bytes() / 2;
    sculptor.set_history_limit(limit);
    let shapes: Vec<_> = (0..10).map(|_| stroke(&mut sculptor)).collect();
    assert!(sculptor.history_bytes() <= limit && sculptor.undo_depth() == 3);
    while sculptor.undo() {}
    assert!(sculptor.mesh().snapshot().to_data() == shapes[6]);

    sculptor.set_history_limit(0);
    stroke(&mut sculptor);
    assert_eq!(sculptor.undo_depth(), 1);
}
