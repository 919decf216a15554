//! Literals, names and brackets, and the calls, subscripts and fields that follow them.

use super::{Parsed, Parser};
use crate::syntax::keywords::{advise, keyword};
use crate::syntax::token::{Mark, Token, TokenKind, Word};
use crate::syntax::tree::{Expr, ExprKind, SectionForm};
use iconlift_abi::{Builtin, Dialect};

/// One part stands for itself; several make a node.
fn group(mut parts: Vec<Expr>, opener: &Token, several: fn(Vec<Expr>) -> ExprKind) -> Expr {
    if parts.len() == 1 { parts.remove(0) } else { Expr { kind: several(parts), at: opener.at } }
}

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        let mut operand = self.primary()?;
        loop {
            let token = self.peek();
            let suffix = match &token.kind {
                TokenKind::Mark(Mark::OpenParenthesis) => Self::call,
                TokenKind::Mark(Mark::OpenBrace) => Self::call_with_coexpressions,
                TokenKind::Mark(Mark::OpenBracket) => Self::subscript,
                TokenKind::Mark(Mark::Dollar) => Self::dollar_call,
                other if other.is_operator(".") => Self::field,
                _ => return Ok(operand),
            };
            self.deepen()?;
            self.advance();
            operand = suffix(self, operand, token)?;
        }
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let token = self.peek();
        if !token.kind.begins_expression() {
            return Err(self.expected("an expression"));
        }
        self.advance();
        let kind = match &token.kind {
            TokenKind::Integer(value) => ExprKind::Integer(*value),
            TokenKind::LargeInteger => ExprKind::LargeInteger(self.text(token).to_owned()),
            TokenKind::Real(value) => ExprKind::Real(*value),
            TokenKind::String(bytes) => ExprKind::String(bytes.clone()),
            TokenKind::Cset(members) => token.at.cset(members).kind,
            TokenKind::Scaled(digits, multiplier) => {
                let operands = [ExprKind::LargeInteger(digits.clone()), ExprKind::Integer(*multiplier)];
                token.at.apply(Builtin::Multiply, operands.map(|kind| token.at.node(kind))).kind
            }
            &TokenKind::Dice(count, sides) => return self.dice(count, sides, token),
            TokenKind::Regex(regex) => {
                self.write_out(regex.size(), token)?;
                // It is no deeper than it has parts.
                self.deepen_by(regex.size())?;
                return Ok(regex.tree(token.at));
            }
            TokenKind::Identifier | TokenKind::Mark(Mark::DoubleColon) => {
                let name = self.qualified(token)?;
                self.mention(name.clone());
                ExprKind::Name(name.text)
            }
            TokenKind::Mark(Mark::OpenBackquote) => return self.unevaluated(token, Mark::CloseBackquote),
            TokenKind::Mark(Mark::OpenDoubleBackquote) => {
                return self.unevaluated(token, Mark::CloseDoubleBackquote);
            }
            TokenKind::Mark(Mark::OpenBracket) if self.syntax == Dialect::Unicon => {
                return self.bracketed(token);
            }
            TokenKind::Operator(operator) if operator.spelling != "&" => {
                self.position -= 1;
                return Err(self.expected("an operand"));
            }
            TokenKind::Word(word) => self.control(*word, token)?,
            TokenKind::Mark(Mark::OpenBracket) => ExprKind::List(self.elements(Mark::CloseBracket, token)?),
            TokenKind::Mark(Mark::OpenParenthesis) => {
                let mut parts = self.separated(Self::optional_expression)?;
                self.expect_closing(Mark::CloseParenthesis, token)?;
                if self.keeps_punctuation && parts.len() > 1 {
                    parts.insert(0, token.at.node(ExprKind::Integer(-1)));
                    return Ok(token.at.node(ExprKind::Call(parts)));
                }
                return Ok(group(parts, token, ExprKind::Conjunction));
            }
            TokenKind::Mark(_) => {
                let mut parts = vec![self.optional_expression()?];
                while self.accept_semicolon() {
                    parts.push(self.optional_expression()?);
                }
                self.expect_closing(Mark::CloseBrace, token)?;
                return Ok(group(parts, token, ExprKind::Compound));
            }
            _ => self.keyword(token)?,
        };
        Ok(Expr { kind, at: token.at })
    }

    fn keyword(&mut self, ampersand: &Token) -> Parsed<ExprKind> {
        let token = self.peek();
        if !self.accept(TokenKind::Identifier) && !self.accept(Word::Fail) {
            return Err(self.expected("a keyword's name"));
        }
        let name = self.text(token);
        Ok(keyword(name, self.dialect).map(ExprKind::Keyword).unwrap_or_else(|| {
            let range = ampersand.range.start..token.range.end;
            let mut error =
                advise(self.input.error(format!("unknown keyword `&{name}`"), range, ""), name, self.dialect);
            if token.range.start > ampersand.range.end {
                error = error.hint("for a conjunction, put `&` at the end of the line before");
            }
            self.report(error);
            ExprKind::Null
        }))
    }

    fn elements(&mut self, closer: Mark, opener: &Token) -> Parsed<Vec<Expr>> {
        let first = self.optional_expression()?;
        self.elements_from(first, closer, opener)
    }

    /// As in Icon, a sole empty expression is no element, even when written `()` or `{}`.
    pub(super) fn elements_from(&mut self, first: Expr, closer: Mark, opener: &Token) -> Parsed<Vec<Expr>> {
        let mut elements = vec![first];
        while self.accept(Mark::Comma) {
            elements.push(self.optional_expression()?);
        }
        self.expect_closing(closer, opener)?;
        if let [Expr { kind: ExprKind::Null, .. }] = elements[..] {
            elements.clear();
        }
        Ok(elements)
    }

    pub(super) fn call(&mut self, mut callee: Expr, opener: &Token) -> Parsed<Expr> {
        // An empty callee selects the last argument.
        if let ExprKind::Null = callee.kind {
            callee.kind = ExprKind::Integer(-1);
        }
        let mut parts = self.elements(Mark::CloseParenthesis, opener)?;
        parts.insert(0, callee);
        Ok(Expr { kind: ExprKind::Call(parts), at: opener.at })
    }

    fn call_with_coexpressions(&mut self, callee: Expr, opener: &Token) -> Parsed<Expr> {
        let at = opener.at;
        let mut coexpressions = Vec::new();
        if !self.sees(Mark::CloseBrace) {
            coexpressions = self.separated(|parser| {
                let at = parser.here();
                Ok(Expr { kind: parser.coexpression(Self::optional_expression)?, at })
            })?;
        }
        self.expect_closing(Mark::CloseBrace, opener)?;
        // For the list and the `Create` nodes.
        self.deepen_by(2)?;
        Ok(Expr { kind: ExprKind::Call(vec![callee, Expr { kind: ExprKind::List(coexpressions), at }]), at })
    }

    fn subscript(&mut self, mut operand: Expr, opener: &Token) -> Parsed<Expr> {
        let has_index = self.peek().kind.begins_expression();
        let mut index = self.optional_expression()?;
        let form = match self.peek().kind {
            TokenKind::Mark(Mark::Colon) => Some(SectionForm::Between),
            TokenKind::Mark(Mark::PlusColon) => Some(SectionForm::Plus),
            TokenKind::Mark(Mark::MinusColon) => Some(SectionForm::Minus),
            _ => None,
        };
        if let Some(form) = form {
            if !has_index {
                return Err(self.expected("a position"));
            }
            let at = self.advance().at;
            let bound = self.expression()?;
            self.expect_closing(Mark::CloseBracket, opener)?;
            return Ok(Expr { kind: ExprKind::Section(form, Box::new([operand, index, bound])), at });
        }
        loop {
            operand =
                Expr { kind: ExprKind::Operator(Builtin::Subscript, vec![operand, index]), at: opener.at };
            if !self.accept(Mark::Comma) {
                break;
            }
            self.deepen()?;
            index = self.optional_expression()?;
        }
        self.expect_closing(Mark::CloseBracket, opener)?;
        Ok(operand)
    }

    fn field(&mut self, record: Expr, dot: &Token) -> Parsed<Expr> {
        let name = self.member_name("a field's name")?;
        Ok(Expr { kind: ExprKind::Field(Box::new(record), name), at: dot.at })
    }
}
