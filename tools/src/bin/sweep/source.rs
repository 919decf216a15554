//! Writes the programs. Each reads a line that picks a call, makes the call, and writes a line about it.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::calls::{Argument, Call, Dialect};

const COMMON: &str = include_str!("common.icn");
const CLASS: &str = "class shape(sides)\n method area()\n end\nend\n";
const VARIABLES: [&str; 7] = ["a", "b", "c", "d", "e", "f", "g"];
/// How many results of a generator are shown.
const RESULTS: usize = 5;
const CALLS_IN_A_PROCEDURE: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    /// Directly, with the arguments written in the call, so that inference knows their types.
    Typed,
    Direct,
    Value,
    Apply,
    /// By a string from the input.
    Name,
}

impl Way {
    pub const ALL: [Way; 5] = [Way::Typed, Way::Direct, Way::Value, Way::Apply, Way::Name];

    pub fn describe(self) -> &'static str {
        match self {
            Way::Typed => "with known types",
            Way::Direct => "directly",
            Way::Value => "through a value",
            Way::Apply => "with !",
            Way::Name => "by name",
        }
    }

    pub fn can_make(self, call: &Call) -> bool {
        call.can_be_written() || matches!(self, Way::Value | Way::Apply)
    }
}

pub struct Program {
    pub source: String,
    /// A line for each call.
    pub input: Vec<String>,
}

fn whole(dialect: Dialect, converts_errors: bool, locals: &str, body: &str, rest: &str) -> String {
    let class = if dialect == Dialect::Unicon { CLASS } else { "" };
    let conversion = if converts_errors { "&error := -1" } else { "" };
    format!(
        "{COMMON}\n{class}\nprocedure main()\n local line, {locals}\n {conversion}\n \
         while line := read() do {{\n{body}\n finish()\n }}\nend\n{rest}"
    )
}

fn case(subject: &str, clauses: impl IntoIterator<Item = (usize, String)>) -> String {
    let clauses: String = clauses.into_iter().map(|(label, body)| format!(" {label}: {body}\n")).collect();
    format!("case {subject} of {{\n{clauses} }}")
}

fn each_result(call: &str) -> String {
    format!("every result(({call}) \\ {RESULTS})")
}

/// A structure goes through a variable so that it can be shown afterwards, and a procedure so that it is not assigned to.
fn typed_statement(call: &Call) -> String {
    let (mut before, mut after, mut arguments) = (String::new(), String::new(), call.arguments.clone());
    for (argument, variable) in arguments.iter_mut().zip(VARIABLES) {
        if argument.starts_with(|first: char| first == '[' || first.is_alphabetic()) {
            let _ = write!(before, "{variable} := {argument}; ");
            let _ = write!(after, "; argument({variable})");
            *argument = variable;
        }
    }
    format!("{{ {before}{}{after} }}", each_result(&call.written_with(&arguments)))
}

pub fn typed(calls: &[&Call], dialect: Dialect, converts_errors: bool) -> Program {
    let groups = calls.chunks(CALLS_IN_A_PROCEDURE).enumerate();
    let mut procedures = String::new();
    for (number, group) in groups.clone() {
        let body = case("n", group.iter().map(|call| typed_statement(call)).enumerate());
        let _ =
            writeln!(procedures, "procedure group{number}(n)\n local {}\n {body}\nend", VARIABLES.join(", "));
    }
    let choice = case(
        &format!("n / {CALLS_IN_A_PROCEDURE}"),
        groups.map(|(number, _)| (number, format!("group{number}(n % {CALLS_IN_A_PROCEDURE})"))),
    );
    let body = format!(" n := integer(line)\n start()\n {choice}");
    Program {
        source: whole(dialect, converts_errors, "n", &body, &procedures),
        input: (0..calls.len()).map(|number| number.to_string()).collect(),
    }
}

/// The position of an item, which is added if it is new.
fn number_of<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

/// The arguments come from the input, so one call in the source serves for many. `declared` has the program declare
/// each name as invocable, and not only `all`.
pub fn untyped(calls: &[&Call], dialect: Dialect, way: Way, declared: bool) -> Program {
    let (mut forms, mut values, mut input) = (Vec::new(), Vec::<Argument>::new(), Vec::new());
    for call in calls {
        let count = call.arguments.len();
        let variables = &VARIABLES[..count];
        let value = match call.operands {
            Some(operands) => format!("proc({:?}, {operands})", call.name),
            None => call.name.to_owned(),
        };
        let form = if way == Way::Direct { call.written_with(variables) } else { value };
        let mut line = format!("{} {} {count}", call.name, number_of(&mut forms, form));
        for &argument in &call.arguments {
            let _ = write!(line, " {}", number_of(&mut values, argument));
        }
        input.push(line + " ");
    }
    let by_count = |call: fn(String) -> String| {
        let clause = |count| (count, each_result(&call(VARIABLES[..count].join(", "))));
        case("count", (0..=VARIABLES.len()).map(clause))
    };
    let callee = format!("callee := {}\n ", case("form", forms.iter().cloned().enumerate()));
    let call = match way {
        Way::Value => callee + &by_count(|arguments| format!("callee({arguments})")),
        Way::Apply => callee + &by_count(|arguments| format!("callee ! [{arguments}]")),
        Way::Name => by_count(|arguments| format!("callee({arguments})")),
        Way::Typed | Way::Direct => case("form", forms.iter().map(|form| each_result(form)).enumerate()),
    };
    let (all, any) = (VARIABLES.join(", "), VARIABLES.join(" | "));
    let body = format!(
        " line ? {{ callee := word(); form := integer(word()); count := integer(word())\n \
         every ({any}) \\ count := value(integer(word())) }}\n start()\n {call}\n every argument(({any}) \\ count)"
    );
    let mut rest = format!(
        "procedure word()\n return 1(tab(upto(' ')), move(1))\nend\nprocedure value(n)\n return {}\nend\n",
        case("n", values.iter().map(|value| value.to_string()).enumerate())
    );
    if way == Way::Name {
        let names = BTreeSet::from_iter(calls.iter().filter(|_| declared).map(|call| call.name));
        rest += "invocable all\n";
        rest.extend(names.iter().map(|name| format!("invocable {name:?}\n")));
    }
    Program { source: whole(dialect, true, &format!("callee, form, count, {all}"), &body, &rest), input }
}
