//! Cells from any mesh of tetrahedra: each takes one, and its neighbours in the same region.

use super::{Form, GroupId, Layout, MOST_NODES};
use nalgebra::Matrix3;
use palpa_mesh::{TetrahedronId, Vector, VolumeData, VolumeMesh};

/// The stiffness against the tetrahedra's differences, as a share of Young's modulus. With none, a beam a few
/// cells thick bends too easily, and with all that the tetrahedra have, too hard. Both errors fall as the
/// square of the cells' size, so that one value cancels them on any mesh.
const HOURGLASS: f64 = 0.12;
/// A cell of fewer tetrahedra joins a neighbour, up to the most that a cell has nodes for.
const FEWEST: usize = 4;
const MOST: usize = MOST_NODES - 3;
/// The volume, as a share of the cube of its size, below which a tetrahedron's stiffness is mostly rounding.
const FLAT: f64 = 1e-9;
/// The least share of a tetrahedron that a part of it counts as, so that every node is held.
const LEAST_SHARE: f64 = 0.02;

#[derive(Clone, Copy)]
struct Tetrahedron {
    nodes: [u32; 4],
    gradients: [Vector; 4],
    volume: f64,
}

impl Tetrahedron {
    fn new(nodes: [u32; 4], positions: &[Vector]) -> Option<Self> {
        let [a, b, c, d] = nodes.map(|node| positions[node as usize]);
        let edges = Matrix3::from_columns(&[b - a, c - a, d - a]);
        let volume =
            Some(edges.determinant() / 6.0).filter(|volume| *volume > FLAT * edges.norm().powi(3))?;
        let inverse = edges.try_inverse()?;
        let [u, v, w] = [0, 1, 2].map(|row| inverse.row(row).transpose());
        Some(Self { nodes, gradients: [-u - v - w, u, v, w], volume })
    }
}

/// The cells of one cluster. A cut divides it into those of its tetrahedra's parts that still share faces.
pub(super) fn forms(group: GroupId, members: &[usize], data: &VolumeData, layout: &Layout) -> Vec<Form> {
    let mut pieces = Vec::new();
    for &member in members {
        let Some(whole) = Tetrahedron::new(data.tetrahedra[member], &data.positions) else { continue };
        let Some(parts) = layout.parts_of(member) else {
            pieces.push((member, whole));
            continue;
        };
        for part in parts {
            let nodes = std::array::from_fn(|at| part.nodes[at]);
            let volume = whole.volume * part.share.max(LEAST_SHARE);
            pieces.push((member, Tetrahedron { nodes, volume, ..whole }));
        }
    }
    let mut forms = Vec::new();
    while !pieces.is_empty() {
        forms.push(merged(&take_joined(&mut pieces), group, data.regions[members[0]]));
    }
    forms
}

/// The first, and all that faces join to it, with at most one part of each tetrahedron.
fn take_joined(pieces: &mut Vec<(usize, Tetrahedron)>) -> Vec<Tetrahedron> {
    let mut taken = vec![pieces.remove(0)];
    let share_face =
        |a: &Tetrahedron, b: &Tetrahedron| a.nodes.iter().filter(|node| b.nodes.contains(node)).count() >= 3;
    while let Some(next) = pieces.iter().position(|(member, piece)| {
        taken.iter().all(|(other, _)| other != member)
            && taken.iter().any(|(_, other)| share_face(piece, other))
    }) {
        taken.push(pieces.remove(next));
    }
    taken.into_iter().map(|(_, piece)| piece).collect()
}

/// The tetrahedra of each cell.
pub(super) fn find(mesh: &VolumeMesh) -> Vec<Vec<usize>> {
    let data = mesh.data();
    let solids: &Vec<_> =
        &data.tetrahedra.iter().map(|nodes| Tetrahedron::new(*nodes, &data.positions)).collect();
    let regions = &mesh.data().regions;
    let neighbours = |of: usize| {
        let all = (0..4).filter_map(move |face| mesh.across(TetrahedronId(of as u32), face));
        all.map(|id| id.index())
            .filter(move |other| solids[*other].is_some() && regions[*other] == regions[of])
    };
    let mut owners = vec![None; solids.len()];
    let mut clusters: Vec<Vec<usize>> = Vec::new();
    // Whole stars first, and then whatever lies between them.
    for least_free in (0..=4).rev() {
        for seed in (0..solids.len()).filter(|seed| solids[*seed].is_some()) {
            let mut members: Vec<_> = neighbours(seed).filter(|other| owners[*other].is_none()).collect();
            if owners[seed].is_none() && members.len() >= least_free {
                members.push(seed);
                members.iter().for_each(|member| owners[*member] = Some(clusters.len()));
                clusters.push(members);
            }
        }
    }
    for small in (0..clusters.len()).rev() {
        let count = clusters[small].len();
        let adjacent =
            clusters[small].iter().flat_map(|member| neighbours(*member)).filter_map(|at| owners[at]);
        let hosts = adjacent.filter(|host| *host != small && clusters[*host].len() + count <= MOST);
        if let Some(host) = hosts.min_by_key(|host| clusters[*host].len()).filter(|_| count < FEWEST) {
            let members = std::mem::take(&mut clusters[small]);
            members.iter().for_each(|member| owners[*member] = Some(host));
            clusters[host].extend(members);
        }
    }
    clusters.retain(|members| !members.is_empty());
    clusters
}

fn merged(tetrahedra: &[Tetrahedron], group: GroupId, region: i32) -> Form {
    let mut nodes: Vec<u32> = tetrahedra.iter().flat_map(|tetrahedron| tetrahedron.nodes).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let count = nodes.len();
    let volume: f64 = tetrahedra.iter().map(|tetrahedron| tetrahedron.volume).sum();
    let mut gradients = vec![Vector::zeros(); count];
    let mut shares = vec![0.0; count];
    let mut hourglass = vec![0.0; count * count];
    for tetrahedron in tetrahedra {
        let places = tetrahedron.nodes.map(|node| nodes.partition_point(|other| *other < node));
        for (row, own) in places.into_iter().zip(tetrahedron.gradients) {
            gradients[row] += own * (tetrahedron.volume / volume);
            shares[row] += 0.25 * tetrahedron.volume / volume;
            for (column, other) in places.into_iter().zip(tetrahedron.gradients) {
                hourglass[row * count + column] += tetrahedron.volume * own.dot(&other);
            }
        }
    }
    // The mean of the squares, less the square of the mean.
    for (at, entry) in hourglass.iter_mut().enumerate() {
        *entry = HOURGLASS * (*entry - volume * gradients[at / count].dot(&gradients[at % count]));
    }
    // A cube is about six tetrahedra.
    let width = (6.0 * volume / tetrahedra.len() as f64).cbrt();
    Form { nodes, gradients, shares, hourglass, volume, width, region, group }
}
