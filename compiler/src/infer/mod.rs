//! Whole-program, flow-sensitive inference of types and integer ranges.
//!
//! It runs over SSA with a worklist, and reaches only the blocks that the types allow. Each expression that makes
//! a structure has its own element types, as in iconc.

mod builtins;
mod calls;
mod describe;
mod disturbance;
mod escape;
mod events;
mod methods;
mod open;
mod outside;
pub mod range;
mod resumption;
pub mod safety;
mod solver;
mod structures;
mod threads;
mod transfer;
mod types;
mod unicon;

pub use calls::takes_variables;
pub use types::{Origin, Type};

use crate::ir::{Causes, Function, FunctionId, Module, Needs};
use crate::program::{Callable, Program};
use iconlift_abi::Kinds;
use std::collections::BTreeSet;
use types::Origins;

/// What is known of one function.
#[derive(Clone)]
pub struct Facts {
    pub reached: bool,
    /// Whether it is called through a procedure value.
    pub entered: bool,
    /// Whether all this is from an earlier inference, since when the function has not changed.
    pub is_kept: bool,
    pub result: Type,
    pub may_fail: bool,
    /// By value. A value that is never computed has the type `NEVER`.
    pub types: Vec<Type>,
    /// By value: whether the `Try` that defines it can fail.
    pub failures: Vec<bool>,
}

impl Facts {
    fn unreached(function: &Function) -> Facts {
        Facts::uniform(function, Type::NEVER, false)
    }

    fn uniform(function: &Function, ty: Type, possible: bool) -> Facts {
        let count = function.value_count as usize;
        let mut types = vec![ty; count];
        types[0] = Type::NEVER;
        Facts {
            reached: possible,
            entered: possible,
            is_kept: false,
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
    /// By origin: the elements of such a list or set, or the keys and values of such a table.
    contents: Vec<[Type; 2]>,
    /// Only for a module whose next inference is to go on from this one.
    solution: Option<resumption::Solution>,
    /// Where it found a need that had been guessed.
    pub causes: Causes,
}

/// As much of a type as changes the code that handles it: its kinds, those of its contents, and its procedures.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outline(u32, u32, Vec<Callable>);

/// All that a module is known to need, and where inference found what it was lowered without.
pub struct Shortfall {
    pub needs: Needs,
    pub causes: Causes,
}

/// A module's first inference gives instead any needs that it was lowered without. A later one may be vaguer here and
/// there, but what the first has ruled out cannot happen.
pub fn infer(program: &Program, module: &Module, earlier: Option<Typing>) -> Result<Typing, Shortfall> {
    let is_first = earlier.is_none();
    let solver = match earlier {
        Some(Typing { functions, origins: Some(origins), solution: Some(solution), .. }) => {
            solver::Solver::resumed(program, module, functions, origins, solution)
        }
        _ => solver::Solver::new(program, module),
    };
    solver.solve(is_first)
}

impl Typing {
    /// The typing that assumes nothing.
    pub fn unknown(module: &Module) -> Typing {
        let facts = |function| Facts::uniform(function, Type::of(Kinds::ANY), true);
        Typing {
            functions: module.functions.iter().map(facts).collect(),
            origins: None,
            contents: Vec::new(),
            solution: None,
            causes: Causes::new(),
        }
    }

    /// Frees what only another inference would need.
    pub fn finish(&mut self) {
        self.solution = None;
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
        let is_open =
            self.origins(ty)?.any(|origin| matches!(origin, Origin::MadeRecord | Origin::AnyRecord));
        self.origins(ty).filter(|_| !is_open).map(|origins| origins.filter_map(record).collect())
    }

    /// `None` for any, in which case a call goes to the general entry.
    pub fn callables(&self, ty: Type) -> Option<Vec<Callable>> {
        self.origins.as_ref().filter(|origins| !origins.has(ty, Origin::AnyProcedure))?;
        let callable = |origin| if let Origin::Callable(callable) = origin { Some(callable) } else { None };
        Some(self.origins(ty)?.filter_map(callable).collect())
    }

    pub fn outline(&self, ty: Type) -> Outline {
        let coarse = |kinds: Kinds| {
            let whole = |all, family| if kinds.overlaps(family) { all | family } else { all };
            [Kinds::INTEGER, Kinds::STRING].into_iter().fold(kinds - Kinds::NULL, whole).0
        };
        let members = self.origins.as_ref().map(|origins| origins.members(ty.origins)).unwrap_or_default();
        let held = members
            .iter()
            .flat_map(|&origin| self.contents[origin as usize])
            .fold(Kinds::NONE, |all, held| all | held.kinds);
        Outline(coarse(ty.kinds), coarse(held), self.callables(ty).unwrap_or_default())
    }
}

impl std::ops::Index<FunctionId> for Typing {
    type Output = Facts;
    fn index(&self, id: FunctionId) -> &Facts {
        &self.functions[id.index()]
    }
}
