//! Procedures, functions, operators and record constructors, as the compiler describes them.

use std::cell::Cell;

use iconlift_abi::program::{self as abi, ProcedureKind};

use super::Value;
use crate::program;

#[derive(Clone, Copy)]
pub struct Procedure(&'static abi::Procedure);

impl PartialEq for Procedure {
    fn eq(&self, other: &Procedure) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Procedure {
    /// # Safety
    /// One of the program's procedure descriptions must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Procedure {
        // SAFETY: the descriptions are constants of the executable.
        Procedure(unsafe { &*(address as *const abi::Procedure) })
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
        program::names(&self.0.static_names).zip(program::globals().iter().skip(self.0.first_static))
    }
}
