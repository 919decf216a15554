//! A window value: the kind of file that couples a canvas with a context.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use iconlift_runtime::facility::Error;

use crate::canvas::{Canvas, Stage};
use crate::context::Context;
use crate::raster::{Brush, Paint, Rect};
use crate::x11::lock;

pub struct Window {
    pub canvas: Rc<RefCell<Canvas>>,
    pub context: Rc<RefCell<Context>>,
    /// `Uncouple` closes a window value but not its canvas.
    pub is_uncoupled: Cell<bool>,
}

impl Window {
    pub fn new(canvas: Rc<RefCell<Canvas>>, context: Rc<RefCell<Context>>) -> Window {
        Window { canvas, context, is_uncoupled: Cell::new(false) }
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        !self.is_uncoupled.get() && self.canvas.borrow().stage != Stage::Closed
    }

    #[inline]
    pub fn draw<T>(&self, figure: impl FnOnce(&mut Brush, &Context) -> T) -> T {
        let (canvas, context) = (self.canvas.borrow(), self.context.borrow());
        figure(&mut context.brush(&mut canvas.pixels()), &context)
    }

    pub fn erase<T>(&self, figure: impl FnOnce(&mut Brush, &Context) -> T) -> T {
        let (canvas, context) = (self.canvas.borrow(), self.context.borrow());
        figure(&mut context.eraser(&mut canvas.pixels()), &context)
    }

    /// The text cursor is on the canvas only while the program waits.
    pub fn showing_cursor<T>(&self, wait: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let (canvas, context) = (self.canvas.borrow(), self.context.borrow());
        let (surface, is_shown) = (canvas.surface.clone(), canvas.shows_cursor && canvas.toplevel.is_some());
        let cell = Rect::new(canvas.cursor.0, canvas.cursor.1, context.font.width, context.font.descent);
        let (cell, paint) = (cell.meet(lock(&surface).bounds()), Paint::plain(context.foreground.pixel));
        drop((canvas, context));
        if !is_shown || cell.is_empty() {
            return wait();
        }
        let under = lock(&surface).read(cell);
        Brush::new(&mut lock(&surface), None, paint).rectangle(cell);
        let result = wait();
        Brush::new(&mut lock(&surface), None, paint)
            .replace(cell, |x, y, _| under[y * cell.width() as usize + x]);
        result
    }
}
