//! The order in which a batch is answered.

use crate::{Query, Snapshot};

/// A mesh with fewer triangles stays in the cache, whatever the order.
const LEAST_TRIANGLES: usize = 20_000;
/// A step of more than this share of the mesh's diagonal is a jump.
const JUMP: f64 = 0.01;
const SAMPLES: usize = 64;
/// The mesh's box is cut into two to the power of this cells along its longest side.
const BITS: u32 = 8;

/// Whether sorting would pay: the mesh is large, and most queries are far from the one before.
pub(super) fn is_scattered(snapshot: &Snapshot, queries: &[Query]) -> bool {
    let jump = JUMP * snapshot.bounds().size().norm();
    let pairs = queries.windows(2).step_by(queries.len() / SAMPLES + 1);
    let count = pairs.len();
    let jumps = pairs.filter(|pair| (pair[1].position() - pair[0].position()).norm() > jump).count();
    snapshot.triangle_count() >= LEAST_TRIANGLES && 2 * jumps > count
}

/// The queries' indices along a Morton curve through the mesh's box.
pub(super) fn by_place(snapshot: &Snapshot, queries: &[Query]) -> Vec<usize> {
    let bounds = snapshot.bounds();
    let scale = f64::from(1 << BITS) / bounds.size().max();
    let key = |query: &Query| {
        // The cast holds a place outside the box to its nearest cell.
        let cell = ((query.position() - bounds.min) * scale).map(|place| place as u8);
        interleaved(cell.x) | interleaved(cell.y) << 1 | interleaved(cell.z) << 2
    };
    let index_bits = u64::BITS - 3 * BITS;
    let mut keys: Vec<u64> =
        queries.iter().zip(0..).map(|(query, index)| key(query) << index_bits | index).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| (key % (1 << index_bits)) as usize).collect()
}

/// With two zeros between each two bits.
fn interleaved(cell: u8) -> u64 {
    let bits = u64::from(cell);
    let bits = (bits | bits << 8) & 0x00_F00F;
    let bits = (bits | bits << 4) & 0x0C_30C3;
    (bits | bits << 2) & 0x24_9249
}
