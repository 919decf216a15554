//! Constant patterns, most of which the compiler turns into code.

use crate::random::Random;

/// Each moves forward, so that it can be repeated.
const STEPS: &[&str] = &[
    "\"a\"",
    "\"b\"",
    "\"ab\"",
    "\",\"",
    "Any('ab')",
    "NotAny('a,')",
    "Span('ab')",
    "Span(&lcase)",
    "Span(&digits)",
    "Len(2)",
];
const OTHERS: &[&str] = &[
    "\"\"",
    "Nspan('a ')",
    "Break('b,')",
    "Breakx('ac')",
    "Arb()",
    "Rem()",
    "Pos(2)",
    "Rpos(0)",
    "Rpos(1)",
    "Rtab(0)",
    "Len(0)",
    "Bal()",
];

/// A pattern that may assign to the targets.
pub fn pattern(random: &mut Random, targets: &[&str]) -> String {
    format!("({} && {})", part(random, 2, targets), part(random, 2, targets))
}

fn part(random: &mut Random, depth: usize, targets: &[&str]) -> String {
    let mut inner = || part(random, depth - 1, targets);
    let [first, second] = if depth > 0 { [inner(), inner()] } else { Default::default() };
    match random.below(if depth > 0 { 12 } else { 2 }) {
        0 => random.pick(STEPS).into(),
        1 => random.pick(OTHERS).into(),
        2..=4 => format!("({first} && {second})"),
        5 | 6 => format!("({first} .| {second})"),
        7 => format!("Arbno({} {} {})", random.pick(STEPS), random.pick(&["&&", ".|"]), random.pick(STEPS)),
        8 => format!("Fence({first} .| {second})"),
        9 => format!("({first} => {})", random.pick(targets)),
        _ => format!("({first} -> {})", random.pick(targets)),
    }
}
