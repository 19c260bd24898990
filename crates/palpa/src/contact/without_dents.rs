//! What the tool would press on, were the dents not there. They stop the proxy that is shown, but give no force.

use super::{Contact, Kit, MOST_CONTACTS, Proxy, Surroundings};
use crate::motion::RigidPose;
use arrayvec::ArrayVec;

/// The contacts with all else, as they would bear the whole spring.
pub(crate) struct WithoutDents {
    pub contacts: ArrayVec<Contact, MOST_CONTACTS>,
    /// Where their planes would stop the tool.
    pub end: RigidPose,
}

impl WithoutDents {
    pub fn is_free(&self) -> bool {
        self.contacts.iter().all(|contact| contact.load == 0.0)
    }
}

impl Proxy {
    /// `None` if no dent bears anything, so that the proxy's own contacts are right.
    #[inline]
    pub fn without_dents(
        &self,
        kit: &Kit,
        goal: &RigidPose,
        lever: f64,
        around: &mut Surroundings,
    ) -> Option<WithoutDents> {
        let is_dent = |contact: &Contact| around.bodies[contact.site.body].is_dented();
        if !self.loaded().any(is_dent) {
            return None;
        }
        let mut contacts: ArrayVec<_, _> =
            self.contacts.iter().copied().filter(|own| !is_dent(own)).collect();
        let mut problem = self.still_problem(&contacts, kit.metric(lever), &self.pose.way_to(goal), around);
        let twist = problem.solve(&mut contacts, &mut around.budget).unwrap_or(self.lead);
        Some(WithoutDents { contacts, end: self.pose.moved(&twist) })
    }
}
