//! Proves a move of the tool and the surfaces together, or finds something that is in its way.

use super::body::{Body, BodyIndex};
use super::closest::Closest;
use super::encounter::Encounter;
use super::examiner::{Examiner, Standing};
use super::kit::{Frames, Kit, LimbId};
use super::passage::{Passage, Verdict};
use super::tracking::{Contact, Site};
use super::{Surroundings, Tolerances};
use crate::budget::{Budget, Paused, cost};
use crate::scene::Roster;
use crate::tool::NodeId;
use crate::{Bounds, LocatorKind, ObjectId, Vector};
use arrayvec::ArrayVec;
use palpa_mesh::internal::{Clearance, Face, Margins, Sighting};

/// Radians that a nearby body may turn in a step, so that a straight path in the tool's frame is near the true.
const MOST_TURN: f64 = 0.2;
/// The normals of contacts that are tried on every slab. Two whose cosine is above this are one.
const MOST_HINTS: usize = 4;
const SAME_HINT: f64 = 0.999_999;
/// In skins: how much sooner a piece notices a body that it has no contact with. No walk leads from one object to
/// the next, and it would begin to roll into the seam between two that are flush.
const FOREWARNING: f64 = 1.0;
/// A ball's clearance has room for this many moves like its last, and for at least this many grains.
const LOOK_AHEAD: f64 = 20.0;
const LEAST_MARGIN: f64 = 50.0;

#[derive(Clone, Copy)]
pub(super) enum Sweep {
    /// Perhaps with the triangle that it ends nearest to, if that is near enough to be a contact.
    Clear(Option<(Site, Closest)>),
    /// At this share of the move, by these features. Something else may be in the way sooner.
    Blocked(f64, Site, Closest),
    /// The tool is in this body before it moves, which only rounding or a careless writer can bring about.
    Entangled(BodyIndex),
    /// A body turns too far in it.
    TooLong,
}

impl Sweep {
    pub fn is_clear(&self) -> bool {
        matches!(self, Self::Clear(_))
    }
}

/// How far a sweep has come.
#[derive(Clone, Copy)]
pub(super) struct Sweeping {
    body: BodyIndex,
    limbs_done: usize,
    pub found: Sweep,
    /// How often the tolerance of its searches is doubled from the start, and the cost of the longest.
    pub coarsenings: u32,
    pub cost: u32,
}

impl Default for Sweeping {
    fn default() -> Self {
        Self { body: BodyIndex::FIRST, limbs_done: 0, found: Sweep::Clear(None), coarsenings: 0, cost: 0 }
    }
}

/// The clearance on the body that a ball presses, with that object and the version of its snapshot.
#[derive(Clone, Default)]
pub(super) struct KeptClearance {
    clearance: Clearance,
    subject: Option<(ObjectId, u64)>,
}

impl KeptClearance {
    /// One that holds a ball along a path, if that is short and the mesh is not too fine.
    #[inline]
    fn covering(
        &mut self,
        body: &Body,
        path: [&Vector; 2],
        radius: f64,
        grain: f64,
        budget: &mut Budget,
    ) -> Option<&Clearance> {
        let [start, end] = body.path_in_mesh(path);
        let radius = (radius + grain) * body.placement.inverse_scale;
        let subject = Some((body.id(), body.version()));
        if self.subject != subject
            || !self.clearance.holds(&start, radius)
            || !self.clearance.holds(&end, radius)
        {
            let least = LEAST_MARGIN * grain * body.placement.inverse_scale;
            let margin = (LOOK_AHEAD * (end - start).norm()).max(least);
            if margin > LOOK_AHEAD * least {
                return None;
            }
            // Its centre lies ahead, where the ball is going.
            let center = start.lerp(&end, 0.4 * LOOK_AHEAD);
            let tested = self.clearance.renew(&body.blend(), center, radius + 0.5 * margin);
            self.subject = subject;
            budget.charge(cost::SIGHTING + tested * 2 * cost::BRANCH);
            budget.note_tree_search();
        }
        Some(&self.clearance).filter(|clearance| !clearance.is_crowded())
    }
}

/// The normals of the planes that last kept a triangle from the tool, in its limb's frame. Each took a search to
/// find, and is likely to clear that triangle's neighbours, in this sweep and the next.
#[derive(Clone, Default)]
pub(super) struct Separators(ArrayVec<Vector, MOST_HINTS>);

impl Separators {
    fn add(&mut self, normal: Vector) {
        if self.0.is_full() {
            self.0.remove(0);
        }
        self.0.push(normal);
    }
}

pub(super) struct Sweeper<'a> {
    encounter: Encounter<'a>,
    tolerances: Tolerances,
    body: BodyIndex,
    limb: LimbId,
    /// In the limb's frame. They clear most of a smooth surface at once.
    hints: ArrayVec<Vector, MOST_HINTS>,
    separators: &'a mut Separators,
    coarsenings: u32,
    contacts: &'a [Contact],
    found: &'a mut Sweep,
}

impl Sweeper<'_> {
    /// Also gives the triangle at the start, in the node's frame.
    #[inline]
    fn judge(
        &mut self,
        node: NodeId,
        face: Face,
        margins: Margins,
        budget: &mut Budget,
    ) -> (Verdict, [Vector; 3]) {
        let piece = self.encounter.piece(node);
        let triangle = [self.encounter.triangle(node, face, 0), self.encounter.triangle(node, face, 1)];
        let mut passage = Passage { piece, triangle, margins, skin: self.tolerances.skin, measurements: 0 };
        let verdict = passage.judge();
        let measuring = passage.measurements * cost::of_measuring(piece.core.effort());
        budget.charge_for_triangles(1, cost::CROSS_TRIANGLE + measuring);
        if let Verdict::Clear(normal) = verdict
            && !piece.is_round()
        {
            self.separators.add(self.encounter.limb[node].to_limb.turn(&normal));
        }
        (verdict, triangle[0])
    }

    #[inline]
    fn margins(&self, node: NodeId, radius: f64, grains: f64) -> Margins {
        if grains > 0.0 {
            return self.tolerances.coarse_margins(radius, grains);
        }
        let Margins { passing, end, tolerance } = self.tolerances.margins(radius);
        let is_its = |site: &Site| (site.body, site.limb, site.node) == (self.body, self.limb, node);
        let has_contact = self.contacts.iter().any(|contact| is_its(&contact.site));
        let forewarning = if has_contact { 0.0 } else { FOREWARNING * self.tolerances.skin };
        Margins { passing, end: end + forewarning, tolerance: tolerance + forewarning }
    }
}

impl<'a> Examiner<'a> for Sweeper<'a> {
    #[inline]
    fn root(&self) -> NodeId {
        self.encounter.limb.root()
    }

    #[inline]
    fn halves(&self, node: NodeId, girth: f64) -> Option<[NodeId; 2]> {
        self.encounter.halves(node, girth)
    }

    #[inline]
    fn sighting(&self, id: NodeId, grains: f64) -> Sighting<'a> {
        let node = &self.encounter.limb[id];
        let radius = self.encounter.piece(id).radius;
        let mut sighting = self.encounter.sighting(id, radius, self.margins(id, radius, grains));
        if !node.is_round() {
            let separators = self.separators.0.iter().filter(|_| node.hull().is_some());
            for hint in separators.chain(&self.hints) {
                sighting.add_hint(&node.to_box.turn(hint));
            }
        }
        sighting
    }

    #[inline]
    fn coarsenings(&self) -> u32 {
        self.coarsenings
    }

    #[inline]
    fn is_satisfied(&self) -> bool {
        !self.found.is_clear()
    }

    fn separate(&mut self, node: NodeId, face: Face, budget: &mut Budget) -> Result<Vector, Standing> {
        let margins = self.tolerances.coarse_margins(self.encounter.piece(node).radius, 1.0);
        match self.judge(node, face, margins, budget).0 {
            Verdict::Clear(normal) => Ok(normal),
            Verdict::Entangled => Err(Standing::Entered),
            Verdict::Near(_) | Verdict::Blocked(..) => Err(Standing::Touched),
        }
    }

    fn examine(&mut self, node: NodeId, face: Face, budget: &mut Budget) -> Option<Vector> {
        let margins = self.margins(node, self.encounter.piece(node).radius, 0.0);
        let (verdict, triangle) = self.judge(node, face, margins, budget);
        let site = Site { body: self.body, slot: face.slot(), limb: self.limb, node };
        let is_felt = |closest: &Closest| !self.encounter.body.lets_through(&triangle, &closest.normal);
        match (verdict, *self.found) {
            (Verdict::Clear(normal), _) => return Some(normal),
            (Verdict::Entangled, _) => *self.found = Sweep::Entangled(self.body),
            (Verdict::Near(closest), Sweep::Clear(nearest))
                if is_felt(&closest) && nearest.is_none_or(|(_, nearest)| closest.gap < nearest.gap) =>
            {
                *self.found = Sweep::Clear(Some((site, closest)));
            }
            (Verdict::Blocked(share, closest), Sweep::Clear(_)) if is_felt(&closest) => {
                *self.found = Sweep::Blocked(share, site, closest);
            }
            (Verdict::Blocked(share, closest), Sweep::Blocked(known, ..))
                if share < known && is_felt(&closest) =>
            {
                *self.found = Sweep::Blocked(share, site, closest);
            }
            _ => {}
        }
        None
    }
}

impl Surroundings {
    /// The tool goes from one set of frames to the other, while the bodies take the step that they are trying.
    /// The result is in `sweeping`.
    pub(super) fn sweep(
        &mut self,
        sweeping: &mut Sweeping,
        kit: &Kit,
        frames: [&Frames; 2],
        contacts: &[Contact],
        roster: &Roster,
    ) -> Result<(), Paused> {
        let path = frames.map(|frames| &frames[LimbId(0)].shift);
        let reach = kit.reach() + (path[1] - path[0]).norm() + self.tolerances.skin;
        while sweeping.found.is_clear() {
            if !self.bodies.has(sweeping.body) {
                // Only a move that nothing else blocks is worth waking more for.
                let [from, to] = frames.map(|frames| kit.bounds(frames, self.tolerances.skin));
                let needed = Bounds { min: from.min.inf(&to.min), max: from.max.sup(&to.max) };
                if self.wake_ahead(&needed, &from, roster)? {
                    continue;
                }
                break;
            }
            if !self.search.is_paused() {
                self.budget.spend(cost::PASS_BODY)?;
                self.step(sweeping.body);
            }
            let body = &self.bodies[sweeping.body];
            if body.is_felt() && body.may_reach(path[0], reach) {
                if body.turns_beyond(MOST_TURN) {
                    sweeping.found = Sweep::TooLong;
                }
                for limb in kit.limbs_against(body).skip(sweeping.limbs_done) {
                    self.sweep_limb(sweeping, kit, limb, frames, contacts)?;
                    sweeping.limbs_done += 1;
                }
            }
            sweeping.body = sweeping.body.next();
            sweeping.limbs_done = 0;
        }
        Ok(())
    }

    #[inline]
    fn sweep_limb(
        &mut self,
        sweeping: &mut Sweeping,
        kit: &Kit,
        limb: LimbId,
        frames: [&Frames; 2],
        contacts: &[Contact],
    ) -> Result<(), Paused> {
        let Self { bodies, search, budget, tolerances, separators, .. } = self;
        let body = &bodies[sweeping.body];
        let on_body = || contacts.iter().filter(|contact| contact.site.body == sweeping.body);
        let mut hints = ArrayVec::<Vector, MOST_HINTS>::new();
        let loaded_first = on_body().filter(|contact| contact.load > 0.0).chain(on_body());
        for contact in loaded_first.filter(|_| !kit.is_ball) {
            let hint = frames[0][limb].linear.tr_mul(&contact.normal);
            if !hints.is_full() && hints.iter().all(|known| known.dot(&hint) < SAME_HINT) {
                hints.push(hint);
            }
        }
        let encounter = Encounter::new(kit, limb, frames, body, tolerances.skin);
        let mut sweeper = Sweeper {
            encounter,
            tolerances: *tolerances,
            body: sweeping.body,
            limb,
            hints,
            separators,
            coarsenings: sweeping.coarsenings,
            contacts,
            found: &mut sweeping.found,
        };

        let path = frames.map(|frames| &frames[limb].shift);
        if self.locator == LocatorKind::Paper && kit.is_ball && kit.reach() == 0.0 && !body.is_stepping() {
            let last = on_body().next_back().map(|contact| contact.site.slot);
            let hit = self.paper.walk(body, path, last, tolerances.skin, budget)?;
            hit.map(|face| sweeper.examine(sweeper.root(), face, budget));
            return Ok(());
        }
        let is_pressed = contacts.iter().find(|contact| contact.load > 0.0).map(|contact| contact.site.body)
            == Some(sweeper.body);
        let mut clearance = None;
        if kit.is_ball && self.walks && is_pressed && !search.is_paused() {
            clearance = self.clearance.covering(body, path, kit.reach(), tolerances.grain, budget);
        }
        search.run(&body.blend(), clearance, &mut sweeper, budget)?;
        sweeping.cost = sweeping.cost.max(search.last_cost);
        Ok(())
    }
}
