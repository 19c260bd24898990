//! Palpa's own formats. Each version's sample must open, whole, for ever.

use crate::mm;
use palpa::deform::{BrushKind, Fixed, Pin, TissueOptions};
use palpa::device::Trajectory;
use palpa::setup::{DeviceKind, Loaded, SceneFile};
use palpa::{Effect, ProbeState, Record, Rotation, Texture, Vector};
use std::path::{Path, PathBuf};

pub fn real_mesh(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("PALPA_MESHES").expect("PALPA_MESHES is not set")).join(name)
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

#[test]
fn a_version_1_scene_opens_whole_and_survives_being_saved_elsewhere() {
    let scene = SceneFile::load(sample("scene-v1.toml")).unwrap();
    assert_eq!(
        (scene.device.kind, scene.device.radius, scene.brush.map(|brush| brush.kind)),
        (DeviceKind::Dhd, 0.001, Some(BrushKind::Inflate))
    );
    assert!(matches!(scene.objects[0].material.texture, Some(Texture::Image { width: 0.02, .. })));
    assert_eq!((scene.effects.len(), &scene.effects[0]), (6, &Effect::Viscosity { damping: 1.0 }));
    let [Ok(Loaded::Rigid(mesh, pose)), Ok(Loaded::Soft(tissue))] =
        [0, 1].map(|at| scene.objects[at].load(|_| {}))
    else {
        panic!()
    };
    crate::assert_near(pose.to_scene(mesh.snapshot().bounds().max), mm(90.0, 10.0, 0.0), 1e-9);
    assert_eq!(
        (tissue.options().regions[&1].young, tissue.options().needle.unwrap().puncture_force),
        (9e4, 0.8)
    );

    let folder = tempfile::tempdir().unwrap();
    scene.save(folder.path().join("copy.toml")).unwrap();
    assert_eq!(SceneFile::load(folder.path().join("copy.toml")), Ok(scene));
}

#[test]
fn a_version_2_scene_opens_whole_and_survives_being_saved_elsewhere() {
    let scene = SceneFile::load(sample("scene-v2.toml")).unwrap();
    assert_eq!(scene.gravity, Some(Vector::new(0.0, -1.62, 0.0)));
    assert_eq!(scene.objects[0].body.map(|body| body.mass), Some(0.2));
    assert!(matches!(scene.objects[0].load(|_| {}), Ok(Loaded::Free(..))));
    let square = palpa::io::load(sample("square.obj")).unwrap();
    let furthest = square.positions.iter().map(Vector::norm).fold(0.0, f64::max);
    let reach = scene.device.load_tool().unwrap().unwrap().reach();
    assert!((reach / (0.01 * furthest) - 1.0).abs() < 0.01);

    let folder = tempfile::tempdir().unwrap();
    scene.save(folder.path().join("copy.toml")).unwrap();
    assert_eq!(SceneFile::load(folder.path().join("copy.toml")), Ok(scene));
}

#[test]
fn a_version_3_scene_opens_whole_and_survives_being_saved_elsewhere() {
    let scene = SceneFile::load(sample("scene-v3.toml")).unwrap();
    let [Ok(Loaded::Soft(cube)), Ok(Loaded::Soft(organ))] = [0, 1].map(|at| scene.objects[at].load(|_| {}))
    else {
        panic!()
    };
    let TissueOptions { material, fixed, pins, bed, grip_force, .. } = cube.options();
    assert_eq!((material.young, material.relaxation_time, material.relaxation), (5490.0, 2.0, 0.3));
    assert_eq!((fixed, *bed, *grip_force), (&Fixed::Nodes(Vec::new()), false, 2.5));
    assert_eq!(pins[1], Pin::Ball { center: Vector::y() * -0.05, radius: 0.01 });
    assert_eq!(organ.options().pins, [Pin::Region { tag: 1 }]);

    let folder = tempfile::tempdir().unwrap();
    scene.save(folder.path().join("copy.toml")).unwrap();
    assert_eq!(SceneFile::load(folder.path().join("copy.toml")), Ok(scene));
}

#[test]
fn a_version_4_scene_opens_whole_and_survives_being_saved_elsewhere() {
    let scene = SceneFile::load(sample("scene-v4.toml")).unwrap();
    let loaded = [0, 1, 2].map(|at| scene.objects[at].load_with_material(|_| {}).unwrap());
    let [(_, labelled), (Loaded::Rigid(edited, _), valued), (Loaded::Soft(cube), _)] = loaded else {
        panic!()
    };
    let anatomy = labelled.anatomy.unwrap();
    let nerve = Vector::x() * 4.0;
    assert_eq!((labelled.drill_rate, anatomy.label_at(&nerve)), (Some(3e-8), Some(2)));
    assert_eq!((anatomy.hardness_at(&nerve), anatomy.color_at(&nerve)), (0.25, [1.0, 1.0, 0.0]));
    assert!(anatomy.label(2).is_some_and(|label| label.marked && label.name.as_deref() == Some("nerve")));
    assert_eq!(
        (edited.snapshot().triangle_count(), valued.anatomy.unwrap().hardness_at(&(0.75 * nerve))),
        (2, 4.0)
    );
    assert_eq!(cube.options().material.toughness, 120.0);

    let folder = tempfile::tempdir().unwrap();
    scene.save(folder.path().join("copy.toml")).unwrap();
    let copy = SceneFile::load(folder.path().join("copy.toml")).unwrap();
    assert_eq!((&copy.objects[0].labels, &copy.objects[2]), (&scene.objects[0].labels, &scene.objects[2]));
    assert!(copy.objects[1].load(|_| {}).is_ok() && copy.objects[1].hardness == scene.objects[1].hardness);
}

#[test]
fn a_scenes_mistakes_are_named_with_their_lines() {
    let folder = tempfile::tempdir().unwrap();
    for (text, words) in [
        (
            "version = 1\n[[object]]\nmesh = 'a.obj'\n[object.material]\nstifness = 3",
            "line 5: unknown field `stifness`",
        ),
        (
            "version = 1\n\n[[effect]]\nkind = 'viscosity'\ndamping = 1\nspeed = 2",
            "line 6: unknown field `speed`",
        ),
        ("version = 1\n[device]\nradius = 'big'", "line 3: invalid type"),
        ("version = 1\n[[object]]\nmesh = 'a.obj'\nfit = -1", "object 1: `fit` or `scale` must be"),
        ("version = 7\nnew_thing = 1", "update Palpa"),
        (
            "version = 1\n[[object]]\nmesh = \"models\\skull.obj\"",
            "line 3: a backslash in double quotes is an escape: write a path with forward",
        ),
        (
            "version = 1\n[[object]]\nmesh = \"models\\tooth.obj\"",
            "was taken for an escape: write a path with forward",
        ),
        (
            "version = 5\n[[object]]\nmesh = 'a'\ngroup = 'g'\n[[object]]\nmesh = 'b'\ngroup = 'g'\nfit = 1",
            "object 2: the group `g`",
        ),
        ("[device]", "missing field `version`"),
    ] {
        std::fs::write(folder.path().join("scene.toml"), text).unwrap();
        let message = SceneFile::load(folder.path().join("scene.toml")).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_version_1_record_opens_as_a_path() {
    let path = Trajectory::load(sample("record-v1.csv")).unwrap();
    assert_eq!(path.span(), 0.0..=0.003);
    crate::assert_near(path.at(0.002).position, mm(2.0, 49.0, 0.0), 1e-12);
    assert!(path.at(0.0).lifted && !path.at(0.002).lifted && path.at(0.002).buttons.is_down(0));
    assert_eq!(path.at(0.002).orientation, Rotation::identity());
}

#[test]
fn a_version_2_record_opens_as_a_path_that_turns() {
    let path = Trajectory::load(sample("record-v2.csv")).unwrap();
    crate::assert_near(path.at(0.002).position, mm(2.0, 49.0, 0.0), 1e-12);
    crate::assert_near(path.at(0.002).orientation * Vector::z(), Vector::new(0.0, 0.96, 0.28), 1e-12);
}

#[test]
fn a_version_3_record_opens_as_a_path_and_a_newer_one_is_refused() {
    let path = Trajectory::load(sample("record-v3.csv")).unwrap();
    crate::assert_near(path.at(0.002).position, mm(2.0, 49.0, 0.0), 1e-12);
    crate::assert_near(path.at(0.002).orientation * Vector::z(), Vector::new(0.0, 0.96, 0.28), 1e-12);
    assert!(path.at(0.0).lifted && path.at(0.002).buttons.is_down(0));

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("newer.csv"), "t,x,y,z,palpa_record\n0,0,0,0,4").unwrap();
    assert!(Trajectory::load(folder.path().join("newer.csv")).unwrap_err().cause.contains("newer Palpa"));
}

#[test]
fn a_record_has_the_samples_columns_and_marks_the_ticks_that_were_held() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("record.csv");
    let mut record = Record::create(&file).unwrap();
    for (time, held) in [(0.0, false), (0.001, true), (0.002, false)] {
        let mut state = ProbeState::default();
        (state.time, state.held) = (time, held);
        record.push(&state).unwrap();
    }
    record.finish().unwrap();

    let [text, expected] =
        [&file, &sample("record-v3.csv")].map(|path| std::fs::read_to_string(path).unwrap());
    assert_eq!(text.lines().next(), expected.lines().next());
    let rows: Vec<Vec<_>> = text.lines().map(|line| line.split(',').collect()).collect();
    let column = |name| {
        let place = rows[0].iter().position(|heading| *heading == name).unwrap();
        rows[1..].iter().map(|row| row[place]).collect::<Vec<_>>()
    };
    assert_eq!(column("held"), ["0", "1", "0"]);
    assert_eq!(column("palpa_record"), ["3"; 3]);
    assert_eq!(Trajectory::load(&file).unwrap().span(), 0.0..=0.002);
}

#[test]
fn the_bundled_scenes_load() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../assets/scenes");
    for (name, objects, soft) in [("feel.toml", 4, 0), ("biopsy.toml", 1, 1), ("organ-on-table.toml", 2, 1)] {
        let scene = palpa::setup::SceneFile::load(folder.join(name)).unwrap();
        let loaded: Vec<_> = scene.objects.iter().map(|object| object.load(|_| {}).unwrap()).collect();
        let is_soft = |object: &&palpa::setup::Loaded| matches!(object, palpa::setup::Loaded::Soft(_));
        assert_eq!((loaded.len(), loaded.iter().filter(is_soft).count()), (objects, soft), "{name}");
    }
}

#[test]
fn a_version_5_scene_places_its_group_together_and_survives_being_saved_elsewhere() {
    let folder = tempfile::tempdir().unwrap();
    SceneFile::load(sample("scene-v5.toml")).unwrap().save(folder.path().join("copy.toml")).unwrap();
    let both = palpa::io::load(sample("square.obj")).unwrap().positions.into_iter();
    let both =
        palpa::Bounds::around(both.chain(palpa::io::load(sample("two-regions.vtk")).unwrap().positions));
    let placed = |point: Vector| (point - both.center()) * 0.2 / both.size().max() + Vector::y() * 0.5;
    for path in [sample("scene-v5.toml"), folder.path().join("copy.toml")] {
        let loaded = SceneFile::load(path).unwrap().load_objects(|_| {}).unwrap();
        assert!(loaded.warnings().is_empty(), "{:?}", loaded.warnings());
        let scene = palpa::Scene::new();
        let built = loaded.build(&scene).unwrap();
        let [square, tissue] = [0, 1].map(|number| built.objects[number].id());
        crate::assert_near(scene.pose(square).unwrap().to_scene(Vector::x()), placed(Vector::x()), 1e-12);
        let corner = scene.mesh(tissue).unwrap().latest().to_data().bounds().max;
        crate::assert_near(corner, placed(Vector::new(9.0, 2.0, 2.0)), 1e-9);
    }
}

#[test]
fn files_that_lose_their_places_and_a_region_that_matches_nothing_are_warned_of() {
    let mut scene = SceneFile::load(sample("scene-v5.toml")).unwrap();
    for object in &mut scene.objects {
        object.group = None;
        object.position = Vector::zeros();
    }
    scene.objects[1].tissue.as_mut().unwrap().region_array = Some("first".into());
    let warnings = scene.load_objects(|_| {}).unwrap().warnings().concat();
    assert!(
        warnings.contains("the same `group`")
            && warnings.contains("no cell matches `regions.4`: its tags are 3"),
        "{warnings}"
    );
}

#[test]
fn paths_read_as_labs_write_them() {
    let folder = tempfile::tempdir().unwrap();
    let load = |text: &str| {
        std::fs::write(folder.path().join("path"), text).unwrap();
        Trajectory::load(folder.path().join("path")).map_err(|error| error.to_string())
    };
    for text in [
        "a title with t x y z in it\nt,x,y,z\n0,0,0,0\n1.5,0.001,0.002,0.003",
        "# t  x \t y z\n 0 0 0 0\n\n1.5\t0.001  0.002 0.003 ",
        "Time (ms) X [mm] Y [mm] Z [mm]\n0 0 0 0\n1500 1 2 3",
        "Time (ms),pos_x [mm],vel_x [mm/s],pos_y [mm],pos_z [mm]\n0,0,0,0,0\n1500,1,9,2,3",
        "time_us;posX_cm;posY_cm;posZ_cm;rot_x\n0;0;0;0;0\n1500000;0,1;0,2;0,3;90",
        "t,x,y,z\n[ms],[mm],[mm],[m]\n0,0,0,0\n1500,1,2,0.003",
        "timestamp,x,y,z\n1700000000000,0,0,0\n1700000001500,0.001,0.002,0.003",
        "%time,field.header.stamp,field.pose.position.x,field.pose.position.y,field.pose.position.z,field.twist.linear.x\n\
         1700000000000000000,0,0,0,0,0\n1700000001500000000,0,0.001,0.002,0.003,9",
        "header.stamp.sec,header.stamp.nanosec,point.x,point.y,point.z\n1700000000,0,0,0,0\n1700000001,500000000,0.001,0.002,0.003",
    ] {
        let path = load(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert!(
            *path.span().start() == 0.0 && (path.span().end() - 1.5).abs() < 1e-6,
            "{text}: {:?}",
            path.span()
        );
        crate::assert_near(path.at(2.0).position, mm(1.0, 2.0, 3.0), 1e-15);
    }
    let turned =
        load("time,x,y,z,orientation.x,orientation.y,orientation.z,orientation.w\n0,0,0,0,1,0,0,0").unwrap();
    assert_eq!(turned.at(0.0).orientation * Vector::y(), -Vector::y());
    assert!(load("t,x [px],y,z\n0,0,0,0").unwrap_err().contains("the unit `px`"));
    assert!(
        load("t,left_pos_x,right_pos_x,y,z\n0,0,0,0,0")
            .unwrap_err()
            .contains("both `left_pos_x` and `right_pos_x`")
    );
}

#[test]
fn a_tissue_is_refined_as_its_files_version_had_it_even_once_that_is_saved_as_a_later_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("organ.toml");
    let is_refined =
        |scene: &SceneFile| scene.objects[0].tissue.as_ref().and_then(|tissue| tissue.refined) != Some(false);
    for (version, keys, expected) in [(5, "", true), (6, "", false), (6, "tissue.refined = true", true)] {
        std::fs::write(&path, format!("version = {version}\n[[object]]\nmesh = 'builtin:organ'\n{keys}"))
            .unwrap();
        let mut scene = SceneFile::load(&path).unwrap();
        assert_eq!(is_refined(&scene), expected, "{version}, {keys}");
        scene.objects[0].name = Some("liver".into());
        scene.save(&path).unwrap();
        assert!(std::fs::read_to_string(&path).unwrap().starts_with("version = 6"));
        assert_eq!(is_refined(&SceneFile::load(&path).unwrap()), expected, "{version}, {keys}");
    }
}
