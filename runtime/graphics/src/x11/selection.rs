//! Text that is shared with other programs: Unicon's `selection`. It is offered as both the primary selection and
//! the clipboard.
//!
//! As the ICCCM lays down, the owner puts the text in a property of the requestor's window. Text too long for one
//! request goes in pieces: the property first has the type `INCR`, each deletion of it asks for the next piece, and an
//! empty piece is the last.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    self, Atom, AtomEnum, ChangeWindowAttributesAux, ConnectionExt, CreateWindowAux, EventMask,
    GetPropertyReply, PropMode, Property, SelectionNotifyEvent, SelectionRequestEvent, Window, WindowClass,
    WindowWrapper,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_FROM_PARENT, CURRENT_TIME, NONE};

use super::{Display, Toplevel, lock};

/// How long an owner may take over each step.
const PATIENCE: Duration = Duration::from_secs(5);
/// A requestor that takes no piece for this long has gone away.
const ABANDONED_AFTER: Duration = Duration::from_secs(60);
/// The bytes of a `ChangeProperty` request that are not data.
const REQUEST_HEADER: usize = 24;

#[derive(Default)]
pub(super) struct Selection {
    offered: Mutex<Arc<[u8]>>,
    deliveries: Mutex<Vec<Delivery>>,
    /// Each of our own requests has a window to itself, so that a late answer is never taken for another's.
    requests: Mutex<Vec<(Window, Sender<Notice>)>>,
}

/// Text that is going out in pieces.
struct Delivery {
    requestor: Window,
    property: Atom,
    encoding: Atom,
    text: Arc<[u8]>,
    sent: usize,
    last_step: Instant,
}

/// What the listener tells a request of ours.
enum Notice {
    /// The property that holds the answer, or `NONE` for a refusal.
    Answered(Atom),
    PropertyWritten,
}

/// A program's characters are Latin-1, unless they are already UTF-8, as text from a file may be.
fn to_utf8(text: Arc<[u8]>) -> Arc<[u8]> {
    match str::from_utf8(&text) {
        Ok(_) => text,
        Err(_) => text.iter().copied().map(char::from).collect::<String>().as_bytes().into(),
    }
}

/// Text that Latin-1 cannot hold stays as it is, so that nothing is lost.
fn from_utf8(text: Vec<u8>) -> Vec<u8> {
    let narrowed = |text: &str| text.chars().map(|character| u8::try_from(character).ok()).collect();
    str::from_utf8(&text).ok().and_then(narrowed).unwrap_or(text)
}

impl Display {
    pub(super) fn handle_selection(&self, event: Event) -> Option<()> {
        let (window, notice) = match event {
            Event::SelectionRequest(request) => return self.give_selection(request),
            Event::PropertyNotify(change) if change.state == Property::DELETE => {
                return self.give_next_piece(change.window, change.atom);
            }
            Event::PropertyNotify(change) => (change.window, Notice::PropertyWritten),
            Event::SelectionNotify(answer) => (answer.requestor, Notice::Answered(answer.property)),
            _ => return None,
        };
        lock(&self.selection.requests).iter().find(|(own, _)| *own == window)?.1.send(notice).ok()
    }

    fn longest_piece(&self) -> usize {
        4 * usize::from(self.connection.setup().maximum_request_length) - REQUEST_HEADER
    }

    fn give_selection(&self, request: SelectionRequestEvent) -> Option<()> {
        let SelectionRequestEvent { time, requestor, selection, target, property, .. } = request;
        // Old clients leave the choice to the owner.
        let mut property = if property == NONE { target } else { property };
        let (connection, atoms) = (&self.connection, &self.atoms);
        let offered = lock(&self.selection.offered).clone();
        if target == atoms.TARGETS {
            let targets = [atoms.TARGETS, atoms.UTF8_STRING, AtomEnum::STRING.into()];
            connection
                .change_property32(PropMode::REPLACE, requestor, property, AtomEnum::ATOM, &targets)
                .ok()?;
        } else if target == atoms.UTF8_STRING {
            self.give_text(requestor, property, target, to_utf8(offered))?;
        } else if target == Atom::from(AtomEnum::STRING) {
            self.give_text(requestor, property, target, offered)?;
        } else {
            property = NONE;
        }
        let response_type = xproto::SELECTION_NOTIFY_EVENT;
        let notice =
            SelectionNotifyEvent { response_type, sequence: 0, time, requestor, selection, target, property };
        connection.send_event(false, requestor, EventMask::NO_EVENT, notice).ok()?;
        connection.flush().ok()
    }

    fn give_text(&self, requestor: Window, property: Atom, encoding: Atom, text: Arc<[u8]>) -> Option<()> {
        let (connection, mut deliveries) = (&self.connection, lock(&self.selection.deliveries));
        deliveries.retain(|old| {
            (old.requestor, old.property) != (requestor, property)
                && old.last_step.elapsed() < ABANDONED_AFTER
        });
        if text.len() <= self.longest_piece() {
            connection.change_property8(PropMode::REPLACE, requestor, property, encoding, &text).ok()?;
        } else {
            self.watch(requestor, EventMask::PROPERTY_CHANGE)?;
            let at_least = [text.len().min(i32::MAX as usize) as u32];
            connection
                .change_property32(PropMode::REPLACE, requestor, property, self.atoms.INCR, &at_least)
                .ok()?;
            deliveries.push(Delivery {
                requestor,
                property,
                encoding,
                text,
                sent: 0,
                last_step: Instant::now(),
            });
        }
        Some(())
    }

    fn give_next_piece(&self, requestor: Window, property: Atom) -> Option<()> {
        let mut deliveries = lock(&self.selection.deliveries);
        let index = deliveries.iter().position(|it| (it.requestor, it.property) == (requestor, property))?;
        let Delivery { encoding, text, sent, last_step, .. } = &mut deliveries[index];
        let piece = &text[*sent..text.len().min(*sent + self.longest_piece())];
        self.connection.change_property8(PropMode::REPLACE, requestor, property, *encoding, piece).ok()?;
        (*sent, *last_step) = (*sent + piece.len(), Instant::now());
        if piece.is_empty() {
            deliveries.swap_remove(index);
            if deliveries.iter().all(|other| other.requestor != requestor) {
                self.watch(requestor, EventMask::NO_EVENT)?;
            }
        }
        self.connection.flush().ok()
    }

    fn watch(&self, window: Window, events: EventMask) -> Option<()> {
        let settings = ChangeWindowAttributesAux::new().event_mask(events);
        self.connection.change_window_attributes(window, &settings).ok().map(drop)
    }

    fn fetch(&self, selection: Atom) -> Option<Vec<u8>> {
        let settings = CreateWindowAux::new().event_mask(EventMask::PROPERTY_CHANGE);
        let (root, class) = (self.screen.root, WindowClass::INPUT_ONLY);
        let window = WindowWrapper::create_window(
            &self.connection,
            0,
            root,
            0,
            0,
            1,
            1,
            0,
            class,
            COPY_FROM_PARENT,
            &settings,
        )
        .ok()?;
        let (sender, notices) = mpsc::channel();
        lock(&self.selection.requests).push((window.window(), sender));
        let text = Request { display: self, window: window.window(), notices }.text(selection);
        lock(&self.selection.requests).retain(|(other, _)| *other != window.window());
        text
    }
}

/// Our request for a selection.
struct Request<'a> {
    display: &'a Display,
    window: Window,
    notices: Receiver<Notice>,
}

impl Request<'_> {
    fn text(&self, selection: Atom) -> Option<Vec<u8>> {
        let atoms = &self.display.atoms;
        // `STRING` comes first because it carries another Unicon program's bytes unchanged.
        let property = match self.ask(selection, AtomEnum::STRING.into())? {
            NONE => self.ask(selection, atoms.UTF8_STRING).filter(|&property| property != NONE)?,
            property => property,
        };
        let mut whole = self.take(property)?;
        if whole.type_ == atoms.INCR {
            whole = self.next_piece(property)?;
            let mut length = whole.value.len();
            while length > 0 {
                let piece = self.next_piece(property)?.value;
                length = piece.len();
                whole.value.extend(piece);
            }
        }
        // Some owners answer in UTF-8 whatever they were asked for.
        let GetPropertyReply { format, type_, value, .. } = whole;
        (format == 8).then(|| if type_ == atoms.UTF8_STRING { from_utf8(value) } else { value })
    }

    fn ask(&self, selection: Atom, target: Atom) -> Option<Atom> {
        let connection = &self.display.connection;
        connection.convert_selection(self.window, selection, target, selection, CURRENT_TIME).ok()?;
        connection.flush().ok()?;
        loop {
            if let Notice::Answered(property) = self.notices.recv_timeout(PATIENCE).ok()? {
                return Some(property);
            }
        }
    }

    /// Reads the property and deletes it.
    fn take(&self, property: Atom) -> Option<GetPropertyReply> {
        let (connection, all_words) = (&self.display.connection, i32::MAX as u32 / 4);
        connection.get_property(true, self.window, property, AtomEnum::ANY, 0, all_words).ok()?.reply().ok()
    }

    fn next_piece(&self, property: Atom) -> Option<GetPropertyReply> {
        loop {
            self.notices.recv_timeout(PATIENCE).ok()?;
            let piece = self.take(property)?;
            if piece.type_ != NONE {
                return Some(piece);
            }
        }
    }
}

impl Toplevel {
    fn selections(&self) -> [Atom; 2] {
        [AtomEnum::PRIMARY.into(), self.display.atoms.CLIPBOARD]
    }

    pub fn offer_selection(&self, text: &[u8]) {
        *lock(&self.display.selection.offered) = text.into();
        for selection in self.selections() {
            _ = self.display.connection.set_selection_owner(self.id, selection, CURRENT_TIME);
        }
        // Waiting for a reply means that a program which is started next finds the new owner.
        _ = self.display.connection.sync();
    }

    pub fn selection(&self) -> Option<Vec<u8>> {
        self.selections().into_iter().find_map(|selection| self.display.fetch(selection))
    }
}
