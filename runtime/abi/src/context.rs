//! The per-thread state that compiled code reads and writes.

use crate::Value;

/// Objects up to this size are allocated inline, in steps of [`CELL_STEP`].
pub const LARGEST_INLINE_CELL: usize = 256;
pub const CELL_STEP: usize = 16;
pub const INLINE_CLASSES: usize = LARGEST_INLINE_CELL / CELL_STEP;

/// The size class of an object of `size` bytes, a multiple of [`CELL_STEP`].
pub const fn size_class(size: usize) -> usize {
    size / CELL_STEP - 1
}

/// Free cells of one size, not zeroed. Allocation takes the cell at `cursor` unless `cursor == limit`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct FreeRun {
    pub cursor: *mut u8,
    pub limit: *mut u8,
}

/// The main thread's context lies in the executable's data, zeroed, just before the globals.
#[repr(C, align(16))]
pub struct Context {
    /// Always a string.
    pub subject: Value,
    /// `&pos - 1`.
    pub offset: i64,
    /// Compiled code calls `Poll` when its stack pointer is below this. `usize::MAX` requests a collection.
    pub stack_limit: usize,
    /// Where [`PRESERVING_CALL`] leaves its callee's two result words.
    pub result: Value,
    pub random: i64,
    pub trace: i64,
    /// How many lists have been made; a new list's serial number is the incremented count.
    pub list_serial: u64,
    pub free_runs: [FreeRun; INLINE_CLASSES],
    /// Free bytes for strings. A string that ends at the cursor may grow into them.
    pub text_run: FreeRun,
    /// Nonzero if the last call of the runtime left something for `ReleaseOperationLocks`. Only threads set it.
    pub has_operation_locks: u64,
    /// Nonzero in every context from just before a second thread first starts. Until then nothing can race.
    pub is_shared: u64,
    /// Nonzero while TRACE has not set `&trace`, `load` has not been called, and `variable` has given no computed name's
    /// variable that holds a procedure or is `&trace`, `&error` or `&dump`.
    pub is_undisturbed: u64,
    /// The bits of `events::watch`, for the running program.
    pub watched: u64,
    /// The running co-expression's latest suspension whose removal may be reported, or zero.
    pub suspensions: usize,
}

/// Among threads, a counter of serial numbers that reaches a multiple of this must go to `ClaimSerials`.
pub const SERIAL_BATCH: u64 = 4096;

/// The series that serial numbers come in.
pub mod series {
    pub const LIST: usize = 0;
    pub const SET: usize = 1;
    pub const TABLE: usize = 2;
    pub const PATTERN: usize = 3;
    pub const FIRST_RECORD: usize = 4;
}

/// A routine that calls the C function in the first argument register with the other five, stores that
/// function's result in `Context::result`, and preserves every register. It saves them on the stack, where the
/// collector finds them, and links a frame pointer. Slow paths go through it so that they spill nothing.
pub const PRESERVING_CALL: &str = "iconlift_preserving_call";

/// The same for a caller that keeps nothing in the vector registers.
pub const PRESERVING_CALL_OF_WORDS: &str = "iconlift_preserving_call_of_words";

/// Like `PRESERVING_CALL`, but it returns at once unless `Context::has_operation_locks` is set. It is shorter than a
/// test in line. It leaves `Context::result` alone, since that may hold the result of the call that took the locks.
pub const PRESERVING_CALL_IF_LOCKED: &str = "iconlift_preserving_call_if_locked";

/// The generator behind `&random`. The constants are Icon's, so seeded programs agree.
pub mod random {
    pub const MULTIPLIER: i64 = 1_103_515_245;
    pub const INCREMENT: i64 = 453_816_694;
    pub const MASK: i64 = 0x7fff_ffff;
    /// Turns a seed into a fraction.
    pub const SCALE: f64 = 4.656_612_86e-10;
}
