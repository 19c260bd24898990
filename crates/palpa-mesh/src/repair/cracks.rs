//! Zips T-junction cracks shut with slivers, so that they stay shut when the mesh deforms.
//!
//! Where two border edges leave a vertex along the same line, a sliver joins them, and its third edge
//! takes their place. Repeating that closes a crack from its ends.

use crate::Vector;
use rustc_hash::FxHashMap;

/// The widest crack, as a share of the model's diagonal: coordinates saved with five digits.
const WIDTH: f64 = 2e-5;
/// The widest angle between a crack's sides, in radians.
const ANGLE: f64 = 1e-2;
/// More border edges than this at one vertex are a fan of loose triangles, not a crack.
const CROWD: usize = 8;

#[derive(Clone, Copy)]
struct Border {
    other: u32,
    triangle: u32,
    outgoing: bool,
}

#[derive(Default)]
struct Borders(FxHashMap<u32, Vec<Border>>);

impl Borders {
    fn add(&mut self, from: u32, to: u32, triangle: u32) {
        self.0.entry(from).or_default().push(Border { other: to, triangle, outgoing: true });
        self.0.entry(to).or_default().push(Border { other: from, triangle, outgoing: false });
    }

    fn at(&self, vertex: u32) -> &[Border] {
        self.0.get(&vertex).map_or(&[], Vec::as_slice)
    }

    /// Returns whether there was such an edge.
    fn remove(&mut self, a: u32, b: u32) -> bool {
        let found = self.at(a).iter().any(|border| border.other == b);
        for (vertex, other) in [(a, b), (b, a)] {
            self.0.entry(vertex).or_default().retain(|border| border.other != other);
        }
        found
    }
}

pub(super) fn seal(positions: &[Vector], triangles: &mut Vec<[u32; 3]>, half_edges: &[u32], diagonal: f64) {
    let mut borders = Borders::default();
    let mut pending = Vec::new();
    for &half_edge in half_edges {
        let (corners, edge) = (triangles[half_edge as usize / 3], half_edge as usize % 3);
        borders.add(corners[edge], corners[(edge + 1) % 3], half_edge / 3);
        pending.push(corners[edge]);
        pending.push(corners[(edge + 1) % 3]);
    }
    while let Some(vertex) = pending.pop() {
        let here = borders.at(vertex);
        if here.len() > CROWD {
            continue;
        }
        let offset = |border: &Border| positions[border.other as usize] - positions[vertex as usize];
        let folds = |(short, long): &(Border, Border)| {
            let (near, far) = (offset(short), offset(long));
            short.triangle != long.triangle
                && near.dot(&far) > 0.0
                && near.norm_squared() <= far.norm_squared()
                && near.cross(&far).norm() <= far.norm() * (WIDTH * diagonal).min(ANGLE * near.norm())
                && borders.at(short.other).len().max(borders.at(long.other).len()) <= CROWD
        };
        let mut pairs = here.iter().flat_map(|short| here.iter().map(move |long| (*short, *long)));
        let Some((short, long)) = pairs.find(folds) else { continue };
        let (near, far) = (short.other, long.other);
        let sliver = if long.outgoing { [vertex, near, far] } else { [vertex, far, near] };
        borders.remove(vertex, near);
        borders.remove(vertex, far);
        if !borders.remove(near, far) {
            borders.add(sliver[1], sliver[2], triangles.len() as u32);
        }
        triangles.push(sliver);
        pending.extend([vertex, near, far]);
    }
}
