//! The sequence that `&random` seeds.

use iconlift_abi::context::random;

use crate::memory::thread_state;

/// Steps `&random`, and gives a fraction in `0.0..1.0`.
#[inline]
pub fn fraction() -> f64 {
    let seed = thread_state::get().random();
    seed.set(seed.get().wrapping_mul(random::MULTIPLIER).wrapping_add(random::INCREMENT) & random::MASK);
    seed.get() as f64 * random::SCALE
}

#[inline]
pub fn below(count: usize) -> usize {
    (fraction() * count as f64) as usize
}
