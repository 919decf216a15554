//! The names that one procedure or record declares for itself.

use crate::syntax::declarations::{Declaration, Name, ProcedureDeclaration, Unit};
use crate::syntax::diagnostic::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

fn declared(procedure: &ProcedureDeclaration) -> impl Iterator<Item = &Name> {
    procedure.parameters.iter().chain(&procedure.locals).chain(&procedure.statics)
}

/// The names that a procedure uses without declaring them, in order of first use.
pub fn undeclared(procedure: &ProcedureDeclaration) -> impl Iterator<Item = &str> {
    let declared: FxHashSet<&str> = declared(procedure).map(|name| name.text.as_str()).collect();
    procedure.mentions.iter().map(String::as_str).filter(move |name| !declared.contains(name))
}

pub fn check_declarations(units: &[Unit], diagnostics: &mut Vec<Diagnostic>) {
    for declaration in units.iter().flat_map(|unit| &unit.declarations) {
        let mut names: Vec<&Name> = match declaration {
            Declaration::Global(_) => continue,
            Declaration::Record(record) => record.fields.iter().collect(),
            Declaration::Procedure(procedure) => declared(procedure).collect(),
        };
        names.sort_by_key(|name| name.span);
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(earlier) = seen.insert(&name.text, name.span) {
                let title = format!("`{}` is declared twice in `{}`", name.text, declaration.name().text);
                let error = Diagnostic::error(title).label(name.span, "declared again here");
                diagnostics.push(error.label(earlier, "already declared here"));
            }
        }
    }
}
