//! The library has one error stack for all devices and threads. Whoever empties it sorts it into mailboxes.

use super::api::{Api, INVALID_HANDLE};
use crate::Fault;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

/// Marks a mailbox that is taken, for a device that has no handle yet.
const CLAIMED: u32 = INVALID_HANDLE - 1;
const MOST_DEVICES: usize = 8;

/// Holds one device's gravest error.
pub(super) struct Mailbox {
    device: AtomicU32,
    error: AtomicU32,
}

impl Mailbox {
    pub fn address_to(&self, handle: u32) {
        self.error.store(0, SeqCst);
        self.device.store(handle, SeqCst);
    }

    pub fn give_up(&self) {
        self.device.store(INVALID_HANDLE, SeqCst);
    }

    pub fn post(&self, code: u32) {
        if severity(code) > severity(self.error.load(SeqCst)) {
            self.error.store(code, SeqCst);
        }
    }

    pub fn take(&self) -> Option<Fault> {
        fault_of(self.error.swap(0, SeqCst))
    }
}

pub(super) struct Mailboxes([Mailbox; MOST_DEVICES]);

impl Mailboxes {
    pub fn new() -> Self {
        Self(std::array::from_fn(|_| Mailbox { device: INVALID_HANDLE.into(), error: 0.into() }))
    }

    pub fn claim(&self) -> Option<&Mailbox> {
        self.0
            .iter()
            .find(|mailbox| mailbox.device.compare_exchange(INVALID_HANDLE, CLAIMED, SeqCst, SeqCst).is_ok())
    }

    /// Empties the stack, newest first. `unowned` hears of the errors that name no open device.
    pub fn sort(&self, api: &Api, mut unowned: impl FnMut(u32)) {
        for error in api.errors() {
            let owner = self.0.iter().find(|mailbox| mailbox.device.load(SeqCst) == error.device);
            match owner.filter(|_| error.device != INVALID_HANDLE) {
                Some(mailbox) => mailbox.post(error.code),
                None => unowned(error.code),
            }
        }
    }
}

fn fault_of(code: u32) -> Option<Fault> {
    Some(match code {
        0 => return None,
        0x0200 => Fault::Overheated,
        0x0201..=0x0204 => Fault::CutOut,
        0x0300 => Fault::Hardware,
        0x0104 | 0x0302..=0x0304 | 0x0500 | 0x0501 => Fault::Lost,
        _ => Fault::Vendor(code),
    })
}

fn severity(code: u32) -> u8 {
    match fault_of(code) {
        None => 0,
        Some(Fault::Lost) => 4,
        Some(Fault::Overheated) => 3,
        Some(Fault::Hardware) => 2,
        Some(_) => 1,
    }
}
