//! The messages that `&trace` turns on.

use std::cell::{Cell, RefCell};

use iconlift_abi::program::{Departure, KeywordVariable};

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

/// The sites of the innermost call, of the generators that pass its results on, and of the call that gets them.
fn relaying_sites() -> (Vec<Site>, Option<Site>) {
    let (mut sites, mut consumer) = (Vec::new(), None);
    calls::walk(|call| {
        if sites.is_empty() || call.is_waiting {
            sites.push(call.site);
        } else {
            consumer = Some(call.site);
        }
        consumer.is_none()
    });
    (sites, consumer)
}

thread_local! {
    /// Whether the last message was of a failure that a waiting generator is about to see.
    static HAS_HANDED_BACK: Cell<bool> = const { Cell::new(false) };
}

#[cold]
pub fn call(arguments: &[Value]) {
    let (sites, consumer) = relaying_sites();
    let mut message =
        begin(sites.get(1).copied().or(consumer), coexpression::level() - 1, sites.first().copied());
    message.arguments(arguments.iter().copied()).text("\n").send();
}

#[cold]
pub fn resumption(is_handover: bool) {
    if HAS_HANDED_BACK.take() && is_handover {
        return;
    }
    let ((sites, mut resumer), level) = (relaying_sites(), coexpression::level());
    for (depth, &site) in sites.iter().enumerate().rev().take_while(|_| is_on()) {
        begin(resumer.replace(site), level - 1 - depth as i64, Some(site)).text(" resumed\n").send();
    }
}

/// The latest result that was traced.
#[derive(Default)]
struct Shown {
    level: i64,
    /// The words of its value, which are only compared.
    words: (i64, u64),
    text: Vec<u8>,
    /// Whether it is the variable `&trace`, which each message changes.
    is_trace: bool,
}

thread_local!(static LATEST: RefCell<Shown> = RefCell::default());

#[cold]
pub fn departure(result: Value, departure: Departure, is_passed_on: bool) {
    let ((sites, _), level) = (relaying_sites(), coexpression::level());
    let begin =
        |depth: usize| begin(sites.get(depth).copied(), level - 1 - depth as i64, sites.get(depth).copied());
    if departure == Departure::Fail {
        begin(0).text(" failed\n").send();
        return HAS_HANDED_BACK.set(sites.len() > 1 && is_on());
    }
    let image = |value| std::mem::take(&mut Message::default().value(value).bytes);
    let words = || variables::dereference(result).map_or((0, 0), |value| (value.tag(), value.payload()));
    // A procedure that passes on a callee's result is compiled to get only its value, but Icon shows the variable again.
    let mut shown = LATEST.take();
    if !is_passed_on || (shown.level, shown.words) != (level + 1, words()) {
        shown.text = image(result);
        shown.is_trace = variables::is_keyword(result, KeywordVariable::Trace);
    }
    for depth in (0..sites.len()).take_while(|_| is_on()) {
        let verb = if depth == 0 && departure == Departure::Return { " returned " } else { " suspended " };
        let mut message = begin(depth);
        if shown.is_trace {
            shown.text = image(variables::keyword(KeywordVariable::Trace));
        }
        message.text(verb).text(&shown.text).text("\n").send();
    }
    LATEST.set(Shown { level: level + 1 - sites.len() as i64, words: words(), ..shown });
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
