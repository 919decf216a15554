//! The limits that keep trees shallow enough to recurse over, and shorthands from multiplying without end.

use super::{Parsed, Parser, Reported};
use crate::syntax::token::Token;

/// No expression is deeper, so later passes may recurse over one.
pub const DEEPEST_NESTING: usize = 20_000;
/// Each section goes over all that is inside it.
pub const DEEPEST_CRITICAL: usize = 100;
/// How many parts regular expressions, dice and `critical` may stand for in one file.
pub const MOST_WRITTEN_OUT: usize = 1_000_000;

impl Parser<'_> {
    /// Parses something one level further down the tree.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let deepest_sibling = std::mem::replace(&mut self.body.deepest, self.body.depth);
        self.body.depth += 1;
        self.deepen()?;
        let parsed = parse(self)?;
        self.body.depth -= 1;
        self.body.deepest = self.body.deepest.max(deepest_sibling);
        Ok(parsed)
    }

    /// Accounts for a node put above all that is parsed so far, as in `a + b + c` or `a[i][j]`.
    pub(super) fn deepen(&mut self) -> Parsed<()> {
        self.deepen_by(1)
    }

    pub(super) fn deepen_by(&mut self, levels: usize) -> Parsed<()> {
        self.body.deepest += levels;
        if self.body.deepest <= DEEPEST_NESTING {
            return Ok(());
        }
        let label = format!("more than {DEEPEST_NESTING} levels deep here");
        Err(self.refuse(
            self.peek(),
            "this expression is nested too deeply",
            label,
            "split it into several statements",
        ))
    }

    /// Parses what follows `critical`.
    pub(super) fn in_section<T>(
        &mut self,
        token: &Token,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        self.body.sections += 1;
        if self.body.sections > DEEPEST_CRITICAL {
            let label = format!("more than {DEEPEST_CRITICAL} sections deep here");
            return Err(self.refuse(
                token,
                "`critical` is nested too deeply",
                label,
                "call `lock` and `unlock`",
            ));
        }
        let parsed = parse(self)?;
        self.body.sections -= 1;
        Ok(parsed)
    }

    /// Accounts for the parts that the shorthand at `token` stands for.
    pub(super) fn write_out(&mut self, parts: usize, token: &Token) -> Parsed<()> {
        if let Some(left) = self.parts_left.checked_sub(parts) {
            self.parts_left = left;
            return Ok(());
        }
        // Each later shorthand would repeat the error.
        self.position = self.tokens.len() - 1;
        let title = "this file's regular expressions, dice and `critical` sections are too large";
        let label = format!("written out, they pass {MOST_WRITTEN_OUT} parts here");
        Err(self.refuse(token, title, label, "split it into several files"))
    }

    fn refuse(&mut self, token: &Token, title: &str, label: String, hint: &str) -> Reported {
        self.is_past_limit = true;
        self.report(self.error_at(token, title, label).hint(hint))
    }
}
