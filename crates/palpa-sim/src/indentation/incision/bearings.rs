//! The springs between a blade and the matter on its two sides.

use super::bite::Span;
use super::{Incision, length_of};
use crate::body::solid::cells::{Embedded, Stencil};
use crate::constraint::{Constraint, Row};
use crate::indentation::hand::Hand;
use crate::indentation::model::{Guide, Tether};
use crate::indentation::{Inside, Matter};
use nalgebra::Quaternion;
use palpa_core::Rotation;
use palpa_mesh::Vector;

/// The points that each of the two bearings acts on.
const POINTS: usize = 4;

/// One half of the blade that is in the tissue.
#[derive(Clone, Default)]
pub(super) struct Bearing {
    /// In the tissue at rest.
    pub middle: Vector,
    /// The matter a little to its -x side and to its +x side; and of the two, that which is not free to go.
    walls: [Stencil; 2],
    pub firm: Stencil,
    /// Where that is at rest.
    firm_middle: Vector,
}

impl Incision {
    /// Points that each stand for the same length, in order along the edge.
    pub(super) fn choose_points(&mut self, mut spans: Vec<Span>) {
        if spans.is_empty() {
            return;
        }
        let edge = self.frame.rotation * Vector::z();
        spans.sort_by(|a, b| a.point.dot(&edge).total_cmp(&b.point.dot(&edge)));
        let each = length_of(&spans) / (2 * POINTS) as f64;
        let mut sums = [Vector::zeros(); 2 * POINTS];
        let mut reached = 0.0;
        for Span { point, length } in spans {
            for (at, sum) in sums.iter_mut().enumerate() {
                let overlap = (reached + length).min((at + 1) as f64 * each) - reached.max(at as f64 * each);
                *sum += point * (overlap.max(0.0) / each);
            }
            reached += length;
        }
        self.points = sums.into();
    }

    pub(super) fn find_bearings(&mut self, matter: &Matter, inside: &mut Inside) {
        let solver = matter.solver;
        let side = self.frame.rotation * Vector::x() * self.spacing;
        let mut turns = Quaternion::default();
        let half = self.points.len().div_ceil(2);
        for (bearing, points) in
            self.bearings.iter_mut().zip([&self.points[..half], &self.points[self.points.len() - half..]])
        {
            let share = 1.0 / points.len() as f64;
            let mut walls = [Vec::new(), Vec::new()];
            let mut firm = Vec::<(Embedded, f64)>::new();
            bearing.firm_middle = Vector::zeros();
            for point in points {
                let places = [point - side, point + side];
                let sides = places
                    .map(|place| inside.interior.embed_anywhere(place).unwrap_or(matter.surface.embedded[0]));
                let hefts = sides.map(|own| solver.hefts[own.nearest_node()]);
                for at in 0..2 {
                    let weight = share * hefts[at] / (hefts[0] + hefts[1]);
                    walls[at].push(sides[at]);
                    firm.push((sides[at], weight));
                    bearing.firm_middle += places[at] * weight;
                    let turn = Rotation::from_rotation_matrix(&solver.rotation(sides[at].nearest_node()));
                    turns += *turn.quaternion() * (weight * turn.dot(&self.turn).signum());
                }
            }
            bearing.middle = points.iter().sum::<Vector>() * share;
            bearing.walls = walls.map(|wall| Stencil::blend(wall.iter().map(|point| (point, share))));
            bearing.firm = Stencil::blend(firm.iter().map(|(point, weight)| (point, *weight)));
        }
        self.present_turn = Rotation::new_normalize(turns);
    }

    /// From a point of the blade to the matter that should be there, in the blade's frame.
    fn offset(&self, stencil: &Stencil, at_rest: Vector, hand: &Hand, nodes: &[Vector]) -> Vector {
        hand.orientation.inverse() * (stencil.of(nodes) - hand.position)
            - self.frame.inverse_transform_point(&at_rest.into()).coords
    }

    pub(super) fn stretch(&self, bearing: &Bearing, hand: &Hand, nodes: &[Vector]) -> Vector {
        self.offset(&bearing.firm, bearing.firm_middle, hand, nodes)
    }

    pub(super) fn mean_stretch(&self, hand: &Hand, nodes: &[Vector]) -> Vector {
        self.bearings.iter().map(|bearing| 0.5 * self.stretch(bearing, hand, nodes)).sum()
    }

    /// The x of a bearing's two walls.
    pub(super) fn walls_of(&self, bearing: &Bearing, hand: &Hand, nodes: &[Vector]) -> [f64; 2] {
        let side = self.frame.rotation * Vector::x() * self.spacing;
        [(0, -side), (1, side)]
            .map(|(at, side)| self.offset(&bearing.walls[at], bearing.middle + side, hand, nodes).x)
    }

    pub fn tethers(&self, hand: &Hand, nodes: &[Vector]) -> [Option<Tether>; 2] {
        let stretch = self.mean_stretch(hand, nodes);
        let [of_y, of_z] = self.limits.map(|limits| limits.map(|limit| 0.5 * limit));
        self.bearings.each_ref().map(|bearing| {
            let on_tool = self.frame.inverse_transform_point(&bearing.middle.into()).coords;
            let [low, high] = self.walls_of(bearing, hand, nodes);
            Some(Tether {
                on_tool,
                anchor: hand.to_scene(&(on_tool + Vector::new(0.5 * (low + high), stretch.y, stretch.z))),
                axis: hand.orientation * Vector::y(),
                along: 0.5 * self.along,
                across: 0.5 * self.across,
                limits: of_y,
                most: f64::INFINITY,
                guide: Some(Guide {
                    edge: hand.orientation * Vector::z(),
                    limits: of_z,
                    play: (0.5 * (high - low)).max(0.0),
                }),
            })
        })
    }

    pub fn add_constraints(&self, hand: &Hand, matter: &Matter, constraints: &mut Vec<Constraint>) {
        let nodes = &matter.solver.positions;
        let width = matter.margin;
        let most = self.most_pressure * 2.0 * width * (self.borne + 2.0 * width);
        let stretch = self.mean_stretch(hand, nodes);
        let halves = self.bearings.iter().flat_map(|bearing| &bearing.firm.0);
        let stencil = Stencil(halves.map(|(node, weight)| (*node, 0.5 * weight)).collect());
        let row = |(axis, limits): (usize, [f64; 2])| Row {
            direction: hand.orientation * Vector::ith(axis, 1.0),
            force: -self.along * stretch[axis],
            stiffness: self.along,
            limits: [-limits[1].min(most), -limits[0].max(-most)],
        };
        constraints.push(Constraint::new(stencil, [1, 2].into_iter().zip(self.limits).map(row)));
        for bearing in self.bearings.iter().filter(|_| self.across > 0.0) {
            for ((wall, x), sign) in
                bearing.walls.iter().zip(self.walls_of(bearing, hand, nodes)).zip([-1.0, 1.0])
            {
                let row = Row {
                    direction: hand.orientation * Vector::x() * sign,
                    force: -0.5 * self.across * x * sign,
                    stiffness: 0.5 * self.across,
                    limits: [0.0, 0.5 * most],
                };
                constraints.push(Constraint::new(wall.clone(), [row]));
            }
        }
    }
}
