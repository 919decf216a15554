//! A window as a file.

use std::ffi::c_int;
use std::rc::Rc;

use iconlift_runtime::facility::{self, Access, Buffered, Device, Error, File, Outcome, Value};

use crate::canvas;
use crate::window::Window;
use crate::x11::State;

impl Window {
    pub fn into_file(self) -> File {
        let canvas = self.canvas.clone();
        let file = facility::add_device(b"", Access::Both, Rc::new(self));
        canvas.borrow_mut().files.push(file);
        file
    }

    fn expect_open(&self) -> Result<(), Error> {
        if self.is_open() { Ok(()) } else { Err(Error::new(142)) }
    }
}

impl Device for Window {
    fn type_name(&self) -> &'static str {
        "window"
    }

    fn waiting_event(&self) -> Result<Option<Value>, Error> {
        self.next_event(Some(std::time::Instant::now()))
    }

    fn image(&self) -> Option<Vec<u8>> {
        let canvas = self.canvas.borrow();
        let start = format!("window_{}:{}(", canvas.serial, self.context.borrow().serial);
        Some([start.as_bytes(), &canvas.appearance.label, b")"].concat())
    }

    fn serial(&self) -> Option<i64> {
        Some(self.canvas.borrow().serial)
    }

    fn trace(&self, mark: &mut dyn FnMut(Value)) {
        mark(self.canvas.borrow().pending.into());
        self.canvas.borrow().space.iter().for_each(|space| mark(space.display_list().into()));
    }

    fn read_line(&self, _: Buffered) -> Outcome {
        self.expect_open().and_then(|()| self.read(None))
    }

    fn read_bytes(&self, _: Buffered, count: usize) -> Outcome {
        self.expect_open().and_then(|()| self.read(Some(count)))
    }

    fn write(&self, bytes: &[u8]) -> Outcome {
        self.expect_open()?;
        self.canvas.borrow_mut().write(&self.context.borrow(), bytes);
        Ok(Value::NULL)
    }

    fn close(&self) -> Outcome {
        if !self.is_uncoupled.get() || self.canvas.borrow().files.is_empty() {
            canvas::close(&self.canvas);
        }
        Ok(Value::NULL)
    }

    /// Only a picture on the screen's background outlasts the program. A 3D driver must be idle at exit.
    fn closes_at_exit(&self) -> bool {
        self.canvas
            .try_borrow()
            .is_ok_and(|canvas| canvas.appearance.state == State::Root || canvas.space.is_some())
    }

    fn descriptor(&self) -> Option<c_int> {
        self.canvas.borrow().inbox.descriptor()
    }

    fn is_ready(&self, _: bool) -> bool {
        let mut canvas = self.canvas.borrow_mut();
        canvas.collect_input().is_err() || !canvas.pending.is_empty()
    }
}
