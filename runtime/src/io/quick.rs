//! The usual reads and writes, where the buffer has the data or the room. They raise no error. Each gives
//! `None`, having changed nothing, to leave the work to the general routine.

use super::{FILES, Stream, courier};
use crate::value::{File, Value};

#[inline(always)]
fn with_stream<T>(file: File, action: impl FnOnce(&Stream) -> Option<T>) -> Option<T> {
    FILES.with(|files| action(files.try_borrow().ok()?.entries.get(file.index())?.stream.as_deref()?))
}

#[inline(always)]
pub fn line(file: File) -> Option<Value> {
    with_stream(file, |stream| stream.plain_reader()?.whole_line(stream.mode.untranslated))
}

#[inline(always)]
pub fn bytes(file: File, count: usize) -> Option<Value> {
    with_stream(file, |stream| stream.plain_reader()?.all_of(count))
}

#[inline(always)]
pub fn write<const LINES: bool>(file: File, values: &[Value]) -> Option<()> {
    FILES.with(|files| {
        // SAFETY: adding to a buffer does not change the table.
        let files = unsafe { files.try_borrow_unguarded() }.ok()?;
        files.entries.get(file.index())?.stream.as_ref()?.write_plainly::<LINES>(values)
    })?;
    courier::send_soon();
    Some(())
}
