//! Runs the runtime's protocols under loom, which tries every interleaving and every stale read that their orderings
//! allow. An x86 processor would show no missing barrier, even when it emulates ARM.

use std::sync::Arc;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use std::time::Duration;

use iconlift_abi::objects::guard::LATCHED;
use loom::cell::UnsafeCell;
use loom::sync::atomic::fence;
use loom::sync::{Condvar, Mutex};
use loom::thread::{spawn, yield_now};

#[path = "../src/protocols/event.rs"]
mod event;
#[path = "../src/protocols/stopping.rs"]
mod stopping;
#[path = "../src/protocols/turn.rs"]
mod turn;
#[path = "../src/protocols/version.rs"]
mod version;

/// A word with the kernel's queue of the threads that sleep on it.
#[derive(Default)]
struct AtomicU32 {
    word: loom::sync::atomic::AtomicU32,
    queue: Mutex<()>,
    sleepers: Condvar,
}

/// Loom gives `SeqCst` its full meaning only in a fence. One after each such write keeps later loads behind it.
fn written<T>(order: Ordering, result: T) -> T {
    if order == SeqCst {
        fence(SeqCst);
    }
    result
}

impl AtomicU32 {
    fn load(&self, order: Ordering) -> u32 {
        self.word.load(order)
    }

    /// As a swap, because loom may put a plain store between another thread's update and the value that it read.
    fn store(&self, value: u32, order: Ordering) {
        self.swap(value, order);
    }

    fn swap(&self, value: u32, order: Ordering) -> u32 {
        written(order, self.word.swap(value, order))
    }

    fn fetch_or(&self, value: u32, order: Ordering) -> u32 {
        written(order, self.word.fetch_or(value, order))
    }

    fn fetch_add(&self, value: u32, order: Ordering) -> u32 {
        written(order, self.word.fetch_add(value, order))
    }

    fn fetch_sub(&self, value: u32, order: Ordering) -> u32 {
        written(order, self.word.fetch_sub(value, order))
    }

    fn compare_exchange(&self, old: u32, new: u32, order: Ordering, otherwise: Ordering) -> Result<u32, u32> {
        written(order, self.word.compare_exchange(old, new, order, otherwise))
    }
}

/// It never times out, so a lost wake-up is a deadlock.
fn sleep_on(word: &AtomicU32, expected: u32, _: Option<Duration>) {
    let queue = word.queue.lock().unwrap();
    if word.load(Relaxed) == expected {
        drop(word.sleepers.wait(queue));
    }
}

fn wake_one(word: &AtomicU32) {
    let _queue = word.queue.lock().unwrap();
    word.sleepers.notify_one();
}

fn wake_all(word: &AtomicU32) {
    let _queue = word.queue.lock().unwrap();
    word.sleepers.notify_all();
}

fn spin_until(mut condition: impl FnMut() -> bool) -> bool {
    condition()
}

/// Memory that is used without atomics. Loom fails the test if two uses are not ordered.
#[derive(Default)]
struct Plain(UnsafeCell<u32>);

// SAFETY: loom runs one thread at a time.
unsafe impl Sync for Plain {}

impl Plain {
    fn count(&self) -> u32 {
        // SAFETY: as above.
        self.0.with_mut(|count| unsafe {
            *count += 1;
            *count
        })
    }
}

/// Runs each action in a thread of its own, on the same data, and then `finally`.
fn check<T: Default + Send + Sync + 'static>(actions: &'static [fn(&T)], finally: fn(&T)) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(4);
    model.check(move || {
        let data = Arc::new(T::default());
        let start = |&action: &fn(&T)| {
            let data = data.clone();
            spawn(move || action(&data))
        };
        let others: Vec<_> = actions[1..].iter().map(start).collect();
        actions[0](&data);
        others.into_iter().for_each(|thread| thread.join().unwrap());
        finally(&data);
    });
}

/// The elements' address stands for a buffer of that many.
#[derive(Default)]
struct List {
    guard: AtomicU32,
    size: AtomicU32,
    elements: AtomicU32,
    buffer: Plain,
}

impl List {
    fn grow(&self, take: fn(&AtomicU32)) {
        take(&self.guard);
        let size = self.buffer.count();
        self.size.store(size, Relaxed);
        self.elements.store(size, Relaxed);
        version::give_up(&self.guard);
    }

    /// What `Emitter::view` emits.
    fn subscript(&self) {
        let before = self.guard.load(Acquire);
        let (size, elements) = (self.size.load(Acquire), self.elements.load(Acquire));
        if before & !LATCHED == self.guard.load(Acquire) {
            assert_eq!(size, elements, "the bounds are of two versions");
        }
    }
}

#[test]
fn a_reader_sees_one_version_of_a_lists_bounds() {
    let grow_twice = |list: &List| (0..2).for_each(|_| list.grow(version::take));
    check(Box::leak(Box::new([grow_twice, List::subscript])), |list| assert_eq!(list.size.load(Relaxed), 2));
}

#[test]
#[should_panic = "the bounds are of two versions"]
fn the_checker_misses_the_fence_that_x86_does_without() {
    check(&[|list: &List| list.grow(|guard| _ = guard.fetch_or(LATCHED, Acquire)), List::subscript], |_| {});
}

#[test]
fn writers_of_a_list_take_turns() {
    check(&[|list: &List| list.grow(version::take), |list| list.grow(version::take)], |list| {
        assert_eq!((list.size.load(Relaxed), list.guard.load(Relaxed)), (2, 4 * LATCHED));
    });
}

/// A word stands for the descriptor, whose two move as one.
#[test]
fn a_value_is_complete_for_whoever_loads_it() {
    let make = |(variable, object): &(AtomicU32, Plain)| variable.store(object.count(), Release);
    let read = |(variable, object): &(AtomicU32, Plain)| {
        if variable.load(Acquire) != 0 {
            assert_eq!(object.count(), 2);
        }
    };
    check(Box::leak(Box::new([make, read])), |_| {});
}

#[test]
fn a_latch_excludes_and_wakes() {
    fn count((state, data): &(AtomicU32, Plain)) {
        if !turn::try_take(state) {
            turn::wait_and_take(state, |word, expected| sleep_on(word, expected, None));
        }
        data.count();
        turn::give_up(state);
    }
    check(&[count, count, count], |(state, data)| {
        assert_eq!((state.load(Relaxed), data.count()), (turn::FREE, 4))
    });
}

#[test]
fn a_collector_has_the_heap_to_itself() {
    type World = (AtomicU32, AtomicU32, Plain);
    fn collect((phase, safety, heap): &World) {
        assert!(stopping::begin(phase));
        while !stopping::is_safe(safety) {
            stopping::wait_for(safety);
            yield_now();
        }
        heap.count();
        stopping::end(phase);
    }
    fn work((phase, safety, heap): &World) {
        stopping::resume(phase, safety);
        heap.count();
        stopping::become_safe(phase, safety);
    }
    check(&[collect, work], |(phase, safety, heap)| {
        assert_eq!((phase.load(Relaxed), safety.load(Relaxed)), (stopping::GOING, stopping::SAFE));
        assert_eq!(heap.count(), 3);
    });
}

#[test]
fn no_announcement_is_lost() {
    type Mailbox = (AtomicU32, AtomicU32, AtomicU32);
    fn send((count, sleepers, message): &Mailbox) {
        message.store(1, Relaxed);
        event::announce(count, sleepers, wake_one);
    }
    fn receive((count, sleepers, message): &Mailbox) {
        loop {
            let seen = event::announcements(count);
            if message.load(Relaxed) == 1 {
                return;
            }
            event::wait(sleepers, || sleep_on(count, seen, None));
        }
    }
    check(&[receive, send], |(_, sleepers, _)| assert_eq!(sleepers.load(Relaxed), 0));
}
