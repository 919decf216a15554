//! Statements that are legal, but whose form shows that they do not mean what was intended.

use super::{Files, habits};
use crate::program::Program;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::Builtin;

/// Warnings for every compile.
pub fn traps(program: &Program, files: &Files) -> Vec<Diagnostic> {
    let mut finder = Finder { files, warnings: Vec::new() };
    for procedure in program.procedures.iter().filter(|procedure| files.may_hold(procedure.at)) {
        procedure.initial.iter().for_each(|initial| finder.visit(initial, true));
        finder.sequence(&procedure.body, true);
    }
    // A module that is merely linked is not the user's concern.
    finder.warnings.retain(|warning| !warning.labels.is_empty());
    finder.warnings
}

struct Finder<'a> {
    files: &'a Files<'a>,
    warnings: Vec<Diagnostic>,
}

impl Finder<'_> {
    /// `is_discarded` says that neither the result nor the success of the expression is used.
    fn visit(&mut self, expr: &Expr, is_discarded: bool) {
        let is_assignment = matches!(&expr.kind, ExprKind::Operator(Builtin::Equal, operands) if is_mistaken_assignment(operands));
        if !(is_assignment && is_discarded) {
            self.warnings.extend(habits::warning(expr, self.files));
        }
        match &expr.kind {
            ExprKind::Compound(statements) => self.sequence(statements, is_discarded),
            ExprKind::If { condition, then, otherwise } => {
                self.visit(condition, false);
                std::iter::once(then).chain(otherwise).for_each(|branch| self.visit(branch, is_discarded));
            }
            ExprKind::While { condition: control, body }
            | ExprKind::Until { condition: control, body }
            | ExprKind::Every { generator: control, body } => {
                self.visit(control, false);
                body.iter().for_each(|body| self.visit(body, true));
            }
            ExprKind::Repeat(body) => self.visit(body, true),
            _ if is_assignment && is_discarded => {
                let label = "this compares, and nothing depends on the outcome";
                let warning = self.files.warning(expr.at, "`=` is not assignment".into(), label);
                self.warnings.push(warning.hint("write `:=` to assign").replacing("=", ":="));
            }
            _ => expr.for_each_child(|part| self.visit(part, false)),
        }
    }

    fn sequence(&mut self, statements: &[Expr], is_discarded: bool) {
        for (index, statement) in statements.iter().enumerate() {
            let is_discarded = is_discarded || index + 1 < statements.len();
            self.visit(statement, is_discarded);
            let Some(previous) = index.checked_sub(1).map(|index| &statements[index]) else { continue };
            if is_discarded && let Some(at) = idle_prefix(statement).filter(|&at| self.files.starts_line(at))
            {
                let title = "this line does not continue the one before";
                let label = "at the start of a line, this is a prefix operator";
                self.warn(at, title, label, "move the operator to the end of the previous line");
            } else if let ExprKind::Return(result) = &previous.kind
                && matches!(result.kind, ExprKind::Null)
                && !matches!(statement.kind, ExprKind::Null | ExprKind::Fail)
                && statement.at.line > previous.at.line
            {
                let label = "this returns null, and the next line is never evaluated";
                self.warn(
                    previous.at,
                    "`return` ends with its line",
                    label,
                    "begin the result on the same line",
                );
            }
        }
    }

    fn warn(&mut self, at: Location, title: &str, label: &str, hint: &str) {
        self.warnings.push(self.files.warning(at, title.into(), label).hint(hint));
    }
}

fn is_mistaken_assignment(operands: &[Expr]) -> bool {
    matches!(
        operands[0].kind,
        ExprKind::Variable(_) | ExprKind::Field(..) | ExprKind::Operator(Builtin::Subscript, _)
    )
}

/// The prefix operator that begins a statement, if it can have no use there.
fn idle_prefix(statement: &Expr) -> Option<Location> {
    use Builtin::*;
    let (mut first, mut only_computes) = (statement, true);
    loop {
        first = match &first.kind {
            ExprKind::RepeatedAlternation(_) => return Some(first.at).filter(|_| only_computes),
            ExprKind::Operator(Plus | Negate | Size | Dereference, _) => {
                return only_computes.then_some(first.at);
            }
            ExprKind::Operator(Add | Subtract | Multiply | Divide | Remainder | Power, operands)
            | ExprKind::Operator(
                Concatenate | ListConcatenate | Union | Difference | Intersection,
                operands,
            ) => &operands[0],
            // `| a | b` is as idle as `| a`, but `*s > 0 | stop()` is a test.
            ExprKind::Alternation(parts) => {
                only_computes = matches!(parts[0].kind, ExprKind::RepeatedAlternation(_));
                &parts[0]
            }
            _ => return None,
        };
    }
}
