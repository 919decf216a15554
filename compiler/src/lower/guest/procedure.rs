//! Procedures and co-expressions that report how control enters and leaves them.

use super::course::{OPCODE, WITH_OPERAND};
use super::{Builder, Mode, Success, Voice, Want};
use crate::ir::{BlockId, Constant, Function, GuestOp, Op, Role, SiteId, Value};
use crate::lower::builder::{Exit, Scope};
use crate::lower::place::Place;
use crate::program::Callable;
use crate::syntax::tree::{Expr, Location};
use iconlift_abi::events::{self as code, syntax, watch};
use iconlift_abi::program::Departure;
use iconlift_abi::{Kinds, Support};

const RESULT: Mode = Mode { want: Want::Place(crate::analysis::summary::EVERYTHING), bounded: false };

impl Builder<'_, '_> {
    fn locals_object(&self) -> Value {
        self.guest.locals.expect("reported code has one")
    }

    /// Lets the runtime find the locals, until the stack frame is gone.
    fn show_locals(&mut self) {
        self.emit(Op::StoreLocal { position: 0, is_read: true }, &[self.locals_object()]);
    }

    fn open_reported_scope(&mut self, procedure: u32, given: &[Value], fail: BlockId) {
        let declaration = &self.lowering.program.procedures[procedure as usize];
        let mut values = vec![self.constant(Constant::Procedure(Callable::Procedure(procedure)))];
        values.extend(given);
        values.resize(1 + declaration.locals.len(), self.null());
        self.guest.locals = Some(self.guest_op(GuestOp::NewLocals, &values));
        self.function.shown_count = 1;
        self.show_locals();
        self.scopes.push(Scope {
            procedure,
            locals: Vec::new(),
            first_shown: Some(0),
            inlined_at: SiteId::NONE,
            exit: Exit { mode: RESULT, fail, arms: Vec::new(), scans: 0 },
            initial: None,
        });
        self.guest.voice = Voice::Either;
        let mark = self.new_mark();
        self.guest.marks.push(mark);
    }

    pub fn reported_procedure(&mut self, index: u32, parameters: &[Value], fail: BlockId) {
        let procedure = &self.lowering.program.procedures[index as usize];
        self.open_reported_scope(index, parameters, fail);
        self.begin_region(procedure.at, syntax::NONE);
        self.at(procedure.at);
        self.function.site = self.site;
        self.trace_call(parameters);
        self.if_watched(watch::PROCEDURES, |this| {
            _ = this.support(Support::ReportEntry, &[this.locals_object()])
        });
        if let Some(initial) = &procedure.initial {
            self.step(WITH_OPERAND);
            self.initial(
                initial,
                self.lowering.tables.first_statics[index as usize] + procedure.statics.len() as u32,
            );
            self.step(WITH_OPERAND);
        }
        self.statements(&procedure.body);
        if !procedure.body.is_empty() {
            self.step(OPCODE);
        }
        self.reported_return(None, procedure.end, fail);
    }

    fn report_departure(&mut self, result: &Place, departure: Departure) {
        self.if_watched(watch::PROCEDURES, |this| {
            let (result, departure) = (this.materialize(result, &[]), this.integer(departure as i64));
            let args = [result, departure, this.locals_object(), this.guest.marks[0].suspensions];
            this.support(Support::ReportDeparture, &args);
        });
    }

    pub(super) fn reported_return(&mut self, result: Option<&Expr>, at: Location, fail: BlockId) -> Success {
        if let Some(result) = result {
            let failed = self.block();
            let (success, _) = self.marked(WITH_OPERAND, |this| {
                this.expression(result, Mode { bounded: true, ..RESULT }, failed)
            });
            self.begin_region(at, syntax::NONE);
            self.step(OPCODE);
            self.report_departure(&success.place, Departure::Return);
            self.leave_scans(0);
            self.deliver(success, None, at, false);
            self.land(failed);
        }
        self.begin_region(at, syntax::NONE);
        self.step(OPCODE);
        let nothing = Place::Value(self.null());
        self.report_departure(&nothing, Departure::Fail);
        self.return_expression(None, at, fail)
    }

    /// Suspends a result, and goes on where the call is resumed. Gives the block that resumes the generator.
    pub(super) fn reported_suspension(&mut self, generator: &Expr, at: Location, fail: BlockId) -> BlockId {
        let success = self.expression(generator, RESULT, fail);
        self.begin_region(at, syntax::NONE);
        self.step(OPCODE);
        let (resume, resumed, outer) = (success.resume, self.block(), self.scans.first().copied());
        let mut back = self.suspension(
            |this| this.report_departure(&success.place, Departure::Suspend),
            |this| {
                outer.inspect(|_| this.report_subject(code::SCAN_RESUME));
                this.if_watched(watch::PROCEDURES, |this| {
                    this.support(Support::ReportResumption, &[this.locals_object()]);
                });
                resumed
            },
        );
        if let Some(outer) = outer {
            self.report_subject(code::SCAN_SUSPEND);
            back = self.suspend_scan(outer, back);
        }
        self.deliver(success, Some(back), at, false);
        self.current = resumed;
        self.arrive();
        self.step(OPCODE);
        resume
    }

    /// Comes first when a call is resumed.
    pub fn show_locals_again(&mut self) {
        self.guest.locals.inspect(|_| self.show_locals());
    }

    /// `export`, where the locals are in an object.
    pub fn export_from(&mut self, place: Place, locals: Value) -> Place {
        match place {
            Place::Cell { .. } => return Place::Value(self.read(&place, BlockId::ENTRY)),
            Place::Dynamic(..) | Place::Substring { .. } | Place::Choice(..) => {}
            _ => return place,
        }
        let (variable, after) = (self.materialize(&place, &[]), self.block());
        let result = self.copy(variable);
        self.attempt(Op::Is(Kinds::VARIABLE.into()), &[variable], after);
        let exported = self.support(Support::ExportFrom, &[variable, locals]);
        self.set(result, exported);
        self.enter(after);
        Place::Dynamic(result, Vec::new())
    }

    pub(super) fn reported_create(&mut self, body: &Expr, at: Location) -> Value {
        let (procedure, id) = (self.scope().procedure, self.lowering.reserve());
        let declaration = &self.lowering.program.procedures[procedure as usize];
        self.step(WITH_OPERAND);
        let function = Function::new(format!("{}.create.{}", declaration.name, id.0), Role::Coexpression);
        let mut inner = Builder::new(self.lowering, function);
        inner.guest.course = std::mem::take(&mut self.guest.course);
        inner.reported_coexpression(procedure, body, at);
        let Builder { function, guest, .. } = inner;
        self.guest.course = guest.course;
        self.lowering.unfinished.push((id, function));

        self.arrive();
        self.step(WITH_OPERAND);
        let cell = |index| self.guest_op(GuestOp::LoadCell(index), &[self.locals_object()]);
        let values: Vec<Value> = (0..declaration.locals.len() as u32).map(cell).collect();
        let created = self.emit(Op::Create(id), &values);
        self.if_watched(watch::OPERATIONS, |this| _ = this.support(Support::ReportCreation, &[created]));
        created
    }

    fn reported_coexpression(&mut self, procedure: u32, body: &Expr, at: Location) {
        let count = self.lowering.program.procedures[procedure as usize].locals.len();
        let (captured, exhausted) = (self.parameters(count), self.block());
        self.open_reported_scope(procedure, &captured, exhausted);
        self.arrive();
        self.step(OPCODE);
        self.function.site = self.site;
        let (success, _) = self.marked(WITH_OPERAND, |this| this.expression(body, RESULT, exhausted));
        self.begin_region(at, syntax::NONE);
        self.step(OPCODE);
        self.if_watched(watch::OPERATIONS, |this| {
            let variable = this.materialize(&success.place, &[]);
            this.support(Support::ReportExport, &[variable, this.locals_object()]);
        });
        let resume = success.resume;
        let result = self.deliverable(success, RESULT);
        self.support(Support::Produce, &[result]);
        self.arrive();
        self.fail_explicitly(resume);
        self.land(exhausted);
        self.step(OPCODE);
        self.support(Support::Exhaust, &[]);
        self.step(WITH_OPERAND);
    }
}
