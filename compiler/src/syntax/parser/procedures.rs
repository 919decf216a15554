//! Procedures and methods. Defaults, types and initialisers become statements at the start of the body.

use super::declarations::ends_declaration;
use super::{Body, Parsed, Parser};
use crate::syntax::declarations::{Name, ProcedureDeclaration};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::token::{Mark, Precedence, Token, TokenKind, Word};
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::{Builtin, Dialect};
use rustc_hash::FxHashMap;

/// `name`, `name:type`, `name:default` or `name:type:default`.
pub(super) struct Parameter {
    pub name: Name,
    required: Option<String>,
    pub default: Option<Expr>,
    at: Location,
}

impl Parameter {
    fn prologue(&self) -> impl Iterator<Item = Expr> {
        let (at, name) = (self.at, &self.name.text);
        let default = self.default.clone().map(|default| at.assign_default(name, default));
        default.into_iter().chain(self.required.as_ref().map(|required| coercion(name, required, at)))
    }
}

fn coercion(name: &str, required: &str, at: Location) -> Expr {
    let (conversion, error) = match required {
        "integer" => (Some(Builtin::Integer), 101),
        "numeric" => (Some(Builtin::Numeric), 102),
        "string" => (Some(Builtin::String), 103),
        "cset" => (Some(Builtin::Cset), 104),
        "real" => (Some(Builtin::Real), 123),
        "file" => (None, 105),
        "list" => (None, 108),
        "set" => (None, 119),
        "table" => (None, 124),
        "window" => (None, 140),
        _ => (None, 123),
    };
    let error = at.apply(Builtin::Runerr, [at.integer(error), at.name(name)]);
    match conversion {
        Some(conversion) => at.assign(at.name(name), at.either(at.apply(conversion, [at.name(name)]), error)),
        None => {
            let operands = [at.apply(Builtin::Type, [at.name(name)]), at.string(required)];
            at.either(at.apply(Builtin::StringEqual, operands), error)
        }
    }
}

impl Parser<'_> {
    pub(super) fn procedure(&mut self, opener: &Token) -> Parsed<ProcedureDeclaration> {
        let mut procedure = self.heading("the procedure's name")?;
        self.procedure_body(&mut procedure, opener)?;
        self.advance();
        Ok(procedure)
    }

    /// A name and its parameters.
    pub(super) fn heading(&mut self, role: &str) -> Parsed<ProcedureDeclaration> {
        self.body = Body::default();
        let at = self.here();
        let mut procedure = ProcedureDeclaration::new(self.name(role)?, at);
        self.declare_parameters(&mut procedure)?;
        Ok(procedure)
    }

    pub(super) fn declare_parameters(&mut self, procedure: &mut ProcedureDeclaration) -> Parsed<()> {
        let parameters;
        (parameters, procedure.variadic) =
            self.parameters(|parser| parser.parameter("a parameter's name"))?;
        procedure.body.extend(parameters.iter().flat_map(Parameter::prologue));
        procedure.parameters.extend(parameters.into_iter().map(|parameter| parameter.name));
        Ok(())
    }

    /// A list in parentheses, and whether it ends in `[]`.
    pub(super) fn parameters(
        &mut self,
        one: fn(&mut Self) -> Parsed<Parameter>,
    ) -> Parsed<(Vec<Parameter>, bool)> {
        let opener = self.peek();
        self.expect_mark(Mark::OpenParenthesis)?;
        let mut parameters =
            if self.sees(Mark::CloseParenthesis) { Vec::new() } else { self.separated(one)? };
        let variadic = self.accept(Mark::OpenBracket);
        if variadic {
            self.expect_mark(Mark::CloseBracket)?;
        }
        self.expect_closing(Mark::CloseParenthesis, opener)?;
        if self.syntax == Dialect::Unicon {
            self.drop_repeats(&mut parameters, |parameter| &parameter.name);
        }
        Ok((parameters, variadic))
    }

    /// Unicon passes over a repeated parameter or field, and its own library has some.
    pub(super) fn drop_repeats<T>(&mut self, items: &mut Vec<T>, name_of: fn(&T) -> &Name) {
        let mut seen = FxHashMap::default();
        items.retain(|item| {
            let Name { text, span } = name_of(item);
            let earlier = seen.insert(text.clone(), *span);
            if let Some(first) = earlier {
                let warning = Diagnostic::warning(format!("`{text}` is declared twice"));
                self.report(
                    warning
                        .label(*span, "this one is ignored, and takes no argument")
                        .label(first, "already declared here"),
                );
            }
            earlier.is_none()
        });
    }

    pub(super) fn parameter(&mut self, role: &str) -> Parsed<Parameter> {
        let at = self.here();
        let mut parameter = Parameter { name: self.name(role)?, required: None, default: None, at };
        if self.syntax == Dialect::Icon || !self.accept(Mark::Colon) {
            return Ok(parameter);
        }
        if self.sees(TokenKind::Identifier) {
            parameter.required = Some(self.name("a type")?.text);
            if !self.accept(Mark::Colon) {
                return Ok(parameter);
            }
        }
        let first = self.peek();
        let default = self.nested(Self::primary_with_sign)?;
        let is_constant = |expr: &Expr| {
            use ExprKind::*;
            matches!(expr.kind, Integer(_) | LargeInteger(_) | Real(_) | String(_) | Cset(_) | Keyword(_))
        };
        match &default.kind {
            ExprKind::List(elements) if elements.is_empty() => {}
            ExprKind::Operator(_, operands) if operands.iter().all(is_constant) => {}
            _ if is_constant(&default) => {}
            _ => {
                let label = "a default is a literal, a keyword or `[]`";
                return Err(self.report(self.error_at(first, "this cannot be a default", label)));
            }
        }
        Ok(Parameter { default: Some(default), ..parameter })
    }

    fn primary_with_sign(&mut self) -> Parsed<Expr> {
        if !self.peek().kind.is_operator("-") {
            return self.primary();
        }
        let at = self.advance().at;
        Ok(at.apply(Builtin::Negate, [self.primary()?]))
    }

    /// `a, b := e, c`. The assignments go to `initialisers`.
    pub(super) fn variables(&mut self, initialisers: &mut Vec<Expr>) -> Parsed<Vec<Name>> {
        self.separated(|parser| {
            let name = parser.name("a variable's name")?;
            if parser.syntax == Dialect::Unicon && parser.peek().kind.is_operator(":=") {
                let at = parser.advance().at;
                initialisers.push(at.assign(at.name(&name.text), parser.operation(Precedence::Assignment)?));
            }
            Ok(name)
        })
    }

    /// All that follows the heading, as far as `end`, which is left unread.
    pub(super) fn procedure_body(
        &mut self,
        procedure: &mut ProcedureDeclaration,
        opener: &Token,
    ) -> Parsed<()> {
        self.end_statement(opener)?;
        let mut once = Vec::new();
        loop {
            if self.accept(Word::Local) {
                procedure.locals.extend(self.variables(&mut procedure.body)?);
            } else if self.accept(Word::Static) {
                procedure.statics.extend(self.variables(&mut once)?);
            } else {
                break;
            }
            self.end_statement(opener)?;
        }
        if self.accept(Word::Initial) {
            once.push(self.expression()?);
            self.end_statement(opener)?;
        }
        procedure.initial =
            if once.len() > 1 { Some(procedure.at.node(ExprKind::Compound(once))) } else { once.pop() };
        procedure.body.extend(self.statements(opener)?);
        procedure.end = self.here();
        self.finish_body(procedure);
        Ok(())
    }

    /// Hands a procedure the names that have been noted for it.
    pub(super) fn finish_body(&mut self, procedure: &mut ProcedureDeclaration) {
        let Body { mentions, assigned, temporaries, .. } = std::mem::take(&mut self.body);
        procedure.mentions.extend(mentions);
        procedure.assigned.extend(assigned);
        procedure.locals.extend(temporaries);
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
        let is_method = opener.kind != Word::Procedure.into();
        let error = match self.peek().kind {
            _ if self.sees(TokenKind::EndOfFile)
                || self.sees_declaration()
                || is_method && self.sees_member() =>
            {
                let label = format!("this {} is still open", if is_method { "method" } else { "procedure" });
                self.unexpected("`end`").label(self.input.span(opener.range.clone()), label)
            }
            TokenKind::Word(word) if ends_declaration(&self.peek().kind) => {
                self.unexpected("an expression").hint(format!("`{}` is a reserved word", word.spelling()))
            }
            _ => self.unexpected("`;` or a new line"),
        };
        Err(self.reject(error))
    }
}
