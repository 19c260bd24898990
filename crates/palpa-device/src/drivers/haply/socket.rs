//! The connection to the service.

use super::messages::Report;
use crate::DeviceError;
use std::io::ErrorKind;
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};
use tungstenite::client::IntoClientRequest;
use tungstenite::protocol::WebSocketConfig;
use tungstenite::{Message, WebSocket};

/// For each step of connecting.
const PATIENCE: Duration = Duration::from_secs(1);
/// Bytes. A report is a few thousand.
const LONGEST_MESSAGE: usize = 1 << 20;
const REMEDY: &str =
    "start Haply Hub or the Inverse service, version 3.5 or later, and check the device's cables";

pub(super) struct Socket(WebSocket<TcpStream>);

pub(super) enum Heard {
    Report(Report),
    Nonsense,
    Nothing,
    Closed,
}

pub(super) fn no_device(url: &str, cause: impl std::fmt::Display) -> DeviceError {
    DeviceError::NoDevice { cause: format!("{url}: {cause}"), remedy: REMEDY.into() }
}

impl Socket {
    /// Returns the service's greeting too. It sends no command.
    pub fn connect(url: &str) -> Result<(Self, Report), DeviceError> {
        let request =
            url.into_client_request().ok().filter(|request| request.uri().scheme_str() == Some("ws"));
        let Some(request) = request else {
            return Err(DeviceError::Other(format!(
                "a Haply device is named by its service's URL, as ws://HOST:PORT, not {url:?}"
            )));
        };
        let host = request.uri().host().unwrap_or_default().trim_matches(['[', ']']);
        let stream =
            open(host, request.uri().port_u16().unwrap_or(80)).map_err(|error| no_device(url, error))?;
        let limits = WebSocketConfig::default()
            .max_message_size(Some(LONGEST_MESSAGE))
            .max_frame_size(Some(LONGEST_MESSAGE));
        let (socket, _) = tungstenite::client::client_with_config(request, stream, Some(limits))
            .map_err(|_| no_device(url, "it does not answer as a WebSocket"))?;
        let mut socket = Self(socket);
        match socket.hear(PATIENCE) {
            Heard::Report(report) => Ok((socket, report)),
            _ => Err(no_device(url, "it did not list its devices")),
        }
    }

    /// Returns whether it went.
    pub fn send(&mut self, text: String) -> bool {
        self.0.send(Message::text(text)).is_ok()
    }

    pub fn hear(&mut self, patience: Duration) -> Heard {
        let deadline = Instant::now() + patience;
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            if left.is_zero() || self.0.get_ref().set_read_timeout(Some(left)).is_err() {
                return Heard::Nothing;
            }
            return match self.0.read() {
                Ok(Message::Text(text)) => Report::parse(&text).map_or(Heard::Nonsense, Heard::Report),
                Ok(Message::Ping(_) | Message::Pong(_)) => continue,
                Ok(Message::Close(_)) => Heard::Closed,
                Ok(_) => Heard::Nonsense,
                Err(tungstenite::Error::Io(error)) => match error.kind() {
                    ErrorKind::Interrupted => continue,
                    ErrorKind::WouldBlock | ErrorKind::TimedOut => Heard::Nothing,
                    _ => Heard::Closed,
                },
                Err(_) => Heard::Closed,
            };
        }
    }

    /// Waits for the service to agree, since closing on an unread reply could lose what was sent last.
    pub fn close(mut self) {
        const MOST_REPLIES: usize = 8;
        const WAIT: Duration = Duration::from_millis(100);
        let _ = self.0.close(None);
        for _ in 0..MOST_REPLIES {
            if matches!(self.hear(WAIT), Heard::Closed | Heard::Nothing) {
                break;
            }
        }
    }
}

fn open(host: &str, port: u16) -> std::io::Result<TcpStream> {
    let mut outcome = Err(ErrorKind::NotFound.into());
    for address in (host, port).to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, PATIENCE));
    }
    let stream = outcome?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    Ok(stream)
}
