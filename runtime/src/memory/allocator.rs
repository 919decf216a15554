//! The memory that Rust's own collections use.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use super::error::{self, Error};
use crate::machine::{Pages, page_size};

/// C's allocator, with exhaustion turned into Icon's error.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

thread_local! {
    /// The free part of the pages that take the place of C's allocator.
    static OWN_PAGES: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
}

/// For a signal's handler that never returns, and may have interrupted C's allocator. From now on this thread takes
/// memory straight from the system, and frees none.
pub fn stop_using_c() {
    OWN_PAGES.set(Some((0, 0)));
}

fn uses_c() -> bool {
    OWN_PAGES.get().is_none()
}

/// The memory is zeroed. There is no error to raise if it has run out.
#[cold]
fn take_from_own_pages(layout: Layout) -> *mut u8 {
    const LEAST: usize = 1 << 20;
    let needed = layout.size() + layout.align();
    let free = OWN_PAGES.get().filter(|&(start, end)| end - start >= needed).or_else(|| {
        let pages = Pages::map_sparse(needed.max(LEAST).next_multiple_of(page_size()))?;
        Some((pages.start, pages.start + pages.size))
    });
    let Some((start, end)) = free else { return std::ptr::null_mut() };
    let start = start.next_multiple_of(layout.align());
    OWN_PAGES.set(Some((start + layout.size(), end)));
    start as *mut u8
}

fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { error::fatal(Error::new(305)) } else { memory }
}

// SAFETY: each method passes its arguments and its result on unchanged, or ends the process, or gives memory that
// nothing else will get. That memory never reaches C's allocator, because its thread shares nothing afterwards.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if !uses_c() {
            return take_from_own_pages(layout);
        }
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if !uses_c() {
            return take_from_own_pages(layout);
        }
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise, which covers the new layout.
        unsafe {
            if uses_c() {
                return granted(System.realloc(memory, layout, size));
            }
            let moved = take_from_own_pages(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(memory, size.min(layout.size()));
            }
            moved
        }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        if uses_c() {
            // SAFETY: the caller's promise.
            unsafe { System.dealloc(memory, layout) }
        }
    }
}
