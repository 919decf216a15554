//! `subject ?? pattern`, and `=pattern`. The matcher runs until it has an answer or needs a callback served.

use super::{Demand, Operands};
use crate::analysis::summary::EVERYTHING;
use crate::ir::{BlockId, Op, Value};
use crate::lower::builder::{Builder, Mode, Success, Want};
use crate::lower::place::Place;
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::{Builtin, Kinds};

impl Builder<'_, '_> {
    pub fn match_pattern(
        &mut self,
        operands: &[Expr],
        server: &[Expr; 2],
        constant_nodes: Option<u32>,
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        if let [pattern] = operands {
            return self.match_here(pattern, server, at, mode, fail);
        }
        let is_variable = mode.wants_place() || !mode.bounded;
        let demand = Demand::values(mode, EVERYTHING).with_variables(usize::from(is_variable), EVERYTHING);
        let constant_nodes = constant_nodes.filter(|_| self.calls_are_fixed(&operands[1]));
        let evaluated = if constant_nodes.is_some() { &operands[..1] } else { operands };
        let Operands { places, resume } = self.operands(evaluated, demand, fail);
        self.match_places(places, constant_nodes.map(|nodes| (&operands[1], nodes)), server, at, mode, resume)
    }

    /// `constant` is a pattern that is not among the places, and its number of nodes.
    pub fn match_places(
        &mut self,
        mut places: Vec<Place>,
        constant: Option<(&Expr, u32)>,
        server: &[Expr; 2],
        at: Location,
        mode: Mode,
        resume: BlockId,
    ) -> Success {
        let is_variable = mode.wants_place() || !mode.bounded;
        self.at(at);
        places[0] = self.shortened(&places[0]);
        let values = self.read_all(&places, resume);
        let matcher = match constant {
            Some((pattern, nodes)) => self.start_unbuilt(values[0], pattern, nodes, at, resume),
            None => self.checked(Op::Builtin(Builtin::PatternStart), &values, resume),
        };
        let again = self.label();
        self.serve(matcher, server, at, resume);
        let text = self.attempt(Op::Builtin(Builtin::PatternMatched), &[matcher], resume);

        let subject = places.swap_remove(0);
        if !is_variable || !subject.is_variable() || matches!(subject, Place::Keyword(..)) {
            return Success::value(text, again);
        }
        // The last match may have been replaced.
        let retry = self.aside(|this| {
            let current = this.read(&subject, resume);
            this.checked(Op::Builtin(Builtin::PatternRetarget), &[matcher, current], resume);
            again
        });
        self.afresh(|this| {
            let mut arms = Vec::new();
            if mode.wants_place() {
                let (current, changed) = (this.read(&subject, resume), this.block());
                let start = this.attempt(Op::Builtin(Builtin::PatternFrom), &[matcher, current], changed);
                let (offset, length) = (this.add(start, -1), this.compute(Builtin::Size, &[text]));
                let place = Place::Substring { whole: Box::new(subject), offset, length, single: false };
                arms.extend(this.arm(Success { place, resume: retry }));
                this.current = changed;
            }
            arms.extend(this.arm(Success::value(text, retry)));
            this.merge(arms, mode, retry)
        })
    }

    /// Whether each name in an expression still means the function that it began as.
    fn calls_are_fixed(&mut self, expr: &Expr) -> bool {
        let mut are_fixed = true;
        expr.walk(&mut |part| {
            are_fixed &= !matches!(part.kind, ExprKind::Variable(_)) || self.literal(part).is_some()
        });
        are_fixed
    }

    /// A constant pattern is built only for a subject that is no string, whose error would show it.
    fn start_unbuilt(
        &mut self,
        subject: Value,
        pattern: &Expr,
        nodes: u32,
        at: Location,
        fail: BlockId,
    ) -> Value {
        let (other, done) = (self.branch(Kinds::STRING, subject), self.block());
        let nodes = self.integer(nodes.into());
        let unbuilt = self.checked(Op::Builtin(Builtin::PatternStartUnbuilt), &[subject, nodes], fail);
        let matcher = self.copy(unbuilt);
        self.jump(done);
        self.current = other;
        let (pattern, _) = self.value(pattern, true, fail);
        self.at(at);
        let built = self.checked(Op::Builtin(Builtin::PatternStart), &[subject, pattern], fail);
        self.set(matcher, built);
        self.enter(done);
        matcher
    }

    fn match_here(
        &mut self,
        pattern: &Expr,
        server: &[Expr; 2],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let (pattern, resume) = self.value(pattern, false, fail);
        self.at(at);
        let otherwise = self.branch(Kinds::PATTERN, pattern);
        let success = self.match_at_position(pattern, server, at, resume);
        let mut arms = Vec::from_iter(self.arm(success));
        self.current = otherwise;
        let success = self.overloadable(Builtin::TabMatch, &[Place::Value(pattern)], mode, resume, |this| {
            this.tab_match(pattern, resume)
        });
        arms.extend(self.arm(success));
        self.merge(arms, mode, resume)
    }

    pub fn match_at_position(
        &mut self,
        pattern: Value,
        server: &[Expr; 2],
        at: Location,
        fail: BlockId,
    ) -> Success {
        let matcher = self.checked(Op::Builtin(Builtin::PatternAnchor), &[pattern], fail);
        self.serve(matcher, server, at, fail);
        let end = self.attempt(Op::Builtin(Builtin::PatternEnd), &[matcher], fail);
        self.advance(Builtin::Tab, end, fail)
    }

    fn serve(&mut self, matcher: Value, [variable, statement]: &[Expr; 2], at: Location, fail: BlockId) {
        let variable = self.expression(variable, Mode { want: Want::Place(0), bounded: true }, fail);
        self.write(&variable.place, matcher, false, fail);
        self.statement(statement);
        self.at(at);
    }
}
