use crate::{assert_close, statistics};
use palpa_mesh::{Locator, Mesh, MeshData, MeshError, Query, Vector, VertexId, shapes};

fn cube(side: f64) -> MeshData {
    shapes::cuboid(Vector::repeat(side))
}

fn inside_out(mut data: MeshData) -> MeshData {
    data.triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    data
}

#[test]
fn a_soup_is_welded_and_its_copies_move_together() {
    let positions: Vec<_> = cube(2.0).corners().flatten().collect();
    let mut mesh = Mesh::new(&MeshData::new(
        positions.clone(),
        (0..12).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect(),
    ))
    .unwrap();
    assert_eq!((mesh.repairs().welded_vertices, mesh.snapshot().statistics().boundary_edges), (28, 0));
    let last_copy = positions.iter().rposition(|position| *position == positions[0]).unwrap();
    mesh.move_vertices(&[(VertexId(last_copy as u32), Vector::repeat(-3.0))]).unwrap();
    assert_eq!(mesh.position(VertexId(0)), Some(Vector::repeat(-3.0)));
}

#[test]
fn duplicates_and_degenerates_go_and_the_rest_keep_their_numbers() {
    let mut data = cube(2.0);
    let top = data.triangles[6];
    data.triangles.splice(0..0, [[0, 0, 1]]);
    data.triangles.extend([top, [top[1], top[0], top[2]]]);
    let mesh = Mesh::new(&data).unwrap();
    assert_eq!(
        (
            mesh.repairs().degenerate_triangles,
            mesh.repairs().duplicate_triangles,
            mesh.snapshot().triangle_count()
        ),
        (1, 2, 12)
    );
    let above = top.iter().map(|&vertex| data.positions[vertex as usize]).sum::<Vector>() / 3.0 + Vector::y();
    assert_eq!(
        Locator::default()
            .locate(mesh.snapshot(), &Query::new(above, -Vector::y(), 2.0))
            .hit
            .unwrap()
            .triangle
            .0,
        7
    );
}

#[test]
fn mixed_and_inside_out_windings_face_outward() {
    for turned in [1, 5, 9, 12] {
        let mut data = cube(2.0);
        data.triangles[..turned].iter_mut().for_each(|triangle| triangle.swap(1, 2));
        let mesh = Mesh::new(&data).unwrap();
        assert_eq!(mesh.repairs().flipped_triangles, turned);
        assert_close(mesh.snapshot().statistics().volume, 8.0, 1e-12);
    }
}

#[test]
fn a_cavity_stays_a_cavity_and_an_open_sheet_keeps_its_side() {
    let mut hollow = cube(2.0);
    hollow.append(&inside_out(cube(1.0)));
    assert_close(statistics(&hollow).volume, 7.0, 1e-12);
    assert_close(statistics(&inside_out(hollow)).volume, 7.0, 1e-12);
    assert_eq!(Mesh::new(&inside_out(shapes::plane(1.0, 3))).unwrap().repairs().flipped_triangles, 0);
}

#[test]
fn t_junction_cracks_are_zipped_shut() {
    // One face is cut finer than its neighbours, and rounded as a file would round it.
    let whole = cube(2.0).mapped(|p| palpa_mesh::Vector::new(p.x + 0.3 * p.y, p.y + 0.1 * p.z, p.z));
    let mut data = MeshData::new(whole.positions.clone(), whole.triangles[2..].to_vec());
    data.append(&MeshData::new(whole.positions, whole.triangles[..2].to_vec()).subdivided().subdivided());
    let mesh = Mesh::new(&data.mapped(|p| p.cast::<f32>().cast())).unwrap();
    assert_eq!((mesh.repairs().crack_triangles, mesh.snapshot().statistics().boundary_edges), (12, 0));
    assert_close(mesh.snapshot().statistics().volume, 8.0, 1e-6);
    mesh.snapshot().validate().unwrap();
}

#[test]
fn a_moebius_strip_and_crowded_edges_and_vertices_load() {
    let count = 3000;
    let rim = |at: u32| Vector::new(f64::from(at).cos(), f64::from(at).sin(), f64::from(at) * 1e-4);
    let positions: Vec<_> = [Vector::z(), -Vector::z()].into_iter().chain((0..=count).map(rim)).collect();
    let book =
        Mesh::new(&MeshData::new(positions.clone(), (0..count).map(|at| [0, 1, at + 2]).collect())).unwrap();
    let fan =
        Mesh::new(&MeshData::new(positions.clone(), (0..count).map(|at| [0, at + 2, at + 3]).collect()))
            .unwrap();
    let moebius =
        Mesh::new(&MeshData::new(positions, (0..5).map(|at| [at, (at + 1) % 5, (at + 2) % 5]).collect()))
            .unwrap();
    assert_eq!(
        (book.repairs().non_manifold_edges, fan.snapshot().statistics().boundary_edges),
        (1, count as usize + 2)
    );
    [book, fan, moebius].iter().for_each(|mesh| _ = mesh.snapshot().validate().unwrap());
}

#[test]
fn bad_arrays_are_refused_by_name() {
    let refusal = |change: fn(&mut MeshData)| {
        let mut data = cube(1.0);
        change(&mut data);
        Mesh::new(&data).unwrap_err()
    };
    assert_eq!(refusal(|data| data.positions[3].y = f64::NAN), MeshError::BadPosition { vertex: 3 });
    assert_eq!(
        refusal(|data| data.triangles[5][1] = 8),
        MeshError::BadIndex { element: 5, vertex: 8, count: 8 }
    );
    assert_eq!(refusal(|data| data.positions.fill(Vector::x())), MeshError::Empty);
}
