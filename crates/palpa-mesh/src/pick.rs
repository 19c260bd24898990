//! A plain ray cast, for aiming at a mesh.

use crate::blend::Blend;
use crate::patch::Capsule;
use crate::{Hit, Query, Snapshot, Vector};
use palpa_core::triangle::area_normal;

impl Snapshot {
    /// The first triangle along a ray, whichever way it faces, and its unit normal on the ray's side.
    pub fn pick(&self, origin: Vector, direction: Vector) -> Option<(Hit, Vector)> {
        let query = Some(Query::new(origin, direction, f64::INFINITY).ahead())
            .filter(|query| !query.reach().is_empty())?;
        let ray = Capsule { origin, direction: query.direction(), from: 0.0, to: f64::INFINITY, radius: 0.0 };
        let (mut first, mut limit) = (None, f64::INFINITY);
        Blend::new(self, self, 1.0).search(&ray, 1.0, None, |face| {
            let [a, b, c] = face.corners_at(1.0);
            for corners in [[a, b, c], [a, c, b]] {
                if let Some(crossing) = query.intersect(&corners).filter(|crossing| crossing.distance < limit)
                {
                    limit = crossing.distance;
                    let hit =
                        Hit { triangle: face.id(), point: origin + ray.direction * limit, distance: limit };
                    first = Some((hit, area_normal(&corners).try_normalize(0.0).unwrap_or(-ray.direction)));
                }
            }
            limit
        });
        first
    }
}
