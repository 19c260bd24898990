use super::*;
use palpa::{MeshData, Pose, Snapshot, Vector};
use palpa_deform::{BrushKind, DeformError, Pin, Sculptor, Tissue, TissueMaterial, TissueOptions};

fn brush_kind() {
    let _: BrushKind = BrushKind::Carve;
    let _: BrushKind = BrushKind::Add;
}

fn sculptor<'a>() {
    let _: fn(&'a mut Sculptor, usize) = Sculptor::set_history_limit;
}

fn pin() {
    let _ = |min: Vector, max: Vector| Pin::Box { min, max };
    let _ = |center: Vector, radius: f64| Pin::Ball { center, radius };
    let _ = |tag: i32| Pin::Region { tag };
    implements!(Pin: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn tissue<'a>() {
    let _: fn(&'a Tissue) -> &'a Snapshot = Tissue::surface_at_rest;
    let _: fn(&'a Tissue) -> &'a [bool] = Tissue::cut_vertices;
    let _: fn(&'a Tissue) -> u64 = Tissue::revision;
    let _: fn(&'a Tissue) -> usize = Tissue::undo_depth;
    let _: fn(&'a mut Tissue) -> Result<bool, DeformError> = Tissue::undo;
    let _: fn(&'a mut Tissue) -> Result<bool, DeformError> = Tissue::redo;
    let _: fn(&'a mut Tissue, &'a MeshData) -> Result<(), DeformError> = Tissue::restore_cuts;
    let _: fn(&'a Tissue) -> Pose = Tissue::file_pose;
}

fn tissue_material<'a>() {
    field!(TissueMaterial, relaxation_time: f64);
    field!(TissueMaterial, relaxation: f64);
    field!(TissueMaterial, toughness: f64);
    let _: &'a [&'a str] = TissueMaterial::PRESETS;
    let _: fn(&'a str) -> Option<TissueMaterial> = TissueMaterial::preset;
}

fn tissue_options() {
    field!(TissueOptions, pins: Vec<Pin>);
    field!(TissueOptions, bed: bool);
    field!(TissueOptions, grip_force: f64);
}
