use super::*;
use palpa_deform::{
    Axis, Brush, BrushKind, Dab, DeformError, Falloff, Fixed, Needle, Organ, Sculptor, Tissue,
    TissueMaterial, TissueOptions,
};
use palpa_mesh::{Mesh, MeshData, VolumeData};
use palpa_walk::{TriangleId, Vector};

fn paths() {
    {
        use palpa_deform::{
            Axis, Brush, BrushKind, Dab, DeformError, Falloff, Fixed, Needle, Organ, Sculptor, Tissue,
            TissueMaterial, TissueOptions, cage,
        };
    }
}

fn deform_error() {
    let _ = |it: DeformError| {
        matches!(
            it,
            DeformError::Mesh(_)
                | DeformError::Invalid { name: _, requirement: _ }
                | DeformError::Unsolvable(_)
        )
    };
    implements!(DeformError: Clone + Debug + Display + Error + PartialEq + Send + Sync);
}

fn axis() {
    let _ = |(Axis::X | Axis::Y | Axis::Z): Axis| ();
    implements!(Axis: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
}

fn brush<'a>() {
    field!(Brush, kind: BrushKind);
    field!(Brush, radius: f64);
    field!(Brush, strength: f64);
    field!(Brush, falloff: Falloff);
    field!(Brush, mirror: Option<Axis>);
    field!(Brush, detail: Option<f64>);
    field!(Brush, yield_force: f64);
    let _: fn(BrushKind, f64) -> Brush = Brush::new;
    let _: fn(&'a Brush) -> Result<(), DeformError> = Brush::check;
    implements!(Brush: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
}

fn brush_kind<'a>() {
    let _ = |it: BrushKind| {
        matches!(
            it,
            BrushKind::Push | BrushKind::Pull | BrushKind::Smooth | BrushKind::Flatten | BrushKind::Inflate
        )
    };
    let _: &'a [BrushKind] = BrushKind::ALL;
    implements!(BrushKind: Clone + Copy + Debug + Default + Eq + FromStr + PartialEq + Send + Sync);
}

fn dab() {
    field!(Dab, triangle: TriangleId);
    field!(Dab, point: Vector);
    field!(Dab, normal: Vector);
    field!(Dab, depth: f64);
    field!(Dab, force: f64);
    field!(Dab, motion: Vector);
    let _: fn(TriangleId, Vector, Vector) -> Dab = Dab::new;
    implements!(Dab: Clone + Copy + Debug + PartialEq + Send + Sync);
}

fn falloff<'a>() {
    let _ =
        |it: Falloff| matches!(it, Falloff::Smooth | Falloff::Linear | Falloff::Sharp | Falloff::Constant);
    let _: &'a [Falloff] = Falloff::ALL;
    implements!(Falloff: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync);
}

fn sculptor<'a>() {
    let _: fn(Mesh) -> Sculptor = Sculptor::new;
    let _: fn(&'a Sculptor) -> &'a Mesh = Sculptor::mesh;
    let _: fn(Sculptor) -> Mesh = Sculptor::into_mesh;
    let _: fn(&'a mut Sculptor, &'a Brush, &'a Dab) -> Result<(), DeformError> = Sculptor::dab;
    let _: fn(&'a mut Sculptor) = Sculptor::end_stroke;
    let _: fn(&'a mut Sculptor) -> bool = Sculptor::undo;
    let _: fn(&'a mut Sculptor) -> bool = Sculptor::redo;
    let _: fn(&'a Sculptor) -> u64 = Sculptor::revision;
    let _: fn(&'a Sculptor) -> usize = Sculptor::undo_depth;
    let _: fn(&'a Sculptor) -> usize = Sculptor::history_bytes;
    implements!(Sculptor: Debug + Send + Sync);
}

fn fixed() {
    let _ = |it: Fixed| matches!(it, Fixed::Lowest(_) | Fixed::Nodes(_));
    implements!(Fixed: Clone + Debug + PartialEq + Send + Sync);
}

fn needle() {
    field!(Needle, puncture_force: f64);
    field!(Needle, shaft_friction: f64);
    implements!(Needle: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
}

fn organ() {
    field!(Organ, volume: VolumeData);
    field!(Organ, surface: MeshData);
    field!(Organ, options: TissueOptions);
    field!(Organ, lump: Vector);
    let _: i32 = Organ::LUMP_REGION;
    let _: fn(usize) -> Result<Organ, DeformError> = Organ::new;
    implements!(Organ: Clone + Debug + Send + Sync);
}

fn tissue<'a>() {
    let _: fn(VolumeData, Option<&'a MeshData>, &'a TissueOptions) -> Result<Tissue, DeformError> =
        Tissue::new;
    let _: fn(&'a Tissue) -> &'a Mesh = Tissue::mesh;
    let _: fn(&'a Tissue) -> &'a TissueOptions = Tissue::options;
    let _: fn(&'a mut Tissue, Option<Needle>) -> Result<(), DeformError> = Tissue::set_needle;
    let _: fn(&'a Tissue) -> &'a [Vector] = Tissue::nodes;
    let _: fn(&'a mut Tissue, &'a [Vector]) -> Result<(), DeformError> = Tissue::set_nodes;
    let _: fn(&'a mut Tissue, &'a [Vector]) -> Result<(), DeformError> = Tissue::set_loads;
    let _: fn(&'a mut Tissue) -> Result<(), DeformError> = Tissue::step;
    let _: fn(&'a Tissue) -> Vec<f32> = Tissue::strain;
    implements!(Tissue: Debug + Send + Sync);
}

fn tissue_material() {
    field!(TissueMaterial, young: f64);
    field!(TissueMaterial, poisson: f64);
    field!(TissueMaterial, density: f64);
    field!(TissueMaterial, damping: f64);
    field!(TissueMaterial, cutting_force: f64);
    let _: fn(f64, f64) -> TissueMaterial = TissueMaterial::new;
    implements!(TissueMaterial: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
}

fn tissue_options() {
    field!(TissueOptions, material: TissueMaterial);
    field!(TissueOptions, regions: std::collections::BTreeMap<i32, TissueMaterial>);
    field!(TissueOptions, fixed: Fixed);
    field!(TissueOptions, gravity: Vector);
    field!(TissueOptions, rate_hz: f64);
    field!(TissueOptions, needle: Option<Needle>);
    implements!(TissueOptions: Clone + Debug + Default + PartialEq + Send + Sync);
}

fn cage<'a>() {
    let _: fn(&'a MeshData, usize) -> Result<VolumeData, DeformError> = palpa_deform::cage;
}
