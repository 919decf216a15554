//! Building the text of traces, tracebacks and displays.

use crate::value::{Value, View};
use crate::{convert, image, io};

#[derive(Default)]
pub struct Message(pub Vec<u8>);

impl Message {
    pub fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Message {
        self.0.extend_from_slice(text.as_ref());
        self
    }

    pub fn number(&mut self, number: i64) -> &mut Message {
        convert::push_integer(&mut self.0, number);
        self
    }

    /// The short image of a value or a variable.
    pub fn value(&mut self, value: Value) -> &mut Message {
        match value.view() {
            View::Variable(variable) => variable.describe(self),
            _ => image::brief(value, &mut self.0),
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
        io::write_error(&std::mem::take(&mut self.0));
    }
}
