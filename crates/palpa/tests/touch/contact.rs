//! The proxy on surfaces that stand still.

use crate::{RADII, Rig, STIFFNESS, assert_near, largest_jump, mm, quads};
use palpa::{Event, LocatorKind, Material, Mesh, MeshData, Pose, Rotation, ServoOptions, Vector, shapes};

fn on(data: &MeshData, radius: f64, start: Vector) -> Rig {
    Rig::on(data, Material::default(), radius, start)
}

#[test]
fn pressed_into_a_plane_the_force_is_stiffness_times_depth_along_the_normal() {
    let turn = Rotation::from_euler_angles(0.4, 0.9, -0.7);
    for (radius, side, locator) in [
        (0.0, 1.0, LocatorKind::Paper),
        (0.0, 1.0, LocatorKind::Exact),
        (0.0, -1.0, LocatorKind::Exact),
        (0.002, 1.0, LocatorKind::Exact),
        (0.002, -1.0, LocatorKind::Exact),
    ] {
        let mut options = ServoOptions::default();
        (options.radius, options.locator, options.passivity) = (radius, locator, false);
        let mut rig = Rig::with(&options);
        rig.add(&shapes::plane(0.1, 50).mapped(|p| turn * p), Material::default());
        rig.start(turn * mm(-20.0, 5.0 * side, 0.0));
        // In, then over many inner edges and vertices, which it must not catch on, and out again.
        for to in [
            mm(-20.0, -side, 0.0),
            mm(20.0, -side, 0.0),
            mm(-17.0, -2.0 * side, 31.0),
            mm(0.0, 5.0 * side, 0.0),
        ] {
            for state in rig.trace(turn * to, 300) {
                let depth = (radius - (turn.inverse() * state.position).y * side).max(0.0);
                assert_near(state.force, turn * Vector::y() * (side * STIFFNESS * depth), 1e-4);
            }
        }
        assert!(matches!(rig.events()[..], [Event::Touched(_), Event::Released(_)]));
    }
}

/// Goes to a place, and checks where the proxy rests, that it does not buzz, and that it lets go.
#[track_caller]
fn assert_rests(data: &MeshData, radius: f64, start: Vector, to: Vector, proxy: Vector) {
    for ticks in [1, 300] {
        let mut rig = on(data, radius, start);
        rig.trace(to, ticks);
        assert_near(rig.hold(20).proxy, proxy, 2e-5);
        assert!(largest_jump(&rig.trace(to, 100)) < 1e-6);
        let released = rig.go(start);
        assert_eq!((released.proxy, released.force), (start, Vector::zeros()));
    }
}

#[test]
fn it_holds_in_creases_and_narrow_wedges() {
    for (radius, half_width) in
        RADII.into_iter().flat_map(|radius| [(radius, 40.0), (radius, 4.0)]).chain([(0.0, 0.4)])
    {
        let side = |x: f64| [[0.0, 0.0, -20.0], [0.0, 0.0, 20.0], [x, 40.0, 20.0], [x, 40.0, -20.0]];
        let height = radius * f64::hypot(half_width, 40.0) / half_width;
        assert_rests(
            &quads(&[side(half_width), side(-half_width)]),
            radius,
            mm(0.0, 39.0, 0.0),
            mm(0.01, -2.0, 7.0),
            mm(0.0, 1e3 * height, 7.0),
        );
    }
}

#[test]
fn it_holds_in_corners_of_three_and_more_planes_with_coplanar_ones_among_them() {
    let room = quads(&[
        [[0.0, 0.0, 0.0], [0.0, 0.0, 30.0], [30.0, 0.0, 30.0], [30.0, 0.0, 0.0]],
        [[0.0, 0.0, 0.0], [30.0, 0.0, 0.0], [30.0, 30.0, 0.0], [0.0, 30.0, 0.0]],
        [[0.0, 0.0, 0.0], [0.0, 30.0, 0.0], [0.0, 30.0, 30.0], [0.0, 0.0, 30.0]],
    ]);
    let rim = (0..40)
        .map(|at| f64::from(at) * std::f64::consts::TAU / 40.0)
        .map(|angle| mm(30.0 * angle.cos(), 30.0, 30.0 * angle.sin()));
    let funnel = MeshData::new(
        rim.chain([Vector::zeros()]).collect(),
        (0..40).map(|at| [40, (at + 1) % 40, at]).collect(),
    );
    for radius in RADII {
        assert_rests(&room, radius, mm(20.0, 9.0, 14.0), mm(-1.0, -2.0, -1.0), Vector::repeat(radius));
        assert_rests(
            &funnel,
            radius,
            mm(9.0, 25.0, 3.0),
            mm(0.1, -2.0, 0.2),
            Vector::y() * radius * 2f64.sqrt(),
        );
    }
}

#[test]
fn it_slides_freely_inside_a_tube_and_between_the_walls_of_a_fold() {
    for (radius, sides, clearance) in
        [(0.0, 24, 0.05), (0.002, 24, 0.05), (0.002, 4, 1e-5), (0.002, 24, 1e-5)]
    {
        let step = std::f64::consts::TAU / f64::from(sides);
        let corner = |at: u32, x: f64| {
            let (sin, cos) = ((f64::from(at % sides) + 0.5) * step).sin_cos();
            let distance = (1e3 * radius + clearance) / (0.5 * step).cos();
            [x, distance * cos, distance * sin]
        };
        let walls: Vec<_> = (0..sides)
            .map(|at| [corner(at, -40.0), corner(at + 1, -40.0), corner(at + 1, 40.0), corner(at, 40.0)])
            .collect();
        let mut rig = on(&quads(&walls), radius, mm(-30.0, 0.0, 0.0));
        rig.go(mm(-30.0, 1.0, 0.0));
        for state in rig.trace(mm(30.0, 1.0, 0.0), 300) {
            assert_near(state.force, mm(0.0, clearance - 1.0, 0.0) * STIFFNESS, 2e-3);
        }
    }
}

#[test]
fn a_thin_shell_stops_a_stab_of_any_speed_and_a_sphere_does_not_fit_through_a_smaller_hole() {
    let shell = shapes::cuboid(mm(80.0, 0.001, 80.0));
    RADII.into_iter().for_each(|radius| {
        assert_rests(&shell, radius, mm(0.0, 30.0, 0.0), mm(0.0, -500.0, 0.0), Vector::y() * radius)
    });
    let mut holed = shapes::plane(0.03, 15);
    holed.triangles.drain(224..226);
    assert_rests(&holed, 0.002, mm(0.2, 9.0, 0.1), mm(0.0, -1.0, 0.0), mm(0.0, 3f64.sqrt(), 0.0));
    assert_eq!(on(&holed, 0.0, mm(0.2, 9.0, 0.1)).go(mm(0.0, -1.0, 0.0)).force, Vector::zeros());
}

#[test]
fn a_probe_that_starts_inside_a_solid_feels_nothing_until_it_has_come_out() {
    let mut nested = shapes::sphere(0.03, 4);
    nested.append(&shapes::sphere(0.004, 2).mapped(|p| p + mm(0.0, 15.0, 0.0)));
    let mut holed = shapes::sphere(0.03, 4);
    holed.triangles.truncate(5100);
    for (data, radius) in [&nested, &holed].into_iter().flat_map(|data| RADII.map(|radius| (data, radius))) {
        let mut rig = on(data, radius, mm(1.0, 0.0, 0.0));
        assert!(rig.trace(mm(0.0, 40.0, 0.0), 2000).iter().all(|state| state.force == Vector::zeros()));
        assert!((rig.go(mm(0.0, 29.0, 0.0)).force.y - STIFFNESS * (0.001 + radius)).abs() < 0.03);
    }
}

#[test]
fn a_model_a_micrometre_or_a_kilometre_wide_or_far_from_the_origin_feels_the_same() {
    for (size, center) in
        [(1e-6, Vector::zeros()), (1e3, Vector::zeros()), (1.0, Vector::new(4e6, 5e6, -300.0))]
    {
        let data = shapes::cuboid(Vector::repeat(size)).subdivided().mapped(|p| p + center);
        // Fitted to the hand, and left as it is.
        for (pose, top) in [
            (Pose::fit(&data.bounds(), 0.1), mm(0.0, 50.0, 0.0)),
            (Pose::default(), center + Vector::y() * size / 2.0),
        ] {
            let mut rig = Rig::new(0.0);
            rig.scene.add(Mesh::new(&data).unwrap().feed(), pose, Material::default()).unwrap();
            rig.start(top + mm(0.0, 3.0, 0.0));
            assert_near(rig.go(top - mm(0.0, 2.0, 0.0)).force, Vector::y(), 1e-3);
        }
    }
}

#[test]
fn a_ticks_work_follows_the_geometry_near_the_probe_and_not_the_size_of_the_mesh() {
    let [small, large] = [(0.04, 40), (0.6, 600)].map(|(side, cells)| {
        let mut rig = on(&shapes::plane(side, cells), 0.001, mm(-10.0, 3.0, 0.3));
        rig.trace(mm(10.0, -2.0, 4.0), 500).iter().map(|state| state.triangles_tested).sum::<u32>()
    });
    assert!(large < 2 * small, "{large} against {small}");
}

#[test]
fn a_point_that_starts_between_sheets_under_a_crest_feels_them() {
    let wavy = |p: Vector| p + Vector::y() * 5e-4 * (300.0 * p.x).cos() * (300.0 * p.z).cos();
    let mut stack = MeshData::default();
    for sheet in 0..10 {
        stack.append(&shapes::plane(0.06, 32).mapped(|p| wavy(p) - mm(0.0, 0.02, 0.0) * f64::from(sheet)));
    }
    let mut rig = on(&stack, 0.0, mm(0.01, 0.41, 0.02));
    // The sheet above it has its crest at 0.42 mm.
    assert_near(rig.go(mm(0.0, 1.42, 0.0)).force, mm(0.0, -1.0, 0.0) * STIFFNESS, 1e-3);
}
