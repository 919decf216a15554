//! What linking produces. As in Icon, it holds only what `main` or an `invocable` declaration can reach.

use super::spelling::Spellings;
use crate::syntax::tree::{Augment, Expr, ExprKind, Location};
use iconlift_abi::program::Form;
use iconlift_abi::{Builtin, Dialect};
use rustc_hash::FxHashSet;

#[derive(Clone, Debug)]
pub struct Program {
    pub dialect: Dialect,
    /// The names that `Location::file` indexes, as `&file` and error messages show them.
    pub files: Vec<String>,
    /// Where a debugger finds each of `files`. The driver fills it in when line tables are wanted.
    pub source_paths: Vec<std::path::PathBuf>,
    /// In the order Icon's linker gives. A function has a global if the program names it.
    pub globals: Vec<Global>,
    pub procedures: Vec<Procedure>,
    pub records: Vec<Record>,
    /// The global named `main`, if the program has one.
    pub main: Option<u32>,
    /// The procedures that run before `main`.
    pub initialisers: Vec<u32>,
    /// What `ExprKind::Send` indexes.
    pub dispatches: Vec<Dispatch>,
    /// The operators that a class has a method for, each with its dispatch.
    pub overloads: Vec<(Builtin, u32)>,
    /// See `iconlift_abi::program::Program::class_outlines`.
    pub class_outlines: String,
    pub spellings: Spellings,
    /// The fields of the records that linking has left out, and the names that such procedures use.
    pub left_out: FxHashSet<String>,
    /// The names of those records and procedures.
    pub unused: Vec<String>,
    pub surroundings: Surroundings,
}

/// What the driver decides about how a program runs.
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    pub form: Form,
    pub processor: iconlift_abi::processor::Processor,
    /// See `iconlift_abi::program::Host`.
    pub runtime: String,
    pub compiler: std::path::PathBuf,
    pub hash_order: bool,
    pub overloads_operators: bool,
    pub installation: Option<super::library::Installation>,
}

impl Program {
    pub fn is_loadable(&self) -> bool {
        self.surroundings.form == Form::Loadable
    }

    pub fn may_name_hidden_fields(&self) -> bool {
        ["__s", "__m", "fieldnames", "membernames"].into_iter().any(|name| self.spellings.spell(name))
    }

    pub fn overload_of(&self, operator: Builtin) -> Option<u32> {
        self.overloads.iter().find(|overload| overload.0 == operator).map(|overload| overload.1)
    }

    /// The methods that an expression's own operator may call in its place.
    pub fn overloading(&self, expr: &Expr) -> &[Target] {
        let operator = match expr.kind {
            ExprKind::Operator(operator, _) | ExprKind::Augmented(Augment::Operator(operator), _) => operator,
            ExprKind::Section(..) => Builtin::Section,
            ExprKind::Case { .. } => Builtin::Same,
            ExprKind::Match { ref operands, .. } if operands.len() == 1 => Builtin::TabMatch,
            _ => return &[],
        };
        self.overload_of(operator).map_or(&[], |dispatch| &self.dispatches[dispatch as usize].targets)
    }

    /// The procedure that the global `main` starts as.
    pub fn main_procedure(&self) -> Option<u32> {
        match self.globals[self.main? as usize].initial? {
            Callable::Procedure(main) => Some(main),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    /// `None` for null.
    pub initial: Option<Callable>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Callable {
    Procedure(u32),
    Constructor(u32),
    Builtin(Builtin),
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    /// Parameters, then declared and implicit locals in the order that `display` shows them.
    pub locals: Vec<String>,
    pub parameter_count: usize,
    /// How many of `locals` are parameters or declared.
    pub declared_count: usize,
    /// Whether the last parameter collects the remaining arguments.
    pub variadic: bool,
    pub statics: Vec<String>,
    /// Whether it keeps Icon's meaning, whatever the dialect of the program.
    pub is_icon: bool,
    pub initial: Option<Expr>,
    pub body: Vec<Expr>,
    pub at: Location,
    /// Where `end` stands.
    pub end: Location,
}

#[derive(Clone, Debug)]
pub struct Record {
    pub name: String,
    pub fields: Vec<String>,
    /// Whether its records are objects.
    pub is_class: bool,
}

impl Record {
    /// How many of its constructor's parameters stand for fields that take no room.
    pub fn hidden_count(&self) -> usize {
        if self.is_class { 2 } else { 0 }
    }

    pub fn parameter_count(&self) -> usize {
        self.hidden_count() + self.fields.len()
    }
}

/// The implementations of the methods of one name. There is at least one.
#[derive(Clone, Debug)]
pub struct Dispatch {
    pub name: String,
    pub targets: Vec<Target>,
    /// Whether a field of that name comes before a method.
    pub fields_hide: bool,
    /// Whether some declared record has a field of that name, whose value is then called instead.
    pub is_also_field: bool,
    /// Whether some record has one, if only a class's table of methods.
    pub is_in_table: bool,
}

#[derive(Clone, Debug)]
pub struct Target {
    pub procedure: u32,
    /// The record types of the classes that have it, in order.
    pub records: Vec<u32>,
}

impl Dispatch {
    /// The index of a record type's target, or the number of targets if it has none.
    pub fn choice(&self, record: u32) -> u32 {
        let found = self.targets.iter().position(|target| target.records.binary_search(&record).is_ok());
        found.unwrap_or(self.targets.len()) as u32
    }
}
