//! Seeded mutation of a sample of each format. `PALPA_FUZZ_ROUNDS` makes it run longer.

use crate::formats::{OBJ, OFF, PLY, STL, VOLUMES, big_endian_ply, gltf, saved};
use palpa_mesh::io;
use palpa_mesh::io::Table;
use palpa_mesh::{Mesh, Vector, shapes};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng, rngs::SmallRng};

const WORDS: [&str; 20] = [
    "0",
    "1",
    "-1",
    "3",
    "4294967295",
    "18446744073709551615",
    "-9223372036854775808",
    "1e308",
    "nan",
    "1,5",
    " ",
    "\n",
    "\r",
    "\\",
    "#",
    "\"",
    "é",
    "/",
    ";",
    "+2",
];

fn mutate(bytes: &mut Vec<u8>, rng: &mut SmallRng) {
    let at = rng.random_range(0..=bytes.len());
    let end = (at + rng.random_range(0..12)).min(bytes.len());
    let word_end = bytes[at..]
        .iter()
        .position(|byte| !byte.is_ascii_alphanumeric())
        .map_or(bytes.len(), |length| at + length);
    match rng.random_range(0..12) {
        0 => bytes.truncate(at),
        1 => _ = bytes.drain(at..end),
        2 => _ = bytes.splice(at..at, bytes[rng.random_range(0..=at)..end].to_vec()),
        3 | 4 => bytes[at..end]
            .iter_mut()
            .take(2)
            .for_each(|byte| *byte = *[0, 0xFF, 0x80, rng.random()].choose(rng).unwrap()),
        _ => _ = bytes.splice(at..word_end, WORDS.choose(rng).unwrap().bytes()),
    }
}

fn fuzz(samples: &[Vec<u8>], share: usize, read: impl Fn(&[u8]) -> bool + std::panic::RefUnwindSafe) {
    let rounds = std::env::var("PALPA_FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap()) / share;
    let mut rng = SmallRng::seed_from_u64(rounds as u64);
    for sample in samples {
        let mut accepted = 0;
        for _ in 0..rounds {
            let mut bytes = sample.clone();
            (0..rng.random_range(1..4)).for_each(|_| mutate(&mut bytes, &mut rng));
            let outcome = std::panic::catch_unwind(|| read(&bytes));
            accepted += usize::from(
                outcome.unwrap_or_else(|_| panic!("it panicked on \"{}\"", bytes.escape_ascii())),
            );
        }
        assert!(
            0 < accepted && accepted < rounds,
            "mutations of \"{}\" must both pass and fail",
            sample.escape_ascii()
        );
    }
}

#[test]
fn no_mutation_of_a_mesh_file_panics_and_what_is_read_is_sound() {
    let scene = gltf(r#"{"children":[1],"rotation":[0,0,0,1]},{"mesh":0}"#, "");
    let concave = "v 2 0 1\nv 1 0 1\nv 1 0 2\nv 0 0 2\nv 0 0 0\nv 2 0 0\nf 1 2 3 4 5 6\nf -1 -2 -3\n";
    let texts = [OBJ, OFF, PLY, STL, concave, &scene].into_iter().chain(VOLUMES).map(Vec::from);
    let binaries =
        ["stl", "ply", "glb", "vtp"].map(|extension| saved(&shapes::cuboid(Vector::repeat(1.0)), extension));
    fuzz(
        &texts
            .chain(binaries)
            .chain([big_endian_ply()])
            .chain(crate::binary_volumes::samples())
            .collect::<Vec<_>>(),
        1,
        |bytes| {
            let mesh = io::parse(bytes, "fuzz").ok().and_then(|model| Mesh::new(&model.into_surface()).ok());
            mesh.inspect(|mesh| _ = mesh.snapshot().validate().unwrap()).is_some()
        },
    );
}

#[test]
fn no_mutation_of_a_table_panics() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    fuzz(&["title\nx;y;b\n1,5;2;true\n\n3;\"4\";\n".into(), "x,y\n1.5,2e3\n-3,4\n".into()], 10, |bytes| {
        std::fs::write(&path, bytes).unwrap();
        Table::read(&path, &["x", "y"], &["b"]).is_ok()
    });
}

#[test]
fn no_mutation_of_a_scan_panics() {
    let folder = tempfile::tempdir().unwrap();
    let mut files = crate::scans::files([3, 2, 2]);
    files.pop().iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let path = folder.path().join("scan");
    fuzz(&files.into_iter().map(|(_, bytes)| bytes).collect::<Vec<_>>(), 4, |bytes| {
        std::fs::write(&path, bytes).unwrap();
        let scan = io::load_scan(&path, |_| {}).ok();
        scan.and_then(|scan| palpa_mesh::contour(&scan, scan.range()[0], |_| {}).ok()).is_some()
    });
}

/// With looks, in a file, so that others can be beside it.
fn fuzz_as(name: &str, samples: &[Vec<u8>], share: usize, wrap: fn(&[u8]) -> Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("my looks.mtl"), "newmtl a b\nKd 1 0 0\n").unwrap();
    std::fs::write(folder.path().join("a.node"), "4 3 0 0\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n").unwrap();
    std::fs::write(folder.path().join("a.ele"), "1 4 1\n1 1 3 2 4 7\n").unwrap();
    let path = folder.path().join(name);
    fuzz(samples, share, |bytes| {
        std::fs::write(&path, wrap(bytes)).unwrap();
        let Ok(contents) = crate::looks::open(&path) else { return false };
        let data = contents.model.into_surface();
        assert!(contents.looks.is_none_or(|looks| looks.faces.len() == data.triangles.len()));
        Mesh::new(&data).inspect(|mesh| _ = mesh.snapshot().validate().unwrap()).is_ok()
    });
}

#[test]
fn no_mutation_of_a_grid_or_of_a_file_with_looks_panics() {
    let plain = <[u8]>::to_vec;
    fuzz_as(
        "fuzz",
        &[crate::grids::samples(), crate::looks::samples().map(Vec::from).into()].concat(),
        4,
        plain,
    );
    fuzz_as("fuzz.3ds", &crate::exchange::samples(), 4, plain);
    fuzz_as("fuzz", &[crate::exchange::three_mf_model()], 4, crate::exchange::three_mf_of);
    fuzz_as("a.node", &["4 3 0 1\n1 0 0 0 1\n2 1 0 0 1\n3 0 1 0 1\n4 0 0 1 1\n".into()], 4, plain);
    fuzz_as("a.ele", &["1 4 1\n1 1 3 2 4 7\n".into()], 4, plain);
}

#[test]
#[ignore = "needs PALPA_MESHES"]
fn no_mutation_of_a_compressed_file_panics() {
    let names = ["glb-draco-box.glb", "glb-meshopt-pirate.glb", "fbx-max-geometric-transform.fbx"];
    fuzz_as(
        "fuzz",
        &names.map(|name| std::fs::read(crate::exchange::real_file(name)).unwrap()),
        4,
        <[u8]>::to_vec,
    );
}

#[test]
fn no_mutation_of_a_labs_path_panics() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("path.txt");
    fuzz(&["# Time (ms) pos_x [mm]\n1 2\n".into(), "t,posX\nms,mm\n1,2\n".into()], 10, |bytes| {
        std::fs::write(&path, bytes).unwrap();
        Table::read_path(&path, &["t", "x"], &["qw", "qx"]).is_ok()
    });
}
