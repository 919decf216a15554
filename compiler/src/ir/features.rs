//! What a program can do that its code must allow for. `analysis::features` finds out.

use crate::syntax::tree::Location;
use iconlift_abi::{Builtin, Facilities, Facility};
use std::collections::BTreeMap;

/// A feature that costs code other than its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Loads,
    CallsByName,
    AssignsGlobals,
    AssignsLocals,
    RestlessValues,
    ConvertsErrors,
    Traces,
    ShowsLocals,
    Threads,
    Signals,
    /// The global of a procedure or function is used as a variable.
    Reassigns(u32),
}

/// An expression, and the procedure that it is in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mention {
    pub procedure: u32,
    pub at: Location,
}

/// Where each was first found.
pub type Causes = BTreeMap<Cause, Mention>;

/// The features that only inference can rule out. A program is lowered without them, and again if it needs one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Needs {
    /// A callee may be any procedure, so each has a general version, for arguments of any type.
    pub calls_by_name: bool,
    /// `&trace` may be nonzero, so calls and returns test it.
    pub traces: bool,
    /// `variable` may assign to any global or keyword.
    pub assigns_globals: bool,
    /// `variable` may assign to the locals of another call, which are then read from the stack.
    pub assigns_locals: bool,
    /// A call through a value may bring a disturbance, so code that makes one is not calm.
    pub restless_values: bool,
}

impl Needs {
    pub const ALL: Needs = Needs {
        calls_by_name: true,
        traces: true,
        assigns_globals: true,
        assigns_locals: true,
        restless_values: true,
    };

    pub fn or(self, other: Needs) -> Needs {
        Needs {
            calls_by_name: self.calls_by_name || other.calls_by_name,
            traces: self.traces || other.traces,
            assigns_globals: self.assigns_globals || other.assigns_globals,
            assigns_locals: self.assigns_locals || other.assigns_locals,
            restless_values: self.restless_values || other.restless_values,
        }
    }
}

/// The dynamic features that a program can reach. Only programs that reach one pay for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features {
    /// `&error` may be nonzero, so any operation that raises an error may fail instead.
    pub converts_errors: bool,
    pub needs: Needs,
    /// Some code assigns to `&trace`, though perhaps only zero.
    pub assigns_trace: bool,
    /// `&level` may be asked for.
    pub counts_levels: bool,
    /// The names of procedures' locals may be asked for.
    pub names_locals: bool,
    /// `variable` may give the locals and statics of another call.
    pub reads_locals: bool,
    /// There is so much code that what seldom runs must be short rather than fast.
    pub is_large: bool,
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
    /// The program can load others or be loaded, and so share anything with them.
    pub is_open: bool,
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
        let has_facility =
            Facility::of_builtin(builtin).is_none_or(|facility| self.facilities.contains(facility));
        self.is_open || has_facility && builtin != Builtin::Load
    }
}
