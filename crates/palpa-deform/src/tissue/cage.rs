//! Tetrahedra around a surface, for those who have nothing else.

use crate::DeformError;
use crate::error::require;
use palpa_mesh::{Bounds, Mesh, MeshData, Vector, VolumeData};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Unknown,
    Surface,
    Outside,
}

struct Grid {
    origin: Vector,
    side: f64,
    counts: [usize; 3],
    cells: Vec<Cell>,
}

impl Grid {
    fn index(&self, [x, y, z]: [usize; 3]) -> usize {
        (z * self.counts[1] + y) * self.counts[0] + x
    }

    fn cell_of(&self, point: &Vector) -> [usize; 3] {
        ((point - self.origin) / self.side).map(|along| along as usize).into()
    }

    /// Marks the cells under a triangle's box, halving it until the box is a fair likeness.
    fn mark(&mut self, [a, b, c]: [Vector; 3]) {
        let bounds = Bounds::around([a, b, c]);
        if bounds.size().max() > 0.5 * self.side {
            let turns = [[a, b, c], [b, c, a], [c, a, b]];
            let longest =
                turns.into_iter().max_by(|p, q| (p[0] - p[1]).norm().total_cmp(&(q[0] - q[1]).norm()));
            let [a, b, c] = longest.unwrap_or(turns[0]);
            self.mark([a, (a + b) * 0.5, c]);
            return self.mark([(a + b) * 0.5, b, c]);
        }
        let ends = [self.cell_of(&bounds.min), self.cell_of(&bounds.max)];
        for corner in 0..8 {
            let index = self.index([0, 1, 2].map(|axis| ends[corner >> axis & 1][axis]));
            self.cells[index] = Cell::Surface;
        }
    }

    fn flood_outside(&mut self) {
        let mut pending = vec![[0usize; 3]];
        while let Some(cell) = pending.pop() {
            if (0..3).all(|axis| cell[axis] < self.counts[axis])
                && self.cells[self.index(cell)] == Cell::Unknown
            {
                let index = self.index(cell);
                self.cells[index] = Cell::Outside;
                let moved = |axis: usize, by: isize| {
                    [0, 1, 2].map(|a| cell[a].wrapping_add_signed(if a == axis { by } else { 0 }))
                };
                pending.extend((0..3).flat_map(|axis| [moved(axis, -1), moved(axis, 1)]));
            }
        }
    }
}

/// Fills a closed surface with cubes, `cells` along its longest side, and cuts each into five tetrahedra.
///
/// The cage holds the whole surface, so it is up to one cell larger than the solid, and stiffer by that.
/// An open surface gets only a shell.
pub fn cage(surface: &MeshData, cells: usize) -> Result<VolumeData, DeformError> {
    require((1..=64).contains(&cells), "the number of cells", "from 1 to 64")?;
    let surface = Mesh::new(surface)?.snapshot().to_data();
    let bounds = surface.bounds();
    let side = 1.001 * bounds.size().max() / cells as f64;
    // One empty layer all round lets the outside flow everywhere.
    let counts: [usize; 3] = (bounds.size() / side).map(|along| along as usize + 3).into();
    let origin = bounds.center() - Vector::from(counts.map(|count| count as f64)) * (0.5 * side);
    let mut grid = Grid { origin, side, counts, cells: vec![Cell::Unknown; counts.iter().product()] };
    surface.corners().for_each(|triangle| grid.mark(triangle));
    grid.flood_outside();

    let (mut positions, mut tetrahedra, mut nodes) = (Vec::new(), Vec::new(), FxHashMap::default());
    for index in (0..grid.cells.len()).filter(|&index| grid.cells[index] != Cell::Outside) {
        let cell = [index % counts[0], index / counts[0] % counts[1], index / counts[0] / counts[1]];
        // Mirroring every other cube makes the diagonals of shared faces agree.
        let mirror = cell.iter().sum::<usize>() % 2;
        let corners = [0, 1, 2, 3, 4, 5, 6, 7].map(|corner: usize| {
            let node = [0, 1, 2].map(|axis| cell[axis] + ((corner ^ mirror) >> axis & 1));
            *nodes.entry(node).or_insert_with(|| {
                positions.push(origin + Vector::from(node.map(|along| along as f64)) * side);
                positions.len() as u32 - 1
            })
        });
        for [a, b, c, d] in [[0, 1, 2, 4], [3, 2, 1, 7], [5, 4, 7, 1], [6, 7, 4, 2], [1, 2, 4, 7]] {
            tetrahedra
                .push((if mirror == 0 { [a, b, c, d] } else { [a, b, d, c] }).map(|corner| corners[corner]));
        }
    }
    Ok(VolumeData::new(positions, tetrahedra))
}
