//! Whole-program, flow-sensitive inference of types and integer ranges.
//!
//! It runs over SSA with a worklist, and reaches only the blocks that the types allow. Each expression that makes
//! a structure has its own element types, as in iconc.

mod builtins;
mod describe;
mod events;
mod methods;
mod outside;
pub mod range;
pub mod safety;
mod solver;
mod structures;
mod threads;
mod transfer;
mod types;
mod unicon;

pub use transfer::takes_variables;
pub use types::{Origin, Type};

use crate::ir::{Function, FunctionId, Module};
use crate::program::{Callable, Program};
use iconlift_abi::Kinds;
use std::collections::BTreeSet;
use types::Origins;

/// In loads and stores of cells.
const FIXED_BUDGET: usize = 8_000_000;
const BUDGET_PER_INSTRUCTION: usize = 20;

/// What is known of one function.
#[derive(Clone)]
pub struct Facts {
    pub reached: bool,
    /// Whether it is called through a procedure value.
    pub entered: bool,
    pub result: Type,
    pub may_fail: bool,
    /// By value. A value that is never computed has the type `NEVER`.
    pub types: Vec<Type>,
    /// By value: whether the `Try` that defines it can fail.
    pub failures: Vec<bool>,
}

impl Facts {
    fn uniform(function: &Function, ty: Type, possible: bool) -> Facts {
        let count = function.value_count as usize;
        let mut types = vec![ty; count];
        types[0] = Type::NEVER;
        Facts {
            reached: possible,
            entered: possible,
            result: ty,
            may_fail: possible,
            types,
            failures: vec![possible; count],
        }
    }
}

pub struct Typing {
    pub functions: Vec<Facts>,
    /// `None` if nothing was inferred.
    origins: Option<Origins>,
    /// By origin: the kinds of value that such a list, set or table holds.
    contents: Vec<Kinds>,
}

/// As much of a type as changes the code that handles it: its kinds, those of its contents, and its procedures.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outline(u32, u32, Vec<Callable>);

pub fn infer(program: &Program, module: &Module) -> Typing {
    infer_within(program, module, usize::MAX).expect("there is no limit")
}

/// `None` where it would take too long. That happens when string invocation can reach a whole class library, and
/// then nearly every value may be anything, so little is lost.
pub fn infer_if_affordable(program: &Program, module: &Module) -> Option<Typing> {
    let size: usize = module.functions.iter().map(Function::size).sum();
    infer_within(program, module, FIXED_BUDGET + BUDGET_PER_INSTRUCTION * size)
}

fn infer_within(program: &Program, module: &Module, budget: usize) -> Option<Typing> {
    let (functions, origins, contents) = solver::Solver::new(program, module).solve(budget)?;
    Some(Typing { functions, origins: Some(origins), contents })
}

impl Typing {
    /// The typing that assumes nothing.
    pub fn unknown(module: &Module) -> Typing {
        let facts = |function| Facts::uniform(function, Type::of(Kinds::ANY), true);
        Typing {
            functions: module.functions.iter().map(facts).collect(),
            origins: None,
            contents: Vec::new(),
        }
    }

    pub fn is_inferred(&self) -> bool {
        self.origins.is_some()
    }

    pub fn origins(&self, ty: Type) -> Option<impl Iterator<Item = Origin>> {
        Some(self.origins.as_ref()?.of(ty))
    }

    /// The record types among a type's values, or `None` for any.
    pub fn records(&self, ty: Type) -> Option<BTreeSet<u32>> {
        let record = |origin| if let Origin::Record(record, _) = origin { Some(record) } else { None };
        let is_open = self.origins(ty)?.any(|origin| origin == Origin::MadeRecord);
        self.origins(ty).filter(|_| !is_open).map(|origins| origins.filter_map(record).collect())
    }

    pub fn callables(&self, ty: Type) -> Option<Vec<Callable>> {
        let callable = |origin| if let Origin::Callable(callable) = origin { Some(callable) } else { None };
        Some(self.origins(ty)?.filter_map(callable).collect())
    }

    pub fn outline(&self, ty: Type) -> Outline {
        let coarse = |kinds: Kinds| {
            let whole = |all, family| if kinds.overlaps(family) { all | family } else { all };
            [Kinds::INTEGER, Kinds::STRING].into_iter().fold(kinds - Kinds::NULL, whole).0
        };
        let members = self.origins.as_ref().map(|origins| origins.members(ty.origins)).unwrap_or_default();
        let held = members.iter().fold(Kinds::NONE, |all, &origin| all | self.contents[origin as usize]);
        Outline(coarse(ty.kinds), coarse(held), self.callables(ty).unwrap_or_default())
    }
}

impl std::ops::Index<FunctionId> for Typing {
    type Output = Facts;
    fn index(&self, id: FunctionId) -> &Facts {
        &self.functions[id.index()]
    }
}
