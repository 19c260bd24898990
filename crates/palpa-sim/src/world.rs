//! One step of all tissues, with the hands, the free bodies and the scenery that they meet.
//!
//! ```text
//!   refine --> find the constraints --> solve them together --> divide the cells --> move the bases --> draw
//!                                        (slit beside that)
//! ```

use crate::DeformError;
use crate::body::rigid::{Foundation, FreeBody};
use crate::body::solid::Tissue;
use crate::collide::{Obstacle, Target, stop_dents};
use crate::constraint::{Constraint, SolidId};
use crate::indentation::hand::Hand;
use crate::indentation::model::Response;
use crate::solve::{self, Task};
use palpa_core::{Pose, Vector};
use std::sync::Arc;

/// A tissue in a step. All that are in one have the same rate.
#[derive(Debug)]
pub struct Member<'a> {
    /// Tells it from all else in the scene.
    pub id: u64,
    /// It is stepped.
    pub tissue: &'a mut Tissue,
    /// Its Coulomb coefficient.
    pub friction: f64,
    /// Each as it bears on this tissue.
    pub hands: Vec<Hand>,
}

/// How a tissue answers until its next step. It goes with the new surfaces.
#[derive(Default)]
pub struct Outcome {
    /// One for each hand.
    pub responses: Vec<Response>,
    /// One for each free body.
    pub foundations: Vec<Arc<Foundation>>,
}

/// What acts on one tissue.
struct Loading {
    tools: Vec<Constraint>,
    contacts: Vec<Constraint>,
}

impl Member<'_> {
    fn lifts_of_others(&self, all: &[Member]) -> Vec<(u64, Vector)> {
        all.iter().filter(|other| other.id != self.id).flat_map(|other| other.tissue.lifts()).collect()
    }

    fn base(&self) -> Obstacle {
        let surface = self.tissue.surface.base_mesh.snapshot().clone();
        let firmness = Some(self.tissue.firmness());
        Obstacle { id: self.id, surface, pose: Pose::default(), friction: self.friction, firmness }
    }
}

/// Steps the members, and publishes their surfaces.
pub fn step(
    members: &mut [Member],
    bodies: &[FreeBody],
    scenery: &[Obstacle],
) -> Result<Vec<Outcome>, DeformError> {
    let mut loadings = Vec::new();
    let lifts: Vec<_> = members.iter().map(|member| member.lifts_of_others(members)).collect();
    for (Member { id, tissue, friction, hands }, lifts) in members.iter_mut().zip(lifts) {
        tissue.refactor()?;
        tissue.refine_near(hands, bodies)?;
        let tools = tissue.begin_touches(hands, &lifts);
        let contacts = tissue.seat_bodies(bodies, (*id, *friction));
        loadings.push(Loading { tools, contacts });
    }
    find_contacts(members, scenery, &mut loadings);
    solve_and_slit(members, loadings)?;

    let mut outcomes = Vec::new();
    for Member { tissue, .. } in members.iter_mut() {
        tissue.surface.follow(&tissue.solver.positions)?;
        tissue.tear();
        let responses = tissue.end_touches();
        outcomes.push(Outcome { responses, foundations: tissue.dent_under(bodies) });
    }
    conform(members, bodies, scenery)?;
    Ok(outcomes)
}

fn find_contacts(members: &mut [Member], scenery: &[Obstacle], loadings: &mut [Loading]) {
    let bases: Vec<_> = members.iter().map(Member::base).collect();
    let mut all: Vec<_> =
        members.iter_mut().map(|member| std::mem::take(&mut member.tissue.contacts)).collect();
    let solids = bases.iter().zip(&*members).enumerate();
    let solids = solids.map(|(id, (base, member))| Target::new(base, Some((SolidId(id), member.tissue))));
    let mut targets: Vec<_> =
        solids.chain(scenery.iter().map(|obstacle| Target::new(obstacle, None))).collect();
    for (id, (contacts, member)) in all.iter_mut().zip(&*members).enumerate() {
        loadings[id].contacts.extend(contacts.find(
            SolidId(id),
            member.tissue,
            member.friction,
            &mut targets,
        ));
    }
    members.iter_mut().zip(all).for_each(|(member, contacts)| member.tissue.contacts = contacts);
}

/// The surfaces at rest are slit where blades have passed, beside the solve.
fn solve_and_slit(members: &mut [Member], loadings: Vec<Loading>) -> Result<(), DeformError> {
    let Some(threads) = members.first().map(|member| member.tissue.threads.clone()) else { return Ok(()) };
    let mut tasks = Vec::new();
    let mut to_slit = Vec::new();
    for (id, (member, Loading { tools, contacts })) in members.iter_mut().zip(loadings).enumerate() {
        let Tissue { solver, cuts, surface, .. } = member.tissue;
        tasks.push(Task { id: SolidId(id), solver, tools, contacts, is_hurried: cuts.kerfs.has_work() });
        if cuts.kerfs.has_work() {
            to_slit.push((id, cuts, &mut surface.editor));
        }
    }
    if to_slit.is_empty() {
        solve::step(tasks);
        return Ok(());
    }
    let slit = || to_slit.into_iter().map(|(id, cuts, editor)| (id, cuts.slit(editor))).collect::<Vec<_>>();
    let (slits, ()) = threads.join(slit, || solve::step(tasks));
    slits.into_iter().try_for_each(|(id, vertices)| members[id].tissue.take_slits(&vertices?))
}

/// Each tissue is drawn clear of the others' bases, so that no edge of one can cut another. With a tissue of another
/// world, where contacts give twice as much, each takes half.
fn conform(members: &mut [Member], bodies: &[FreeBody], scenery: &[Obstacle]) -> Result<(), DeformError> {
    let bases: Vec<_> = members.iter().map(Member::base).collect();
    let of_members = bases.iter().map(|base| (Target::new(base, None), 1.0));
    let of_scenery =
        scenery.iter().map(|other| (Target::new(other, None), if other.is_tissue() { 0.5 } else { 1.0 }));
    let mut targets: Vec<_> = of_members.chain(of_scenery).collect();
    for member in members {
        let tissue = &mut *member.tissue;
        tissue.make_way(bodies);
        tissue.contacts.conform(member.id, &mut tissue.surface, &mut targets);
        tissue.surface.iron();
        tissue.make_way(bodies);
        stop_dents(member.id, &mut tissue.surface, &mut targets);
        if tissue.is_closed {
            tissue.surface.untangle()?;
        }
        tissue.surface.publish_drawn()?;
    }
    Ok(())
}
