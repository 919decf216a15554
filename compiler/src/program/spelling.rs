//! Which built-ins a program's strings may name. A string that is computed could name any, but some built-ins slow or
//! enlarge the whole of a program that can reach them, so those count only if the program spells them.

use crate::syntax::tree::{Augment, Expr, ExprKind};
use iconlift_abi::Builtin;
use rustc_hash::FxHashSet;

/// With more, the one-letter strings of a lexer would spell everything.
const MOST_PIECES: usize = 3;
const SHORTEST_PREFIX: usize = 3;

#[derive(Clone, Debug, Default)]
pub struct Spellings {
    literals: FxHashSet<Vec<u8>>,
    /// Those that are operands of `||`.
    joined: FxHashSet<Vec<u8>>,
    /// Whether the program declares `invocable all`.
    pub all_invocable: bool,
}

impl Spellings {
    pub(super) fn declare(&mut self, invocable: &str) {
        self.literals.insert(invocable.into());
    }

    /// Notes one expression, but not its parts.
    pub(super) fn note(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::String(text) if !self.literals.contains(&text[..]) => {
                self.literals.insert(text.to_vec());
            }
            ExprKind::Operator(Builtin::Concatenate, _)
            | ExprKind::Augmented(Augment::Operator(Builtin::Concatenate), _) => {
                expr.for_each_child(|operand| self.note_joined(operand));
            }
            _ => {}
        }
    }

    fn note_joined(&mut self, operand: &Expr) {
        match &operand.kind {
            ExprKind::String(text) => _ = self.joined.insert(text.to_vec()),
            ExprKind::Alternation(parts) => parts.iter().for_each(|part| self.note_joined(part)),
            _ => {}
        }
    }

    pub fn has_literal(&self, text: &str) -> bool {
        self.literals.contains(text.as_bytes())
    }

    /// Whether a name is a literal, or a few literals of which one is joined to something, as in `"Draw" || shape`.
    pub fn spell(&self, name: &str) -> bool {
        self.has_literal(name) || self.splits(name.as_bytes(), MOST_PIECES, false)
    }

    /// Whether a name is a literal, or begins with one of some length that is joined to something.
    pub fn suggest(&self, name: &str) -> bool {
        self.has_literal(name)
            || (SHORTEST_PREFIX..name.len()).any(|length| self.joined.contains(&name.as_bytes()[..length]))
    }

    fn splits(&self, rest: &[u8], pieces: usize, has_joined: bool) -> bool {
        if rest.is_empty() || pieces == 0 {
            return rest.is_empty() && has_joined;
        }
        (1..=rest.len()).map(|length| rest.split_at(length)).any(|(piece, rest)| {
            self.literals.contains(piece)
                && self.splits(rest, pieces - 1, has_joined || self.joined.contains(piece))
        })
    }
}
