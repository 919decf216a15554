//! A canvas: pixels, a queue of events, and perhaps a window on a screen.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use iconlift_runtime::facility::{File, List, PerProgram};

use crate::context::Context;
use crate::picture::{LONGEST_SIDE, Picture};
use crate::raster::{Brush, Paint, Point, Rect, Surface};
use crate::x11::{Appearance, Display, Inbox, State, Toplevel, lock};

/// A canvas has no pixels until `open` has applied all its attributes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Opening,
    Open,
    /// The window was taken away from outside.
    Lost,
    Closed,
}

/// What a canvas asks of the part of it that draws in 3D.
pub trait AnySpace: Any {
    /// The canvas has its first pixels, or a new size.
    fn resize(&self, size: Point, background: u32);
    /// The names of the sections under a point, nearest first, if there are any.
    fn pick(&self, at: Point) -> Option<List>;
    /// Returns once the canvas holds all that has been drawn.
    fn finish(&self);
    fn display_list(&self) -> List;
}

pub struct Canvas {
    pub serial: i64,
    pub stage: Stage,
    pub appearance: Appearance,
    pub surface: Arc<Mutex<Surface>>,
    pub display: Option<&'static Display>,
    pub toplevel: Option<Toplevel>,
    pub inbox: Arc<Inbox>,
    /// The list that `Pending` gives.
    pub pending: List,
    pub time_of_last_event: Option<u32>,
    /// The window values that are coupled to it. `Active` gives the first.
    pub files: Vec<File>,
    /// Its background fills the space that the canvas gains by growing.
    pub first_context: Rc<RefCell<Context>>,
    /// Where text is written next.
    pub cursor: Point,
    pub shows_cursor: bool,
    pub echoes: bool,
    pub first_picture: Option<Picture>,
    pub icon_file: Vec<u8>,
    /// The selection, when there is no window to share it through.
    pub selection: Option<Vec<u8>>,
    /// Only for a 3D window.
    pub space: Option<Rc<dyn AnySpace>>,
    before_maximal: (Point, Option<Point>),
}

thread_local! {
    /// Newest first.
    static OWN_OPEN: RefCell<Vec<Rc<RefCell<Canvas>>>> = const { RefCell::new(Vec::new()) };
}

static OPEN: PerProgram<Vec<Rc<RefCell<Canvas>>>> = PerProgram::new(&OWN_OPEN);

pub fn all_open() -> Vec<Rc<RefCell<Canvas>>> {
    OPEN.with_borrow(Vec::clone)
}

pub fn register(canvas: &Rc<RefCell<Canvas>>) {
    OPEN.with_borrow_mut(|open| open.insert(0, canvas.clone()));
}

pub fn close(shared: &Rc<RefCell<Canvas>>) {
    OPEN.with_borrow_mut(|open| open.retain(|other| !Rc::ptr_eq(other, shared)));
    let mut canvas = shared.borrow_mut();
    canvas.space.take().iter().for_each(|space| space.finish());
    (canvas.stage, canvas.toplevel) = (Stage::Closed, None);
    (canvas.surface, canvas.inbox) = Default::default();
}

impl Canvas {
    pub fn new(label: &[u8], display: Option<&'static Display>, context: Rc<RefCell<Context>>) -> Canvas {
        static MADE: AtomicI64 = AtomicI64::new(0);
        let font = context.borrow().font.clone();
        let size = (80 * font.width, 12 * font.height());
        Canvas {
            serial: MADE.fetch_add(1, Ordering::Relaxed) + 1,
            stage: Stage::Opening,
            appearance: Appearance {
                size,
                label: label.into(),
                pointer: "left ptr".into(),
                ..Appearance::default()
            },
            surface: Arc::default(),
            display,
            toplevel: None,
            inbox: Arc::default(),
            pending: List::with_capacity(0),
            time_of_last_event: None,
            files: Vec::new(),
            first_context: context,
            cursor: (0, font.highest),
            shows_cursor: false,
            echoes: true,
            first_picture: None,
            icon_file: Vec::new(),
            selection: None,
            space: None,
            before_maximal: (size, None),
        }
    }

    pub fn bounds(&self) -> Rect {
        Rect::new(0, 0, self.appearance.size.0, self.appearance.size.1)
    }

    /// With all that has been drawn so far.
    #[inline]
    pub fn pixels(&self) -> MutexGuard<'_, Surface> {
        if let Some(space) = &self.space {
            space.finish();
        }
        lock(&self.surface)
    }

    /// Makes the pixels and the window.
    pub fn finish_opening(&mut self) -> Option<()> {
        if self.appearance.state == State::Root {
            self.appearance.size = self.display?.size();
        }
        self.stage = Stage::Open;
        self.take_size(self.appearance.size)?;
        self.draw_first_picture();
        if self.appearance.state == State::Hidden { Some(()) } else { self.show() }
    }

    pub fn draw_first_picture(&mut self) {
        if let Some(picture) = self.first_picture.take_if(|_| self.stage != Stage::Opening) {
            picture.draw(&mut Brush::new(&mut self.pixels(), None, Paint::plain(0)), (0, 0));
        }
    }

    fn show(&mut self) -> Option<()> {
        self.appearance.border = self.first_context.borrow().foreground.pixel;
        let toplevel = Toplevel::open(self.display?, &self.appearance, &self.surface, &self.inbox)?;
        // A window manager may have chosen the size, and that is no event.
        let size = toplevel.size()?;
        self.toplevel = Some(toplevel);
        self.take_size(size)
    }

    /// Follows a change in the window's size.
    pub fn take_size(&mut self, (width, height): Point) -> Option<()> {
        [width, height].iter().all(|&side| (1..=LONGEST_SIDE as i32).contains(&side)).then_some(())?;
        if self.stage != Stage::Opening {
            let background = self.first_context.borrow().background.pixel;
            lock(&self.surface).grow(width, height, background)?;
            self.space.iter().for_each(|space| space.resize((width, height), background));
        }
        self.appearance.size = (width, height);
        Some(())
    }

    pub fn resize(&mut self, size: Point) -> Option<()> {
        self.take_size(size)?;
        self.toplevel.iter().for_each(|toplevel| toplevel.resize(&self.appearance));
        Some(())
    }

    pub fn move_to(&mut self, position: Point) {
        self.appearance.position = Some(position);
        self.toplevel.iter().for_each(|toplevel| toplevel.move_to(position));
    }

    pub fn position(&self) -> Option<Point> {
        self.toplevel.as_ref()?.position()
    }

    /// Tells the window of a change in its appearance.
    pub fn restyle(&mut self, change: impl FnOnce(&mut Appearance)) {
        change(&mut self.appearance);
        self.toplevel.iter().for_each(|toplevel| _ = toplevel.dress(&self.appearance));
    }

    pub fn set_state(&mut self, state: State) -> Option<()> {
        let old = self.appearance.state;
        if state == old {
            return Some(());
        }
        if state != State::Hidden && self.stage != Stage::Opening {
            self.display.filter(|_| state != State::Root)?;
        }
        if state == State::Maximal {
            self.before_maximal = (self.appearance.size, self.appearance.position);
            self.resize(self.display?.size())?;
            self.move_to((0, 0));
        } else if old == State::Maximal {
            self.resize(self.before_maximal.0)?;
            self.move_to(self.before_maximal.1.unwrap_or_default());
        }
        self.appearance.state = state;
        match (&self.toplevel, state) {
            _ if self.stage == Stage::Opening => {}
            (_, State::Hidden) => self.toplevel = None,
            (None, _) => self.show()?,
            (Some(toplevel), State::Iconic) => toplevel.iconify(),
            (Some(toplevel), _) => _ = toplevel.map(&self.inbox, false),
        }
        Some(())
    }
}
