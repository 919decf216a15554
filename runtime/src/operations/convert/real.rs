//! The text of a real: C's `%g`, with `.0` added to anything that would read as an integer.

use std::cmp::Ordering;
use std::io::Write;

use crate::memory::heap::copy_bytes;
use crate::value::digits;

/// The powers of five that fit 128 bits.
static FIVES: [u128; 56] = {
    let mut powers = [1; 56];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 5 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// Writes a real to at most 16 significant digits, and returns the length of the text.
pub fn write(real: f64, precision: u32, room: &mut [u8; 256]) -> usize {
    let mut length = 0;
    let mut append = |text: &[u8]| {
        copy_bytes(&mut room[length..], text);
        length += text.len();
    };
    if real < 0.0 {
        append(b"-");
    }
    if real == 0.0 {
        append(b"0.0");
    } else if real.is_finite() {
        lay_out(real.abs(), precision, append);
    } else {
        append(if real.is_nan() { b"nan.0" } else { b"inf.0" });
    }
    length
}

fn lay_out(magnitude: f64, precision: u32, mut append: impl FnMut(&[u8])) {
    let (rounded, exponent) =
        round_in_128_bits(magnitude, precision).unwrap_or_else(|| round_in_general(magnitude, precision));
    let digits = digits::short(rounded as i64).expect("there are at most 16 digits");
    let room = digits.bits.to_le_bytes();
    let all = &room[..digits.length];
    // Only the digit 0, and what follows the last, has none of these bits.
    let nonzero = digits.bits & u128::from_le_bytes([0xf; 16]);
    let significant = &all[..16 - nonzero.leading_zeros() as usize / 8];
    if exponent < -4 || exponent >= precision as i32 {
        append(&significant[..1]);
        if significant.len() > 1 {
            append(b".");
            append(&significant[1..]);
        }
        append(if exponent < 0 { b"e-" } else { b"e+" });
        if exponent.abs() < 10 {
            append(b"0");
        }
        append(digits::Digits::new(exponent.abs().into()).as_bytes());
    } else if exponent < 0 {
        append(&b"0.000"[..(1 - exponent) as usize]);
        append(significant);
    } else {
        let whole = exponent as usize + 1;
        append(&all[..whole]);
        append(b".");
        append(if significant.len() > whole { &significant[whole..] } else { b"0" });
    }
}

/// Exactly `precision` digits, rounded half to even, and the power of ten of the first. `None` if the exact
/// quotient needs more than 128 bits, which happens only far from 1.
fn round_in_128_bits(magnitude: f64, precision: u32) -> Option<(u64, i32)> {
    let bits = magnitude.to_bits();
    let mantissa = u128::from(bits & ((1 << 52) - 1) | 1 << 52);
    let leading_bit = (bits >> 52) as i32 - 1023;
    let limit = FIVES[precision as usize] << precision;
    // 78913 / 2^18 is log10(2). The estimate is right or one too small.
    let mut exponent = (leading_bit * 78913) >> 18;
    loop {
        let tens = precision as i32 - 1 - exponent;
        let twos = leading_bit - 52 + tens;
        let fives = *FIVES.get(tens.unsigned_abs() as usize)?;
        let shifted = |number: u128| {
            (twos.unsigned_abs() <= number.leading_zeros()).then(|| number << twos.unsigned_abs())
        };
        let (mut numerator, mut denominator) =
            if tens >= 0 { (mantissa.checked_mul(fives)?, 1) } else { (mantissa, fives) };
        if twos >= 0 {
            numerator = shifted(numerator)?;
        } else {
            denominator = shifted(denominator)?;
        }
        let quotient = if tens >= 0 { numerator >> (-twos).max(0) } else { numerator / denominator };
        if quotient >= limit {
            exponent += 1;
            continue;
        }
        let remainder = numerator - quotient * denominator;
        let rounded = match remainder.cmp(&(denominator - remainder)) {
            Ordering::Less => quotient,
            Ordering::Equal => quotient + (quotient & 1),
            Ordering::Greater => quotient + 1,
        };
        return Some(if rounded == limit {
            (rounded as u64 / 10, exponent + 1)
        } else {
            (rounded as u64, exponent)
        });
    }
}

#[cold]
fn round_in_general(magnitude: f64, precision: u32) -> (u64, i32) {
    let mut room = [0; 32];
    // The longest text has 16 digits, a point and five characters of exponent, so this cannot fail.
    let _ = write!(&mut room[..], "{magnitude:.*e}", precision as usize - 1);
    let read = |text: &[u8]| {
        text.iter().filter(|byte| byte.is_ascii_digit()).fold(0, |n, digit| n * 10 + u64::from(digit - b'0'))
    };
    let (mantissa, exponent) = room.split_at(precision as usize + 1);
    let sign = if exponent.contains(&b'-') { -1 } else { 1 };
    (read(mantissa), sign * read(exponent) as i32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    fn text(real: f64, precision: u32) -> String {
        let mut room = [0; 256];
        let length = write(real, precision, &mut room);
        String::from_utf8_lossy(&room[..length]).into_owned()
    }

    #[test]
    fn reals_are_laid_out_as_percent_g() {
        let cases = [
            (-0.0, "0.0"),
            (100.0, "100.0"),
            (-2.5, "-2.5"),
            (2.0 / 3.0, "0.6666666667"),
            (0.0001, "0.0001"),
            (0.00001234, "1.234e-05"),
            (9_999_999_999.0, "9999999999.0"),
            (9_999_999_999.5, "1e+10"),
            (1_000_000_000.5, "1000000000.0"),
            (1_000_000_001.5, "1000000002.0"),
            (1.5e300, "1.5e+300"),
            (5e-324, "4.940656458e-324"),
        ];
        for (real, expected) in cases {
            assert_eq!(text(real, 10), expected);
        }
        assert_eq!(text(1.0 / 3.0, 16), "0.3333333333333333");
        assert_eq!(text(1e15, 16), "1000000000000000.0");
    }

    #[test]
    fn both_roundings_agree() {
        let mut seeded = Random::new(1);
        let mut compared = 0;
        for _ in 0..20_000 {
            let bits = seeded.below(1 << 27) << 26 | seeded.below(1 << 26);
            let mantissa = (bits >> seeded.below(53)).max(1);
            let real = mantissa as f64 * 2f64.powi(seeded.below(260) as i32 - 140);
            for precision in [10, 16] {
                if let Some(quick) = round_in_128_bits(real, precision) {
                    assert_eq!(quick, round_in_general(real, precision), "{real:e}");
                    compared += 1;
                }
            }
        }
        assert!(compared > 20_000);
    }
}
