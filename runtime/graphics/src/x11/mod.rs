//! Shows canvases on an X server, and collects their input.
//!
//! The server never draws for us. Each display has two threads, neither of which touches an Icon value: a painter,
//! which sends what has changed, and a listener, which fills the windows' inboxes. A window is therefore up to date
//! whatever the program is doing. A request that fails is ignored, because a lost connection reaches the program as
//! input.

mod codes;
mod input;
mod keyboard;
mod painter;
mod selection;
mod window;

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, Thread};

pub use codes::{Code, MOVED, Modifiers, WHEEL_DOWN, WHEEL_UP};
pub use input::{Inbox, Input, Mask, arrivals, await_arrival};
pub use window::{Appearance, State, Toplevel, pointer_shape};
use x11rb::connection::Connection;
use x11rb::image::PixelLayout;
use x11rb::protocol::xproto::{self, ConnectionExt, Screen, Visualtype};
use x11rb::rust_connection::RustConnection;

use crate::raster::{Point, Surface};

x11rb::atom_manager! {
    Atoms: AtomsCookie {
        CLIPBOARD, INCR, TARGETS, UTF8_STRING, WM_CHANGE_STATE, WM_DELETE_WINDOW, WM_PROTOCOLS,
        _MOTIF_WM_HINTS, _NET_WM_ICON,
    }
}

pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A window, as the display's threads know it.
#[derive(Clone)]
struct Shown {
    id: xproto::Window,
    surface: Arc<Mutex<Surface>>,
    inbox: Arc<Inbox>,
}

/// A connection lasts as long as the program.
pub struct Display {
    pub name: String,
    pub connection: RustConnection,
    pub screen: Screen,
    visual: Visualtype,
    layout: PixelLayout,
    atoms: Atoms,
    graphics: xproto::Gcontext,
    shown: Mutex<Vec<Shown>>,
    /// Held while pixels are read and sent, so that older ones never overtake newer.
    painting: Mutex<()>,
    /// Started with the first window.
    painter: OnceLock<Option<Thread>>,
    selection: selection::Selection,
}

static DISPLAYS: Mutex<Vec<&'static Display>> = Mutex::new(Vec::new());

impl Display {
    /// `None` names the display in `DISPLAY`.
    pub fn open(name: Option<&str>) -> Option<&'static Display> {
        let name = name
            .map(String::from)
            .or_else(|| std::env::var("DISPLAY").ok())
            .filter(|name| !name.is_empty())?;
        let mut displays = lock(&DISPLAYS);
        if let Some(display) = displays.iter().find(|display| display.name == name) {
            return Some(display);
        }
        let display = Box::leak(Box::new(Display::connect(name)?));
        displays.push(display);
        Some(display)
    }

    pub fn all() -> Vec<&'static Display> {
        lock(&DISPLAYS).clone()
    }

    fn connect(name: String) -> Option<Display> {
        // The name may include a host.
        iconlift_runtime::facility::prepare_look_ups();
        let (connection, number) = RustConnection::connect(Some(&name)).ok()?;
        let screen = connection.setup().roots.get(number)?.clone();
        let mut visuals = screen.allowed_depths.iter().flat_map(|depth| &depth.visuals);
        let visual = *visuals.find(|visual| visual.visual_id == screen.root_visual)?;
        let layout = PixelLayout::from_visual_type(visual).ok()?;
        let (atoms, graphics) = (Atoms::new(&connection).ok()?.reply().ok()?, connection.generate_id().ok()?);
        connection.create_gc(graphics, screen.root, &xproto::CreateGCAux::new()).ok()?;
        let (shown, painting, painter, selection) = Default::default();
        Some(Display {
            name,
            connection,
            screen,
            visual,
            layout,
            atoms,
            graphics,
            shown,
            painting,
            painter,
            selection,
        })
    }

    /// Starts the threads if need be, and gives the painter's.
    fn start(&'static self) -> Option<Thread> {
        let spawn =
            |job: fn(&Display)| thread::Builder::new().stack_size(1 << 18).spawn(move || job(self)).ok();
        let start =
            || spawn(input::listen).and(spawn(painter::paint)).map(|painter| painter.thread().clone());
        self.painter.get_or_init(start).clone()
    }

    pub fn size(&self) -> Point {
        (self.screen.width_in_pixels.into(), self.screen.height_in_pixels.into())
    }

    pub fn depth(&self) -> i64 {
        self.screen.root_depth.into()
    }

    /// Its class, bits for each primary, and size of colour map.
    pub fn visual(&self) -> String {
        let Visualtype { class, bits_per_rgb_value, colormap_entries, .. } = self.visual;
        format!("{},{bits_per_rgb_value},{colormap_entries}", u8::from(class))
    }

    pub fn pointer(&self) -> Option<Point> {
        let reply = self.connection.query_pointer(self.screen.root).ok()?.reply().ok()?;
        Some((reply.root_x.into(), reply.root_y.into()))
    }

    pub fn bell(&self, volume: i64) {
        _ = self.connection.bell(volume.clamp(-100, 100) as i8);
        _ = self.connection.flush();
    }

    /// A setting from the user's X resources.
    pub fn resource(&self, program: &str, option: &str) -> Option<String> {
        let database = x11rb::resource_manager::new_from_default(&self.connection).ok()?;
        let program = program.rsplit('/').next()?;
        database.get_string(&format!("{program}.{option}"), "").map(String::from)
    }

    /// Returns once the server shows all that has been drawn.
    pub fn synchronize(&self) {
        self.repair();
        _ = self.connection.get_input_focus().map(|cookie| cookie.reply());
    }
}
