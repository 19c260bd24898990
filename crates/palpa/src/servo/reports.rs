//! Tells the application what a tick did, without waiting for it.

use super::probe::Settings;
use super::summary::Meter;
use crate::{Error, Event, Probe, ProbeState, Profile, Scene, ServoOptions};

pub(super) struct Reports {
    pub probe: Probe,
    pub meter: Meter,
    latest: triple_buffer::Input<ProbeState>,
    was_warm: bool,
}

impl Reports {
    pub fn new(profile: &Profile, scene: &Scene, options: &ServoOptions) -> Result<Self, Error> {
        let (latest, output) = triple_buffer::triple_buffer(&ProbeState::default());
        let probe = Probe::new(profile, scene, options, output)?;
        Ok(Self { probe, meter: Meter::new(), latest, was_warm: false })
    }

    /// Turns the differences between two ticks into events.
    pub fn announce(&mut self, before: &ProbeState, now: &ProbeState, is_warm: bool) {
        let offer = |event| self.probe.0.offer(event);
        if now.fault != before.fault {
            offer(now.fault.map_or(Event::Recovered, Event::Fault));
            self.meter.faults += u64::from(now.fault.is_some());
        }
        if std::mem::replace(&mut self.was_warm, is_warm) != is_warm {
            offer(if is_warm { Event::Warm } else { Event::Cooled });
        }
        if now.buttons != before.buttons {
            for button in
                (0..u32::BITS).filter(|&button| now.buttons.is_down(button) != before.buttons.is_down(button))
            {
                offer(if now.buttons.is_down(button) {
                    Event::ButtonPressed(button)
                } else {
                    Event::ButtonReleased(button)
                });
            }
        }
        if now.contact.map(|contact| contact.object) != before.contact.map(|contact| contact.object) {
            before.contact.inspect(|contact| offer(Event::Released(contact.object)));
            now.contact.inspect(|contact| offer(Event::Touched(*contact)));
        }
        if now.holding != before.holding {
            before.holding.inspect(|object| offer(Event::Dropped(*object)));
            now.holding.inspect(|object| offer(Event::Grasped(*object)));
        }
    }

    pub fn publish(&mut self, state: &ProbeState, settings: &Settings, by_walk: bool) {
        self.meter.note_tick(state, by_walk);
        self.latest.write(*state);
        settings.taps.iter().for_each(|tap| tap.offer(state));
    }
}
