//! The options of a socket, which `open` and `Attrib` set as "name=value" and a subscript reads.

use std::io;
use std::net::{IpAddr, Ipv4Addr};
use std::str::FromStr;
use std::time::Instant;

use iconlift_runtime::facility::parameter::{Parameter, Small, Str};
use iconlift_runtime::facility::{Outcome, Request, Value, deadline_after, failure};
use socket2::Socket;

pub const BAD_OPTION: i64 = 1310;

/// Those that can be read, in the order of `key`.
pub const NAMES: [&str; 9] =
    ["ttl", "hdrincl", "iface", "mcastloop", "reuseaddr", "reuseport", "broadcast", "rcvbuf", "sndbuf"];

/// The attributes that only TLS heeds.
pub const TLS_NAMES: [&str; 11] = [
    "cert",
    "key",
    "keypass",
    "ca",
    "caDir",
    "caStore",
    "ciphers",
    "ciphers1.3",
    "minProto",
    "maxProto",
    "verifyPeer",
];

#[derive(Clone, Copy)]
pub struct Setting {
    pub name: &'static str,
    pub value: &'static [u8],
    /// The whole of it, for an error to show.
    pub argument: Value,
}

/// Why a socket did not open, or did not take an option.
pub enum Refusal {
    /// An error's number and the value at fault.
    Numbered(i64, Value),
    System(io::Error),
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Refusal {
        Refusal::System(error)
    }
}

impl Refusal {
    pub fn into_failure(self) -> Outcome {
        match self {
            Refusal::Numbered(number, value) => failure::over(number, value),
            Refusal::System(error) => failure::of(&error),
        }
    }
}

/// What `open` was given after the mode.
pub struct Attributes {
    /// For all of the `open`.
    pub deadline: Option<Instant>,
    pub settings: Vec<Setting>,
}

impl Attributes {
    /// `unknown` is the number of the error for a bad one.
    pub fn of(request: &Request, unknown: i64) -> Result<Attributes, Refusal> {
        let mut attributes = Attributes { deadline: None, settings: Vec::new() };
        for &argument in request.attributes.iter().filter(|argument| !argument.is_null()) {
            match Small::take(argument) {
                Ok(limit) => {
                    attributes.deadline = Some(limit).filter(|&limit| limit > 0).and_then(deadline_after)
                }
                Err(_) => attributes
                    .settings
                    .push(Setting::parse(argument).ok_or(Refusal::Numbered(unknown, argument))?),
            }
        }
        Ok(attributes)
    }

    /// Sets the options that must precede binding, or else the others.
    pub fn apply(&self, socket: &Socket, before_binding: bool) -> Result<(), Refusal> {
        let is_due = |setting: &&Setting| matches!(setting.name, "reuseaddr" | "reuseport") == before_binding;
        self.settings.iter().filter(is_due).try_for_each(|setting| setting.apply(socket))
    }

    /// A socket that is bound to a multicast group joins it, unless the attributes say what to join.
    pub fn join_own_group(&self, socket: &Socket) -> io::Result<()> {
        let chooses = self.settings.iter().any(|setting| matches!(setting.name, "join" | "source"));
        own_group(socket).filter(|_| !chooses).map_or(Ok(()), |group| membership(socket, group, None, true))
    }
}

fn own_group(socket: &Socket) -> Option<IpAddr> {
    socket.local_addr().ok()?.as_socket().map(|address| address.ip()).filter(IpAddr::is_multicast)
}

fn is_six(socket: &Socket) -> bool {
    socket.local_addr().is_ok_and(|address| address.is_ipv6())
}

fn invalid() -> io::Error {
    io::Error::from_raw_os_error(libc::EINVAL)
}

fn parsed<T: FromStr>(text: &[u8]) -> io::Result<T> {
    str::from_utf8(text).ok().and_then(|text| text.parse().ok()).ok_or_else(invalid)
}

fn membership(socket: &Socket, group: IpAddr, source: Option<Ipv4Addr>, joins: bool) -> io::Result<()> {
    match (group, source, joins) {
        (IpAddr::V4(group), None, true) => socket.join_multicast_v4(&group, &socket.multicast_if_v4()?),
        (IpAddr::V4(group), None, false) => socket.leave_multicast_v4(&group, &socket.multicast_if_v4()?),
        (IpAddr::V4(group), Some(source), true) => {
            socket.join_ssm_v4(&source, &group, &socket.multicast_if_v4()?)
        }
        (IpAddr::V4(group), Some(source), false) => {
            socket.leave_ssm_v4(&source, &group, &socket.multicast_if_v4()?)
        }
        (IpAddr::V6(group), None, true) => socket.join_multicast_v6(&group, socket.multicast_if_v6()?),
        (IpAddr::V6(group), None, false) => socket.leave_multicast_v6(&group, socket.multicast_if_v6()?),
        (IpAddr::V6(_), Some(_), _) => Err(invalid()),
    }
}

fn interface_number(name: &[u8]) -> io::Result<u32> {
    parsed(name).or_else(|_| {
        let name = std::ffi::CString::new(name)?;
        // SAFETY: the name is terminated.
        Some(unsafe { libc::if_nametoindex(name.as_ptr()) }).filter(|&number| number != 0).ok_or_else(invalid)
    })
}

/// The first address of version 4 that an interface has.
fn interface_address(number: u32) -> io::Result<Ipv4Addr> {
    let (mut list, mut found) = (std::ptr::null_mut(), None);
    // SAFETY: the list is the system's until it is freed. An address of this family is a `sockaddr_in`.
    unsafe {
        if libc::getifaddrs(&mut list) != 0 {
            return Err(io::Error::last_os_error());
        }
        for entry in std::iter::successors(list.as_ref(), |entry| entry.ifa_next.as_ref()) {
            let is_four =
                entry.ifa_addr.as_ref().is_some_and(|own| i32::from(own.sa_family) == libc::AF_INET);
            if found.is_none() && is_four && libc::if_nametoindex(entry.ifa_name) == number {
                let address = entry.ifa_addr.cast::<libc::sockaddr_in>().read_unaligned().sin_addr.s_addr;
                found = Some(Ipv4Addr::from(address.to_ne_bytes()));
            }
        }
        libc::freeifaddrs(list);
    }
    found.ok_or_else(invalid)
}

impl Setting {
    /// `None` if the name is unknown, or there is no value.
    pub fn parse(argument: Value) -> Option<Setting> {
        let text = Str::take(argument).ok()?;
        let (name, rest) = text.split_at(text.iter().position(|&code| code == b'=')?);
        let mut known = NAMES.into_iter().chain(TLS_NAMES).chain(["join", "leave", "source", "proto"]);
        let name = known.find(|known| known.as_bytes() == name)?;
        Some(Setting { name, value: &rest[1..], argument }).filter(|setting| !setting.value.is_empty())
    }

    pub fn truth(self) -> Option<bool> {
        [&b"no"[..], b"yes"].iter().position(|word| *word == self.value).map(|index| index == 1)
    }

    pub fn apply(self, socket: &Socket) -> Result<(), Refusal> {
        let bad = || Refusal::Numbered(BAD_OPTION, self.argument);
        let (truth, value) = (self.truth().ok_or_else(bad), self.value);
        match self.name {
            "reuseaddr" => socket.set_reuse_address(truth?),
            "reuseport" => socket.set_reuse_port(truth?),
            "broadcast" => socket.set_broadcast(truth?),
            "hdrincl" => socket.set_header_included_v4(truth?),
            "rcvbuf" => socket.set_recv_buffer_size(parsed(value)?),
            "sndbuf" => socket.set_send_buffer_size(parsed(value)?),
            "mcastloop" if is_six(socket) => socket.set_multicast_loop_v6(truth?),
            "mcastloop" => socket.set_multicast_loop_v4(truth?),
            "ttl" => set_hops(socket, parsed(value)?),
            "iface" if is_six(socket) => socket.set_multicast_if_v6(interface_number(value)?),
            "iface" => socket.set_multicast_if_v4(
                &parsed(value).or_else(|_| interface_address(interface_number(value)?))?,
            ),
            "join" | "leave" => {
                let mut parts = value.splitn(2, |&code| code == b',');
                let group = parsed(parts.next().unwrap_or_default())?;
                membership(socket, group, parts.next().map(parsed).transpose()?, self.name == "join")
            }
            "source" => membership(socket, own_group(socket).ok_or_else(bad)?, Some(parsed(value)?), true),
            _ => Ok(()),
        }
        .map_err(Refusal::System)
    }

    /// What `Attrib` gives: the system may round a size.
    pub fn result(self, socket: &Socket) -> Value {
        match read(socket, self.name.as_bytes()) {
            Some(Ok(value)) if value.is_null() => Value::string(b"no"),
            Some(Ok(value)) => value,
            _ => Value::string(self.value),
        }
    }
}

/// One limit serves whichever way a packet goes. A stream has no multicast.
fn set_hops(socket: &Socket, hops: u32) -> io::Result<()> {
    let multicasts = socket.r#type()? == socket2::Type::DGRAM;
    match is_six(socket) {
        true if multicasts => {
            socket.set_unicast_hops_v6(hops).and_then(|()| socket.set_multicast_hops_v6(hops))
        }
        true => socket.set_unicast_hops_v6(hops),
        false if multicasts => socket.set_ttl_v4(hops).and_then(|()| socket.set_multicast_ttl_v4(hops)),
        false => socket.set_ttl_v4(hops),
    }
}

/// `None` for an unknown name. An option that is off is null.
pub fn read(socket: &Socket, name: &[u8]) -> Option<io::Result<Value>> {
    let truth = |is_on: bool| if is_on { Value::string(b"yes") } else { Value::NULL };
    let (count, size) =
        (|count: u32| Value::integer(count.into()), |size: usize| Value::integer(size as i64));
    Some(match name {
        b"reuseaddr" => socket.reuse_address().map(truth),
        b"reuseport" => socket.reuse_port().map(truth),
        b"broadcast" => socket.broadcast().map(truth),
        b"hdrincl" => socket.header_included_v4().map(truth),
        b"rcvbuf" => socket.recv_buffer_size().map(size),
        b"sndbuf" => socket.send_buffer_size().map(size),
        b"mcastloop" if is_six(socket) => socket.multicast_loop_v6().map(truth),
        b"mcastloop" => socket.multicast_loop_v4().map(truth),
        b"ttl" if is_six(socket) => socket.unicast_hops_v6().map(count),
        b"ttl" => socket.ttl_v4().map(count),
        b"iface" if is_six(socket) => socket.multicast_if_v6().map(count),
        b"iface" => socket.multicast_if_v4().map(|address| Value::string(address.to_string().as_bytes())),
        b"proto" | b"groups" => Ok(Value::FAILURE),
        _ => return None,
    })
}
