//! Files that act as tables or lists.

pub use crate::operations::file_elements::subscript;

use super::{first_and_rest, pairs};
use crate::operations::file_elements::{container, text};
use crate::operations::variables;
use crate::value::{Cursor, Error, List, Outcome, Value, View};

/// Gives `result` unless one of the outcomes is failure or an error.
fn if_all(mut outcomes: impl Iterator<Item = Outcome>, result: Value) -> Outcome {
    outcomes.find(|outcome| outcome.map_or(true, Value::is_failure)).unwrap_or(Ok(result))
}

pub fn fetch(f: Value, key: Value) -> Outcome {
    let (file, device) = container(f).map_err(|_| Error::with(190, f))?;
    device.fetch(file, key)
}

pub fn element(f: Value, key: Value) -> Outcome {
    let (file, device) = container(f)?;
    if !device.has_variables() {
        return device.subscript(file, text(key)?);
    }
    // Dereferencing cannot raise an error, so the key is checked now.
    Ok(variables::element(f, text(key)?, 0))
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

/// Each setting has a result, unless it fails.
pub fn attrib(arguments: &[Value], cursor: &mut Cursor) -> Outcome {
    if cursor.next_index() == 0 {
        let (f, settings) = first_and_rest(arguments);
        let (file, device) = container(f)?;
        // All take effect before the first result, which may be the only one that is wanted.
        let results = settings.iter().map(|&setting| device.attribute(file, text(setting)?));
        let results = results.filter(|result| !result.is_ok_and(Value::is_failure));
        let list = List::unnumbered(&[]);
        cursor.value = list.into();
        for result in results {
            list.put(result?);
        }
    }
    let View::List(results) = cursor.value.view() else { return Ok(Value::FAILURE) };
    Ok(results.pop().unwrap_or(Value::FAILURE))
}
