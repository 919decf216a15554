//! The orderings on which threads rely. Each file takes its atomics and its waiting from here, so that
//! runtime/tests/protocols.rs can give the same code a model checker's.

pub mod event;
pub mod stopping;
pub mod turn;
pub mod version;

use std::sync::atomic::{AtomicU32, fence};
use std::thread::yield_now;

use crate::machine::{sleep_on, wake_all, wake_one};

/// How many times a thread looks at a word before it sleeps on it: a few microseconds, less than a sleep costs.
const SPINS: usize = 100;

/// Whether the condition came to hold within a moment.
#[inline]
pub fn spin_until(mut condition: impl FnMut() -> bool) -> bool {
    (0..SPINS).any(|_| {
        std::hint::spin_loop();
        condition()
    })
}
