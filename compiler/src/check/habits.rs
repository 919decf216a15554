//! Spellings from other languages, which Icon reads as something else.

use super::Files;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::tree::{Expr, ExprKind};
use iconlift_abi::Builtin::{self, *};

pub fn warning(expr: &Expr, files: &Files) -> Option<Diagnostic> {
    let warn = |title, label: std::string::String| files.warning(expr.at, title, label);
    match &expr.kind {
        ExprKind::Operator(
            operator @ (Add | Subtract | Multiply | Divide | Remainder | Power | Concatenate),
            operands,
        ) => {
            let name = operator.row().name;
            let after = files.text_at(expr.at).strip_prefix(name.as_bytes())?.strip_prefix(b"=")?;
            // In scanning, `s ||="x"` joins what it matches.
            (starts_with_match(&operands[1]) && (*operator != Concatenate || after.starts_with(b" "))).then(
                || {
                    warn(
                        format!("`{name}=` is not assignment"),
                        format!("this is `{name}` and then `=`, which matches a string"),
                    )
                    .hint(format!("write `{name}:=`"))
                    .replacing(&format!("{name}="), &format!("{name}:="))
                },
            )
        }
        ExprKind::Apply(parts)
            if starts_with_match(&parts[1]) && files.text_at(expr.at).starts_with(b"!=") =>
        {
            let warning =
                warn("`!=` is not a comparison".into(), "this is `!`, which calls, and then `=`".into());
            let mut is_text = false;
            parts[1].for_each_child(|operand| is_text |= is_word(operand));
            Some(
                warning
                    .hint("write `~=` for numbers, or `~==` for strings")
                    .replacing("!=", if is_text { "~==" } else { "~=" }),
            )
        }
        ExprKind::Operator(operator, operands) if operands.iter().any(is_word) => {
            let (name, lexical) = (operator.row().name, lexical(*operator)?.row().name);
            let warning = warn(
                format!("`{name}` compares numbers"),
                "the text is no number, so this raises an error".into(),
            );
            Some(warning.hint(format!("write `{lexical}` to compare strings")).replacing(name, lexical))
        }
        _ => None,
    }
}

fn lexical(operator: Builtin) -> Option<Builtin> {
    Some(match operator {
        Equal => StringEqual,
        NotEqual => StringNotEqual,
        Less => StringLess,
        LessOrEqual => StringLessOrEqual,
        Greater => StringGreater,
        GreaterOrEqual => StringGreaterOrEqual,
        _ => return None,
    })
}

fn starts_with_match(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Operator(TabMatch, _) | ExprKind::Match { .. } => true,
        ExprKind::Operator(_, operands) => operands.len() == 2 && starts_with_match(&operands[0]),
        _ => false,
    }
}

/// Whether it is a literal that cannot convert to a number. Unicon converts `"&pi"`.
fn is_word(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::String(text) => !text.iter().any(|byte| byte.is_ascii_digit() || *byte == b'&'),
        ExprKind::Cset(members) => members[0] >> b'0' & 0x3ff == 0,
        _ => false,
    }
}
