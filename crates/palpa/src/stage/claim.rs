//! The writers of a run. Each object is stepped by one run at a time.

use super::shape::{Matter, Shape};
use super::{Kind, Object, Stage};
use crate::deform::{Brush, Sculptor};
use crate::{Error, ObjectId, Probe, Sculpting, SoftBody, Writer};
use parking_lot::{Mutex, MutexGuard};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

pub(crate) type SharedBrush = Arc<Mutex<Option<Brush>>>;

/// What must be stepped.
#[derive(Clone, PartialEq)]
pub(crate) enum Need {
    Object(ObjectId),
    /// All of them, as one world.
    Tissues(Vec<ObjectId>),
    FreeBodies,
}

enum Work {
    Solid(Arc<Stage>, Object, SharedBrush),
    Tissues(Vec<Arc<Shape>>),
    Bodies(crate::RigidBodies),
}

/// A writer, for as long as a run has it.
pub(crate) struct Claim {
    work: Work,
    _flags: Vec<Flag>,
}

/// Marks something as a run's, for as long as it lives.
struct Flag(Arc<AtomicBool>);

impl Flag {
    /// `None` if it is raised already.
    fn raise(is_claimed: &Arc<AtomicBool>) -> Option<Self> {
        (!is_claimed.swap(true, SeqCst)).then(|| Self(is_claimed.clone()))
    }
}

impl Drop for Flag {
    fn drop(&mut self) {
        self.0.store(false, SeqCst);
    }
}

impl Stage {
    /// In the order in which they step.
    pub(crate) fn needs(&self, has_brush: bool) -> Vec<Need> {
        let objects = self.objects();
        let is_drillable =
            |object: &Object| self.scene.material(object.id).is_ok_and(|own| own.drill_rate.is_some());
        let is_changed = |object: &&Object| match object.kind {
            Kind::Fixed => has_brush || is_drillable(object),
            Kind::Free => is_drillable(object),
            Kind::Soft => false,
            Kind::Morphing => true,
        };
        let tissues: Vec<_> =
            objects.iter().filter(|object| object.kind == Kind::Soft).map(|object| object.id).collect();
        let has_bodies = objects.iter().any(|object| object.kind == Kind::Free);
        objects
            .iter()
            .filter(is_changed)
            .map(|object| Need::Object(object.id))
            // The bodies come first, so that their dents are drawn for the poses that they are shown in.
            .chain(has_bodies.then_some(Need::FreeBodies))
            .chain((!tissues.is_empty()).then_some(Need::Tissues(tissues)))
            .collect()
    }

    /// `None` if another run has it, or another object has its mesh.
    pub(crate) fn claim(self: &Arc<Self>, need: &Need, brush: &SharedBrush) -> Option<Claim> {
        match need {
            Need::Object(id) => self.claim_solid(&self.object(*id).ok()?, brush),
            Need::Tissues(ids) => {
                let objects: Vec<_> = ids.iter().map(|id| self.object(*id).ok()).collect::<Option<_>>()?;
                let _flags =
                    objects.iter().map(|object| Flag::raise(&object.is_claimed)).collect::<Option<_>>()?;
                Some(Claim {
                    work: Work::Tissues(objects.into_iter().map(|object| object.shape).collect()),
                    _flags,
                })
            }
            Need::FreeBodies => {
                let _flags = vec![Flag::raise(&self.are_bodies_claimed)?];
                Some(Claim { work: Work::Bodies(crate::RigidBodies::new(&self.scene)), _flags })
            }
        }
    }

    fn claim_solid(self: &Arc<Self>, object: &Object, brush: &SharedBrush) -> Option<Claim> {
        let mut matter = object.shape.matter.lock();
        let is_anothers = match &*matter {
            Matter::Working(_) | Matter::Soft(_) => true,
            Matter::Morphing(_) => object.kind != Kind::Morphing,
            _ => false,
        };
        if is_anothers {
            return None;
        }
        let _flags = vec![Flag::raise(&object.is_claimed)?];
        let working = |sculptor| {
            let mut sculpting = Sculpting::new(sculptor, &self.scene, object.id);
            sculpting.set_frees_pieces(true);
            Matter::Working(sculpting)
        };
        // The button grasps a free body, so it cannot work a brush there.
        let brush = if object.kind == Kind::Free { SharedBrush::default() } else { brush.clone() };
        *matter = match std::mem::replace(&mut *matter, Matter::Changing) {
            Matter::Plain(mesh) => working(Sculptor::new(mesh)),
            Matter::Clay(sculptor) => working(sculptor),
            other => other,
        };
        Some(Claim { work: Work::Solid(self.clone(), object.clone(), brush), _flags })
    }
}

impl Claim {
    fn with_writer<T>(&self, read: impl FnOnce(&dyn Writer) -> T) -> Option<T> {
        let shape = match &self.work {
            Work::Solid(_, object, _) => &object.shape,
            Work::Tissues(shapes) => shapes.first()?,
            Work::Bodies(bodies) => return Some(read(bodies)),
        };
        match &*shape.matter.lock() {
            Matter::Working(sculpting) => Some(read(sculpting)),
            Matter::Soft(body) => Some(read(body)),
            Matter::Morphing(morph) => Some(read(morph)),
            _ => None,
        }
    }
}

impl Writer for Claim {
    fn rate_hz(&self) -> f64 {
        self.with_writer(|writer| writer.rate_hz()).unwrap_or(1.0)
    }

    fn step(&mut self, time: f64, probe: &Probe) -> Result<(), Error> {
        self.step_for_all(time, std::slice::from_ref(probe))
    }

    fn step_for_all(&mut self, time: f64, probes: &[Probe]) -> Result<(), Error> {
        let outcome = match &mut self.work {
            Work::Solid(stage, object, brush) => {
                let mut matter = object.shape.matter.lock();
                let outcome = match &mut *matter {
                    Matter::Working(sculpting) => {
                        let brush = *brush.lock();
                        let stepped =
                            sculpting.set_brush(brush).and_then(|()| sculpting.step_for_all(time, probes));
                        stepped.and(stage.enter_pieces(sculpting.take_pieces(), object))
                    }
                    Matter::Morphing(morph) => morph.step_for_all(time, probes),
                    _ => Ok(()),
                };
                // A writer that is behind steps without pause, and must not keep the application waiting.
                MutexGuard::unlock_fair(matter);
                outcome
            }
            Work::Tissues(shapes) => {
                let mut all: Vec<_> = shapes.iter().map(|shape| shape.matter.lock()).collect();
                let soft = all.iter_mut().filter_map(|matter| match &mut **matter {
                    Matter::Soft(body) => Some(body),
                    _ => None,
                });
                let outcome = SoftBody::step_together(soft);
                all.into_iter().for_each(MutexGuard::unlock_fair);
                outcome
            }
            Work::Bodies(bodies) => bodies.step_for_all(time, probes),
        };
        // A step may find that its object has just been removed.
        outcome.or_else(|error| if matches!(error, Error::NoSuchObject(_)) { Ok(()) } else { Err(error) })
    }
}

impl Drop for Claim {
    /// A mesh that was not changed is the application's again.
    fn drop(&mut self) {
        if let Work::Solid(stage, object, _) = &self.work {
            let mut matter = object.shape.matter.lock();
            *matter = match std::mem::replace(&mut *matter, Matter::Changing) {
                Matter::Working(sculpting) => match sculpting.into_sculptor() {
                    sculptor if sculptor.revision() == 0 => Matter::Plain(sculptor.into_mesh()),
                    sculptor => Matter::Clay(sculptor),
                },
                other => other,
            };
            drop(matter);
            // A stroke may have been cut short. What fails here is tried again by the next run or save.
            let _ = stage.sync_pieces_of(object);
        }
    }
}
