//! TCP, UDP and Unix domain sockets.

mod endpoint;
mod listeners;
pub mod secure;

use std::io::{self, ErrorKind};
use std::rc::Rc;
use std::sync::Arc;

use iconlift_runtime::facility::{
    Access, Device, Error, List, Outcome, Request, Value, View, add_device, device_as, failure, is_open,
    named_record, synchronise, try_patiently,
};
use socket2::{Domain, Socket, Type};

use crate::address::{self, Family};
use crate::options::{Attributes, BAD_OPTION, Refusal};
use endpoint::{Endpoint, Role};

/// Makes a file of a socket, whose mode may have only some letters.
fn open_with<T: Device>(
    request: &Request,
    letters: &[u8],
    make: impl FnOnce() -> Result<T, Refusal>,
) -> Outcome {
    // Unicon's raw sockets and DTLS are not supported.
    let is_raw = request.mode.to_ascii_lowercase().windows(2).any(|pair| pair == b"nr");
    if is_raw || request.has(b'e') && request.has(b'u') {
        return Err(Error::with(121, Value::text(request.mode)));
    }
    request.allow_only(letters)?;
    make().map_or_else(Refusal::into_failure, |device| {
        Ok(add_device(request.name, Access::Both, Rc::new(device)).into())
    })
}

pub fn open(request: &Request) -> Outcome {
    open_with(request, b"nalurwbts46-", || make_endpoint(request, &Attributes::of(request, BAD_OPTION)?))
}

fn make_endpoint(request: &Request, attributes: &Attributes) -> Result<Endpoint, Refusal> {
    let deadline = attributes.deadline;
    let (name, family, datagrams) = (request.name, Family::of(request), request.has(b'u'));
    if request.has(b'a') || request.has(b'l') {
        let socket = listeners::find_or_bind(name, family, datagrams, attributes)?;
        let endpoint = Endpoint::new(name, socket, if datagrams { Role::Datagrams } else { Role::Listening });
        if !request.has(b'l') {
            endpoint.connected(deadline)?;
        }
        return Ok(endpoint);
    }
    let mut addresses = address::resolve(name, family, false)?;
    let (socket, role) = match datagrams {
        true => (Socket::new(addresses[0].domain(), Type::DGRAM, None)?, Role::Datagrams),
        false => (address::connect(&addresses, deadline)?, Role::Connected),
    };
    [true, false].into_iter().try_for_each(|before_binding| attributes.apply(&socket, before_binding))?;
    let destination = datagrams.then(|| addresses.swap_remove(0));
    Ok(Endpoint { destination, ..Endpoint::new(name, Arc::new(socket), role) })
}

pub fn filepair() -> Outcome {
    const NAME: &[u8] = b"filepair";
    failure::clear_errno();
    let file = |socket| {
        add_device(NAME, Access::Both, Rc::new(Endpoint::new(NAME, Arc::new(socket), Role::Connected)))
    };
    match Socket::pair(Domain::UNIX, Type::STREAM, None) {
        Ok((first, second)) => Ok(List::from_slice(&[file(first).into(), file(second).into()]).into()),
        Err(error) => failure::of(&error),
    }
}

pub fn send(name: &'static [u8], message: &[u8], _unused: Value, family: &[u8]) -> Outcome {
    let family = match family {
        b"ipv6" => Family::Six,
        // What `receive` gives for a sender with an address of version 6 must do as it is.
        _ if family == b"ip" || name.iter().filter(|&&code| code == b':').count() > 1 => Family::Either,
        _ => Family::Four,
    };
    synchronise();
    failure::clear_errno();
    let sent = address::resolve(name, family, false).and_then(|addresses| {
        address::first_that_works(&addresses, |address| {
            try_patiently(|| Socket::new(address.domain(), Type::DGRAM, None)?.send_to(message, address))
        })
    });
    sent.map(|_| Value::NULL).or_else(|error| failure::of(&error))
}

pub fn receive(f: Value) -> Outcome {
    let View::File(file) = f.view() else { return Err(Error::with(105, f)) };
    let endpoint = device_as::<Endpoint>(file).filter(|_| is_open(file)).ok_or(Error::with(175, f))?;
    if endpoint.role.get() != Role::Datagrams {
        return Err(Error::with(171, f));
    }
    failure::clear_errno();
    let (message, sender) = match endpoint.datagram() {
        Ok(datagram) => datagram,
        Err(error) => return failure::of(&error),
    };
    let text = |text: String| Value::string(text.as_bytes());
    let (address, host) = sender.as_socket().map_or((Value::EMPTY, Value::NULL), |sender| {
        (text(format!("{}:{}", sender.ip(), sender.port())), text(sender.ip().to_string()))
    });
    let (message, none) = (Value::string(&message), Value::NULL);
    let fields = [
        ("addr", address),
        ("msg", message),
        ("saddr", host),
        ("daddr", none),
        ("ttl", none),
        ("proto", none),
    ];
    Ok(named_record("posix_message", fields))
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted | ErrorKind::ConnectionAborted)
}
