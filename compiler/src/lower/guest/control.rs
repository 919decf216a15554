//! Control structures that report their steps.

use super::course::{OPCODE, WITH_OPERAND};
use super::{Builder, Mode, OPERAND, Success, Want};
use crate::ir::{BlockId, Op, Value};
use crate::lower::place::Place;
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::events::{self as code, syntax, watch};
use iconlift_abi::{Builtin, Support};

/// An expression, and the place of the `|` before it or the `:` after it, where the parser has kept that.
fn punctuated(part: &Expr, otherwise: Location) -> (&Expr, Location) {
    match &part.kind {
        ExprKind::Compound(inner) if inner.len() == 1 => (&inner[0], part.at),
        _ => (part, otherwise),
    }
}

impl Builder<'_, '_> {
    pub(super) fn reported_control(&mut self, expr: &Expr, mode: Mode, fail: BlockId) -> Success {
        let at = expr.at;
        match &expr.kind {
            ExprKind::Conjunction(parts) => {
                let (last, earlier) = parts.split_last().expect("a conjunction has parts");
                let resume = earlier.iter().fold(fail, |resume, part| self.discarded(part, resume));
                self.expression(last, mode, resume)
            }
            ExprKind::Compound(parts) => {
                self.statements(&parts[..parts.len() - 1]);
                self.expression(&parts[parts.len() - 1], mode, fail)
            }
            ExprKind::Alternation(parts) => self.reported_alternation(parts, at, mode, fail),
            ExprKind::RepeatedAlternation(part) => self.reported_repetition(part, mode, fail),
            ExprKind::Limit(parts) => self.reported_limit(parts, at, mode, fail),
            ExprKind::Not(part) => {
                self.unless(part, fail);
                self.step(OPCODE);
                Success::value(self.null(), fail)
            }
            ExprKind::If { condition, then, otherwise: None } => self.structure(at, syntax::IF, |this| {
                let failed = this.passing_failure(fail);
                this.bounded(condition, OPCODE, failed);
                this.expression(then, mode, fail)
            }),
            ExprKind::If { condition, then, otherwise: Some(otherwise) } => {
                self.structure(at, syntax::IF_ELSE, |this| {
                    let failed = this.block();
                    this.bounded(condition, WITH_OPERAND, failed);
                    let success = this.expression(then, mode, fail);
                    this.step(WITH_OPERAND);
                    let mut arms = Vec::from_iter(this.arm(success));
                    this.land(failed);
                    let success = this.expression(otherwise, mode, fail);
                    arms.extend(this.arm(success));
                    this.merge(arms, mode, fail)
                })
            }
            ExprKind::Case { subject, clauses, default } => self.structure(at, syntax::CASE, |this| {
                this.reported_case(subject, clauses, default.as_deref(), mode, fail)
            }),
            ExprKind::While { .. } | ExprKind::Until { .. } | ExprKind::Repeat(_) => {
                self.reported_loop(expr, mode, fail)
            }
            ExprKind::Every { generator, body } => self.structure(at, syntax::EVERY, |this| {
                this.reported_every(body.as_deref(), mode, fail, |this, fail| this.discarded(generator, fail))
            }),
            ExprKind::Suspend { generator, body } => self.structure(at, syntax::SUSPEND, |this| {
                this.reported_every(body.as_deref(), mode, fail, |this, fail| {
                    this.reported_suspension(generator, at, fail)
                })
            }),
            ExprKind::Break(result) => self.reported_break(result, fail),
            ExprKind::Next => self.reported_next(fail),
            _ => unreachable!("linking replaces the rest"),
        }
    }

    fn structure(&mut self, at: Location, syntax: u32, lower: impl FnOnce(&mut Self) -> Success) -> Success {
        self.begin_region(at, syntax);
        let success = lower(self);
        self.begin_region(at, syntax + 1);
        success
    }

    /// Gives the block that resumes it.
    fn discarded(&mut self, expr: &Expr, fail: BlockId) -> BlockId {
        let resume = self.expression(expr, Mode { want: Want::Nothing, bounded: false }, fail).resume;
        self.step(OPCODE);
        resume
    }

    fn bounded(&mut self, expr: &Expr, size_of_mark: u32, fail: BlockId) {
        let (_, mark) = self.marked(size_of_mark, |this| this.expression(expr, Mode::STATEMENT, fail));
        self.unmark(mark);
    }

    pub fn reported_statement(&mut self, expr: &Expr) {
        let (failed, after) = (self.block(), self.block());
        self.bounded(expr, WITH_OPERAND, failed);
        self.enter(after);
        self.land(failed);
        self.enter(after);
    }

    /// Goes on where an expression fails.
    fn unless(&mut self, expr: &Expr, fail: BlockId) {
        let failed = self.block();
        self.bounded(expr, WITH_OPERAND, failed);
        self.fail_explicitly(fail);
        self.land(failed);
    }

    fn suspend_alternative(&mut self, success: Success) -> Success {
        self.step(OPCODE);
        let resume = self.suspension(
            |this| this.note_suspension(code::EXPRESSION_REMOVE, |this| this.integer(0)),
            |this| {
                this.report_number(code::EXPRESSION_RESUME, 0);
                success.resume
            },
        );
        Success { resume, ..success }
    }

    fn reported_alternation(&mut self, parts: &[Expr], at: Location, mode: Mode, fail: BlockId) -> Success {
        let mut index = 0;
        let success = self.alternatives(parts, mode, fail, |this, part, fail| {
            index += 1;
            if index > 1 {
                this.land(this.current);
            }
            let Some(next) = parts.get(index) else { return this.expression(part, mode, fail) };
            let (success, _) = this.marked(WITH_OPERAND, |this| this.expression(part, mode, fail));
            this.begin_region(punctuated(next, at).1, syntax::NONE);
            let success = this.suspend_alternative(success);
            this.step(WITH_OPERAND);
            success
        });
        self.arrive();
        success
    }

    fn reported_repetition(&mut self, part: &Expr, mode: Mode, fail: BlockId) -> Success {
        let (top, zero) = (self.loop_top(), self.integer(0));
        let (produced, barren) = (self.copy(zero), self.passing_failure(fail));
        let exhausted = self.aside(|this| {
            this.select(produced, &[barren, top.on_failure]);
            fail
        });
        let (success, _) = self.marked(OPCODE, |this| this.expression(part, mode, exhausted));
        self.step(WITH_OPERAND);
        let one = self.integer(1);
        self.set(produced, one);
        self.suspend_alternative(success)
    }

    fn reported_limit(
        &mut self,
        [generator, limit]: &[Expr; 2],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let Success { place, resume: next_limit } = self.expression(limit, OPERAND, fail);
        self.begin_region(at, syntax::NONE);
        self.announce();
        let limit = self.read_aloud(&place, next_limit);
        let limit = self.positive_limit(limit, next_limit);
        let (left, exhausted) = (self.copy(limit), self.passing_failure(next_limit));
        let (success, mark) = self.marked(OPCODE, |this| this.expression(generator, mode, exhausted));
        self.step(OPCODE);
        let (fewer, zero, more) = (self.add(left, -1), self.integer(0), self.block());
        self.set(left, fewer);
        self.attempt(Op::Builtin(Builtin::Equal), &[left, zero], more);
        self.remove_suspensions(mark, true);
        self.enter(more);
        let resume = self.aside(|this| {
            this.attempt(Op::Builtin(Builtin::Greater), &[left, zero], next_limit);
            success.resume
        });
        Success { resume, ..success }
    }

    fn reported_case(
        &mut self,
        subject: &Expr,
        clauses: &[[Expr; 2]],
        default: Option<&Expr>,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let failed = self.passing_failure(fail);
        let (subject, mark) = self
            .marked(OPCODE, |this| this.expression(subject, Mode { bounded: true, ..OPERAND }, failed).place);
        self.step(OPCODE);
        self.remove_suspensions(mark, false);
        let mut arms = Vec::new();
        let shared = self.share_variables(clauses.iter().map(|[_, result]| result), mode);
        for [label, result] in clauses {
            let ((label, colon), next) = (punctuated(label, label.at), self.block());
            let (_, mark) = self.marked(WITH_OPERAND, |this| {
                this.step(OPCODE);
                let Success { place, resume } = this.expression(label, OPERAND, next);
                this.begin_region(colon, syntax::NONE);
                this.operate(Builtin::Same, vec![subject.clone(), place], Mode::STATEMENT, resume)
            });
            self.unmark(mark);
            self.step(OPCODE);
            let success = self.expression(result, mode, fail);
            self.step(WITH_OPERAND);
            arms.extend(self.arm(success));
            self.release(shared);
            self.land(next);
        }
        self.end_sharing(shared);
        match default {
            Some(default) => {
                self.step(OPCODE);
                let success = self.expression(default, mode, fail);
                arms.extend(self.arm(success));
            }
            None => self.fail_explicitly(fail),
        }
        self.merge(arms, mode, fail)
    }

    /// A loop's mark stands for each of its bounded parts in turn.
    fn within_loop(
        &mut self,
        next: Option<BlockId>,
        mode: Mode,
        fail: BlockId,
        lower: impl FnOnce(&mut Self),
    ) -> Success {
        let mark = self.new_mark();
        self.guest.loops.push(self.guest.marks.len());
        self.guest.marks.push(mark);
        let success = self.in_loop(next, mode, fail, lower);
        self.guest.marks.pop();
        self.guest.loops.pop();
        success
    }

    fn unmark_innermost(&mut self) {
        self.unmark(*self.guest.marks.last().expect("a loop has a mark"));
    }

    fn reported_loop(&mut self, expr: &Expr, mode: Mode, fail: BlockId) -> Success {
        let syntax = match expr.kind {
            ExprKind::While { .. } => syntax::WHILE,
            ExprKind::Until { .. } => syntax::UNTIL,
            _ => syntax::REPEAT,
        };
        let (next, nothing) = (self.block(), expr.at.node(ExprKind::Null));
        let turns = |this: &mut Self| {
            let top = this.loop_top();
            let body = match &expr.kind {
                ExprKind::While { condition, body } => {
                    let failed = this.passing_failure(fail);
                    this.step_over_mark(OPCODE);
                    this.expression(condition, Mode::STATEMENT, failed);
                    body.as_deref().inspect(|_| this.unmark_innermost())
                }
                ExprKind::Until { condition, body } => {
                    let failed = this.block();
                    this.step_over_mark(WITH_OPERAND);
                    this.expression(condition, Mode::STATEMENT, failed);
                    this.unmark_innermost();
                    this.fail_explicitly(fail);
                    this.land(failed);
                    body.as_deref().or(Some(&nothing))
                }
                ExprKind::Repeat(body) => Some(&**body),
                _ => unreachable!("it is a loop"),
            };
            if let Some(body) = body {
                this.step_over_mark(WITH_OPERAND);
                this.expression(body, Mode::STATEMENT, top.on_failure);
            }
            this.enter(next);
            this.arrive();
            this.unmark_innermost();
            this.step(WITH_OPERAND);
            this.jump(top.block);
        };
        self.structure(expr.at, syntax, |this| this.within_loop(Some(next), mode, fail, turns))
    }

    /// `control` lowers the control clause, and gives the block that resumes it.
    fn reported_every(
        &mut self,
        body: Option<&Expr>,
        mode: Mode,
        fail: BlockId,
        control: impl FnOnce(&mut Self, BlockId) -> BlockId,
    ) -> Success {
        self.within_loop(None, mode, fail, |this| {
            this.step_over_mark(OPCODE);
            let exhausted = this.passing_failure(fail);
            let resume = control(this, exhausted);
            if let Some(body) = body {
                let (next, failed) = (this.block(), this.passing_failure(resume));
                this.loops.last_mut().expect("it is a loop").next = Some(next);
                this.bounded(body, OPCODE, failed);
                this.enter(next);
                this.arrive();
            }
            this.fail_explicitly(resume);
        })
    }

    fn reported_break(&mut self, result: &Expr, fail: BlockId) -> Success {
        let depth = self.guest.loops.pop().expect("`break` lies in a loop");
        let inner = self.guest.marks.split_off(depth);
        inner.iter().rev().for_each(|&mark| self.unmark(mark));
        let never = self.leave_loop(fail, |this, mode, fail| {
            let success = this.expression(result, mode, fail);
            this.step(WITH_OPERAND);
            success
        });
        self.guest.marks.extend(inner);
        self.guest.loops.push(depth);
        never
    }

    fn reported_next(&mut self, fail: BlockId) -> Success {
        let depth = *self.guest.loops.last().expect("`next` lies in a loop");
        let is_in_control_clause = self.loops.last().is_some_and(|scope| scope.next.is_none());
        let inner = if is_in_control_clause { Vec::new() } else { self.guest.marks[depth + 1..].to_vec() };
        inner.into_iter().rev().for_each(|mark| self.unmark(mark));
        self.step(WITH_OPERAND);
        let fail = if is_in_control_clause { self.passing_failure(fail) } else { fail };
        self.next(fail)
    }

    pub(super) fn report_subject(&mut self, event: u8) {
        self.report(event, |this| this.subject().0);
    }

    pub(super) fn reported_scan(
        &mut self,
        subject: &Place,
        body: &Expr,
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        self.begin_region(at, syntax::NONE);
        self.step(OPCODE);
        let subject: Value = self.read_aloud(subject, fail);
        self.if_watched(watch::OPERATIONS, |this| _ = this.support(Support::ReportScan, &[subject]));
        let (outer, restore) = self.begin_scan(subject, fail);
        let abandon = self.suspension(
            |this| {
                this.report(code::EXPRESSION_SUSPEND, |_| outer.subject);
                this.note_suspension(code::SCAN_REMOVE, |_| outer.subject);
            },
            |this| {
                this.report_number(code::EXPRESSION_RESUME, 0);
                this.report(code::SCAN_FAIL, |_| outer.subject);
                restore
            },
        );
        self.scans.push(outer);
        let Success { place, resume } =
            self.expression(body, Mode { bounded: mode.bounded, ..OPERAND }, abandon);
        self.scans.pop();
        self.begin_region(at, syntax::NONE);
        self.step(OPCODE);
        let resumed = self.aside(|this| {
            this.report_number(code::EXPRESSION_RESUME, 0);
            this.report_subject(code::SCAN_RESUME);
            resume
        });
        let resume = self.suspend_scan(outer, resumed);
        self.report_subject(code::SCAN_SUSPEND);
        self.report(code::EXPRESSION_SUSPEND, |this| this.materialize(&place, &[]));
        Success { place, resume }
    }
}
