//! What a keyword's name stands for.

use super::tree::ExprKind;
use iconlift_abi::builtins::Form;
use iconlift_abi::{Builtin, Dialect};

/// Their values count down from -1.
const EVENT_CODES: [&str; 10] =
    ["lpress", "mpress", "rpress", "lrelease", "mrelease", "rrelease", "ldrag", "mdrag", "rdrag", "resize"];

/// Keywords outside the table of built-ins act as in an Icon built without graphics.
pub fn keyword(name: &str, dialect: Dialect) -> Option<ExprKind> {
    if let Some(builtin) = Builtin::named(Form::Keyword, name, dialect) {
        return Some(ExprKind::Keyword(builtin));
    }
    match name {
        "window" | "x" | "y" | "row" | "col" | "interval" | "control" | "shift" | "meta" => {
            Some(ExprKind::Keyword(Builtin::KeywordFail))
        }
        "eventcode" | "eventsource" | "eventvalue" => Some(ExprKind::Keyword(Builtin::KeywordNull)),
        _ => EVENT_CODES
            .iter()
            .position(|&code| code == name)
            .map(|index| ExprKind::Integer(-1 - index as i64)),
    }
}

/// The keyword that a misspelling most likely meant.
pub fn similar_keyword(name: &str, dialect: Dialect) -> Option<&'static str> {
    let rows = Builtin::ALL.iter().map(|builtin| builtin.row());
    rows.filter(|row| row.form == Form::Keyword && row.is_in(dialect))
        .map(|row| (strsim::damerau_levenshtein(&name.to_ascii_lowercase(), row.name), row.name))
        .filter(|&(distance, _)| distance <= name.len() / 3)
        .min()
        .map(|(_, name)| name)
}
