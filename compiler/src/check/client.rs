//! Stands in for every program that might link a module, so that inference assumes nothing of the module's callers.

use super::{Files, names, uses};
use crate::program::{Callable, Procedure, Program};
use crate::syntax::tree::{Expr, ExprKind, Location, Variable};
use iconlift_abi::Builtin;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Does everything to everything. It names no function, since a module may redefine any; strings reach them all.
/// It is analysed but never run. A call follows each store, or inference would see only the last; and each operand is
/// fetched by a call, so that what one operation shows of it says nothing of the others.
pub const CLIENT: &str = "
invocable all
global iconlift_anything
record iconlift_record()

procedure iconlift_client()
   every iconlift_anything := &time | &pi | &date | &cset | &input do iconlift_use()
end

procedure iconlift_any()
   return .iconlift_anything
end

procedure iconlift_use()
   iconlift_anything := case &time of {
      0: [iconlift_any()]
      1: create iconlift_any()
      2: iconlift_any() ! iconlift_any()
      3: (iconlift_any() ! iconlift_any()) := iconlift_any()
      4: iconlift_any() @ iconlift_any()
      5: !iconlift_any()
      6: !iconlift_any() := iconlift_any()
      7: iconlift_any()[iconlift_any()] := iconlift_any()
   }
end
";

fn variable(global: usize) -> Expr {
    Expr { kind: ExprKind::Variable(Variable::Global(global as u32)), at: Location::default() }
}

fn assignment(target: usize, source: usize) -> Expr {
    Expr {
        kind: ExprKind::Operator(Builtin::Assign, vec![variable(target), variable(source)]),
        at: Location::default(),
    }
}

/// Makes the client the main procedure of a program that was linked with it.
pub fn open(program: &mut Program, files: &Files) {
    let global = |name: &str| program.globals.iter().rposition(|global| global.name == name);
    let [anything, record, client] = ["iconlift_anything", "iconlift_record", "iconlift_client"]
        .map(|name| global(name).expect("it is linked"));
    let is_module = program.main.is_none();
    program.main = Some(client as u32);

    let needed = needed(program, files);
    let mut fields = BTreeSet::new();
    for index in 0..program.procedures.len() {
        if needed.contains(&index) {
            let mentions = uses::mentions(program, &program.procedures[index]);
            let asks_types =
                mentions.iter().any(|mention| is_builtin(program, mention.variable, Builtin::Type));
            let procedure = &mut program.procedures[index];
            if is_module {
                expose_undeclared(procedure, &mentions, anything);
            }
            uses::rewrite(procedure, |expr| match &expr.kind {
                ExprKind::Field(_, field) => drop(fields.insert(field.clone())),
                ExprKind::String(text) if asks_types && is_foreign_type(text) => obscure(expr),
                _ => {}
            });
        } else if !program.procedures[index].name.starts_with("iconlift_") {
            // Its use of `variable` or `&error` would blind inference everywhere.
            let procedure = &mut program.procedures[index];
            (procedure.initial, procedure.body) = (None, Vec::new());
        }
    }
    if let Some(Callable::Constructor(record)) = program.globals[record].initial {
        program.records[record as usize].fields = fields.into_iter().collect();
    }

    let mut exchanges = Vec::new();
    for (index, global) in program.globals.iter().enumerate() {
        match global.initial {
            None => exchanges.extend([assignment(anything, index), assignment(index, anything)]),
            Some(Callable::Builtin(_)) => {}
            Some(_) => exchanges.push(assignment(anything, index)),
        }
    }
    if let Some(Callable::Procedure(client)) = program.globals[client].initial
        && let ExprKind::Every { generator, .. } = &mut program.procedures[client as usize].body[0].kind
    {
        exchanges.push((**generator).clone());
        generator.kind = ExprKind::Alternation(exchanges);
    }
}

fn is_builtin(program: &Program, variable: Variable, builtin: Builtin) -> bool {
    matches!(variable, Variable::Global(global) if program.globals[global as usize].initial == Some(Callable::Builtin(builtin)))
}

/// The procedures of the files, and those that they name in turn.
fn needed(program: &Program, files: &Files) -> FxHashSet<usize> {
    let mut pending: Vec<usize> =
        (0..program.procedures.len()).filter(|&index| files.hold(&program.procedures[index])).collect();
    let mut needed = FxHashSet::default();
    while let Some(index) = pending.pop() {
        if !needed.insert(index) {
            continue;
        }
        uses::walk(&program.procedures[index], |part| {
            if let Some(Callable::Procedure(callee)) = uses::callable(program, part) {
                pending.push(callee as usize);
            }
        });
    }
    needed
}

/// An undeclared name that a procedure does not plainly assign may be one of the client's globals.
fn expose_undeclared(procedure: &mut Procedure, mentions: &[uses::Mention], anything: usize) {
    let undeclared = mentions.iter().filter(|mention| names::is_undeclared(procedure, mention.variable));
    let mut foreign: FxHashSet<Variable> = undeclared.map(|mention| mention.variable).collect();
    for mention in mentions.iter().filter(|mention| mention.how == uses::Use::Assigned) {
        foreign.remove(&mention.variable);
    }
    uses::rewrite(procedure, |expr| {
        if matches!(expr.kind, ExprKind::Variable(own) if foreign.contains(&own)) {
            expr.kind = variable(anything).kind;
        }
    });
}

/// Whether a string might be the name of one of the client's record types.
fn is_foreign_type(text: &[u8]) -> bool {
    const OWN: [&str; 10] =
        ["null", "integer", "real", "string", "cset", "file", "procedure", "list", "set", "table"];
    text.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !OWN.iter().any(|own| own.as_bytes() == text)
}

/// Hides a literal's text from inference.
fn obscure(literal: &mut Expr) {
    let empty = Expr { kind: ExprKind::String(Vec::new()), at: literal.at };
    literal.kind = ExprKind::Operator(Builtin::Concatenate, vec![literal.clone(), empty]);
}
