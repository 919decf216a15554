//! A lock in one word, on which waiting threads sleep.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::{AtomicU32, spin_until, wake_one};

pub const FREE: u32 = 0;
const TAKEN: u32 = 1;
const WANTED: u32 = 2;

#[inline]
pub fn try_take(state: &AtomicU32) -> bool {
    state.compare_exchange(FREE, TAKEN, Acquire, Relaxed).is_ok()
}

#[inline]
pub fn wait_and_take(state: &AtomicU32, sleep: fn(&AtomicU32, u32)) {
    if spin_until(|| state.load(Relaxed) == FREE && try_take(state)) {
        return;
    }
    while state.swap(WANTED, Acquire) != FREE {
        sleep(state, WANTED);
    }
}

#[inline]
pub fn give_up(state: &AtomicU32) {
    if state.swap(FREE, Release) == WANTED {
        wake_one(state);
    }
}
