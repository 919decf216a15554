//! The listener, which turns the server's events into input for the program's thread.

use std::io::{Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::sync::{Condvar, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{KeyButMask, KeyPressEvent};

use super::keyboard::{Key, Keyboard};
use super::{Code, Display, Modifiers, lock};
use crate::raster::{Point, Rect};

pub enum Input {
    Event {
        code: Code,
        at: Point,
        modifiers: Modifiers,
        time: u32,
    },
    /// Its size may have changed.
    Configured,
    Mapped(bool),
    /// The user asked the window manager to close the window.
    CloseRequested,
    /// The window or the connection is gone.
    Lost,
}

/// The input that a window gets only on request: Unicon's `inputmask`.
#[derive(Clone, Copy, Default)]
pub struct Mask {
    pub motion: bool,
    pub key_releases: bool,
    pub closing: bool,
}

#[derive(Default)]
pub struct Inbox {
    queue: Mutex<Vec<Input>>,
    /// For `select`: the first socket has a byte to read while the queue is not empty.
    bell: OnceLock<Option<(UnixStream, UnixStream)>>,
    /// How many times the window has been exposed.
    pub(super) exposures: Mutex<u64>,
}

static ARRIVALS: Mutex<u64> = Mutex::new(0);
static ARRIVED: Condvar = Condvar::new();

/// A count that grows whenever something happens to any window.
pub fn arrivals() -> u64 {
    *lock(&ARRIVALS)
}

pub fn await_arrival(seen: u64, limit: Duration) {
    let waited = ARRIVED.wait_timeout_while(lock(&ARRIVALS), limit, |count| *count == seen);
    drop(waited.unwrap_or_else(PoisonError::into_inner));
}

fn announce() {
    *lock(&ARRIVALS) += 1;
    ARRIVED.notify_all();
}

impl Inbox {
    fn post(&self, input: Input) {
        let mut queue = lock(&self.queue);
        if let (true, Some(Some((_, bell)))) = (queue.is_empty(), self.bell.get()) {
            _ = (&*bell).write(&[0]);
        }
        queue.push(input);
        drop(queue);
        announce();
    }

    pub fn take(&self) -> Vec<Input> {
        let mut queue = lock(&self.queue);
        if let (false, Some(Some((bell, _)))) = (queue.is_empty(), self.bell.get()) {
            _ = (&*bell).read(&mut [0]);
        }
        std::mem::take(&mut queue)
    }

    pub fn descriptor(&self) -> Option<RawFd> {
        let queue = lock(&self.queue);
        let pair = self.bell.get_or_init(|| {
            let (reader, mut writer) = UnixStream::pair().ok()?;
            reader.set_nonblocking(true).ok()?;
            writer.write_all(&[0][..queue.len().min(1)]).ok()?;
            Some((reader, writer))
        });
        pair.as_ref().map(|(reader, _)| reader.as_raw_fd())
    }
}

struct Listener<'a> {
    display: &'a Display,
    keyboard: Keyboard,
    /// The mouse buttons that are down, from 1, in the order they were pressed.
    buttons: Vec<u8>,
}

pub(super) fn listen(display: &Display) {
    let mut listener = Listener { display, keyboard: Keyboard::of(display), buttons: Vec::new() };
    while let Ok(event) = display.connection.wait_for_event() {
        listener.handle(event);
    }
    lock(&display.shown).iter().for_each(|window| window.inbox.post(Input::Lost));
}

impl Listener<'_> {
    fn handle(&mut self, event: Event) -> Option<()> {
        let display = self.display;
        let find = |id| lock(&display.shown).iter().find(|window| window.id == id).cloned();
        macro_rules! occurrence {
            ($event:ident, $code:expr) => {{
                let (at, modifiers) =
                    (($event.event_x.into(), $event.event_y.into()), modifiers($event.state));
                ($event.event, Input::Event { code: $code, at, modifiers, time: $event.time })
            }};
        }
        let (id, input) = match event {
            Event::KeyPress(press) => match self.key(&press)? {
                Key::Character(character) => occurrence!(press, Code::Character(character)),
                Key::Symbol(symbol) => occurrence!(press, Code::Number(symbol.into())),
            },
            Event::KeyRelease(release) => match self.key(&release)? {
                Key::Character(character) => occurrence!(release, Code::released(character.into())),
                Key::Symbol(symbol) => occurrence!(release, Code::released(symbol)),
            },
            Event::ButtonPress(press) => {
                self.buttons.retain(|&button| button != press.detail);
                self.buttons.extend(Some(press.detail).filter(|button| (1..=3).contains(button)));
                occurrence!(press, Code::of_press(press.detail)?)
            }
            Event::ButtonRelease(release) => {
                self.buttons.retain(|&button| button != release.detail);
                occurrence!(release, Code::of_release(release.detail)?)
            }
            Event::MotionNotify(motion) => {
                self.buttons.retain(|button| u16::from(motion.state) & 0x80 << button != 0);
                occurrence!(motion, Code::of_motion(self.buttons.last().copied()))
            }
            Event::Expose(exposed) => {
                let window = find(exposed.window)?;
                let [x, y, width, height] =
                    [exposed.x, exposed.y, exposed.width, exposed.height].map(i32::from);
                lock(&window.surface).damage(Rect::new(x, y, width, height));
                *lock(&window.inbox.exposures) += 1;
                announce();
                return None;
            }
            Event::ConfigureNotify(change) => (change.window, Input::Configured),
            Event::MapNotify(mapped) => (mapped.window, Input::Mapped(true)),
            Event::UnmapNotify(unmapped) => (unmapped.window, Input::Mapped(false)),
            Event::DestroyNotify(destroyed) => (destroyed.window, Input::Lost),
            Event::ClientMessage(message)
                if message.data.as_data32()[0] == display.atoms.WM_DELETE_WINDOW =>
            {
                (message.window, Input::CloseRequested)
            }
            Event::MappingNotify(_) => {
                self.keyboard = Keyboard::of(display);
                return None;
            }
            other => return display.handle_selection(other),
        };
        find(id).map(|window| window.inbox.post(input))
    }

    fn key(&self, event: &KeyPressEvent) -> Option<Key> {
        self.keyboard.translate(event.detail, event.state)
    }
}

fn modifiers(state: KeyButMask) -> Modifiers {
    let [control, meta, shift] =
        [KeyButMask::CONTROL, KeyButMask::MOD1, KeyButMask::SHIFT].map(|key| state.contains(key));
    Modifiers { control, meta, shift }
}
