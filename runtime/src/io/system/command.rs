//! Shell commands.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_int};
use std::ptr::null;

use super::{Descriptor, set_errno, terminated};
use crate::io::waiting::{blocking, patiently};
use crate::memory::latch::common;

unsafe extern "C" {
    static environ: *const *mut c_char;
}

common! {
    /// The program's ends of the pipes to its commands. A later command that kept one open would keep its pipe from
    /// ending.
    static ENDS: RefCell<Vec<c_int>> = RefCell::new(Vec::new());
}

/// A shell command at the other end of a pipe. It is what `popen` makes, but `pclose` would run no handler while it
/// waited.
pub struct Command {
    process: libc::pid_t,
    end: Descriptor,
}

/// Starts a shell that has `pipe` as the descriptor `standard`.
fn spawn(text: &CStr, pipe: Descriptor, standard: c_int) -> Option<libc::pid_t> {
    let words = [c"sh".as_ptr(), c"-c".as_ptr(), text.as_ptr(), null()];
    let ends = ENDS.with(|ends| ends.borrow().clone());
    let mut process = 0;
    // SAFETY: the actions are initialised before they are used, and the strings and both arrays are terminated.
    let code = unsafe {
        let mut actions = std::mem::zeroed();
        libc::posix_spawn_file_actions_init(&mut actions);
        for end in ends {
            libc::posix_spawn_file_actions_addclose(&mut actions, end);
        }
        libc::posix_spawn_file_actions_adddup2(&mut actions, pipe.0, standard);
        let shell = c"/bin/sh".as_ptr();
        let code = libc::posix_spawn(&mut process, shell, &actions, null(), words.as_ptr().cast(), environ);
        libc::posix_spawn_file_actions_destroy(&mut actions);
        code
    };
    set_errno(code);
    (code == 0).then_some(process)
}

impl Command {
    pub fn start(text: &[u8], writing: bool) -> Option<(Command, Descriptor)> {
        let text = terminated(text)?;
        let [output, input] = Descriptor::pipe()?;
        let (end, other, standard) =
            if writing { (input, output, libc::STDIN_FILENO) } else { (output, input, libc::STDOUT_FILENO) };
        let process = spawn(&text, other, standard);
        other.close();
        let Some(process) = process else {
            end.close();
            return None;
        };
        // SAFETY: no memory is involved. As with `popen`, `system` and `exec` pass the descriptor on.
        unsafe { libc::fcntl(end.0, libc::F_SETFD, 0) };
        ENDS.with(|ends| ends.borrow_mut().push(end.0));
        Some((Command { process, end }, end))
    }

    /// Closes the pipe, waits for the command, and returns its exit code. Handlers run meanwhile.
    pub fn finish(self) -> i64 {
        ENDS.with(|ends| ends.borrow_mut().retain(|&end| end != self.end.0));
        self.end.close();
        let mut status = -1;
        // SAFETY: the call fills at most one integer.
        patiently(|| unsafe { libc::waitpid(self.process, &mut status, 0) });
        i64::from(status >> 8 & 0xff)
    }
}

/// Runs a shell command, and returns the status that `wait` gives.
pub fn run(command: &[u8]) -> Option<i64> {
    let command = terminated(command)?;
    // SAFETY: the command is terminated.
    Some(blocking(|| unsafe { libc::system(command.as_ptr()) }).into())
}
