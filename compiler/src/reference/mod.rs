//! The reference to the functions, operators and keywords, for `--doc`, hover and docs/reference.md.
//!
//! The table of built-ins gives each one's dialect, the types that it converts to, and its results. entries.txt adds
//! how it is written and what it does, as `usage :: text`, under a heading for each topic.

use crate::syntax::diagnostic::{Diagnostic, closest};
use iconlift_abi::builtins::{Conversion, Flow, Form, Results, Row};
use iconlift_abi::{Builtin, Dialect, Kinds};
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

const INTRODUCTION: &str = "\
# Reference

<!-- `iconlift --generate reference` writes this page from the table of built-ins and compiler/src/reference. -->

Every function, operator and keyword. `iconlift --doc NAME` prints one entry, and an [editor](editors.md) shows it on hover.

A parameter's type is what the argument is converted to, and a value after `=` is the default for a null or missing one.
`...` stands for more of the same. A graphics function's `w` may be left out altogether, and is then `&window`. Positions
in a string or list count from 1, lie between elements, and count from the end if they are 0 or negative. A call that
the system refuses fails and, in Unicon, sets `&errortext`.
";

pub struct Entry {
    /// A keyword's has its `&`.
    pub name: String,
    pub usage: &'static str,
    pub text: &'static str,
    topic: &'static str,
    form: Form,
    /// For Icon and for Unicon. An operator that only the parser knows has none.
    rows: [Option<&'static Row>; 2],
    is_only_unicon: bool,
}

fn is_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

fn operands(usage: &str) -> impl Iterator<Item = &str> {
    usage.split(|letter| !is_letter(letter)).filter(|word| !matches!(*word, "" | "to" | "by"))
}

impl Entry {
    fn read(line: &'static str, topic: &'static str) -> Entry {
        let (usage, text) = line.split_once(" :: ").expect("an entry has two parts");
        let (form, name) = match usage.split_once('(') {
            Some((name, _)) if name.len() > 1 => (Form::Function, name.into()),
            _ if usage.starts_with('&') => (Form::Keyword, usage.into()),
            _ if usage.contains(" to ") => (Form::Operator, "to".into()),
            _ => (Form::Operator, usage.replace(|letter: char| is_letter(letter) || letter == ' ', "")),
        };
        let row = |dialect| match form {
            Form::Operator => Builtin::ALL.iter().map(|builtin| builtin.row()).find(|row| {
                row.form == form
                    && row.name == if name == "to" { "..." } else { &name }
                    && row.parameters.len() == operands(usage).count()
            }),
            _ => Builtin::named(form, name.trim_start_matches('&'), dialect).map(Builtin::row),
        };
        let rows = [Dialect::Icon, Dialect::Unicon].map(row);
        let is_only_unicon = if form == Form::Operator { topic != "Operators" } else { rows[0].is_none() };
        Entry { name, usage, text, topic, form, rows, is_only_unicon }
    }

    pub fn row(&self, dialect: Dialect) -> Option<&'static Row> {
        self.rows[usize::from(dialect == Dialect::Unicon)].or(self.rows[1])
    }

    pub fn is_function(&self) -> bool {
        self.form == Form::Function
    }

    pub fn is_infix(&self) -> bool {
        self.form == Form::Operator && self.usage.starts_with(is_letter)
    }

    /// A function's, each with its type and default.
    pub fn parameters(&self, dialect: Dialect) -> Vec<String> {
        let list =
            self.usage.split_once('(').and_then(|(_, rest)| rest.strip_suffix(')')).unwrap_or_default();
        let declared = self.rows[0]
            .filter(|row| row.is_in(dialect))
            .or(self.row(dialect))
            .map_or(&[][..], |row| row.parameters);
        let typed = |(index, written): (usize, &str)| {
            let (name, default) = written.split_at(written.find(" = ").unwrap_or(written.len()));
            let converted =
                match declared.get(index).map(|parameter| parameter.conversion).filter(|_| name != "...") {
                    Some(Conversion::Small | Conversion::Integer) => ": integer",
                    Some(Conversion::Real) => ": real",
                    Some(Conversion::Number) => ": number",
                    Some(Conversion::Str) => ": string",
                    Some(Conversion::Cset) => ": cset",
                    _ => "",
                };
            format!("{name}{converted}{default}")
        };
        list.split(", ").filter(|written| !written.is_empty()).enumerate().map(typed).collect()
    }

    fn signature(&self, dialect: Dialect) -> String {
        if self.is_function() {
            format!("{}({})", self.name, self.parameters(dialect).join(", "))
        } else {
            self.usage.into()
        }
    }

    /// What it gives, and which dialect has it.
    fn facts(&self, dialect: Dialect) -> String {
        let result = self.row(dialect).map(|row| {
            let kinds = if row.flow == Flow::Argument { "a value".into() } else { in_words(row.kinds) };
            match row.results {
                Results::One => format!("Gives {kinds}."),
                Results::Optional => format!("Gives {kinds}, or fails."),
                // These have one result, and undo their work if they are resumed.
                Results::Many if row.effects.has(iconlift_abi::Effects::UNDOES) => {
                    format!("Gives {kinds}, or fails.")
                }
                Results::Many => format!("Generates results, each {kinds}."),
                Results::None => "Does not return.".into(),
            }
        });
        result
            .into_iter()
            .chain(self.is_only_unicon.then(|| "Unicon only.".into()))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn markdown(&self, dialect: Dialect) -> String {
        format!("```icon\n{}\n```\n\n{}\n\n{}", self.signature(dialect), self.text, self.facts(dialect))
            .trim_end()
            .into()
    }
}

fn in_words(kinds: Kinds) -> String {
    const WORDS: [(Kinds, &str); 13] = [
        (Kinds::INTEGER, "an integer"),
        (Kinds::REAL, "a real"),
        (Kinds::STRING, "a string"),
        (Kinds::CSET, "a cset"),
        (Kinds::FILE, "a file"),
        (Kinds::PROCEDURE, "a procedure"),
        (Kinds::LIST, "a list"),
        (Kinds::SET, "a set"),
        (Kinds::TABLE, "a table"),
        (Kinds::RECORD, "a record"),
        (Kinds::COEXPRESSION, "a co-expression"),
        (Kinds::PATTERN, "a pattern"),
        (Kinds::NULL, "null"),
    ];
    let words: Vec<&str> =
        WORDS.iter().filter(|(own, _)| kinds.overlaps(*own)).map(|(_, word)| *word).collect();
    match words.split_last() {
        Some((only, [])) => (*only).into(),
        Some((last, others)) if !Kinds::VALUE.within(kinds) => format!("{} or {last}", others.join(", ")),
        _ => "a value".into(),
    }
}

static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let topics = include_str!("entries.txt")
        .split("\n\n")
        .filter_map(|topic| topic.strip_prefix("# ")?.split_once('\n'));
    topics.flat_map(|(topic, lines)| lines.lines().map(move |line| Entry::read(line, topic))).collect()
});

pub fn all(dialect: Dialect) -> impl Iterator<Item = &'static Entry> {
    ENTRIES.iter().filter(move |entry| dialect == Dialect::Unicon || !entry.is_only_unicon)
}

/// An augmented assignment goes by its operator.
pub fn named(name: &str, dialect: Dialect) -> Vec<&'static Entry> {
    let with = |name: &str| all(dialect).filter(|entry| entry.name == name).collect::<Vec<_>>();
    Some(with(name))
        .filter(|found| !found.is_empty())
        .unwrap_or_else(|| with(name.strip_suffix(":=").unwrap_or_default()))
}

pub fn function(name: &str, dialect: Dialect) -> Option<&'static Entry> {
    static FUNCTIONS: LazyLock<FxHashMap<&str, &Entry>> = LazyLock::new(|| {
        ENTRIES.iter().filter(|entry| entry.is_function()).map(|entry| (&*entry.name, entry)).collect()
    });
    FUNCTIONS.get(name).copied().filter(|entry| dialect == Dialect::Unicon || !entry.is_only_unicon)
}

/// What `--doc` prints. A keyword's `&` may be left off, since a shell would take it.
pub fn describe(name: &str, dialect: Dialect) -> Result<String, Diagnostic> {
    let found = [name, &format!("&{name}")].map(|name| named(name, Dialect::Unicon)).concat();
    let plain = |entry: &&Entry| {
        let facts = Some(entry.facts(dialect))
            .filter(|facts| !facts.is_empty())
            .map(|facts| format!("    {facts}\n"));
        format!("{}\n    {}\n{}", entry.signature(dialect), entry.text, facts.unwrap_or_default())
    };
    if found.is_empty() {
        let similar = closest(name, ENTRIES.iter().map(|entry| entry.name.as_str()));
        return Err(Diagnostic::error(format!("no function, operator or keyword is called `{name}`"))
            .suggest(name, similar));
    }
    Ok(found.iter().map(plain).collect::<Vec<_>>().join("\n"))
}

pub fn page() -> String {
    let mut page = String::from(INTRODUCTION);
    for entries in ENTRIES.chunk_by(|entry, next| entry.topic == next.topic) {
        page += &format!("\n## {}\n", entries[0].topic);
        for entry in entries {
            let (signature, facts) = (entry.signature(Dialect::Unicon), entry.facts(Dialect::Unicon));
            page +=
                &(format!("\n- **`{signature}`**\\\n  {} {facts}", entry.text).trim_end().to_owned() + "\n");
        }
    }
    page
}
