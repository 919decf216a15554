//! A recursive-descent parser. After a syntax error it resumes at the next declaration.

mod classes;
mod control;
mod declarations;
mod errors;
mod limits;
mod operands;
mod operators;
mod procedures;
mod unicon;

use super::declarations::{Name, Unit};
use super::diagnostic::Diagnostic;
use super::lexer::tokenize;
use super::preprocessor::Preprocessed;
use super::token::{Mark, Token, TokenKind};
use super::tree::{Expr, ExprKind, Location};
use iconlift_abi::Dialect;
use rustc_hash::FxHashSet;

pub use limits::{DEEPEST_CRITICAL, DEEPEST_NESTING, MOST_WRITTEN_OUT};

/// The unit lacks any declaration that had a syntax error. Under Unicon, a file that is valid only in Icon's syntax
/// is read in that. If it is valid in neither, the errors are those of the syntax that gets further.
pub fn parse(input: &Preprocessed, dialect: Dialect, diagnostics: &mut Vec<Diagnostic>) -> Unit {
    parse_with(input, dialect, false, diagnostics)
}

/// `keeps_punctuation` is for a program that reports its locations. Each `|`, and each `:` of a `case`, then leaves a
/// `Compound` of one part, and `(a, b)` is a call of -1.
pub fn parse_with(
    input: &Preprocessed,
    dialect: Dialect,
    keeps_punctuation: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Unit {
    if !input.is_complete {
        return Unit::default();
    }
    let read = |syntax| {
        let mut found = Vec::new();
        let tokens = &tokenize(input, syntax, &mut found);
        let mut parser = Parser {
            input,
            dialect,
            syntax,
            keeps_punctuation,
            tokens,
            position: 0,
            diagnostics: &mut found,
            body: Body::default(),
            parts_left: MOST_WRITTEN_OUT,
            is_past_limit: false,
        };
        let (unit, is_past_limit) = (parser.unit(), parser.is_past_limit);
        (unit, found, is_past_limit)
    };
    let first_error = |found: &[Diagnostic]| {
        found
            .iter()
            .filter(|found| found.is_error())
            .filter_map(|error| Some(error.labels.first()?.span))
            .min()
    };
    let (mut unit, mut found, is_past_limit) = read(dialect);
    // Passing a limit must not change what a file means: in Icon, `x && y` is `x & &y`.
    if dialect == Dialect::Unicon && first_error(&found).is_some() && !is_past_limit {
        let as_icon = read(Dialect::Icon);
        if as_icon.1.is_empty() || first_error(&as_icon.1) > first_error(&found) {
            (unit, found, _) = as_icon;
        }
    }
    diagnostics.extend(found);
    unit
}

/// An error that is already among the diagnostics.
struct Reported;

type Parsed<T> = Result<T, Reported>;

struct Parser<'a> {
    input: &'a Preprocessed,
    /// Which keywords there are.
    dialect: Dialect,
    syntax: Dialect,
    keeps_punctuation: bool,
    tokens: &'a [Token],
    position: usize,
    diagnostics: &'a mut Vec<Diagnostic>,
    body: Body,
    /// What remains of `MOST_WRITTEN_OUT`.
    parts_left: usize,
    is_past_limit: bool,
}

/// What the parser knows about the procedure that it is in.
#[derive(Default)]
struct Body {
    surroundings: Surroundings,
    mentions: Vec<Name>,
    mentioned: FxHashSet<String>,
    assigned: Vec<Name>,
    /// The locals that shorthands need.
    temporaries: Vec<Name>,
    depth: usize,
    /// The depth of the deepest node in the expression being parsed.
    deepest: usize,
    /// The `critical` sections that are open.
    sections: usize,
}

/// What decides whether `break`, `next`, `return`, `suspend` and `fail` are allowed.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// The loops within the innermost co-expression.
    loops: usize,
    in_coexpression: bool,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Token {
        &self.tokens[self.position]
    }

    fn advance(&mut self) -> &'a Token {
        let token = self.peek();
        if token.kind != TokenKind::EndOfFile {
            self.position += 1;
        }
        token
    }

    /// The text of a token other than a string or cset.
    fn text(&self, token: &Token) -> &'a str {
        str::from_utf8(&self.input.text[token.range.clone()]).unwrap_or_default()
    }

    fn sees(&self, kind: impl Into<TokenKind>) -> bool {
        self.peek().kind == kind.into()
    }

    fn accept(&mut self, kind: impl Into<TokenKind>) -> bool {
        let is_there = self.sees(kind);
        if is_there {
            self.advance();
        }
        is_there
    }

    fn accept_semicolon(&mut self) -> bool {
        self.accept(Mark::Semicolon) || self.accept(TokenKind::LineBreak)
    }

    fn name(&mut self, role: &str) -> Parsed<Name> {
        let token = self.peek();
        if !self.accept(TokenKind::Identifier) {
            return Err(self.expected_name(role));
        }
        Ok(Name { text: self.text(token).to_owned(), span: self.input.span(token.range.clone()) })
    }

    fn mention(&mut self, name: Name) {
        if !self.body.mentioned.contains(&name.text) {
            self.body.mentioned.insert(name.text.clone());
            self.body.mentions.push(name);
        }
    }

    fn here(&self) -> Location {
        self.peek().at
    }

    fn punctuated(&self, part: Expr, mark: Location) -> Expr {
        if self.keeps_punctuation { mark.node(ExprKind::Compound(vec![part])) } else { part }
    }

    fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(Mark::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn within<T>(&mut self, inner: Surroundings, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.body.surroundings, inner);
        let parsed = parse(self);
        self.body.surroundings = outer;
        parsed
    }
}
