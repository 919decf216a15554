//! Bit operations, which treat a negative integer as its two's complement with endless leading ones.

use super::{Integer, check_room, limbs};
use crate::value::Error;

/// Turns successive limbs into those of their two's complement, or leaves them be.
struct Complementer {
    mask: u64,
    carry: bool,
}

impl Complementer {
    fn new(negative: bool) -> Complementer {
        Complementer { mask: u64::from(negative).wrapping_neg(), carry: negative }
    }

    #[inline]
    fn next(&mut self, limb: u64) -> u64 {
        let result;
        (result, self.carry) = (limb ^ self.mask).overflowing_add(self.carry.into());
        result
    }
}

impl Integer {
    #[inline]
    pub fn bitwise(self, other: Integer, operation: impl Fn(u64, u64) -> u64) -> Integer {
        if let (Integer::Small(left), Integer::Small(right)) = (self, other) {
            return Integer::Small(operation(left as u64, right as u64) as i64);
        }
        let (Some(left), Some(right)) = (self.wide(), other.wide()) else {
            return self.long_bitwise(other, operation);
        };
        let [low, high] = [0, 64].map(|shift| operation((left >> shift) as u64, (right >> shift) as u64));
        Integer::from_wide(i128::from(high as i64) << 64 | i128::from(low))
    }

    #[inline(never)]
    fn long_bitwise(self, other: Integer, operation: impl Fn(u64, u64) -> u64) -> Integer {
        let (left, right) = (&*self.magnitude(), &*other.magnitude());
        let (mut left_bits, mut right_bits) =
            (Complementer::new(self.is_negative()), Complementer::new(other.is_negative()));
        let negative = operation(left_bits.mask, right_bits.mask) != 0;
        // Where the shorter operand's sign bits settle the result, as in masking, the longer need not be read.
        let (shorter, sign_bits) =
            if left.len() < right.len() { (left, left_bits.mask) } else { (right, right_bits.mask) };
        let settled = operation(sign_bits, 0) == operation(sign_bits, u64::MAX);
        let length = if settled { shorter.len() } else { left.len().max(right.len()) };
        let mut result_bits = Complementer::new(negative);
        Integer::build(negative, length + 1, |out| {
            for (index, out) in out.iter_mut().enumerate() {
                let limb = |limbs: &[u64]| limbs.get(index).copied().unwrap_or(0);
                *out = result_bits.next(operation(left_bits.next(limb(left)), right_bits.next(limb(right))));
            }
        })
    }

    /// Shifts left by a positive count, or right, rounding down, by a negative one.
    #[inline]
    pub fn shift(self, count: i64) -> Result<Integer, Error> {
        match self {
            Integer::Small(small) if count <= 0 => Ok(Integer::Small(small >> count.unsigned_abs().min(63))),
            Integer::Small(0) => Ok(self),
            Integer::Small(small) if count < 64 && small << count >> count == small => {
                Ok(Integer::Small(small << count))
            }
            _ if count == 0 => Ok(self),
            _ if let Some(wide) = self.wide().filter(|_| count < 0) => {
                Ok(Integer::from_wide(wide >> count.unsigned_abs().min(127)))
            }
            _ if let (&[limb], ..=64) = (&*self.magnitude(), count) => {
                Ok(Integer::from_magnitude(self.is_negative(), u128::from(limb) << count))
            }
            _ if count < 0 => Ok(self.shift_right(count.unsigned_abs())),
            _ => self.shift_left(count as u64),
        }
    }

    fn shift_left(self, count: u64) -> Result<Integer, Error> {
        check_room(count.into())?;
        let (magnitude, whole) = (&*self.magnitude(), (count / 64) as usize);
        Ok(Integer::build(self.is_negative(), whole + magnitude.len() + 1, |out| {
            out[..whole].fill(0);
            limbs::shift_left(&mut out[whole..], magnitude, (count % 64) as u32);
        }))
    }

    fn shift_right(self, count: u64) -> Integer {
        let (magnitude, bits) = (&*self.magnitude(), (count % 64) as u32);
        let Some((dropped, kept @ [lowest, ..])) = magnitude.split_at_checked((count / 64) as usize) else {
            return Integer::Small(-i64::from(self.is_negative()));
        };
        let rounds_away =
            self.is_negative() && (lowest.trailing_zeros() < bits || dropped.iter().any(|&limb| limb != 0));
        Integer::build(self.is_negative(), kept.len() + usize::from(rounds_away), |out| {
            out[..kept.len()].copy_from_slice(kept);
            out[kept.len()..].fill(0);
            limbs::shift_right(out, bits);
            if rounds_away {
                limbs::increment(out);
            }
        })
    }
}
