//! One attempt at a training scene, and its score. It is a demonstration, and no validated measure of skill.

use palpa::deform::Organ;
use palpa::{Error, Event, ObjectId, Pose, ProbeState, Scene, Vector};

/// Seconds between two looks at the whole scene.
const LOOK_EVERY: f64 = 0.25;
/// N: the least force that is a touch, and the least that would bruise.
const TOUCH: f64 = 0.02;
const BRUISE: f64 = 1.5;
/// m: how near the lump's middle a finger must rest, seen from above, and a needle's tip.
const OVER_LUMP: f64 = 0.009;
const IN_LUMP: f64 = 0.005;
/// Seconds for which they must stay.
const REST: f64 = 1.5;
/// Seconds for which a needle must have been out, for going in to be another stab.
const OUT: f64 = 0.3;
/// A piece is free if it has been lifted so many metres, and pulls back with less than so many newtons.
const LIFT: f64 = 0.012;
const LOOSE: f64 = 0.3;
/// The share of the decay that must go.
const CLEARED: f64 = 0.7;
const RINGS: usize = 3;
/// m: a ring that is let go above the posts' tops is dropped. One that is lower than the second is down.
const POST_TOP: f64 = 0.016;
const DOWN: f64 = 0.002;
/// The way that a point is tested along. It is askew, so that it meets no edge of a grid.
const WAY: Vector = Vector::new(0.11, 0.97, 0.23);
/// m: where the posts on the right begin.
const RIGHT: f64 = 0.012;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    FindLump,
    ReachLump,
    LiftPiece,
    ClearDecay,
    MoveRings,
}

impl Goal {
    /// What its harm counts.
    pub fn harm(self) -> &'static str {
        match self {
            Self::FindLump => "presses above 1.5 N",
            Self::ReachLump => "extra stabs",
            Self::LiftPiece => "mm² cut",
            Self::ClearDecay => "touches of the pulp",
            Self::MoveRings => "rings dropped",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Score {
    /// From 0 to 1, at which the goal is reached.
    pub progress: f64,
    /// From the first touch.
    pub seconds: f64,
    /// m, without the moves of a mouse that hovers.
    pub path_length: f64,
    /// N.
    pub peak_force: f64,
    pub harm: f64,
}

impl Score {
    pub fn is_complete(&self) -> bool {
        self.progress >= 1.0
    }

    /// A header and one row. `by` says who made it.
    pub fn to_csv(&self, name: &str, goal: Goal, by: &str) -> String {
        let Self { seconds, path_length, peak_force, harm, .. } = self;
        format!(
            "scene,by,completed,time_s,path_length_m,peak_force_n,harm,harm_counts\n\
             {name},{by},{},{seconds:.3},{path_length:.4},{peak_force:.3},{harm:.0},{}\n",
            u8::from(self.is_complete()),
            goal.harm()
        )
    }
}

pub struct Trial {
    goal: Goal,
    scene: Scene,
    objects: Vec<ObjectId>,
    /// In the scene, if the first object is the organ.
    lump: Vector,
    first_area: f64,
    /// Points in the decay, in the tooth's frame.
    decay: Vec<Vector>,
    score: Score,
    is_over: bool,
    last: Option<ProbeState>,
    has_begun: bool,
    next_look: f64,
    /// Seconds for which it has been on the lump, and free of any force.
    rested: f64,
    free_for: f64,
    stabs: u32,
    is_bruising: bool,
    grasped_at: Option<Vector>,
}

impl Trial {
    /// `file_pose` takes the first object's file to the scene.
    pub fn new(goal: Goal, scene: &Scene, objects: Vec<ObjectId>, file_pose: Pose) -> Result<Self, Error> {
        Ok(Self {
            goal,
            scene: scene.clone(),
            lump: file_pose.to_scene(Organ::new(1)?.lump),
            first_area: scene.mesh(objects[0])?.latest().statistics().area,
            decay: decay_in(scene, objects[0])?,
            objects,
            score: Score::default(),
            is_over: false,
            last: None,
            has_begun: false,
            next_look: 0.0,
            rested: 0.0,
            free_for: f64::INFINITY,
            stabs: 0,
            is_bruising: false,
            grasped_at: None,
        })
    }

    pub fn goal(&self) -> Goal {
        self.goal
    }

    pub fn lump(&self) -> Vector {
        self.lump
    }

    pub fn score(&self) -> Score {
        self.score
    }

    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    pub fn is_over(&self) -> bool {
        self.is_over
    }

    /// Ends it, whether or not the goal is reached.
    pub fn finish(&mut self) {
        if !std::mem::replace(&mut self.is_over, true) && self.goal == Goal::LiftPiece {
            let area = self.scene.mesh(self.objects[0]).map_or(0.0, |mesh| mesh.latest().statistics().area);
            // A cut has two walls.
            self.score.harm = (0.5e6 * (area - self.first_area)).max(0.0);
        }
    }

    pub fn note(&mut self, event: &Event) {
        let is_harm = match (self.goal, event) {
            (Goal::ClearDecay, Event::Marked(..)) => true,
            (Goal::MoveRings, Event::Dropped(ring)) => {
                self.scene.pose(*ring).is_ok_and(|pose| pose.translation.y > POST_TOP)
            }
            _ => false,
        };
        self.score.harm += f64::from(is_harm && !self.is_over);
    }

    /// For every tick. The clock may start again, as it does with another device.
    pub fn add(&mut self, state: &ProbeState) {
        let force = state.force.norm();
        self.has_begun |= force > TOUCH;
        let last = self.last.replace(*state).filter(|last| last.time < state.time);
        let Some(last) = last.filter(|_| self.has_begun && !self.is_over) else { return };
        let dt = state.time - last.time;
        self.score.seconds += dt;
        self.score.peak_force = self.score.peak_force.max(force);
        if !state.lifted && !last.lifted {
            self.score.path_length += (state.position - last.position).norm();
        }
        match self.goal {
            Goal::FindLump => self.palpate(state, dt),
            Goal::ReachLump => self.insert(state, dt),
            Goal::LiftPiece => self.lift(state),
            _ if self.score.seconds < self.next_look => {}
            Goal::ClearDecay => self.look(Self::decay_cleared),
            Goal::MoveRings => self.look(|trial| Ok(trial.rings_moved(state))),
        }
        if self.score.is_complete() {
            self.finish();
        }
    }

    fn look(&mut self, progress: impl Fn(&Self) -> Result<f64, Error>) {
        self.next_look = self.score.seconds + LOOK_EVERY;
        self.score.progress = progress(self).unwrap_or(0.0).min(1.0);
    }

    fn rest(&mut self, is_there: bool, dt: f64) {
        self.rested = if is_there { self.rested + dt } else { 0.0 };
        self.score.progress = (self.rested / REST).min(1.0);
    }

    fn palpate(&mut self, state: &ProbeState, dt: f64) {
        let force = state.force.norm();
        // One press that wavers about the limit counts once.
        let is_bruising = force > BRUISE * if self.is_bruising { 0.5 } else { 1.0 };
        self.score.harm += f64::from(is_bruising && !self.is_bruising);
        self.is_bruising = is_bruising;
        self.rest(force > TOUCH && (state.proxy - self.lump).xz().norm() < OVER_LUMP, dt);
    }

    fn insert(&mut self, state: &ProbeState, dt: f64) {
        let is_within =
            !state.lifted && self.is_in_solid(self.objects[0], state.proxy) && state.contact.is_none();
        self.stabs += u32::from(is_within && self.free_for > OUT);
        self.free_for = if is_within { 0.0 } else { self.free_for + dt };
        self.score.harm = self.stabs.saturating_sub(1).into();
        self.rest(is_within && (state.proxy - self.lump).norm() < IN_LUMP, dt);
    }

    fn lift(&mut self, state: &ProbeState) {
        self.grasped_at = state.holding.map(|_| self.grasped_at.unwrap_or(state.position));
        let lifted = self
            .grasped_at
            .filter(|_| state.force.norm() < LOOSE)
            .map_or(0.0, |from| state.position.y - from.y);
        self.score.progress = (lifted / LIFT).clamp(0.0, 1.0);
    }

    /// The point is in the object's own frame.
    fn is_in_solid(&self, object: ObjectId, point: Vector) -> bool {
        self.scene.mesh(object).is_ok_and(|mesh| mesh.latest().winding_along(point, WAY) != 0)
    }

    fn decay_cleared(&self) -> Result<f64, Error> {
        let gone = self.decay.iter().filter(|point| !self.is_in_solid(self.objects[0], **point)).count();
        Ok(gone as f64 / self.decay.len().max(1) as f64 / CLEARED)
    }

    fn rings_moved(&self, state: &ProbeState) -> f64 {
        let free = self.objects[1..].iter().filter(|ring| state.holding != Some(**ring));
        let places = free.filter_map(|ring| Some(self.scene.pose(*ring).ok()?.translation));
        places.filter(|place| place.x > RIGHT && place.y.abs() < DOWN && is_on_a_post(place)).count() as f64
            / RINGS as f64
    }
}

fn is_on_a_post(ring: &Vector) -> bool {
    /// mm: a ring's inner radius.
    const HOLE: f64 = 8.0;
    let mut posts =
        crate::models::COLUMNS.into_iter().flat_map(|x| crate::models::ROWS.map(|z| Vector::new(x, 0.0, z)));
    posts.any(|post| (ring * 1e3 - post).xz().norm() < HOLE)
}

/// None in an object that has no such label.
fn decay_in(scene: &Scene, object: ObjectId) -> Result<Vec<Vector>, Error> {
    /// Points along each side of the tooth's box.
    const SIDE: usize = 40;
    let Some(anatomy) = scene.material(object)?.anatomy else { return Ok(Vec::new()) };
    let surface = scene.mesh(object)?.latest();
    let bounds = surface.bounds();
    let point = |at: usize| {
        let shares = Vector::from(
            [at % SIDE, at / SIDE % SIDE, at / SIDE / SIDE].map(|along| along as f64 / SIDE as f64),
        );
        bounds.min + bounds.size().component_mul(&shares)
    };
    let is_decay = |point: &Vector| {
        let label = anatomy.label_at(point).and_then(|label| anatomy.label(label));
        label.is_some_and(|label| label.name.as_deref() == Some("decay"))
            && surface.winding_along(*point, WAY) != 0
    };
    Ok((0..SIDE.pow(3)).map(point).filter(is_decay).collect())
}
