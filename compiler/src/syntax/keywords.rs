//! What a keyword's name stands for.

use iconlift_abi::builtins::Form;
use iconlift_abi::{Builtin, Dialect};

pub fn keyword(name: &str, dialect: Dialect) -> Option<Builtin> {
    // Icon still accepts the keywords of event monitoring, which nothing sets.
    let is_vestigial = matches!(name, "eventcode" | "eventsource" | "eventvalue");
    Builtin::named(Form::Keyword, name, dialect).or(is_vestigial.then_some(Builtin::KeywordNull))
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
