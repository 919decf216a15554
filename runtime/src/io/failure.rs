//! How a call says why it fails: through `&errno`, `&errornumber` and `&errortext`, which Icon leaves alone.
//!
//! Each function gives failure, or an error if `&syserr` asks for that.

use std::ffi::c_int;
use std::io;

use super::system;
use crate::memory::thread_state;
use crate::program::dialect;
use crate::value::{Error, Outcome, Value};

/// Whether a last error has a text of its own, in place of an offending value. Its number is then negated, or zero.
pub fn has_own_text(error: &Error) -> bool {
    error.number <= 0
}

fn note(error: Error) -> Outcome {
    let thread = thread_state::get();
    if !dialect::has_unicon_errors() {
        return Ok(Value::FAILURE);
    }
    if thread.raises_system_errors.get() != 0 {
        return Err(if has_own_text(&error) { Error::with(1200, error.offending) } else { error });
    }
    thread.last_error.set(Some(error));
    Ok(Value::FAILURE)
}

pub fn clear_errno() {
    thread_state::get().system_error.set(0);
}

pub fn numbered(number: i64) -> Outcome {
    over(number, Value::FAILURE)
}

pub fn over(number: i64, offending: Value) -> Outcome {
    note(Error::with(number, offending))
}

pub fn described(text: impl AsRef<[u8]>) -> Outcome {
    explained(0, text)
}

pub fn explained(number: i64, text: impl AsRef<[u8]>) -> Outcome {
    note(Error::with(-number, Value::string(text.as_ref())))
}

pub fn errno(code: c_int) -> Outcome {
    thread_state::get().system_error.set(code.into());
    described(system::error_text(code))
}

/// For the system call that has just failed.
pub fn last() -> Outcome {
    errno(system::errno())
}

pub fn of(error: &io::Error) -> Outcome {
    match (error.raw_os_error(), error.kind()) {
        (Some(code), _) => errno(code),
        (None, io::ErrorKind::TimedOut) => errno(libc::ETIMEDOUT),
        (None, _) => described(error.to_string()),
    }
}

/// The result of a call that gives only null.
pub fn unless(succeeded: bool) -> Outcome {
    if !succeeded {
        return last();
    }
    clear_errno();
    Ok(Value::NULL)
}
