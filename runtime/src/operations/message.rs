//! Building the text of traces, tracebacks and displays.

use super::image;
use crate::io;
use crate::program::dialect;
use crate::value::{Value, View, digits};

#[derive(Default)]
pub struct Message {
    pub bytes: Vec<u8>,
    /// It is not for standard error, so it shows records' fields in either dialect.
    pub is_for_file: bool,
}

impl Message {
    pub fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Message {
        self.bytes.extend_from_slice(text.as_ref());
        self
    }

    pub fn number(&mut self, number: i64) -> &mut Message {
        digits::push_integer(&mut self.bytes, number);
        self
    }

    /// The short image of a value or a variable.
    pub fn value(&mut self, value: Value) -> &mut Message {
        match value.view() {
            View::Variable(variable) => variable.describe(self),
            _ => image::brief(value, self.is_for_file || dialect::reports_fields(), &mut self.bytes),
        }
        self
    }

    pub fn arguments(&mut self, arguments: impl IntoIterator<Item = Value>) -> &mut Message {
        self.text("(");
        for (index, argument) in arguments.into_iter().enumerate() {
            self.text(if index == 0 { "" } else { "," }).value(argument);
        }
        self.text(")")
    }

    /// Writes the text so far to standard error.
    pub fn send(&mut self) {
        io::write_error(&std::mem::take(&mut self.bytes));
    }
}
