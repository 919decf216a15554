//! Large integers to and from text, in less than quadratic time.

use std::f64::consts::LOG10_2;

use dashu_int::UBig;

use super::short_division::Divisor;
use super::{Integer, halves};
use crate::memory::heap;
use crate::value::{Large, Value};

/// Up to this many limbs, repeated division on the stack beats the library's recursion.
const SHORT_LIMBS: usize = 8;
const GROUP_DIGITS: usize = 19;
const GROUP: Divisor = Divisor::new(10u64.pow(GROUP_DIGITS as u32));

/// Up to this many digits, parsing takes one pass over the limbs for each group of digits.
const SHORT_DIGITS: usize = 200;

pub fn to_decimal(large: Large) -> Value {
    let signed = |digits: &[u8]| {
        let sign = usize::from(large.is_negative());
        heap::string_with(sign + digits.len(), |out| {
            out[0] = b'-';
            out[sign..].copy_from_slice(digits);
        })
    };
    if large.limbs().len() > SHORT_LIMBS {
        return signed(UBig::from_words(large.limbs()).to_string().as_bytes());
    }
    let mut room = [0; (SHORT_LIMBS + 1) * GROUP_DIGITS];
    signed(short_decimal(large.limbs(), &mut room))
}

fn short_decimal<'a>(limbs: &[u64], room: &'a mut [u8]) -> &'a [u8] {
    let (mut rest, mut quotient) = (&mut [0; SHORT_LIMBS], &mut [0; SHORT_LIMBS]);
    let (mut length, mut start) = (limbs.len(), room.len());
    rest[..length].copy_from_slice(limbs);
    while length > 0 {
        let mut group = GROUP.divide(&rest[..length], |index, limb| quotient[index] = limb);
        std::mem::swap(&mut rest, &mut quotient);
        length -= usize::from(rest[length - 1] == 0);
        for _ in 0..GROUP_DIGITS {
            if length == 0 && group == 0 {
                break;
            }
            start -= 1;
            room[start] = b'0' + (group % 10) as u8;
            group /= 10;
        }
    }
    &room[start..]
}

/// The decimal logarithm, rounded. As in Icon, only the top digit in base 2^32 counts.
pub fn approximate_digits(large: Large) -> i64 {
    let mut below = halves(large.limbs());
    let top = below.next_back().unwrap_or(1);
    (below.len() as f64 * 32.0 * LOG10_2 + f64::from(top).log10() + 0.5) as i64
}

/// `None` if a character is not a digit of the radix.
pub fn parse(negative: bool, digits: &[u8], radix: u32) -> Option<Integer> {
    let value = |&digit: &u8| char::from(digit).to_digit(radix).map(u64::from);
    if !digits.iter().all(|digit| value(digit).is_some()) {
        return None;
    }
    if digits.len() > SHORT_DIGITS {
        let magnitude = UBig::from_str_radix(str::from_utf8(digits).ok()?, radix).ok()?;
        return Some(Integer::from_library(negative, &magnitude));
    }
    let radix = u64::from(radix);
    let groups = digits.chunks(u64::MAX.ilog(radix) as usize);
    Some(Integer::build(negative, groups.len(), |limbs| {
        limbs.fill(0);
        for (used, group) in groups.enumerate() {
            let scale = radix.pow(group.len() as u32);
            let mut carry = group.iter().filter_map(value).fold(0, |n, digit| n * radix + digit);
            for limb in &mut limbs[..=used] {
                (*limb, carry) = limb.carrying_mul(scale, carry);
            }
        }
    }))
}
