//! The expressions that Unicon adds. Most become trees of Icon's own.

use super::{Parsed, Parser, Surroundings};
use crate::syntax::critical;
use crate::syntax::declarations::Name;
use crate::syntax::token::{Mark, Token, TokenKind, Word};
use crate::syntax::tree::{CallbackKind, Expr, ExprKind};
use iconlift_abi::Builtin;

impl Parser<'_> {
    /// A name with any package before it, as `package::name` or `::name`. Its first token is `first`.
    pub(super) fn qualified(&mut self, first: &Token) -> Parsed<Name> {
        let mut text = self.text(first).to_owned();
        let mut end = first.range.end;
        if first.kind == TokenKind::Identifier && self.accept(Mark::DoubleColon) {
            text.push_str("::");
        }
        if text.ends_with("::") {
            end = self.peek().range.end;
            text.push_str(&self.name("a name")?.text);
        }
        Ok(Name { text, span: self.input.span(first.range.start..end) })
    }

    pub(super) fn qualified_name(&mut self, role: &str) -> Parsed<Name> {
        if !self.sees(TokenKind::Identifier) && !self.sees(Mark::DoubleColon) {
            return Err(self.expected_name(role));
        }
        let first = self.advance();
        self.qualified(first)
    }

    /// What may follow `.` or `$`: a field, a method or a superclass.
    pub(super) fn member_name(&mut self, role: &str) -> Parsed<String> {
        if self.accept(Word::Initially) {
            return Ok("initially".into());
        }
        Ok(self.qualified_name(role)?.text)
    }

    /// `object$method(...)` and `object$Class.method(...)`.
    pub(super) fn dollar_call(&mut self, object: Expr, dollar: &Token) -> Parsed<Expr> {
        let start = self.peek().range.start;
        let (mut class, mut name) = (None, self.member_name("a method's name")?);
        if self.peek().kind.is_operator(".") {
            let span = self.input.span(start..self.advance().range.start);
            class = Some(Name { text: name, span });
            name = self.member_name("a method's name")?;
        }
        let opener = self.peek();
        self.expect_mark(Mark::OpenParenthesis)?;
        self.deepen()?;
        self.call(dollar.at.node(ExprKind::Method { object: Box::new(object), class, name }), opener)
    }

    /// What follows `[`: a list, a comprehension or a table.
    pub(super) fn bracketed(&mut self, opener: &Token) -> Parsed<Expr> {
        if self.accept(Mark::Colon) {
            return self.comprehension(opener);
        }
        if self.sees(Word::Default) {
            return self.table(None, opener);
        }
        let is_given = self.peek().kind.begins_expression();
        let first = self.optional_expression()?;
        if is_given && self.sees(Mark::Colon) {
            return self.table(Some(first), opener);
        }
        Ok(opener.at.node(ExprKind::List(self.elements_from(first, Mark::CloseBracket, opener)?)))
    }

    /// `[: e :]`, which fails where `e` has no results.
    fn comprehension(&mut self, opener: &Token) -> Parsed<Expr> {
        let (at, outer) = (opener.at, self.body.surroundings);
        let temporary = format!("__{}", self.position);
        self.body
            .temporaries
            .push(Name { text: temporary.clone(), span: self.input.span(opener.range.clone()) });
        let generator = self.within(Surroundings { loops: outer.loops + 1, ..outer }, Self::expression)?;
        self.expect_closing(Mark::Colon, opener)?;
        self.expect_closing(Mark::CloseBracket, opener)?;
        self.deepen_by(3)?;
        let list = || at.name(&temporary);
        let generator = Box::new(at.apply(Builtin::Put, [list(), generator]));
        let has_elements = at.apply(Builtin::Greater, [at.apply(Builtin::Size, [list()]), at.integer(0)]);
        Ok(at.node(ExprKind::Compound(vec![
            at.assign(list(), at.node(ExprKind::List(Vec::new()))),
            at.node(ExprKind::Every { generator, body: None }),
            at.node(ExprKind::Conjunction(vec![has_elements, at.apply(Builtin::Dereference, [list()])])),
        ])))
    }

    fn table(&mut self, first_key: Option<Expr>, opener: &Token) -> Parsed<Expr> {
        let (entries, default) = self.clauses(first_key, "table")?;
        self.expect_closing(Mark::CloseBracket, opener)?;
        let function = if entries.is_empty() { Builtin::Table } else { Builtin::TableMany };
        Ok(opener.at.apply(function, entries.into_iter().flatten().chain(default).collect::<Vec<_>>()))
    }

    /// `3d6` throws three dice of six sides.
    pub(super) fn dice(&mut self, count: u16, sides: i64, token: &Token) -> Parsed<Expr> {
        self.deepen_by(count.into())?;
        self.write_out(3 * usize::from(count), token)?;
        let at = token.at;
        let throws = (0..count).map(|_| at.apply(Builtin::Random, [at.integer(sides)]));
        Ok(throws.reduce(|sum, throw| at.apply(Builtin::Add, [sum, throw])).unwrap_or(at.integer(0)))
    }

    /// An expression in backquotes, which a pattern evaluates as it matches.
    pub(super) fn unevaluated(&mut self, opener: &Token, closer: Mark) -> Parsed<Expr> {
        let inner = Surroundings { loops: 0, in_coexpression: true };
        let expression = self.within(inner, Self::expression)?;
        let text = &self.input.text[opener.range.end..self.peek().range.start];
        self.expect_closing(closer, opener)?;
        let mut is_plain = true;
        expression.walk(&mut |part| {
            is_plain &= !matches!(part.kind, ExprKind::Callback(..) | ExprKind::Match { .. })
        });
        if !is_plain {
            let label = "`??`, `->`, `=>` and `.>` cannot stand here";
            let error = self.error_at(opener, "a pattern operator in an unevaluated expression", label);
            self.report(error.hint("move it to a procedure, and call that"));
        }
        let kind = match &expression.kind {
            ExprKind::Call(_) if closer == Mark::CloseDoubleBackquote => CallbackKind::CallForValue,
            ExprKind::Call(parts) if parts[0].as_name().is_none() => CallbackKind::MethodTest,
            ExprKind::Call(_) => CallbackKind::Test,
            _ => CallbackKind::Value,
        };
        Ok(opener.at.node(ExprKind::Callback(kind, text.to_vec(), vec![expression])))
    }

    /// `p -> v`, `p => v` or `.> v`, whose last operand is `v`.
    pub(super) fn capture(&mut self, kind: CallbackKind, mut parts: Vec<Expr>, operator: &Token) -> ExprKind {
        let last = parts.len() - 1;
        if let ExprKind::Callback(CallbackKind::Value, _, quoted) = &mut parts[last].kind {
            parts[last] = quoted[0].take();
        }
        let text = match &parts[last].kind {
            ExprKind::Name(name) => name.clone(),
            ExprKind::Field(record, field) => format!("{}.{field}", record.as_name().unwrap_or("(...)")),
            _ => {
                let label = "its right operand must be a variable's name or a field";
                self.report(self.error_at(operator, "a pattern cannot assign to this", label));
                return ExprKind::Null;
            }
        };
        ExprKind::Callback(kind, text.into_bytes(), parts)
    }

    /// `critical mutex: expression`.
    pub(super) fn critical(&mut self, token: &Token) -> Parsed<ExprKind> {
        for function in [critical::LOCK, critical::UNLOCK] {
            self.mention(Name { text: function.into(), span: self.input.span(token.range.clone()) });
        }
        let (mutex, body) = self.in_section(token, |parser| {
            let mutex = parser.expression()?;
            parser.expect_mark(Mark::Colon)?;
            Ok((mutex, parser.expression()?))
        })?;
        self.deepen_by(critical::ADDED_LEVELS)?;
        let (section, parts) = critical::expand(&mutex, body, self.parts_left);
        self.write_out(parts, token).map(|()| section)
    }

    /// `thread e` is `spawn(create e)`.
    pub(super) fn thread(&mut self, token: &Token) -> Parsed<ExprKind> {
        self.mention(Name { text: "::spawn".into(), span: self.input.span(token.range.clone()) });
        let body = token.at.node(self.coexpression(Self::expression)?);
        self.deepen()?;
        Ok(token.at.call("::spawn", [body]).kind)
    }
}
