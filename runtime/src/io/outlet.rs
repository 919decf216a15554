//! The last step of output: bytes going to a descriptor, by whichever thread sends them.

use std::ffi::c_int;
use std::io;

use super::fatal_signals;
use super::system::{self, Descriptor, Target};
use crate::program::dialect;
use crate::sync::signals;

/// How long a sender waits for a reader that is behind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// Until a signal comes that ends the program.
    Endless,
    /// Also until a handler is due, which the sender must then run.
    UntilHandler,
    /// For a program that a signal is ending.
    Brief,
    /// For the courier, which has other files to serve.
    None,
}

/// How long a reader may take nothing before a program that a signal is ending gives up on it.
pub(super) const BRIEF_MILLISECONDS: c_int = 1000;

#[derive(Clone, Copy)]
pub struct Outlet {
    descriptor: Descriptor,
    may_stall: bool,
    /// In Unicon only the standard files end the program when their reader has gone, as a filter should.
    outlives_reader: bool,
}

impl Outlet {
    pub const CLOSED: Outlet =
        Outlet { descriptor: Descriptor(-1), may_stall: false, outlives_reader: false };

    /// The descriptor stays the caller's.
    pub fn new(descriptor: c_int) -> Outlet {
        Outlet::to(Descriptor(descriptor), Descriptor(descriptor).target())
    }

    pub(super) fn to(descriptor: Descriptor, target: Option<Target>) -> Outlet {
        let is_own_pipe = descriptor.0 > libc::STDERR_FILENO && target.is_some_and(|target| target.is_pipe);
        Outlet {
            descriptor,
            may_stall: target.is_some_and(|target| target.is_pipe || target.is_live),
            outlives_reader: is_own_pipe && dialect::has_unicon_errors(),
        }
    }

    /// Whether a write can wait for another process.
    pub fn may_stall(self) -> bool {
        self.may_stall
    }

    fn hides_pipe_signal(self) -> bool {
        self.outlives_reader && !signals::is_trapped(libc::SIGPIPE)
    }

    /// One system call, which may write only a part.
    pub fn write_once(self, bytes: &[u8]) -> io::Result<usize> {
        let write = || self.descriptor.write_once(bytes);
        let count = if self.hides_pipe_signal() { system::without_pipe_signal(write) } else { write() };
        count.ok_or_else(io::Error::last_os_error)
    }

    /// Gives how many bytes went before patience ran out. It allocates nothing, and is no safe point.
    pub fn send(self, bytes: &[u8], patience: Patience) -> io::Result<usize> {
        let mut sent = 0;
        while sent < bytes.len()
            && let Some(most) = self.await_room(patience)
        {
            let rest = &bytes[sent..];
            match self.write_once(&rest[..most.min(rest.len())]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => sent += count,
                Err(error) => match (error.raw_os_error(), patience) {
                    (Some(libc::EINTR), _) => {}
                    (Some(libc::EAGAIN), Patience::None | Patience::Brief) => break,
                    (Some(libc::EAGAIN), _) => _ = self.descriptor.poll(libc::POLLOUT, -1),
                    (Some(code), Patience::None) => {
                        self.pass_on_signal(code);
                        return Err(error);
                    }
                    _ => return Err(error),
                },
            }
        }
        Ok(sent)
    }

    /// The most that the next write may offer, or `None` to stop.
    fn await_room(self, patience: Patience) -> Option<usize> {
        let has_room = |milliseconds| self.descriptor.poll(libc::POLLOUT, milliseconds);
        match patience {
            _ if !self.may_stall => Some(usize::MAX),
            // A pipe that reports room takes this much without waiting.
            Patience::None => has_room(0).then_some(libc::PIPE_BUF),
            Patience::Brief => has_room(BRIEF_MILLISECONDS).then_some(libc::PIPE_BUF),
            _ if fatal_signals::has_come() => None,
            Patience::UntilHandler if signals::are_due() => has_room(0).then_some(libc::PIPE_BUF),
            Patience::UntilHandler | Patience::Endless => Some(usize::MAX),
        }
    }

    /// The system signals the thread whose write it refuses, but the courier takes no signals.
    fn pass_on_signal(self, code: c_int) {
        let signal = match code {
            libc::EPIPE if !self.hides_pipe_signal() => libc::SIGPIPE,
            libc::EFBIG => libc::SIGXFSZ,
            _ => return,
        };
        // SAFETY: no memory is involved.
        unsafe { libc::kill(libc::getpid(), signal) };
    }
}
