//! `&window`, and the keywords that describe the last event. The graphics facility sets those.

use std::cell::{Cell, RefCell};

use iconlift_abi::program::KeywordVariable;

use super::convert;
use crate::io;
use crate::memory::latch::common;
use crate::value::{Cursor, Error, Outcome, Value, View};

/// How a window's text rows and columns lie among its pixels.
#[derive(Clone, Copy)]
pub struct Grid {
    pub width: i64,
    pub leading: i64,
    pub ascent: i64,
}

impl Grid {
    pub fn column(self, x: i64) -> i64 {
        x.checked_div(self.width).unwrap_or(x).saturating_add(1)
    }

    pub fn row(self, y: i64) -> i64 {
        y.checked_div(self.leading).unwrap_or(y).saturating_add((y > 0).into())
    }

    pub fn x(self, column: i64) -> i64 {
        column.saturating_sub(1).saturating_mul(self.width)
    }

    /// Of the row's baseline.
    pub fn y(self, row: i64) -> i64 {
        row.saturating_sub(1).saturating_mul(self.leading).saturating_add(self.ascent)
    }
}

/// All of an event but its code.
pub struct Occurrence {
    pub x: i64,
    pub y: i64,
    pub interval: i64,
    /// Control, meta and shift.
    pub modifiers: [bool; 3],
    pub grid: Grid,
}

common! {
    /// Null or a file, neither of which the collector need see.
    static WINDOW: Cell<Value> = Cell::new(Value::NULL);
}

common! {
    /// `None` until a window has been opened.
    static GRID: Cell<Option<Grid>> = Cell::new(None);
}

thread_local! {
    /// `&x` and `&col`.
    static ACROSS: Cell<(i64, i64)> = const { Cell::new((0, 0)) };
    /// `&y` and `&row`.
    static DOWN: Cell<(i64, i64)> = const { Cell::new((0, 0)) };
    static INTERVAL: Cell<i64> = const { Cell::new(0) };
    static MODIFIERS: Cell<[bool; 3]> = const { Cell::new([false; 3]) };
    static PICKED: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

pub fn note_window(grid: Grid) {
    GRID.with(|known| known.set(known.get().or(Some(grid))));
}

pub fn note_event(Occurrence { x, y, interval, modifiers, grid }: Occurrence) {
    GRID.with(|known| known.set(Some(grid)));
    ACROSS.set((x, grid.column(x)));
    DOWN.set((y, grid.row(y)));
    INTERVAL.set(interval);
    MODIFIERS.set(modifiers);
}

pub fn note_picked<'a>(names: impl Iterator<Item = &'a [u8]>) {
    PICKED.set(names.map(<[u8]>::to_vec).collect());
}

pub fn pick(cursor: &mut Cursor) -> Result<Option<Value>, Error> {
    grid().map(|_| PICKED.with_borrow(|names| names.get(cursor.next_index()).map(|name| Value::string(name))))
}

#[inline]
pub fn subject_window() -> Value {
    WINDOW.with(|window| window.get())
}

/// Takes null or what it has given before.
#[inline]
pub fn replace_subject_window(value: Value) -> Value {
    WINDOW.with(|window| window.replace(value))
}

fn grid() -> Result<Grid, Error> {
    GRID.with(|known| known.get()).ok_or(Error::with(140, Value::NULL))
}

pub fn expect_window() -> Result<(), Error> {
    grid().map(drop)
}

pub fn modifier<const INDEX: usize>() -> Result<Option<()>, Error> {
    grid().map(|_| MODIFIERS.get()[INDEX].then_some(()))
}

pub fn x() -> i64 {
    ACROSS.get().0
}

pub fn column() -> i64 {
    ACROSS.get().1
}

pub fn y() -> i64 {
    DOWN.get().0
}

pub fn row() -> i64 {
    DOWN.get().1
}

pub fn interval() -> i64 {
    INTERVAL.get()
}

pub fn set_window(value: Value) -> Outcome {
    let is_window = |file| io::device(file).is_some_and(|device| device.type_name() == "window");
    if !value.is_null() && !matches!(value.view(), View::File(file) if is_window(file)) {
        return Err(Error::with(140, value));
    }
    WINDOW.with(|window| window.set(value));
    Ok(Value::NULL)
}

/// A position in pixels and in characters change together.
pub fn set_event_keyword(keyword: KeywordVariable, value: Value) -> Outcome {
    let (grid, number) = (grid()?, convert::to_small(value).ok_or(Error::with(101, value))?);
    match keyword {
        KeywordVariable::X => ACROSS.set((number, grid.column(number))),
        KeywordVariable::Col => ACROSS.set((grid.x(number), number)),
        KeywordVariable::Y => DOWN.set((number, grid.row(number))),
        KeywordVariable::Row => DOWN.set((grid.y(number), number)),
        _ => INTERVAL.set(number),
    }
    Ok(Value::NULL)
}
