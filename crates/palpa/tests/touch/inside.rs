//! Closed surfaces that are touched from within.

use crate::{RADII, Rig, STIFFNESS, assert_near, mm};
use palpa::setup::{ObjectSettings, SceneFile};
use palpa::{Material, Vector, shapes};

fn in_a_box(radius: f64, start: Vector) -> (Rig, palpa::Mesh) {
    let mut rig = Rig::new(radius);
    let (mesh, object) = rig.add(&shapes::cuboid(mm(40.0, 40.0, 40.0)), Material::default());
    rig.scene.set_inside(object, true).unwrap();
    rig.start(start);
    (rig, mesh)
}

#[test]
fn the_walls_and_corners_of_a_box_hold_a_probe_in() {
    for radius in RADII {
        let (mut rig, _) = in_a_box(radius, Vector::zeros());
        let room = 0.02 - radius;
        for way in [mm(0.0, -1.0, 0.0), mm(1.0, 1.0, 0.0), mm(-1.0, 1.0, -1.0)] {
            let state = rig.go(way * (room / 0.001) + way);
            assert_near(state.force, -way * STIFFNESS, 1e-3);
        }
    }
}

#[test]
fn a_probe_that_starts_outside_comes_in_freely_and_is_then_held() {
    for radius in RADII {
        let (mut rig, _) = in_a_box(radius, mm(0.0, 40.0, 0.0));
        assert!(rig.trace(Vector::zeros(), 300).iter().all(|state| state.force == Vector::zeros()));
        assert_near(rig.go(mm(0.0, 21.0, 0.0) - Vector::y() * radius).force, -Vector::y() * 0.5, 1e-3);
    }
}

#[test]
fn a_vessel_that_narrows_or_is_replaced_keeps_the_probe_in() {
    let narrow = shapes::cuboid(mm(20.0, 40.0, 40.0));
    for (radius, is_replaced) in RADII.into_iter().flat_map(|radius| [(radius, false), (radius, true)]) {
        let (mut rig, mut mesh) = in_a_box(radius, mm(15.0, 1.0, 2.0));
        match is_replaced {
            true => mesh.replace(palpa::Mesh::new(&narrow.subdivided()).unwrap()),
            false => mesh.set_positions(&narrow.positions).unwrap(),
        }
        assert_near(rig.hold(100).proxy, mm(10.0, 1.0, 2.0) - Vector::x() * radius, 1e-6);
    }
}

#[test]
fn a_scene_file_keeps_and_builds_inside_and_refuses_it_for_tissue() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("vessel.toml");
    let mut file = SceneFile::default();
    file.objects.push(ObjectSettings::new("builtin:cube"));
    file.objects[0].inside = true;
    file.save(&path).unwrap();
    let mut rig = Rig::new(0.0);
    SceneFile::load(&path).unwrap().load_objects(|_| {}).unwrap().build(&rig.scene).unwrap();
    rig.start(Vector::zeros());
    assert_near(rig.go(mm(51.0, 0.0, 0.0)).force, -Vector::x() * 0.5, 1e-3);

    file.objects[0].tissue = Some(Default::default());
    assert!(file.load_objects(|_| {}).unwrap_err().to_string().contains("inside"));
}
