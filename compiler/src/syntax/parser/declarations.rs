//! The top level of a file.

use super::{Body, Parsed, Parser};
use crate::syntax::declarations::{Declaration, Name, ProcedureDeclaration, RecordDeclaration, Unit};
use crate::syntax::token::{Mark, Token, TokenKind, Word};
use crate::syntax::tree::{Expr, ExprKind};

fn ends_declaration(kind: &TokenKind) -> bool {
    use Word::*;
    matches!(kind, TokenKind::EndOfFile | TokenKind::Word(Global | Invocable | Link | Procedure | Record))
}

impl Parser<'_> {
    pub(super) fn unit(mut self) -> Unit {
        let mut unit = Unit::default();
        while !self.sees(TokenKind::EndOfFile) {
            let start = self.position;
            if self.declaration(&mut unit).is_err() {
                self.position = self.position.max(start + 1);
                while !self.sees(TokenKind::EndOfFile) && !self.sees_declaration() {
                    self.advance();
                }
            }
        }
        unit
    }

    /// Tells a real declaration from a reserved word misused as a name, as in `link := 1`.
    fn sees_declaration(&self) -> bool {
        let next = self.tokens.get(self.position + 1).map(|token| (&token.kind, token.at.line));
        ends_declaration(&self.peek().kind)
            && matches!(next, Some((TokenKind::Identifier | TokenKind::String(_), line)) if line == self.here().line)
    }

    fn declaration(&mut self, unit: &mut Unit) -> Parsed<()> {
        let opener = self.peek();
        if self.accept(Word::Procedure) {
            unit.declarations.push(Declaration::Procedure(Box::new(self.procedure(opener)?)));
        } else if self.accept(Word::Record) {
            unit.declarations.push(Declaration::Record(self.record()?));
        } else if self.accept(Word::Global) {
            unit.declarations.extend(self.names("a variable's name")?.into_iter().map(Declaration::Global));
        } else if self.accept(Word::Link) {
            unit.links.extend(self.separated(Self::module_name)?);
        } else if self.accept(Word::Invocable) {
            self.separated(|parser| parser.invocable(unit))?;
        } else {
            let hint = match opener.kind {
                TokenKind::Mark(Mark::Semicolon) => "no `;` follows a declaration",
                _ => {
                    "outside procedures, only `procedure`, `record`, `global`, `link` and `invocable` may stand"
                }
            };
            return Err(self.reject(self.unexpected("a declaration").hint(hint)));
        }
        Ok(())
    }

    fn names(&mut self, role: &str) -> Parsed<Vec<Name>> {
        self.separated(|parser| parser.name(role))
    }

    fn optional_names(&mut self, role: &str) -> Parsed<Vec<Name>> {
        if self.sees(Mark::CloseParenthesis) { Ok(Vec::new()) } else { self.names(role) }
    }

    fn module_name(&mut self) -> Parsed<Name> {
        let TokenKind::String(bytes) = &self.peek().kind else {
            return self.name("a module's name");
        };
        let span = self.input.span(self.advance().range.clone());
        Ok(Name { text: String::from_utf8_lossy(bytes).into_owned(), span })
    }

    fn invocable(&mut self, unit: &mut Unit) -> Parsed<()> {
        match &self.peek().kind {
            TokenKind::Identifier if self.text(self.peek()) == "all" => unit.all_invocable = true,
            TokenKind::String(name) => {
                unit.invocable.push(String::from_utf8_lossy(name).into_owned());
                self.advance();
                // An operator's arity may follow. Operators can always be invoked, so it changes nothing.
                if !self.accept(Mark::Colon) {
                    return Ok(());
                }
                if !matches!(self.peek().kind, TokenKind::Integer(_)) {
                    return Err(self.expected("a number of operands"));
                }
            }
            _ => return Err(self.expected("`all` or a quoted name")),
        }
        self.advance();
        Ok(())
    }

    fn record(&mut self) -> Parsed<RecordDeclaration> {
        let name = self.name("the record's name")?;
        let opener = self.peek();
        self.expect_mark(Mark::OpenParenthesis)?;
        let fields = self.optional_names("a field's name")?;
        self.expect_closing(Mark::CloseParenthesis, opener)?;
        Ok(RecordDeclaration { name, fields })
    }

    fn procedure(&mut self, opener: &Token) -> Parsed<ProcedureDeclaration> {
        self.body = Body::default();
        let at = self.here();
        let name = self.name("the procedure's name")?;
        let parenthesis = self.peek();
        self.expect_mark(Mark::OpenParenthesis)?;
        let parameters = self.optional_names("a parameter's name")?;
        let variadic = self.accept(Mark::OpenBracket);
        if variadic {
            self.expect_mark(Mark::CloseBracket)?;
        }
        self.expect_closing(Mark::CloseParenthesis, parenthesis)?;
        self.end_statement(opener)?;

        let (mut locals, mut statics) = (Vec::new(), Vec::new());
        while self.sees(Word::Local) || self.sees(Word::Static) {
            let names = if self.advance().kind == Word::Local.into() { &mut locals } else { &mut statics };
            names.extend(self.names("a variable's name")?);
            self.end_statement(opener)?;
        }
        let mut initial = None;
        if self.accept(Word::Initial) {
            initial = Some(self.expression()?);
            self.end_statement(opener)?;
        }
        let body = self.statements(opener)?;
        let end = self.advance().at;
        let mentions = std::mem::take(&mut self.body.mentions);
        Ok(ProcedureDeclaration {
            name,
            parameters,
            variadic,
            locals,
            statics,
            mentions,
            initial,
            body,
            at,
            end,
        })
    }

    fn statements(&mut self, opener: &Token) -> Parsed<Vec<Expr>> {
        let mut statements = Vec::new();
        while !self.sees(Word::End) {
            if !self.sees(Mark::Semicolon) && !ends_declaration(&self.peek().kind) {
                statements.push(self.expression()?);
            }
            self.end_statement(opener)?;
        }
        statements.retain(|statement| !matches!(statement.kind, ExprKind::Null));
        Ok(statements)
    }

    fn end_statement(&mut self, opener: &Token) -> Parsed<()> {
        if self.accept_semicolon() {
            return Ok(());
        }
        let error = match self.peek().kind {
            _ if self.sees(TokenKind::EndOfFile) || self.sees_declaration() => self
                .unexpected("`end`")
                .label(self.input.span(opener.range.clone()), "this procedure is still open"),
            TokenKind::Word(word) if ends_declaration(&self.peek().kind) => {
                self.unexpected("an expression").hint(format!("`{}` is a reserved word", word.spelling()))
            }
            _ => self.unexpected("`;` or a new line"),
        };
        Err(self.reject(error))
    }
}
