//! The messages that `&trace` turns on.

use std::cell::RefCell;

use iconlift_abi::program::Departure;

use super::{calls, coexpression};
use crate::memory::thread_state;
use crate::operations::message::Message;
use crate::operations::variables;
use crate::program;
use crate::program::site::Site;
use crate::value::{Coexpression, Procedure, Value};

/// A longer file name loses its beginning.
const FILE_WIDTH: usize = 13;

pub enum Transfer {
    Activation(Value),
    Result(Value),
    Failure,
}

#[inline(always)]
pub fn is_on() -> bool {
    thread_state::get().trace().get() != 0 && program::traces()
}

/// Counts a message, and begins it with the position, the depth and a procedure's name.
fn begin(site: Option<Site>, level: i64, inside: Option<Site>) -> Message {
    thread_state::get().trace().update(|trace| trace.wrapping_sub(1));
    let mut message = Message::default();
    let file = site.map_or(&[][..], Site::file);
    let file = &file[file.len().saturating_sub(FILE_WIDTH)..];
    message.text(file).text(" ".repeat(FILE_WIDTH - file.len()));
    match site {
        Some(site) => message.text(format!(": {:4}  ", site.line())),
        None => message.text(":       "),
    };
    message.text("| ".repeat(level.max(0) as usize));
    message.text(inside.map_or(&[][..], |site| Procedure::around(site).name()));
    message
}

/// Begins a message about the innermost call, which is shown at its caller's depth.
fn begin_for_call(site: Option<Site>) -> Message {
    begin(site, coexpression::level() - 1, calls::innermost_site())
}

#[cold]
pub fn call(arguments: &[Value]) {
    begin_for_call(calls::caller_site()).arguments(arguments.iter().copied()).text("\n").send();
}

#[cold]
pub fn resumption() {
    begin_for_call(calls::caller_site()).text(" resumed\n").send();
}

/// The latest result that was traced.
#[derive(Default)]
struct Shown {
    level: i64,
    /// The words of its value, which are only compared.
    words: (i64, u64),
    text: Vec<u8>,
}

/// A procedure that passes on a callee's result is compiled to get only its value, but Icon shows the variable again.
fn show_result(result: Value, is_passed_on: bool) -> Vec<u8> {
    thread_local!(static LATEST: RefCell<Shown> = RefCell::default());
    let (level, value) = (coexpression::level(), variables::dereference(result).unwrap_or(Value::NULL));
    let (words, latest) = ((value.tag(), value.payload()), LATEST.take());
    let text = match is_passed_on && (latest.level, latest.words) == (level + 1, words) {
        true => latest.text,
        false => std::mem::take(&mut Message::default().value(result).bytes),
    };
    LATEST.set(Shown { level, words, text: text.clone() });
    text
}

#[cold]
pub fn departure(result: Value, departure: Departure, is_passed_on: bool) {
    let mut message = begin_for_call(calls::innermost_site());
    match departure {
        Departure::Return => message.text(" returned ").text(show_result(result, is_passed_on)),
        Departure::Suspend => message.text(" suspended ").text(show_result(result, is_passed_on)),
        Departure::Fail => message.text(" failed"),
    };
    message.text("\n").send();
}

#[cold]
pub fn transfer(site: Option<Site>, from: Coexpression, to: Coexpression, transfer: Transfer) {
    let mut message = begin(site, coexpression::level(), site);
    message.text("; co-expression_").number(from.serial() as i64);
    match transfer {
        Transfer::Activation(value) if value.is_failure() => message.text(" failed to"),
        Transfer::Activation(value) => message.text(" : ").value(value).text(" @"),
        Transfer::Result(value) => message.text(" returned ").value(value).text(" to"),
        Transfer::Failure => message.text(" failed to"),
    };
    message.text(" co-expression_").number(to.serial() as i64).text("\n").send();
}
