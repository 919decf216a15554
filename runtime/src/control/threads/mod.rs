//! Unicon's threads. See docs/threads.md.

pub mod channels;
pub mod lifetime;
pub mod side_tables;

pub use lifetime::finish;

use std::sync::atomic::Ordering;

use super::coexpression::shared;
use crate::memory::{error, thread_state};
use crate::sync::detour::{self, Transfers};
use crate::sync::thread_routines::{self, ThreadRoutines};
use crate::sync::{operation_locks, world};
use crate::value::{Error, Value};
use crate::{io, machine};

/// Makes the calling thread the first of many.
pub fn switch_on() {
    static ALL: ThreadRoutines = ThreadRoutines {
        transfers: Transfers {
            activate: shared::activate,
            produce: shared::produce,
            exhaust: shared::exhaust,
        },
        lock_for_writing: |file| operation_locks::lock(side_tables::of_file(file)),
        lock_for_reading: |file| operation_locks::lock(side_tables::of_reading(file)),
        send_output: io::synchronise,
        pause: lifetime::pause,
        while_stopped: |action| world::while_stopped(|threads| action(threads)).is_some(),
    };
    if !machine::make_moves_indivisible() {
        error::fatal(Error::new(183));
    }
    thread_routines::install(&ALL);
    world::join();
}

/// Puts an end to all that is safe only with one thread. No operation but the caller's may be under way.
pub fn begin_sharing() {
    if let Some(routines) = thread_routines::get().filter(|_| !thread_state::is_shared()) {
        detour::set(&routines.transfers);
        io::share_files();
        shared::claim_current();
        thread_state::get().is_shared().set(1);
        thread_state::IS_SHARED.store(true, Ordering::Relaxed);
    }
}

/// Passes on the values that are on their way to new threads.
pub fn trace(mark: &mut dyn FnMut(Value)) {
    lifetime::ROOTS.with(|roots| roots.borrow().iter().flatten().for_each(|&value| mark(value)));
}
