//! `entab` and `detab`. Columns count from 1, and backspaces can take them below that.

use super::first_and_rest;
use super::parameter::{Parameter, Small, Str};
use crate::memory::heap::{self, Scribe};
use crate::value::{Error, Outcome, Short, Value};

/// The stops given, in ascending order. The distance between the last two repeats without end.
struct Stops(Vec<i64>);

impl Stops {
    #[inline(always)]
    fn new(arguments: &[Value]) -> Result<Stops, Error> {
        let mut stops = Vec::with_capacity(arguments.len());
        for &argument in arguments {
            let stop = Small::take(argument)?;
            if stops.last().is_some_and(|&previous| stop <= previous) {
                return Err(Error::with(210, stop.into()));
            }
            stops.push(stop);
        }
        match stops.first() {
            Some(&first) if first <= 1 => Err(Error::with(210, first.into())),
            _ => Ok(Stops(stops)),
        }
    }

    #[inline(always)]
    fn after(&self, column: i64) -> i64 {
        if self.0.is_empty() && column > 0 { ((column - 1) | 7) + 2 } else { self.after_any(column) }
    }

    fn after_any(&self, column: i64) -> i64 {
        if let Some(&stop) = self.0.get(self.0.partition_point(|&stop| stop <= column)) {
            return stop;
        }
        let (origin, interval) = match self.0[..] {
            [] => (1, 8),
            [only] => (1, only - 1),
            [.., previous, last] => (previous, last - previous),
        };
        (column - (column - origin) % interval).saturating_add(interval)
    }

    #[inline(always)]
    fn column_after(&self, column: i64, character: u8) -> i64 {
        match character {
            b'\t' => self.after(column),
            b'\n' | b'\r' => 1,
            b'\x08' => column - 1,
            b' '..=b'~' => column.saturating_add(1),
            _ => column,
        }
    }
}

/// How many characters at the start take one column each. With `BLANKS`, the first of two blanks ends them too.
#[inline(always)]
fn plain_length<const BLANKS: bool>(s: &[u8]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let mut length = 0;
    loop {
        // The zeros after the string's end are not plain.
        let word = s[length..]
            .first_chunk()
            .map_or_else(|| Short::start_of(&s[length..]).words()[0], |&chunk| u64::from_le_bytes(chunk));
        // Adding carries into a byte's top bit if its other seven reach the bound.
        let reaches = |bound: u8| (word & (0x7f * ONES)) + u64::from(0x80 - bound) * ONES;
        let blanks = if BLANKS { reaches(b' ') & !reaches(b'!') & !word } else { 0 };
        let stops = (!reaches(b' ') | reaches(0x7f) | word | blanks & blanks >> 8) & (0x80 * ONES);
        if stops != 0 {
            return length + stops.trailing_zeros() as usize / 8;
        }
        // The last may be the first of two blanks.
        length += 8 - usize::from(BLANKS);
    }
}

pub fn detab(arguments: &[Value]) -> Outcome {
    let (s, stops) = first_and_rest(arguments);
    let (s, stops) = (Str::take(s)?, Stops::new(stops)?);
    // Each piece is some characters to copy, and how many blanks follow them.
    let pieces = |visit: &mut dyn FnMut(&[u8], usize)| {
        let (mut column, mut start, mut offset) = (1i64, 0, 0);
        loop {
            let plain = plain_length::<false>(&s[offset..]);
            (column, offset) = (column.saturating_add(plain as i64), offset + plain);
            let Some(&character) = s.get(offset) else { return visit(&s[start..], 0) };
            let next = stops.column_after(column, character);
            if character == b'\t' {
                visit(&s[start..offset], next.abs_diff(column) as usize);
                start = offset + 1;
            }
            (column, offset) = (next, offset + 1);
        }
    };
    if !s.contains(&b'\t') {
        return Ok(Value::text(s));
    }
    let mut scribe = Some(Scribe::new());
    pieces(&mut |text, blanks| {
        scribe = scribe.take().and_then(|scribe| scribe.text(text)?.repeat(b' ', blanks))
    });
    if let Some(scribe) = scribe {
        return Ok(scribe.finish());
    }
    let mut length = 0usize;
    pieces(&mut |text, blanks| length = length.saturating_add(text.len()).saturating_add(blanks));
    heap::try_string_with(length, |out| {
        out.fill(b' ');
        let mut filled = 0;
        pieces(&mut |text, blanks| {
            heap::copy_bytes(&mut out[filled..], text);
            filled += text.len() + blanks;
        });
    })
}

pub fn entab(arguments: &[Value]) -> Outcome {
    let (s, stops) = first_and_rest(arguments);
    let (mut rest, stops) = (Str::take(s)?, Stops::new(stops)?);
    if plain_length::<true>(rest) == rest.len() {
        return Ok(Value::text(rest));
    }
    Ok(heap::string_within(rest.len(), |out| {
        let (mut column, mut filled) = (1i64, 0);
        loop {
            let plain = plain_length::<true>(rest);
            heap::copy_bytes(&mut out[filled..], &rest[..plain]);
            (column, filled, rest) = (column.saturating_add(plain as i64), filled + plain, &rest[plain..]);
            let Some(&character) = rest.first() else { return filled };
            let mut push = |character| (out[filled], filled) = (character, filled + 1);
            if character != b' ' {
                push(character);
                (column, rest) = (stops.column_after(column, character), &rest[1..]);
                continue;
            }
            let blanks = rest.iter().position(|&other| other != b' ').unwrap_or(rest.len());
            let (end, mut stop) = (column.saturating_add(blanks as i64), stops.after(column));
            // A tab that would stand for one space is used only if another tab follows it.
            if stop.abs_diff(column) > 1 || stops.after(stop) <= end {
                while column < stop && stop <= end {
                    push(b'\t');
                    (column, stop) = (stop, stops.after(stop));
                }
            }
            (column..end).for_each(|_| push(b' '));
            (column, rest) = (end, &rest[blanks..]);
        }
    }))
}
