use super::*;
use palpa::io::{AtomicFile, Contents, FileError, Model, ReadOptions};
use palpa::{Looks, MeshData};
use palpa_mesh::Scan;

fn constants() {
    let _: usize = palpa::io::limits::VOXELS;
    let _: u64 = palpa::io::limits::VOXEL_BYTES;
    let _: usize = palpa::io::limits::SCAN_SIDE;
}

fn atomic_file<'a>() {
    let _: fn(&'a Path) -> Result<AtomicFile, FileError> = AtomicFile::create;
    let _: fn(&'a AtomicFile, &'a std::io::Error) -> FileError = AtomicFile::error;
    let _: fn(AtomicFile) -> Result<(), FileError> = AtomicFile::commit;
    implements!(AtomicFile: Debug + Send + Sync);
}

fn contents() {
    field!(Contents, model: Model);
    field!(Contents, looks: Option<Looks>);
    field!(Contents, unit: Option<f64>);
    field!(Contents, warnings: Vec<String>);
    implements!(Contents: Clone + Debug + PartialEq + Send + Sync);
}

fn read_options() {
    field!(ReadOptions, looks: bool);
    field!(ReadOptions, region_array: Option<String>);
    implements!(ReadOptions: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn functions<'a>() {
    let _: fn(&'a Path) -> Result<(), FileError> = palpa::io::check_savable;
    let _: fn(&'a Path) -> bool = palpa::io::is_scan;
    let _: fn(&'a Path, fn(f64)) -> Result<Scan, FileError> = palpa::io::load_scan;
    let _: fn(&'a Path, &'a ReadOptions, fn(f64)) -> Result<Contents, FileError> = palpa::io::open;
    let _: fn(&'a MeshData, &'a Looks, &'a Path) -> Result<(), FileError> = palpa::io::save_with_looks;
}
