//! The functions, operators and keywords, by topic.
//!
//! Each row of the table of built-ins names a safe function here. `entry::builtins` gives it a C entry, which
//! converts the arguments as the row says and reports errors. A function must stay within its row's results, kinds
//! and effect, because the compiler relies on them.

pub mod analysis;
pub mod arithmetic;
pub mod classes;
pub mod comparison;
pub mod containers;
pub mod conversions;
pub mod errors;
pub mod extended;
pub mod files;
pub mod foreign;
pub mod frames;
pub mod keyboard;
pub mod keywords;
pub mod mapping;
pub mod math;
pub mod numbers;
pub mod parameter;
pub mod patterns;
pub mod posix;
pub mod programs;
pub mod reflection;
pub mod send_receive;
pub mod sets;
pub mod sorting;
pub mod strings;
pub mod structures;
pub mod system;
pub mod tabs;
#[cfg(test)]
mod tests;
pub mod threads;

use crate::value::{Error, Value};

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
