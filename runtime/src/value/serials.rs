//! Serial numbers. Each thread takes them in batches, so that making a structure touches no shared counter.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use iconlift_abi::context::{SERIAL_BATCH, series};

use crate::memory::thread_state;
use crate::program;

/// A loaded program has no threads, and numbers of its own.
#[inline(always)]
pub fn is_in_batches() -> bool {
    thread_state::has_threads() && thread_state::get().program.get() == 0
}

/// Steps this thread's counter for a series.
#[inline(always)]
pub fn next(counter: &Cell<u64>, series: usize) -> u64 {
    if is_in_batches() && counter.get().is_multiple_of(SERIAL_BATCH) {
        counter.set(claim_serials(series));
    }
    counter.set(counter.get() + 1);
    counter.get()
}

/// The number before the first of a new batch.
#[cold]
#[inline(never)]
pub fn claim_serials(series: usize) -> u64 {
    static CLAIMED: OnceLock<Vec<AtomicU64>> = OnceLock::new();
    let count = series::FIRST_RECORD + program::get().records.count;
    let claimed = CLAIMED.get_or_init(|| (0..count).map(|_| AtomicU64::new(0)).collect());
    claimed[series].fetch_add(SERIAL_BATCH, Ordering::Relaxed)
}

/// Co-expressions are numbered exactly, because programs tell threads apart so.
pub fn next_coexpression() -> u64 {
    COEXPRESSIONS.fetch_add(1, Ordering::Relaxed) + 1
}

pub fn take_back_coexpression() {
    COEXPRESSIONS.fetch_sub(1, Ordering::Relaxed);
}

static COEXPRESSIONS: AtomicU64 = AtomicU64::new(0);
