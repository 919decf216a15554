//! The program's global names: their order, their conflicts, and which of them are kept.

use super::locals::undeclared;
use crate::syntax::declarations::{Declaration, Unit};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Span;
use iconlift_abi::builtins::Form;
use iconlift_abi::{Builtin, Dialect};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub enum Meaning {
    Variable,
    Procedure(Span),
    Record(Span),
    Function(Builtin),
}

#[derive(Default)]
pub struct Globals {
    pub entries: Vec<(String, Meaning)>,
    indices: FxHashMap<String, u32>,
}

impl Globals {
    /// Icon's order is `main`; each unit's records, then its other names; then functions as they are first used.
    pub fn declare(units: &[Unit], dialect: Dialect, diagnostics: &mut Vec<Diagnostic>) -> Globals {
        let mut globals = Globals::default();
        globals.entry("main");
        for unit in units {
            for declaration in &unit.declarations {
                if let Declaration::Record(record) = declaration {
                    globals.entry(&record.name.text);
                }
            }
            diagnostics
                .extend(unit.declarations.iter().filter_map(|declaration| globals.define(declaration).err()));
        }
        for name in units.iter().flat_map(Unit::procedures).flat_map(undeclared) {
            if globals.index(name).is_none()
                && let Some(function) = Builtin::named(Form::Function, name, dialect)
            {
                *globals.entry(name) = Meaning::Function(function);
            }
        }
        globals
    }

    pub fn index(&self, name: &str) -> Option<u32> {
        self.indices.get(name).copied()
    }

    fn entry(&mut self, name: &str) -> &mut Meaning {
        let index = *self.indices.entry(name.to_owned()).or_insert_with(|| {
            self.entries.push((name.to_owned(), Meaning::Variable));
            self.entries.len() as u32 - 1
        });
        &mut self.entries[index as usize].1
    }

    /// A `global` declaration may repeat any other.
    fn define(&mut self, declaration: &Declaration) -> Result<(), Diagnostic> {
        let name = declaration.name();
        let meaning = self.entry(&name.text);
        let (first, role) = match (declaration, *meaning) {
            (Declaration::Global(_), _) => return Ok(()),
            (_, Meaning::Procedure(first)) => (first, "procedure"),
            (_, Meaning::Record(first)) => (first, "record"),
            (Declaration::Record(_), _) => {
                *meaning = Meaning::Record(name.span);
                return Ok(());
            }
            (Declaration::Procedure(_), _) => {
                *meaning = Meaning::Procedure(name.span);
                return Ok(());
            }
        };
        Err(Diagnostic::error(format!("`{}` is declared twice", name.text))
            .label(name.span, "declared again here")
            .label(first, format!("first declared here, as a {role}")))
    }

    pub fn add(&mut self, name: &str, meaning: Meaning) {
        *self.entry(name) = meaning;
    }

    /// Programs can see the effect, through string invocation, `proc`, `variable` and `display`.
    pub fn retain(&mut self, reached: &FxHashSet<String>) {
        self.entries.retain(|(name, _)| reached.contains(name));
        self.indices = self.entries.iter().map(|(name, _)| name.clone()).zip(0..).collect();
    }

    /// An Icon program's undeclared `max` is a local, but under Unicon it is the function, shared by every call.
    pub fn warn_of_assignments(
        &self,
        units: &[Unit],
        unsupported: &FxHashSet<String>,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let is_only_unicon = |name: &str| match self.index(name).map(|index| self.entries[index as usize].1) {
            Some(Meaning::Function(_)) => Builtin::named(Form::Function, name, Dialect::Icon).is_none(),
            _ => unsupported.contains(name),
        };
        for procedure in
            units.iter().flat_map(Unit::procedures).filter(|body| self.index(&body.name.text).is_some())
        {
            let mut suspects: FxHashSet<&str> =
                undeclared(procedure).filter(|name| is_only_unicon(name)).collect();
            for name in procedure.assigned.iter().filter(|name| suspects.remove(name.text.as_str())) {
                let text = &name.text;
                let warning =
                    Diagnostic::warning(format!("assignment to Unicon's built-in function `{text}`"))
                        .label(name.span, "this is a global, and it does not start as null")
                        .hint(format!("declare `local {text}`, or compile an Icon program with `--icon`"));
                diagnostics.push(warning);
            }
        }
    }
}
