//! Finds vertices at exactly the same position, as UV and normal seams leave them.

use crate::Vector;
use std::hash::BuildHasher;

const FREE: u32 = u32::MAX;

/// For each vertex, the first included one at its position. The others stand for themselves.
pub(crate) fn representatives(positions: &[Vector], included: impl Fn(usize) -> bool) -> Vec<u32> {
    // A table of bare numbers is a seventh the size of a map keyed by positions, and stays in cache.
    let mut table = vec![FREE; (2 * positions.len()).next_power_of_two()];
    let mask = table.len() - 1;
    let find = |(vertex, position): (usize, &Vector)| {
        if !included(vertex) {
            return vertex as u32;
        }
        // Adding zero turns -0 into 0. Round coordinates vary only in their high bits.
        let bits = [0, 1, 2].map(|axis| (position[axis] + 0.0).to_bits()).map(|bits| bits ^ (bits >> 32));
        let mut at = rustc_hash::FxBuildHasher.hash_one((bits[0], bits[1], bits[2])) as usize & mask;
        while table[at] != FREE && positions[table[at] as usize] != *position {
            at = (at + 1) & mask;
        }
        if table[at] == FREE {
            table[at] = vertex as u32;
        }
        table[at]
    };
    positions.iter().enumerate().map(find).collect()
}
