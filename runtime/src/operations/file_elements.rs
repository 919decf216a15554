//! The elements of a file that acts as a table.

use std::rc::Rc;

use super::convert;
use crate::io::device::Device;
use crate::io::{self, expect_file};
use crate::value::{Error, File, Outcome, Value};

/// Stands for an ordinary or a closed file, so that each operation raises its own error.
struct Plain;

impl Device for Plain {}

pub fn container(f: Value) -> Result<(File, Rc<dyn Device>), Error> {
    let file = expect_file(f)?;
    io::lock(file);
    Ok((file, io::device(file).filter(|_| io::is_open(file)).unwrap_or_else(|| Rc::new(Plain))))
}

pub fn text(x: Value) -> Outcome {
    convert::to_string(x).ok_or(Error::with(103, x))
}

pub fn subscript(f: Value, key: Value) -> Outcome {
    let (file, device) = container(f)?;
    device.subscript(file, text(key)?)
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
