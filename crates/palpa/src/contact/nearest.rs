//! Where a body is nearest to the tool.

use super::body::BodyIndex;
use super::closest::{Closest, Features, Points, closest};
use super::encounter::Encounter;
use super::examiner::Examiner;
use super::kit::{Frames, Kit, LimbId};
use super::passage::GAP_TOLERANCE;
use super::tracking::{Contact, Site};
use super::walk::When;
use super::{Proxy, Surroundings, Tolerances};
use crate::Vector;
use crate::budget::{Budget, Paused, cost};
use crate::tool::NodeId;
use palpa_mesh::internal::{Face, Margins, Sighting};

/// In skins: by how much a triangle must be nearer than the best so far, to be worth finding.
const LEAST_GAIN: f64 = 0.75;

/// How far a search for the nearest triangle has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Seeking {
    limbs_done: usize,
    found: Option<(Site, Closest)>,
    /// How often a nearer one was found.
    revision: u32,
}

struct Seeker<'a> {
    encounter: Encounter<'a>,
    tolerances: Tolerances,
    body: BodyIndex,
    limb: LimbId,
    /// Gaps beyond the limit are of no interest, and any below `enough` will do.
    limit: f64,
    enough: f64,
    seeking: &'a mut Seeking,
}

impl Seeker<'_> {
    /// The pair that the last search found is likely to be near still, and often ends this one at once. It may be
    /// of another tool or mesh, and is then as good a guess as any.
    fn try_witness(&mut self, witness: &Option<Site>, budget: &mut Budget) {
        let Some(site) = witness.filter(|site| (site.body, site.limb) == (self.body, self.limb)) else {
            return;
        };
        if let Some(face) = self.encounter.body.blend().face(site.slot)
            && self.encounter.limb.has_piece(site.node)
        {
            self.examine(site.node, face, budget);
        }
    }
}

impl<'a> Examiner<'a> for Seeker<'a> {
    fn root(&self) -> NodeId {
        self.encounter.limb.root()
    }

    fn halves(&self, node: NodeId, girth: f64) -> Option<[NodeId; 2]> {
        self.encounter.halves(node, girth)
    }

    fn sighting(&self, node: NodeId, grains: f64) -> Sighting<'a> {
        let Tolerances { skin, grain, .. } = self.tolerances;
        let (end, tolerance) = match self.seeking.found {
            Some((_, best)) => (best.gap - LEAST_GAIN * skin - grains * grain, grain),
            None => (self.limit, 0.0),
        };
        self.encounter.sighting(
            node,
            self.encounter.piece(node).radius,
            Margins { passing: end - tolerance, end, tolerance },
        )
    }

    fn revision(&self) -> u32 {
        self.seeking.revision
    }

    fn is_satisfied(&self) -> bool {
        self.seeking.found.is_some_and(|(_, best)| best.gap < self.enough)
    }

    fn examine(&mut self, node: NodeId, face: Face, budget: &mut Budget) -> Option<Vector> {
        let piece = self.encounter.piece(node);
        budget.charge_for_triangles(1, cost::of_measuring(piece.core.effort()));
        let triangle = self.encounter.triangle(node, face, 0);
        let found = closest(&piece, &triangle, Features::ALL, GAP_TOLERANCE * self.tolerances.skin);
        if found.gap < self.seeking.found.map_or(self.limit, |(_, best)| best.gap) {
            self.seeking.found =
                Some((Site { body: self.body, slot: face.slot(), limb: self.limb, node }, found));
            self.seeking.revision += 1;
        }
        found.cores_are_apart().then_some(found.normal)
    }
}

impl Surroundings {
    /// A question for a job: the nearest pair of a piece and one of a still body's triangles, if its gap
    /// is below `limit`. Any gap below `enough` will do.
    pub(super) fn nearest(
        &mut self,
        index: BodyIndex,
        kit: &Kit,
        frames: &Frames,
        [enough, limit]: [f64; 2],
    ) -> Result<Option<(Site, Closest)>, Paused> {
        if !self.bodies[index].may_reach(&frames[LimbId(0)].shift, kit.reach() + limit.max(0.0)) {
            return Ok(None);
        }
        let seek = |around: &mut Self, seeking: &mut Seeking| {
            let Self { bodies, search, budget, tolerances, witness, .. } = around;
            let body = &bodies[index];
            for limb in kit.limbs_against(body).skip(seeking.limbs_done) {
                let encounter = Encounter::new(kit, limb, [frames; 2], body, tolerances.skin);
                let mut seeker =
                    Seeker { encounter, tolerances: *tolerances, body: index, limb, limit, enough, seeking };
                if !search.is_paused() {
                    seeker.try_witness(witness, budget);
                }
                search.run(&body.blend(), None, &mut seeker, budget)?;
                seeking.limbs_done += 1;
            }
            *witness = seeking.found.map(|(site, _)| site).or(*witness);
            Ok(())
        };
        Ok(self.ask(Seeking::default(), seek)?.found)
    }

    /// The same as a contact.
    pub(super) fn nearest_contact(
        &mut self,
        index: BodyIndex,
        kit: &Kit,
        frames: &Frames,
        limit: f64,
    ) -> Result<Option<Contact>, Paused> {
        let Some((site, _)) = self.nearest(index, kit, frames, [f64::NEG_INFINITY, limit])? else {
            return Ok(None);
        };
        // A gap that is right to some grains leaves the normal in doubt, which a short walk settles. The budget must
        // not cut that short, since it has to come out the same in each run of the job.
        let meeting = site.meeting(kit, frames, &self.bodies, When::Now, self.tolerances.skin);
        let end =
            meeting.face(site.slot).map(|face| meeting.walk(face, Points::ALL, true, &mut Budget::ample()));
        self.budget.charge(cost::MOVE);
        Ok(end.map(|end| Contact::new(Site { slot: end.face.slot(), ..site }, end.closest, &meeting)))
    }
}

impl Proxy {
    /// Where a body is nearest to the tool, if its gap is below `limit`.
    pub fn nearest(
        &self,
        index: BodyIndex,
        kit: &Kit,
        limit: f64,
        around: &mut Surroundings,
    ) -> Result<Option<Contact>, Paused> {
        let frames = kit.frames(&self.pose, self.closure);
        around.run_job(|around| around.nearest_contact(index, kit, &frames, limit))
    }
}
