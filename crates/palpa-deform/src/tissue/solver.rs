//! Backward Euler as a minimisation, solved by L-BFGS with a line search (Liu, Bouaziz and Kavan, 2017).
//! The energy never rises within a step, so any step size is stable; stopping early only adds damping.

use super::element::Element;
use super::embedding::Attachment;
use super::preconditioner::Preconditioner;
use super::{Fixed, TissueOptions};
use crate::DeformError;
use nalgebra::Matrix3;
use palpa_mesh::{Bounds, Vector, VolumeData};

const MOST_ITERATIONS: usize = 3;
const MOST_HALVINGS: usize = 12;
/// A move below this share of the tissue's size ends a step.
const SETTLED: f64 = 1e-5;

pub(super) struct Solver {
    pub elements: Vec<Element>,
    pub positions: Vec<Vector>,
    pub velocities: Vec<Vector>,
    pub loads: Vec<Vector>,
    masses: Vec<f64>,
    /// Mass and damping as a stiffness over one step; `None` for a node that cannot move.
    inertia: Vec<Option<f64>>,
    pub preconditioner: Preconditioner,
    gravity: Vector,
    period: f64,
    size: f64,
}

/// Where an attached point would go in this step if left alone, and how much further for each newton.
pub(super) struct Response {
    pub free: Vector,
    pub compliance: Matrix3<f64>,
}

/// A spring from a target to an attached point.
struct Spring<'a> {
    attachment: &'a Attachment,
    stiffness: f64,
    target: Vector,
    /// The nodes' response to a unit force on the point along each axis, and the inverse of all
    /// compliance in series: together they put the spring into the preconditioner (Woodbury's identity).
    responses: &'a [Vec<Vector>; 3],
    series: Matrix3<f64>,
}

impl Spring<'_> {
    fn correct(&self, displacement: &mut [Vector]) {
        let reaction = self.series * self.attachment.of(displacement);
        (0..3).for_each(|axis| add_scaled(displacement, -reaction[axis], &self.responses[axis]));
    }

    fn add_gradient(&self, positions: &[Vector], gradient: &mut [Vector]) -> f64 {
        let stretch = self.attachment.of(positions) - self.target;
        self.attachment.spread(stretch * self.stiffness, gradient);
        0.5 * self.stiffness * stretch.norm_squared()
    }
}

#[derive(Clone)]
struct Guess {
    positions: Vec<Vector>,
    energy: f64,
    gradient: Vec<Vector>,
}

fn dot(a: &[Vector], b: &[Vector]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}

fn add_scaled(sum: &mut [Vector], scale: f64, other: &[Vector]) {
    sum.iter_mut().zip(other).for_each(|(sum, other)| *sum += other * scale);
}

fn plus(a: &[Vector], scale: f64, b: &[Vector]) -> Vec<Vector> {
    a.iter().zip(b).map(|(a, b)| a + b * scale).collect()
}

impl Solver {
    pub fn new(volume: &VolumeData, options: &TissueOptions) -> Result<Self, DeformError> {
        let (count, period) = (volume.positions.len(), 1.0 / options.rate_hz);
        let (mut elements, mut masses, mut inertia) = (Vec::new(), vec![0.0; count], vec![None; count]);
        for (&nodes, &region) in volume.tetrahedra.iter().zip(&volume.regions) {
            let material = options.material_of(region);
            let Some(element) = Element::new(nodes, &volume.positions, material) else { continue };
            let share = material.density * element.volume / 4.0;
            for node in nodes.map(|node| node as usize) {
                masses[node] += share;
                *inertia[node].get_or_insert(0.0) += share * (1.0 / period + material.damping) / period;
            }
            elements.push(element);
        }
        let bounds = Bounds::around(
            volume.tetrahedra.as_flattened().iter().map(|&node| volume.positions[node as usize]),
        );
        match &options.fixed {
            Fixed::Nodes(nodes) => nodes.iter().for_each(|node| inertia[node.index()] = None),
            Fixed::Lowest(share) => {
                let is_low =
                    |node: &usize| volume.positions[*node].y <= bounds.min.y + share * bounds.size().y;
                (0..count).filter(is_low).for_each(|node| inertia[node] = None);
            }
        }
        let (preconditioner, zeros) =
            (Preconditioner::new(&elements, &inertia)?, vec![Vector::zeros(); count]);
        let (positions, gravity, size) = (volume.positions.clone(), options.gravity, bounds.size().norm());
        Ok(Self {
            elements,
            positions,
            velocities: zeros.clone(),
            loads: zeros,
            masses,
            inertia,
            preconditioner,
            gravity,
            period,
            size,
        })
    }

    fn evaluate(&self, positions: Vec<Vector>, spring: Option<&Spring>) -> Guess {
        let mut gradient = vec![Vector::zeros(); positions.len()];
        let mut energy: f64 =
            self.elements.iter().map(|element| element.add_gradient(&positions, &mut gradient)).sum();
        energy += spring.map_or(0.0, |spring| spring.add_gradient(&positions, &mut gradient));
        for (node, inertia) in self.inertia.iter().enumerate() {
            let Some(inertia) = *inertia else { continue };
            let moved = positions[node] - self.positions[node];
            let drive =
                (self.velocities[node] / self.period + self.gravity) * self.masses[node] + self.loads[node];
            energy += moved.dot(&(moved * (0.5 * inertia) - drive));
            gradient[node] += moved * inertia - drive;
        }
        Guess { positions, energy, gradient }
    }

    /// The nodes' response to a unit force on a point along each axis, solved together with `also`.
    fn responses(&self, attachment: &Attachment, also: &mut Vec<Vector>) -> ([Vec<Vector>; 3], Matrix3<f64>) {
        let [mut x, mut y, mut z] = [0, 1, 2].map(|axis| {
            let mut forces = vec![Vector::zeros(); self.positions.len()];
            attachment.spread(Vector::ith(axis, 1.0), &mut forces);
            forces
        });
        self.preconditioner.solve(&mut [&mut x, &mut y, &mut z, also]);
        let compliance = Matrix3::from_columns(&[&x, &y, &z].map(|response| attachment.of(response)));
        ([x, y, z], compliance)
    }

    pub fn compliance(&self, attachment: &Attachment) -> Matrix3<f64> {
        self.responses(attachment, &mut self.loads.clone()).1
    }

    /// Steps with nothing attached.
    pub fn step(&mut self) {
        self.preconditioner.follow(&self.elements, &self.positions);
        let start = self.evaluate(self.positions.clone(), None);
        let mut correction = start.gradient.clone();
        self.preconditioner.solve(&mut [&mut correction]);
        self.minimise(start, correction, None);
    }

    /// Steps with a spring on an attached point. `choose` is told how the point would respond, and returns
    /// the force that the spring is to end with. Returns the response as it turned out.
    pub fn step_with(
        &mut self,
        attachment: &Attachment,
        stiffness: f64,
        choose: impl FnOnce(&Response) -> Vector,
    ) -> Response {
        self.preconditioner.follow(&self.elements, &self.positions);
        let mut start = self.evaluate(self.positions.clone(), None);
        let mut correction = start.gradient.clone();
        let (responses, compliance) = self.responses(attachment, &mut correction);
        let response =
            Response { free: attachment.of(&self.positions) - attachment.of(&correction), compliance };
        let force = choose(&response);
        if force == Vector::zeros() {
            self.minimise(start, correction, None);
            return Response { free: attachment.of(&self.positions), compliance };
        }
        // A spring rather than the force itself, so that an error in the prediction corrects itself.
        let in_series = compliance + Matrix3::identity() / stiffness;
        let (target, series) =
            (response.free + in_series * force, in_series.try_inverse().unwrap_or_default());
        let spring = Spring { attachment, stiffness, target, responses: &responses, series };
        start.energy += spring.add_gradient(&self.positions, &mut start.gradient);
        let pull = (attachment.of(&self.positions) - target) * stiffness;
        (0..3).for_each(|axis| add_scaled(&mut correction, pull[axis], &responses[axis]));
        spring.correct(&mut correction);
        self.minimise(start, correction, Some(&spring));
        let reached = attachment.of(&self.positions);
        Response { free: reached - compliance * (target - reached) * stiffness, compliance }
    }

    /// `correction` is the preconditioner's answer to the start's gradient.
    fn minimise(&mut self, mut guess: Guess, mut correction: Vec<Vector>, spring: Option<&Spring>) {
        // Each move so far, the change of gradient that it made, and their product.
        let mut history: Vec<(Vec<Vector>, Vec<Vector>, f64)> = Vec::new();
        for iteration in 1..=MOST_ITERATIONS {
            let slope = dot(&guess.gradient, &correction);
            let is_tiny = correction.iter().all(|step| step.amax() < SETTLED * self.size);
            let mut trials = (0..MOST_HALVINGS as i32).map(|halvings| {
                let share = 0.5f64.powi(halvings);
                (share, self.evaluate(plus(&guess.positions, -share, &correction), spring))
            });
            // The energy of a tiny move is lost in rounding, and there the linear answer is the right one.
            let accepted =
                trials.find(|(share, trial)| is_tiny || trial.energy <= guess.energy - 1e-4 * share * slope);
            let Some((_, better)) = accepted else { break };
            let (moved, change) = (
                plus(&better.positions, -1.0, &guess.positions),
                plus(&better.gradient, -1.0, &guess.gradient),
            );
            guess = better;
            if is_tiny || iteration == MOST_ITERATIONS {
                break;
            }
            let curvature = dot(&moved, &change);
            history.extend((curvature > 0.0).then_some((moved, change, curvature)));

            correction = guess.gradient.clone();
            let unwind = |(moved, change, curvature): &(Vec<_>, Vec<_>, f64)| {
                let weight = dot(moved, &correction) / curvature;
                add_scaled(&mut correction, -weight, change);
                weight
            };
            let weights: Vec<_> = history.iter().rev().map(unwind).collect();
            self.preconditioner.solve(&mut [&mut correction]);
            spring.inspect(|spring| spring.correct(&mut correction));
            for ((moved, change, curvature), weight) in history.iter().zip(weights.iter().rev()) {
                let rest = weight - dot(change, &correction) / curvature;
                add_scaled(&mut correction, rest, moved);
            }
        }
        self.velocities =
            guess.positions.iter().zip(&self.positions).map(|(new, old)| (new - old) / self.period).collect();
        self.positions = guess.positions;
    }
}
