//! Printing that outlives its reader, so that a tool piped into `head` still removes its temporary folders.

use std::fmt::Display;
use std::io::{self, Write};
use std::process;

/// Writes to standard output, and ends the process if what someone wanted is lost.
pub fn print(text: impl Display) {
    let mut output = io::stdout().lock();
    if let Err(error) = write!(output, "{text}").and_then(|()| output.flush())
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        remark(format!("cannot write to standard output: {error}\n"));
        process::exit(2);
    }
}

pub fn print_line(text: impl Display) {
    print(format_args!("{text}\n"));
}

/// Writes to standard error, where a failure has nowhere to be reported.
pub fn remark(text: impl Display) {
    let _ = write!(io::stderr(), "{text}");
}
