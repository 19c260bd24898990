//! Gets the tool out of a body that it finds itself in, as after a change of topology, which is a jump and not a
//! glide. Each function here is part of a [job](super::journal).

use super::body::{BodyIndex, Passing, Relation};
use super::kit::{Kit, LimbId};
use super::sweep::{Sweep, Sweeping};
use super::{GRASPING_GAP, Proxy, Surroundings};
use crate::budget::{Paused, cost};
use crate::motion::{RigidPose, Twist};
use crate::scene::Roster;
use crate::{Snapshot, Vector};
use arrayvec::ArrayVec;
use palpa_mesh::internal::Blend;

/// In skins: the gap at which a tool is clear of a body.
const CLEAR_GAP: f64 = 0.25;
/// In skins: the first lift that is tried, and the furthest in any direction: 0.5 mm on an Omni.
const FIRST_LIFT: f64 = 2.0;
const BLIND_LIFT: f64 = 128.0;
/// The factors from each lift that is tried to the next, up to that and beyond, and the most lengths that are tried.
const BLIND_FACTOR: f64 = 4.0;
const LIKELY_FACTOR: f64 = 2.0;
const MOST_LENGTHS: usize = 36;

/// How a tool that overlaps a body may be got out of it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Way {
    /// The direction in which the surface last pushed, if that is known.
    pub outward: Option<Vector>,
    /// How much further than [`BLIND_LIFT`] it may go that way, or back along its shaft.
    pub extra: f64,
}

/// A body that has just jumped, and is not felt until the tool is on the right side of it again. Meanwhile
/// its old contacts go on acting as planes, though the triangles that they name are gone.
#[derive(Clone)]
pub(crate) struct Jump {
    pub index: BodyIndex,
    pub left: Snapshot,
    relation: Relation,
    /// The normal of the tool's contact with it, and the body that the tool pressed hardest.
    outward: Option<Vector>,
    pressed: Option<BodyIndex>,
}

/// The axes and the diagonals.
fn compass() -> impl Iterator<Item = Vector> {
    const LINES: [[f64; 3]; 7] = [
        [0., 1., 0.],
        [1., 0., 0.],
        [0., 0., 1.],
        [1., 1., 1.],
        [1., 1., -1.],
        [-1., 1., 1.],
        [-1., 1., -1.],
    ];
    LINES.into_iter().map(|line| Vector::from(line).normalize()).flat_map(|line| [line, -line])
}

impl Proxy {
    /// A body has jumped from the surface `left`. Returns that, if it may have taken it into the tool or over it.
    pub fn note_jump(
        &mut self,
        index: BodyIndex,
        left: Snapshot,
        kit: &Kit,
        around: &mut Surroundings,
    ) -> Option<Jump> {
        if around.bodies[index].has_only_split(&left) {
            self.keep_contacts_through_split(index, &left, around);
            return None;
        }
        let pressed = self.main_contact().map(|main| main.site.body);
        let on_it = self.contacts.iter().filter(|contact| contact.site.body == index);
        let outward = on_it.max_by(|a, b| a.load.total_cmp(&b.load)).map(|contact| contact.normal);
        let body = &mut around.bodies[index];
        if !body.is_felt() || !body.may_reach(&self.pose.position, kit.reach() + around.tolerances.skin) {
            self.forget_contacts_with(index);
            return None;
        }
        let relation = std::mem::replace(&mut body.relation, Relation::Unknown);
        Some(Jump { index, left, relation, outward, pressed })
    }

    /// The shape is as it was. A contact whose triangle is stored elsewhere now acts as a plane, until it is found anew.
    fn keep_contacts_through_split(&mut self, index: BodyIndex, left: &Snapshot, around: &Surroundings) {
        let blends = [Blend::new(left, left, 1.0), around.bodies[index].blend()];
        for contact in self.contacts.iter_mut().filter(|contact| contact.site.body == index) {
            let [old, new] =
                blends.each_ref().map(|blend| blend.face(contact.site.slot).map(|face| face.vertices()));
            contact.is_lost |= old != new;
        }
    }

    pub fn follow_jump(
        &mut self,
        jump: &Jump,
        kit: &Kit,
        around: &mut Surroundings,
        roster: &Roster,
    ) -> Result<(), Paused> {
        if kit.is_ball {
            while !around.run_job(|around| self.ball_follows(jump, kit, around, roster))? {}
            return Ok(());
        }
        around.run_job(|around| self.tool_follows(jump, kit, around, roster))
    }

    fn tool_follows(
        &mut self,
        jump: &Jump,
        kit: &Kit,
        around: &mut Surroundings,
        roster: &Roster,
    ) -> Result<(), Paused> {
        let frames = kit.frames(&self.pose, self.closure);
        let point = kit.any_point(&frames, &around.bodies[jump.index]);
        let skin = around.tolerances.skin;
        let mut way = Way { outward: jump.outward, extra: kit.reach() };
        let is_clear = match ways_back(jump, &point, around)? {
            Some(exits) => {
                let way_back = exits.first().map(|exit| exit - point).unwrap_or_default();
                way.outward = way_back.try_normalize(0.0).or(way.outward);
                way.extra += way_back.norm();
                false
            }
            None => around.nearest(jump.index, kit, &frames, [CLEAR_GAP * skin; 2])?.is_none(),
        };
        // A dent that does not fit the tool is soon drawn anew, so it is not worth a long way.
        if around.bodies[jump.index].is_dented() {
            way.extra = 0.0;
        }
        // Jaws that lost their contacts with a solid would close further, and squeeze the tool off it.
        let mut on_jaws = [None; 2];
        if is_clear && self.closure > 0.0 && !around.bodies[jump.index].is_soft() {
            for (contact, jaw) in on_jaws.iter_mut().zip(LimbId::JAWS) {
                let of_jaw = Kit { only: Some(jaw), ..*kit };
                *contact = around.nearest_contact(jump.index, &of_jaw, &frames, GRASPING_GAP * skin)?;
            }
        }
        if is_clear || self.lift(jump.index, kit, way, around, roster)? {
            around.bodies[jump.index].relation = jump.relation;
        } else {
            self.let_pass(&mut around.bodies[jump.index], None);
        }
        self.forget_contacts_with(jump.index);
        on_jaws.into_iter().flatten().for_each(|contact| _ = self.add_contact(contact, skin));
        Ok(())
    }

    /// Only the centre is lifted back, by a way that no other object blocks: the contacts push the rest out. If
    /// there is none, the ball is squeezed, and what it presses holds. Returns false if it must be tried again.
    fn ball_follows(
        &mut self,
        jump: &Jump,
        kit: &Kit,
        around: &mut Surroundings,
        roster: &Roster,
    ) -> Result<bool, Paused> {
        let Some(exits) = ways_back(jump, &self.pose.position, around)? else {
            return self.land(self.pose.position, jump, kit, around).map(|()| true);
        };
        let point = around.point.clone();
        let center = Kit { tool: &point, ..*kit };
        let mut obstacle = None;
        for exit in exits {
            match self.sweep_to(&RigidPose { position: exit, ..self.pose }, &center, around, roster)? {
                Sweep::Clear(_) => return self.land(exit, jump, kit, around).map(|()| true),
                Sweep::Blocked(_, site, _) => obstacle = obstacle.or(Some(site.body)),
                Sweep::Entangled(body) => obstacle = obstacle.or(Some(body)),
                Sweep::TooLong => {}
            }
        }
        let obstacle = obstacle.filter(|_| jump.pressed.is_none_or(|pressed| pressed == jump.index));
        self.let_pass(&mut around.bodies[obstacle.unwrap_or(jump.index)], Some(Passing::WHOLLY));
        self.forget_contacts_with(jump.index);
        Ok(obstacle.is_none())
    }

    fn land(
        &mut self,
        position: Vector,
        jump: &Jump,
        kit: &Kit,
        around: &mut Surroundings,
    ) -> Result<(), Paused> {
        let there = RigidPose { position, ..self.pose };
        let grain = around.tolerances.grain;
        let nearest = around.nearest_contact(jump.index, kit, &kit.frames(&there, self.closure), grain)?;
        self.forget_contacts_with(jump.index);
        self.pose = there;
        self.is_tracked = false;
        around.bodies[jump.index].relation = jump.relation;
        nearest.into_iter().for_each(|nearest| _ = self.add_contact(nearest, around.tolerances.skin));
        Ok(())
    }

    pub(super) fn is_clear_at(
        &self,
        pose: &RigidPose,
        index: BodyIndex,
        kit: &Kit,
        around: &mut Surroundings,
    ) -> Result<bool, Paused> {
        let frames = kit.frames(pose, self.closure);
        Ok(around.nearest(index, kit, &frames, [CLEAR_GAP * around.tolerances.skin; 2])?.is_none()
            && !around.is_in_solid(index, &kit.any_point(&frames, &around.bodies[index]))?)
    }

    /// Moves the tool to a nearby place that is clear of a body, by a way that no felt body blocks.
    pub(super) fn lift(
        &mut self,
        index: BodyIndex,
        kit: &Kit,
        way: Way,
        around: &mut Surroundings,
        roster: &Roster,
    ) -> Result<bool, Paused> {
        let likely: ArrayVec<_, 2> =
            way.outward.into_iter().chain([self.pose.orientation * Vector::z()]).collect();
        let blind = BLIND_LIFT * around.tolerances.skin;
        let mut length = FIRST_LIFT * around.tolerances.skin;
        for _ in 0..MOST_LENGTHS {
            for direction in likely.iter().copied().chain(compass().filter(|_| length <= blind)) {
                let pose = RigidPose { position: self.pose.position + direction * length, ..self.pose };
                let is_free = |around: &mut Surroundings| {
                    around.budget.charge(cost::MOVE);
                    Ok(self.is_clear_at(&pose, index, kit, around)?
                        && self.sweep_to(&pose, kit, around, roster)?.is_clear())
                };
                if around.ask_whether(is_free)? {
                    self.pose = pose;
                    self.lead = Twist::zeros();
                    self.last_move = length;
                    self.is_tracked = false;
                    return Ok(true);
                }
            }
            if length >= blind + way.extra {
                break;
            }
            let factor = if length < blind { BLIND_FACTOR } else { LIKELY_FACTOR };
            length = (factor * length).min(blind + way.extra);
        }
        Ok(false)
    }

    fn sweep_to(
        &self,
        pose: &RigidPose,
        kit: &Kit,
        around: &mut Surroundings,
        roster: &Roster,
    ) -> Result<Sweep, Paused> {
        let from = kit.frames(&self.pose, self.closure);
        let to = kit.frames(pose, self.closure);
        let sweep = |around: &mut Surroundings, sweeping: &mut Sweeping| {
            around.sweep(sweeping, kit, [&from, &to], &[], roster)
        };
        Ok(around.ask(Sweeping::default(), sweep)?.found)
    }
}

/// `None` if a point is on its old side of a body that has jumped, and otherwise the places where it would be,
/// nearest first.
fn ways_back(
    jump: &Jump,
    point: &Vector,
    around: &mut Surroundings,
) -> Result<Option<ArrayVec<Vector, 2>>, Paused> {
    let Jump { index, outward, .. } = *jump;
    let layers = around.layers_passed(index, &jump.left, point, outward)?;
    if layers == 0 {
        return Ok(None);
    }
    let tool = around.point.clone();
    let kit = Kit { guided: None, tool: &tool, held: None, is_ball: true, only: None };
    let frames = kit.frames(&RigidPose { position: *point, ..RigidPose::default() }, 0.0);
    let nearest = around.nearest_contact(index, &kit, &frames, around.bodies[index].diameter())?;
    // The nearest way out of a thin wall may be on its far side.
    let shortest = nearest
        .map(|nearest| -nearest.normal)
        .filter(|way| outward.is_none_or(|outward| way.dot(&outward) > 0.0));

    let mut exits = ArrayVec::<Vector, 2>::new();
    exits.extend(around.exit(index, point, outward, layers)?);
    if shortest.is_some() {
        exits.extend(around.exit(index, point, shortest, layers)?);
    }
    exits.sort_unstable_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()));
    Ok(Some(exits))
}
