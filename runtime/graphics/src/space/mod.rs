//! Unicon's 3D windows. docs/3d.md describes them for users.
//!
//! Each call appends an entry to the window's display list, an ordinary list that the program may change. `replay`
//! reads entries into a `frame` of plain data, and `render` draws that through OpenGL, on a thread of its own, into
//! the canvas. So the screen, `Pixel` and `WriteImage` serve a 3D window as they do any other.

mod attributes;
mod entries;
mod frame;
mod functions;
mod interface;
mod lighting;
mod picking;
mod render;
mod replay;
mod settings;
mod solids;
mod textures;
mod variants;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use iconlift_runtime::facility::{List, Outcome, Request, Value, failure};

use self::frame::Frame;
use self::render::{Job, Target, Urgency};
use self::replay::{Pipeline, Replay};
use self::settings::Settings;
use crate::attributes::{SPATIAL, Spatial};
use crate::builtins;
use crate::canvas::{AnySpace, Canvas};
use crate::raster::Point;
use crate::window::Window;

/// What a 3D window's canvas has besides its pixels.
struct Space {
    list: Cell<List>,
    target: Arc<Target>,
    /// `None` until the canvas has pixels.
    size: Cell<Option<Point>>,
    /// `Bg` takes effect at the next `EraseArea`.
    background: Cell<u32>,
    pipeline: RefCell<Pipeline>,
    settings: RefCell<Settings>,
    /// Whether `buffer` counts among the attributes that it is opened with.
    opens_buffered: bool,
    sections: RefCell<picking::Sections>,
}

#[allow(unsafe_code, reason = "the entries that compiled code calls")]
mod exported {
    use iconlift_runtime::{builtin_entries, opener};

    use super::{interface, variants};

    iconlift_abi::space_builtins!(builtin_entries);
    opener!(iconlift_open_3d_window => super::open);
}

fn open(request: &Request) -> Outcome {
    if let Err(reason) = render::start() {
        return failure::described(reason);
    }
    builtins::open_prepared(request, |canvas| Space::attach(canvas, false))
}

impl Space {
    /// Unicon's `open` forgets the attribute `buffer`, so programs that pass it may never call `Refresh`.
    fn attach(canvas: &mut Canvas, opens_buffered: bool) {
        interface::PERFORMER
            .get_or_init(|| |function, call| Some(Space::of(&call.window)?.call(function, call)));
        SPATIAL.get_or_init(|| Spatial {
            set: |window, name, value| Space::of(window)?.set_attribute(window, name, value),
            get: |window, name| Space::of(window)?.attribute(name),
        });
        canvas.first_context.borrow_mut().is_3d = true;
        canvas.first_context.borrow_mut().is_buffered = false;
        canvas.space = Some(Rc::new(Space {
            list: Cell::new(List::with_capacity(0)),
            target: Arc::new(Target { surface: canvas.surface.clone() }),
            size: Cell::new(None),
            background: Cell::new(0),
            pipeline: RefCell::default(),
            settings: RefCell::default(),
            opens_buffered,
            sections: RefCell::default(),
        }));
    }

    fn of(window: &Window) -> Option<Rc<Space>> {
        (window.canvas.borrow().space.clone().filter(|_| window.context.borrow().is_3d)? as Rc<dyn Any>)
            .downcast()
            .ok()
    }

    fn aspect(&self) -> f32 {
        self.size.get().map_or(1.0, |(width, height)| height as f32 / width as f32)
    }

    /// Puts an entry on the display list and carries it out.
    fn add(&self, window: &Window, entry: Value) -> Value {
        self.list.get().put(entry);
        let (settings, pipeline) = (&mut *self.settings.borrow_mut(), &mut *self.pipeline.borrow_mut());
        let mut replay = Replay::new(settings, pipeline, self.aspect());
        replay.draws = !window.context.borrow().is_buffered;
        _ = replay.execute(entry);
        let frame = replay.frame;
        if !frame.figures.is_empty() {
            self.submit(frame, None, Urgency::Soon);
        }
        entry
    }

    /// Draws the whole list afresh. If an entry makes no sense, the picture stays as it is.
    fn redraw(&self, urgency: Urgency) {
        let (settings, pipeline) = (&mut *self.settings.borrow_mut(), &mut *self.pipeline.borrow_mut());
        if let Some(frame) = Replay::whole(self.list.get(), settings, pipeline, self.aspect(), None) {
            self.submit(frame, Some(self.background.get()), urgency);
        }
    }

    fn erase(&self, window: &Window) {
        self.list.set(List::with_capacity(0));
        self.background.set(window.context.borrow().background.pixel);
        self.sections.borrow_mut().restart(self.settings.borrow().is_picking);
        let frame = Frame::new(self.pipeline.borrow().lights.clone());
        self.submit(frame, Some(self.background.get()), Urgency::Soon);
    }

    fn submit(&self, frame: Frame, background: Option<u32>, urgency: Urgency) {
        if let Some(size) = self.size.get() {
            let background = background.map(crate::color::shown);
            render::submit(Job { target: self.target.clone(), size, background, frame }, urgency);
        }
    }
}

impl AnySpace for Space {
    fn resize(&self, size: Point, background: u32) {
        match self.size.replace(Some(size)) {
            Some(old) if old == size => return,
            Some(_) => {}
            None => self.background.set(background),
        }
        self.redraw(Urgency::Soon);
    }

    fn pick(&self, at: Point) -> Option<List> {
        self.sections_at(at)
    }

    fn finish(&self) {
        render::finish(&self.target);
    }

    fn display_list(&self) -> List {
        self.list.get()
    }
}
