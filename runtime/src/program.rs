//! The tables that describe the running program.

use std::cell::Cell;
use std::sync::atomic::{AtomicPtr, Ordering};

use iconlift_abi::context::series;
use iconlift_abi::program::{ProcedureKind, Program, RecordType, Slice, Text};
use iconlift_abi::{Dialect, Facility};

use crate::io::device::Opener;
use crate::value::{Procedure, Shared, Value, View};
use crate::{made_records, thread, threads};

static PROGRAM: AtomicPtr<Program> = AtomicPtr::new(std::ptr::null_mut());

/// # Safety
/// The tables must be as the compiler emits them.
pub unsafe fn install(program: &'static Program) {
    PROGRAM.store(std::ptr::from_ref(program).cast_mut(), Ordering::Relaxed);
}

#[inline]
pub fn get() -> &'static Program {
    #[cfg(test)]
    return crate::testing::program();
    #[cfg(not(test))]
    // SAFETY: installing the program is the first thing that start-up does.
    return unsafe { &*PROGRAM.load(Ordering::Relaxed) };
}

/// The contents of one of the program's tables.
#[inline]
pub fn items<T>(table: &'static Slice<T>) -> &'static [T] {
    if table.count == 0 {
        return &[];
    }
    // SAFETY: every table comes from the compiler or from `table`, so it has `count` items that last for ever.
    unsafe { std::slice::from_raw_parts(table.start, table.count) }
}

/// A table like the program's own. It is never freed.
pub fn table<T>(items: Vec<T>) -> Slice<T> {
    Slice { count: items.len(), start: items.leak().as_ptr() }
}

pub fn names(table: &'static Slice<Text>) -> impl ExactSizeIterator<Item = &'static [u8]> {
    items(table).iter().map(items)
}

#[inline]
pub fn dialect() -> Dialect {
    get().dialect
}

#[inline]
pub fn has_activations() -> bool {
    get().has_activations != 0
}

/// The named globals, then the statics and the compiler's own variables.
pub fn globals() -> &'static [Cell<Value>] {
    let globals = &get().globals;
    if globals.count == 0 {
        return &[];
    }
    // SAFETY: the table is writable descriptors, which have the layout of these cells.
    unsafe { std::slice::from_raw_parts(globals.start.cast(), globals.count) }
}

pub fn named_globals() -> impl Iterator<Item = (&'static [u8], &'static Cell<Value>)> {
    names(&get().global_names).zip(globals())
}

pub fn global_named(name: &[u8]) -> Option<&'static Cell<Value>> {
    named_globals().find(|global| global.0 == name).map(|global| global.1)
}

#[inline]
pub fn record_type(index: u32) -> &'static RecordType {
    items(&get().records).get(index as usize).unwrap_or_else(|| made_records::description(index))
}

/// `None` if the program does not carry the facility.
pub fn opener(facility: Facility) -> Option<Opener> {
    // SAFETY: the table holds zero, which is `None`, or the address of a function that `opener!` defined.
    unsafe { std::mem::transmute::<usize, Option<Opener>>(get().openers[facility as usize]) }
}

/// The record type that a procedure constructs, if it is a constructor.
pub fn type_made_by(procedure: Procedure) -> Option<&'static RecordType> {
    match procedure.kind() {
        ProcedureKind::Constructor => {
            items(&get().records).iter().find(|record| items(&record.name) == procedure.name())
        }
        _ => made_records::type_made_by(procedure.into()).map(record_type),
    }
}

/// The record of a class's methods.
pub fn methods_of(class: &[u8]) -> Option<Value> {
    global_named(&[class, b"__oprec"].concat()).map(Shared::load)
}

pub fn next_record_serial(index: u32) -> u64 {
    if index as usize >= get().records.count {
        return made_records::next_serial(index);
    }
    let counters = match threads::are_on() {
        true => thread::get().context().wrapping_byte_add(record_serials_offset()).cast(),
        false => get().record_serials,
    };
    // SAFETY: each thread has a writable counter for each record type.
    let counter = unsafe { &*counters.add(index as usize).cast() };
    threads::serials::next(counter, series::FIRST_RECORD + index as usize)
}

/// How far past a thread's context its counters of records lie.
pub fn record_serials_offset() -> usize {
    get().record_serials as usize - get().context as usize
}

fn builtins() -> impl Iterator<Item = Procedure> {
    // SAFETY: the table holds the addresses of procedure descriptions.
    items(&get().builtins).iter().map(|&builtin| unsafe { Procedure::at(builtin as usize) })
}

/// What a string names when it is called with `arity` arguments. A global hides a function even if it holds no
/// procedure, and only operators care about the arity.
pub fn find_procedure(name: &[u8], arity: i64) -> Option<Procedure> {
    match global_named(name).map(|global| global.load().view()) {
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
