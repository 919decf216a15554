//! What a keyword's name stands for.

use iconlift_abi::builtins::Form;
use iconlift_abi::{Builtin, Dialect};

pub fn keyword(name: &str, dialect: Dialect) -> Option<Builtin> {
    Builtin::named(Form::Keyword, name, dialect)
}

/// What to do about a name that is no keyword.
pub fn advice(name: &str, dialect: Dialect) -> Option<String> {
    if keyword(name, Dialect::Unicon).is_some() {
        return Some("it is a keyword of Unicon; compile without `--icon`".into());
    }
    let rows = Builtin::ALL.iter().map(|builtin| builtin.row());
    rows.filter(|row| row.form == Form::Keyword && row.is_in(dialect) && name.len() <= 2 * row.name.len())
        .map(|row| (strsim::damerau_levenshtein(&name.to_ascii_lowercase(), row.name), row.name))
        .filter(|&(distance, _)| distance <= name.len() / 3)
        .min()
        .map(|(_, similar)| format!("did you mean `&{similar}`?"))
}
