//! Follows a mesh's publications: glides between snapshots of one topology, and jumps between others.

use crate::Snapshot;
use palpa_core::channel::Pace;
use palpa_mesh::internal::Update;
use std::sync::Arc;

pub(super) struct Shape {
    pub from: Snapshot,
    pub to: Snapshot,
    /// The newest publication, while `to` is not yet its snapshot.
    pending: Option<Arc<Update>>,
    moves_seen: u64,
    pace: Pace,
}

impl Shape {
    pub fn new(snapshot: &Snapshot) -> Self {
        Self {
            from: snapshot.clone(),
            to: snapshot.clone(),
            pending: None,
            moves_seen: snapshot.moves(),
            pace: Pace::default(),
        }
    }

    pub fn receive(&mut self, update: Option<Arc<Update>>, time: f64) {
        // One that the body was woken with may still have been waiting.
        let Some(update) = update.filter(|update| update.snapshot.version() > self.to.version()) else {
            return;
        };
        // Remeshing publishes just before the move that it prepares; only moves set the pace.
        if std::mem::replace(&mut self.moves_seen, update.snapshot.moves()) != self.moves_seen {
            self.pace.arrive(time);
        }
        self.pending = Some(update);
    }

    pub fn is_moving(&self) -> bool {
        self.from.version() != self.to.version()
    }

    /// Whether [`Shape::advance`] has anything to do.
    pub fn has_more(&self) -> bool {
        self.pending.is_some() || self.is_moving()
    }

    /// The share of the current glide that falls in `dt`. It hurries while more is waiting.
    pub fn share(&self, dt: f64) -> f64 {
        let behind = self.pending.as_ref().map_or(0, |update| update.snapshot.moves() - self.to.moves());
        self.pace.share(dt) * [1.0, 1.25, 2.0, 4.0][behind.min(3) as usize]
    }

    /// Once a glide has ended, jumps over at most one change of topology, and begins the next glide.
    /// Returns the surface that a jump left.
    pub fn advance(&mut self) -> Option<Snapshot> {
        let mut left = None;
        self.from = self.to.clone();
        while let Some(update) = &self.pending {
            let next = update
                .steps
                .iter()
                .find(|step| step.version() > self.to.version())
                .unwrap_or(&update.snapshot);
            let glides = next.has_topology_of(&self.to);
            if !glides && left.is_some() {
                break;
            }
            self.to = next.clone();
            if self.to.version() == update.snapshot.version() {
                self.pending = None;
            }
            if glides {
                break;
            }
            left = Some(std::mem::replace(&mut self.from, self.to.clone()));
        }
        left
    }
}
