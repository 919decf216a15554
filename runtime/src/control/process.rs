//! The command's arguments, and the program's end.

use std::cell::Cell;
use std::sync::{Mutex, OnceLock};

use super::{debug, supervisor};
use crate::io;
use crate::memory::latch::common;
use crate::memory::thread_state;
use crate::sync::{operation_locks, signals};
use crate::value::{List, Value};

static ARGUMENTS: OnceLock<Vec<&'static [u8]>> = OnceLock::new();

common! {
    /// The list that `main` was given, if its parameter always holds that.
    static SHOWN_ARGUMENTS: Cell<Option<List>> = Cell::new(None);
}

/// Memory held back, untouched, so that running out of it can still be reported.
static SPARE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// Takes the command's name and arguments, and gives them back.
pub fn keep_arguments(arguments: Vec<&'static [u8]>) -> &'static [&'static [u8]] {
    ARGUMENTS.get_or_init(|| arguments)
}

/// The command's arguments, without its name.
pub fn arguments(is_shown: usize) -> List {
    let arguments = ARGUMENTS.get().into_iter().flatten().skip(1);
    let list = List::from_slice(&arguments.map(|argument| Value::text(argument)).collect::<Vec<_>>());
    if is_shown != 0 {
        SHOWN_ARGUMENTS.with(|shown| shown.set(Some(list)));
    }
    list
}

pub fn shown_arguments() -> Option<Value> {
    SHOWN_ARGUMENTS.with(|shown| shown.get()).map(Value::from)
}

pub fn exit(status: i32) -> ! {
    end(status, false)
}

pub fn end(status: i32, is_error: bool) -> ! {
    supervisor::get().inspect(|supervisor| (supervisor.exit)(status, is_error));
    if signals::is_any_trapped() {
        io::synchronise_patiently();
    }
    operation_locks::claim_ending();
    let thread = thread_state::get();
    if thread.dump.take() != 0 {
        debug::dump();
    }
    flush_and_exit(status)
}

pub fn flush_and_exit(status: i32) -> ! {
    let status = if io::flush_all() || status != 0 { status } else { 1 };
    io::fatal_signals::obey();
    // SAFETY: only the one thread that has claimed the ending gets here.
    unsafe { libc::exit(status) }
}

pub fn reserve_spare_memory() {
    if let Ok(mut spare) = SPARE.try_lock() {
        spare.reserve(64 << 10);
    }
}

pub fn release_spare_memory() {
    if let Ok(mut spare) = SPARE.try_lock() {
        *spare = Vec::new();
    }
}
