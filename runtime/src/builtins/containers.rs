//! Files that act as tables or lists.

use std::rc::Rc;

use super::entry::Cursor;
use super::files::expect_file;
use super::{first_and_rest, pairs};
use crate::error::{Error, Outcome};
use crate::io::device::Device;
use crate::value::{File, Value};
use crate::{convert, io, variables};

/// Stands for an ordinary or a closed file, so that each operation raises its own error.
struct Plain;

impl Device for Plain {}

fn container(f: Value) -> Result<(File, Rc<dyn Device>), Error> {
    let file = expect_file(f)?;
    io::hold(file);
    Ok((file, io::device(file).filter(|_| io::is_open(file)).unwrap_or_else(|| Rc::new(Plain))))
}

fn text(x: Value) -> Outcome {
    convert::to_string(x).ok_or(Error::with(103, x))
}

/// Gives `result` unless one of the outcomes is failure or an error.
fn if_all(mut outcomes: impl Iterator<Item = Outcome>, result: Value) -> Outcome {
    outcomes.find(|outcome| outcome.map_or(true, Value::is_failure)).unwrap_or(Ok(result))
}

pub fn fetch(f: Value, key: Value) -> Outcome {
    let (file, device) = container(f).map_err(|_| Error::with(190, f))?;
    device.fetch(file, key)
}

pub fn subscript(f: Value, key: Value) -> Outcome {
    let (file, device) = container(f)?;
    device.subscript(file, text(key)?)
}

pub fn element(f: Value, key: Value) -> Outcome {
    let (file, device) = container(f)?;
    if !device.has_variables() {
        return device.subscript(file, text(key)?);
    }
    // Dereferencing cannot raise an error, so the key is checked now.
    Ok(variables::element(f, text(key)?, 0))
}

#[cold]
pub fn read_variable(f: Value, key: Value) -> Outcome {
    subscript(f, key).map(|value| if value.is_failure() { Value::NULL } else { value })
}

/// Gives null or failure.
#[cold]
pub fn write_variable(f: Value, key: Value, value: Value) -> Outcome {
    let (file, device) = container(f)?;
    device.insert(file, key, value)
}

pub fn insert(arguments: &[Value]) -> Outcome {
    let (f, rest) = first_and_rest(arguments);
    let (file, device) = container(f)?;
    if_all(pairs(rest).map(|(key, value)| device.insert(file, text(key)?, text(value)?)), f)
}

pub fn delete(arguments: &[Value]) -> Outcome {
    let (f, keys) = first_and_rest(arguments);
    let (file, device) = container(f)?;
    if_all(keys.iter().map(|&key| device.delete(file, key)), f)
}

pub fn member(arguments: &[Value]) -> Outcome {
    let (f, keys) = first_and_rest(arguments);
    let (file, device) = container(f)?;
    if_all(keys.iter().map(|&key| device.member(file, text(key)?)), keys.last().copied().unwrap_or(f))
}

pub fn key(f: Value, cursor: &mut Cursor) -> Outcome {
    let (file, device) = container(f)?;
    device.key(file, cursor)
}

pub fn pop(f: Value) -> Outcome {
    let (file, device) = container(f)?;
    device.pop(file)
}

pub fn size(f: Value) -> Outcome {
    let (file, device) = container(f)?;
    device.size(file)
}
