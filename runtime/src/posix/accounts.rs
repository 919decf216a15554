//! The system's databases of users, groups, hosts and services.
//!
//! The C library answers in storage of its own, which the next question reuses. One lock covers each question and
//! the copying of its answer.

use std::ffi::{CStr, c_char, c_int};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, TcpStream, ToSocketAddrs};
use std::ptr::null;
use std::sync::{Mutex, PoisonError};

use super::{Key, borrowing, descriptor_of, finished, narrow};
use crate::builtins::parameter::{Parameter, Str};
use crate::error::{Error, Outcome};
use crate::foreign::library::Library;
use crate::io::failure;
use crate::io::system::terminated;
use crate::io::waiting::blocking;
use crate::made_records::named_record;
use crate::value::{Value, View};

mod missing_from_libc {
    unsafe extern "C" {
        pub fn gethostent() -> *mut libc::hostent;
        pub fn sethostent(stay_open: std::ffi::c_int);
    }
}

/// # Safety
/// `question` must give null, or an entry that lasts until the next question.
unsafe fn ask<Entry, T>(question: impl FnOnce() -> *mut Entry, copy: impl FnOnce(&Entry) -> T) -> Option<T> {
    static LOCK: Mutex<()> = Mutex::new(());
    let (_guard, entry) = blocking(|| (LOCK.lock().unwrap_or_else(PoisonError::into_inner), question()));
    // SAFETY: the caller's promise.
    unsafe { entry.as_ref() }.map(copy)
}

/// # Safety
/// The text must be null or terminated.
unsafe fn text(text: *const c_char) -> Value {
    // SAFETY: the caller's promise.
    if text.is_null() { Value::EMPTY } else { Value::string(unsafe { CStr::from_ptr(text) }.to_bytes()) }
}

/// Joins the items of an array with commas.
///
/// # Safety
/// The array must end with a null pointer.
unsafe fn joined(array: *mut *mut c_char, item: impl Fn(*const c_char) -> Value) -> Value {
    // SAFETY: the caller's promise.
    let items = (0..).map(|index| unsafe { *array.add(index) }).take_while(|address| !address.is_null());
    Value::string(&items.map(|address| item(address).bytes()).collect::<Vec<_>>().join(&b','))
}

fn user<T>(key: Key, copy: impl FnOnce(&libc::passwd) -> T) -> Option<T> {
    // SAFETY: the name is terminated, and each call gives null or an entry.
    unsafe {
        match key {
            Key::Name(name) => terminated(name).and_then(|name| ask(|| libc::getpwnam(name.as_ptr()), copy)),
            Key::Number(number) => {
                narrow(number).ok().and_then(|number| ask(|| libc::getpwuid(number), copy))
            }
            Key::Absent => ask(|| libc::getpwent(), copy),
        }
    }
}

fn group<T>(key: Key, copy: impl FnOnce(&libc::group) -> T) -> Option<T> {
    // SAFETY: the name is terminated, and each call gives null or an entry.
    unsafe {
        match key {
            Key::Name(name) => terminated(name).and_then(|name| ask(|| libc::getgrnam(name.as_ptr()), copy)),
            Key::Number(number) => {
                narrow(number).ok().and_then(|number| ask(|| libc::getgrgid(number), copy))
            }
            Key::Absent => ask(|| libc::getgrent(), copy),
        }
    }
}

pub fn user_number(name: &'static [u8]) -> Option<u32> {
    user(Key::Name(name), |entry| entry.pw_uid)
}

pub fn group_number(name: &'static [u8]) -> Option<u32> {
    group(Key::Name(name), |entry| entry.gr_gid)
}

/// The number as a string, if it has no name.
pub fn user_name(number: u32) -> Value {
    // SAFETY: an entry's texts are terminated.
    user(Key::Number(number.into()), |entry| unsafe { text(entry.pw_name) })
        .unwrap_or_else(|| Value::string(number.to_string().as_bytes()))
}

pub fn group_name(number: u32) -> Value {
    // SAFETY: an entry's texts are terminated.
    group(Key::Number(number.into()), |entry| unsafe { text(entry.gr_name) })
        .unwrap_or_else(|| Value::string(number.to_string().as_bytes()))
}

macro_rules! identities {
    ($($function:ident => $name_of:ident),*) => {$(
        pub fn $function() -> Value {
            // SAFETY: no memory is involved.
            $name_of(unsafe { libc::$function() })
        }
    )*};
}

identities!(getuid => user_name, geteuid => user_name, getgid => group_name, getegid => group_name);

pub fn setuid(number: i64) -> Outcome {
    // SAFETY: no memory is involved.
    failure::unless(unsafe { libc::setuid(narrow(number)?) } == 0)
}

pub fn setgid(number: i64) -> Outcome {
    // SAFETY: no memory is involved.
    failure::unless(unsafe { libc::setgid(narrow(number)?) } == 0)
}

pub fn getpw(key: Value) -> Result<Option<Value>, Error> {
    Ok(user(Key::of(key)?, |entry| {
        // SAFETY: an entry's texts are terminated.
        let [name, password, gecos, home, shell] =
            [entry.pw_name, entry.pw_passwd, entry.pw_gecos, entry.pw_dir, entry.pw_shell]
                .map(|field| unsafe { text(field) });
        let [uid, gid] = [entry.pw_uid, entry.pw_gid].map(|number| Value::integer(number.into()));
        let fields = [
            ("name", name),
            ("passwd", password),
            ("uid", uid),
            ("gid", gid),
            ("gecos", gecos),
            ("dir", home),
            ("shell", shell),
        ];
        named_record("posix_passwd", fields)
    }))
}

pub fn getgr(key: Value) -> Result<Option<Value>, Error> {
    Ok(group(Key::of(key)?, |entry| {
        // SAFETY: an entry's texts and its array are terminated.
        let (name, password, members) = unsafe {
            (text(entry.gr_name), text(entry.gr_passwd), joined(entry.gr_mem, |member| text(member)))
        };
        let gid = Value::integer(entry.gr_gid.into());
        named_record(
            "posix_group",
            [("name", name), ("passwd", password), ("gid", gid), ("members", members)],
        )
    }))
}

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

fn host(name: Value, aliases: Value, addresses: Value) -> Value {
    named_record("posix_hostent", [("name", name), ("aliases", aliases), ("addresses", addresses)])
}

/// A host by name, the next host, or the address of a socket's own end.
pub fn gethost(key: Value, family: &[u8]) -> Outcome {
    match key.view() {
        View::String(name) => look_up_host(name, family),
        // SAFETY: the call gives null or an entry.
        View::Null => {
            Ok(unsafe { ask(|| missing_from_libc::gethostent(), listed_host) }.unwrap_or(Value::FAILURE))
        }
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

pub fn setpwent() {
    // SAFETY: no memory is involved.
    unsafe { libc::setpwent() }
}

pub fn setgrent() {
    // SAFETY: no memory is involved.
    unsafe { libc::setgrent() }
}

pub fn sethostent(stay_open: i64) {
    // SAFETY: no memory is involved.
    unsafe { missing_from_libc::sethostent(c_int::from(stay_open != 0)) }
}

pub fn setservent(stay_open: i64) {
    // SAFETY: no memory is involved.
    unsafe { libc::setservent(c_int::from(stay_open != 0)) }
}

/// The library is loaded here, so that no other program needs it.
pub fn crypt(key: &[u8], salt: &[u8]) -> Outcome {
    type Crypt = unsafe extern "C" fn(*const c_char, *const c_char) -> *mut c_char;
    let Some((key, salt)) = terminated(key).zip(terminated(salt)) else { return failure::last() };
    match Library::open(b"libcrypt.so.1").and_then(|library| library.symbol(b"crypt")) {
        // SAFETY: that is the function's type. Its arguments are terminated, and so is its result unless it is null.
        Ok(address) => unsafe {
            let crypt = std::mem::transmute::<usize, Crypt>(address);
            let hash = ask(|| crypt(key.as_ptr(), salt.as_ptr()), |first| text(std::ptr::from_ref(first)));
            hash.filter(|hash| !hash.bytes().starts_with(b"*"))
                .map_or_else(|| failure::errno(libc::EINVAL), Ok)
        },
        Err(reason) => failure::described(reason),
    }
}
