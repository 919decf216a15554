//! Safe points, and stopping every thread at one.
//!
//! A thread is *safe* while it leaves the heap alone and all its values are on its stack. It becomes so around
//! anything that may take long, and at a poll if another thread has asked.

use std::cell::RefCell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Duration;

use super::operation_locks;
use crate::machine;
use crate::memory::latch::{Common, spin_until};
use crate::memory::thread_state::{self, COUNT, SAFE, Thread};

const RUNNING: u32 = 1;

const GOING: u32 = 0;
const STOPPING: u32 = 1;

static PHASE: AtomicU32 = AtomicU32::new(GOING);
/// The thread that stops the others keeps this latch throughout, so a thread asks for it only while it is safe.
static THREADS: Common<RefCell<Vec<&'static Thread>>> = Common::new(RefCell::new(Vec::new()));

/// A thread that sets its own stack limit may overwrite the request to poll, which is repeated this often.
const REMINDER: Duration = Duration::from_micros(500);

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
    PHASE.load(SeqCst) == STOPPING
}

fn become_safe(thread: &Thread) {
    thread.safety.store(SAFE, SeqCst);
    if is_stopping() {
        machine::wake_one(&thread.safety);
    }
}

fn resume(thread: &Thread) {
    loop {
        thread.safety.store(RUNNING, SeqCst);
        if !is_stopping() {
            return;
        }
        become_safe(thread);
        // A small heap is collected in less time than waking takes.
        if !(0..8).any(|_| spin_until(|| !is_stopping())) {
            machine::sleep_on(&PHASE, STOPPING, None);
        }
    }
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
    if PHASE.compare_exchange(GOING, STOPPING, SeqCst, SeqCst).is_err() {
        safely(&mut || {});
        return None;
    }
    let result = operation_locks::without_files(|| {
        let result = THREADS.with(|threads| {
            let (mut threads, own) = (threads.borrow_mut(), thread_state::get());
            let running = || {
                threads
                    .iter()
                    .filter(|&&other| !std::ptr::eq(other, own) && other.safety.load(SeqCst) != SAFE)
            };
            // A thread that was safe at any time since the phase changed can no longer run.
            while let Some(first) = running().inspect(|other| other.interrupt()).last() {
                if !spin_until(|| first.safety.load(SeqCst) == SAFE) {
                    machine::sleep_on(&first.safety, RUNNING, Some(REMINDER));
                }
            }
            action(&mut threads)
        });
        PHASE.store(GOING, SeqCst);
        machine::wake_all(&PHASE);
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
