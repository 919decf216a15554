//! The system calls behind files, commands, the keyboard and the clock.

mod clock;
mod command;
mod descriptor;
mod directory;
mod masks;

use std::ffi::{CString, c_int};
use std::io::Error;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

pub use clock::{Zone, calendar, coarse_clock, local_time, processor_milliseconds, zone_name};
pub use command::{Command, run};
pub use descriptor::{Descriptor, Target};
pub use directory::Directory;
pub use masks::{poll, without_pipe_signal, without_signals};

/// `None` if the text holds a NUL, at which C would silently cut it short.
pub fn terminated(text: &[u8]) -> Option<CString> {
    CString::new(text).inspect_err(|_| set_errno(libc::EINVAL)).ok()
}

/// Devices ask for it at each use, so it is remembered until a fork.
pub fn process_id() -> u32 {
    static KNOWN: AtomicU32 = AtomicU32::new(0);
    static IS_WATCHED: AtomicBool = AtomicBool::new(false);
    extern "C" fn forget() {
        KNOWN.store(0, Relaxed);
    }
    if let known @ 1.. = KNOWN.load(Relaxed) {
        return known;
    }
    let id = std::process::id();
    // SAFETY: the handler only stores a word. Threads that race here add it twice, which does no harm.
    if IS_WATCHED.load(Relaxed) || unsafe { libc::pthread_atfork(None, None, Some(forget)) } == 0 {
        IS_WATCHED.store(true, Relaxed);
        KNOWN.store(id, Relaxed);
    }
    id
}

pub fn errno() -> c_int {
    Error::last_os_error().raw_os_error().unwrap_or(0)
}

pub fn set_errno(code: c_int) {
    // SAFETY: the C library gives the address of this thread's `errno`.
    unsafe { *libc::__errno_location() = code };
}

/// The text that `fill` leaves at the start of some zeroed room, up to a NUL.
fn short_text(fill: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let mut room = [0; 256];
    fill(&mut room);
    room.into_iter().take_while(|&byte| byte != 0).collect()
}

pub fn error_text(code: c_int) -> Vec<u8> {
    // SAFETY: the `libc` crate binds the POSIX form, which writes at most the length given.
    short_text(|room| _ = unsafe { libc::strerror_r(code, room.as_mut_ptr().cast(), room.len()) })
}

/// Removes a file or an empty directory.
pub fn remove(name: &[u8]) -> bool {
    // SAFETY: the name is terminated.
    terminated(name).is_some_and(|name| unsafe { libc::remove(name.as_ptr()) } == 0)
}

pub fn host_name() -> Vec<u8> {
    // SAFETY: the call writes at most the length given.
    short_text(|room| _ = unsafe { libc::gethostname(room.as_mut_ptr().cast(), room.len()) })
}
