//! Functions that look at the calls in progress in any co-expression.

use iconlift_abi::Builtin;
use iconlift_abi::program::ProcedureKind;

use super::parameter::{Parameter, Small, Str};
use super::{invalid, keywords, non_negative};
use crate::control::calls::{self, Call};
use crate::control::{coexpression, names, trace};
use crate::operations::convert;
use crate::program;
use crate::value::{Coexpression, Cursor, Error, Outcome, Procedure, Value, View, objects, record_types};

pub(super) fn coexpression_or_current(c: Value) -> Result<Coexpression, Error> {
    match c.view() {
        View::Null => Ok(coexpression::current()),
        View::Coexpression(c) => Ok(c),
        _ => Err(Error::with(118, c)),
    }
}

/// Unicon's `name` and `proc` take a co-expression to say which program is meant. There is only one here.
pub fn expect_program(c: Value) -> Result<(), Error> {
    coexpression_or_current(c).map(drop)
}

/// `proc` looks at its third argument only if the first two could name a procedure.
pub fn proc_program(x: Value, arity: Value, c: Value) -> Result<(), Error> {
    let is_name = || convert::to_string(x).is_some() && matches!(Small::take_or(arity, 1), Ok(0..=3));
    if matches!(x.view(), View::Procedure(_)) || is_name() { expect_program(c) } else { Ok(()) }
}

/// The procedure that is `level` callers above a co-expression's innermost.
fn procedure_at(c: Value, level: i64) -> Result<Option<Procedure>, Error> {
    Ok(calls::at_depth(coexpression_or_current(c)?, non_negative(level)?, Call::procedure))
}

pub fn trace_call(arguments: &[Value]) {
    trace::call(arguments);
}

pub fn cofail(target: Value) -> Outcome {
    coexpression::activate(
        Value::FAILURE,
        if target.is_null() { coexpression::source().into() } else { target },
    )
}

pub fn variable(name: &[u8], c: Value, level: i64, _monitored: i64) -> Outcome {
    let depth = non_negative(level)?;
    Ok(match names::look_up_in_call(name, coexpression_or_current(c)?, depth) {
        Some(found) if !found.is_failure() => found,
        // The level just above the outermost call still has the globals.
        None if level > 0 && procedure_at(c, level - 1)?.is_none() => Value::FAILURE,
        _ => names::look_up_global(name),
    })
}

pub fn proc(c: Value, level: i64) -> Result<Option<Procedure>, Error> {
    if level < 0 { Ok(None) } else { procedure_at(c, level) }
}

fn procedure_of(x: Value, level: Value) -> Result<Option<Procedure>, Error> {
    match x.view() {
        View::Procedure(procedure) => Ok(Some(procedure)),
        _ => {
            expect_program(x)?;
            procedure_at(x, Small::take_or(level, 0)?)
        }
    }
}

type Name = Result<Option<&'static [u8]>, Error>;

/// A constructor's parameters are its record's fields.
pub fn paramnames(x: Value, level: Value, cursor: &mut Cursor) -> Name {
    let index = cursor.next_index();
    let procedure = procedure_of(x, level)?.filter(|procedure| index < procedure.parameter_count());
    Ok(procedure.and_then(|procedure| match record_types::type_made_by(procedure) {
        Some(record) => {
            objects::hidden_in(record).iter().copied().chain(program::names(&record.field_names)).nth(index)
        }
        None => procedure.local_names().nth(index),
    }))
}

pub fn localnames(x: Value, level: Value, cursor: &mut Cursor) -> Name {
    let index = cursor.next_index();
    Ok(procedure_of(x, level)?.and_then(|procedure| {
        let locals = procedure.local_names().skip(procedure.parameter_count());
        locals.filter(|name| !calls::is_hidden(name)).nth(index)
    }))
}

pub fn staticnames(x: Value, level: Value, cursor: &mut Cursor) -> Name {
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
pub fn keyword(name: Value, c: Value, level: Value, cursor: &mut Cursor) -> Result<Option<Value>, Error> {
    let text = Str::take(name)?;
    let c = match c.view() {
        View::Procedure(procedure) if procedure.kind() != ProcedureKind::Procedure => return Ok(None),
        View::Procedure(_) => coexpression::current(),
        _ => coexpression_or_current(c)?,
    };
    let (level, bare) = (Small::take_or(level, 0)?, text.strip_prefix(b"&").unwrap_or(text));
    let keyword = match bare {
        b"allocated" => Builtin::KeywordAllocated,
        b"collections" => Builtin::KeywordCollections,
        b"regions" => Builtin::KeywordRegions,
        b"storage" => Builtin::KeywordStorage,
        b"tallocated" => return Ok(keywords::allocated_by_thread(cursor).map(Value::from)),
        _ if cursor.next_index() > 0 => return Ok(None),
        _ => return single_keyword(bare, c, level).ok_or_else(|| invalid(name)),
    };
    Ok(keywords::heap_figure(keyword as i64, cursor.next_index() as i64).map(Value::from))
}

/// `None` for a name that is no keyword.
fn single_keyword(name: &[u8], c: Coexpression, level: i64) -> Option<Option<Value>> {
    if let Some(&(keyword, _)) =
        crate::operations::keyword_variables::ALL.iter().find(|keyword| &keyword.1.as_bytes()[1..] == name)
    {
        return Some(Some(crate::operations::keyword_variables::get(keyword)));
    }
    let site = || calls::at_depth(c, level.max(0) as usize, |call| call.site);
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
