//! Quotients, which round towards zero, and remainders, which take the dividend's sign.

use dashu_int::UBig;

use super::short_division::{self, Divisor};
use super::{Integer, limbs};

/// When both the divisor and the quotient have more limbs than this, the library is quicker.
const LONG_DIVISION_LIMIT: usize = 16;

impl Integer {
    /// `None` if the divisor is zero.
    #[inline(always)]
    pub fn divide(self, divisor: Integer) -> Option<Integer> {
        self.small_result(divisor, i64::checked_div).or_else(|| self.long_quotient(divisor))
    }

    /// `None` if the divisor is zero.
    #[inline(always)]
    pub fn remainder(self, divisor: Integer) -> Option<Integer> {
        self.small_result(divisor, i64::checked_rem).or_else(|| self.long_remainder(divisor))
    }

    fn long_quotient(self, divisor: Integer) -> Option<Integer> {
        let negative = self.is_negative() != divisor.is_negative();
        if let (Some(dividend), Some(divisor)) = (self.wide(), divisor.wide()) {
            let quotient = dividend.unsigned_abs().checked_div(divisor.unsigned_abs())?;
            return Some(Integer::from_magnitude(negative, quotient));
        }
        let (dividend, divisor) = (&*self.magnitude(), &*divisor.magnitude());
        let length = (dividend.len() + 1).saturating_sub(divisor.len());
        Some(match *divisor {
            [] => return None,
            _ if length == 0 => Integer::Small(0),
            [limb] => Integer::build(negative, length, |out| short_division::quotient(out, dividend, limb)),
            _ if let Some(quotient) = evident_quotient(dividend, divisor) => {
                Integer::from_magnitude(negative, quotient.into())
            }
            _ if length.min(divisor.len()) > LONG_DIVISION_LIMIT => {
                Integer::from_library(negative, &(UBig::from_words(dividend) / UBig::from_words(divisor)))
            }
            _ => Integer::build(negative, length, |out| {
                long_division(dividend, divisor, |index, limb| out[index] = limb, None);
            }),
        })
    }

    fn long_remainder(self, divisor: Integer) -> Option<Integer> {
        let negative = self.is_negative();
        if let (Some(dividend), Some(divisor)) = (self.wide(), divisor.wide()) {
            let remainder = dividend.unsigned_abs().checked_rem(divisor.unsigned_abs())?;
            return Some(Integer::from_magnitude(negative, remainder));
        }
        let (dividend, divisor) = (&*self.magnitude(), &*divisor.magnitude());
        let length = (dividend.len() + 1).saturating_sub(divisor.len());
        Some(match *divisor {
            [] => return None,
            _ if length == 0 => self,
            [limb] => Integer::from_magnitude(negative, short_division::remainder(dividend, limb).into()),
            _ if let Some(quotient) = evident_quotient(dividend, divisor) => {
                // The remainder is below the divisor, so higher limbs would all cancel.
                Integer::build(negative, divisor.len(), |out| {
                    limbs::multiply_by_limb(out, divisor, quotient);
                    limbs::subtract_from(out, dividend);
                })
            }
            _ if length.min(divisor.len()) > LONG_DIVISION_LIMIT => {
                Integer::from_library(negative, &(UBig::from_words(dividend) % UBig::from_words(divisor)))
            }
            _ => Integer::build(negative, divisor.len(), |out| {
                long_division(dividend, divisor, |_, _| (), Some(out))
            }),
        })
    }
}

/// A quotient that the leading bits settle, as they nearly always do a short one. The divisor has at least two
/// limbs, and no more than the dividend.
fn evident_quotient(dividend: &[u64], divisor: &[u64]) -> Option<u64> {
    if limbs::bit_length(dividend) > limbs::bit_length(divisor) + 56 {
        return None;
    }
    let top = divisor.len() - 1;
    let shift = divisor[top].leading_zeros();
    let leading = |limbs: &[u64]| {
        let high = limbs::funnel(limbs.get(top + 1).copied().unwrap_or(0), limbs[top], shift);
        u128::from(high) << 64 | u128::from(limbs::funnel(limbs[top], limbs[top - 1], shift))
    };
    let (dividend, divisor) = (leading(dividend), leading(divisor));
    let most = dividend / divisor;
    (most * (divisor + 1) <= dividend).then_some(most as u64)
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
    let room: &mut [u64] = if needed <= 48 {
        on_stack = [0; 48];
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
        let mut guess =
            guess_limb(&top, scaled[width - 2], [window[width], window[width - 1], window[width - 2]]);
        let mut overdrawn = guess != 0 && subtract_multiple(window, scaled, guess);
        while overdrawn {
            guess -= 1;
            overdrawn = !add_back(window, scaled);
        }
        store(index, guess);
    }
    if let Some(out) = remainder {
        out.copy_from_slice(&rest[..width]);
        limbs::shift_right(out, shift);
    }
}

/// The next limb of a quotient, from the leading limbs. It is never too small, and seldom too large.
#[inline(always)]
fn guess_limb(top: &Divisor, second: u64, [high, middle, low]: [u64; 3]) -> u64 {
    if high >= top.normalised {
        return u64::MAX;
    }
    let (guess, remainder) = top.step(high, middle);
    guess - u64::from(u128::from(guess) * u128::from(second) > u128::from(remainder) << 64 | u128::from(low))
}

/// Subtracts from a window one limb longer than the divisor, and says whether it went below zero.
#[inline(always)]
fn subtract_multiple(window: &mut [u64], divisor: &[u64], factor: u64) -> bool {
    let owed = limbs::apply_multiple(window, divisor, factor, u64::borrowing_sub);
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
