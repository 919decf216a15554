//! The names of ports.

use std::ffi::CStr;
use std::ptr::null;

use super::{ask, in_turn, joined, text};
use crate::builtins::parameter::{Parameter, Str};
use crate::builtins::posix::{Key, narrow};
use crate::io::failure;
use crate::io::system::terminated;
use crate::value::made_records::named_record;
use crate::value::{Error, Outcome, Value};

fn service<T>(key: Key, protocol: Option<&CStr>, copy: impl FnOnce(&libc::servent) -> T) -> Option<T> {
    let protocol = protocol.map_or(null(), CStr::as_ptr);
    // SAFETY: the names are terminated or null, and each call gives null or an entry.
    unsafe {
        match key {
            Key::Name(name) => {
                terminated(name).and_then(|name| ask(|| libc::getservbyname(name.as_ptr(), protocol), copy))
            }
            Key::Number(port) => {
                let port = narrow::<u16>(port).ok()?.to_be().into();
                ask(|| libc::getservbyport(port, protocol), copy)
            }
            Key::Absent => ask(|| libc::getservent(), copy),
        }
    }
}

pub fn port_of_service(name: &'static [u8]) -> Option<u16> {
    service(Key::Name(name), None, |entry| u16::from_be(entry.s_port as u16))
}

pub fn getserv(key: Value, protocol: Value) -> Outcome {
    let key = Key::of(key)?;
    let mut known = None;
    if !protocol.is_null() {
        // SAFETY: the name is terminated, and the call gives null or an entry.
        let exists = |name: &CStr| unsafe { ask(|| libc::getprotobyname(name.as_ptr()), |_| ()) }.is_some();
        known = Some(
            terminated(Str::take(protocol)?)
                .filter(|name| exists(name))
                .ok_or(Error::with(1047, protocol))?,
        );
    }
    let found = service(key, known.as_deref(), |entry| {
        // SAFETY: an entry's texts and its array are terminated.
        let (name, aliases, protocol) = unsafe {
            (text(entry.s_name), joined(entry.s_aliases, |alias| text(alias)), text(entry.s_proto))
        };
        let port = Value::integer(u16::from_be(entry.s_port as u16).into());
        named_record(
            "posix_servent",
            [("name", name), ("aliases", aliases), ("port", port), ("proto", protocol)],
        )
    });
    found.map_or_else(|| failure::numbered(1049), Ok)
}

pub fn setservent(stay_open: i64) {
    // SAFETY: the call takes only a flag, and no entry is in use during this turn.
    in_turn(|| unsafe { libc::setservent((stay_open != 0).into()) })
}
