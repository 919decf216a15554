//! Waiting for the world outside.

use std::ffi::c_int;
use std::fs::File;
use std::io;
use std::os::fd::FromRawFd;
use std::time::{Duration, Instant};

use super::system::{self, Descriptor};
use crate::memory::thread_state;
use crate::sync::{signals, world};

/// Every call that may take long goes through here. `call` must not touch the heap, but may read a string that its
/// caller holds. Other threads may collect, and use files, meanwhile.
#[inline]
pub fn blocking<T>(call: impl FnOnce() -> T) -> T {
    if !thread_state::is_shared() {
        return call();
    }
    let (mut call, mut result) = (Some(call), None);
    world::safely(&mut || result = call.take().map(|call| call()));
    result.expect("the call has been made")
}

/// Makes a call that may wait. If a signal interrupts it, the handler runs and the call is made again.
pub fn try_patiently<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        signals::serve();
        match blocking(&mut call) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// The same for one of C's calls, which gives -1 and sets `errno`.
pub fn patiently(mut call: impl FnMut() -> c_int) -> c_int {
    try_patiently(|| Some(call()).filter(|&result| result >= 0).ok_or_else(io::Error::last_os_error))
        .unwrap_or(-1)
}

/// Opens a file for a facility or a command, with the flags of C's `open`. Icon code may run meanwhile.
pub fn open_patiently(name: &[u8], flags: c_int, permissions: u32) -> io::Result<File> {
    let opened = Descriptor::open(name, flags | libc::O_CLOEXEC, permissions);
    // SAFETY: the descriptor is new.
    opened.map(|descriptor| unsafe { File::from_raw_fd(descriptor.0) }).ok_or_else(io::Error::last_os_error)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wakening {
    Ready,
    TimedOut,
    /// A signal's handler has run.
    Interrupted,
}

/// `None` is never.
pub fn deadline_after(milliseconds: i64) -> Option<Instant> {
    Instant::now().checked_add(Duration::from_millis(milliseconds.try_into().ok()?))
}

/// Sends committed output, and waits for one of the requests. Icon code may run meanwhile.
pub fn wait_for_any(requests: &mut [libc::pollfd], deadline: Option<Instant>) -> Wakening {
    super::synchronise_patiently();
    loop {
        if signals::serve() {
            return Wakening::Interrupted;
        }
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        match blocking(|| system::poll(requests, left, signals::is_any_trapped().then_some(signals::are_due)))
        {
            Some(0) => return Wakening::TimedOut,
            Some(_) => return Wakening::Ready,
            None => {}
        }
    }
}

/// Says whether one of `poll`'s events came in time. Icon code may run meanwhile.
pub fn wait_for(descriptor: c_int, events: i16, deadline: Option<Instant>) -> bool {
    loop {
        match wait_for_any(&mut [libc::pollfd { fd: descriptor, events, revents: 0 }], deadline) {
            Wakening::Interrupted => {}
            wakening => return wakening == Wakening::Ready,
        }
    }
}
