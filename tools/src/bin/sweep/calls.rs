//! Makes the calls to try from the table's rows.

use std::collections::HashSet;
use std::fmt;

use crate::table::{self, Size};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Icon,
    Unicon,
}

/// An expression in Icon.
pub type Argument = &'static str;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Call {
    pub name: &'static str,
    /// For an operator, the number of its operands.
    pub operands: Option<usize>,
    pub arguments: Vec<Argument>,
}

impl Call {
    /// An operator cannot be written with more or fewer operands than its own.
    pub fn can_be_written(&self) -> bool {
        self.operands.is_none_or(|count| count == self.arguments.len())
    }

    /// The call as source, with other text for its arguments.
    pub fn written_with(&self, arguments: &[&str]) -> String {
        match (self.name, self.operands.filter(|_| self.can_be_written()), arguments) {
            (name, None, _) => format!("{name}({})", arguments.join(", ")),
            ("[]", _, [x, i]) => format!("({x})[{i}]"),
            ("[:]", _, [x, i, j]) => format!("({x})[{i} : {j}]"),
            (_, _, [from, to, by]) => format!("{from} to {to} by {by}"),
            (name, _, [x, y]) => format!("{x} {name} {y}"),
            (name, _, _) => format!("{name}({})", arguments[0]),
        }
    }
}

impl fmt::Display for Call {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.written_with(&self.arguments))
    }
}

/// Which pairs of values a row gets in each two of its places.
#[derive(Clone, Copy, PartialEq)]
pub enum Pairs {
    /// All pairs if it has two places, and else those of the core values.
    Many,
    /// Those of the core values if it has two places, and else none. For calls that are compiled one by one.
    Few,
}

struct Values {
    core: Vec<(Argument, Size)>,
    all: Vec<(Argument, Size)>,
}

impl Values {
    fn of(dialect: Dialect) -> Values {
        let sized = |text: &'static str, size| text.split_whitespace().map(move |value| (value, size));
        let core = Vec::from_iter(sized(table::CORE_VALUES, Size::Modest));
        let unicon = if dialect == Dialect::Unicon { table::UNICON_VALUES } else { "" };
        let all = (core.iter().copied())
            .chain(sized(table::FURTHER_VALUES, Size::Modest))
            .chain(sized(unicon, Size::Modest))
            .chain(sized(table::LARGE_VALUES, Size::Large))
            .chain(sized(table::VAST_VALUES, Size::Vast));
        Values { all: all.collect(), core }
    }
}

/// The values that may replace an argument of a row.
fn replacing(marked: &str, values: &[(Argument, Size)]) -> Vec<Argument> {
    let largest = match marked.bytes().take_while(|&mark| mark == b'#').count() {
        0 => Size::Vast,
        1 => Size::Large,
        _ => Size::Modest,
    };
    values.iter().filter(|(_, size)| *size <= largest).map(|&(value, _)| value).collect()
}

fn argument_lists(marked: &[&'static str], values: &Values, pairs: Pairs) -> Vec<Vec<Argument>> {
    let usual = Vec::from_iter(marked.iter().map(|argument| argument.trim_start_matches('#')));
    let mut lists = Vec::from_iter((0..=usual.len()).map(|count| usual[..count].to_vec()));
    lists.extend(values.core.iter().map(|&(extra, _)| [&usual[..], &[extra]].concat()));
    let paired = match (pairs, usual.len()) {
        (Pairs::Many, 2) => &values.all[..],
        (Pairs::Many, _) | (Pairs::Few, 2) => &values.core,
        (Pairs::Few, _) => &[],
    };
    for first in 0..usual.len() {
        for value in replacing(marked[first], &values.all) {
            let mut list = usual.clone();
            list[first] = value;
            lists.extend([list[..=first].to_vec(), list]);
        }
        for second in first + 1..usual.len() {
            for x in replacing(marked[first], paired) {
                lists.extend(replacing(marked[second], paired).into_iter().map(|y| {
                    let mut list = usual.clone();
                    (list[first], list[second]) = (x, y);
                    list
                }));
            }
        }
    }
    lists
}

/// The calls of some rows of the table, each once. If there are `names`, only of those built-ins.
pub fn of_rows(rows: &[&'static str], names: &[String], dialect: Dialect, pairs: Pairs) -> Vec<Call> {
    let (values, mut seen, mut calls) = (Values::of(dialect), HashSet::new(), Vec::new());
    for row in rows.iter().flat_map(|rows| rows.lines()) {
        let words = Vec::from_iter(row.split_whitespace());
        let Some((&name, marked)) = words.split_first() else { continue };
        if !names.is_empty() && !names.iter().any(|wanted| wanted == name) {
            continue;
        }
        let operands = (!name.starts_with(char::is_alphabetic)).then_some(marked.len());
        let lists = argument_lists(marked, &values, pairs).into_iter();
        let of_row = lists.map(|arguments| Call { name, operands, arguments });
        calls.extend(of_row.filter(|call| seen.insert(call.clone())));
    }
    calls
}
