//! Calls through values: procedures, strings that name them, and integers that select an argument.

use super::{Demand, Operands};
use crate::analysis::summary::EVERYTHING;
use crate::ir::{BlockId, Op, Value};
use crate::lower::builder::{Arm, Builder, Mode, Success};
use crate::lower::builtins::Arguments;
use crate::lower::place::Place;
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::{Builtin, Kinds, Support};

fn contains_call(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |part| {
        found |= matches!(
            part.kind,
            ExprKind::Call(_) | ExprKind::Send(..) | ExprKind::Operator(Builtin::Activate, _)
        )
    });
    found
}

fn result_place(result: Value, mode: Mode) -> Place {
    if mode.wants_place() { Place::Dynamic(result, Vec::new()) } else { Place::Value(result) }
}

impl Builder<'_, '_> {
    /// The procedure that a callee stands for. Where it selects an argument, `select` ends arms for that.
    fn resolve(
        &mut self,
        callee: Value,
        count: Value,
        arguments: Arguments,
        fail: BlockId,
        select: impl FnOnce(&mut Self, Value) -> Vec<Arm>,
    ) -> (Value, Vec<Arm>) {
        let (resolved, procedure) = (self.block(), self.function.new_value());
        let unusual = self.branch(Kinds::PROCEDURE, callee);
        self.set(procedure, callee);
        self.enter(resolved);

        self.current = unusual;
        let mut arms = Vec::from_iter(self.activation_arm(callee, arguments, fail));
        let meaning = self.describing("%(...)", |this| {
            this.attempt(Op::Support(Support::ResolveCallee), &[callee, count], fail)
        });
        let named = self.branch(Kinds::SMALL, meaning);
        arms.extend(select(self, meaning));
        self.current = named;
        self.set(procedure, meaning);
        self.enter(resolved);
        arms.extend(self.loaded_arm(procedure, arguments, fail));
        arms.extend(self.construction_arm(procedure, arguments, fail));
        (procedure, arms)
    }

    pub fn invoke(&mut self, parts: &[Expr], at: Location, mode: Mode, fail: BlockId) -> Success {
        // A call's result costs more as a variable, so it is passed as one only where that can matter.
        let passed = match self.lowering.usage.invokes_assignment || mode.wants_place() {
            true => parts.len(),
            false if contains_call(&parts[0]) => 0,
            false => parts.iter().position(contains_call).unwrap_or(parts.len()),
        };
        let Operands { places, resume } =
            self.operands(parts, Demand::values(mode, EVERYTHING).with_variables(passed, EVERYTHING), fail);
        self.at(at);
        self.invoke_places(&places[0], &places[1..], mode, resume)
    }

    pub fn invoke_places(
        &mut self,
        callee: &Place,
        arguments: &[Place],
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let (callee, count) = (self.read(callee, fail), self.integer(arguments.len() as i64));
        let (procedure, mut arms) =
            self.resolve(callee, count, Arguments::Places(arguments), fail, |this, index| {
                if arguments.is_empty() {
                    return Vec::new();
                }
                let success = this.settle(
                    Success { place: Place::Choice(index, arguments.to_vec()), resume: fail },
                    mode.want,
                );
                Vec::from_iter(this.arm(success))
            });
        let op = Op::Invoke { variables: mode.wants_place() };
        if arguments.iter().any(Place::is_variable) {
            let takes_values = self.block();
            self.attempt(Op::TakesVariables, &[procedure], takes_values);
            self.function[self.current].cold = true;
            let mirrors = self.mirror(arguments);
            let mut args = vec![procedure];
            args.extend(arguments.iter().map(|place| self.materialize(place, &mirrors)));
            let (before, after) = (
                |this: &mut Self| this.refresh_mirrors(&mirrors),
                |this: &mut Self| this.adopt_mirrors(&mirrors),
            );
            let (result, resume) = self.generate(op, &args, !mode.bounded, fail, before, after);
            let place =
                if mode.wants_place() { Place::Dynamic(result, mirrors) } else { Place::Value(result) };
            arms.extend(self.arm(Success { place, resume }));
            self.current = takes_values;
        }
        let mut args = vec![procedure];
        args.extend(self.read_all(arguments, fail));
        let (result, resume) = self.generate(op, &args, !mode.bounded, fail, |_| {}, |_| {});
        arms.extend(self.arm(Success { place: result_place(result, mode), resume }));
        self.merge(arms, mode, fail)
    }

    pub fn apply(&mut self, parts: &[Expr; 2], at: Location, mode: Mode, fail: BlockId) -> Success {
        let (values, fail) = self.operand_values(parts, Demand::values(mode, EVERYTHING), at, fail);
        self.apply_values(values[0], values[1], mode, fail)
    }

    pub fn apply_values(&mut self, callee: Value, arguments: Value, mode: Mode, fail: BlockId) -> Success {
        let error = self.raising(126, arguments, "{... ! %}", fail);
        self.attempt(Op::Is((Kinds::LIST | Kinds::RECORD).into()), &[arguments], error);
        let count = self.compute(Builtin::Size, &[arguments]);
        let (procedure, mut arms) =
            self.resolve(callee, count, Arguments::Elements(arguments), fail, |this, index| {
                let value = this.fetch(arguments, index, index, fail);
                Vec::from_iter(this.arm(Success::value(value, fail)))
            });
        let op = Op::Apply { variables: mode.wants_place() };
        let (result, resume) =
            self.generate(op, &[procedure, arguments], !mode.bounded, fail, |_| {}, |_| {});
        let place = result_place(result, mode);
        arms.extend(self.arm(Success { place, resume }));
        self.merge(arms, mode, fail)
    }
}
