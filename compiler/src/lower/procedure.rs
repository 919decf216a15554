//! Whole functions, and the expressions that leave them.

use super::builder::{Builder, Exit, Mode, Scope, Success, Want};
use super::expressions::Demand;
use super::place::Place;
use super::{Lowering, Variant, WIDE};
use crate::analysis::summary::EVERYTHING;
use crate::ir::{BlockId, Function, Op, Role, SiteId, Terminator, Value};
use crate::program::Callable;
use crate::syntax::tree::{Expr, ExprKind, Location, SendForm, Variable};
use iconlift_abi::builtins::Results;
use iconlift_abi::program::Departure;
use iconlift_abi::{Builtin, Dialect, Support};

/// In nodes of the tree. A longer procedure gains too little from a general version of its own for values.
const LONGEST_TWIN: usize = 150;

fn result_mode(variables: bool, bounded: bool) -> Mode {
    Mode { want: if variables { Want::Place(0) } else { Want::Value }, bounded }
}

impl<'l, 'a> Builder<'l, 'a> {
    pub fn callable(lowering: &'l mut Lowering<'a>, variant: Variant) -> Function {
        let is_seldom_called = matches!(variant.callable, Callable::Procedure(procedure) if !lowering.calls.repeated[procedure as usize]);
        let is_compact = lowering.options.optimize
            && match variant.callable {
                Callable::Procedure(procedure) => !lowering.findings.heat.is_hot(procedure, variant.general),
                Callable::Constructor(_) => variant.general && lowering.usage.features.is_large,
                Callable::Builtin(_) => false,
            };
        let program = lowering.program;
        // Called through a value, `variable` must look for its caller's locals.
        let widest = |builtin| if builtin == Builtin::Variable { Builtin::VariableIn } else { builtin };
        let (name, count, variadic) = match variant.callable {
            Callable::Procedure(index) => {
                let procedure = &program.procedures[index as usize];
                (procedure.name.clone(), procedure.parameter_count, procedure.variadic)
            }
            Callable::Constructor(index) => {
                let record = &program.records[index as usize];
                let takes_list = is_compact && record.fields.len() > WIDE;
                (record.name.clone(), if takes_list { 1 } else { record.parameter_count() }, takes_list)
            }
            Callable::Builtin(builtin) if builtin.row().is_variadic() => {
                (format!("builtin.{builtin:?}"), 1, true)
            }
            Callable::Builtin(builtin) => {
                let takes_program =
                    program.dialect == Dialect::Unicon && matches!(builtin, Builtin::Name | Builtin::Proc);
                (
                    format!("builtin.{builtin:?}"),
                    if program.dialect == Dialect::Unicon { widest(builtin) } else { builtin }
                        .row()
                        .parameters
                        .len()
                        + usize::from(takes_program),
                    false,
                )
            }
        };
        let suffix = |applies: bool, suffix| if applies { suffix } else { "" };
        let name = format!(
            "{name}{}{}{}{}",
            suffix(variant.variables, ".variables"),
            suffix(variant.bounded, ".bounded"),
            suffix(variant.general, ".general"),
            suffix(variant.calm, ".calm")
        );
        let mut builder = Builder::new(
            lowering,
            Function {
                variadic,
                is_seldom_called,
                is_general: variant.general,
                is_calm: variant.calm,
                is_compact,
                ..Function::new(name, Role::Callable(variant.callable))
            },
        );
        let parameters = builder.parameters(count);
        let failed = builder.block();
        builder.function[failed].terminator = Terminator::Fail;
        let mode = result_mode(variant.variables, variant.bounded);
        match variant.callable {
            Callable::Procedure(procedure) if builder.shares_body(variant, procedure) => {
                let repeats = builder.lowering.summaries.of_callable(variant.callable).repeats;
                let success =
                    builder.call_function(procedure, &parameters, result_mode(true, !repeats), failed);
                builder.function.generates = repeats && !mode.bounded;
                builder.pass_on(success, result_mode(false, !builder.function.generates));
            }
            Callable::Procedure(procedure)
                if program.is_loadable() && !program.initialisers.contains(&procedure) =>
            {
                builder.function.generates = builder.lowering.summaries.of_callable(variant.callable).repeats;
                builder.reported_procedure(procedure, &parameters, failed);
            }
            Callable::Procedure(procedure) => {
                builder.function.generates =
                    builder.lowering.summaries.of_callable(variant.callable).repeats && !mode.bounded;
                builder.pass_to_calm_version(procedure, &parameters, mode, failed);
                builder.whole_procedure(procedure, &parameters, mode, failed);
            }
            Callable::Constructor(record) => {
                let record = match variadic {
                    true => builder.emit(Op::RecordFrom(record), &parameters),
                    false => builder.construct(record, parameters),
                };
                builder.terminate(Terminator::Return(record));
            }
            Callable::Builtin(builtin) => builder.stand_in(widest(builtin), parameters, mode, failed),
        }
        builder.function
    }

    /// A procedure whose results are those of the function.
    pub fn whole_procedure(&mut self, procedure: u32, parameters: &[Value], mode: Mode, fail: BlockId) {
        self.open_scope(procedure, parameters, SiteId::NONE, Exit { mode, fail, arms: Vec::new(), scans: 0 });
        self.function.site = self.site;
        self.trace_call(parameters);
        self.procedure_body();
    }

    /// Whether a variant that gives values merely calls the one that gives variables, which general code has anyway.
    fn shares_body(&self, variant: Variant, procedure: u32) -> bool {
        if self.is_guest() {
            return !variant.variables;
        }
        let gives_variables = self.lowering.summaries.of_callable(variant.callable).yields != 0;
        let is_long = self.lowering.usage.features.is_large
            && self.lowering.calls.sizes[procedure as usize] > LONGEST_TWIN;
        (self.function.is_compact && !self.is_tiny(procedure) || is_long)
            && variant.general
            && !variant.variables
            && gives_variables
    }

    pub fn parameters(&mut self, count: usize) -> Vec<Value> {
        let parameters: Vec<Value> = (0..count).map(|_| self.function.new_value()).collect();
        self.function[BlockId::ENTRY].params.clone_from(&parameters);
        parameters
    }

    /// The body of the function that a built-in is when it is called through a value.
    fn stand_in(&mut self, builtin: Builtin, parameters: Vec<Value>, mode: Mode, failed: BlockId) {
        let builtin = self.with_devices(builtin);
        let row = builtin.row();
        let success = if let Some(success) = self.absent(builtin, failed) {
            success
        } else if row.is_variadic() {
            self.spread(builtin, parameters[0], mode, failed)
        } else {
            let place = |value| {
                if row.takes_variables() { Place::Dynamic(value, Vec::new()) } else { Place::Value(value) }
            };
            self.builtin(builtin, parameters.into_iter().map(place).collect(), mode, failed)
        };
        let resume = success.resume.into();
        let value = self.deliverable(success, mode);
        self.function.generates = row.results == Results::Many;
        self.terminate(if self.function.generates {
            Terminator::Suspend { value, resume }
        } else {
            Terminator::Return(value)
        });
    }

    /// Starts lowering a procedure, with its first locals given and the rest null.
    pub fn open_scope(&mut self, procedure: u32, given: &[Value], inlined_at: SiteId, exit: Exit) {
        let declaration = &self.lowering.program.procedures[procedure as usize];
        let locals = declaration.locals.iter().map(|_| self.function.new_value()).collect();
        let is_shown = self.lowering.findings.is_shown[procedure as usize] && !self.is_guest();
        let first_shown = is_shown.then_some(self.function.shown_count);
        self.function.shown_count += first_shown.map_or(0, |_| declaration.locals.len() as u32);
        self.scopes.push(Scope { procedure, locals, first_shown, inlined_at, exit, initial: None });
        self.at(declaration.at);
        let null = self.null();
        for index in 0..declaration.locals.len() {
            self.write_local(&self.local(index as u32), given.get(index).copied().unwrap_or(null));
        }
    }

    pub fn scope_mut(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("source code lies in a procedure")
    }

    fn is_inlined(&self) -> bool {
        self.scopes.len() > 1
    }

    pub fn procedure_body(&mut self) {
        let index = self.scope().procedure as usize;
        let procedure = &self.lowering.program.procedures[index];
        if let Some(initial) = &procedure.initial {
            self.initial(initial, self.lowering.tables.first_statics[index] + procedure.statics.len() as u32);
        }
        self.statements(&procedure.body);
        self.return_expression(None, procedure.end, BlockId::ENTRY);
    }

    /// Whether a result is only the value of another procedure's. A call of a value may be of a built-in instead.
    fn is_passed_on(&self, result: &Expr) -> bool {
        !self.scope().exit.mode.wants_place()
            && match &result.kind {
                ExprKind::Call(parts) => {
                    matches!(self.lowering.usage.callee(&parts[0]), Some(Callable::Procedure(_)))
                }
                kind => matches!(kind, ExprKind::Send(_, SendForm::Call | SendForm::Apply, _)),
            }
    }

    /// The mode in which a procedure's result is evaluated.
    fn mode_of_result(&mut self, result: &Expr) -> Mode {
        let Exit { mode, scans, .. } = self.scope().exit;
        let mode = match self.lowering.tables.features.needs.traces {
            true if self.is_passed_on(result) => Mode { want: Want::Value, ..mode },
            true => return Mode { want: Want::Place(0), ..mode },
            false => mode,
        };
        if self.scans.len() > scans { self.past_scans(result, mode) } else { mode }
    }

    /// Hands a result to the caller. A suspension goes to `resume` when the caller wants another.
    pub fn deliver(&mut self, success: Success, resume: Option<BlockId>, at: Location, is_passed_on: bool) {
        let Exit { mode, fail, .. } = self.scope().exit;
        self.at(at);
        self.leave_initial();
        self.trace_departure(
            Some(&success.place),
            if resume.is_some() { Departure::Suspend } else { Departure::Return },
            is_passed_on,
        );
        let resume = resume.filter(|_| !mode.bounded).map(|resume| self.watch_resumption(resume, false));
        if self.is_inlined() {
            let place = self.export(success.place);
            let success = self.settle(Success { place, resume: resume.unwrap_or(fail) }, mode.want);
            let arm = self.arm(success);
            return self.scope_mut().exit.arms.extend(arm);
        }
        let value = self.deliverable(success, mode);
        self.terminate(resume.map_or(Terminator::Return(value), |resume| Terminator::Suspend {
            value,
            resume: resume.into(),
        }));
    }

    /// `return`, or with no result `fail`.
    pub fn return_expression(&mut self, result: Option<&Expr>, at: Location, fail: BlockId) -> Success {
        let Exit { scans, fail: call_fails, .. } = self.scope().exit;
        if let Some(result) = result {
            let (failed, mode) = (self.block(), self.mode_of_result(result));
            let success = self.expression(result, Mode { bounded: true, ..mode }, failed);
            self.leave_scans(scans);
            self.deliver(success, None, at, self.is_passed_on(result));
            self.current = failed;
        }
        self.at(at);
        self.leave_scans(scans);
        self.leave_initial();
        self.trace_departure(None, Departure::Fail, false);
        self.jump(call_fails);
        self.never(fail)
    }

    pub fn suspend(
        &mut self,
        generator: &Expr,
        body: Option<&Expr>,
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        self.every(body, mode, fail, |this| {
            if body.is_none() {
                this.suspend_each(generator, at, fail);
                return fail;
            }
            let resumed = this.block();
            let resume = this.suspend_then(generator, at, fail, Some(resumed));
            this.current = resumed;
            resume
        })
    }

    /// Suspends each result and then fails. Each alternative suspends for itself, so none needs a selector, and a
    /// generator in last place can pass its results on directly.
    fn suspend_each(&mut self, generator: &Expr, at: Location, fail: BlockId) -> Success {
        match &generator.kind {
            ExprKind::Alternation(parts) => {
                self.alternatives(parts, Mode::STATEMENT, fail, |this, part, next| {
                    this.suspend_each(part, at, next)
                });
            }
            ExprKind::Conjunction(parts) => {
                let (last, resume) = self.all_but_last(parts, fail);
                self.suspend_each(last, at, resume);
            }
            ExprKind::If { condition, then, otherwise } => {
                let each = |this: &mut Self, branch: &Expr| this.suspend_each(branch, at, fail);
                self.conditional(condition, (then, otherwise.as_deref()), Mode::STATEMENT, fail, each);
            }
            ExprKind::Call(parts) if let Some(procedure) = self.delegable(&parts[0]) => {
                let (values, resume) = self.operand_values(
                    &parts[1..],
                    Demand::values(Mode::VALUES, EVERYTHING),
                    generator.at,
                    fail,
                );
                self.suspend_call(procedure, values, at, resume);
            }
            ExprKind::Send(dispatch, SendForm::Call, parts) if self.delegates_send(*dispatch) => {
                self.delegate_send(*dispatch, parts, generator.at, fail);
            }
            _ => _ = self.suspend_then(generator, at, fail, None),
        }
        self.never(fail)
    }

    /// Suspends each result of a call, in a function that can delegate.
    pub fn suspend_call(&mut self, procedure: u32, values: Vec<Value>, at: Location, fail: BlockId) {
        let mode = self.scope().exit.mode;
        // A trace shows the suspension at the site of the call.
        let line = self.lowering.tables.mention(self.site).map(|call| call.at.line);
        if !self.can_delegate_to(procedure)
            || self.lowering.tables.features.needs.traces && line != Some(at.line)
        {
            let success = self.call_procedure(procedure, values, mode, fail);
            let resume = success.resume;
            return self.deliver(success, Some(resume), at, !mode.wants_place());
        }
        let (callable, values) = (Callable::Procedure(procedure), self.fit_arguments(procedure, values));
        let callee = self.lowering.request(callable, mode.wants_place(), false, self.function.is_general);
        let resume = self.watch_resumption(fail, true);
        self.delegate(Op::Call(callee), &values, resume);
    }

    fn delegable(&mut self, callee: &Expr) -> Option<u32> {
        let Callable::Procedure(procedure) = self.lowering.usage.callee(callee)? else { return None };
        self.can_delegate_to(procedure).then_some(procedure)
    }

    /// Whether a procedure is a generator, and nothing remains to be done here for each of its results.
    pub fn can_delegate_to(&mut self, procedure: u32) -> bool {
        let direct = self.function.generates
            && !self.is_inlined()
            && self.scans.is_empty()
            && self.scope().initial.is_none()
            && !(self.scope().first_shown.is_some() && self.lowering.usage.assigns_locals());
        let generates = self.lowering.summaries.of_callable(Callable::Procedure(procedure)).repeats;
        direct && generates && !self.should_inline(procedure, Mode::VALUES)
    }

    /// Suspends a result, and on resumption goes to `resumed`, or else back into the generator. Gives the block
    /// that resumes the generator.
    fn suspend_then(
        &mut self,
        generator: &Expr,
        at: Location,
        fail: BlockId,
        resumed: Option<BlockId>,
    ) -> BlockId {
        let mode = self.mode_of_result(generator);
        let success = self.expression(generator, mode, fail);
        let generator_resume = success.resume;
        let mut resume = resumed.unwrap_or(generator_resume);
        if let Some(&outer) = self.scans.get(self.scope().exit.scans) {
            resume = self.suspend_scan(outer, resume);
        }
        self.deliver(success, Some(resume), at, self.is_passed_on(generator));
        generator_resume
    }

    pub fn create(&mut self, body: &Expr, at: Location) -> Value {
        let Scope { procedure, first_shown, .. } = *self.scope();
        let declaration = &self.lowering.program.procedures[procedure as usize];
        let mut by_name = first_shown.is_some();
        let mut used = vec![false; declaration.locals.len()];
        body.walk(&mut |part| match &part.kind {
            ExprKind::Variable(Variable::Local(index)) => used[*index as usize] = true,
            _ => {
                by_name |=
                    self.lowering.usage.likely_callee(part) == Some(Callable::Builtin(Builtin::Variable))
            }
        });
        let captured: Vec<u32> =
            (0..used.len() as u32).filter(|&index| by_name || used[index as usize]).collect();

        let id = self.lowering.reserve();
        let function = Function::new(format!("{}.create.{}", declaration.name, id.0), Role::Coexpression);
        let mut inner = Builder::new(
            self.lowering,
            Function {
                is_general: self.function.is_general,
                is_compact: self.function.is_compact,
                ..function
            },
        );
        inner.coexpression_body(procedure, &captured, body, at);
        let function = inner.function;
        self.lowering.unfinished.push((id, function));

        let places: Vec<Place> = captured.iter().map(|&index| Place::Local(self.local(index))).collect();
        self.at(at);
        let values = self.read_all(&places, BlockId::ENTRY);
        self.emit(Op::Create(id), &values)
    }

    fn coexpression_body(&mut self, procedure: u32, captured: &[u32], body: &Expr, at: Location) {
        let (parameters, exhausted) = (self.parameters(captured.len()), self.block());
        let mode = result_mode(self.lowering.produces_variables, false);
        self.open_scope(
            procedure,
            &[],
            SiteId::NONE,
            Exit { mode, fail: exhausted, arms: Vec::new(), scans: 0 },
        );
        self.function.site = self.site;
        for (&index, value) in captured.iter().zip(parameters) {
            self.write_local(&self.local(index), value);
        }
        self.every(None, Mode::STATEMENT, exhausted, |this| {
            let success = this.expression(body, mode, exhausted);
            let resume = success.resume;
            this.at(at);
            let result = this.deliverable(success, mode);
            this.emit(Op::Support(Support::Produce), &[result]);
            resume
        });
        self.current = exhausted;
        self.at(at);
        self.emit(Op::Support(Support::Exhaust), &[]);
    }
}
