//! Raising a run-time error: its conversion to failure under `&error`, or its report.

mod report;

use iconlift_abi::builtins::Form;

use super::supervisor;
use crate::memory::thread_state;
use crate::value::{Error, Value};

/// The operation that failed, for a traceback's last line.
#[derive(Clone, Copy)]
pub enum Operation<'a> {
    Call(&'a str, &'a [Value]),
    /// An operator, named as in the table of built-ins, and its operands.
    Operator(&'a str, &'a [Value]),
    Keyword,
    /// Whatever the calling site says that it was doing.
    Site,
    /// The same, or this operator if the site does not say.
    SiteOr(&'a str, &'a [Value]),
}

impl<'a> Operation<'a> {
    /// How a row of the table of built-ins shows itself. An internal row stands for the function or operator that
    /// it is named after, but a pattern operator's arguments are not its operands.
    #[inline]
    pub fn of(form: Form, name: &'a str, arguments: &'a [Value]) -> Operation<'a> {
        match (form, name.as_bytes()) {
            (Form::Keyword, _) => Operation::Keyword,
            (Form::Function, _) | (Form::Internal, [b'a'..=b'z', ..]) => Operation::Call(name, arguments),
            (Form::Operator, _)
            | (
                Form::Internal,
                b"++" | b"**" | b"--" | b"..." | b"[]" | b"*" | b"@>" | b"@>>" | b"<@" | b"<<@",
            ) => Operation::Operator(name, arguments),
            (Form::Internal, _) => Operation::Site,
        }
    }
}

/// Gives failure if `&error` allows it, and otherwise reports the error and ends the program.
#[cold]
#[inline(never)]
pub fn raise(error: Error, operation: Operation) -> Value {
    let thread = thread_state::get();
    supervise(error, thread.convertible_errors.get() == 0);
    if thread.convertible_errors.get() == 0 {
        report::report_and_exit(error, operation);
    }
    thread.convertible_errors.update(|count| count.wrapping_sub(1));
    thread.last_error.set(Some(error));
    Value::FAILURE
}

/// What `error::fatal` does, once start-up has said so.
pub fn report_fatal(error: Error) -> ! {
    supervise(error, true);
    report::report_and_exit(error, Operation::Site)
}

fn supervise(error: Error, is_fatal: bool) {
    supervisor::get().inspect(|supervisor| (supervisor.error)(error, is_fatal));
}
