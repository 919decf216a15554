//! The kinds of file that facilities provide.

use std::any::Any;
use std::ffi::c_int;
use std::time::Instant;

use iconlift_abi::Facility;

use super::Buffered;
use crate::program;
use crate::value::{Cursor, Error, File, Outcome, Value};

/// An open file that is more than a descriptor. Each method's default is what a file without that ability does.
///
/// While a method waits, another thread may use the same file, and so may a signal's handler if the wait is
/// `wait_for`. So a method holds no borrow across `wait_for`, and across `blocking` only that of an `Exclusive`.
pub trait Device: Any {
    fn type_name(&self) -> &'static str {
        "file"
    }

    /// `None` for `file(name)`.
    fn image(&self) -> Option<Vec<u8>> {
        None
    }

    fn serial(&self) -> Option<i64> {
        None
    }

    /// Gives the collector each Icon value that the device holds. It is called after closing too.
    fn trace(&self, _mark: &mut dyn FnMut(Value)) {}

    /// Fills the buffer behind `Buffered`. Zero is the end, or a failure that has been noted.
    fn receive(&self, _room: &mut [u8]) -> Result<usize, Error> {
        Ok(0)
    }

    /// A string, or failure.
    fn read_line(&self, input: Buffered) -> Outcome {
        input.line()
    }

    /// A string, or failure.
    fn read_bytes(&self, input: Buffered, count: usize) -> Outcome {
        input.bytes(count)
    }

    /// Whether `ready` gives one byte at a time.
    fn is_read_by_bytes(&self) -> bool {
        false
    }

    /// Steps the cursor of `!`. Zero starts and ends it.
    fn advance(&self, cursor: u64) -> u64 {
        cursor + 1
    }

    /// The result of `!` at a cursor: a string, or failure.
    fn element(&self, input: Buffered, _cursor: u64) -> Outcome {
        self.read_line(input)
    }

    /// Takes all of one call's output. Gives null or failure.
    fn write(&self, _bytes: &[u8]) -> Outcome {
        Err(Error::new(213))
    }

    /// Whether `write` gets each argument, and the newline, in a call of its own.
    fn writes_arguments_apart(&self) -> bool {
        false
    }

    fn flush(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Called once, by `close` or at exit. Gives an integer, failure, or null to stand for the file.
    fn close(&self) -> Outcome {
        Ok(Value::NULL)
    }

    /// Whether the program's end must close it.
    fn closes_at_exit(&self) -> bool {
        false
    }

    /// Whether a forked child may go on with it. Otherwise the child's end leaves it alone.
    fn serves_children(&self) -> bool {
        false
    }

    /// Called before the program does what `Handover` says, either of which may fail.
    fn hand_over(&self, _handover: Handover) -> Result<(), Error> {
        Ok(())
    }

    /// `position` is as `seek` takes it.
    fn seek(&self, _position: i64) -> Result<bool, Error> {
        Ok(false)
    }

    /// How many bytes have been received or written.
    fn offset(&self) -> Option<i64> {
        None
    }

    /// What `select` waits on, and what `fcntl`, `stat` and redirection use.
    fn descriptor(&self) -> Option<c_int> {
        None
    }

    /// Asked before each of `select`'s waits.
    fn awaited(&self) -> Awaited {
        Awaited::INPUT
    }

    /// Whether `select` reports it. It is asked before any wait, and again when the descriptor `is_readable`.
    fn is_ready(&self, is_readable: bool) -> bool {
        is_readable
    }

    /// Null, a number, a string, a new record of those, or failure.
    fn fetch(&self, file: File, _key: Value) -> Outcome {
        Err(Error::with(190, file.into()))
    }

    /// `f[key]`: null, a small integer, a string, or failure.
    fn subscript(&self, file: File, _key: Value) -> Outcome {
        Err(Error::with(114, file.into()))
    }

    /// Whether `f[key]` is a variable, which `insert` assigns to.
    fn has_variables(&self) -> bool {
        false
    }

    /// Gives null or failure, as do `delete` and `member`.
    fn insert(&self, file: File, _key: Value, _value: Value) -> Outcome {
        Err(Error::with(122, file.into()))
    }

    fn delete(&self, file: File, _key: Value) -> Outcome {
        Err(Error::with(1208, file.into()))
    }

    fn member(&self, file: File, _key: Value) -> Outcome {
        Err(Error::with(122, file.into()))
    }

    /// The next result of `key`: a string, or failure.
    fn key(&self, file: File, _cursor: &mut Cursor) -> Outcome {
        Err(Error::with(122, file.into()))
    }

    /// A string, or failure.
    fn pop(&self, file: File) -> Outcome {
        Err(Error::with(1213, file.into()))
    }

    /// Takes a string that `Attrib` was given. Gives a small integer, a string, or failure.
    fn attribute(&self, file: File, _setting: Value) -> Outcome {
        Err(Error::with(121, file.into()))
    }

    /// For a window: takes the next event, if one has come.
    fn waiting_event(&self) -> Result<Option<Value>, Error> {
        Ok(None)
    }

    /// A count, or failure.
    fn size(&self, file: File) -> Outcome {
        Err(Error::with(1100, file.into()))
    }
}

/// When `select` is to ask again whether a device is ready: at one of `poll`'s events, or at a deadline.
#[derive(Clone, Copy)]
pub struct Awaited {
    pub events: i16,
    pub deadline: Option<Instant>,
}

impl Awaited {
    pub const INPUT: Awaited = Awaited { events: libc::POLLIN, deadline: None };
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Handover {
    Fork,
    Exec,
}

/// What `open` was given.
pub struct Request<'a> {
    pub name: &'static [u8],
    pub mode: &'static [u8],
    /// The arguments after the mode.
    pub attributes: &'a [Value],
}

impl Request<'_> {
    pub fn has(&self, letter: u8) -> bool {
        self.mode.iter().any(|own| own.eq_ignore_ascii_case(&letter))
    }

    /// Raises error 209 if the mode has any other letter.
    pub fn allow_only(&self, letters: &[u8]) -> Result<(), Error> {
        match self.mode.iter().all(|letter| letters.contains(&letter.to_ascii_lowercase())) {
            true => Ok(()),
            false => Err(Error::with(209, Value::text(self.mode))),
        }
    }
}

/// Gives a file or failure.
pub type Opener = fn(&Request) -> Outcome;

/// `None` if the program does not carry the facility.
pub fn opener(facility: Facility) -> Option<Opener> {
    // SAFETY: the table holds zero, which is `None`, or the address of a function that `opener!` defined.
    unsafe { std::mem::transmute::<usize, Option<Opener>>(program::get().openers[facility as usize]) }
}
