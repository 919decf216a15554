//! What a program can do that its code must allow for. `analysis::features` finds out.

use iconlift_abi::{Builtin, Facilities, Facility};

/// The dynamic features that a program can reach. Only programs that reach one pay for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features {
    /// `&error` may be nonzero, so any operation that raises an error may fail instead.
    pub converts_errors: bool,
    /// Each call has an activation that mirrors its locals.
    pub activations: bool,
    pub traces: bool,
    /// `variable` may assign to any variable, so locals live in the activation and no type is known.
    pub assigns_by_name: bool,
    /// There may be patterns, which `||` and `=` then test for.
    pub makes_patterns: bool,
    /// There may be record types made at run time, whose fields only the runtime can find.
    pub makes_records: bool,
    /// There may be co-expressions besides `&main`, which a call then tests for.
    pub creates: bool,
    /// `open` may get a mode that is not a literal.
    pub computes_mode: bool,
    /// There may be threads, which share every global and structure.
    pub threads: bool,
    pub facilities: Facilities,
}

impl Features {
    /// Whether a signal's handler may run at any poll or wait, and change any global or structure.
    pub fn is_interruptible(self) -> bool {
        self.facilities.contains(Facility::Signals)
    }

    /// Whether `constructor` or `loadfunc` may give a procedure that the compiler has not seen.
    pub fn makes_procedures(self) -> bool {
        self.makes_records || self.facilities.contains(Facility::Foreign)
    }

    /// Only a name that is computed at run time can lead to a built-in that is not carried.
    pub fn carries(self, builtin: Builtin) -> bool {
        Facility::of_builtin(builtin).is_none_or(|facility| self.facilities.contains(facility))
    }
}
