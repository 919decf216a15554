//! Changes that usually keep a program's syntax. libFuzzer's own seldom do, so few of its inputs pass the parser.

use iconlift_abi::Builtin;
use iconlift_abi::builtins::Form;
use std::ops::Range;

/// `%` is a small operand, `F` a function's name and `K` a keyword's. `W` is the word that is being replaced.
#[rustfmt::skip]
const TEMPLATES: &[&str] = &[
    "%", "%", "&K", "F", "F()", "F(W)", "F(W, %)", "F(%, W, %)", "(F ! W)", "(&K := W)", "(F := W)", "W(%)", "W{%, %}",
    "W[%]", "W[%:%]", "W[%+:%]", "W.f", "W.m(%)", "W$m()", "W$c.m()", "[W, %]", "[: W :]", "[W: %]", "(W, %)",
    "{W; %}", "(W to % by %)", "(W \\ %)", "(W ? %)", "(W ?? %)", "(W -> x)", "(W => x.f)", "(.> x)", "`W`",
    "``W(%)``", "(<a*|[b-d]+>)", "(not W)", "(|W)", "(create W)", "(thread W)", "(critical %: W)", "(return W)",
    "(suspend W do %)", "(fail)", "(break W)", "(next)", "(if W then %)", "(if % then W else %)", "(while % do W)",
    "(until W)", "(every W do %)", "(repeat W)", "(case W of {%: %; default: %})", "(case % of {W: %})",
];
#[rustfmt::skip]
const OPERANDS: &[&str] = &[
    "W", "W", "x", "y", "self", "main", "0", "1", "-1", "2.5", "1e308", "9223372036854775807", "9223372036854775808",
    "\"\"", "\"a\"", "\"12\"", "\"+\"", "\"main\"", "'ab'", "[]", "()", "table()", "set()", "&null", "&fail",
];
const PREFIXES: &[&str] = &["-", "+", "*", "!", "?", "/", "\\", ".", "=", "~", "@", "^"];
#[rustfmt::skip]
const INFIXES: &[&str] = &[
    "+", "-", "*", "/", "%", "^", "||", "|||", "++", "--", "**", "<", "=", "~=", "<<", "==", "===", "~===", "&", "|",
    ":=", ":=:", "<-", "<->", "+:=", "||:=", "<:=", "?:=", "&:=", "@:=", "@", "!", "@>", "<<@", ".|",
];

struct Choices(u64);

impl Choices {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }

    fn among<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn name(&mut self, form: Form) -> &'static str {
        loop {
            let row = self.among(Builtin::ALL).row();
            if row.form == form {
                return row.name;
            }
        }
    }

    fn fill(&mut self, template: &str, word: &str) -> String {
        let piece = |letter| match letter {
            'W' => word.into(),
            'F' => self.name(Form::Function).into(),
            'K' => self.name(Form::Keyword).into(),
            '%' => self.among(OPERANDS).replace('W', word),
            _ => String::from(letter),
        };
        template.chars().map(piece).collect()
    }
}

/// The names and numbers that seem to be operands: those on an indented line, just after an operator or bracket.
fn operands(text: &[u8]) -> Vec<Range<usize>> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let (mut found, mut start, mut is_indented) = (Vec::new(), 0, false);
    for run in text.chunk_by(|left, right| is_word(left) && is_word(right)) {
        let before = text[..start].trim_ascii_end().last();
        if run == b"\n" {
            is_indented = text.get(start + 1) == Some(&b' ');
        } else if is_indented && is_word(&run[0]) && before.is_some_and(|last| b"([,=|+-*<>!?".contains(last))
        {
            found.push(start..start + run.len());
        }
        start += run.len();
    }
    found
}

/// Has the signature of a libFuzzer mutator, and leaves a third of the changes to libFuzzer.
pub fn mutate(data: &mut [u8], size: usize, largest: usize, seed: u32) -> usize {
    let (mut choices, operands) = (Choices(seed.into()), operands(&data[..size]));
    if operands.is_empty() || choices.below(3) == 0 {
        return libfuzzer_sys::fuzzer_mutate(data, size, largest);
    }
    let range = choices.among(&operands);
    let word = String::from_utf8_lossy(&data[range.clone()]);
    let replacement = match choices.below(6) {
        0 => format!("({}{word})", choices.among(PREFIXES)),
        1 => format!("({word} {} {})", choices.among(INFIXES), choices.fill("%", &word)),
        2 => format!("({} {} {word})", choices.fill("%", &word), choices.among(INFIXES)),
        _ => {
            let template = choices.among(TEMPLATES);
            choices.fill(template, &word)
        }
    };
    let changed = [&data[..range.start], replacement.as_bytes(), &data[range.end..size]].concat();
    if changed.len() > largest {
        return libfuzzer_sys::fuzzer_mutate(data, size, largest);
    }
    data[..changed.len()].copy_from_slice(&changed);
    changed.len()
}
