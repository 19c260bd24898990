use crate::{Shell, assert_fails, fetch};
use palpa::{Vector, shapes};

/// A cube of side 2, which is fitted to 0.1 m, and a path that presses 2 mm into its top and slides.
fn shell() -> Shell {
    let shell = Shell::new();
    shell.save("cube.obj", &shapes::cuboid(Vector::repeat(2.0)));
    shell.write(
        "path.csv",
        "t,x,y,z,button\n0,0,0.06,0,0\n0.5,0,0.048,0,1\n1,0,0.048,0,1\n1.5,0.01,0.048,0,1\n",
    );
    shell
}

#[test]
fn info_gives_counts_and_measures() {
    let info = shell().json("info cube.obj");
    let numbers = ["vertices", "triangles", "components", "boundary_edges", "area", "diagonal"]
        .map(|key| info[key].as_f64().unwrap());
    assert_eq!(numbers, [8.0, 12.0, 1.0, 0.0, 24.0, 12f64.sqrt()]);
    assert!(
        (info["volume"].as_f64().unwrap() - 8.0).abs() < 1e-12 && info["repairs"]["flipped_triangles"] == 0
    );
}

#[test]
fn locate_searches_both_ways_unless_told_not_to() {
    let shell = shell();
    shell.write(
        "q.csv",
        "x,y,z,mx,my,mz\n0.5,1.25,0.1,0,-2,0\n0.5,0.75,0.1,0,-1,0\n0.5,1.25,0.1,0,1,0\n0,1,0,0,0,0\n",
    );
    for locator in ["exact", "paper"] {
        let distances = |flags: &str| {
            shell.run(&format!(
                "locate cube.obj --queries q.csv --dist-max 0.5 --out h.csv --locator {locator}{flags}"
            ));
            shell
                .column("h.csv", "distance")
                .iter()
                .map(|distance| (distance * 1e9).round() / 1e9)
                .map(|d| d.is_finite().then_some(d))
                .collect::<Vec<_>>()
        };
        assert_eq!(distances(" --threads 2"), [Some(0.25), Some(-0.25), None, None]);
        assert_eq!(distances(" --ahead --no-coherence"), [Some(0.25), None, None, None]);
        assert_eq!(shell.column("h.csv", "hit"), [1.0, 0.0, 0.0, 0.0]);
    }
}

#[test]
fn replay_gives_the_formulas_forces_and_the_same_again_from_its_own_record() {
    let shell = shell();
    let summary = shell
        .json("replay cube.obj --path path.csv --out a.csv --stiffness 400 --radius 0.001 --friction 0.5");
    assert!(
        summary["ticks"] == 1501
            && summary["late_ticks"] == 0
            && summary["tick_ns"]["p999"].as_u64() > Some(0)
    );
    let [fx, fy] = ["fx", "fy"].map(|name| shell.column("a.csv", name));
    assert!((fy[1000] - 1.2).abs() < 1e-6 && (fx[1500] + 0.6).abs() < 1e-3);
    shell.run("replay cube.obj --path a.csv --out b.csv --stiffness 400 --radius 0.001 --friction 0.5");
    assert_eq!(shell.column("b.csv", "fy"), fy);
}

#[test]
fn replay_morphs_sculpts_and_palpates() {
    let shell = shell();
    shell.save("tall.ply", &shapes::cuboid(Vector::new(2.0, 2.08, 2.0)));
    shell
        .run("replay cube.obj --path path.csv --out m.csv --morph tall.ply --morph-period 1 --morph-rate 60");
    let (weights, heights) = (shell.column("m.csv", "morph"), shell.column("m.csv", "proxy_y"));
    assert!(
        weights[520] > 0.99
            && (520..1500).all(|tick| (heights[tick] - 0.05 - 0.002 * weights[tick]).abs() < 1e-6)
    );

    shell.run("replay cube.obj --path path.csv --out s.csv --brush push --brush-radius 0.01 --detail 0.002 --save dented.ply");
    let info = shell.json("info dented.ply");
    assert!(
        info["triangles"].as_u64() > Some(200)
            && info["boundary_edges"] == 0
            && (7.99..7.9999).contains(&info["volume"].as_f64().unwrap())
    );

    shell.save("slab.obj", &shapes::cuboid(Vector::new(0.3, 2.0, 0.3)));
    let [soft, firm] = [5000, 40_000].map(|young| {
        shell.run(&format!(
            "replay slab.obj --path path.csv --out t.csv --tissue --young {young} --poisson 0.4"
        ));
        shell.column("t.csv", "fy")[1000]
    });
    assert!(0.0 < soft && 3.0 * soft < firm && firm < 1.0, "{soft} and {firm}");
}

#[test]
fn run_strokes_a_scene_and_records_a_path_that_replays() {
    let shell = shell();
    shell.write("scene.toml", "version = 1\n[[object]]\nmesh = 'cube.obj'\nscale = 0.02\nposition = [1, 2, 3]\nmaterial.stiffness = 300\n");
    let summary = shell.json("run scene.toml --seconds 1 --rate 2000 --record r.csv");
    assert_eq!(summary["ticks"].as_u64(), Some(shell.column("r.csv", "t").len() as u64));
    assert!(
        summary["contact_ticks"].as_u64() > Some(0)
            && shell.column("r.csv", "proxy_y").iter().all(|y| *y >= 2.02)
    );
    assert!(shell.json("replay scene.toml --path r.csv --out again.csv")["contact_ticks"].as_u64() > Some(0));
}

#[test]
fn find_answers_in_each_domain_with_every_walk() {
    let shell = shell();
    shell.write("square.obj", "v 0 0 5\nv 4 0 1\nv 4 4 2\nv 0 4 3\nf 1 2 3\nf 1 4 3\n");
    shell.write("tet.mesh", "MeshVersionFormatted 1\nVertices 5 0 0 0 0 4 0 0 0 0 4 0 0 0 0 4 0 4 4 4 0\nTetrahedra 2 1 2 3 4 0 2 3 4 5 0\n");
    shell.write("p.csv", "x,y,z\n2,1,0.5\n1,2,1.5\n-9,0.2,-0.1\n");
    let walks = shell.json("walks");
    for (domain, mesh, expected) in [
        ("planar", "square.obj", [0.0, 1.0, -1.0]),
        ("star", "cube.obj", [2.0, 6.0, 1.0]),
        ("volume", "tet.mesh", [0.0, 1.0, -1.0]),
    ] {
        for walk in walks[domain].as_array().unwrap().iter().filter_map(|walk| walk.as_str()) {
            shell.run(&format!("find {mesh} --domain {domain} --points p.csv --out f.csv --walk {walk}"));
            assert_eq!(shell.column("f.csv", "element"), expected, "{domain} {walk}");
        }
    }
    shell.run("find square.obj --domain planar --points p.csv --out f.csv --svg path.svg");
    assert_eq!(std::fs::read_to_string(shell.path("path.svg")).unwrap().matches("<polyline").count(), 3);
    assert_fails(
        &mut shell.command("find cube.obj --domain planar --points p.csv --out f.csv"),
        1,
        &["cube.obj", "overlaps itself"],
    );
    assert_fails(
        &mut shell.command("find cube.obj --domain star --center -3,0,0 --points p.csv --out f.csv"),
        1,
        &["not star-shaped"],
    );
}

#[test]
fn failures_exit_1_with_one_line_and_wrong_calls_exit_2() {
    let shell = shell();
    shell.write("back.csv", "t,x,y,z\n1,0,0,0\n0,0,0,0\n");
    shell.write("long.csv", "t,x,y,z\n0,0,0,0\n1e18,0,0,0\n");
    shell.write("o.csv", "old");
    for (line, status, words) in [
        ("info gone.obj --json", 1, &["gone.obj"][..]),
        ("replay cube.obj --path back.csv --out o.csv", 1, &["back.csv: line 3"]),
        ("replay cube.obj --path long.csv --out o.csv", 1, &["times are seconds"]),
        ("replay cube.obj --path path.csv --out no/o.csv", 1, &["no/o.csv", "does not exist"]),
        ("replay cube.obj --path path.csv --out o.csv --brush push --save a.xyz", 1, &["a.xyz", ".ply"]),
        ("replay cube.obj --path path.csv --out o.csv --morph builtin:ball", 1, &["same faces"]),
        ("run --profile phantom", 1, &["omni"]),
        ("run --rate 100", 2, &["500"]),
        ("run --radius nan", 2, &["0 or more"]),
        ("run --brush paint", 2, &["push"]),
        ("run --detail 0.001", 2, &["--brush"]),
        ("find cube.obj --domain star --points path.csv --out o.csv --walk lawson", 2, &["plucker"]),
    ] {
        assert_fails(&mut shell.command(line), status, words);
    }
    assert_eq!(std::fs::read_to_string(shell.path("o.csv")).unwrap(), "old");
    assert_eq!(shell.run("--version").stdout, concat!("palpa ", env!("CARGO_PKG_VERSION"), "\n").as_bytes());
    assert!(String::from_utf8_lossy(&shell.run("completions bash").stdout).contains("--brush-radius"));
}

#[test]
#[cfg(unix)]
fn a_save_that_runs_out_of_room_leaves_the_old_file_whole() {
    let shell = shell();
    shell.write("old.obj", "old");
    // A limit on file size fails a write part of the way, as a full disk does.
    let script = "trap '' XFSZ; ulimit -f 64; exec \"$0\" replay builtin:ball --path path.csv --out /dev/null --save old.obj";
    let mut command = std::process::Command::new("sh");
    assert_fails(
        command.args(["-c", script, env!("CARGO_BIN_EXE_palpa")]).current_dir(shell.path("")),
        1,
        &["old.obj: cannot write"],
    );
    assert_eq!(std::fs::read_to_string(shell.path("old.obj")).unwrap(), "old");
}

#[test]
#[ignore = "needs PALPA_MESHES"]
fn the_simulated_hand_stays_on_real_meshes_even_while_every_vertex_moves() {
    let shell = Shell::new();
    for name in ["brain-icbm152.ply", "lilium.obj", "footbones.ply", "heart.ply"] {
        fetch(&shell, &format!("real/{name}"));
        let data = palpa::io::load(shell.path(name)).unwrap();
        let center = data.bounds().center();
        shell.save("target.ply", &data.mapped(|p| center + (p - center) * 1.04));
        let summary = shell.json(&format!("run {name} --seconds 3 --morph target.ply"));
        assert!(
            summary["contact_ticks"].as_f64() > summary["ticks"].as_f64().map(|ticks| 0.5 * ticks),
            "{name}: {summary}"
        );
    }
}
