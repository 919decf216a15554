//! A lock on state that the courier, or the handler of a fatal signal, may want at any moment.

use std::cell::Cell;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, compiler_fence};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::fatal_signals;
use super::outlet::BRIEF_MILLISECONDS;

/// Far longer than any commit to a disk. It matters only if the holder waits for the thread that was interrupted.
const LONGEST_HOLD: Duration = Duration::from_secs(60);

thread_local! {
    /// How many of these locks the thread has or is waiting for.
    static DEPTH: Cell<u32> = const { Cell::new(0) };
}

/// A fatal signal that comes to the thread that has the lock takes effect when the thread lets go.
///
/// The holder must not use the heap, a latch or `blocking`, because the signal may have stopped any other thread in
/// the middle of one of those.
pub struct Shielded<T> {
    state: Mutex<T>,
    /// Whether a thread had the lock when the process forked, and so has it for ever in this child.
    is_abandoned: AtomicBool,
}

pub(super) fn is_any_held() -> bool {
    DEPTH.get() > 0
}

fn shielding<R>(action: impl FnOnce() -> R) -> R {
    DEPTH.set(DEPTH.get() + 1);
    compiler_fence(SeqCst);
    let result = action();
    compiler_fence(SeqCst);
    DEPTH.set(DEPTH.get() - 1);
    compiler_fence(SeqCst);
    fatal_signals::obey();
    result
}

impl<T> Shielded<T> {
    pub const fn new(state: T) -> Shielded<T> {
        Shielded { state: Mutex::new(state), is_abandoned: AtomicBool::new(false) }
    }

    /// `None` if the lock will never be free: its holder was lost in a fork, or is this thread, which has run out of
    /// memory and is ending the program.
    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        if is_any_held() || self.is_abandoned.load(Relaxed) {
            return self.if_free(action);
        }
        Some(shielding(|| action(&mut self.state.lock().unwrap_or_else(PoisonError::into_inner))))
    }

    pub fn if_free<R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        shielding(|| self.state.try_lock().ok().map(|mut state| action(&mut state)))
    }

    /// For a new child process. Says whether the state can be used there.
    pub fn inherit(&self, action: impl FnOnce(&mut T)) -> bool {
        let is_free = self.if_free(action).is_some();
        self.is_abandoned.store(!is_free, Relaxed);
        is_free
    }

    /// For the thread that a fatal signal is ending the program on. No other thread gets the lock again.
    pub fn seize(&self, holder_may_stall: bool, action: impl FnOnce(&mut T)) {
        let brief = Duration::from_millis(BRIEF_MILLISECONDS as u64);
        let deadline = Instant::now() + if holder_may_stall { brief } else { LONGEST_HOLD };
        while Instant::now() < deadline {
            if let Ok(mut state) = self.state.try_lock() {
                action(&mut state);
                return std::mem::forget(state);
            }
            std::thread::sleep(Duration::from_micros(100));
        }
    }
}
