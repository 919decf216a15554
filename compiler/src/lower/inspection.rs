//! What lets a program look at its own calls: tracing, and locals that the runtime can find.
//!
//! Neither changes how anything else is compiled. A call's locals are copied into its function's stack frame as they
//! are assigned, and a trace is a test of `&trace` with a cold call behind it.

use super::builder::{Builder, Mode, Success};
use super::place::{Local, Place};
use crate::ir::{BlockId, Constant, Op, Value};
use crate::syntax::tree::Variable;
use iconlift_abi::program::Departure;
use iconlift_abi::{Builtin, Support};

impl Builder<'_, '_> {
    fn name_of(&self, local: &Local) -> &String {
        &self.lowering.program.procedures[local.procedure as usize].locals[local.index as usize]
    }

    pub fn read_local(&mut self, local: &Local) -> Value {
        let usage = self.lowering.usage;
        let is_assigned = |_: &u32| {
            usage.features.needs.assigns_locals
                || usage.inspection.assigned_names.contains(self.name_of(local))
        };
        match local.shown_at.filter(is_assigned) {
            Some(position) => self.emit(Op::LoadLocal(position), &[]),
            None => self.copy(local.value),
        }
    }

    pub fn write_local(&mut self, local: &Local, value: Value) {
        self.set(local.value, value);
        if let Some(position) = local.shown_at {
            let inspection = &self.lowering.usage.inspection;
            let is_read = inspection.reads_any_name || inspection.read_names.contains(self.name_of(local));
            self.emit(Op::StoreLocal { position, is_read }, &[value]);
        }
    }

    fn shown_locals(&self) -> Vec<Local> {
        let count = self.scope().first_shown.map_or(0, |_| self.scope().locals.len());
        (0..count as u32).map(|index| self.local(index)).collect()
    }

    fn if_tracing(&mut self, report: impl FnOnce(&mut Self)) {
        if self.lowering.tables.features.needs.traces {
            let after = self.block();
            self.attempt(Op::IsTracing, &[], after);
            self.function[self.current].cold = true;
            report(self);
            self.enter(after);
        }
    }

    pub fn trace_call(&mut self, arguments: &[Value]) {
        self.if_tracing(|this| _ = this.compute(Builtin::TraceCall, arguments));
    }

    /// `is_passed_on` says that the result is a callee's, which may have been a variable when that was traced.
    pub fn trace_departure(&mut self, result: Option<&Place>, departure: Departure, is_passed_on: bool) {
        self.if_tracing(|this| {
            let place = result.cloned().unwrap_or_else(|| Place::Value(this.null()));
            let place = this.export(place);
            let operands = [
                this.materialize(&place, &[]),
                this.integer(departure as i64),
                this.integer(is_passed_on.into()),
            ];
            this.emit(Op::Support(Support::TraceDeparture), &operands);
        });
    }

    /// Prepares for a suspension, which the stack frame may not outlast. Gives the block that resumes at `resume`.
    pub fn watch_resumption(&mut self, resume: BlockId, is_handover: bool) -> BlockId {
        if !self.lowering.tables.features.needs.traces && self.scope().first_shown.is_none() {
            return resume;
        }
        let locals = self.shown_locals();
        for local in &locals {
            let value = self.read_local(local);
            self.set(local.value, value);
        }
        self.aside(|this| {
            this.show_locals_again();
            locals.iter().for_each(|local| this.write_local(local, local.value));
            this.if_tracing(|this| {
                let is_handover = this.integer(is_handover.into());
                this.emit(Op::Support(Support::TraceResumption), &[is_handover]);
            });
            resume
        })
    }

    /// `variable`, for a name that is not a literal. It tries the procedure's own variables first.
    pub fn look_up(&mut self, name: Value, mode: Mode, fail: BlockId) -> Success {
        let name = self.convert(Support::ToString, name, "variable(%)", fail);
        let procedure = &self.lowering.program.procedures[self.scope().procedure as usize];
        let locals = procedure.locals.iter().zip((0..).map(Variable::Local));
        let own = locals.chain(procedure.statics.iter().zip((0..).map(Variable::Static)));
        let mut arms = Vec::new();
        for (text, variable) in own.filter(|(text, _)| !text.starts_with('#')) {
            let text: Constant = self.lowering.string(text.as_bytes());
            let (text, next) = (self.constant(text), self.block());
            self.attempt(Op::Builtin(Builtin::StringEqual), &[name, text], next);
            let success = Success { place: self.variable(variable), resume: fail };
            let success = self.settle(success, mode.want);
            arms.extend(self.arm(success));
            self.current = next;
        }
        let variable = self.attempt(Op::Support(Support::LookUpGlobal), &[name], fail);
        let success =
            self.settle(Success { place: Place::Dynamic(variable, Vec::new()), resume: fail }, mode.want);
        arms.extend(self.arm(success));
        self.merge(arms, mode, fail)
    }
}
