//! The names that one procedure or record declares for itself.

use crate::syntax::declarations::{Declaration, Name, ProcedureDeclaration, Unit};
use crate::syntax::diagnostic::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn declared(procedure: &ProcedureDeclaration) -> impl Iterator<Item = &Name> {
    procedure.parameters.iter().chain(&procedure.locals).chain(&procedure.statics)
}

/// The names that a procedure uses without declaring them, in order of first use.
pub fn undeclared(procedure: &ProcedureDeclaration) -> impl Iterator<Item = &str> {
    let declared: FxHashSet<&str> = declared(procedure).map(|name| name.text.as_str()).collect();
    procedure.mentions.iter().map(|name| name.text.as_str()).filter(move |name| !declared.contains(name))
}

/// Brings `mentions` up to date with statements that the compiler has added.
pub fn note_mentions(procedure: &mut ProcedureDeclaration) {
    let mut known: FxHashSet<&str> = procedure.mentions.iter().map(|name| name.text.as_str()).collect();
    let mut added = Vec::new();
    for statement in procedure.statements() {
        statement.walk(&mut |part| {
            added.extend(part.as_name().filter(|name| known.insert(name)).map(String::from))
        });
    }
    let span = procedure.name.span;
    procedure.mentions.extend(added.into_iter().map(|text| Name { text, span }));
}

pub fn check_declarations(units: &[Unit], diagnostics: &mut Vec<Diagnostic>) {
    for declaration in units.iter().flat_map(|unit| &unit.declarations) {
        match declaration {
            Declaration::Global(_) => {}
            Declaration::Record(record) => {
                check_distinct(&record.name, record.fields.iter().collect(), diagnostics)
            }
            Declaration::Procedure(procedure) => check_procedure(procedure, diagnostics),
        }
    }
}

pub fn check_procedure(procedure: &ProcedureDeclaration, diagnostics: &mut Vec<Diagnostic>) {
    check_distinct(&procedure.name, declared(procedure).collect(), diagnostics);
}

pub fn check_distinct(owner: &Name, mut names: Vec<&Name>, diagnostics: &mut Vec<Diagnostic>) {
    names.sort_by_key(|name| name.span);
    let mut seen = FxHashMap::default();
    for name in names {
        if let Some(earlier) = seen.insert(&name.text, name.span) {
            let title = format!("`{}` is declared twice in `{}`", name.text, owner.text);
            let error = Diagnostic::error(title).label(name.span, "declared again here");
            diagnostics.push(error.label(earlier, "already declared here"));
        }
    }
}
