//! The heap: a mark-region space for objects and strings. Objects never move.
//!
//! Allocation never collects. Once it has used up its budget it requests a collection, which the next poll runs.

mod bits;
mod cells;
mod classes;
mod mark;
mod paging;
mod slices;
mod space;
mod sweep;
#[cfg(test)]
mod tests;
mod text;

use std::cell::{Cell, RefCell};

pub use cells::{allocate, allocate_buffer, boxed_around, cell_around, extend_buffer, free_buffer, refill};
pub use mark::Marker;
pub use sweep::{collect, retire_own_runs};
pub use text::{
    Scribe, copy_bytes, extend_string, rejoin, string_but_for, string_of_words, string_with, string_within,
    try_string_with,
};

use super::Value;
use super::error::{self, Error};
use super::latch::common;
use super::thread_state::{self, Thread};
use crate::machine;
use classes::{CLASSES, MEDIUM_CLASSES};
use space::Space;

/// The low byte of a header.
pub mod kind {
    use iconlift_abi::objects::kind::FIRST_PRIVATE;
    pub use iconlift_abi::objects::kind::{CSET, FRAME, LARGE, LIST, RECORD};

    /// A set or table. The header counts the values in an entry.
    pub const HASHED: u8 = FIRST_PRIVATE;
    /// Storage that its owner traces. The owner's address follows the header.
    pub const BUFFER: u8 = FIRST_PRIVATE + 1;
    /// A string with room to grow. The address of its end follows the header.
    pub const TEXT: u8 = FIRST_PRIVATE + 2;
    pub const COEXPRESSION: u8 = FIRST_PRIVATE + 3;
    /// The former buffer of a set or table, which only generators still use. The header's upper half counts its
    /// values, which begin after one more word.
    pub const RETIRED: u8 = FIRST_PRIVATE + 4;
    // The rest, like records, have the shape of a `Boxed`.
    pub use iconlift_abi::objects::kind::VALUES;
    pub const VARIABLE: u8 = FIRST_PRIVATE + 6;
}

/// What a program may allocate between collections however little it keeps. It fits a processor's cache.
const LEAST_BUDGET: usize = 2 << 20;

/// Free memory that a thread allocates from by moving `cursor`. It has the layout of `FreeRun`.
#[repr(C)]
pub struct Run {
    cursor: Cell<usize>,
    limit: Cell<usize>,
}

impl Run {
    const fn new() -> Run {
        Run { cursor: Cell::new(0), limit: Cell::new(0) }
    }

    #[inline]
    fn room(&self) -> usize {
        self.limit.get() - self.cursor.get()
    }

    #[inline]
    fn take(&self, size: usize) -> Option<usize> {
        (size <= self.room()).then(|| self.cursor.replace(self.cursor.get() + size))
    }

    fn reset(&self, cursor: usize, limit: usize) {
        self.cursor.set(cursor);
        self.limit.set(limit);
    }
}

/// A thread's free runs, besides those in its context.
pub struct Runs {
    /// For a string that misses the current hole, but is too long to be worth abandoning the hole for.
    overflow: Run,
    medium: [Run; MEDIUM_CLASSES],
    /// The last integer that became a string, and that string, until the next collection.
    pub last_integer: Cell<(i64, Value)>,
    /// What the thread has been handed since it began.
    allocated: Cell<Amounts>,
}

impl Runs {
    pub const fn new() -> Runs {
        Runs {
            last_integer: Cell::new((0, Value::EMPTY)),
            overflow: Run::new(),
            medium: [const { Run::new() }; MEDIUM_CLASSES],
            allocated: Cell::new(Amounts::ZERO),
        }
    }
}

/// Bytes of strings and of objects.
#[derive(Clone, Copy)]
struct Amounts {
    strings: usize,
    objects: usize,
}

impl Amounts {
    const ZERO: Amounts = Amounts { strings: 0, objects: 0 };

    fn plus(self, strings: isize, objects: isize) -> Amounts {
        Amounts {
            strings: self.strings.wrapping_add_signed(strings),
            objects: self.objects.wrapping_add_signed(objects),
        }
    }
}

struct Heap {
    space: Space,
    /// For each class, blocks with enough free cells to be worth sweeping, the lowest last.
    recyclable: [Vec<u32>; CLASSES],
    recyclable_text: Vec<u32>,
    growing: Vec<text::Growing>,
    /// The marker's work list, kept so that its memory is reused.
    pending: Vec<usize>,
    /// What may still be allocated before a collection is requested.
    budget: usize,
    /// Zero, or how many chances to collect make one collection under stress.
    stress: usize,
    chances: usize,
    /// Handed to threads since the program began, and as of the last collection.
    allocated: Amounts,
    allocated_before: Amounts,
    survived: Amounts,
    collections: usize,
}

impl Heap {
    const fn new() -> Heap {
        Heap {
            space: Space::new(),
            recyclable: [const { Vec::new() }; CLASSES],
            recyclable_text: Vec::new(),
            growing: Vec::new(),
            pending: Vec::new(),
            budget: LEAST_BUDGET,
            stress: 0,
            chances: 0,
            allocated: Amounts::ZERO,
            allocated_before: Amounts::ZERO,
            survived: Amounts::ZERO,
            collections: 0,
        }
    }

    fn charge(&mut self, size: usize) {
        self.budget = self.budget.saturating_sub(size);
        if self.budget == 0 || self.stress != 0 {
            thread_state::get().wants_collection.set(true);
            thread_state::get().request_collection();
        }
    }

    /// Counts what this thread has been handed, less what it has left unused.
    fn count(&mut self, strings: isize, objects: isize) {
        self.allocated = self.allocated.plus(strings, objects);
        thread_state::get().runs.allocated.update(|own| own.plus(strings, objects));
    }
}

/// Runs `action` on the heap. If the heap is in use, Rust ran out of memory inside it, and that is being reported.
#[inline]
fn with<T>(action: impl FnOnce(&mut Heap) -> T) -> T {
    common! {
        static HEAP: RefCell<Heap> = RefCell::new(Heap::new());
    }
    HEAP.with(|heap| match heap.try_borrow_mut() {
        Ok(mut heap) => action(&mut heap),
        Err(_) => error::fatal(Error::new(305)),
    })
}

#[cold]
pub fn out_of_blocks() -> ! {
    error::fatal(Error::new(307))
}

/// Whether a request for this much memory, from the heap or from Rust, can be expected to succeed.
#[inline]
pub fn can_allocate(size: usize) -> bool {
    size < 1 << 24 || machine::can_map(size) || with(|heap| heap.space.has_free_run(size))
}

/// Counts memory outside the heap that only a collection can free.
pub fn add_pressure(size: usize) {
    with(|heap| heap.charge(size));
}

/// Makes every allocation request a collection, of which every `interval`th runs and poisons what it frees.
pub fn set_stress(interval: usize) {
    with(|heap| heap.stress = interval);
}

/// Whether to run the collection that has been requested.
pub fn collection_is_due() -> bool {
    with(|heap| {
        heap.chances += 1;
        heap.budget == 0 || heap.chances.is_multiple_of(heap.stress)
    })
}

/// The heap's figures, in bytes.
pub struct Statistics {
    pub strings_allocated: usize,
    pub objects_allocated: usize,
    pub strings_used: usize,
    pub objects_used: usize,
    pub string_space: usize,
    pub object_space: usize,
    pub collections: usize,
}

pub fn collections() -> usize {
    with(|heap| heap.collections)
}

pub fn statistics() -> Statistics {
    with(|heap| {
        let unused = unused_in_runs(thread_state::get());
        let (strings, objects) =
            (heap.allocated.strings - unused.strings, heap.allocated.objects - unused.objects);
        let strings_used = heap.survived.strings + strings - heap.allocated_before.strings;
        let objects_used = heap.survived.objects + objects - heap.allocated_before.objects;
        Statistics {
            strings_allocated: strings,
            objects_allocated: objects,
            strings_used,
            objects_used,
            string_space: strings_used + heap.budget,
            object_space: objects_used + heap.budget,
            collections: heap.collections,
        }
    })
}

/// The bytes of strings and of objects that this thread has allocated.
pub fn allocated_by_thread() -> [usize; 2] {
    let (all, unused) = (thread_state::get().runs.allocated.get(), unused_in_runs(thread_state::get()));
    [all.strings - unused.strings, all.objects - unused.objects]
}

fn unused_in_runs(thread: &Thread) -> Amounts {
    let runs = &thread.runs;
    let objects = (0..CLASSES).map(|class| cells::run_of(thread, class).room()).sum();
    Amounts { strings: thread.text_run().room() + runs.overflow.room(), objects }
}
