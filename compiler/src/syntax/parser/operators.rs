//! Prefix and infix operators, by precedence climbing.

use super::{Parsed, Parser};
use crate::syntax::token::{Infix, Precedence, TokenKind, Word, prefix_builtin};
use crate::syntax::tree::{Expr, ExprKind};
use iconlift_abi::Builtin;

/// The loosest operator that may stand unbracketed in an operator's right operand.
fn right_operand(precedence: Precedence) -> Precedence {
    match precedence {
        Precedence::Conjunction => Precedence::Scan,
        Precedence::Scan | Precedence::Assignment => Precedence::Assignment,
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

    fn operation(&mut self, loosest: Precedence) -> Parsed<Expr> {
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
        let operator = self.advance();
        // Icon blames a bad limit on the line of the expression being limited.
        let at = if infix == Infix::Limit { left.at } else { operator.at };
        let loosest = right_operand(precedence);
        let right = self.operation(loosest)?;
        let kind = match infix {
            Infix::Builtin(builtin) => ExprKind::Operator(builtin, vec![left, right]),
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
                    parts.push(self.operation(loosest)?);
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
        let mut operand = self.nested(Self::prefixed)?;
        let kind = match spelling {
            "not" => ExprKind::Not(Box::new(operand)),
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
