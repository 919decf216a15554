//! The time of day, and the processor's time.

use std::ffi::CStr;
use std::time::UNIX_EPOCH;

#[derive(Clone, Copy)]
pub enum Zone {
    Local,
    Universal,
}

/// The parts of a time, and whether its year is in range.
fn split(seconds: i64, zone: Zone) -> (libc::tm, bool) {
    // SAFETY: `tm` is integers and a raw pointer, for which zero is valid, and either call fills exactly one.
    unsafe {
        let mut parts = std::mem::zeroed();
        let result = match zone {
            Zone::Local => libc::localtime_r(&seconds, &mut parts),
            Zone::Universal => libc::gmtime_r(&seconds, &mut parts),
        };
        (parts, !result.is_null())
    }
}

/// `None` if the year is out of range.
pub fn calendar(seconds: i64, zone: Zone) -> Option<libc::tm> {
    let (parts, is_in_range) = split(seconds, zone);
    is_in_range.then_some(parts)
}

pub fn local_time() -> libc::tm {
    split(UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() as i64, Zone::Local).0
}

pub fn zone_name() -> Vec<u8> {
    let name = local_time().tm_zone;
    if name.is_null() {
        return Vec::new();
    }
    // SAFETY: the name is terminated, and glibc never frees one, even when the zone changes.
    unsafe { CStr::from_ptr(name) }.to_bytes().to_vec()
}

pub fn processor_milliseconds() -> i64 {
    let mut used = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call fills exactly one `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut used) };
    used.tv_sec * 1000 + used.tv_nsec / 1_000_000
}

/// A number that changes every few milliseconds, and is read without a system call.
#[inline]
pub fn coarse_clock() -> i64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call fills exactly one `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC_COARSE, &mut now) };
    now.tv_sec << 30 | now.tv_nsec
}
