//! Large integers to and from text, in less than quadratic time.

use std::f64::consts::LOG10_2;

use super::division::Divisor;
use super::{Integer, fast_division, halves, to_library};
use crate::memory::heap;
use crate::value::{Large, Value};

/// Up to this many limbs, repeated division on the stack beats the library's recursion.
const SHORT_LIMBS: usize = 32;
const GROUP_DIGITS: usize = 19;
const GROUP: Divisor = Divisor::new(10u64.pow(GROUP_DIGITS as u32));

/// Up to this many digits, parsing takes one pass over the limbs for each group of digits.
const SHORT_DIGITS: usize = 2000;

pub fn to_decimal(large: Large) -> Value {
    let signed = |digits: &[u8]| {
        let sign = usize::from(large.is_negative());
        heap::string_with(sign + digits.len(), |out| {
            out[0] = b'-';
            out[sign..].copy_from_slice(digits);
        })
    };
    if large.limbs().len() > SHORT_LIMBS {
        return signed(&fast_division::decimal(to_library(large.limbs())));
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
    if digits.len() <= SHORT_DIGITS {
        return parse_short(negative, digits, radix);
    }
    // Pairs of parts are joined until one is left. No collection runs meanwhile, so a vector can hold them.
    let length = digits.len().div_ceil(digits.len().div_ceil(SHORT_DIGITS).next_power_of_two());
    let parts = digits.rchunks(length).map(|part| parse_short(negative, part, radix));
    let mut parts: Vec<Integer> = parts.collect::<Option<_>>()?;
    let mut scale = Integer::Small(radix.into()).power(Integer::Small(length as i64)).ok()?;
    loop {
        let join = |pair: &[Integer]| pair.get(1).map_or(pair[0], |high| high.multiply(scale).add(pair[0]));
        parts = parts.chunks(2).map(join).collect();
        match parts[..] {
            [whole] => return Some(whole),
            _ => scale = scale.multiply(scale),
        }
    }
}

fn parse_short(negative: bool, digits: &[u8], radix: u32) -> Option<Integer> {
    let value = |&digit: &u8| char::from(digit).to_digit(radix).map(u64::from);
    if !digits.iter().all(|digit| value(digit).is_some()) {
        return None;
    }
    let radix = u64::from(radix);
    let groups = digits.chunks(u64::MAX.ilog(radix) as usize);
    Some(Integer::build(negative, groups.len(), |limbs| {
        for (used, group) in groups.enumerate() {
            let scale = radix.pow(group.len() as u32);
            let mut carry = group.iter().filter_map(value).fold(0, |n, digit| n * radix + digit);
            for limb in &mut limbs[..=used] {
                (*limb, carry) = limb.carrying_mul(scale, carry);
            }
        }
    }))
}
