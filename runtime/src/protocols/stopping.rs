//! How one thread stops the others. Each side stores to its own word and then loads the other's, so all are in one
//! order. There is one `phase`, and a `safety` for each thread.

use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::{AtomicU32, sleep_on, spin_until, wake_all, wake_one};

/// A new thread is safe until it has joined the others.
pub const SAFE: u32 = 0;
const RUNNING: u32 = 1;

pub const GOING: u32 = 0;
const STOPPING: u32 = 1;

/// A thread that sets its own stack limit may overwrite the request to poll, which is repeated this often.
const REMINDER: Duration = Duration::from_micros(500);

pub fn is_stopping(phase: &AtomicU32) -> bool {
    phase.load(SeqCst) == STOPPING
}

pub fn become_safe(phase: &AtomicU32, safety: &AtomicU32) {
    safety.store(SAFE, SeqCst);
    if is_stopping(phase) {
        wake_one(safety);
    }
}

pub fn resume(phase: &AtomicU32, safety: &AtomicU32) {
    loop {
        safety.store(RUNNING, SeqCst);
        if !is_stopping(phase) {
            return;
        }
        become_safe(phase, safety);
        // A small heap is collected in less time than waking takes.
        if !(0..8).any(|_| spin_until(|| !is_stopping(phase))) {
            sleep_on(phase, STOPPING, None);
        }
    }
}

/// False if another thread is stopping the rest.
pub fn begin(phase: &AtomicU32) -> bool {
    phase.compare_exchange(GOING, STOPPING, SeqCst, SeqCst).is_ok()
}

/// A thread that was safe at any time since `begin` can no longer run.
pub fn is_safe(safety: &AtomicU32) -> bool {
    safety.load(SeqCst) == SAFE
}

/// It may return before the thread is safe.
pub fn wait_for(safety: &AtomicU32) {
    if !spin_until(|| is_safe(safety)) {
        sleep_on(safety, RUNNING, Some(REMINDER));
    }
}

pub fn end(phase: &AtomicU32) {
    phase.store(GOING, SeqCst);
    wake_all(phase);
}
