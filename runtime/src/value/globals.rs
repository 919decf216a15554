//! The program's global variables, and finding them and its built-ins by name.

use std::cell::Cell;
use std::sync::OnceLock;

use iconlift_abi::program::ProcedureKind;

use super::name_index::NameIndex;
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

/// Its places are the named globals, and then the built-ins.
#[inline]
fn index() -> &'static NameIndex {
    static INDEX: OnceLock<NameIndex> = OnceLock::new();
    INDEX.get_or_init(|| {
        let globals = program::names(&program::get().global_names);
        let builtins = (globals.len()..).map_while(builtin_at).map(Procedure::name);
        NameIndex::new(&mut globals.chain(builtins))
    })
}

/// The built-in at a place of the index, if one is there.
#[inline]
fn builtin_at(place: usize) -> Option<Procedure> {
    let program = program::get();
    let &address = program::items(&program.builtins).get(place.checked_sub(program.global_names.count)?)?;
    // SAFETY: the table holds the addresses of procedure descriptions.
    Some(unsafe { Procedure::at(address as usize) })
}

pub fn find(name: &[u8]) -> Option<&'static Cell<Value>> {
    index().first(name).filter(|&place| builtin_at(place).is_none()).map(|place| &all()[place])
}

/// The record of a class's methods.
pub fn methods_of(class: &[u8]) -> Option<Value> {
    find(&[class, b"__oprec"].concat()).map(Shared::load)
}

/// What a string names when it is called with `arity` arguments. A global hides a function even if it holds no
/// procedure, and only operators care about the arity.
pub fn find_procedure(name: &[u8], arity: i64) -> Option<Procedure> {
    let suits = |builtin: Procedure| builtin.kind() != ProcedureKind::Operator || builtin.arity() == arity;
    let place = index().first_where(name, |place| builtin_at(place).is_none_or(suits))?;
    builtin_at(place).or_else(|| match all()[place].load().view() {
        View::Procedure(procedure) => Some(procedure),
        _ => None,
    })
}

/// The function with a name, whatever has been assigned to its global.
pub fn find_builtin(name: &[u8]) -> Option<Procedure> {
    let is_function = |builtin: Procedure| builtin.kind() != ProcedureKind::Operator;
    builtin_at(index().first_where(name, |place| builtin_at(place).is_some_and(is_function))?)
}
