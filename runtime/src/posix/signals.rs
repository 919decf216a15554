//! Signals and their handlers.
//!
//! The system's handler only notes a signal and asks for a poll. The program's handler runs at that poll, or when
//! the signal interrupts a wait, in a co-expression that the compiler makes for the purpose. Handlers therefore run
//! one at a time, and never in the middle of an operation.

use std::ffi::c_int;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};

use super::{Key, narrow};
use crate::error::{Error, Outcome};
use crate::io::{self, failure};
use crate::value::{Coexpression, Procedure, Value, View};
use crate::{coexpression, thread, threads};

/// By number, from 1.
const NAMES: &str = "SIGHUP SIGINT SIGQUIT SIGILL SIGTRAP SIGABRT SIGBUS SIGFPE SIGKILL SIGUSR1 SIGSEGV SIGUSR2 SIGPIPE \
    SIGALRM SIGTERM SIGSTKFLT SIGCHLD SIGCONT SIGSTOP SIGTSTP SIGTTIN SIGTTOU SIGURG SIGXCPU SIGXFSZ SIGVTALRM SIGPROF \
    SIGWINCH SIGIO SIGPWR SIGSYS";
const LAST: usize = 63;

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

pub fn name(signal: c_int) -> String {
    let name = usize::try_from(signal - 1).ok().and_then(|index| NAMES.split(' ').nth(index));
    name.map_or_else(|| signal.to_string(), String::from)
}

fn number(signal: Value) -> Result<usize, Error> {
    let number = match Key::of(signal)? {
        Key::Name(b"SIGIOT") => Some(libc::SIGABRT as usize),
        Key::Name(b"SIGCLD") => Some(libc::SIGCHLD as usize),
        Key::Name(b"SIGPOLL") => Some(libc::SIGIO as usize),
        Key::Name(name) => NAMES.split(' ').position(|own| own.as_bytes() == name).map(|index| index + 1),
        Key::Number(number) => usize::try_from(number).ok().filter(|&number| number <= LAST),
        Key::Absent => return Err(Error::with(170, signal)),
    };
    number.ok_or(Error::with(1043, signal))
}

pub fn kill(process: i64, signal: Value) -> Outcome {
    let signal = number(signal)?;
    if signal == 0 {
        return failure::errno(libc::EINVAL);
    }
    io::synchronise_patiently();
    // SAFETY: no memory is involved.
    let outcome = failure::unless(unsafe { libc::kill(narrow(process)?, signal as c_int) } == 0);
    serve();
    outcome
}

extern "C" fn note(signal: c_int) {
    PENDING.fetch_or(1 << signal, SeqCst);
    // SAFETY: `trap` needs a server, so the limit has been set. It is the first thread's, which is in static data.
    unsafe { AtomicUsize::from_ptr(LIMIT.load(SeqCst)) }.store(usize::MAX, SeqCst);
}

fn noting(signal: c_int) -> libc::sigaction {
    // A real fault would repeat for ever before its handler could run, so the second one ends the program.
    let is_fault = matches!(signal, libc::SIGSEGV | libc::SIGBUS | libc::SIGILL | libc::SIGFPE);
    let sa_flags = if is_fault { libc::SA_RESETHAND } else { 0 };
    // SAFETY: zero is an empty mask.
    libc::sigaction { sa_sigaction: note as *const () as usize, sa_flags, ..unsafe { std::mem::zeroed() } }
}

fn procedure_at(address: usize) -> Value {
    if address == 0 {
        return Value::NULL;
    }
    // SAFETY: the table holds only the addresses of procedures, which last for ever.
    unsafe { Procedure::at(address) }.into()
}

/// Gives the previous handler.
pub fn trap(signal: Value, handler: Value) -> Outcome {
    let signal = number(signal)?;
    let (address, action) = match handler.view() {
        View::Null => (0, io::fatal_signals::default_action(signal as c_int)),
        View::Procedure(procedure) if procedure.arity().abs() == 1 => {
            (procedure.address(), noting(signal as c_int))
        }
        View::Procedure(_) => return Err(Error::with(172, handler)),
        _ => return Err(Error::with(106, handler)),
    };
    if server().is_none() {
        return Err(Error::with(121, Value::text(b"trap")));
    }
    // SAFETY: `note` only stores to atomics, which a handler may do on any thread.
    if unsafe { libc::sigaction(signal as c_int, &action, std::ptr::null_mut()) } != 0 {
        return failure::last();
    }
    IS_ANY_TRAPPED.store(true, SeqCst);
    Ok(procedure_at(HANDLERS[signal].swap(address, SeqCst)))
}

/// Takes the co-expression that calls one handler each time that it is activated.
pub fn set_server(server: Value) {
    let thread = thread::get();
    // The program's own co-expressions keep the numbers that they would have had.
    match threads::are_on() {
        true => threads::serials::take_back_coexpression(),
        false => thread.coexpression_serial.update(|serial| serial - 1),
    }
    LIMIT.store(thread.stack_limit().as_ptr(), SeqCst);
    _ = SERVER.compare_exchange(0, server.payload() as usize, SeqCst, SeqCst);
}

pub fn server() -> Option<Value> {
    let address = SERVER.load(SeqCst);
    // SAFETY: the address is a co-expression's, and the collector keeps it.
    (address != 0).then(|| unsafe { Coexpression::at(address) }.into())
}

pub fn current_handler(_: Value) -> Option<Value> {
    Some(procedure_at(HANDLERS[SERVING.load(SeqCst)].load(SeqCst))).filter(|handler| !handler.is_null())
}

pub fn current_name(_: Value) -> Value {
    Value::string(name(SERVING.load(SeqCst) as c_int).as_bytes())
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
        && LIMIT.load(SeqCst) == thread::get().stack_limit().as_ptr()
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
    let thread = thread::get();
    // The interrupted code may be about to look at these.
    let saved =
        (thread.system_error.get(), thread.last_error.get(), thread.subject().get(), thread.offset().get());
    while let (pending @ 1.., Some(server)) = (PENDING.load(SeqCst), server()) {
        let signal = pending.trailing_zeros();
        SERVING.store(signal as usize, SeqCst);
        PENDING.fetch_and(!(1 << signal), SeqCst);
        threads::holds::without_files(|| coexpression::interrupt(server));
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
