use crate::locate::check_against_brute_force;
use crate::random;
use palpa_mesh::internal::Editor;
use palpa_mesh::{ChunkId, Chunks, Mesh, MeshError, Vector, VertexId, shapes};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::collections::HashMap;

#[test]
fn edits_publish_new_snapshots_and_leave_old_ones_alone() {
    let (mut data, mut rng) = (shapes::sphere(1.0, 4), SmallRng::seed_from_u64(1));
    let mut mesh = Mesh::new(&data).unwrap();
    let (first, original) = (mesh.snapshot().clone(), data.clone());
    for round in 0..20 {
        let moves: Vec<_> =
            (0..30).map(|_| (VertexId(rng.random_range(0..2562)), random(&mut rng, 1.2))).collect();
        moves.iter().for_each(|(vertex, position)| data.positions[vertex.index()] = *position);
        if round % 3 == 0 { mesh.move_vertices(&moves) } else { mesh.set_positions(&data.positions) }
            .unwrap();
        mesh.snapshot().validate().unwrap();
        let probes: Vec<_> = (0..20).map(|_| (random(&mut rng, 1.0), random(&mut rng, 1.0))).collect();
        check_against_brute_force(&data, &mesh, &probes, 1.0, false);
    }
    assert!(first.to_data() == original && mesh.feed().latest().to_data() == data);
}

#[test]
fn single_precision_positions_give_the_same_surface_as_their_doubles() {
    let mut rng = SmallRng::seed_from_u64(2);
    let mut data = shapes::sphere(1.0, 3);
    let mut mesh = Mesh::new(&data).unwrap();
    for round in 0..6 {
        let mut singles: Vec<[f32; 3]> =
            data.positions.iter().map(|_| random(&mut rng, 1.2).cast().into()).collect();
        data.positions = singles.iter().map(|single| single.map(f64::from).into()).collect();
        if round == 3 { mesh.set_positions(&data.positions) } else { mesh.set_positions_f32(&singles) }
            .unwrap();
        let last = singles.len() - 1;
        singles[last][2] = f32::INFINITY;
        assert_eq!(mesh.set_positions_f32(&singles), Err(MeshError::BadPosition { vertex: last }));
        mesh.snapshot().validate().unwrap();
        assert!(mesh.snapshot().to_data() == data);
    }
}

#[test]
fn a_nan_from_a_writer_is_refused_and_the_last_good_surface_stays() {
    let data = shapes::sphere(1.0, 3);
    let (mut mesh, mut bad) = (Mesh::new(&data).unwrap(), data.clone().mapped(|p| p * 2.0).positions);
    (0..3).for_each(|_| mesh.set_positions(&data.positions).unwrap());
    bad[600].x = f64::NAN;
    assert_eq!(mesh.set_positions(&bad), Err(MeshError::BadPosition { vertex: 600 }));
    assert_eq!(
        mesh.move_vertices(&[(VertexId(1), bad[1]), (VertexId(2), bad[600])]),
        Err(MeshError::BadPosition { vertex: 2 })
    );
    assert!(matches!(mesh.move_vertices(&[(VertexId(9999), bad[1])]), Err(MeshError::NoSuchVertex { .. })));
    assert!(matches!(mesh.set_positions(&bad[1..]), Err(MeshError::WrongCount { .. })));
    assert!(mesh.feed().latest().to_data() == data && mesh.snapshot().version() == 3);
}

/// A renderer's copy: each chunk's triangles, as the bits of their positions and normals.
#[derive(Default)]
struct Drawing(Chunks, HashMap<ChunkId, Vec<[[u32; 6]; 3]>>);

impl Drawing {
    /// Returns how many triangles were uploaded.
    fn update(&mut self, mesh: &Mesh) -> usize {
        let changes = self.0.update(mesh.snapshot());
        changes.removed.iter().for_each(|id| _ = self.1.remove(id).unwrap());
        let build = |&id: &ChunkId| {
            let chunk = self.0.build(mesh.snapshot(), id);
            let corner = |at: u16| {
                std::array::from_fn(|i| {
                    [&chunk.positions, &chunk.normals][i / 3][usize::from(at)][i % 3].to_bits()
                })
            };
            self.1.insert(
                id,
                chunk.indices.as_chunks().0.iter().map(|triangle| triangle.map(corner)).collect(),
            );
            chunk.indices.len() / 3
        };
        changes.changed.iter().map(build).sum()
    }

    fn is_current(&self, mesh: &Mesh) -> bool {
        let mut fresh = Self::default();
        fresh.update(mesh) == mesh.snapshot().triangle_count() && fresh.1 == self.1
    }
}

#[test]
fn a_local_edit_redraws_only_nearby_chunks_and_all_normals_that_it_changed() {
    let data = shapes::sphere(1.0, 6);
    let (mut mesh, mut drawing) = (Mesh::new(&data).unwrap(), Drawing::default());
    assert_eq!((drawing.update(&mesh), drawing.update(&mesh)), (81_920, 0));
    let near = (0..)
        .map(VertexId)
        .zip(&data.positions)
        .filter(|(_, p)| (*p - Vector::new(0.6, 0.64, 0.48)).norm() < 0.1);
    mesh.move_vertices(&near.map(|(vertex, p)| (vertex, p * 1.002)).collect::<Vec<_>>()).unwrap();
    assert!((1..81_920 / 4).contains(&drawing.update(&mesh)) && drawing.is_current(&mesh));
    mesh.replace(Mesh::new(&shapes::cuboid(Vector::repeat(1.0))).unwrap());
    assert!(drawing.update(&mesh) == 12 && drawing.is_current(&mesh));
    let normals = drawing.1.values().flatten().flatten().flat_map(|corner| &corner[3..]);
    assert!(
        normals.map(|bits| f32::from_bits(*bits).abs()).all(|value| value == 0.0 || value == 1.0),
        "a cube's edges are sharp"
    );
}

#[test]
fn random_edge_operations_keep_a_sphere_a_sphere_and_undo_exactly() {
    let (data, mut rng) = (shapes::sphere(1.0, 3), SmallRng::seed_from_u64(2));
    let (mut editor, mut changes, mut drawing) =
        (Editor::new(Mesh::new(&data).unwrap()), Vec::new(), Drawing::default());
    for round in 0..120 {
        // It grows for a while, and then shrinks to almost nothing.
        let split_share = if round < 50 { 0.7 } else { 0.02 };
        for _ in 0..300 {
            let from = VertexId(rng.random_range(0..editor.vertex_limit() as u32));
            let to = editor.fan(from).nth(rng.random_range(0..3));
            let Some(wing) = to.and_then(|[to, _]| editor.wing(from, to)) else { continue };
            match rng.random::<f64>() {
                chance if chance < split_share => {
                    _ = editor.split(
                        &wing,
                        editor.position(from).lerp(&editor.position(wing.to), rng.random_range(0.3..0.7)),
                    )
                }
                chance if chance < 0.9 => _ = editor.collapse(&wing),
                _ => _ = editor.flip(&wing),
            }
        }
        editor.commit().unwrap();
        changes.push(editor.take_change());
        editor.mesh().snapshot().validate().unwrap();
        let statistics = editor.mesh().snapshot().statistics();
        assert_eq!(
            (
                statistics.boundary_edges,
                statistics.components,
                2 * statistics.vertices - statistics.triangles
            ),
            (0, 1, 4)
        );
        if round % 7 == 0 {
            // Moving every vertex must follow the new topology, also when it writes over an old snapshot.
            let still = editor.mesh().snapshot().to_data();
            for scale in [2.0, 4.0, 0.5, 1.0] {
                editor.show_warped(|position| position * scale).unwrap();
                editor.mesh().snapshot().validate().unwrap();
                assert!(
                    editor.mesh().snapshot().to_data() == still.clone().mapped(|position| position * scale)
                );
            }
        }
        drawing.update(editor.mesh());
        assert_eq!(drawing.1.values().map(Vec::len).sum::<usize>(), statistics.triangles);
    }
    for change in changes.iter().rev() {
        editor.revert(change);
        editor.commit().unwrap();
        editor.mesh().snapshot().validate().unwrap();
    }
    assert!(editor.mesh().snapshot().to_data() == data);
}

#[test]
fn a_mesh_that_is_moved_far_away_is_searched_as_quickly_as_before() {
    let data = shapes::sphere(0.05, 5);
    let mut mesh = Mesh::new(&data).unwrap();
    for distance in [1e3, 1e9, 0.0] {
        let center = Vector::new(distance, -distance, 0.0);
        let moved = data.clone().mapped(|p| p + center);
        mesh.set_positions(&moved.positions).unwrap();
        mesh.snapshot().validate().unwrap();
        let query = palpa_mesh::Query::new(center + Vector::new(0.01, 0.06, 0.02), -Vector::y(), 0.1);
        let location = palpa_mesh::Locator::default().locate(mesh.snapshot(), &query);
        assert!(location.hit.is_some() && location.work.visited < 10, "{location:?}");
        assert!(mesh.snapshot().to_data() == moved);
    }
}
