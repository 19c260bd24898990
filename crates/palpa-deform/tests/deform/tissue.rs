use palpa_deform::{Fixed, Tissue, TissueMaterial, TissueOptions, cage};
use palpa_mesh::{Bounds, Vector, VertexId, VolumeData, VolumeMesh, shapes};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

/// A bar along y, from 0, of `cells` cubes across and `ratio` times as long as its 20 mm width.
fn bar(cells: usize, ratio: usize) -> VolumeData {
    let size = Vector::new(0.02, 0.02 * ratio as f64, 0.02);
    let mut volume = cage(&shapes::cuboid(size), cells * ratio).unwrap();
    let bounds = Bounds::around(volume.positions.iter().copied());
    volume
        .positions
        .iter_mut()
        .for_each(|p| *p = (*p - bounds.min).component_div(&bounds.size()).component_mul(&size));
    volume
}

/// Spreads a force evenly over the bar's top face.
fn end_loads(volume: &VolumeData, force: Vector) -> Vec<Vector> {
    let (boundary, mut loads) = (volume.boundary(), vec![Vector::zeros(); volume.positions.len()]);
    let top = boundary.bounds().max.y - 1e-9;
    for (triangle, [a, b, c]) in boundary
        .triangles
        .iter()
        .zip(boundary.corners())
        .filter(|(_, corners)| corners.iter().all(|p| p.y > top))
    {
        triangle.iter().for_each(|&node| {
            loads[node as usize] += force * ((b - a).cross(&(c - a)).norm() / 6.0 / 0.0004)
        });
    }
    loads
}

fn options(young: f64, poisson: f64, rate_hz: f64) -> TissueOptions {
    let mut options = TissueOptions::default();
    (options.material, options.rate_hz, options.fixed) =
        (TissueMaterial::new(young, poisson), rate_hz, Fixed::Lowest(0.0));
    options
}

/// The nodes' displacements after two seconds.
fn settle(volume: &VolumeData, options: &TissueOptions, force: Vector) -> Vec<Vector> {
    let mut tissue = Tissue::new(volume.clone(), None, options).unwrap();
    tissue.set_loads(&end_loads(volume, force)).unwrap();
    (0..(2.0 * options.rate_hz) as u32).for_each(|_| tissue.step().unwrap());
    tissue.nodes().iter().zip(&volume.positions).map(|(now, rest)| now - rest).collect()
}

/// The mean displacement of the nodes with one coordinate, and a height.
fn mean_at(volume: &VolumeData, moved: &[Vector], x: Option<f64>, y: f64) -> Vector {
    let is_there = |p: &Vector| (p.y - y).abs() < 1e-9 && x.is_none_or(|x| (p.x - x).abs() < 1e-9);
    let there: Vec<_> =
        volume.positions.iter().zip(moved).filter(|(p, _)| is_there(p)).map(|(_, moved)| *moved).collect();
    there.iter().sum::<Vector>() / there.len() as f64
}

#[track_caller]
fn assert_within(value: f64, expected: f64, share: f64) {
    assert!((value / expected - 1.0).abs() <= share, "{value} is not within {share} of {expected}");
}

#[test]
fn a_bar_under_uniaxial_load_gives_back_its_constants_at_any_step_size() {
    let volume = bar(2, 5);
    for (young, poisson, rate_hz) in
        [(5e3, 0.3, 60.0), (5e4, 0.45, 240.0), (1e4, 0.49, 15.0), (1e4, 0.49, 120.0)]
    {
        // A strain of 1%, measured away from the clamped end.
        let moved = settle(&volume, &options(young, poisson, rate_hz), Vector::y() * young * 0.01 * 0.0004);
        let along = (mean_at(&volume, &moved, None, 0.09).y - mean_at(&volume, &moved, None, 0.05).y) / 0.04;
        let across = (mean_at(&volume, &moved, Some(0.02), 0.07).x
            - mean_at(&volume, &moved, Some(0.0), 0.07).x)
            / 0.02;
        assert_within(young * 0.01 / along, young, 0.025);
        assert_within(-across / along, poisson, 0.025);
    }
}

#[test]
fn a_cantilever_converges_to_beam_theory_at_any_step_size() {
    let (young, force) = (1e6, 0.005);
    let theory = force * 0.16f64.powi(3) / (3.0 * young * 0.02f64.powi(4) / 12.0);
    let deflection = |cells, rate_hz| {
        let volume = bar(cells, 8);
        mean_at(&volume, &settle(&volume, &options(young, 0.3, rate_hz), Vector::x() * force), None, 0.16).x
    };
    let [coarse, medium, fine] = [2, 4, 6].map(|cells| deflection(cells, 15.0));
    assert!(coarse < medium && medium < fine);
    assert_within(fine, theory, 0.1);
    assert_within(deflection(4, 120.0), medium, 0.01);
}

#[test]
fn gravity_and_regions_stretch_a_hanging_bar_by_their_formula() {
    let (mut volume, mut options) = (bar(2, 5), options(1e5, 0.0, 60.0));
    for (corners, region) in volume.tetrahedra.iter().zip(&mut volume.regions) {
        *region = i32::from(corners.iter().all(|&node| volume.positions[node as usize].y > 0.049));
    }
    options.regions.insert(1, TissueMaterial::new(2e4, 0.0));
    options.gravity = Vector::y() * 2.0;
    let expected =
        1060.0 * 2.0 * ((0.1f64.powi(2) - 0.05f64.powi(2)) / 2.0 / 1e5 + 0.05f64.powi(2) / 2.0 / 2e4);
    assert_within(mean_at(&volume, &settle(&volume, &options, Vector::zeros()), None, 0.1).y, expected, 0.02);
}

#[test]
fn it_recovers_from_being_flattened_mirrored_and_scrambled_even_with_huge_steps() {
    let (volume, mut rng) = (bar(3, 1), SmallRng::seed_from_u64(1));
    let noise: Vec<_> =
        volume.positions.iter().map(|_| Vector::from_fn(|_, _| rng.random_range(-0.01..0.01))).collect();
    let abuses: [&dyn Fn(usize, Vector) -> Vector; 3] =
        [&|_, p| Vector::new(p.x, 0.0, p.z), &|_, p| Vector::new(p.x, -0.5 * p.y, p.z), &|node, p| {
            p + noise[node]
        }];
    for (abuse, rate_hz) in abuses.into_iter().flat_map(|abuse| [(abuse, 60.0), (abuse, 1.0)]) {
        let mut tissue = Tissue::new(volume.clone(), None, &options(1e4, 0.45, rate_hz)).unwrap();
        tissue
            .set_nodes(
                &volume
                    .positions
                    .iter()
                    .enumerate()
                    .map(|(node, p)| if p.y > 0.0 { abuse(node, *p) } else { *p })
                    .collect::<Vec<_>>(),
            )
            .unwrap();
        (0..600).for_each(|_| tissue.step().unwrap());
        let furthest = tissue
            .nodes()
            .iter()
            .zip(&volume.positions)
            .map(|(now, rest)| (now - rest).norm())
            .fold(0.0, f64::max);
        assert!(furthest < 1e-5, "{furthest} at {rate_hz} Hz");
    }
}

#[test]
fn a_cage_holds_its_surface_which_follows_it() {
    let surface = shapes::pebble(3);
    let volume = VolumeMesh::new(cage(&surface, 8).unwrap()).unwrap();
    let mut locator = palpa_walk::volume::Locator::new(&volume, Default::default());
    assert!(
        surface
            .positions
            .iter()
            .all(|p| locator.locate(*p).element.is_some() && locator.locate(p * 0.3).element.is_some())
    );
    assert_eq!(volume.inverted_tetrahedra(), 0);

    // A surface that sticks out follows too.
    let (surface, shear) = (surface.mapped(|p| p * 1.2), |p: Vector| Vector::new(p.x + 0.2 * p.y, p.y, p.z));
    let mut tissue = Tissue::new(volume.data().clone(), Some(&surface), &TissueOptions::default()).unwrap();
    tissue.set_nodes(&volume.data().positions.iter().map(|p| shear(*p)).collect::<Vec<_>>()).unwrap();
    assert!(
        tissue
            .mesh()
            .snapshot()
            .to_data()
            .positions
            .iter()
            .zip(&surface.positions)
            .all(|(now, rest)| (now - shear(*rest)).norm() < 1e-12)
    );
    // The Green strain of that shear has the entries 0.1, 0.1 and 0.02.
    assert!(tissue.strain().iter().all(|strain| (strain - 0.0204f32.sqrt()).abs() < 1e-5));
}

#[test]
fn senseless_settings_are_refused_by_name() {
    let refusal = |change: fn(&mut TissueOptions)| {
        let mut options = TissueOptions::default();
        change(&mut options);
        Tissue::new(bar(1, 1), None, &options).unwrap_err().to_string()
    };
    assert!(refusal(|options| options.material.poisson = 0.5).contains("Poisson's ratio"));
    assert!(refusal(|options| options.fixed = Fixed::Nodes(vec![VertexId(99)])).contains("fixed node"));
    assert!(refusal(|options| options.fixed = Fixed::Lowest(1.0)).contains("every node is fixed"));
}
