//! Cells from a cage: each of its boxes is one, and counts only the solid that is in it.

use super::layout::Part;
use super::{Elements, Embedded, Form, GroupId, Layout};
use crate::body::solid::cage::{BOX_TETRAHEDRA, is_in_solid, seems_in_solid};
use nalgebra::Matrix3;
use palpa_mesh::{Snapshot, Vector, VolumeData};
use palpa_sculpt::internal::scattered;

/// How far a box's corners may be from those of a true one, as a share of its size.
const TRUENESS: f64 = 1e-5;
/// The points that are tried in a box that the surface crosses.
const SAMPLES: u32 = 192;
/// The least share of a box that counts as solid, and the least thickness, so that every node is held.
const LEAST_FILL: f64 = 0.004;
const LEAST_THICKNESS: f64 = 0.1;

/// The same for a box beside a full one, where they can be more: a sliver of a thick solid does not bend on its
/// own, and would dimple if it could. The second is a share of a full box's stiffness against bending.
const BACKED_FILL: f64 = 0.04;
const BACKED_BENDING: f64 = 0.1;

/// The solid in a box.
#[derive(Clone, Copy)]
pub(crate) struct Filling {
    /// Its share of the box, and its middle as a place there.
    share: f64,
    middle: Vector,
    /// Across its thinnest direction.
    variance: f64,
}

impl Filling {
    const EMPTY: Self = Self { share: 0.0, middle: Vector::new(0.0, 0.0, 0.0), variance: 0.0 };
}

/// The cells of one box of a cage, given each box's filling. A box that is cut through makes one for each part.
pub(super) fn forms(
    group: GroupId,
    (cubes, elements): (&[Cube], &Elements),
    fillings: &[Filling],
    layout: &Layout,
) -> Vec<Form> {
    let (cube, whole) = (&cubes[group.0], &fillings[group.0]);
    let nodes_if_full = |element: usize| match layout.parts_of(element) {
        _ if fillings[element].share < 1.0 => None,
        None => Some(cubes[element].nodes),
        Some([only]) => Some(only.nodes),
        Some(_) => None,
    };
    let form = |nodes: [u32; 8], filling: &Filling| {
        let is_backed =
            elements.around(group.0).filter_map(nodes_if_full).flatten().any(|node| nodes.contains(&node));
        Cube { nodes, ..*cube }.form(group, filling, is_backed)
    };
    match layout.parts_of(group.0) {
        None => vec![form(cube.nodes, whole)],
        Some([only]) => vec![form(only.nodes, whole)],
        Some(parts) => parts.iter().map(|part| form(part.nodes, &cube.filling_of(part, whole))).collect(),
    }
}

/// Its corners are in the order of their bits: 1 for the first edge, 2 for the second, 4 for the third.
#[derive(Clone, Copy)]
pub(super) struct Cube {
    pub nodes: [u32; 8],
    center: Vector,
    edges: Matrix3<f64>,
    inverse: Matrix3<f64>,
    region: i32,
}

/// Where a corner is, in edges from the centre.
fn corner_place(corner: usize) -> Vector {
    Vector::from_fn(|axis, _| (corner >> axis & 1) as f64 - 0.5)
}

/// The three factors of a corner's shape function at a place.
fn factors(corner: usize, place: &Vector) -> Vector {
    (2.0 * corner_place(corner).component_mul(place)).add_scalar(0.5)
}

/// The boxes of a mesh that is laid out as [`cage`](crate::cage) does it, however it was placed since.
pub(super) fn recognise(volume: &VolumeData) -> Option<Vec<Cube>> {
    let (boxes, []) = volume.tetrahedra.as_chunks::<5>() else { return None };
    boxes
        .iter()
        .zip(volume.regions.chunks(5))
        .map(|(five, tags)| Cube::new(five, tags, &volume.positions))
        .collect()
}

impl Cube {
    fn new(tetrahedra: &[[u32; 4]; 5], regions: &[i32], positions: &[Vector]) -> Option<Self> {
        // Each outer tetrahedron begins with the corner that it alone has.
        let [outer @ .., middle] = tetrahedra;
        let mut nodes = [0; 8];
        for (own, corners) in outer.iter().zip(BOX_TETRAHEDRA) {
            nodes[corners[0]] = own[0];
            nodes[7 - corners[0]] = *middle.iter().find(|node| !own.contains(node))?;
        }
        let corners = nodes.map(|node| positions[node as usize]);
        let center = corners.iter().sum::<Vector>() / 8.0;
        let edges = Matrix3::from_columns(&[1, 2, 4].map(|corner| corners[corner] - corners[0]));
        let error = |corner: usize| (center + edges * corner_place(corner) - corners[corner]).norm();
        let is_true = (0..8).all(|corner| error(corner) <= TRUENESS * edges.norm());
        let inverse = edges.try_inverse().filter(|_| is_true)?;
        Some(Self { nodes, center, edges, inverse, region: regions[4] })
    }

    /// Turns positions into counts of edges.
    pub fn frame(&self) -> Matrix3<f64> {
        self.inverse
    }

    /// `place` is in edges from the centre.
    pub fn point_at(&self, place: &Vector) -> Vector {
        self.center + self.edges * place
    }

    pub fn embed(&self, point: &Vector) -> Embedded {
        let place = self.inverse * (point - self.center);
        Embedded {
            nodes: self.nodes,
            weights: std::array::from_fn(|corner| factors(corner, &place).product()),
        }
    }

    /// `solid` is a closed surface, with whether that comes into this box.
    pub fn filling(&self, solid: Option<(&Snapshot, bool)>) -> Filling {
        let Some((surface, is_crossed)) = solid else { return self.filled() };
        let places: Vec<_> = if is_crossed {
            let is_solid = |place: &Vector| seems_in_solid(surface, self.point_at(place), 0);
            (0..SAMPLES).map(scattered).filter(is_solid).collect()
        } else if is_in_solid(surface, self.center) {
            return self.filled();
        } else {
            Vec::new()
        };
        if places.len() == SAMPLES as usize {
            return self.filled();
        }
        self.filling_at(&places, places.len() as f64 / f64::from(SAMPLES))
    }

    fn filling_of(&self, part: &Part, whole: &Filling) -> Filling {
        let samples = &part.lump.points[..part.lump.sample_count];
        let places: Vec<_> = samples.iter().map(|point| self.inverse * (point - self.center)).collect();
        self.filling_at(&places, whole.share * part.share)
    }

    fn filling_at(&self, places: &[Vector], share: f64) -> Filling {
        if places.is_empty() {
            return Filling::EMPTY;
        }
        let count = places.len() as f64;
        let middle = places.iter().sum::<Vector>() / count;
        let offsets = places.iter().map(|place| self.edges * (place - middle));
        let spread = offsets.map(|offset| offset * offset.transpose()).sum::<Matrix3<f64>>() / count;
        Filling { share, middle, variance: spread.symmetric_eigenvalues().min() }
    }

    fn lengths(&self) -> Vector {
        Vector::from_fn(|axis, _| self.edges.column(axis).norm())
    }

    fn filled(&self) -> Filling {
        Filling { share: 1.0, middle: Vector::zeros(), variance: self.lengths().min().powi(2) / 12.0 }
    }

    /// The hourglass term is the solid's own bending stiffness.
    fn form(&self, group: GroupId, filling: &Filling, is_backed: bool) -> Form {
        let Filling { share, middle, variance } = *filling;
        let lengths = self.lengths();
        let whole = self.edges.determinant().abs();
        let of_whole = self.filled().variance;
        let volume = whole * share.max(if is_backed { BACKED_FILL } else { LEAST_FILL });
        let least = if is_backed { BACKED_BENDING * whole } else { LEAST_THICKNESS.powi(2) * volume };
        let bending = (volume * variance).max(least * of_whole);
        let slope = |corner: usize, axes: &[usize]| {
            let mut factors = factors(corner, &middle);
            axes.iter().for_each(|&axis| factors[axis] = 2.0 * corner_place(corner)[axis]);
            factors.product()
        };
        let mut hourglass = vec![0.0; 64];
        for axes in [&[0, 1][..], &[1, 2], &[0, 2], &[0, 1, 2]] {
            let size: f64 = axes.iter().map(|&axis| lengths[axis]).product();
            // The last mode squeezes the thinnest way at the corners of the other two.
            let lever = if axes.len() == 3 { (size / lengths.min().powi(2)).powi(2) / 12.0 } else { 1.0 };
            for (at, entry) in hourglass.iter_mut().enumerate() {
                *entry += bending * lever * slope(at / 8, axes) * slope(at % 8, axes) / (size * size);
            }
        }
        let gradient =
            |corner: usize| self.inverse.tr_mul(&Vector::from_fn(|axis, _| slope(corner, &[axis])));
        Form {
            nodes: self.nodes.into(),
            gradients: (0..8).map(gradient).collect(),
            shares: (0..8).map(|corner| slope(corner, &[])).collect(),
            hourglass,
            volume,
            width: lengths.max(),
            region: self.region,
            group,
        }
    }
}
