//! Method calls. One operation finds which implementation the receiver has, and a switch leads to a direct call of
//! each. Where inference knows the class, only that call is left.

use super::Demand;
use crate::analysis::summary::{EVERYTHING, Storage};
use crate::ir::{BlockId, Constant, Op, Role, Terminator, Value};
use crate::lower::builder::{Builder, Mode, Success};
use crate::lower::place::Place;
use crate::lower::relays::Relayed;
use crate::program::{Callable, Dispatch};
use crate::syntax::tree::{Expr, ExprKind, Location, SendForm};
use iconlift_abi::Builtin;

/// Inlining comes before inference, so it is spent on every implementation. Beyond the first of these counts only
/// tiny ones are inlined, and beyond the second none.
const FEW_TARGETS: usize = 4;
const MANY_TARGETS: usize = 16;

/// A receiver that is known to have the method, or a field of its name.
#[derive(Clone, Copy)]
struct Receiver {
    dispatch: u32,
    object: Value,
    choice: Value,
    may_be_field: bool,
}

/// What a receiver turns out to have.
#[derive(Clone, Copy)]
enum Found {
    Method(u32),
    /// Something that this code leaves to a relay.
    Relayed,
    Field,
}

impl<'a> Builder<'_, 'a> {
    fn implementations(&self, dispatch: u32) -> &'a Dispatch {
        &self.lowering.program.dispatches[dispatch as usize]
    }

    fn may_be_field(&self, dispatch: u32) -> bool {
        self.lowering.usage.may_be_field(dispatch)
    }

    /// As in Unicon, a receiver without the method is an error before any argument is evaluated.
    fn receiver(&mut self, dispatch: u32, expr: &Expr, at: Location, fail: BlockId) -> (Receiver, BlockId) {
        let (object, resume) = self.value(expr, false, fail);
        self.at(at);
        let choice = self.check_receiver(dispatch, object, resume);
        (Receiver { dispatch, object, choice, may_be_field: self.may_be_field(dispatch) }, resume)
    }

    /// Gives its choice of target.
    pub fn check_receiver(&mut self, dispatch: u32, object: Value, resume: BlockId) -> Value {
        let Dispatch { name, targets, .. } = self.implementations(dispatch);
        let (choice, found) = (self.emit(Op::Dispatch(dispatch), &[object]), self.block());
        let other = self.aside(|this| {
            let other = this.emit(Op::Receiver(dispatch, targets.len() as u32), &[object]);
            this.field_of(other, name, resume);
            if this.may_be_field(dispatch) { found } else { this.block() }
        });
        self.function[other].cold = !self.implementations(dispatch).is_also_field;
        let (cases, edges) = (vec![targets.len() as i64], vec![other.into(), found.into()]);
        self.terminate(Terminator::Switch { value: choice, cases, edges });
        self.current = found;
        choice
    }

    /// Whether the targets that direct code does not make are left to a relay. So is a field, unless it is declared.
    fn has_general_relay(&self, form: SendForm) -> bool {
        let is_the_relay = self.function.role == Role::Relay && self.function.is_general;
        let is_all_here = self.function.is_general && !self.lowering.tables.features.is_large;
        self.lowering.tables.features.needs.calls_by_name
            && self.lowering.options.optimize
            && form == SendForm::Call
            && !is_the_relay
            && !is_all_here
    }

    /// Emits code for each thing that the receiver may have. The code must end its block.
    fn each_target(
        &mut self,
        receiver: Receiver,
        form: SendForm,
        mut each: impl FnMut(&mut Self, Found, Value),
    ) {
        let Receiver { dispatch, object, choice, may_be_field } = receiver;
        let targets = &self.implementations(dispatch).targets;
        let can_relay = self.has_general_relay(form);
        let has_all = self.lowering.tables.features.needs.calls_by_name && !can_relay;
        let is_direct = &self.lowering.tables.direct_targets[dispatch as usize];
        let own: Vec<usize> = (0..targets.len()).filter(|&index| has_all || is_direct[index]).collect();
        let has_field = may_be_field && (!can_relay || self.lowering.usage.sends_variables(dispatch, true));
        let field = has_field.then_some(targets.len());
        let mut cases: Vec<i64> = own.iter().chain(&field).map(|&index| index as i64).collect();
        let is_relayed = can_relay && (own.len() < targets.len() || may_be_field && !has_field);
        let blocks: Vec<BlockId> =
            (0..(cases.len() + usize::from(is_relayed)).max(1)).map(|_| self.block()).collect();
        let (edges, site) = (blocks.iter().map(|&block| block.into()).collect(), self.site);
        let choices = cases.clone();
        cases.truncate(blocks.len() - 1);
        self.terminate(Terminator::Switch { value: choice, cases, edges });
        for (&block, index) in blocks.iter().zip(choices) {
            (self.current, self.site) = (block, site);
            let object = self.emit(Op::Receiver(dispatch, index as u32), &[object]);
            each(
                self,
                targets.get(index as usize).map_or(Found::Field, |target| Found::Method(target.procedure)),
                object,
            );
        }
        if is_relayed {
            (self.current, self.site) = (blocks[blocks.len() - 1], site);
            self.function[self.current].cold |= own.len() == targets.len();
            let object = self.emit(Op::GeneralReceiver(dispatch), &[object]);
            each(self, Found::Relayed, object);
        }
    }

    /// Calls what has been found, but for a method with code of its own.
    fn send_elsewhere(
        &mut self,
        (dispatch, found, object): (u32, Found, Value),
        arguments: &[Place],
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        if let Found::Relayed = found {
            let values = [vec![object], self.read_all(arguments, fail)].concat();
            return self.relay(Relayed::GeneralSend(dispatch), &values, mode, fail);
        }
        let callee = self.field_of(object, &self.implementations(dispatch).name, fail);
        if self.function.role != Role::Relay {
            return self.invoke_places(&callee, arguments, mode, fail);
        }
        let values = self.read_all(&[&[callee], arguments].concat(), fail);
        self.relay(Relayed::Invocation, &values, mode, fail)
    }

    /// The body of a relay for a method.
    pub fn relay_send(
        &mut self,
        dispatch: u32,
        object: Value,
        arguments: &[Value],
        mode: Mode,
        fail: BlockId,
    ) {
        let (choice, may_be_field) =
            (self.check_receiver(dispatch, object, fail), self.may_be_field(dispatch));
        let receiver = Receiver { dispatch, object, choice, may_be_field };
        self.each_target(receiver, SendForm::Call, |this, target, object| {
            let Found::Method(procedure) = target else {
                let places: Vec<Place> = arguments.iter().copied().map(Place::Value).collect();
                let success = this.send_elsewhere((dispatch, target, object), &places, mode, fail);
                return this.pass_on(success, mode);
            };
            let (callable, values) = (
                Callable::Procedure(procedure),
                this.fit_arguments(procedure, [&[object], arguments].concat()),
            );
            if !mode.bounded && this.lowering.summaries.of_callable(callable).repeats {
                let callee =
                    this.lowering.request(callable, mode.wants_place(), false, this.function.is_general);
                this.delegate(Op::Call(callee), &values, fail);
            } else {
                let success = this.call_function(procedure, &values, mode, fail);
                this.pass_on(success, Mode { bounded: true, ..mode });
            }
        });
    }

    /// Whether a relay should do all of a call.
    fn is_relayed(&self, dispatch: u32, mode: Mode) -> bool {
        let direct =
            self.lowering.tables.direct_targets[dispatch as usize].iter().filter(|&&is_direct| is_direct);
        let features = self.lowering.tables.features;
        let has_too_many = features.is_large && features.needs.calls_by_name && direct.count() > MANY_TARGETS;
        (self.function.is_compact || has_too_many && self.lowering.options.optimize)
            && !self.lowering.usage.sends_variables(dispatch, mode.wants_place())
    }

    fn send_by_relay(
        &mut self,
        dispatch: u32,
        parts: &[Expr],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let operation = format!("{{% . {}}}", self.implementations(dispatch).name);
        let (object, resume) = self.value(&parts[0], false, fail);
        let is_inert = |this: &mut Self, argument: &Expr| {
            matches!(argument.kind, ExprKind::Variable(_)) || this.literal(argument).is_some()
        };
        if !parts[1..].iter().all(|argument| is_inert(self, argument)) {
            self.at(at);
            self.describing(&operation, |this| {
                this.relay(Relayed::Check(dispatch), &[object], Mode::STATEMENT, resume)
            });
        }
        let demand = Demand::values(mode, self.lowering.summaries.of_dispatch(dispatch, EVERYTHING).writes);
        let (arguments, resume) = self.operand_values(&parts[1..], demand, at, resume);
        let values = [vec![object], arguments].concat();
        self.describing(&operation, |this| this.relay(Relayed::Send(dispatch), &values, mode, resume))
    }

    /// The arguments of a method are values. They stay variables where a field may hold a callee that wants them so.
    fn send_arguments(
        &mut self,
        dispatch: u32,
        arguments: &[Expr],
        writes: Storage,
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> (Vec<Place>, BlockId) {
        let demand = Demand::values(mode, writes);
        if !self.lowering.usage.sends_variables(dispatch, mode.wants_place()) {
            let (values, resume) = self.operand_values(arguments, demand, at, fail);
            return (values.into_iter().map(Place::Value).collect(), resume);
        }
        let operands = self.operands(arguments, demand.with_variables(arguments.len(), EVERYTHING), fail);
        self.at(at);
        (operands.places, operands.resume)
    }

    pub fn send(
        &mut self,
        dispatch: u32,
        form: SendForm,
        parts: &[Expr],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        if form == SendForm::Call && self.is_relayed(dispatch, mode) {
            return self.send_by_relay(dispatch, parts, at, mode, fail);
        }
        let (receiver, resume) = self.receiver(dispatch, &parts[0], at, fail);
        let writes = if form == SendForm::Call {
            self.lowering.summaries.of_dispatch(dispatch, EVERYTHING).writes
        } else {
            EVERYTHING
        };
        let (arguments, resume) = self.send_arguments(dispatch, &parts[1..], writes, at, mode, resume);
        self.send_to(receiver, form, &arguments, mode, resume)
    }

    /// Calls the method that stands for an operator if the first operand has it, and otherwise does `usual`.
    pub fn overloadable(
        &mut self,
        operator: Builtin,
        operands: &[Place],
        mode: Mode,
        fail: BlockId,
        usual: impl FnOnce(&mut Self) -> Success,
    ) -> Success {
        // As in Unicon, an operator that is called as a value is never overloaded.
        let Some(dispatch) = self.lowering.program.overload_of(operator).filter(|_| !self.scopes.is_empty())
        else {
            return usual(self);
        };
        let (object, blocks) = (self.read(&operands[0], fail), [self.block(), self.block()]);
        let choice = self.emit(Op::Dispatch(dispatch), &[object]);
        let cases = vec![self.implementations(dispatch).targets.len() as i64];
        self.terminate(Terminator::Switch { value: choice, cases, edges: blocks.map(Into::into).into() });
        self.current = blocks[1];
        let mut arguments = operands[1..].to_vec();
        if matches!(operator, Builtin::Bang | Builtin::Random | Builtin::Subscript | Builtin::Section) {
            // Unicon passes these one more argument.
            arguments.push(Place::Value(self.null()));
        }
        let (receiver, site) = (Receiver { dispatch, object, choice, may_be_field: false }, self.site);
        let success = self.send_to(receiver, SendForm::Call, &arguments, mode, fail);
        let mut arms = Vec::from_iter(self.arm(success));
        (self.current, self.site) = (blocks[0], site);
        let success = usual(self);
        let success = self.settle(success, mode.want);
        arms.extend(self.arm(success));
        self.merge(arms, mode, fail)
    }

    fn send_to(
        &mut self,
        receiver: Receiver,
        form: SendForm,
        arguments: &[Place],
        mode: Mode,
        resume: BlockId,
    ) -> Success {
        let dispatch = receiver.dispatch;
        let name = &self.implementations(dispatch).name;
        let direct = self.lowering.tables.direct_targets[dispatch as usize].iter();
        let count = direct.filter(|&&is_direct| is_direct).count();
        let mut arms = Vec::new();
        self.each_target(receiver, form, |this, target, object| {
            let method = |this: &mut Self, procedure| {
                this.constant(Constant::Procedure(Callable::Procedure(procedure)))
            };
            let success = match (form, target) {
                (SendForm::Call, Found::Method(procedure)) => {
                    let values = this.read_all(arguments, resume);
                    let values = this.fit_arguments(procedure, [&[object], &values[..]].concat());
                    let is_worthwhile =
                        count <= FEW_TARGETS || count <= MANY_TARGETS && this.is_tiny(procedure);
                    if is_worthwhile && this.should_inline(procedure, mode) {
                        this.inline(procedure, &values, mode, resume)
                    } else {
                        this.call_function(procedure, &values, mode, resume)
                    }
                }
                (SendForm::Call, _) => {
                    this.send_elsewhere((dispatch, target, object), arguments, mode, resume)
                }
                (SendForm::Apply, Found::Method(procedure)) => {
                    let (first, rest) = (this.emit(Op::NewList, &[object]), this.read(&arguments[0], resume));
                    let all = this.checked(Op::Builtin(Builtin::ListConcatenate), &[first, rest], resume);
                    let callee = method(this, procedure);
                    this.apply_values(callee, all, mode, resume)
                }
                (SendForm::Apply, _) => {
                    let callee = this.field_of(object, name, resume);
                    let (callee, all) = (this.read(&callee, resume), this.read(&arguments[0], resume));
                    this.apply_values(callee, all, mode, resume)
                }
                (SendForm::Value, Found::Method(procedure)) => {
                    Success::value(method(this, procedure), resume)
                }
                (SendForm::Value, _) => Success { place: this.field_of(object, name, resume), resume },
            };
            let success = this.settle(success, mode.want);
            arms.extend(this.arm(success));
        });
        self.merge(arms, mode, resume)
    }

    /// Whether `suspend` can leave all of a method call's results to the method.
    pub fn delegates_send(&mut self, dispatch: u32) -> bool {
        let targets = &self.implementations(dispatch).targets;
        !self.is_open()
            && !self.is_relayed(dispatch, self.scope().exit.mode)
            && targets.iter().any(|target| self.can_delegate_to(target.procedure))
    }

    pub fn delegate_send(&mut self, dispatch: u32, parts: &[Expr], at: Location, fail: BlockId) {
        let (receiver, resume) = self.receiver(dispatch, &parts[0], at, fail);
        let mode = self.scope().exit.mode;
        let (arguments, resume) = self.send_arguments(dispatch, &parts[1..], EVERYTHING, at, mode, resume);
        self.each_target(receiver, SendForm::Call, |this, target, object| {
            if let Found::Method(procedure) = target {
                let values = this.read_all(&arguments, resume);
                return this.suspend_call(procedure, [&[object], &values[..]].concat(), at, resume);
            }
            let success = this.send_elsewhere((dispatch, target, object), &arguments, mode, resume);
            let resume = success.resume;
            this.deliver(success, Some(resume), at, !mode.wants_place());
        });
    }
}
