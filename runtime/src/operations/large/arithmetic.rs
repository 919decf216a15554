//! Sums, products and powers.

use std::cmp::Ordering;

use dashu_int::UBig;

use super::{Integer, check_room, limbs};
use crate::value::Error;

/// Up to this many limbs in the shorter factor, long multiplication beats copying to the library.
const LONG_MULTIPLICATION_LIMIT: usize = 24;

impl Integer {
    #[inline(always)]
    pub fn add(self, other: Integer) -> Integer {
        self.small_result(other, i64::checked_add).unwrap_or_else(|| self.sum(other, other.is_negative()))
    }

    #[inline(always)]
    pub fn subtract(self, other: Integer) -> Integer {
        self.small_result(other, i64::checked_sub).unwrap_or_else(|| self.sum(other, !other.is_negative()))
    }

    pub fn negate(self) -> Integer {
        Integer::Small(0).subtract(self)
    }

    #[inline(always)]
    pub(super) fn small_result(
        self,
        other: Integer,
        operation: impl Fn(i64, i64) -> Option<i64>,
    ) -> Option<Integer> {
        let (Integer::Small(left), Integer::Small(right)) = (self, other) else { return None };
        operation(left, right).map(Integer::Small)
    }

    /// Adds the other's magnitude with the given sign.
    fn sum(self, other: Integer, other_negative: bool) -> Integer {
        match (self.wide(), other.wide()) {
            (Some(left), Some(right)) if other_negative == (right < 0) => Integer::from_wide(left + right),
            (Some(left), Some(right)) => Integer::from_wide(left - right),
            _ => self.long_sum(other, other_negative),
        }
    }

    #[inline(never)]
    fn long_sum(self, other: Integer, other_negative: bool) -> Integer {
        let (left, right) = (self.magnitude(), other.magnitude());
        let (larger, smaller, negative): (&[u64], &[u64], _) = match limbs::compare(&left, &right) {
            Ordering::Less => (&right, &left, other_negative),
            _ => (&left, &right, self.is_negative()),
        };
        if self.is_negative() == other_negative {
            Integer::build(negative, larger.len() + 1, |out| {
                out[larger.len()] = limbs::add(out, larger, smaller).into();
            })
        } else {
            Integer::build(negative, larger.len(), |out| limbs::subtract(out, larger, smaller))
        }
    }

    #[inline(always)]
    pub fn multiply(self, other: Integer) -> Integer {
        self.small_result(other, i64::checked_mul).unwrap_or_else(|| self.product(other))
    }

    fn product(self, other: Integer) -> Integer {
        let negative = self.is_negative() != other.is_negative();
        match (&*self.magnitude(), &*other.magnitude()) {
            (&[left], &[right]) => Integer::from_magnitude(negative, u128::from(left) * u128::from(right)),
            _ => self.long_product(other, negative),
        }
    }

    #[inline(never)]
    fn long_product(self, other: Integer, negative: bool) -> Integer {
        let (left, right) = (self.magnitude(), other.magnitude());
        let (long, short): (&[u64], &[u64]) =
            if left.len() < right.len() { (&right, &left) } else { (&left, &right) };
        match short.len() {
            0 => Integer::Small(0),
            1..=LONG_MULTIPLICATION_LIMIT => {
                Integer::build(negative, long.len() + short.len(), |out| limbs::multiply(out, long, short))
            }
            _ if std::ptr::eq(long, short) => Integer::from_library(negative, &UBig::from_words(long).sqr()),
            _ => Integer::from_library(negative, &(UBig::from_words(long) * UBig::from_words(short))),
        }
    }

    pub fn power(self, exponent: Integer) -> Result<Integer, Error> {
        let is_zero = matches!(exponent, Integer::Small(0));
        match (self, exponent) {
            (Integer::Small(0), _) if is_zero || exponent.is_negative() => Err(Error::new(204)),
            (Integer::Small(-1), _) if !exponent.is_odd() => Ok(Integer::Small(1)),
            (Integer::Small(-1..=1), _) => Ok(self),
            _ if is_zero => Ok(Integer::Small(1)),
            _ if exponent.is_negative() => Ok(Integer::Small(0)),
            (_, Integer::Small(count)) => self.raise(count as u64),
            (_, Integer::Large(_)) => Err(Error::new(307)),
        }
    }

    fn raise(self, count: u64) -> Result<Integer, Error> {
        if let (Integer::Small(base), Ok(count)) = (self, u32::try_from(count))
            && let Some(small) = base.checked_pow(count)
        {
            return Ok(Integer::Small(small));
        }
        let magnitude = self.magnitude();
        check_room(u128::from(limbs::bit_length(&magnitude) - 1) * u128::from(count))?;
        // The base's factors of two become one shift at the end, so 2^n multiplies nothing.
        let twos = magnitude[0].trailing_zeros() % 64;
        let base = self.shift(-i64::from(twos))?;
        let mut result = base;
        for bit in (0..count.ilog2()).rev() {
            result = result.multiply(result);
            if count >> bit & 1 != 0 {
                result = result.multiply(base);
            }
        }
        result.shift(i64::from(twos).saturating_mul(count as i64))
    }
}
