//! A connection to a server, with or without TLS.

use std::ffi::c_int;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::os::fd::AsRawFd;
use std::time::Instant;

use iconlift_runtime::facility::{blocking, synchronise};
use rustls::ClientConnection;

use super::{Attempt, Options, Trouble, malformed};
use crate::address;

/// No line of a protocol is nearly this long.
const LONGEST_LINE: usize = 1 << 20;

/// A socket whose calls a signal does not interrupt, and whose loss raises no signal.
pub struct Wire {
    pub socket: TcpStream,
    /// How many bytes have passed, either way.
    traffic: usize,
}

fn persistently<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match blocking(&mut call) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

impl Read for Wire {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        synchronise();
        persistently(|| self.socket.read(room)).inspect(|count| self.traffic += count)
    }
}

impl Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        persistently(|| self.socket.write(bytes)).inspect(|count| self.traffic += count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn connect(host: &str, port: u16, options: &Options) -> Attempt<Wire> {
    let addresses =
        address::look_up(host, port, options.family).map_err(|_| Trouble::Numbered(1206, None))?;
    let socket = address::connect(&addresses, Instant::now().checked_add(options.patience))
        .map_err(|error| Trouble::Numbered(1205, error.raw_os_error().or(Some(libc::ETIMEDOUT))))?;
    socket.set_read_timeout(Some(options.patience))?;
    socket.set_write_timeout(Some(options.patience))?;
    Ok(Wire { socket: socket.into(), traffic: 0 })
}

/// A call that ends in `WouldBlock` loses nothing, and can be made again. So can those of `Link`, but for `send`.
pub struct Transport {
    pub wire: Wire,
    pub tls: Option<Box<ClientConnection>>,
}

impl Transport {
    pub fn plain(wire: Wire) -> Transport {
        Transport { wire, tls: None }
    }
}

impl Read for Transport {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let Some(tls) = &mut self.tls else { return self.wire.read(room) };
        loop {
            match tls.reader().read(room) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                result => return result,
            }
            tls.read_tls(&mut self.wire)?;
            tls.process_new_packets().map_err(|error| io::Error::new(ErrorKind::InvalidData, error))?;
        }
    }
}

impl Write for Transport {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flush()?;
        match &mut self.tls {
            Some(tls) => tls.writer().write(bytes),
            None => self.wire.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        while let Some(tls) = self.tls.as_mut().filter(|tls| tls.wants_write()) {
            tls.write_tls(&mut self.wire)?;
        }
        Ok(())
    }
}

pub struct Link {
    pub transport: BufReader<Transport>,
    /// The start of a line whose end has not come.
    partial_line: Vec<u8>,
}

impl Link {
    pub fn new(transport: Transport) -> Link {
        Link { transport: BufReader::with_capacity(64 << 10, transport), partial_line: Vec::new() }
    }

    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let transport = self.transport.get_mut();
        transport.write_all(bytes).and_then(|()| transport.flush())
    }

    /// With its ending.
    pub fn whole_line(&mut self) -> io::Result<Vec<u8>> {
        let room = LONGEST_LINE - self.partial_line.len();
        self.transport.by_ref().take(room as u64).read_until(b'\n', &mut self.partial_line)?;
        let line = std::mem::take(&mut self.partial_line);
        match line.len() {
            _ if line.ends_with(b"\n") => Ok(line),
            LONGEST_LINE => Err(malformed("a line that is too long")),
            _ => Err(ErrorKind::UnexpectedEof.into()),
        }
    }

    pub fn line(&mut self) -> io::Result<Vec<u8>> {
        self.whole_line().map(|line| line.trim_ascii_end().into())
    }

    pub fn descriptor(&self) -> c_int {
        self.transport.get_ref().wire.socket.as_raw_fd()
    }

    /// A count that grows whenever bytes pass.
    pub fn traffic(&self) -> usize {
        self.transport.get_ref().wire.traffic
    }

    /// Waits for one of `poll`'s events, or for a signal, or until the deadline. No signal's handler runs meanwhile.
    pub fn wait(&self, events: i16, deadline: Option<Instant>) {
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let limit = left.map_or(-1, |left| c_int::try_from(left.as_millis() + 1).unwrap_or(c_int::MAX));
        let mut request = libc::pollfd { fd: self.descriptor(), events, revents: 0 };
        // SAFETY: the call is given one request.
        blocking(|| unsafe { libc::poll(&raw mut request, 1, limit) });
    }
}
