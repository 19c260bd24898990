//! Pairs half-edges by sorting them under their lower vertex.

use super::REMOVED;

pub(crate) const NO_TWIN: u32 = u32::MAX;

pub(super) struct Edges {
    /// The other half-edge of each edge of exactly two triangles, whichever way it runs.
    pub twins: Vec<u32>,
    /// Paired half-edges that run the same way as their twins.
    pub misaligned: Vec<u32>,
    /// Half-edges that are alone on their edge.
    pub borders: Vec<u32>,
    /// Triangles with the corners of an earlier one.
    pub duplicates: Vec<u32>,
    pub non_manifold: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    upper: u32,
    apex: u32,
    /// The half-edge's number, above one bit that says whether it runs upward.
    tagged: u32,
}

pub(super) fn pair(triangles: &[[u32; 3]], vertex_count: usize) -> Edges {
    let live = || triangles.iter().zip(0u32..).filter(|(triangle, _)| **triangle != REMOVED);
    let mut ends = vec![0u32; vertex_count + 1];
    for (&[a, b, c], _) in live() {
        for lower in [a.min(b), b.min(c), c.min(a)] {
            ends[lower as usize + 1] += 1;
        }
    }
    (1..ends.len()).for_each(|vertex| ends[vertex] += ends[vertex - 1]);
    let mut entries = vec![Entry::default(); ends[vertex_count] as usize];
    for (&[a, b, c], triangle) in live() {
        for (edge, (from, to, apex)) in (0..).zip([(a, b, c), (b, c, a), (c, a, b)]) {
            let end = &mut ends[from.min(to) as usize];
            let tagged = ((3 * triangle + edge) << 1) | u32::from(from < to);
            entries[*end as usize] = Entry { upper: from.max(to), apex, tagged };
            *end += 1;
        }
    }

    let twins = vec![NO_TWIN; 3 * triangles.len()];
    let mut edges = Edges { twins, misaligned: vec![], borders: vec![], duplicates: vec![], non_manifold: 0 };
    let mut start = 0;
    for &end in &ends[..vertex_count] {
        let bucket = &mut entries[start..end as usize];
        start = end as usize;
        bucket.sort_unstable_by_key(|entry| entry.upper);
        bucket.chunk_by_mut(|a, b| a.upper == b.upper).for_each(|edge| edges.add(edge));
    }
    edges.duplicates.sort_unstable();
    edges.duplicates.dedup();
    edges
}

impl Edges {
    #[inline]
    fn add(&mut self, edge: &mut [Entry]) {
        match *edge {
            [only] => self.borders.push(only.tagged >> 1),
            [one, other] if one.apex != other.apex => {
                let (a, b) = (one.tagged >> 1, other.tagged >> 1);
                (self.twins[a as usize], self.twins[b as usize]) = (b, a);
                if one.tagged & 1 == other.tagged & 1 {
                    self.misaligned.extend([a, b]);
                }
            }
            _ => {
                self.non_manifold += usize::from(edge.len() > 2);
                edge.sort_unstable();
                let repeats = edge.windows(2).filter(|pair| pair[0].apex == pair[1].apex);
                self.duplicates.extend(repeats.map(|pair| (pair[1].tagged >> 1) / 3));
            }
        }
    }
}
