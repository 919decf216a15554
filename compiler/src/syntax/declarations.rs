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
    /// `program` turns these into declarations.
    pub classes: Vec<ClassDeclaration>,
    pub package: Option<Name>,
    pub imports: Vec<Name>,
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
    /// Set if the records are a class's objects.
    pub class: Option<ClassMembers>,
}

#[derive(Debug)]
pub struct ClassMembers {
    /// The class, whose name is its constructor's.
    pub name: String,
    /// Each method's name and its procedure's, the inherited ones too.
    pub methods: Vec<(String, String)>,
    /// Its own name, and those of its superclasses, direct or not.
    pub lineage: Vec<String>,
}

#[derive(Debug)]
pub struct ClassDeclaration {
    pub name: Name,
    pub parents: Vec<Name>,
    pub fields: Vec<Field>,
    /// The field that `[]` follows.
    pub collector: Option<usize>,
    /// Without the parameter `self`. Any `initially` is last.
    pub methods: Vec<ProcedureDeclaration>,
    pub construction: Construction,
    pub at: Location,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub default: Option<Expr>,
}

/// Where a class's own text sends its constructor's arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Construction {
    /// It has no `initially` section. A method of that name holds only the initialisers of its `local` fields.
    Inherited,
    FromFields,
    /// Its `initially` section has parentheses.
    FromParameters,
}

#[derive(Debug)]
pub struct ProcedureDeclaration {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub variadic: bool,
    pub locals: Vec<Name>,
    pub statics: Vec<Name>,
    /// Each identifier that the body uses, in order of first use. The tree loses that order around `default`.
    pub mentions: Vec<Name>,
    /// The identifiers that stand to the left of an assignment.
    pub assigned: Vec<Name>,
    /// Whether it keeps Icon's meaning, whatever the dialect of the program.
    pub is_icon: bool,
    pub initial: Option<Expr>,
    pub body: Vec<Expr>,
    pub at: Location,
    pub end: Location,
}

impl ProcedureDeclaration {
    /// One with no parameters and no body.
    pub fn new(name: Name, at: Location) -> ProcedureDeclaration {
        let (parameters, locals, statics, mentions, assigned, body) = Default::default();
        let (variadic, is_icon, initial, end) = (false, false, None, at);
        ProcedureDeclaration {
            name,
            parameters,
            variadic,
            locals,
            statics,
            mentions,
            assigned,
            is_icon,
            initial,
            body,
            at,
            end,
        }
    }

    pub fn statements(&self) -> impl Iterator<Item = &Expr> {
        self.initial.iter().chain(&self.body)
    }

    pub fn statements_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.initial.iter_mut().chain(&mut self.body)
    }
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

    pub fn procedures_mut(&mut self) -> impl Iterator<Item = &mut ProcedureDeclaration> {
        self.declarations.iter_mut().filter_map(|declaration| match declaration {
            Declaration::Procedure(procedure) => Some(&mut **procedure),
            _ => None,
        })
    }

    pub fn records(&self) -> impl Iterator<Item = &RecordDeclaration> {
        self.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Record(record) => Some(record),
            _ => None,
        })
    }

    pub fn has_main(&self) -> bool {
        self.package.is_none() && self.procedures().any(|procedure| procedure.name.text == "main")
    }
}
