//! `display` and the termination dump.

use std::cell::Cell;

use super::{calls, coexpression, supervisor};
use crate::operations::message::Message;
use crate::value::{Coexpression, Shared, Value, globals};

/// What `display` writes: the variables of a co-expression's innermost `levels` calls, or of all, and then the
/// globals.
pub fn display(shown: Coexpression, levels: Option<i64>, is_for_file: bool) -> Vec<u8> {
    let mut message = Message { is_for_file, ..Message::default() };
    message.value(coexpression::current().into()).text("\n\n");
    supervisor::within(shown, || show_all(&mut message, shown, levels.unwrap_or(i64::MAX)));
    message.bytes
}

/// What a nonzero `&dump` shows when the program ends.
pub fn dump() {
    let (mut message, current) = (Message::default(), coexpression::current());
    message.text("\nTermination dump:\n\nco-expression #").number(current.serial() as i64);
    message.text("(").number(current.results()).text(")\n");
    show_all(&mut message, current, i64::MAX);
    message.send();
}

fn show_all(message: &mut Message, shown: Coexpression, levels: i64) {
    let mut left = levels.min(coexpression::level());
    calls::walk_in(shown, |call| {
        if left > 0 {
            message.text(call.procedure().name()).text(" local identifiers:\n");
            show(message, call.named_locals().chain(call.procedure().statics()));
        }
        left -= 1;
        left > 0
    });
    let mut globals: Vec<_> = globals::named().collect();
    globals.sort_unstable_by_key(|global| global.0);
    show(message.text("\nglobal identifiers:\n"), globals.into_iter());
}

fn show(message: &mut Message, variables: impl Iterator<Item = (&'static [u8], &'static Cell<Value>)>) {
    for (name, variable) in variables {
        message.text("   ").text(name).text(" = ").value(variable.load()).text("\n");
    }
}
