//! Functions that look at the calls in progress in any co-expression.

use iconlift_abi::Builtin;
use iconlift_abi::program::ProcedureKind;

use super::parameter::{Parameter, Small, Str};
use super::{invalid, keywords, non_negative};
use crate::control::calls::{self, Call};
use crate::control::{coexpression, names, supervisor, trace};
use crate::operations::{convert, keyword_variables, variables, windows};
use crate::program;
use crate::program::site::Site;
use crate::value::{
    Coexpression, Cursor, Error, List, Outcome, Procedure, Value, View, objects, record_types,
};

pub(super) fn coexpression_or_current(c: Value) -> Result<Coexpression, Error> {
    match c.view() {
        View::Null => Ok(coexpression::current()),
        View::Coexpression(c) => Ok(c),
        _ => Err(Error::with(118, c)),
    }
}

/// Unicon's `name` and `proc` take a co-expression to say which program is meant. A variable's name needs none.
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

pub fn variable(name: &[u8], c: Value, level: i64, monitored: i64) -> Outcome {
    let (depth, owner) = (non_negative(level)?, coexpression_or_current(c)?);
    Ok(match names::look_up_in_call(name, owner, depth, monitored != 0) {
        Some(found) if !found.is_failure() => found,
        // The level just above the outermost call still has the globals.
        None if level > 0 && procedure_at(c, level - 1)?.is_none() => Value::FAILURE,
        _ => keyword_of(name, owner)
            .unwrap_or_else(|| supervisor::within(owner, || names::look_up_global(name))),
    })
}

/// The variable of a keyword in a co-expression's program.
fn keyword_of(name: &[u8], owner: Coexpression) -> Option<Value> {
    fn visit(owner: Value, action: &mut dyn FnMut()) {
        coexpression_or_current(owner).into_iter().for_each(|owner| supervisor::within(owner, &mut *action));
    }
    let keyword = names::look_up_keyword(name)?;
    let is_own = owner.program() == coexpression::current().program();
    Some(if is_own { variables::keyword(keyword) } else { variables::foreign(keyword, owner.into(), visit) })
}

/// What `keyword` gives where that is a variable.
pub fn keyword_variable(name: Value, c: Value) -> Option<Value> {
    let name = convert::to_string(name)?.bytes();
    keyword_of(&[b"&", name.strip_prefix(b"&").unwrap_or(name)].concat(), coexpression_or_current(c).ok()?)
}

/// The operands of what a co-expression's program is doing. If that is the running one, it is calling `args`.
fn operands(c: Value, position: Value) -> Result<List, Error> {
    let owner = coexpression_or_current(c)?;
    let Some(supervisor) = supervisor::get().filter(|_| owner.program() != coexpression::current().program())
    else {
        return Ok(List::unnumbered(&[c, position]));
    };
    Ok(supervisor::within(owner, supervisor.operands).unwrap_or_else(|| {
        let arguments =
            calls::at_depth(owner, 0, |call| Vec::from_iter(call.arguments().into_iter().flatten()));
        List::unnumbered(&arguments.unwrap_or_default())
    }))
}

pub fn argument_count(c: Value) -> Result<i64, Error> {
    Ok(operands(c, Value::NULL)?.len() as i64)
}

pub fn args(x: Value, position: Value) -> Outcome {
    match x.view() {
        View::Coexpression(_) if position.is_null() => argument_count(x).map(Value::integer),
        View::Coexpression(_) => {
            let number = convert::to_small(position).ok_or(Error::with(103, position))?;
            let operand = operands(x, position)?.get((number as usize).wrapping_sub(1));
            variables::dereference(operand.unwrap_or(Value::FAILURE))
        }
        _ => super::reflection::args(x).map(Value::integer),
    }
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
    let owner = supervisor::within(coexpression_or_current(c)?, program::running);
    Ok(program::items(&owner.global_names).get(cursor.next_index()).map(program::items))
}

/// The value of a keyword, named with or without its `&`, in a co-expression's program. A procedure may take the
/// co-expression's place, and then has a file and a line.
pub fn keyword(name: Value, c: Value, level: Value, cursor: &mut Cursor) -> Result<Option<Value>, Error> {
    let text = Str::take(name)?;
    let (c, procedure) = match c.view() {
        View::Procedure(procedure) if procedure.kind() != ProcedureKind::Procedure => return Ok(None),
        View::Procedure(procedure) => (coexpression::current(), Some(procedure)),
        _ => (coexpression_or_current(c)?, None),
    };
    let (level, bare) = (Small::take_or(level, 0)?, text.strip_prefix(b"&").unwrap_or(text));
    let site = || match procedure {
        Some(procedure) => procedure.first_site(),
        None => calls::at_depth(c, level.max(0) as usize, |call| call.site),
    };
    let region = || site().and_then(Site::region).unwrap_or_default();
    let keyword = match bare {
        b"allocated" => Builtin::KeywordAllocated,
        b"collections" => Builtin::KeywordCollections,
        b"regions" => Builtin::KeywordRegions,
        b"storage" => Builtin::KeywordStorage,
        b"tallocated" => return Ok(keywords::allocated_by_thread(cursor).map(Value::from)),
        _ if cursor.next_index() > 0 => return Ok(None),
        b"file" => return Ok(site().map(|site| Value::text(site.file()))),
        b"line" => return Ok(site().map(|site| i64::from(site.line()).into())),
        b"column" => return Ok(Some(i64::from(region().column()).into())),
        b"syntax" => return Ok(Some(i64::from(region().syntax()).into())),
        b"control" => return windows::modifier::<0>().map(|held| held.map(|()| Value::NULL)),
        b"meta" => return windows::modifier::<1>().map(|held| held.map(|()| Value::NULL)),
        b"shift" => return windows::modifier::<2>().map(|held| held.map(|()| Value::NULL)),
        _ => return supervisor::within(c, || single_keyword(bare)).map(Some).ok_or_else(|| invalid(name)),
    };
    Ok(keywords::heap_figure(keyword as i64, cursor.next_index() as i64).map(Value::from))
}

/// `None` for a name that is no keyword.
fn single_keyword(name: &[u8]) -> Option<Value> {
    Some(match name {
        _ if let Some(keyword) =
            keyword_variables::ALL.iter().find(|keyword| &keyword.1.as_bytes()[1..] == name) =>
        {
            keyword_variables::get(keyword.0)
        }
        _ if let Some(value) = supervisor::get().and_then(|supervisor| (supervisor.keyword)(name)) => value,
        b"current" => keywords::current().into(),
        b"errornumber" => keywords::errornumber().unwrap_or(0).into(),
        b"errortext" => Value::text(keywords::errortext().unwrap_or_default()),
        b"errorvalue" => keywords::errorvalue().filter(|value| !value.is_failure()).unwrap_or(Value::NULL),
        b"errout" => keywords::errout().into(),
        b"eventcount" | b"patindex" => Value::integer(0),
        b"input" => keywords::input().into(),
        b"level" => keywords::level().into(),
        b"main" => keywords::main().into(),
        b"output" => keywords::output().into(),
        b"source" => keywords::source().into(),
        b"time" => keywords::time().into(),
        _ => return None,
    })
}
