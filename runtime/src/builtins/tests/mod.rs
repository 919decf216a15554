//! The built-ins, called through their entries as compiled code calls them.

mod files;
mod numbers;
mod properties;
mod strings;
mod structures;

use iconlift_abi::Builtin;
use iconlift_abi::builtins::Form;
use iconlift_abi::program::KeywordVariable;

use crate::entry::builtins as entry;
use crate::memory::error;
use crate::operations::{image, keyword_variables};
use crate::value::{Cursor, List, Value};

const NULL: Value = Value::NULL;

fn text(text: &str) -> Value {
    Value::string(text.as_bytes())
}

fn int(integer: i64) -> Value {
    Value::integer(integer)
}

fn list(values: &[Value]) -> Value {
    List::from_slice(values).into()
}

fn variadic(entry: unsafe extern "C" fn(*const Value, usize) -> Value, arguments: &[Value]) -> Value {
    // SAFETY: the address and count are a slice's.
    unsafe { entry(arguments.as_ptr(), arguments.len()) }
}

/// The image of a call's result, or `fails`, or its error's number and offending value.
fn outcome(call: impl FnOnce() -> Value) -> String {
    assert!(keyword_variables::set(KeywordVariable::Error, int(-1)).is_ok());
    error::clear();
    let result = call();
    let show = |value| String::from_utf8_lossy(&image::image(value)).into_owned();
    match error::last() {
        Some(error) if error.offending.is_failure() => format!("error {}", error.number),
        Some(error) => format!("error {}: {}", error.number, show(error.offending)),
        None if result.is_failure() => "fails".to_owned(),
        None => show(result),
    }
}

macro_rules! check {
    ($($call:expr => $expected:expr;)*) => {$(
        assert_eq!(super::outcome(|| $call), $expected, "{}", stringify!($call));
    )*};
}

use check;

fn all_results(mut generator: impl FnMut(&mut Cursor) -> Value) -> Vec<Value> {
    let mut cursor = Cursor { value: Value::EMPTY, words: [0; 6] };
    std::iter::from_fn(|| Some(generator(&mut cursor)).filter(|result| !result.is_failure())).collect()
}

#[test]
fn function_generates_every_name_in_order() {
    let names: Vec<_> =
        all_results(|cursor| entry::Function(cursor)).iter().map(|name| name.bytes()).collect();
    assert!(names.is_sorted());
    assert_eq!(
        names.len(),
        Builtin::ALL
            .iter()
            .map(|builtin| builtin.row())
            .filter(|row| row.form == Form::Function && row.is_in(iconlift_abi::Dialect::Icon))
            .map(|row| row.name)
            .collect::<std::collections::BTreeSet<_>>()
            .len()
    );
}

#[test]
fn arities_count_the_parameters_before_the_rest() {
    let arities = [Builtin::Put, Builtin::Write, Builtin::Bal].map(|builtin| builtin.row().arity());
    assert_eq!(arities, [-2, -1, 6]);
}

#[test]
fn runerr_tells_a_null_offending_value_from_none() {
    assert_eq!(outcome(|| variadic(entry::Runerr, &[int(500)])), "error 500");
    assert_eq!(outcome(|| variadic(entry::Runerr, &[text("500"), NULL])), "error 500: &null");
    assert_eq!(outcome(|| variadic(entry::Runerr, &[int(0)])), "error 205: 0");
}
