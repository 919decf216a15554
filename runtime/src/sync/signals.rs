//! When the handlers of signals run.
//!
//! The system's handler only notes a signal and asks for a poll. The program's handler runs at that poll, or when
//! the signal interrupts a wait, in a co-expression that the compiler makes for the purpose. Handlers therefore run
//! one at a time, and never in the middle of an operation.

use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};

use super::operation_locks;
use crate::memory::thread_state;
use crate::value::{Coexpression, Procedure, Value};

pub const LAST: usize = 63;

/// The addresses of procedures, or zero.
static HANDLERS: [AtomicUsize; LAST + 1] = [const { AtomicUsize::new(0) }; LAST + 1];
/// A bit for each signal.
static PENDING: AtomicU64 = AtomicU64::new(0);
static IS_ANY_TRAPPED: AtomicBool = AtomicBool::new(false);
/// The signal whose handler is running, or zero.
static SERVING: AtomicUsize = AtomicUsize::new(0);
/// The address of the co-expression that calls handlers, or zero.
static SERVER: AtomicUsize = AtomicUsize::new(0);
/// The stack limit of the thread that runs handlers.
static LIMIT: AtomicPtr<usize> = AtomicPtr::new(std::ptr::null_mut());
/// Activates the server. Co-expressions lie in a layer above.
static INTERRUPT: OnceLock<fn(Value)> = OnceLock::new();

/// The system's handler.
pub extern "C" fn note(signal: c_int) {
    PENDING.fetch_or(1 << signal, SeqCst);
    // SAFETY: `trap` needs a server, so the limit has been set. It is the first thread's, which is in static data.
    unsafe { AtomicUsize::from_ptr(LIMIT.load(SeqCst)) }.store(usize::MAX, SeqCst);
}

fn procedure_at(address: usize) -> Value {
    if address == 0 {
        return Value::NULL;
    }
    // SAFETY: the table holds only the addresses of procedures, which last for ever.
    unsafe { Procedure::at(address) }.into()
}

/// Takes the address of a procedure, or zero, and gives the previous handler.
///
/// # Safety
/// A procedure's description must lie at the address, unless that is zero.
pub unsafe fn replace_handler(signal: usize, address: usize) -> Value {
    IS_ANY_TRAPPED.store(true, SeqCst);
    procedure_at(HANDLERS[signal].swap(address, SeqCst))
}

/// The signal that is being served, and its handler or null.
pub fn being_served() -> (c_int, Value) {
    let signal = SERVING.load(SeqCst);
    (signal as c_int, procedure_at(HANDLERS[signal].load(SeqCst)))
}

/// Makes the calling thread the one that runs handlers.
pub fn set_server(server: Value, interrupt: fn(Value)) {
    _ = INTERRUPT.set(interrupt);
    LIMIT.store(thread_state::get().stack_limit().as_ptr(), SeqCst);
    _ = SERVER.compare_exchange(0, server.payload() as usize, SeqCst, SeqCst);
}

pub fn server() -> Option<Value> {
    let address = SERVER.load(SeqCst);
    // SAFETY: the address is a co-expression's, and the collector keeps it.
    (address != 0).then(|| unsafe { Coexpression::at(address) }.into())
}

#[inline]
pub fn is_any_trapped() -> bool {
    IS_ANY_TRAPPED.load(SeqCst)
}

pub fn is_trapped(signal: c_int) -> bool {
    HANDLERS[signal as usize].load(SeqCst) != 0
}

/// Whether `serve` has anything to do on this thread.
#[inline]
pub fn are_due() -> bool {
    PENDING.load(SeqCst) != 0
        && SERVING.load(SeqCst) == 0
        && LIMIT.load(SeqCst) == thread_state::get().stack_limit().as_ptr()
}

/// Runs the handlers of the signals that have come, and says whether there were any. A collection may happen.
#[inline]
pub fn serve() -> bool {
    let are_due = are_due();
    if are_due {
        serve_all();
    }
    are_due
}

#[cold]
fn serve_all() {
    let thread = thread_state::get();
    // The interrupted code may be about to look at these.
    let saved =
        (thread.system_error.get(), thread.last_error.get(), thread.subject().get(), thread.offset().get());
    while let (pending @ 1.., Some(server), Some(interrupt)) =
        (PENDING.load(SeqCst), server(), INTERRUPT.get())
    {
        let signal = pending.trailing_zeros();
        SERVING.store(signal as usize, SeqCst);
        PENDING.fetch_and(!(1 << signal), SeqCst);
        operation_locks::without_files(|| interrupt(server));
    }
    SERVING.store(0, SeqCst);
    thread.system_error.set(saved.0);
    thread.last_error.set(saved.1);
    thread.subject().set(saved.2);
    thread.offset().set(saved.3);
}

/// A new process starts with no signal on its way.
pub fn forget_pending() {
    PENDING.store(0, SeqCst);
}
