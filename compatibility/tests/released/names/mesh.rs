use super::*;
use palpa_mesh::io::limits::{
    CONCAVE_POLYGON_CORNERS, COORDINATE, ELEMENTS, FILE_BYTES, NODE_DEPTH, NODES, POLYGON_CORNERS, VERTICES,
};
use palpa_mesh::io::{FileError, Model};
use palpa_mesh::{
    Bounds, Chunk, ChunkChanges, ChunkId, Chunks, Hit, Location, Locator, LocatorKind, LocatorOptions, Mesh,
    MeshData, MeshError, MeshFeed, Repairs, Snapshot, Statistics, VolumeData, VolumeMesh,
};
use palpa_walk::surface::{Query, Step};
use palpa_walk::{TriangleId, Vector, VertexId, Work};

fn paths() {
    {
        use palpa_mesh::{
            Bounds, Chunk, ChunkChanges, ChunkId, Chunks, Hit, Location, Locator, LocatorKind,
            LocatorOptions, Mesh, MeshData, MeshError, MeshFeed, Query, Repairs, Snapshot, Statistics,
            TetrahedronId, TriangleId, Vector, VertexId, VolumeData, VolumeMesh,
        };
    }
    {
        use palpa_mesh::io::{FileError, Model, load, load_model, parse, save};
    }
    {
        use palpa_mesh::io::limits::{
            CONCAVE_POLYGON_CORNERS, COORDINATE, ELEMENTS, FILE_BYTES, NODE_DEPTH, NODES, POLYGON_CORNERS,
            VERTICES,
        };
    }
    {
        use palpa_mesh::shapes::{cuboid, pebble, plane, sphere};
    }
}

fn io_limits_file_bytes() {
    let _: u64 = FILE_BYTES;
}

fn io_limits_elements() {
    let _: usize = ELEMENTS;
}

fn io_limits_vertices() {
    let _: usize = VERTICES;
}

fn io_limits_polygon_corners() {
    let _: usize = POLYGON_CORNERS;
}

fn io_limits_concave_polygon_corners() {
    let _: usize = CONCAVE_POLYGON_CORNERS;
}

fn io_limits_node_depth() {
    let _: usize = NODE_DEPTH;
}

fn io_limits_nodes() {
    let _: usize = NODES;
}

fn io_limits_coordinate() {
    let _: f64 = COORDINATE;
}

fn io_file_error() {
    field!(FileError, path: PathBuf);
    field!(FileError, line: Option<usize>);
    field!(FileError, cause: String);
    implements!(FileError: Clone + Debug + Display + Eq + Error + PartialEq + Send + Sync);
}

fn io_save<'a>() {
    let _: fn(&'a MeshData, PathBuf) -> Result<(), FileError> = palpa_mesh::io::save;
}

fn io_model() {
    let _ = |it: Model| matches!(it, Model::Surface(_) | Model::Volume(_));
    let _: fn(Model) -> MeshData = Model::into_surface;
    implements!(Model: Clone + Debug + PartialEq + Send + Sync);
}

fn io_load() {
    let _: fn(PathBuf) -> Result<MeshData, FileError> = palpa_mesh::io::load;
}

fn io_load_model() {
    let _: fn(PathBuf, fn(f64)) -> Result<Model, FileError> = palpa_mesh::io::load_model;
}

fn io_parse<'a>() {
    let _: fn(&'a [u8], PathBuf) -> Result<Model, FileError> = palpa_mesh::io::parse;
}

fn shapes_plane() {
    let _: fn(f64, u32) -> MeshData = palpa_mesh::shapes::plane;
}

fn shapes_cuboid() {
    let _: fn(Vector) -> MeshData = palpa_mesh::shapes::cuboid;
}

fn shapes_sphere() {
    let _: fn(f64, u32) -> MeshData = palpa_mesh::shapes::sphere;
}

fn shapes_pebble() {
    let _: fn(u32) -> MeshData = palpa_mesh::shapes::pebble;
}

fn bounds<'a>() {
    field!(Bounds, min: Vector);
    field!(Bounds, max: Vector);
    let _ = |Bounds { min: _, max: _ }: Bounds| ();
    let _: fn(&'a Bounds) -> Vector = Bounds::center;
    let _: fn(&'a Bounds) -> Vector = Bounds::size;
    let _: fn(&'a Bounds, &'a Vector) -> bool = Bounds::contains;
    implements!(Bounds: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn mesh_data<'a>() {
    field!(MeshData, positions: Vec<Vector>);
    field!(MeshData, triangles: Vec<[u32; 3]>);
    let _: fn(Vec<Vector>, Vec<[u32; 3]>) -> MeshData = MeshData::new;
    let _: fn(&'a MeshData) -> _ = MeshData::corners;
    let _: fn(&'a MeshData) -> Bounds = MeshData::bounds;
    let _: fn(MeshData, fn(Vector) -> Vector) -> MeshData = MeshData::mapped;
    let _: fn(&'a mut MeshData, &'a MeshData) = MeshData::append;
    let _: fn(&'a MeshData) -> MeshData = MeshData::subdivided;
    implements!(MeshData: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn chunk() {
    field!(Chunk, positions: Vec<[f32; 3]>);
    field!(Chunk, normals: Vec<[f32; 3]>);
    field!(Chunk, vertices: Vec<VertexId>);
    field!(Chunk, indices: Vec<u16>);
    implements!(Chunk: Clone + Debug + Default + Send + Sync);
}

fn chunk_changes() {
    field!(ChunkChanges, changed: Vec<ChunkId>);
    field!(ChunkChanges, removed: Vec<ChunkId>);
    field!(ChunkChanges, origin: Vector);
    implements!(ChunkChanges: Clone + Debug + Default + Send + Sync);
}

fn chunk_id() {
    implements!(ChunkId: Clone + Copy + Debug + Eq + Hash + Ord + PartialEq + Send + Sync);
}

fn chunks<'a>() {
    let _: fn(&'a mut Chunks) = Chunks::redraw;
    let _: fn(&'a mut Chunks, &'a Snapshot) -> ChunkChanges = Chunks::update;
    let _: fn(&'a Chunks, &'a Snapshot, ChunkId) -> Chunk = Chunks::build;
    implements!(Chunks: Debug + Default + Send + Sync);
}

fn mesh_error() {
    let _ = |it: MeshError| {
        matches!(
            it,
            MeshError::Empty
                | MeshError::BadPosition { vertex: _ }
                | MeshError::BadIndex { element: _, vertex: _, count: _ }
                | MeshError::NoSuchVertex { vertex: _, count: _ }
                | MeshError::WrongCount { given: _, expected: _ }
                | MeshError::TooMany { what: _, count: _, limit: _ }
                | MeshError::NoVolume
        )
    };
    implements!(MeshError: Clone + Debug + Display + Error + PartialEq + Send + Sync);
}

fn mesh_feed<'a>() {
    let _: fn(&'a MeshFeed) -> Snapshot = MeshFeed::latest;
    implements!(MeshFeed: Clone + Debug + PartialEq + Send + Sync);
}

fn hit() {
    field!(Hit, triangle: TriangleId);
    field!(Hit, point: Vector);
    field!(Hit, distance: f64);
    implements!(Hit: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn location() {
    field!(Location, hit: Option<Hit>);
    field!(Location, work: Work);
    field!(Location, by_walk: bool);
    implements!(Location: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn locator<'a>() {
    let _: fn(&'a Locator, &'a Snapshot, &'a [Query], usize) -> Vec<Location> = Locator::locate_all;
    let _: fn(LocatorOptions) -> Locator = Locator::new;
    let _: fn(&'a mut Locator, &'a Snapshot, &'a Query) -> Location = Locator::locate;
    let _: fn(&'a mut Locator, &'a Snapshot, &'a Query, fn(Step)) -> Location = Locator::trace;
    implements!(Locator: Clone + Debug + Default + Send + Sync);
}

fn locator_kind() {
    let _ = |it: LocatorKind| matches!(it, LocatorKind::Exact | LocatorKind::Paper);
    implements!(LocatorKind: Clone + Copy + Debug + Default + Eq + FromStr + PartialEq + Send + Sync);
}

fn locator_options() {
    field!(LocatorOptions, kind: LocatorKind);
    field!(LocatorOptions, iter_max: usize);
    field!(LocatorOptions, coherence: bool);
    field!(LocatorOptions, seed: u64);
    implements!(LocatorOptions: Clone + Copy + Debug + Default + Send + Sync);
}

fn mesh<'a>() {
    let _: fn(&'a MeshData) -> Result<Mesh, MeshError> = Mesh::new;
    let _: fn(&'a Mesh) -> &'a Snapshot = Mesh::snapshot;
    let _: fn(&'a Mesh) -> &'a MeshFeed = Mesh::feed;
    let _: fn(&'a Mesh) -> Repairs = Mesh::repairs;
    let _: fn(&'a Mesh) -> usize = Mesh::vertex_count;
    let _: fn(&'a Mesh, VertexId) -> Option<Vector> = Mesh::position;
    let _: fn(&'a mut Mesh, &'a [Vector]) -> Result<(), MeshError> = Mesh::set_positions;
    let _: fn(&'a mut Mesh, &'a [(VertexId, Vector)]) -> Result<(), MeshError> = Mesh::move_vertices;
    let _: fn(&'a mut Mesh, Mesh) = Mesh::replace;
    implements!(Mesh: Debug + Send + Sync);
}

fn repairs() {
    field!(Repairs, welded_vertices: usize);
    field!(Repairs, unused_vertices: usize);
    field!(Repairs, degenerate_triangles: usize);
    field!(Repairs, duplicate_triangles: usize);
    field!(Repairs, zero_area_triangles: usize);
    field!(Repairs, flipped_triangles: usize);
    field!(Repairs, crack_triangles: usize);
    field!(Repairs, non_manifold_edges: usize);
    implements!(Repairs: Clone + Copy + Debug + Default + Display + Eq + PartialEq + Send + Sync);
}

fn snapshot<'a>() {
    let _: fn(&'a Snapshot, Vector, Vector) -> Option<(Hit, Vector)> = Snapshot::pick;
    let _: fn(&'a Snapshot) -> u64 = Snapshot::version;
    let _: fn(&'a Snapshot) -> usize = Snapshot::triangle_count;
    let _: fn(&'a Snapshot) -> Bounds = Snapshot::bounds;
    let _: fn(&'a Snapshot) -> MeshData = Snapshot::to_data;
    let _: fn(&'a Snapshot) -> Statistics = Snapshot::statistics;
    implements!(Snapshot: Clone + Debug + Send + Sync);
}

fn statistics() {
    field!(Statistics, vertices: usize);
    field!(Statistics, triangles: usize);
    field!(Statistics, components: usize);
    field!(Statistics, boundary_edges: usize);
    field!(Statistics, diagonal: f64);
    field!(Statistics, area: f64);
    field!(Statistics, volume: f64);
    implements!(Statistics: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn volume_data<'a>() {
    field!(VolumeData, positions: Vec<Vector>);
    field!(VolumeData, tetrahedra: Vec<[u32; 4]>);
    field!(VolumeData, regions: Vec<i32>);
    let _: fn(Vec<Vector>, Vec<[u32; 4]>) -> VolumeData = VolumeData::new;
    let _: fn(&'a VolumeData) -> MeshData = VolumeData::boundary;
    implements!(VolumeData: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn volume_mesh<'a>() {
    let _: fn(VolumeData) -> Result<VolumeMesh, MeshError> = VolumeMesh::new;
    let _: fn(&'a VolumeMesh) -> &'a VolumeData = VolumeMesh::data;
    let _: fn(&'a VolumeMesh) -> usize = VolumeMesh::inverted_tetrahedra;
    let _: fn(&'a VolumeMesh) -> MeshData = VolumeMesh::boundary;
    implements!(VolumeMesh: Clone + Debug + Send + Sync);
}
