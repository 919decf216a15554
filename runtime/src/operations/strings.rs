//! Concatenation, and replacing part of a string.

use super::convert;
use crate::machine;
use crate::memory::heap::{self, Scribe, copy_bytes};
use crate::value::{Error, Outcome, Value};

/// Concatenates two strings.
#[inline(always)]
pub fn join(left: Value, right: Value) -> Value {
    let (first, second) = (left.bytes(), right.bytes());
    if first.is_empty() {
        right
    } else if second.is_empty() {
        left
    } else {
        let short = || Some(Scribe::after(first)?.text(second)?.finish());
        heap::rejoin(first, second).or_else(short).unwrap_or_else(|| join_long(first, second))
    }
}

#[inline(never)]
fn join_long(first: &'static [u8], second: &[u8]) -> Value {
    heap::extend_string(first, second.len(), |room| copy_bytes(room, second))
}

#[inline(always)]
fn join_short(left: &'static [u8], rest: &[Value]) -> Option<Value> {
    let add = |scribe: Scribe, part: &Value| match (part.as_string(), part.as_integer()) {
        (Some(text), _) => scribe.text(text),
        (_, Some(integer)) => {
            let length = decimal_length(integer);
            scribe.piece(length, |room| write_decimal(integer, &mut room[..length]))
        }
        _ => None,
    };
    Some(rest.iter().try_fold(Scribe::after(left)?, add)?.finish())
}

/// Concatenates strings, csets and numbers in one allocation, or in none if the first can be extended.
#[inline]
pub fn join_all(parts: &[Value]) -> Outcome {
    let (left, rest) = match parts {
        [first, rest @ ..] if first.as_string().is_some() => (first.bytes(), rest),
        _ => (&[][..], parts),
    };
    join_short(left, rest).map_or_else(|| join_any(parts, left, rest), Ok)
}

#[inline(never)]
fn join_any(parts: &[Value], left: &'static [u8], rest: &[Value]) -> Outcome {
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
    let spell = |part: Value| convert::to_string(part).ok_or(Error::with(103, part));
    parts.iter().try_fold(Value::EMPTY, |whole, &part| Ok(join(whole, spell(part)?)))
}

/// `whole` with `length` characters at `offset` replaced by the string `part`.
pub fn splice(whole: Value, part: Value, offset: usize, length: usize) -> Outcome {
    let text = whole.as_string().ok_or(Error::with(103, whole))?;
    let after = text.get(offset + length..).ok_or(Error::new(205))?;
    let (before, part) = (&text[..offset], part.bytes());
    if let Some(scribe) = Scribe::new().text(before).and_then(|scribe| scribe.text(part)?.text(after)) {
        return Ok(scribe.finish());
    }
    Ok(heap::string_with(before.len() + part.len() + after.len(), |room| {
        copy_bytes(room, before);
        copy_bytes(&mut room[before.len()..], part);
        copy_bytes(&mut room[before.len() + part.len()..], after);
    }))
}

/// Negative, zero or positive, as two strings order.
#[inline]
pub fn compare(left: &[u8], right: &[u8]) -> i64 {
    if let (Some(first), Some(second)) = (machine::peek_words(left), machine::peek_words(right)) {
        // As big-endian numbers, with whatever follows the shorter string shifted out of both.
        let beyond = 8 * (16 - left.len().min(right.len()));
        let [first, second] = [first, second].map(|[low, high]| {
            (u128::from(low.swap_bytes()) << 64 | u128::from(high.swap_bytes())) >> beyond
        });
        return (first, left.len()).cmp(&(second, right.len())) as i64;
    }
    match (left.first(), right.first()) {
        // Most comparisons end at the first character, sooner than a call to `memcmp` could begin.
        (Some(&first), Some(&second)) if first != second => i64::from(first) - i64::from(second),
        _ => left.cmp(right) as i64,
    }
}
