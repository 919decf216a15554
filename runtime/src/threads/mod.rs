//! Unicon's threads, and what makes the rest of the runtime safe among them. See docs/threads.md.
//!
//! There are two kinds of lock. A *latch* guards the runtime's own data for a moment: waiting for one is not a safe
//! point, so no thread may reach a safe point while it has one. A *mutex* may be kept for any time, and waiting for one
//! lets collections run.

pub mod companions;
pub mod functions;
pub mod holds;
pub mod latch;
mod lifetime;
pub mod locks;
pub mod messages;
pub mod serials;
pub mod world;

use std::sync::atomic::{AtomicPtr, Ordering};

pub use lifetime::finish;

use crate::coexpression::shared;
use crate::error::{self, Error};
use crate::machine;
use crate::thread::Thread;
use crate::value::{Coexpression, File, Value};

/// What the rest of the runtime calls only through here, so that a program without threads does not carry it.
pub struct Hooks {
    pub activate: fn(Value, Coexpression) -> Value,
    pub produce: fn(Value),
    pub exhaust: fn() -> !,
    pub hold_for_writing: fn(File),
    pub hold_for_reading: fn(File),
    pub pause: fn(i64),
    /// False if another thread stopped the others first.
    pub while_stopped: fn(fn(&[&Thread])) -> bool,
}

static HOOKS: AtomicPtr<Hooks> = AtomicPtr::new(std::ptr::null_mut());

#[inline(always)]
pub fn hooks() -> Option<&'static Hooks> {
    // SAFETY: it is null or the address of a static.
    unsafe { HOOKS.load(Ordering::Relaxed).as_ref() }
}

/// Whether the program was compiled to have threads. It never changes once the program is running.
#[inline(always)]
pub fn are_on() -> bool {
    hooks().is_some()
}

/// Makes the calling thread the first of many.
pub fn switch_on() {
    static ALL: Hooks = Hooks {
        activate: shared::activate,
        produce: shared::produce,
        exhaust: shared::exhaust,
        hold_for_writing: |file| holds::hold(companions::of_file(file)),
        hold_for_reading: |file| holds::hold(companions::of_reading(file)),
        pause: lifetime::pause,
        while_stopped: |action| world::while_stopped(|threads| action(threads)).is_some(),
    };
    if !machine::make_moves_indivisible() {
        error::fatal(Error::new(183));
    }
    // Seeing that only one address is ever stored, the optimiser would call the hooks directly.
    HOOKS.store(std::hint::black_box(&raw const ALL).cast_mut(), Ordering::Relaxed);
    world::join();
}

/// Passes on the values that are on their way to new threads.
pub fn trace(mark: &mut dyn FnMut(Value)) {
    lifetime::ROOTS.with(|roots| roots.borrow().iter().flatten().for_each(|&value| mark(value)));
}
