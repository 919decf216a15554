//! Finding hosts, and connecting to them.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs};
use std::os::fd::AsRawFd;
use std::time::Instant;

use iconlift_runtime::facility::{Request, blocking, port_of_service, try_patiently, wait_for};
use socket2::{SockAddr, Socket, Type};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Four,
    Six,
    Either,
}

impl Family {
    pub fn of(request: &Request) -> Family {
        match (request.has(b'4'), request.has(b'6')) {
            (true, false) => Family::Four,
            (false, true) => Family::Six,
            _ => Family::Either,
        }
    }
}

fn invalid(reason: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, reason)
}

/// There is at least one address. Those of version 4 come first, so that both ends of a datagram choose alike.
pub fn look_up(host: &str, port: u16, family: Family) -> io::Result<Vec<SockAddr>> {
    let host = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
    let suits =
        |address: &SocketAddr| family == Family::Either || address.is_ipv6() == (family == Family::Six);
    iconlift_runtime::facility::prepare_look_ups();
    let mut found: Vec<_> = blocking(|| (host, port).to_socket_addrs())?.filter(suits).collect();
    found.sort_by_key(SocketAddr::is_ipv6);
    if found.is_empty() {
        return Err(invalid("Address family for hostname not supported"));
    }
    Ok(found.into_iter().map(SockAddr::from).collect())
}

/// Whether `resolve` takes the name for a Unix domain socket's.
pub fn is_path(name: &[u8]) -> bool {
    !name.contains(&b':')
}

/// `host:port`, or else the path of a Unix domain socket. With no host, a server has every interface.
pub fn resolve(name: &'static [u8], family: Family, is_server: bool) -> io::Result<Vec<SockAddr>> {
    let Some(colon) = name.iter().rposition(|&code| code == b':') else {
        if name.contains(&0) {
            return Err(io::Error::from_raw_os_error(libc::EINVAL));
        }
        return Ok(vec![SockAddr::unix(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(
            name,
        ))?]);
    };
    let (host, service) = (String::from_utf8_lossy(&name[..colon]), &name[colon + 1..]);
    let port = String::from_utf8_lossy(service).parse().ok().or_else(|| port_of_service(service));
    let host = match (&*host, is_server, family) {
        ("", true, Family::Six) => "::",
        ("", true, _) => "0.0.0.0",
        ("", false, Family::Six) => "::1",
        ("", false, _) => "localhost",
        (host, ..) => host,
    };
    look_up(host, port.ok_or_else(|| invalid("Port or service not known"))?, family)
}

/// The first success, or the last error.
pub fn first_that_works<T>(
    addresses: &[SockAddr],
    attempt: impl Fn(&SockAddr) -> io::Result<T>,
) -> io::Result<T> {
    let mut result = Err(ErrorKind::NotFound.into());
    for address in addresses {
        result = result.or_else(|_| attempt(address));
    }
    result
}

pub fn connect(addresses: &[SockAddr], deadline: Option<Instant>) -> io::Result<Socket> {
    first_that_works(addresses, |address| {
        let socket = Socket::new(address.domain(), Type::STREAM, None)?;
        // A Unix domain socket cannot connect in the background. It obeys the limit on sending instead.
        socket.set_nonblocking(!address.is_unix())?;
        let connect = || {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            socket.set_write_timeout(left.map(|left| left.max(std::time::Duration::from_millis(1))))?;
            socket.connect(address)
        };
        match try_patiently(connect) {
            Err(error) if error.raw_os_error() == Some(libc::EINPROGRESS) => {
                if !wait_for(socket.as_raw_fd(), libc::POLLOUT, deadline) {
                    return Err(ErrorKind::TimedOut.into());
                }
                socket.take_error()?.map_or(Ok(()), Err)?;
            }
            result => result?,
        }
        socket.set_nonblocking(false)?;
        socket.set_write_timeout(None)?;
        // Each call's output is sent whole, so holding it back could only delay it.
        _ = socket.set_tcp_nodelay(true);
        Ok(socket)
    })
}
