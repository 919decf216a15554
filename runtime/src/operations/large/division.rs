//! Quotients, which round towards zero, and remainders, which take the dividend's sign.

use num_bigint::BigUint;

use super::fast_division::Divider;
use super::{Integer, limbs, to_library};

/// When both the divisor and the quotient have more limbs than this, the library's recursion is quicker.
const LONG_DIVISION_LIMIT: usize = 128;

impl Integer {
    /// `None` if the divisor is zero.
    #[inline]
    pub fn divide(self, divisor: Integer) -> Option<Integer> {
        self.small_result(divisor, i64::checked_div).or_else(|| self.long_quotient(divisor))
    }

    /// `None` if the divisor is zero.
    #[inline]
    pub fn remainder(self, divisor: Integer) -> Option<Integer> {
        self.small_result(divisor, i64::checked_rem).or_else(|| self.long_remainder(divisor))
    }

    fn long_quotient(self, divisor: Integer) -> Option<Integer> {
        let negative = self.is_negative() != divisor.is_negative();
        let (dividend, divisor) = (&*self.magnitude(), &*divisor.magnitude());
        let length = (dividend.len() + 1).saturating_sub(divisor.len());
        Some(match *divisor {
            [] => return None,
            _ if length == 0 => Integer::Small(0),
            [limb] => Integer::build(negative, length, |out| {
                Divisor::new(limb).divide(dividend, |index, limb| out[index] = limb);
            }),
            _ if length.min(divisor.len()) > LONG_DIVISION_LIMIT => {
                Integer::from_library(negative, &huge_division(dividend, divisor).0)
            }
            _ => Integer::build(negative, length, |out| {
                long_division(dividend, divisor, |index, limb| out[index] = limb, None);
            }),
        })
    }

    fn long_remainder(self, divisor: Integer) -> Option<Integer> {
        let negative = self.is_negative();
        let (dividend, divisor) = (&*self.magnitude(), &*divisor.magnitude());
        let length = (dividend.len() + 1).saturating_sub(divisor.len());
        Some(match *divisor {
            [] => return None,
            _ if length == 0 => self,
            [limb] => Integer::from_limb(negative, Divisor::new(limb).divide(dividend, |_, _| ())),
            _ if length.min(divisor.len()) > LONG_DIVISION_LIMIT => {
                Integer::from_library(negative, &huge_division(dividend, divisor).1)
            }
            _ => Integer::build(negative, divisor.len(), |out| {
                long_division(dividend, divisor, |_, _| (), Some(out))
            }),
        })
    }
}

/// The quotient and the remainder. The dividend has at least as many limbs as the divisor.
fn huge_division(dividend: &[u64], divisor: &[u64]) -> (BigUint, BigUint) {
    let quotient_bits = 64 * (dividend.len() + 1 - divisor.len()) as u64;
    Divider::new(to_library(divisor), quotient_bits).divide(&to_library(dividend))
}

/// A nonzero limb with its reciprocal, so that dividing by it takes two multiplications.
pub struct Divisor {
    /// The limb, shifted until its top bit is set.
    normalised: u64,
    shift: u32,
    reciprocal: u64,
}

impl Divisor {
    pub const fn new(limb: u64) -> Divisor {
        let shift = limb.leading_zeros();
        let normalised = limb << shift;
        // Truncating drops the quotient's leading one.
        Divisor { normalised, shift, reciprocal: (u128::MAX / normalised as u128) as u64 }
    }

    /// Divides two limbs by the normalised divisor, which must exceed `high`.
    #[inline]
    fn step(&self, high: u64, low: u64) -> (u64, u64) {
        let pair = u128::from(high) << 64 | u128::from(low);
        let estimate = (u128::from(self.reciprocal) * u128::from(high)).wrapping_add(pair);
        let mut quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let mut remainder = low.wrapping_sub(quotient.wrapping_mul(self.normalised));
        // This correction is unpredictable, so it is a mask rather than a branch.
        let too_large = u64::from(remainder > estimate as u64).wrapping_neg();
        quotient = quotient.wrapping_add(too_large);
        remainder = remainder.wrapping_add(too_large & self.normalised);
        if remainder >= self.normalised {
            (quotient + 1, remainder - self.normalised)
        } else {
            (quotient, remainder)
        }
    }

    /// Hands each limb of the quotient to `store`, and returns the remainder.
    #[inline]
    pub fn divide(&self, dividend: &[u64], mut store: impl FnMut(usize, u64)) -> u64 {
        let mut remainder = dividend.last().map_or(0, |&top| limbs::funnel(0, top, self.shift));
        for index in (0..dividend.len()).rev() {
            let below = if index == 0 { 0 } else { dividend[index - 1] };
            let quotient;
            (quotient, remainder) = self.step(remainder, limbs::funnel(dividend[index], below, self.shift));
            store(index, quotient);
        }
        remainder >> self.shift
    }
}

/// Schoolbook division by at least two limbs, and by no more than the dividend has.
fn long_division(
    dividend: &[u64],
    divisor: &[u64],
    mut store: impl FnMut(usize, u64),
    remainder: Option<&mut [u64]>,
) {
    let width = divisor.len();
    let needed = dividend.len() + width + 2;
    let (mut on_stack, mut on_heap);
    let room: &mut [u64] = if needed <= 32 {
        on_stack = [0; 32];
        &mut on_stack
    } else {
        on_heap = vec![0; needed];
        &mut on_heap
    };
    let shift = divisor[width - 1].leading_zeros();
    let (rest, scaled) = room.split_at_mut(dividend.len() + 1);
    limbs::shift_left(rest, dividend, shift);
    limbs::shift_left(scaled, divisor, shift);
    let scaled = &scaled[..width];
    let top = Divisor::new(scaled[width - 1]);
    for index in (0..=dividend.len() - width).rev() {
        let window = &mut rest[index..=index + width];
        // With the divisor's top bit set, this guess is at most two too large.
        let mut guess = if window[width] >= top.normalised {
            u64::MAX
        } else {
            top.step(window[width], window[width - 1]).0
        };
        let mut overdrawn = guess != 0 && subtract_multiple(window, scaled, guess);
        while overdrawn {
            guess -= 1;
            overdrawn = !add_back(window, scaled);
        }
        store(index, guess);
    }
    if let Some(out) = remainder {
        limbs::shift_right(out, &rest[..width], shift);
    }
}

/// Subtracts from a window one limb longer than the divisor, and says whether it went below zero.
fn subtract_multiple(window: &mut [u64], divisor: &[u64], factor: u64) -> bool {
    let mut owed = 0;
    for (slot, &limb) in window.iter_mut().zip(divisor) {
        let (low, high) = limb.carrying_mul(factor, owed);
        let (difference, borrow) = slot.overflowing_sub(low);
        (*slot, owed) = (difference, high + u64::from(borrow));
    }
    let below_zero;
    (window[divisor.len()], below_zero) = window[divisor.len()].overflowing_sub(owed);
    below_zero
}

/// Adds the divisor to a window that is below zero, and says whether it no longer is.
fn add_back(window: &mut [u64], divisor: &[u64]) -> bool {
    let mut carry = false;
    for (slot, &limb) in window.iter_mut().zip(divisor) {
        (*slot, carry) = slot.carrying_add(limb, carry);
    }
    (window[divisor.len()], carry) = window[divisor.len()].carrying_add(0, carry);
    carry
}
