//! Searches a procedure's tree for what it calls, and for where it wants variables.

use super::features::{Usage, VARIABLE_OPERANDS, literal_name};
use crate::program::Callable;
use crate::syntax::tree::{Expr, ExprKind, SendForm, Variable};
use iconlift_abi::{Builtin, Dialect};

/// What may become of an expression's result.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Value,
    /// A part of it is assigned to, which changes the variable if that holds a string.
    Part,
    Variable,
}

impl Use {
    fn variable_if(is_variable: bool) -> Use {
        if is_variable { Use::Variable } else { Use::Value }
    }
}

/// Whether one of an expression's parts is a mode. A `case` on commands often has the label `"g"`, which does not count.
fn has_mode(expr: &Expr, mode: &[u8]) -> bool {
    let is_mode = |part: &Expr| matches!(&part.kind, ExprKind::String(text) if **text == *mode);
    if let ExprKind::Case { clauses, default, .. } = &expr.kind {
        return clauses.iter().map(|[_, result]| result).chain(default.as_deref()).any(is_mode);
    }
    let mut found = false;
    expr.for_each_child(|part| found |= is_mode(part));
    found
}

/// Whether it is a call, or a test of one for null.
fn is_call(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Operator(Builtin::IsNull | Builtin::IsNotNull, operands) => is_call(&operands[0]),
        kind => matches!(kind, ExprKind::Call(_) | ExprKind::Apply(_)),
    }
}

/// Whether an argument that picks a co-expression leaves it the running one.
fn is_current(argument: &Expr) -> bool {
    matches!(
        argument.kind,
        ExprKind::Null | ExprKind::Keyword(Builtin::KeywordNull | Builtin::KeywordCurrent)
    )
}

impl Usage<'_> {
    pub(super) fn search_procedure(&mut self, index: u32) {
        self.current = index;
        self.is_in_initialiser = self.program.initialisers.contains(&index);
        let procedure = &self.program.procedures[index as usize];
        procedure.initial.iter().chain(&procedure.body).for_each(|expr| self.visit(expr, Use::Value));
    }

    /// Notes a callee that is not known, or a name for `proc`.
    fn visit_name(&mut self, name: &Expr) {
        if let ExprKind::String(text) = &name.kind {
            self.reach_by_name(text);
        }
    }

    fn visit(&mut self, expr: &Expr, wanted: Use) {
        self.at = expr.at;
        self.features.creates |= matches!(expr.kind, ExprKind::Create(_));
        self.spells_window_mode |= has_mode(expr, b"g");
        self.suggests_space |= has_mode(expr, b"gl");
        for target in self.program.overloading(expr) {
            if target.records.iter().any(|&record| self.is_made_directly[record as usize]) {
                self.reach(Callable::Procedure(target.procedure));
            }
        }
        match &expr.kind {
            ExprKind::Variable(Variable::Local(0))
                if wanted == Use::Variable && Some(self.current) == self.program.main_procedure() =>
            {
                self.main_keeps_arguments = false
            }
            ExprKind::Variable(Variable::Global(global)) => {
                self.main_keeps_arguments &= self.program.main != Some(*global);
                // A table of methods is only for reflection, which then needs names.
                if let Some(callable) = self.program.globals[*global as usize].initial
                    && !self.is_in_initialiser
                {
                    self.reach_as_value(callable);
                }
                if wanted == Use::Variable {
                    self.expose_global(*global as usize);
                }
            }
            ExprKind::Keyword(Builtin::KeywordLevel) => self.reach(Callable::Builtin(Builtin::KeywordLevel)),
            ExprKind::Keyword(keyword) if wanted != Use::Value => self.expose_keyword(*keyword),
            ExprKind::Operator(operator, operands) => {
                self.reach(Callable::Builtin(*operator));
                self.exposes_activation |= *operator == Builtin::Activate && wanted != Use::Value;
                let (first, second) = match operator {
                    Builtin::Assign | Builtin::ReversibleAssign | Builtin::Activate => {
                        (Use::Variable, Use::Value)
                    }
                    Builtin::Swap | Builtin::ReversibleSwap => (Use::Variable, Use::Variable),
                    Builtin::IsNull | Builtin::IsNotNull => (wanted, Use::Value),
                    _ if operator.row().takes_variables() => (wanted.min(Use::Part), Use::Value),
                    _ => (Use::Value, Use::Value),
                };
                let passes_on = matches!(operator, Builtin::IsNull | Builtin::IsNotNull | Builtin::Activate);
                for (index, operand) in operands.iter().enumerate() {
                    let wanted = if index == 0 { first } else { second };
                    self.assigns_to_calls |= wanted == Use::Variable && !passes_on && is_call(operand);
                    self.visit(operand, wanted);
                }
            }
            ExprKind::Section(_, parts) => {
                self.visit(&parts[0], wanted.min(Use::Part));
                parts[1..].iter().for_each(|bound| self.visit(bound, Use::Value));
            }
            ExprKind::Augmented(_, parts) => {
                self.assigns_to_calls |= is_call(&parts[0]);
                self.visit(&parts[0], Use::Variable);
                self.visit(&parts[1], Use::Value);
            }
            ExprKind::Call(parts) => self.visit_call(&parts[0], &parts[1..], wanted),
            ExprKind::Apply(parts) => {
                self.value_callers.insert(self.current);
                self.visit_name(&parts[0]);
                expr.for_each_child(|part| self.visit(part, Use::Value));
            }
            ExprKind::Send(dispatch, form, parts) => {
                if *form == SendForm::Apply || *form == SendForm::Call && self.may_be_field(*dispatch) {
                    self.value_callers.insert(self.current);
                }
                for target in &self.program.dispatches[*dispatch as usize].targets {
                    let method = Callable::Procedure(target.procedure);
                    match form {
                        _ if !target.records.iter().any(|&record| self.is_made_directly[record as usize]) => {
                        }
                        SendForm::Call => self.reach(method),
                        SendForm::Apply | SendForm::Value => self.reach_as_value(method),
                    }
                }
                let passed = Use::variable_if(self.sends_variables(*dispatch, wanted != Use::Value));
                self.visit(&parts[0], Use::Value);
                parts[1..].iter().for_each(|argument| self.visit(argument, passed));
            }
            ExprKind::Match { .. } => {
                let mut of_next = wanted.min(Use::Part);
                expr.for_each_child(|part| self.visit(part, std::mem::replace(&mut of_next, Use::Value)));
            }
            ExprKind::Conjunction(parts) | ExprKind::Compound(parts) => {
                let (earlier, last) = parts.split_at(parts.len() - 1);
                earlier.iter().for_each(|part| self.visit(part, Use::Value));
                self.visit(&last[0], wanted);
            }
            ExprKind::If { condition, then, otherwise } => {
                self.visit(condition, Use::Value);
                std::iter::once(then).chain(otherwise).for_each(|branch| self.visit(branch, wanted));
            }
            ExprKind::Alternation(_) | ExprKind::RepeatedAlternation(_) => {
                expr.for_each_child(|part| self.visit(part, wanted))
            }
            ExprKind::Limit(parts) => {
                self.visit(&parts[0], wanted);
                self.visit(&parts[1], Use::Value);
            }
            ExprKind::Scan(parts) => {
                self.visit(&parts[0], Use::Value);
                self.visit(&parts[1], wanted);
            }
            ExprKind::Case { subject, clauses, default } => {
                let labels = clauses.iter().map(|[label, _]| label);
                labels.chain([&**subject]).for_each(|part| self.visit(part, Use::Value));
                let results = clauses.iter().map(|[_, result]| result);
                results.chain(default.as_deref()).for_each(|result| self.visit(result, wanted));
            }
            ExprKind::Break(result) | ExprKind::Return(result) | ExprKind::Create(result) => {
                self.visit(result, Use::Variable)
            }
            ExprKind::Suspend { generator, body } => {
                self.visit(generator, Use::Variable);
                body.iter().for_each(|body| self.visit(body, Use::Value));
            }
            _ => expr.for_each_child(|part| self.visit(part, Use::Value)),
        }
    }

    fn visit_call(&mut self, callee: &Expr, arguments: &[Expr], wanted: Use) {
        let known = self.callee(callee);
        self.main_keeps_arguments &=
            known.is_none() || known != self.program.main.and_then(|main| self.constant(main));
        // Lowering calls `variable` directly for as long as its global holds it.
        let direct =
            known.or(self.likely_callee(callee).filter(|&it| it == Callable::Builtin(Builtin::Variable)));
        if direct != known {
            self.value_callers.insert(self.current);
        }
        direct.into_iter().for_each(|callable| self.reach(callable));
        let takes_coexpression = self.program.dialect == Dialect::Unicon;
        let picks_another =
            |index: usize| takes_coexpression && arguments.get(index).is_some_and(|c| !is_current(c));
        match (direct, arguments) {
            (Some(Callable::Builtin(Builtin::OpenWith)), [_, mode, ..]) => {
                self.features.reach_mode(mode, self.program.dialect);
            }
            (Some(Callable::Builtin(Builtin::Keyword)), _) if wanted != Use::Value => {
                self.expose_every_name()
            }
            (Some(Callable::Builtin(Builtin::Proc)), [name, ..]) => self.visit_name(name),
            (Some(Callable::Builtin(builtin @ (Builtin::Display | Builtin::DisplayIn))), _) => {
                self.inspection.inspectors.insert(self.current);
                self.note_inspection(builtin, picks_another(2));
            }
            (Some(Callable::Builtin(Builtin::Variable)), _) => {
                let is_of_any_call = takes_coexpression && arguments.len() > 1;
                let name = match is_of_any_call {
                    true => literal_name(&arguments[..1]).filter(|name| !name.starts_with('&')),
                    false => literal_name(arguments),
                };
                if is_of_any_call {
                    self.inspection.inspectors.insert(self.current);
                    self.note_inspection(Builtin::Variable, picks_another(1));
                    self.inspection.note_name(name, wanted != Use::Value);
                }
                match name {
                    Some(name) => {
                        self.reach_by_name(name.as_bytes());
                        if wanted != Use::Value {
                            self.expose_name(name);
                        }
                    }
                    None if wanted != Use::Value => self.expose_every_name(),
                    None => {}
                }
            }
            (None, _) if !matches!(callee.kind, ExprKind::Integer(_)) => {
                self.value_callers.insert(self.current);
                self.visit_name(callee);
                self.visit(callee, Use::Value);
            }
            _ => {}
        }
        let passed = match known {
            Some(Callable::Builtin(builtin)) => Use::variable_if(builtin.row().takes_variables()),
            Some(_) => Use::Value,
            None if matches!(callee.kind, ExprKind::Integer(_)) => wanted,
            None if self.invokes_assignment || wanted != Use::Value => Use::Variable,
            // A name that is computed may still be an assignment's. A procedure's name is then no variable.
            None => Use::Part,
        };
        for (index, argument) in arguments.iter().enumerate() {
            // A call's result is then passed as a value.
            let is_call =
                known.is_none() && passed == Use::Part && matches!(argument.kind, ExprKind::Call(_));
            let is_only_read = index >= VARIABLE_OPERANDS && wanted == Use::Value;
            self.visit(argument, if is_call || is_only_read { Use::Value } else { passed });
        }
    }
}
