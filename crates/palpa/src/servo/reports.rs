//! Tells the application what a tick did, without waiting for it.

use super::summary::Meter;
use crate::probe::Settings;
use crate::scene::View;
use crate::{Event, Probe, ProbeState, Profile};
use palpa_core::channel::Channel;
use std::sync::Arc;

pub(super) struct Reports {
    pub probe: Probe,
    pub meter: Meter,
    latest: triple_buffer::Input<ProbeState>,
    was_warm: bool,
}

impl Reports {
    pub fn new(profile: &Profile, settings: Settings, views: Arc<Channel<View>>) -> Self {
        let (latest, output) = triple_buffer::triple_buffer(&ProbeState::default());
        Self {
            probe: Probe::new(profile, settings, views, output),
            meter: Meter::new(),
            latest,
            was_warm: false,
        }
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
    }

    pub fn publish(&mut self, state: &ProbeState, settings: &Settings, by_walk: bool) {
        self.meter.note_tick(state, by_walk);
        self.latest.write(*state);
        settings.taps.iter().for_each(|tap| tap.offer(state));
    }
}
