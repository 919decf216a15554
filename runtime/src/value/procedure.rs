//! Procedures, functions, operators and record constructors, as the compiler describes them.

use std::cell::Cell;

use iconlift_abi::Builtin;
use iconlift_abi::program::{self as abi, ProcedureKind, Program};

use super::Value;
use crate::program;
use crate::program::site::Site;
use crate::value::globals;

#[derive(Clone, Copy)]
pub struct Procedure(&'static abi::Procedure);

impl PartialEq for Procedure {
    fn eq(&self, other: &Procedure) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Procedure {
    /// For a procedure that is made at run time, and so has no entries. A negative arity is for any number.
    pub fn describe(kind: ProcedureKind, name: &[u8], arity: i64) -> abi::Procedure {
        abi::Procedure {
            entries: [0; 4],
            takes_variables: 0,
            kind,
            name: program::table(name.to_vec()),
            arity,
            parameter_count: arity.max(0) as usize,
            local_names: program::table(Vec::new()),
            static_names: program::table(Vec::new()),
            number: 0,
        }
    }

    /// # Safety
    /// A procedure's description, which never changes and lasts for ever, must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Procedure {
        // SAFETY: the caller's promise.
        Procedure(unsafe { &*(address as *const abi::Procedure) })
    }

    pub fn around(site: Site) -> Procedure {
        Procedure(site.procedure())
    }

    pub fn numbered(index: u32) -> Procedure {
        Procedure(&program::items(&program::get().procedures)[index as usize])
    }

    pub fn all_of(program: &'static Program) -> impl Iterator<Item = Procedure> {
        program::items(&program.procedures).iter().map(Procedure)
    }

    /// `None` for one that was made at run time.
    pub fn program(self) -> Option<&'static Program> {
        program::all().find(|program| program::items(&program.procedures).element_offset(self.0).is_some())
    }

    pub fn first_site(self) -> Option<Site> {
        Site::first_in(self.program()?, self.0)
    }

    pub fn builtin(self) -> Option<Builtin> {
        let is_builtin = matches!(self.kind(), ProcedureKind::Function | ProcedureKind::Operator);
        Builtin::ALL.get(self.0.number).copied().filter(|_| is_builtin)
    }

    #[inline]
    pub fn address(self) -> usize {
        std::ptr::from_ref(self.0) as usize
    }

    pub fn kind(self) -> ProcedureKind {
        self.0.kind
    }

    pub fn name(self) -> &'static [u8] {
        program::items(&self.0.name)
    }

    pub fn arity(self) -> i64 {
        self.0.arity
    }

    pub fn parameter_count(self) -> usize {
        self.0.parameter_count
    }

    /// Parameters, then locals.
    pub fn local_names(self) -> impl ExactSizeIterator<Item = &'static [u8]> {
        program::names(&self.0.local_names)
    }

    pub fn statics(self) -> impl Iterator<Item = (&'static [u8], &'static Cell<Value>)> {
        let globals = self.program().map_or(&[][..], globals::of);
        program::names(&self.0.static_names).zip(globals.iter().skip(self.0.number))
    }
}
