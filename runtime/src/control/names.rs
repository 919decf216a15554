//! Variables by name, and the names of variables.

use std::cell::Cell;

use iconlift_abi::program::KeywordVariable;
use iconlift_abi::tag;

use super::calls::{self, Call};
use super::coexpression;
use crate::memory::{heap, thread_state};
use crate::operations::message::Message;
use crate::operations::variables::{self, Place, to_variable};
use crate::operations::{image, keyword_variables};
use crate::program::dialect;
use crate::value::{Coexpression, Locals, Outcome, Record, Shared, Value, Variable, View, globals};

/// A local or static of the call that is `depth` out from a co-expression's innermost, or else failure. Another
/// co-expression's can be read, but assigned to only in a loaded program, and only a parameter unless `is_monitored`.
/// `None` if there is no such call.
pub fn look_up_in_call(name: &[u8], owner: Coexpression, depth: usize, is_monitored: bool) -> Option<Value> {
    calls::at_depth(owner, depth, |call| {
        let local = call.named_locals().find(|local| local.0 == name);
        let is_parameter =
            || call.named_locals().take(call.procedure().parameter_count()).any(|own| own.0 == name);
        let is_open =
            owner == coexpression::current() || call.site.is_loaded() && (is_monitored || is_parameter());
        match (local, call.procedure().statics().find(|variable| variable.0 == name)) {
            (None, None) => Value::FAILURE,
            (Some((_, cell)), _) | (_, Some((_, cell))) if !is_open => cell.load(),
            (Some((_, cell)), _) if call.site.is_loaded() => Variable::Cell(cell).into(),
            (Some((name, cell)), _) => {
                let height = Value::integer((calls::count(owner) - depth) as i64);
                let address = [owner.into(), height, call.procedure().into()];
                variables::in_stack(Value::text(name), cell.get(), address, locate)
            }
            (_, Some((_, cell))) => Variable::Cell(cell).into(),
        }
    })
}

/// A procedure's result, in which its own locals and their substrings are dereferenced.
pub fn export(result: Value) -> Value {
    let Ok(variable) = to_variable(result) else { return result };
    let whole = if let Place::Substring(part) = variable.place() { part.whole } else { variable };
    let Place::Named { cell, .. } = whole.place() else { return result };
    let has_cell = |call: Call| call.named_locals().any(|local| std::ptr::eq(local.1, cell));
    let is_own = whole.is_mirror() || calls::at_depth(coexpression::current(), 0, has_cell) == Some(true);
    // A substring that no longer fits is an error when the caller reads it.
    if is_own { variable.get().unwrap_or(result) } else { result }
}

/// Whether a value is the variable of one of these locals, or of a part of one.
pub fn is_among(locals: Locals, value: Value) -> bool {
    matches!(variables::whole(value).view(), View::Variable(Variable::Cell(cell)) if locals.cells().element_offset(cell).is_some())
}

/// `export`, in a loaded program.
pub fn export_from(result: Value, locals: Locals) -> Value {
    if is_among(locals, result) { variables::dereference(result).unwrap_or(result) } else { result }
}

/// Finds a local again, since its call may have ended.
fn locate(name: &[u8], [owner, height, procedure]: [Value; 3]) -> Option<&'static Cell<Value>> {
    let current = Some(coexpression::current()).filter(|&current| owner.identical(current.into()))?;
    let depth = calls::count(current).checked_sub(height.payload() as usize)?;
    let call = calls::at_depth(current, depth, |call| call)?;
    let local = call.named_locals().find(|local| local.0 == name)?;
    procedure.identical(call.procedure().into()).then_some(local.1)
}

/// The keyword that a name with its `&` stands for, if that is a variable. The program may be about to assign to it.
pub fn look_up_keyword(name: &[u8]) -> Option<KeywordVariable> {
    let &(keyword, _) =
        keyword_variables::of_dialect().iter().find(|keyword| keyword.1.as_bytes() == name)?;
    if matches!(keyword, KeywordVariable::Trace | KeywordVariable::Error | KeywordVariable::Dump) {
        thread_state::get().is_undisturbed().set(0);
    }
    Some(keyword)
}

/// A keyword or a global, or failure.
pub fn look_up_global(name: &[u8]) -> Value {
    if let Some(keyword) = look_up_keyword(name) {
        return variables::keyword(keyword);
    }
    let Some(global) = globals::find(name) else { return Value::FAILURE };
    if global.load().tag() == tag::PROCEDURE {
        thread_state::get().is_undisturbed().set(0);
    }
    Variable::Cell(global).into()
}

/// What `name(variable)` gives.
pub fn name(variable: Value) -> Outcome {
    let variable = to_variable(variable)?;
    Ok(Value::written(|out| {
        let mut name = Message { bytes: std::mem::take(out), ..Message::default() };
        write_name(variable, &mut name);
        *out = name.bytes;
    }))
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
        Place::Foreign(foreign) => _ = name.text(keyword_variables::name(foreign.keyword())),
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
    if let Some(record) = heap::boxed_around(cell).and_then(Record::from_boxed)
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
    let local = || Locals::around(cell).map(|(locals, index)| locals.name(index));
    name.text(globals::name_of(cell).map(|global| global.0).or_else(local).unwrap_or(b"?"));
}
