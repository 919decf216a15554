//! A window on the server, and what the window manager is told about it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::properties::{WmHints, WmHintsState, WmSizeHints, WmSizeHintsSpecification};
use x11rb::protocol::xproto::{
    self, AtomEnum, ChangeWindowAttributesAux, ClientMessageEvent, ConfigureWindowAux, ConnectionExt,
    CreateWindowAux, CursorWrapper, EventMask, FontWrapper, Gravity, InputFocus, PropMode, StackMode,
    WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_DEPTH_FROM_PARENT, COPY_FROM_PARENT, CURRENT_TIME, NONE};

use super::{Display, Inbox, Mask, Shown, arrivals, await_arrival, lock};
use crate::color;
use crate::raster::{Point, Surface};

/// How long a window manager may take to show a window before the program goes on regardless.
const PATIENCE: Duration = Duration::from_secs(2);

/// The shapes of X's cursor font, in order.
const POINTERS: &str = "X cursor,arrow,based arrow down,based arrow up,boat,bogosity,bottom left corner,\
    bottom right corner,bottom side,bottom tee,box spiral,center ptr,circle,clock,coffee mug,cross,cross reverse,\
    crosshair,diamond cross,dot,dotbox,double arrow,draft large,draft small,draped box,exchange,fleur,gobbler,gumby,\
    hand1,hand2,heart,icon,iron cross,left ptr,left side,left tee,leftbutton,ll angle,lr angle,man,middlebutton,\
    mouse,pencil,pirate,plus,question arrow,right ptr,right side,right tee,rightbutton,rtl logo,sailboat,\
    sb down arrow,sb h double arrow,sb left arrow,sb right arrow,sb up arrow,sb v double arrow,shuttle,sizing,\
    spider,spraycan,star,target,tcross,top left arrow,top left corner,top right corner,top side,top tee,trek,\
    ul angle,umbrella,ur angle,watch,xterm";

pub fn pointer_shape(name: &str) -> Option<u16> {
    POINTERS.split(',').position(|known| known == name).map(|index| 2 * index as u16)
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Normal,
    Hidden,
    Iconic,
    Maximal,
    /// The canvas is shown on the screen's background.
    Root,
}

/// What a canvas asks of its window, whether or not it has one now.
#[derive(Default)]
pub struct Appearance {
    pub state: State,
    pub size: Point,
    pub position: Option<Point>,
    pub is_resizable: bool,
    pub is_bare: bool,
    /// A pixel.
    pub border: u32,
    pub label: Vec<u8>,
    pub pointer: String,
    pub mask: Mask,
    pub icon_label: Option<Vec<u8>>,
    pub icon_position: Option<Point>,
    pub icon: Vec<u32>,
    /// For a window inside another.
    pub parent: Option<xproto::Window>,
}

/// Dropping it destroys the window.
pub struct Toplevel {
    pub(super) display: &'static Display,
    pub id: xproto::Window,
    surface: Arc<Mutex<Surface>>,
}

fn short(value: i32) -> i16 {
    value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

impl Toplevel {
    pub fn open(
        display: &'static Display,
        appearance: &Appearance,
        surface: &Arc<Mutex<Surface>>,
        inbox: &Arc<Inbox>,
    ) -> Option<Toplevel> {
        let (connection, root, painter) = (&display.connection, display.screen.root, display.start()?);
        let id = if appearance.state == State::Root { root } else { connection.generate_id().ok()? };
        if id != root {
            let ((x, y), (width, height)) = (appearance.position.unwrap_or_default(), appearance.size);
            let (x, y, width, height) = (short(x.max(0)), short(y.max(0)), width as u16, height as u16);
            let settings = CreateWindowAux::new().bit_gravity(Gravity::NORTH_WEST).border_pixel(
                display.layout.encode(color::widened(color::unpack(color::shown(appearance.border))).into()),
            );
            let (depth, parent, class) =
                (COPY_DEPTH_FROM_PARENT, appearance.parent.unwrap_or(root), WindowClass::INPUT_OUTPUT);
            let request = connection.create_window(
                depth,
                id,
                parent,
                x,
                y,
                width,
                height,
                1,
                class,
                COPY_FROM_PARENT,
                &settings,
            );
            request.ok()?.check().ok()?;
        }
        lock(&display.shown).push(Shown { id, surface: surface.clone(), inbox: inbox.clone() });
        let mut pixels = lock(surface);
        pixels.painter = Some(painter);
        let (_, whole) = (pixels.take_damage(), pixels.bounds());
        pixels.damage(whole);
        drop(pixels);
        let window = Toplevel { display, id, surface: surface.clone() };
        if id != root {
            window.introduce(appearance)?;
            window.map(inbox, appearance.state != State::Iconic);
        }
        Some(window)
    }

    fn introduce(&self, appearance: &Appearance) -> Option<()> {
        let atoms = &self.display.atoms;
        let program = std::env::var("RESOURCE_NAME").ok().or_else(|| {
            Some(std::path::Path::new(&std::env::args_os().next()?).file_name()?.to_str()?.to_owned())
        });
        self.set_text(AtomEnum::WM_CLASS, format!("{}\0IconProg\0", program.unwrap_or_default()).as_bytes());
        self.set_words(atoms.WM_PROTOCOLS, AtomEnum::ATOM.into(), &[atoms.WM_DELETE_WINDOW]);
        if appearance.is_bare {
            self.set_words(atoms._MOTIF_WM_HINTS, atoms._MOTIF_WM_HINTS, &[2, 0, 0, 0, 0]);
        }
        self.hint_size(appearance)?;
        self.dress(appearance)
    }

    fn set_text(&self, property: AtomEnum, text: &[u8]) {
        _ = self.display.connection.change_property8(
            PropMode::REPLACE,
            self.id,
            property,
            AtomEnum::STRING,
            text,
        );
    }

    fn set_words(&self, property: xproto::Atom, kind: xproto::Atom, words: &[u32]) {
        _ = self.display.connection.change_property32(PropMode::REPLACE, self.id, property, kind, words);
    }

    fn is_root(&self) -> bool {
        self.id == self.display.screen.root
    }

    /// Sends all but the size and position.
    pub fn dress(&self, appearance: &Appearance) -> Option<()> {
        let connection = Some(&self.display.connection).filter(|_| !self.is_root())?;
        self.set_text(AtomEnum::WM_NAME, &appearance.label);
        self.set_text(AtomEnum::WM_ICON_NAME, appearance.icon_label.as_ref().unwrap_or(&appearance.label));
        if !appearance.icon.is_empty() {
            self.set_words(self.display.atoms._NET_WM_ICON, AtomEnum::CARDINAL.into(), &appearance.icon);
        }
        let state =
            if appearance.state == State::Iconic { WmHintsState::Iconic } else { WmHintsState::Normal };
        let (initial_state, icon_position) = (Some(state), appearance.icon_position);
        WmHints { input: Some(true), initial_state, icon_position, ..WmHints::new() }
            .set(connection, self.id)
            .ok()?;

        let font = FontWrapper::open_font(connection, b"cursor").ok()?;
        let (font, shape, white) = (font.font(), pointer_shape(&appearance.pointer)?, u16::MAX);
        let cursor = CursorWrapper::create_glyph_cursor(
            connection,
            font,
            font,
            shape,
            shape + 1,
            0,
            0,
            0,
            white,
            white,
            white,
        )
        .ok()?;
        let wanted =
            |is_wanted: bool, events: EventMask| if is_wanted { events } else { EventMask::NO_EVENT };
        let events = EventMask::EXPOSURE
            | EventMask::STRUCTURE_NOTIFY
            | EventMask::KEY_PRESS
            | EventMask::BUTTON_PRESS
            | EventMask::BUTTON_RELEASE
            | EventMask::BUTTON_MOTION
            | wanted(appearance.mask.motion, EventMask::POINTER_MOTION)
            | wanted(appearance.mask.key_releases, EventMask::KEY_RELEASE);
        let settings = ChangeWindowAttributesAux::new().cursor(cursor.cursor()).event_mask(events);
        connection.change_window_attributes(self.id, &settings).ok()?;
        connection.flush().ok()
    }

    fn hint_size(&self, appearance: &Appearance) -> Option<()> {
        let fixed = Some(appearance.size).filter(|_| !appearance.is_resizable);
        let position = appearance.position.map(|(x, y)| (WmSizeHintsSpecification::UserSpecified, x, y));
        let hints = WmSizeHints { position, min_size: fixed, max_size: fixed, ..WmSizeHints::new() };
        hints.set_normal_hints(&self.display.connection, self.id).ok().map(drop)
    }

    /// Waits until the window can be seen, if asked to, so that the program can give it the focus.
    pub fn map(&self, inbox: &Inbox, waits: bool) -> Option<()> {
        let (before, deadline) = (*lock(&inbox.exposures), Instant::now() + PATIENCE);
        self.display.connection.map_window(self.id).ok()?;
        self.display.connection.flush().ok()?;
        loop {
            let seen = arrivals();
            if !waits || *lock(&inbox.exposures) != before {
                return Some(());
            }
            await_arrival(seen, deadline.checked_duration_since(Instant::now())?);
        }
    }

    pub fn iconify(&self) {
        const ICONIC: u32 = 3;
        let Display { connection, screen, atoms, .. } = self.display;
        let message = ClientMessageEvent::new(32, self.id, atoms.WM_CHANGE_STATE, [ICONIC, 0, 0, 0, 0]);
        let audience = EventMask::SUBSTRUCTURE_REDIRECT | EventMask::SUBSTRUCTURE_NOTIFY;
        _ = connection.send_event(false, screen.root, audience, message);
        _ = connection.flush();
    }

    fn configure(&self, change: ConfigureWindowAux) {
        _ = self.display.connection.configure_window(self.id, &change).map(|cookie| cookie.check());
    }

    pub fn resize(&self, appearance: &Appearance) {
        self.hint_size(appearance);
        self.configure(
            ConfigureWindowAux::new().width(appearance.size.0 as u32).height(appearance.size.1 as u32),
        );
    }

    pub fn move_to(&self, (x, y): Point) {
        self.configure(ConfigureWindowAux::new().x(i32::from(short(x))).y(i32::from(short(y))));
    }

    pub fn raise(&self) {
        self.configure(ConfigureWindowAux::new().stack_mode(StackMode::ABOVE));
        _ = self.display.connection.set_input_focus(InputFocus::PARENT, self.id, CURRENT_TIME);
        _ = self.display.connection.flush();
    }

    pub fn lower(&self) {
        self.configure(ConfigureWindowAux::new().stack_mode(StackMode::BELOW));
    }

    pub fn size(&self) -> Option<Point> {
        let reply = self.display.connection.get_geometry(self.id).ok()?.reply().ok()?;
        Some((reply.width.into(), reply.height.into()))
    }

    /// Of the canvas's corner on the screen.
    pub fn position(&self) -> Option<Point> {
        let request = self.display.connection.translate_coordinates(self.id, self.display.screen.root, 0, 0);
        request.ok()?.reply().ok().map(|reply| (reply.dst_x.into(), reply.dst_y.into()))
    }

    pub fn pointer(&self) -> Option<Point> {
        let reply = self.display.connection.query_pointer(self.id).ok()?.reply().ok()?;
        Some((reply.win_x.into(), reply.win_y.into()))
    }

    pub fn move_pointer(&self, (x, y): Point) {
        _ = self.display.connection.warp_pointer(NONE, self.id, 0, 0, 0, 0, short(x), short(y));
    }
}

impl Drop for Toplevel {
    fn drop(&mut self) {
        if self.is_root() {
            self.display.synchronize();
        }
        lock(&self.display.shown).retain(|window| !Arc::ptr_eq(&window.surface, &self.surface));
        lock(&self.surface).painter = None;
        if !self.is_root() {
            _ = self.display.connection.destroy_window(self.id).map(|cookie| cookie.check());
        }
    }
}
