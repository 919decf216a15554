//! How a procedure uses each variable. Any use that is not known to be a plain read may assign.

use crate::program::{Callable, Procedure, Program};
use crate::syntax::tree::{Expr, ExprKind, Location, Variable};
use iconlift_abi::Builtin;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    /// The operand of `/` or `\`, or the argument of a function such as `type`.
    Tested,
    /// With the location of the call.
    Called(Location),
    /// The left side of `:=`.
    Assigned,
    /// It may be assigned in some other way.
    Exposed,
}

pub struct Mention {
    pub variable: Variable,
    pub at: Location,
    pub how: Use,
}

impl Mention {
    pub fn may_assign(&self) -> bool {
        matches!(self.how, Use::Assigned | Use::Exposed)
    }
}

fn statements(procedure: &Procedure) -> impl Iterator<Item = &Expr> {
    procedure.initial.iter().chain(&procedure.body)
}

/// Visits every expression of a procedure.
pub fn walk(procedure: &Procedure, mut visit: impl FnMut(&Expr)) {
    statements(procedure).for_each(|statement| statement.walk(&mut visit));
}

pub fn contains(procedure: &Procedure, is_sought: impl Fn(&Expr) -> bool) -> bool {
    let mut found = false;
    walk(procedure, |expr| found |= is_sought(expr));
    found
}

/// Visits the innermost expressions first, so that what `edit` builds is not visited.
pub fn rewrite(procedure: &mut Procedure, mut edit: impl FnMut(&mut Expr)) {
    fn visit(expr: &mut Expr, edit: &mut impl FnMut(&mut Expr)) {
        expr.for_each_child_mut(|child| visit(child, edit));
        edit(expr);
    }
    procedure.initial.iter_mut().chain(&mut procedure.body).for_each(|expr| visit(expr, &mut edit));
}

/// What a callee names when the program starts.
pub fn callable(program: &Program, callee: &Expr) -> Option<Callable> {
    match callee.kind {
        ExprKind::Variable(Variable::Global(global)) => program.globals[global as usize].initial,
        _ => None,
    }
}

pub fn mentions(program: &Program, procedure: &Procedure) -> Vec<Mention> {
    let mut collector = Collector { program, mentions: Vec::new() };
    statements(procedure).for_each(|expr| collector.visit(expr, Use::Read));
    collector.mentions
}

struct Collector<'a> {
    program: &'a Program,
    mentions: Vec<Mention>,
}

impl Collector<'_> {
    fn visit(&mut self, expr: &Expr, how: Use) {
        let is_wanted = matches!(how, Use::Assigned | Use::Exposed);
        let passed_on = if is_wanted { Use::Exposed } else { Use::Read };
        match &expr.kind {
            &ExprKind::Variable(variable) => self.mentions.push(Mention { variable, at: expr.at, how }),
            ExprKind::Operator(operator, operands) => {
                let [first, rest] = match operator {
                    Builtin::Assign => [Use::Assigned, Use::Read],
                    Builtin::IsNull | Builtin::IsNotNull if !is_wanted => [Use::Tested; 2],
                    // These give a variable only if their operand is already something other than null.
                    Builtin::Subscript | Builtin::Bang | Builtin::Random => [Use::Read; 2],
                    _ if operator.row().takes_variables() => [Use::Exposed; 2],
                    _ => [Use::Read; 2],
                };
                for (index, operand) in operands.iter().enumerate() {
                    self.visit(operand, if index == 0 { first } else { rest });
                }
            }
            ExprKind::Augmented(_, parts) => {
                self.visit(&parts[0], Use::Exposed);
                self.visit(&parts[1], Use::Read);
            }
            ExprKind::Call(parts) => {
                let passed = match callable(self.program, &parts[0]) {
                    Some(Callable::Builtin(Builtin::Type | Builtin::Proc)) => Use::Tested,
                    Some(Callable::Builtin(builtin)) if builtin.row().takes_variables() => Use::Exposed,
                    Some(_) => Use::Read,
                    None => Use::Exposed,
                };
                self.visit(&parts[0], Use::Called(expr.at));
                parts[1..].iter().for_each(|argument| self.visit(argument, passed));
            }
            ExprKind::Apply(parts) => {
                self.visit(&parts[0], Use::Called(expr.at));
                self.visit(&parts[1], Use::Read);
            }
            ExprKind::Return(result) if matches!(result.kind, ExprKind::Variable(Variable::Local(_))) => {
                self.visit(result, Use::Read)
            }
            ExprKind::Field(..)
            | ExprKind::Section(..)
            | ExprKind::List(_)
            | ExprKind::Not(_)
            | ExprKind::While { .. }
            | ExprKind::Until { .. }
            | ExprKind::Every { .. }
            | ExprKind::Repeat(_) => expr.for_each_child(|part| self.visit(part, Use::Read)),
            ExprKind::Conjunction(_)
            | ExprKind::Compound(_)
            | ExprKind::Alternation(_)
            | ExprKind::RepeatedAlternation(_)
            | ExprKind::Limit(_)
            | ExprKind::Scan(_)
            | ExprKind::If { .. }
            | ExprKind::Case { .. } => expr.for_each_child(|part| self.visit(part, passed_on)),
            _ => expr.for_each_child(|part| self.visit(part, Use::Exposed)),
        }
    }
}
