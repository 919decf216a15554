//! What happens to files when the program ends.

use super::{Entry, INPUT, close, device, synchronise, with_idle_files, write_error, writer_at};
use crate::error;
use crate::value::Value;

/// Says whether all that must be closed at exit closed well.
fn close_devices() -> bool {
    let mut devices = Vec::new();
    with_idle_files(|files| devices.clone_from(&files.devices));
    devices.retain(|&(file, opener)| {
        opener == std::process::id() && device(file).is_some_and(|device| device.closes_at_exit())
    });
    devices.into_iter().filter(|&(file, _)| close(file).map_or(true, Value::is_failure)).count() == 0
}

/// Sends everything at exit. If output was lost without the program knowing, says so and returns false.
pub fn flush_all() -> bool {
    synchronise();
    let mut lost = !close_devices();
    let writers = (0..with_idle_files(|files| files.writers.len())).rev().filter_map(writer_at);
    for stream in writers.filter(|stream| !stream.may_never_finish()) {
        stream.send_all();
        lost |= stream.report_new_loss();
    }
    with_idle_files(|files| {
        // The next command in a script may go on reading the same input.
        if let Some(Entry { stream: Some(input), .. }) = files.entries.get(INPUT) {
            input.give_back_input();
        }
    });
    if lost {
        for part in ["\nRun-time error 214 at exit\n", error::message(214), "\n"] {
            write_error(part.as_bytes());
        }
    }
    !lost
}
