//! A connection to a server, with or without TLS.

use std::ffi::c_int;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::os::fd::AsRawFd;
use std::time::Instant;

use iconlift_runtime::facility::{blocking, synchronise};
use rustls::{ClientConnection, StreamOwned};

use super::{Attempt, Options, Trouble, malformed};
use crate::address;

/// No line of a protocol is nearly this long.
const LONGEST_LINE: u64 = 1 << 20;

/// A socket whose calls a signal does not interrupt, and whose loss raises no signal.
pub struct Wire(pub TcpStream);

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
        persistently(|| self.0.read(room))
    }
}

impl Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        persistently(|| self.0.write(bytes))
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
    Ok(Wire(socket.into()))
}

pub enum Transport {
    Plain(Wire),
    Secure(Box<StreamOwned<ClientConnection, Wire>>),
}

impl Read for Transport {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        match self {
            Transport::Plain(wire) => wire.read(room),
            Transport::Secure(stream) => stream.read(room),
        }
    }
}

pub struct Link(pub BufReader<Transport>);

impl Link {
    pub fn new(transport: Transport) -> Link {
        Link(BufReader::with_capacity(32 << 10, transport))
    }

    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self.0.get_mut() {
            Transport::Plain(wire) => wire.write_all(bytes),
            Transport::Secure(stream) => stream.write_all(bytes).and_then(|()| stream.flush()),
        }
    }

    /// With its ending.
    pub fn whole_line(&mut self) -> io::Result<Vec<u8>> {
        let mut line = Vec::new();
        match self.0.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64 {
            _ if line.ends_with(b"\n") => Ok(line),
            LONGEST_LINE => Err(malformed("a line that is too long")),
            _ => Err(ErrorKind::UnexpectedEof.into()),
        }
    }

    pub fn line(&mut self) -> io::Result<Vec<u8>> {
        self.whole_line().map(|line| line.trim_ascii_end().into())
    }

    pub fn descriptor(&self) -> c_int {
        match self.0.get_ref() {
            Transport::Plain(wire) => wire.0.as_raw_fd(),
            Transport::Secure(stream) => stream.sock.0.as_raw_fd(),
        }
    }

    pub fn has_input(&self) -> bool {
        !self.0.buffer().is_empty()
            || matches!(self.0.get_ref(), Transport::Secure(stream) if !stream.conn.wants_read())
    }
}
