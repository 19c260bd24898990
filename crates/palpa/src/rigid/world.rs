//! All free bodies, all that they can meet, and one substep of them.

use super::collide::{Pair, Party};
use super::footing::{Bearing, Footing};
use super::member::Member;
use super::scenery::Fixture;
use super::solver::{Constraint, End, Motion, solve};
use crate::motion::{Twist, turn_of, twist};
use crate::scene::{Census, Report, boxes_meet};
use crate::{Load, ObjectId, Rotation, Vector};
use palpa_mesh::internal::DisjointSets;
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

/// How often a substep is solved, if each answer is faster than its contacts were found for.
const MOST_ROUNDS: usize = 4;
/// Seconds.
const SHORTEST_SUBSTEP: f64 = 5e-5;
/// The damper between a probe and a body looks ahead by `sqrt(mass / stiffness)`, which is half of critical
/// damping, but within these seconds. With less, a light body would be flung further than its loads know the tool.
const LOOK_AHEAD: [f64; 2] = [0.008, 0.02];
/// The share of a missing gap that is made up in a substep, at no more than so many of the body's sizes a second.
const RECOVERY: f64 = 0.2;
const FASTEST_RECOVERY: f64 = 3.0;
/// Where its surfaces cross, a contact gives way: no impulses could satisfy two walls that crush a body. It bears this many
/// times all weights and hands' forces, and at least what takes the body to its fastest recovery in this share of a substep.
const OVERLOAD: f64 = 60.0;
const STOPPING_SHARE: f64 = 0.1;

/// Both lists are in the order of their ids.
#[derive(Clone, Default)]
pub(super) struct World {
    pub members: Vec<Member>,
    fixtures: Vec<Fixture>,
    /// By the body and what it meets.
    pairs: BTreeMap<[ObjectId; 2], Pair>,
    /// By the body and the tissue. While one is fresh, the two are no pair.
    footings: BTreeMap<[ObjectId; 2], Footing>,
    gravity: Vector,
}

/// A member's place, and that of what it may meet.
#[derive(Clone, Copy)]
struct Meeting {
    own: usize,
    other: Other,
}

#[derive(Clone, Copy)]
enum Other {
    Member(usize),
    Fixture(usize),
}

fn party_of<'a>(other: Other, members: &'a [Member], fixtures: &'a [Fixture]) -> &'a dyn Party {
    match other {
        Other::Member(place) => &members[place],
        Other::Fixture(place) => &fixtures[place],
    }
}

impl World {
    /// Takes in the objects that are new, and forgets those that have gone. With no free body, it keeps nothing.
    pub fn follow(&mut self, objects: &[Census], time: f64) {
        let mut members = std::mem::take(&mut self.members).into_iter().peekable();
        let mut fixtures = std::mem::take(&mut self.fixtures).into_iter().peekable();
        if objects.iter().all(|object| object.free.is_none()) {
            self.footings.clear();
            return self.pairs.clear();
        }
        for object in objects {
            while members.next_if(|member| member.id < object.id).is_some() {}
            while fixtures.next_if(|fixture| fixture.id < object.id).is_some() {}
            if let Some(body) = &object.free {
                let known = members.next_if(|member| member.id == object.id);
                let mut member = known.unwrap_or_else(|| Member::new(object.id, body, object.pose));
                if member.body.version != body.version {
                    member.reshape(body);
                    self.footings.retain(|[own, _], _| *own != object.id);
                }
                if std::mem::replace(&mut member.friction, object.friction) != object.friction {
                    member.wake();
                }
                self.members.push(member);
            } else {
                let known = fixtures.next_if(|fixture| fixture.id == object.id);
                let mut fixture = known.unwrap_or_else(|| Fixture::new(object, time));
                fixture.follow(&object.pose, object.friction);
                self.fixtures.push(fixture);
            }
        }
    }

    /// Of the meshes, and of the hands that hold bodies.
    pub fn take_news(&mut self, gravity: Vector, time: f64) {
        if std::mem::replace(&mut self.gravity, gravity) != gravity {
            self.members.iter_mut().for_each(Member::wake);
        }
        self.members.iter_mut().for_each(Member::follow_hand);
        self.fixtures.iter_mut().for_each(|fixture| fixture.take_news(time));

        let mut known = std::mem::take(&mut self.footings);
        for member in &mut self.members {
            let body = member.body.clone();
            let mut exchange = body.exchange.lock();
            exchange
                .foundations
                .retain(|tissue, _| self.fixtures.binary_search_by_key(tissue, |own| own.id).is_ok());
            for (tissue, foundation) in &exchange.foundations {
                let key = [member.id, *tissue];
                let new = || Footing::new(foundation.clone(), body.shell().cluster_count());
                let footing = self.footings.entry(key).or_insert(known.remove(&key).unwrap_or_else(new));
                if footing.follow(foundation, body.size) {
                    member.wake();
                }
            }
        }
        // Their tissues have gone.
        for [body, _] in known.into_keys() {
            self.members.iter_mut().filter(|member| member.id == body).for_each(Member::wake);
        }
    }

    /// The place of a footing's member, and its coefficient of friction.
    fn parties_of(members: &[Member], fixtures: &[Fixture], [body, tissue]: [ObjectId; 2]) -> (usize, f64) {
        let place = members.partition_point(|member| member.id < body);
        let tissue = &fixtures[fixtures.partition_point(|fixture| fixture.id < tissue)];
        (place, 0.5 * (members[place].friction + tissue.friction()))
    }

    /// Tells the tissues how each body moves, what they have given it, and how firmly it is held besides.
    pub fn report(&self, loads: &[Load]) {
        let place_of = |id: &ObjectId| self.members.binary_search_by_key(id, |member| member.id).ok();
        let mut islands = DisjointSets::new(self.members.len());
        let mut supports = Vec::new();
        for ([own, other], _) in self.pairs.iter().filter(|(_, pair)| pair.is_bearing()) {
            match (place_of(own), place_of(other)) {
                (Some(own), Some(other)) => _ = islands.join(own as u32, other as u32),
                (own, _) => supports.extend(own.map(|own| (own, f64::INFINITY))),
            }
        }
        let pressing = loads.iter().filter(|load| load.gap == 0.0);
        supports.extend(pressing.filter_map(|load| Some((place_of(&load.object)?, load.stiffness))));
        let mut sums = vec![[0.0; 2]; self.members.len()];
        (0..)
            .zip(&self.members)
            .for_each(|(place, member)| sums[islands.find(place) as usize][0] += member.body.mass);
        supports
            .into_iter()
            .for_each(|(place, support)| sums[islands.find(place as u32) as usize][1] += support);

        for (place, member) in (0..).zip(&self.members) {
            let [mass, support] = sums[islands.find(place) as usize];
            let footings = self.footings.range([member.id, ObjectId(0)]..=[member.id, ObjectId(u64::MAX)]);
            if member.is_simulated {
                member
                    .body
                    .hold
                    .is_on_tissue
                    .store(footings.clone().any(|(_, footing)| footing.is_bearing()), Relaxed);
            }
            let forces = footings.map(|([_, tissue], footing)| (tissue.0, footing.forces.clone())).collect();
            let report = Report {
                kinematics: member.kinematics(),
                mass,
                support,
                is_held: !member.is_simulated,
                forces,
            };
            member.body.exchange.lock().report = Some(report);
        }
    }

    /// One substep, which begins `elapsed` seconds after the loads were read. It is halved while a body that is near
    /// something turns too fast.
    pub fn step(&mut self, loads: &[Load], elapsed: f64, dt: f64) {
        let before: Vec<_> = self.members.iter().map(|member| member.velocity).collect();
        let meetings = self.choose_velocities(loads, elapsed, dt);
        let is_too_long = |(meeting, pair): (&Meeting, &Pair)| {
            let other = if let Other::Member(other) = meeting.other { other } else { meeting.own };
            !pair.contacts.is_empty()
                && [meeting.own, other]
                    .iter()
                    .any(|place| self.members[*place].turns_too_fast(pair.is_bearing(), dt))
        };
        if dt < 2.0 * SHORTEST_SUBSTEP || !meetings.iter().zip(self.pairs.values()).any(is_too_long) {
            return self.advance(&meetings, dt);
        }
        self.members.iter_mut().zip(before).for_each(|(member, velocity)| member.velocity = velocity);
        self.step(loads, elapsed, 0.5 * dt);
        self.step(loads, elapsed + 0.5 * dt, 0.5 * dt);
    }

    /// Returns a meeting for each pair, in their order.
    fn choose_velocities(&mut self, loads: &[Load], elapsed: f64, dt: f64) -> Vec<Meeting> {
        self.fixtures.iter_mut().for_each(Fixture::plan);
        // A servo that is behind cannot tell where a body strikes its tool next, so the body loses its speed.
        for member in &mut self.members {
            if member.is_simulated && loads.iter().any(|load| load.object == member.id && load.is_behind) {
                member.velocity = Twist::zeros();
            }
        }
        let push_on = |member: &Member| {
            loads.iter().filter(|load| load.object == member.id).map(|load| load.force.norm()).sum()
        };
        let free: Vec<_> = self
            .members
            .iter()
            .map(|member| member.free_motion(&self.gravity, push_on(member), dt))
            .collect();
        let springs: Vec<_> = loads.iter().filter_map(|load| self.spring_of(load, elapsed, dt)).collect();
        springs.iter().for_each(|spring| self.members[spring.own.body].wake());
        self.take_velocities(&free);
        let weights = self.members.iter().map(|member| member.body.mass * self.gravity.norm());
        let all_loads = weights.chain(loads.iter().map(|load| load.force.norm())).sum();

        let mut meetings = Vec::new();
        for round in 0..MOST_ROUNDS {
            let has_new_contacts = self.find_contacts(&mut meetings, dt);
            if round > 0 && !has_new_contacts {
                break;
            }
            let is_awake = self.awake(&meetings);
            let mut constraints = springs.clone();
            for meeting in meetings.iter().filter(|meeting| is_awake[meeting.own]) {
                self.add_contacts(*meeting, all_loads, dt, &mut constraints);
            }
            let on_tissue = self.constraints_on_tissue(&is_awake, dt);
            let first_on_tissue = constraints.len();
            constraints.extend(on_tissue.iter().flatten().flatten().map(|(_, constraint)| constraint));
            let at_rest =
                |motion: &Motion| Motion { velocity: Vector::zeros(), spin: Vector::zeros(), ..*motion };
            let start =
                |(motion, is_awake): (&Motion, &bool)| if *is_awake { *motion } else { at_rest(motion) };
            let mut motions: Vec<_> = free.iter().zip(&is_awake).map(start).collect();
            solve(&mut constraints, &mut motions);
            self.take_velocities(&motions);

            let solved =
                meetings.iter().zip(self.pairs.values_mut()).filter(|(meeting, _)| is_awake[meeting.own]);
            let contacts = solved.flat_map(|(_, pair)| &mut pair.contacts);
            contacts
                .zip(&constraints[springs.len()..])
                .for_each(|(contact, own)| contact.force = own.impulse / dt);
            let mut solved = constraints[first_on_tissue..].iter();
            for (footing, own) in self.footings.values_mut().zip(on_tissue) {
                let impulses =
                    own.iter().flatten().zip(&mut solved).map(|((cluster, _), own)| (*cluster, own.impulse));
                own.is_some().then(|| footing.take_impulses(impulses, dt));
            }
        }
        meetings
    }

    /// For each footing; `None` for one whose body sleeps, and so keeps its forces.
    fn constraints_on_tissue(&mut self, is_awake: &[bool], dt: f64) -> Vec<Option<Vec<Bearing>>> {
        let of = |(key, footing): (&[ObjectId; 2], &mut Footing)| {
            let (place, friction) = Self::parties_of(&self.members, &self.fixtures, *key);
            let member = &self.members[place];
            let acts = member.is_simulated && footing.is_fresh();
            let constraints =
                || if acts { footing.constraints((place, member), friction, dt) } else { Vec::new() };
            (is_awake[place] || !acts).then(constraints)
        };
        self.footings.iter_mut().map(of).collect()
    }

    /// For each member, whether any of those that it touches, or that they do, may not sleep.
    fn awake(&self, meetings: &[Meeting]) -> Vec<bool> {
        let mut islands = DisjointSets::new(self.members.len());
        for (meeting, pair) in meetings.iter().zip(self.pairs.values()) {
            if let (Other::Member(other), false) = (meeting.other, pair.contacts.is_empty()) {
                islands.join(meeting.own as u32, other as u32);
            }
        }
        let island_of: Vec<_> =
            (0..self.members.len() as u32).map(|place| islands.find(place) as usize).collect();
        let mut is_island_awake = vec![false; self.members.len()];
        for (member, island) in self.members.iter().zip(&island_of) {
            is_island_awake[*island] |= !member.may_sleep();
        }
        island_of.into_iter().map(|island| is_island_awake[island]).collect()
    }

    fn take_velocities(&mut self, motions: &[Motion]) {
        for (member, motion) in self.members.iter_mut().zip(motions).filter(|(member, _)| member.is_simulated)
        {
            member.velocity = twist(motion.velocity, motion.spin);
        }
    }

    fn key_of(&self, meeting: Meeting) -> [ObjectId; 2] {
        [self.members[meeting.own].id, party_of(meeting.other, &self.members, &self.fixtures).id()]
    }

    /// Those whose boxes meet in the coming substep. Of two bodies, the smaller is the own.
    fn broad_phase(&self, dt: f64) -> Vec<Meeting> {
        let simulated = self.members.iter().enumerate().filter(|(_, member)| member.is_simulated);
        let sweeps: Vec<_> = simulated.map(|(place, member)| (place, member.sweep(dt))).collect();
        let mut meetings = Vec::new();
        for (number, (one, sweep)) in sweeps.iter().enumerate() {
            for (other, _) in sweeps[..number].iter().filter(|(_, other)| boxes_meet(sweep, other)) {
                let is_smaller = self.members[*one].body.size < self.members[*other].body.size;
                let [own, other] = if is_smaller { [*one, *other] } else { [*other, *one] };
                meetings.push(Meeting { own, other: Other::Member(other) });
            }
        }
        for (place, fixture) in self.fixtures.iter().enumerate() {
            let bounds = fixture.sweep(dt);
            let near = sweeps.iter().filter(|(_, sweep)| boxes_meet(sweep, &bounds));
            meetings.extend(near.map(|(own, _)| Meeting { own: *own, other: Other::Fixture(place) }));
        }
        meetings
    }

    /// For the velocities as they are now. Returns whether any pair's had to be found anew.
    fn find_contacts(&mut self, meetings: &mut Vec<Meeting>, dt: f64) -> bool {
        // One that the last answer stopped short of still counts.
        let mut all: BTreeMap<_, _> =
            meetings.iter().map(|meeting| (self.key_of(*meeting), *meeting)).collect();
        all.extend(self.broad_phase(dt).into_iter().map(|meeting| (self.key_of(meeting), meeting)));
        all.retain(|key, _| !self.footings.get(key).is_some_and(Footing::is_fresh));
        for (ids, _) in
            self.pairs.extract_if(.., |key, _| !all.contains_key(key)).filter(|(_, pair)| pair.is_bearing())
        {
            self.members.iter_mut().filter(|member| ids.contains(&member.id)).for_each(Member::wake);
        }
        let mut is_any_new = false;
        for (key, meeting) in &all {
            let own = &self.members[meeting.own];
            let other = party_of(meeting.other, &self.members, &self.fixtures);
            let pair = self.pairs.entry(*key).or_default();
            let is_carried = matches!(meeting.other, Other::Fixture(_)) && other.velocity() != Twist::zeros();
            let is_disturbed = is_carried || pair.is_disturbed(own, other);
            let was_bearing = pair.is_bearing();
            is_any_new |= pair.update(own, other, dt);
            if is_disturbed && (was_bearing || !pair.contacts.is_empty()) {
                self.members[meeting.own].wake();
                if let Other::Member(other) = meeting.other {
                    self.members[other].wake();
                }
            }
        }
        *meetings = all.into_values().collect();
        is_any_new
    }

    /// A probe's spring, with its force as it will be at the end of the substep: a light body would ring on any other.
    fn spring_of(&self, load: &Load, elapsed: f64, dt: f64) -> Option<Constraint> {
        let place = self.members.binary_search_by_key(&load.object, |member| member.id).ok()?;
        let Member { body, pose, is_simulated, .. } = &self.members[place];
        (*is_simulated && load.stiffness > 0.0).then_some(())?;
        let ahead = dt + (body.mass / load.stiffness).sqrt().clamp(LOOK_AHEAD[0], LOOK_AHEAD[1]);
        let lever = pose.orientation * (body.stretch * load.point_in_mesh - body.center);
        // N for each m/s at which the point gives way.
        let resistance = load.stiffness * ahead;
        Some(Constraint {
            own: End { body: place, lever },
            other: None,
            normal: load.normal,
            friction: load.friction,
            target: load.pull_after(elapsed + ahead, pose.position + lever) / resistance,
            compliance: (resistance * dt).recip(),
            tolerance: self.members[place].tolerance(),
            impulse: load.force_after(elapsed, pose.position + lever) * dt,
        })
    }

    fn add_contacts(&self, meeting: Meeting, all_loads: f64, dt: f64, constraints: &mut Vec<Constraint>) {
        let own = &self.members[meeting.own];
        let other = party_of(meeting.other, &self.members, &self.fixtures);
        let skin = own.skin() + other.skin();
        let of_other = other.pose().map();
        let fastest_recovery = FASTEST_RECOVERY * own.body.size;
        let most_impulse = (OVERLOAD * all_loads * dt).max(own.body.mass * fastest_recovery / STOPPING_SHARE);
        // A point pushes from where it is at the end of the substep. From where it is now, it would brake a rolling body.
        let turn = turn_of(&own.velocity) * dt;
        let turned = Rotation::new(turn) * own.pose.orientation;
        for contact in &self.pairs[&self.key_of(meeting)].contacts {
            let normal = of_other.turn(&contact.normal);
            let on_other = of_other.apply(&contact.on_other);
            let gap = normal.dot(&(own.pose.position + own.pose.orientation * contact.on_own - on_other));
            let recovery = (RECOVERY * (skin - gap)).min(fastest_recovery * dt);
            let least_gap = if gap < skin { gap + recovery } else { skin };

            let lever = turned * contact.on_own;
            let point = own.pose.position + lever;
            // The gap at the end of the substep is this, and what the point's velocity adds.
            let base_gap = normal.dot(&(point - turn.cross(&lever) - on_other));
            let opening = (least_gap - base_gap) / dt;
            let other_lever = point - of_other.shift;
            let (end, carried) = match meeting.other {
                Other::Member(body) => (Some(End { body, lever: other_lever }), Vector::zeros()),
                Other::Fixture(_) => (None, other.velocity_at(&point)),
            };
            constraints.push(Constraint {
                own: End { body: meeting.own, lever },
                other: end,
                normal,
                friction: 0.5 * (own.friction + other.friction()),
                target: carried + of_other.turn(&contact.drift) + normal * opening,
                compliance: if gap < 0.0 { fastest_recovery / most_impulse } else { 0.0 },
                tolerance: own.tolerance(),
                impulse: (contact.force * dt).cap_magnitude(most_impulse),
            });
        }
    }

    fn advance(&mut self, meetings: &[Meeting], dt: f64) {
        let mut is_supported = vec![false; self.members.len()];
        for (meeting, pair) in meetings.iter().zip(self.pairs.values_mut()) {
            pair.advance(
                &self.members[meeting.own],
                party_of(meeting.other, &self.members, &self.fixtures),
                dt,
            );
            is_supported[meeting.own] |= pair.is_bearing();
            if let Other::Member(other) = meeting.other {
                is_supported[other] |= pair.is_bearing();
            }
        }
        for (key, footing) in &mut self.footings {
            let (place, friction) = Self::parties_of(&self.members, &self.fixtures, *key);
            footing.advance(&self.members[place], friction, dt);
            is_supported[place] |= footing.is_bearing();
        }
        for (member, is_supported) in
            self.members.iter_mut().zip(is_supported).filter(|(own, _)| own.is_simulated)
        {
            member.advance(is_supported, dt);
        }
        self.fixtures.iter_mut().for_each(|fixture| fixture.advance(dt));
    }
}
