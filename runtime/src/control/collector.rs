//! When collections happen, and what their roots are.

use super::threads::{self, side_tables};
use super::{coexpression, process, supervisor};
use crate::machine;
use crate::memory::error;
use crate::memory::heap::{self, Marker};
use crate::memory::thread_state::{self, Thread};
use crate::sync::{operation_locks, signals, thread_routines, world};
use crate::value::{Error, globals};

/// What compiled code calls when its stack pointer is below the limit.
pub fn poll() {
    let thread = thread_state::get();
    let current = coexpression::current();
    if !current.has_stack_left() {
        error::fatal(Error::new(301));
    }
    if thread_state::has_threads() {
        operation_locks::release();
        if world::is_stopping() {
            world::safely(&mut || {});
        }
    }
    if thread.wants_collection.take() && heap::collection_is_due() {
        try_to_collect();
    }
    thread.stack_limit().set(current.stack_limit());
    signals::serve();
}

pub fn collect() {
    while !try_to_collect() {}
}

/// False if another thread collected instead.
#[inline(never)]
fn try_to_collect() -> bool {
    let (thread, current, mut is_done) = (thread_state::get(), coexpression::current(), true);
    machine::with_registers_saved(&mut |stack_pointer| {
        current.save_stack_pointer(stack_pointer);
        if let Some(routines) = thread_routines::get() {
            is_done = (routines.while_stopped)(collect_among);
        } else {
            collect_among(&[thread]);
        }
    });
    thread.wants_collection.set(false);
    thread.stack_limit().set(current.stack_limit());
    if signals::are_due() {
        thread.request_collection();
    }
    is_done
}

#[inline(never)]
fn collect_among(threads: &[&Thread]) {
    heap::collect(threads, |marker| {
        crate::program::all().for_each(|program| marker.globals(globals::of(program)));
        supervisor::get().inspect(|supervisor| (supervisor.trace)(&mut |value| marker.value(value)));
        threads.iter().for_each(|thread| mark_thread(thread, marker));
        [signals::server(), process::shown_arguments()]
            .into_iter()
            .flatten()
            .for_each(|root| marker.value(root));
        crate::io::trace(&mut |value| marker.value(value));
        threads::trace(&mut |value| marker.value(value));
        crate::value::objects::trace(|value| marker.value(value));
        marker.finish();
        coexpression::release_unmarked(marker);
        side_tables::forget_unmarked(marker);
    });
}

fn mark_thread(thread: &Thread, marker: &mut Marker) {
    marker.value(thread.subject().get());
    marker.value(thread.program_name.get());
    thread.events.iter().for_each(|keyword| marker.value(keyword.get()));
    thread.suspensions().get().inspect(|&suspensions| marker.value(suspensions.into()));
    for coexpression in
        [&thread.current, &thread.main, &thread.root].into_iter().filter_map(std::cell::Cell::get)
    {
        marker.value(coexpression.into());
    }
    if let Some(error) = thread.last_error.get() {
        marker.value(error.offending);
    }
}
