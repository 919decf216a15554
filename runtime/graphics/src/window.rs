//! A window value: the kind of file that couples a canvas with a context.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::canvas::{Canvas, Stage};
use crate::context::Context;
use crate::raster::Brush;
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
        figure(&mut context.brush(&mut lock(&canvas.surface)), &context)
    }

    pub fn erase<T>(&self, figure: impl FnOnce(&mut Brush, &Context) -> T) -> T {
        let (canvas, context) = (self.canvas.borrow(), self.context.borrow());
        figure(&mut context.eraser(&mut lock(&canvas.surface)), &context)
    }
}
