//! The program's global variables, and finding them and its built-ins by name.

use std::cell::Cell;

use iconlift_abi::program::{ProcedureKind, Program};

use super::name_index::NameIndex;
use super::{Procedure, Shared, Value, View};
use crate::program::{self, Cache};

/// The named globals, then the statics and the compiler's own variables.
pub fn of(program: &'static Program) -> &'static [Cell<Value>] {
    if program.globals.count == 0 {
        return &[];
    }
    // SAFETY: the table is writable descriptors, which have the layout of these cells.
    unsafe { std::slice::from_raw_parts(program.globals.start.cast(), program.globals.count) }
}

/// Those of the running program.
pub fn all() -> &'static [Cell<Value>] {
    of(program::running())
}

pub fn named() -> impl Iterator<Item = (&'static [u8], &'static Cell<Value>)> {
    program::names(&program::running().global_names).zip(all())
}

/// The name of any program's global, and whether it is a static.
pub fn name_of(cell: &Cell<Value>) -> Option<(&'static [u8], bool)> {
    let (program, index) =
        program::all().find_map(|program| Some((program, of(program).element_offset(cell)?)))?;
    if let Some(name) = program::items(&program.global_names).get(index) {
        return Some((program::items(name), false));
    }
    let mut statics = Procedure::all_of(program).flat_map(Procedure::statics);
    statics.find(|variable| std::ptr::eq(variable.1, cell)).map(|variable| (variable.0, true))
}

/// Its places are the named globals, and then the built-ins.
#[inline]
fn index(program: &'static Program) -> &'static NameIndex {
    static INDEX: Cache<NameIndex> = Cache::new();
    INDEX.get(program, |program| {
        let builtins = (0..).map_while(builtin).map(Procedure::name);
        NameIndex::new(&mut program::names(&program.global_names).chain(builtins))
    })
}

/// All programs have the first one's built-ins.
#[inline]
pub fn builtin(index: usize) -> Option<Procedure> {
    let &address = program::items(&program::get().builtins).get(index)?;
    // SAFETY: the table holds the addresses of procedure descriptions.
    Some(unsafe { Procedure::at(address as usize) })
}

/// The built-in at a place of the index, if one is there.
#[inline]
fn builtin_at(place: usize) -> Option<Procedure> {
    builtin(place.checked_sub(program::running().global_names.count)?)
}

pub fn find(name: &[u8]) -> Option<&'static Cell<Value>> {
    find_in(program::running(), name)
}

pub fn find_in(program: &'static Program, name: &[u8]) -> Option<&'static Cell<Value>> {
    index(program)
        .first(name)
        .filter(|&place| place < program.global_names.count)
        .map(|place| &of(program)[place])
}

/// The record of a class's methods.
pub fn methods_of(program: &'static Program, class: &[u8]) -> Option<Value> {
    find_in(program, &[class, b"__oprec"].concat()).map(Shared::load)
}

/// What a string names when it is called with `arity` arguments. A global hides a function even if it holds no
/// procedure, and only operators care about the arity.
pub fn find_procedure(name: &[u8], arity: i64) -> Option<Procedure> {
    let suits = |builtin: Procedure| builtin.kind() != ProcedureKind::Operator || builtin.arity() == arity;
    let place = index(program::running()).first_where(name, |place| builtin_at(place).is_none_or(suits))?;
    builtin_at(place).or_else(|| match all()[place].load().view() {
        View::Procedure(procedure) => Some(procedure),
        _ => None,
    })
}

/// The function with a name, whatever has been assigned to its global.
pub fn find_builtin(name: &[u8]) -> Option<Procedure> {
    let is_function = |builtin: Procedure| builtin.kind() != ProcedureKind::Operator;
    builtin_at(
        index(program::running()).first_where(name, |place| builtin_at(place).is_some_and(is_function))?,
    )
}
