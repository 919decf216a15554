//! Pictures into and out of canvases.

use std::cell::RefCell;

use iconlift_runtime::facility;
use iconlift_runtime::facility::{Cursor, Error, Outcome, Value};

use super::call::Call;
use super::colors::palette;
use crate::color::{self, Mutable};
use crate::picture::{self, Picture};
use crate::raster::{Point, Rect};

fn place(call: &Call, picture: Option<Picture>, corner: Point) -> Option<()> {
    picture.map(|picture| call.window.erase(|brush, _| picture.draw(brush, corner)))
}

pub fn draw_image(arguments: &[Value]) -> Result<Option<()>, Error> {
    let call = Call::new(arguments)?;
    let (corner, rendering) = (call.corner(&call.window, 0)?, call.window.context.borrow().rendering());
    Ok(place(&call, Picture::parse(call.string(2)?, rendering), corner))
}

pub fn read_image(arguments: &[Value]) -> Result<Option<()>, Error> {
    let call = Call::new(arguments)?;
    let (name, corner) = (call.string(0)?, call.corner(&call.window, 1)?);
    let (is_restricted, palette) = (!call.at(3).is_null(), palette(call.at(3))?);
    if palette.is_none() {
        return Ok(None);
    }
    facility::synchronise();
    let rendering = call.window.context.borrow().rendering();
    Ok(place(&call, Picture::read(name, rendering, palette.filter(|_| is_restricted)), corner))
}

pub fn write_image(arguments: &[Value]) -> Result<Option<Value>, Error> {
    let call = Call::new(arguments)?;
    // Another thread may use the window meanwhile, so this comes before the borrow.
    facility::synchronise();
    let (name, canvas) = (call.string(0)?, call.window.canvas.borrow());
    let area = call.rectangle(1)?.meet(canvas.bounds());
    if area.is_empty() {
        return Ok(None);
    }
    let (pixels, gamma) = (canvas.pixels().read(area), call.window.context.borrow().gamma);
    Ok(picture::write(name, area.width() as usize, pixels, gamma).map(|()| call.value))
}

/// What `Pixel` keeps, in a string, so that drawing between its results does not change them.
struct Snapshot<'a>(&'a [[u8; 4]]);

impl Snapshot<'_> {
    /// The area that was asked for, the part of it on the canvas, and the background.
    const HEADER: usize = 9;

    fn take(call: &Call, area: Rect) -> Value {
        let canvas = call.window.canvas.borrow();
        let present = area.meet(canvas.bounds());
        let edges = [area, present]
            .map(|Rect { left, top, right, bottom }| [left, top, right, bottom].map(i32::cast_unsigned));
        let (background, pixels) =
            (call.window.context.borrow().background.pixel, canvas.pixels().read(present));
        let words = edges.as_flattened().iter().chain([&background]).chain(&pixels);
        Value::string(words.map(|word| word.to_ne_bytes()).collect::<Vec<_>>().as_flattened())
    }

    fn pixel(&self, index: usize) -> Option<u32> {
        let word = |index: usize| u32::from_ne_bytes(self.0[index]);
        let [area, present] = [0, 4].map(|start| {
            let [left, top, right, bottom] = [0, 1, 2, 3].map(|edge| word(start + edge).cast_signed());
            Rect { left, top, right, bottom }
        });
        let (row, column) = (index.checked_div(area.width() as usize)?, index % area.width() as usize);
        let (x, y) =
            (area.left + column as i32, area.top + Some(row as i32).filter(|&row| row < area.height())?);
        Some(word(match present.contains((x, y)) {
            true => Self::HEADER + ((y - present.top) * present.width() + x - present.left) as usize,
            false => Self::HEADER - 1,
        }))
    }
}

/// Neighbours are mostly alike, so the last answer is kept.
fn describe(pixel: u32, gamma: f64) -> Value {
    thread_local! {
        static LAST: RefCell<(u32, f64, String)> = RefCell::default();
    }
    LAST.with_borrow_mut(|last| {
        if (last.0, last.1) != (pixel, gamma) {
            *last = (pixel, gamma, color::describe(color::linear(pixel, gamma)));
        }
        Value::string(last.2.as_bytes())
    })
}

pub fn pixel(arguments: &[Value], cursor: &mut Cursor) -> Outcome {
    const GAMMA: usize = 1;
    let index = cursor.next_index();
    if index == 0 {
        let call = Call::new(arguments)?;
        cursor.value = Snapshot::take(&call, call.rectangle(0)?);
        cursor.words[GAMMA] = call.window.context.borrow().gamma.to_bits() as usize;
    }
    let Some(pixel) = Snapshot(cursor.value.bytes().as_chunks().0).pixel(index) else {
        return Ok(Value::FAILURE);
    };
    Ok(match Mutable::of_pixel(pixel) {
        Some(mutable) => mutable.handle().into(),
        None => describe(pixel, f64::from_bits(cursor.words[GAMMA] as u64)),
    })
}
