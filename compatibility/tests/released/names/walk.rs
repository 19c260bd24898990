use super::*;
use palpa_walk::surface::{Crossing, Query, Step, SurfaceWalk};
use palpa_walk::{ShapeError, TetrahedronId, TriangleId, UnknownName, Vector, Vector2, VertexId, Work};

fn paths() {
    {
        use palpa_walk::{
            Found, ShapeError, TetrahedronId, TriangleId, Triangles, Triangulation, UnknownName, Vector,
            Vector2, VertexId, Work,
        };
    }
    {
        use palpa_walk::planar::{Locator, Options, Start, Walk};
    }
    {
        use palpa_walk::predicates::{orient2d, orient3d};
    }
    {
        use palpa_walk::star::{Locator, Options, Start, Walk};
    }
    {
        use palpa_walk::surface::{Crossing, Query, Step, Surface, SurfaceWalk, Walked, follow};
    }
    {
        use palpa_walk::volume::{Locator, Options, Start, Tetrahedra, Walk};
    }
}

fn planar_walk<'a>() {
    let _ = |it: palpa_walk::planar::Walk| {
        matches!(
            it,
            palpa_walk::planar::Walk::Lawson
                | palpa_walk::planar::Walk::Remembering
                | palpa_walk::planar::Walk::RememberingStochastic
                | palpa_walk::planar::Walk::Relaxed
                | palpa_walk::planar::Walk::Guessing
                | palpa_walk::planar::Walk::Fast
                | palpa_walk::planar::Walk::FastStochastic
                | palpa_walk::planar::Walk::DistanceFast
                | palpa_walk::planar::Walk::DistanceFastStochastic
                | palpa_walk::planar::Walk::FlagFast
                | palpa_walk::planar::Walk::FlagFastStochastic
                | palpa_walk::planar::Walk::Barycentric
                | palpa_walk::planar::Walk::Progressive
                | palpa_walk::planar::Walk::ProgressiveAreas
                | palpa_walk::planar::Walk::Straight
                | palpa_walk::planar::Walk::NormalLine
                | palpa_walk::planar::Walk::Orthogonal
                | palpa_walk::planar::Walk::ImprovedOrthogonal
                | palpa_walk::planar::Walk::Hybrid
                | palpa_walk::planar::Walk::Border
        )
    };
    let _: &'a [palpa_walk::planar::Walk] = palpa_walk::planar::Walk::ALL;
    let _: fn(palpa_walk::planar::Walk) -> &'a str = palpa_walk::planar::Walk::name;
    implements!(palpa_walk::planar::Walk: Clone + Copy + Debug + Default + Eq + FromStr + Hash + PartialEq + Send + Sync);
}

fn planar_start<'a>() {
    let _ = |it: palpa_walk::planar::Start| {
        matches!(
            it,
            palpa_walk::planar::Start::Auto
                | palpa_walk::planar::Start::Last
                | palpa_walk::planar::Start::Random
                | palpa_walk::planar::Start::Sample
                | palpa_walk::planar::Start::Grid
                | palpa_walk::planar::Start::Hierarchy
        )
    };
    let _: &'a [palpa_walk::planar::Start] = palpa_walk::planar::Start::ALL;
    let _: fn(palpa_walk::planar::Start) -> &'a str = palpa_walk::planar::Start::name;
    implements!(palpa_walk::planar::Start: Clone + Copy + Debug + Default + Eq + FromStr + Hash + PartialEq + Send + Sync);
}

fn planar_options() {
    field!(palpa_walk::planar::Options, walk: palpa_walk::planar::Walk);
    field!(palpa_walk::planar::Options, start: palpa_walk::planar::Start);
    field!(palpa_walk::planar::Options, seed: u64);
    implements!(palpa_walk::planar::Options: Clone + Copy + Debug + Default + Send + Sync);
}

fn predicates_orient2d<'a>() {
    let _: fn(&'a Vector2, &'a Vector2, &'a Vector2) -> f64 = palpa_walk::predicates::orient2d;
}

fn predicates_orient3d<'a>() {
    let _: fn(&'a Vector, &'a Vector, &'a Vector, &'a Vector) -> f64 = palpa_walk::predicates::orient3d;
}

fn star_walk<'a>() {
    let _ = |it: palpa_walk::star::Walk| {
        matches!(
            it,
            palpa_walk::star::Walk::RememberingStochastic
                | palpa_walk::star::Walk::Plucker
                | palpa_walk::star::Walk::Barycentric
                | palpa_walk::star::Walk::Wu
                | palpa_walk::star::Walk::Orthogonal
        )
    };
    let _: &'a [palpa_walk::star::Walk] = palpa_walk::star::Walk::ALL;
    let _: fn(palpa_walk::star::Walk) -> &'a str = palpa_walk::star::Walk::name;
    implements!(palpa_walk::star::Walk: Clone + Copy + Debug + Default + Eq + FromStr + Hash + PartialEq + Send + Sync);
}

fn star_start<'a>() {
    let _ = |it: palpa_walk::star::Start| {
        matches!(
            it,
            palpa_walk::star::Start::NonUniformGrid
                | palpa_walk::star::Start::UniformGrid
                | palpa_walk::star::Start::Octahedron
                | palpa_walk::star::Start::Last
                | palpa_walk::star::Start::Random
        )
    };
    let _: &'a [palpa_walk::star::Start] = palpa_walk::star::Start::ALL;
    let _: fn(palpa_walk::star::Start) -> &'a str = palpa_walk::star::Start::name;
    implements!(palpa_walk::star::Start: Clone + Copy + Debug + Default + Eq + FromStr + Hash + PartialEq + Send + Sync);
}

fn star_options() {
    field!(palpa_walk::star::Options, walk: palpa_walk::star::Walk);
    field!(palpa_walk::star::Options, start: palpa_walk::star::Start);
    field!(palpa_walk::star::Options, cells: Option<usize>);
    field!(palpa_walk::star::Options, seed: u64);
    implements!(palpa_walk::star::Options: Clone + Copy + Debug + Default + Send + Sync);
}

fn surface_step() {
    field!(Step, corners: [Vector; 3]);
    field!(Step, guide: Vector);
    implements!(Step: Clone + Copy + Debug + Send + Sync);
}

fn surface_crossing() {
    field!(Crossing, distance: f64);
    field!(Crossing, weights: [f64; 3]);
    implements!(Crossing: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn surface_query<'a>() {
    let _: fn(Vector, Vector, f64) -> Query = Query::new;
    let _: fn(Query) -> Query = Query::ahead;
    let _: fn(&'a Query) -> Vector = Query::position;
    let _: fn(&'a Query) -> Vector = Query::direction;
    let _: fn(&'a Query) -> std::ops::RangeInclusive<f64> = Query::reach;
    let _: fn(&'a Query, &'a [Vector; 3]) -> Option<Crossing> = Query::intersect;
    implements!(Query: Clone + Copy + Debug + Send + Sync);
}

fn surface_surface_walk() {
    field!(SurfaceWalk, sample_size: usize);
    field!(SurfaceWalk, iter_max: usize);
    let _: fn(usize) -> SurfaceWalk = SurfaceWalk::new;
    implements!(SurfaceWalk: Clone + Copy + Debug + Send + Sync);
}

fn volume_walk<'a>() {
    let _ = |it: palpa_walk::volume::Walk| {
        matches!(
            it,
            palpa_walk::volume::Walk::Stochastic
                | palpa_walk::volume::Walk::Relaxed
                | palpa_walk::volume::Walk::DotProduct
        )
    };
    let _: &'a [palpa_walk::volume::Walk] = palpa_walk::volume::Walk::ALL;
    let _: fn(palpa_walk::volume::Walk) -> &'a str = palpa_walk::volume::Walk::name;
    implements!(palpa_walk::volume::Walk: Clone + Copy + Debug + Default + Eq + FromStr + Hash + PartialEq + Send + Sync);
}

fn volume_start<'a>() {
    let _ = |it: palpa_walk::volume::Start| {
        matches!(
            it,
            palpa_walk::volume::Start::Octree
                | palpa_walk::volume::Start::Sample
                | palpa_walk::volume::Start::Last
        )
    };
    let _: &'a [palpa_walk::volume::Start] = palpa_walk::volume::Start::ALL;
    let _: fn(palpa_walk::volume::Start) -> &'a str = palpa_walk::volume::Start::name;
    implements!(palpa_walk::volume::Start: Clone + Copy + Debug + Default + Eq + FromStr + Hash + PartialEq + Send + Sync);
}

fn volume_options() {
    field!(palpa_walk::volume::Options, walk: palpa_walk::volume::Walk);
    field!(palpa_walk::volume::Options, start: palpa_walk::volume::Start);
    field!(palpa_walk::volume::Options, seed: u64);
    implements!(palpa_walk::volume::Options: Clone + Copy + Debug + Default + Send + Sync);
}

fn tetrahedron_id() {
    field!(TetrahedronId, 0: u32);
    let _: fn(TetrahedronId) -> usize = TetrahedronId::index;
    implements!(TetrahedronId: Clone + Copy + Debug + Display + Eq + Hash + Ord + PartialEq + Send + Sync);
}

fn triangle_id() {
    field!(TriangleId, 0: u32);
    let _: fn(TriangleId) -> usize = TriangleId::index;
    implements!(TriangleId: Clone + Copy + Debug + Display + Eq + Hash + Ord + PartialEq + Send + Sync);
}

fn vertex_id() {
    field!(VertexId, 0: u32);
    let _: fn(VertexId) -> usize = VertexId::index;
    implements!(VertexId: Clone + Copy + Debug + Display + Eq + Hash + Ord + PartialEq + Send + Sync);
}

fn unknown_name<'a>() {
    field!(UnknownName, name: String);
    field!(UnknownName, known: Vec<&'a str>);
    implements!(UnknownName: Clone + Debug + Display + Eq + Error + PartialEq + Send + Sync);
}

fn shape_error() {
    let _ = |it: ShapeError| {
        matches!(
            it,
            ShapeError::Size
                | ShapeError::BadTriangle(_)
                | ShapeError::Folded(_)
                | ShapeError::Overlap(_, _)
                | ShapeError::NotStarShaped(_)
                | ShapeError::NotOnceAround(_)
        )
    };
    implements!(ShapeError: Clone + Copy + Debug + Display + Eq + Error + PartialEq + Send + Sync);
}

fn work() {
    field!(Work, visited: u64);
    field!(Work, tests: u64);
    field!(Work, iterations: u64);
    implements!(Work: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync);
}
