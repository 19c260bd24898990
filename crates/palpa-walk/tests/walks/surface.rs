use crate::{cube, determinant, seeded};
use palpa_walk::predicates::{orient2d, orient3d};
use palpa_walk::surface::{Query, SurfaceWalk};
use palpa_walk::{TriangleId, Triangles, Triangulation, Vector, Vector2};
use proptest::prelude::*;

fn meets_front([a, b, c]: [Vector; 3], position: Vector, motion: Vector) -> bool {
    let turns =
        [(a, b), (b, c), (c, a)].map(|(from, to)| determinant([from - position, to - position, motion]));
    turns.iter().all(|turn| *turn <= 0) && turns.iter().any(|turn| *turn < 0)
}

fn whole(range: i32) -> impl Strategy<Value = Vector> {
    prop::array::uniform3(-range..=range).prop_map(|values| Vector::from(values.map(f64::from)))
}

fn cube_mesh() -> Triangles<3> {
    let (positions, triangles) = cube(6);
    Triangles::surface(positions, &triangles).unwrap()
}

proptest! {
    #![proptest_config(seeded(2000))]

    // Whole numbers put most of these lines through vertices and along edges.
    #[test]
    fn the_walk_finds_a_convex_surface_exactly_when_brute_force_does(position in whole(8), motion in whole(2), start in 0..432u32) {
        let (mesh, query) = (cube_mesh(), Query::new(position, motion, 100.0));
        let is_hit = |triangle| meets_front(mesh.corners(triangle), position, motion);
        for triangle in (0..432).map(TriangleId) {
            prop_assert_eq!(query.intersect(&mesh.corners(triangle)).is_some(), is_hit(triangle));
        }
        let walked = SurfaceWalk::new(218).locate(&mesh, &query, Some(TriangleId(start)), 3);
        prop_assert!(walked.hit.is_none_or(|(triangle, _)| is_hit(triangle)));
        // A line that only grazes the cube can be missed by the published walk.
        let pierces = (0..432).map(TriangleId).any(|triangle| {
            let crossing = query.intersect(&mesh.corners(triangle));
            crossing.is_some_and(|at| (position + query.direction() * (at.distance + 0.1)).amax() < 5.999)
        });
        prop_assert!(walked.hit.is_some() || !pierces);
    }

    #[test]
    fn signs_are_exact_where_rounding_hides_them(a in whole(1 << 30), step in whole(1 << 20), other in whole(1 << 20), nudge in whole(1)) {
        let (b, c, d) = (a + step, a + other, a + step * 511.0 + other * 257.0 + nudge);
        prop_assert_eq!(orient3d(&a, &b, &c, &d).partial_cmp(&0.0), Some(determinant([b - a, c - a, d - a]).cmp(&0)));
        let far = a + step * 1021.0 + nudge;
        let flat = |p: Vector| Vector2::new(p.x, p.y);
        prop_assert_eq!(orient2d(&flat(a), &flat(b), &flat(far)).partial_cmp(&0.0), Some(determinant([b - a, far - a, Vector::z()]).cmp(&0)));
    }
}

#[test]
fn queries_that_mean_nothing_end_with_no_hit() {
    let (above, down) = (Vector::new(0.5, 7.0, 0.3), -Vector::y());
    let nan = Vector::repeat(f64::NAN);
    for (position, motion, reach) in [
        (above, Vector::zeros(), 9.0),
        (nan, down, 9.0),
        (above, nan, 9.0),
        (above, down, f64::NAN),
        (above / 0.0, down, 9.0),
    ] {
        let walked = SurfaceWalk::new(218).locate(
            &cube_mesh(),
            &Query::new(position, motion, reach),
            Some(TriangleId(0)),
            0,
        );
        assert!(walked.hit.is_none());
    }
}

/// A strip of ten squares in the plane y = 0, facing up. It gives only what the trait requires.
struct Strip;

impl Triangulation<3> for Strip {
    fn triangle_count(&self) -> usize {
        20
    }

    fn corners(&self, triangle: TriangleId) -> [Vector; 3] {
        let at = |dx: f64, z| Vector::new(f64::from(triangle.0 / 2) + dx, 0.0, z);
        [[at(0.0, 0.0), at(0.0, 1.0), at(1.0, 0.0)], [at(1.0, 0.0), at(0.0, 1.0), at(1.0, 1.0)]]
            [triangle.index() % 2]
    }

    fn neighbor(&self, triangle: TriangleId, edge: usize) -> Option<TriangleId> {
        let next = if edge == 0 { triangle.0.wrapping_sub(1) } else { triangle.0 + 1 };
        (next < 20 && edge != 2 - triangle.index() % 2).then_some(TriangleId(next))
    }
}

#[test]
fn a_users_own_open_mesh_is_walked_straight_to_the_hit() {
    let query = Query::new(Vector::new(7.25, 0.5, 0.5), -Vector::y(), 1.0);
    let walked = SurfaceWalk::new(22).locate(&Strip, &query, Some(TriangleId(2)), 0);
    assert_eq!(
        walked.hit.map(|(triangle, crossing)| (triangle, crossing.distance)),
        Some((TriangleId(14), 0.5))
    );
    assert_eq!((walked.work.visited, walked.work.iterations), (13, 1));
}

#[test]
fn it_ends_at_borders_with_no_facing_triangle_and_with_a_centroid_on_the_line() {
    let miss = |position, motion, reach| {
        SurfaceWalk::new(22).locate(&Strip, &Query::new(position, motion, reach), Some(TriangleId(0)), 0)
    };
    let beside = miss(Vector::new(12.0, 1.0, 0.5), -Vector::y(), 5.0);
    assert!(beside.hit.is_none() && beside.work.iterations == 10);
    assert!(miss(Vector::new(3.2, -1.0, 0.5), Vector::y(), 5.0).hit.is_none());
    assert!(miss(Vector::new(1.0 / 3.0, 2.0, 1.0 / 3.0), -Vector::y(), 1.0).hit.is_none());
}

#[test]
fn ahead_keeps_a_hit_at_zero_and_drops_one_a_rounding_behind() {
    let slanted = [Vector::new(0.0, 0.0, 3.0), Vector::new(3.0, 0.0, 0.0), Vector::new(0.0, 3.0, 0.0)];
    let distance = |z: f64| {
        Query::new(Vector::new(1.0, 1.0, z), -Vector::z(), 1.0)
            .ahead()
            .intersect(&slanted)
            .map(|at| at.distance)
    };
    assert_eq!((distance(1.0), distance(1.0f64.next_down())), (Some(0.0), None));
    assert!(distance(1.0f64.next_up()).is_some_and(|distance| distance > 0.0));
}
