//! The tables that describe the running program.

pub mod dialect;
pub mod error_texts;
pub mod installation;
pub mod site;

use std::sync::atomic::{AtomicPtr, Ordering};

use iconlift_abi::program::{Program, RELATIVE, Slice, Text};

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
    let start = match table.start as isize {
        relative @ ..0 => (std::ptr::from_ref(table) as isize + (relative - RELATIVE)) as *const T,
        _ => table.start,
    };
    // SAFETY: every table comes from the compiler or from `table`, so it has `count` items that last for ever.
    unsafe { std::slice::from_raw_parts(start, table.count) }
}

/// A table like the program's own. It is never freed.
pub fn table<T>(items: Vec<T>) -> Slice<T> {
    Slice { count: items.len(), start: items.leak().as_ptr() }
}

pub fn names(table: &'static Slice<Text>) -> impl ExactSizeIterator<Item = &'static [u8]> {
    items(table).iter().map(items)
}

#[inline]
pub fn traces() -> bool {
    get().traces != 0
}

/// Whether another process may come to share the program's files.
pub fn has_children() -> bool {
    get().has_children != 0
}

/// How far past a thread's context its counters of records lie.
pub fn record_serials_offset() -> usize {
    get().record_serials as usize - get().context as usize
}
