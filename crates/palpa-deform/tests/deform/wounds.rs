//! Wounds that gape, and tissue that tears.

use crate::solids::closed;
use palpa_deform::{DeformError, Fixed, Pin, Tissue, TissueMaterial, TissueOptions, cage};
use palpa_mesh::{Bounds, MeshData, Vector, shapes};

fn mm(x: f64, y: f64, z: f64) -> Vector {
    Vector::new(x, y, z) * 1e-3
}

/// Holds all that is beyond a place in millimetres along an axis, on the side away from the origin.
fn beyond(axis: usize, place: f64) -> Pin {
    let [mut min, mut max] = [Vector::repeat(-1.0), Vector::repeat(1.0)];
    if place > 0.0 {
        min[axis] = place * 1e-3
    } else {
        max[axis] = place * 1e-3
    }
    Pin::Box { min, max }
}

fn pinned(material: TissueMaterial, pins: &[Pin]) -> TissueOptions {
    let mut options = TissueOptions::default();
    options.material = material;
    options.fixed = Fixed::Nodes(Vec::new());
    options.pins = pins.into();
    options.refined = false;
    options
}

fn caged(surface: &MeshData, cells: usize, options: &TissueOptions) -> Tissue {
    Tissue::new(cage(surface, cells).unwrap(), Some(surface), options).unwrap()
}

fn settle(tissue: &mut Tissue, steps: usize) {
    (0..steps).for_each(|_| tissue.step().unwrap());
}

/// The box round the vertices of cut faces that are at some places at rest, as they are now.
fn lips(tissue: &Tissue, is_there: impl Fn(&Vector) -> bool) -> Bounds {
    let rest = tissue.surface_at_rest().to_data().positions;
    let now = tissue.mesh().snapshot().to_data().positions;
    Bounds::around(rest.iter().zip(now).filter(|(rest, _)| is_there(rest)).map(|(_, now)| now))
}

fn furthest_move(tissue: &Tissue) -> f64 {
    let rest = tissue.surface_at_rest().to_data().positions;
    rest.iter()
        .zip(tissue.mesh().snapshot().to_data().positions)
        .map(|(rest, now)| (now - rest).norm())
        .fold(0.0, f64::max)
}

fn piece_count(tissue: &Tissue) -> usize {
    closed(&tissue.surface_at_rest().to_data()).components
}

#[test]
fn a_slit_in_a_stretched_plate_opens_as_a_crack_does() {
    const HALF_LENGTH: f64 = 0.0152;
    for (poisson, strain) in [(0.0, 0.02), (0.45, 0.05)] {
        let mut options = pinned(TissueMaterial::new(5e4, poisson), &[beyond(0, 79.0), beyond(0, -79.0)]);
        options.prestrain = strain;
        let mut plate = caged(&shapes::cuboid(mm(160.0, 4.0, 100.0)), 64, &options);
        settle(&mut plate, 10);
        assert!(furthest_move(&plate) < 1e-4, "{}", furthest_move(&plate));
        plate
            .cut_rectangle(
                Vector::new(0.0012, -0.01, -HALF_LENGTH),
                [Vector::y() * 0.02, Vector::z() * 2.0 * HALF_LENGTH],
            )
            .unwrap();
        settle(&mut plate, 40);
        let opening = lips(&plate, |rest| (rest.x - 0.0012).abs() < 1e-5 && rest.z.abs() < 0.001).size().x;
        let of_crack = 4.0 * strain * HALF_LENGTH;
        assert!((opening / of_crack - 1.0).abs() < 0.2, "{opening} m against {of_crack} m");
    }
}

#[test]
fn a_stretched_organ_keeps_its_shape_until_it_is_cut_and_no_piece_of_it_flies_off() {
    for surface in [shapes::sphere(0.03, 4), shapes::cuboid(mm(60.0, 60.0, 50.0))] {
        let mut options = pinned(TissueMaterial::default(), &[beyond(1, -24.0)]);
        options.prestrain = 0.15;
        let mut organ = caged(&surface, 12, &options);
        settle(&mut organ, 30);
        assert!(furthest_move(&organ) < 5e-4, "{}", furthest_move(&organ));
        organ.cut_rectangle(mm(1.0, 18.0, -40.0), [mm(0.0, 20.0, 0.0), mm(0.0, 0.0, 80.0)]).unwrap();
        settle(&mut organ, 30);
        let gape = lips(&organ, |rest| (rest.x - 0.001).abs() < 1e-5 && rest.y > 0.029).size().x;
        assert!(gape > 0.002, "{gape}");

        organ.cut_rectangle(mm(-40.0, 8.0, -40.0), [mm(80.0, 0.0, 0.0), mm(0.0, 0.0, 80.0)]).unwrap();
        settle(&mut organ, 90);
        let before = organ.mesh().snapshot().bounds();
        settle(&mut organ, 30);
        let drift = (organ.mesh().snapshot().bounds().max - before.max).norm();
        assert!(piece_count(&organ) == 2 && drift < 1e-3, "{drift}");
    }
}

/// Hangs more and more on the lower end of a bar that is held at the top. Returns the N under which it parted.
fn breaking_load(bar: &mut Tissue, most: f64) -> Option<f64> {
    const STEPS: u32 = 200;
    let bottom = Bounds::around(bar.nodes().iter().copied()).min.y;
    let is_loaded: Vec<_> = bar.nodes().iter().map(|node| node.y < bottom + 0.011).collect();
    let count = is_loaded.iter().filter(|is_loaded| **is_loaded).count() as f64;
    let revision = bar.revision();
    for step in 1..=STEPS {
        let load = most * f64::from(step) / f64::from(STEPS);
        let on_node =
            |node: usize| Vector::y() * if is_loaded.get(node) == Some(&true) { -load / count } else { 0.0 };
        bar.set_loads(&(0..bar.nodes().len()).map(on_node).collect::<Vec<_>>()).unwrap();
        bar.step().unwrap();
        if bar.revision() > revision && piece_count(bar) > 1 {
            return Some(load);
        }
    }
    None
}

fn bar(strength: Option<f64>, poisson: f64, is_of_tetrahedra: bool) -> Tissue {
    let mut material = TissueMaterial::new(1e5, poisson);
    material.strength = strength;
    let surface = shapes::cuboid(mm(20.0, 80.0, 20.0));
    let mut volume = cage(&surface, 16).unwrap();
    if is_of_tetrahedra {
        volume.tetrahedra.reverse();
    }
    Tissue::new(volume, Some(&surface), &pinned(material, &[beyond(1, 39.0)])).unwrap()
}

#[test]
fn a_bar_tears_in_two_at_its_strength_times_its_area_and_never_with_no_strength() {
    const STRENGTH: f64 = 1e4;
    let of_formula = STRENGTH * 0.02 * 0.02;
    assert_eq!(breaking_load(&mut bar(None, 0.45, false), 2.0 * of_formula), None);
    for (poisson, is_of_tetrahedra) in [(0.0, false), (0.45, false), (0.45, true)] {
        let mut bar = bar(Some(STRENGTH), poisson, is_of_tetrahedra);
        let load = breaking_load(&mut bar, 1.3 * of_formula).unwrap();
        assert!((load / of_formula - 1.0).abs() < 0.15, "{load} N against {of_formula} N");
        settle(&mut bar, 10);
        let solid = closed(&bar.surface_at_rest().to_data());
        assert!(
            solid.components == 2 && (solid.volume / (0.08 * 0.02 * 0.02) - 1.0).abs() < 0.005,
            "{solid:?}"
        );
    }
}

#[test]
fn a_notch_runs_on_in_its_own_plane_and_a_last_strand_parts() {
    const STRENGTH: f64 = 1e4;
    for depth in [7.0, 19.0] {
        let mut bar = bar(Some(STRENGTH), 0.45, false);
        bar.cut_rectangle(mm(-20.0, 2.0, -20.0), [mm(10.0 + depth, 0.0, 0.0), mm(0.0, 0.0, 40.0)]).unwrap();
        let load = breaking_load(&mut bar, STRENGTH * 0.02 * 0.02).unwrap();
        let of_ligament = STRENGTH * 0.02 * (20.0 - depth) * 1e-3;
        assert!((0.3 * of_ligament..of_ligament + 0.3).contains(&load), "{load} N");
        let rest = bar.surface_at_rest().to_data();
        let inner = rest.positions.iter().filter(|point| point.xz().amax() < 0.009 && point.y.abs() < 0.039);
        assert!(inner.clone().count() > 100 && inner.into_iter().all(|point| (point.y - 0.002).abs() < 1e-4));
    }
}

#[test]
fn a_tear_that_is_undone_and_redone_half_way_does_not_go_on_by_itself() {
    let mut bar = bar(Some(1e4), 0.45, false);
    let weights: Vec<_> =
        bar.nodes().iter().map(|node| Vector::y() * if node.y < -0.039 { -0.3 } else { 0.0 }).collect();
    bar.set_loads(&weights).unwrap();
    assert!((0..100).any(|_| bar.step().is_ok() && bar.revision() > 0));
    assert!(bar.undo().unwrap() && bar.redo().unwrap());
    bar.set_loads(&vec![Vector::zeros(); bar.nodes().len()]).unwrap();
    let revision = bar.revision();
    settle(&mut bar, 10);
    assert_eq!((bar.revision(), bar.undo_depth()), (revision, 1));
}

#[test]
fn a_tissue_that_its_prestrain_would_tear_is_refused_and_told_what_strength_will_do() {
    let ball = shapes::sphere(0.03, 4);
    let with_strength = |strength: f64| {
        let mut options = pinned(TissueMaterial::default(), &[beyond(1, -24.0)]);
        options.prestrain = 0.1;
        options.material.strength = Some(strength);
        Tissue::new(cage(&ball, 10).unwrap(), Some(&ball), &options)
    };
    let Err(DeformError::TooWeak { factor }) = with_strength(500.0) else { panic!("it was taken") };
    let mut strong_enough = with_strength(1.1 * factor * 500.0).unwrap();
    settle(&mut strong_enough, 30);
    assert_eq!(strong_enough.revision(), 0);
}
