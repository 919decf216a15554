//! Icon's syntax for numbers in strings: decimal and radix integers and reals, with a sign and outer spaces.

use super::{Number, integer_power};
use crate::operations::large::{self, Integer};
use crate::program::dialect;

/// A real whose first digit is further than this from the point does not convert, or converts to zero.
const LARGEST_SCALE: u64 = 309;

#[inline]
pub fn number(text: &[u8]) -> Option<Number> {
    plain_decimal(text).or_else(|| any_number(text))
}

/// Most numeric strings have at most a minus sign and a point, and so few digits that nothing rounds before the end.
#[inline(always)]
fn plain_decimal(text: &[u8]) -> Option<Number> {
    const TENS: [f64; 16] =
        [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let (negative, body) = split_sign(text);
    if body.len() > TENS.len() || !body.last()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut places) = (0, None);
    for (offset, &character) in body.iter().enumerate() {
        match character {
            b'0'..=b'9' => digits = 10 * digits + i64::from(character - b'0'),
            b'.' if places.is_none() => places = Some(body.len() - offset - 1),
            _ => return None,
        }
    }
    Some(match places {
        None => Number::Integer(Integer::Small(if negative { -digits } else { digits })),
        Some(places) => Number::Real(digits as f64 / if negative { -TENS[places] } else { TENS[places] }),
    })
}

#[inline(never)]
fn any_number(text: &[u8]) -> Option<Number> {
    if let [b'&', name @ ..] = text {
        return dialect::constant_named(name).map(Number::Real);
    }
    let (negative, body) = split_sign(trim_spaces(text));
    let (whole, rest) = split_digits(body);
    match rest {
        [] if whole.is_empty() => None,
        [] => integer(negative, whole, 10),
        [b'r' | b'R', digits @ ..] => {
            let radix =
                u32::try_from(saturating_decimal(whole)).ok().filter(|radix| (2..=36).contains(radix))?;
            integer(negative, digits, radix)
        }
        [suffix] if let Some(scale) = dialect::suffix_scale(*suffix).filter(|_| !whole.is_empty()) => {
            Some(Number::Integer(integer(negative, whole, 10)?.truncated()?.multiply(Integer::Small(scale))))
        }
        _ => real(whole, rest).map(|real| Number::Real(if negative { -real } else { real })),
    }
}

fn trim_spaces(mut text: &[u8]) -> &[u8] {
    while let [b' ' | b'\t'..=b'\r', rest @ ..] | [rest @ .., b' ' | b'\t'..=b'\r'] = text {
        text = rest;
    }
    text
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'+' | b'-'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(text.len()))
}

fn saturating_decimal(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |n: i64, digit| n.saturating_mul(10).saturating_add((digit - b'0').into()))
}

#[inline]
fn integer(negative: bool, digits: &[u8], radix: u32) -> Option<Number> {
    let mut small: i64 = 0;
    for &digit in digits {
        let digit = char::from(digit).to_digit(radix)?;
        match small.checked_mul(radix.into()).and_then(|scaled| scaled.checked_add(digit.into())) {
            Some(next) => small = next,
            None => return large::parse(negative, digits, radix).map(Number::Integer),
        }
    }
    Some(Number::Integer(Integer::Small(if negative { -small } else { small })))
}

/// `rest` is what follows the digits of the whole part.
fn real(whole: &[u8], rest: &[u8]) -> Option<f64> {
    let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split_digits);
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let exponent = match rest {
        [] => 0,
        [b'e' | b'E', signed @ ..] => {
            let (negative, unsigned) = split_sign(signed);
            let (digits @ [_, ..], []) = split_digits(unsigned) else { return None };
            let size =
                Some(saturating_decimal(digits)).filter(|&size| size <= dialect::largest_exponent())?;
            if negative { -size } else { size }
        }
        _ => return None,
    };
    let zeros = whole.iter().chain(fraction).take_while(|&&digit| digit == b'0').count();
    let scale = exponent.saturating_add(whole.len() as i64 - zeros as i64);
    if scale.unsigned_abs() > LARGEST_SCALE {
        return (scale < 0).then_some(0.0);
    }
    Some(scaled(whole.iter().chain(fraction).skip(zeros), scale)).filter(|real| real.is_finite())
}

/// The digits as a fraction, times a power of ten. Icon drops the digits past 53 bits and rounds the power, so
/// beyond 15 digits or 10^22 its result may not be the nearest real. Programs can see that, so this agrees.
fn scaled<'a>(digits: impl Iterator<Item = &'a u8>, scale: i64) -> f64 {
    const EXACT_LIMIT: f64 = (1u64 << 53) as f64;
    let (mut mantissa, mut tens) = (0.0, scale);
    for &digit in digits {
        if mantissa >= EXACT_LIMIT {
            break;
        }
        (mantissa, tens) = (mantissa * 10.0 + f64::from(digit - b'0'), tens - 1);
    }
    let fives = integer_power(5.0, tens.abs());
    (if tens < 0 { mantissa / fives } else { mantissa * fives }) * integer_power(2.0, tens)
}
