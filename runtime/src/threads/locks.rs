//! Mutexes, condition variables and events. Every wait here is a safe point.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::time::{Duration, Instant};

use super::latch::{Common, Latch, spin_until};
use super::{holds, world};
use crate::machine;

/// Output is sent once a wait has lasted this long. Sending it at every hand-over would cost more than they do.
const LONG_WAIT: Duration = Duration::from_millis(20);

fn sleep(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    let watches = holds::may_have_output() && timeout.is_none_or(|timeout| timeout > LONG_WAIT);
    let (start, timeout) = if watches { (Some(Instant::now()), Some(LONG_WAIT)) } else { (None, timeout) };
    world::safely(&mut || machine::sleep_on(word, expected, timeout));
    if start.is_some_and(|start| start.elapsed() >= LONG_WAIT) && holds::may_have_output() {
        holds::send_output();
    }
}

/// Its owner may lock it again.
pub struct Mutex {
    latch: Latch,
    /// Only the owner uses it.
    depth: AtomicUsize,
}

impl Mutex {
    pub fn new() -> Arc<Mutex> {
        Arc::new(Mutex { latch: Latch::new(), depth: AtomicUsize::new(0) })
    }

    pub fn try_lock(&self) -> bool {
        let is_mine = self.latch.is_mine() || self.latch.try_take();
        if is_mine {
            self.depth.store(self.depth.load(Relaxed) + 1, Relaxed);
        }
        is_mine
    }

    pub fn lock(&self) {
        if !self.try_lock() {
            // Its owner may need the files before it can unlock.
            holds::without_files(|| self.latch.await_turn(|word, expected| sleep(word, expected, None)));
            self.depth.store(1, Relaxed);
        }
    }

    /// False if this thread does not have it.
    pub fn unlock(&self) -> bool {
        let is_mine = self.latch.is_mine();
        if is_mine {
            let depth = self.depth.load(Relaxed) - 1;
            self.depth.store(depth, Relaxed);
            if depth == 0 {
                self.latch.give_up();
            }
        }
        is_mine
    }

    /// Runs `action` with the mutex unlocked, however many times this thread has locked it.
    pub fn without<T>(&self, action: impl FnOnce() -> T) -> T {
        if !self.latch.is_mine() {
            return action();
        }
        let depth = self.depth.swap(0, Relaxed);
        self.latch.give_up();
        let result = action();
        self.lock();
        self.depth.store(depth, Relaxed);
        result
    }
}

/// Tells waiting threads that something may have changed.
#[derive(Default)]
pub struct Event {
    count: AtomicU32,
    sleepers: AtomicU32,
}

impl Event {
    pub const fn new() -> Event {
        Event { count: AtomicU32::new(0), sleepers: AtomicU32::new(0) }
    }

    pub fn announce(&self) {
        self.count.fetch_add(1, SeqCst);
        if self.sleepers.load(SeqCst) != 0 {
            machine::wake_all(&self.count);
        }
    }

    /// For a change that only one thread can make use of.
    pub fn announce_to_one(&self) {
        self.count.fetch_add(1, SeqCst);
        if self.sleepers.load(SeqCst) != 0 {
            machine::wake_one(&self.count);
        }
    }

    /// Tries again after each announcement, until the attempt succeeds or the deadline passes.
    pub fn until<T>(&self, deadline: Option<Instant>, mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
        loop {
            let seen = self.count.load(SeqCst);
            if let Some(result) = attempt() {
                return Some(result);
            }
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left == Some(Duration::ZERO) {
                return None;
            }
            if !spin_until(|| self.count.load(Relaxed) != seen) {
                self.sleepers.fetch_add(1, SeqCst);
                sleep(&self.count, seen, left);
                self.sleepers.fetch_sub(1, SeqCst);
            }
        }
    }
}

/// Wakes exactly as many threads as it is asked to, the earliest first, since programs often wait without a loop.
pub struct Condition {
    pub mutex: Arc<Mutex>,
    waiters: Common<RefCell<VecDeque<Arc<Event>>>>,
}

impl Condition {
    pub fn new(mutex: Arc<Mutex>) -> Condition {
        Condition { mutex, waiters: Common::new(RefCell::default()) }
    }

    pub fn wait(&self) {
        let own = Arc::new(Event::new());
        self.waiters.with(|waiters| waiters.borrow_mut().push_back(own.clone()));
        self.mutex.without(|| own.until(None, || (own.count.load(SeqCst) != 0).then_some(())));
    }

    pub fn signal(&self, count: usize) {
        let chosen: Vec<_> = self.waiters.with(|waiters| {
            let mut waiters = waiters.borrow_mut();
            let count = count.min(waiters.len());
            waiters.drain(..count).collect()
        });
        chosen.iter().for_each(|waiter| waiter.announce());
    }
}
