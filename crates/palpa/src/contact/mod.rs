//! The proxy: a pose of the tool that follows the hand's as far as the surfaces allow.
//!
//! ```text
//!   track the contacts --> solve for a twist --> sweep it --clear--> move, and track again
//!                                ^                  |
//!                                '-- new contact <--' blocked
//! ```
//!
//! A tool is a set of convex pieces, and a point or a sphere, a *ball*, is its simplest case. The tool and the
//! surfaces move together, and only by whole moves that a [`sweep`] has proved. So the tool is at a safe pose
//! wherever the budget runs out, and nothing else here need be exact.

mod admission;
mod body;
mod broad_phase;
mod closest;
mod encounter;
mod examiner;
mod foresight;
mod hold;
mod journal;
mod kit;
mod lift;
mod nearest;
mod paper;
mod passage;
mod pinch;
mod plan;
mod projection;
mod rays;
mod search;
mod slide;
mod solve;
mod squeeze;
mod surroundings;
mod sweep;
mod tolerances;
mod tracking;
mod walk;
mod without_dents;

pub(crate) use admission::Entry;
pub(crate) use body::{Body, BodyIndex, Relation};
pub(crate) use closest::nearest_points;
pub(crate) use hold::Held;
pub(crate) use kit::{Kit, limb_pose};
pub(crate) use lift::{Jump, Way};
pub(crate) use slide::{FLYING, Gait, Pull};
pub(crate) use solve::Stiffness;
pub(crate) use surroundings::Surroundings;
pub(crate) use tolerances::Tolerances;
pub(crate) use tracking::Contact;
pub(crate) use without_dents::WithoutDents;

use crate::motion::{RigidPose, Twist};
use crate::{ObjectId, Vector};
use arrayvec::ArrayVec;
use kit::LimbId;

/// In skins: how near both jaws must be to a body to pinch it, and a tool with none to grasp it.
pub(crate) const GRASPING_GAP: f64 = 16.0;

/// Six are ever needed at once. The rest save sweeps.
pub(crate) const MOST_CONTACTS: usize = 16;
/// The cosine between the jaws' normals above which they only rest on one face, and can close along it.
const OPPOSED: f64 = 0.5;

#[derive(Clone, Default)]
pub(crate) struct Proxy {
    pub pose: RigidPose,
    /// Of the jaws, from 0 for open to 1.
    pub closure: f64,
    /// The rest of the last solve's twist, which was too small to be worth a sweep, or is still to be proved.
    pub lead: Twist,
    /// Whether the last slide gave up before it had settled.
    pub is_short: bool,
    /// That of the surface under the main contact, in the last slide.
    pub surface_velocity: Vector,
    /// The first few objects that have passed over the tool, until the servo tells of them.
    pub squeezed_by: ArrayVec<ObjectId, MOST_CONTACTS>,
    contacts: ArrayVec<Contact, MOST_CONTACTS>,
    /// Whether the contacts were measured at this pose.
    is_tracked: bool,
    /// How far the tool and the surfaces went in the last move.
    last_move: f64,
    /// Whether friction gave way in the last slide, and in this one.
    is_slipping: bool,
    has_slipped: bool,
    /// How often the tolerance of a ball's next sweep is doubled from the start.
    coarsenings: u32,
    /// That of the longest search, in the last sweep that was clear.
    sweep_cost: u32,
    /// How far a ball has lately slipped in wedges that lock.
    locked_slip: f64,
    /// Seconds for which the surfaces have been behind.
    lag: f64,
    pinch: pinch::Pinch,
    slide: slide::Slide,
    /// The move that is being swept.
    trial: Option<(plan::Move, sweep::Sweeping)>,
}

impl Proxy {
    #[inline]
    pub fn contacts(&self) -> &[Contact] {
        &self.contacts
    }

    /// Those that bear anything.
    #[inline]
    pub fn loaded(&self) -> impl Iterator<Item = &Contact> + Clone {
        self.contacts.iter().filter(|contact| contact.load > 0.0)
    }

    /// The one that bears the most.
    #[inline]
    pub fn main_contact(&self) -> Option<&Contact> {
        self.loaded().max_by(|a, b| a.load.total_cmp(&b.load))
    }

    /// Whether the last slide left some of the surfaces' motion undone.
    #[inline]
    pub fn has_surfaces_behind(&self) -> bool {
        self.lag > 0.0
    }

    /// Whether a ball fits its hollow so closely that sweeps stop at a tolerance, and miss contacts.
    #[inline]
    fn is_in_close_fit(&self) -> bool {
        self.coarsenings > 0
    }

    /// Follows the bodies when one is removed, and the one at `moved` takes its index.
    fn forget_body(&mut self, removed: BodyIndex, moved: BodyIndex) {
        self.forget_contacts_with(removed);
        for contact in self.contacts.iter_mut().filter(|contact| contact.site.body == moved) {
            contact.site.body = removed;
        }
    }

    fn forget_contacts_with(&mut self, body: BodyIndex) {
        self.contacts.retain(|contact| contact.site.body != body);
    }

    /// For when the limbs that they name are gone.
    pub fn forget_contacts(&mut self) {
        self.contacts.clear();
        self.lead = Twist::zeros();
    }

    /// The bodies that are between the jaws, and within `gap` of both.
    pub fn pinched(&self, gap: f64) -> impl Iterator<Item = BodyIndex> {
        let on = move |jaw: LimbId| {
            self.contacts.iter().filter(move |contact| contact.gap() <= gap && contact.site.limb == jaw)
        };
        let [upper, lower] = LimbId::JAWS;
        let is_opposed = move |one: &&Contact| {
            on(lower).any(|other| other.site.body == one.site.body && other.normal.dot(&one.normal) < OPPOSED)
        };
        on(upper).filter(is_opposed).map(|contact| contact.site.body)
    }
}
