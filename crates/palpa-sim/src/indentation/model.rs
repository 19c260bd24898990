//! What the servo needs of the tissue between two of its steps.

use palpa_mesh::Vector;

/// Halvings in the search for a law's knee.
const HALVINGS: usize = 40;

/// How the tissue answers one probe.
#[derive(Clone, Copy, Debug)]
pub struct Response {
    /// For pressing on the base surface. `None` while a needle is in it.
    pub press: Option<Pressing>,
    /// A grasp has one, and a needle or a blade two.
    pub tethers: [Option<Tether>; 2],
    /// What is in it. Only the rest of the tool meets the surface.
    pub entered: Option<Entered>,
}

/// The part of a tool that is in a tissue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entered {
    /// All of it: it is a needle.
    Tool,
    /// Its first limb.
    Blade,
    /// The needle that it holds.
    Held,
}

/// A dent's law in the terms of the spring that joins the hand to a proxy on the base surface.
#[derive(Clone, Copy, Debug)]
pub struct Pressing {
    pub(super) law: DentLaw,
    /// The depth for each metre of that spring's length, and the spring's size for each newton of push. Both
    /// are 1 for a ball with no friction.
    pub(super) depth_share: f64,
    pub(super) gain: f64,
    /// N that have relaxed away.
    pub(super) relaxed: f64,
    /// From where the spring acts to the middle of the pressure.
    pub arm: Vector,
    /// Out of the tissue; zero until it has been pressed.
    pub(super) normal: Vector,
    /// How deep the tool may be shown.
    pub(super) deepest_shown: f64,
    /// N of push at which the tool goes in, if it is a blade.
    pub(super) most: f64,
}

impl Pressing {
    pub(super) fn plain(law: DentLaw) -> Self {
        Self {
            law,
            depth_share: 1.0,
            gain: 1.0,
            relaxed: 0.0,
            arm: Vector::zeros(),
            normal: Vector::zeros(),
            deepest_shown: f64::INFINITY,
            most: f64::INFINITY,
        }
    }

    /// From the hand to where the tool sits in its dent, at a length of the spring.
    pub fn lift(&self, length: f64) -> Vector {
        self.lift_at(self.depth_share * length)
    }

    /// The same at a depth.
    pub(super) fn lift_at(&self, depth: f64) -> Vector {
        self.normal * self.law.lift(depth).max(depth - self.deepest_shown)
    }

    /// What the spring gives at a length.
    pub fn force(&self, length: f64) -> f64 {
        self.gain * (self.law.force(self.depth_share * length) - self.relaxed).clamp(0.0, self.most)
    }
}

/// The force for a depth below the base surface: a power of it, as Hertz has it, that stiffens as the dent runs
/// out of room, and never rises faster than the device can follow.
#[derive(Clone, Copy, Debug)]
pub(super) struct DentLaw {
    /// One point of the power law.
    force: f64,
    depth: f64,
    power: f64,
    most_dent: f64,
    /// The greatest stiffness, and the depth and the force at which it is reached.
    stiffness: f64,
    knee: f64,
    knee_force: f64,
}

impl DentLaw {
    pub fn new([force, depth]: [f64; 2], power: f64, most_dent: f64, stiffness: f64) -> Self {
        let mut law = Self { force, depth, power, most_dent, stiffness, knee: 0.0, knee_force: 0.0 };
        let mut beyond = most_dent;
        for _ in 0..HALVINGS {
            let middle = 0.5 * (law.knee + beyond);
            if law.free_slope(middle) < stiffness {
                law.knee = middle;
            } else {
                beyond = middle;
            }
        }
        law.knee_force = law.free_force(law.knee);
        law
    }

    /// The share of the room that is left, in a measure that stays near 1 until it is nearly gone.
    fn room_left(&self, dent: f64) -> f64 {
        1.0 - (dent / self.most_dent).powi(4)
    }

    fn free_force(&self, dent: f64) -> f64 {
        self.force * (dent / self.room_left(dent).sqrt().sqrt() / self.depth).powf(self.power)
    }

    fn free_slope(&self, dent: f64) -> f64 {
        self.power * self.free_force(dent) / (dent * self.room_left(dent))
    }

    pub fn force(&self, depth: f64) -> f64 {
        if depth > self.knee {
            self.knee_force + self.stiffness * (depth - self.knee)
        } else {
            self.free_force(depth.max(0.0))
        }
    }

    /// For a depth above 0.
    pub fn slope(&self, depth: f64) -> f64 {
        if depth > self.knee { self.stiffness } else { self.free_slope(depth) }
    }

    /// How much of a depth the device's spring takes up.
    pub fn lift(&self, depth: f64) -> f64 {
        if depth > self.knee { (depth - self.dent(depth)).max(0.0) } else { 0.0 }
    }

    /// How much of a depth is dent.
    pub fn dent(&self, depth: f64) -> f64 {
        let unbounded = self.depth * (self.force(depth) / self.force).powf(self.power.recip());
        unbounded / (1.0 + (unbounded / self.most_dent).powi(4)).sqrt().sqrt()
    }
}

/// A spring from a point of the tool to one of the tissue, which slips at its limits.
#[derive(Clone, Copy, Debug)]
pub struct Tether {
    /// In the tool's frame.
    pub on_tool: Vector,
    pub(super) anchor: Vector,
    pub(super) axis: Vector,
    /// N/m along the axis, and across it.
    pub(super) along: f64,
    pub(super) across: f64,
    /// The least and the most force along the axis, and the most in all.
    pub(super) limits: [f64; 2],
    pub(super) most: f64,
    pub(super) guide: Option<Guide>,
}

/// What a blade's tether has besides: it slips along the edge too, and has play between the walls.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guide {
    pub edge: Vector,
    pub limits: [f64; 2],
    pub play: f64,
}

impl Tether {
    /// The force on the tool when its point is here.
    pub fn force(&self, point: Vector) -> Vector {
        let stretch = self.anchor - point;
        let along = stretch.dot(&self.axis);
        let axial = (self.along * along).clamp(self.limits[0], self.limits[1]);
        let mut sideways = stretch - self.axis * along;
        let mut force = self.axis * axial;
        if let Some(Guide { edge, limits, play }) = self.guide {
            force += edge * (self.along * sideways.dot(&edge)).clamp(limits[0], limits[1]);
            sideways -= edge * sideways.dot(&edge);
            sideways -= sideways.cap_magnitude(play);
        }
        (force + sideways * self.across).cap_magnitude(self.most)
    }

    /// The tether that is some share of the way to another. Unlike a blend of their forces, it slides smoothly.
    pub fn toward(&self, other: &Self, share: f64) -> Self {
        let between = |from: f64, to: f64| if from == to { from } else { from * (1.0 - share) + to * share };
        Self {
            on_tool: self.on_tool.lerp(&other.on_tool, share),
            anchor: self.anchor.lerp(&other.anchor, share),
            axis: self.axis.lerp(&other.axis, share).try_normalize(0.0).unwrap_or(other.axis),
            along: between(self.along, other.along),
            across: between(self.across, other.across),
            limits: [0, 1].map(|end| between(self.limits[end], other.limits[end])),
            most: between(self.most, other.most),
            guide: self.guide.zip(other.guide).map(|(from, to)| Guide {
                edge: from.edge.lerp(&to.edge, share).try_normalize(0.0).unwrap_or(to.edge),
                limits: [0, 1].map(|end| between(from.limits[end], to.limits[end])),
                play: between(from.play, to.play),
            }),
        }
    }

    /// N/m.
    pub fn stiffness(&self) -> f64 {
        self.along.max(self.across)
    }
}
