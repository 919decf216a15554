//! Functions that build strings. A result that is part of an argument shares its characters.

use super::parameter::{Cset, Parameter};
use super::{invalid, non_negative};
use crate::memory::heap;
use crate::operations::convert::has_member;
use crate::value::{Error, Outcome, Short, Value};

pub fn char(i: i64) -> Outcome {
    Ok(Value::string(&[u8::try_from(i).map_err(|_| invalid(i))?]))
}

pub fn ord(s: &'static [u8]) -> Result<i64, Error> {
    match *s {
        [character] => Ok(character.into()),
        _ => Err(invalid(Value::text(s))),
    }
}

pub fn concatenate(x: &'static [u8], y: &'static [u8]) -> Value {
    crate::operations::strings::join(Value::text(x), Value::text(y))
}

/// Fills `out` with copies of `pattern`, the first of which begins `phase` characters in.
fn tile(out: &mut [u8], pattern: &[u8], phase: usize) {
    match *pattern {
        [] => out.fill(b' '),
        [character] => out.fill(character),
        _ => {
            let mut filled = out.len().min(pattern.len());
            let (tail, head) = (&pattern[phase..], &pattern[..phase]);
            out.iter_mut().zip(tail.iter().chain(head)).for_each(|(slot, &character)| *slot = character);
            while filled < out.len() {
                let count = filled.min(out.len() - filled);
                out.copy_within(..count, filled);
                filled += count;
            }
        }
    }
}

/// Padding on the left begins with a whole copy of the pad, and padding on the right ends with one.
#[inline(always)]
fn padded(s: &[u8], before: usize, width: usize, pad: &[u8]) -> Outcome {
    let short = || {
        let &[pad] = pad else { return None };
        Some(
            heap::Scribe::new().repeat(pad, before)?.text(s)?.repeat(pad, width - before - s.len())?.finish(),
        )
    };
    short().map_or_else(|| tiled(s, before, width, pad), Ok)
}

#[inline(never)]
fn tiled(s: &[u8], before: usize, width: usize, pad: &[u8]) -> Outcome {
    heap::try_string_with(width, |out| {
        let (left, rest) = out.split_at_mut(before);
        let (middle, right) = rest.split_at_mut(s.len());
        tile(left, pad, 0);
        heap::copy_bytes(middle, s);
        let phase = if pad.len() > 1 { (pad.len() - right.len() % pad.len()) % pad.len() } else { 0 };
        tile(right, pad, phase);
    })
}

#[inline(always)]
pub fn left(s: &'static [u8], n: i64, pad: &[u8]) -> Outcome {
    let width = non_negative(n)?;
    s.get(..width).map_or_else(|| padded(s, 0, width, pad), |part| Ok(Value::text(part)))
}

#[inline(always)]
pub fn right(s: &'static [u8], n: i64, pad: &[u8]) -> Outcome {
    let width = non_negative(n)?;
    match s.len().checked_sub(width) {
        Some(excess) => Ok(Value::text(&s[excess..])),
        None => padded(s, width - s.len(), width, pad),
    }
}

/// An odd character out is added on the right, or removed from the left.
#[inline(always)]
pub fn center(s: &'static [u8], n: i64, pad: &[u8]) -> Outcome {
    let width = non_negative(n)?;
    match s.len().checked_sub(width) {
        Some(excess) => Ok(Value::text(&s[excess.div_ceil(2)..][..width])),
        None => padded(s, (width - s.len()) / 2, width, pad),
    }
}

pub fn repl(s: &'static [u8], n: i64) -> Outcome {
    /// Icon calls a longer result invalid, rather than too large for memory.
    const LONGEST: usize = (1 << 60) - 1;
    let length = non_negative(n)?
        .checked_mul(s.len())
        .filter(|&length| length <= LONGEST)
        .ok_or_else(|| invalid(n))?;
    match s.get(..length) {
        Some(part) => Ok(Value::text(part)),
        None if let Some(result) = repeated_short(s, length) => Ok(result),
        None => heap::try_string_with(length, |out| tile(out, s, 0)),
    }
}

#[inline(always)]
fn repeated_short(s: &[u8], length: usize) -> Option<Value> {
    if let [character] = *s {
        return Some(heap::Scribe::new().repeat(character, length)?.finish());
    }
    let piece = Short::read(s).filter(|_| length <= Short::LONGEST)?;
    let mut whole = piece;
    while whole.length < length {
        whole = whole.then(piece)?;
    }
    whole.store_over(&[])
}

pub fn reverse(s: &'static [u8]) -> Value {
    if s.len() <= 1 {
        return Value::text(s);
    }
    if let Some(short) = Short::read(s) {
        return short.reversed().store();
    }
    heap::string_with(s.len(), |out| {
        let ((words, rest), (first, last_words)) = (out.as_chunks_mut::<8>(), s.as_rchunks::<8>());
        for (to, &from) in words.iter_mut().zip(last_words.iter().rev()) {
            *to = u64::from_le_bytes(from).to_be_bytes();
        }
        rest.iter_mut().zip(first.iter().rev()).for_each(|(to, &from)| *to = from);
    })
}

/// Blanks often fill a wide column, so they are taken eight at a time.
fn without_trailing_blanks(mut s: &'static [u8]) -> &'static [u8] {
    while let Some(&last) = s.last_chunk::<8>() {
        let blanks = (u64::from_le_bytes(last) ^ u64::from_le_bytes([b' '; 8])).leading_zeros() as usize / 8;
        s = &s[..s.len() - blanks];
        if blanks < 8 {
            return s;
        }
    }
    &s[..s.iter().rposition(|&character| character != b' ').map_or(0, |last| last + 1)]
}

pub fn trim(s: &'static [u8], c: Value) -> Result<&'static [u8], Error> {
    if c.is_null() {
        return Ok(without_trailing_blanks(s));
    }
    let trimmed = Cset::take(c)?;
    Ok(&s[..s.iter().rposition(|&character| !has_member(&trimmed, character)).map_or(0, |last| last + 1)])
}
