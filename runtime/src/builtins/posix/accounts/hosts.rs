//! The names and addresses of hosts.

use std::ffi::{c_char, c_int};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, TcpStream, ToSocketAddrs};
use std::ptr::null;

use super::{ask, in_turn, joined, prepare_look_ups, text};
use crate::builtins::posix::{borrowing, descriptor_of, finished};
use crate::io::failure;
use crate::io::system::terminated;
use crate::io::waiting::blocking;
use crate::value::made_records::named_record;
use crate::value::{Error, Outcome, Value, View};

// The `libc` crate lacks these.
unsafe extern "C" {
    fn gethostent() -> *mut libc::hostent;
    #[link_name = "sethostent"]
    fn rewind_hosts(stay_open: c_int);
}

fn host(name: Value, aliases: Value, addresses: Value) -> Value {
    named_record("posix_hostent", [("name", name), ("aliases", aliases), ("addresses", addresses)])
}

/// A host by name, the next host, or the address of a socket's own end.
pub fn gethost(key: Value, family: &[u8]) -> Outcome {
    match key.view() {
        View::String(name) => look_up_host(name, family),
        // SAFETY: the call gives null or an entry.
        View::Null => Ok(unsafe { ask(|| gethostent(), listed_host) }.unwrap_or(Value::FAILURE)),
        View::File(_) => match borrowing(descriptor_of(key)?, TcpStream::local_addr) {
            Err(error) if error.raw_os_error() == Some(libc::ENOTSOCK) => Err(Error::with(103, key)),
            own => finished(own, |own| Value::string(format!("{}:{}", own.ip(), own.port()).as_bytes())),
        },
        _ => Err(Error::with(103, key)),
    }
}

fn listed_host(entry: &libc::hostent) -> Value {
    // SAFETY: an entry's texts and arrays are terminated, and each address has the length that its type gives.
    unsafe {
        let address = |bytes: *const c_char| {
            let address = match entry.h_addrtype {
                libc::AF_INET6 => IpAddr::from(Ipv6Addr::from(*bytes.cast::<[u8; 16]>())),
                _ => IpAddr::from(Ipv4Addr::from(*bytes.cast::<[u8; 4]>())),
            };
            Value::string(address.to_string().as_bytes())
        };
        host(
            text(entry.h_name),
            joined(entry.h_aliases, |alias| text(alias)),
            joined(entry.h_addr_list, address),
        )
    }
}

fn look_up_host(name: &'static [u8], family: &[u8]) -> Outcome {
    prepare_look_ups();
    let found = match blocking(|| (&*String::from_utf8_lossy(name), 0).to_socket_addrs()) {
        Ok(found) => found.filter(|address| family == b"ip" || address.is_ipv6() == (family == b"ipv6")),
        Err(error) => return failure::of(&error),
    };
    let addresses: Vec<String> = found.map(|address| address.ip().to_string()).collect();
    if addresses.is_empty() {
        return failure::described("No address associated with hostname");
    }
    Ok(host(canonical_name(name), Value::text(name), Value::string(addresses.join(",").as_bytes())))
}

fn canonical_name(name: &'static [u8]) -> Value {
    let Some(node) = terminated(name) else { return Value::text(name) };
    // SAFETY: zero is valid for the hints, the name is terminated, and a list is read and freed only if one was made.
    unsafe {
        let hints = libc::addrinfo { ai_flags: libc::AI_CANONNAME, ..std::mem::zeroed() };
        let mut list = std::ptr::null_mut();
        if blocking(|| libc::getaddrinfo(node.as_ptr(), null(), &hints, &mut list)) != 0 {
            return Value::text(name);
        }
        let canonical = text((*list).ai_canonname);
        libc::freeaddrinfo(list);
        canonical
    }
}

pub fn sethostent(stay_open: i64) {
    // SAFETY: the call takes only a flag, and no entry is in use during this turn.
    in_turn(|| unsafe { rewind_hosts((stay_open != 0).into()) })
}
