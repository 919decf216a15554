//! Starting processes and waiting for them.

use std::ffi::{CString, c_int};

pub use super::commands::system;
pub use super::environment::setenv;
use super::signals::name as signal_name;
use super::{accounts, narrow};
use crate::builtins::first_and_rest;
use crate::builtins::parameter::{Parameter, Str};
use crate::io::device::Handover;
use crate::io::system::{errno, terminated};
use crate::io::waiting::blocking;
use crate::io::{self, failure};
use crate::sync::signals;
use crate::value::{Outcome, Value};

pub fn getpid() -> i64 {
    std::process::id().into()
}

pub fn getppid() -> i64 {
    std::os::unix::process::parent_id().into()
}

pub fn getpgrp() -> i64 {
    // SAFETY: no memory is involved.
    unsafe { libc::getpgrp() }.into()
}

pub fn setpgrp() -> Outcome {
    // SAFETY: no memory is involved.
    failure::unless(unsafe { libc::setpgid(0, 0) } == 0)
}

pub fn fork() -> Outcome {
    io::hand_over(Handover::Fork)?;
    failure::clear_errno();
    // SAFETY: every other thread of the program is at a safe point, with none of the runtime's latches. glibc frees the
    // allocator's and the loader's locks in the child, and the turn keeps those of its databases free.
    let fork = || io::courier::fork(|| unsafe { libc::fork() });
    match accounts::in_turn(|| crate::sync::world::fork(fork)) {
        ..0 => failure::last(),
        0 => {
            signals::forget_pending();
            // SAFETY: this is the child.
            unsafe { io::abandon_parents_output() };
            Ok(Value::integer(0))
        }
        child => Ok(Value::integer(child.into())),
    }
}

pub fn exec(arguments: &[Value]) -> Outcome {
    let (program, words) = first_and_rest(arguments);
    // Many programs cannot do without a name.
    let words = if words.is_empty() { std::slice::from_ref(&program) } else { words };
    let texts = [&[program], words].concat().into_iter().map(Str::take).collect::<Result<Vec<_>, _>>()?;
    let Some(texts) = texts.into_iter().map(terminated).collect::<Option<Vec<CString>>>() else {
        return failure::last();
    };
    let addresses: Vec<_> = texts.iter().map(|text| text.as_ptr()).chain([std::ptr::null()]).collect();
    io::hand_over(Handover::Exec)?;
    // SAFETY: the strings and the array are terminated.
    unsafe { libc::execvp(addresses[0], addresses[1..].as_ptr()) };
    failure::last()
}

/// Gives the process, which is zero if none is ready, and its status. Handlers run meanwhile.
pub(super) fn wait_for(process: c_int, options: c_int) -> std::io::Result<(c_int, c_int)> {
    io::synchronise_patiently();
    let mut status = 0;
    loop {
        // SAFETY: the call fills exactly one integer.
        let found = blocking(|| unsafe { libc::waitpid(process, &mut status, options) });
        let code = errno();
        signals::serve();
        match found {
            0.. => return Ok((found, status)),
            _ if code == libc::EINTR => {}
            _ => return Err(std::io::Error::from_raw_os_error(code)),
        }
    }
}

pub fn wait(process: i64, options: &[u8]) -> Outcome {
    let flag = |letter, flag| if options.contains(&letter) { flag } else { 0 };
    let (found, status) =
        match wait_for(narrow(process)?, flag(b'n', libc::WNOHANG) | flag(b'u', libc::WUNTRACED)) {
            Ok((0, _)) => return failure::errno(libc::EAGAIN),
            Ok(found) => found,
            Err(error) => return failure::of(&error),
        };
    failure::clear_errno();
    let fate = if libc::WIFSTOPPED(status) {
        format!("stopped:{}", signal_name(libc::WSTOPSIG(status)))
    } else if libc::WIFSIGNALED(status) {
        let core = if libc::WCOREDUMP(status) { ":core" } else { "" };
        format!("terminated:{}{core}", signal_name(libc::WTERMSIG(status)))
    } else {
        format!("exited:{}", libc::WEXITSTATUS(status))
    };
    Ok(Value::string(format!("{found} {fate}").as_bytes()))
}
