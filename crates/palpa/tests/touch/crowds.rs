//! Objects that sleep while they are out of reach, and wake in time.

use crate::{RADII, Rig, STIFFNESS, assert_near, mm};
use palpa::{Event, Magnet, Material, Mesh, MeshData, ObjectId, Pose, Rotation, Vector, shapes};

/// The first object never sleeps, so this adds one that is far away.
fn behind_a_first_object(radius: f64) -> Rig {
    let rig = Rig::new(radius);
    rig.add(&shapes::sphere(0.001, 1).mapped(|p| p + mm(500.0, 0.0, 0.0)), Material::default());
    rig
}

fn floor() -> MeshData {
    shapes::plane(0.1, 10)
}

#[test]
fn objects_out_of_reach_cost_nothing_however_they_move() {
    let [alone, among_many] = [0, 1000].map(|count| {
        let mut rig = Rig::new(0.001);
        rig.add(&floor(), Material::default());
        let cube = shapes::cuboid(mm(2.0, 2.0, 2.0));
        let mut mesh = Mesh::new(&cube).unwrap();
        let place = |number: usize| mm((number % 30) as f64 - 15.0, 30.0, (number / 30) as f64 - 15.0);
        let add = |number| rig.scene.add(mesh.feed(), Pose::at(place(number)), Material::default()).unwrap();
        let objects: Vec<ObjectId> = (0..count).map(add).collect();
        rig.start(mm(0.0, 0.5, 0.0));
        let mut used = Vec::new();
        for frame in 0..20 {
            let turn = Rotation::new(Vector::x() * f64::from(frame));
            for (number, object) in objects.iter().enumerate() {
                rig.scene
                    .set_pose(*object, Pose::new(place(number) + turn * mm(0.0, 5.0, 0.0), turn, 1.0))
                    .unwrap();
            }
            mesh.set_positions(&cube.clone().mapped(|p| p * (1.0 + 0.01 * f64::from(frame))).positions)
                .unwrap();
            used.extend(
                rig.trace(mm(0.1 * f64::from(frame), 0.5, 0.0), 16).iter().map(|state| state.budget_used),
            );
        }
        used
    });
    assert_eq!(alone, among_many);
}

#[test]
fn a_sleeping_object_that_leaps_over_the_probe_carries_it() {
    for (radius, by_pose) in RADII.into_iter().flat_map(|radius| [(radius, false), (radius, true)]) {
        // All but the last of several orders are never seen by the servo.
        for heights in [&[20.0][..], &[-30.0, 20.0], &[10.0, 15.0, 20.0]] {
            let mut rig = behind_a_first_object(radius);
            let (mut mesh, object) = rig.add(&floor(), Material::default());
            rig.start(mm(1.0, 12.0, 2.0));
            for height in heights {
                match by_pose {
                    true => rig.scene.set_pose(object, Pose::at(mm(0.0, *height, 0.0))).unwrap(),
                    false => {
                        mesh.set_positions(&floor().mapped(|p| p + mm(0.0, *height, 0.0)).positions).unwrap()
                    }
                }
            }
            assert_near(rig.hold(40).proxy, mm(1.0, 20.0, 2.0) + Vector::y() * radius, 1e-6);
        }
    }
}

#[test]
fn a_stab_wakes_what_is_in_its_way_as_that_now_is() {
    for radius in RADII {
        let mut rig = behind_a_first_object(radius);
        let (mut mesh, object) = rig.add(&floor(), Material::default());
        rig.start(mm(1.0, 30.0, 2.0));
        for round in 1..=3 {
            // It falls asleep, and is then remeshed, moved and given another material.
            rig.hold(100);
            let height = f64::from(round);
            mesh.replace(
                Mesh::new(&shapes::plane(0.1, 5 * round).mapped(|p| p + mm(0.0, height, 0.0))).unwrap(),
            );
            rig.scene.set_pose(object, Pose::at(mm(0.0, -2.0 * height, 0.0))).unwrap();
            rig.scene.set_material(object, Material::default().with_stiffness(100.0 * height)).unwrap();
            rig.hold(20);
            let state = rig.trace(mm(1.0, -height - 1.0, 2.0), 1)[0];
            assert_near(state.proxy, mm(1.0, -height, 2.0) + Vector::y() * radius, 1e-6);
            assert_near(rig.hold(50).force, Vector::y() * 100.0 * height * (0.001 + radius), 1e-3);
            rig.go(mm(1.0, 30.0, 2.0));
        }
    }
}

#[test]
fn a_sleeping_magnet_pulls_from_the_edge_of_its_range() {
    let mut rig = behind_a_first_object(0.0);
    let mut material = Material::default();
    material.magnet = Some(Magnet::new(0.6, 0.02));
    rig.add(&floor(), material);
    rig.start(mm(0.0, 40.0, 0.0));
    for state in rig.trace(mm(0.0, 10.0, 0.0), 600) {
        assert_near(state.force, -Vector::y() * (0.6 * (1.0 - state.position.y / 0.02)).max(0.0), 2e-4);
    }
}

#[test]
fn a_sleeping_vessel_lets_the_probe_in_and_then_holds_it() {
    let mut rig = behind_a_first_object(0.0);
    let (_, object) = rig.add(&shapes::cuboid(mm(40.0, 40.0, 40.0)), Material::default());
    rig.start(mm(0.0, 40.0, 0.0));
    rig.scene.set_inside(object, true).unwrap();
    assert!(rig.trace(Vector::zeros(), 300).iter().all(|state| state.force == Vector::zeros()));
    assert_near(rig.go(mm(0.0, 21.0, 0.0)).force, -Vector::y() * STIFFNESS * 0.001, 1e-3);
}

#[test]
fn an_object_that_takes_a_removed_ones_place_is_not_moved_by_its_mesh() {
    let mut rig = behind_a_first_object(0.0);
    let (mut old_mesh, old) = rig.add(&floor(), Material::default());
    rig.start(mm(0.0, 30.0, 0.0));
    rig.scene.remove(old).unwrap();
    let (_, new) = rig.add(&floor().mapped(|p| p + mm(0.0, 10.0, 0.0)), Material::default());
    old_mesh.set_positions(&floor().mapped(|p| p - mm(0.0, 50.0, 0.0)).positions).unwrap();
    assert_near(rig.go(mm(0.0, 9.0, 0.0)).force, Vector::y() * STIFFNESS * 0.001, 1e-3);
    assert!(matches!(rig.events()[..], [Event::Touched(contact)] if contact.object == new));
}

#[test]
fn a_writer_on_another_thread_never_gets_a_sleeping_sheet_past_the_probe() {
    let mut rig = behind_a_first_object(0.0);
    let (_, object) = rig.add(&floor(), Material::default());
    rig.start(mm(1.0, 12.0, 2.0));
    for round in 0..60 {
        let scene = rig.scene.clone();
        // The hand moves, so that the servo posts new regions while the writer looks at them.
        let mut sway = |tick: u32| rig.trace(mm(1.0 + 9.0 * f64::from(tick % 2), 12.0, 2.0), 1)[0];
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| scene.set_pose(object, Pose::at(mm(0.0, 20.0, 0.0))).unwrap());
            (0..).take_while(|_| !writer.is_finished()).for_each(|tick| _ = sway(tick));
        });
        assert!(rig.hold(450).proxy.y > 0.02, "in round {round}");
        rig.scene.set_pose(object, Pose::default()).unwrap();
        rig.hold(450);
    }
}
