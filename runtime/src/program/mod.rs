//! The tables that describe the process's first program, and any that have been loaded since.

mod cache;
pub mod dialect;
pub mod error_texts;
pub mod installation;
pub mod site;

use std::sync::atomic::{AtomicPtr, Ordering};

use iconlift_abi::program::{Program, RELATIVE, Slice, Text};

pub use cache::Cache;

static FIRST: AtomicPtr<Program> = AtomicPtr::new(std::ptr::null_mut());
static RUNNING: AtomicPtr<Program> = AtomicPtr::new(std::ptr::null_mut());
/// The last program to be loaded, or null.
static LOADED: AtomicPtr<Loaded> = AtomicPtr::new(std::ptr::null_mut());

/// A program stays for ever, since any value may refer to its code or constants.
pub struct Loaded {
    pub program: &'static Program,
    /// The number that stands for its first field name.
    pub first_field: u32,
    earlier: Option<&'static Loaded>,
}

/// # Safety
/// The tables must be as the compiler emits them.
pub unsafe fn install(program: &'static Program) {
    FIRST.store(std::ptr::from_ref(program).cast_mut(), Ordering::Relaxed);
    set_running(program);
}

/// Gives the number of its first field name. There must be no other thread.
pub fn add(program: &'static Program) -> u32 {
    let earlier = loaded().next();
    let (last, base) = earlier.map_or((get(), 0), |earlier| (earlier.program, earlier.first_field));
    let first_field = base + last.field_names.count as u32;
    LOADED.store(Box::leak(Box::new(Loaded { program, first_field, earlier })), Ordering::Relaxed);
    first_field
}

#[inline]
pub fn set_running(program: &'static Program) {
    RUNNING.store(std::ptr::from_ref(program).cast_mut(), Ordering::Relaxed);
}

/// The first program, which decides all that the process's programs share.
#[inline]
pub fn get() -> &'static Program {
    #[cfg(test)]
    return crate::testing::program();
    #[cfg(not(test))]
    // SAFETY: installing the program is the first thing that start-up does.
    return unsafe { &*FIRST.load(Ordering::Relaxed) };
}

/// The program of the running co-expression, in which names are looked up.
#[inline]
pub fn running() -> &'static Program {
    #[cfg(test)]
    return crate::testing::program();
    #[cfg(not(test))]
    // SAFETY: as for `get`.
    return unsafe { &*RUNNING.load(Ordering::Relaxed) };
}

/// The latest comes first.
pub fn loaded() -> impl Iterator<Item = &'static Loaded> {
    // SAFETY: it is null, or what `add` has leaked.
    std::iter::successors(unsafe { LOADED.load(Ordering::Relaxed).as_ref() }, |loaded| loaded.earlier)
}

pub fn all() -> impl Iterator<Item = &'static Program> {
    std::iter::once(get()).chain(loaded().map(|loaded| loaded.program))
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

pub fn is_library() -> bool {
    get().form == iconlift_abi::program::Form::Library
}
