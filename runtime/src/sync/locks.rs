//! Mutexes, condition variables and events. Every wait here is a safe point.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::{operation_locks, signals, world};
use crate::machine;
use crate::memory::latch::{Common, Latch};
use crate::memory::thread_state;
use crate::protocols::{event, spin_until};

/// A thread whose lingering has been in vain goes straight to sleep, for up to this many waits.
const LONGEST_RESPITE: u32 = 63;

/// How many times a thread offers its processor to the others before it sleeps.
const YIELDS: usize = 16;
/// A yield that takes longer went to a thread that computes, which a sleeper would have displaced on being woken.
const SLOW_YIELD: Duration = Duration::from_micros(500);
/// How many waits then go without yielding.
const RESPITE_AFTER_SLOW_YIELD: u32 = 1023;

/// A signal may come just before a sleep, or to another thread, so a program that has handlers wakes this often.
const SIGNAL_WATCH: Duration = Duration::from_millis(50);

fn sleep(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    operation_locks::send_output();
    let watch = signals::is_any_trapped().then_some(SIGNAL_WATCH);
    let timeout = timeout.into_iter().chain(watch).min();
    world::safely(&mut || machine::sleep_on(word, expected, timeout));
}

/// Lingering saves a sleep and a wake-up when the answer comes soon, and only takes processor time when it does not.
fn linger_if_promising(condition: impl Fn() -> bool) -> bool {
    thread_local! {
        /// How many waits are still to go without lingering, and how many were last time.
        static RESPITE: Cell<(u32, u32)> = const { Cell::new((0, 0)) };
    }
    let (left, last) = RESPITE.get();
    if left > 0 {
        RESPITE.set((left - 1, last));
        return false;
    }
    let mut was_slow = false;
    // With more threads than processors, the one that will answer may be waiting for this one's.
    let is_crowded = thread_state::count() > processors();
    if is_crowded {
        world::safely(&mut || {
            for _ in (0..YIELDS).take_while(|_| !condition()) {
                let start = Instant::now();
                std::thread::yield_now();
                was_slow = start.elapsed() > SLOW_YIELD;
                if was_slow {
                    break;
                }
            }
        });
    }
    let has_come = if is_crowded { condition() } else { spin_until(condition) };
    let next = if has_come { 0 } else { (2 * last + 1).min(LONGEST_RESPITE) };
    RESPITE.set((if was_slow { RESPITE_AFTER_SLOW_YIELD } else { next }, next));
    has_come
}

fn processors() -> usize {
    static COUNT: OnceLock<usize> = OnceLock::new();
    *COUNT.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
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
            operation_locks::without_files(|| {
                self.latch.await_turn(|word, expected| sleep(word, expected, None))
            });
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
        event::announce(&self.count, &self.sleepers, machine::wake_all);
    }

    /// For a change that only one thread can make use of.
    pub fn announce_to_one(&self) {
        event::announce(&self.count, &self.sleepers, machine::wake_one);
    }

    /// Tries again after each announcement, until the attempt succeeds or the deadline passes. The handlers of signals
    /// run meanwhile.
    pub fn until<T>(&self, deadline: Option<Instant>, mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
        self.undisturbed_until(deadline, || {
            signals::serve();
            attempt()
        })
    }

    pub fn undisturbed_until<T>(
        &self,
        deadline: Option<Instant>,
        mut attempt: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        loop {
            let seen = event::announcements(&self.count);
            if let Some(result) = attempt() {
                return Some(result);
            }
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left == Some(Duration::ZERO) {
                return None;
            }
            if !linger_if_promising(|| self.count.load(Relaxed) != seen) {
                event::wait(&self.sleepers, || sleep(&self.count, seen, left));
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
