//! What the parser makes of one source file.

use super::source::Span;
use super::tree::{Expr, Location};

/// A name where it is declared.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Unit {
    /// In source order.
    pub declarations: Vec<Declaration>,
    pub links: Vec<Name>,
    /// The procedures that `invocable` names.
    pub invocable: Vec<String>,
    pub all_invocable: bool,
}

#[derive(Debug)]
pub enum Declaration {
    Global(Name),
    Record(RecordDeclaration),
    Procedure(Box<ProcedureDeclaration>),
}

#[derive(Debug)]
pub struct RecordDeclaration {
    pub name: Name,
    pub fields: Vec<Name>,
}

#[derive(Debug)]
pub struct ProcedureDeclaration {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub variadic: bool,
    pub locals: Vec<Name>,
    pub statics: Vec<Name>,
    /// Each identifier that the body uses, in order of first use. The tree loses that order around `default`.
    pub mentions: Vec<String>,
    pub initial: Option<Expr>,
    pub body: Vec<Expr>,
    pub at: Location,
    pub end: Location,
}

impl Declaration {
    pub fn name(&self) -> &Name {
        match self {
            Declaration::Global(name) => name,
            Declaration::Record(record) => &record.name,
            Declaration::Procedure(procedure) => &procedure.name,
        }
    }
}

impl Unit {
    pub fn procedures(&self) -> impl Iterator<Item = &ProcedureDeclaration> {
        self.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Procedure(procedure) => Some(&**procedure),
            _ => None,
        })
    }

    pub fn has_main(&self) -> bool {
        self.procedures().any(|procedure| procedure.name.text == "main")
    }
}
