//! Looking into records and classes, and making record types at run time.
//!
//! A class `C` is known by its names: an instance is a record `C__state`, a method `m` is in the global `C_m`, and
//! the global `C__oprec` holds a record of all the methods.

use iconlift_abi::program::ProcedureKind;

use super::first_and_rest;
use super::parameter::{Parameter, Str};
use crate::program;
use crate::value::{
    Boxed, Cursor, Error, List, Procedure, Record, Shared, Value, View, globals, made_records, objects,
    record_types,
};

fn expect_record(x: Value) -> Result<Record, Error> {
    if let View::Record(record) = x.view() { Ok(record) } else { Err(Error::with(107, x)) }
}

fn list_of(values: impl Iterator<Item = Value>) -> List {
    List::from_slice(&values.collect::<Vec<_>>())
}

pub fn classname(x: Value) -> Option<&'static [u8]> {
    expect_record(x).ok()?.class_name()
}

pub fn is_object(x: Value) -> Option<Value> {
    classname(x).map(|_| Value::NULL)
}

pub fn methods_of(object: Value) -> Result<Value, Error> {
    objects::methods_of(expect_record(object)?).ok_or(Error::with(107, object))
}

pub fn hidden_named(x: Value, name: Value) -> Option<Value> {
    let index = objects::HIDDEN.iter().position(|&hidden| name.as_string() == Some(hidden))?;
    objects::at(expect_record(x).ok().filter(|record| record.class_name().is_some())?, index)
}

/// An unnumbered list of all an object's fields.
pub fn all_fields(object: Value) -> Result<List, Error> {
    let object = expect_record(object)?;
    Ok(List::unnumbered(&(0..).map_while(|index| objects::at(object, index)).collect::<Vec<_>>()))
}

/// Counts the hidden fields too.
fn field_at(record: Record, index: usize) -> Option<&'static [u8]> {
    let hidden = if record.class_name().is_some() { &objects::HIDDEN[..] } else { &[] };
    match index.checked_sub(hidden.len()) {
        Some(own) => (own < record.cells().len()).then(|| record.field_name(own)),
        None => Some(hidden[index]),
    }
}

pub fn fieldnames(x: Value, cursor: &mut Cursor) -> Result<Option<&'static [u8]>, Error> {
    Ok(field_at(expect_record(x)?, cursor.next_index()))
}

/// For a class's name, only the declared fields.
pub fn membernames(x: Value) -> Result<Option<List>, Error> {
    let Some(class) = x.as_string() else {
        let record = expect_record(x)?;
        return Ok(Some(list_of((0..).map_while(|index| field_at(record, index)).map(Value::text))));
    };
    let found = record_types::declared(program::running(), &[class, b"__state"].concat());
    Ok(found.map(|record| list_of(program::names(&record.field_names).map(Value::text))))
}

/// The methods that a class declares itself, each with its name within the class. As in Unicon, any global that
/// holds one now counts, so no index can stand in for looking at them.
fn declared_methods(x: Value) -> Result<impl Iterator<Item = (Procedure, &'static [u8])>, Error> {
    let class = if x.as_string().is_some() { x.as_string() } else { expect_record(x)?.class_name() };
    Ok(globals::named().filter_map(move |(_, global)| {
        let View::Procedure(procedure) = global.load().view() else { return None };
        let (prefix, [b'_', name @ ..]) = procedure.name().split_at_checked(class?.len())? else {
            return None;
        };
        (prefix.last() == class?.last() && prefix == class? && procedure.kind() != ProcedureKind::Constructor)
            .then_some((procedure, name))
    }))
}

pub fn methodnames(x: Value, bare: Value) -> Result<List, Error> {
    let is_full = bare.is_null() || matches!(bare.view(), View::Integer(0) | View::Real(0.0));
    Ok(list_of(
        declared_methods(x)?.map(|(method, name)| Value::text(if is_full { method.name() } else { name })),
    ))
}

pub fn methods(x: Value) -> Result<List, Error> {
    Ok(list_of(declared_methods(x)?.map(|(method, _)| method.into())))
}

pub fn oprec(x: Value) -> Result<Option<Value>, Error> {
    Ok(match x.view() {
        View::Record(record) => {
            record.class_name().and_then(|class| globals::methods_of(record.program(), class))
        }
        _ => globals::methods_of(program::running(), Str::take(x)?),
    })
}

pub fn constructor(arguments: &[Value]) -> Result<Procedure, Error> {
    let (name, fields) = first_and_rest(arguments);
    let name = Str::take(name)?;
    if fields.len() > Boxed::MOST_VALUES {
        return Err(Error::new(307));
    }
    let fields: Result<Vec<_>, _> =
        fields.iter().map(|&field| field.as_string().ok_or(Error::with(103, field))).collect();
    Ok(made_records::constructor(name, &fields?))
}

pub fn construct(arguments: &[Value]) -> Result<Record, Error> {
    let (constructor, fields) = first_and_rest(arguments);
    Ok(Record::new(made_records::type_made_by(constructor).ok_or(Error::with(106, constructor))?, fields))
}

pub fn construct_from(constructor: Value, fields: Value) -> Result<Record, Error> {
    let index = made_records::type_made_by(constructor).ok_or(Error::with(106, constructor))?;
    Ok(Record::new(index, fields.as_sequence().ok_or(Error::with(126, fields))?))
}
