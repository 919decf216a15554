//! Functions that look at the calls in progress in any co-expression. Most need the program to have activations.

use super::entry::Cursor;
use super::{invalid, keywords, non_negative};
use crate::activation::{self, Activation};
use crate::coexpression::{self, Coexpression};
use crate::error::{Error, Outcome};
use crate::value::{Procedure, Shared, Value, Variable, View};
use crate::{program, sites, variables};

pub(super) fn coexpression_or_current(c: Value) -> Result<Coexpression, Error> {
    match c.view() {
        View::Null => Ok(coexpression::current()),
        View::Coexpression(c) => Ok(c),
        _ => Err(Error::with(118, c)),
    }
}

/// The call that is `level` callers above a co-expression's innermost.
fn call_at(c: Value, level: i64) -> Result<Option<Activation>, Error> {
    Ok(activation::within(coexpression_or_current(c)?).nth(non_negative(level)?))
}

pub fn cofail(target: Value) -> Outcome {
    coexpression::activate(
        Value::FAILURE,
        if target.is_null() { coexpression::source().into() } else { target },
    )
}

/// Another co-expression's locals and statics can be read, but not assigned to.
pub fn variable(name: &[u8], c: Value, level: i64) -> Outcome {
    let call = call_at(c, level)?;
    Ok(match call.and_then(|call| call.variables().find(|variable| variable.0 == name)) {
        Some((_, cell)) if coexpression_or_current(c)? != coexpression::current() => cell.load(),
        Some((_, cell)) => Variable::Cell(cell).into(),
        None if call.is_none() && level > 0 => Value::FAILURE,
        None => variables::look_up_global(name),
    })
}

/// `proc` is too common to make a program have activations, so without them this goes by the call sites.
pub fn proc(c: Value, level: i64) -> Result<Option<Procedure>, Error> {
    let Ok(depth) = usize::try_from(level) else { return Ok(None) };
    if program::has_activations() {
        return Ok(call_at(c, level)?.map(Activation::procedure));
    }
    let site = sites::at_depth(coexpression_or_current(c)?, depth);
    Ok(site.and_then(|site| program::find_procedure(site.procedure(), 1)))
}

fn procedure_of(x: Value, level: i64) -> Result<Option<Procedure>, Error> {
    match x.view() {
        View::Procedure(procedure) => Ok(Some(procedure)),
        _ => Ok(call_at(x, level)?.map(Activation::procedure)),
    }
}

type Name = Result<Option<&'static [u8]>, Error>;

/// A constructor's parameters are its record's fields.
pub fn paramnames(x: Value, level: i64, cursor: &mut Cursor) -> Name {
    let index = cursor.next_index();
    let procedure = procedure_of(x, level)?.filter(|procedure| index < procedure.parameter_count());
    Ok(procedure.and_then(|procedure| match program::type_made_by(procedure) {
        Some(record) => program::names(&record.field_names).nth(index),
        None => procedure.local_names().nth(index),
    }))
}

pub fn localnames(x: Value, level: i64, cursor: &mut Cursor) -> Name {
    let index = cursor.next_index();
    Ok(procedure_of(x, level)?.and_then(|procedure| {
        let locals = procedure.local_names().skip(procedure.parameter_count());
        locals.filter(|name| !activation::is_hidden(name)).nth(index)
    }))
}

pub fn staticnames(x: Value, level: i64, cursor: &mut Cursor) -> Name {
    let index = cursor.next_index();
    Ok(procedure_of(x, level)?
        .and_then(|procedure| procedure.statics().nth(index))
        .map(|variable| variable.0))
}

pub fn globalnames(c: Value, cursor: &mut Cursor) -> Name {
    coexpression_or_current(c)?;
    Ok(program::items(&program::get().global_names).get(cursor.next_index()).map(program::items))
}

/// The value of a keyword, named with or without its `&`. Only `file` and `line` differ among co-expressions.
pub fn keyword(
    name: &'static [u8],
    c: Value,
    level: i64,
    cursor: &mut Cursor,
) -> Result<Option<Value>, Error> {
    let (c, bare) = (coexpression_or_current(c)?, name.strip_prefix(b"&").unwrap_or(name));
    let figures = match bare {
        b"allocated" => keywords::allocated,
        b"collections" => keywords::collections,
        b"regions" => keywords::regions,
        b"storage" => keywords::storage,
        b"tallocated" => keywords::allocated_by_thread,
        _ if cursor.next_index() > 0 => return Ok(None),
        _ => return single_keyword(bare, c, level).ok_or_else(|| invalid(Value::text(name))),
    };
    Ok(figures(cursor).map(Value::from))
}

/// `None` for a name that is no keyword.
fn single_keyword(name: &[u8], c: Coexpression, level: i64) -> Option<Option<Value>> {
    if let Some(&(keyword, _)) =
        crate::keywords::ALL.iter().find(|keyword| &keyword.1.as_bytes()[1..] == name)
    {
        return Some(Some(crate::keywords::get(keyword)));
    }
    let site = || sites::at_depth(c, level.max(0) as usize);
    Some(match name {
        b"current" => Some(keywords::current().into()),
        b"errornumber" => Some(keywords::errornumber().unwrap_or(0).into()),
        b"errortext" => Some(Value::text(keywords::errortext().unwrap_or_default())),
        b"errorvalue" => keywords::errorvalue().filter(|value| !value.is_failure()).or(Some(Value::NULL)),
        b"errout" => Some(keywords::errout().into()),
        b"eventcode" | b"eventsource" | b"eventvalue" => Some(Value::NULL),
        b"file" => site().map(|site| Value::text(site.file())),
        b"input" => Some(keywords::input().into()),
        b"level" => Some(keywords::level().into()),
        b"line" => site().map(|site| i64::from(site.line()).into()),
        b"main" => Some(keywords::main().into()),
        b"output" => Some(keywords::output().into()),
        b"source" => Some(keywords::source().into()),
        b"time" => Some(keywords::time().into()),
        _ => return None,
    })
}
