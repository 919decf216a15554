//! Short locks on the runtime's own data.

use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicUsize};

use super::thread_state;
use crate::machine;

/// How many times a thread looks at a word before it sleeps on it: a few microseconds, less than a sleep costs.
pub const SPINS: usize = 100;

const FREE: u32 = 0;
const TAKEN: u32 = 1;
const WANTED: u32 = 2;

pub struct Latch {
    state: AtomicU32,
    owner: AtomicUsize,
}

impl Latch {
    pub const fn new() -> Latch {
        Latch { state: AtomicU32::new(FREE), owner: AtomicUsize::new(0) }
    }

    #[inline]
    pub fn is_mine(&self) -> bool {
        self.owner.load(Relaxed) == thread_state::get().context() as usize
    }

    #[inline]
    pub fn try_take(&self) -> bool {
        let taken = self.state.compare_exchange(FREE, TAKEN, Acquire, Relaxed).is_ok();
        if taken {
            self.owner.store(thread_state::get().context() as usize, Relaxed);
        }
        taken
    }

    #[inline]
    pub fn take(&self) {
        if !self.try_take() {
            self.await_turn(|word, expected| machine::sleep_on(word, expected, None));
        }
    }

    #[inline(never)]
    pub fn await_turn(&self, sleep: fn(&AtomicU32, u32)) {
        if spin_until(|| self.state.load(Relaxed) == FREE && self.try_take()) {
            return;
        }
        while self.state.swap(WANTED, Acquire) != FREE {
            sleep(&self.state, WANTED);
        }
        self.owner.store(thread_state::get().context() as usize, Relaxed);
    }

    #[inline]
    pub fn give_up(&self) {
        self.owner.store(0, Relaxed);
        if self.state.swap(FREE, Release) == WANTED {
            machine::wake_one(&self.state);
        }
    }
}

/// Whether the condition came to hold within a moment.
#[inline]
pub fn spin_until(mut condition: impl FnMut() -> bool) -> bool {
    (0..SPINS).any(|_| {
        std::hint::spin_loop();
        condition()
    })
}

/// Data that all threads use in turn. No latch is taken until there is a second.
pub struct Common<T> {
    latch: Latch,
    data: UnsafeCell<T>,
}

// SAFETY: only one thread at a time reaches the data, and what the runtime keeps there belongs to no one thread.
unsafe impl<T> Sync for Common<T> {}

impl<T> Common<T> {
    pub const fn new(data: T) -> Common<T> {
        Common { latch: Latch::new(), data: UnsafeCell::new(data) }
    }

    /// `action` may come back here, as the report that memory has run out does.
    #[inline(always)]
    pub fn with<R>(&self, action: impl FnOnce(&T) -> R) -> R {
        let is_taken = thread_state::is_shared() && self.enter();
        // SAFETY: this thread has the latch, or is the only one.
        let result = action(unsafe { &*self.data.get() });
        if is_taken {
            self.leave();
        }
        result
    }

    #[inline(never)]
    fn enter(&self) -> bool {
        let is_new = !self.latch.is_mine();
        if is_new {
            self.latch.take();
        }
        is_new
    }

    #[inline(never)]
    fn leave(&self) {
        self.latch.give_up();
    }
}

/// Declares a `Common`. Each unit test's thread is a program of its own, and so gets its own.
macro_rules! common {
    ($(#[$doc:meta])* static $name:ident: $type:ty = $value:expr;) => {
        $(#[$doc])*
        #[cfg(not(test))]
        static $name: $crate::memory::latch::Common<$type> = $crate::memory::latch::Common::new($value);
        #[cfg(test)]
        thread_local! {
            static $name: std::mem::ManuallyDrop<$type> = const { std::mem::ManuallyDrop::new($value) };
        }
    };
}

pub(crate) use common;
