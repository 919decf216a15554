//! A TLS connection as a file (mode "ne" of `open`).

use std::cell::RefCell;
use std::ffi::c_int;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsRawFd;
use std::time::Instant;

use iconlift_runtime::facility::{
    Cursor, Device, Error, File, Outcome, Request, Value, failure, synchronise, wait_for,
};
use rustls::{AlertDescription, CertificateError, Connection, PeerIncompatible, ProtocolVersion};
use socket2::Socket;

use super::endpoint::{Endpoint, Role, as_room};
use super::{is_transient, make_endpoint, open_with};
use crate::options::{Attributes, Refusal};
use crate::tls::{context, suites};

/// A socket whose calls never wait, so that the connection is not borrowed while another thread or a handler runs.
struct Impatient<'a>(&'a Socket);

impl Read for Impatient<'_> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.0.recv_with_flags(as_room(room), libc::MSG_DONTWAIT)
    }
}

impl Write for Impatient<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send_with_flags(bytes, libc::MSG_NOSIGNAL | libc::MSG_DONTWAIT)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Secured {
    endpoint: Endpoint,
    connection: RefCell<Connection>,
}

pub fn open(request: &Request) -> Outcome {
    open_with(request, b"nealrwbts46-", || {
        let attributes = Attributes::of(request, context::BAD_ATTRIBUTE)?;
        let mut connection = context::connection(request, &attributes.settings)?;
        connection.set_buffer_limit(None);
        let secured =
            Secured { endpoint: make_endpoint(request, &attributes)?, connection: connection.into() };
        if secured.endpoint.role.get() == Role::Connected {
            secured
                .shake_hands(attributes.deadline)
                .map_err(|error| Refusal::Numbered(number_of(&error), Value::FAILURE))?;
        }
        Ok(secured)
    })
}

/// Unicon's error for a handshake that has failed.
fn number_of(error: &io::Error) -> i64 {
    use CertificateError::*;
    use PeerIncompatible::*;
    match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(rustls::Error::InvalidCertificate(
            Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. },
        )) => 1320,
        Some(rustls::Error::InvalidCertificate(UnknownIssuer)) => 1321,
        Some(rustls::Error::PeerIncompatible(NoCipherSuitesInCommon)) => 1323,
        Some(rustls::Error::PeerIncompatible(
            Tls12NotOffered
            | Tls12NotOfferedOrEnabled
            | SupportedVersionsExtensionRequired
            | ServerTlsVersionIsDisabledByOurConfig
            | ServerDoesNotSupportTls12Or13,
        )) => 1324,
        Some(rustls::Error::AlertReceived(AlertDescription::InsufficientSecurity)) => 1323,
        _ => 1325,
    }
}

impl Secured {
    /// Takes in what has come, and says whether the peer is still there.
    fn take_in(&self, socket: &Socket) -> io::Result<bool> {
        let mut connection = self.connection.borrow_mut();
        let count = connection.read_tls(&mut Impatient(socket))?;
        if let Err(error) = connection.process_new_packets() {
            // The peer is owed an alert.
            _ = connection.write_tls(&mut Impatient(socket));
            return Err(io::Error::new(ErrorKind::InvalidData, error));
        }
        Ok(count > 0)
    }

    fn send_pending(&self) -> io::Result<()> {
        while self.connection.borrow().wants_write() {
            let socket = self.endpoint.connected(None)?;
            let sent = self.connection.borrow_mut().write_tls(&mut Impatient(&socket));
            match sent {
                Err(error) if is_transient(&error) => _ = wait_for(socket.as_raw_fd(), libc::POLLOUT, None),
                sent => _ = sent?,
            }
        }
        Ok(())
    }

    fn shake_hands(&self, deadline: Option<Instant>) -> io::Result<()> {
        loop {
            self.send_pending()?;
            if !self.connection.borrow().is_handshaking() {
                return Ok(());
            }
            let socket = self.endpoint.connected(deadline)?;
            match self.take_in(&socket) {
                Ok(true) => {}
                Ok(false) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) if !is_transient(&error) => return Err(error),
                Err(_) if wait_for(socket.as_raw_fd(), libc::POLLIN, deadline) => {}
                Err(_) => return Err(ErrorKind::TimedOut.into()),
            }
        }
    }

    fn read(&self, room: &mut [u8]) -> io::Result<usize> {
        self.shake_hands(None)?;
        loop {
            let read = self.connection.borrow_mut().reader().read(room);
            match read {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                // Many peers close without saying so first.
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(0),
                read => return read,
            }
            self.endpoint.receiving(|socket| self.take_in(socket))?;
        }
    }

    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        self.shake_hands(None)?;
        self.connection.borrow_mut().writer().write_all(bytes)?;
        self.send_pending()
    }

    fn has_news(&self) -> bool {
        let state = self.connection.borrow_mut().process_new_packets();
        state.map_or(true, |state| state.plaintext_bytes_to_read() > 0 || state.peer_has_closed())
    }
}

impl Device for Secured {
    fn image(&self) -> Option<Vec<u8>> {
        self.endpoint.image()
    }

    fn receive(&self, room: &mut [u8]) -> Result<usize, Error> {
        self.read(room).or_else(|error| failure::of(&error).map(|_| 0))
    }

    fn write(&self, bytes: &[u8]) -> Outcome {
        synchronise();
        self.send(bytes).map(|()| Value::NULL).or_else(|error| failure::of(&error))
    }

    fn close(&self) -> Outcome {
        if let (Role::Connected, Ok(socket)) = (self.endpoint.role.get(), self.endpoint.socket()) {
            let mut connection = self.connection.borrow_mut();
            connection.send_close_notify();
            _ = connection.write_tls(&mut Impatient(&socket));
            // Closing over a message that is unread, such as a session ticket, resets the connection and may lose
            // what has been written.
            _ = connection.read_tls(&mut Impatient(&socket));
        }
        self.endpoint.close()
    }

    fn descriptor(&self) -> Option<c_int> {
        self.endpoint.descriptor()
    }

    /// A message of the protocol's own is nothing to read.
    fn is_ready(&self, is_readable: bool) -> bool {
        if self.endpoint.role.get() == Role::Listening {
            return self.endpoint.is_ready(is_readable);
        }
        let has_ended = || match self.endpoint.socket().and_then(|socket| self.take_in(&socket)) {
            Ok(is_there) => !is_there,
            Err(error) => !is_transient(&error),
        };
        self.has_news() || is_readable && (has_ended() || self.send_pending().is_err() || self.has_news())
    }

    fn subscript(&self, file: File, key: Value) -> Outcome {
        let connection = self.connection.borrow();
        let text = match key.bytes() {
            b"version" => connection
                .protocol_version()
                .map(|version| if version == ProtocolVersion::TLSv1_3 { "TLSv1.3" } else { "TLSv1.2" }),
            b"cipher" => connection.negotiated_cipher_suite().and_then(suites::name_of),
            _ => return self.endpoint.subscript(file, key),
        };
        Ok(text.map_or(Value::FAILURE, |text| Value::string(text.as_bytes())))
    }

    fn key(&self, file: File, cursor: &mut Cursor) -> Outcome {
        self.endpoint.key(file, cursor)
    }

    fn attribute(&self, file: File, setting: Value) -> Outcome {
        self.endpoint.attribute(file, setting)
    }
}
