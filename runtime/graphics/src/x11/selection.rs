//! Text that is shared with other programs: Unicon's `selection`. It is offered as both the primary selection and
//! the clipboard.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    self, AtomEnum, ConnectionExt, EventMask, PropMode, SelectionNotifyEvent, SelectionRequestEvent,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

use super::input::{announce, arrivals, await_arrival};
use super::{Display, Toplevel, lock};

const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Selection {
    offered: Mutex<Vec<u8>>,
    /// The property that holds the answer to our request.
    answer: Mutex<Option<xproto::Atom>>,
}

impl Display {
    pub(super) fn handle_selection(&self, event: Event) -> Option<()> {
        match event {
            Event::SelectionRequest(request) => self.give_selection(request),
            Event::SelectionNotify(notice) => {
                *lock(&self.selection.answer) = Some(notice.property);
                announce();
                None
            }
            _ => None,
        }
    }

    fn give_selection(&self, request: SelectionRequestEvent) -> Option<()> {
        let SelectionRequestEvent { time, requestor, selection, target, mut property, .. } = request;
        let (connection, formats) = (&self.connection, [AtomEnum::STRING.into(), self.atoms.UTF8_STRING]);
        if target == self.atoms.TARGETS {
            connection
                .change_property32(PropMode::REPLACE, requestor, property, AtomEnum::ATOM, &formats)
                .ok()?;
        } else if formats.contains(&target) {
            let text = lock(&self.selection.offered).clone();
            connection.change_property8(PropMode::REPLACE, requestor, property, target, &text).ok()?;
        } else {
            property = NONE;
        }
        let response_type = xproto::SELECTION_NOTIFY_EVENT;
        let notice =
            SelectionNotifyEvent { response_type, sequence: 0, time, requestor, selection, target, property };
        connection.send_event(false, requestor, EventMask::NO_EVENT, notice).ok()?;
        connection.flush().ok()
    }
}

impl Toplevel {
    fn selections(&self) -> [xproto::Atom; 2] {
        [AtomEnum::PRIMARY.into(), self.display.atoms.CLIPBOARD]
    }

    pub fn offer_selection(&self, text: &[u8]) {
        *lock(&self.display.selection.offered) = text.to_vec();
        for selection in self.selections() {
            _ = self.display.connection.set_selection_owner(self.id, selection, CURRENT_TIME);
        }
        _ = self.display.connection.flush();
    }

    pub fn selection(&self) -> Option<Vec<u8>> {
        self.selections().into_iter().find_map(|selection| self.fetch(selection))
    }

    fn fetch(&self, selection: xproto::Atom) -> Option<Vec<u8>> {
        let (connection, answer) = (&self.display.connection, &self.display.selection.answer);
        *lock(answer) = None;
        connection
            .convert_selection(self.id, selection, AtomEnum::STRING.into(), selection, CURRENT_TIME)
            .ok()?;
        connection.flush().ok()?;
        let deadline = Instant::now() + PATIENCE;
        let property = loop {
            let seen = arrivals();
            if let Some(property) = lock(answer).take() {
                break property;
            }
            await_arrival(seen, deadline.checked_duration_since(Instant::now())?);
        };
        let reply =
            connection.get_property(true, self.id, property, AtomEnum::ANY, 0, 1 << 24).ok()?.reply().ok()?;
        (reply.format == 8).then_some(reply.value)
    }
}
