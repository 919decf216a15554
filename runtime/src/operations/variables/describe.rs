//! How traces and tracebacks show a variable.

use iconlift_abi::program::KeywordVariable;

use super::{Place, Substring};
use crate::operations::keyword_variables;
use crate::operations::message::Message;
use crate::value::{Value, Variable};

impl Variable {
    /// Shows the variable as traces and tracebacks do.
    pub fn describe(self, message: &mut Message) {
        let value = self.get().unwrap_or(Value::NULL);
        match self.place() {
            Place::Keyword(KeywordVariable::Progname) => message.value(value),
            Place::Keyword(keyword) => {
                message.text(keyword_variables::name(keyword)).text(" = ").value(value)
            }
            Place::TableElement { table, key } => message.value(table.into()).text("[").value(key).text("]"),
            Place::Substring(substring) => substring.describe(message),
            _ => message.text("(variable = ").value(value).text(")"),
        };
    }
}

impl Substring {
    fn describe(self, message: &mut Message) -> &mut Message {
        match self.whole.place() {
            Place::Keyword(KeywordVariable::Subject) => message.text("&subject"),
            _ => message.value(self.whole.get().unwrap_or(Value::NULL)),
        };
        message.text("[").number(self.offset() as i64 + 1);
        if self.length() != 1 {
            message.text("+:").number(self.length() as i64);
        }
        message.text("]");
        if let Ok(part) = self.get() {
            message.text(" = ").value(part);
        }
        message
    }
}
