//! Quotients and decimal digits of numbers too long for the library's recursion, built on fast multiplication.

use std::f64::consts::LOG10_2;

use num_bigint::BigUint;
use num_integer::Integer as _;

use super::{to_library, transform};

/// From this many limbs in the shorter factor, the transform beats the library.
pub const TRANSFORM_LIMBS: usize = 400;
/// From this many bits in both divisor and quotient, so does multiplying by a reciprocal.
const RECIPROCAL_BITS: u64 = 64 * 1500;
/// Extra bits that keep the error of each truncation below one unit of the result.
const GUARD_BITS: u64 = 16;
/// The library converts this many digits at a time.
const LEAF_DIGITS: usize = 20_000;

fn product(left: &BigUint, right: &BigUint) -> BigUint {
    if left.bits().min(right.bits()) < 64 * TRANSFORM_LIMBS as u64 {
        return left * right;
    }
    let limbs = left.to_u64_digits();
    let others = (!std::ptr::eq(left, right)).then(|| right.to_u64_digits());
    let others = others.as_ref().unwrap_or(&limbs);
    let mut out = vec![0; limbs.len() + others.len()];
    transform::multiply(&mut out, &limbs, others);
    to_library(&out[..out.len() - usize::from(out.last() == Some(&0))])
}

/// 2^(bits + precision) divided by a number of so many bits, to within a few units, by Newton's method.
fn reciprocal(number: &BigUint, precision: u64) -> BigUint {
    let top = number >> number.bits().saturating_sub(precision + 2 * GUARD_BITS);
    if precision < 64 * TRANSFORM_LIMBS as u64 {
        return (BigUint::from(1u8) << (top.bits() + precision)) / top;
    }
    let half = precision / 2 + GUARD_BITS;
    let guess = reciprocal(&top, half);
    let excess = product(&top, &product(&guess, &guess)) >> (top.bits() + 2 * half - precision);
    (guess << (precision - half + 1)) - excess
}

/// A divisor, prepared for quotients of at most so many bits.
pub struct Divider {
    divisor: BigUint,
    precision: u64,
    reciprocal: Option<BigUint>,
}

impl Divider {
    pub fn new(divisor: BigUint, quotient_bits: u64) -> Divider {
        let precision = quotient_bits + GUARD_BITS;
        let repays = quotient_bits.min(divisor.bits()) >= RECIPROCAL_BITS;
        Divider { reciprocal: repays.then(|| reciprocal(&divisor, precision)), divisor, precision }
    }

    /// The quotient and the remainder.
    pub fn divide(&self, dividend: &BigUint) -> (BigUint, BigUint) {
        let Some(reciprocal) = &self.reciprocal else { return dividend.div_rem(&self.divisor) };
        let top = dividend >> (self.divisor.bits() - GUARD_BITS);
        let mut quotient = product(&top, reciprocal) >> (self.precision + GUARD_BITS);
        // The estimate is at most one too large or too small.
        let mut taken = product(&quotient, &self.divisor);
        while taken > *dividend {
            quotient -= 1u8;
            taken -= &self.divisor;
        }
        let mut remainder = dividend - taken;
        while remainder >= self.divisor {
            quotient += 1u8;
            remainder -= &self.divisor;
        }
        (quotient, remainder)
    }
}

/// The decimal digits of a number that is not zero.
pub fn decimal(number: BigUint) -> Vec<u8> {
    let most_digits = (number.bits() as f64 * LOG10_2) as usize + 2;
    let halvings = most_digits.div_ceil(LEAF_DIGITS).next_power_of_two().ilog2() as usize;
    let leaf_digits = most_digits.div_ceil(1 << halvings);
    let mut powers: Vec<Divider> = Vec::new();
    for _ in 0..halvings {
        let power = match powers.last() {
            Some(last) => product(&last.divisor, &last.divisor),
            None => BigUint::from(10u8).pow(leaf_digits as u32),
        };
        let bits = power.bits();
        powers.push(Divider::new(power, bits));
    }
    let mut digits = vec![b'0'; leaf_digits << halvings];
    write_digits(number, &powers, &mut digits);
    digits.drain(..digits.iter().take_while(|&&digit| digit == b'0').count());
    digits
}

/// Writes at the right of a field of zeros, which the last power halves.
fn write_digits(number: BigUint, powers: &[Divider], field: &mut [u8]) {
    let Some((power, smaller)) = powers.split_last() else {
        let digits = number.to_str_radix(10);
        let start = field.len() - digits.len();
        return field[start..].copy_from_slice(digits.as_bytes());
    };
    let (high, low) = power.divide(&number);
    drop(number);
    let (left, right) = field.split_at_mut(field.len() / 2);
    write_digits(high, smaller, left);
    write_digits(low, smaller, right);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    /// All ones makes the largest coefficients, and a power of two the worst reciprocal.
    fn samples(limbs: usize, seeded: &mut Random) -> [BigUint; 3] {
        let power = BigUint::from(1u8) << (64 * limbs);
        let bytes: Vec<u8> = (0..8 * limbs - seeded.below(8)).map(|_| 1 + seeded.below(255) as u8).collect();
        [&power - 1u8, power, BigUint::from_bytes_le(&bytes)]
    }

    #[test]
    fn products_and_quotients_agree_with_the_library() {
        let mut seeded = Random::new(1);
        for (long, short) in [(512, 512), (513, 512), (1600, 1600), (2048, 1501), (1501, 7000), (9000, 1700)]
        {
            for quotient in samples(long, &mut seeded) {
                assert_eq!(product(&quotient, &quotient), &quotient * &quotient);
                for divisor in samples(short, &mut seeded) {
                    let exact = &quotient * &divisor;
                    assert_eq!(product(&quotient, &divisor), exact);
                    let divider = Divider::new(divisor.clone(), quotient.bits());
                    for remainder in [BigUint::ZERO, &divisor / 3u8, &divisor - 1u8] {
                        assert_eq!(divider.divide(&(&exact + &remainder)), (quotient.clone(), remainder));
                    }
                }
            }
        }
    }

    #[test]
    fn digits_agree_with_the_library() {
        let mut seeded = Random::new(2);
        let round = BigUint::from(10u8).pow(160_000);
        let others = [40, 1039, 9000].into_iter().flat_map(|limbs| samples(limbs, &mut seeded));
        for number in [&round - 1u8, round].into_iter().chain(others) {
            assert_eq!(decimal(number.clone()), number.to_string().into_bytes());
        }
    }
}
