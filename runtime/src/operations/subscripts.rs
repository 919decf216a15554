//! Selecting elements: `x[i]`, `x[i:j]`, `?x` and `!x`.

use super::{convert, large, random};
use crate::io;
use crate::memory::thread_state;
use crate::program::dialect;
use crate::value::{Error, Outcome, Shared, Value, View};

/// The offset that an Icon position names in a string or list of some length.
#[inline]
pub fn position(position: i64, length: usize) -> Option<usize> {
    let offset = if position > 0 { position - 1 } else { position + length as i64 };
    (offset as usize <= length).then_some(offset as usize)
}

/// An operand as a position. A large integer is a position too, but lies outside everything.
#[inline(always)]
pub fn to_position(operand: Value) -> Result<i64, Error> {
    if let Some(position) = convert::to_small(operand) {
        return Ok(position);
    }
    convert::to_integer(operand).map(|_| i64::MAX).ok_or(Error::with(101, operand))
}

#[inline]
pub fn index_in(subscript: i64, length: usize) -> Option<usize> {
    position(subscript, length).filter(|&index| index < length)
}

#[inline(always)]
fn to_text(value: Value, error: i64) -> Result<&'static [u8], Error> {
    convert::to_string(value).map(Value::bytes).ok_or(Error::with(error, value))
}

/// The index that `container[key]` names, or `None` if it fails. For a key that a table lacks it is -1.
#[inline(always)]
pub fn locate(container: Value, key: Value) -> Result<Option<i64>, Error> {
    let index = match container.view() {
        View::Table(table) => return Ok(Some(table.find(key).map_or(-1, |index| index as i64))),
        View::List(list) => index_in(to_position(key)?, list.len()),
        View::Record(record) => match convert::to_small(key) {
            Some(subscript) => index_in(subscript, record.cells().len()),
            None => record.field_named(to_text(key, 101)?),
        },
        View::File(_) if dialect::has_unicon_errors() => {
            return to_text(key, 103).and(Err(Error::with(114, container)));
        }
        _ => {
            let length = to_text(container, 114)?.len();
            index_in(to_position(key)?, length)
        }
    };
    Ok(index.map(|index| index as i64))
}

/// The element at an index, or failure if it is no longer there. A table gives its default instead.
#[inline(always)]
pub fn fetch(container: Value, index: usize) -> Value {
    let element = match container.view() {
        View::List(list) => list.get(index),
        View::Table(table) => Some(table.entry_at(index).map_or(table.default(), |entry| entry.1)),
        View::Record(record) => record.cells().get(index).map(Shared::load),
        View::Set(set) => set.member_at(index),
        View::String(text) => text.get(index).copied().map(Value::character),
        _ => convert::to_string(container)
            .and_then(|text| text.bytes().get(index).copied().map(Value::character)),
    };
    element.unwrap_or(Value::FAILURE)
}

pub fn subscript(container: Value, key: Value) -> Outcome {
    let container = container
        .as_integer()
        .filter(|_| key.as_integer().is_some())
        .map_or(container, convert::integer_text);
    if let View::Table(table) = container.view() {
        return Ok(table.get(key).unwrap_or(table.default()));
    }
    Ok(locate(container, key)?.map_or(Value::FAILURE, |index| fetch(container, index as usize)))
}

pub fn section(whole: Value, from: Value, to: Value) -> Outcome {
    let text = if whole.as_list().is_some() { &[] } else { to_text(whole, 110)? };
    let (start, end) = (to_position(from)?, to_position(to));
    // A large first position fails before the second is looked at.
    if end.is_err() && convert::to_small(from).is_none() {
        return Ok(Value::FAILURE);
    }
    let (from, to) = (start, end?);
    let between = |length| {
        position(from, length).zip(position(to, length)).map(|(from, to)| from.min(to)..from.max(to))
    };
    let part = match whole.as_list() {
        Some(list) => list.section(between).map(Value::from),
        None => between(text.len()).map(|range| Value::text(&text[range])),
    };
    Ok(part.unwrap_or(Value::FAILURE))
}

/// `?x`.
pub fn random(operand: Value) -> Outcome {
    let container = match operand.view() {
        View::String(_) | View::List(_) | View::Set(_) | View::Table(_) | View::Record(_) => operand,
        View::Cset(_) => Value::text(to_text(operand, 113)?),
        _ => return random_number(convert::to_integer(operand).ok_or(Error::with(113, operand))?),
    };
    match random_cursor(container) {
        0 => Ok(Value::FAILURE),
        // SAFETY: the cursor is a random one.
        cursor => unsafe { element(container, cursor, 0) },
    }
}

fn random_number(limit: Value) -> Outcome {
    match limit.view() {
        View::Integer(0) => Ok(Value::real(random::fraction())),
        View::Integer(limit @ 1..) => Ok(Value::integer(random::below(limit as usize) as i64 + 1)),
        View::Large(limit) => Ok(large::random(limit)),
        _ => Err(Error::with(205, limit)),
    }
}

/// The cursor of the element that `?x` picks, or zero, without stepping `&random`, if there is none.
#[inline]
pub fn random_cursor(container: Value) -> u64 {
    match container.view() {
        View::Set(set) if set.len() > 0 => set.pick(random::fraction()),
        View::Table(table) if table.len() > 0 => table.pick(random::fraction()),
        _ => match indexed_length(container) {
            0 => 0,
            length => random::below(length) as u64 + 1,
        },
    }
}

/// The size of a list, record or string, and zero for anything else.
#[inline]
fn indexed_length(container: Value) -> usize {
    match container.view() {
        View::List(list) => list.len(),
        View::Record(record) => record.cells().len(),
        _ => container.bytes().len(),
    }
}

/// The operand of `!`, converted to a string if it is not a structure or a file.
#[inline]
pub fn iterable(operand: Value) -> Outcome {
    match operand.view() {
        View::String(_) | View::List(_) | View::Set(_) | View::Table(_) | View::Record(_) => Ok(operand),
        View::File(file) if io::is_readable(file) => Ok(operand),
        View::File(_) => Err(Error::with(212, operand)),
        _ => to_text(operand, 116).map(Value::text),
    }
}

/// Begins an iteration.
#[inline]
pub fn horizon(iterable: Value) -> usize {
    match iterable.view() {
        View::Set(set) => set.horizon(),
        View::Table(table) => table.horizon(),
        _ => 0,
    }
}

/// Steps an iteration. Zero starts and ends it.
///
/// # Safety
/// The horizon and cursor must be those of an iteration of `iterable`.
#[inline]
pub unsafe fn advance(iterable: Value, cursor: u64, horizon: usize) -> u64 {
    match iterable.view() {
        // SAFETY: the caller's promise.
        View::Set(set) => unsafe { set.advance(cursor, horizon) },
        // SAFETY: likewise.
        View::Table(table) => unsafe { table.advance(cursor, horizon) },
        View::File(file) => io::advance(file, cursor),
        _ if cursor < indexed_length(iterable) as u64 => cursor + 1,
        _ => 0,
    }
}

/// # Safety
/// As for `advance`, or else the horizon must be zero and the cursor from `random_cursor`.
#[inline]
pub unsafe fn element(iterable: Value, cursor: u64, horizon: usize) -> Outcome {
    let number = match iterable.view() {
        View::File(file) => return io::element(file, cursor),
        View::Set(set) if thread_state::is_shared() => {
            // SAFETY: the caller's promise.
            return Ok(unsafe { set.member_at_cursor(cursor, horizon) }.unwrap_or(Value::FAILURE));
        }
        View::Table(table) if thread_state::is_shared() => {
            // SAFETY: the caller's promise.
            let entry = unsafe { table.entry_at_cursor(cursor, horizon) };
            return Ok(entry.map_or(Value::FAILURE, |(_, value)| value));
        }
        View::Set(_) | View::Table(_) => cursor as u32 as usize,
        _ => cursor as usize,
    };
    Ok(fetch(iterable, number.wrapping_sub(1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_lie_between_characters() {
        let offsets = [1, 4, 5, 0, -3, -4, i64::MIN, i64::MAX].map(|at| position(at, 3));
        assert_eq!(offsets, [Some(0), Some(3), None, Some(3), Some(0), None, None, None]);
    }

    #[test]
    fn operands_are_converted() {
        let number = Value::integer(9876);
        assert_eq!(subscript(number, Value::text(b"-1")).unwrap().bytes(), b"6");
        assert_eq!(section(number, Value::integer(0), Value::real(2.5)).unwrap().bytes(), b"876");
        assert!(subscript(number, Value::text(b"99999999999999999999")).unwrap().is_failure());
        assert_eq!(subscript(number, Value::NULL).unwrap_err().number, 101);
        assert_eq!(subscript(Value::NULL, number).unwrap_err().number, 114);
        assert_eq!(random(Value::integer(-1)).unwrap_err().number, 205);
    }
}
