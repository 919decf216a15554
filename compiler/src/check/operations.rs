//! Reports the expressions that raise an error whenever they are evaluated.

use super::paths::{Faults, faults};
use super::{Files, Findings, names, uses};
use crate::pipeline;
use crate::program::{Procedure, Program};
use crate::syntax::tree::{Augment, Expr, ExprKind, Location};
use iconlift_abi::Builtin;

/// Inference stops at an error, so each round can only uncover what the last one's errors hid.
const MOST_ROUNDS: usize = 20;

pub fn check(mut program: Program, files: &Files, findings: &mut Findings) {
    let own: Vec<usize> =
        (0..program.procedures.len()).filter(|&index| files.hold(&program.procedures[index])).collect();
    // A function that iconlift lacks is no fault of the program, and must not make its result seem null.
    for procedure in &mut program.procedures {
        uses::rewrite(procedure, |expr| {
            if let ExprKind::Operator(Builtin::Unsupported, _) = expr.kind {
                forgive(expr);
            }
        });
    }
    for _ in 0..MOST_ROUNDS {
        for &index in &own {
            uses::rewrite(&mut program.procedures[index], |expr| {
                if findings.has_error(expr.at) {
                    forgive(expr);
                }
            });
        }
        let Some((module, typing)) = pipeline::analyze(&program, Default::default()) else { return };
        let before = findings.0.len();
        report(&program, &faults(&program, &module, &typing, files), files, findings);
        if findings.0.len() == before {
            break;
        }
    }
}

pub fn report(program: &Program, faults: &Faults, files: &Files, findings: &mut Findings) {
    for procedure in program.procedures.iter().filter(|procedure| !faults.is_empty() && files.hold(procedure))
    {
        uses::walk(procedure, |part| {
            if let Some(reason) = faults.get(&part.at)
                && let Some((at, subject)) = subject(program, procedure, part)
            {
                findings
                    .add(part.at, files.error(at, format!("{subject} always raises an error here"), reason));
            }
        });
    }
}

/// What to point at, and what to call it.
fn subject(program: &Program, procedure: &Procedure, expr: &Expr) -> Option<(Location, String)> {
    let name = match &expr.kind {
        ExprKind::Call(parts) if let ExprKind::Variable(variable) = parts[0].kind => {
            return Some((
                parts[0].at,
                format!("the call of `{}`", names::name_of(program, procedure, variable)),
            ));
        }
        ExprKind::Call(_) | ExprKind::Apply(_) => "the call".into(),
        ExprKind::Operator(Builtin::Subscript, _) => "the subscript".into(),
        ExprKind::Operator(Builtin::ToBy, _) => "`to`".into(),
        ExprKind::Operator(operator, _) => format!("`{}`", operator.row().name),
        ExprKind::Augmented(Augment::Operator(operator), _) => format!("`{}:=`", operator.row().name),
        ExprKind::Section(..) => "the section".into(),
        ExprKind::Field(_, field) => format!("`.{field}`"),
        ExprKind::Scan(_) | ExprKind::Augmented(Augment::Scan, _) => "scanning".into(),
        ExprKind::Limit(_) => "the limitation".into(),
        _ => return None,
    };
    Some((expr.at, name))
}

/// Replaces a faulty operation with one that evaluates the same operands, and gives a variable of unknown value.
fn forgive(expr: &mut Expr) {
    let node = |kind| Expr { kind, at: Location::default() };
    let unknown = node(ExprKind::List(vec![node(ExprKind::Keyword(Builtin::KeywordErrorvalue))]));
    let unknown = node(ExprKind::Operator(Builtin::Subscript, vec![unknown, node(ExprKind::Integer(1))]));
    let mut parts = Vec::new();
    expr.for_each_child(|part| parts.push(part.clone()));
    let result = match &expr.kind {
        ExprKind::Augmented(_, operands) => {
            parts.remove(0);
            node(ExprKind::Operator(Builtin::Assign, vec![operands[0].clone(), unknown]))
        }
        _ => unknown,
    };
    parts.push(result);
    if parts.len() > 1 {
        *expr = node(ExprKind::Conjunction(parts));
    }
}
