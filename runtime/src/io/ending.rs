//! What happens to files when the program ends, forks or is replaced.

use std::rc::Rc;

use super::device::{Device, Handover};
use super::stream::Pace;
use super::{
    Entry, INPUT, close, device, is_open, synchronise, synchronise_patiently, with_files, with_idle_files,
    write_error, writer_at,
};
use crate::program::error_texts;
use crate::value::{Error, File, Value};

/// The open devices that this process must leave in order.
fn own_devices() -> Vec<(File, Rc<dyn Device>)> {
    let (mut devices, process) = (Vec::new(), super::system::process_id());
    with_idle_files(|files| devices.clone_from(&files.devices));
    let own = |(file, opener)| {
        let device = device(file).filter(|device| opener == process || device.serves_children())?;
        is_open(file).then_some((file, device))
    };
    devices.into_iter().filter_map(own).collect()
}

/// Says whether all that must be closed at exit closed well.
fn close_devices() -> bool {
    let devices = own_devices().into_iter().filter(|(_, device)| device.closes_at_exit());
    devices.filter(|&(file, _)| close(file).map_or(true, Value::is_failure)).count() == 0
}

/// Leaves nothing in a buffer that another process would repeat or miss. From now on the two may write in turn, or
/// kill each other, so each call's output goes at once.
pub fn hand_over(handover: Handover) -> Result<(), Error> {
    synchronise_patiently();
    own_devices().into_iter().try_for_each(|(_, device)| device.hand_over(handover))?;
    with_files(|files| files.writers.iter().for_each(|stream| stream.pace.set(Pace::Eager)));
    (0..).map_while(writer_at).for_each(|stream| stream.send_finished());
    with_files(|files| {
        let streams = files.entries.iter().filter_map(|entry| entry.stream.as_ref());
        streams.for_each(|stream| stream.give_back_input());
    });
    Ok(())
}

/// # Safety
/// The process must be a new child.
pub unsafe fn abandon_parents_output() {
    // SAFETY: the caller's promise. No writer is borrowed while a built-in such as `fork` begins.
    with_files(|files| files.writers.iter().for_each(|stream| unsafe { stream.abandon_output() }));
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
        for part in ["\nRun-time error 214 at exit\n", error_texts::message(214), "\n"] {
            write_error(part.as_bytes());
        }
    }
    !lost
}
