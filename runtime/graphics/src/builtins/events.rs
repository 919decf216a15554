//! Input.

use std::cell::Cell;

use iconlift_runtime::facility;
use iconlift_runtime::facility::parameter::{Parameter, Small};
use iconlift_runtime::facility::{Cursor, Error, File, List, Value};

use super::call::{Call, any_window, open_window, subject};
use crate::x11::Display;
use crate::{canvas, events, is_unicon};

pub fn event(arguments: &[Value]) -> Result<Option<Value>, Error> {
    let call = Call::new(arguments)?;
    let limit = if is_unicon() { Small::take_or(call.at(0), -1)? } else { -1 };
    call.window.next_event(facility::deadline_after(limit))
}

pub fn pending(arguments: &[Value]) -> Result<List, Error> {
    let (window, added) = subject(arguments);
    let window = if is_unicon() { any_window(window)? } else { open_window(window)? };
    let mut canvas = window.canvas.borrow_mut();
    canvas.collect_input()?;
    canvas.pending.extend(added);
    Ok(canvas.pending)
}

/// Each call starts after the window that the last one gave, so that none is starved.
pub fn active() -> Result<Option<File>, Error> {
    thread_local! {
        static NEXT: Cell<usize> = const { Cell::new(0) };
    }
    let open = canvas::all_open();
    if open.is_empty() {
        return Ok(None);
    }
    events::wait(None, || {
        for index in (0..open.len()).map(|step| (NEXT.get() + step) % open.len()) {
            let mut canvas = open[index].borrow_mut();
            canvas.collect_input()?;
            if !canvas.pending.is_empty() {
                NEXT.set(index + 1);
                return Ok(canvas.files.first().copied());
            }
        }
        Ok(None)
    })
}

/// Without a window, the position is on the whole screen.
pub fn query_pointer(window: Value, cursor: &mut Cursor) -> Result<Option<i64>, Error> {
    match cursor.next_index() {
        0 => {}
        1 => return Ok(cursor.value.as_integer()),
        _ => return Ok(None),
    }
    let position = match window.is_null() {
        true => Display::all().pop().or_else(|| Display::open(None)).and_then(Display::pointer),
        false => {
            any_window(window)?.canvas.borrow().toplevel.as_ref().and_then(|toplevel| toplevel.pointer())
        }
    };
    Ok(position.map(|(x, y)| {
        cursor.value = Value::integer(y.into());
        x.into()
    }))
}
