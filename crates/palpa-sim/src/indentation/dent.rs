//! Draws a press on the fine surface.

use super::hollow::{Hollow, RIM};
use super::imprint::Window;
use super::press::Press;
use crate::body::solid::surface::{BANK_SLOPE, Spot, Surface};
use nalgebra::Vector2;
use palpa_mesh::Vector;

/// The share of the dent's depth by which a vertex must be moved, for the next imprint to take it in.
const TELLING: f64 = 0.3;
/// How far from a tool's outline its bank begins, as a share of an edge.
const BANK_FOOT: f64 = 0.35;
/// The coming slide may be this many times the last.
const SLIDE_MARGIN: f64 = 1.3;
/// In edges: how far it is drawn below the tool, which then has no contacts to work out while it rests there.
const CLEARANCE: f64 = 0.03;

impl Press {
    pub(super) fn draw(&mut self, surface: &mut Surface) {
        let dent = self.pressing.law.dent(self.depth).min(self.pressing.deepest_shown);
        if dent > 0.0 {
            // The tool is shown above the hand by what the device's spring takes up.
            let lift = self.depth - dent - (CLEARANCE * surface.edge).min(dent);
            self.reached = self.sink(lift, dent, surface);
            let top = self.underside.place_of(&self.spot.of(&surface.base)).z;
            self.clear_triangles(surface, lift, top - self.depth - CLEARANCE * surface.edge);
        }
    }

    /// Moves the surface below the tool, and into the hollow round it. Returns the places where the two met.
    fn sink(&self, lift: f64, dent: f64, surface: &mut Surface) -> Vec<Vector2<f64>> {
        let underside = &self.underside;
        let hollow =
            Hollow::new(&self.imprint, dent / self.imprint_depth, self.ground.modulus, self.ground.blur());
        let normal = self.normal();
        let rim = RIM * self.ground.blur();
        let Window { min, max } = self.imprint.window;
        let center = self.spot.of(&surface.base);
        let top = underside.place_of(&center).z;
        // The cells may be pressed thinner than they are at rest.
        let far_side = surface.base_mesh.snapshot().pick_inside(center - normal * dent, -normal);
        let room = self.ground.room().min(far_side.map_or(f64::INFINITY, |(hit, _)| dent + hit.distance));
        let is_round_it = |at: &Vector| (min - at.xy()).max() < rim && (at.xy() - max).max() < rim;
        let radius = (max - min).norm() + rim + dent + self.slide;
        // Whatever the tool has come through is within the depth of the dent of it.
        let is_by_tool = underside.nearness(normal * (lift + dent), dent);
        let near = surface
            .vertices_where(|point| (point - center).norm_squared() < radius * radius || is_by_tool(point));
        let bank = self.bank(surface.edge, dent);
        let mut reached = Vec::new();
        let mut wishes = Vec::new();
        for vertex in near {
            let point = surface.drawn_at(vertex);
            let place = underside.place_of(&point);
            let height = is_by_tool(&point).then(|| underside.height(place.x, place.y)).flatten();
            // What is much further above the underside is an overhang, which the tool has not come through.
            let overlap =
                height.map(|height| place.z - height - lift).filter(|overlap| *overlap < 2.0 * dent);
            // The dent dies away with depth, which keeps a side wall from folding and spares the far side.
            let nearness = (1.0 - (top - place.z).abs() / room).max(0.0);
            let sinking = if nearness > 0.0 && is_round_it(&place) {
                nearness * hollow.depth_at(place.xy()).min(dent)
            } else {
                0.0
            };
            // Under the tool too, or a vertex would jump as the outline passed over it.
            let beside = if nearness > 0.0 { bank(place.xy()) } else { None };
            let above_bank = beside.map(|height| place.z - height - lift).filter(|above| *above < 2.0 * dent);
            wishes.push((vertex, -normal * overlap.into_iter().chain(above_bank).fold(sinking, f64::max)));
            reached.extend(overlap.filter(|overlap| *overlap > TELLING * dent).map(|_| place.xy()));
        }
        surface.push(&wishes);
        reached
    }

    /// A tool can be finer than the triangles. Those that still cut it go down, but no further than its `lowest`.
    fn clear_triangles(&self, surface: &mut Surface, lift: f64, lowest: f64) {
        let mut points: Vec<(Spot, f64)> =
            self.imprint.marks.iter().map(|mark| (mark.spot, mark.place.z)).collect();
        points.push((self.spot, lowest));
        let floor = points.iter().map(|(_, height)| *height).fold(lowest, f64::min);
        let mut wishes = Vec::new();
        for (spot, height) in points {
            let height_of = |point: &Vector| self.underside.place_of(point).z - lift;
            let middle = height_of(
                &spot
                    .vertices
                    .iter()
                    .zip(spot.weights)
                    .map(|(at, weight)| surface.drawn_at(*at) * weight)
                    .sum(),
            );
            if middle > height {
                // Each corner goes the same share of its way to the floor.
                let share = (middle - height) / (middle - floor);
                for vertex in spot.vertices {
                    let above = (height_of(&surface.drawn_at(vertex)) - floor).clamp(0.0, 2.0 * self.depth);
                    wishes.push((vertex, -self.normal() * (share * above)));
                }
            }
        }
        surface.push(&wishes);
    }

    /// The height of a slope that rises from the tool's outline. Without it, triangles would cut the tool's sides.
    /// It begins a step's slide further out, since a servo glides from this dent to the next, and both must clear the tool.
    fn bank(&self, edge: f64, dent: f64) -> impl Fn(Vector2<f64>) -> Option<f64> + use<> {
        let outline = self.imprint.outline();
        let Window { min, max } = self.imprint.window;
        let half = 0.5 * self.imprint.window.square();
        let foot = BANK_FOOT * edge + SLIDE_MARGIN * self.slide;
        move |place| {
            let from = |mark: &Vector| {
                let distance = ((place - mark.xy()).abs() - half).sup(&Vector2::zeros()).norm();
                mark.z + BANK_SLOPE * (distance - foot).max(0.0)
            };
            let is_near = (min - place).sup(&(place - max)).max() < foot + dent / BANK_SLOPE;
            is_near.then(|| outline.iter().map(from).min_by(f64::total_cmp))?
        }
    }
}
