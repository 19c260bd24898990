//! Divides the cells where the surface was slit, in the same step.
//!
//! Only a new factor takes longer than a step, so that is left to a thread of the pool. It is taken a fixed number of steps
//! later, so that a replay gives the same result with any threads. Until then the old one is patched.

use crate::DeformError;
use crate::body::solid::cells::{Cell, Division, Filling, GroupId};
use crate::body::solid::ground::Grounds;
use crate::body::solid::{Tissue, neighbours};
use crate::collide::Contacts;
use crate::solve::Factored;
use crate::threads::Later;
use nalgebra::Matrix3;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A factor is given so many steps besides those for its size.
const LEAST_STEPS: usize = 2;

/// What no cut changes.
pub(crate) struct Stock {
    /// Of each box of a cage.
    pub fillings: Vec<Filling>,
    /// For each given node.
    pub is_held: Vec<bool>,
    /// One for each group; empty with no prestrain.
    pub prestress: Vec<Matrix3<f64>>,
}

impl Stock {
    pub fn stressed(&self, cell: Cell) -> Cell {
        match self.prestress.get(cell.group().0) {
            Some(stress) => cell.with_prestress(*stress),
            None => cell,
        }
    }
}

type Refactored = Result<(Arc<Factored>, Grounds), DeformError>;

#[derive(Clone, Default)]
pub(super) struct Refactoring {
    /// With the steps that it has left.
    job: Option<(Later<Refactored>, usize)>,
    /// Whether cells were divided since the last was begun.
    is_due: bool,
}

impl Tissue {
    /// `born` are the vertices that a slit has made or moved.
    pub(super) fn divide(&mut self, born: &[usize]) {
        let division = self.divide_layout(born);
        if !division.reshaped.is_empty() {
            let elements = &self.interior.elements;
            let groups = division.reshaped.iter().filter_map(|element| elements.group_of(*element)).collect();
            self.remake_cells(&groups, &division.sources);
            self.cuts.refactoring.is_due = true;
        }
        let Self { surface, interior, grounds, contacts, solver, .. } = self;
        born.iter()
            .for_each(|vertex| surface.base[*vertex] = surface.embedded[*vertex].of(&solver.positions));
        let Division { reshaped, touched, residents, .. } = &division;
        let vertices_in = |elements: &BTreeSet<usize>| -> Vec<_> {
            elements.iter().flat_map(|element| &residents[element]).map(|vertex| *vertex as usize).collect()
        };
        let changed = reshaped | touched;
        let element_of = |home| interior.elements.holding(home);
        surface.retile(|home| changed.contains(&element_of(home)), &vertices_in(&changed), grounds);
        contacts.resample(
            |home| touched.contains(&element_of(home)),
            &vertices_in(touched),
            surface,
            grounds,
        );
    }

    fn divide_layout(&mut self, born: &[usize]) -> Division {
        let layout = Arc::make_mut(&mut self.interior.layout);
        layout.divide(born, &self.interior.elements, &self.cuts.stock.is_held, &mut self.surface)
    }

    fn remake_cells(&mut self, groups: &BTreeSet<GroupId>, sources: &[usize]) {
        let (elements, layout, stock) = (&self.interior.elements, &self.interior.layout, &self.cuts.stock);
        let mut cells: Vec<_> =
            self.solver.cells.iter().filter(|cell| !groups.contains(&cell.group())).cloned().collect();
        let new = elements.cells(groups.iter().copied(), &stock.fillings, layout, &self.options);
        cells.extend(new.into_iter().map(|cell| stock.stressed(cell)));
        self.solver.divide(cells, sources, &layout.held(elements, &stock.is_held));
        self.grounds.follow(&self.solver);
    }

    /// Forgets how the cells were divided, puts them at rest, and divides them by all the cuts that the surface has.
    pub(super) fn divide_anew(&mut self) -> Result<(), DeformError> {
        self.interior.layout = Arc::default();
        let used = self.surface.used_vertices();
        (0..self.surface.base.len()).for_each(|vertex| self.surface.embed(vertex, &mut self.interior));
        self.solver.reunite(self.interior.elements.data.positions.len());
        let on_cuts: Vec<_> =
            used.iter().copied().filter(|vertex| self.surface.rest.is_cut[*vertex]).collect();
        let division = self.divide_layout(&on_cuts);
        self.remake_cells(&self.interior.elements.groups().collect(), &division.sources);
        self.refactor_now()?;

        let Self { surface, interior, grounds, .. } = self;
        surface.retile(|_| true, &used, grounds);
        self.contacts = Contacts::new(surface, grounds);
        let is_touched = |home| division.touched.contains(&interior.elements.holding(home));
        let in_wounds: Vec<_> =
            used.into_iter().filter(|vertex| is_touched(surface.rest.homes[*vertex])).collect();
        self.contacts.resample(is_touched, &in_wounds, surface, grounds);
        Ok(())
    }

    /// Takes a factor that is due, or begins the next.
    pub(crate) fn refactor(&mut self) -> Result<(), DeformError> {
        if let Some((job, _)) = self.cuts.refactoring.job.take_if(|(_, steps_left)| *steps_left == 0) {
            let failure = || DeformError::Unsolvable("its cells could not be factored after a cut".into());
            self.adopt(job.take().ok_or_else(failure)?)?;
        }
        if self.cuts.refactoring.job.is_none() && std::mem::take(&mut self.cuts.refactoring.is_due) {
            let steps = LEAST_STEPS + self.solver.steps_to_factor();
            self.cuts.refactoring.job = Some((self.threads.later(self.factoring()), steps));
        }
        self.cuts.refactoring.job.iter_mut().for_each(|(_, steps_left)| *steps_left -= 1);
        Ok(())
    }

    pub(super) fn refactor_now(&mut self) -> Result<(), DeformError> {
        self.cuts.refactoring = Refactoring::default();
        self.adopt(self.factoring()())
    }

    fn factoring(&self) -> impl FnOnce() -> Refactored + Send + use<> {
        let factor = self.solver.factoring();
        let (cells, positions) = (self.solver.cells.clone(), self.solver.rest.clone());
        let is_held = self.interior.layout.held(&self.interior.elements, &self.cuts.stock.is_held);
        move || {
            let neighbours = neighbours(&cells, positions.len());
            Ok((Arc::new(factor(&neighbours)?), Grounds::new(&cells, &positions, &neighbours, &is_held)))
        }
    }

    fn adopt(&mut self, refactored: Refactored) -> Result<(), DeformError> {
        let factored;
        (factored, self.grounds) = refactored?;
        self.solver.adopt(factored);
        self.grounds.follow(&self.solver);
        Ok(())
    }
}
