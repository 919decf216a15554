//! `kill` and `trap`. `sync::signals` decides when a handler runs.

use std::ffi::c_int;

use super::{Key, narrow};
use crate::control::coexpression;
use crate::io::{self, failure};
use crate::memory::thread_state;
use crate::sync::signals::{self, LAST, note};
use crate::value::{Error, Outcome, Value, View, serials};

/// By number, from 1.
const NAMES: &str = "SIGHUP SIGINT SIGQUIT SIGILL SIGTRAP SIGABRT SIGBUS SIGFPE SIGKILL SIGUSR1 SIGSEGV SIGUSR2 SIGPIPE \
    SIGALRM SIGTERM SIGSTKFLT SIGCHLD SIGCONT SIGSTOP SIGTSTP SIGTTIN SIGTTOU SIGURG SIGXCPU SIGXFSZ SIGVTALRM SIGPROF \
    SIGWINCH SIGIO SIGPWR SIGSYS";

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
    signals::serve();
    outcome
}

fn noting(signal: c_int) -> libc::sigaction {
    // A real fault would repeat for ever before its handler could run, so the second one ends the program.
    let is_fault = matches!(signal, libc::SIGSEGV | libc::SIGBUS | libc::SIGILL | libc::SIGFPE);
    let sa_flags = if is_fault { libc::SA_RESETHAND } else { 0 };
    // SAFETY: zero is an empty mask.
    libc::sigaction { sa_sigaction: note as *const () as usize, sa_flags, ..unsafe { std::mem::zeroed() } }
}

/// Gives the previous handler.
pub fn trap(signal: Value, handler: Value) -> Outcome {
    let signal = number(signal)?;
    // A handler may start a thread in the middle of an operation that waits.
    if crate::program::get().host.is_null() {
        crate::control::threads::begin_sharing();
    }
    let (address, action) = match handler.view() {
        View::Null => (0, io::fatal_signals::default_action(signal as c_int)),
        View::Procedure(procedure) if procedure.arity().abs() == 1 => {
            (procedure.address(), noting(signal as c_int))
        }
        View::Procedure(_) => return Err(Error::with(172, handler)),
        _ => return Err(Error::with(106, handler)),
    };
    if signals::server().is_none() {
        return Err(Error::with(121, Value::text(b"trap")));
    }
    // SAFETY: `note` only stores to atomics, which a handler may do on any thread.
    if unsafe { libc::sigaction(signal as c_int, &action, std::ptr::null_mut()) } != 0 {
        return failure::last();
    }
    // SAFETY: the address is zero or a procedure's.
    Ok(unsafe { signals::replace_handler(signal, address) })
}

/// Takes the co-expression that calls one handler each time that it is activated.
pub fn set_server(server: Value) {
    let thread = thread_state::get();
    // The program's own co-expressions keep the numbers that they would have had.
    match serials::is_in_batches() {
        true => serials::take_back_coexpression(),
        false => thread.coexpression_serial.update(|serial| serial - 1),
    }
    signals::set_server(server, coexpression::interrupt);
}

pub fn current_handler(_: Value) -> Option<Value> {
    Some(signals::being_served().1).filter(|handler| !handler.is_null())
}

pub fn current_name(_: Value) -> Value {
    Value::string(name(signals::being_served().0).as_bytes())
}
