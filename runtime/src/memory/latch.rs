//! Short locks on the runtime's own data.

use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

use super::thread_state;
use crate::machine;
use crate::protocols::turn;

pub struct Latch {
    state: AtomicU32,
    owner: AtomicUsize,
}

impl Latch {
    pub const fn new() -> Latch {
        Latch { state: AtomicU32::new(turn::FREE), owner: AtomicUsize::new(0) }
    }

    #[inline]
    pub fn is_mine(&self) -> bool {
        self.owner.load(Relaxed) == thread_state::get().context() as usize
    }

    #[inline]
    pub fn try_take(&self) -> bool {
        let taken = turn::try_take(&self.state);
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
        turn::wait_and_take(&self.state, sleep);
        self.owner.store(thread_state::get().context() as usize, Relaxed);
    }

    #[inline]
    pub fn give_up(&self) {
        self.owner.store(0, Relaxed);
        turn::give_up(&self.state);
    }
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
