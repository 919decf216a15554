//! Whether a pattern is the one that a match was compiled for. `iconlift_abi::pattern` has the format.

use super::{CALLBACK, CAPTURED};
use crate::value::pattern_shapes::Shape;
use crate::value::{Pattern, Value, View};

#[inline]
pub fn describes(description: &'static [u8], pattern: Pattern) -> bool {
    pattern.description().as_string().is_some_and(|kept| std::ptr::eq(kept, description))
        || compare(description, pattern)
}

#[inline(never)]
fn compare(description: &'static [u8], pattern: Pattern) -> bool {
    let is_same = after_tree(description, pattern).is_some();
    if is_same {
        pattern.keep_description(Value::text(description));
    }
    is_same
}

/// The description is short, which bounds the recursion.
fn after_tree(description: &[u8], pattern: Pattern) -> Option<&[u8]> {
    let rest = description.strip_prefix(&[pattern.shape() as u8])?;
    match pattern.shape() {
        Shape::Arb | Shape::Fail | Shape::Rem => Some(rest),
        Shape::Concat | Shape::Alternate => after_tree(after_tree(rest, pattern.part(0))?, pattern.part(1)),
        Shape::Arbno | Shape::Fenced => after_tree(rest, pattern.part(0)),
        Shape::OnMatch | Shape::Immediate => {
            after_tree(after_operand(rest, pattern.operand(CALLBACK))?, pattern.part(CAPTURED))
        }
        _ => after_operand(rest, pattern.operand(0)),
    }
}

fn after_operand(description: &[u8], operand: Value) -> Option<&[u8]> {
    fn after_word(description: &[u8], word: u64) -> Option<&[u8]> {
        description.strip_prefix(&word.to_le_bytes())
    }
    match operand.view() {
        View::Integer(number) => after_word(description, number as u64),
        View::Cset(cset) => cset.bitmap().iter().copied().try_fold(description, after_word),
        View::String(text) => after_word(description, text.len() as u64)?.strip_prefix(text),
        _ => None,
    }
}
