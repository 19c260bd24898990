//! Convex polygons in space, and their cuts by planes.

use crate::Vector;

/// The points x with `normal · x = offset`. The normal is a unit vector.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub normal: Vector,
    offset: f64,
}

impl Plane {
    /// `None` if the direction has no length.
    pub fn through(point: &Vector, direction: Vector) -> Option<Self> {
        let normal = direction.try_normalize(0.0)?;
        Some(Self { normal, offset: normal.dot(point) })
    }

    pub fn flipped(&self) -> Self {
        Self { normal: -self.normal, offset: -self.offset }
    }

    pub fn height(&self, point: &Vector) -> f64 {
        self.normal.dot(point) - self.offset
    }

    /// Where a segment crosses it. A point on the plane counts as in front, so a closed outline crosses it an
    /// even number of times.
    pub fn crossing(&self, from: &Vector, to: &Vector) -> Option<Vector> {
        let [start, end] = [self.height(from), self.height(to)];
        ((start < 0.0) != (end < 0.0)).then(|| from.lerp(to, start / (start - end)))
    }
}

/// Its corners are in order. It has at least one, and need not have an area.
pub(super) struct Polygon(pub Vec<Vector>);

impl Polygon {
    pub fn center(&self) -> Vector {
        self.0.iter().sum::<Vector>() / self.0.len() as f64
    }

    pub fn furthest_from(&self, point: &Vector) -> Vector {
        let distance = |corner: &&Vector| (*corner - point).norm_squared();
        *self.0.iter().max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(point)
    }

    /// The least and the greatest height over a plane.
    pub fn heights(&self, plane: &Plane) -> [f64; 2] {
        let heights = self.0.iter().map(|corner| plane.height(corner));
        heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], h| [low.min(h), high.max(h)])
    }

    /// The parts behind a plane and in front of it, where there are any.
    pub fn cut(&self, plane: &Plane) -> [Option<Self>; 2] {
        let mut parts = [(); 2].map(|()| Vec::with_capacity(self.0.len() + 1));
        for (corner, next) in self.0.iter().zip(self.0.iter().cycle().skip(1)) {
            parts[usize::from(plane.height(corner) >= 0.0)].push(*corner);
            if let Some(crossing) = plane.crossing(corner, next) {
                parts.iter_mut().for_each(|part| part.push(crossing));
            }
        }
        parts.map(|corners| (!corners.is_empty()).then_some(Self(corners)))
    }
}

pub(super) type Segment = [Vector; 2];

/// The part of a segment that is behind a plane.
pub(super) fn clip([from, to]: Segment, plane: &Plane) -> Option<Segment> {
    match (plane.crossing(&from, &to), plane.height(&from) < 0.0) {
        (Some(crossing), true) => Some([from, crossing]),
        (Some(crossing), false) => Some([crossing, to]),
        (None, is_behind) => is_behind.then_some([from, to]),
    }
}

/// The planes through a triangle's edges that are perpendicular to it. They face outward.
pub(super) fn sides_of(&[a, b, c]: &[Vector; 3]) -> impl Iterator<Item = Plane> + use<> {
    let normal = (b - a).cross(&(c - a));
    let side = move |(from, to): (Vector, Vector)| Plane::through(&from, (to - from).cross(&normal));
    [(a, b), (b, c), (c, a)].into_iter().filter_map(side)
}
