//! The program's global variables, and finding them and its built-ins by name.

use std::cell::Cell;

use iconlift_abi::program::ProcedureKind;

use super::{Procedure, Shared, Value, View};
use crate::program;

/// The named globals, then the statics and the compiler's own variables.
pub fn all() -> &'static [Cell<Value>] {
    let globals = &program::get().globals;
    if globals.count == 0 {
        return &[];
    }
    // SAFETY: the table is writable descriptors, which have the layout of these cells.
    unsafe { std::slice::from_raw_parts(globals.start.cast(), globals.count) }
}

pub fn named() -> impl Iterator<Item = (&'static [u8], &'static Cell<Value>)> {
    program::names(&program::get().global_names).zip(all())
}

pub fn find(name: &[u8]) -> Option<&'static Cell<Value>> {
    named().find(|global| global.0 == name).map(|global| global.1)
}

/// The record of a class's methods.
pub fn methods_of(class: &[u8]) -> Option<Value> {
    find(&[class, b"__oprec"].concat()).map(Shared::load)
}

fn builtins() -> impl Iterator<Item = Procedure> {
    // SAFETY: the table holds the addresses of procedure descriptions.
    program::items(&program::get().builtins).iter().map(|&builtin| unsafe { Procedure::at(builtin as usize) })
}

/// What a string names when it is called with `arity` arguments. A global hides a function even if it holds no
/// procedure, and only operators care about the arity.
pub fn find_procedure(name: &[u8], arity: i64) -> Option<Procedure> {
    match find(name).map(|global| global.load().view()) {
        Some(View::Procedure(procedure)) => Some(procedure),
        Some(_) => None,
        None => builtins().find(|builtin| {
            builtin.name() == name && (builtin.kind() != ProcedureKind::Operator || builtin.arity() == arity)
        }),
    }
}

/// The function with a name, whatever has been assigned to its global.
pub fn find_builtin(name: &[u8]) -> Option<Procedure> {
    builtins().find(|builtin| builtin.name() == name && builtin.kind() != ProcedureKind::Operator)
}
