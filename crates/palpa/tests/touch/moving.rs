//! Surfaces that move, deform, come and go.

use crate::{RADII, Rig, STIFFNESS, assert_near, largest_jump, mm};
use palpa::nalgebra::Matrix3;
use palpa::{Event, Material, Mesh, MeshData, Morph, Pose, Rotation, Vector, shapes};

fn floor() -> MeshData {
    shapes::plane(0.1, 20)
}

#[test]
fn proxy_stays_outside_a_surface_that_rises_past_it() {
    for (radius, by_pose) in RADII.into_iter().flat_map(|radius| [(radius, false), (radius, true)]) {
        let mut rig = Rig::new(radius);
        let (mut mesh, object) = rig.add(&floor(), Material::default());
        rig.start(mm(1.0, 5.0, 2.0));
        // One update, of ten radii, toward a proxy that is not yet in contact.
        match by_pose {
            true => rig.scene.set_pose(object, Pose::at(mm(0.0, 20.0, 0.0))).unwrap(),
            false => mesh.set_positions(&floor().mapped(|p| p + mm(0.0, 20.0, 0.0)).positions).unwrap(),
        }
        assert_near(rig.hold(40).proxy, mm(1.0, 20.0, 2.0) + Vector::y() * radius, 1e-6);
    }
}

#[test]
fn the_force_of_a_morphing_surface_is_that_of_the_reported_weight_and_has_no_staircase() {
    for radius in RADII {
        let mut rig = Rig::new(radius);
        let (mesh, _) = rig.add(&floor(), Material::default());
        rig.start(mm(0.0, 5.0, 0.0));
        rig.go(Vector::y() * (radius - 0.0005));
        rig.writer = Some(Box::new(
            Morph::new(mesh, floor().mapped(|p| p + mm(0.0, 3.0, 0.0)).positions, 0.5, 60.0).unwrap(),
        ));
        let states = rig.trace(rig.reading.position, 1500);
        states.iter().for_each(|state| {
            assert_near(state.force, mm(0.0, 0.5 + 3.0 * state.morph, 0.0) * STIFFNESS, 1e-4)
        });
        // At most 0.0094 N in a tick if perfectly smooth; a staircase would have steps of 0.157 N.
        assert!(
            largest_jump(&states[100..]) < 0.015 && states.iter().any(|state| state.morph > 0.98),
            "{}",
            largest_jump(&states[100..])
        );
    }
}

#[test]
fn a_turning_paddle_sweeps_the_proxy_before_it() {
    for radius in RADII {
        let mut rig = Rig::new(radius);
        let (_, object) = rig.add(&shapes::plane(0.2, 2), Material::default());
        rig.start(mm(30.0, 10.0, 0.0));
        for frame in 1..=4 {
            rig.scene
                .set_pose(
                    object,
                    Pose::new(
                        Vector::zeros(),
                        Rotation::from_euler_angles(0.0, 0.0, 0.3 * f64::from(frame)),
                        1.0,
                    ),
                )
                .unwrap();
            rig.hold(17);
        }
        let normal = Vector::new(-1.2f64.sin(), 1.2f64.cos(), 0.0);
        assert_near(
            rig.hold(50).proxy,
            rig.reading.position + normal * (radius - rig.reading.position.dot(&normal)),
            1e-6,
        );
    }
}

#[test]
fn a_stretched_sheared_and_mirrored_object_is_felt_where_it_is() {
    let linear = Rotation::from_euler_angles(0.0, 0.7, 0.0).to_rotation_matrix()
        * Matrix3::new(-0.03, 0.01, 0.0, 0.0, 0.01, 0.0, 0.0, 0.0, 0.2);
    let mut rig = Rig::new(0.002);
    rig.scene
        .add(
            Mesh::new(&shapes::cuboid(Vector::repeat(1.0))).unwrap().feed(),
            Pose::from_affine(linear, mm(0.0, 1.0, 0.0)),
            Material::default(),
        )
        .unwrap();
    rig.start(mm(0.0, 20.0, 0.0));
    assert_near(rig.go(mm(0.0, 5.0, 0.0)).force, Vector::y() * 1.5, 1e-4);
}

#[test]
fn friction_takes_the_proxy_along_with_a_moving_surface() {
    let mut rig = Rig::new(0.0);
    let (_, object) = rig.add(&floor(), Material::default().with_friction(1.0, 1.0));
    rig.start(mm(0.0, 2.0, 0.0));
    rig.go(mm(0.0, -2.0, 0.0));
    rig.scene.set_pose(object, Pose::at(mm(1.0, 0.0, 0.0))).unwrap();
    assert_near(rig.hold(40).force, Vector::new(0.5, 1.0, 0.0), 1e-3);
}

#[test]
fn objects_come_and_go_while_it_runs() {
    let mut rig = Rig::new(0.0);
    let (_, upper) = rig.add(&floor(), Material::default());
    rig.start(mm(0.0, 2.0, 0.0));
    rig.go(mm(0.0, -3.0, 0.0));
    let (_, lower) =
        rig.add(&floor().mapped(|p| p - mm(0.0, 2.0, 0.0)), Material::default().with_stiffness(200.0));
    rig.add(&shapes::sphere(0.01, 2), Material::default());
    assert_near(rig.hold(10).force, Vector::y() * 1.5, 1e-4);
    rig.scene.remove(upper).unwrap();
    let state = rig.hold(10);
    assert_near(state.force, Vector::y() * 0.2, 1e-4);
    assert!(state.contact.unwrap().object == lower && rig.scene.remove(upper).is_err());
}

#[test]
fn when_two_surfaces_close_the_pressed_one_holds_and_the_other_passes_over() {
    let slab =
        |top: f64| shapes::cuboid(mm(80.0, 30.0, 80.0)).subdivided().mapped(|p| p + mm(0.0, top - 15.0, 0.0));
    for (radius, is_one_mesh) in RADII.into_iter().flat_map(|radius| [(radius, false), (radius, true)]) {
        let press = |height: f64| {
            let mut data = if is_one_mesh { slab(0.0) } else { MeshData::default() };
            data.append(&slab(30.0 + height).mapped(|p| Vector::new(0.9 * p.x, p.y, 0.9 * p.z)));
            data
        };
        let mut rig = Rig::new(radius);
        let (mut mesh, object) = rig.add(&press(10.0), Material::default());
        (!is_one_mesh).then(|| rig.add(&slab(0.0), Material::default()));
        rig.start(mm(1.0, 5.0, 2.0));
        let pressed = rig.go(mm(1.0, -1.0, 2.0)).force;
        for frame in (0..=30).chain((0..30).rev()) {
            mesh.set_positions(&press(10.0 - 0.5 * f64::from(frame)).positions).unwrap();
            for state in rig.trace(rig.reading.position, 17) {
                assert!(
                    state.proxy.y > 0.0 && (0.49..pressed.y + 0.01).contains(&state.force.y),
                    "{state:?}"
                );
            }
        }
        assert_near(rig.hold(100).force, pressed, 1e-3);
        assert!(rig.events().contains(&Event::Squeezed(object)));
        assert!(rig.go(mm(1.0, 12.0, 2.0)).force.y < -0.9, "the other surface is felt again");
    }
}

#[test]
fn a_replaced_mesh_that_would_bury_the_proxy_lifts_it_out() {
    for radius in RADII {
        for (before, after, top) in [
            (shapes::sphere(0.03, 3), shapes::sphere(0.033, 5), 33.0),
            (
                floor().mapped(|p| p + mm(0.0, 30.0, 0.0)),
                shapes::plane(0.1, 7).mapped(|p| p + mm(0.0, 34.0, 0.0)),
                34.0,
            ),
        ] {
            let mut rig = Rig::new(radius);
            let (mut mesh, _) = rig.add(&before, Material::default());
            rig.start(mm(0.0, 40.0, 0.0));
            rig.go(mm(0.0, 29.5, 0.0));
            mesh.replace(Mesh::new(&after).unwrap());
            let proxy = rig.hold(50).proxy;
            assert!(
                (proxy.norm() - top * 1e-3 - radius).abs() < 5e-5,
                "{proxy:?}, {top} mm, radius {radius}"
            );
        }
    }
}
