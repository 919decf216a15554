//! Prefix and infix operators, by precedence climbing.

use super::{Parsed, Parser};
use crate::syntax::declarations::Name;
use crate::syntax::token::{Infix, Precedence, TokenKind, Word, prefix_builtin};
use crate::syntax::tree::{CallbackKind, Expr, ExprKind};
use iconlift_abi::Builtin;

/// The loosest operator that may stand unbracketed in an operator's right operand.
fn right_operand(precedence: Precedence) -> Precedence {
    match precedence {
        Precedence::Conjunction => Precedence::Scan,
        Precedence::Scan | Precedence::Assignment => Precedence::Assignment,
        Precedence::Match => Precedence::To,
        Precedence::To => Precedence::Alternation,
        Precedence::Alternation => Precedence::Comparison,
        Precedence::Comparison => Precedence::Concatenation,
        Precedence::Concatenation => Precedence::Sum,
        Precedence::Sum => Precedence::Product,
        Precedence::Product | Precedence::Power => Precedence::Power,
        Precedence::Limit | Precedence::Prefix => Precedence::Prefix,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.operation(Precedence::Conjunction)
    }

    pub(super) fn optional_expression(&mut self) -> Parsed<Expr> {
        if self.peek().kind.begins_expression() {
            self.expression()
        } else {
            Ok(Expr { kind: ExprKind::Null, at: self.here() })
        }
    }

    pub(super) fn operation(&mut self, loosest: Precedence) -> Parsed<Expr> {
        self.nested(|parser| {
            let mut left = parser.prefixed()?;
            while let Some((precedence, infix)) = parser.peek().kind.infix()
                && precedence >= loosest
            {
                parser.deepen()?;
                left = parser.infix(left, precedence, infix)?;
            }
            Ok(left)
        })
    }

    fn infix(&mut self, left: Expr, precedence: Precedence, infix: Infix) -> Parsed<Expr> {
        let last = &self.tokens[self.position - 1];
        let operator = self.advance();
        let target = match &left.kind {
            ExprKind::Operator(Builtin::IsNull | Builtin::IsNotNull, operands) => &operands[0],
            _ => &left,
        };
        if let (Precedence::Assignment, Some(name)) = (precedence, target.as_name()) {
            self.body
                .assigned
                .push(Name { text: name.to_owned(), span: self.input.span(last.range.clone()) });
        }
        // Icon blames a bad limit on the line of the expression being limited.
        let at = if infix == Infix::Limit { left.at } else { operator.at };
        let loosest = right_operand(precedence);
        let right = match infix {
            Infix::Transfer(_) if !self.peek().kind.begins_expression() => at.node(ExprKind::Null),
            // `&&` and `|` share a level, and group to the right.
            Infix::Pattern(Builtin::PatternConcat) => self.operation(precedence)?,
            _ => self.operation(loosest)?,
        };
        let kind = match infix {
            Infix::Builtin(builtin) | Infix::Pattern(builtin) => {
                ExprKind::Operator(builtin, vec![left, right])
            }
            Infix::Match => {
                ExprKind::Match { operands: vec![left, right], server: None, constant_nodes: None }
            }
            Infix::Capture(kind) => self.capture(kind, vec![left, right], operator),
            Infix::Transfer(operation) => operation.applied_to(left, right),
            Infix::Augmented(augment) => ExprKind::Augmented(augment, Box::new([left, right])),
            Infix::Scan => ExprKind::Scan(Box::new([left, right])),
            Infix::Limit => ExprKind::Limit(Box::new([left, right])),
            Infix::Apply => ExprKind::Apply(Box::new([left, right])),
            Infix::To => {
                let step = match self.accept(Word::By) {
                    true => self.operation(loosest)?,
                    false => Expr { kind: ExprKind::Integer(1), at },
                };
                ExprKind::Operator(Builtin::ToBy, vec![left, right, step])
            }
            Infix::Conjunction | Infix::Alternation => {
                let mut parts = vec![left, right];
                while self.accept(operator.kind.clone()) {
                    let (mark, part) = (self.tokens[self.position - 1].at, self.operation(loosest)?);
                    parts.push(if infix == Infix::Alternation { self.punctuated(part, mark) } else { part });
                }
                if let Some((Precedence::Alternation, next)) = self.peek().kind.infix() {
                    self.deepen()?;
                    let last = parts.remove(parts.len() - 1);
                    parts.push(self.nested(|parser| parser.infix(last, Precedence::Alternation, next))?);
                }
                if infix == Infix::Conjunction {
                    ExprKind::Conjunction(parts)
                } else {
                    ExprKind::Alternation(parts)
                }
            }
        };
        Ok(Expr { kind, at })
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let token = self.peek();
        let at = token.at;
        let spelling = match token.kind {
            TokenKind::Word(Word::Not) => "not",
            TokenKind::Operator(operator) if operator.is_prefix() && operator.spelling != "&" => {
                operator.spelling
            }
            _ => return self.operand(),
        };
        self.advance();
        if let Some((_, Infix::Transfer(operation))) = token.kind.infix() {
            let is_given = self.peek().kind.begins_expression();
            let right = if is_given { self.nested(Self::prefixed)? } else { at.node(ExprKind::Null) };
            return Ok(at.node(operation.applied_to(at.node(ExprKind::Null), right)));
        }
        let mut operand = self.nested(Self::prefixed)?;
        let kind = match spelling {
            "not" => ExprKind::Not(Box::new(operand)),
            ".>" | ".$" => self.capture(CallbackKind::Cursor, vec![operand], token),
            "|" | "||" | "|||" => ExprKind::RepeatedAlternation(Box::new(operand)),
            "@" => ExprKind::Operator(Builtin::Activate, vec![Expr { kind: ExprKind::Null, at }, operand]),
            _ => {
                for (index, builtin) in spelling.bytes().rev().filter_map(prefix_builtin).enumerate() {
                    if index > 0 {
                        self.deepen()?;
                    }
                    operand = Expr { kind: ExprKind::Operator(builtin, vec![operand]), at };
                }
                return Ok(operand);
            }
        };
        Ok(Expr { kind, at })
    }
}
