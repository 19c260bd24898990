//! Says where a surface must be fine. Each sample has a plot of it, which is refined once something has come near.

use super::Contacts;
use super::intruder::Intruder;
use crate::body::solid::surface::Plot;
use palpa_mesh::Vector;

/// In cells: a plot's radius, with which the plots cover the surface.
const RADIUS: f64 = 0.7;
/// In cells: how near its sample a tool or a body makes a plot due, and how much further others are then taken
/// with it. That keeps the changes of triangles few.
const DUE: f64 = 0.8;
const WITH_IT: f64 = 0.5;
/// A sample that has a contact counts as so near. There can be hundreds, and a tool must not wait for them.
const AFTER_TOOLS: f64 = 0.9 * DUE;
/// The most that are refined in a step, so that it does not come late.
const MOST_PLOTS: usize = 10;

impl Contacts {
    /// Those to refine in this step. Each intruder comes with how much nearer it may come before the next.
    pub fn take_plots(&mut self, base: &[Vector], intruders: &[(Intruder, f64)]) -> Vec<Plot> {
        let mut near = Vec::new();
        for (number, (sample, state)) in self.samples.iter().zip(&self.states).enumerate() {
            if state.is_refined {
                continue;
            }
            let here = base[sample.group.vertex];
            let gaps = intruders.iter().map(|(intruder, reach)| intruder.distance_to(here) - reach);
            let of_contact = if state.contact.is_some() { AFTER_TOOLS } else { f64::MAX };
            let cells = (gaps.fold(f64::MAX, f64::min) / sample.width).min(of_contact);
            near.extend((cells < DUE + WITH_IT).then_some((cells, number)));
        }
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_due = near.first().is_some_and(|(cells, _)| *cells < DUE);
        let plot = |(_, number): (f64, usize)| {
            self.states[number].is_refined = true;
            let sample = &self.samples[number];
            Plot { middle: sample.group.vertex, radius: RADIUS * sample.width }
        };
        near.into_iter().take(if is_due { MOST_PLOTS } else { 0 }).map(plot).collect()
    }
}
