//! Alternation, limitation, conditionals and loops.

use crate::ir::{BlockId, Op, Value};
use crate::lower::builder::{Builder, Exit, LoopScope, Mode, Success};
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::{Builtin, Support};

impl Builder<'_, '_> {
    /// Tries each part in turn. `lower` is given the block to fail to.
    pub fn alternatives(
        &mut self,
        parts: &[Expr],
        mode: Mode,
        fail: BlockId,
        mut lower: impl FnMut(&mut Self, &Expr, BlockId) -> Success,
    ) -> Success {
        let mut arms = Vec::new();
        let shared = self.share_variables(parts.iter(), mode);
        for (index, part) in parts.iter().enumerate() {
            let is_last = index + 1 == parts.len();
            let next = if is_last { fail } else { self.block() };
            let success = lower(self, part, next);
            arms.extend(self.arm(success));
            self.release(shared);
            if !is_last {
                self.current = next;
            }
        }
        self.end_sharing(shared);
        self.merge(arms, mode, fail)
    }

    pub fn repeated_alternation(&mut self, part: &Expr, mode: Mode, fail: BlockId) -> Success {
        let again = self.label();
        let zero = self.integer(0);
        let produced = self.copy(zero);
        let exhausted = self.aside(|this| {
            this.select(produced, &[fail, again]);
            fail
        });
        let success = self.expression(part, mode, exhausted);
        let one = self.integer(1);
        self.set(produced, one);
        success
    }

    pub fn limit(
        &mut self,
        [generator, limit]: &[Expr; 2],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let only_first = self.literal(limit) == Some(crate::ir::Constant::Integer(1));
        if only_first {
            return Success {
                resume: fail,
                ..self.expression(generator, Mode { bounded: true, ..mode }, fail)
            };
        }
        let (limit, next_limit) = self.value(limit, false, fail);
        self.at(at);
        let (limit, zero) = (self.positive_limit(limit, next_limit), self.integer(0));
        let count = self.copy(zero);
        let success = self.expression(generator, mode, next_limit);
        let resume = self.aside(|this| {
            let counted = this.add(count, 1);
            this.set(count, counted);
            this.attempt(Op::Builtin(Builtin::Less), &[count, limit], next_limit);
            success.resume
        });
        Success { resume, ..success }
    }

    pub fn positive_limit(&mut self, limit: Value, fail: BlockId) -> Value {
        const OPERATION: &str = "limit counter: %";
        let (limit, zero) = (self.convert(Support::ToSmall, limit, OPERATION, fail), self.integer(0));
        let negative = self.raising(205, limit, OPERATION, fail);
        self.attempt(Op::Builtin(Builtin::GreaterOrEqual), &[limit, zero], negative);
        self.attempt(Op::Builtin(Builtin::Greater), &[limit, zero], fail);
        limit
    }

    pub fn not(&mut self, part: &Expr, fail: BlockId) -> Success {
        let failed = self.block();
        self.expression(part, Mode::STATEMENT, failed);
        self.jump(fail);
        self.current = failed;
        Success::value(self.null(), fail)
    }

    pub fn conditional(
        &mut self,
        condition: &Expr,
        (then, otherwise): (&Expr, Option<&Expr>),
        mode: Mode,
        fail: BlockId,
        mut lower: impl FnMut(&mut Self, &Expr) -> Success,
    ) -> Success {
        let failed = if otherwise.is_some() { self.block() } else { fail };
        self.expression(condition, Mode::STATEMENT, failed);
        let success = lower(self, then);
        let mut arms = Vec::from_iter(self.arm(success));
        if let Some(otherwise) = otherwise {
            self.current = failed;
            let success = lower(self, otherwise);
            arms.extend(self.arm(success));
        }
        self.merge(arms, mode, fail)
    }

    /// Lowers a loop, whose results are those of its `break` expressions.
    pub fn in_loop(
        &mut self,
        next: Option<BlockId>,
        mode: Mode,
        fail: BlockId,
        lower: impl FnOnce(&mut Self),
    ) -> Success {
        self.loops
            .push(LoopScope { exit: Exit { mode, fail, arms: Vec::new(), scans: self.scans.len() }, next });
        lower(self);
        let arms = self.loops.pop().map(|scope| scope.exit.arms);
        self.merge(arms.unwrap_or_default(), mode, fail)
    }

    fn body_then(&mut self, body: Option<&Expr>, next: BlockId) {
        if let Some(body) = body {
            self.statements(match &body.kind {
                ExprKind::Compound(parts) => parts,
                _ => std::slice::from_ref(body),
            });
        }
        self.jump(next);
    }

    /// Loops for as long as whether the condition succeeds is `continues_on`.
    pub fn while_loop(
        &mut self,
        condition: &Expr,
        continues_on: bool,
        body: Option<&Expr>,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let top = self.label();
        self.in_loop(Some(top), mode, fail, |this| {
            if continues_on {
                this.expression(condition, Mode::STATEMENT, fail);
            } else {
                this.not(condition, fail);
            }
            this.body_then(body, top);
        })
    }

    pub fn repeat(&mut self, body: &Expr, mode: Mode, fail: BlockId) -> Success {
        let top = self.label();
        self.in_loop(Some(top), mode, fail, |this| this.body_then(Some(body), top))
    }

    /// `control` lowers the control clause, and gives the block that resumes it.
    pub fn every(
        &mut self,
        body: Option<&Expr>,
        mode: Mode,
        fail: BlockId,
        control: impl FnOnce(&mut Self) -> BlockId,
    ) -> Success {
        self.in_loop(None, mode, fail, |this| {
            let resume = control(this);
            if let Some(scope) = this.loops.last_mut() {
                scope.next = Some(resume);
            }
            this.body_then(body, resume);
        })
    }

    /// The result is evaluated outside the loop, and outside any scanning inside it.
    pub fn leave_loop(
        &mut self,
        fail: BlockId,
        result: impl FnOnce(&mut Self, Mode, BlockId) -> Success,
    ) -> Success {
        let mut scope = self.loops.pop().expect("`break` lies in a loop");
        self.leave_scans(scope.exit.scans);
        let inner_scans = self.scans.split_off(scope.exit.scans);
        let success = result(self, scope.exit.mode, scope.exit.fail);
        scope.exit.arms.extend(self.arm(success));
        self.scans.extend(inner_scans);
        self.loops.push(scope);
        self.never(fail)
    }

    pub fn next(&mut self, fail: BlockId) -> Success {
        let scope = self.loops.last().expect("`next` lies in a loop");
        let (next, scans) = (scope.next, scope.exit.scans);
        if next.is_some() {
            self.leave_scans(scans);
        }
        self.jump(next.unwrap_or(fail));
        self.never(fail)
    }
}
