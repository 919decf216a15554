//! Method calls. One operation finds which implementation the receiver has, and a switch leads to a direct call of
//! each. Where inference knows the class, only that call is left.

use super::builder::{Builder, Mode, Outcome};
use super::expression::Demand;
use super::place::Place;
use super::summary::EVERYTHING;
use crate::cps::{BlockId, Constant, Op, Terminator, Value};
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

    /// As in Unicon, a receiver without the method is an error before any argument is evaluated.
    fn receiver(&mut self, dispatch: u32, expr: &Expr, at: Location, fail: BlockId) -> (Receiver, BlockId) {
        let Dispatch { name, targets, .. } = self.implementations(dispatch);
        let (object, resume) = self.value(expr, false, fail);
        self.at(at);
        let (choice, found) = (self.emit(Op::Dispatch(dispatch), &[object]), self.block());
        let other = self.aside(|this| {
            let other = this.emit(Op::Receiver(dispatch, targets.len() as u32), &[object]);
            this.field_of(other, name, resume);
            if this.implementations(dispatch).may_be_field { found } else { this.block() }
        });
        self.function[other].cold = !self.implementations(dispatch).may_be_field;
        let (cases, edges) = (vec![targets.len() as i64], vec![other.into(), found.into()]);
        self.terminate(Terminator::Switch { value: choice, cases, edges });
        self.current = found;
        (Receiver { dispatch, object, choice }, resume)
    }

    /// Emits code for each implementation, and with `None` for a field. The code must end its block.
    fn each_target(&mut self, receiver: Receiver, mut each: impl FnMut(&mut Self, Option<u32>, Value)) {
        let Dispatch { targets, may_be_field, .. } = self.implementations(receiver.dispatch);
        let blocks: Vec<BlockId> =
            (0..targets.len() + usize::from(*may_be_field)).map(|_| self.block()).collect();
        self.select(receiver.choice, &blocks);
        let site = self.site;
        for (index, block) in blocks.into_iter().enumerate() {
            (self.current, self.site) = (block, site);
            let object = self.emit(Op::Receiver(receiver.dispatch, index as u32), &[receiver.object]);
            each(self, targets.get(index).map(|target| target.procedure), object);
        }
    }

    pub fn send(
        &mut self,
        dispatch: u32,
        form: SendForm,
        parts: &[Expr],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Outcome {
        let (receiver, resume) = self.receiver(dispatch, &parts[0], at, fail);
        let writes = if form == SendForm::Call {
            self.lowering.summaries.of_dispatch(dispatch).writes
        } else {
            EVERYTHING
        };
        let (arguments, resume) = self.operand_values(&parts[1..], Demand::values(mode, writes), at, resume);
        let Dispatch { name, targets, .. } = self.implementations(dispatch);
        let mut arms = Vec::new();
        self.each_target(receiver, |this, target, object| {
            let method = |this: &mut Self, procedure| {
                this.constant(Constant::Procedure(Callable::Procedure(procedure)))
            };
            let outcome = match (form, target) {
                (SendForm::Call, Some(procedure)) => {
                    let values = this.fit_arguments(procedure, [&[object], &arguments[..]].concat());
                    let is_worthwhile = targets.len() <= FEW_TARGETS
                        || targets.len() <= MANY_TARGETS && this.lowering.calls.is_tiny(procedure);
                    if is_worthwhile && this.should_inline(procedure, mode) {
                        this.inline(procedure, &values, mode, resume)
                    } else {
                        this.call_function(procedure, &values, mode, resume)
                    }
                }
                (SendForm::Call, None) => {
                    let callee = this.field_of(object, name, resume);
                    let places: Vec<Place> = arguments.iter().map(|&value| Place::Value(value)).collect();
                    this.invoke_places(&callee, &places, mode, resume)
                }
                (SendForm::Apply, Some(procedure)) => {
                    let first = this.emit(Op::NewList, &[object]);
                    let all =
                        this.checked(Op::Builtin(Builtin::ListConcatenate), &[first, arguments[0]], resume);
                    let callee = method(this, procedure);
                    this.apply_values(callee, all, mode, resume)
                }
                (SendForm::Apply, None) => {
                    let callee = this.field_of(object, name, resume);
                    let callee = this.read(&callee, resume);
                    this.apply_values(callee, arguments[0], mode, resume)
                }
                (SendForm::Value, Some(procedure)) => Outcome::value(method(this, procedure), resume),
                (SendForm::Value, None) => Outcome { place: this.field_of(object, name, resume), resume },
            };
            let outcome = this.settle(outcome, mode.want);
            arms.extend(this.arm(outcome));
        });
        self.merge(arms, mode, resume)
    }

    /// Whether `suspend` can leave all of a method call's results to the method.
    pub fn delegates_send(&mut self, dispatch: u32) -> bool {
        let Dispatch { targets, may_be_field, .. } = self.implementations(dispatch);
        !may_be_field && targets.iter().any(|target| self.can_delegate_to(target.procedure))
    }

    pub fn delegate_send(&mut self, dispatch: u32, parts: &[Expr], at: Location, fail: BlockId) {
        let (receiver, resume) = self.receiver(dispatch, &parts[0], at, fail);
        let (arguments, resume) =
            self.operand_values(&parts[1..], Demand::values(Mode::VALUES, EVERYTHING), at, resume);
        self.each_target(receiver, |this, target, object| {
            let Some(procedure) = target else { unreachable!("a call of a field is not delegated") };
            this.suspend_call(procedure, [&[object], &arguments[..]].concat(), at, resume);
        });
    }
}
