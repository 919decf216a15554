//! Syntax errors, and hints for the usual causes.

use super::{Parsed, Parser, Reported};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::token::{Mark, Token, TokenKind, Word};

impl Parser<'_> {
    pub(super) fn error_at(
        &self,
        token: &Token,
        title: impl Into<String>,
        label: impl Into<String>,
    ) -> Diagnostic {
        self.input.error(title, token.range.clone(), label)
    }

    pub(super) fn report(&mut self, error: Diagnostic) -> Reported {
        self.diagnostics.push(error);
        Reported
    }

    /// Reports an error about the next token, unless the lexer has.
    pub(super) fn reject(&mut self, error: Diagnostic) -> Reported {
        if self.sees(TokenKind::Invalid) { Reported } else { self.report(error) }
    }

    pub(super) fn expected(&mut self, wanted: &str) -> Reported {
        self.reject(self.unexpected(wanted))
    }

    pub(super) fn expected_name(&mut self, role: &str) -> Reported {
        let error = self.unexpected(role);
        self.reject(match self.peek().kind {
            TokenKind::Word(word) => error.hint(format!("`{}` is a reserved word", word.spelling())),
            _ => error,
        })
    }

    pub(super) fn expect_word(&mut self, word: Word, opener: &Token) -> Parsed<()> {
        if self.accept(word) {
            return Ok(());
        }
        let error = self.unexpected(&format!("`{}`", word.spelling()));
        let label = format!("for this `{}`", self.text(opener));
        Err(self.reject(error.label(self.input.span(opener.range.clone()), label)))
    }

    pub(super) fn expect_mark(&mut self, mark: Mark) -> Parsed<()> {
        if self.accept(mark) { Ok(()) } else { Err(self.expected(&format!("`{}`", mark.spelling()))) }
    }

    pub(super) fn expect_closing(&mut self, mark: Mark, opener: &Token) -> Parsed<()> {
        if self.accept(mark) {
            return Ok(());
        }
        let error = self.unexpected(&format!("`{}`", mark.spelling()));
        Err(self.reject(error.label(self.input.span(opener.range.clone()), "opened here")))
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        let found = match token.kind {
            TokenKind::String(_) => "a string".into(),
            TokenKind::Cset(_) => "a cset".into(),
            TokenKind::LargeInteger => "an integer".into(),
            TokenKind::Regex(_) => "a regular expression".into(),
            TokenKind::LineBreak => "the end of the line".into(),
            TokenKind::EndOfFile => "the end of the file".into(),
            _ => format!("`{}`", self.text(token)),
        };
        let error = self.error_at(token, format!("expected {wanted}, found {found}"), "");
        Diagnostic { hint: self.likely_cause(), ..error }
    }

    fn likely_cause(&self) -> Option<String> {
        let previous = &self.tokens[self.position.checked_sub(1)?];
        match (&previous.kind, &self.peek().kind) {
            (_, TokenKind::LineBreak) => {
                let next = &self.tokens[self.position + 1];
                let operator = self.text(next);
                next.kind.infix().map(|_| {
                    format!("`{operator}` at the start of a line begins a new expression; put it at the end of this line")
                })
            }
            (
                TokenKind::Mark(Mark::Semicolon),
                TokenKind::Word(word @ (Word::Else | Word::Then | Word::Do)),
            ) => Some(format!("remove the `;` before `{}`", word.spelling())),
            (TokenKind::Mark(Mark::Semicolon), TokenKind::Mark(Mark::CloseBrace)) => {
                Some("the last clause of a `case` takes no `;`".into())
            }
            (TokenKind::Word(word), TokenKind::Augmented(_)) => {
                Some(format!("`{}` is a reserved word", word.spelling()))
            }
            (TokenKind::Word(word), next) if next.is_operator(":=") => {
                Some(format!("`{}` is a reserved word", word.spelling()))
            }
            (_, TokenKind::Word(Word::Local | Word::Static | Word::Initial)) => Some(
                "a procedure begins with its `local` and `static` declarations, then one `initial` clause"
                    .into(),
            ),
            _ => None,
        }
    }
}
