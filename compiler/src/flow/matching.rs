//! `subject ?? pattern`, and `=pattern`. The matcher runs until it has an answer or needs a hook served.

use super::builder::{Builder, Mode, Outcome, Want};
use super::expression::{Demand, Operands};
use super::place::Place;
use super::summary::EVERYTHING;
use crate::cps::{BlockId, Op, Value};
use crate::syntax::tree::{Expr, Location};
use iconlift_abi::{Builtin, Kinds};

impl Builder<'_, '_> {
    pub fn match_pattern(
        &mut self,
        operands: &[Expr],
        server: &[Expr; 2],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Outcome {
        if let [pattern] = operands {
            return self.match_here(pattern, server, at, mode, fail);
        }
        let is_variable = mode.wants_place() || !mode.bounded;
        let demand = Demand::values(mode, EVERYTHING).with_variables(usize::from(is_variable), EVERYTHING);
        let Operands { mut places, resume } = self.operands(operands, demand, fail);
        self.at(at);
        let values = self.read_all(&places, resume);
        let matcher = self.checked(Op::Builtin(Builtin::PatternStart), &values, resume);
        let again = self.label();
        self.serve(matcher, server, at, resume);
        let text = self.attempt(Op::Builtin(Builtin::PatternMatched), &[matcher], resume);

        let subject = places.swap_remove(0);
        if !is_variable || !subject.is_variable() {
            return Outcome::value(text, again);
        }
        // The last match may have been replaced.
        let retry = self.aside(|this| {
            let current = this.read(&subject, resume);
            this.checked(Op::Builtin(Builtin::PatternRetarget), &[matcher, current], resume);
            again
        });
        let mut arms = Vec::new();
        if mode.wants_place() {
            let (current, changed) = (self.read(&subject, resume), self.block());
            let start = self.attempt(Op::Builtin(Builtin::PatternFrom), &[matcher, current], changed);
            let (offset, length) = (self.add(start, -1), self.compute(Builtin::Size, &[text]));
            let place = Place::Substring { whole: Box::new(subject), offset, length, single: false };
            arms.extend(self.arm(Outcome { place, resume: retry }));
            self.current = changed;
        }
        arms.extend(self.arm(Outcome::value(text, retry)));
        self.merge(arms, mode, retry)
    }

    fn match_here(
        &mut self,
        pattern: &Expr,
        server: &[Expr; 2],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Outcome {
        let (pattern, resume) = self.value(pattern, false, fail);
        self.at(at);
        let otherwise = self.branch(Kinds::PATTERN, pattern);
        let matcher = self.checked(Op::Builtin(Builtin::PatternAnchor), &[pattern], resume);
        self.serve(matcher, server, at, resume);
        let end = self.attempt(Op::Builtin(Builtin::PatternEnd), &[matcher], resume);
        let outcome = self.advance(Builtin::Tab, end, resume);
        let mut arms = Vec::from_iter(self.arm(outcome));
        self.current = otherwise;
        let outcome = self.tab_match(pattern, resume);
        arms.extend(self.arm(outcome));
        self.merge(arms, mode, resume)
    }

    fn serve(&mut self, matcher: Value, [variable, statement]: &[Expr; 2], at: Location, fail: BlockId) {
        let variable = self.expression(variable, Mode { want: Want::Place(0), bounded: true }, fail);
        self.write(&variable.place, matcher, false, fail);
        self.statement(statement);
        self.at(at);
    }
}
