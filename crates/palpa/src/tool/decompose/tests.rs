use super::*;
use crate::shapes;
use crate::tool::hull_of;
use palpa_core::triangle::separation;
use std::f64::consts::TAU;

/// Of 2,000 triangles.
fn ring() -> MeshData {
    let corner = |step: u32| {
        let (sin, cos) = (TAU * f64::from(step) / 20.0).sin_cos();
        [8.0 + 1.5 * cos, 1.5 * sin]
    };
    shapes::revolved(&(0..20).map(corner).collect::<Vec<_>>(), 50)
}

/// Of eight slivers for each side.
fn cup(sides: u32) -> MeshData {
    shapes::revolved(&[[0.0, 0.0], [10.0, 0.0], [10.0, 22.0], [8.0, 22.0], [8.0, 2.0], [0.0, 2.0]], sides)
}

fn saddle() -> MeshData {
    shapes::plane(20.0, 16).mapped(|p| p + Vector::y() * (0.005 * (p.x * p.x - p.z * p.z)))
}

fn tolerance_of(mesh: &MeshData) -> f64 {
    crate::tool::TOLERANCE * mesh.bounds().size().norm()
}

/// By Van Oosterom and Strackee's solid angles.
fn winding_number(triangles: &[[Vector; 3]], point: &Vector) -> f64 {
    let angle = |corners: &[Vector; 3]| {
        let [a, b, c] = corners.map(|corner| (corner - point).normalize());
        a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
    };
    triangles.iter().map(angle).sum::<f64>() / TAU
}

#[test]
fn every_triangle_is_in_one_group_and_no_hull_sticks_out_beyond_the_tolerance() {
    /// The middles of the edges, where a hull bridges a hollow, and points within.
    const WEIGHTS: [[f64; 3]; 5] =
        [[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [0.2, 0.3, 0.5], [0.7, 0.2, 0.1]];
    for mut mesh in [ring(), cup(100), saddle(), shapes::pebble(2)] {
        let tolerance = tolerance_of(&mesh);
        let is_closed = encloses_matter(&mesh);
        let groups = convex_groups(&mut Solid::new(&mesh, tolerance), &mut mesh);
        let mut grouped = groups.concat();
        grouped.sort_unstable();
        mesh.triangles.sort_unstable();
        assert_eq!(grouped, mesh.triangles);

        let triangles: Vec<_> = mesh.corners().collect();
        for group in &groups {
            let hull = hull_of(&points_of(&mesh.positions, group)).unwrap();
            for [a, b, c] in hull.corners() {
                for point in WEIGHTS.map(|[u, v, w]| a * u + b * v + c * w) {
                    let is_near =
                        triangles.iter().any(|triangle| separation(triangle, &point).gap <= tolerance);
                    assert!(is_near || (is_closed && winding_number(&triangles, &point) > 0.5), "{point:?}");
                }
            }
        }
    }
}

#[test]
fn a_face_over_a_narrow_pit_does_not_fit() {
    // The pit is off the middle of every face of the hull, and 1/10,000 of the top's area.
    let block = |depth: f64| {
        let outline = [[0.0, -5.0], [10.0, -5.0], [10.0, 0.0], [0.1, 0.0], [0.1, -depth], [0.0, -depth]];
        let shift = |p: Vector| if p.xz().norm() < 1.0 { p + Vector::new(2.3, 0.0, 1.1) } else { p };
        shapes::revolved(&outline, 8).mapped(shift)
    };
    for (depth, fits) in [(0.008, true), (0.011, false), (3.0, false)] {
        let mesh = block(depth);
        assert_eq!(Solid::new(&mesh, 0.01).fits(&mesh.positions), fits, "{depth}");
    }
}

#[test]
fn the_work_is_a_few_queries_for_each_triangle_at_any_tolerance() {
    const MOST_QUERIES_A_TRIANGLE: usize = 50;
    for mut mesh in [ring(), cup(250)] {
        for share in [4.0, 1.0, 0.25] {
            let mut solid = Solid::new(&mesh, share * tolerance_of(&mesh));
            convex_groups(&mut solid, &mut mesh);
            let most = MOST_QUERIES_A_TRIANGLE * mesh.triangles.len();
            assert!(solid.queries <= most, "{} at {share}", solid.queries);
        }
    }
}

#[test]
fn a_ring_takes_few_pieces() {
    let mesh = ring();
    let pieces = convex_parts(&mesh, tolerance_of(&mesh)).len();
    assert!(pieces <= 80, "{pieces}");
}
