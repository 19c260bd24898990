//! Runs in real time.

use crate::handles::{Kind, PalpaRuntime, PalpaScene, handle_of};
use crate::memory::{self, Out, Place};
use crate::status::{PalpaStatus, call, invalid, warn};
use crate::structs::{PalpaEvent, PalpaEventKind, PalpaHand, PalpaPose, PalpaState, PalpaSummary};
use palpa::host::{Session, Stage, describe, numbers_of, rotation_of};
use palpa::{Buttons, Event, ProbeState, Reading};
use std::ffi::c_char;
use std::sync::Arc;

fn state_of(state: &ProbeState, stage: &Arc<Stage>) -> PalpaState {
    PalpaState {
        size: 0,
        tick: state.tick,
        time: state.time,
        position: state.position.into(),
        orientation: numbers_of(&state.orientation),
        velocity: state.velocity.into(),
        proxy: state.proxy.into(),
        proxy_orientation: numbers_of(&state.proxy_orientation),
        force: state.force.into(),
        torque: state.torque.into(),
        contact_point: state.contact.map(|contact| contact.point.into()).unwrap_or_default(),
        contact_normal: state.contact.map(|contact| contact.normal.into()).unwrap_or_default(),
        contact: handle_of(stage, state.contact.map(|contact| contact.object)),
        holding: handle_of(stage, state.holding),
        buttons: state.buttons.0,
        fault: state.fault.is_some().into(),
    }
}

/// `None` for one that this interface does not have.
fn event_of(event: Event, stage: &Arc<Stage>) -> Option<PalpaEvent> {
    let kind = match event {
        Event::Touched(_) => PalpaEventKind::Touched,
        Event::Released(_) => PalpaEventKind::Released,
        Event::ButtonPressed(_) => PalpaEventKind::ButtonPressed,
        Event::ButtonReleased(_) => PalpaEventKind::ButtonReleased,
        Event::PoppedThrough(_) => PalpaEventKind::PoppedThrough,
        Event::Squeezed(_) => PalpaEventKind::Squeezed,
        Event::Grasped(_) => PalpaEventKind::Grasped,
        Event::Dropped(_) => PalpaEventKind::Dropped,
        Event::Marked(..) => PalpaEventKind::Marked,
        Event::Fault(_) => PalpaEventKind::Fault,
        Event::Recovered => PalpaEventKind::Recovered,
        Event::Warm => PalpaEventKind::Warm,
        Event::Cooled => PalpaEventKind::Cooled,
        _ => return None,
    };
    let (_, object, number) = describe(&event);
    Some(PalpaEvent { size: 0, object: handle_of(stage, object), kind: kind as i32, number: number as i32 })
}

/// Starts a servo, and returns once it has ticked. `settings` has the keys of `[device]`, a `brush` with those of
/// `[brush]`, and `calibrate`, which says that the user has put the device as its calibration asks. The `kind` is
/// "mouse", which the program moves; "sim", a simulated hand; or "openhaptics", "dhd" or "haply".
///
/// The process's exit takes the force to zero. No signal handler is installed, so catch SIGINT and SIGTERM, and exit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn palpa_runtime_start(
    scene: *mut PalpaScene,
    settings: *const c_char,
    runtime: *mut *mut PalpaRuntime,
) -> PalpaStatus {
    // SAFETY: the caller's pointers are valid.
    call(|| unsafe {
        let out = Out::new(runtime, "runtime")?;
        let stage = PalpaScene::get(scene)?;
        let session = Session::start(stage.clone(), memory::settings(settings)?, false)?;
        out.set(PalpaRuntime::insert((stage, Arc::new(session))));
        Ok(())
    })
}

/// The newest tick. If a step of tissue or of a brush has failed, the state is given, and that error once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn palpa_runtime_state(
    runtime: *const PalpaRuntime,
    state: *mut PalpaState,
) -> PalpaStatus {
    // SAFETY: the caller's pointers are valid.
    call(|| unsafe {
        let (stage, session) = PalpaRuntime::get(runtime)?;
        let newest = session.state();
        Place::new(state, "state")?.write(state_of(&newest, &stage));
        newest.fault.inspect(|fault| warn(&[fault.to_string()]));
        Ok(session.check()?)
    })
}

/// Takes the oldest event. About a thousand can wait.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn palpa_runtime_next_event(
    runtime: *mut PalpaRuntime,
    event: *mut PalpaEvent,
) -> PalpaStatus {
    // SAFETY: the caller's pointers are valid.
    call(|| unsafe {
        let (stage, session) = PalpaRuntime::get(runtime)?;
        let place = Place::new(event, "event")?;
        let none = PalpaEvent { kind: PalpaEventKind::None as i32, ..PalpaEvent::default() };
        place.write(session.probe().events().find_map(|event| event_of(event, &stage)).unwrap_or(none));
        Ok(())
    })
}

/// Moves the device "mouse", in its workspace. It glides there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn palpa_runtime_move(
    runtime: *mut PalpaRuntime,
    hand: *const PalpaHand,
) -> PalpaStatus {
    // SAFETY: the caller's pointers are valid.
    call(|| unsafe {
        let (_, session) = PalpaRuntime::get(runtime)?;
        let hand = Place::new(hand, "hand")?.read();
        let mut reading = Reading::at(hand.position.into());
        reading.orientation = rotation_of(hand.orientation)?;
        reading.buttons = Buttons(hand.buttons);
        reading.lifted = hand.lifted != 0;
        Ok(session.move_to(reading)?)
    })
}

/// Puts the device's reach somewhere in the scene, with one scale for all axes. The probe glides there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn palpa_runtime_set_workspace(
    runtime: *mut PalpaRuntime,
    pose: *const PalpaPose,
) -> PalpaStatus {
    // SAFETY: the caller's pointers are valid.
    call(|| unsafe {
        let (_, session) = PalpaRuntime::get(runtime)?;
        let pose = Place::new(pose, "pose")?.read();
        if pose.scale != [pose.scale[0]; 3] {
            return Err(invalid("a workspace must have the same scale along all axes"));
        }
        let mut workspace = session.probe().workspace();
        workspace.translation = pose.position.into();
        workspace.rotation = rotation_of(pose.orientation)?;
        workspace.scale = pose.scale[0];
        Ok(session.probe().set_workspace(workspace)?)
    })
}

/// Changes `radius`, or `tool` and `tool_scale`, or `brush`. "brush = false" puts that down.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn palpa_runtime_set_tool(
    runtime: *mut PalpaRuntime,
    settings: *const c_char,
) -> PalpaStatus {
    // SAFETY: the caller's pointers are valid.
    call(|| unsafe { Ok(PalpaRuntime::get(runtime)?.1.set_tool(memory::settings(settings)?)?) })
}

/// Takes the force to zero, closes the device, and ends the handle, whatever else is wrong. `summary` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn palpa_runtime_stop(
    runtime: *mut PalpaRuntime,
    summary: *mut PalpaSummary,
) -> PalpaStatus {
    // SAFETY: the caller's pointers are valid.
    call(|| unsafe {
        let (_, session) = PalpaRuntime::take(runtime)?;
        let stopped = session.stop();
        if let Some(done) = session.summary().filter(|_| !summary.is_null()) {
            let palpa::Summary { ticks, contact_ticks, late_ticks, faults, rate_hz, max_force, .. } = done;
            let own = PalpaSummary { size: 0, ticks, contact_ticks, late_ticks, faults, rate_hz, max_force };
            Place::new(summary, "summary")?.write(own);
        }
        Ok(stopped?)
    })
}

/// Stops every runtime, and ends their handles: for a host that is about to lose those, or to unload this library.
#[unsafe(no_mangle)]
pub extern "C" fn palpa_stop_all() -> PalpaStatus {
    call(|| {
        let runtimes = std::mem::take(&mut *PalpaRuntime::table().lock());
        let outcomes: Vec<_> = runtimes.values().map(|(_, session)| session.stop()).collect();
        Ok(outcomes.into_iter().collect::<Result<(), _>>()?)
    })
}
