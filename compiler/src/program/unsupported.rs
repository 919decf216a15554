//! Stand-ins for Unicon's functions that are not implemented, and hiding Unicon's functions from Icon's modules.

use super::locals::undeclared;
use crate::syntax::declarations::{Declaration, Name, ProcedureDeclaration, Unit};
use crate::syntax::tree::{Expr, ExprKind};
use iconlift_abi::builtins::{Form, unimplemented_names};
use iconlift_abi::{Builtin, Dialect};
use rustc_hash::FxHashSet;

/// In a procedure that keeps Icon's meaning, the name of one of Unicon's own functions is an undeclared local.
pub fn hide_from_icon(units: &mut [Unit]) {
    let names =
        units.iter().flat_map(|unit| &unit.declarations).map(|declaration| declaration.name().text.clone());
    let declared: FxHashSet<String> = names.collect();
    // The graphics functions, whose names are capitalised, are Icon's too.
    let missing: FxHashSet<&str> =
        unimplemented_names().filter(|name| name.starts_with(char::is_lowercase)).collect();
    let is_hidden = |name: &&str| {
        let is_in = |dialect| Builtin::named(Form::Function, name, dialect).is_some();
        !declared.contains(*name)
            && !is_in(Dialect::Icon)
            && (missing.contains(name) || is_in(Dialect::Unicon))
    };
    for procedure in units.iter_mut().flat_map(Unit::procedures_mut).filter(|procedure| procedure.is_icon) {
        let local = |name: &str| Name { text: name.to_owned(), span: procedure.name.span };
        let hidden: Vec<Name> = undeclared(procedure).filter(is_hidden).map(local).collect();
        procedure.locals.extend(hidden);
    }
}

/// Declares a procedure for each that the program names, and gives their names.
pub fn declare(units: &mut [Unit]) -> FxHashSet<String> {
    let mut missing: FxHashSet<&str> = unimplemented_names().collect();
    for declaration in units.iter().flat_map(|unit| &unit.declarations) {
        missing.remove(declaration.name().text.as_str());
    }
    let procedures = units.iter().flat_map(Unit::procedures);
    let assigned: FxHashSet<String> =
        procedures.flat_map(|body| &body.assigned).map(|name| name.text.clone()).collect();
    let mut found = FxHashSet::default();
    for unit in units {
        let mut stand_ins = Vec::new();
        for procedure in unit.procedures_mut() {
            let mut used: Vec<String> =
                undeclared(procedure).filter(|name| missing.contains(name)).map(String::from).collect();
            for name in used.iter().filter(|&name| found.insert(name.clone())) {
                let (name, at) = (Name { text: name.clone(), span: procedure.name.span }, procedure.at);
                let body = vec![at.apply(Builtin::Unsupported, [at.string(name.text.as_str())])];
                stand_ins.push(ProcedureDeclaration { body, ..ProcedureDeclaration::new(name, at) });
            }
            used.retain(|name| !assigned.contains(name));
            if !used.is_empty() {
                procedure.statements_mut().for_each(|statement| raise_in_place(statement, &used));
            }
        }
        unit.declarations
            .extend(stand_ins.into_iter().map(|procedure| Declaration::Procedure(Box::new(procedure))));
    }
    found
}

/// So that the error names the line of the call.
fn raise_in_place(expr: &mut Expr, names: &[String]) {
    expr.for_each_child_mut(|child| raise_in_place(child, names));
    let at = expr.at;
    if let ExprKind::Call(parts) = &mut expr.kind
        && let Some(name) = names.iter().find(|name| parts[0].as_name() == Some(name))
    {
        parts[0].kind = ExprKind::Null;
        parts.push(at.apply(Builtin::Unsupported, [at.string(name.as_str())]));
        expr.kind = ExprKind::Conjunction(std::mem::take(parts));
    }
}
