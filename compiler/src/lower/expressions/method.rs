//! Method calls. One operation finds which implementation the receiver has, and a switch leads to a direct call of
//! each. Where inference knows the class, only that call is left.

use super::Demand;
use crate::analysis::summary::{EVERYTHING, Storage};
use crate::ir::{BlockId, Constant, Op, Terminator, Value};
use crate::lower::builder::{Builder, Mode, Success};
use crate::lower::place::Place;
use crate::program::{Callable, Dispatch};
use crate::syntax::tree::{Expr, Location, SendForm};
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
        let Dispatch { name, targets, .. } = self.implementations(dispatch);
        let (object, resume) = self.value(expr, false, fail);
        self.at(at);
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
        (Receiver { dispatch, object, choice }, resume)
    }

    /// Emits code for each implementation, and with `None` for a field. The code must end its block.
    fn each_target(&mut self, receiver: Receiver, mut each: impl FnMut(&mut Self, Option<u32>, Value)) {
        let (targets, may_be_field) =
            (&self.implementations(receiver.dispatch).targets, self.may_be_field(receiver.dispatch));
        let blocks: Vec<BlockId> =
            (0..targets.len() + usize::from(may_be_field)).map(|_| self.block()).collect();
        self.select(receiver.choice, &blocks);
        let site = self.site;
        for (index, block) in blocks.into_iter().enumerate() {
            (self.current, self.site) = (block, site);
            let object = self.emit(Op::Receiver(receiver.dispatch, index as u32), &[receiver.object]);
            each(self, targets.get(index).map(|target| target.procedure), object);
        }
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
        let (receiver, resume) = self.receiver(dispatch, &parts[0], at, fail);
        let writes = if form == SendForm::Call {
            self.lowering.summaries.of_dispatch(dispatch, EVERYTHING).writes
        } else {
            EVERYTHING
        };
        let (arguments, resume) = self.send_arguments(dispatch, &parts[1..], writes, at, mode, resume);
        let Dispatch { name, targets, .. } = self.implementations(dispatch);
        let mut arms = Vec::new();
        self.each_target(receiver, |this, target, object| {
            let method = |this: &mut Self, procedure| {
                this.constant(Constant::Procedure(Callable::Procedure(procedure)))
            };
            let success = match (form, target) {
                (SendForm::Call, Some(procedure)) => {
                    let values = this.read_all(&arguments, resume);
                    let values = this.fit_arguments(procedure, [&[object], &values[..]].concat());
                    let is_worthwhile = targets.len() <= FEW_TARGETS
                        || targets.len() <= MANY_TARGETS && this.is_tiny(procedure);
                    if is_worthwhile && this.should_inline(procedure, mode) {
                        this.inline(procedure, &values, mode, resume)
                    } else {
                        this.call_function(procedure, &values, mode, resume)
                    }
                }
                (SendForm::Call, None) => {
                    let callee = this.field_of(object, name, resume);
                    this.invoke_places(&callee, &arguments, mode, resume)
                }
                (SendForm::Apply, Some(procedure)) => {
                    let (first, rest) = (this.emit(Op::NewList, &[object]), this.read(&arguments[0], resume));
                    let all = this.checked(Op::Builtin(Builtin::ListConcatenate), &[first, rest], resume);
                    let callee = method(this, procedure);
                    this.apply_values(callee, all, mode, resume)
                }
                (SendForm::Apply, None) => {
                    let callee = this.field_of(object, name, resume);
                    let (callee, all) = (this.read(&callee, resume), this.read(&arguments[0], resume));
                    this.apply_values(callee, all, mode, resume)
                }
                (SendForm::Value, Some(procedure)) => Success::value(method(this, procedure), resume),
                (SendForm::Value, None) => Success { place: this.field_of(object, name, resume), resume },
            };
            let success = this.settle(success, mode.want);
            arms.extend(this.arm(success));
        });
        self.merge(arms, mode, resume)
    }

    /// Whether `suspend` can leave all of a method call's results to the method.
    pub fn delegates_send(&mut self, dispatch: u32) -> bool {
        self.implementations(dispatch).targets.iter().any(|target| self.can_delegate_to(target.procedure))
    }

    pub fn delegate_send(&mut self, dispatch: u32, parts: &[Expr], at: Location, fail: BlockId) {
        let (receiver, resume) = self.receiver(dispatch, &parts[0], at, fail);
        let mode = self.scope().exit.mode;
        let (arguments, resume) = self.send_arguments(dispatch, &parts[1..], EVERYTHING, at, mode, resume);
        self.each_target(receiver, |this, target, object| {
            if let Some(procedure) = target {
                let values = this.read_all(&arguments, resume);
                return this.suspend_call(procedure, [&[object], &values[..]].concat(), at, resume);
            }
            let callee = this.field_of(object, &this.implementations(dispatch).name, resume);
            let success = this.invoke_places(&callee, &arguments, mode, resume);
            let resume = success.resume;
            this.deliver(success, Some(resume), at);
        });
    }
}
