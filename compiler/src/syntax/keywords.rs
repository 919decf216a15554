//! What a keyword's name stands for.

use super::diagnostic::{Diagnostic, closest};
use iconlift_abi::builtins::Form;
use iconlift_abi::{Builtin, Dialect};

pub fn keyword(name: &str, dialect: Dialect) -> Option<Builtin> {
    Builtin::named(Form::Keyword, name, dialect)
}

/// Adds what to do about a name that is no keyword.
pub fn advise(error: Diagnostic, name: &str, dialect: Dialect) -> Diagnostic {
    if keyword(name, Dialect::Unicon).is_some() {
        return error.hint("it is a keyword of Unicon; compile without `--icon`");
    }
    let rows = Builtin::ALL.iter().map(|builtin| builtin.row());
    let known = rows.filter(|row| row.form == Form::Keyword && row.is_in(dialect)).map(|row| row.name);
    error.suggest(&format!("&{name}"), closest(name, known).map(|similar| format!("&{similar}")).as_deref())
}
