//! Reading and writing a window as if it were a terminal.

use iconlift_runtime::facility::{Outcome, Value};

use crate::canvas::{Canvas, Stage};
use crate::context::Context;
use crate::raster::{Rect, coordinate};
use crate::window::Window;

impl Canvas {
    pub fn write(&mut self, context: &Context, text: &[u8]) {
        for piece in text.split_inclusive(|character| b"\n\r\t\x08\x7f".contains(character)) {
            match piece {
                [line @ .., b'\n'] => {
                    self.print(context, line);
                    self.new_line(context);
                }
                [line @ .., b'\r'] => {
                    self.print(context, line);
                    self.cursor.0 = context.origin.0;
                }
                [cell @ .., b'\t'] => {
                    self.print(context, cell);
                    let column = self.cursor.0 / context.font.width.max(1);
                    self.print(context, &[b' '; 8][column as usize & 7..]);
                }
                [rest @ .., 0x08 | 0x7f] | rest => self.print(context, rest),
            }
        }
    }

    /// Text covers what was there, whatever the fill style and drawing operation.
    fn print(&mut self, context: &Context, text: &[u8]) {
        let (font, (x, y), mut surface) = (&context.font, self.cursor, self.pixels());
        let end = coordinate(i64::from(x) + font.measure(text));
        let color = context.brush(&mut surface).paint.color;
        let mut brush = context.eraser(&mut surface);
        brush.rectangle(Rect { left: x, top: y - font.ascent, right: end, bottom: y + font.descent });
        brush.paint.color = color;
        font.draw(&mut brush, self.cursor, text);
        drop(brush);
        drop(surface);
        self.cursor.0 = end;
    }

    fn new_line(&mut self, context: &Context) {
        let (y, bounds) = (coordinate(i64::from(self.cursor.1 + context.leading)), self.bounds());
        let excess = (y + context.font.lowest - bounds.bottom).max(0);
        self.cursor = (context.origin.0, y - excess);
        if excess > 0 {
            let mut surface = self.pixels();
            let mut brush = context.eraser(&mut surface);
            brush.copy(None, Rect { top: excess.min(bounds.bottom), ..bounds }, (0, 0));
            brush.rectangle(Rect { top: bounds.bottom - excess, ..bounds });
        }
    }

    fn rub_out(&mut self, context: &Context, character: u8) {
        let (font, (x, y)) = (&context.font, self.cursor);
        self.cursor.0 = x - font.measure(&[character]) as i32;
        let cell = Rect { left: self.cursor.0, top: y - font.ascent, right: x, bottom: y + font.descent };
        context.eraser(&mut self.pixels()).rectangle(cell);
    }
}

impl Window {
    /// Reads so many characters, or else a line. Other events are discarded.
    pub fn read(&self, count: Option<usize>) -> Outcome {
        let mut text = Vec::new();
        while Some(text.len()) != count {
            if self.canvas.borrow().stage == Stage::Closed {
                return Ok(Value::FAILURE);
            }
            let event = self.next_event(None)?.and_then(Value::as_string);
            let Some(&[character, ..]) = event else { continue };
            let (mut canvas, context) = (self.canvas.borrow_mut(), self.context.borrow());
            if matches!(character, 0x08 | 0x7f) {
                if let Some(last) = text.pop().filter(|_| canvas.echoes) {
                    canvas.rub_out(&context, last);
                }
                continue;
            }
            if canvas.echoes {
                canvas.write(&context, &[if character == b'\r' { b'\n' } else { character }]);
            }
            if count.is_none() && matches!(character, b'\r' | b'\n') {
                break;
            }
            text.push(character);
        }
        Ok(Value::string(&text))
    }
}
