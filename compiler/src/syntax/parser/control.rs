//! Expressions that begin with a reserved word. Each takes as much to its right as it can.

use super::{Parsed, Parser, Surroundings};
use crate::syntax::token::{Mark, Token, Word};
use crate::syntax::tree::{Expr, ExprKind};

type Clause = Option<Box<Expr>>;

impl Parser<'_> {
    /// Parses what follows `word`, which begins an expression.
    pub(super) fn control(&mut self, word: Word, token: &Token) -> Parsed<ExprKind> {
        self.check_surroundings(word, token);
        let surroundings = self.body.surroundings;
        let in_loop = Surroundings { loops: surroundings.loops + 1, ..surroundings };
        Ok(match word {
            Word::If => {
                let condition = Box::new(self.expression()?);
                self.expect_word(Word::Then, token)?;
                let then = Box::new(self.expression()?);
                ExprKind::If { condition, then, otherwise: self.clause(Word::Else)? }
            }
            Word::Case => self.case(token)?,
            Word::While | Word::Until | Word::Every => {
                let (control, body) = self.within(in_loop, Self::loop_parts)?;
                match word {
                    Word::While => ExprKind::While { condition: control, body },
                    Word::Until => ExprKind::Until { condition: control, body },
                    _ => ExprKind::Every { generator: control, body },
                }
            }
            Word::Repeat => ExprKind::Repeat(Box::new(self.within(in_loop, Self::expression)?)),
            // For `break` and `next`, a `suspend` is a loop like `every`.
            Word::Suspend if self.peek().kind.begins_expression() => {
                let (generator, body) = self.within(in_loop, Self::loop_parts)?;
                ExprKind::Suspend { generator, body }
            }
            Word::Suspend => {
                ExprKind::Suspend { generator: Box::new(self.optional_expression()?), body: None }
            }
            Word::Break => {
                let outside = Surroundings { loops: surroundings.loops.saturating_sub(1), ..surroundings };
                ExprKind::Break(Box::new(self.within(outside, Self::optional_expression)?))
            }
            Word::Next => ExprKind::Next,
            Word::Return => ExprKind::Return(Box::new(self.optional_expression()?)),
            Word::Create => self.coexpression(Self::expression)?,
            Word::Thread => self.thread(token)?,
            Word::Critical => self.critical(token)?,
            _ => ExprKind::Fail,
        })
    }

    pub(super) fn coexpression(&mut self, parse: fn(&mut Self) -> Parsed<Expr>) -> Parsed<ExprKind> {
        let body = self.within(Surroundings { loops: 0, in_coexpression: true }, parse)?;
        Ok(ExprKind::Create(Box::new(body)))
    }

    fn check_surroundings(&mut self, word: Word, token: &Token) {
        let Surroundings { loops, in_coexpression } = self.body.surroundings;
        let (place, label) = match word {
            Word::Break | Word::Next if loops == 0 && in_coexpression => {
                ("outside a loop", "this cannot reach a loop outside its co-expression")
            }
            Word::Break | Word::Next if loops == 0 => ("outside a loop", "no loop encloses this"),
            Word::Return | Word::Suspend | Word::Fail if in_coexpression => {
                ("inside a co-expression", "a co-expression has no procedure to leave")
            }
            _ => return,
        };
        self.report(self.error_at(token, format!("`{}` {place}", word.spelling()), label));
    }

    /// As in Icon, an empty clause is no clause, so `if e1 then e2 else {}` fails when `e1` does.
    fn clause(&mut self, word: Word) -> Parsed<Clause> {
        if !self.accept(word) {
            return Ok(None);
        }
        Ok(Some(Box::new(self.expression()?)).filter(|clause| !matches!(clause.kind, ExprKind::Null)))
    }

    fn loop_parts(&mut self) -> Parsed<(Box<Expr>, Clause)> {
        Ok((Box::new(self.expression()?), self.clause(Word::Do)?))
    }

    fn case(&mut self, opener: &Token) -> Parsed<ExprKind> {
        let subject = Box::new(self.expression()?);
        self.expect_word(Word::Of, opener)?;
        let brace = self.peek();
        self.expect_mark(Mark::OpenBrace)?;
        let (clauses, default) = self.clauses(None, "`case`")?;
        self.expect_closing(Mark::CloseBrace, brace)?;
        Ok(ExprKind::Case { subject, clauses, default: default.map(Box::new) })
    }

    /// The clauses of a `case` or a table, and the default. The first selector may have been read already.
    pub(super) fn clauses(
        &mut self,
        mut first: Option<Expr>,
        owner: &str,
    ) -> Parsed<(Vec<[Expr; 2]>, Option<Expr>)> {
        let mut clauses = Vec::new();
        let mut default: Option<(&Token, Expr)> = None;
        loop {
            let token = self.peek();
            let selector = match first.take() {
                None if !self.accept(Word::Default) => Some(self.expression()?),
                given => given,
            };
            let selector = selector.map(|selector| self.punctuated(selector, self.here()));
            self.expect_mark(Mark::Colon)?;
            let result = self.expression()?;
            match (selector, &default) {
                (Some(selector), _) => clauses.push([selector, result]),
                (None, None) => default = Some((token, result)),
                (None, Some((first, _))) => {
                    let error =
                        self.error_at(token, format!("this {owner} has two `default` clauses"), "the second");
                    self.report(error.label(self.input.span(first.range.clone()), "the first"));
                }
            }
            if !self.accept_semicolon() {
                break;
            }
        }
        Ok((clauses, default.map(|(_, result)| result)))
    }
}
