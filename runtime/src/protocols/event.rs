//! A count of announcements, and of the threads that sleep on it. An announcer makes no system call unless one does.

use std::sync::atomic::Ordering::SeqCst;

use super::AtomicU32;

pub fn announce(count: &AtomicU32, sleepers: &AtomicU32, wake: fn(&AtomicU32)) {
    count.fetch_add(1, SeqCst);
    if sleepers.load(SeqCst) != 0 {
        wake(count);
    }
}

/// To be read before testing what is awaited.
pub fn announcements(count: &AtomicU32) -> u32 {
    count.load(SeqCst)
}

/// `sleep` must sleep on the count only if it is still as it was read.
pub fn wait(sleepers: &AtomicU32, sleep: impl FnOnce()) {
    sleepers.fetch_add(1, SeqCst);
    sleep();
    sleepers.fetch_sub(1, SeqCst);
}
