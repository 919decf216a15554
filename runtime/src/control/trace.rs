//! The messages that `&trace` turns on.

use iconlift_abi::program::Departure;

use super::activation::{self, Activation};
use super::sites;
use crate::memory::thread_state;
use crate::operations::message::Message;
use crate::program;
use crate::program::site::Site;
use crate::value::{Coexpression, Value};

/// A longer file name loses its beginning.
const FILE_WIDTH: usize = 13;

pub enum Transfer {
    Activation(Value),
    Result(Value),
    Failure,
}

#[inline(always)]
pub fn is_on() -> bool {
    thread_state::get().trace.get() != 0 && program::has_activations()
}

/// Counts a message, and begins it with the position, the depth and a procedure's name.
fn begin(site: Option<Site>, procedure: &[u8]) -> Message {
    thread_state::get().trace.update(|trace| trace.wrapping_sub(1));
    let mut message = Message::default();
    let file = site.map_or(&[][..], Site::file);
    let file = &file[file.len().saturating_sub(FILE_WIDTH)..];
    message.text(file).text(" ".repeat(FILE_WIDTH - file.len()));
    match site {
        Some(site) => message.text(format!(": {:4}  ", site.line())),
        None => message.text(":       "),
    };
    message.text("| ".repeat(activation::level().max(0) as usize)).text(procedure);
    message
}

#[cold]
pub fn call(activation: Activation) {
    begin(sites::caller(), activation.procedure().name()).arguments(activation.arguments()).text("\n").send();
}

#[cold]
pub fn resumption(activation: Activation) {
    begin(sites::caller(), activation.procedure().name()).text(" resumed\n").send();
}

#[cold]
pub fn departure(activation: Activation, result: Value, departure: Departure) {
    let mut message = begin(sites::innermost(), activation.procedure().name());
    match departure {
        Departure::Return => message.text(" returned ").value(result),
        Departure::Suspend => message.text(" suspended ").value(result),
        Departure::Fail => message.text(" failed"),
    };
    message.text("\n").send();
}

#[cold]
pub fn transfer(site: Option<Site>, from: Coexpression, to: Coexpression, transfer: Transfer) {
    let running = from.activation().map(|activation| activation.procedure().name());
    let mut message = begin(site, running.or(site.map(Site::procedure)).unwrap_or_default());
    message.text("; co-expression_").number(from.serial() as i64);
    match transfer {
        Transfer::Activation(value) if value.is_failure() => message.text(" failed to"),
        Transfer::Activation(value) => message.text(" : ").value(value).text(" @"),
        Transfer::Result(value) => message.text(" returned ").value(value).text(" to"),
        Transfer::Failure => message.text(" failed to"),
    };
    message.text(" co-expression_").number(to.serial() as i64).text("\n").send();
}
