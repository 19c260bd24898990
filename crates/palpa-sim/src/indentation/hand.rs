//! A probe as the tissue sees it.

use super::Matter;
use crate::NeedlePoint;
use crate::collide::Intruder;
use palpa_core::triangle::frame_about;
use palpa_core::{Pose, Rotation};
use palpa_mesh::{Bounds, Snapshot, Vector};

/// m: the radius of the tip that a point, or any smaller ball, presses with.
pub(crate) const LEAST_RADIUS: f64 = 0.001;
/// A ball presses as Hertz's paraboloid, out to this many radii. That holds all of the ball's lower half.
const BALL_REACH: f64 = 1.05;
/// m of room that a pinched ball gets all round. A wedge can move it by so much before the next step.
const BALL_ROOM: f64 = 3e-4;

/// One probe, in one step.
#[derive(Clone, Debug)]
pub struct Hand {
    /// Tells it from the others from step to step.
    pub id: u64,
    /// Seconds on its own clock.
    pub time: f64,
    /// Where it would have its tool, were the tissue not there.
    pub position: Vector,
    /// The identity for a ball.
    pub orientation: Rotation,
    /// That of its ball, or of its tool's tip.
    pub radius: f64,
    /// Its tool's surfaces, and where they are in the tool's frame. That of a held body is the last. A ball has none.
    pub surfaces: Vec<(Snapshot, Pose)>,
    /// N/m: the most that it can be given.
    pub stiffness: f64,
    /// The Coulomb coefficient of sliding.
    pub friction: f64,
    /// For a tool that cuts. It is the first of the surfaces.
    pub blade: Option<Blade>,
    /// If its tool has a point, or the body that it holds does.
    pub piercer: Option<Piercer>,
    /// Whether it squeezes, or its first button is down.
    pub grasps: bool,
    /// N at which what it grasps slips out of its jaws.
    pub hold: f64,
    /// For a tool with jaws, how far they are closed.
    pub closure: Option<f64>,
    /// Where its proxy is on the base surfaces.
    pub on_base: Pose,
    /// Where that touches this tissue's.
    pub contacts: Vec<HandContact>,
    /// In the tool's frame: where the drawn surface stops the proxy that is shown, so that the dent lacks something.
    pub snag: Option<Vector>,
    /// Where that proxy is, if something else keeps a dent from pushing it away.
    pub pinched: Option<Pose>,
    /// From the hand to the proxy on the base.
    pub stretch: Stretch,
}

/// A point that goes with a hand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piercer {
    /// In the tool's frame.
    pub point: NeedlePoint,
    /// The id of the free body that has it; `None` for the tool's own.
    pub body: Option<u64>,
}

impl Piercer {
    /// How deep a dent can be that is deepest at a point of the tool.
    pub(super) fn most_tent(&self, on_tool: &Vector, matter: &Matter) -> f64 {
        let is_at_point = (on_tool - self.point.tip).norm() < matter.margin;
        if is_at_point { self.point.most_tent(matter.options) } else { f64::INFINITY }
    }
}

/// A flat blade in its tool's y-z plane. Its edge runs from the tip along +z, and its back is toward +y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Blade {
    /// Of its edge.
    pub length: f64,
    /// From its edge to its back.
    pub width: f64,
    /// How far from the tip it has all of that width.
    pub point: f64,
}

impl Blade {
    /// The z at which it begins, at some y.
    pub(crate) fn start_at(&self, y: f64) -> f64 {
        self.point * y.max(0.0) / self.width
    }

    /// Whether a point's y and z are within its outline.
    pub(crate) fn covers(&self, point: &Vector) -> bool {
        (0.0..=self.width).contains(&point.y) && (self.start_at(point.y)..=self.length).contains(&point.z)
    }
}

/// A point of a proxy that is on a surface.
#[derive(Clone, Copy, Debug)]
pub struct HandContact {
    /// In the tool's frame.
    pub on_tool: Vector,
    /// In the scene.
    pub point: Vector,
    /// Out of the surface.
    pub normal: Vector,
    /// What it bears of a spring of 1 N/m.
    pub load: f64,
    /// The same, across the normal.
    pub friction: Vector,
    /// Whether it is on a jaw.
    pub is_on_jaw: bool,
    /// Whether it is on a blade, if the tool has one.
    pub is_on_blade: bool,
    /// Whether it is on a body that the tool holds.
    pub is_on_held: bool,
}

/// What a spring of 1 N/m between a hand and its proxy gives.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stretch {
    /// The force.
    pub force: Vector,
    /// The part of that which other tissues bear.
    pub elsewhere: Vector,
    /// The torque about the tip.
    pub torque: Vector,
    /// Its length, with a turn counted as a travel.
    pub length: f64,
}

impl Hand {
    pub(super) fn is_ball(&self) -> bool {
        self.surfaces.is_empty()
    }

    /// Its orientation, unless it is a ball.
    pub(super) fn turned(&self) -> Option<Rotation> {
        (!self.is_ball()).then_some(self.orientation)
    }

    pub(super) fn to_scene(&self, on_tool: &Vector) -> Vector {
        self.position + self.orientation * on_tool
    }

    pub(crate) fn pose(&self) -> Pose {
        Pose::new(self.position, self.orientation, 1.0)
    }

    /// Its tool, were that at a pose.
    pub(crate) fn parts_at(&self, pose: &Pose) -> Vec<Intruder> {
        if self.is_ball() {
            return Intruder::ball(pose.translation, self.tip_radius() + BALL_ROOM).into_iter().collect();
        }
        let part = |(surface, within): &(Snapshot, Pose)| {
            let placed = Pose::new(pose.to_scene(within.translation), pose.rotation * within.rotation, 1.0);
            Intruder::new(surface, placed)
        };
        self.surfaces.iter().map(part).collect()
    }

    pub(super) fn tip_radius(&self) -> f64 {
        self.radius.max(LEAST_RADIUS)
    }
}

/// A tool as it is seen from the tissue. Places are measured from its tip: x and y across, and z out of the tissue.
#[derive(Clone)]
pub(super) struct Underside {
    origin: Vector,
    pub axes: [Vector; 3],
    pub bounds: Bounds,
    /// The tool's own axes, and its bounds along them.
    own_axes: [Vector; 3],
    own_bounds: Bounds,
    /// Each surface, with the axes and the origin in its own frame.
    surfaces: Vec<(Snapshot, [Vector; 3], Vector)>,
    /// For a ball: its radius, and that which it presses with.
    radii: [f64; 2],
}

impl Underside {
    pub fn new(hand: &Hand, normal: Vector) -> Self {
        // The grid lies along the shaft, or if that is nearly upright, along the tool's other sides.
        const UPRIGHT: f64 = 0.98;
        let shaft = hand.orientation * Vector::z();
        let is_upright = shaft.dot(&normal).abs() > UPRIGHT;
        let axes = frame_about(normal, if is_upright { hand.orientation * Vector::y() } else { shaft });
        let reach = BALL_REACH * hand.tip_radius();
        let mut underside = Self {
            origin: hand.position,
            axes,
            bounds: Bounds { min: Vector::new(-reach, -reach, -hand.radius), max: Vector::repeat(reach) },
            own_axes: [0, 1, 2].map(|axis| hand.orientation * Vector::ith(axis, 1.0)),
            own_bounds: Bounds::around([]),
            surfaces: Vec::new(),
            radii: [hand.radius, hand.tip_radius()],
        };
        let mut corners = Vec::new();
        for (surface, pose) in &hand.surfaces {
            let back = (hand.orientation * pose.rotation).inverse();
            underside.surfaces.push((
                surface.clone(),
                axes.map(|axis| back * axis),
                pose.to_mesh(Vector::zeros()),
            ));
            let Bounds { min, max } = surface.bounds();
            let corner = |bits: usize| Vector::from_fn(|axis, _| [min, max][bits >> axis & 1][axis]);
            corners.extend((0..8).map(|bits| pose.to_scene(corner(bits))));
        }
        if !corners.is_empty() {
            underside.bounds =
                Bounds::around(corners.iter().map(|corner| underside.place_of(&hand.to_scene(corner))));
            underside.own_bounds = Bounds::around(corners);
        }
        underside
    }

    #[inline]
    pub fn place_of(&self, point: &Vector) -> Vector {
        Vector::from(self.axes.map(|axis| axis.dot(&(point - self.origin))))
    }

    pub fn point_at(&self, place: &Vector) -> Vector {
        self.origin + self.axes[0] * place.x + self.axes[1] * place.y + self.axes[2] * place.z
    }

    /// A quick test of whether a point can be within `margin` of the tool, once that is moved by `shift`.
    pub fn nearness(&self, shift: Vector, margin: f64) -> impl Fn(&Vector) -> bool + use<> {
        let origin = self.origin + shift;
        let mut bounds = if self.surfaces.is_empty() { self.bounds } else { self.own_bounds };
        bounds.min.add_scalar_mut(-margin);
        bounds.max.add_scalar_mut(margin);
        let axes = if self.surfaces.is_empty() { self.axes } else { self.own_axes };
        move |point| {
            (0..3).all(|at| (bounds.min[at]..=bounds.max[at]).contains(&axes[at].dot(&(point - origin))))
        }
    }

    /// How far a place on the underside is below the proxy's own shape, which is what the servo measures by.
    pub fn excess(&self, place: &Vector) -> f64 {
        let square = self.radii[0].powi(2) - place.xy().norm_squared();
        match self.surfaces[..] {
            [] if square > 0.0 => -square.sqrt() - place.z,
            [] => f64::INFINITY,
            _ => 0.0,
        }
    }

    /// The least z of the tool at an x and a y, if it is there.
    pub fn height(&self, x: f64, y: f64) -> Option<f64> {
        let Bounds { min, max } = self.bounds;
        if x < min.x || x > max.x || y < min.y || y > max.y {
            return None;
        }
        if self.surfaces.is_empty() {
            let [radius, pressing] = self.radii;
            let square = x * x + y * y;
            return (square <= max.x * max.x).then(|| 0.5 * square / pressing - radius);
        }
        let below = min.z - 0.01 * self.bounds.size().max();
        let meet = |(surface, [first, second, up], origin): &(Snapshot, [Vector; 3], Vector)| {
            surface
                .pick(origin + first * x + second * y + up * below, *up)
                .map(|(hit, _)| below + hit.distance)
        };
        self.surfaces.iter().filter_map(meet).min_by(f64::total_cmp)
    }
}
