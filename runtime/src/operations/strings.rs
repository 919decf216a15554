//! Concatenation, and replacing part of a string.

use super::convert;
use crate::machine;
use crate::memory::heap::{self, Scribe, copy_bytes};
use crate::value::{Error, Outcome, Short, Value, digits};

/// Concatenates two strings. The commonest case makes no call, so that it saves no registers.
#[inline(always)]
pub fn join(left: Value, right: Value) -> Value {
    let (first, second) = (left.bytes(), right.bytes());
    let short = || {
        (first.len() + second.len() <= Short::LONGEST).then_some(())?;
        Short::read(first)?.then(Short::read(second)?)?.store_over(first)
    };
    short().unwrap_or_else(|| join_longer(left, right))
}

#[inline(never)]
fn join_longer(left: Value, right: Value) -> Value {
    let (first, second) = (left.bytes(), right.bytes());
    if first.is_empty() {
        right
    } else if second.is_empty() {
        left
    } else {
        let pieces = || Some(Scribe::after(first)?.text(second)?.finish());
        heap::rejoin(first, second).or_else(pieces).unwrap_or_else(|| join_long(first, second))
    }
}

/// Concatenates a string and an integer.
#[inline(always)]
pub fn join_integer(left: Value, right: i64) -> Value {
    let first = left.bytes();
    let quickly = || {
        let digits = digits::short(right)?;
        match Short::read(first).and_then(|start| start.then(digits)) {
            Some(whole) => whole.store_over(first),
            None => Some(add_short(Scribe::after(first)?, digits)?.finish()),
        }
    };
    quickly().unwrap_or_else(|| join_longer(left, convert::integer_text(right)))
}

#[inline(never)]
fn join_long(first: &'static [u8], second: &[u8]) -> Value {
    heap::extend_string(first, second.len(), |room| copy_bytes(room, second))
}

#[inline(always)]
fn add_short(scribe: Scribe, text: Short) -> Option<Scribe> {
    scribe.piece(text.length, |room| room[..Short::LONGEST].copy_from_slice(&text.bits.to_le_bytes()))
}

/// Joins in registers for as long as the result is short, and then straight into free text.
#[inline(always)]
fn join_pieces(left: &'static [u8], mut rest: &[Value]) -> Option<Value> {
    let scribe = match if left.is_empty() { Some(Short::EMPTY) } else { Short::read(left) } {
        Some(mut whole) => loop {
            let Some((part, others)) = rest.split_first() else { return whole.store_over(left) };
            let next = part.as_integer().map_or_else(|| Short::read(part.bytes()), digits::short);
            match next.and_then(|next| whole.then(next)) {
                Some(longer) => whole = longer,
                None if part.tag() == 0 => {}
                None => break add_short(Scribe::new(), whole)?,
            }
            rest = others;
        },
        None => Scribe::after(left)?,
    };
    let add = |scribe: Scribe, part: &Value| match part.as_string() {
        Some(text) => scribe.text(text),
        None => add_short(scribe, digits::short(part.as_integer()?)?),
    };
    Some(rest.iter().try_fold(scribe, add)?.finish())
}

/// Concatenates strings, csets and numbers in one allocation, or in none if the first can be extended.
#[inline]
pub fn join_all(parts: &[Value]) -> Outcome {
    let (left, rest) = match parts {
        [first, rest @ ..] if first.as_string().is_some() => (first.bytes(), rest),
        _ => (&[][..], parts),
    };
    join_pieces(left, rest).map_or_else(|| join_any(parts, left, rest), Ok)
}

#[inline(never)]
fn join_any(parts: &[Value], left: &'static [u8], rest: &[Value]) -> Outcome {
    let mut added = 0usize;
    for part in rest {
        added = added.saturating_add(match (part.as_string(), part.as_integer()) {
            (Some(bytes), _) => bytes.len(),
            (_, Some(integer)) => digits::length(integer),
            _ => return convert_and_join(parts),
        });
    }
    if added == 0 {
        return Ok(Value::text(left));
    }
    Ok(heap::extend_string(left, added, |mut room| {
        for part in rest {
            let length = part.as_integer().map_or(part.bytes().len(), digits::length);
            let (place, after) = room.split_at_mut(length);
            match part.as_integer() {
                Some(integer) => write_decimal(integer, place),
                None => copy_bytes(place, part.bytes()),
            }
            room = after;
        }
    }))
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
#[inline(always)]
pub fn splice(whole: Value, part: Value, offset: usize, length: usize) -> Outcome {
    let text = whole.bytes();
    let replaced = match *part.bytes() {
        [character] if length == 1 && offset < text.len() => match text.len() {
            ..=16 => heap::string_but_for::<1>(text, offset, character),
            17..=32 => heap::string_but_for::<2>(text, offset, character),
            33..=64 => heap::string_but_for::<4>(text, offset, character),
            _ => None,
        },
        _ => None,
    };
    replaced.map_or_else(|| splice_any(whole, part, offset, length), Ok)
}

#[inline(never)]
fn splice_any(whole: Value, part: Value, offset: usize, length: usize) -> Outcome {
    let text = whole.as_string().ok_or(Error::with(103, whole))?;
    let after = text.get(offset + length..).ok_or(Error::new(205))?;
    let (before, part) = (&text[..offset], part.bytes());
    if part.len() == length {
        return Ok(heap::string_with(text.len(), |room| {
            copy_bytes(room, text);
            copy_bytes(&mut room[offset..], part);
        }));
    }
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
#[inline(always)]
pub fn compare(left: &[u8], right: &[u8]) -> i64 {
    let (Some(first), Some(second)) = (machine::peek_words(left), machine::peek_words(right)) else {
        return compare_long(left, right);
    };
    let (same, first, second) =
        if first[0] == second[0] { (8, first[1], second[1]) } else { (0, first[0], second[0]) };
    let same_bits = (first ^ second).trailing_zeros() as usize & !7;
    if same + same_bits / 8 >= left.len().min(right.len()) {
        return left.len() as i64 - right.len() as i64;
    }
    let character = |word: u64| i64::from((word >> (same_bits % 64)) as u8);
    character(first) - character(second)
}

#[inline(never)]
fn compare_long(left: &[u8], right: &[u8]) -> i64 {
    match (left.first(), right.first()) {
        // Most comparisons end at the first character, sooner than a call to `memcmp` could begin.
        (Some(&first), Some(&second)) if first != second => i64::from(first) - i64::from(second),
        _ => left.cmp(right) as i64,
    }
}
