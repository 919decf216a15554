//! The conventions that the functions share. Most take a window first, which defaults to `&window`.

use std::borrow::Cow;
use std::rc::Rc;

use iconlift_runtime::facility;
use iconlift_runtime::facility::parameter::{Parameter, Small, Str};
use iconlift_runtime::facility::{Error, File, Value, View};

use crate::context::Context;
use crate::raster::{Point, Rect, coordinate};
use crate::window::Window;

#[inline]
pub fn as_file(value: Value) -> Option<File> {
    if let View::File(file) = value.view() { Some(file) } else { None }
}

/// Open or closed.
#[inline]
pub fn any_window(value: Value) -> Result<Rc<Window>, Error> {
    as_file(value).and_then(facility::device_as).ok_or(Error::with(140, value))
}

#[inline]
pub fn open_window(value: Value) -> Result<Rc<Window>, Error> {
    let window = any_window(value)?;
    if window.is_open() { Ok(window) } else { Err(Error::with(142, value)) }
}

/// The first argument if it is a file, or else `&window`; and the other arguments.
#[inline]
pub fn subject(arguments: &[Value]) -> (Value, &[Value]) {
    match arguments {
        [first, rest @ ..] if as_file(*first).is_some() => (*first, rest),
        _ => (facility::subject_window(), arguments),
    }
}

pub fn text(value: Value) -> Result<Cow<'static, str>, Error> {
    Str::take(value).map(String::from_utf8_lossy)
}

pub struct Call<'a> {
    pub window: Rc<Window>,
    /// The window as a value, which is the result of most functions.
    pub value: Value,
    pub rest: &'a [Value],
}

impl<'a> Call<'a> {
    #[inline]
    pub fn new(arguments: &'a [Value]) -> Result<Call<'a>, Error> {
        let (value, rest) = subject(arguments);
        Ok(Call { window: open_window(value)?, value, rest })
    }

    /// Takes a second window, if one comes next.
    pub fn second_window(&mut self) -> Result<Rc<Window>, Error> {
        let second = self.at(0);
        if as_file(second).is_none() {
            return Ok(self.window.clone());
        }
        self.rest = &self.rest[1..];
        open_window(second)
    }

    /// Null if it is missing.
    #[inline]
    pub fn at(&self, index: usize) -> Value {
        self.rest.get(index).copied().unwrap_or(Value::NULL)
    }

    pub fn string(&self, index: usize) -> Result<&'static [u8], Error> {
        Str::take(*self.rest.get(index).ok_or(Error::new(103))?)
    }

    /// The arguments in one or more whole groups.
    #[inline]
    pub fn groups<const SIZE: usize>(&self) -> Result<&'a [[Value; SIZE]], Error> {
        match self.rest.as_chunks() {
            (groups @ [_, ..], []) => Ok(groups),
            _ => Err(Error::new(146)),
        }
    }

    /// Where each group starts, when the last may be short and even the first may be missing.
    #[inline]
    pub fn starts(&self, size: usize) -> impl Iterator<Item = usize> + use<> {
        (0..self.rest.len().max(1)).step_by(size)
    }

    pub fn points(&self) -> Result<Vec<Point>, Error> {
        let context = self.window.context.borrow();
        self.groups()?.iter().map(|&[x, y]| point(&context, x, y)).collect()
    }

    /// A point whose parts default to the canvas's corner.
    #[inline]
    pub fn corner(&self, window: &Window, index: usize) -> Result<Point, Error> {
        let context = window.context.borrow();
        let (dx, dy) = (i64::from(context.origin.0), i64::from(context.origin.1));
        Ok(context.place(Small::take_or(self.at(index), -dx)?, Small::take_or(self.at(index + 1), -dy)?))
    }

    /// The size defaults to the rest of the canvas, and may be negative.
    #[inline]
    pub fn rectangle(&self, index: usize) -> Result<Rect, Error> {
        let ((x, y), (right, bottom)) =
            (self.corner(&self.window, index)?, self.window.canvas.borrow().appearance.size);
        let width = coordinate(Small::take_or(self.at(index + 2), (right - x).into())?);
        let height = coordinate(Small::take_or(self.at(index + 3), (bottom - y).into())?);
        Ok(Rect::new(x + width.min(0), y + height.min(0), width.abs(), height.abs()))
    }
}

#[inline]
pub fn point(context: &Context, x: Value, y: Value) -> Result<Point, Error> {
    Ok(context.place(Small::take(x)?, Small::take(y)?))
}
