//! The queue of events. It is an ordinary list, which programs also change.
//!
//! An event is three values: its code; its x with the modifier keys; and its y with the time since the last event.
//! A click on a 3D window may add a list of what it picked.
//! Input joins the list only within a function whose row says that it restructures lists, or that reads a window.

use std::time::{Duration, Instant};

use iconlift_runtime::facility::{self, Error, Occurrence, Value};

use crate::canvas::{self, Canvas, Stage};
use crate::is_unicon;
use crate::raster::Point;
use crate::window::Window;
use crate::x11::{self, Code, Input, MOVED, Modifiers, State, WHEEL_DOWN, WHEEL_UP};

const RESIZED: i64 = -10;
const CLOSED: i64 = -11;

/// Twelve bits, and three that count how many hexadecimal digits were dropped.
fn pack_interval(milliseconds: u32) -> i64 {
    let dropped = (0..7).find(|digits| milliseconds >> (4 * digits) < 0x1000).unwrap_or(7);
    i64::from(dropped << 12 | milliseconds >> (4 * dropped))
}

impl Canvas {
    fn enqueue(&mut self, code: Code, (x, y): Point, modifiers: Modifiers, interval: u32) {
        let Modifiers { control, meta, shift } = modifiers;
        let keys = i64::from(control) | i64::from(meta) << 1 | i64::from(shift) << 2;
        let code = match code {
            Code::Character(character) => Value::character(character),
            Code::Number(number) => number.into(),
        };
        let (first, second) =
            (keys << 16 | i64::from(x as u16), pack_interval(interval) << 16 | i64::from(y as u16));
        self.pending.extend(&[code, first.into(), second.into()]);
    }

    /// Moves what the user has done onto the list.
    pub fn collect_input(&mut self) -> Result<(), Error> {
        for input in self.inbox.take() {
            match input {
                Input::Event { code: Code::Number(MOVED), .. } if !self.appearance.mask.motion => {}
                Input::Event { code: Code::Number(WHEEL_UP | WHEEL_DOWN), .. } if !is_unicon() => {}
                Input::Event { code, at, modifiers, time } => {
                    let last = self.time_of_last_event.replace(time).unwrap_or(time);
                    let is_press = matches!(code, Code::Number(-3..=-1));
                    self.enqueue(code, at, modifiers, time.saturating_sub(last));
                    let picked = self.space.as_ref().filter(|_| is_press).and_then(|space| space.pick(at));
                    picked.into_iter().for_each(|names| self.pending.put(names.into()));
                }
                Input::Configured => _ = self.follow_size(),
                Input::Mapped(is_mapped) => match (self.appearance.state, is_mapped) {
                    (State::Normal, false) => self.appearance.state = State::Iconic,
                    (State::Iconic, true) => self.appearance.state = State::Normal,
                    _ => {}
                },
                Input::CloseRequested if is_unicon() => {
                    self.enqueue(Code::Number(CLOSED), (0, 0), Modifiers::default(), 0)
                }
                Input::CloseRequested | Input::Lost => (self.stage, self.toplevel) = (Stage::Lost, None),
            }
        }
        if self.stage == Stage::Lost && self.pending.is_empty() { Err(Error::new(141)) } else { Ok(()) }
    }

    fn follow_size(&mut self) -> Option<()> {
        let size = self.toplevel.as_ref()?.size().filter(|&size| size != self.appearance.size)?;
        self.take_size(size)?;
        let last_column = (size.0 - self.first_context.borrow().font.width).max(0);
        self.cursor = (self.cursor.0.min(last_column), self.cursor.1.min(size.1));
        self.enqueue(Code::Number(RESIZED), size, Modifiers::default(), 0);
        Some(())
    }
}

/// Asks `look` until it has an answer, sleeping while nothing happens. `None` if the time runs out.
pub fn wait<T>(
    deadline: Option<Instant>,
    mut look: impl FnMut() -> Result<Option<T>, Error>,
) -> Result<Option<T>, Error> {
    loop {
        let seen = x11::arrivals();
        // A window that the program is not watching must still grow when the user enlarges it.
        canvas::all_open().iter().for_each(|canvas| _ = canvas.borrow_mut().collect_input());
        let found = look()?;
        let left = deadline
            .map_or(Duration::from_secs(3600), |deadline| deadline.saturating_duration_since(Instant::now()));
        if found.is_some() || left.is_zero() {
            return Ok(found);
        }
        facility::synchronise();
        facility::blocking(|| x11::await_arrival(seen, left));
    }
}

impl Window {
    /// Takes an event's code, and sets the keywords from the rest of it.
    pub fn next_event(&self, deadline: Option<Instant>) -> Result<Option<Value>, Error> {
        let pending = self.canvas.borrow().pending;
        if pending.is_empty() {
            let arrived = || self.canvas.borrow_mut().collect_input().map(|()| pending.get(0));
            self.showing_cursor(|| wait(deadline, arrived))?;
        }
        let Some(code) = pending.pop() else { return Ok(None) };
        let rest =
            (pending.len() >= 2).then(|| [pending.pop(), pending.pop()].map(|part| part?.as_integer()));
        let Some([Some(first), Some(second)]) = rest else { return Err(Error::new(143)) };
        let picked = pending.get(0).and_then(Value::as_list).filter(|_| self.canvas.borrow().space.is_some());
        let names = picked.inspect(|_| _ = pending.pop()).map_or(&[][..], |names| names.as_slice());
        facility::note_picked(names.iter().filter_map(|name| name.as_string()));
        let context = self.context.borrow();
        let (x, y) =
            (i32::from(first as i16) - context.origin.0, i32::from(second as i16) - context.origin.1);
        facility::note_event(Occurrence {
            x: x.into(),
            y: y.into(),
            interval: (second >> 16 & 0xfff) << (4 * (second >> 28 & 7)),
            modifiers: [16, 17, 18].map(|bit| first >> bit & 1 != 0),
            grid: context.grid(),
        });
        if is_unicon() && code.as_integer() == Some(CLOSED) && !self.canvas.borrow().appearance.mask.closing {
            canvas::close(&self.canvas);
        }
        Ok(Some(code))
    }
}
