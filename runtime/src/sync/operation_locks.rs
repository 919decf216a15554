//! What a thread locks for the length of one operation: the files' latch, and the mutex of one file or structure.
//!
//! The runtime takes these where it first needs them and notes that in the context. Compiled code looks at the note
//! after each call, and calls [`release`].

use std::cell::{Cell, OnceCell, RefCell};
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::thread::LocalKey;

use super::locks::Mutex;
use super::{thread_routines, world};
use crate::machine;
use crate::memory::latch::Latch;
use crate::memory::thread_state;

/// It guards the table of files and every stream, but is given up around each system call that may wait.
static FILES: Latch = Latch::new();
/// Whether any file has been used since a waiting thread last sent the output.
static MAY_HAVE_OUTPUT: AtomicBool = AtomicBool::new(false);
/// The context of the thread that is ending the program, or zero.
static ENDER: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// The mutex that this thread has locked for the current operation.
    static MUTEX: ManuallyDrop<Cell<Option<Arc<Mutex>>>> = const { ManuallyDrop::new(Cell::new(None)) };
}

#[inline(never)]
pub fn lock_files() {
    if FILES.is_mine() {
        return;
    }
    FILES.take();
    let thread = thread_state::get();
    thread.has_operation_locks().set(1);
    MAY_HAVE_OUTPUT.store(true, Relaxed);
    if ![0, thread.context() as usize].contains(&ENDER.load(SeqCst)) {
        stand_aside();
    }
}

pub fn without_files<T>(action: impl FnOnce() -> T) -> T {
    if !thread_state::has_threads() || !FILES.is_mine() {
        return action();
    }
    FILES.give_up();
    let result = action();
    if !FILES.is_mine() {
        FILES.take();
    }
    thread_state::get().has_operation_locks().set(1);
    result
}

/// Locks a mutex until the operation ends, in place of any other, so that no order of operands can deadlock.
pub fn lock(mutex: Arc<Mutex>) {
    let thread = thread_state::get();
    MUTEX.with(|mutex| mutex.take()).inspect(|earlier| _ = earlier.unlock());
    mutex.lock();
    MUTEX.with(|own| own.set(Some(mutex)));
    thread.has_operation_locks().set(1);
}

pub fn release() {
    let thread = thread_state::get();
    if thread.has_operation_locks().take() != 0 {
        MUTEX.with(|mutex| mutex.take()).inspect(|mutex| _ = mutex.unlock());
        if FILES.is_mine() {
            FILES.give_up();
        }
    }
}

/// Sends committed output, for a thread that may be about to wait for a long time.
pub fn send_output() {
    if !MAY_HAVE_OUTPUT.load(Relaxed) {
        return;
    }
    let had_files = FILES.is_mine();
    lock_files();
    MAY_HAVE_OUTPUT.store(false, Relaxed);
    thread_routines::get().inspect(|routines| (routines.send_output)());
    if !had_files {
        FILES.give_up();
    }
}

/// Returns only to the first thread that wants to end the program. No other starts to use a file after that.
pub fn claim_ending() {
    if thread_state::has_threads() {
        let own = thread_state::get().context() as usize;
        if ENDER.compare_exchange(0, own, SeqCst, SeqCst).is_err_and(|ender| ender != own) {
            stand_aside();
        }
    }
}

pub fn is_ending() -> bool {
    ENDER.load(SeqCst) != 0
}

#[cold]
fn stand_aside() -> ! {
    release();
    loop {
        world::safely(&mut || machine::sleep_on(&AtomicU32::new(0), 0, None));
    }
}

/// A facility's own state, which it uses only along with its files. All threads share it, under the files' latch.
pub struct PerProgram<T: 'static> {
    /// For a program without threads, and so for each unit test.
    own: &'static LocalKey<RefCell<T>>,
    shared: OnceCell<RefCell<T>>,
}

// SAFETY: only a thread that holds the files reaches `shared`.
unsafe impl<T> Sync for PerProgram<T> {}

impl<T: Default> PerProgram<T> {
    pub const fn new(own: &'static LocalKey<RefCell<T>>) -> Self {
        PerProgram { own, shared: OnceCell::new() }
    }

    #[inline]
    fn with<R>(&self, action: impl FnOnce(&RefCell<T>) -> R) -> R {
        if !thread_state::has_threads() {
            return self.own.with(action);
        }
        lock_files();
        action(self.shared.get_or_init(|| RefCell::new(self.own.take())))
    }

    #[inline]
    pub fn with_borrow<R>(&self, action: impl FnOnce(&T) -> R) -> R {
        self.with(|state| action(&state.borrow()))
    }

    #[inline]
    pub fn with_borrow_mut<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        self.with(|state| action(&mut state.borrow_mut()))
    }
}
