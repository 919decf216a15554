//! `entab` and `detab`. Columns count from 1, and backspaces can take them below that.

use super::first_and_rest;
use super::parameter::{Parameter, Small, Str};
use crate::memory::heap;
use crate::value::{Error, Outcome, Value};

/// The stops given, in ascending order. The distance between the last two repeats without end.
struct Stops(Vec<i64>);

impl Stops {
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

    fn after(&self, column: i64) -> i64 {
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

pub fn detab(arguments: &[Value]) -> Outcome {
    let (s, stops) = first_and_rest(arguments);
    let (s, stops) = (Str::take(s)?, Stops::new(stops)?);
    if memchr::memchr(b'\t', s).is_none() {
        return Ok(Value::text(s));
    }
    let runs = || {
        s.iter().scan(1, |column, &character| {
            let start = std::mem::replace(column, stops.column_after(*column, character));
            Some(if character == b'\t' { (b' ', column.abs_diff(start) as usize) } else { (character, 1) })
        })
    };
    heap::try_string_with(runs().fold(0, |length: usize, (_, count)| length.saturating_add(count)), |out| {
        let mut filled = 0;
        for (character, count) in runs() {
            out[filled..filled + count].fill(character);
            filled += count;
        }
    })
}

pub fn entab(arguments: &[Value]) -> Outcome {
    let (s, stops) = first_and_rest(arguments);
    let (s, stops) = (Str::take(s)?, Stops::new(stops)?);
    let mut out = Vec::with_capacity(s.len());
    let mut column: i64 = 1;
    for run in s.chunk_by(|&left, &right| left == b' ' && right == b' ') {
        if let [character] = *run {
            out.push(character);
            column = stops.column_after(column, character);
            continue;
        }
        let end = column.saturating_add(run.len() as i64);
        let mut stop = stops.after(column);
        // A tab that would stand for one space is used only if another tab follows it.
        if stop.abs_diff(column) > 1 || stops.after(stop) <= end {
            while column < stop && stop <= end {
                out.push(b'\t');
                (column, stop) = (stop, stops.after(stop));
            }
        }
        out.resize(out.len() + (end - column) as usize, b' ');
        column = end;
    }
    Ok(Value::string(&out))
}
