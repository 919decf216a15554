//! When collections happen, and what their roots are.

use crate::error::{self, Error};
use crate::posix::signals;
use crate::{coexpression, heap, machine, program, thread};

/// What compiled code calls when its stack pointer is below the limit.
pub fn poll() {
    let thread = thread::get();
    let current = coexpression::current();
    if !current.has_stack_left() {
        error::fatal(Error::new(301));
    }
    if thread.collection_is_requested() && heap::collection_is_due() {
        collect();
    }
    thread.stack_limit().set(current.stack_limit());
    signals::serve();
}

#[inline(never)]
pub fn collect() {
    let thread = thread::get();
    let current = coexpression::current();
    machine::with_registers_saved(&mut |stack_pointer| {
        current.save_stack_pointer(stack_pointer);
        heap::collect(|marker| {
            marker.globals(program::globals());
            marker.value(thread.subject().get());
            marker.value(thread.program_name.get());
            marker.value(current.into());
            marker.value(coexpression::main().into());
            if let Some(error) = thread.last_error.get() {
                marker.value(error.offending);
            }
            signals::server().into_iter().for_each(|server| marker.value(server));
            crate::io::trace(&mut |value| marker.value(value));
            marker.finish();
            coexpression::release_unmarked(marker);
        });
    });
    thread.stack_limit().set(current.stack_limit());
    if signals::are_due() {
        thread.request_collection();
    }
}
