//! The functions, operators and keywords, by topic.
//!
//! Each row of the table of built-ins names a safe function here. `entry` gives it a C entry, which converts the
//! arguments as the row says and reports errors. A function must stay within its row's results, kinds and
//! effect, because the compiler relies on them.

mod analysis;
mod arithmetic;
mod classes;
mod comparison;
pub mod containers;
mod conversions;
pub mod entry;
mod errors;
pub mod files;
mod frames;
mod keyboard;
mod keywords;
mod mapping;
mod math;
mod numbers;
pub mod parameter;
mod patterns;
mod reflection;
mod sets;
mod sorting;
mod strings;
mod structures;
mod system;
mod tabs;
#[cfg(test)]
mod tests;
mod wider;

use crate::error::Error;
use crate::value::Value;

/// Error 205, for an argument of the right type.
#[cold]
fn invalid(value: impl Into<Value>) -> Error {
    Error::with(205, value.into())
}

/// An argument that is a size or a count.
#[inline]
fn non_negative(n: i64) -> Result<usize, Error> {
    usize::try_from(n).map_err(|_| invalid(n))
}

/// The result of a function that only succeeds or fails.
fn succeed_if(condition: bool) -> Option<Value> {
    condition.then_some(Value::NULL)
}

/// A `Rest` function's first argument, null if it is missing, and the others.
#[inline]
pub fn first_and_rest(arguments: &[Value]) -> (Value, &[Value]) {
    arguments.split_first().map_or((Value::NULL, arguments), |(&first, rest)| (first, rest))
}

/// Keys or positions, each with its value. The last may lack one.
fn pairs(arguments: &[Value]) -> impl Iterator<Item = (Value, Value)> {
    arguments.chunks(2).map(|pair| (pair[0], pair.get(1).copied().unwrap_or(Value::NULL)))
}
