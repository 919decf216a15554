//! A socket as a file.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ffi::c_int;
use std::io::{self, ErrorKind, Read};
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::time::Instant;

use iconlift_runtime::facility::{
    Buffered, Cursor, Device, Error, File, Outcome, Value, failure, has_children, synchronise, try_patiently,
    wait_for,
};
use socket2::{SockAddr, Socket};

use super::{is_transient, listeners};
use crate::address;
use crate::options::{self, BAD_OPTION, Refusal, Setting};

/// More than any datagram of the Internet protocols.
const LARGEST_DATAGRAM: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It becomes the connection to its first client when it is selected, read or written.
    Listening,
    Connected,
    Datagrams,
}

pub struct Endpoint {
    pub name: Vec<u8>,
    /// `None` once closed.
    pub socket: RefCell<Option<Arc<Socket>>>,
    pub role: Cell<Role>,
    /// Where written datagrams go.
    pub destination: Option<SockAddr>,
    /// The end of a datagram that was too long for the reader's buffer.
    pub overflow: RefCell<VecDeque<u8>>,
    /// How many bytes the current read wants, unless it wants a line.
    pub wanted: Cell<Option<usize>>,
}

pub fn as_room(bytes: &mut [u8]) -> &mut [MaybeUninit<u8>] {
    // SAFETY: the layouts agree, and `Socket` promises to write only initialised bytes.
    unsafe { &mut *(std::ptr::from_mut(bytes) as *mut [MaybeUninit<u8>]) }
}

impl Endpoint {
    pub fn new(name: &[u8], socket: Arc<Socket>, role: Role) -> Endpoint {
        Endpoint {
            name: name.into(),
            socket: RefCell::new(Some(socket)),
            role: Cell::new(role),
            destination: None,
            overflow: RefCell::default(),
            wanted: Cell::new(None),
        }
    }

    pub fn socket(&self) -> io::Result<Arc<Socket>> {
        self.socket.borrow().clone().ok_or_else(|| io::Error::from_raw_os_error(libc::EBADF))
    }

    fn accept(&self, listener: &Socket) -> io::Result<()> {
        let (client, _) = listener.accept()?;
        _ = client.set_tcp_nodelay(true);
        self.socket.replace(Some(Arc::new(client)));
        self.role.set(Role::Connected);
        Ok(())
    }

    /// The socket, once it has a client if it is listening.
    pub fn connected(&self, deadline: Option<Instant>) -> io::Result<Arc<Socket>> {
        while self.role.get() == Role::Listening {
            let listener = self.socket()?;
            match self.accept(&listener) {
                Err(error) if !is_transient(&error) => return Err(error),
                Err(_) if !wait_for(listener.as_raw_fd(), libc::POLLIN, deadline) => {
                    return Err(ErrorKind::TimedOut.into());
                }
                _ => {}
            }
        }
        self.socket()
    }

    /// Repeats a call that does not wait, waiting in between unless `fcntl` has forbidden that.
    pub fn receiving<T>(&self, mut attempt: impl FnMut(&Socket) -> io::Result<T>) -> io::Result<T> {
        loop {
            let socket = self.connected(None)?;
            match attempt(&socket) {
                Err(error) if is_transient(&error) && !socket.nonblocking()? => {
                    wait_for(socket.as_raw_fd(), libc::POLLIN, None)
                }
                result => return result,
            };
        }
    }

    pub fn datagram(&self) -> io::Result<(Vec<u8>, SockAddr)> {
        self.receiving(|socket| {
            let mut size = LARGEST_DATAGRAM;
            // A Unix domain socket's datagrams may be longer.
            if address::is_path(&self.name) {
                let measure = libc::MSG_PEEK | libc::MSG_TRUNC | libc::MSG_DONTWAIT;
                size = size.max(socket.recv_with_flags(&mut [], measure)?);
            }
            let mut message = vec![0; size];
            let (length, sender) = socket.recv_from_with_flags(as_room(&mut message), libc::MSG_DONTWAIT)?;
            message.truncate(length);
            Ok((message, sender))
        })
    }

    /// The system discards the part of a datagram that does not fit, so each is taken whole and handed on in pieces.
    fn read_datagrams(&self, room: &mut [u8]) -> io::Result<usize> {
        if self.overflow.borrow().is_empty() {
            let (message, _) = self.datagram()?;
            self.overflow.replace(message.into());
        }
        self.overflow.borrow_mut().read(room)
    }

    /// Takes no more than the current read wants, so that another process can have the rest.
    fn read_exactly(&self, socket: &Socket, room: &mut [u8]) -> io::Result<usize> {
        let count = match self.wanted.get() {
            Some(wanted) => wanted.clamp(1, room.len()),
            None => {
                let waiting = socket.recv_with_flags(as_room(room), libc::MSG_DONTWAIT | libc::MSG_PEEK)?;
                room[..waiting].iter().position(|&code| code == b'\n').map_or(waiting, |end| end + 1)
            }
        };
        let taken = socket.recv_with_flags(as_room(&mut room[..count]), libc::MSG_DONTWAIT)?;
        self.wanted.update(|wanted| wanted.map(|wanted| wanted.saturating_sub(taken)));
        Ok(taken)
    }

    fn send(&self, mut bytes: &[u8]) -> io::Result<()> {
        let socket = self.connected(None)?;
        if self.role.get() == Role::Datagrams {
            let destination =
                self.destination.as_ref().ok_or(io::Error::from_raw_os_error(libc::EDESTADDRREQ))?;
            return try_patiently(|| socket.send_to(bytes, destination)).map(drop);
        }
        while !bytes.is_empty() {
            match socket.send_with_flags(bytes, libc::MSG_NOSIGNAL | libc::MSG_DONTWAIT) {
                Ok(count) => bytes = &bytes[count..],
                Err(error) if is_transient(&error) => _ = wait_for(socket.as_raw_fd(), libc::POLLOUT, None),
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl Device for Endpoint {
    fn image(&self) -> Option<Vec<u8>> {
        let peer = self.socket().ok()?.peer_addr().ok()?.as_socket()?;
        Some([b"file(", &self.name[..], format!(":{}:{})", peer.ip(), peer.port()).as_bytes()].concat())
    }

    fn receive(&self, room: &mut [u8]) -> Result<usize, Error> {
        let received = match self.role.get() {
            Role::Datagrams => self.read_datagrams(room),
            _ if has_children() => self.receiving(|socket| self.read_exactly(socket, room)),
            _ => self.receiving(|socket| socket.recv_with_flags(as_room(room), libc::MSG_DONTWAIT)),
        };
        received.or_else(|error| failure::of(&error).map(|_| 0))
    }

    fn read_line(&self, input: Buffered) -> Outcome {
        self.wanted.set(None);
        input.line()
    }

    fn read_bytes(&self, input: Buffered, count: usize) -> Outcome {
        self.wanted.set(Some(count.saturating_sub(input.unread())));
        input.bytes(count)
    }

    fn write(&self, bytes: &[u8]) -> Outcome {
        synchronise();
        self.send(bytes).map(|()| Value::NULL).or_else(|error| failure::of(&error))
    }

    fn writes_arguments_apart(&self) -> bool {
        self.role.get() == Role::Datagrams
    }

    fn close(&self) -> Outcome {
        synchronise();
        self.socket
            .take()
            .into_iter()
            .filter(|_| self.role.get() != Role::Connected)
            .for_each(listeners::release);
        Ok(Value::integer(0))
    }

    fn descriptor(&self) -> Option<c_int> {
        self.socket().ok().map(|socket| socket.as_raw_fd())
    }

    fn subscript(&self, file: File, key: Value) -> Outcome {
        let socket = self.socket().map_err(|_| Error::with(174, file.into()))?;
        Ok(options::read(&socket, key.bytes()).ok_or(Error::with(BAD_OPTION, key))?.unwrap_or(Value::FAILURE))
    }

    fn key(&self, file: File, cursor: &mut Cursor) -> Outcome {
        while let Some(name) = options::NAMES.get(cursor.next_index()) {
            let name = Value::text(name.as_bytes());
            if !self.subscript(file, name)?.is_failure() {
                return Ok(name);
            }
        }
        Ok(Value::FAILURE)
    }

    fn attribute(&self, file: File, argument: Value) -> Outcome {
        if !argument.bytes().contains(&b'=') {
            return Ok(Value::FAILURE);
        }
        let socket = self.socket().map_err(|_| Error::with(174, file.into()))?;
        let setting = Setting::parse(argument).ok_or(Error::with(BAD_OPTION, argument))?;
        match setting.apply(&socket) {
            Ok(()) => Ok(setting.result(&socket)),
            Err(Refusal::Numbered(number, value)) => Err(Error::with(number, value)),
            Err(Refusal::System(error)) => failure::of(&error),
        }
    }

    fn is_ready(&self, is_readable: bool) -> bool {
        // If there are no descriptors left to accept with, the program's next read says so.
        let has_client = || {
            !self
                .socket()
                .and_then(|listener| self.accept(&listener))
                .is_err_and(|error| is_transient(&error))
        };
        !self.overflow.borrow().is_empty()
            || is_readable && (self.role.get() != Role::Listening || has_client())
    }
}
