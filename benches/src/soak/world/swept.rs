//! The matter that a running burr has passed through, counted on a grid. It knows nothing of how holes are made.

use super::overlap::Solid;
use palpa::{Snapshot, Vector};
use std::collections::{HashMap, HashSet, VecDeque};

/// m: the side of a cell.
const CELL: f64 = 1e-4;
/// A hole is this many times as wide as its burr.
const HOLE: f64 = 1.016;
/// A burr is where matter was up to so many looks ago.
const MEMORY: usize = 10;

#[derive(Default)]
pub struct Swept {
    /// For each object's place: its last surfaces, with the oldest first, and its cells that have been judged.
    objects: HashMap<usize, (VecDeque<Snapshot>, HashSet<[i32; 3]>)>,
    cells: usize,
}

impl Swept {
    /// In every step, for each object that can be drilled. `burr` is its centre and its radius, while it runs.
    pub fn watch(&mut self, place: usize, solid: &Solid, burr: Option<(Vector, f64)>) {
        let (surfaces, judged) = self.objects.entry(place).or_default();
        surfaces.push_back(solid.surface.clone());
        if surfaces.len() > MEMORY {
            surfaces.pop_front();
        }
        let Some((center, radius)) = burr else { return };
        let earlier = Solid { surface: surfaces[0].clone(), pose: Default::default() };
        let center = solid.pose.to_mesh(center);
        let nearest = (center / CELL).map(|along| along.round() as i32);
        let reach = (HOLE * radius / CELL).ceil() as i32;
        let span = || -reach..=reach;
        for offset in span().flat_map(|x| span().flat_map(move |y| span().map(move |z| [x, y, z]))) {
            let cell = [0, 1, 2].map(|axis| nearest[axis] + offset[axis]);
            let point = Vector::from(cell.map(|along| f64::from(along) + 0.5)) * CELL;
            let is_in_burr = (point - center).norm() < HOLE * radius;
            if is_in_burr && earlier.surface.bounds().contains(&point) && judged.insert(cell) {
                self.cells += usize::from(earlier.winding(point) > 0);
            }
        }
    }

    pub fn volume(&self) -> f64 {
        self.cells as f64 * CELL.powi(3)
    }
}
