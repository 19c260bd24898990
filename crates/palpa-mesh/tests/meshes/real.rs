//! Real meshes, from the folder in `PALPA_MESHES`.

use crate::locate::check_against_brute_force;
use crate::{assert_close, random};
use palpa_mesh::io::{self, Model};
use palpa_mesh::{Mesh, TetrahedronId, Vector, VolumeMesh};
use palpa_walk::predicates::orient3d;
use palpa_walk::volume::{Locator, Options, Start, Tetrahedra, Walk};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

/// Triangles as fans, welded vertices, components and the diagonal, as trimesh measures them.
#[allow(clippy::approx_constant)]
const FILES: [(&str, usize, usize, usize, f64); 46] = [
    ("paper/cow.obj", 5804, 2903, 1, 12.711),
    ("paper/fandisk.obj", 12946, 6475, 1, 7.6156),
    ("paper/triceratops.obj", 5660, 2832, 1, 20.207),
    ("paper/gargoyle.off", 20000, 10002, 1, 0.98948),
    ("paper/horse.off", 39698, 19851, 1, 1.3795),
    ("paper/skull.off", 40000, 20002, 1, 32.108),
    ("paper/stanford-bunny.obj", 69451, 34834, 1, 0.25025),
    ("paper/dinosaur.off", 28096, 14050, 1, 2.4579),
    ("real/liver.obj", 4384, 2194, 1, 9.1835),
    ("real/tooth.obj", 8768, 4384, 2, 626.03),
    ("real/heart.ply", 184240, 61617, 12, 26.649),
    ("real/brain-icbm152.ply", 163840, 81924, 2, 256.24),
    ("real/igea.ply", 268686, 134345, 1, 0.1564),
    ("real/nefertiti.obj", 70000, 35002, 1, 658.15),
    ("real/spot.obj", 5856, 2930, 1, 2.5881),
    ("real/salad-bowl.obj", 1408, 706, 1, 0.92253),
    ("real/lilium.obj", 6590, 3389, 1, 2.8602),
    ("real/plane-holes.obj", 16747, 8519, 1, 20.28),
    ("real/footbones.ply", 4204, 2154, 26, 12.603),
    ("real/beetle.obj", 2053, 1148, 2, 1.0083),
    ("real/adis16480.stl", 7436, 3672, 1, 0.065886),
    ("real/bumpy.off", 2496, 1250, 1, 15.167),
    ("formats/obj-quads-suzanne.obj", 968, 505, 1, 3.7754),
    ("formats/obj-ngons-uv-spot.obj", 372, 188, 1, 2.7494),
    ("formats/obj-concave-ngon.obj", 64, 64, 1, 2.1001),
    ("formats/obj-negative-indices.obj", 12, 8, 1, 3.4641),
    ("formats/obj-missing-mtl-cornell.obj", 36, 28, 4, 960.74),
    ("formats/obj-vertex-colours.obj", 12, 8, 1, 1.7321),
    ("formats/obj-crlf-continuation.obj", 66, 35, 1, 20.616),
    ("formats/stl-ascii.stl", 285, 146, 1, 5.1962),
    ("formats/stl-binary.stl", 260, 132, 1, 34.641),
    ("formats/stl-binary-solid-header.stl", 1252, 618, 1, 366.54),
    ("formats/stl-multi-solid.stl", 32, 20, 2, 1.3057),
    ("formats/ply-ascii-quads.ply", 12, 8, 1, 1.7321),
    ("formats/ply-little-endian-extra.ply", 1000, 502, 1, 0.23866),
    ("formats/ply-big-endian-horse.ply", 96966, 48485, 1, 0.25304),
    ("formats/off-comments.off", 12, 8, 1, 5.164),
    ("formats/glb-transforms-truck.glb", 3624, 1840, 13, 6.1784),
    ("formats/glb-nested-nodes.glb", 36, 24, 3, 3.6724),
    ("formats/gltf-embedded-box.gltf", 12, 8, 1, 1.7321),
    ("formats/tet-liver-gmsh1.msh", 276, 140, 1, 9.272),
    ("formats/tet-liver-gmsh22.msh", 276, 140, 1, 9.272),
    ("formats/tet-beams-gmsh22.msh", 408, 204, 1, 2.6019),
    ("formats/tet-cube-gmsh41.msh", 24, 14, 1, 1.7321),
    ("formats/tet-octopus-medit.mesh", 898, 451, 1, 1.3488),
    ("formats/tet-cylinder-vtk.vtk", 440, 222, 1, 0.11489),
];

fn open(name: &str) -> Model {
    io::load_model(
        std::path::Path::new(&std::env::var_os("PALPA_MESHES").expect("PALPA_MESHES is not set")).join(name),
        |_| {},
    )
    .unwrap()
}

#[test]
#[ignore = "needs PALPA_MESHES"]
fn every_file_loads_whole_and_is_located_exactly() {
    let mut rng = SmallRng::seed_from_u64(1);
    for (name, triangles, vertices, components, diagonal) in FILES {
        let data = open(name).into_surface();
        let mesh = Mesh::new(&data).unwrap();
        let statistics = mesh.snapshot().statistics();
        mesh.snapshot().validate().unwrap();
        assert_close(statistics.diagonal, diagonal, 1e-4);
        assert_eq!(
            (data.triangles.len(), statistics.vertices, statistics.components),
            (triangles, vertices, components),
            "{name}"
        );

        let repaired = mesh.snapshot().to_data();
        let near = |_| {
            (
                repaired.positions[rng.random_range(0..vertices)] + random(&mut rng, 0.01 * diagonal),
                random(&mut rng, 1.0),
            )
        };
        let probes: Vec<_> = (0..60).map(near).collect();
        assert!(
            check_against_brute_force(
                &repaired,
                &Mesh::new(&repaired).unwrap(),
                &probes,
                0.1 * diagonal,
                false
            ) > 0,
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs PALPA_MESHES"]
fn the_concave_polygon_has_the_area_of_the_shoelace_formula() {
    let data = open("formats/obj-concave-ngon.obj").into_surface();
    // Triangles that overlapped or turned over would add to the one sum and not to the other.
    let normals = || data.corners().map(|[a, b, c]| (b - a).cross(&(c - a)));
    assert_close(normals().map(|normal| normal.norm()).sum(), normals().sum::<Vector>().norm(), 1e-9);
}

#[test]
#[ignore = "needs PALPA_MESHES"]
fn every_volume_walk_agrees_with_brute_force_on_every_tetrahedral_file() {
    let mut rng = SmallRng::seed_from_u64(1);
    for (name, .., diagonal) in FILES.into_iter().filter(|(name, ..)| name.contains("tet-")) {
        let Model::Volume(data) = open(name) else { panic!("{name} is not a volume") };
        let volume = VolumeMesh::new(data).unwrap();
        let ids = || (0..volume.tetrahedron_count() as u32).map(TetrahedronId);
        let holds = |id, point: Vector| {
            let with_point =
                |at: usize| std::array::from_fn(|i| if i == at { point } else { volume.corners(id)[i] });
            (0..4).map(with_point).all(|[a, b, c, d]| orient3d(&a, &b, &c, &d) >= 0.0)
        };
        // Nodes, and the middles of edges, faces and tetrahedra; and points thrown about.
        let mut point = |(id, count): (TetrahedronId, usize)| match count {
            0 => volume.corners(id)[0] + random(&mut rng, 0.1 * diagonal),
            _ => volume.corners(id)[..count].iter().sum::<Vector>() / count as f64,
        };
        let points: Vec<_> = ids()
            .cycle()
            .zip((0..5).cycle())
            .take(1000)
            .map(&mut point)
            .map(|p| (p, ids().any(|id| holds(id, p))))
            .collect();
        for (&walk, &start) in
            Walk::ALL.iter().flat_map(|walk| Start::ALL.iter().map(move |start| (walk, start)))
        {
            let mut options = Options::default();
            (options.walk, options.start) = (walk, start);
            let mut locator = Locator::new(&volume, options);
            for &(point, is_inside) in &points {
                assert_eq!(
                    locator.locate(point).element.map(|id| holds(id, point)),
                    is_inside.then_some(true),
                    "{name} {walk:?}"
                );
            }
        }
    }
}
