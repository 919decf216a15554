//! Calls that hold signals back while they run.

use std::ffi::c_int;
use std::mem::zeroed;
use std::time::Duration;

use super::{errno, set_errno};
use crate::machine;

/// Runs `action` with some signals, or all, held back. It is given the mask that was in force.
fn with_signals_blocked<T>(
    only: Option<c_int>,
    action: impl FnOnce(&libc::sigset_t, &libc::sigset_t) -> T,
) -> T {
    // SAFETY: zero is an empty set, and the calls only read and fill sets.
    unsafe {
        let (mut blocked, mut usual) = (zeroed(), zeroed());
        match only {
            Some(signal) => libc::sigaddset(&mut blocked, signal),
            None => libc::sigfillset(&mut blocked),
        };
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut usual);
        let result = action(&blocked, &usual);
        libc::pthread_sigmask(libc::SIG_SETMASK, &usual, std::ptr::null_mut());
        result
    }
}

/// A thread that `action` starts takes no signals at all.
pub fn without_signals<T>(action: impl FnOnce() -> T) -> T {
    with_signals_blocked(None, |_, _| action())
}

/// Runs a write so that a pipe with no reader gives an error, and does not end the program.
pub fn without_pipe_signal<T>(write: impl FnOnce() -> T) -> T {
    with_signals_blocked(Some(libc::SIGPIPE), |blocked, _| {
        let (result, code) = (write(), errno());
        if code == libc::EPIPE {
            // SAFETY: the set and the time are only read, and no details are asked for.
            unsafe {
                libc::sigtimedwait(blocked, std::ptr::null_mut(), &libc::timespec { tv_sec: 0, tv_nsec: 0 })
            };
            set_errno(code);
        }
        result
    })
}

/// How many of the requests are ready, or `None` if a signal came first. No signal can slip in between
/// `has_signal_come` and the wait.
pub fn poll(
    requests: &mut [libc::pollfd],
    time: Option<Duration>,
    has_signal_come: Option<fn() -> bool>,
) -> Option<usize> {
    let time = time.map(machine::timespec);
    let time = time.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
    let mut wait = |mask: *const libc::sigset_t| {
        // SAFETY: the array has the entries that are claimed, and the time and the mask are null or valid.
        let count = unsafe { libc::ppoll(requests.as_mut_ptr(), requests.len() as _, time, mask) };
        usize::try_from(count).ok().or((errno() != libc::EINTR).then_some(0))
    };
    match has_signal_come {
        None => wait(std::ptr::null()),
        Some(has_come) => with_signals_blocked(None, |_, usual| if has_come() { None } else { wait(usual) }),
    }
}
