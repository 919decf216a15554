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

use std::sync::atomic::{AtomicBool, Ordering};

pub use lifetime::{finish, pause};

static ARE_ON: AtomicBool = AtomicBool::new(false);

/// Whether the program was compiled to have threads. It never changes once the program is running.
#[inline(always)]
pub fn are_on() -> bool {
    ARE_ON.load(Ordering::Relaxed)
}

/// Makes the calling thread the first of many. It must come before any allocation.
#[cold]
pub fn switch_on() {
    ARE_ON.store(true, Ordering::Relaxed);
    world::join();
}

/// Passes on the values that are on their way to new threads.
pub fn trace(mark: &mut dyn FnMut(crate::value::Value)) {
    lifetime::ROOTS.with(|roots| roots.borrow().iter().flatten().for_each(|&value| mark(value)));
}
