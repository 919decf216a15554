//! Operators: their operands, and those that the compiler expands itself.

use super::{Demand, Operands};
use crate::analysis::summary::{self, EVERYTHING, LISTS, LOCALS, SHARED};
use crate::ir::{BlockId, Comparison, Constant, Op, Value};
use crate::lower::builder::{Builder, Mode, Success, Want};
use crate::lower::place::Place;
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::{Builtin, Kinds};

impl Builder<'_, '_> {
    pub fn operator(
        &mut self,
        operator: Builtin,
        exprs: &[Expr],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        use Builtin::*;
        let exposed = if let Want::Place(exposed) = mode.want { exposed } else { 0 };
        if self.is_overloaded(operator) {
            let variables = usize::from(operator.row().takes_variables());
            let demand = Demand::values(mode, EVERYTHING).with_variables(variables, EVERYTHING);
            let Operands { places, resume } = self.operands(exprs, demand, fail);
            self.at(at);
            return self.builtin(operator, places, mode, resume);
        }
        let demand =
            Demand::values(mode, summary::of_builtin(operator, LOCALS | SHARED, LOCALS | SHARED).writes);
        if operator == Subscript
            && matches!(&exprs[1].kind, ExprKind::String(key) if key.first().is_some_and(u8::is_ascii_alphabetic))
        {
            // A word is no position in a string or a list.
            let (values, resume) = self.operand_values(exprs, demand, at, fail);
            let want = if mode.wants_place() { Want::Place(exposed & !LISTS) } else { mode.want };
            return self.builtin(
                operator,
                values.into_iter().map(Place::Value).collect(),
                Mode { want, ..mode },
                resume,
            );
        }
        let demand = match operator {
            Assign => demand.with_variables(1, exposed),
            Swap => demand.with_variables(2, exposed),
            ReversibleAssign => demand.with_variables(1, EVERYTHING),
            ReversibleSwap => demand.with_variables(2, EVERYTHING),
            Activate if self.lowering.produces_variables => demand.with_variables(1, EVERYTHING),
            // Resuming `!s` reads `s` again.
            Bang if !mode.bounded => demand.with_variables(1, EVERYTHING),
            Bang | Random | Subscript | IsNull | IsNotNull if mode.wants_place() => {
                demand.with_variables(1, exposed)
            }
            _ => demand,
        };
        let compares = Comparison::numeric(operator).or(Comparison::lexical(operator)).is_some();
        if (compares || matches!(operator, Same | NotSame))
            && mode.bounded
            && let ExprKind::Alternation(parts) = &exprs[1].kind
            && self.literal_alternatives(&exprs[1]).is_some()
        {
            // `x = (1 | 2)` as `x = 1 | x = 2` needs no selector.
            let (left, resume) = self.value(&exprs[0], false, fail);
            return self.alternatives(parts, mode, resume, |this, part, next| {
                let (right, _) = this.value(part, true, next);
                this.at(at);
                Success::value(this.attempt(Op::Builtin(operator), &[left, right], next), next)
            });
        }
        if let (Assign, ExprKind::Variable(variable), true) = (operator, &exprs[0].kind, mode.bounded) {
            // The assignment cannot fail, so its value is never resumed.
            let (target, (value, _)) = (self.variable(*variable), self.value(&exprs[1], true, fail));
            return self.assign(target, value, false, mode, fail);
        }
        if let (TabMatch, ExprKind::Alternation(parts)) = (operator, &exprs[0].kind) {
            let each = |this: &mut Self, part: &Expr, next| {
                this.operator(operator, std::slice::from_ref(part), at, mode, next)
            };
            return self.alternatives(parts, mode, fail, each);
        }
        let Operands { mut places, resume } = self.operands(exprs, demand, fail);
        self.convert_literals(operator, exprs, &mut places);
        self.at(at);
        if let (ToBy, Some(Constant::Integer(step @ (..=-1 | 1..)))) =
            (operator, self.literal(&exprs[exprs.len() - 1]))
        {
            let values = self.read_all(&places, resume);
            return self.count(&values, Some(step), resume);
        }
        self.builtin(operator, places, mode, resume)
    }

    /// `/x` and `\x`.
    pub fn null_test(&mut self, operand: Place, kinds: Kinds, mode: Mode, fail: BlockId) -> Success {
        let value = self.read(&operand, fail);
        self.attempt(Op::Is(kinds.into()), &[value], fail);
        Success { place: if mode.wants_place() { operand } else { Place::Value(value) }, resume: fail }
    }

    /// `from to limit by step`, where the step may be known.
    pub fn count(&mut self, operands: &[Value], known_step: Option<i64>, fail: BlockId) -> Success {
        let operations = ["{% to ... by ...}", "{... to % by ...}", "{... to ... by %}"];
        let [from, limit, step] = self.range_operands(operands, operations, fail);
        let zero = self.integer(0);
        if known_step.is_none() {
            let error = self.raising(211, step, operations[2], fail);
            self.attempt(Op::Builtin(Builtin::NotEqual), &[step, zero], error);
        }
        let (counter, body) = (self.copy(from), self.block());
        // The test stands both before the loop and at its end, which saves a jump in each turn.
        let test = |this: &mut Self| {
            let within = |this: &mut Self, rising: bool| {
                let comparison = if rising { Builtin::LessOrEqual } else { Builtin::GreaterOrEqual };
                this.attempt(Op::Builtin(comparison), &[counter, limit], fail);
                body
            };
            if let Some(step) = known_step {
                return within(this, step > 0);
            }
            let falling = this.aside(|this| within(this, false));
            this.attempt(Op::Builtin(Builtin::Greater), &[step, zero], falling);
            within(this, true)
        };
        test(self);
        self.enter(body);
        let resume = self.aside(|this| {
            this.move_counter(counter, step);
            test(this)
        });
        Success::value(self.copy(counter), resume)
    }

    /// Moves the counter of `to` on. In Unicon both may be reals, and then it passes any limit without an error.
    fn move_counter(&mut self, counter: Value, step: Value) {
        let (integers, done) = (self.block(), self.block());
        if self.is_unicon() {
            self.attempt(Op::Is(Kinds::REAL.into()), &[step], integers);
            let next = self.emit(Op::StepReal, &[counter, step]);
            self.set(counter, next);
            self.jump(done);
        }
        self.enter(integers);
        let next = self.compute(Builtin::Add, &[counter, step]);
        self.set(counter, next);
        self.enter(done);
    }

    /// `@` or `cofail`.
    pub fn activate(&mut self, builtin: Builtin, operands: &[Value], mode: Mode, fail: BlockId) -> Success {
        self.lowering.activation_wants_variable |= mode.wants_place();
        let result = self.attempt(Op::Builtin(builtin), operands, fail);
        let place = if self.lowering.produces_variables {
            Place::Dynamic(result, Vec::new())
        } else {
            Place::Value(result)
        };
        Success { place, resume: fail }
    }
}
