//! The parameters and locals of a call in a loaded program.

use std::cell::Cell;

use iconlift_abi::objects::{LOCALS, kind};

use super::{Boxed, Procedure, Value};
use crate::memory::heap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Locals(Boxed);

impl Locals {
    /// # Safety
    /// Such an object must lie at the address.
    pub unsafe fn at(address: usize) -> Locals {
        // SAFETY: it has the shape of a `Boxed`.
        Locals(unsafe { Boxed::at(address) })
    }

    /// Those that a variable is among, and its index there.
    pub fn around(cell: &Cell<Value>) -> Option<(Locals, usize)> {
        let boxed = heap::boxed_around(cell)
            .filter(|boxed| (boxed.kind(), boxed.extra()) == (kind::VALUES, LOCALS))?;
        Some((Locals(boxed), boxed.cells().element_offset(cell)?))
    }

    pub fn procedure(self) -> Procedure {
        // SAFETY: compiled code has put that address in the word.
        unsafe { Procedure::at(self.0.word() as usize) }
    }

    pub fn cells(self) -> &'static [Cell<Value>] {
        self.0.cells()
    }

    pub fn name(self, index: usize) -> &'static [u8] {
        self.procedure().local_names().nth(index).unwrap_or_default()
    }
}
