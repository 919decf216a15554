//! Integers of any size.
//!
//! A large integer is a sign and limbs inline in a heap cell, and never fits 64 bits. Operations write their
//! result straight into a new cell. Only products, quotients and conversions long enough to repay the copying
//! go through `dashu`.

mod arithmetic;
mod bits;
mod division;
mod limbs;
mod short_division;
#[cfg(test)]
mod tests;
mod text;
mod wide;

use std::cmp::Ordering;
use std::ops::Deref;

use dashu_int::UBig;
pub use text::{approximate_digits, parse, to_decimal};
pub use wide::product_remainder;

use super::random;
use crate::memory::heap;
use crate::value::{Error, Large, Value, View};

#[derive(Clone, Copy)]
pub enum Integer {
    Small(i64),
    Large(Large),
}

/// An integer's limbs, least significant first, with no zero at the top.
enum Magnitude {
    Single([u64; 1]),
    Several(&'static [u64]),
}

impl Deref for Magnitude {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        match self {
            Magnitude::Single([0]) => &[],
            Magnitude::Single(limb) => limb,
            Magnitude::Several(limbs) => limbs,
        }
    }
}

impl From<Integer> for Value {
    #[inline]
    fn from(integer: Integer) -> Value {
        match integer {
            Integer::Small(small) => Value::integer(small),
            Integer::Large(large) => large.into(),
        }
    }
}

impl Integer {
    #[inline]
    fn magnitude(self) -> Magnitude {
        match self {
            Integer::Small(small) => Magnitude::Single([small.unsigned_abs()]),
            Integer::Large(large) => Magnitude::Several(large.limbs()),
        }
    }

    /// The integer whose limbs `fill` writes, all `capacity` of them.
    #[inline(always)]
    fn build(negative: bool, capacity: usize, fill: impl FnOnce(&mut [u64])) -> Integer {
        match Large::build(negative, capacity, fill).view() {
            View::Large(large) => Integer::Large(large),
            View::Integer(small) => Integer::Small(small),
            _ => unreachable!("limbs make an integer"),
        }
    }

    fn from_library(negative: bool, magnitude: &UBig) -> Integer {
        let source = magnitude.as_words();
        Integer::build(negative, source.len(), |limbs| limbs.copy_from_slice(source))
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        match self {
            Integer::Small(small) => small < 0,
            Integer::Large(large) => large.is_negative(),
        }
    }

    pub fn is_odd(self) -> bool {
        self.magnitude().first().is_some_and(|limb| limb & 1 != 0)
    }

    #[inline(always)]
    pub fn compare(self, other: Integer) -> Ordering {
        match (self, other) {
            (Integer::Small(left), Integer::Small(right)) => left.cmp(&right),
            _ => self.compare_long(other),
        }
    }

    fn compare_long(self, other: Integer) -> Ordering {
        match (self.is_negative(), other.is_negative()) {
            (false, false) => limbs::compare(&self.magnitude(), &other.magnitude()),
            (true, true) => limbs::compare(&other.magnitude(), &self.magnitude()),
            (left, right) => right.cmp(&left),
        }
    }

    /// The integer part of a real, if it is finite.
    #[inline]
    pub fn truncate(real: f64) -> Option<Integer> {
        if real.abs() < -(i64::MIN as f64) {
            return Some(Integer::Small(real as i64));
        }
        let bits = real.abs().to_bits();
        let mantissa = (bits & ((1 << 52) - 1) | 1 << 52) as i64;
        let signed = Integer::Small(if real < 0.0 { -mantissa } else { mantissa });
        if real.is_finite() { signed.shift((bits >> 52) as i64 - 1075).ok() } else { None }
    }

    #[inline]
    pub fn to_real(self) -> Option<f64> {
        match self {
            Integer::Small(small) => Some(small as f64),
            Integer::Large(large) => large_to_real(large),
        }
    }
}

/// Icon rounds after every 32 bits, which can differ from the nearest real in the last place.
fn large_to_real(large: Large) -> Option<f64> {
    let mut real = 0.0;
    for half in halves(large.limbs()).rev() {
        real = real * HALF_LIMB_RANGE + f64::from(half);
        if real == f64::INFINITY {
            return None;
        }
    }
    Some(if large.is_negative() { -real } else { real })
}

const HALF_LIMB_RANGE: f64 = (1u64 << 32) as f64;

/// The digits in base 2^32, least significant first, with no zero at the top.
fn halves(limbs: &[u64]) -> impl DoubleEndedIterator<Item = u32> + ExactSizeIterator {
    (0..limbs::bit_length(limbs).div_ceil(32) as usize)
        .map(|index| (limbs[index / 2] >> (index % 2 * 32)) as u32)
}

/// Refuses a result that could never be stored, before any time goes into computing it.
fn check_room(bits: u128) -> Result<(), Error> {
    const ALWAYS_FITS: u128 = 1 << 20;
    if bits < ALWAYS_FITS || usize::try_from(bits / 8).is_ok_and(heap::can_allocate) {
        Ok(())
    } else {
        Err(Error::new(307))
    }
}

/// `?limit`. Icon draws one 32-bit digit more than the limit has, lowest first, and reduces.
pub fn random(limit: Large) -> Value {
    let count = halves(limit.limbs()).len() + 1;
    let drawn = Integer::build(false, count.div_ceil(2), |limbs| {
        limbs.fill(0);
        for index in 0..count {
            limbs[index / 2] |= ((random::fraction() * HALF_LIMB_RANGE) as u64) << (index % 2 * 32);
        }
    });
    drawn.remainder(Integer::Large(limit)).unwrap_or(drawn).add(Integer::Small(1)).into()
}
