//! What a [search](super::search) asks of the question that it serves.

use crate::Vector;
use crate::budget::Budget;
use crate::tool::NodeId;
use palpa_mesh::internal::{Face, Sighting};

/// What is known of the surface and the hull of all the pieces under a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    /// So far the hull stands in for the pieces.
    Apart,
    /// These triangles come too near it, as at a new contact. Only the pieces can tell more.
    Touched,
    /// The surface is in it, as in a ring's hole. The hulls of its halves may do.
    Entered,
}

/// What a search is for.
pub(super) trait Examiner<'a> {
    /// The top of the shape's tree.
    fn root(&self) -> NodeId;
    /// A node's children, if it is to be split before a slab of this girth is opened.
    fn halves(&self, node: NodeId, girth: f64) -> Option<[NodeId; 2]>;
    /// The node, and how near it a triangle must come to be of interest, if so many grains may be overlooked.
    fn sighting(&self, node: NodeId, grains: f64) -> Sighting<'a>;
    /// It changes whenever the sightings have.
    fn revision(&self) -> u32 {
        0
    }
    /// How often its tolerance is doubled from the start, if it is known to be long.
    fn coarsenings(&self) -> u32 {
        0
    }
    /// It is asked between leaves.
    fn is_satisfied(&self) -> bool;
    /// The normal of a plane that keeps a triangle from the hull of all the pieces under a node, if it finds one.
    fn separate(&mut self, _node: NodeId, _face: Face, _budget: &mut Budget) -> Result<Vector, Standing> {
        Err(Standing::Entered)
    }
    /// Pays for its work. It may return the normal of a plane that keeps the pair apart.
    fn examine(&mut self, node: NodeId, face: Face, budget: &mut Budget) -> Option<Vector>;
}
