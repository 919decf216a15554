//! The value that stands for a run-time error, and the way out for one that ends the program.

use std::sync::OnceLock;

use super::{Value, thread_state};

#[derive(Clone, Copy, Debug)]
pub struct Error {
    pub number: i64,
    /// Failure if there is no offending value.
    pub offending: Value,
}

/// What an operation gives. Failure is not an error: it is `Ok(Value::FAILURE)`.
pub type Outcome = Result<Value, Error>;

impl Error {
    pub const fn new(number: i64) -> Error {
        Error { number, offending: Value::FAILURE }
    }

    pub const fn with(number: i64, offending: Value) -> Error {
        Error { number, offending }
    }
}

/// The last error converted to failure, unless it has been cleared.
pub fn last() -> Option<Error> {
    thread_state::get().last_error.get()
}

pub fn clear() {
    thread_state::get().last_error.set(None);
    thread_state::get().system_error.set(0);
}

/// The report shows values and calls, which lie in the layers above.
static REPORT: OnceLock<fn(Error) -> !> = OnceLock::new();

/// Start-up calls it before anything can go wrong.
pub fn report_with(report: fn(Error) -> !) {
    _ = REPORT.set(report);
}

/// Reports an error that `&error` cannot convert, and ends the program.
#[cold]
#[inline(never)]
pub fn fatal(error: Error) -> ! {
    match REPORT.get() {
        Some(report) => report(error),
        None => std::process::abort(),
    }
}
