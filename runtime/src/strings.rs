//! Concatenation, and replacing part of a string.

use crate::convert;
use crate::error::{Error, Outcome};
use crate::heap::{self, copy_bytes};
use crate::value::Value;

/// Concatenates two strings.
#[inline(always)]
pub fn join(left: Value, right: Value) -> Value {
    let (first, second) = (left.bytes(), right.bytes());
    if first.is_empty() {
        right
    } else if second.is_empty() {
        left
    } else {
        heap::rejoin(first, second)
            .unwrap_or_else(|| heap::extend_string(first, second.len(), |room| copy_bytes(room, second)))
    }
}

/// Concatenates strings, csets and numbers in one allocation, or in none if the first can be extended.
#[inline]
pub fn join_all(parts: &[Value]) -> Outcome {
    let (left, rest) = match parts {
        [first, rest @ ..] if first.as_string().is_some() => (first.bytes(), rest),
        _ => (&[][..], parts),
    };
    let mut added = 0usize;
    for part in rest {
        added = added.saturating_add(match (part.as_string(), part.as_integer()) {
            (Some(bytes), _) => bytes.len(),
            (_, Some(integer)) => decimal_length(integer),
            _ => return convert_and_join(parts),
        });
    }
    if added == 0 {
        return Ok(Value::text(left));
    }
    Ok(heap::extend_string(left, added, |mut room| {
        for part in rest {
            let length = part.as_integer().map_or(part.bytes().len(), decimal_length);
            let (place, after) = room.split_at_mut(length);
            match part.as_integer() {
                Some(integer) => write_decimal(integer, place),
                None => copy_bytes(place, part.bytes()),
            }
            room = after;
        }
    }))
}

#[inline]
fn decimal_length(integer: i64) -> usize {
    usize::from(integer < 0) + 1 + integer.unsigned_abs().checked_ilog10().unwrap_or(0) as usize
}

/// Fills a place of exactly the right length. Copying from a buffer would stall on the digits just stored.
#[inline]
fn write_decimal(integer: i64, place: &mut [u8]) {
    let mut rest = integer.unsigned_abs();
    for digit in place.iter_mut().rev() {
        *digit = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
    if integer < 0 {
        place[0] = b'-';
    }
}

#[inline(never)]
fn convert_and_join(parts: &[Value]) -> Outcome {
    let strings = parts.iter().map(|&part| convert::to_string(part).ok_or(Error::with(103, part)));
    join_all(&strings.collect::<Result<Vec<_>, _>>()?)
}

/// `whole` with `length` characters at `offset` replaced by the string `part`.
pub fn splice(whole: Value, part: Value, offset: usize, length: usize) -> Outcome {
    let text = whole.as_string().ok_or(Error::with(103, whole))?;
    let after = text.get(offset + length..).ok_or(Error::new(205))?;
    let (before, part) = (&text[..offset], part.bytes());
    Ok(heap::string_with(before.len() + part.len() + after.len(), |room| {
        copy_bytes(room, before);
        copy_bytes(&mut room[before.len()..], part);
        copy_bytes(&mut room[before.len() + part.len()..], after);
    }))
}

/// Negative, zero or positive, as two strings order.
#[inline]
pub fn compare(left: &[u8], right: &[u8]) -> i64 {
    match (left.first(), right.first()) {
        // Most comparisons end at the first character, sooner than a call to `memcmp` could begin.
        (Some(&first), Some(&second)) if first != second => i64::from(first) - i64::from(second),
        _ => left.cmp(right) as i64,
    }
}
