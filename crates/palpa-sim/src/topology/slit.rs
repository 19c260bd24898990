//! Takes a kerf's new squares out of the surface.
//!
//! The shape that is removed is a film over those squares and their older neighbours. It is thinner than the old
//! slit where it begins in that, and thicker where that had its front. So the two cross once, plainly.

use super::kerf::{Kerf, Site, beside, corners_of, squares_at};
use crate::body::solid::cage::seems_in_solid;
use palpa_mesh::internal::Editor;
use palpa_mesh::{MeshData, MeshError, Vector, VertexId, shapes};
use palpa_sculpt::internal::{Finish, Nudges, Operation, Outcome, apply_boolean, crosses_itself};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Half of a slit's width, as a share of a square's side.
pub(super) const HALF_WIDTH: f64 = 0.002;
/// As shares of that: the film's within an older slit; and at the front, for each cut square at a corner, its own
/// and how far it reaches on.
const OLD_WIDTH: f64 = 0.93;
const FRONT_WIDTH: f64 = 0.06;
const FRONT_STEP: f64 = 0.2;
/// Tidying leaves the squares' own edges alone, and moves a wall by less than its half width.
const EDGE: f64 = 0.45;
const TOLERANCE: f64 = 0.7;
/// The most operations that are tried in one step.
const MOST_TRIES: usize = 5;
/// A film that cannot be taken out is followed by one with so many times fewer squares.
const SPLITTING: usize = 3;
/// In squares: the side of the flat film that stands in for a single one.
const NICK: f64 = 2.0;

/// If two squares meet only at this corner, the two that would join them. A film cannot pinch so.
fn pinch_at(corner: Site, has: impl Fn(Site) -> bool) -> Option<[Site; 2]> {
    let [a, b, c, d] = squares_at(corner);
    match [a, b, c, d].map(has) {
        [true, false, true, false] => Some([b, d]),
        [false, true, false, true] => Some([a, c]),
        _ => None,
    }
}

impl Kerf {
    /// Returns the vertices of the triangles that it made. The caller commits.
    ///
    /// Where the blade has turned about a point, the film can cross itself. Then it is taken out in parts, each of
    /// which crosses the last as any cut may cross another.
    pub(super) fn slit(
        &mut self,
        editor: &mut Editor,
        nudges: &mut Nudges,
    ) -> Result<Vec<VertexId>, MeshError> {
        let tolerance = TOLERANCE * HALF_WIDTH * self.spacing;
        let finish = Finish { edge: EDGE * self.spacing, tolerance, allows: &|_| true, swallows: &|_| false };
        let mut vertices = Vec::new();
        let mut most = usize::MAX;
        for _ in 0..MOST_TRIES {
            let ready = self.ready(most);
            self.has_work = !ready.is_empty();
            if !self.has_work {
                break;
            }
            let film = Some(self.film(&ready)).filter(|film| !crosses_itself(film));
            let outcome =
                film.and_then(|film| apply_boolean(editor, &film, Operation::Remove, &finish, nudges));
            editor.commit()?;
            match outcome.filter(|outcome| self.has_cut(outcome, &ready, editor)) {
                Some(outcome) => {
                    vertices.extend(outcome.vertices);
                    self.cut.extend(&ready);
                }
                None if most > 1 && ready.len() > 1 => {
                    most = (ready.len().min(most) / SPLITTING).max(1);
                    continue;
                }
                None => {
                    // One that cannot be taken out stays whole, so a blade feels it and covers it again.
                    for &square in &ready {
                        let nicked = self.nick(square, editor, &finish, nudges)?;
                        let Some(outcome) = nicked.filter(|outcome| self.has_cut(outcome, [&square], editor))
                        else {
                            let count = self.failures.entry(square).or_default();
                            *count = count.saturating_add(1);
                            continue;
                        };
                        vertices.extend(outcome.vertices);
                        self.cut.insert(square);
                    }
                }
            }
            self.covered.retain(|square| !ready.contains(square));
            most = most.saturating_mul(2);
        }
        Ok(vertices)
    }

    /// A film that meets no surface changes nothing. That is right only if it is outside the solid.
    fn has_cut<'a>(
        &self,
        outcome: &Outcome,
        squares: impl IntoIterator<Item = &'a Site>,
        editor: &Editor,
    ) -> bool {
        let is_buried = |square: &Site| seems_in_solid(editor.mesh().snapshot(), self.middle_of(*square), 0);
        !outcome.vertices.is_empty() || !squares.into_iter().any(is_buried)
    }

    fn middle_of(&self, square: Site) -> Vector {
        corners_of(square).iter().map(|site| self.corners[site].position).sum::<Vector>() / 4.0
    }

    /// For a square whose neighbours are crumpled: a flat film, which reaches over them.
    fn nick(
        &self,
        square: Site,
        editor: &mut Editor,
        finish: &Finish,
        nudges: &mut Nudges,
    ) -> Result<Option<Outcome>, MeshError> {
        let (middle, turn) = (self.middle_of(square), self.corners[&square].frame.rotation);
        let plate = shapes::cuboid(Vector::new(2.0 * HALF_WIDTH, NICK, NICK) * self.spacing);
        let film = plate.mapped(|point| middle + turn * point);
        let outcome = apply_boolean(editor, &film, Operation::Remove, finish, nudges);
        editor.commit().map(|()| outcome)
    }

    /// At `most` so many of the covered squares that are joined to the outside or to the slit, and any that are
    /// needed to join them well.
    fn ready(&mut self, most: usize) -> BTreeSet<Site> {
        let is_open = |square: &Site| {
            beside(*square).iter().any(|other| self.cut.contains(other))
                || corners_of(*square).iter().any(|corner| !self.corners[corner].is_in_solid)
        };
        let mut pending: Vec<_> = self.covered.iter().copied().filter(is_open).collect();
        let mut ready = BTreeSet::new();
        let mut unchecked = Vec::new();
        loop {
            while let Some(square) = pending.pop() {
                if ready.len() < most && self.covered.contains(&square) && ready.insert(square) {
                    pending.extend(beside(square));
                    unchecked.extend(corners_of(square));
                }
            }
            let Some(corner) = unchecked.pop() else { return ready };
            if let Some([square, _]) =
                pinch_at(corner, |square| ready.contains(&square) || self.cut.contains(&square))
            {
                let frame = self.corners[&corner].frame;
                self.cover(square, &frame, |_| true);
                ready.insert(square);
                unchecked.extend(corners_of(square));
                pending.extend(beside(square));
            }
        }
    }

    /// How far the film's corner is moved within the kerf, and its half width there. At the front, each film goes
    /// a little beyond the last where it is new, and stays within that elsewhere.
    fn film_at(&self, site: Site, is_new: bool, is_cut: impl Fn(&Site) -> bool) -> (Vector, f64) {
        let unit = HALF_WIDTH * self.spacing;
        let squares = squares_at(site);
        if squares.iter().all(&is_cut) {
            return (Vector::zeros(), unit * if is_new { 1.0 } else { OLD_WIDTH });
        }
        let toward = |square: &Site| {
            Vector::new(0.0, f64::from(square[0] - site[0]) + 0.5, f64::from(square[1] - site[1]) + 0.5)
        };
        let outward: Vector = squares.iter().filter(|square| !is_cut(square)).map(toward).sum();
        let count = if is_new { squares.iter().filter(|square| is_cut(square)).count() as f64 } else { 0.3 };
        (
            outward.map(|along| along.clamp(-0.5, 0.5)) * (FRONT_STEP * count * unit),
            FRONT_WIDTH * count * unit,
        )
    }

    fn film(&self, ready: &BTreeSet<Site>) -> MeshData {
        let new_corners: BTreeSet<_> = ready.iter().flat_map(|square| corners_of(*square)).collect();
        let is_cut = |square: &Site| ready.contains(square) || self.cut.contains(square);
        let mut squares: BTreeSet<_> =
            new_corners.iter().flat_map(|corner| squares_at(*corner)).filter(is_cut).collect();
        let mut unchecked: Vec<_> = squares.iter().flat_map(|square| corners_of(*square)).collect();
        while let Some(corner) = unchecked.pop() {
            if let Some(square) = pinch_at(corner, |square| squares.contains(&square))
                .and_then(|both| both.into_iter().find(is_cut))
            {
                squares.insert(square);
                unchecked.extend(corners_of(square));
            }
        }

        // Each corner has two vertices: one above the kerf, and the next below it.
        let mut film = MeshData::default();
        let mut numbers = FxHashMap::default();
        for &square in &squares {
            let above = corners_of(square).map(|site| {
                *numbers.entry(site).or_insert_with(|| {
                    let corner = &self.corners[&site];
                    let (shift, half_width) = self.film_at(site, new_corners.contains(&site), is_cut);
                    let on_side = |side: f64| {
                        corner.position + corner.frame.rotation * (shift + Vector::x() * side * half_width)
                    };
                    film.positions.extend([on_side(1.0), on_side(-1.0)]);
                    film.positions.len() as u32 - 2
                })
            });
            let [a, b, c, d] = above;
            film.triangles.extend([[a, b, c], [a, c, d], [a + 1, c + 1, b + 1], [a + 1, d + 1, c + 1]]);
            for (side, _) in beside(square).iter().enumerate().filter(|(_, other)| !squares.contains(*other))
            {
                let [from, to] = [above[side], above[(side + 1) % 4]];
                film.triangles.extend([[to, from, from + 1], [to, from + 1, to + 1]]);
            }
        }
        film
    }
}
