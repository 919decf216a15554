//! The top level of a file.

use super::{Parsed, Parser};
use crate::syntax::declarations::{Declaration, Name, RecordDeclaration, Unit};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::token::{Mark, TokenKind, Word};

pub(super) fn ends_declaration(kind: &TokenKind) -> bool {
    use Word::*;
    matches!(
        kind,
        TokenKind::EndOfFile
            | TokenKind::Word(Global | Invocable | Link | Procedure | Record | Class | Import | Package)
    )
}

impl Parser<'_> {
    pub(super) fn unit(&mut self) -> Unit {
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
    pub(super) fn sees_declaration(&self) -> bool {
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
        } else if self.accept(Word::Class) {
            let class = self.class(opener, unit)?;
            unit.classes.push(class);
        } else if self.accept(Word::Import) {
            unit.imports.extend(self.separated(Self::module_name)?);
        } else if self.accept(Word::Package) {
            self.package(unit)?;
        } else if self.accept(Word::Invocable) {
            self.separated(|parser| parser.invocable(unit))?;
        } else {
            let hint = match opener.kind {
                TokenKind::Mark(Mark::Semicolon) => "no `;` follows a declaration",
                _ if self.sees_member() => "a method belongs in a class; look for an extra `end` before it",
                _ => {
                    "outside procedures, only `procedure`, `record`, `global`, `link` and `invocable` may stand,\n\
                     and in Unicon `class`, `package` and `import`"
                }
            };
            return Err(self.reject(self.unexpected("a declaration").hint(hint)));
        }
        Ok(())
    }

    pub(super) fn names(&mut self, role: &str) -> Parsed<Vec<Name>> {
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

    fn package(&mut self, unit: &mut Unit) -> Parsed<()> {
        let name = self.module_name()?;
        let first = unit.package.get_or_insert(name.clone());
        if first.text != name.text {
            let error = Diagnostic::error("a file can be in only one package").label(name.span, "the second");
            self.report(error.label(first.span, "the first"));
        }
        Ok(())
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

    pub(super) fn record(&mut self) -> Parsed<RecordDeclaration> {
        let name = self.name("the record's name")?;
        let opener = self.peek();
        self.expect_mark(Mark::OpenParenthesis)?;
        let fields = self.optional_names("a field's name")?;
        self.expect_closing(Mark::CloseParenthesis, opener)?;
        Ok(RecordDeclaration { name, fields, class: None })
    }
}
