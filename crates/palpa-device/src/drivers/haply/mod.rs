//! The Haply Inverse3 driver.

mod link;
mod messages;
mod socket;

use crate::{Calibration, Device, DeviceError, Fault, Profile, Reading, Vector};
use link::{Command, Link, STALE};
use socket::{Socket, no_device};
use std::time::Instant;

const DEFAULT_URL: &str = "ws://127.0.0.1:10001";

/// A Haply Inverse3 and its grip, through the WebSocket of the vendor's service, version 3.5 or later.
/// **It has never run on a real device.**
pub struct Haply {
    url: String,
    /// The service's name for the device. Once it has one, no other will do.
    id: Option<String>,
    link: Option<Link>,
    interruptions: u64,
    has_run: bool,
}

impl Haply {
    /// Opens the first device of the service at `url`, or else at the one in `PALPA_HAPLY_URL`, or else at
    /// `ws://127.0.0.1:10001`. It sends no command until it runs.
    pub fn open(url: Option<&str>) -> Result<Self, DeviceError> {
        let url = url.map(String::from).or_else(|| std::env::var("PALPA_HAPLY_URL").ok());
        let url = url.filter(|url| !url.is_empty()).unwrap_or(DEFAULT_URL.into());
        let mut device = Self { url, id: None, link: None, interruptions: 0, has_run: false };
        device.reconnect().map(|()| device)
    }
}

impl Device for Haply {
    fn profile(&self) -> Profile {
        Profile::named("inverse3").unwrap_or_default()
    }

    fn read(&mut self, _: f64) -> Result<Reading, Fault> {
        let news = self.link.as_mut().ok_or(Fault::Lost)?.news();
        if std::mem::replace(&mut self.interruptions, news.interruptions) != news.interruptions {
            return Err(news.cause);
        }
        let reading = news.reading?;
        if news.time.elapsed() < STALE {
            self.has_run = true;
            return Ok(reading);
        }
        // The greeting is old if the device was opened long before it ran.
        if self.has_run { Err(Fault::Silent) } else { Ok(Reading { lifted: true, ..reading }) }
    }

    fn write(&mut self, force: Vector) -> Result<(), Fault> {
        let command = Command { force, time: Instant::now(), interruptions: self.interruptions };
        self.link.as_mut().ok_or(Fault::Lost)?.command(command);
        Ok(())
    }

    fn reconnect(&mut self) -> Result<(), DeviceError> {
        self.link = None;
        let (socket, greeting) = Socket::connect(&self.url)?;
        let id = self.id.as_deref().or(greeting.first_device()).filter(|id| greeting.has_device(id));
        let id =
            id.ok_or_else(|| no_device(&self.url, "the service does not have the Inverse3"))?.to_string();
        self.link = Some(Link::start(socket, id.clone(), greeting.reading(&id))?);
        self.id = Some(id);
        self.interruptions = 0;
        Ok(())
    }

    fn calibration(&self) -> Calibration {
        Calibration::new("put the arms in their calibration position, as Haply Hub shows")
    }
}
