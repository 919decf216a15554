//! Shell commands.

use std::ptr::NonNull;

use super::{Descriptor, terminated};
use crate::io::waiting::blocking;

/// A shell command at the other end of a pipe. C's buffer for it is never used.
pub struct Command(NonNull<libc::FILE>);

impl Command {
    pub fn start(text: &[u8], writing: bool) -> Option<(Command, Descriptor)> {
        let text = terminated(text)?;
        let mode = if writing { c"w" } else { c"r" };
        // SAFETY: both strings are terminated, and `fileno` gets only a stream that `popen` made.
        unsafe {
            let stream = NonNull::new(libc::popen(text.as_ptr(), mode.as_ptr()))?;
            Some((Command(stream), Descriptor(libc::fileno(stream.as_ptr()))))
        }
    }

    /// Closes the pipe, waits for the command, and returns its exit code.
    pub fn finish(self) -> i64 {
        // SAFETY: the stream came from `popen`, and taking `self` closes it only once.
        i64::from(blocking(|| unsafe { libc::pclose(self.0.as_ptr()) }) >> 8 & 0xff)
    }
}

/// Runs a shell command, and returns the status that `wait` gives.
pub fn run(command: &[u8]) -> Option<i64> {
    let command = terminated(command)?;
    // SAFETY: the command is terminated.
    Some(blocking(|| unsafe { libc::system(command.as_ptr()) }).into())
}
