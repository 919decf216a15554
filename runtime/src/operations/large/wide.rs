//! Integers that fit 128 bits, as the products and hashes that just leave 64 do. They need no loops.

use super::Integer;
use crate::value::Large;

impl Integer {
    /// The integer, if its magnitude is below 2^126, so that sums of two cannot overflow.
    #[inline(always)]
    pub(super) fn wide(self) -> Option<i128> {
        let large = match self {
            Integer::Small(small) => return Some(small.into()),
            Integer::Large(large) => large,
        };
        let magnitude = match *large.limbs() {
            [low] => i128::from(low),
            [low, high] if high >> 62 == 0 => i128::from(high) << 64 | i128::from(low),
            _ => return None,
        };
        Some(if large.is_negative() { -magnitude } else { magnitude })
    }

    #[inline(always)]
    pub(super) fn from_wide(wide: i128) -> Integer {
        match i64::try_from(wide) {
            Ok(small) => Integer::Small(small),
            Err(_) => Integer::Large(Large::from_wide(wide < 0, wide.unsigned_abs())),
        }
    }

    #[inline(always)]
    pub(super) fn from_magnitude(negative: bool, magnitude: u128) -> Integer {
        if magnitude >= (1 << 63) + u128::from(negative) {
            return Integer::Large(Large::from_wide(negative, magnitude));
        }
        Integer::Small(if negative { (magnitude as i64).wrapping_neg() } else { magnitude as i64 })
    }
}

/// `(x * y + addend) % modulus`, whose modulus is not zero.
#[inline]
pub fn product_remainder(x: i64, y: i64, addend: i64, modulus: i64) -> i64 {
    let dividend = i128::from(x) * i128::from(y) + i128::from(addend);
    let remainder = dividend.unsigned_abs().checked_rem(modulus.unsigned_abs().into()).unwrap_or(0) as i64;
    if dividend < 0 { -remainder } else { remainder }
}
