//! The functions that convert a value or describe it.

pub use crate::operations::convert::{
    to_cset as cset, to_integer as integer, to_number as numeric, to_real as real, to_string as string,
};
use crate::operations::{convert, image};
use crate::value::{Value, View};

pub fn image(x: Value) -> Value {
    match x.view() {
        View::Null => Some(Value::text(b"&null")),
        View::Integer(_) | View::Real(_) => convert::to_string(x),
        View::String(text) => image::of_plain_string(text),
        _ => None,
    }
    .unwrap_or_else(|| Value::written(|out| image::write(x, out)))
}

pub fn type_name(x: Value) -> &'static [u8] {
    match x.view() {
        View::Null | View::Failure | View::Variable(_) => b"null",
        View::Integer(_) | View::Large(_) => b"integer",
        View::Real(_) => b"real",
        View::String(_) => b"string",
        View::Cset(_) => b"cset",
        View::File(file) => crate::io::device(file).map_or("file", |device| device.type_name()).as_bytes(),
        View::Procedure(_) => b"procedure",
        View::List(_) => b"list",
        View::Set(_) => b"set",
        View::Table(_) => b"table",
        View::Record(record) => record.type_name(),
        View::Coexpression(coexpression) => coexpression.type_name(),
        View::Pattern(_) => b"pattern",
        View::External(external) => external.type_name(),
    }
}
