//! Start-up.

use std::ffi::{CStr, c_char};

use iconlift_abi::program::Program;

use crate::control::{coexpression, errors, process};
use crate::memory::stack::Stack;
use crate::memory::{error, heap, thread_state};
use crate::operations::convert;
use crate::program::{self, dialect};
use crate::value::{Error, Value};
use crate::{io, machine};

/// # Safety
/// The arguments must be those of C's `main`, and the program as the compiler emits it.
pub unsafe fn start(arguments: &[*const c_char], program: &'static Program) -> ! {
    machine::use_own_storage();
    // SAFETY: the caller's promise.
    unsafe { machine::run_on_stack(prepare(arguments, program)) }
}

/// Gives the stack that will call `Program::run`.
///
/// # Safety
/// As for `start`. The thread must have its storage, which is why this is not inlined.
#[inline(never)]
pub unsafe fn prepare(arguments: &[*const c_char], program: &'static Program) -> usize {
    error::report_with(errors::report_fatal);
    // SAFETY: the caller's promise. C's argument strings last for ever.
    let arguments = unsafe {
        program::install(program);
        thread_state::attach(program.context);
        process::keep_arguments(
            arguments.iter().map(|&argument| CStr::from_ptr(argument).to_bytes()).collect(),
        )
    };
    if let Some(switch_on) = program.switch_threads_on {
        // SAFETY: the routine takes nothing.
        unsafe { switch_on() };
    }
    if program.loads_functions != 0 {
        // SAFETY: no other thread exists yet.
        unsafe { program::installation::extend_function_path() };
    }
    std::panic::set_hook(Box::new(report_panic));
    process::reserve_spare_memory();
    let thread = thread_state::get();
    thread.program_name.set(arguments.first().map_or(Value::EMPTY, |name| Value::text(name)));
    thread.random().set(dialect::first_random());
    thread.trace().set(setting(c"TRACE").filter(|_| program.trace_stays_zero == 0).unwrap_or(program.trace));
    thread.is_undisturbed().set((thread.trace().get() == 0).into());
    heap::set_stress(setting(c"ICONLIFT_GC_STRESS").unwrap_or(0).max(0) as usize);
    let stack = Stack::for_main().unwrap_or_else(|| error::fatal(Error::new(303)));
    coexpression::start_main(stack);
    // SAFETY: the stack is new, and `run` takes the context and never returns.
    unsafe { machine::first_frame(stack.top, program.run as usize, program.context, 0) }
}

/// The integer in an environment variable.
fn setting(name: &CStr) -> Option<i64> {
    // SAFETY: no other thread exists yet, so the environment is not changing.
    let text = unsafe { CStr::from_ptr(libc::getenv(name.as_ptr()).as_ref()?) };
    convert::to_small(Value::text(text.to_bytes()))
}

/// A panic is a fault in the runtime. The user still gets the output so far, and the line that led to it.
fn report_panic(panic: &std::panic::PanicHookInfo) {
    if panic.payload_as_str() == Some("capacity overflow") {
        error::fatal(Error::new(305));
    }
    io::write_error(format!("\niconlift: internal error: {panic}\n").as_bytes());
    error::fatal(Error::new(500))
}
