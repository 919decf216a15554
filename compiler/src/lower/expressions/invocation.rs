//! Calls through values: procedures, strings that name them, and integers that select an argument.

use super::{Demand, Operands};
use crate::analysis::features::VARIABLE_OPERANDS;
use crate::analysis::summary::EVERYTHING;
use crate::ir::{BlockId, Constant, Entry, Op, Value};
use crate::lower::builder::{Arm, Builder, Mode, Success};
use crate::lower::builtins::Arguments;
use crate::lower::place::Place;
use crate::lower::relays::Relayed;
use crate::program::Callable;
use crate::syntax::tree::{Expr, ExprKind, Location, Variable};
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
    /// Notes the name that error 106 is to give for an expression, if it is a call.
    pub fn name_callee(&mut self, expr: &Expr) {
        let program = self.lowering.program;
        let callee = match &expr.kind {
            ExprKind::Call(parts) => &parts[0].kind,
            ExprKind::Apply(parts) => &parts[0].kind,
            kind @ ExprKind::Send(..) => kind,
            _ => return,
        };
        let procedure = &program.procedures[self.scope().procedure as usize];
        let name = match *callee {
            ExprKind::Variable(Variable::Local(index)) => &procedure.locals[index as usize],
            ExprKind::Variable(Variable::Static(index)) => &procedure.statics[index as usize],
            ExprKind::Variable(Variable::Global(index)) if self.lowering.usage.constant(index).is_none() => {
                &program.globals[index as usize].name
            }
            ExprKind::Field(_, ref field) => field,
            ExprKind::Send(dispatch, ..) if program.dispatches[dispatch as usize].is_also_field => {
                &program.dispatches[dispatch as usize].name
            }
            _ => return,
        };
        if !name.starts_with('#') {
            self.callee_names.insert(expr.at, name.clone());
        }
    }

    /// How a traceback shows the call being lowered.
    pub fn call_operation(&self) -> String {
        let site = self.lowering.tables.sites.items.get(self.site.index());
        site.and_then(|site| self.callee_names.get(&site.at))
            .map_or("%(...)".into(), |name| format!("%(...)\n{name}"))
    }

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
        let meaning = self.describing(&self.call_operation(), |this| {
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
        let passed = if mode.wants_place() { passed } else { passed.min(1 + VARIABLE_OPERANDS) };
        let Operands { places, resume } =
            self.operands(parts, Demand::values(mode, EVERYTHING).with_variables(passed, EVERYTHING), fail);
        self.at(at);
        let likely = self.lowering.usage.likely_callee(&parts[0]);
        match likely.filter(|&callable| self.is_worth_expecting(callable)) {
            Some(callable) => self.invoke_expecting(callable, &places[0], &places[1..], mode, resume),
            None => self.invoke_places(&places[0], &places[1..], mode, resume),
        }
    }

    fn is_worth_expecting(&self, callable: Callable) -> bool {
        match callable {
            // As a value it would have to reach this call's locals from outside.
            Callable::Builtin(Builtin::Variable) => true,
            Callable::Builtin(builtin) if builtin.row().takes_variables() => false,
            _ => self.lowering.options.optimize && !self.function.is_compact,
        }
    }

    /// A direct call if the callee is the one expected, and otherwise a call through the value.
    fn invoke_expecting(
        &mut self,
        expected: Callable,
        callee: &Place,
        arguments: &[Place],
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let (callee, direct) = (self.read(callee, fail), self.block());
        let procedure = self.constant(Constant::Procedure(expected));
        let other = self.attempt(Op::Builtin(Builtin::NotSame), &[procedure, callee], direct);
        self.function[self.current].cold = true;
        let success = self.invoke_places(&Place::Value(other), arguments, mode, fail);
        let mut arms = Vec::from_iter(self.arm(success));

        self.current = direct;
        let success = self.call_known(expected, arguments, mode, fail);
        arms.extend(self.arm(success));
        self.merge(arms, mode, fail)
    }

    pub fn call_known(
        &mut self,
        callable: Callable,
        arguments: &[Place],
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        match callable {
            Callable::Procedure(procedure) => {
                let values = self.read_all(arguments, fail);
                self.call_procedure(procedure, values, mode, fail)
            }
            Callable::Constructor(record) => {
                let values = self.read_all(arguments, fail);
                Success::value(self.construct(record, values), fail)
            }
            Callable::Builtin(builtin) => {
                let builtin = self.called_with(builtin, arguments.len());
                let (variables, others) =
                    arguments.split_at(usize::from(builtin.row().takes_variables()).min(arguments.len()));
                let values = self.read_all(others, fail).into_iter().map(Place::Value);
                self.builtin(builtin, variables.iter().cloned().chain(values).collect(), mode, fail)
            }
        }
    }

    pub fn invoke_places(
        &mut self,
        callee: &Place,
        arguments: &[Place],
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        if !self.function.is_compact && !self.is_guest() {
            return self.invoke_here(callee, arguments, mode, fail);
        }
        let (callee, mut arms) = (self.read(callee, fail), Vec::new());
        let count = if mode.wants_place() { arguments.len() } else { VARIABLE_OPERANDS };
        if arguments.iter().take(count).any(Place::is_variable) {
            let (unusual, usual) = (self.branch(Kinds::PROCEDURE, callee), self.block());
            self.attempt(Op::TakesVariables, &[callee], usual);
            self.enter(unusual);
            self.function[unusual].cold = true;
            let (op, mode) = self.relay_call(Relayed::InvocationOnVariables, 1 + arguments.len(), mode);
            arms.extend(self.pass_variables(
                op,
                callee,
                arguments.split_at(count.min(arguments.len())),
                mode,
                fail,
            ));
            self.current = usual;
        }
        let values = [vec![callee], self.read_all(arguments, fail)].concat();
        let success = self
            .describing(&self.call_operation(), |this| this.relay(Relayed::Invocation, &values, mode, fail));
        arms.extend(self.arm(success));
        self.merge(arms, mode, fail)
    }

    /// Ends an arm with a call whose first arguments are not dereferenced.
    fn pass_variables(
        &mut self,
        op: Op,
        callee: Value,
        (variables, others): (&[Place], &[Place]),
        mode: Mode,
        fail: BlockId,
    ) -> Option<Arm> {
        let mirrors = self.mirror(variables);
        let mut args = vec![callee];
        args.extend(variables.iter().map(|place| self.materialize(place, &mirrors)));
        args.extend(self.read_all(others, fail));
        let (before, after) = (
            |this: &mut Self| this.refresh_mirrors(&mirrors),
            |this: &mut Self| this.adopt_mirrors(&mirrors),
        );
        let (result, resume) = self.generate(op, &args, !mode.bounded, fail, before, after);
        let place = if mode.wants_place() { Place::Dynamic(result, mirrors) } else { Place::Value(result) };
        self.arm(Success { place, resume })
    }

    /// Calls a value that is known to be a procedure with entries.
    pub fn invoke_procedure(
        &mut self,
        procedure: Value,
        arguments: &[Value],
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let (op, args) = (Op::Invoke(Entry::new(mode.wants_place())), [&[procedure], arguments].concat());
        let (result, resume) = self.generate(op, &args, !mode.bounded, fail, |_| {}, |_| {});
        Success { place: result_place(result, mode), resume }
    }

    pub fn invoke_here(&mut self, callee: &Place, arguments: &[Place], mode: Mode, fail: BlockId) -> Success {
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
        let parts = arguments.split_at(VARIABLE_OPERANDS.min(arguments.len()));
        if parts.0.iter().any(Place::is_variable) {
            let takes_values = self.block();
            self.attempt(Op::TakesVariables, &[procedure], takes_values);
            self.function[self.current].cold = true;
            let op = Op::Invoke(Entry::new(mode.wants_place()));
            arms.extend(self.pass_variables(op, procedure, parts, mode, fail));
            self.current = takes_values;
        }
        let values = self.read_all(arguments, fail);
        let success = self.invoke_procedure(procedure, &values, mode, fail);
        arms.extend(self.arm(success));
        self.merge(arms, mode, fail)
    }

    pub fn apply(&mut self, parts: &[Expr; 2], at: Location, mode: Mode, fail: BlockId) -> Success {
        let (values, fail) = self.operand_values(parts, Demand::values(mode, EVERYTHING), at, fail);
        self.apply_values(values[0], values[1], mode, fail)
    }

    pub fn apply_values(&mut self, callee: Value, arguments: Value, mode: Mode, fail: BlockId) -> Success {
        if self.function.is_compact {
            return self.describing("{... ! %}", |this| {
                this.relay(Relayed::Application, &[callee, arguments], mode, fail)
            });
        }
        let arguments = self.with_hidden_fields(arguments);
        let error = self.raising(126, arguments, "{... ! %}", fail);
        self.attempt(Op::Is((Kinds::LIST | Kinds::RECORD).into()), &[arguments], error);
        let count = self.compute(Builtin::Size, &[arguments]);
        let (procedure, mut arms) =
            self.resolve(callee, count, Arguments::Elements(arguments), fail, |this, index| {
                let value = this.fetch(arguments, index, index, fail);
                Vec::from_iter(this.arm(Success::value(value, fail)))
            });
        let op = Op::Apply(Entry::new(mode.wants_place()));
        let (result, resume) =
            self.generate(op, &[procedure, arguments], !mode.bounded, fail, |_| {}, |_| {});
        let place = result_place(result, mode);
        arms.extend(self.arm(Success { place, resume }));
        self.merge(arms, mode, fail)
    }
}
