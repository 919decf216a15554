//! Functions and operators on lists, sets, tables and records.

use super::{first_and_rest, non_negative};
use crate::operations::convert::{self, Scratch};
use crate::program::dialect;
use crate::value::{Error, List, Outcome, Set, Table, Value, View, digits};

#[inline]
pub fn expect_list(x: Value) -> Result<List, Error> {
    x.as_list().ok_or(Error::with(108, x))
}

/// The error for an operand of the wrong type. In Unicon some files serve as structures, so the rest have their own.
#[cold]
pub fn refusal(x: Value, usual: i64, of_file: i64) -> Error {
    let is_file = matches!(x.view(), View::File(_)) && dialect::has_unicon_errors();
    Error::with(if is_file { of_file } else { usual }, x)
}

pub fn list(n: i64, x: Value) -> Result<List, Error> {
    List::try_filled(non_negative(n)?, x)
}

pub fn set(members: Value) -> Result<Set, Error> {
    let members = if members.is_null() { &[] } else { expect_list(members)?.as_slice() };
    Ok(Set::from_members(members))
}

pub fn table(default: Value) -> Table {
    Table::new(default)
}

pub fn copy(x: Value) -> Value {
    match x.view() {
        View::List(list) => List::from_slice(list.as_slice()).into(),
        View::Set(set) => set.copy().into(),
        View::Table(table) => table.copy().into(),
        View::Record(record) => record.copy().into(),
        View::External(external) => external.copy(),
        _ => x,
    }
}

pub fn serial(x: Value) -> Option<i64> {
    let serial = match x.view() {
        View::List(list) => list.serial(),
        View::Set(set) => set.serial(),
        View::Table(table) => table.serial(),
        View::Record(record) => record.serial(),
        View::Coexpression(coexpression) => coexpression.serial(),
        View::File(file) => return crate::io::device(file)?.serial(),
        View::Null if dialect::serial_defaults_to_current() => {
            crate::control::coexpression::current().serial()
        }
        _ => return None,
    };
    Some(serial as i64)
}

pub fn size(x: Value) -> Result<i64, Error> {
    let size = match x.view() {
        View::String(text) => text.len(),
        View::Integer(small) => digits::length(small),
        View::Cset(cset) => cset.size(),
        View::List(list) => list.len(),
        View::Set(set) => set.len(),
        View::Table(table) => table.len(),
        View::Record(record) => record.cells().len(),
        View::Coexpression(coexpression) => return Ok(coexpression.size()),
        _ => convert::to_text(x, &mut Scratch::new()).ok_or_else(|| refusal(x, 112, 1100))?.len(),
    };
    Ok(size as i64)
}

pub fn concatenate(x: Value, y: Value) -> Result<List, Error> {
    let (x, y) = (expect_list(x)?, expect_list(y)?);
    Ok(List::joined(x.as_slice(), y.as_slice()))
}

pub fn pop(list: Value) -> Result<Option<Value>, Error> {
    Ok(list.as_list().ok_or_else(|| refusal(list, 108, 1213))?.pop())
}

pub use pop as get;

pub fn pull(list: Value) -> Result<Option<Value>, Error> {
    Ok(expect_list(list)?.pull())
}

/// The list, and the values to add to it: null if none are given.
#[inline]
fn additions(arguments: &[Value]) -> Result<(List, &[Value]), Error> {
    let (list, values) = first_and_rest(arguments);
    Ok((expect_list(list)?, if values.is_empty() { &[Value::NULL] } else { values }))
}

pub fn put(arguments: &[Value]) -> Result<List, Error> {
    let (list, values) = additions(arguments)?;
    values.iter().for_each(|&value| list.put(value));
    Ok(list)
}

pub fn push(arguments: &[Value]) -> Result<List, Error> {
    let (list, values) = additions(arguments)?;
    values.iter().for_each(|&value| list.push(value));
    Ok(list)
}

pub fn member(x: Value, key: Value) -> Result<Option<Value>, Error> {
    let present = match x.view() {
        View::Set(set) => set.contains(key),
        View::Table(table) => table.get(key).is_some(),
        _ => return Err(Error::with(122, x)),
    };
    Ok(present.then_some(key))
}

pub fn insert(x: Value, key: Value, value: Value) -> Outcome {
    match x.view() {
        View::Set(set) => set.insert(key),
        View::Table(table) => table.insert(key, value),
        _ => return Err(Error::with(122, x)),
    }
    Ok(x)
}

pub fn delete(x: Value, key: Value) -> Outcome {
    match x.view() {
        View::Set(set) => set.remove(key),
        View::Table(table) => table.remove(key),
        _ => return Err(refusal(x, 122, 1208)),
    }
    Ok(x)
}
