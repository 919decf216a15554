//! Safe points, and stopping every thread at one.
//!
//! A thread is *safe* while it leaves the heap alone and all its values are on its stack. It becomes so around
//! anything that may take long, and at a poll if another thread has asked.

use std::cell::RefCell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::operation_locks;
use crate::machine;
use crate::memory::latch::Common;
use crate::memory::thread_state::{self, COUNT, Thread};
use crate::protocols::stopping::{self, GOING, SAFE};

static PHASE: AtomicU32 = AtomicU32::new(GOING);
/// The thread that stops the others keeps this latch throughout, so a thread asks for it only while it is safe.
static THREADS: Common<RefCell<Vec<&'static Thread>>> = Common::new(RefCell::new(Vec::new()));

pub fn join() {
    THREADS.with(|threads| threads.borrow_mut().push(thread_state::get()));
    COUNT.fetch_add(1, Relaxed);
    resume(thread_state::get());
}

/// The thread must have no co-expression and no free runs.
pub fn leave() {
    let own = thread_state::get();
    COUNT.fetch_sub(1, Relaxed);
    become_safe(own);
    THREADS.with(|threads| threads.borrow_mut().retain(|&thread| !std::ptr::eq(thread, own)));
}

pub fn is_stopping() -> bool {
    stopping::is_stopping(&PHASE)
}

fn become_safe(thread: &Thread) {
    stopping::become_safe(&PHASE, &thread.safety);
}

fn resume(thread: &Thread) {
    stopping::resume(&PHASE, &thread.safety);
}

/// Runs `call`, which must leave the heap alone, as a safe point. Other threads may use files meanwhile.
#[inline(never)]
pub fn safely(call: &mut dyn FnMut()) {
    let thread = thread_state::get();
    if thread.safety.load(Relaxed) == SAFE {
        return call();
    }
    operation_locks::without_files(|| {
        machine::with_registers_saved(&mut |stack_pointer| {
            thread.current.get().inspect(|current| current.save_stack_pointer(stack_pointer));
            become_safe(thread);
            call();
            resume(thread);
        });
    });
}

/// Runs `action` with every other thread safe. If another thread is doing the same, waits for it and gives `None`.
pub fn while_stopped<T>(action: impl FnOnce(&mut Vec<&'static Thread>) -> T) -> Option<T> {
    if !stopping::begin(&PHASE) {
        safely(&mut || {});
        return None;
    }
    let result = operation_locks::without_files(|| {
        let result = THREADS.with(|threads| {
            let (mut threads, own) = (threads.borrow_mut(), thread_state::get());
            let running = || {
                threads
                    .iter()
                    .filter(|&&other| !std::ptr::eq(other, own) && !stopping::is_safe(&other.safety))
            };
            while let Some(first) = running().inspect(|other| other.interrupt()).last() {
                stopping::wait_for(&first.safety);
            }
            action(&mut threads)
        });
        stopping::end(&PHASE);
        result
    });
    Some(result)
}

/// Calls `fork` while no other thread has a latch. Only this thread lives on in the child.
pub fn fork(fork: impl Fn() -> i32) -> i32 {
    if !thread_state::has_threads() {
        return fork();
    }
    let attempt = |threads: &mut Vec<&'static Thread>| {
        let process = fork();
        if process == 0 {
            *threads = vec![thread_state::get()];
            COUNT.store(1, Relaxed);
        }
        process
    };
    loop {
        if let Some(process) = while_stopped(attempt) {
            return process;
        }
    }
}
