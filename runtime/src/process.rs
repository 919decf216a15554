//! Start-up and exit.

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::sync::{Mutex, OnceLock};

use iconlift_abi::program::Program;

use crate::error::{self, Error};
use crate::posix::signals;
use crate::stack::Stack;
use crate::threads::latch::common;
use crate::value::{List, Value};
use crate::{coexpression, convert, debug, dialect, heap, io, machine, program, thread, threads};

static ARGUMENTS: OnceLock<Vec<&'static [u8]>> = OnceLock::new();

common! {
    /// The list that `main` was given, if its parameter always holds that.
    static SHOWN_ARGUMENTS: Cell<Option<List>> = Cell::new(None);
}

/// Memory held back, untouched, so that running out of it can still be reported.
static SPARE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// # Safety
/// The arguments must be those of C's `main`, and the program as the compiler emits it.
pub unsafe fn start(arguments: &[*const c_char], program: &'static Program) -> ! {
    // SAFETY: the caller's promise. C's argument strings last for ever.
    let arguments = unsafe {
        program::install(program);
        thread::attach(program.context);
        ARGUMENTS
            .get_or_init(|| arguments.iter().map(|&argument| CStr::from_ptr(argument).to_bytes()).collect())
    };
    if let Some(switch_on) = program.switch_threads_on {
        // SAFETY: the routine takes nothing.
        unsafe { switch_on() };
    }
    std::panic::set_hook(Box::new(report_panic));
    if let Ok(mut spare) = SPARE.try_lock() {
        spare.reserve(64 << 10);
    }
    let thread = thread::get();
    thread.program_name.set(arguments.first().map_or(Value::EMPTY, |name| Value::text(name)));
    thread.random().set(dialect::first_random());
    thread.trace.set(setting(c"TRACE").unwrap_or(program.trace));
    heap::set_stress(setting(c"ICONLIFT_GC_STRESS").unwrap_or(0).max(0) as usize);
    let stack = Stack::for_main().unwrap_or_else(|| error::fatal(Error::new(303)));
    coexpression::start_main(stack);
    // SAFETY: the stack is new, and `run` takes the context and never returns.
    unsafe {
        machine::run_on_stack(machine::first_frame(stack.top, program.run as usize, program.context, 0))
    }
}

/// The integer in an environment variable.
fn setting(name: &CStr) -> Option<i64> {
    // SAFETY: no other thread exists yet, so the environment is not changing.
    let text = unsafe { CStr::from_ptr(libc::getenv(name.as_ptr()).as_ref()?) };
    convert::to_small(Value::text(text.to_bytes()))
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
    if signals::is_any_trapped() {
        io::synchronise_patiently();
    }
    threads::holds::claim_ending();
    let thread = thread::get();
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

pub fn release_spare_memory() {
    if let Ok(mut spare) = SPARE.try_lock() {
        *spare = Vec::new();
    }
}

/// A panic is a fault in the runtime. The user still gets the output so far, and the line that led to it.
fn report_panic(panic: &std::panic::PanicHookInfo) {
    if panic.payload_as_str() == Some("capacity overflow") {
        error::fatal(Error::new(305));
    }
    io::write_error(format!("\niconlift: internal error: {panic}\n").as_bytes());
    error::fatal(Error::new(500))
}
