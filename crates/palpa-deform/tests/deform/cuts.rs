//! Tissue that is cut along planes, with no blade.

use crate::solids::{closed, crossings, holes};
use palpa_deform::{Fixed, Pin, Tissue, TissueOptions, cage};
use palpa_mesh::{MeshData, Vector, shapes};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

const SIDE: f64 = 0.04;
const VOLUME: f64 = SIDE * SIDE * SIDE;

/// A cube of 4 boxes a side, or of their tetrahedra alone.
fn cubes(options: &TissueOptions) -> [Tissue; 2] {
    let surface = shapes::cuboid(Vector::repeat(SIDE));
    let boxes = cage(&surface, 4).unwrap();
    let mut tetrahedra = boxes.clone();
    tetrahedra.tetrahedra.reverse();
    [Tissue::new(boxes, Some(&surface), options), Tissue::new(tetrahedra, None, options)].map(Result::unwrap)
}

/// With a blade that is far larger, along the plane of two directions at right angles.
fn slice(tissue: &mut Tissue, point: Vector, sides: [Vector; 2]) {
    let sides = sides.map(|side| side.normalize() * 1000.0 * SIDE);
    tissue.cut_rectangle(point - 0.5 * (sides[0] + sides[1]), sides).unwrap();
}

fn settle(tissue: &mut Tissue, steps: usize) -> MeshData {
    (0..steps).for_each(|_| tissue.step().unwrap());
    tissue.mesh().snapshot().to_data()
}

/// The vertices of each connected part.
fn pieces(data: &MeshData) -> Vec<Vec<usize>> {
    let mut sets = palpa_mesh::internal::DisjointSets::new(data.positions.len());
    for &[a, b, c] in &data.triangles {
        sets.join(a, b);
        sets.join(a, c);
    }
    let mut pieces = std::collections::BTreeMap::<_, Vec<_>>::new();
    for vertex in 0..data.positions.len() {
        pieces.entry(sets.find(vertex as u32)).or_default().push(vertex);
    }
    pieces.into_values().collect()
}

#[test]
fn planes_that_cross_make_as_many_pieces_as_they_should() {
    for mut tissue in cubes(&TissueOptions::default()) {
        // Through nodes and along the faces of cells, and then askew.
        slice(&mut tissue, Vector::zeros(), [Vector::y(), Vector::z()]);
        slice(&mut tissue, Vector::zeros(), [Vector::x() + Vector::y(), Vector::z()]);
        slice(&mut tissue, Vector::z() * 0.003, [Vector::new(1.0, 0.0, 0.2), Vector::y()]);
        let at_rest = tissue.surface_at_rest().to_data();
        let solid = closed(&at_rest);
        assert_eq!((solid.components, holes(&solid), crossings(&at_rest)), (8, 0, 0));
        assert!((solid.volume / VOLUME - 1.0).abs() < 1e-3);
        let inner = tissue.cut_vertices().iter().filter(|is_cut| **is_cut).count();
        assert!(inner > 5000 && inner < solid.vertices);
    }
}

#[test]
fn a_piece_that_is_cut_free_falls_whole_and_one_on_top_stays_there() {
    let mut options = TissueOptions::default();
    options.gravity = Vector::y() * -9.81;
    options.material.young = 50_000.0;
    for mut tissue in cubes(&options) {
        slice(&mut tissue, Vector::y() * 0.004, [Vector::x(), Vector::z()]);
        assert!(settle(&mut tissue, 60).bounds().max.y > 0.5 * SIDE - 0.001);
    }
    options.fixed = Fixed::Nodes(Vec::new());
    options.pins = vec![Pin::Box { min: Vector::new(-1.0, 0.019, -1.0), max: Vector::repeat(1.0) }];
    for mut tissue in cubes(&options) {
        slice(&mut tissue, Vector::y() * -0.004, [Vector::new(1.0, 0.3, 0.0), Vector::z()]);
        let fallen = settle(&mut tissue, 30);
        let longest =
            fallen.corners().map(|[a, b, c]| (a - b).norm().max((b - c).norm())).fold(0.0, f64::max);
        assert!(fallen.bounds().min.y < -0.2 && longest < 0.002, "{longest}");
        assert!((closed(&fallen).volume / VOLUME - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_partial_cut_gapes_under_tension_and_a_deeper_one_more() {
    let mut options = TissueOptions::default();
    options.gravity = Vector::y() * -9.81;
    options.fixed = Fixed::Nodes(Vec::new());
    options.pins = vec![Pin::Box { min: Vector::new(-1.0, 0.019, -1.0), max: Vector::repeat(1.0) }];
    let gape = |depth: f64| {
        let [mut tissue, _] = cubes(&options);
        tissue
            .cut_rectangle(
                Vector::new(0.03, 0.003, -0.03),
                [Vector::x() * -(0.01 + depth), Vector::z() * 0.06],
            )
            .unwrap();
        let at_rest = tissue.surface_at_rest().to_data();
        let hanging = settle(&mut tissue, 60);
        let on_lip = at_rest
            .positions
            .iter()
            .zip(&hanging.positions)
            .filter(|(rest, _)| (rest.y - 0.003).abs() < 1e-5 && rest.x > 0.0199);
        palpa_mesh::Bounds::around(on_lip.map(|(_, now)| *now)).size().y
    };
    let [shallow, deep] = [0.012, 0.024].map(gape);
    assert!(shallow > 5e-4 && deep > 2.0 * shallow, "{shallow} {deep}");
}

#[test]
fn a_hundred_random_cuts_leave_it_closed_stable_and_whole_and_are_undone_exactly() {
    let mut rng = SmallRng::seed_from_u64(2);
    for mut tissue in cubes(&TissueOptions::default()) {
        let before = tissue.surface_at_rest().to_data();
        let node_count = tissue.nodes().len();
        for number in 0..100 {
            let mut random = || Vector::from_fn(|_, _| rng.random_range(-1.0..1.0));
            // Every third is through a node, or a vertex, and along the edges there.
            let (point, first, second) = match number % 3 {
                0 => (
                    (random() * 2.4).map(f64::round) * 0.25 * SIDE,
                    Vector::ith(number / 3 % 3, 1.0),
                    Vector::ith((number / 3 + 1) % 3, 1.0),
                ),
                _ => (random() * 0.5 * SIDE, random(), random()),
            };
            let point = Vector::from_fn(|axis, _| {
                if axis == first.iamax() { -0.5 * SIDE * first[axis].signum() } else { point[axis] }
            });
            let sides = [first.normalize() * 0.014, first.cross(&second).cross(&first).normalize() * 0.01];
            tissue.cut_rectangle(point - 0.25 * sides[0], sides).unwrap();
        }
        let cut = tissue.surface_at_rest().to_data();
        assert!((closed(&cut).volume / VOLUME - 1.0).abs() < 0.01 && crossings(&cut) == 0);
        assert!(tissue.undo_depth() > 80 && tissue.nodes().len() > node_count + 20);

        // Squashed, it springs back, but for the crumbs that are free.
        let squashed: Vec<_> =
            tissue.nodes().iter().map(|node| node - Vector::y() * 0.3 * (node.y + 0.5 * SIDE)).collect();
        tissue.set_nodes(&squashed).unwrap();
        let after = settle(&mut tissue, 200);
        let (held, free) = pieces(&cut).into_iter().partition::<Vec<_>, _>(|piece| {
            piece.iter().any(|vertex| cut.positions[*vertex].y < -0.499 * SIDE)
        });
        for vertex in held.concat() {
            assert!((after.positions[vertex] - cut.positions[vertex]).norm() < 0.001);
        }
        assert!(20 * free.concat().len() < cut.positions.len());
        // A crumb may fly anywhere, but has its own size again.
        for crumb in free {
            let size = |data: &MeshData| {
                let distances =
                    crumb.iter().map(|vertex| (data.positions[*vertex] - data.positions[crumb[0]]).norm());
                distances.fold(0.0, f64::max)
            };
            assert!((size(&after) / size(&cut) - 1.0).abs() < 0.05, "{}, {}", size(&after), size(&cut));
        }

        (0..10).for_each(|_| assert!(tissue.undo().unwrap()));
        while tissue.redo().unwrap() {}
        assert!(tissue.surface_at_rest().to_data() == cut);
        while tissue.undo().unwrap() {}
        assert!(tissue.surface_at_rest().to_data() == before && tissue.nodes().len() == node_count);
    }
}

#[test]
fn saved_cuts_open_again_in_a_new_tissue_and_in_no_other() {
    let [mut cut, _] = cubes(&TissueOptions::default());
    slice(&mut cut, Vector::y() * 0.004, [Vector::new(1.0, 0.2, 0.0), Vector::z()]);
    let saved = cut.surface_at_rest().to_data();
    let [mut fresh, _] = cubes(&TissueOptions::default());
    assert!(fresh.restore_cuts(&shapes::sphere(0.05, 2)).is_err());
    fresh.restore_cuts(&saved).unwrap();
    assert!(fresh.surface_at_rest().to_data() == saved);
    assert_eq!(fresh.nodes(), cut.nodes());
}
