//! Variables by name, and the names of variables.

use std::cell::Cell;

use super::activation::{self, Activation};
use crate::memory::heap;
use crate::operations::message::Message;
use crate::operations::variables::{self, Place, to_variable};
use crate::operations::{image, keyword_variables};
use crate::program::dialect;
use crate::value::{Outcome, Record, Shared, Value, Variable, View, globals};

/// What `variable(name)` gives: a variable of the current call, a global, a keyword, or failure.
pub fn look_up(name: &[u8]) -> Value {
    let mut locals = activation::in_progress().take(1).flat_map(Activation::variables);
    locals
        .find(|local| local.0 == name)
        .map_or_else(|| look_up_global(name), |local| Variable::Cell(local.1).into())
}

/// A keyword or a global, or failure.
pub fn look_up_global(name: &[u8]) -> Value {
    if let Some(&(keyword, _)) =
        keyword_variables::of_dialect().iter().find(|keyword| keyword.1.as_bytes() == name)
    {
        return variables::keyword(keyword);
    }
    globals::find(name).map_or(Value::FAILURE, |global| Variable::Cell(global).into())
}

/// What `name(variable)` gives.
pub fn name(variable: Value) -> Outcome {
    let mut name = Message::default();
    write_name(to_variable(variable)?, &mut name);
    Ok(Value::string(&name.bytes))
}

fn write_name(variable: Variable, name: &mut Message) {
    let structure = |name: &mut Message, letter: &str, type_name: &str, serial: u64| {
        if dialect::names_lists_by_serial() {
            name.text(type_name).text("_").number(serial as i64).text("[");
        } else {
            name.text(letter).text("[");
        }
    };
    match variable.place() {
        Place::Cell(cell) => write_cell_name(cell, name),
        Place::Named { name: text, .. } => _ = name.text(text.bytes()),
        Place::Keyword(keyword) => _ = name.text(keyword_variables::name(keyword)),
        Place::ListElement { list, index, .. } => {
            structure(name, "L", "list", list.serial());
            name.number(index + 1).text("]");
        }
        Place::TableElement { table, key } => {
            structure(name, "T", "table", table.serial());
            name.text(image::image(key)).text("]");
        }
        Place::FileElement { file, key } => {
            name.text(image::image(file)).text("[").text(image::image(key)).text("]");
        }
        Place::Substring(substring) => {
            let position = substring.offset() as i64 + 1;
            write_name(substring.whole, name);
            name.text("[").number(position).text(":").number(position + substring.length() as i64).text("]");
        }
    }
}

fn write_cell_name(cell: &'static Cell<Value>, name: &mut Message) {
    let holder = heap::boxed_around(cell);
    if let Some(record) = holder.and_then(Record::from_boxed)
        && let Some(index) = record.cells().element_offset(cell)
    {
        if dialect::names_lists_by_serial() {
            name.text("record ").text(record.type_name()).text("_").number(record.serial() as i64);
        } else {
            name.text(record.type_name());
        }
        name.text(".").text(record.field_name(index));
        return;
    }
    // A static is known only to its procedure, which is usually running, and otherwise most likely in a global.
    let activations = holder.and_then(Activation::from_boxed).into_iter().chain(activation::in_progress());
    let procedures = globals::named().filter_map(|global| match global.1.load().view() {
        View::Procedure(procedure) => Some(procedure),
        _ => None,
    });
    let mut candidates = globals::named()
        .chain(activations.flat_map(Activation::variables))
        .chain(procedures.flat_map(|procedure| procedure.statics()));
    name.text(
        candidates.find(|candidate| std::ptr::eq(candidate.1, cell)).map_or(&b"?"[..], |found| found.0),
    );
}
