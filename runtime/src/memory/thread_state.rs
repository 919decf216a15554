//! All the state that belongs to one thread, and whether there can be others.

use std::cell::Cell;
use std::mem::offset_of;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};

use iconlift_abi::Context;
use iconlift_abi::context::INLINE_CLASSES;

use super::error::Error;
use super::heap::{Run, Runs};
use super::{Coexpression, Value};
use crate::machine;

pub static HAS_THREADS: AtomicBool = AtomicBool::new(false);
pub static IS_SHARED: AtomicBool = AtomicBool::new(false);
pub static COUNT: AtomicUsize = AtomicUsize::new(0);

/// Whether the program was compiled to have threads. It never changes once the program is running.
#[inline(always)]
pub fn has_threads() -> bool {
    HAS_THREADS.load(Ordering::Relaxed)
}

/// Whether another thread may be running, or ever has. It is set once, between two operations of the only thread.
#[inline(always)]
pub fn is_shared() -> bool {
    IS_SHARED.load(Ordering::Relaxed)
}

/// How many threads there are; zero in a program that cannot have them.
pub fn count() -> usize {
    COUNT.load(Ordering::Relaxed)
}

pub struct Thread {
    /// The part that compiled code shares.
    context: Cell<*mut Context>,
    pub runs: Runs,
    pub current: Cell<Option<Coexpression>>,
    pub main: Cell<Option<Coexpression>>,
    /// What the co-expressions that were collected in mid-call still add to `&level`.
    pub abandoned_levels: Cell<i64>,
    pub dump: Cell<i64>,
    /// `&error`.
    pub convertible_errors: Cell<i64>,
    pub last_error: Cell<Option<Error>>,
    pub program_name: Cell<Value>,
    /// `&eventcode`, `&eventsource` and `&eventvalue`.
    pub events: [Cell<Value>; 3],
    /// The indices of `&input`, `&output` and `&errout`.
    pub standard_files: Cell<[usize; 3]>,
    /// Which program is running: zero for the first, and then in the order of loading.
    pub program: Cell<u16>,
    pub set_serial: Cell<u64>,
    pub table_serial: Cell<u64>,
    pub coexpression_serial: Cell<u64>,
    pub pattern_serial: Cell<u64>,
    /// `&errno`.
    pub system_error: Cell<i64>,
    /// `&syserr`.
    pub raises_system_errors: Cell<i64>,
    /// Whether the request to poll came from this thread's own allocation.
    pub wants_collection: Cell<bool>,
    /// Whether it is at a safe point. Only then may another thread look at the rest of this.
    pub safety: AtomicU32,
    /// The co-expression that it began with.
    pub root: Cell<Option<Coexpression>>,
    /// The co-expression that it has just switched from.
    pub departed: Cell<Option<Coexpression>>,
    /// The co-expression that a signal's handler has interrupted.
    pub interrupted: Cell<Option<Coexpression>>,
    /// The saved pointer of the stack that the system gave it.
    pub home: Cell<usize>,
}

impl Thread {
    fn new(context: *mut Context) -> Thread {
        Thread {
            context: Cell::new(context),
            runs: Runs::new(),
            current: Cell::new(None),
            main: Cell::new(None),
            abandoned_levels: Cell::new(0),
            dump: Cell::new(0),
            convertible_errors: Cell::new(0),
            last_error: Cell::new(None),
            program_name: Cell::new(Value::EMPTY),
            events: [const { Cell::new(Value::NULL) }; 3],
            standard_files: Cell::new([0, 1, 2]),
            program: Cell::new(0),
            set_serial: Cell::new(0),
            table_serial: Cell::new(0),
            coexpression_serial: Cell::new(0),
            pattern_serial: Cell::new(0),
            system_error: Cell::new(0),
            raises_system_errors: Cell::new(0),
            wants_collection: Cell::new(false),
            safety: AtomicU32::new(crate::protocols::stopping::SAFE),
            root: Cell::new(None),
            departed: Cell::new(None),
            interrupted: Cell::new(None),
            home: Cell::new(0),
        }
    }
}

/// Gives this thread its context. It must come before any other use of the runtime.
///
/// # Safety
/// The context must be zeroed, last as long as the thread uses the runtime, and belong to no other thread.
pub unsafe fn attach(context: *mut Context) {
    const { assert!(size_of::<Thread>() <= machine::THREAD_STORAGE) };
    // SAFETY: the storage has room, and nothing refers to it yet.
    unsafe { machine::thread_storage().cast::<Thread>().write(Thread::new(context)) };
}

#[inline(always)]
pub fn get() -> &'static Thread {
    // SAFETY: zeros are a valid state. It has no destructor, and, not being `Sync`, cannot be used after its thread
    // has ended.
    let thread = unsafe { &*machine::thread_storage().cast::<Thread>() };
    #[cfg(test)]
    if thread.context.get().is_null() {
        crate::testing::start_thread();
    }
    thread
}

/// Adds one to a counter, and gives the new count.
#[inline]
pub fn increment(counter: &Cell<u64>) -> u64 {
    counter.set(counter.get() + 1);
    counter.get()
}

macro_rules! context_fields {
    ($($field:ident: $type:ty),*) => {$(
        #[inline(always)]
        pub fn $field(&self) -> &$type {
            // SAFETY: the context is attached, and the type has the field's layout. Another thread uses it only while
            // this one is safe, apart from storing the one word of `stack_limit`, as a signal's handler also does.
            unsafe { &*self.context.get().byte_add(offset_of!(Context, $field)).cast() }
        }
    )*};
}

impl Thread {
    context_fields!(
        subject: Cell<Value>, offset: Cell<i64>, stack_limit: Cell<usize>, random: Cell<i64>,
        list_serial: Cell<u64>, free_runs: [Run; INLINE_CLASSES], text_run: Run, has_operation_locks: Cell<u64>,
        is_shared: Cell<u64>, is_undisturbed: Cell<u64>, trace: Cell<i64>, watched: Cell<u64>,
        suspensions: Cell<Option<super::Boxed>>
    );

    #[inline]
    pub fn context(&self) -> *mut Context {
        self.context.get()
    }

    #[inline]
    pub fn request_collection(&self) {
        self.stack_limit().set(usize::MAX);
    }

    /// Asks another thread to poll.
    pub fn interrupt(&self) {
        // SAFETY: the word is aligned. If its owner overwrites this store, the request is made again.
        unsafe { AtomicUsize::from_ptr(self.stack_limit().as_ptr()) }.store(usize::MAX, Ordering::SeqCst);
    }

    #[inline]
    pub fn collection_is_requested(&self) -> bool {
        self.stack_limit().get() == usize::MAX
    }
}
