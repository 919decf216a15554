//! Operators and calls, each in its quiet and its loud form.

use super::course::{OPCODE, WITH_OPERAND};
use super::{Builder, Mode, OPERAND, Success, Voice, Want};
use crate::analysis::summary::{self, EVERYTHING};
use crate::ir::{BlockId, Constant, GuestOp, Op, Slot, Value};
use crate::lower::open::OpenSend;
use crate::lower::place::Place;
use crate::lower::relays::Relayed;
use crate::program::Callable;
use crate::syntax::tree::{Augment, Expr, ExprKind, Location, SectionForm, SendForm, Variable};
use iconlift_abi::builtins::{Form, Results};
use iconlift_abi::events::{syntax, watch};
use iconlift_abi::{Builtin, Effects, Support};

/// Whether a built-in is over once it has a result, and lets no other code run.
fn is_brief(builtin: Builtin) -> bool {
    !summary::of_builtin(builtin, 0, 0).repeats && !builtin.row().effects.has(Effects::RUNS)
}

impl Builder<'_, '_> {
    /// Whether an expression has only brief operations, all on one line. It adds the globals that quiet code would take
    /// to be constant.
    fn is_plain(&self, expr: &Expr, line: Location, constants: &mut Vec<u32>) -> bool {
        let usage = self.lowering.usage;
        let is_on_line = (expr.at.file, expr.at.line) == (line.file, line.line);
        let mut is_plain = match &expr.kind {
            ExprKind::Variable(Variable::Global(global)) => {
                constants.extend(usage.constant(*global).map(|_| global));
                true
            }
            ExprKind::Null
            | ExprKind::Integer(_)
            | ExprKind::LargeInteger(_)
            | ExprKind::Real(_)
            | ExprKind::String(_)
            | ExprKind::Cset(_)
            | ExprKind::Variable(_) => true,
            ExprKind::Keyword(builtin)
            | ExprKind::Operator(builtin, _)
            | ExprKind::Augmented(Augment::Operator(builtin), _) => {
                is_on_line
                    && is_brief(*builtin)
                    && *builtin != Builtin::KeywordFail
                    && !self.is_overloaded(*builtin)
            }
            ExprKind::Section(..) => is_on_line && !self.is_overloaded(Builtin::Section),
            ExprKind::Field(..) | ExprKind::List(_) => is_on_line,
            ExprKind::Call(parts) => match usage.callee(&parts[0]) {
                Some(Callable::Builtin(builtin)) => is_on_line && is_brief(builtin),
                Some(Callable::Constructor(_)) => is_on_line,
                _ => false,
            },
            _ => false,
        };
        expr.for_each_child(|part| is_plain = is_plain && self.is_plain(part, line, constants));
        is_plain
    }

    /// Lowers a whole plain expression once in each form, so that its quiet one is as fast as other code.
    pub(super) fn twice_if_plain(&mut self, expr: &Expr, mode: Mode, fail: BlockId) -> Option<Success> {
        let is_operation = matches!(
            expr.kind,
            ExprKind::Operator(..)
                | ExprKind::Augmented(..)
                | ExprKind::Section(..)
                | ExprKind::Field(..)
                | ExprKind::List(_)
                | ExprKind::Call(_)
        );
        let mut constants = Vec::new();
        (self.guest.voice == Voice::Either && is_operation && self.is_plain(expr, expr.at, &mut constants))
            .then_some(())?;
        constants.sort_unstable();
        constants.dedup();
        self.announce();
        let quiet = |this: &mut Self, loud| {
            this.if_watched(watch::REGIONS | watch::OPERATIONS, |this| {
                this.leave_if_operations_are_watched(loud);
                this.at(expr.at);
                this.report_region(expr.at, syntax::NONE);
                this.leave_if_operations_are_watched(loud);
            });
            for global in constants {
                let held = this.emit(Op::Load(Slot::Global(global)), &[]);
                this.require_initial(global, held, loud);
            }
            this.expression(expr, mode, fail)
        };
        let loud = |this: &mut Self| {
            let success = this.expression(expr, mode, fail);
            // The monitor may just have asked for lines.
            this.announce();
            success
        };
        Some(self.both_ways(mode, fail, quiet, loud))
    }

    fn leave_if_operations_are_watched(&mut self, loud: BlockId) {
        let quiet = self.block();
        self.attempt(Op::Guest(GuestOp::IsWatched(watch::OPERATIONS)), &[], quiet);
        self.enter(loud);
        self.current = quiet;
    }

    /// Goes on if a value is what a global began as, which it gives.
    fn require_initial(&mut self, global: u32, value: Value, otherwise: BlockId) -> Option<Callable> {
        let initial = self.lowering.program.globals[global as usize].initial?;
        let expected = self.constant(Constant::Procedure(initial));
        self.attempt(Op::Builtin(Builtin::Same), &[expected, value], otherwise);
        Some(initial)
    }

    /// `quiet` is given the block where the loud form begins.
    fn both_ways(
        &mut self,
        mode: Mode,
        fail: BlockId,
        quiet: impl FnOnce(&mut Self, BlockId) -> Success,
        loud: impl FnOnce(&mut Self) -> Success,
    ) -> Success {
        let (start, site) = (self.block(), self.site);
        let success = self.quietly(|this| quiet(this, start));
        let success = self.settle(success, mode.want);
        let mut arms = Vec::from_iter(self.arm(success));
        (self.current, self.site) = (start, site);
        let success = self.coldly(|this| {
            let success = this.in_voice(Voice::Loud, loud);
            this.settle(success, mode.want)
        });
        arms.extend(self.arm(success));
        self.merge(arms, mode, fail)
    }

    /// One operation, whose operands have been evaluated.
    fn either_way(
        &mut self,
        mode: Mode,
        fail: BlockId,
        quiet: impl FnOnce(&mut Self, BlockId) -> Success,
        loud: impl FnOnce(&mut Self) -> Success,
    ) -> Success {
        let quiet = |this: &mut Self, loud| {
            this.leave_if_operations_are_watched(loud);
            quiet(this, loud)
        };
        let success = match self.guest.voice {
            Voice::Loud => loud(self),
            _ => self.both_ways(mode, fail, quiet, loud),
        };
        self.arrive();
        success
    }

    fn variables(&mut self, places: &[Place]) -> Vec<Value> {
        places.iter().map(|place| self.materialize(place, &[])).collect()
    }

    /// `parts` begins with the callee.
    fn narrate(&mut self, relayed: Relayed, parts: &[Place], mode: Mode, fail: BlockId) -> Success {
        let variables = self.variables(parts);
        let operation = if relayed == Relayed::NarratedCall { &self.call_operation() } else { "{... ! %}" };
        self.describing(operation, |this| this.relay(relayed, &variables, mode, fail))
    }

    /// The body of a relay for a loud call.
    pub fn narrated(&mut self, row: Builtin, parts: &[Value], fail: BlockId) -> Success {
        let narration = self.checked(Op::Builtin(row), parts, fail);
        let failed = self.aside(|this| {
            this.compute(Builtin::NarrateFailure, &[narration]);
            fail
        });
        let [callee, arguments] = [0, 1].map(|index| {
            let index = self.integer(index);
            self.fetch(narration, index, index, fail)
        });
        let Success { place, resume } = self.apply_values(callee, arguments, OPERAND, failed);
        let result = self.materialize(&place, &[]);
        self.compute(Builtin::NarrateResult, &[narration, result]);
        let resume = self.aside(|this| {
            this.attempt(Op::Builtin(Builtin::NarrateResumption), &[narration], fail);
            resume
        });
        Success { place: Place::Dynamic(result, Vec::new()), resume }
    }

    pub(super) fn places(&mut self, exprs: &[Expr], mut resume: BlockId) -> (Vec<Place>, BlockId) {
        let mut places = Vec::new();
        for expr in exprs {
            let success = self.expression(expr, OPERAND, resume);
            places.push(success.place);
            resume = success.resume;
        }
        (places, resume)
    }

    pub(super) fn operate(
        &mut self,
        operator: Builtin,
        places: Vec<Place>,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        self.step(OPCODE);
        let row = operator.row();
        let repeats = row.results == Results::Many;
        self.guest.generators += usize::from(repeats || self.is_overloaded(operator));
        if operator == Builtin::Activate {
            let target = Place::Value(self.read_aloud(&places[1], fail));
            self.arrive();
            return self.builtin(operator, vec![places[0].clone(), target], mode, fail);
        }
        if row.form != Form::Operator || self.is_overloaded(operator) {
            self.arrive();
            return self.builtin(operator, places, mode, fail);
        }
        let quiet = |this: &mut Self, _| this.builtin(operator, places.clone(), mode, fail);
        self.either_way(mode, fail, quiet, |this| {
            let callee = Place::Value(this.constant(Constant::Procedure(Callable::Builtin(operator))));
            let is_variable = mode.wants_place() && summary::of_builtin(operator, EVERYTHING, 0).yields != 0;
            let want = if is_variable { mode.want } else { Want::Value };
            let mode = Mode { want, bounded: mode.bounded || !repeats };
            this.narrate(Relayed::NarratedCall, &[&[callee], &places[..]].concat(), mode, fail)
        })
    }

    pub(super) fn reported_operator(
        &mut self,
        operator: Builtin,
        exprs: &[Expr],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        if operator != Builtin::Activate {
            self.step(OPCODE);
        }
        // The step that the parser supplies is no literal.
        let lacks_step = operator == Builtin::ToBy && exprs[2].at == at;
        let (mut places, resume) = self.places(&exprs[..exprs.len() - usize::from(lacks_step)], fail);
        if lacks_step {
            self.step(OPCODE);
            places.push(Place::Value(self.integer(1)));
        }
        self.begin_region(at, syntax::NONE);
        self.operate(operator, places, mode, resume)
    }

    pub(super) fn reported_augmented(
        &mut self,
        augment: Augment,
        [target, source]: &[Expr; 2],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        self.step(OPCODE);
        let Success { place: target, resume } = self.expression(target, OPERAND, fail);
        if augment != Augment::Conjunction {
            self.step(OPCODE);
        }
        let result = match augment {
            Augment::Scan => self.reported_scan(&target, source, at, OPERAND, resume),
            Augment::Conjunction => self.expression(source, OPERAND, resume),
            Augment::Operator(operator) => {
                let Success { place, resume } = self.expression(source, OPERAND, resume);
                self.begin_region(at, syntax::NONE);
                self.operate(operator, vec![target.clone(), place], OPERAND, resume)
            }
        };
        self.begin_region(at, syntax::NONE);
        self.operate(Builtin::Assign, vec![target, result.place], mode, result.resume)
    }

    pub(super) fn reported_section(
        &mut self,
        form: SectionForm,
        parts: &[Expr; 3],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        self.step(OPCODE);
        let (mut places, resume) = self.places(&parts[..2], fail);
        if form != SectionForm::Between {
            self.step(OPCODE);
        }
        let mut last = self.expression(&parts[2], OPERAND, resume);
        self.begin_region(at, syntax::NONE);
        if form != SectionForm::Between {
            let operator = if form == SectionForm::Plus { Builtin::Add } else { Builtin::Subtract };
            last = self.operate(operator, vec![places[1].clone(), last.place], OPERAND, last.resume);
        }
        places.push(last.place);
        self.operate(Builtin::Section, places, mode, last.resume)
    }

    /// The operand of `.`.
    fn reported_record(&mut self, record: &Expr, at: Location, fail: BlockId) -> (Value, BlockId) {
        self.step(OPCODE);
        let Success { place, resume } = self.expression(record, OPERAND, fail);
        self.begin_region(at, syntax::NONE);
        self.step(WITH_OPERAND);
        (self.read_aloud(&place, resume), resume)
    }

    fn report_field(&mut self, record: Value, field: &Place) {
        self.if_watched(watch::OPERATIONS, |this| {
            let variable = this.materialize(field, &[]);
            this.support(Support::ReportField, &[record, variable]);
        });
    }

    pub(super) fn reported_field(
        &mut self,
        record: &Expr,
        name: &str,
        at: Location,
        fail: BlockId,
    ) -> Success {
        let (record, resume) = self.reported_record(record, at, fail);
        let place = self.field_of(record, name, resume);
        self.report_field(record, &place);
        Success { place, resume }
    }

    pub(super) fn reported_send(&mut self, send: OpenSend, mode: Mode, fail: BlockId) -> Success {
        let (object, resume) = self.reported_record(send.receiver, send.dot, fail);
        let member = self.member(object, send, resume);
        self.report_field(object, &member.place);
        if send.form == SendForm::Value {
            return Success { place: member.place, resume };
        }
        let (arguments, resume) = self.places(send.arguments, resume);
        self.step_over_call(send.form, send.at);
        self.call_member(member, send.form, &arguments, mode, resume, |this, parts, is_method| {
            match send.form {
                SendForm::Call => this.call_places(parts, None, is_method, mode, resume),
                _ => this.apply_places(parts, mode, resume),
            }
        })
    }

    fn step_over_call(&mut self, form: SendForm, at: Location) {
        self.guest.generators += 1;
        if form == SendForm::Call {
            self.begin_region(at, syntax::NONE);
        }
        self.step(if form == SendForm::Call { WITH_OPERAND } else { OPCODE });
    }

    pub(super) fn reported_call(
        &mut self,
        parts: &[Expr],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let (places, resume) = match parts[0].kind {
            // `(a, b)`, whose callee is no literal.
            ExprKind::Integer(-1) => {
                self.step(OPCODE);
                let callee = Place::Value(self.integer(-1));
                let (arguments, resume) = self.places(&parts[1..], fail);
                ([vec![callee], arguments].concat(), resume)
            }
            _ => self.places(parts, fail),
        };
        self.step_over_call(SendForm::Call, at);
        self.call_places(&places, Some(&parts[0]), false, mode, resume)
    }

    fn call_places(
        &mut self,
        parts: &[Place],
        callee: Option<&Expr>,
        is_method: bool,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let arguments = &parts[1..];
        let quiet = |this: &mut Self, loud| {
            let value = this.read(&parts[0], fail);
            match callee.map(|callee| &callee.kind) {
                _ if is_method => {
                    let values = this.read_all(arguments, fail);
                    this.invoke_procedure(value, &values, mode, fail)
                }
                Some(&ExprKind::Integer(position))
                    if (1..=arguments.len() as u64).contains(&position.unsigned_abs()) =>
                {
                    let index = if position > 0 { position - 1 } else { position + arguments.len() as i64 };
                    Success { place: arguments[index as usize].clone(), resume: fail }
                }
                Some(&ExprKind::Variable(Variable::Global(global)))
                    if let Some(callable) = this.require_initial(global, value, loud) =>
                {
                    this.call_known(callable, arguments, mode, fail)
                }
                _ => this.invoke_places(&Place::Value(value), arguments, mode, fail),
            }
        };
        self.either_way(mode, fail, quiet, |this| this.narrate(Relayed::NarratedCall, parts, mode, fail))
    }

    pub(super) fn reported_apply(&mut self, parts: &[Expr; 2], mode: Mode, fail: BlockId) -> Success {
        let (places, resume) = self.places(parts, fail);
        self.step_over_call(SendForm::Apply, parts[0].at);
        self.apply_places(&places, mode, resume)
    }

    fn apply_places(&mut self, parts: &[Place], mode: Mode, fail: BlockId) -> Success {
        let quiet = |this: &mut Self, _| {
            let values = this.read_all(parts, fail);
            this.describing("{... ! %}", |this| this.relay(Relayed::Application, &values, mode, fail))
        };
        self.either_way(mode, fail, quiet, |this| {
            this.narrate(Relayed::NarratedApplication, parts, mode, fail)
        })
    }

    pub(super) fn reported_list(
        &mut self,
        elements: &[Expr],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        self.step(OPCODE);
        let (places, resume) = self.places(elements, fail);
        self.begin_region(at, syntax::NONE);
        self.step(WITH_OPERAND);
        let quiet = |this: &mut Self, _| {
            let values = this.read_all(&places, resume);
            Success::value(this.emit(Op::NewList, &values), resume)
        };
        self.either_way(mode, resume, quiet, |this| {
            let variables = this.variables(&places);
            Success::value(this.checked(Op::Builtin(Builtin::NarrateList), &variables, resume), resume)
        })
    }
}
