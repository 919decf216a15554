//! The latch in a structure's header. Giving it up counts a version, so that compiled code can read a list without
//! it: that loads the word, the fields and the word again, acquiring each time.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use iconlift_abi::objects::guard::LATCHED;

use super::{AtomicU32, fence, spin_until, yield_now};

#[inline(always)]
pub fn take(guard: &AtomicU32) {
    if guard.fetch_or(LATCHED, Acquire) & LATCHED != 0 {
        await_latch(guard);
    }
    // A reader that sees any later change must also see the bit.
    fence(Release);
}

#[cold]
fn await_latch(guard: &AtomicU32) {
    let take = || guard.load(Relaxed) & LATCHED == 0 && guard.fetch_or(LATCHED, Acquire) & LATCHED == 0;
    while !spin_until(take) {
        yield_now();
    }
}

#[inline(always)]
pub fn give_up(guard: &AtomicU32) {
    // The carry clears the bit and counts the version.
    guard.store(guard.load(Relaxed).wrapping_add(LATCHED), Release);
}
