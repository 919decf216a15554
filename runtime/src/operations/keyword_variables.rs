//! The keywords that can be assigned to.

use iconlift_abi::program::KeywordVariable;

use super::{convert, subscripts, windows};
use crate::memory::thread_state;
use crate::value::{Error, Outcome, Value};

/// Every keyword variable and its name, in the order of their numbers.
pub const ALL: [(KeywordVariable, &str); 18] = [
    (KeywordVariable::Subject, "&subject"),
    (KeywordVariable::Pos, "&pos"),
    (KeywordVariable::Random, "&random"),
    (KeywordVariable::Error, "&error"),
    (KeywordVariable::Trace, "&trace"),
    (KeywordVariable::Dump, "&dump"),
    (KeywordVariable::Progname, "&progname"),
    (KeywordVariable::Window, "&window"),
    (KeywordVariable::X, "&x"),
    (KeywordVariable::Y, "&y"),
    (KeywordVariable::Col, "&col"),
    (KeywordVariable::Row, "&row"),
    (KeywordVariable::Interval, "&interval"),
    (KeywordVariable::Eventcode, "&eventcode"),
    (KeywordVariable::Eventsource, "&eventsource"),
    (KeywordVariable::Eventvalue, "&eventvalue"),
    (KeywordVariable::Errno, "&errno"),
    (KeywordVariable::Syserr, "&syserr"),
];

const _: () = {
    let mut number = 0;
    while number < ALL.len() {
        assert!(ALL[number].0 as usize == number);
        number += 1;
    }
};

/// Those that the program's dialect has.
pub fn of_dialect() -> &'static [(KeywordVariable, &'static str)] {
    if crate::program::dialect::has_unicon_errors() { &ALL } else { &ALL[..KeywordVariable::Errno as usize] }
}

pub fn name(keyword: KeywordVariable) -> &'static str {
    ALL[keyword as usize].1
}

#[inline]
pub fn get(keyword: KeywordVariable) -> Value {
    let thread = thread_state::get();
    match keyword {
        KeywordVariable::Subject => thread.subject().get(),
        KeywordVariable::Pos => Value::integer(thread.offset().get() + 1),
        KeywordVariable::Random => thread.random().get().into(),
        KeywordVariable::Error => thread.convertible_errors.get().into(),
        KeywordVariable::Trace => thread.trace().get().into(),
        KeywordVariable::Dump => thread.dump.get().into(),
        KeywordVariable::Progname => thread.program_name.get(),
        KeywordVariable::Window => windows::subject_window(),
        KeywordVariable::X => windows::x().into(),
        KeywordVariable::Y => windows::y().into(),
        KeywordVariable::Col => windows::column().into(),
        KeywordVariable::Row => windows::row().into(),
        KeywordVariable::Interval => windows::interval().into(),
        KeywordVariable::Eventcode | KeywordVariable::Eventsource | KeywordVariable::Eventvalue => {
            thread.events[keyword as usize - KeywordVariable::Eventcode as usize].get()
        }
        KeywordVariable::Errno => thread.system_error.get().into(),
        KeywordVariable::Syserr => thread.raises_system_errors.get().into(),
    }
}

/// Gives null, or failure for a position outside the subject.
pub fn set(keyword: KeywordVariable, value: Value) -> Outcome {
    let thread = thread_state::get();
    let string = || convert::to_string(value).ok_or(Error::with(103, value));
    let integer = || convert::to_small(value).ok_or(Error::with(101, value));
    match keyword {
        KeywordVariable::Subject => {
            thread.subject().set(string()?);
            thread.offset().set(0);
        }
        KeywordVariable::Pos => match subscripts::position(integer()?, subject().len()) {
            Some(offset) => thread.offset().set(offset as i64),
            None => return Ok(Value::FAILURE),
        },
        KeywordVariable::Random => thread.random().set(integer()?),
        KeywordVariable::Error => thread.convertible_errors.set(integer()?),
        KeywordVariable::Trace => thread.trace().set(integer()?),
        KeywordVariable::Dump => thread.dump.set(integer()?),
        KeywordVariable::Progname => thread.program_name.set(string()?),
        KeywordVariable::Window => return windows::set_window(value),
        KeywordVariable::X
        | KeywordVariable::Y
        | KeywordVariable::Col
        | KeywordVariable::Row
        | KeywordVariable::Interval => return windows::set_event_keyword(keyword, value),
        KeywordVariable::Eventcode | KeywordVariable::Eventsource | KeywordVariable::Eventvalue => {
            thread.events[keyword as usize - KeywordVariable::Eventcode as usize].set(value)
        }
        KeywordVariable::Errno => thread.system_error.set(integer()?),
        KeywordVariable::Syserr => {
            thread.raises_system_errors.set(if value.is_null() { 0 } else { integer()? })
        }
    }
    Ok(Value::NULL)
}

#[inline]
pub fn subject() -> &'static [u8] {
    thread_state::get().subject().get().bytes()
}

/// `&pos - 1`.
#[inline]
pub fn offset() -> usize {
    thread_state::get().offset().get() as usize
}
