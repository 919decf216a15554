//! Shows on the terminal how far a long compile has got.

use crate::progress::{Position, Progress};
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{env, thread};

const PATIENCE: Duration = Duration::from_secs(2);
const INTERVAL: Duration = Duration::from_millis(200);

/// The width of what is on the screen, or nothing once the meter has been erased for good.
static SHOWN: Mutex<Option<usize>> = Mutex::new(Some(0));

/// Runs `work`, with the meter if it lasts and standard error is a terminal.
pub fn during<T>(progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() || env::var_os("TERM").is_some_and(|kind| kind == "dumb") {
        return work();
    }
    let (running, finished) = mpsc::channel::<()>();
    let start = Instant::now();
    thread::scope(|scope| {
        // Without a thread there is merely no meter.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            let mut wait = PATIENCE;
            while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                if let Some(position) = progress.position().filter(|_| is_in_foreground()) {
                    show(&line(position, start.elapsed()), true);
                }
                wait = INTERVAL;
            }
        });
        let result = work();
        drop(running);
        erase();
        result
    })
}

/// Leaves the line clear for a message.
pub fn erase() {
    show("", false);
}

/// A job in the background would write over the shell's prompt.
fn is_in_foreground() -> bool {
    // SAFETY: these calls take no pointers and change nothing.
    let (foreground, own) = unsafe { (libc::tcgetpgrp(libc::STDERR_FILENO), libc::getpgrp()) };
    foreground <= 0 || foreground == own
}

fn line(position: Position, elapsed: Duration) -> String {
    let activity = match position.step {
        "parse" => "reading",
        "lower" => "translating",
        "infer" => "inferring types",
        "codegen" => "generating code",
        "link" => "linking",
        _ => "optimising",
    };
    let share = position.percent.map(|percent| format!(" {percent}%")).unwrap_or_default();
    format!("iconlift: {activity}{share} ({} s)", elapsed.as_secs())
}

/// Spaces cover the old line, which needs nothing of the terminal but a carriage return.
fn show(line: &str, goes_on: bool) {
    let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let Some(width) = *shown else { return };
    if width + line.len() > 0 {
        // There is nowhere to report a failure to write to standard error.
        let _ = io::stderr().write_all(format!("\r{line:width$}\r").as_bytes());
    }
    *shown = goes_on.then_some(line.len());
}
